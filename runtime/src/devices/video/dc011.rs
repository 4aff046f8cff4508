//! DEC's DC011, which makes a VT100's video timing.
//!
//! Bits 5 and 4 of a write choose 80 columns, 132 columns, 60 Hz or 50 Hz. The first two also
//! start interlace and the last two end it. Each write restarts the frame.
//! Pins: `VRESET`, which pulses high at the start of each frame; `WIDE` and `FIFTY`, which stand
//! for the dot clock and the blanking that tell a DC012 the mode.
//!
//! Left out: the line buffer's address lines. `LBA7`, which a program can see, is `clock / 1530`.

use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "dc011", settings: &["clock"], create };

const PINS: &[Pin] = &[Pin::output("VRESET", 1), Pin::output("WIDE", 1), Pin::output("FIFTY", 1)];
const VRESET: usize = 0;
const WIDE: usize = 1;
const FIFTY: usize = 2;

const USUAL_HZ: u64 = 24_073_400;
const PERIODS_PER_HALF_LINE: u64 = 765;

struct Dc011 {
    half_lines: Clock,
    is_50_hz: bool,
    is_interlaced: bool,
    /// In half lines.
    next_frame: u64,
}
persist_fields!(Dc011: is_50_hz, is_interlaced, next_frame);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let half_lines = settings.clock(Some(USUAL_HZ))?.divided_by(PERIODS_PER_HALF_LINE);
    Ok(Box::new(Dc011 { half_lines, is_50_hz: false, is_interlaced: true, next_frame: 0 }))
}

impl Device for Dc011 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        let choice = value >> 4 & 1;
        self.is_interlaced = value & 0x20 == 0;
        if self.is_interlaced {
            io.drive(WIDE, choice);
        } else {
            self.is_50_hz = choice != 0;
            io.drive(FIFTY, choice);
        }
        self.reset(io);
    }

    fn reset(&mut self, io: &mut Io) {
        let length = match (self.is_50_hz, self.is_interlaced) {
            (false, false) => 524,
            (false, true) => 525,
            (true, false) => 630,
            (true, true) => 629,
        };
        self.next_frame = self.half_lines.falls_by(io.now()).saturating_add(length);
    }

    fn next_event(&self) -> u64 {
        self.half_lines.time_of_fall(self.next_frame)
    }

    fn event(&mut self, io: &mut Io) {
        if self.next_event() <= io.now() {
            self.reset(io);
            io.drive(VRESET, 1);
            io.drive(VRESET, 0);
        }
    }
}
