//! The Intel 8279 keyboard and display interface, with the keys and the digits that it scans.
//!
//! Registers: 0 is data; 1 is command and status.
//! Pins: `ROW0` to `ROW7`, the keys, where a low bit is a closed one; `RL`, the byte that a strobe
//! takes; `SHIFT`, `CNTL`, `CLK`, `RESET` and `IRQ`.
//!
//! Left out: the scan itself, and so the pins `SL`, `OUT` and `BD`. A key is taken one debounce time
//! after it closes, whatever its row. The display RAM can be written while it is being cleared.

mod display;
mod keyboard;

use super::key_matrix;
use super::segments::Segments;
use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Pin, Screen, persist_fields};
use display::DisplayRam;
use keyboard::{Keyboard, MULTIPLE, SENSORS, STROBED};

pub(super) const KIND: Kind =
    Kind { name: "8279", settings: &["digits", "segments", "lit", "first"], create };

const PINS: &[Pin] = &{
    let rows = key_matrix::PINS;
    [
        rows[0],
        rows[1],
        rows[2],
        rows[3],
        rows[4],
        rows[5],
        rows[6],
        rows[7],
        Pin::input("RL", 8).idle(0xFF),
        Pin::input("SHIFT", 1).idle(1),
        Pin::input("CNTL", 1).idle(1).aliases(&[("STB", 0)]),
        Pin::input("RESET", 1),
        Pin::input("CLK", 1).counting_clock(),
        Pin::output("IRQ", 1),
    ]
};
const RL: usize = 8;
const SHIFT: usize = 9;
const CNTL: usize = 10;
const RESET: usize = 11;
const IRQ: usize = 13;

// In periods of the internal clock, which is meant to be 100 kHz.
const CLEARING: u64 = 16;
const SCAN: u64 = 512;
const DEBOUNCE: u64 = 2 * SCAN;

struct I8279 {
    segments: Segments,
    clock: Clock,
    prescaler: u8,
    inputs: [u8; RESET + 1],
    keys: Keyboard,
    display: DisplayRam,
    reads_display: bool,
    /// When the keys are next looked at.
    look_at: u64,
    cleared_at: u64,
}
persist_fields!(I8279: prescaler, inputs, keys, display, reads_display, look_at, cleared_at);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(I8279 {
        segments: Segments::new(settings, 8)?,
        clock: Clock::default(),
        prescaler: 31,
        inputs: core::array::from_fn(|pin| PINS[pin].idle),
        keys: Keyboard::default(),
        display: DisplayRam::default(),
        reads_display: false,
        look_at: NEVER,
        cleared_at: NEVER,
    }))
}

impl I8279 {
    fn after(&self, periods: u64, now: u64) -> u64 {
        let pulses = periods * u64::from(self.prescaler.max(2));
        self.clock.time_of_fall(self.clock.falls_by(now).saturating_add(pulses))
    }

    /// A bit for each closed key that the scan reaches.
    fn closed(&self) -> u64 {
        let rows = if self.keys.is_decoded { 4 } else { 8 };
        self.inputs[..rows].iter().rev().fold(0, |closed, &row| closed << 8 | u64::from(!row))
    }

    /// Plans a look if the keys have changed, and drives `IRQ`.
    fn update(&mut self, io: &mut Io) {
        let (closed, keys) = (self.closed(), &mut self.keys);
        let (is_new, wait) = if keys.mode == SENSORS {
            (closed != keys.taken && !keys.has_sensor_news, SCAN)
        } else {
            keys.taken &= closed;
            (closed != keys.bouncing, DEBOUNCE)
        };
        io.drive(IRQ, keys.requests().into());
        if is_new && self.look_at == NEVER {
            keys.bouncing = closed;
            self.look_at =
                if closed == 0 && wait == DEBOUNCE { NEVER } else { self.after(wait, io.now()) };
        }
    }

    fn command(&mut self, command: u8, now: u64) {
        let keys = &mut self.keys;
        match command >> 5 {
            0 => {
                if keys.mode != command & 6 {
                    (keys.taken, keys.bouncing) = (0, 0);
                }
                (keys.mode, keys.is_decoded) = (command & 6, command & 1 == 1);
                self.display.set_mode(command);
            }
            1 => self.prescaler = command & 0x1F,
            2 => {
                (keys.sensor_row, keys.sensor_increments) = (command & 7, command & 0x10 != 0);
                self.reads_display = false;
            }
            code @ (3 | 4) => {
                self.reads_display |= code == 3;
                self.display.set_address(command);
            }
            5 => self.display.inhibit_and_blank(command),
            6 => {
                if command & 3 != 0 {
                    keys.fifo.clear();
                    (keys.errors, keys.sensor_row, keys.has_sensor_news) = (0, 0, false);
                }
                self.display.clear(command, command & 0x11 != 0);
                if command & 0x11 != 0 {
                    self.cleared_at = self.after(CLEARING, now);
                }
            }
            _ => (keys.reports_multiple, keys.has_sensor_news) = (command & 0x10 != 0, false),
        }
    }
}

impl Device for I8279 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        match register & 1 {
            0 if self.reads_display => self.display.advance(),
            0 => {
                self.keys.advance();
                // The request falls with each read of the FIFO, so that the next key is an edge.
                if self.keys.mode != SENSORS {
                    io.drive(IRQ, 0);
                }
                self.update(io);
            }
            _ => {}
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        if register & 1 == 0 {
            self.display.write(value)
        } else {
            self.command(value, io.now())
        }
        self.update(io);
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        let keys = &self.keys;
        match register & 1 {
            0 if self.reads_display => self.display.peek(),
            0 => keys.peek(),
            _ => {
                let is_any_closed = keys.mode == SENSORS && keys.taken != 0;
                let flags = bit(self.cleared_at != NEVER, 0x80) | bit(is_any_closed, MULTIPLE);
                flags | keys.errors | keys.fifo.len() as u8
            }
        }
    }

    fn steady(&self, register: u16) -> bool {
        register & 1 == 1
    }

    fn reset(&mut self, io: &mut Io) {
        (self.prescaler, self.reads_display) = (31, false);
        (self.keys, self.look_at, self.cleared_at) = (Keyboard::default(), NEVER, NEVER);
        self.display.reset();
        self.update(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        let Some(level) = self.inputs.get_mut(pin) else {
            return;
        };
        let has_risen = core::mem::replace(level, value) < value;
        match pin {
            RESET if has_risen => self.reset(io),
            CNTL if has_risen && self.keys.mode == STROBED => self.keys.enter(self.inputs[RL]),
            _ => {}
        }
        self.update(io);
    }

    fn clock(&mut self, _pin: usize, clock: Clock) {
        self.clock = clock;
    }

    fn next_event(&self) -> u64 {
        self.look_at.min(self.cleared_at)
    }

    fn event(&mut self, io: &mut Io) {
        if self.cleared_at <= io.now() {
            self.cleared_at = NEVER;
        }
        if self.look_at <= io.now() {
            self.look_at = NEVER;
            self.keys.look(self.closed(), self.inputs[CNTL] << 7 | self.inputs[SHIFT] << 6);
            self.update(io);
        }
    }

    fn screen(&self, _memory: &[u8]) -> Option<Screen> {
        let is_scanned = |digit: &usize| !self.keys.is_decoded || *digit < 4;
        let byte =
            |digit| Some(digit).filter(is_scanned).and_then(|it| self.display.digit(it as u8));
        Some(self.segments.screen(|digit| byte(digit).unwrap_or(self.segments.dark)))
    }
}
