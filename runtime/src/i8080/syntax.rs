//! How Intel's assembler spells each instruction.

use super::table::{self, Condition, Op, Pair, Reg};
use crate::heap::*;
use crate::isa::{Field, Form};

/// The forms of the 8080 or the 8085.
pub(crate) fn forms(i8085: bool) -> Vec<Form> {
    (0..=u8::MAX)
        .map(|opcode| {
            let encoding = table::encoding(opcode, i8085);
            let (mnemonic, fields) = spell(encoding.op);
            Form {
                opcode: vec![opcode],
                mnemonic,
                fields,
                length: encoding.length,
                states: encoding.states,
                states_not_taken: encoding.states_not_taken,
                duplicate: encoding.duplicate,
            }
        })
        .collect()
}

fn reg(reg: Reg) -> Field {
    Field::Name(["B", "C", "D", "E", "H", "L", "M", "A"][reg as usize])
}

fn pair(pair: Pair) -> Field {
    Field::Name(["B", "D", "H", "SP", "PSW"][pair as usize])
}

fn conditional(letter: char, plain: &str, condition: Option<Condition>) -> String {
    let names = ["NZ", "Z", "NC", "C", "PO", "PE", "P", "M", "NK", "K"];
    condition.map_or(plain.to_owned(), |condition| format!("{letter}{}", names[condition as usize]))
}

fn spell(op: Op) -> (String, Vec<Field>) {
    let fields = match op {
        Op::Mov(to, from) => vec![reg(to), reg(from)],
        Op::Mvi(to) => vec![reg(to), Field::Byte],
        Op::Alu(_, of) | Op::Inr(of) | Op::Dcr(of) => vec![reg(of)],
        Op::Lxi(to) => vec![pair(to), Field::Word],
        Op::Inx(of) | Op::Dcx(of) | Op::Dad(of) | Op::Ldax(of) | Op::Stax(of) => vec![pair(of)],
        Op::Push(of) | Op::Pop(of) => vec![pair(of)],
        Op::AluImmediate(_) | Op::In | Op::Out | Op::Ldhi | Op::Ldsi => vec![Field::Byte],
        Op::Lda | Op::Sta | Op::Lhld | Op::Shld => vec![Field::Address],
        Op::Jump(_) | Op::Call(_) => vec![Field::Target],
        Op::Rst(number) => vec![Field::Number(number)],
        _ => Vec::new(),
    };
    let mnemonic = match op {
        Op::Alu(alu, _) => {
            ["ADD", "ADC", "SUB", "SBB", "ANA", "XRA", "ORA", "CMP"][alu as usize].to_owned()
        }
        Op::AluImmediate(alu) => {
            ["ADI", "ACI", "SUI", "SBI", "ANI", "XRI", "ORI", "CPI"][alu as usize].to_owned()
        }
        Op::Jump(condition) => conditional('J', "JMP", condition),
        Op::Call(condition) => conditional('C', "CALL", condition),
        Op::Return(condition) => conditional('R', "RET", condition),
        // The rest are named after their mnemonics.
        _ => format!("{op:?}")
            .chars()
            .take_while(char::is_ascii_alphabetic)
            .collect::<String>()
            .to_uppercase(),
    };
    (mnemonic, fields)
}
