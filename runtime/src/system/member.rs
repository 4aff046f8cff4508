//! One processor of a running system, and the way from one to another.

use super::ends::{Driver, Tap};
use crate::heap::*;
use crate::{Board, Machine, NEVER, Slices, Stop};

/// Converts between a board's states and the nanoseconds that all boards share.
///
/// A state lasts at least a nanosecond, so a number of states survives the way there and back.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    /// This many states last `nanos`.
    states: u128,
    nanos: u128,
}

impl Rate {
    pub fn of(board: &Board) -> Self {
        let nanos = u128::from(board.periods_per_state()) * 1_000_000_000;
        Self { states: board.crystal_hz.into(), nanos }
    }

    /// Rounded down.
    pub fn nanos(self, states: u64) -> u64 {
        (u128::from(states) * self.nanos / self.states).try_into().unwrap_or(NEVER)
    }

    /// Rounded up.
    pub fn states(self, nanos: u64) -> u64 {
        match nanos {
            NEVER => NEVER,
            _ => (u128::from(nanos) * self.states).div_ceil(self.nanos) as u64,
        }
    }
}

pub(super) struct Member {
    pub slices: Slices,
    pub rate: Rate,
    /// It was found halted or in an idle loop, and nothing has happened to it since.
    pub is_waiting: bool,
}

impl Member {
    pub fn new(mut machine: Box<dyn Machine>) -> Self {
        machine.line_mut().linked_output = Some(Vec::with_capacity(super::LINK_ROOM));
        Self { rate: Rate::of(machine.board()), slices: Slices::new(machine), is_waiting: false }
    }

    pub fn machine(&self) -> &dyn Machine {
        self.slices.view()
    }

    /// The machine, for a change that may end its wait.
    pub fn roused(&mut self) -> &mut dyn Machine {
        self.is_waiting = false;
        self.slices.machine()
    }

    pub fn nanos(&self) -> u64 {
        self.rate.nanos(self.machine().now())
    }

    /// Whether only another processor or the host can make it do anything.
    pub fn is_dormant(&self) -> bool {
        self.is_waiting && self.machine().next_event() == NEVER && self.sent().is_empty()
    }

    /// Its serial output since the last exchange.
    pub fn sent(&self) -> &[(u64, u8)] {
        self.machine().line().linked_output.as_deref().unwrap_or(&[])
    }

    pub fn sent_mut(&mut self) -> &mut Vec<(u64, u8)> {
        self.slices.machine().line_mut().linked_output.get_or_insert_default()
    }

    /// Runs to the first instruction boundary at or after `nanos`, or until its input runs dry.
    pub fn run_to(&mut self, nanos: u64) -> Stop {
        let time = self.rate.states(nanos);
        if self.machine().now() >= time {
            return Stop::Limit;
        }
        self.is_waiting = self.is_waiting && self.machine().next_event() == NEVER;
        let stop = self.slices.run_until(time);
        self.is_waiting |= self.slices.has_waited();
        stop
    }
}

/// One direction of a link.
pub(super) struct Channel {
    pub from: usize,
    pub to: usize,
    /// Its device on the sender's board, unless it carries the serial line.
    pub tap: Option<String>,
    /// Its device on the receiver's board.
    pub driver: String,
    pub delay_nanos: u64,
}

impl Channel {
    /// What is waiting at the sender's end, with the times at which it was sent.
    pub fn waiting<'a>(&self, members: &'a [Member]) -> &'a [(u64, u8)] {
        let sender = &members[self.from];
        match &self.tap {
            Some(tap) => &sender.machine().bus().device::<Tap>(tap).expect("it was added").changes,
            None => sender.sent(),
        }
    }

    /// Hands that to the receiver. Serial bytes stay, as other links may want them too.
    pub fn carry(&self, members: &mut [Member], scratch: &mut Vec<(u64, u8)>) {
        if self.waiting(members).is_empty() {
            return;
        }
        let (from, to) = (members[self.from].rate, members[self.to].rate);
        let arrival = |time| to.states(from.nanos(time).saturating_add(self.delay_nanos));
        scratch.extend(self.waiting(members).iter().map(|&(time, value)| (arrival(time), value)));
        if let Some(tap) = &self.tap {
            let bus = members[self.from].slices.machine().bus_mut();
            bus.device_mut::<Tap>(tap).expect("it was added").changes.drain(..scratch.len());
        }
        let driver = members[self.to].roused().bus_mut().device_mut::<Driver>(&self.driver);
        driver.expect("it was added").arrivals.extend(scratch.drain(..));
    }
}
