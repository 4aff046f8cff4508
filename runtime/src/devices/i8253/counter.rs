//! One counter, in clock pulses. It does not know the time.
//!
//! [`Counter::pulse`] is the data sheet's rule for one pulse. Everything else skips the pulses in
//! which that rule would only count down, so any length of time costs a few steps.

use crate::{Archive, Persist};

const TERMINAL_COUNT: u8 = 0;
const ONE_SHOT: u8 = 1;
const RATE_GENERATOR: u8 = 2;
const SQUARE_WAVE: u8 = 3;
const SOFTWARE_STROBE: u8 = 4;
const HARDWARE_STROBE: u8 = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counter {
    mode: u8,
    is_decimal: bool,
    /// The count register, from 1 to the modulus; 0 until it is written.
    initial: u32,
    /// The counting element, from 1 to the modulus, which reads as 0.
    count: u32,
    is_counting: bool,
    /// The next pulse loads the count.
    loads: bool,
    /// A single count is under way, and its end has not come.
    is_armed: bool,
    pub out: bool,
    gate: bool,
}

impl Counter {
    /// A counter as a control word leaves it.
    pub fn programmed(self, control: u8) -> Self {
        let mode = control >> 1 & if control & 0x04 != 0 { 3 } else { 7 };
        let (is_decimal, out) = (control & 1 != 0, mode != TERMINAL_COUNT);
        Self { mode, is_decimal, out, gate: self.gate, count: self.count, ..Self::default() }
    }

    fn modulus(&self) -> u32 {
        if self.is_decimal { 10_000 } else { 0x1_0000 }
    }

    fn is_periodic(&self) -> bool {
        matches!(self.mode, RATE_GENERATOR | SQUARE_WAVE)
    }

    fn is_triggered(&self) -> bool {
        matches!(self.mode, ONE_SHOT | HARDWARE_STROBE)
    }

    fn is_running(&self) -> bool {
        self.is_counting && (self.gate || self.is_triggered())
    }

    /// The count as it is read.
    pub fn value(&self) -> u16 {
        let count = self.count % self.modulus();
        let digit = |place: u32| (count / 10u32.pow(place) % 10) << (4 * place);
        (if self.is_decimal { (0..4).map(digit).sum() } else { count }) as u16
    }

    /// The first of a count's two bytes is written.
    pub fn begin_write(&mut self) {
        if self.mode == TERMINAL_COUNT {
            (self.is_counting, self.loads, self.out) = (false, false, false);
        }
    }

    pub fn write(&mut self, value: u16) {
        self.begin_write();
        let digit = |place: u32| u32::from(value >> (4 * place) & 0xF) * 10u32.pow(place);
        let count = if self.is_decimal { (0..4).map(digit).sum() } else { value.into() };
        self.initial = if count == 0 { self.modulus() } else { count };
        // Otherwise the count waits for a trigger, or for the end of the period.
        self.loads |= !(self.is_triggered() || self.is_periodic() && self.is_counting);
    }

    pub fn set_gate(&mut self, gate: bool) {
        let restarts = self.is_periodic() || self.is_triggered();
        self.loads |= restarts && gate && !self.gate && self.initial != 0;
        self.out |= self.is_periodic() && !gate;
        self.gate = gate;
    }

    /// The pulses in a period, if the output is or is about to be periodic.
    pub fn period(&self) -> Option<u64> {
        (self.is_periodic() && self.gate && self.initial > 1).then_some(self.initial.into())
    }

    pub fn pulse(&mut self) {
        if core::mem::take(&mut self.loads) {
            (self.count, self.is_counting, self.is_armed) = (self.initial, true, true);
            self.out = !matches!(self.mode, TERMINAL_COUNT | ONE_SHOT);
            return;
        }
        // A strobe lasts one pulse, whatever the gate does.
        self.out |= self.mode >= SOFTWARE_STROBE;
        if !self.is_running() {
            return;
        }
        match self.mode {
            RATE_GENERATOR if self.count <= 1 => (self.count, self.out) = (self.initial, true),
            RATE_GENERATOR => (self.count, self.out) = (self.count - 1, self.count > 2),
            SQUARE_WAVE => {
                // An odd count spends its extra pulse in the high half.
                let step = if self.count.is_multiple_of(2) {
                    2
                } else if self.out {
                    1
                } else {
                    3
                };
                self.count = self.count.saturating_sub(step);
                if self.count == 0 {
                    (self.count, self.out) = (self.initial, !self.out);
                }
            }
            _ if self.count > 1 => self.count -= 1,
            _ => {
                self.count = self.modulus();
                if core::mem::take(&mut self.is_armed) {
                    self.out = self.mode < SOFTWARE_STROBE;
                }
            }
        }
    }

    /// How many pulses from now do nothing but count down; `None` if all do.
    fn quiet_pulses(&self) -> Option<u32> {
        match self.mode {
            _ if self.loads || self.mode >= SOFTWARE_STROBE && !self.out => Some(0),
            _ if !self.is_running() => None,
            RATE_GENERATOR => Some(self.count.saturating_sub(2)),
            SQUARE_WAVE if self.count % 2 == 1 => Some(0),
            SQUARE_WAVE => Some((self.count / 2).saturating_sub(1)),
            _ => self.is_armed.then_some(self.count.saturating_sub(1)),
        }
    }

    fn count_down(&mut self, pulses: u32) {
        self.count -= if self.mode == SQUARE_WAVE { 2 * pulses } else { pulses };
    }

    pub fn advance(&mut self, mut pulses: u64) {
        while pulses > 0 {
            let Some(quiet) = self.quiet_pulses() else {
                if self.is_running() {
                    let modulus = self.modulus();
                    let left = self.count + 2 * modulus - 1 - (pulses % u64::from(modulus)) as u32;
                    self.count = left % modulus + 1;
                }
                return;
            };
            if pulses <= quiet.into() {
                return self.count_down(pulses as u32);
            }
            self.count_down(quiet);
            self.pulse();
            pulses -= u64::from(quiet) + 1;
            if self.is_periodic() && self.is_running() && self.count == self.initial && self.out {
                pulses %= u64::from(self.initial.max(2));
            }
        }
    }

    /// In how many pulses the output changes.
    pub fn next_change(mut self) -> Option<u64> {
        let (out, mut pulses) = (self.out, 0);
        // A load, an odd step and a reload can come first. A rate of 1 never shows.
        for _ in 0..4 {
            let quiet = self.quiet_pulses()?;
            self.count_down(quiet);
            self.pulse();
            pulses += u64::from(quiet) + 1;
            if self.out != out {
                return Some(pulses);
            }
        }
        None
    }
}

impl Persist for Counter {
    fn persist(&mut self, archive: &mut Archive) {
        self.mode.persist(archive);
        for number in [&mut self.initial, &mut self.count] {
            number.persist(archive);
            archive.require(*number <= 0x1_0000);
        }
        let Self { is_decimal, is_counting, loads, is_armed, out, gate, .. } = self;
        for flag in [is_decimal, is_counting, loads, is_armed, out, gate] {
            flag.persist(archive);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every mode, with a new count and a gate pulse at every point of the first count.
    fn counters() -> impl Iterator<Item = Counter> {
        let cases = (0..12).flat_map(|control| (1..8).map(move |count| (control, count)));
        cases.flat_map(|(control, count)| {
            (0..40).map(move |case| {
                let mut counter = Counter::default().programmed(control);
                counter.write(count);
                counter.set_gate(true);
                (0..case / 4).for_each(|_| counter.pulse());
                if case & 1 != 0 {
                    counter.write(5);
                }
                counter.set_gate(case & 2 == 0);
                counter
            })
        })
    }

    #[test]
    fn skipping_equals_single_pulses() {
        for start in counters() {
            let (mut stepped, mut change) = (start, None);
            for pulses in 1..40 {
                stepped.pulse();
                change = change.or((stepped.out != start.out).then_some(pulses));
                let mut skipped = start;
                skipped.advance(pulses);
                assert_eq!(skipped, stepped, "{pulses} pulses from {start:?}");
            }
            assert_eq!(start.next_change(), change, "{start:?}");
        }
    }
}
