//! The level of every pin, and the wires between them.
//!
//! Wires have no delay: a change runs through them at once. The chips whose inputs it reaches are
//! told afterwards and in order, so a device is never entered twice, and it sees every pulse.

use alloc::collections::VecDeque;

use super::{Clock, Pin, PinChange, Signal};
use crate::heap::*;
use crate::{Archive, Persist};

/// Wires followed for one change. Only a loop of wires that never settles needs more.
const MAX_WIRE_STEPS: u32 = 256;

/// More changes of inputs than wait at once on an ordinary board.
const QUEUED_CHANGES: usize = 256;

/// With this many changes recorded the host is called, so that memory stays bounded.
const RECORDING_BATCH: usize = 16_384;

#[derive(Debug)]
struct Net {
    /// What the pin's own chip drives, in the bits of `driven`.
    output: u8,
    driven: u8,
    /// What the outside puts on it.
    input: u8,
    /// The bits that a wire, a bank or the recording follows.
    heard: u8,
    /// The bits that a wire or a bank follows.
    wired: u8,
    /// The bits that the board puts something on.
    connected: u8,
    switches_bank: bool,
    whole: Signal,
    is_input: bool,
    counts_clock: bool,
    /// The device, and its number for the pin; `None` for the processor.
    owner: Option<(usize, usize)>,
    /// The gates that read it, each with the bits that it reads.
    gates: Vec<(usize, u8)>,
    /// The bits that the board's logic reads, and the logic's slot.
    #[cfg(feature = "logic")]
    sensed: (u8, usize),
    /// The devices, with their pins, that take their rate from it.
    rate_takers: Vec<(usize, usize)>,
}

impl Net {
    fn level(&self) -> u8 {
        (self.output & self.driven | self.input & !self.driven) & self.whole.max()
    }
}

/// A wire: its input is the OR of the terms, each the AND of some signals or their inverses.
#[derive(Debug)]
pub(super) struct Gate {
    pub to: Signal,
    pub terms: Vec<Vec<(Signal, bool)>>,
}

/// An input's change that its device has not been told of.
#[derive(Clone, Copy, Debug)]
pub(super) struct Notice {
    pub device: usize,
    pub pin: usize,
    pub change: Change,
    pub time: u64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    Level(u8),
    Rate(Option<Clock>),
}

#[derive(Debug, Default)]
pub(super) struct Nets {
    nets: Vec<Net>,
    gates: Vec<Gate>,
    pub notices: VecDeque<Notice>,
    /// Changes of the processor's inputs: time, pin and value.
    pub cpu_inputs: VecDeque<(u64, usize, u8)>,
    pub bank_signal_changed: bool,
    is_recording: bool,
    pub recorded: Vec<PinChange>,
}

impl Nets {
    pub fn add(&mut self, device: Option<usize>, pins: &[Pin]) {
        for (index, pin) in pins.iter().enumerate() {
            let whole = Signal { pin: self.nets.len(), shift: 0, bits: pin.bits };
            self.nets.push(Net {
                output: 0,
                driven: 0,
                input: pin.idle & whole.max(),
                heard: 0,
                wired: 0,
                connected: 0,
                switches_bank: false,
                whole,
                is_input: pin.is_input,
                counts_clock: pin.counts_clock,
                owner: device.map(|device| (device, index)),
                gates: Vec::new(),
                #[cfg(feature = "logic")]
                sensed: (0, 0),
                rate_takers: Vec::new(),
            });
        }
    }

    pub fn add_gate(&mut self, gate: Gate) {
        let index = self.gates.len();
        for &(signal, _) in gate.terms.iter().flatten() {
            let gates = &mut self.listen(signal).gates;
            match gates.last_mut() {
                Some((gate, bits)) if *gate == index => *bits |= signal.mask(),
                _ => gates.push((index, signal.mask())),
            }
        }
        self.gates.push(gate);
    }

    pub fn add_rate_taker(&mut self, from: Signal, device: usize, pin: usize) {
        self.nets[from.pin].rate_takers.push((device, pin));
    }

    pub fn drive_rate(&mut self, pin: usize, clock: Option<Clock>, time: u64) {
        let notice = |&(device, pin): &_| Notice { device, pin, change: Change::Rate(clock), time };
        self.notices.extend(self.nets[pin].rate_takers.iter().map(notice));
    }

    pub fn add_bank(&mut self, signal: Signal) {
        self.listen(signal).switches_bank = true;
    }

    fn listen(&mut self, signal: Signal) -> &mut Net {
        let net = &mut self.nets[signal.pin];
        net.wired |= signal.mask();
        net.heard |= signal.mask();
        net
    }

    /// Notes that the board drives these bits, and returns whether they were still free.
    pub fn connect(&mut self, signal: Signal) -> bool {
        let net = &mut self.nets[signal.pin];
        let was_free = net.connected & signal.mask() == 0;
        net.connected |= signal.mask();
        was_free
    }

    /// Gives every wire its first value, and queues a notice of every device's every input.
    pub fn power_up(&mut self) {
        // So that a run allocates nothing.
        self.notices.reserve(QUEUED_CHANGES);
        self.cpu_inputs.reserve(QUEUED_CHANGES);
        for gate in 0..self.gates.len() {
            self.evaluate(gate, 0, &mut { MAX_WIRE_STEPS });
        }
        self.notices.retain(|notice| matches!(notice.change, Change::Rate(_)));
        for net in self.nets.iter().filter(|net| net.is_input) {
            let change = Change::Level(net.input);
            let notice = |(device, pin)| Notice { device, pin, change, time: 0 };
            self.notices.extend(net.owner.map(notice));
        }
    }

    pub fn record(&mut self, record: bool) {
        self.is_recording = record;
        self.recorded.reserve(if record { RECORDING_BATCH } else { 0 });
        for net in &mut self.nets {
            net.heard = if record { 0xFF } else { net.wired };
        }
    }

    pub fn record_signals(&mut self, signals: &[Signal]) {
        self.is_recording = true;
        signals.iter().for_each(|signal| self.nets[signal.pin].heard |= signal.mask());
    }

    #[inline]
    pub fn is_recording_full(&self) -> bool {
        self.recorded.len() >= RECORDING_BATCH
    }

    pub fn owner(&self, signal: Signal) -> Option<(usize, usize)> {
        self.nets[signal.pin].owner
    }

    pub fn is_input(&self, signal: Signal) -> bool {
        self.nets[signal.pin].is_input
    }

    /// Whether the signal is a whole input whose bits are one level, which a clock can swing.
    pub fn is_analog(&self, signal: Signal) -> bool {
        let net = &self.nets[signal.pin];
        net.counts_clock && signal == net.whole
    }

    pub fn is_connected(&self, pin: usize) -> bool {
        self.nets[pin].connected != 0
    }

    #[inline]
    pub fn is_recording(&self) -> bool {
        self.is_recording
    }

    #[inline]
    pub fn is_wired(&self, pin: usize) -> bool {
        self.nets[pin].wired != 0
    }

    #[inline]
    pub fn is_heard(&self, pin: usize, mask: u8) -> bool {
        self.nets[pin].heard & mask != 0
    }

    #[inline]
    pub fn input(&self, pin: usize) -> u8 {
        self.nets[pin].input
    }

    pub fn level(&self, signal: Signal) -> u8 {
        signal.extract(self.nets[signal.pin].level())
    }

    /// Drives a pin from its own chip if nobody would hear that, and returns whether it did.
    #[inline]
    pub fn drive_unheard(&mut self, pin: usize, mask: u8, value: u8) -> bool {
        let net = &mut self.nets[pin];
        let is_unheard = ((net.output ^ value) & mask | net.driven ^ mask) & net.heard == 0;
        if is_unheard {
            (net.output, net.driven) = (value, mask);
        }
        is_unheard
    }

    /// Drives the bits in `mask` from the pin's own chip, and releases the others.
    #[inline]
    pub fn drive(&mut self, pin: usize, mask: u8, value: u8, time: u64) {
        if !self.drive_unheard(pin, mask, value) {
            let net = &mut self.nets[pin];
            let before = net.level();
            (net.output, net.driven) = (value, mask);
            self.spread(pin, before, time, &mut { MAX_WIRE_STEPS });
        }
    }

    /// Puts a value on a signal from outside its chip.
    pub fn put(&mut self, signal: Signal, value: u8, time: u64) {
        self.put_within(signal, value, time, &mut { MAX_WIRE_STEPS });
    }

    fn put_within(&mut self, signal: Signal, value: u8, time: u64, steps: &mut u32) {
        let net = &mut self.nets[signal.pin];
        let value = net.input & !signal.mask() | value << signal.shift & signal.mask();
        if value == net.input {
            return;
        }
        let before = net.level();
        net.input = value;
        match net.owner {
            _ if !net.is_input => {}
            Some((device, pin)) => {
                self.notices.push_back(Notice { device, pin, change: Change::Level(value), time });
            }
            None => self.cpu_inputs.push_back((time, signal.pin, value)),
        }
        self.spread(signal.pin, before, time, steps);
    }

    #[inline(always)]
    fn spread(&mut self, pin: usize, before: u8, time: u64, steps: &mut u32) {
        let net = &self.nets[pin];
        let value = net.level();
        if (value ^ before) & net.heard != 0 {
            self.tell_listeners(pin, value, value ^ before, time, steps);
        }
    }

    fn tell_listeners(&mut self, pin: usize, value: u8, changed: u8, time: u64, steps: &mut u32) {
        if self.is_recording {
            self.note(PinChange { time, signal: self.nets[pin].whole, value });
        }
        let net = &self.nets[pin];
        self.bank_signal_changed |= net.switches_bank;
        #[cfg(feature = "logic")]
        if let (bits, device) = net.sensed
            && bits & changed != 0
        {
            self.notices.push_back(Notice { device, pin, change: Change::Level(value), time });
        }
        if *steps == 0 || net.gates.is_empty() {
            return;
        }
        *steps -= 1;
        for index in 0..net.gates.len() {
            let (gate, bits) = self.nets[pin].gates[index];
            if bits & changed != 0 {
                self.evaluate(gate, time, steps);
            }
        }
    }

    #[inline(never)]
    fn note(&mut self, change: PinChange) {
        // The processor's own timers may report a change after a device's later one.
        let later = self.recorded.iter().rev().take_while(|other| other.time > change.time).count();
        self.recorded.insert(self.recorded.len() - later, change);
    }

    fn evaluate(&mut self, gate: usize, time: u64, steps: &mut u32) {
        let Gate { to, terms } = &self.gates[gate];
        let factor = |&(signal, inverted): &(Signal, bool)| {
            // One bit gates, or fans out to, all the bits of a wider wire.
            let level = self.level(signal);
            let level = if signal.bits == 1 { level.wrapping_neg() } else { level };
            if inverted { !level } else { level }
        };
        let product = |term: &Vec<_>| term.iter().map(factor).fold(0xFF, |all, one| all & one);
        let value = terms.iter().map(product).fold(0, |any, one| any | one);
        self.put_within(*to, value, time, steps);
    }
}

/// What the board's logic uses. It knows every pin by the board's number.
#[cfg(feature = "logic")]
impl Nets {
    pub fn count(&self) -> usize {
        self.nets.len()
    }

    /// Makes a pin the logic's own.
    pub fn hand_over(&mut self, pin: usize, logic: usize) {
        self.nets[pin].owner = Some((logic, pin));
    }

    /// Has the logic told of each change of these bits.
    pub fn sense(&mut self, signal: Signal, logic: usize) {
        let net = self.listen(signal);
        net.sensed = (net.sensed.0 | signal.mask(), logic);
    }

    pub fn heard(&self, pin: usize) -> u8 {
        self.nets[pin].heard
    }

    pub fn whole_level(&self, pin: usize) -> u8 {
        self.nets[pin].level()
    }
}

impl Persist for Nets {
    fn persist(&mut self, archive: &mut Archive) {
        for net in &mut self.nets {
            net.output.persist(archive);
            net.driven.persist(archive);
            net.input.persist(archive);
        }
        self.cpu_inputs.persist(archive);
        let is_cpu_pin = |pin: usize| self.nets.get(pin).is_some_and(|net| net.owner.is_none());
        archive.require(self.cpu_inputs.iter().all(|&(_, pin, _)| is_cpu_pin(pin)));
    }
}
