//! Compiled expressions: nodes that refer to earlier nodes, with what is known of each.

use crate::heap::*;
use crate::{Clock, Signal};

/// A node's place in [`Nodes`].
pub(super) type Id = usize;

/// Sets of values that are larger than this count as "any value".
const MOST_VALUES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Times,
    Over,
    Modulo,
    Plus,
    Minus,
    ShiftLeft,
    ShiftRight,
    Equal,
    Less,
    And,
    Xor,
    Or,
}

impl Operator {
    #[inline]
    pub fn apply(self, left: u32, right: u32) -> u32 {
        match self {
            Self::Times => left.wrapping_mul(right),
            Self::Over => left.checked_div(right).unwrap_or(0),
            Self::Modulo => left.checked_rem(right).unwrap_or(0),
            Self::Plus => left.wrapping_add(right),
            Self::Minus => left.wrapping_sub(right),
            Self::ShiftLeft => left.checked_shl(right).unwrap_or(0),
            Self::ShiftRight => left.checked_shr(right).unwrap_or(0),
            Self::Equal => (left == right).into(),
            Self::Less => (left < right).into(),
            Self::And => left & right,
            Self::Xor => left ^ right,
            Self::Or => left | right,
        }
    }
}

#[derive(Debug)]
pub(super) enum Op {
    Constant(u32),
    Pin(Signal),
    Register(usize),
    /// The byte that is being written.
    Data,
    /// The register number that the select gives.
    Offset,
    Clock(Clock),
    /// A clock, and what it is divided by.
    Divided(Id, Id),
    Binary(Operator, Id, Id),
    /// An index, and the entries. Beyond them the value is 0.
    Table(Id, Vec<Id>),
}

/// A set of pins and registers, in which several may share a bit.
pub(super) type Inputs = u64;

pub(super) fn pin_input(pin: usize) -> Inputs {
    1 << (pin % 32)
}

pub(super) fn register_input(register: usize) -> Inputs {
    1 << (32 + register % 32)
}

/// The greatest value of so many bits.
pub(super) fn all_ones(bits: u32) -> u32 {
    u32::MAX.checked_shr(32 - bits.min(32)).unwrap_or(0)
}

pub(super) fn bits_of(value: u32) -> u32 {
    (32 - value.leading_zeros()).max(1)
}

#[derive(Debug)]
pub(super) struct Node {
    pub op: Op,
    /// The bits that can be 1.
    pub ones: u32,
    pub inputs: Inputs,
    /// Whether time alone may change it.
    pub moves: bool,
    /// Whether it has a rate as well as a level.
    pub is_clock: bool,
    /// The operations in it, with each shared one counted as often as it is used.
    pub size: usize,
}

#[derive(Debug, Default)]
pub(super) struct Nodes(pub Vec<Node>);

impl core::ops::Index<Id> for Nodes {
    type Output = Node;

    #[inline]
    fn index(&self, id: Id) -> &Node {
        &self.0[id]
    }
}

impl Op {
    fn operands(&self) -> Vec<Id> {
        match self {
            Self::Divided(left, right) | Self::Binary(_, left, right) => vec![*left, *right],
            Self::Table(index, entries) => [&[*index], &entries[..]].concat(),
            _ => Vec::new(),
        }
    }
}

impl Nodes {
    pub fn add(&mut self, op: Op, ones: u32) -> Id {
        let is_rate = |&entry: &Id| self[entry].is_clock || self.constant(entry) == Some(0);
        let is_clock = match &op {
            Op::Table(_, entries) => ones == 1 && entries.iter().all(is_rate),
            _ => matches!(op, Op::Clock(_) | Op::Divided(..)),
        };
        let inputs = match op {
            Op::Pin(signal) => pin_input(signal.pin),
            Op::Register(register) => register_input(register),
            _ => 0,
        };
        let size = usize::from(!matches!(op, Op::Constant(_)));
        let mut node = Node { op, ones, inputs, moves: is_clock, is_clock, size };
        for operand in node.op.operands() {
            node.inputs |= self[operand].inputs;
            node.moves |= self[operand].moves;
            node.size = node.size.saturating_add(self[operand].size);
        }
        self.0.push(node);
        self.0.len() - 1
    }

    pub fn number(&mut self, value: u32) -> Id {
        self.add(Op::Constant(value), value)
    }

    pub fn constant(&self, id: Id) -> Option<u32> {
        if let Op::Constant(value) = self[id].op { Some(value) } else { None }
    }

    pub fn binary(&mut self, operator: Operator, left: Id, right: Id) -> Id {
        let (one, other) = (self[left].ones, self[right].ones);
        let up_to = |most: Option<u32>| most.map_or(u32::MAX, |most| all_ones(bits_of(most)));
        let ones = match (operator, self.constant(left), self.constant(right)) {
            (_, Some(left), Some(right)) => return self.number(operator.apply(left, right)),
            (Operator::ShiftLeft | Operator::ShiftRight, _, Some(by)) => operator.apply(one, by),
            (Operator::ShiftLeft, ..) => up_to(one.checked_mul(1 << other.min(31))),
            (Operator::ShiftRight | Operator::Over, ..) => up_to(Some(one)),
            (Operator::Modulo, ..) => up_to(Some(one.min(other.saturating_sub(1)))),
            (Operator::Times, ..) => up_to(one.checked_mul(other)),
            (Operator::Plus, ..) => up_to(one.checked_add(other)),
            (Operator::Minus, Some(from), _) if from >= other => up_to(Some(from)),
            (Operator::Minus, ..) => u32::MAX,
            (Operator::Equal | Operator::Less, ..) => 1,
            (Operator::And, ..) => one & other,
            (Operator::Xor | Operator::Or, ..) => one | other,
        };
        self.add(Op::Binary(operator, left, right), ones)
    }

    pub fn with_number(&mut self, operator: Operator, left: Id, right: u32) -> Id {
        let right = self.number(right);
        self.binary(operator, left, right)
    }

    pub fn table(&mut self, index: Id, entries: Vec<Id>) -> Id {
        if let Some(index) = self.constant(index) {
            return entries.get(index as usize).copied().unwrap_or_else(|| self.number(0));
        }
        let ones = entries.iter().fold(0, |ones, &entry| ones | self[entry].ones);
        self.add(Op::Table(index, entries), ones)
    }

    /// So many bits of a value, from bit `low` up.
    pub fn field(&mut self, of: Id, low: u32, bits: u32) -> Id {
        if let Op::Pin(signal) = self[of].op {
            let part = Signal { shift: signal.shift + low as u8, bits: bits as u8, ..signal };
            return self.add(Op::Pin(part), all_ones(bits));
        }
        let shifted = if low == 0 { of } else { self.with_number(Operator::ShiftRight, of, low) };
        match self[shifted].ones & !all_ones(bits) {
            0 => shifted,
            _ => self.with_number(Operator::And, shifted, all_ones(bits)),
        }
    }

    /// Adds the pins that a node reads to `found`.
    pub fn find_pins(&self, id: Id, found: &mut Vec<Signal>) {
        match &self[id].op {
            Op::Pin(signal) => found.push(*signal),
            op => op.operands().into_iter().for_each(|operand| self.find_pins(operand, found)),
        }
    }

    /// Whether a value follows the level of a clock that has more than one edge in a state.
    pub fn skips_edges(&self, id: Id) -> bool {
        match &self[id].op {
            Op::Clock(clock) => clock.period() < 2.0,
            Op::Divided(..) => false,
            op => op.operands().into_iter().any(|operand| self.skips_edges(operand)),
        }
    }

    /// A list that holds every value of a node, unless there may be many.
    pub fn values(&self, id: Id) -> Option<Vec<u32>> {
        let from_operands = || {
            let mut values = Vec::new();
            match &self[id].op {
                Op::Constant(value) => values.push(*value),
                Op::Binary(operator, left, right) => {
                    let rights = self.values(*right)?;
                    for left in self.values(*left)? {
                        values.extend(rights.iter().map(|&right| operator.apply(left, right)));
                    }
                }
                Op::Table(index, entries) => {
                    values.extend((self[*index].ones as usize >= entries.len()).then_some(0));
                    for &entry in entries {
                        values.extend(self.values(entry)?);
                    }
                }
                _ => return None,
            }
            let mut distinct = Vec::new();
            for value in values {
                if !distinct.contains(&value) {
                    (distinct.len() < MOST_VALUES).then(|| distinct.push(value))?;
                }
            }
            Some(distinct)
        };
        let ones = self[id].ones;
        let lesser = |&value: &u32| Some(value.checked_sub(1)? & ones);
        from_operands().or_else(|| {
            let is_few = ones.count_ones() <= MOST_VALUES.ilog2();
            is_few.then(|| core::iter::successors(Some(ones), lesser).collect())
        })
    }
}
