//! Memory and devices as the ROM finds them in a test, with a record of what it does to them.

use std::sync::Arc;

use super::case::{Backgrounds, Case, Random};
use super::plan::{Plan, class};
use crate::host::ported::Target;
use crate::memory::Memory;

/// Something that the ROM did, which the port must do too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Read(Target, u16),
    Write(Target, u16),
    /// It waited for a handler to change RAM.
    Wait,
}

/// An input that a run used.
#[derive(Clone, Copy)]
pub(super) struct Read {
    /// The instruction that used it.
    pub pc: u16,
    pub from: Source,
    pub value: u16,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// After so many waits.
    Ram(u8, u16),
    /// By its position in [`World::inputs`].
    Input(usize),
}

/// What has happened to a byte of RAM in this run.
pub(super) mod mark {
    /// It was read or written, so a further read is no input.
    pub const USED: u8 = 1;
    /// It holds what a push put there, which a port need not have.
    pub const PUSHED: u8 = 2;
    /// It was part of the stack at some time.
    pub const STACK: u8 = 4;
    /// It still holds the return address that the run began with.
    pub const CALLER: u8 = 8;
    /// A store has replaced what was pushed there.
    pub const OVERWRITTEN: u8 = 16;
    /// What was pushed there has been popped.
    pub const POPPED: u8 = 32;
}

pub(super) struct World {
    plan: Arc<Plan>,
    pub case: Case,
    random: Random,
    pub ram: Vec<u8>,
    pub marks: Vec<u8>,
    /// The offsets that have marks.
    pub marked: Vec<usize>,
    /// The present instruction, and its accesses to RAM: the address, and whether it wrote.
    pub pc: u16,
    pub accesses: Vec<(u16, bool)>,
    pub events: Vec<Event>,
    /// The writes since the last event: the offset, and what it held.
    pub journal: Vec<(usize, u8)>,
    /// Counts what changed RAM or reached a device.
    pub changes: u32,
    pub reads: Vec<Read>,
    /// What devices gave, in order.
    pub inputs: Vec<(Target, u16)>,
    pub waits: u8,
    /// The run did what the port assumes no run does, so it proves nothing.
    pub is_spoilt: bool,
}

impl World {
    pub fn new(plan: Arc<Plan>) -> Self {
        Self {
            case: Case::default(),
            random: Random(0),
            ram: vec![0; plan.ram_size()],
            marks: vec![0; plan.ram_size()],
            marked: Vec::new(),
            pc: 0,
            accesses: Vec::new(),
            events: Vec::new(),
            journal: Vec::new(),
            changes: 0,
            reads: Vec::new(),
            inputs: Vec::new(),
            waits: 0,
            is_spoilt: false,
            plan,
        }
    }

    pub fn begin(&mut self, case: &Case, backgrounds: &Backgrounds) {
        backgrounds.fill(&self.plan, case, 0, &mut self.ram);
        self.marked.drain(..).for_each(|offset| self.marks[offset] = 0);
        self.case.clone_from(case);
        (self.random, self.waits, self.is_spoilt) = (Random(case.seed), 0, false);
        self.accesses.clear();
        self.events.clear();
        self.journal.clear();
        self.reads.clear();
        self.inputs.clear();
    }

    /// Lets handlers change all of RAM but the stack.
    pub fn wake(&mut self, backgrounds: &Backgrounds) {
        self.note(Event::Wait);
        self.waits += 1;
        let kept: Vec<(usize, u8)> = self.stack().map(|at| (at, self.ram[at])).collect();
        backgrounds.fill(&self.plan, &self.case, self.waits, &mut self.ram);
        kept.into_iter().for_each(|(offset, byte)| self.ram[offset] = byte);
        let changed = self.marks.iter_mut().filter(|marks| **marks == mark::USED);
        changed.for_each(|marks| *marks = 0);
    }

    /// The offsets that were part of the stack.
    pub fn stack(&self) -> impl Iterator<Item = usize> {
        self.marked.iter().copied().filter(|&offset| self.marks[offset] & mark::STACK != 0)
    }

    #[inline]
    pub fn mark(&mut self, offset: usize, marks: u8) {
        if self.marks[offset] == 0 {
            self.marked.push(offset);
        }
        self.marks[offset] |= marks;
    }

    fn note(&mut self, event: Event) {
        self.events.push(event);
        self.journal.clear();
        self.changes += 1;
    }

    #[inline]
    pub fn read(&mut self, target: Target, memory: &Memory) -> u16 {
        if let Target::Memory(address) = target {
            if let Some(offset) = self.plan.offset(address) {
                let value = self.ram[offset].into();
                if self.marks[offset] & mark::USED == 0 {
                    self.mark(offset, mark::USED);
                    let from = Source::Ram(self.waits, address);
                    self.reads.push(Read { pc: self.pc, from, value });
                }
                self.accesses.push((address, false));
                return value;
            }
            if self.plan.is(address, class::ROM | class::WITHHELD) {
                self.is_spoilt |= self.plan.is(address, class::WITHHELD);
                return memory[address].into();
            }
        }
        self.read_device(target)
    }

    fn read_device(&mut self, target: Target) -> u16 {
        let given = self.case.inputs.iter().position(|input| input.0 == target);
        let value = match (given, target) {
            (Some(index), _) => self.case.inputs.remove(index).1,
            (None, Target::Flag(_)) => self.random.next() as u16 & 1,
            (None, Target::Word(_)) => self.random.next() as u16,
            (None, _) => self.random.byte(3).into(),
        };
        self.reads.push(Read { pc: self.pc, from: Source::Input(self.inputs.len()), value });
        self.inputs.push((target, value));
        self.note(Event::Read(target, value));
        value
    }

    #[inline]
    pub fn write(&mut self, target: Target, value: u16, memory: &mut Memory) {
        if let Target::Memory(address) = target
            && let Some(offset) = self.plan.offset(address)
        {
            let old = std::mem::replace(&mut self.ram[offset], value as u8);
            if old != value as u8 {
                self.journal.push((offset, old));
                self.changes += 1;
                self.is_spoilt |= self.plan.is(address, class::FIXED);
            }
            if self.plan.is(address, class::PATCHED) {
                memory[address] = value as u8;
            }
            self.mark(offset, mark::USED);
            self.accesses.push((address, true));
            if !self.plan.is(address, class::HEARD) {
                return;
            }
        }
        self.note(Event::Write(target, value));
    }
}
