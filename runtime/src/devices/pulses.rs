//! A clock input, as the number of pulses that have come.
//!
//! Timers and serial ports keep their time in pulses. A steady clock's are computed and a wire's
//! are counted, and the chip need not know which it has.

use crate::{Clock, NEVER, persist_fields};

#[derive(Clone, Debug, Default)]
pub(super) struct Pulses {
    clock: Option<Clock>,
    /// The count, less the periods of `clock` since time 0. It wraps.
    offset: u64,
    is_high: bool,
}
persist_fields!(Pulses: clock, offset, is_high);

impl Pulses {
    pub fn of(clock: Clock) -> Self {
        Self { clock: Some(clock), ..Self::default() }
    }

    pub fn clock(&self) -> Option<Clock> {
        self.clock
    }

    /// Goes on counting at another rate.
    pub fn change_clock(&mut self, clock: Option<Clock>, now: u64) {
        let count = self.count(now);
        *self = Self { clock, ..Self::default() };
        self.offset = count.wrapping_sub(self.count(now));
    }

    /// The pin has a new level. A pulse counts when it ends.
    pub fn input(&mut self, level: u8) {
        let was_high = core::mem::replace(&mut self.is_high, level != 0);
        if was_high && !self.is_high && self.clock.is_none() {
            self.offset = self.offset.wrapping_add(1);
        }
    }

    /// The number of pulses at or before `time`.
    pub fn count(&self, time: u64) -> u64 {
        self.offset.wrapping_add(self.clock.map_or(0, |clock| clock.falls_by(time)))
    }

    /// When a future pulse will come, if that can be known.
    pub fn time_of(&self, pulse: u64) -> u64 {
        match self.clock {
            Some(clock) if pulse != NEVER => clock.time_of_fall(pulse.wrapping_sub(self.offset)),
            _ => NEVER,
        }
    }
}
