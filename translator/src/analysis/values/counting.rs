//! Counts a loop's passes from one pass that stands for all.
//!
//! That pass gives, for each way back to the head, a counter's next value as a term and the tests
//! that led there. Computing them for one value of the counter after another gives a graph, whose
//! longest path is the count. No pattern is matched, so any byte, word or two bytes will do as the
//! counter, however they are stepped, tested, saved or passed to a callee.

use super::formula::Formula;
use super::join::Invariant;
use super::numbers::{LISTED, Numbers};
use super::state::{Layout, State};
use super::terms::{Shape, Term, Terms};
use crate::ir::Width;

/// How many counters of two bytes are tried.
const MOST_PAIRS: usize = 3;
/// How many of a formula's operations take as long as running an instruction.
const OPERATIONS_PER_STEP: usize = 150;

/// The least and most passes through a loop's head for each entry.
pub type Passes = (u64, u64);

pub struct Pass<'a> {
    pub invariant: &'a Invariant,
    pub back: &'a [State],
    pub leaving: Vec<&'a State>,
    /// The terms before this one are the same in every pass.
    pub older: Term,
}

/// A byte or a word of a counter.
#[derive(Clone)]
struct Part {
    term: Term,
    width: Width,
    first: Numbers,
    /// Its next value on each way back.
    next: Vec<Term>,
}

/// One way through the loop, as a function of the counter and of a few other values.
struct Way {
    formula: Formula,
    others: Vec<Vec<u16>>,
    /// Positions in the formula, with the values that let a pass go this way.
    tests: Vec<(usize, Numbers)>,
    next: Vec<usize>,
}

pub fn count(
    terms: &mut Terms,
    layout: &Layout,
    first: &State,
    pass: &Pass,
    work: &mut usize,
) -> Option<Passes> {
    if pass.back.is_empty() {
        return Some((1, 1));
    }
    let roots = |state: &State| state.facts.0.iter().map(|(root, _)| *root).collect::<Vec<_>>();
    let roots: Vec<Term> = pass.back.iter().flat_map(roots).collect();
    let tested = terms
        .parts(&roots, |term| term < pass.older || matches!(terms[term].shape, Shape::Load { .. }));
    let mut parts = Vec::new();
    for varying in pass.invariant.varying.iter().filter(|it| tested.contains(&it.unknown)) {
        let start = varying.term_in(first, terms);
        let next = pass.back.iter().map(|state| varying.term_in(state, terms)).collect();
        let (term, width) = (varying.unknown, varying.width(layout));
        parts.push(Part { term, width, first: terms.range(start, &first.facts), next });
    }
    parts.sort_by_key(|part| part.width);
    let mut counters: Vec<Vec<Part>> = parts.iter().map(|part| vec![part.clone()]).collect();

    // A limit that the loop does not change is a second byte of the counter that stays as it is.
    let stepped = parts.len();
    for &term in tested.iter().filter(|term| **term < pass.older) {
        let (width, next) = (terms[term].width, vec![term; pass.back.len()]);
        parts.push(Part { term, width, first: terms.range(term, &first.facts), next });
    }
    let pairs = (0..stepped).flat_map(|one| (one + 1..parts.len()).map(move |other| [one, other]));
    let pairs = pairs.filter(|pair| pair.iter().all(|part| parts[*part].width == Width::Byte));
    counters
        .extend(pairs.take(MOST_PAIRS).map(|pair| pair.map(|part| parts[part].clone()).to_vec()));
    counters.iter().find_map(|counter| Graph::new(terms, pass, counter)?.passes(terms, work))
}

fn depends(terms: &Terms, term: Term, counter: &[Term]) -> bool {
    let is_leaf = |part: Term| {
        counter.iter().all(|own| part <= *own) || matches!(terms[part].shape, Shape::Load { .. })
    };
    terms.parts(&[term], is_leaf).iter().any(|part| counter.contains(part))
}

impl Way {
    fn new(terms: &mut Terms, state: &State, counter: &[Term], next: &[Term]) -> Option<Self> {
        // What a counter is stepped by may vary, as the length of a record does.
        let is_other = |term: Term| !counter.contains(&term) && !depends(terms, term, counter);
        let mut others = terms.parts(next, |term| counter.contains(&term) || is_other(term));
        others.retain(|term| is_other(*term));
        others.retain(|term| terms.range(*term, &state.facts).one().is_none());
        let values: Vec<Numbers> = others.iter().map(|it| terms.range(*it, &state.facts)).collect();
        let combinations = values.iter().map(Numbers::count).fold(1, usize::saturating_mul);
        let is_byte = counter.len() == 1 && terms[counter[0]].width == Width::Byte;
        (others.is_empty() || is_byte && combinations <= LISTED).then_some(())?;

        let mut formula = Formula::new(&[counter, &others].concat(), false);
        let next: Option<Vec<usize>> =
            next.iter().map(|term| formula.add(terms, &state.facts, *term)).collect();
        let mut tests = Vec::new();
        for &(root, lanes) in &state.facts.0 {
            if depends(terms, root, counter) {
                let position = formula.add(terms, &state.facts, root);
                tests.extend(position.map(|position| (position, terms.values_in(root, lanes))));
            }
        }
        let others = values.iter().map(|values| values.iter().collect()).collect();
        Some(Self { others, formula, tests, next: next? })
    }

    /// Gives `found` each next value of the counter, if a pass can go this way.
    fn follow(
        &mut self,
        terms: &Terms,
        bytes: usize,
        counter: u16,
        mut found: impl FnMut(u16),
    ) -> usize {
        let arguments = if bytes == 2 { [counter >> 8, counter & 0xFF] } else { [counter, 0] };
        let mut run = |arguments: &[u16]| {
            let values = self.formula.run(terms, arguments);
            if self.tests.iter().all(|(position, allowed)| allowed.contains(values[*position])) {
                found(self.next.iter().fold(0, |high, position| high << 8 | values[*position]));
            }
        };
        if self.others.is_empty() {
            run(&arguments[..bytes]);
            return self.formula.len();
        }
        let count = self.others.iter().map(Vec::len).product();
        let mut arguments = vec![counter; 1 + self.others.len()];
        for mut combination in 0..count {
            for (argument, values) in arguments[1..].iter_mut().zip(&self.others) {
                *argument = values[combination % values.len()];
                combination /= values.len();
            }
            run(&arguments);
        }
        self.formula.len() * count
    }
}

/// The values of a counter, and the passes that lead from one to another.
struct Graph {
    /// How many parts the counter has. Two bytes are packed into a word.
    parts: usize,
    values: usize,
    first: Vec<u16>,
    back: Vec<Way>,
    leaving: Vec<Way>,
    operations: usize,
}

impl Graph {
    fn new(terms: &mut Terms, pass: &Pass, counter: &[Part]) -> Option<Self> {
        let own: Vec<Term> = counter.iter().map(|part| part.term).collect();
        let mut back = Vec::new();
        for (way, state) in pass.back.iter().enumerate() {
            let next: Vec<Term> = counter.iter().map(|part| part.next[way]).collect();
            back.push(Way::new(terms, state, &own, &next).filter(|way| !way.tests.is_empty())?);
        }
        let leaving = pass.leaving.iter().map(|state| Way::new(terms, state, &own, &[]));
        let leaving = leaving.collect::<Option<_>>()?;
        let first = counter.iter().fold(vec![0], |high: Vec<u16>, part| {
            high.iter().flat_map(|high| part.first.iter().map(move |low| high << 8 | low)).collect()
        });
        let values = 1 << counter.iter().map(|part| part.width.bits()).sum::<u32>();
        Some(Self { parts: counter.len(), values, first, back, leaving, operations: 0 })
    }

    fn passes(mut self, terms: &Terms, work: &mut usize) -> Option<Passes> {
        let passes = self.most(terms).map(|most| (self.least(terms, most), most));
        *work += self.operations / OPERATIONS_PER_STEP;
        passes
    }

    fn successors(&mut self, terms: &Terms, value: u16, to: &mut Vec<u16>) {
        for way in &mut self.back {
            self.operations += way.follow(terms, self.parts, value, |next| to.push(next));
        }
    }

    /// The longest path, by a depth-first search. `None` if there is a cycle.
    fn most(&mut self, terms: &Terms) -> Option<u64> {
        const UNSEEN: u32 = 0;
        const ON_PATH: u32 = u32::MAX;
        let mut longest = vec![UNSEEN; self.values];
        // Each value on the path: where its successors begin in `open`, and their longest path.
        let (mut open, mut path) = (self.first.clone(), vec![(0, 0, 0)]);
        while let Some(&(value, start, behind)) = path.last() {
            let length = if open.len() > start {
                let next = open.pop()?;
                match longest[usize::from(next)] {
                    ON_PATH => return None,
                    UNSEEN => {
                        longest[usize::from(next)] = ON_PATH;
                        path.push((next, open.len(), 0));
                        self.successors(terms, next, &mut open);
                        continue;
                    }
                    known => known,
                }
            } else if path.len() == 1 {
                return Some(behind.max(1_u32).into());
            } else {
                path.pop();
                longest[usize::from(value)] = behind + 1;
                behind + 1
            };
            path.last_mut().into_iter().for_each(|last| last.2 = last.2.max(length));
        }
        None
    }

    /// The first pass that may leave, as far as the counter takes only one value after another.
    fn least(&mut self, terms: &Terms, most: u64) -> u64 {
        let mut values = self.first.clone();
        for pass in 1..most {
            let [value] = values[..] else { return pass };
            let mut may_leave = false;
            for way in &mut self.leaving {
                self.operations += way.follow(terms, self.parts, value, |_| may_leave = true);
            }
            if may_leave {
                return pass;
            }
            values.clear();
            self.successors(terms, value, &mut values);
            values.dedup();
        }
        most
    }
}
