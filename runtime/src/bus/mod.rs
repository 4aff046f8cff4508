//! Everything between the processor's pins and the devices: decoding, wires, events and the line.

mod access;
mod clock;
mod decoder;
mod device;
mod events;
mod keys;
mod line;
#[cfg(feature = "logic")]
mod logic;
mod names;
mod nets;
mod picture;
mod pin;
mod sockets;
mod sound_source;
mod wiring;

use core::any::Any;

pub use clock::Clock;
pub use device::{Device, DmaMemory, Io, Screen};
pub use line::Line;
#[cfg(all(feature = "logic", feature = "serial-chips"))]
pub(crate) use logic::is_steady_clock;
pub use picture::Picture;
pub use pin::{Pin, PinChange, Signal};

#[cfg(feature = "i8080")]
use crate::cpm::{Cpm, Registers, Trap};
use crate::heap::*;
use crate::{Archive, BoardError, NEVER, Persist};
use decoder::Decoder;
use device::NoMemory;
use names::Names;
use nets::Nets;

/// A running board's devices, pins and serial line.
pub struct Bus {
    /// The least of the slots' and the oscillators' next times.
    next_event: u64,
    /// The same without the events that serve only the recording.
    next_effect: u64,
    nets: Nets,
    line: Line,
    slots: Vec<Slot>,
    /// For memory, then for ports.
    readers: [Decoder; 2],
    writers: [Decoder; 2],
    /// Whether each select that has a gate is open.
    gates: Vec<bool>,
    #[cfg(feature = "logic")]
    logic_slot: Option<usize>,
    names: Names,
    oscillators: Vec<Oscillator>,
    /// By region.
    banks: Vec<Option<BankSwitch>>,
    stolen: u64,
    unmapped: u8,
    /// The ports without a device that were read, and those that were written.
    pub(crate) unanswered_ports: [[bool; 256]; 2],
    /// For each address, whether a read found neither memory nor a device. Empty until one does.
    pub(crate) unanswered_reads: Vec<bool>,
    interrupt_opcode: Option<u8>,
    #[cfg(feature = "i8080")]
    cpm: Option<Cpm>,
}

struct Slot {
    /// Taken out while it is being called.
    device: Option<Box<dyn Device>>,
    next_event: u64,
    /// The latest time that the device was given.
    now: u64,
    /// A register and what it reads, for as long as nothing else happens to the device.
    steady_read: Option<(u16, u8)>,
    first_pin: usize,
    uses_memory: bool,
    name: String,
}

impl Slot {
    fn new(name: &str, device: Box<dyn Device>, first_pin: usize) -> Self {
        Self {
            name: name.into(),
            first_pin,
            uses_memory: device.uses_memory(),
            next_event: NEVER,
            now: 0,
            steady_read: None,
            device: Some(device),
        }
    }
}

/// A clock whose edges are events.
struct Oscillator {
    signal: Signal,
    clock: Clock,
    edges: u64,
    next: u64,
}

struct BankSwitch {
    signal: Signal,
    mask: u8,
    value: u8,
    is_present: bool,
}

/// What a host sees.
impl Bus {
    /// Finds a pin, or some bits of one: `INT1`, `PC3`, `ppi.PA`, `latch.Q0-3`.
    pub fn signal(&self, name: &str) -> Result<Signal, BoardError> {
        self.names.find(name)
    }

    /// Finds a pin that can be driven from outside.
    pub fn input_signal(&self, name: &str) -> Result<Signal, BoardError> {
        let signal = self.signal(name)?;
        if !self.nets.is_input(signal) {
            return Err(BoardError::new(format!("`{name}` is an output, so it cannot be driven")));
        }
        Ok(signal)
    }

    /// Every whole pin on the board, with its name.
    pub fn signals(&self) -> Vec<(String, Signal)> {
        self.names.all()
    }

    /// The level that was last put on a signal. An output that changes by itself, such as a
    /// timer's, is put there only while it is wired or recorded;
    /// [`Machine::level`](crate::Machine::level) is always up to date.
    pub fn level(&self, signal: Signal) -> u8 {
        self.nets.level(signal)
    }

    /// The level of a signal at `now`, given the bits that the processor drives by itself.
    pub(crate) fn level_at(&self, signal: Signal, now: u64, (mask, value): (u8, u8)) -> u8 {
        let from_device = self.nets.owner(signal).and_then(|(device, pin)| {
            let slot = &self.slots[device];
            slot.device.as_ref()?.peek_pin(pin, now.max(slot.now))
        });
        let (mask, value) = from_device.map_or((mask, value), |value| (0xFF, value));
        signal.extract(value & mask) | self.level(signal) & !signal.extract(mask)
    }

    /// Starts or stops recording every pin's changes.
    pub fn record_pins(&mut self, record: bool) {
        self.nets.record(record);
        // Outputs that nobody heard need events from now on.
        self.line.is_news = true;
    }

    /// Starts recording the changes of a few signals, which is quicker than recording all.
    /// Changes of other pins may come with them.
    pub fn record_signals(&mut self, signals: &[Signal]) {
        self.nets.record_signals(signals);
        self.line.is_news = true;
    }

    #[cfg(feature = "upd7810")]
    pub(crate) fn is_recording(&self) -> bool {
        self.nets.is_recording()
    }

    /// Takes the changes recorded so far, earliest first.
    pub fn drain_pin_changes(&mut self) -> impl Iterator<Item = PinChange> {
        self.nets.recorded.drain(..)
    }

    /// The serial line.
    #[inline]
    pub fn line(&self) -> &Line {
        &self.line
    }

    /// The serial line, to send on it or to take its output.
    #[inline]
    pub fn line_mut(&mut self) -> &mut Line {
        &mut self.line
    }

    /// The device with this name, if it is a `T`.
    pub fn device<T: Device>(&self, name: &str) -> Option<&T> {
        let slot = self.slots.iter().find(|slot| slot.name == name)?;
        (slot.device.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The device with this name, if it is a `T`. It then gets a call of [`Device::event`], in
    /// which it can act on what was changed.
    pub fn device_mut<T: Device>(&mut self, name: &str) -> Option<&mut T> {
        let slot = self.slots.iter_mut().find(|slot| slot.name == name)?;
        self.line.is_news = true;
        slot.steady_read = None;
        (slot.device.as_deref_mut()? as &mut dyn Any).downcast_mut()
    }

    /// What each display shows, with its name, given the 64K that the processor sees.
    pub fn screens(&self, memory: &[u8]) -> Vec<(&str, Screen)> {
        let slots = self.slots.iter();
        slots
            .filter_map(|slot| Some((&*slot.name, slot.device.as_ref()?.screen(memory)?)))
            .collect()
    }

    /// CP/M, on a board that has it.
    #[cfg(feature = "i8080")]
    pub fn cpm_mut(&mut self) -> Option<&mut Cpm> {
        self.cpm.as_mut()
    }
}

/// What a processor and its engine use.
#[doc(hidden)]
impl Bus {
    /// The instruction that answers an 8080's interrupt: RST 7 if no device does.
    pub fn acknowledge(&mut self, now: u64, memory: &mut dyn DmaMemory) -> [u8; 3] {
        let opcode = self.interrupt_opcode;
        #[cfg(feature = "logic")]
        if self.has_logic() {
            return self.acknowledge_with_logic(opcode, now, memory);
        }
        self.answer(opcode, now, memory)
    }

    fn answer(&mut self, opcode: Option<u8>, now: u64, memory: &mut dyn DmaMemory) -> [u8; 3] {
        if let Some(opcode) = opcode {
            return [opcode, 0xFF, 0xFF];
        }
        self.advance(now, memory);
        let answer = self.first_answer(now, memory);
        self.settle(memory);
        answer.unwrap_or([0xFF; 3])
    }

    fn first_answer(&mut self, now: u64, memory: &mut dyn DmaMemory) -> Option<[u8; 3]> {
        (0..self.slots.len())
            .find_map(|index| self.call(index, now, memory, |device, io| device.acknowledge(io))?)
    }

    /// Allocates what a run would otherwise allocate when it first needs it.
    #[cfg(feature = "slices")]
    pub(crate) fn reserve(&mut self) {
        self.nets.notices.reserve(1024);
        self.nets.cpu_inputs.reserve(1024);
    }

    /// Resets every device.
    pub fn reset(&mut self, now: u64, memory: &mut dyn DmaMemory) {
        for index in 0..self.slots.len() {
            self.call(index, now, memory, |device, io| device.reset(io));
        }
        self.settle(memory);
        #[cfg(feature = "logic")]
        self.end_logic_reset(now, memory);
        self.schedule();
    }

    /// Whether any of the `take_` methods has something to give.
    #[inline]
    pub fn has_news(&self) -> bool {
        self.nets.bank_signal_changed
            | self.line.attention
            | (self.stolen != 0)
            | !self.nets.cpu_inputs.is_empty()
            | self.nets.is_recording_full()
    }

    /// The states for which DMA has held the processor since the last call.
    #[inline]
    pub fn take_stolen(&mut self) -> u64 {
        core::mem::take(&mut self.stolen)
    }

    /// Whether the host should be polled now.
    #[inline]
    pub fn take_attention(&mut self) -> bool {
        core::mem::take(&mut self.line.attention) | self.nets.is_recording_full()
    }

    /// Puts a value on a signal from outside the board.
    pub fn drive(&mut self, signal: Signal, value: u8, now: u64) {
        self.serve_events(now, &mut NoMemory, false);
        self.nets.put(signal, value, now);
        self.settle(&mut NoMemory);
    }

    /// Drives all the bits of one of the processor's pins.
    #[inline]
    pub fn drive_from_cpu(&mut self, pin: usize, value: u8, time: u64) {
        self.drive_bits_from_cpu(pin, 0xFF, value, time);
    }

    /// Drives the bits in `mask` of one of the processor's pins, and releases the others.
    #[inline]
    pub fn drive_bits_from_cpu(&mut self, pin: usize, mask: u8, value: u8, time: u64) {
        if !self.nets.drive_unheard(pin, mask, value) {
            self.drive_heard(pin, mask, value, time);
        }
    }

    /// Does the same if nobody would hear it, and tells whether it did.
    #[cfg(feature = "upd7810")]
    #[inline(always)]
    pub(crate) fn drive_unheard_from_cpu(&mut self, pin: usize, mask: u8, value: u8) -> bool {
        self.nets.drive_unheard(pin, mask, value)
    }

    fn drive_heard(&mut self, pin: usize, mask: u8, value: u8, time: u64) {
        self.serve_events(time, &mut NoMemory, false);
        self.nets.drive(pin, mask, value, time);
        self.settle(&mut NoMemory);
    }

    /// Whether a wire, a bank or the recording follows any of these bits of a processor's pin.
    #[inline]
    pub fn is_cpu_pin_heard(&self, pin: usize, mask: u8) -> bool {
        self.nets.is_heard(pin, mask)
    }

    /// What the board puts on one of the processor's pins.
    #[inline]
    pub fn cpu_input(&self, pin: usize) -> u8 {
        self.nets.input(pin)
    }

    /// The earliest change of a processor's input not yet taken: time, pin and value.
    #[inline]
    pub fn take_cpu_input(&mut self) -> Option<(u64, usize, u8)> {
        self.nets.cpu_inputs.pop_front()
    }

    /// Whether the board's region with this index is switched in.
    pub fn is_region_present(&self, index: usize) -> bool {
        let switch = self.banks.get(index).and_then(Option::as_ref);
        switch.is_none_or(|switch| self.nets.level(switch.signal) & switch.mask == switch.value)
    }

    /// Whether a region has come or gone since the last call.
    #[inline]
    pub fn take_bank_change(&mut self) -> bool {
        self.nets.bank_signal_changed && self.update_banks()
    }

    fn update_banks(&mut self) -> bool {
        self.nets.bank_signal_changed = false;
        let mut changed = false;
        for switch in self.banks.iter_mut().flatten() {
            let is_present = self.nets.level(switch.signal) & switch.mask == switch.value;
            changed |= core::mem::replace(&mut switch.is_present, is_present) != is_present;
        }
        changed
    }

    /// Serves the BDOS or BIOS call at `address`; `None` if there is no such call there.
    #[cfg(feature = "i8080")]
    pub fn call_cpm(
        &mut self,
        address: u16,
        registers: &mut Registers,
        memory: &mut dyn DmaMemory,
        now: u64,
    ) -> Option<Trap> {
        let cpm = self.cpm.as_mut().filter(|cpm| cpm.is_trap(address))?;
        Some(cpm.call(address, registers, memory, &mut self.line, now))
    }
}

impl Persist for Bus {
    fn persist(&mut self, archive: &mut Archive) {
        self.nets.persist(archive);
        self.line.persist(archive);
        self.stolen.persist(archive);
        archive.require(self.stolen < 1 << 48);
        for slot in &mut self.slots {
            slot.now.persist(archive);
            slot.steady_read = None;
            if let Some(device) = &mut slot.device {
                device.persist(archive);
                slot.next_event = device.next_event();
            }
        }
        self.gates.iter_mut().for_each(|is_open| is_open.persist(archive));
        for oscillator in &mut self.oscillators {
            oscillator.edges.persist(archive);
            archive.require(oscillator.edges < u64::MAX / 2);
            oscillator.next = oscillator.clock.time_of_edge(oscillator.edges.saturating_add(1));
        }
        #[cfg(feature = "i8080")]
        if let Some(cpm) = &mut self.cpm {
            cpm.persist(archive);
        }
        if archive.is_loading() {
            self.update_banks();
            self.schedule();
        }
    }
}
