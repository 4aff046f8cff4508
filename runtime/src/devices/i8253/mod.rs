//! The Intel 8253 interval timer, in all six modes, binary and decimal.
//!
//! Registers: 0 to 2 are the counters, and 3 is control.
//! Pins: `CLK0`, `GATE0` and `OUT0`, and the same for 1 and 2. A gate rests high, and a clock that
//! the board does not connect is the processor's. In modes 2 and 3 an output can clock a serial
//! chip, unless its own clock comes over a wire.
//!
//! Left out: the 8254's read-back command, and the chip's odd periods for counts that the data
//! sheet forbids (1 in modes 2 and 3). An output is high until its counter is programmed.

mod counter;

use super::pulses::Pulses;
use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Pin, persist_fields};
use counter::Counter;

pub(super) const KIND: Kind = Kind { name: "8253", settings: &[], create };

const PINS: &[Pin] = &[
    Pin::input("CLK0", 1).counting_clock(),
    Pin::input("CLK1", 1).counting_clock(),
    Pin::input("CLK2", 1).counting_clock(),
    Pin::input("GATE0", 1).idle(1),
    Pin::input("GATE1", 1).idle(1),
    Pin::input("GATE2", 1).idle(1),
    Pin::output("OUT0", 1).idle(1),
    Pin::output("OUT1", 1).idle(1),
    Pin::output("OUT2", 1).idle(1),
];
const GATE0: usize = 3;
const OUT0: usize = 6;

// Which bytes a control word says are read and written; with neither it latches the count.
const LOW_BYTE: u8 = 0x10;
const HIGH_BYTE: u8 = 0x20;
const BOTH_BYTES: u8 = LOW_BYTE | HIGH_BYTE;

/// Mode 4, in which an output without a count stays high.
const QUIET_MODE: u8 = 0x08;

struct I8253 {
    channels: [Channel; 3],
}
persist_fields!(I8253: channels);

#[derive(Default)]
struct Channel {
    counter: Counter,
    pulses: Pulses,
    /// The pulse up to which `counter` has been advanced.
    counted: u64,
    bytes: u8,
    /// The low byte of a count whose high byte is still to be written.
    written: Option<u8>,
    reads_high: bool,
    latched: Option<u16>,
    /// What the output's takers of a rate were last told.
    rate: Option<Clock>,
    next_event: u64,
    is_wired: bool,
}
persist_fields!(Channel: counter, pulses, counted, bytes, written, reads_high, latched, rate,
    next_event);

fn create(_: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let counter = Counter::default().programmed(QUIET_MODE);
    let channel = |_| Channel { counter, next_event: NEVER, ..Channel::default() };
    Ok(Box::new(I8253 { channels: core::array::from_fn(channel) }))
}

impl Channel {
    fn catch_up(&mut self, now: u64) {
        let pulse = self.pulses.count(now);
        self.counter.advance(pulse.saturating_sub(self.counted));
        self.counted = pulse;
    }

    fn control(&mut self, word: u8) {
        if word & BOTH_BYTES == 0 {
            self.latched.get_or_insert(self.counter.value());
        } else {
            self.counter = self.counter.programmed(word);
            self.bytes = word & BOTH_BYTES;
            (self.written, self.reads_high, self.latched) = (None, false, None);
        }
    }

    fn write(&mut self, byte: u8) {
        match (self.bytes, self.written.take()) {
            (LOW_BYTE, _) => self.counter.write(byte.into()),
            (HIGH_BYTE, _) => self.counter.write(u16::from(byte) << 8),
            (BOTH_BYTES, Some(low)) => self.counter.write(u16::from_le_bytes([low, byte])),
            (BOTH_BYTES, None) => {
                self.written = Some(byte);
                self.counter.begin_write();
            }
            _ => {}
        }
    }

    fn counter_at(&self, now: u64) -> Counter {
        let mut counter = self.counter;
        counter.advance(self.pulses.count(now).saturating_sub(self.counted));
        counter
    }

    fn peek(&self, now: u64) -> u8 {
        let value = self.latched.unwrap_or_else(|| self.counter_at(now).value());
        value.to_le_bytes()[usize::from(self.reads_high || self.bytes == HIGH_BYTE)]
    }

    fn drive(&mut self, pin: usize, io: &mut Io) {
        io.drive(pin, self.counter.out.into());
        let rate = self.pulses.clock().zip(self.counter.period());
        let rate = rate.map(|(clock, period)| clock.divided_by(period));
        if core::mem::replace(&mut self.rate, rate) != rate {
            io.drive_rate(pin, rate);
        }
        let change = if io.is_heard(pin) { self.counter.next_change() } else { None };
        self.next_event =
            change.map_or(NEVER, |pulses| self.pulses.time_of(self.counted.saturating_add(pulses)));
    }
}

impl I8253 {
    /// Changes a channel at the present time. There is no fourth.
    fn change(&mut self, index: usize, io: &mut Io, change: impl FnOnce(&mut Channel)) {
        if let Some(channel) = self.channels.get_mut(index) {
            channel.catch_up(io.now());
            change(channel);
            channel.catch_up(io.now());
            channel.drive(OUT0 + index, io);
        }
    }
}

impl Device for I8253 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        if let Some(channel) = self.channels.get_mut(usize::from(register & 3)) {
            channel.reads_high = channel.bytes == BOTH_BYTES && !channel.reads_high;
            channel.latched.take_if(|_| !channel.reads_high);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        match register & 3 {
            3 => self.change(usize::from(value >> 6), io, |channel| channel.control(value)),
            index => self.change(index.into(), io, |channel| channel.write(value)),
        }
    }

    fn peek(&self, register: u16, now: u64) -> u8 {
        self.channels.get(usize::from(register & 3)).map_or(0xFF, |channel| channel.peek(now))
    }

    fn peek_pin(&self, pin: usize, now: u64) -> Option<u8> {
        Some(self.channels.get(pin.checked_sub(OUT0)?)?.counter_at(now).out.into())
    }

    fn reset(&mut self, io: &mut Io) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if !io.is_connected(index) {
                channel.pulses = Pulses::of(Clock::default());
            }
            channel.is_wired = io.is_wired(OUT0 + index);
        }
        self.event(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        self.change(pin % 3, io, |channel| match pin {
            ..GATE0 => channel.pulses.input(value),
            _ => channel.counter.set_gate(value != 0),
        });
    }

    fn clock(&mut self, pin: usize, clock: Clock) {
        self.channels[pin].pulses = Pulses::of(clock);
    }

    fn next_event(&self) -> u64 {
        self.channels.iter().map(|channel| channel.next_event).fold(NEVER, u64::min)
    }

    fn next_effect(&self) -> u64 {
        let wired = self.channels.iter().filter(|channel| channel.is_wired);
        wired.map(|channel| channel.next_event).fold(NEVER, u64::min)
    }

    fn event(&mut self, io: &mut Io) {
        (0..3).for_each(|index| self.change(index, io, |_| {}));
    }
}
