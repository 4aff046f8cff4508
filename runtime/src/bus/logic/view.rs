//! An expression's value at one time, and how long it lasts.
//!
//! Clocks, and counters on them, are functions of time. So nothing steps them: whoever follows an
//! expression asks when it can next change, and sleeps until then. The answer may be too early,
//! but is never too late.

use super::nodes::{Id, Nodes, Op, Operator};
use crate::heap::*;
use crate::{Archive, Clock, NEVER, Persist};

/// What a register or a counter holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cell {
    /// The value at the time `since`.
    pub value: u32,
    pub since: u64,
    /// The clock whose periods it counts from then on.
    pub rate: Option<Clock>,
    /// A count that would reach this is 0.
    pub modulo: u64,
}

impl Cell {
    pub fn after(&self, pulses: u64) -> u32 {
        match pulses {
            0 => self.value,
            _ => {
                let from = u64::from(self.value).min(self.modulo - 1);
                ((from + pulses % self.modulo) % self.modulo) as u32
            }
        }
    }

    #[inline]
    pub fn at(&self, time: u64) -> u32 {
        self.rate.map_or(self.value, |rate| {
            self.after(rate.falls_by(time).saturating_sub(rate.falls_by(self.since)))
        })
    }
}

impl Persist for Cell {
    fn persist(&mut self, archive: &mut Archive) {
        self.value.persist(archive);
        self.since.persist(archive);
        self.rate.persist(archive);
        self.modulo.persist(archive);
        archive.require((1..=1 << 32).contains(&self.modulo));
        self.modulo = self.modulo.clamp(1, 1 << 32);
    }
}

/// Everything that expressions read.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub time: u64,
    /// By the board's numbers. Only the bits that an expression reads are kept up to date.
    pub pins: Vec<u8>,
    pub cells: Vec<Cell>,
}

impl State {
    pub fn copy_from(&mut self, other: &Self) {
        self.time = other.time;
        self.pins.copy_from_slice(&other.pins);
        self.cells.copy_from_slice(&other.cells);
    }
}

#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub nodes: &'a Nodes,
    pub state: &'a State,
    pub time: u64,
    pub data: u8,
    pub offset: u8,
}

impl<'a> View<'a> {
    pub fn new(nodes: &'a Nodes, state: &'a State) -> Self {
        Self { nodes, state, time: state.time, data: 0, offset: 0 }
    }

    pub fn value(&self, id: Id) -> u32 {
        match &self.nodes[id].op {
            Op::Constant(value) => *value,
            Op::Pin(signal) => signal.extract(self.state.pins[signal.pin]).into(),
            Op::Register(register) => self.state.cells[*register].at(self.time),
            Op::Data => self.data.into(),
            Op::Offset => self.offset.into(),
            // Inverted, so that it rises at the end of a period, with all that are divided from it.
            Op::Clock(_) | Op::Divided(..) => {
                self.rate(id).is_some_and(|rate| !rate.is_high(self.time)).into()
            }
            Op::Binary(operator, left, right) => {
                operator.apply(self.value(*left), self.value(*right))
            }
            Op::Table(index, entries) => self.entry(*index, entries).map_or(0, |it| self.value(it)),
        }
    }

    fn entry(&self, index: Id, entries: &[Id]) -> Option<Id> {
        entries.get(self.value(index) as usize).copied()
    }

    /// The rate of a clock, unless it stands still.
    pub fn rate(&self, id: Id) -> Option<Clock> {
        match &self.nodes[id].op {
            Op::Clock(clock) => Some(*clock),
            Op::Divided(clock, divisor) => match self.value(*divisor) {
                0 => None,
                divisor => Some(self.rate(*clock)?.divided_by(divisor.into())),
            },
            Op::Table(index, entries) => self.rate(self.entry(*index, entries)?),
            _ => None,
        }
    }

    /// When time alone can next change the rate of a clock.
    pub fn rate_changes(&self, id: Id) -> u64 {
        match &self.nodes[id].op {
            Op::Divided(clock, divisor) => self.rate_changes(*clock).min(self.changes(*divisor)),
            Op::Table(index, entries) => {
                let entry = self.entry(*index, entries);
                self.changes(*index).min(entry.map_or(NEVER, |it| self.rate_changes(it)))
            }
            _ => NEVER,
        }
    }

    /// When time alone can next change a value.
    #[inline]
    pub fn changes(&self, id: Id) -> u64 {
        if self.nodes[id].moves { self.bits_change(id, u32::MAX) } else { NEVER }
    }

    /// When time alone can next change one of these bits.
    pub fn bits_change(&self, id: Id, bits: u32) -> u64 {
        match bits {
            0 => NEVER,
            _ => self.reaches(id, u64::from(self.value(id) | (bits ^ (bits - 1)) >> 1) + 1),
        }
    }

    /// A time before which the value neither falls nor rises to `target`, which is above it.
    fn reaches(&self, id: Id, target: u64) -> u64 {
        if !self.nodes[id].moves {
            return NEVER;
        }
        match &self.nodes[id].op {
            Op::Register(register) => {
                let cell = &self.state.cells[*register];
                let pulses = target.min(cell.modulo).saturating_sub(cell.at(self.time).into());
                cell.rate.map_or(NEVER, |rate| {
                    rate.time_of_fall(rate.falls_by(self.time).saturating_add(pulses.max(1)))
                })
            }
            Op::Binary(operator, left, right) => {
                self.binary_reaches(*operator, *left, *right, target)
            }
            Op::Table(index, entries) => {
                let entry = self.entry(*index, entries);
                self.changes(*index).min(entry.map_or(NEVER, |it| self.reaches(it, target)))
            }
            _ => {
                let edge =
                    |rate: Clock| rate.time_of_edge(rate.edges_by(self.time).saturating_add(1));
                self.rate_changes(id).min(self.rate(id).map_or(NEVER, edge))
            }
        }
    }

    fn binary_reaches(&self, operator: Operator, left: Id, right: Id, target: u64) -> u64 {
        let may_swap =
            matches!(operator, Operator::Plus | Operator::Equal | Operator::Less | Operator::And);
        let is_swapped = may_swap && !self.nodes[left].moves;
        let (moving, other) = if is_swapped { (right, left) } else { (left, right) };
        let (value, operand) = (u64::from(self.value(moving)), u64::from(self.value(other)));
        let rises_to = |target: u64| self.reaches(moving, target);
        let wraps_at = |modulo: u64| rises_to(value - value % modulo + target.min(modulo));
        // Each arm takes the other operand for a constant, which it is until it changes.
        let time = match operator {
            Operator::ShiftRight => rises_to(target.saturating_mul(1 << operand.min(32))),
            Operator::Over if operand != 0 => rises_to(target.saturating_mul(operand)),
            Operator::Modulo if operand != 0 => wraps_at(operand),
            Operator::Plus if value + operand < 1 << 32 => rises_to(target.min(1 << 32) - operand),
            Operator::And if operand == 0 => NEVER,
            Operator::And if value == 0 && self.nodes[other].moves => return self.changes(moving),
            Operator::And if (operand + 1).is_power_of_two() => wraps_at(operand + 1),
            Operator::And => self.bits_change(moving, operand as u32),
            Operator::Equal | Operator::Less => {
                let is_at_most = operator == Operator::Less && is_swapped;
                let limits = [operand + u64::from(is_at_most), operand + 1];
                let limits = &limits[..1 + usize::from(operator == Operator::Equal)];
                rises_to(limits.iter().copied().find(|&limit| limit > value).unwrap_or(u64::MAX))
            }
            _ => rises_to(value + 1),
        };
        time.min(self.changes(other))
    }
}
