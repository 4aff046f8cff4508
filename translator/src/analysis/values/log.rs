//! What a walk notes about the paths that it follows.

use std::rc::Rc;

use super::cause::Cause;
use super::numbers::Numbers;
use super::span::{Span, Time, either};
use super::state::{Addresses, Base, Masks, Slots, State};
use super::summary::{Context, Exit, Summary};
use crate::discover::graph::Place;
use crate::discover::{Assumption, Cases, Id};
use crate::ir::{Return, Width};

/// An access that may reach more addresses than this has no known limit.
pub const MOST_TARGETS: usize = 0x80;
/// More than anyone reads, and few enough to copy to every caller.
pub const MOST_GAPS: usize = 64;
/// An instruction's touches beyond this many are merged.
const MOST_TOUCHES: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    Memory,
    Port,
    Special(&'static str),
}

/// A read or a write outside the registers and the stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Touch {
    pub space: Space,
    /// Where its first byte may be. A block copy counts as a byte at any of its addresses.
    pub addresses: Numbers,
    pub width: Width,
    pub writes: bool,
    /// What is written, if that is always the same.
    pub value: Option<u16>,
    /// False if nothing keeps it within less than a page, so that it says little.
    pub is_limited: bool,
}

impl Touch {
    pub fn reaches(&self, address: u16) -> bool {
        (0..self.width.bytes()).any(|at| self.addresses.contains(address.wrapping_sub(at)))
    }

    /// Removes repeats among one instruction's touches, and merges them if there are many.
    pub fn condense(touches: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let (mut touches, mut distinct) = (touches.into_iter(), Vec::<Self>::new());
        while distinct.len() <= MOST_TOUCHES {
            let Some(touch) = touches.next() else { return distinct };
            if !distinct.contains(&touch) {
                distinct.push(touch);
            }
        }
        let kind = |it: &Self| (it.space, it.width, it.writes, it.is_limited);
        distinct.extend(touches);
        distinct.sort_by_key(kind);
        let merge = |alike: &[Self]| {
            let (listed, others): (Vec<_>, Vec<_>) =
                alike.iter().map(|it| &it.addresses).partition(|it| it.is_listed());
            let listed: Numbers = listed.into_iter().flat_map(Numbers::iter).collect();
            let addresses = others.into_iter().fold(listed, |all, one| all.union(one));
            let value =
                alike[0].value.filter(|_| alike.iter().all(|it| it.value == alike[0].value));
            Self { addresses, value, ..alike[0].clone() }
        };
        distinct.chunk_by(|one, other| kind(one) == kind(other)).map(merge).collect()
    }
}

/// An instruction was reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Visit {
    pub id: Id,
    /// The handlers that may run just before it, as bits by their positions.
    pub handlers: u16,
    /// The page of the working registers, if it is known.
    pub page: Option<u8>,
}

/// One routine on the way to the deepest stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub entry: Place,
    /// The vector that led to it, if it is a handler.
    pub interrupt: Option<&'static str>,
    /// The bytes in use when it calls the next, return address included, or at its own deepest.
    pub depth: i32,
}

/// The calls that lead to the deepest stack, outermost first. Empty if there is no such point.
#[derive(Clone, Debug, Default)]
pub struct Peak(pub Vec<Frame>);

impl Peak {
    pub fn depth(&self) -> Option<i32> {
        self.0.last().map(|frame| frame.depth)
    }

    /// Takes the path through `outer` and on through `inner`, if that is deeper.
    #[inline]
    pub fn raise(&mut self, outer: &[Frame], inner: &Self) {
        let base = outer.last().map(|frame| frame.depth);
        let deeper = |depth: i32| depth.saturating_add(base.unwrap_or(0));
        if inner.depth().map(deeper).or(base) > self.depth() {
            let inner = inner.0.iter().map(|frame| Frame { depth: deeper(frame.depth), ..*frame });
            self.0 = outer.iter().copied().chain(inner).collect();
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Peaks {
    pub from_entry: Peak,
    /// On the paths that have loaded SP.
    pub from_load: Peak,
}

impl Peaks {
    /// Takes in the depth of `state` in the routine at `entry`, with a callee's peaks on top.
    #[inline]
    pub(super) fn raise(&mut self, entry: Place, state: &State, callee: Option<&Self>) {
        let frame = Frame { entry, interrupt: None, depth: state.depth };
        let peak =
            if state.base == Base::Entry { &mut self.from_entry } else { &mut self.from_load };
        let Some(callee) = callee else { return peak.raise(&[frame], &Peak::default()) };
        if callee.from_entry.depth().is_some() {
            peak.raise(&[frame], &callee.from_entry);
        }
        self.from_load.raise(&[], &callee.from_load);
    }

    fn append(&mut self, other: &Self) {
        self.from_entry.raise(&[], &other.from_entry);
        self.from_load.raise(&[], &other.from_load);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    pub head: Place,
    /// The passes through the head for each entry.
    pub most: Option<u64>,
    pub basis: Basis,
}

/// Why a loop has the count that it has, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Counted,
    Hinted,
    /// Counted, and always more often than a hint says.
    AboveHint,
    Endless,
    SeveralEntries,
    NoCounter,
}

/// What is done with the values that the slots held at the entry.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    /// Anything but saving and restoring them.
    pub read: Slots,
    /// Knowing them would tell more about the routine.
    pub steering: Slots,
    /// They flow into a return address that is moved, or into a mask register.
    pub directing: Slots,
    /// They are an address, give or take a constant.
    pub addressed: Slots,
    /// They are one of the parts that an address is computed from.
    pub indexed: Slots,
    pub jumped_to: Slots,
    pub tested: Slots,
    pub pushed: Slots,
}

/// What holds at all the points where a maskable interrupt may be taken.
#[derive(Clone, Debug)]
pub struct WhileOn {
    pub masks: Masks,
    /// Each page register's value, if it is always the same.
    pub pages: [Option<u16>; 2],
    /// The RAM that has been written since the entry.
    pub written: Addresses,
}

/// The lists that name instructions hold only the routine's own. All else includes its callees.
#[derive(Default)]
pub struct Log {
    pub(super) exits: Vec<Exit>,
    pub visits: Vec<Visit>,
    pub touches: Vec<(Id, Touch)>,
    /// Where computed transfers go, other than back to a caller.
    pub landings: Vec<(Id, Cases)>,
    /// Pushed addresses that code which is not known would return to, each with the jump there.
    pub resumed: Vec<(Id, u16)>,
    /// The returns and jumps that go back to a caller.
    pub returns: Vec<Id>,
    /// Writes to mask registers: the register, the bits that are always set, and those that may be.
    pub mask_writes: Vec<(&'static str, u8, u8)>,
    pub callees: Vec<Rc<Summary>>,
    /// Callees that could not be run with their arguments.
    pub passed_over: Vec<Context>,
    pub loops: Vec<Loop>,
    /// The instructions whose loop hints lie in a loop.
    pub loop_hints: Vec<Id>,
    /// The instructions that load SP with a constant, and the constant.
    pub stack_tops: Vec<(Id, u16)>,
    /// What the cells hold at the instructions that were asked about.
    pub snapshots: Vec<(Id, Vec<Numbers>)>,
    /// For the call that is asked about: where and how it comes back.
    pub continuations: Vec<(u16, Return)>,
    /// For the instruction that is asked about: whether its condition may fail, and may hold.
    pub ways: [bool; 2],

    /// Where runs may leave the paths that were followed.
    pub gaps: Vec<Cause>,
    pub assumptions: Vec<Assumption>,
    /// The computed transfers whose proofs it relies on.
    pub proven_jumps: Vec<Place>,
    /// Whether it may return in a way that was not followed.
    pub may_return: bool,
    pub peaks: Peaks,
    pub peaks_while_on: Peaks,
    pub while_on: Option<WhileOn>,
    /// The paths from the entry to any point.
    pub anywhere: Option<Span>,
    /// The longest of the paths that never return.
    pub astray: Option<Time>,
    /// RAM that is read on a path that has not written it, each with one such instruction.
    pub early_reads: Vec<(u16, Id)>,
    /// The slots that it writes, even if it puts them back.
    pub written: Slots,
    pub cells_read: Slots,
    /// The cells that it is only assumed to leave alone.
    pub cells_exposed: Slots,
    /// Whether it reads or writes through a pointer that has several values.
    pub has_varying_address: bool,
    pub has_varying_store: bool,
    pub has_computed_jump: bool,
}

impl Log {
    pub(super) fn gap(&mut self, cause: Cause) {
        if self.gaps.last() != Some(&cause) {
            self.gaps.push(cause);
        }
    }

    pub(super) fn stray(&mut self, time: Time) {
        self.astray = either(self.astray, Some(time), Time::max);
    }

    pub(super) fn note_while_on(&mut self, now: WhileOn) {
        let Some(known) = &mut self.while_on else { return self.while_on = Some(now) };
        for index in 0..2 {
            known.masks[index] &= now.masks[index];
            known.pages[index] =
                known.pages[index].filter(|_| known.pages[index] == now.pages[index]);
        }
        known.written.keep_shared(&now.written);
    }

    /// Takes in what does not depend on where `other` begins.
    pub(super) fn include(&mut self, other: &Self) {
        self.gaps.extend(&other.gaps);
        self.assumptions.extend(&other.assumptions);
        self.proven_jumps.extend(&other.proven_jumps);
        self.written |= other.written;
        self.cells_read |= other.cells_read;
        self.cells_exposed |= other.cells_exposed;
        self.has_varying_address |= other.has_varying_address;
        self.has_varying_store |= other.has_varying_store;
        self.has_computed_jump |= other.has_computed_jump;
    }

    /// Takes in more of the same routine, whose times count from the end of `before`.
    pub(super) fn append(&mut self, mut other: Self, before: Span) {
        self.include(&other);
        other.exits.iter_mut().for_each(|exit| exit.state.span = before.then(exit.state.span));
        self.exits.append(&mut other.exits);
        self.visits.append(&mut other.visits);
        self.touches.append(&mut other.touches);
        self.landings.append(&mut other.landings);
        self.resumed.append(&mut other.resumed);
        self.returns.append(&mut other.returns);
        self.mask_writes.append(&mut other.mask_writes);
        self.callees.append(&mut other.callees);
        self.passed_over.append(&mut other.passed_over);
        self.loops.append(&mut other.loops);
        self.loop_hints.append(&mut other.loop_hints);
        self.stack_tops.append(&mut other.stack_tops);
        self.snapshots.append(&mut other.snapshots);
        self.continuations.append(&mut other.continuations);
        self.early_reads.append(&mut other.early_reads);
        self.ways = [0, 1].map(|way| self.ways[way] || other.ways[way]);
        self.may_return |= other.may_return;
        self.peaks.append(&other.peaks);
        self.peaks_while_on.append(&other.peaks_while_on);
        other.while_on.into_iter().for_each(|now| self.note_while_on(now));
        other.anywhere.into_iter().for_each(|span| before.then(span).add_to(&mut self.anywhere));
        other.astray.into_iter().for_each(|time| self.stray(before.most + time));
    }

    /// Removes repeats.
    pub(super) fn condense(&mut self) {
        fn distinct<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
            list.shrink_to_fit();
        }
        distinct(&mut self.visits);
        self.passed_over.dedup();
        distinct(&mut self.returns);
        distinct(&mut self.mask_writes);
        distinct(&mut self.stack_tops);
        distinct(&mut self.assumptions);
        distinct(&mut self.proven_jumps);
        distinct(&mut self.gaps);
        self.gaps.drain(..self.gaps.len().saturating_sub(MOST_GAPS));
        distinct(&mut self.early_reads);
        self.early_reads.dedup_by_key(|(address, _)| *address);
        let mut seen = rustc_hash::FxHashSet::default();
        self.callees.retain(|callee| seen.insert(Rc::as_ptr(callee)));
        self.touches.sort_by_key(|(id, _)| *id);
        let each = self.touches.chunk_by(|one, other| one.0 == other.0).flat_map(|own| {
            let touches = Touch::condense(own.iter().map(|(_, touch)| touch.clone()));
            touches.into_iter().map(|touch| (own[0].0, touch))
        });
        self.touches = each.collect();
    }
}
