//! Runs one case on the interpreter, until it returns or breaks what the port assumes.

use std::sync::Arc;

use super::Tap;
use super::case::{Backgrounds, Case, STACKED_WORDS};
use super::plan::{Plan, Routine, class};
use super::registers::Registers;
use super::stack::{Calls, check_accesses, is_push_or_pop};
use super::world::{World, mark};
use crate::engine::Place;
use crate::host::ported::{Chipset, concrete, for_cpu};
use crate::{Board, Family, Firmware, Image, Region, Step};

/// How often a run may wait for a handler.
const MOST_WAITS: u8 = 8;
/// A run is cut short when it has made this many device accesses.
const MOST_EVENTS: usize = 2000;
const XTHL: u8 = 0xE3;
/// The bit of a place that says that a skip is pending.
const SKIPS: Place = 0x20_0000;

/// How a run of the ROM ended. What it did to memory and devices is in the [`World`].
#[derive(Default)]
pub(super) struct Run {
    pub steps: u32,
    /// Whether it shows anything about the port.
    pub counts: bool,
    /// Without one, it is compared up to its last event.
    pub exit: Option<Exit>,
    pub ran_ported_code: bool,
    pub wakes: Vec<Wake>,
    /// The edges between instructions that it took in the routine itself.
    pub edges: Vec<Mark>,
    /// The blocks that it entered, in any routine.
    pub blocks: Vec<Mark>,
}

pub(super) struct Exit {
    pub pc: u16,
    pub sp: u16,
    pub skips: bool,
    pub registers: Vec<u8>,
}

/// A wait for a handler.
#[derive(Clone)]
pub(super) struct Wake {
    /// More yield points than any port passes on its way from the last event to this wait.
    pub patience: u32,
    pub before: Vec<u8>,
    pub after: Vec<u8>,
    pub stack: Vec<usize>,
}

/// An edge or a block, with how many instructions, events and reads came before it.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub id: u16,
    pub pc: u16,
    pub steps: u32,
    pub events: u32,
    pub reads: u32,
}

pub(super) trait Bench {
    /// Runs for `limit` instructions at most.
    fn run(&mut self, case: &Case, limit: u32) -> (&Run, &World);
}

pub(super) fn new<'a>(
    plan: &'a Arc<Plan>,
    backgrounds: &'a Backgrounds,
    routine: &'a Routine,
) -> Box<dyn Bench + 'a> {
    for_cpu!(plan.cpu, boxed(plan, backgrounds, routine))
}

fn boxed<'a, P: Chipset>(
    plan: &'a Arc<Plan>,
    backgrounds: &'a Backgrounds,
    routine: &'a Routine,
) -> Box<dyn Bench + 'a> {
    // The world answers every access, so only instructions are fetched from this board.
    let board = Board::new("bench", plan.cpu, 1_000_000).region(Region::ram("all", 0..=u16::MAX));
    let machine = Firmware::new(board, Image::new()).interpreter().expect("this board is sound");
    let mut machine: Box<P> = concrete(machine);
    let (core, memory) = machine.parts_mut();
    core.tap = Some(Box::new(Tap::Answering(World::new(Arc::clone(plan)))));
    memory.tap();
    (0..=u16::MAX).zip(plan.image(routine.bank)).for_each(|(at, &byte)| memory[at] = byte);
    let mut is_own = vec![false; 1 << 16];
    routine.code.iter().for_each(|&address| is_own[usize::from(address)] = true);
    Box::new(Interpreter {
        registers: Registers::new::<P>(plan),
        patched: (0..=u16::MAX).filter(|&address| plan.is(address, class::PATCHED)).collect(),
        seen: vec![[0; 2]; 1 << 16],
        runs: 0,
        run: Run::default(),
        machine,
        plan,
        backgrounds,
        routine,
        is_own,
    })
}

struct Interpreter<'a, P> {
    machine: Box<P>,
    plan: &'a Plan,
    backgrounds: &'a Backgrounds,
    routine: &'a Routine,
    registers: Registers,
    is_own: Vec<bool>,
    patched: Vec<u16>,
    /// The last run that met each edge, and each block.
    seen: Vec<[u32; 2]>,
    runs: u32,
    run: Run,
}

/// The state at a yield point, which comes again if the program only waits.
#[derive(Default)]
struct Spin {
    state: Option<(Place, u16, u32)>,
    registers: Vec<u8>,
    /// The RAM that was read since, other than the stack.
    read: Vec<u16>,
}

fn world<P: Chipset>(machine: &mut P) -> &mut World {
    match machine.core_mut().tap.as_deref_mut() {
        Some(Tap::Answering(world)) => world,
        _ => unreachable!("a bench keeps its world"),
    }
}

impl<P: Chipset> Bench for Interpreter<'_, P> {
    fn run(&mut self, case: &Case, limit: u32) -> (&Run, &World) {
        self.begin(case);
        let is_sound = self.interpret(case, limit);
        let (run, world) = (&mut self.run, world(&mut *self.machine));
        run.counts = is_sound && (run.exit.is_some() || !world.events.is_empty());
        if run.exit.is_none() {
            // Nothing checks what came after the last event.
            world.journal.drain(..).rev().for_each(|(offset, byte)| world.ram[offset] = byte);
            for marks in [&mut run.edges, &mut run.blocks] {
                marks.retain(|mark| (mark.events as usize) < world.events.len());
            }
        }
        (run, world)
    }
}

impl<P: Chipset> Interpreter<'_, P> {
    fn begin(&mut self, case: &Case) {
        let (m, plan) = (&mut *self.machine, self.plan);
        self.registers.set(m, &case.registers);
        m.set_stack_pointer(case.sp);
        m.set_place(Place::from(self.routine.entry) | Place::from(self.routine.pending) << 16);
        let state = world(m);
        state.begin(case, self.backgrounds);
        let stacked = if case.caller.is_some() { 2 * STACKED_WORDS } else { 2 };
        for offset in (0..stacked).filter_map(|above| plan.offset(case.sp.wrapping_add(above))) {
            state.mark(offset, mark::PUSHED | mark::STACK | mark::CALLER);
        }
        self.show_patches();
        self.runs += 1;
        let Run { mut edges, mut blocks, .. } = std::mem::take(&mut self.run);
        edges.clear();
        blocks.clear();
        self.run = Run { edges, blocks, ..Run::default() };
    }

    fn show_patches(&mut self) {
        for &address in &self.patched {
            let byte =
                self.plan.offset(address).map(|offset| world(&mut *self.machine).ram[offset]);
            self.machine.parts_mut().1[address] = byte.unwrap_or(0);
        }
    }

    /// Without an exit, the run was cut short. Tells whether it was sound up to its last event.
    fn interpret(&mut self, case: &Case, limit: u32) -> bool {
        let plan = self.plan;
        let (mut previous, mut frame, mut spin) = (0, Some(case.sp), Spin::default());
        let (mut events, mut last_event_step, mut calls) = (0, 0, Calls::default());
        let caller = [0, 1].map(|at| {
            let offset = plan.offset(case.sp.wrapping_add(at));
            offset.map_or(0, |offset| world(&mut *self.machine).ram[offset])
        });
        while self.run.steps < limit && events < MOST_EVENTS {
            let (place, sp) = (self.machine.place(), self.machine.stack_pointer());
            let (pc, class) = (place as u16, plan.classes[usize::from(place as u16)]);
            let is_paged = class & class::PAGED != 0 && place >> 16 == 0;
            if class & class::INSTRUCTION == 0
                || is_paged && self.registers.first(&*self.machine) != plan.pages[usize::from(pc)]
            {
                return true;
            }
            // Ported code pushes nothing, so its stack must be where no device would hear that.
            let is_ported = class & class::PORTED != 0;
            let is_quiet = |at: u16| plan.offset(at).is_some() && !plan.is(at, class::HEARD);
            if is_ported
                && !self.routine.is_ported
                && !(is_quiet(sp.wrapping_sub(1)) && is_quiet(sp.wrapping_sub(2)))
            {
                return true;
            }
            if class & class::YIELDS != 0 && place >> 16 == 0 && self.spins(&mut spin) {
                if spin.read.len() != 1 || self.run.wakes.len() == MOST_WAITS.into() {
                    return true;
                }
                self.wake(self.run.steps - last_event_step + 2);
                (events, last_event_step) = (events + 1, self.run.steps);
            }
            self.note_place(previous, place, class);
            previous = place;
            self.run.steps += 1;
            let is_xthl = plan.cpu.family() == Family::I8080 && self.machine.parts().1[pc] == XTHL;
            let step = self.machine.step();
            let (to, new_sp) = (self.machine.place(), self.machine.stack_pointer());
            let moved = new_sp.wrapping_sub(sp) as i16;
            let world = world(&mut *self.machine);
            let is_stack = is_xthl || moved != 0 && is_push_or_pop(world, sp, moved);
            let has_frames = !self.run.ran_ported_code;
            let pops_caller =
                check_accesses(plan, world, is_stack, has_frames, is_ported, sp, &mut spin.read);
            if world.is_spoilt || class & class::UNWRAPPED != 0 && to & SKIPS != 0 {
                return world.events.len() == events;
            }
            if world.events.len() != events {
                (events, last_event_step) = (world.events.len(), self.run.steps);
            }
            if moved.unsigned_abs() > 1 && !is_stack {
                frame = None;
            }
            if step == Step::Call {
                calls.enter(pc, sp);
            }
            let is_computed = matches!(step, Step::Return | Step::ComputedJump);
            let is_nested = is_computed && calls.leave(new_sp);
            if class & class::JUMP != 0 && (is_computed || step == Step::Call) {
                if plan.jumps[&pc].contains(&(to as u16)) {
                    continue;
                } else if class & class::OPEN == 0 {
                    return true;
                }
            } else if !is_computed {
                continue;
            }
            // A function may return with results on the stack, and so with SP no higher.
            let is_left = |frame: u16| {
                let popped = new_sp.wrapping_sub(frame);
                popped as i16 > 0
                    || (to as u16).to_le_bytes() == caller
                        && self.routine.ways.iter().any(|way| way.0 == popped)
            };
            let stays = || {
                calls.leads_back(to as u16)
                    || !self.routine.is_ported && self.is_own[usize::from(to as u16)]
            };
            if is_computed
                && !is_nested
                && frame.map_or(pops_caller, is_left)
                && (pops_caller || !stays())
            {
                let registers = self.registers.get(&*self.machine);
                let skips = to & SKIPS != 0;
                self.run.exit = Some(Exit { pc: to as u16, sp: new_sp, skips, registers });
                return to & !SKIPS == Place::from(to as u16);
            }
            // Machine style can enter a function only at its beginning.
            let is_inside = !is_ported
                && plan.is(to as u16, class::PORTED)
                && plan.routines.iter().all(|it| it.entry != to as u16);
            if is_inside || !plan.is(to as u16, class::LANDING) {
                return true;
            }
        }
        true
    }

    #[inline(always)]
    fn note_place(&mut self, previous: Place, place: Place, class: u16) {
        let (pc, world) = (place as u16, world(&mut *self.machine));
        world.pc = pc;
        self.run.ran_ported_code |= class & class::PORTED != 0;
        let steps = self.run.steps;
        let mark = |id| Mark {
            id,
            pc,
            steps,
            events: world.events.len() as u32,
            reads: world.reads.len() as u32,
        };
        let mut is_new = |id: u16, kind: usize| {
            std::mem::replace(&mut self.seen[usize::from(id)][kind], self.runs) != self.runs
        };
        if self.is_own[usize::from(pc)] {
            let edge = ((previous.wrapping_mul(0x9E37_79B1) ^ place).wrapping_mul(0x85EB_CA6B)
                >> 16) as u16;
            if is_new(edge, 0) {
                self.run.edges.push(mark(edge));
            }
        }
        if class & class::BLOCK != 0 && place >> 16 == 0 && is_new(pc, 1) {
            self.run.blocks.push(mark(pc));
        }
    }

    /// Whether nothing has changed since the program was last here.
    fn spins(&mut self, spin: &mut Spin) -> bool {
        let m = &mut *self.machine;
        let state = Some((m.place(), m.stack_pointer(), world(m).changes));
        if spin.state != state {
            spin.state = state;
            spin.registers.clear();
        } else if let registers = self.registers.get(m)
            && std::mem::replace(&mut spin.registers, registers) == spin.registers
        {
            return true;
        }
        spin.read.clear();
        false
    }

    fn wake(&mut self, patience: u32) {
        let world = world(&mut *self.machine);
        let before = world.ram.clone();
        world.wake(self.backgrounds);
        let (after, stack) = (world.ram.clone(), world.stack().collect());
        self.run.wakes.push(Wake { patience, before, after, stack });
        self.show_patches();
    }
}
