//! The grammar of expressions.

use super::compile::{Compiler, Term};
use super::words::{self, Word};
use crate::BoardError;
use crate::heap::*;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 7] = [
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// How deep brackets and named signals may nest.
const MOST_DEPTH: usize = 48;

struct Parser<'c, 'b, 't> {
    compiler: &'c mut Compiler<'b>,
    rest: &'t str,
    /// Whether `data` and `offset` are known.
    is_in_access: bool,
}

pub(super) fn parse(
    compiler: &mut Compiler,
    text: &str,
    is_in_access: bool,
) -> Result<Term, BoardError> {
    let mut parser = Parser { compiler, rest: text, is_in_access };
    let term = parser.choice()?;
    if parser.rest.trim().is_empty() { Ok(term) } else { Err(parser.expected("an operator")) }
}

impl Parser<'_, '_, '_> {
    fn expected(&self, what: &str) -> BoardError {
        let rest: String = self.rest.trim().chars().take(24).collect();
        let error = BoardError::new(match rest.as_str() {
            "" => format!("expected {what} at the end of the expression"),
            rest => format!("expected {what} before `{rest}`"),
        });
        match words::first(self.rest) {
            Ok((Word::Symbol("&&" | "||" | "~" | "="), _)) => {
                error.with_help("write `&` for and, `|` for or, `!` to invert and `==` to compare")
            }
            _ => error,
        }
    }

    fn take(&mut self, symbol: &str) -> bool {
        match words::first(self.rest) {
            Ok((Word::Symbol(found), rest)) if found == symbol => self.rest = rest,
            _ => return false,
        }
        true
    }

    fn require(&mut self, symbol: &str) -> Result<(), BoardError> {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn choice(&mut self) -> Result<Term, BoardError> {
        self.compiler.depth += 1;
        if self.compiler.depth > MOST_DEPTH {
            let message = format!("brackets and named signals nest more than {MOST_DEPTH} deep");
            return Err(BoardError::new(message));
        }
        let mut term = self.binary(0)?;
        if self.take("?") {
            self.compiler.condition(term, "what stands before `?`")?;
            let when_true = self.choice()?;
            self.require(":")?;
            let when_false = self.choice()?;
            term = self.compiler.table(term, &[when_false, when_true])?;
        }
        self.compiler.depth -= 1;
        Ok(term)
    }

    fn binary(&mut self, loosest: usize) -> Result<Term, BoardError> {
        let mut left = self.inverted()?;
        while let (Word::Symbol(symbol), rest) = words::first(self.rest)?
            && let Some(level) = OPERATORS.iter().position(|level| level.contains(&symbol))
            && level >= loosest
        {
            self.rest = rest;
            let right = self.binary(level + 1)?;
            left = self.compiler.binary(symbol, left, right)?;
        }
        Ok(left)
    }

    fn inverted(&mut self) -> Result<Term, BoardError> {
        let mut is_inverted = false;
        while self.take("!") {
            is_inverted ^= true;
        }
        let mut term = self.operand()?;
        while self.take("[") {
            let high = self.choice()?;
            let low = if self.take(":") { Some(self.choice()?) } else { None };
            self.require("]")?;
            term = self.compiler.field(term, high, low)?;
        }
        if is_inverted { self.compiler.invert(term) } else { Ok(term) }
    }

    fn operand(&mut self) -> Result<Term, BoardError> {
        let (word, rest) = words::first(self.rest)?;
        if matches!(word, Word::End) || matches!(word, Word::Symbol(it) if !"([{".contains(it)) {
            return Err(self.expected("a name or a number"));
        }
        self.rest = rest;
        match word {
            Word::Number { value, bits, is_decimal } => {
                Ok(self.compiler.number(value, bits).unsized_if(is_decimal))
            }
            Word::Frequency { periods, seconds } => Ok(self.compiler.clock(periods, seconds)),
            Word::Name(name) => self.compiler.name(name, self.is_in_access),
            Word::Symbol("{") => {
                let parts = self.list("}")?;
                self.compiler.join(&parts)
            }
            Word::Symbol("[") => {
                let entries = self.list("]")?;
                self.require("[")
                    .map_err(|it| it.with_help("a table needs an index: [3, 5][i]"))?;
                let index = self.choice()?;
                self.require("]")?;
                self.compiler.table(index, &entries)
            }
            _ => {
                let term = self.choice()?;
                self.require(")").map(|()| term)
            }
        }
    }

    fn list(&mut self, end: &str) -> Result<Vec<Term>, BoardError> {
        let mut terms = vec![self.choice()?];
        while self.take(",") {
            if self.take(end) {
                return Ok(terms);
            }
            terms.push(self.choice()?);
        }
        self.require(end).map(|()| terms)
    }
}
