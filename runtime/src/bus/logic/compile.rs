//! What the names and the operators in an expression mean, and which uses are mistakes.

use super::nodes::{Id, Nodes, Op, Operator, all_ones, bits_of};
use super::parse::parse;
use crate::bus::names::Names;
use crate::heap::*;
use crate::{Board, BoardError, Clock, Part};

/// The operations in one expression. Named signals could otherwise double them at each step.
const MOST_OPERATIONS: usize = 1000;

/// An expression as its text shows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub id: Id,
    pub bits: u32,
    /// Whether it is a number that was written out.
    is_literal: bool,
    /// Whether its width comes from decimal numbers, and so was not chosen.
    is_unsized: bool,
}

impl Term {
    pub fn unsized_if(self, is_unsized: bool) -> Self {
        Self { is_unsized, ..self }
    }
}

pub(super) struct Compiler<'a> {
    board: &'a Board,
    names: &'a Names,
    pub nodes: Nodes,
    /// Each register's name and value.
    pub registers: Vec<(&'a str, Term)>,
    /// The pins that show a register, with their values.
    pub register_pins: Vec<(usize, Term)>,
    /// The board's named signals, as far as they are compiled.
    signals: Vec<Option<Term>>,
    /// Those that are being compiled, the outermost first.
    unfinished: Vec<usize>,
    pub depth: usize,
}

fn term(id: Id, bits: u32) -> Term {
    Term { id, bits: bits.min(32), is_literal: false, is_unsized: false }
}

impl<'a> Compiler<'a> {
    pub fn new(board: &'a Board, names: &'a Names) -> Self {
        Self {
            board,
            names,
            nodes: Nodes::default(),
            registers: Vec::new(),
            register_pins: Vec::new(),
            signals: vec![None; board.logic.len()],
            unfinished: Vec::new(),
            depth: 0,
        }
    }

    pub fn add_register(&mut self, name: &'a str, bits: u32, is_counter: bool) -> Term {
        let id = self.nodes.add(Op::Register(self.registers.len()), all_ones(bits));
        self.nodes.0[id].moves = is_counter;
        self.registers.push((name, term(id, bits)));
        term(id, bits)
    }

    pub fn signal(&mut self, index: usize) -> Result<Term, BoardError> {
        if let Some(term) = self.signals[index] {
            return Ok(term);
        }
        let logic = &self.board.logic;
        if let Some(start) = self.unfinished.iter().position(|&other| other == index) {
            let ring = self.unfinished[start..].iter().chain([&index]);
            return Err(ring_error(ring.map(|&each| logic[each].0.as_str())));
        }
        self.unfinished.push(index);
        let found = parse(self, &logic[index].1, false).map_err(within(Part::Logic(index)))?;
        self.unfinished.pop();
        Ok(*self.signals[index].insert(Term { is_literal: false, ..found }))
    }

    pub fn name(&mut self, name: &str, is_in_access: bool) -> Result<Term, BoardError> {
        let is = |other: &str| other.eq_ignore_ascii_case(name);
        if is("data") || is("offset") {
            let message = format!("`{name}` is known only in `read`, `write` and `after_read`");
            let id = self.nodes.add(if is("data") { Op::Data } else { Op::Offset }, 0xFF);
            return if is_in_access { Ok(term(id, 8)) } else { Err(BoardError::new(message)) };
        }
        if is("crystal") {
            return Ok(self.clock(self.board.crystal_hz, 1));
        }
        if let Some(index) = self.board.logic.iter().position(|(other, _)| is(other)) {
            return self.signal(index);
        }
        if let Some(&(_, term)) = self.registers.iter().find(|(other, _)| is(other)) {
            return Ok(term);
        }
        let signal = self.names.find(name).map_err(|error| self.advise(name, error))?;
        let bits = signal.bits.into();
        let id = match self.register_pins.iter().find(|(pin, _)| *pin == signal.pin) {
            Some((_, whole)) => self.nodes.field(whole.id, signal.shift.into(), bits),
            None => self.nodes.add(Op::Pin(signal), all_ones(bits)),
        };
        Ok(term(id, bits))
    }

    fn advise(&self, name: &str, error: BoardError) -> BoardError {
        let signals = self.board.logic.iter().map(|(name, _)| name.as_str());
        let known = signals.chain(self.registers.iter().map(|(name, _)| *name)).chain(["crystal"]);
        if name.contains('-') && !name.contains('.') {
            error.with_help("a minus sign needs a space before it")
        } else if self.board.devices.iter().any(|device| device.name.eq_ignore_ascii_case(name)) {
            error.with_help(format!("name one of this device's pins, as `{name}.PIN`"))
        } else if let Some(nearest) = crate::text::suggest(name, known) {
            error.with_help(format!("did you mean `{nearest}`?"))
        } else {
            error
        }
    }

    pub fn number(&mut self, value: u32, bits: u32) -> Term {
        Term { id: self.nodes.number(value), bits, is_literal: true, is_unsized: false }
    }

    pub fn clock(&mut self, periods: u64, seconds: u64) -> Term {
        let periods = periods.saturating_mul(self.board.periods_per_state());
        term(self.nodes.add(Op::Clock(Clock::new(periods, self.board.crystal_hz * seconds)), 1), 1)
    }

    /// Refuses a term that can be more than 1.
    pub fn condition(&self, term: Term, what: &str) -> Result<Id, BoardError> {
        if self.nodes[term.id].ones <= 1 {
            return Ok(term.id);
        }
        Err(BoardError::new(format!("{what} must be one bit, but has {}", term.bits))
            .with_help("pick a bit, as in `x[3]`, or compare, as in `x != 0`"))
    }

    fn checked(&self, id: Id, bits: u32) -> Result<Term, BoardError> {
        if self.nodes[id].size > MOST_OPERATIONS {
            let message = format!("this takes more than {MOST_OPERATIONS} operations");
            return Err(BoardError::new(message));
        }
        Ok(term(id, bits))
    }

    pub fn invert(&mut self, of: Term) -> Result<Term, BoardError> {
        if of.is_unsized && (2..32).contains(&of.bits) {
            let message = format!(
                "`!` would invert only {} bits, as a decimal number is no wider than its value",
                of.bits
            );
            return Err(BoardError::new(message).with_help(
                "write it in hex or binary with all its digits, as in `!0x04` or `!(0x01 << n)`",
            ));
        }
        let id = self.nodes.with_number(Operator::Xor, of.id, all_ones(of.bits));
        self.checked(id, of.bits)
    }

    pub fn table(&mut self, index: Term, entries: &[Term]) -> Result<Term, BoardError> {
        let id = self.nodes.table(index.id, entries.iter().map(|entry| entry.id).collect());
        let chosen =
            self.checked(id, entries.iter().fold(1, |bits, entry| bits.max(entry.bits)))?;
        Ok(chosen.unsized_if(entries.iter().all(|entry| entry.is_unsized)))
    }

    pub fn join(&mut self, parts: &[Term]) -> Result<Term, BoardError> {
        let mut joined = term(parts[0].id, parts[0].bits);
        for part in &parts[1..] {
            if joined.bits + part.bits > 32 {
                return Err(BoardError::new("the parts in `{ }` have more than 32 bits")
                    .with_help("give the result of arithmetic a width, as in `(a - b)[3:0]`"));
            }
            let shifted = self.nodes.with_number(Operator::ShiftLeft, joined.id, part.bits);
            let id = self.nodes.binary(Operator::Or, shifted, part.id);
            joined = self.checked(id, joined.bits + part.bits)?;
        }
        Ok(joined)
    }

    /// `of[first]` or `of[first:last]`.
    pub fn field(&mut self, of: Term, first: Term, last: Option<Term>) -> Result<Term, BoardError> {
        let ends = [first, last.unwrap_or(first)].map(|end| self.nodes.constant(end.id));
        let [Some(high), Some(low)] = ends else {
            if last.is_some() {
                return Err(BoardError::new("the ends of a range of bits must be constants"));
            }
            let shifted = self.nodes.binary(Operator::ShiftRight, of.id, first.id);
            let id = self.nodes.field(shifted, 0, 1);
            return self.checked(id, 1);
        };
        if high < low {
            return Err(BoardError::new(format!(
                "a range of bits starts with the highest: `[{low}:{high}]`"
            ))
            .with_help("to reverse bits, list them, as in `{x[0], x[1], x[2]}`"));
        }
        let bits = if self.nodes.constant(of.id).is_some() { 32 } else { of.bits };
        if high >= bits {
            return Err(BoardError::new(format!("a value of {bits} bits has no bit {high}")));
        }
        let id = self.nodes.field(of.id, low, high - low + 1);
        self.checked(id, high - low + 1)
    }

    pub fn binary(&mut self, symbol: &str, left: Term, right: Term) -> Result<Term, BoardError> {
        let operator = match symbol {
            "!=" => return self.binary("==", left, right).and_then(|it| self.invert(it)),
            ">" => return self.binary("<", right, left),
            "<=" => return self.binary("<", right, left).and_then(|it| self.invert(it)),
            ">=" => return self.binary("<", left, right).and_then(|it| self.invert(it)),
            "/" if self.nodes[left.id].is_clock => return self.divide_clock(left, right),
            "==" => Operator::Equal,
            "<" => Operator::Less,
            "*" => Operator::Times,
            "/" => Operator::Over,
            "%" => Operator::Modulo,
            "+" => Operator::Plus,
            "-" => Operator::Minus,
            "<<" => Operator::ShiftLeft,
            ">>" => Operator::ShiftRight,
            "&" => Operator::And,
            "^" => Operator::Xor,
            _ => Operator::Or,
        };
        let (narrow, wide) = if left.bits <= right.bits { (left, right) } else { (right, left) };
        let is_bit_beside_group =
            narrow.bits == 1 && wide.bits > 1 && self.nodes.constant(narrow.id).is_none();
        let wide_ones = self.nodes[wide.id].ones;
        match operator {
            Operator::And if is_bit_beside_group => {
                let zero = self.number(0, 1);
                return self.table(narrow, &[zero, wide]);
            }
            // In a plain wire the bit would meet every bit of the group, and in C only the lowest.
            Operator::Or | Operator::Xor
                if is_bit_beside_group && wide_ones & 1 == 1 && wide_ones > 1 =>
            {
                let message =
                    format!("`{symbol}` has one bit on one side and {} on the other", wide.bits);
                return Err(BoardError::new(message).with_help(format!(
                    "write `x {symbol} {{0, bit}}` for bit 0 alone, or `x {symbol} bit & 0x{:X}` for all",
                    all_ones(wide.bits)
                )));
            }
            Operator::Equal | Operator::Less if left.is_literal && right.is_literal => {
                return Err(BoardError::new("this compares two numbers")
                    .with_help("a comparison binds tighter than `&`, so write `(x & 3) == 1`"));
            }
            Operator::Over | Operator::Modulo if self.nodes.constant(right.id) == Some(0) => {
                return Err(BoardError::new("this divides by 0"));
            }
            Operator::Times | Operator::Modulo
                if self.nodes[left.id].is_clock || self.nodes[right.id].is_clock =>
            {
                return Err(BoardError::new("a clock can only be divided"));
            }
            _ => {}
        }
        let id = self.nodes.binary(operator, left.id, right.id);
        let bits = match operator {
            Operator::Equal | Operator::Less => 1,
            _ => wide.bits.max(bits_of(self.nodes[id].ones)),
        };
        let keeps_width = matches!(operator, Operator::ShiftRight | Operator::Over);
        let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight);
        let result = self.checked(id, if keeps_width { left.bits } else { bits })?;
        Ok(result.unsized_if(left.is_unsized && (right.is_unsized || is_shift)))
    }

    fn divide_clock(&mut self, clock: Term, divisor: Term) -> Result<Term, BoardError> {
        let op = match (&self.nodes[clock.id].op, self.nodes.constant(divisor.id)) {
            (_, Some(0)) => return Err(BoardError::new("this divides by 0")),
            (Op::Clock(clock), Some(divisor)) => Op::Clock(clock.divided_by(divisor.into())),
            _ => Op::Divided(clock.id, divisor.id),
        };
        let id = self.nodes.add(op, 1);
        self.checked(id, 1)
    }
}

/// Blames a part for an error, unless a named signal inside it has been blamed already.
pub(super) fn within(part: Part) -> impl Fn(BoardError) -> BoardError {
    move |error| if error.part == Part::Board { error.at(part.clone()) } else { error }
}

/// The error for signals that each follow the next, where the last is the first.
pub(super) fn ring_error<'n>(ring: impl Iterator<Item = &'n str>) -> BoardError {
    let names: Vec<String> = ring.map(|name| format!("`{name}`")).collect();
    BoardError::new(format!("this is a loop: {}", names.join(" follows ")))
        .with_help("only a register can hold a value")
}
