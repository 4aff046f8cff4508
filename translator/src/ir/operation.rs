//! The IR's types, and its operations that have no effect.

/// The type of a value. Every value is unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Width {
    Bit,
    Byte,
    Word,
}

impl Width {
    #[inline]
    pub const fn bits(self) -> u32 {
        match self {
            Self::Bit => 1,
            Self::Byte => 8,
            Self::Word => 16,
        }
    }

    /// The greatest value.
    #[inline]
    pub const fn mask(self) -> u16 {
        u16::MAX >> (16 - self.bits())
    }

    /// The bytes that a value takes in memory.
    #[inline]
    pub const fn bytes(self) -> u16 {
        if matches!(self, Self::Word) { 2 } else { 1 }
    }
}

/// A function of up to three operands `x`, `y` and `z`. Results wrap.
///
/// Each use names a width, which is that of `x` unless the operation says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    /// Dividing by zero sets every bit.
    Divide,
    /// Dividing by zero leaves `x`.
    Remainder,
    And,
    Or,
    Xor,
    Not,
    ShiftLeft(u8),
    ShiftRight(u8),
    /// By one bit.
    RotateLeft,
    RotateRight,
    Equal,
    Less,
    /// Whether `x + y + z` wraps. `z` is a bit.
    Carry,
    /// Whether `x - y - z` wraps. `z` is a bit.
    Borrow,
    /// Whether `x` and `y` carried or borrowed at bit 4 to give the result `z`.
    HalfCarry,
    /// Whether `x` and `y` have one sign, and their sum `z` the other.
    Overflow,
    EvenParity,
    /// This bit of `x`.
    Bit(u8),
    /// `x` with this bit replaced by `y`.
    WithBit(u8),
    /// The word whose high byte is `x` and whose low byte is `y`.
    Pair,
    High,
    Low,
    /// `x` with zeros in front. The width is that of the result.
    Widen,
    /// `y` if the bit `x` is set, and otherwise `z`. The width is that of the result.
    Select,
}

impl Operation {
    /// How many operands it takes.
    #[inline]
    pub const fn arity(self) -> usize {
        use Operation::*;
        match self {
            Not | ShiftLeft(_) | ShiftRight(_) | RotateLeft | RotateRight => 1,
            EvenParity | Bit(_) | High | Low | Widen => 1,
            Carry | Borrow | HalfCarry | Overflow | Select => 3,
            _ => 2,
        }
    }

    #[inline]
    pub const fn result_width(self, width: Width) -> Width {
        use Operation::*;
        match self {
            Equal | Less | Carry | Borrow | HalfCarry | Overflow | EvenParity | Bit(_) => {
                Width::Bit
            }
            High | Low => Width::Byte,
            Pair => Width::Word,
            _ => width,
        }
    }

    /// The result. Operands beyond the arity are ignored.
    #[inline(always)]
    pub fn apply(self, width: Width, [x, y, z]: [u16; 3]) -> u16 {
        let (mask, top) = (width.mask(), width.bits() - 1);
        match self {
            Self::Add => x.wrapping_add(y) & mask,
            Self::Subtract => x.wrapping_sub(y) & mask,
            Self::Multiply => x.wrapping_mul(y) & mask,
            Self::Divide => x.checked_div(y).unwrap_or(mask),
            Self::Remainder => x.checked_rem(y).unwrap_or(x),
            Self::And => x & y,
            Self::Or => x | y,
            Self::Xor => x ^ y,
            Self::Not => !x & mask,
            Self::ShiftLeft(by) => x << by & mask,
            Self::ShiftRight(by) => x >> by,
            Self::RotateLeft => (x << 1 | x >> top) & mask,
            Self::RotateRight => (x >> 1 | x << top) & mask,
            Self::Equal => (x == y).into(),
            Self::Less => (x < y).into(),
            Self::Carry => (u32::from(x) + u32::from(y) + u32::from(z) > u32::from(mask)).into(),
            Self::Borrow => (u32::from(x) < u32::from(y) + u32::from(z)).into(),
            Self::HalfCarry => (x ^ y ^ z) >> 4 & 1,
            Self::Overflow => ((x ^ z) & (y ^ z)) >> top,
            Self::EvenParity => !x.count_ones() as u16 & 1,
            Self::Bit(bit) => x >> bit & 1,
            Self::WithBit(bit) => x & !(1 << bit) | y << bit,
            Self::Pair => x << 8 | y,
            Self::High => x >> 8,
            Self::Low => x & 0xFF,
            Self::Widen => x,
            Self::Select if x != 0 => y,
            Self::Select => z,
        }
    }
}
