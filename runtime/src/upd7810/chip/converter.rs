//! The A/D converter and its eight inputs.
//!
//! It never stops, but nothing needs doing until an input or the mode changes: a result register
//! holds either its old value or, from its next conversion on, its channel's level.

use super::pulses::{Pulses, Wave};
use crate::NEVER;

/// The lowest level that the edge detectors of AN4-AN7 take as high.
pub(super) const HIGH_LEVEL: u8 = 0x80;

#[derive(Clone, Debug, Default)]
pub(super) struct Converter {
    /// ANM.
    mode: u8,
    levels: [u8; 8],
    /// Inputs that a clock swings between 00 and FF.
    clocks: [Option<Wave>; 8],
    /// CR0-CR3 before the first of their `conversions`.
    results: [u8; 4],
    conversions: [Pulses; 4],
    /// The ends of the rounds, which set FAD.
    rounds: Pulses,
}
crate::persist_fields!(Converter: mode, levels, results, conversions, rounds);

impl Converter {
    pub fn mode(&self) -> u8 {
        self.mode
    }

    pub fn clock(&self, channel: usize) -> Option<Wave> {
        self.clocks[channel]
    }

    pub fn attach_clock(&mut self, channel: usize, clock: Wave) {
        self.clocks[channel] = Some(clock);
    }

    #[inline]
    pub fn result(&self, register: usize, now: u64) -> u8 {
        let channel = self.channel(register);
        match &self.clocks[channel] {
            _ if now < self.conversions[register].first() => self.results[register],
            None => self.levels[channel],
            Some(clock) => self.last_sample_of(clock, register, now),
        }
    }

    #[cold]
    fn last_sample_of(&self, clock: &Wave, register: usize, now: u64) -> u8 {
        let conversions = self.conversions[register];
        let last = conversions.skip(conversions.count_until(now) - 1).first();
        if clock.level(last) { 0xFF } else { 0 }
    }

    /// The first time after `now` at which a result register may change.
    pub fn next_change(&self, register: usize, now: u64) -> u64 {
        let channel = self.channel(register);
        if self.clocks[channel].is_none() && self.result(register, now) == self.levels[channel] {
            return NEVER;
        }
        self.conversions[register].after(now).first()
    }

    /// The first time after `now` at which CR3 is filled.
    #[inline]
    pub fn next_round(&mut self, now: u64) -> u64 {
        self.rounds.pass(now)
    }

    /// Sets the mode and starts again at CR0.
    pub fn start(&mut self, mode: u8, now: u64) {
        self.keep_results(now);
        self.mode = mode;
        let states = if mode & 0x10 == 0 { 192 } else { 144 };
        for (nth, conversions) in (1..).zip(&mut self.conversions) {
            *conversions = Pulses::starting(now + nth * states, 4 * states);
        }
        self.rounds = self.conversions[3];
    }

    pub fn stop(&mut self, now: u64) {
        self.keep_results(now);
        self.conversions = [Pulses::NONE; 4];
        self.rounds = Pulses::NONE;
    }

    /// Sets an input's level, and returns whether that is a falling edge.
    pub fn set_level(&mut self, channel: usize, level: u8, now: u64) -> bool {
        self.keep_results(now);
        self.conversions = self.conversions.map(|conversions| conversions.after(now));
        let before = core::mem::replace(&mut self.levels[channel], level);
        before >= HIGH_LEVEL && level < HIGH_LEVEL && self.clocks[channel].is_none()
    }

    fn keep_results(&mut self, now: u64) {
        for register in 0..4 {
            self.results[register] = self.result(register, now);
        }
    }

    #[inline]
    fn channel(&self, register: usize) -> usize {
        let selected = usize::from(self.mode >> 1 & 7);
        if self.mode & 1 == 0 { selected & 4 | register & 3 } else { selected }
    }
}
