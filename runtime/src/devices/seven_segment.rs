//! Up to 16 seven-segment digits that the firmware lights in turn, or that each have a latch.
//!
//! Pins: `SEG`, the segments; `SEL` and `SELH`, which choose digits.
//!
//! As to the eye, a segment counts as lit if it was on for a good part of the time that the
//! brightest was. That hides the ghosts which a scan makes while it changes from digit to digit.

use super::key_matrix::Scan;
use super::segments::Segments;
use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, NEVER, Pin, Screen, persist_fields};

pub(super) const KIND: Kind = Kind {
    name: "seven-segment",
    settings: &["scan", "digits", "segments", "lit", "first"],
    create,
};

const PINS: &[Pin] = &[Pin::input("SEG", 8), Pin::input("SEL", 8), Pin::input("SELH", 8)];

/// The time over which light adds up, in seconds.
const GLANCE: f64 = 0.04;

struct SevenSegment {
    segments: Segments,
    scan: Scan,
    glance: u64,
    inputs: [u8; 3],
    shown: [u8; 16],
    /// For how long each segment has been on in this glance, up to the time `since`.
    light: [[u64; 8]; 16],
    since: u64,
    end_of_glance: u64,
    has_changed: bool,
}
persist_fields!(SevenSegment: inputs, shown, light, since, end_of_glance, has_changed);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let segments = Segments::new(settings, 1)?;
    Ok(Box::new(SevenSegment {
        scan: Scan::of(settings)?,
        glance: settings.board.states_in(GLANCE).max(1),
        inputs: [0; 3],
        shown: [segments.dark; 16],
        light: [[0; 8]; 16],
        since: 0,
        end_of_glance: NEVER,
        has_changed: false,
        segments,
    }))
}

impl SevenSegment {
    fn gather_light(&mut self, now: u64) {
        let time = now.saturating_sub(core::mem::replace(&mut self.since, now));
        let [segments, low, high] = self.inputs;
        let (lit, chosen) = (segments ^ self.segments.dark, self.scan.chosen([low, high], 0));
        for digit in (0..self.segments.digits).filter(|digit| chosen >> digit & 1 == 1) {
            for segment in (0..8).filter(|segment| lit >> segment & 1 == 1) {
                self.light[digit][segment] = self.light[digit][segment].saturating_add(time);
            }
        }
    }
}

impl Device for SevenSegment {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn write(&mut self, register: u16, value: u8, _io: &mut Io) {
        if let (Scan::Address, Some(digit)) = (self.scan, self.shown.get_mut(usize::from(register)))
        {
            *digit = value;
        }
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        if matches!(self.scan, Scan::Address) {
            return;
        }
        if self.end_of_glance == NEVER {
            (self.since, self.end_of_glance) = (io.now(), io.now().saturating_add(self.glance));
        }
        self.gather_light(io.now());
        (self.inputs[pin], self.has_changed) = (value, true);
    }

    fn next_event(&self) -> u64 {
        self.end_of_glance
    }

    fn event(&mut self, io: &mut Io) {
        if io.now() < self.end_of_glance {
            return;
        }
        self.gather_light(io.now());
        let light = core::mem::take(&mut self.light);
        let least = light.iter().flatten().fold(0, |most, &it| it.max(most)) / 4;
        self.shown = light.map(|digit| {
            digit.iter().rev().fold(0, |lit, &time| lit << 1 | u8::from(time > least))
                ^ self.segments.dark
        });
        // After a glance in which nothing changed, every later one would show the same.
        let goes_on = core::mem::take(&mut self.has_changed);
        self.end_of_glance = if goes_on { io.now().saturating_add(self.glance) } else { NEVER };
    }

    fn screen(&self, _memory: &[u8]) -> Option<Screen> {
        Some(self.segments.screen(|digit| self.shown[digit]))
    }
}
