//! The addresses that a computed transfer may go to, each with the table entry that it comes from.

use super::formula::Formula;
use super::numbers::Numbers;
use super::state::State;
use super::terms::{Shape, Term};
use super::walk::Walk;
use crate::discover::{Case, Cases, Id};
use crate::ir::{Operation, Width};

/// How many of a target's parts are tried as its index.
const MOST_INDICES: usize = 12;

impl Walk<'_, '_> {
    pub(super) fn cases(&mut self, id: Id, target: Term, state: &State) -> Cases {
        let parts = self.terms.parts(&[target], |_| false);
        let reads = |part: &Term| {
            matches!(
                self.terms[*part].shape,
                Shape::Lookup { .. } | Shape::Load { by_name: false, .. }
            )
        };
        let last_read = parts.iter().copied().rfind(reads);
        // The nearer the index is to the target, the less is taken on trust.
        let indices = parts.iter().rev().filter(|part| Some(**part) < last_read).take(MOST_INDICES);
        let from_table = last_read.and_then(|_| {
            indices.map(|index| Some(*index)).chain([None]).find_map(|index| {
                let values = self.terms.range(index.unwrap_or(Term::ZERO), &state.facts);
                self.table_cases(id, target, index, &values, state)
            })
        });
        let from_table =
            from_table.or_else(|| self.cases_of_word_index(id, target, last_read?, state));
        let range = self.terms.range(target, &state.facts);
        match from_table {
            // Reading a table on trust is no use where a mask limits the target anyway.
            Some(cases)
                if !(range.is_listed()
                    && (cases.is_partial || cases.reads_ram)
                    && range.count() < cases.all().count()) =>
            {
                cases
            }
            _ if range.is_listed() => {
                let list = range.iter().map(|target| Case { entry: None, target }).collect();
                Cases { lists: [list].into(), ..Cases::default() }
            }
            _ => Cases {
                is_open: true,
                variables: self.variable(target).into_iter().collect(),
                ..Cases::default()
            },
        }
    }

    /// The first cases of a table whose index is a word of which nothing is known.
    fn cases_of_word_index(
        &mut self,
        id: Id,
        target: Term,
        read: Term,
        state: &State,
    ) -> Option<Cases> {
        let &Shape::Load { address, .. } = self.terms.shape(read)? else { return None };
        let (index, table) = self.terms.split_offset(address);
        // A small constant is a field's place in a record, and no table's address.
        (table > 0xFF && self.analyzer.settings.trusts_image).then_some(())?;
        let cases = self.table_cases(id, target, Some(index), &Numbers::any(Width::Byte), state)?;
        Some(Cases { is_open: true, ..cases })
    }

    /// The target for each value of one of its parts, if it depends on nothing else.
    fn table_cases(
        &mut self,
        id: Id,
        target: Term,
        index: Option<Term>,
        values: &Numbers,
        state: &State,
    ) -> Option<Cases> {
        values.is_listed().then_some(())?;
        let mut formula = Formula::new(index.as_slice(), true);
        let result = formula.add(&mut self.terms, &state.facts, target)?;
        formula.reads().next()?;
        let (bank, mut cases, mut list) = (self.place(id).bank, Cases::default(), Vec::new());
        for value in values.iter() {
            let target = formula.run(&self.terms, &[value][..index.as_slice().len()])[result];
            let mut is_readable = true;
            for read in formula.reads().filter(|read| !read.is_fixed) {
                for address in (0..read.width.bytes()).map(|at| read.address.wrapping_add(at)) {
                    let is_rom = self.code.contents.constant(bank, address).is_some();
                    is_readable &= is_rom || self.code.is_untouched(bank, address);
                    cases.reads_ram |= !is_rom;
                }
            }
            let last = formula.reads().last().map(|read| read.address);
            // The halves of an address may be read in either order.
            let entry = formula
                .reads()
                .map(|read| read.address)
                .filter(|it| last.is_some_and(|last| last.abs_diff(*it) <= 1))
                .min();
            cases.is_partial |= !is_readable;
            list.extend(is_readable.then_some(Case { entry, target }));
        }
        list.sort_unstable();
        list.dedup();
        (!list.is_empty()).then(|| Cases { lists: [list].into(), ..cases })
    }

    /// The address of the word in memory that a term was loaded from.
    fn variable(&self, word: Term) -> Option<u16> {
        let low = self.terms.operands_of(word, Operation::Pair).map_or(word, |halves| halves[1]);
        match self.terms.shape(low)? {
            Shape::Load { address, .. } => address.constant(),
            _ => None,
        }
    }
}
