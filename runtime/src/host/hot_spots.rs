//! Finds where a run spends its time, for the profile, by looking at the program counter now and then.
//!
//! When to look depends on emulated time alone, so the same run always finds the same spots.

use crate::{Machine, Profile};

/// The fewest states between two looks. It is prime, so that no loop keeps step with it.
const LEAST_PERIOD: u64 = 100_003;
/// Looks get rarer in a long run: one in this part of the states so far.
const LOOKS_PER_RUN: u64 = 4096;
/// A shorter run has too few looks to tell, and little to gain.
const LEAST_STATES: u64 = 256 * LEAST_PERIOD;
/// The least share of a spot, in thousandths.
const LEAST_SHARE: u64 = 5;

pub(super) struct HotSpots {
    next_look: u64,
    /// For each processor.
    tallies: Vec<Tally>,
}

#[derive(Clone)]
struct Tally {
    /// The states in which instructions ran, up to the last look.
    running: u64,
    /// Those states, by the spot in which each look found the program.
    states: Vec<u64>,
}

impl HotSpots {
    pub(super) fn new(machine: &dyn Machine) -> Self {
        let states = vec![0; 0x10000 / usize::from(Profile::SPOT)];
        let tallies = vec![Tally { running: 0, states }; machine.member_count()];
        Self { next_look: machine.now() + LEAST_PERIOD, tallies }
    }

    /// Looks if it is time to, and says when it next is.
    pub(super) fn look(&mut self, machine: &dyn Machine) -> u64 {
        if machine.now() >= self.next_look {
            for (tally, (_, member)) in self.tallies.iter_mut().zip(machine.members()) {
                let running = member.counts().native + member.counts().interpreted;
                tally.states[usize::from(member.pc() / Profile::SPOT)] += running - tally.running;
                tally.running = running;
            }
            self.next_look = machine.now() + LEAST_PERIOD + machine.now() / LOOKS_PER_RUN;
        }
        self.next_look
    }

    pub(super) fn add_to_profiles(&self, machine: &mut dyn Machine) {
        for (index, tally) in self.tallies.iter().enumerate() {
            tally.add_to_profile(machine.member_mut(index));
        }
    }
}

impl Tally {
    fn add_to_profile(&self, machine: &mut dyn Machine) {
        let mut profile = machine.replace_profile(None);
        if let Some(profile) = profile.as_mut().filter(|_| self.running >= LEAST_STATES) {
            for (spot, states) in (0..).zip(&self.states) {
                let share = states / (self.running / 1000);
                if share >= LEAST_SHARE {
                    profile.ran_hot(spot * Profile::SPOT, share as u16);
                }
            }
        }
        machine.replace_profile(profile);
    }
}
