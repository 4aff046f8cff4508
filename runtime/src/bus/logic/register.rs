//! How a register or a counter follows its clock, its clear and its set.

use super::nodes::{Id, Inputs};
use super::view::{Cell, View};
use crate::NEVER;

/// A device of the kind `register`, `counter` or `buffer`. Settings that were left out are
/// constants here.
#[derive(Debug)]
pub(super) struct Register {
    pub index: usize,
    pub max: u32,
    pub initial: u32,
    pub survives_reset: bool,
    pub read: Id,
    pub write: Id,
    pub after_read: Option<Id>,
    pub clock: Id,
    pub enable: Id,
    /// What an edge stores. A counter has none.
    pub next: Option<Id>,
    pub modulo: Id,
    /// While the first is 1, the register holds the second.
    pub forced: (Id, Id),
    /// The pins `RD` and `WR`, if anything follows them.
    pub strobes: [Option<usize>; 2],
    /// What [`step`](Self::step) depends on.
    pub inputs: Inputs,
    /// When `step` is next needed, unless one of the inputs changes first.
    pub due: u64,
    /// Whether the last read gave a value that was soon to change.
    pub is_fleeting: bool,
}

impl Register {
    /// What the register holds after a try to store `value`.
    pub fn stored(&self, value: u32, now: &View) -> u32 {
        let (is_forced, forced) = self.forced;
        self.max & if now.value(is_forced) == 1 { now.value(forced) } else { value }
    }

    /// Gives the new contents, if the change from `before` to `now` has brought any.
    pub fn step(&mut self, before: &View, now: &View) -> Option<Cell> {
        let cell = &now.state.cells[self.index];
        let present = cell.at(now.time);
        let is_forced = now.value(self.forced.0) == 1;
        let is_enabled = now.value(self.enable) == 1 && !is_forced;
        let mut rate = None;
        let (has_edge, due) = match self.next {
            _ if !now.nodes[self.clock].is_clock => {
                (now.value(self.clock) > before.value(self.clock), now.changes(self.clock))
            }
            None => {
                rate = now.rate(self.clock).filter(|_| is_enabled);
                (false, now.rate_changes(self.clock).min(now.changes(self.enable)))
            }
            Some(next) => {
                // Edges that would store what is there already are slept through.
                let wakes = match now.rate(self.clock) {
                    Some(rate) if is_enabled && now.value(next) & self.max != present => {
                        rate.time_of_fall(rate.falls_by(now.time).saturating_add(1))
                    }
                    _ => now.changes(next).min(now.changes(self.enable)),
                };
                let has_edge = (before.rate(self.clock))
                    .is_some_and(|rate| rate.falls_by(before.time) < rate.falls_by(now.time));
                (has_edge, wakes.min(now.rate_changes(self.clock)))
            }
        };
        let forced_changes = if is_forced { now.changes(self.forced.1) } else { NEVER };
        self.due = due.min(forced_changes).min(now.changes(self.forced.0));
        self.due = self.due.min(now.changes(self.modulo)).max(now.time.saturating_add(1));

        let takes_edge =
            has_edge && before.value(self.enable) == 1 && before.value(self.forced.0) == 0;
        let clocked = || self.next.map_or_else(|| cell.after(1), |next| before.value(next));
        let value = self.stored(if takes_edge { clocked() } else { present }, now);
        let modulo = u64::from(now.value(self.modulo).wrapping_sub(1).min(self.max)) + 1;
        let is_new = (value, rate, modulo) != (present, cell.rate, cell.modulo);
        is_new.then_some(Cell { value, since: now.time, rate, modulo })
    }
}
