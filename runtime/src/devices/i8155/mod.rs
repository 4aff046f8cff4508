//! The ports and timer of the Intel 8155 and 8156. A board gives their RAM as a region.
//!
//! Registers: 0 is command and status, 1 to 3 are ports A, B and C, and 4 and 5 the timer.
//! Pins: `PA`, `PB` and `PC`, which read high unless driven; `TIN`, which is the processor's clock
//! unless the board connects it; `TOUT` and `RESET`. Port C's handshake lines have their
//! data-sheet names too.
//!
//! Left out: the half clock between a rising and a falling edge of `TIN`; the timer counts the
//! falling ones. A length below 2, which the data sheet forbids, counts as 2.

mod timer;

use super::handshake::Handshake;
use super::pulses::Pulses;
use super::{Kind, bit};
use crate::heap::*;
use crate::{Clock, Device, Io, NEVER, Pin, persist_fields};
use timer::Timer;

pub(super) const KIND: Kind =
    Kind { name: "8155", settings: &[], create: |_| Ok(Box::<I8155>::default()) };

const PINS: &[Pin] = &[
    Pin::both("PA", 8).idle(0xFF),
    Pin::both("PB", 8).idle(0xFF),
    Pin::both("PC", 6).idle(0x3F).aliases(&[
        ("INTRA", 0),
        ("BFA", 1),
        ("STBA", 2),
        ("INTRB", 3),
        ("BFB", 4),
        ("STBB", 5),
    ]),
    Pin::input("TIN", 1).counting_clock(),
    Pin::output("TOUT", 1).idle(1),
    Pin::input("RESET", 1),
];
const A: usize = 0;
const B: usize = 1;
const C: usize = 2;
const TIN: usize = 3;
const TOUT: usize = 4;
const RESET: usize = 5;

// A port's three lines of port C, and of the status; port B's lie three bits higher.
const INTERRUPT: u8 = 0x01;
const FULL: u8 = 0x02;
const STROBE: u8 = 0x04;

const ENABLE_A: u8 = 0x10;
const TIMER_ENDED: u8 = 0x40;
const STOP_TIMER: u8 = 0x40;

#[derive(Default)]
struct I8155 {
    command: u8,
    latches: [u8; 3],
    /// What the outside puts on the ports.
    pins: [u8; 3],
    handshakes: [Handshake; 2],
    timer: Timer,
    pulses: Pulses,
    /// The pulse up to which `timer` has been advanced.
    counted: u64,
    /// What the takers of `TOUT`'s rate were last told.
    rate: Option<Clock>,
    next_event: u64,
    is_tout_wired: bool,
}
persist_fields!(I8155: command, latches, pins, handshakes, timer, pulses, counted, rate,
    next_event);

impl I8155 {
    fn port_c_mode(&self) -> u8 {
        self.command >> 2 & 3
    }

    fn is_strobed(&self, port: usize) -> bool {
        matches!((port, self.port_c_mode()), (A, 1 | 2) | (B, 2))
    }

    /// The bits of a port that show its latch.
    fn outputs(&self, port: usize) -> u8 {
        match port {
            C => [0x00, 0x38, 0x00, 0x3F][usize::from(self.port_c_mode())],
            _ => bit(self.command >> port & 1 != 0, 0xFF),
        }
    }

    fn is_strobed_input(&self, port: usize) -> bool {
        self.is_strobed(port) && self.outputs(port) == 0
    }

    /// The handshake lines that the chip drives, and their levels.
    fn handshake_lines(&self) -> (u8, u8) {
        [A, B].into_iter().filter(|&port| self.is_strobed(port)).fold(
            (0, 0),
            |(mask, levels), port| {
                let handshake = &self.handshakes[port];
                let is_input = self.is_strobed_input(port);
                let wants = if is_input { handshake.wants_read() } else { handshake.wants_write() };
                let lines = bit(wants, INTERRUPT) | bit(handshake.is_full, FULL);
                (mask | (INTERRUPT | FULL) << (3 * port), levels | lines << (3 * port))
            },
        )
    }

    fn port(&self, port: usize) -> u8 {
        let outputs = self.outputs(port);
        let plain = self.latches[port] & outputs | self.pins[port] & !outputs;
        match port {
            C => {
                let (mask, levels) = self.handshake_lines();
                0xC0 | plain & !mask | levels
            }
            _ if self.is_strobed_input(port) => self.handshakes[port].data,
            _ => plain,
        }
    }

    fn set_command(&mut self, command: u8) {
        let before = [A, B].map(|port| (self.is_strobed(port), self.outputs(port)));
        self.command = command;
        for port in [A, B] {
            if before[port] != (self.is_strobed(port), self.outputs(port)) {
                self.handshakes[port] = Handshake::default();
            }
            self.handshakes[port].is_enabled = command & ENABLE_A << port != 0;
        }
        self.timer.command(command >> 6);
    }

    fn timer_at(&self, now: u64) -> Timer {
        let mut timer = self.timer;
        timer.advance(self.pulses.count(now).saturating_sub(self.counted));
        timer
    }

    fn catch_up(&mut self, now: u64) {
        self.timer = self.timer_at(now);
        self.counted = self.pulses.count(now);
    }

    fn update(&mut self, io: &mut Io) {
        for port in [A, B] {
            let is_low = self.pins[C] & STROBE << (3 * port) == 0;
            if self.is_strobed_input(port) {
                self.handshakes[port].fill(is_low, self.pins[port]);
            } else if self.is_strobed(port) {
                self.handshakes[port].drain(is_low);
            }
        }
        for port in [A, B, C] {
            // An input's latch is held clear.
            self.latches[port] &= self.outputs(port);
            let handshakes = if port == C { self.handshake_lines().0 } else { 0 };
            io.drive_bits(port, self.outputs(port) | handshakes, self.port(port));
        }
        io.drive(TOUT, self.timer.out().into());
        let rate = self.pulses.clock().zip(self.timer.period());
        let rate = rate.map(|(clock, period)| clock.divided_by(period));
        if core::mem::replace(&mut self.rate, rate) != rate {
            io.drive_rate(TOUT, rate);
        }
        self.next_event = self.next_change(io.is_heard(TOUT));
    }

    fn next_change(&self, is_tout_heard: bool) -> u64 {
        let change = self.timer.next_change(is_tout_heard);
        change.map_or(NEVER, |pulses| self.pulses.time_of(self.counted.saturating_add(pulses)))
    }

    fn clear(&mut self) {
        self.set_command(STOP_TIMER);
        self.timer.has_ended = false;
    }
}

impl Device for I8155 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        self.catch_up(io.now());
        match usize::from(register & 7) {
            0 => self.timer.has_ended = false,
            port @ 1..=2 if self.is_strobed_input(port - 1) => {
                self.handshakes[port - 1].is_full = false
            }
            _ => return value,
        }
        self.update(io);
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        self.catch_up(io.now());
        match usize::from(register & 7) {
            _ if io.input(RESET) != 0 => {}
            0 => self.set_command(value),
            register @ 1..=3 => {
                let port = register - 1;
                self.latches[port] = value;
                if self.is_strobed(port) && !self.is_strobed_input(port) {
                    self.handshakes[port].is_full = true;
                }
            }
            4 => self.timer.register = self.timer.register & 0xFF00 | u16::from(value),
            5 => self.timer.register = self.timer.register & 0x00FF | u16::from(value) << 8,
            _ => {}
        }
        self.update(io);
    }

    fn peek(&self, register: u16, now: u64) -> u8 {
        match usize::from(register & 7) {
            0 => {
                let [a, b] = self.handshakes.map(|handshake| bit(handshake.is_enabled, STROBE));
                self.handshake_lines().1
                    | a
                    | b << 3
                    | bit(self.timer_at(now).has_ended, TIMER_ENDED)
            }
            register @ 1..=3 => self.port(register - 1),
            register @ 4..=5 => self.timer_at(now).value().to_le_bytes()[register - 4],
            _ => 0xFF,
        }
    }

    fn steady(&self, register: u16) -> bool {
        match usize::from(register & 7) {
            0 => !self.timer.has_ended,
            port @ 1..=2 => !(self.is_strobed_input(port - 1) && self.handshakes[port - 1].is_full),
            4 | 5 => false,
            _ => true,
        }
    }

    fn peek_pin(&self, pin: usize, now: u64) -> Option<u8> {
        (pin == TOUT).then(|| self.timer_at(now).out().into())
    }

    fn reset(&mut self, io: &mut Io) {
        if !io.is_connected(TIN) {
            self.pulses = Pulses::of(Clock::default());
        }
        self.is_tout_wired = io.is_wired(TOUT);
        self.clear();
        self.event(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        self.catch_up(io.now());
        match pin {
            A..=C => self.pins[pin] = value,
            TIN => self.pulses.input(value),
            _ if value != 0 => self.clear(),
            _ => {}
        }
        self.event(io);
    }

    fn clock(&mut self, _pin: usize, clock: Clock) {
        self.pulses = Pulses::of(clock);
    }

    fn next_event(&self) -> u64 {
        self.next_event
    }

    fn next_effect(&self) -> u64 {
        self.next_change(self.is_tout_wired)
    }

    fn event(&mut self, io: &mut Io) {
        self.catch_up(io.now());
        self.update(io);
    }
}
