//! A cell that only some paths store to: it is what it was at the entry, or one of some numbers.
//!
//! Merging the two into one unknown would make it anything, as the entry's value may be. Kept
//! apart, they tell what a handler can leave in a cell, and a loop's counter stays a counter while
//! a handler may clear it.

use super::numbers::Numbers;
use super::ranges::Facts;
use super::state::{Input, Slots};
use super::terms::{Shape, Term, Terms};
use crate::ir::{Operation, Width};

impl Terms {
    /// A byte that is either `kept` or one of `stored`, which are computed from `inputs`.
    pub fn maybe(&mut self, kept: Option<Term>, stored: Numbers, inputs: Slots) -> Term {
        match kept {
            Some(kept) if stored == Numbers::NONE => kept,
            Some(kept) if stored != Numbers::any(Width::Byte) => {
                let operands =
                    [self.any(Width::Bit), kept, self.unknown(Width::Byte, stored, inputs)];
                self.apply(Operation::Select, Width::Byte, operands)
            }
            _ => self.unknown(Width::Byte, stored, inputs | kept.map_or(0, |it| self.inputs(it))),
        }
    }

    /// The entry's value of a slot if `term` may be that, and the other numbers that it may be.
    pub fn kept_or_stored(
        &mut self,
        slot: usize,
        term: Term,
        facts: &Facts,
    ) -> (Option<Term>, Numbers) {
        let is_choice = |bit: Term| matches!(self.shape(bit), Some(Shape::Unknown(_, None)));
        match self.shape(term) {
            // What a test has shown about it is worth more than where it came from.
            _ if facts.get(term).is_some() => (None, self.range(term, facts)),
            Some(&Shape::Unknown(_, Some(Input::Byte(own)))) if usize::from(own) == slot => {
                (Some(term), Numbers::NONE)
            }
            Some(&Shape::Apply(Operation::Select, _, [bit, kept, stored])) if is_choice(bit) => {
                let (kept, earlier) = self.kept_or_stored(slot, kept, facts);
                (kept, earlier.union(&self.range(stored, facts)))
            }
            _ => (None, self.range(term, facts)),
        }
    }
}
