//! A board's glue logic: its registers, counters and expressions, as one device behind the others.
//!
//! A change is worked off in rounds. In each, the registers that depend on what changed compare
//! the state before with the state now, so all that share an edge sample the old values. Outputs
//! are driven once a round has changed nothing. The device numbers pins as the board does.

mod build;
mod compile;
mod nodes;
mod parse;
mod register;
mod view;
mod wires;
mod words;

use core::any::Any;

pub(super) use build::{add, add_aliases};
#[cfg(feature = "serial-chips")]
pub(crate) use wires::is_steady_clock;

use super::device::NoMemory;
use super::nets::{Change, Notice};
use super::{Bus, Device, DmaMemory, Io, Signal};
use crate::heap::*;
use crate::{Archive, Clock, NEVER, Persist};
use nodes::{Id, Inputs, Nodes, pin_input, register_input};
use register::Register;
use view::{Cell, State, View};

/// Rounds for one change. Only registers that excite each other for ever need more.
const MOST_ROUNDS: usize = 1024;

/// A value that lasts fewer states is worked out at each read. That costs less than the event that
/// ends its time in the bus's cache, and a loop that polls it is too short to be passed over.
const FLEETING: u64 = 1 << 12;

/// The bus serves each effect on time. Only a damaged state can have missed more than these.
const MOST_MISSED: usize = 1024;

/// In place of a pin's number: the access has now reached every device that it selects.
const END_OF_ACCESS: usize = usize::MAX;

/// What an expression drives.
#[derive(Debug)]
enum Sink {
    /// One of the logic's own pins, and the bits of it that were heard when it was last driven.
    Own {
        pin: usize,
        heard: u8,
    },
    Input(Signal),
    /// A device's pin that takes a rate, and the rate that it was last told.
    Rate {
        device: usize,
        pin: usize,
        told: Option<Clock>,
    },
    /// The gate of a select.
    Gate(usize),
}

#[derive(Debug)]
struct Output {
    value: Id,
    sink: Sink,
    /// When time alone can next change it.
    due: u64,
    /// Whether more than the recording follows it.
    has_effect: bool,
}

#[derive(Debug)]
struct Logic {
    slot: usize,
    nodes: Nodes,
    registers: Vec<Register>,
    outputs: Vec<Output>,
    /// Other chips' pins that expressions read.
    sensed: Vec<usize>,
    opcode: Option<Id>,
    /// The pin `INTA`, if anything follows it.
    acknowledge: Option<usize>,
    state: State,
    /// The state before the present round.
    before: State,
    /// During a reset no edge counts.
    is_in_reset: bool,
    /// Until when everything that was read stays the same. An event then empties the bus's cache.
    reads_expire: u64,
    /// What the present round is about to store.
    stores: Vec<Store>,
    /// For each register that the present access has selected, its store and its strobe.
    accesses: Vec<(Option<Store>, Option<usize>)>,
}

/// A register's index, and its new contents.
type Store = (usize, Cell);

/// The logic's number for a register of the `index`th of its devices.
fn register_number(index: usize, offset: u16) -> u16 {
    (index as u16) << 8 | offset & 0xFF
}

impl Logic {
    /// The register that an access selects, and what its expressions see.
    fn accessed(&self, number: u16, data: u8, time: u64) -> (&Register, View<'_>) {
        let ([index, offset], time) = (number.to_be_bytes(), time.max(self.state.time));
        let view = View { time, data, offset, ..View::new(&self.nodes, &self.state) };
        (&self.registers[usize::from(index)], view)
    }

    fn next_due(&self, counts: impl Fn(&Output) -> bool) -> u64 {
        let outputs = self.outputs.iter().filter(|output| counts(output)).map(|output| output.due);
        self.registers.iter().map(|register| register.due).chain(outputs).fold(NEVER, u64::min)
    }

    fn catch_up(&mut self, io: &mut Io) {
        let mut missed = 0;
        loop {
            let mut due = self.next_due(|_| true).max(self.state.time.saturating_add(1));
            if due > io.now || due == NEVER {
                break;
            }
            missed += usize::from(due < io.now && due >= self.next_due(|it| it.has_effect));
            if missed > MOST_MISSED {
                due = io.now;
            }
            (self.before.time, self.state.time) = (due - 1, due);
            self.settle(0, io);
        }
        self.state.time = self.state.time.max(io.now);
        self.before.time = self.state.time;
        if self.reads_expire <= io.now {
            self.reads_expire = NEVER;
        }
    }

    /// Works off a change of these inputs, and whatever is due.
    fn settle(&mut self, mut changed: Inputs, io: &mut Io) {
        let (time, mut all_changed) = (self.state.time, changed);
        for _ in 0..MOST_ROUNDS {
            let now = View::new(&self.nodes, &self.state);
            let before = if self.is_in_reset { now } else { View::new(&self.nodes, &self.before) };
            for register in &mut self.registers {
                if register.inputs & changed != 0 || register.due <= time {
                    self.stores.extend(register.step(&before, &now).map(|it| (register.index, it)));
                }
            }
            self.before.copy_from(&self.state);
            changed = self.store();
            all_changed |= changed;
            if changed == 0 {
                break;
            }
        }
        let now = View::new(&self.nodes, &self.state);
        for output in &mut self.outputs {
            if self.nodes[output.value].inputs & all_changed != 0 || output.due <= time {
                output.drive(&now, io.bus);
            }
        }
    }

    fn store(&mut self) -> Inputs {
        self.stores.drain(..).fold(0, |changed, (index, cell)| {
            self.state.cells[index] = cell;
            changed | register_input(index)
        })
    }

    fn set_pin(&mut self, pin: usize, level: u8, io: &mut Io) {
        self.state.pins[pin] = level;
        self.settle(pin_input(pin), io);
    }

    fn pulse(&mut self, pin: usize, io: &mut Io) {
        for level in [1, 0] {
            io.drive(pin, level);
            self.set_pin(pin, level, io);
        }
    }

    /// Notes what an access does. That waits for its end, as other registers may share it.
    fn begin(&mut self, number: u16, written: Option<u8>, io: &mut Io) {
        let (register, view) = self.accessed(number, written.unwrap_or(0), io.now);
        let value = if written.is_some() { Some(register.write) } else { register.after_read };
        let store = value.map(|value| {
            let (index, value) = (register.index, register.stored(view.value(value), &view));
            (index, Cell { value, since: view.time, ..self.state.cells[index] })
        });
        let strobe = register.strobes[usize::from(written.is_some())];
        if store.is_some() || strobe.is_some() {
            self.accesses.push((store, strobe));
            let (device, change, time) = (self.slot, Change::Level(0), io.now);
            io.bus.nets.notices.push_back(Notice { device, pin: END_OF_ACCESS, change, time });
        }
    }

    fn end_access(&mut self, io: &mut Io) {
        self.stores.extend(self.accesses.iter().filter_map(|(store, _)| *store));
        let changed = self.store();
        self.settle(changed, io);
        for index in 0..self.accesses.len() {
            if let Some(pin) = self.accesses[index].1 {
                self.pulse(pin, io);
            }
        }
        self.accesses.clear();
    }
}

impl Output {
    fn drive(&mut self, now: &View, bus: &mut Bus) {
        let level = || now.value(self.value) as u8;
        let due = match &mut self.sink {
            Sink::Own { pin, heard } => {
                (*heard, self.has_effect) = (bus.nets.heard(*pin), bus.nets.is_wired(*pin));
                if *heard != 0 || now.changes(self.value) == NEVER {
                    bus.nets.drive(*pin, 0xFF, level(), now.time);
                }
                now.bits_change(self.value, (*heard).into())
            }
            Sink::Input(signal) => {
                bus.nets.put(*signal, level(), now.time);
                now.changes(self.value)
            }
            &mut Sink::Rate { device, pin, ref mut told } => {
                let rate = now.rate(self.value);
                if core::mem::replace(told, rate) != rate {
                    let (change, time) = (Change::Rate(rate), now.time);
                    bus.nets.notices.push_back(Notice { device, pin, change, time });
                }
                now.rate_changes(self.value)
            }
            Sink::Gate(gate) => {
                bus.gates[*gate] = level() == 1;
                now.changes(self.value)
            }
        };
        self.due = due.max(now.time.saturating_add(1));
    }
}

impl Device for Logic {
    fn read(&mut self, number: u16, io: &mut Io) -> u8 {
        self.catch_up(io);
        let (register, view) = self.accessed(number, 0, io.now);
        let (value, expires) = (view.value(register.read) as u8, view.changes(register.read));
        let (index, is_fleeting) = (register.index, expires < io.now.saturating_add(FLEETING));
        // `steady` has already answered for this read, by the one before it.
        if !core::mem::replace(&mut self.registers[index].is_fleeting, is_fleeting) {
            self.reads_expire = self.reads_expire.min(expires.max(io.now.saturating_add(1)));
        }
        self.begin(number, None, io);
        value
    }

    fn write(&mut self, number: u16, value: u8, io: &mut Io) {
        self.catch_up(io);
        self.begin(number, Some(value), io);
    }

    fn peek(&self, number: u16, now: u64) -> u8 {
        let (register, view) = self.accessed(number, 0, now);
        view.value(register.read) as u8
    }

    fn peek_pin(&self, pin: usize, now: u64) -> Option<u8> {
        let is_its =
            |output: &&Output| matches!(output.sink, Sink::Own { pin: own, .. } if own == pin);
        let view = View { time: now, ..View::new(&self.nodes, &self.state) };
        Some(view.value(self.outputs.iter().find(is_its)?.value) as u8)
    }

    fn steady(&self, number: u16) -> bool {
        let (register, view) = self.accessed(number, 0, 0);
        let cell = &self.state.cells[register.index];
        let changes_nothing = |value: Id| {
            let is_still = cell.rate.is_none() && !self.nodes[value].moves;
            is_still && register.stored(view.value(value), &view) == cell.value
        };
        !register.is_fleeting
            && register.strobes[0].is_none()
            && register.after_read.is_none_or(changes_nothing)
    }

    fn reset(&mut self, io: &mut Io) {
        self.is_in_reset = true;
        self.state.time = io.now;
        for &pin in &self.sensed {
            self.state.pins[pin] = io.bus.nets.whole_level(pin);
        }
        for (register, cell) in self.registers.iter_mut().zip(&mut self.state.cells) {
            // The reset at time 0 is that of power-up.
            let is_kept = register.survives_reset && io.now > 0;
            let value = if is_kept { cell.at(io.now) } else { register.initial };
            (cell.value, cell.since, register.due) = (value, io.now, 0);
        }
        self.outputs.iter_mut().for_each(|output| output.due = 0);
        self.settle(0, io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        self.catch_up(io);
        if pin == END_OF_ACCESS { self.end_access(io) } else { self.set_pin(pin, value, io) }
    }

    fn next_event(&self) -> u64 {
        self.next_due(|_| true).min(self.reads_expire)
    }

    fn next_effect(&self) -> u64 {
        self.next_due(|output| output.has_effect).min(self.reads_expire)
    }

    fn event(&mut self, io: &mut Io) {
        self.catch_up(io);
        // The host may have started or stopped recording.
        let now = View::new(&self.nodes, &self.state);
        for output in &mut self.outputs {
            if matches!(output.sink, Sink::Own { pin, heard } if heard != io.bus.nets.heard(pin)) {
                output.drive(&now, io.bus);
            }
        }
    }
}

impl Persist for Logic {
    fn persist(&mut self, archive: &mut Archive) {
        self.state.time.persist(archive);
        archive.bytes(&mut self.state.pins);
        for (register, cell) in self.registers.iter_mut().zip(&mut self.state.cells) {
            cell.persist(archive);
            register.due.persist(archive);
            register.is_fleeting.persist(archive);
            archive.require(cell.value <= register.max && register.due > self.state.time);
        }
        for output in &mut self.outputs {
            output.due.persist(archive);
            archive.require(output.due > self.state.time);
            match &mut output.sink {
                Sink::Own { heard, .. } => heard.persist(archive),
                Sink::Rate { told, .. } => told.persist(archive),
                _ => {}
            }
        }
        self.reads_expire.persist(archive);
        self.before.copy_from(&self.state);
    }
}

impl Io<'_> {
    /// The device and the register that stand for a register of the `index`th logic device.
    pub(crate) fn logic_register(&self, index: usize, offset: u16) -> (usize, u16) {
        (self.bus.logic_slot.unwrap_or(usize::MAX), register_number(index, offset))
    }
}

/// What the bus asks of its logic, beyond what it asks of any device.
impl Bus {
    fn with_logic<T>(
        &mut self,
        now: u64,
        memory: &mut dyn DmaMemory,
        action: impl FnOnce(&mut Logic, &mut Io) -> T,
    ) -> Option<T> {
        let slot = self.logic_slot?;
        let result = self.call(slot, now, memory, |device, io| {
            let logic = (device as &mut dyn Any).downcast_mut::<Logic>()?;
            logic.catch_up(io);
            Some(action(logic, io))
        });
        self.settle(memory);
        result?
    }

    /// Gives the logic's outputs a level, before any device is told of its inputs.
    pub(super) fn power_logic_up(&mut self) {
        self.logic_slot.and_then(|slot| self.call(slot, 0, &mut NoMemory, |it, io| it.reset(io)));
    }

    /// Undoes what other chips' passing levels have set, and lets edges count again.
    pub(super) fn end_logic_reset(&mut self, now: u64, memory: &mut dyn DmaMemory) {
        self.with_logic(now, memory, Logic::reset);
        self.with_logic(now, memory, |logic, _| logic.is_in_reset = false);
    }

    /// Takes the opcode first, and then pulses `INTA`, which may clear the request.
    pub(super) fn acknowledge_with_logic(
        &mut self,
        fixed: Option<u8>,
        now: u64,
        memory: &mut dyn DmaMemory,
    ) -> [u8; 3] {
        self.advance(now, memory);
        let live = self.with_logic(now, memory, |logic, _| {
            Some(View::new(&logic.nodes, &logic.state).value(logic.opcode?) as u8)
        });
        let answer = self.answer(live.flatten().or(fixed), now, memory);
        self.with_logic(now, memory, |logic, io| logic.acknowledge.map(|it| logic.pulse(it, io)));
        answer
    }

    /// Whether the board needs the feature `logic`.
    #[doc(hidden)]
    pub fn has_logic(&self) -> bool {
        self.logic_slot.is_some()
    }

    /// A list that holds every value of the board's expression for the interrupt opcode, unless
    /// there may be many.
    #[doc(hidden)]
    pub fn live_opcodes(&self) -> Option<Vec<u8>> {
        let device = self.slots[self.logic_slot?].device.as_deref()?;
        let logic = (device as &dyn Any).downcast_ref::<Logic>()?;
        Some(logic.nodes.values(logic.opcode?)?.into_iter().map(|value| value as u8).collect())
    }
}
