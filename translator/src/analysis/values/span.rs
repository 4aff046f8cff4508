//! The times of a set of paths, in an algebra of sequence, choice and repetition.
//!
//! Beside the least and most states, a span keeps the two figures from which every stretch with
//! interrupts off can be put together, as the maximum-subarray problem keeps prefixes and suffixes.

use std::ops::{Add, Mul};

use super::cause::Cause;
use super::waits::Waits;
use crate::discover::graph::Place;

/// An upper limit on states, unless something may wait or loop for any time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    pub states: u64,
    waits: Waits,
}

impl Time {
    pub const ZERO: Self = Self::of(0);

    pub const fn of(states: u64) -> Self {
        Self { states, waits: Waits::NONE }
    }

    pub fn unlimited(cause: Cause) -> Self {
        Self { states: 0, waits: Waits::of(cause) }
    }

    pub fn is_limited(self) -> bool {
        self.waits == Waits::NONE
    }

    pub fn waits(self) -> Vec<Cause> {
        self.waits.causes()
    }

    /// These states, with the waits of both times.
    #[inline]
    fn with(self, other: Self, states: u64) -> Self {
        Self { states, waits: self.waits.union(other.waits) }
    }

    pub fn max(self, other: Self) -> Self {
        self.with(other, self.states.max(other.states))
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.with(other, self.states.saturating_add(other.states))
    }
}

impl Mul for Time {
    type Output = Self;

    fn mul(self, count: Self) -> Self {
        match self == Self::ZERO || count == Self::ZERO {
            true => Self::ZERO,
            false => self.with(count, self.states.saturating_mul(count.states)),
        }
    }
}

/// A time with interrupts off, and the instruction that began it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub time: Time,
    pub from: Place,
}

impl Stretch {
    pub fn longer_by(self, time: Time) -> Self {
        Self { time: self.time + time, ..self }
    }

    pub fn max(self, other: Self) -> Self {
        let rank = |one: &Self| (!one.time.is_limited(), one.time.states, one.from);
        Self { time: self.time.max(other.time), from: std::cmp::max_by_key(self, other, rank).from }
    }
}

/// Combines two things that may be missing.
#[inline]
pub fn either<T>(one: Option<T>, other: Option<T>, both: impl FnOnce(T, T) -> T) -> Option<T> {
    match (one, other) {
        (Some(one), Some(other)) => Some(both(one, other)),
        (one, other) => one.or(other),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub least: u64,
    pub most: Time,
    /// The longest of the paths that never let an interrupt in, if there are any.
    pub closed: Option<Time>,
    /// The longest stretch that begins on a path and still lasts at its end.
    pub tail: Option<Stretch>,
}

impl Span {
    /// The path that does nothing.
    pub const EMPTY: Self = Self::lasting(0, Time::ZERO);

    /// A step that leaves interrupts as they are.
    pub const fn lasting(least: u64, most: Time) -> Self {
        Self { least, most, closed: Some(most), tail: None }
    }

    /// The same step, if it begins a stretch.
    pub fn closing(self, from: Place) -> Self {
        Self { tail: Some(Stretch { time: self.most, from }), ..self }
    }

    /// The same step, if it ends every stretch.
    pub fn opening(self) -> Self {
        Self { closed: None, tail: None, ..self }
    }

    pub fn then(self, next: Self) -> Self {
        let carried = self.tail.zip(next.closed).map(|(tail, time)| tail.longer_by(time));
        Self {
            least: self.least.saturating_add(next.least),
            most: self.most + next.most,
            closed: self.closed.zip(next.closed).map(|(first, second)| first + second),
            tail: either(carried, next.tail, Stretch::max),
        }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            closed: either(self.closed, other.closed, Time::max),
            tail: either(self.tail, other.tail, Stretch::max),
        }
    }

    /// Adds these paths to a set that may be empty.
    pub fn add_to(self, set: &mut Option<Self>) {
        *set = Some(set.map_or(self, |others| others.or(self)));
    }

    /// These paths, from `least` to `most` times in a row.
    pub fn repeated(self, least: u64, most: Time) -> Self {
        if most == Time::ZERO {
            return Self::EMPTY;
        }
        let fewer = Time { states: most.states.saturating_sub(1), ..most };
        let closed = self.closed.unwrap_or(Time::ZERO);
        Self {
            least: self.least.saturating_mul(least),
            most: self.most * most,
            closed: Some(closed * most),
            tail: self.tail.map(|tail| tail.longer_by(closed * fewer)),
        }
    }
}
