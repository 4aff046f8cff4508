//! Pins as sound.

use crate::heap::*;
use crate::{Machine, PinChange, Signal};

/// From a signal's lowest value to its highest: half of what a sample can hold.
const SWING: u64 = 1 << 15;

/// Turns the changes of a speaker's pin, or of a converter's latch, into samples.
///
/// A sample is the mean level during its time, so pulses that are shorter still count. Several
/// signals are mixed in equal parts.
///
/// ```
/// # use romlift_runtime::*;
/// # let board = Board::new("beeper", Cpu::I8085, 6_144_000).region(Region::ram("ram", 0..=0xFFFF));
/// # let mut machine = Firmware::new(board, Image::new()).interpreter().unwrap();
/// let speaker = [machine.bus().signal("SOD").unwrap()];
/// machine.bus_mut().record_signals(&speaker);
/// let mut sound = Sound::new(&*machine, &speaker, 48_000);
///
/// machine.run_until(30_720);
/// machine.bus_mut().drain_pin_changes().for_each(|change| sound.hear(&change));
/// assert_eq!(sound.take_samples(machine.now()).count(), 480);
/// ```
#[derive(Clone, Debug)]
pub struct Sound {
    /// Each with its level.
    signals: Vec<(Signal, u8)>,
    /// A state and a sample, in ticks that measure both exactly.
    state: u128,
    sample: u128,
    /// How far the samples have come, in states.
    time: u64,
    /// The ticks of the unfinished sample, and the sum of the level over them.
    filled: u128,
    sum: u128,
    samples: Vec<i16>,
}

impl Sound {
    /// Starts at the machine's present time, with `rate` samples a second. The signals must be
    /// [recorded](crate::Bus::record_signals).
    pub fn new(machine: &dyn Machine, signals: &[Signal], rate: u32) -> Self {
        let board = machine.board();
        Self {
            signals: signals.iter().map(|&signal| (signal, machine.level(signal))).collect(),
            state: u128::from(board.periods_per_state()) * u128::from(rate),
            sample: board.crystal_hz.into(),
            time: machine.now(),
            filled: 0,
            sum: 0,
            samples: Vec::new(),
        }
    }

    /// Takes the next of the recorded changes.
    pub fn hear(&mut self, change: &PinChange) {
        self.run_to(change.time);
        for (signal, level) in &mut self.signals {
            if signal.pin() == change.signal.pin() {
                *level = signal.extract(change.value);
            }
        }
    }

    /// Takes the samples that are complete at `now`. All changes until then must have been heard.
    pub fn take_samples(&mut self, now: u64) -> impl Iterator<Item = i16> {
        self.run_to(now);
        self.samples.drain(..)
    }

    fn run_to(&mut self, time: u64) {
        let share =
            |&(signal, level): &(Signal, u8)| SWING * u64::from(level) / u64::from(signal.max());
        let level = self.signals.iter().map(share).sum::<u64>() / self.signals.len().max(1) as u64;
        let mut ticks = u128::from(time.saturating_sub(self.time)) * self.state;
        self.time = self.time.max(time);
        while ticks > 0 {
            let part = ticks.min(self.sample - self.filled);
            (ticks, self.filled) = (ticks - part, self.filled + part);
            self.sum += part * u128::from(level);
            if self.filled == self.sample {
                self.samples.push(((self.sum / self.sample) as i32 - SWING as i32 / 2) as i16);
                (self.filled, self.sum) = (0, 0);
            }
        }
    }
}
