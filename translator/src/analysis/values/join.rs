//! Makes one state stand for several: where paths meet, and at the head of a loop.

use super::execute::DEEPEST_TERM;
use super::numbers::{LISTED, Numbers};
use super::ranges::Facts;
use super::state::{Layout, Slots, State};
use super::terms::{Term, Terms};
use crate::ir::{Operation, Width};

/// How often a value at a loop's head may gain numbers before it is taken to be anything. Cells
/// hold modes and indices that creep up to a small limit, one step in each pass of a main loop.
const REGISTER_PATIENCE: u8 = 1;
const STACK_PATIENCE: u8 = 3;
const CELL_PATIENCE: u8 = 6;

/// The positions that may hold a word together, high half first.
fn pairs<'a>(layout: &'a Layout, state: &State) -> impl Iterator<Item = [usize; 2]> + use<'a> {
    let stack = (layout.len() + 1..state.values.len()).rev().step_by(2);
    layout.pairs.iter().copied().chain(stack.map(|low| [low - 1, low]))
}

fn width(layout: &Layout, position: usize) -> Width {
    if position < layout.len() { layout.width(position) } else { Width::Byte }
}

/// Whether a word was computed as one, and not put together from two bytes.
fn is_whole(terms: &Terms, word: Term) -> bool {
    word.constant().is_none() && terms.operands_of(word, Operation::Pair).is_none()
}

/// Keeps the facts that hold on both paths.
fn shared_facts(terms: &mut Terms, ours: &Facts, theirs: &Facts) -> Facts {
    let either = ours.0.iter().filter_map(|&(root, lanes)| {
        let lanes = lanes.union(theirs.get(root)?);
        (lanes.count() < terms.table(root).len()).then_some((root, lanes))
    });
    Facts(either.collect())
}

/// All but the values and the facts.
fn join_rest(ours: &mut State, theirs: &State) {
    ours.disturbed |= theirs.disturbed;
    ours.is_stack_exposed |= theirs.is_stack_exposed;
    ours.interrupts = ours.interrupts.or(theirs.interrupts);
    ours.written.keep_shared(&theirs.written);
}

/// Makes `ours` stand for `theirs` too, which has the same stack level.
pub fn join(terms: &mut Terms, layout: &Layout, ours: &mut State, mut theirs: State) {
    theirs.align_stack(ours, layout, terms);
    choose_by_test(terms, layout, ours, &mut theirs);
    // Slots that are copies of each other on both paths stay copies.
    let mut merged: Vec<([Term; 2], Term)> = Vec::new();
    let mut merge = |terms: &mut Terms, width: Width, both: [Term; 2], facts: [&Facts; 2]| {
        if let Some((_, known)) = merged.iter().find(|(own, _)| *own == both && width != Width::Bit)
        {
            return *known;
        }
        let numbers = match width {
            Width::Bit => Numbers::any(width),
            _ => terms.range(both[0], facts[0]).union(&terms.range(both[1], facts[1])),
        };
        let unknown = terms.unknown(width, numbers, terms.inputs(both[0]) | terms.inputs(both[1]));
        merged.extend((width == Width::Byte).then_some((both, unknown)));
        unknown
    };
    for [high, low] in pairs(layout, ours) {
        if ours.values[high] != theirs.values[high] && ours.values[low] != theirs.values[low] {
            let both = [&*ours, &theirs].map(|it| terms.pair(it.values[high], it.values[low]));
            let count = |word: Term| match word.constant() {
                Some(_) => Some(1),
                None => terms.listed_root(word).map(|root| terms.lanes_of(root)),
            };
            // A word with too many values to list would know less than its two bytes.
            let is_listed =
                both.into_iter().map(count).sum::<Option<usize>>().is_some_and(|it| it <= LISTED);
            if is_listed || both.iter().any(|it| is_whole(terms, *it)) {
                let word = merge(terms, Width::Word, both, [&ours.facts, &theirs.facts]);
                [ours.values[high], ours.values[low]] = terms.halves(word);
                [theirs.values[high], theirs.values[low]] = [ours.values[high], ours.values[low]];
            }
        }
    }
    for position in 0..ours.values.len() {
        let both = [ours.values[position], theirs.values[position]];
        if both[0] != both[1] {
            let facts = [&ours.facts, &theirs.facts];
            let parts = layout
                .is_cell(position)
                .then(|| [0, 1].map(|it| terms.kept_or_stored(position, both[it], facts[it])));
            ours.values[position] = match parts {
                Some([(one, first), (other, second)]) if one.or(other).is_some() => {
                    let inputs = terms.inputs(both[0]) | terms.inputs(both[1]);
                    terms.maybe(one.or(other), first.union(&second), inputs)
                }
                _ => merge(terms, width(layout, position), both, facts),
            };
        }
    }
    ours.facts = shared_facts(terms, &ours.facts, &theirs.facts);
    ours.span = ours.span.or(theirs.span);
    join_rest(ours, &theirs);
}

/// If a test on one root tells the paths apart, terms of that root are merged without any loss.
fn choose_by_test(terms: &mut Terms, layout: &Layout, ours: &mut State, theirs: &mut State) {
    let tells_apart = |(root, lanes): &(Term, _)| {
        theirs.facts.get(*root).is_some_and(|other| other.intersection(*lanes).is_empty())
    };
    let Some((root, lanes)) = ours.facts.0.iter().copied().rfind(tells_apart) else { return };
    let mut is_ours = None;
    for position in 0..ours.values.len() {
        let both = [ours.values[position], theirs.values[position]];
        let follows_root = |term: Term| {
            term.constant().is_some()
                || terms[term].root == root && terms.depth(term) <= DEEPEST_TERM
        };
        if both[0] != both[1] && both.into_iter().all(follows_root) {
            let is_ours = *is_ours.get_or_insert_with(|| {
                let numbers = terms.values_in(root, lanes);
                terms.among(root, numbers)
            });
            let operands = [is_ours, both[0], both[1]];
            let chosen = terms.apply(Operation::Select, width(layout, position), operands);
            (ours.values[position], theirs.values[position]) = (chosen, chosen);
        }
    }
}

/// A byte or a word that differs from one pass of a loop to the next.
pub struct Varying {
    /// Its low byte's position in the state, and its high byte's.
    low: usize,
    high: Option<usize>,
    /// The unknown that stands for it at the head.
    pub unknown: Term,
    /// For a cell, its value at the routine's entry if it may still hold that, beside `numbers`.
    kept: Option<Term>,
    numbers: Numbers,
    inputs: Slots,
    growths: u8,
}

impl Varying {
    pub fn width(&self, layout: &Layout) -> Width {
        self.high.map_or_else(|| width(layout, self.low), |_| Width::Word)
    }

    pub fn term_in(&self, state: &State, terms: &mut Terms) -> Term {
        let low = state.values[self.low];
        self.high.map_or(low, |high| terms.pair(state.values[high], low))
    }
}

/// A state that holds at a loop's head on every pass.
pub struct Invariant {
    pub state: State,
    pub varying: Vec<Varying>,
}

impl Invariant {
    pub fn new(state: State) -> Self {
        Self { state, varying: Vec::new() }
    }

    /// Widens it to cover another state with the same stack level, and tells whether it had to.
    ///
    /// `is_word` tells whether the loop steps a pair as a whole, where that is known.
    pub fn widen(
        &mut self,
        terms: &mut Terms,
        layout: &Layout,
        next: &mut State,
        is_word: impl Fn([usize; 2]) -> Option<bool>,
    ) -> bool {
        next.align_stack(&self.state, layout, terms);
        self.find_varying(terms, layout, next, is_word);
        let head = &mut self.state;
        let mut has_grown = false;
        for varying in &mut self.varying {
            let (width, term) = (varying.width(layout), varying.term_in(next, terms));
            let any = Numbers::any(width);
            let is_known = width != Width::Bit && varying.numbers != any;
            let mut numbers = if is_known && varying.kept.is_some() {
                varying.numbers.union(&terms.kept_or_stored(varying.low, term, &next.facts).1)
            } else if is_known {
                varying.numbers.union(&terms.range(term, &next.facts))
            } else {
                any.clone()
            };
            let inputs = varying.inputs | terms.inputs(term);
            if varying.growths > 0 && (&numbers, inputs) == (&varying.numbers, varying.inputs) {
                continue;
            }
            let patience = match varying.low {
                low if low < layout.file.registers.len() => REGISTER_PATIENCE,
                low if low < layout.len() => CELL_PATIENCE,
                _ => STACK_PATIENCE,
            };
            if numbers != varying.numbers && varying.growths >= patience {
                numbers = any;
            }
            varying.unknown = match varying.kept {
                Some(_) => terms.maybe(varying.kept, numbers.clone(), inputs),
                None => terms.unknown(width, numbers.clone(), inputs),
            };
            (varying.numbers, varying.inputs) = (numbers, inputs);
            varying.growths = varying.growths.saturating_add(1);
            match varying.high {
                Some(high) => {
                    [head.values[high], head.values[varying.low]] = terms.halves(varying.unknown)
                }
                None => head.values[varying.low] = varying.unknown,
            }
            has_grown = true;
        }
        let rest =
            |it: &State| (it.facts.0.len(), it.disturbed, it.is_stack_exposed, it.interrupts);
        let (before, written) = (rest(head), head.written.clone());
        head.facts.0.retain(|&(root, lanes)| {
            next.facts.get(root).is_some_and(|it| it.union(lanes) == lanes)
        });
        join_rest(head, next);
        has_grown || rest(head) != before || head.written != written
    }

    fn find_varying(
        &mut self,
        terms: &mut Terms,
        layout: &Layout,
        next: &State,
        is_word: impl Fn([usize; 2]) -> Option<bool>,
    ) {
        let head = &self.state;
        let mut is_varying = vec![false; head.values.len()];
        for position in self.varying.iter().flat_map(|it| it.high.into_iter().chain([it.low])) {
            is_varying[position] = true;
        }
        let differs = |position: usize| head.values[position] != next.values[position];
        let mut found = Vec::new();
        for [high, low] in pairs(layout, head) {
            if (differs(high) || differs(low)) && !is_varying[high] && !is_varying[low] {
                let both = [head, next].map(|it| terms.pair(it.values[high], it.values[low]));
                let are_addresses =
                    low >= layout.len() && both.iter().all(|it| it.constant().is_some());
                let looks_whole = are_addresses || both.iter().any(|it| is_whole(terms, *it));
                if is_word([high, low]).unwrap_or(looks_whole) {
                    (is_varying[high], is_varying[low]) = (true, true);
                    found.push((low, Some(high), both[0]));
                }
            }
        }
        let bytes = (0..head.values.len()).filter(|&it| differs(it) && !is_varying[it]);
        found.extend(bytes.map(|position| (position, None, head.values[position])));
        for (low, high, first) in found {
            let (kept, numbers) = match high.is_none() && layout.is_cell(low) {
                true => terms.kept_or_stored(low, first, &head.facts),
                false => (None, terms.range(first, &head.facts)),
            };
            let inputs = terms.inputs(first);
            self.varying.push(Varying {
                low,
                high,
                unknown: first,
                kept,
                numbers,
                inputs,
                growths: 0,
            });
        }
    }
}
