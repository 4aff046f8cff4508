//! Runs the interpreter beside native code, and compares the two at many stops.
//!
//! A stop is a poll from inside native code, so the native call stack stays as in any run, and only
//! the block that the stop falls in is interpreted. Stops come at irregular distances, so that they
//! do not keep step with a loop.

mod compare;
mod narrow;

use super::activity::Activity;
use super::attach::Attachments;
use super::cpm::DiskCopy;
use super::stimulus::Stimulus;
use crate::{Machine, Stop};
use compare::Difference;

pub(super) use narrow::report;

/// The mean distance between stops is a part of the run so far, so short runs are looked at
/// closely and long ones still end.
const GAP_PART: u64 = 256;
const SHORTEST_GAP: u64 = 64;
const MEAN_GAPS: (u64, u64) = (256, 1 << 16);
const CHECKPOINT_PERIOD: u64 = 1 << 17;

/// A state on which both engines agreed, and all that was done to them until the next.
#[derive(Default)]
struct Checkpoint {
    time: u64,
    state: Vec<u8>,
    stimuli: Vec<(u64, Stimulus)>,
}

pub(super) struct Verifier {
    interpreter: Box<dyn Machine>,
    /// CP/M's files at the start, for replays.
    disk: DiskCopy,
    /// The same for attached files.
    attachments: Attachments,
    activity: Activity,
    /// The older one gives a replay time to get back into native code.
    checkpoints: [Checkpoint; 2],
    start: u64,
    next_stop: u64,
    random: u64,
    stops: u64,
    agreed_at: u64,
    /// What differs, and when that was seen.
    found: Option<(u64, Vec<Difference>)>,
}

impl Verifier {
    /// `interpreter` must be in the same state as `native`.
    pub(super) fn new(
        native: &mut dyn Machine,
        mut interpreter: Box<dyn Machine>,
        disk: DiskCopy,
        attachments: Attachments,
    ) -> Self {
        equip(&mut *interpreter, &disk);
        let start = native.now();
        let checkpoint = |state| Checkpoint { time: start, state, stimuli: Vec::new() };
        Self {
            interpreter,
            disk,
            attachments,
            activity: Activity::default(),
            checkpoints: [checkpoint(native.save()), checkpoint(native.save())],
            start,
            next_stop: start,
            random: 0x9E37_79B9_7F4A_7C15,
            stops: 0,
            agreed_at: start,
            found: None,
        }
    }

    pub(super) fn next_stop(&self) -> u64 {
        self.next_stop
    }

    pub(super) fn stops(&self) -> u64 {
        self.stops
    }

    pub(super) fn has_found_difference(&self) -> bool {
        self.found.is_some()
    }

    /// Brings the interpreter up to `native`, which has done `activity` since the last call and
    /// has perhaps stopped for good, and compares them.
    pub(super) fn check(
        &mut self,
        native: &mut dyn Machine,
        activity: &Activity,
        stop: Option<Stop>,
    ) {
        if self.found.is_some() {
            return;
        }
        let now = native.now();
        let differences =
            compare::catch_up(native, activity, stop, &mut *self.interpreter, &mut self.activity);
        self.stops += 1;
        if !differences.is_empty() {
            self.found = Some((now, differences));
            return;
        }
        self.agreed_at = now;
        if now.saturating_sub(self.checkpoints[1].time) >= CHECKPOINT_PERIOD {
            self.checkpoints.swap(0, 1);
            self.checkpoints[1] =
                Checkpoint { time: now, state: native.save(), stimuli: Vec::new() };
        }
        if now >= self.next_stop {
            let mean = ((now - self.start) / GAP_PART).clamp(MEAN_GAPS.0, MEAN_GAPS.1);
            // Now and then a long gap, as native code runs only the blocks and loops that fit in one.
            let longest = if self.stops.is_multiple_of(16) { 16 * mean } else { 2 * mean };
            self.next_stop = now.saturating_add(SHORTEST_GAP + self.next_random() % longest);
        }
    }

    pub(super) fn apply(&mut self, now: u64, stimulus: Stimulus) {
        stimulus.apply(&mut *self.interpreter);
        self.checkpoints[1].stimuli.push((now, stimulus));
    }

    /// Marsaglia's xorshift.
    fn next_random(&mut self) -> u64 {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        self.random
    }
}

/// Readies a second machine for being compared.
fn equip(machine: &mut dyn Machine, disk: &DiskCopy) {
    super::setup::record_pins(machine);
    disk.give_to(machine);
}
