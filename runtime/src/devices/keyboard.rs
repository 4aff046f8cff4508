//! A keyboard that gives one code for each key, as the OP-1/R's does.
//!
//! Registers: 0 is the code, and 1 is the status, with bit 0 set until the code is read.
//! Pins: `KEY`, on which each new code other than 0 is a key stroke, and `READY`.
//!
//! Left out: repeating keys, lamps and the bell.

use super::serial::Console;
use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "keyboard", settings: &["console", "rate"], create };

const PINS: &[Pin] = &[Pin::input("KEY", 8), Pin::output("READY", 1)];
const READY: usize = 1;

struct Keyboard {
    is_console: bool,
    /// A period for each key that the console types.
    strokes: Clock,
    code: u8,
    is_ready: bool,
    /// The console's next key, and when it is struck.
    coming: Option<(u8, u64)>,
}
persist_fields!(Keyboard: code, is_ready, coming);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(Keyboard {
        is_console: Console::of(settings)?.has_input,
        strokes: settings.board.clock_of(settings.number("rate", 1..=100_000)?.unwrap_or(100)),
        code: 0,
        is_ready: false,
        coming: None,
    }))
}

impl Device for Keyboard {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        self.is_ready &= register & 1 == 1;
        self.event(io);
        value
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        if register & 1 == 0 { self.code } else { self.is_ready.into() }
    }

    fn steady(&self, register: u16) -> bool {
        register & 1 == 1 || !self.is_ready
    }

    fn reset(&mut self, io: &mut Io) {
        self.is_ready = false;
        self.event(io);
    }

    fn input(&mut self, _pin: usize, value: u8, io: &mut Io) {
        if value != 0 {
            (self.code, self.is_ready) = (value, true);
            self.event(io);
        }
    }

    fn next_event(&self) -> u64 {
        self.coming.map_or(NEVER, |(_, time)| time)
    }

    fn event(&mut self, io: &mut Io) {
        if let Some((code, _)) = self.coming.take_if(|(_, time)| *time <= io.now()) {
            (self.code, self.is_ready) = (code, true);
        }
        let must_wait = self.is_ready && io.line().waits_for_read();
        if self.is_console && self.coming.is_none() && !must_wait {
            let time = io.now().saturating_add(self.strokes.time_of_fall(1));
            self.coming = io.line().next_byte().map(|code| (code, time));
        }
        io.drive(READY, self.is_ready.into());
    }
}
