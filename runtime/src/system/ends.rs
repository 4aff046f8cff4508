//! The devices that stand for a link's two ends on the boards.

use alloc::collections::VecDeque;

use crate::heap::*;
use crate::{Archive, Device, Io, NEVER, Persist, Pin, persist_fields};

/// Serial bytes beyond this many that wait for a receiver are lost, so that memory stays bounded.
const MOST_WAITING: usize = 1 << 16;

/// Notes each change of the pins that are wired to its `D`.
pub(super) struct Tap {
    pub changes: Vec<(u64, u8)>,
}
persist_fields!(Tap: changes);

impl Device for Tap {
    fn pins(&self) -> &'static [Pin] {
        const { &[Pin::input("D", 8)] }
    }

    fn input(&mut self, _pin: usize, value: u8, io: &mut Io) {
        // The levels that a board passes through as it powers up are no pulses.
        if io.now() == 0 {
            self.changes.clear();
        }
        self.changes.push((io.now(), value));
    }
}

/// Puts each value on its `Q`, or on the serial line, at the time of its arrival.
pub(super) struct Driver {
    /// `None` on a serial link.
    level: Option<u8>,
    pub arrivals: VecDeque<(u64, u8)>,
}

impl Persist for Driver {
    fn persist(&mut self, archive: &mut Archive) {
        self.level.iter_mut().for_each(|level| level.persist(archive));
        self.arrivals.persist(archive);
    }
}

impl Driver {
    pub fn new(level: Option<u8>) -> Self {
        Self { level, arrivals: VecDeque::with_capacity(super::LINK_ROOM) }
    }
}

impl Device for Driver {
    fn pins(&self) -> &'static [Pin] {
        if self.level.is_some() { const { &[Pin::output("Q", 8)] } } else { &[] }
    }

    fn reset(&mut self, io: &mut Io) {
        self.level.into_iter().for_each(|level| io.drive(0, level));
    }

    fn next_event(&self) -> u64 {
        self.arrivals.front().map_or(NEVER, |&(time, _)| time)
    }

    fn event(&mut self, io: &mut Io) {
        if self.next_event() > io.now() {
            return;
        }
        let Some((_, value)) = self.arrivals.pop_front() else { return };
        if let Some(level) = &mut self.level {
            *level = value;
            io.drive(0, value);
        } else if io.line().pending_input() < MOST_WAITING {
            io.line().stream(&[value]);
            // A receiver on the processor's own chip looks at the line only at a deadline.
            io.call_host();
        }
    }
}

/// Has the pins of a device of the user's, for a look at a board that must not use that device up.
pub(super) struct StandIn(pub &'static [Pin]);
persist_fields!(StandIn:);

impl Device for StandIn {
    fn pins(&self) -> &'static [Pin] {
        self.0
    }
}
