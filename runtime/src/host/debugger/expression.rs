//! Expressions over registers, memory, pins and names, with C's operators.

use super::instruction;
use crate::host::error::did_you_mean;
use crate::host::names::Names;
use crate::{Machine, Signal, Space, text};

/// From the loosest binding to the tightest. Unlike C's, a comparison binds looser than `&`.
const OPERATORS: [&[&str]; 9] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const PAIRS: [(&str, &str, &str); 4] =
    [("va", "v", "a"), ("bc", "b", "c"), ("de", "d", "e"), ("hl", "h", "l")];
/// This bounds how deep parsing and evaluating recurse.
const MOST_TOKENS: usize = 200;

#[derive(Clone)]
pub(super) enum Expression {
    Number(i64),
    States,
    /// What a watchpoint saw being written.
    Value,
    Register(&'static str),
    Pair(&'static str, &'static str),
    Special(&'static str),
    Pin(Signal),
    Byte(Box<Self>),
    Word(Box<Self>),
    Port(Box<Self>),
    Binary(&'static str, Box<Self>, Box<Self>),
}

impl Expression {
    pub(super) fn parse(text: &str, machine: &dyn Machine, names: &Names) -> Result<Self, String> {
        Parser::run(text, machine, names, Parser::sum)
    }

    /// The same, but four hex digits alone are an address as listings show it.
    pub(super) fn parse_address(
        text: &str,
        machine: &dyn Machine,
        names: &Names,
    ) -> Result<Self, String> {
        Parser::run(text.trim().trim_start_matches('*'), machine, names, Parser::address)
    }

    pub(super) fn evaluate(&self, machine: &mut dyn Machine, value: u16) -> Result<i64, String> {
        let register = |name| i64::from(machine.register(name).unwrap_or(0));
        Ok(match self {
            Self::Number(number) => *number,
            Self::States => machine.now() as i64,
            Self::Value => value.into(),
            Self::Register(name) => register(name),
            Self::Pair(high, low) => register(high) << 8 | register(low),
            Self::Special(name) => instruction::peek_special(machine, name)
                .ok_or_else(|| {
                    format!("{name} cannot be read; `watch {name}` finds what is written")
                })?
                .into(),
            Self::Pin(signal) => machine.level(*signal).into(),
            Self::Byte(address) => {
                let address = address.address(machine, value)?;
                machine.peek(address).into()
            }
            Self::Word(address) => {
                let address = address.address(machine, value)?;
                u16::from_le_bytes([0, 1].map(|it| machine.peek(address.wrapping_add(it)))).into()
            }
            Self::Port(port) => {
                let port = port.address(machine, value)?;
                let byte =
                    (port < 0x100).then(|| machine.bus().peek(Space::Io, port, machine.now()));
                byte.flatten()
                    .ok_or_else(|| format!("no device answers at port {port:02X}"))?
                    .into()
            }
            Self::Binary(operator, left, right) => {
                match (*operator, left.evaluate(machine, value)?) {
                    ("&&", 0) => 0,
                    ("||", left) if left != 0 => 1,
                    (_, left) => apply(operator, left, right.evaluate(machine, value)?)?,
                }
            }
        })
    }

    pub(super) fn address(&self, machine: &mut dyn Machine, value: u16) -> Result<u16, String> {
        let number = self.evaluate(machine, value)?;
        number.try_into().map_err(|_| format!("{number} is not an address from 0000 to FFFF"))
    }
}

fn apply(operator: &str, left: i64, right: i64) -> Result<i64, String> {
    Ok(match operator {
        "&&" | "||" => (right != 0).into(),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<=" => (left <= right).into(),
        ">=" => (left >= right).into(),
        "<" => (left < right).into(),
        ">" => (left > right).into(),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "<<" if right > 63 => 0,
        "<<" => left << right.max(0),
        ">>" => left >> right.clamp(0, 63),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        _ if right == 0 => return Err("division by zero".into()),
        "/" => left.wrapping_div(right),
        _ => left.wrapping_rem(right),
    })
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_$.@?".contains(character)
}

fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.trim_start().chars().next() {
        text = text.trim_start();
        let is_double = |it: &&&str| it.len() == 2 && text.starts_with(**it);
        let length = match text.as_bytes() {
            [b'\'', _, b'\'', ..] => 3,
            _ if is_in_word(first) => text.find(|it| !is_in_word(it)).unwrap_or(text.len()),
            _ if OPERATORS.concat().iter().find(is_double).is_some() => 2,
            _ => first.len_utf8(),
        };
        tokens.push(&text[..length]);
        text = &text[length..];
    }
    tokens
}

type Parsed = Result<Expression, String>;

struct Parser<'a> {
    /// The last first.
    tokens: Vec<&'a str>,
    machine: &'a dyn Machine,
    names: &'a Names,
}

impl<'a> Parser<'a> {
    fn run(
        text: &'a str,
        machine: &'a dyn Machine,
        names: &'a Names,
        rule: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut parser = Self { tokens: tokens(text).into_iter().rev().collect(), machine, names };
        if parser.tokens.len() > MOST_TOKENS {
            return Err("the expression is too long".into());
        }
        let expression = rule(&mut parser)?;
        match parser.tokens.pop() {
            Some(rest) => Err(format!("expected an operator or the end, but found `{rest}`")),
            None => Ok(expression),
        }
    }

    fn takes(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn address(&mut self) -> Parsed {
        let is_listed =
            |word: &str| word.len() == 4 && word.bytes().all(|it| it.is_ascii_hexdigit());
        let first = self.tokens.pop_if(|it| is_listed(it) && self.names.value_of(it).is_none());
        let first = first.and_then(text::parse_address).map(|it| Expression::Number(it.into()));
        self.binary(0, first)
    }

    fn sum(&mut self) -> Parsed {
        self.binary(0, None)
    }

    /// `first` is the first operand, if it has been read.
    fn binary(&mut self, level: usize, first: Option<Expression>) -> Parsed {
        let Some(operators) = OPERATORS.get(level) else {
            return first.map_or_else(|| self.operand(), Ok);
        };
        let mut left = self.binary(level + 1, first)?;
        while let Some(operator) = operators.iter().find(|operator| self.takes(operator)) {
            left = Expression::Binary(operator, left.into(), self.binary(level + 1, None)?.into());
        }
        Ok(left)
    }

    fn closed(
        &mut self,
        rule: fn(&mut Self) -> Parsed,
        end: &str,
    ) -> Result<Box<Expression>, String> {
        let inner = rule(self)?;
        if self.takes(end) { Ok(inner.into()) } else { Err(format!("a `{end}` is missing")) }
    }

    fn operand(&mut self) -> Parsed {
        use Expression::{Binary, Byte, Number, Port, Word};
        let token = self.tokens.pop().ok_or("a number, a name or a register must follow")?;
        Ok(match token {
            "-" => Binary("-", Number(0).into(), self.operand()?.into()),
            "!" => Binary("==", Number(0).into(), self.operand()?.into()),
            "~" => Binary("^", Number(-1).into(), self.operand()?.into()),
            "(" => *self.closed(Self::sum, ")")?,
            "[" => Byte(self.closed(Self::address, "]")?),
            "word" if self.takes("[") => Word(self.closed(Self::address, "]")?),
            "port" if self.takes("[") => Port(self.closed(Self::sum, "]")?),
            _ => self.word(token)?,
        })
    }

    fn word(&self, word: &str) -> Parsed {
        let (machine, lower) = (self.machine, word.trim_start_matches('$').to_ascii_lowercase());
        let register = |name| machine.registers().iter().map(|it| it.name).find(|&it| it == name);
        let pair = PAIRS.iter().find(|&&(name, high, _)| name == lower && register(high).is_some());
        let is_decimal = !(word.len() == 4 && word.starts_with('0'));
        let number = match word.as_bytes() {
            &[b'\'', character, b'\''] => Some(character.into()),
            [b'0'..=b'9' | b'$', ..] => (word.replace('_', "").parse().ok().filter(|_| is_decimal))
                .or_else(|| text::parse_hex(word).map(i64::from)),
            _ => self.names.value_of(word).map(i64::from),
        };
        let is_port_c = word == "PC" && instruction::find_special(machine, word).is_some();
        Ok(if let Some(name) = register(&lower).filter(|_| !is_port_c) {
            Expression::Register(name)
        } else if let Some(&(_, high, low)) = pair {
            Expression::Pair(high, low)
        } else if lower == "states" {
            Expression::States
        } else if word == "value" {
            Expression::Value
        } else if let Some(number) = number {
            Expression::Number(number)
        } else if let Some(name) = instruction::find_special(machine, word) {
            Expression::Special(name)
        } else if let Ok(signal) = machine.bus().signal(word) {
            Expression::Pin(signal)
        } else {
            let hint = did_you_mean(word, &mut self.names.all().map(|(name, _)| name));
            return Err(format!("`{word}` is no number, register, pin or name{hint}"));
        })
    }
}
