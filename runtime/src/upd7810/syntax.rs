//! How NEC's assembler spells each instruction.

use super::table::{self, Alu, Condition, Encoding, Op, Operand, Pair, Pointer, Reg, Shift};
use crate::heap::*;
use crate::isa::{Field, Form};

/// The forms of an NMOS or a CMOS part.
pub(crate) fn forms(cmos: bool) -> Vec<Form> {
    table::encodings()
        .filter(|(_, encoding)| cmos || !encoding.op.is_cmos_only())
        .map(|(opcode, encoding)| form(opcode, encoding, cmos))
        .collect()
}

fn form(opcode: Vec<u8>, encoding: &Encoding, cmos: bool) -> Form {
    let (mnemonic, fields) = spell(encoding.op);
    Form {
        // `ANI A,byte` has a short form and a long one; `ADD A,A` is both `r,A` and `A,r`.
        duplicate: match encoding.op {
            Op::Alu(_, Operand::Reg(Reg::A), Operand::Immediate) => opcode.len() == 2,
            Op::Alu(_, Operand::Reg(Reg::A), Operand::Reg(Reg::A)) => opcode[1] < 0x80,
            _ => false,
        },
        opcode,
        mnemonic,
        fields,
        length: encoding.length,
        states: encoding.states_on(cmos),
        states_not_taken: encoding.states_skipped,
    }
}

/// An operation's mnemonic with registers and with an immediate byte, and on EA.
fn alu_names(alu: Alu) -> [&'static str; 3] {
    match alu {
        Alu::And => ["ANA", "ANI", "DAN"],
        Alu::Xor => ["XRA", "XRI", "DXR"],
        Alu::Or => ["ORA", "ORI", "DOR"],
        Alu::AddNc => ["ADDNC", "ADINC", "DADDNC"],
        Alu::Gt => ["GTA", "GTI", "DGT"],
        Alu::SubNb => ["SUBNB", "SUINB", "DSUBNB"],
        Alu::Lt => ["LTA", "LTI", "DLT"],
        Alu::Add => ["ADD", "ADI", "DADD"],
        Alu::On => ["ONA", "ONI", "DON"],
        Alu::Adc => ["ADC", "ACI", "DADC"],
        Alu::Off => ["OFFA", "OFFI", "DOFF"],
        Alu::Sub => ["SUB", "SUI", "DSUB"],
        Alu::Ne => ["NEA", "NEI", "DNE"],
        Alu::Sbb => ["SBB", "SBI", "DSBB"],
        Alu::Eq => ["EQA", "EQI", "DEQ"],
    }
}

fn shift_name(shift: Shift) -> &'static str {
    ["SLL", "SLR", "RLL", "RLR"][shift as usize]
}

fn reg(reg: Reg) -> Field {
    Field::Name(["V", "A", "B", "C", "D", "E", "H", "L", "EAH", "EAL"][reg as usize])
}

fn pair(pair: Pair) -> Field {
    Field::Name(["SP", "B", "D", "H", "EA", "V"][pair as usize])
}

fn pointer(pointer: Pointer) -> Field {
    match pointer {
        Pointer::Bc => Field::Name("B"),
        Pointer::De => Field::Name("D"),
        Pointer::Hl => Field::Name("H"),
        Pointer::DeInc => Field::Name("D+"),
        Pointer::HlInc => Field::Name("H+"),
        Pointer::DeDec => Field::Name("D-"),
        Pointer::HlDec => Field::Name("H-"),
        Pointer::HlPlusA => Field::Name("H+A"),
        Pointer::HlPlusB => Field::Name("H+B"),
        Pointer::HlPlusEa => Field::Name("H+EA"),
        Pointer::DePlusByte => Field::Indexed("D"),
        Pointer::HlPlusByte => Field::Indexed("H"),
    }
}

fn word_pointer(to: Pointer) -> Field {
    match to {
        Pointer::DeInc => Field::Name("D++"),
        Pointer::HlInc => Field::Name("H++"),
        _ => pointer(to),
    }
}

fn operand(operand: Operand) -> Field {
    match operand {
        Operand::Reg(name) => reg(name),
        Operand::Immediate => Field::Byte,
        Operand::Working => Field::Working,
        Operand::Absolute => Field::Address,
        Operand::Pointer(to) => pointer(to),
        Operand::Special(special) => Field::Name(special.name()),
    }
}

/// The suffix that marks an operand in memory.
fn suffix(operand: Operand) -> &'static str {
    match operand {
        Operand::Working => "W",
        Operand::Pointer(_) => "X",
        _ => "",
    }
}

fn spell(op: Op) -> (String, Vec<Field>) {
    let ea = Field::Name("EA");
    let pair_letters = |pair: Pair| ["SP", "BC", "DE", "HL"][pair as usize];
    let (stem, ending, fields): (&str, &str, &[Field]) = match op {
        Op::Move(to, Operand::Immediate) => ("MVI", suffix(to), &[operand(to), Field::Byte]),
        Op::Move(_, from) if !suffix(from).is_empty() => ("LDA", suffix(from), &[operand(from)]),
        Op::Move(to, _) if !suffix(to).is_empty() => ("STA", suffix(to), &[operand(to)]),
        Op::Move(to, from) => ("MOV", "", &[operand(to), operand(from)]),
        Op::Alu(alu, to, Operand::Immediate) => {
            (alu_names(alu)[1], suffix(to), &[operand(to), Field::Byte])
        }
        Op::Alu(alu, to, from @ Operand::Reg(_)) => {
            (alu_names(alu)[0], "", &[operand(to), operand(from)])
        }
        Op::Alu(alu, _, from) => (alu_names(alu)[0], suffix(from), &[operand(from)]),
        Op::Increment(of) => ("INR", suffix(of), &[operand(of)]),
        Op::Decrement(of) => ("DCR", suffix(of), &[operand(of)]),
        Op::Shift(shift, of) => (shift_name(shift), "", &[reg(of)]),
        Op::ShiftAndSkip(shift, of) => (shift_name(shift), "C", &[reg(of)]),
        Op::WideShift(shift) => ("D", shift_name(shift), &[ea]),
        Op::Bit(bit) => ("BIT", "", &[Field::Number(bit), Field::Working]),
        Op::SkipIf(condition, set) => {
            let name = match condition {
                Condition::Cy => "CY",
                Condition::Hc => "HC",
                Condition::Z => "Z",
            };
            (if set { "SK" } else { "SKN" }, "", &[Field::Name(name)])
        }
        Op::SkipIfFlag(flag, set) => {
            (if set { "SKIT" } else { "SKNIT" }, "", &[Field::Name(flag.name())])
        }
        Op::Lxi(to) => ("LXI", "", &[pair(to), Field::Word]),
        Op::Inx(of) => ("INX", "", &[pair(of)]),
        Op::Dcx(of) => ("DCX", "", &[pair(of)]),
        Op::Dmov(to, from) => ("DMOV", "", &[pair(to), pair(from)]),
        Op::LoadPair(to) => (&format!("L{}", pair_letters(to)), "D", &[Field::Address]),
        Op::StorePair(from) => (&format!("S{}", pair_letters(from)), "D", &[Field::Address]),
        Op::Ldeax(from) => ("LDEAX", "", &[word_pointer(from)]),
        Op::Steax(to) => ("STEAX", "", &[word_pointer(to)]),
        Op::Push(from) => ("PUSH", "", &[pair(from)]),
        Op::Pop(to) => ("POP", "", &[pair(to)]),
        Op::WideAlu(alu, with) => (alu_names(alu)[2], "", &[ea, pair(with)]),
        Op::Eadd(with) => ("EADD", "", &[ea, reg(with)]),
        Op::Esub(with) => ("ESUB", "", &[ea, reg(with)]),
        Op::Mul(by) => ("MUL", "", &[reg(by)]),
        Op::Div(by) => ("DIV", "", &[reg(by)]),
        Op::ReadEcnt => ("DMOV", "", &[ea, Field::Name("ECNT")]),
        Op::ReadEcpt => ("DMOV", "", &[ea, Field::Name("ECPT")]),
        Op::WriteEtm(index) => {
            ("DMOV", "", &[Field::Name(["ETM0", "ETM1"][usize::from(index)]), ea])
        }
        Op::SetCarry(set) => (if set { "STC" } else { "CLC" }, "", &[]),
        Op::Jmp => ("JMP", "", &[Field::Target]),
        Op::Call => ("CALL", "", &[Field::Target]),
        Op::Jr(distance) => ("JR", "", &[Field::Near(distance)]),
        Op::Jre { backward } => ("JRE", "", &[Field::Relative { backward }]),
        Op::Calf(page) => ("CALF", "", &[Field::InPage(page)]),
        Op::Calt(entry) => ("CALT", "", &[Field::TableEntry(entry.into())]),
        // The rest have no operands, and are named after their mnemonics.
        _ => (&format!("{op:?}").to_uppercase(), "", &[]),
    };
    (format!("{stem}{ending}"), fields.to_vec())
}
