//! The console's terminal, on two pins that the firmware bit-bangs.
//!
//! Pins: `RXD` takes what the board sends, and `TXD` carries what is typed. Both rest high.
//!
//! Nothing tells when such firmware listens, so piped input is typed as a patient person would:
//! each byte waits until both wires have been quiet for `pause` character times.
//! A character with a framing error is dropped, and parity is sent but not checked.

use super::serial::{Console, Format, Frame, Parity, Sampler};
use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Pin, persist_fields};

pub(super) const KIND: Kind = Kind {
    name: "terminal",
    settings: &["baud", "bits", "parity", "stop_bits", "pause", "console"],
    create,
};

const PINS: &[Pin] = &[Pin::output("TXD", 1).idle(1), Pin::input("RXD", 1).idle(1)];
const TXD: usize = 0;

const PULSES_PER_BIT: u8 = 64;

struct Terminal {
    format: Format,
    clock: Clock,
    console: Console,
    /// In pulses.
    pause: u64,
    sampler: Sampler,
    typing: Option<Frame>,
    /// The pulse at which the last character, in either direction, ended.
    quiet_since: u64,
    next_event: u64,
}
persist_fields!(Terminal: sampler, typing, quiet_since, next_event);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let Some(baud) = settings.number("baud", 1..=1_000_000)? else {
        return Err(settings.spec.error("kind", "a terminal needs a `baud` setting"));
    };
    let parities = [("none", Parity::None), ("odd", Parity::Odd), ("even", Parity::Even)];
    let format = Format::new(
        settings.number("bits", 5..=8)?.unwrap_or(8) as u8,
        settings.choice("parity", &parities)?,
        2 * settings.number("stop_bits", 1..=4)?.unwrap_or(1) as u8,
        PULSES_PER_BIT,
    );
    Ok(Box::new(Terminal {
        format,
        clock: settings.board.clock_of(baud * u64::from(PULSES_PER_BIT)),
        console: Console::of(settings)?,
        pause: settings.number("pause", 0..=1_000_000)?.unwrap_or(3) * format.pulses(),
        sampler: Sampler::default(),
        typing: None,
        quiet_since: 0,
        next_event: NEVER,
    }))
}

impl Terminal {
    fn print(&mut self, pulse: u64, io: &mut Io) {
        let Some(character) = self.sampler.advance(pulse, self.format) else {
            return;
        };
        self.quiet_since = pulse;
        if self.console.has_output && !character.has_framing_error {
            let now = io.now();
            io.line().transmit(character.data, now);
        }
    }

    /// Drives `TXD`, and gives the next pulse at which it may change.
    fn type_input(&mut self, pulse: u64, io: &mut Io) -> u64 {
        if self.typing.take_if(|frame| frame.end <= pulse).is_some() {
            self.quiet_since = pulse;
        }
        let mut next = NEVER;
        if self.typing.is_none() && self.console.has_input {
            let is_printing = self.sampler.due(self.format) != NEVER;
            let turn =
                if is_printing { NEVER } else { self.quiet_since.saturating_add(self.pause) };
            if turn > pulse && io.line().waits_for_read() {
                next = turn;
            } else {
                self.typing = io.line().next_byte().map(|it| Frame::new(it, self.format, pulse));
            }
        }
        io.drive(TXD, self.typing.is_none_or(|frame| frame.is_high(pulse)).into());
        self.typing.map_or(next, |frame| frame.next_edge(pulse).min(frame.end))
    }
}

impl Device for Terminal {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn reset(&mut self, io: &mut Io) {
        // A wire that is low at power-up is no start bit.
        self.sampler.abandon();
        self.event(io);
    }

    fn input(&mut self, _pin: usize, value: u8, io: &mut Io) {
        self.sampler.input(value, self.clock.falls_by(io.now()), self.format);
        self.event(io);
    }

    fn next_event(&self) -> u64 {
        self.next_event
    }

    fn event(&mut self, io: &mut Io) {
        let pulse = self.clock.falls_by(io.now());
        self.print(pulse, io);
        let next = self.type_input(pulse, io).min(self.sampler.due(self.format));
        self.next_event = self.clock.time_of_fall(next);
    }
}
