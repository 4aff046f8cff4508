//! Simplifies each computation as it is made.
//!
//! The rules give one form to what instructions spell in several ways: a constant stands on the
//! right, subtracting one is adding its negative, and halves that belong together become a word.

use super::{Function, Kind, ValueId};
use crate::ir::Operation::{self, *};
use crate::ir::Width;

impl Function {
    /// The simplest value that we know for this operation on these operands.
    pub fn compute(&mut self, operation: Operation, operands: &[ValueId]) -> ValueId {
        let [mut x, mut y, z] = std::array::from_fn(|at| *operands.get(at).unwrap_or(&operands[0]));
        let width = self.operation_width(operation, operands);
        let result = operation.result_width(width);
        if let [Some(x), Some(y), Some(z)] = [x, y, z].map(|it| self.number(it)) {
            return self.constant(result, operation.apply(width, [x, y, z]));
        }
        let commutes = matches!(operation, Add | Multiply | And | Or | Xor | Equal | Carry);
        if commutes && self.number(x).is_some() {
            (x, y) = (y, x);
        }
        let operands = &[x, y, z][..operation.arity()];
        if self.possible_bits(Kind::Compute(operation), operands) & result.mask() == 0 {
            return self.constant(result, 0);
        }
        let simpler = match operation {
            Add | Subtract | Multiply | Divide => self.fold_arithmetic(operation, x, y),
            And | Or | Xor | Not => self.fold_logic(operation, x, y),
            ShiftLeft(_) | ShiftRight(_) | RotateLeft | RotateRight => {
                self.fold_shift(operation, x)
            }
            Equal | Less => self.fold_comparison(operation, x, y),
            Carry | Borrow => self.fold_carry(operation, [x, y, z]),
            Bit(bit) => self.fold_bit(bit, x),
            WithBit(bit) => self.fold_with_bit(bit, x, y),
            Pair => self.fold_pair(x, y),
            High | Low => self.fold_half(operation, x),
            Select => self.fold_select(x, y, z),
            HalfCarry | Overflow if width == Width::Word => {
                let bytes = [x, y, z]
                    .map(|it| self.compute(if operation == Overflow { High } else { Low }, &[it]));
                Some(self.compute(operation, &bytes))
            }
            HalfCarry => self.fold_half_carry([x, y, z]),
            Widen | Remainder | Overflow | EvenParity => None,
        };
        simpler.unwrap_or_else(|| self.define(Kind::Compute(operation), result, operands))
    }

    /// The width that [`Operation::apply`] wants. Widening goes up one step: bit, byte, word.
    pub fn operation_width(&self, operation: Operation, operands: &[ValueId]) -> Width {
        match (operation, self[operands[0]].width) {
            (Widen, Width::Bit) => Width::Byte,
            (Widen, _) => Width::Word,
            (Select, _) => self[operands[1]].width,
            (_, width) => width,
        }
    }

    /// An operation whose second operand is a constant.
    pub fn with(&mut self, operation: Operation, x: ValueId, number: u16) -> ValueId {
        let y = self.constant(self[x].width, number);
        self.compute(operation, &[x, y])
    }

    pub fn widen(&mut self, mut x: ValueId, width: Width) -> ValueId {
        while self[x].width < width {
            x = self.compute(Widen, &[x]);
        }
        x
    }

    pub fn not(&mut self, x: ValueId) -> ValueId {
        self.compute(Not, &[x])
    }

    /// The operands of a value that this operation makes.
    pub fn made_by(&self, operation: Operation, value: ValueId) -> Option<[ValueId; 3]> {
        self.computation(value).filter(|it| it.0 == operation).map(|it| it.1)
    }

    /// The same, where the second operand is a constant.
    pub fn made_with(&self, operation: Operation, value: ValueId) -> Option<(ValueId, u16)> {
        let [x, y, _] = self.made_by(operation, value)?;
        Some((x, self.number(y)?))
    }

    pub(super) fn possible_bits(&self, kind: Kind, operands: &[ValueId]) -> u16 {
        let operation = match kind {
            Kind::Constant(number) => return number,
            Kind::Compute(operation) => operation,
            _ => return u16::MAX,
        };
        let [x, y, z] = std::array::from_fn(|at| operands.get(at).map_or(0, |&it| self[it].bits));
        let up_to = |most: u32| (u64::from(most) + 1).next_power_of_two().wrapping_sub(1) as u16;
        let from = |zeros: u32| u16::MAX.checked_shl(zeros).unwrap_or(0);
        match operation {
            And => x & y,
            Or | Xor => x | y,
            Add if x & y == 0 => x | y,
            Add => up_to(u32::from(x) + u32::from(y)) & from((x | y).trailing_zeros()),
            Multiply => {
                up_to(u32::from(x) * u32::from(y)) & from(x.trailing_zeros() + y.trailing_zeros())
            }
            Divide if self.number(operands[1]).is_some_and(|it| it != 0) => up_to((x / y).into()),
            Remainder if self.number(operands[1]).is_some_and(|it| it != 0) => up_to(y.into()),
            Select => y | z,
            Carry => operation.apply(self[operands[0]].width, [x, y, z]),
            Less => (y != 0).into(),
            WithBit(_) | Pair | High | Low | Widen | Bit(_) | ShiftLeft(_) | ShiftRight(_)
            | RotateLeft | RotateRight => operation.apply(self[operands[0]].width, [x, y, z]),
            _ => u16::MAX,
        }
    }

    /// A value as another times a constant.
    fn multiple(&self, value: ValueId) -> (ValueId, u16) {
        match self.computation(value) {
            Some((ShiftLeft(by), [x, ..])) => (x, 1 << by),
            _ => self.made_with(Multiply, value).unwrap_or((value, 1)),
        }
    }

    fn fold_arithmetic(&mut self, operation: Operation, x: ValueId, y: ValueId) -> Option<ValueId> {
        let width = self[x].width;
        let ((x_base, x_offset), (y_base, y_offset)) = (self.offset(x), self.offset(y));
        let ((x_unit, x_times), (y_unit, y_times)) = (self.multiple(x), self.multiple(y));
        Some(match (operation, self.number(y)) {
            (Add, Some(0)) | (Multiply | Divide, Some(1)) => x,
            (Add, Some(number)) if x_offset != 0 => {
                self.with(Add, x_base, x_offset.wrapping_add(number))
            }
            (Add, Some(1)) if self.made_by(Not, x).is_some() => {
                let operands = [self.constant(width, 0), self.not(x)];
                self.compute(Subtract, &operands)
            }
            (Add, None) if x_unit == y_unit => {
                self.with(Multiply, x_unit, x_times.wrapping_add(y_times))
            }
            // An address reads best with its constant last.
            (Add, None) if width == Width::Word && x_offset | y_offset != 0 => {
                let sum = self.compute(Add, &[x_base, y_base]);
                self.with(Add, sum, x_offset.wrapping_add(y_offset))
            }
            (Subtract, Some(number)) => self.with(Add, x, number.wrapping_neg()),
            (Subtract, None)
                if self.number(x) == Some(0) && self.made_by(Subtract, y).is_some() =>
            {
                let [first, second, _] = self.made_by(Subtract, y)?;
                self.compute(Subtract, &[second, first])
            }
            (Subtract, None) if x_base == y_base => {
                self.constant(width, x_offset.wrapping_sub(y_offset))
            }
            (Multiply, Some(number)) if x_times != 1 => {
                self.with(Multiply, x_unit, x_times.wrapping_mul(number))
            }
            (Multiply, Some(number)) if number.is_power_of_two() => {
                self.compute(ShiftLeft(number.trailing_zeros() as u8), &[x])
            }
            _ => return None,
        })
    }

    fn fold_logic(&mut self, operation: Operation, x: ValueId, y: ValueId) -> Option<ValueId> {
        let (width, bits) = (self[x].width, self[x].bits);
        if operation == Not {
            return Some(self.made_by(Not, x)?[0]);
        }
        let Some(number) = self.number(y) else {
            return (x == y).then(|| if operation == Xor { self.constant(width, 0) } else { x });
        };
        if let Some((inner, first)) = self.made_with(operation, x) {
            return Some(self.with(operation, inner, operation.apply(width, [first, number, 0])));
        }
        Some(match (operation, self.computation(x)) {
            (And, _) if bits & !number == 0 => x,
            (Or | Xor, _) if number == 0 => x,
            (Or, _) if bits & !number == 0 => y,
            (Xor, _) if number == width.mask() => self.not(x),
            (And, Some((Or | Xor, [kept, lost, _]) | (Or | Xor, [lost, kept, _])))
                if self[lost].bits & number == 0 =>
            {
                self.with(And, kept, number)
            }
            (And, Some((WithBit(bit), [inner, ..]))) if number >> bit & 1 == 0 => {
                self.with(And, inner, number)
            }
            (And, Some((RotateLeft | RotateRight | WithBit(_), _))) => {
                self.fold_field(x, number)?
            }
            _ => return None,
        })
    }

    /// Rotations whose wrapped bits are masked away are a shift.
    fn fold_field(&mut self, x: ValueId, mask: u16) -> Option<ValueId> {
        let (mut source, mut kept) = (None, 0);
        for at in (0..16).filter(|at| mask >> at & 1 != 0) {
            let bit = self.compute(Bit(at), &[x]);
            if self.number(bit) != Some(0) {
                let (Bit(from), [value, ..]) = self.computation(bit)? else { return None };
                let found = (value, i16::from(from) - i16::from(at));
                (*source.get_or_insert(found) == found).then(|| kept |= 1 << at)?;
            }
        }
        let (value, down) = source.filter(|it| self[it.0].width == self[x].width)?;
        let shift = if down < 0 { ShiftLeft(-down as u8) } else { ShiftRight(down as u8) };
        let shifted = self.compute(shift, &[value]);
        Some(self.with(And, shifted, kept))
    }

    fn fold_shift(&mut self, operation: Operation, x: ValueId) -> Option<ValueId> {
        let (width, bits) = (self[x].width, self[x].bits);
        Some(match (operation, self.computation(x)) {
            (ShiftLeft(0) | ShiftRight(0), _) => x,
            (ShiftLeft(by), Some((ShiftLeft(first), [x, ..]))) => {
                self.compute(ShiftLeft(first + by), &[x])
            }
            (ShiftRight(by), Some((ShiftRight(first), [x, ..]))) => {
                self.compute(ShiftRight(first + by), &[x])
            }
            (ShiftLeft(by), Some((WithBit(bit), [x, ..])))
                if u32::from(bit + by) >= width.bits() =>
            {
                self.compute(operation, &[x])
            }
            (ShiftRight(by), Some((WithBit(bit), [x, ..]))) if bit < by => {
                self.compute(operation, &[x])
            }
            (ShiftRight(by), Some((ShiftLeft(first), [x, ..]))) if by == first => {
                self.with(And, x, width.mask() >> by)
            }
            (ShiftRight(by), _) if self.made_with(And, x).is_some() => {
                let (x, mask) = self.made_with(And, x)?;
                let shifted = self.compute(operation, &[x]);
                self.with(And, shifted, mask >> by)
            }
            (ShiftLeft(by), _) if self.made_with(Multiply, x).is_some() => {
                self.with(Multiply, x, 1 << by)
            }
            (RotateLeft, Some((RotateRight, [x, ..]))) => x,
            (RotateRight, Some((RotateLeft, [x, ..]))) => x,
            (RotateLeft, _) if bits <= width.mask() >> 1 => self.compute(ShiftLeft(1), &[x]),
            (RotateRight, _) if bits & 1 == 0 => self.compute(ShiftRight(1), &[x]),
            _ => return None,
        })
    }

    fn fold_comparison(&mut self, operation: Operation, x: ValueId, y: ValueId) -> Option<ValueId> {
        let (width, bits) = (self[x].width, self[x].bits);
        if x == y {
            return Some(self.constant(Width::Bit, (operation == Equal).into()));
        }
        if let (Some([x, ..]), Some([y, ..])) = (self.made_by(Widen, x), self.made_by(Widen, y)) {
            return (width == Width::Word).then(|| self.compute(operation, &[x, y]));
        }
        let number = self.number(y)?;
        Some(match (operation, self.computation(x)) {
            (Less, _) if bits < number => self.constant(Width::Bit, 1),
            (Equal, _) if number & !bits != 0 => self.constant(Width::Bit, 0),
            (_, Some((Widen, [x, ..]))) if width == Width::Word => self.with(operation, x, number),
            (Less, _) => return None,
            _ if width == Width::Bit && number == 1 => x,
            _ if width == Width::Bit => self.not(x),
            _ if bits.is_power_of_two() => {
                let bit = self.compute(Bit(bits.trailing_zeros() as u8), &[x]);
                self.with(Equal, bit, (number != 0).into())
            }
            (_, Some((Add, _))) if self.offset(x).1 != 0 => {
                let (base, offset) = self.offset(x);
                self.with(Equal, base, number.wrapping_sub(offset))
            }
            (_, Some((Subtract | Xor, [x, y, _]))) if number == 0 => self.compute(Equal, &[x, y]),
            (_, Some((Not, [x, ..]))) => self.with(Equal, x, !number),
            (_, Some((Or, [x, y, _]))) if number == 0 => {
                let word = self.whole(x, y).or(self.whole(y, x))?;
                self.with(Equal, word, 0)
            }
            _ => return None,
        })
    }

    /// The word whose halves these are.
    pub fn whole(&self, high: ValueId, low: ValueId) -> Option<ValueId> {
        let [word, ..] = self.made_by(High, high)?;
        (self.made_by(Low, low)?[0] == word).then_some(word)
    }

    /// The bytes whose sum or difference gives this carry or borrow.
    fn carried_from(&self, step: Operation, carry: ValueId) -> Option<[ValueId; 2]> {
        let [x, y, z] = self.made_by(if step == Add { Carry } else { Less }, carry)?;
        let is_first = step != Add || self.number(z) == Some(0);
        (is_first && self[x].width == Width::Byte).then_some([x, y])
    }

    fn fold_carry(&mut self, operation: Operation, [x, y, z]: [ValueId; 3]) -> Option<ValueId> {
        match (operation, self.number(z)) {
            (Borrow, Some(0)) => return Some(self.compute(Less, &[x, y])),
            (Borrow, Some(_)) => {
                let is_greater = self.compute(Less, &[y, x]);
                return Some(self.not(is_greater));
            }
            (Carry, Some(0)) if x == y => {
                return Some(self.compute(Bit(self[x].width.bits() as u8 - 1), &[x]));
            }
            _ if self[x].width != Width::Byte => return None,
            _ => {}
        }
        let lows = self.carried_from(if operation == Carry { Add } else { Subtract }, z)?;
        let [x, y] = self.paired([x, y], lows, operation == Carry);
        let none = self.constant(Width::Bit, 0);
        Some(self.compute(operation, &[x, y, none]))
    }

    /// A step of one carries out of the low digit when that is at its end.
    fn fold_half_carry(&mut self, [x, y, result]: [ValueId; 3]) -> Option<ValueId> {
        self.number(y).filter(|&it| it == 1)?;
        let (_, end) =
            [(1, 0x0F), (0xFF, 0)].into_iter().find(|it| self.with(Add, x, it.0) == result)?;
        let digit = self.with(And, x, 0x0F);
        Some(self.with(Equal, digit, end))
    }

    /// Two words from their halves. The halves of a sum's terms may come in either order.
    fn paired(&mut self, highs: [ValueId; 2], mut lows: [ValueId; 2], sums: bool) -> [ValueId; 2] {
        let fits = |high: ValueId, low: ValueId| {
            self.whole(high, low).is_some() || self.number(high).and(self.number(low)).is_some()
        };
        if sums && (fits(highs[0], lows[1]) || fits(highs[1], lows[0])) {
            lows.reverse();
        }
        [0, 1].map(|at| self.compute(Pair, &[highs[at], lows[at]]))
    }

    fn fold_bit(&mut self, bit: u8, x: ValueId) -> Option<ValueId> {
        let (operation, [x, y, z]) = self.computation(x)?;
        if operation == Select && self.number(y).and(self.number(z)).is_some() {
            let [y, z] = [y, z].map(|arm| self.compute(Bit(bit), &[arm]));
            return Some(self.compute(Select, &[x, y, z]));
        }
        let count = self[x].width.bits() as u8;
        let constant = self.number(y).map(|number| number >> bit & 1);
        let (from, bit) = match operation {
            WithBit(set) if set == bit => return Some(y),
            Widen if count == 1 => return Some(x),
            Or if constant == Some(1) => return Some(self.constant(Width::Bit, 1)),
            Not | Xor if operation == Not || constant == Some(1) => {
                let opposite = self.compute(Bit(bit), &[x]);
                return Some(self.not(opposite));
            }
            And if constant == Some(1) => (x, bit),
            Or | Xor if self[y].bits >> bit & 1 == 0 => (x, bit),
            Or | Xor if self[x].bits >> bit & 1 == 0 => (y, bit),
            WithBit(_) | Widen | Low => (x, bit),
            High => (x, bit + 8),
            Pair if bit < 8 => (y, bit),
            Pair => (x, bit - 8),
            ShiftLeft(by) => (x, bit - by),
            ShiftRight(by) => (x, bit + by),
            RotateLeft => (x, (bit + count - 1) % count),
            RotateRight => (x, (bit + 1) % count),
            _ => return None,
        };
        Some(self.compute(Bit(bit), &[from]))
    }

    fn fold_with_bit(&mut self, bit: u8, x: ValueId, y: ValueId) -> Option<ValueId> {
        let top = self[x].width.bits() as u8 - 1;
        Some(match (self.number(y), self.computation(x), self.computation(y)) {
            (Some(0), ..) => self.with(And, x, !(1 << bit)),
            (Some(_), ..) => self.with(Or, x, 1 << bit),
            (_, _, Some((Bit(from), [source, ..]))) if from == bit && source == x => x,
            (_, Some((ShiftLeft(1), [x, ..])), Some((Bit(from), [source, ..])))
                if (source, from, bit) == (x, top, 0) =>
            {
                self.compute(RotateLeft, &[x])
            }
            (_, Some((ShiftRight(1), [x, ..])), Some((Bit(0), [source, ..])))
                if (source, bit) == (x, top) =>
            {
                self.compute(RotateRight, &[x])
            }
            _ => return None,
        })
    }

    fn fold_pair(&mut self, high: ValueId, low: ValueId) -> Option<ValueId> {
        if self.number(high) == Some(0) {
            return Some(self.compute(Widen, &[low]));
        }
        if self.number(high).is_some() && self.is_choice_of_constants(low) {
            let [condition, x, y] = self.made_by(Select, low)?;
            let [x, y] = [x, y].map(|low| self.compute(Pair, &[high, low]));
            return Some(self.compute(Select, &[condition, x, y]));
        }
        self.whole(high, low)
            .or_else(|| self.fold_wide_sum(high, low))
            .or_else(|| self.fold_stepped_high(high, low))
            .or_else(|| self.fold_wide_shift(high, low))
            .or_else(|| self.fold_wide_logic(high, low))
    }

    fn is_choice_of_constants(&self, value: ValueId) -> bool {
        let is_fixed = |&it: &ValueId| self.number(it).is_some() || self.is_choice_of_constants(it);
        self.made_by(Select, value).is_some_and(|it| it[1..].iter().all(is_fixed))
    }

    /// A sum or difference of low bytes, and one of high bytes that takes its carry.
    fn fold_wide_sum(&mut self, high: ValueId, low: ValueId) -> Option<ValueId> {
        // A constant in the high bytes may have moved behind the carry.
        let (high, constant) = self.offset(high);
        let zero = self.constant(Width::Byte, 0);
        let (step, rest, carry) = match self.computation(high)? {
            (step @ (Add | Subtract), [rest, carry, _]) => (step, rest, carry),
            (Widen, _) => (Add, zero, high),
            _ => return None,
        };
        let lows = self.carried_from(step, self.made_by(Widen, carry)?[0])?;
        if self.compute(step, &lows) != low {
            return None;
        }
        let rest = self.with(Add, rest, constant);
        let highs = match (self.made_by(step, rest), self.offset(rest)) {
            (Some([x, y, _]), _) => [x, y],
            (None, (base, offset)) => [base, self.constant(Width::Byte, offset.wrapping_neg())],
        };
        let words = self.paired(highs, lows, step == Add);
        Some(self.compute(step, &words))
    }

    /// A high byte that is stepped by a constant, or by one behind a test of the low byte's carry.
    fn fold_stepped_high(&mut self, high: ValueId, low: ValueId) -> Option<ValueId> {
        let Some([carry, stepped, kept]) = self.made_by(Select, high) else {
            let (base, step) = self.made_with(Add, high)?;
            let word = self.whole(base, low)?;
            return Some(self.with(Add, word, step << 8));
        };
        let (step, _) = [(Add, 1), (Subtract, 0xFF)]
            .into_iter()
            .find(|it| self.with(Add, kept, it.1) == stepped)?;
        let carry = self.compute(Widen, &[carry]);
        let high = self.compute(step, &[kept, carry]);
        self.fold_wide_sum(high, low)
    }

    /// A shift of one byte, and one of the other that takes the bit which fell out.
    fn fold_wide_shift(&mut self, high: ValueId, low: ValueId) -> Option<ValueId> {
        [(ShiftLeft(1), 0, [high, low]), (ShiftRight(1), 7, [low, high])].into_iter().find_map(
            |(shift, freed, [taker, giver])| {
                let [taker, bit, _] = self.made_by(WithBit(freed), taker)?;
                let (giver, incoming) = match self.made_by(WithBit(freed), giver) {
                    Some([giver, incoming, _]) => (giver, Some(incoming)),
                    None => (giver, None),
                };
                let (taker, giver) =
                    (self.made_by(shift, taker)?[0], self.made_by(shift, giver)?[0]);
                if self.compute(Bit(7 - freed), &[giver]) != bit {
                    return None;
                }
                let halves = if freed == 0 { [taker, giver] } else { [giver, taker] };
                let word = self.compute(Pair, &halves);
                let word = self.compute(shift, &[word]);
                let freed = if freed == 0 { 0 } else { 15 };
                Some(incoming.map_or(word, |bit| self.compute(WithBit(freed), &[word, bit])))
            },
        )
    }

    /// A word with a mask applied to one or both of its halves.
    fn fold_wide_logic(&mut self, high: ValueId, low: ValueId) -> Option<ValueId> {
        if let (Some([high, ..]), Some([low, ..])) =
            (self.made_by(Not, high), self.made_by(Not, low))
        {
            let word = self.compute(Pair, &[high, low]);
            return Some(self.not(word));
        }
        [(And, 0xFF), (Or, 0), (Xor, 0)].into_iter().find_map(|(operation, neutral)| {
            let [(high, upper), (low, lower)] =
                [high, low].map(|half| self.made_with(operation, half).unwrap_or((half, neutral)));
            let word = self.whole(high, low)?;
            Some(self.with(operation, word, upper << 8 | lower))
        })
    }

    fn fold_half(&mut self, half: Operation, word: ValueId) -> Option<ValueId> {
        let (operation, [x, y, _]) = self.computation(word)?;
        match (half, operation) {
            (High, Pair) | (Low, Widen) => Some(x),
            (Low, Pair) => Some(y),
            _ => None,
        }
    }

    fn fold_select(&mut self, condition: ValueId, x: ValueId, y: ValueId) -> Option<ValueId> {
        if let Some(holds) = self.number(condition).or((x == y).then_some(1)) {
            return Some(if holds != 0 { x } else { y });
        }
        if let Some([opposite, ..]) = self.made_by(Not, condition) {
            return Some(self.compute(Select, &[opposite, y, x]));
        }
        for (sense, inner, other) in [(true, x, y), (false, y, x)] {
            // Two tests that share a result are one test.
            let Some([second, yes, no]) = self.made_by(Select, inner) else { continue };
            if yes == other || no == other {
                let first = self.with(Equal, condition, sense.into());
                let second = self.with(Equal, second, (no == other).into());
                let both = self.compute(And, &[first, second]);
                return Some(
                    self.compute(Select, &[both, if no == other { yes } else { no }, other]),
                );
            }
        }
        if self[x].width != Width::Bit {
            return None;
        }
        if let (Some([a, b, _]), Some([c, d, _]), Some([e, f, _])) =
            (self.made_by(Equal, condition), self.made_by(Less, x), self.made_by(Less, y))
            && (a, b) == (e, f)
            && [a, c].iter().all(|&it| self[it].width == Width::Byte)
        {
            let words = self.paired([a, b], [c, d], false);
            return Some(self.compute(Less, &words));
        }
        let known = |arm: ValueId, sense| self.number(arm).or((arm == condition).then_some(sense));
        let (sense, constant, other) = match (known(x, 1), known(y, 0)) {
            (Some(constant), _) => (1, constant, y),
            (_, Some(constant)) => (0, constant, x),
            _ => return None,
        };
        let first = self.with(Equal, condition, (sense == constant).into());
        Some(self.compute(if constant == 1 { Or } else { And }, &[first, other]))
    }
}
