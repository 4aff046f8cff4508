//! Passes over nested statements, which make them what a person would write.

mod declare;
mod idioms;
mod jumps;
mod live;
mod parts;
mod propagate;
mod tidy;

pub use declare::is_set_again;
pub use idioms::{edge, narrowed};

use super::program::Program;
use super::shape::Shape;
use super::tree::{Body, Local, Statement, Variables, diverges};

/// A routine's function, or a part that was cut out of it.
pub struct Unit {
    pub parameters: Vec<Local>,
    pub body: Body,
    /// `None` if it returns what the routine does.
    pub shape: Option<Shape<Local>>,
    /// Whether it returns `()`.
    pub is_void: bool,
}

impl Unit {
    /// The jumps that do the same as reaching the end of its body.
    fn ends(&self) -> &'static [Statement] {
        if self.is_void { &[Statement::Return(None)] } else { &[] }
    }
}

pub struct Polisher<'a> {
    pub program: &'a Program<'a>,
    pub variables: &'a mut Variables,
    /// The routine's own function, and then its parts.
    pub units: Vec<Unit>,
}

/// Gives the routine's function, and then its parts.
pub fn polish(program: &Program, variables: &mut Variables, routine: Unit) -> Vec<Unit> {
    let mut polisher = Polisher { program, variables, units: vec![routine] };
    let mut next = 0;
    while next < polisher.units.len() {
        let mut body = std::mem::take(&mut polisher.units[next].body);
        polisher.unit(next, &mut body);
        polisher.units[next].body = body;
        next += 1;
    }
    for unit in &mut polisher.units {
        declare::declare(unit, polisher.variables);
    }
    polisher.units
}

impl Polisher<'_> {
    fn unit(&mut self, unit: usize, body: &mut Body) {
        /// Tidying can undo itself, so its rounds are limited.
        const MOST_ROUNDS: usize = 8;
        let ends = self.units[unit].ends();
        self.simplify(body, ends);
        while self.remove_a_label(unit, body) {
            jumps::resolve(body, ends);
        }
        loop {
            for _ in 0..MOST_ROUNDS {
                let before = body.clone();
                tidy::nest_guards(body);
                self.simplify(body, ends);
                tidy::arrange(self.program, body, ends, false);
                if *body == before {
                    break;
                }
            }
            if !self.spread_follower(unit, body)
                && !self.reduce_length(unit, body)
                && !self.reduce_depth(unit, body)
            {
                break;
            }
        }
        propagate::propagate(self.program, body);
        debug_assert!(!ends.is_empty() || diverges(body));
    }

    fn simplify(&mut self, body: &mut Body, ends: &[Statement]) {
        jumps::resolve(body, ends);
        propagate::propagate(self.program, body);
        tidy::merge(self.program, body);
        idioms::rewrite(self.program, body);
        jumps::resolve(body, ends);
    }
}
