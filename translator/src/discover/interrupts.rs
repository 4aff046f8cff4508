//! Which interrupt vectors can fire, and which halts they can end.
//!
//! ROMs keep other code and data in the slots that they do not use. A vector is a root if the
//! program opens it for certain. Where it only might, the slot must also read like a handler.

use std::collections::BTreeMap;

use romlift_runtime::Board;

use super::calls::Tracer;
use super::code::{Code, Id};
use super::graph::{Exit, Origin, Place, RootKind};
use super::{Sightings, plausibility};
use crate::input::board::trial_bus;
use crate::ir::{Flow, Lifted, Op, Return, Target};
use crate::lift::{Mask, Vector};

/// The instructions that are read to tell a handler from other bytes.
const HANDLER_LOOKAHEAD: usize = 48;
/// What the bus reads when no device answers an interrupt.
const UNANSWERED: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Opened {
    Never(&'static str),
    Perhaps,
    Surely,
}

pub(super) struct Vectors<'a> {
    board: &'a Board,
    /// What the board can put on the bus at an interrupt, where that is not left to its devices.
    pub opcodes: Option<Vec<u8>>,
    /// Why each vector that is no root was left out, by its name.
    pub unused: BTreeMap<&'static str, &'static str>,
    /// Halts that have no successor yet.
    pub halts: Vec<Id>,
}

fn switches_interrupts(code: &Code, id: Id, on: bool) -> bool {
    code[id].running().and_then(Lifted::enables_interrupts) == Some(on)
}

fn enables_interrupts(code: &Code) -> bool {
    (0..code.len()).any(|id| switches_interrupts(code, id, true))
}

impl<'a> Vectors<'a> {
    pub fn new(board: &'a Board) -> Self {
        let opcodes = match board.interrupt_expression {
            Some(_) => trial_bus(board).and_then(|bus| bus.live_opcodes()),
            None => board.interrupt_opcode.map(|opcode| vec![opcode]),
        };
        Self { board, opcodes, unused: BTreeMap::new(), halts: Vec::new() }
    }

    pub fn is_wired(&self, pin: &str) -> bool {
        let board = self.board;
        let wired = board.wires.iter().map(|wire| &wire.to);
        let mut driven = wired.chain(board.inputs.iter().map(|input| &input.pin));
        driven.any(|name| {
            // A second name may stand for an earlier one.
            let own = board.logic.iter().rev().fold(name.as_str(), |name, (alias, of)| {
                if alias.eq_ignore_ascii_case(name) { of.trim() } else { name }
            });
            own.rsplit("cpu.").next().is_some_and(|it| it.eq_ignore_ascii_case(pin))
        })
    }

    /// Programs often end in a halt with data behind it, so what follows one has to qualify.
    pub fn end_halts(&mut self, code: &mut Code) -> bool {
        let mut unmaskable = code.processor.vectors().iter().filter(|vector| !vector.maskable);
        let always_wakes = code.processor.wakes_while_disabled()
            || unmaskable.any(|vector| vector.pin.is_some_and(|pin| self.is_wired(pin)));
        let (is_ever_enabled, before) = (enables_interrupts(code), self.halts.len());
        self.halts.retain(|&halt| {
            let (Exit::Halt(next), before) = (&code[halt].node.exit, &code[halt].predecessors)
            else {
                return false;
            };
            let follows_disable =
                !before.is_empty() && before.iter().all(|it| switches_interrupts(code, *it, false));
            let can_end = always_wakes || is_ever_enabled && !follows_disable;
            let ends =
                code.id(*next).is_some() || can_end && plausibility::of(code, *next).is_possible();
            if ends {
                code.link(halt, *next);
            }
            !ends
        });
        self.halts.len() < before
    }

    /// Makes roots of the vectors that the code so far lets fire.
    pub fn open(&mut self, tracer: &mut Tracer, seen: &Sightings) -> bool {
        let is_enabled = enables_interrupts(&tracer.code);
        let mut waiting: Vec<(&Vector, Opened)> = Vec::new();
        for vector in tracer.code.processor.vectors() {
            if !tracer.code.roots.iter().any(|root| root.kind == RootKind::Interrupt(vector.name)) {
                waiting.push((vector, self.opened(&tracer.code, vector, is_enabled, seen)));
            }
        }
        // One handler may run over the next slots, so the sure ones are followed first.
        waiting.sort_by_key(|(vector, opened)| (*opened != Opened::Surely, vector.address));
        let roots = tracer.code.roots.len();
        for (vector, opened) in waiting {
            let refusal = add_vector(tracer, vector, opened);
            if tracer.code.tier == Origin::Proven {
                self.unused.remove(vector.name);
                self.unused.extend(refusal.map(|reason| (vector.name, reason)));
            }
        }
        tracer.code.roots.len() > roots
    }

    fn opened(&self, code: &Code, vector: &Vector, is_enabled: bool, seen: &Sightings) -> Opened {
        if vector.maskable && !is_enabled {
            return Opened::Never("interrupts are never enabled");
        }
        match vector.pin {
            Some(pin) if vector.maskable => self.supplied_on_bus(code, vector, pin),
            // A script can drive any pin.
            Some(pin) if !self.is_wired(pin) => Opened::Perhaps,
            Some(_) => Opened::Surely,
            None => {
                let all = vector
                    .masks
                    .iter()
                    .flat_map(|mask| seen.mask_writes.iter().map(|it| opens(mask, it)));
                all.flatten().max().unwrap_or(Opened::Never("it is never unmasked"))
            }
        }
    }

    /// For a restart whose opcode comes from the bus.
    fn supplied_on_bus(&self, code: &Code, vector: &Vector, pin: &str) -> Opened {
        let calls_it = |&opcode: &u8| {
            let lifted = code.processor.lift(0, [opcode, 0, 0, 0], false);
            lifted.is_some_and(|it| it.flow == Flow::Call(Target::Fixed(vector.address)))
        };
        let is_supplied = self.opcodes.as_deref().unwrap_or(&[UNANSWERED]).iter().any(calls_it);
        // An opcode that is made of requests is RST 0 while there is none, and is not taken then.
        let is_idle_value =
            self.board.interrupt_expression.is_some() && vector.address == self.board.entry();
        match (self.is_wired(pin), &self.opcodes) {
            (true, Some(_)) if is_supplied && !is_idle_value => Opened::Surely,
            (true, None) => Opened::Perhaps,
            _ if is_supplied => Opened::Perhaps,
            _ => Opened::Never("nothing on the board supplies it"),
        }
    }
}

/// Adds a vector's roots, or tells why not.
fn add_vector(tracer: &mut Tracer, vector: &Vector, opened: Opened) -> Option<&'static str> {
    if let Opened::Never(reason) = opened {
        return Some(reason);
    }
    let mut places = tracer.code.places_in_all_banks(vector.address);
    if opened == Opened::Surely && tracer.is_sure() {
        places.retain(|place| plausibility::of(&tracer.code, *place).is_possible());
    } else {
        places.retain(|place| reads_like_handler(&tracer.code, *place));
    }
    let kind = RootKind::Interrupt(vector.name);
    let added = places.into_iter().filter_map(|place| tracer.code.add_root(place, kind.clone()));
    if added.count() == 0 {
        return Some("its slot holds no handler");
    }
    tracer.settle();
    None
}

/// Whether a slot is no part of other code, and jumps away, saves a register, or soon ends as
/// only handlers do.
fn reads_like_handler(code: &Code, place: Place) -> bool {
    let known = code.id(place);
    let is_run_into = known.is_some_and(|id| {
        code[id].predecessors.iter().any(|from| code[*from].node.end() == place.address)
    });
    if is_run_into || !plausibility::of(code, place).is_plausible() {
        return false;
    }
    let mut address = place.address;
    for index in 0..HANDLER_LOOKAHEAD {
        let Some((Some(lifted), bytes)) = code.decode(place.bank, address) else { break };
        let is_typical_start = match (lifted.flow, &lifted.ops[..]) {
            (Flow::Next, []) if bytes[0] == 0 && index == 0 => return false,
            (Flow::Jump(Target::Fixed(_)), _) => lifted.length > 1 && lifted.ends_run(),
            (_, [.., Op::Push(_)] | [Op::Get(_), Op::Get(_), Op::Set(..), ..]) => true,
            _ => false,
        };
        // A slot that the program calls is a routine, unless it ends like a handler.
        if index == 0 && is_typical_start && known.is_none()
            || lifted.flow == Flow::Return(Return::FromInterrupt)
            || lifted.enables_interrupts() == Some(true)
        {
            return true;
        }
        address = match lifted.flow {
            Flow::Jump(Target::Fixed(to)) if lifted.ends_run() => to,
            Flow::Return(_) if code.processor.interrupt_frame() == 2 && known.is_none() => {
                return true;
            }
            _ if lifted.ends_run() => break,
            _ => address.wrapping_add(lifted.length.into()),
        };
    }
    false
}

/// Whether a write clears a mask bit, given the bits that it always sets and those that it may.
fn opens(mask: &Mask, &(name, always, ever): &(&str, u8, u8)) -> Option<Opened> {
    let clears =
        |strobes: u8, set: u8| strobes & mask.strobe == mask.strobe && !set & mask.bits != 0;
    let opened = if clears(always, ever) { Opened::Surely } else { Opened::Perhaps };
    (name == mask.register && clears(ever, always)).then_some(opened)
}
