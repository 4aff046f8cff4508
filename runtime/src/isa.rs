//! Instruction syntax in a form common to all processors, for assemblers and listings.

use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

use crate::heap::*;
use crate::{Cpu, Family};

/// What the previous instruction left pending for this one. Only the µPD7810 has such state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pending {
    #[default]
    None,
    /// The instruction is skipped.
    Skip,
    /// `MVI L` and `LXI H` do nothing.
    L0,
    /// `MVI A` does nothing.
    L1,
}

/// One operand of a [`Form`]. Operand bytes follow the opcode in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// A register, flag or addressing mode that the opcode fixes, such as `A` or `H+`.
    Name(&'static str),
    /// A number that the opcode fixes: that of `RST` or `BIT`.
    Number(u8),
    /// One byte.
    Byte,
    /// One byte: the low half of a working register's address.
    Working,
    /// One byte, written behind this register and a plus sign.
    Indexed(&'static str),
    /// Two bytes of data, low first, which may be an address.
    Word,
    /// Two bytes: the address of data.
    Address,
    /// Two bytes: the address of code.
    Target,
    /// No byte: the address of code at this distance from the next instruction.
    Near(i8),
    /// One byte: the address of code at that distance from the next instruction, less 256 if `backward`.
    Relative { backward: bool },
    /// One byte: the low half of the address of code in this page.
    InPage(u8),
    /// No byte: the address of a word that holds the address of code.
    TableEntry(u16),
}

impl Field {
    /// How many operand bytes it takes.
    pub fn length(self) -> usize {
        match self {
            Self::Name(_) | Self::Number(_) | Self::Near(_) | Self::TableEntry(_) => 0,
            Self::Byte
            | Self::Working
            | Self::Indexed(_)
            | Self::Relative { .. }
            | Self::InPage(_) => 1,
            Self::Word | Self::Address | Self::Target => 2,
        }
    }
}

/// One opcode and how it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    pub opcode: Vec<u8>,
    pub mnemonic: String,
    pub fields: Vec<Field>,
    pub length: u8,
    pub states: u8,
    /// When skipped (µPD7810), or when its condition fails (8080).
    pub states_not_taken: u8,
    /// Another opcode is written the same way, and is the one that an assembler picks.
    pub duplicate: bool,
}

/// Every form of a processor, in the order of their opcodes.
pub fn forms(cpu: Cpu) -> &'static [Form] {
    // `core` has no `OnceLock`. Threads that race here each leak a table, and all are equal.
    static FORMS: [AtomicPtr<Vec<Form>>; 4] = [const { AtomicPtr::new(ptr::null_mut()) }; 4];
    let later_part = cpu.is_cmos() || cpu == Cpu::I8085;
    let family = cpu.family();
    let kept = &FORMS[2 * usize::from(family == Family::I8080) + usize::from(later_part)];
    // SAFETY: only the store below sets it, to a table that is never changed or freed.
    unsafe { kept.load(Ordering::Acquire).as_ref() }.unwrap_or_else(|| {
        let mut forms: Vec<Form> = Vec::new();
        #[cfg(feature = "upd7810")]
        if family == Family::Upd7810 {
            forms = crate::upd7810::syntax::forms(later_part);
        }
        #[cfg(feature = "i8080")]
        if family == Family::I8080 {
            forms = crate::i8080::syntax::forms(later_part);
        }
        crate::sort::by_key(&mut forms, |form| {
            let byte = |index: usize| u64::from(form.opcode.get(index).copied().unwrap_or(0));
            byte(0) << 8 | byte(1)
        });
        let forms: &'static Vec<Form> = Box::leak(Box::new(forms));
        kept.store(ptr::from_ref(forms).cast_mut(), Ordering::Release);
        forms
    })
}

/// An instruction that was read at an address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub form: &'static Form,
    /// The value of each field: a full address for those that stand for one, and 0 for a name.
    pub values: Vec<u16>,
}

/// Reads the instruction at the start of `bytes`. `None` if it is undefined or cut off.
pub fn decode(cpu: Cpu, address: u16, bytes: &[u8]) -> Option<Decoded> {
    let forms = forms(cpu);
    let form = forms[..forms.partition_point(|form| form.opcode.as_slice() <= bytes)].last()?;
    let mut operands =
        bytes.get(..usize::from(form.length))?.strip_prefix(form.opcode.as_slice())?;
    let next = address.wrapping_add(form.length.into());
    let values = form.fields.iter().map(|&field| {
        let (own, rest) = operands.split_at(field.length());
        operands = rest;
        let stored = own.iter().rev().fold(0, |value: u16, &byte| value << 8 | u16::from(byte));
        match field {
            Field::Number(number) => number.into(),
            Field::Near(distance) => next.wrapping_add_signed(distance.into()),
            Field::Relative { backward } => {
                next.wrapping_add(stored).wrapping_sub(u16::from(backward) << 8)
            }
            Field::InPage(page) => u16::from(page) << 8 | stored,
            Field::TableEntry(entry) => entry,
            _ => stored,
        }
    });
    Some(Decoded { form, values: values.collect() })
}

impl Decoded {
    /// The operands as a listing shows them. `name` may give a name for a field's value.
    pub fn operands(&self, name: &dyn Fn(Field, u16) -> Option<String>) -> String {
        let texts = self.form.fields.iter().zip(&self.values).map(|(&field, &value)| {
            let number = |digits: usize| name(field, value).unwrap_or_else(|| hex(value, digits));
            match field {
                Field::Name(text) => text.to_owned(),
                Field::Number(number) => number.to_string(),
                Field::Byte | Field::Working => number(2),
                Field::Indexed(register) => format!("{register}+{}", number(2)),
                _ => number(4),
            }
        });
        texts.collect::<Vec<String>>().join(",")
    }
}

impl core::fmt::Display for Decoded {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        let text = format!("{} {}", self.form.mnemonic, self.operands(&|_, _| None));
        formatter.pad(text.trim_end())
    }
}

/// A number as period assemblers write it: `1FH`, `0FF00H`.
pub fn hex(value: u16, digits: usize) -> String {
    let text = format!("{value:0digits$X}H");
    if text.starts_with(|first: char| first.is_ascii_digit()) { text } else { format!("0{text}") }
}
