//! The µPD7810's encodings, with their lengths and times.

use super::names::{Flag, Special};
pub use super::op::*;
use crate::heap::*;
use Operand::{Absolute, Immediate, Working};

/// Where `SOFTI` goes.
pub const SOFTI_VECTOR: u16 = 0x0060;
/// States from accepting an interrupt to the handler's first instruction.
pub const INTERRUPT_STATES: u8 = 16;
/// The first bytes of the two-byte opcodes.
pub const PREFIXES: [u8; 7] = [0x48, 0x4C, 0x4D, 0x60, 0x64, 0x70, 0x74];

/// One opcode's row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub op: Op,
    /// Bytes of opcode: one, or two with a prefix.
    pub opcode_length: u8,
    /// Bytes with operands.
    pub length: u8,
    /// When executed; for `BLOCK`, for each byte. See [`Encoding::states_on`] for `HLT`.
    pub states: u8,
    pub states_skipped: u8,
}

impl Encoding {
    /// The states when executed on an NMOS or a CMOS part.
    pub const fn states_on(&self, cmos: bool) -> u8 {
        self.states + (cmos && matches!(self.op, Op::Hlt)) as u8
    }
}

/// An encoding with its operand bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub encoding: &'static Encoding,
    /// The two bytes behind the opcode, low first, whether or not both belong to it.
    pub word: u16,
}

impl Instruction {
    /// Decodes four bytes, of which the instruction may use fewer. `None` is an undefined opcode.
    #[inline]
    pub fn decode(bytes: [u8; 4], cmos: bool) -> Option<Self> {
        let page = usize::from(PAGE_OF[usize::from(bytes[0])] & 7);
        let rest = u32::from_le_bytes(bytes) >> if page == 0 { 0 } else { 8 };
        let encoding = TABLE[page][rest as usize & 0xFF].as_ref()?;
        (cmos || !encoding.op.is_cmos_only()).then_some(Self { encoding, word: (rest >> 8) as u16 })
    }

    pub fn op(self) -> Op {
        self.encoding.op
    }

    /// The first operand byte: a working register's offset, or a pointer's displacement.
    #[inline]
    pub fn offset(self) -> u8 {
        self.word as u8
    }

    /// The value of [`Operand::Immediate`].
    #[inline]
    pub fn immediate(self) -> u8 {
        let after_offset = self.encoding.length - self.encoding.opcode_length == 2;
        self.word.to_le_bytes()[usize::from(after_offset)]
    }

    /// Where a jump or call goes, if the instruction alone says; `next` is the address behind it.
    #[inline]
    pub fn target(self, next: u16) -> Option<u16> {
        match self.op() {
            Op::Jmp | Op::Call => Some(self.word),
            Op::Jr(distance) => Some(next.wrapping_add_signed(distance.into())),
            Op::Jre { backward } => Some(
                next.wrapping_add(u16::from_le_bytes([self.offset(), 0xFF * u8::from(backward)])),
            ),
            Op::Calf(page) => Some(u16::from_le_bytes([self.offset(), page])),
            Op::Softi => Some(SOFTI_VECTOR),
            _ => None,
        }
    }
}

/// Every encoding of the CMOS parts, with its opcode bytes.
pub fn encodings() -> impl Iterator<Item = (Vec<u8>, &'static Encoding)> {
    TABLE.iter().enumerate().flat_map(|(page, rows)| {
        (0..=u8::MAX).zip(rows).filter_map(move |(code, row)| {
            let opcode = if page == 0 { vec![code] } else { vec![PREFIXES[page - 1], code] };
            Some((opcode, row.as_ref()?))
        })
    })
}

static PAGE_OF: [u8; 256] = {
    let mut pages = [0; 256];
    let mut index = 0;
    while index < PREFIXES.len() {
        pages[PREFIXES[index] as usize] = index as u8 + 1;
        index += 1;
    }
    pages
};

static TABLE: [[Option<Encoding>; 256]; 8] = {
    let mut table = [[None; 256]; 8];
    let mut index = 0;
    while index < 8 * 256 {
        let (page, code) = (index / 256, index as u8);
        let row = match page {
            0 => unprefixed(code),
            1 => page_48(code),
            2 => page_4c(code),
            3 => page_4d(code),
            4 => page_60(code),
            5 => page_64(code),
            6 => page_70(code),
            _ => page_74(code),
        };
        if let Some((op, length, states)) = row {
            let opcode_length = if page == 0 { 1 } else { 2 };
            let states_skipped = skipped_states(op, opcode_length, length);
            table[page][code as usize] =
                Some(Encoding { op, opcode_length, length, states, states_skipped });
        }
        index += 1;
    }
    table
};

/// A skipped instruction is only fetched: four states an opcode byte and three an operand byte.
/// The forms indexed by a register take as long as those indexed by a byte.
const fn skipped_states(op: Op, opcode_length: u8, length: u8) -> u8 {
    let indexed_by_register = match op {
        Op::Move(Operand::Pointer(pointer), _)
        | Op::Move(_, Operand::Pointer(pointer))
        | Op::Ldeax(pointer)
        | Op::Steax(pointer) => {
            matches!(pointer, Pointer::HlPlusA | Pointer::HlPlusB | Pointer::HlPlusEa)
        }
        _ => false,
    };
    4 * opcode_length + 3 * (length - opcode_length + indexed_by_register as u8)
}

/// The operation, its length and its states.
type Row = Option<(Op, u8, u8)>;

const A: Operand = Operand::Reg(Reg::A);

const fn reg(code: u8) -> Reg {
    [Reg::V, Reg::A, Reg::B, Reg::C, Reg::D, Reg::E, Reg::H, Reg::L][code as usize & 7]
}

const fn register(code: u8) -> Operand {
    Operand::Reg(reg(code))
}

/// The registers that `MOV` exchanges with A.
const fn move_register(code: u8) -> Operand {
    match code & 7 {
        0 => Operand::Reg(Reg::Eah),
        1 => Operand::Reg(Reg::Eal),
        _ => register(code),
    }
}

const fn pair(number: u8) -> Pair {
    [Pair::Sp, Pair::Bc, Pair::De, Pair::Hl, Pair::Ea][number as usize]
}

const fn stack_pair(code: u8) -> Pair {
    if code & 7 == 0 { Pair::Va } else { pair(code & 7) }
}

const fn pointer(code: u8) -> Pointer {
    use Pointer::*;
    [Bc, De, Hl, DeInc, HlInc, DeDec, HlDec][(code as usize & 7) - 1]
}

const fn indexed(code: u8) -> Pointer {
    use Pointer::*;
    [DePlusByte, HlPlusA, HlPlusB, HlPlusEa, HlPlusByte][(code as usize & 7) - 3]
}

/// The bytes of displacement behind an indexed form.
const fn displacement(code: u8) -> u8 {
    (code & 3 == 3) as u8
}

/// The operation in a function field of 1 to 15.
const fn alu(function: u8) -> Alu {
    use Alu::*;
    [And, Xor, Or, AddNc, Gt, SubNb, Lt, Add, On, Adc, Off, Sub, Ne, Sbb, Eq][function as usize - 1]
}

const fn unprefixed(code: u8) -> Row {
    let high = code >> 4;
    Some(match code {
        0x00 => (Op::Nop, 1, 4),
        0x01 => (Op::Move(A, Working), 2, 10),
        0x63 => (Op::Move(Working, A), 2, 10),
        0x71 => (Op::Move(Working, Immediate), 3, 13),
        0x02 | 0x12 | 0x22 | 0x32 => (Op::Inx(pair(high)), 1, 7),
        0x03 | 0x13 | 0x23 | 0x33 => (Op::Dcx(pair(high)), 1, 7),
        0xA8 => (Op::Inx(Pair::Ea), 1, 7),
        0xA9 => (Op::Dcx(Pair::Ea), 1, 7),
        0x04 | 0x14 | 0x24 | 0x34 | 0x44 => (Op::Lxi(pair(high)), 3, 10),
        0x05 | 0x15 => (Op::Alu(alu(high * 2 + 1), Working, Immediate), 3, 19),
        0x25..=0x75 if code & 15 == 5 => (Op::Alu(alu(high * 2 + 1), Working, Immediate), 3, 13),
        0x07..=0x77 if code & 14 == 6 => (Op::Alu(alu(high * 2 + (code & 1)), A, Immediate), 2, 7),
        0x08..=0x0F => (Op::Move(A, move_register(code)), 1, 4),
        0x18..=0x1F => (Op::Move(move_register(code), A), 1, 4),
        0x10 => (Op::Exa, 1, 4),
        0x11 => (Op::Exx, 1, 4),
        0x50 => (Op::Exh, 1, 4),
        0x20 => (Op::Increment(Working), 2, 16),
        0x30 => (Op::Decrement(Working), 2, 16),
        0x21 => (Op::Jb, 1, 4),
        0x29..=0x2F => (Op::Move(A, Operand::Pointer(pointer(code))), 1, 7),
        0x39..=0x3F => (Op::Move(Operand::Pointer(pointer(code)), A), 1, 7),
        0xAB..=0xAF => (Op::Move(A, Operand::Pointer(indexed(code))), 1 + displacement(code), 13),
        0xBB..=0xBF => (Op::Move(Operand::Pointer(indexed(code)), A), 1 + displacement(code), 13),
        0x49..=0x4B => (Op::Move(Operand::Pointer(pointer(code)), Immediate), 2, 10),
        0x31 => (Op::Block, 1, 13),
        0x40 => (Op::Call, 3, 16),
        0x41..=0x43 => (Op::Increment(register(code)), 1, 4),
        0x51..=0x53 => (Op::Decrement(register(code)), 1, 4),
        0x4E | 0x4F => (Op::Jre { backward: code == 0x4F }, 2, 10),
        0x54 => (Op::Jmp, 3, 10),
        0x58..=0x5F => (Op::Bit(code & 7), 2, 10),
        0x61 => (Op::Daa, 1, 4),
        0x62 => (Op::Reti, 1, 13),
        0x68..=0x6F => (Op::Move(register(code), Immediate), 2, 7),
        0x72 => (Op::Softi, 1, 16),
        0x78..=0x7F => (Op::Calf(code & 15), 2, 13),
        0x80..=0x9F => (Op::Calt(0x80 + 2 * (code & 31)), 1, 16),
        0xA0..=0xA4 => (Op::Pop(stack_pair(code)), 1, 10),
        0xB0..=0xB4 => (Op::Push(stack_pair(code)), 1, 13),
        0xA5..=0xA7 => (Op::Dmov(Pair::Ea, pair(code & 3)), 1, 4),
        0xB5..=0xB7 => (Op::Dmov(pair(code & 3), Pair::Ea), 1, 4),
        0xAA => (Op::Ei, 1, 4),
        0xBA => (Op::Di, 1, 4),
        0xB8 => (Op::Ret, 1, 10),
        0xB9 => (Op::Rets, 1, 10),
        0xC0..=0xFF => (Op::Jr((code << 2) as i8 >> 2), 1, 10),
        _ => return None,
    })
}

const fn page_48(code: u8) -> Row {
    let shift = [Shift::Right, Shift::Left, Shift::RotateRight, Shift::RotateLeft]
        [(code >> 2 & 1 | code >> 3 & 2) as usize];
    let (op, states) = match code {
        0x01..=0x03 | 0x05..=0x07 => (Op::ShiftAndSkip(shift, reg(code & 3)), 8),
        0x21..=0x23 | 0x25..=0x27 | 0x31..=0x33 | 0x35..=0x37 => {
            (Op::Shift(shift, reg(code & 3)), 8)
        }
        0xA0 | 0xA4 | 0xB0 | 0xB4 => (Op::WideShift(shift), 8),
        0x0A | 0x1A => (Op::SkipIf(Condition::Cy, code < 0x10), 8),
        0x0B | 0x1B => (Op::SkipIf(Condition::Hc, code < 0x10), 8),
        0x0C | 0x1C => (Op::SkipIf(Condition::Z, code < 0x10), 8),
        0x28 => (Op::Jea, 8),
        0x29 => (Op::Calb, 17),
        0x2A | 0x2B => (Op::SetCarry(code == 0x2B), 8),
        0x2D..=0x2F => (Op::Mul(reg(code & 3)), 32),
        0x3D..=0x3F => (Op::Div(reg(code & 3)), 59),
        0x38 => (Op::Rld, 17),
        0x39 => (Op::Rrd, 17),
        0x3A => (Op::Nega, 8),
        0x3B => (Op::Hlt, 11),
        0xBB => (Op::Stop, 12),
        0x40..=0x7F => match Flag::from_number(code & 31) {
            Some(flag) => (Op::SkipIfFlag(flag, code < 0x60), 8),
            None => return None,
        },
        0x82..=0x85 => (Op::Ldeax(pointer(code)), 14),
        0x92..=0x95 => (Op::Steax(pointer(code)), 14),
        0x8B..=0x8F => return Some((Op::Ldeax(indexed(code)), 2 + displacement(code), 20)),
        0x9B..=0x9F => return Some((Op::Steax(indexed(code)), 2 + displacement(code), 20)),
        0xA8 => (Op::Table, 17),
        0xC0 => (Op::ReadEcnt, 14),
        0xC1 => (Op::ReadEcpt, 14),
        0xD2 | 0xD3 => (Op::WriteEtm(code & 1), 14),
        _ => return None,
    };
    Some((op, 2, states))
}

const fn page_4c(code: u8) -> Row {
    match Special::from_number(code ^ 0xC0) {
        Some(special) if special.is_readable() => {
            Some((Op::Move(A, Operand::Special(special)), 2, 10))
        }
        _ => None,
    }
}

const fn page_4d(code: u8) -> Row {
    match Special::from_number(code ^ 0xC0) {
        Some(special) if special.is_writable() => {
            Some((Op::Move(Operand::Special(special), A), 2, 10))
        }
        _ => None,
    }
}

const fn page_60(code: u8) -> Row {
    let op = match (code >> 3 & 15, code >> 7) {
        // ONA and OFFA are symmetric, so they have one form only.
        (0, _) | (9 | 11, 0) => return None,
        (function, 0) => Op::Alu(alu(function), register(code), A),
        (function, _) => Op::Alu(alu(function), A, register(code)),
    };
    Some((op, 2, 8))
}

const fn page_64(code: u8) -> Row {
    let special = match Special::from_number(code >> 4 & 8 | code & 7) {
        Some(special) if special.is_modifiable() => Operand::Special(special),
        _ => return None,
    };
    Some(match code >> 3 & 15 {
        0 => (Op::Move(special, Immediate), 3, 14),
        function => {
            let alu = alu(function);
            (Op::Alu(alu, special, Immediate), 3, if alu.is_test() { 14 } else { 20 })
        }
    })
}

const fn page_70(code: u8) -> Row {
    Some(match code {
        0x0E | 0x1E | 0x2E | 0x3E => (Op::StorePair(pair(code >> 4)), 4, 20),
        0x0F | 0x1F | 0x2F | 0x3F => (Op::LoadPair(pair(code >> 4)), 4, 20),
        0x41..=0x43 => (Op::Eadd(reg(code)), 2, 11),
        0x61..=0x63 => (Op::Esub(reg(code)), 2, 11),
        0x68..=0x6F => (Op::Move(register(code), Absolute), 4, 17),
        0x78..=0x7F => (Op::Move(Absolute, register(code)), 4, 17),
        0x88..=0xFF if code & 7 != 0 => {
            (Op::Alu(alu(code >> 3 & 15), A, Operand::Pointer(pointer(code))), 2, 11)
        }
        _ => return None,
    })
}

const fn page_74(code: u8) -> Row {
    let function = code >> 3 & 15;
    Some(match (code, code & 7) {
        (0x08..=0x7F, _) => (Op::Alu(alu(function), register(code), Immediate), 3, 11),
        (0x88..=0xFF, 0) => (Op::Alu(alu(function), A, Working), 3, 14),
        (0x88..=0xFF, 5..=7) => (Op::WideAlu(alu(function), pair(code & 3)), 2, 11),
        _ => return None,
    })
}
