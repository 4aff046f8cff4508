//! What a machine has put out since the host last looked.

use crate::{Machine, PinChange, sort};

#[derive(Default)]
pub(super) struct Activity {
    /// Serial bytes with their times.
    pub(super) output: Vec<(u64, u8)>,
    /// For each processor, in its own states.
    pub(super) pins: Vec<Vec<PinChange>>,
}

impl Activity {
    pub(super) fn take_from(&mut self, machine: &mut dyn Machine, records_pins: bool) {
        self.output.clear();
        self.pins.resize(machine.member_count(), Vec::new());
        self.pins.iter_mut().for_each(Vec::clear);
        for (index, pins) in self.pins.iter_mut().enumerate().filter(|_| records_pins) {
            pins.extend(machine.member_mut(index).bus_mut().drain_pin_changes());
            // Chips catch up lazily, so changes in the same state come in no fixed order.
            for same_state in pins.chunk_by_mut(|one, next| one.time == next.time) {
                sort::by_key(same_state, |change| change.signal.pin() as u64);
            }
        }
        if !machine.line().output().is_empty() {
            self.output.extend(machine.line_mut().drain_output());
        }
    }
}
