//! Sets of numbers: exact up to 256 members, and strided intervals beyond that.

use std::rc::Rc;

use crate::ir::{Operation, Width};

/// The most members of a set that is kept exactly.
pub const LISTED: usize = 256;
/// From this many members on, evenly spaced words are kept as an interval.
const MANY: usize = 32;
/// An operation on several sets is tried on every combination if there are no more than this.
const COMBINATIONS: usize = 300;

/// A set of numbers below 256.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    /// The numbers below `count`.
    pub fn below(count: usize) -> Self {
        Self(std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            bits @ ..64 => (1 << bits) - 1,
            _ => u64::MAX,
        }))
    }

    #[inline]
    pub fn insert(&mut self, member: u8) {
        self.0[usize::from(member >> 6)] |= 1 << (member & 63);
    }

    #[inline]
    pub fn contains(self, member: u8) -> bool {
        self.0[usize::from(member >> 6)] >> (member & 63) & 1 == 1
    }

    pub fn count(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(self) -> bool {
        self.0 == [0; 4]
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub fn intersection(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    pub fn iter(self) -> impl Iterator<Item = u8> {
        let (mut words, mut index) = (self.0, 0);
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let bit = words[index].trailing_zeros() as usize;
            words[index] &= words[index] - 1;
            Some((64 * index + bit) as u8)
        })
    }

    fn last(self) -> u16 {
        let word = self.0.iter().rposition(|word| *word != 0);
        word.map_or(0, |word| 64 * word as u16 + self.0[word].ilog2() as u16)
    }
}

/// The numbers that something may be. Each set has only one form, so equal sets compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Numbers {
    One(u16),
    Bytes(ByteSet),
    /// In ascending order.
    Words(Rc<[u16]>),
    /// From `first` to `last`, in steps: many numbers, and not all of them bytes.
    Interval {
        first: u16,
        last: u16,
        step: u16,
    },
}

impl Numbers {
    pub const NONE: Self = Self::Bytes(ByteSet([0; 4]));

    #[inline]
    pub fn any(width: Width) -> Self {
        match width {
            Width::Bit => Self::Bytes(ByteSet([3, 0, 0, 0])),
            Width::Byte => Self::Bytes(ByteSet([u64::MAX; 4])),
            Width::Word => Self::Interval { first: 0, last: u16::MAX, step: 1 },
        }
    }

    pub fn between(first: u16, last: u16, step: u16) -> Self {
        let step = step.max(1);
        let last = last - (last - first) % step;
        match usize::from((last - first) / step) + 1 {
            MANY.. if last > 0xFF => Self::Interval { first, last, step },
            _ if step == 1 && last <= 0xFF => {
                let below = |count: u16| ByteSet::below(count.into()).0;
                Self::of_bytes(ByteSet(std::array::from_fn(|word| {
                    below(last + 1)[word] & !below(first)[word]
                })))
            }
            _ => (first..=last).step_by(step.into()).collect(),
        }
    }

    /// Whether it holds every number from its first to its last, at an even distance.
    pub fn is_even(&self) -> bool {
        match self {
            Self::Bytes(set) => set.count() == usize::from(self.last() - self.first()) + 1,
            _ => matches!(self, Self::One(_) | Self::Interval { .. }),
        }
    }

    pub fn of_bytes(set: ByteSet) -> Self {
        if set.count() == 1 { Self::One(set.last()) } else { Self::Bytes(set) }
    }

    pub fn one(&self) -> Option<u16> {
        if let Self::One(number) = *self { Some(number) } else { None }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Bytes(set) => set.count(),
            Self::Words(words) => words.len(),
            Self::Interval { first, last, step } => usize::from((last - first) / step) + 1,
        }
    }

    pub fn is_listed(&self) -> bool {
        self.count() <= LISTED
    }

    pub fn first(&self) -> u16 {
        match self {
            Self::One(first) | Self::Interval { first, .. } => *first,
            Self::Bytes(set) => set.iter().next().unwrap_or(0).into(),
            Self::Words(words) => words[0],
        }
    }

    pub fn last(&self) -> u16 {
        match self {
            Self::One(last) | Self::Interval { last, .. } => *last,
            Self::Bytes(set) => set.last(),
            Self::Words(words) => words[words.len() - 1],
        }
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u16> {
        let (mut bytes, mut words) = (ByteSet::default().iter(), [].iter());
        let mut interval = (0..0).step_by(1);
        match *self {
            Self::One(number) => interval = (u32::from(number)..u32::from(number) + 1).step_by(1),
            Self::Bytes(set) => bytes = set.iter(),
            Self::Words(ref list) => words = list.iter(),
            Self::Interval { first, last, step } => {
                interval = (first.into()..u32::from(last) + 1).step_by(step.into());
            }
        }
        bytes.map(u16::from).chain(words.copied()).chain(interval.map(|number| number as u16))
    }

    #[inline]
    pub fn contains(&self, number: u16) -> bool {
        match *self {
            Self::One(only) => only == number,
            Self::Bytes(set) => u8::try_from(number).is_ok_and(|byte| set.contains(byte)),
            Self::Words(ref words) => words.binary_search(&number).is_ok(),
            Self::Interval { first, last, step } => {
                (first..=last).contains(&number) && (number - first).is_multiple_of(step)
            }
        }
    }

    /// The greatest distance that all members lie a multiple of apart; zero for a single one.
    fn step(&self) -> u16 {
        let first = self.first();
        match *self {
            Self::Interval { step, .. } => step,
            Self::One(_) => 0,
            _ => self
                .iter()
                .try_fold(0, |step, it| Some(gcd(step, it - first)).filter(|it| *it != 1))
                .unwrap_or(1),
        }
    }

    /// A set with the members of both.
    pub fn union(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self == other || *other == Self::NONE => self.clone(),
            _ if *self == Self::NONE => other.clone(),
            (Self::Bytes(ours), Self::Bytes(theirs)) => Self::Bytes(ours.union(*theirs)),
            (&Self::Bytes(mut set), &Self::One(byte @ ..256))
            | (&Self::One(byte @ ..256), &Self::Bytes(mut set)) => {
                set.insert(byte as u8);
                Self::Bytes(set)
            }
            _ if self.is_listed() && other.is_listed() => {
                let [mut ours, mut theirs] = [[0; LISTED]; 2];
                Self::of(&mut [self.list(&mut ours), other.list(&mut theirs)].concat())
            }
            _ => {
                let step =
                    gcd(gcd(self.step(), other.step()), self.first().abs_diff(other.first()));
                Self::between(self.first().min(other.first()), self.last().max(other.last()), step)
            }
        }
    }

    /// The bits that every member has set, and those that some member has.
    pub fn known_bits(&self) -> (u16, u16) {
        match *self {
            Self::Interval { last, .. } => (0, u16::MAX >> last.leading_zeros()),
            Self::Bytes(ByteSet([u64::MAX, u64::MAX, u64::MAX, u64::MAX])) => (0, 0xFF),
            _ => self.iter().fold((u16::MAX, 0), |(all, any), it| (all & it, any | it)),
        }
    }

    /// The results that an operation may have on these operands.
    pub fn apply(operation: Operation, width: Width, operands: &[Self; 3]) -> Self {
        let [x, y, _] = operands;
        if operation == Operation::Widen {
            return x.clone();
        }
        let is_bijective =
            matches!(operation, Operation::Add | Operation::Subtract | Operation::Xor);
        if is_bijective && [x, y].contains(&&Self::any(width)) {
            return Self::any(width);
        }
        // Moving evenly spaced numbers needs no list of them.
        if matches!(operation, Operation::Add | Operation::Pair)
            && x.is_even()
            && y.is_even()
            && x.one().or(y.one()).is_some()
            && let Some(moved) = Self::estimate(operation, width, operands)
        {
            return moved;
        }
        let count = operands.iter().map(Self::count).fold(1, usize::saturating_mul);
        if count > COMBINATIONS {
            let any = || Self::any(operation.result_width(width));
            return Self::estimate(operation, width, operands).unwrap_or_else(any);
        }
        let mut lists = [[0; COMBINATIONS]; 3];
        let [x, y, z] = &mut lists;
        let (x, y, z) = (operands[0].list(x), operands[1].list(y), operands[2].list(z));
        let (mut results, mut count) = ([0; COMBINATIONS], 0);
        let is_bit = operation.result_width(width) == Width::Bit;
        for &z in z {
            for &y in y {
                for &x in x {
                    results[count] = operation.apply(width, [x, y, z]);
                    if is_bit && results[count] != results[0] {
                        return Self::any(Width::Bit);
                    }
                    count += 1;
                }
            }
        }
        Self::of(&mut results[..count])
    }

    /// Puts the members, in ascending order, into the start of a buffer that has room for them.
    fn list<'a>(&'a self, buffer: &'a mut [u16]) -> &'a [u16] {
        let count = self.count();
        match *self {
            Self::One(only) => buffer[0] = only,
            Self::Bytes(set) => {
                buffer.iter_mut().zip(set.iter()).for_each(|(to, it)| *to = it.into())
            }
            Self::Words(ref words) => return words,
            Self::Interval { first, step, .. } => {
                (0..count).for_each(|index| buffer[index] = first + step * index as u16)
            }
        }
        &buffer[..count]
    }

    /// The set of these numbers, whose order it may change.
    pub fn of(numbers: &mut [u16]) -> Self {
        if numbers.iter().fold(0, |all, it| all | it) <= 0xFF {
            let mut bytes = ByteSet::default();
            numbers.iter().for_each(|it| bytes.insert(*it as u8));
            return Self::of_bytes(bytes);
        }
        if !numbers.is_sorted() {
            numbers.sort_unstable();
        }
        let mut count = 1;
        for index in 1..numbers.len() {
            numbers[count] = numbers[index];
            count += usize::from(numbers[count] != numbers[count - 1]);
        }
        match numbers[..count] {
            [only] => Self::One(only),
            ref words @ [first, second, .., last]
                if count >= MANY
                    && words.windows(2).all(|two| two[1] - two[0] == second - first) =>
            {
                Self::Interval { first, last, step: second - first }
            }
            ref words @ [first, .., last] if count > LISTED => {
                let step = words.iter().fold(0, |step, word| gcd(step, word - first));
                Self::Interval { first, last, step }
            }
            ref words => Self::Words(words.into()),
        }
    }

    /// The same from the operands' limits and known bits alone.
    fn estimate(operation: Operation, width: Width, operands: &[Self; 3]) -> Option<Self> {
        let [x, y, z] = operands;
        let limits = |of: &Self| (i64::from(of.first()), i64::from(of.last()));
        let ((x_least, x_most), (y_least, y_most)) = (limits(x), limits(y));
        // Both ends must wrap equally often.
        let interval = |least: i64, most: i64, step: &dyn Fn() -> u16| {
            let ends = [least, most].map(|end| end as u16 & width.mask());
            (least >> width.bits() == most >> width.bits())
                .then(|| Self::between(ends[0], ends[1], step()))
        };
        let either = || gcd(x.step(), y.step());
        let decided =
            |never: bool, always: bool| (never || always).then(|| Self::One(always.into()));
        match operation {
            Operation::Add => interval(x_least + y_least, x_most + y_most, &either),
            Operation::Subtract => interval(x_least - y_most, x_most - y_least, &either),
            Operation::Multiply => interval(x_least * y_least, x_most * y_most, &|| 1),
            Operation::Divide if y_least > 0 => interval(x_least / y_most, x_most / y_least, &|| 1),
            Operation::Remainder if y_least > 0 => interval(0, y_most - 1, &|| 1),
            Operation::ShiftLeft(by) => interval(x_least << by, x_most << by, &|| x.step() << by),
            Operation::ShiftRight(by) => interval(x_least >> by, x_most >> by, &|| 1),
            Operation::High => interval(x_least >> 8, x_most >> 8, &|| 1),
            Operation::Pair => {
                let step = gcd(x.step() << 8, y.step());
                Some(Self::between(x.first() << 8 | y.first(), x.last() << 8 | y.last(), step))
            }
            Operation::Select => Some(y.union(z)),
            Operation::Less => decided(x_least >= y_most, x_most < y_least),
            Operation::Equal => decided(x_most < y_least || y_most < x_least, false),
            Operation::Carry => {
                decided(x_most + y_most + i64::from(z.last()) <= i64::from(width.mask()), false)
            }
            Operation::And | Operation::Or | Operation::Xor => {
                let ((x_all, x_any), (y_all, y_any)) = (x.known_bits(), y.known_bits());
                let (all, any, most) = match operation {
                    Operation::And => (x_all & y_all, x_any & y_any, x.last().min(y.last())),
                    Operation::Or => (x_all | y_all, x_any | y_any, x_any | y_any),
                    _ => (0, x_any | y_any, x_any | y_any),
                };
                let fits = |number: &u16| number & all == all && number & !any == 0;
                Some(match most.min(any) {
                    most @ 0xFF.. if all == 0 => Self::between(0, most, 1 << any.trailing_zeros()),
                    most @ 0x100.. => Self::between(all, most, 1),
                    most => (0..=most).filter(fits).collect(),
                })
            }
            _ => None,
        }
    }
}

impl FromIterator<u16> for Numbers {
    fn from_iter<I: IntoIterator<Item = u16>>(numbers: I) -> Self {
        Self::of(&mut Vec::from_iter(numbers))
    }
}

fn gcd(one: u16, other: u16) -> u16 {
    if other == 0 { one } else { gcd(other, one % other) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_holds_every_result() {
        use Operation::*;
        let words =
            [(0, 0xFFFF, 1), (0x100, 0x900, 4), (0xFE00, 0xFFFF, 1), (3, 200, 3), (7, 7, 1)];
        let bytes = [(0, 0xFF, 1), (0x40, 0x7F, 1), (1, 99, 2), (0x81, 0xFF, 2)];
        let shared = [Add, Subtract, And, Or, Xor, Less, Equal, Carry, ShiftLeft(1), ShiftRight(2)];
        for (width, sets, own) in [
            (Width::Word, &words[..], &[Multiply, Divide, Remainder, High][..]),
            (Width::Byte, &bytes[..], &[Pair][..]),
        ] {
            let sets =
                || sets.iter().map(|&(first, last, step)| Numbers::between(first, last, step));
            let sample = |set: &Numbers| -> Vec<u16> {
                set.iter().step_by(set.count() / 37 + 1).chain([set.last()]).collect()
            };
            for (x, y) in sets().flat_map(|x| sets().map(move |y| (x.clone(), y))) {
                for &operation in shared.iter().chain(own) {
                    let results =
                        Numbers::apply(operation, width, &[x.clone(), y.clone(), Numbers::One(1)]);
                    for operands in sample(&x)
                        .iter()
                        .flat_map(|&x| sample(&y).into_iter().map(move |y| [x, y, 1]))
                    {
                        assert!(
                            results.contains(operation.apply(width, operands)),
                            "{operation:?} {operands:?}"
                        );
                    }
                }
                assert!(
                    sample(&x).into_iter().chain(sample(&y)).all(|it| x.union(&y).contains(it))
                );
            }
        }
    }
}
