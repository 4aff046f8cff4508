//! What a call of a routine does, in terms of how it is entered.

use rustc_hash::FxHashMap;

use super::cause::CauseKind;
use super::join::join;
use super::log::{Log, Uses};
use super::numbers::Numbers;
use super::ranges::Facts;
use super::state::{Base, CALLERS_BYTES, Input, Interrupts, STACK_SLOT, Slots, State};
use super::terms::{Shape, Term, Terms};
use super::walk::Walk;
use crate::discover::Id;
use crate::ir::{Operation, Return};

/// Beyond this many outcomes, those that differ only in their flags are merged.
const MOST_VARIANTS: usize = 4;
/// A routine that can end in more ways than this is not followed in full.
const MOST_OUTCOMES: usize = 24;

/// How much code an analysis covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// A routine, up to its returns or until it loads SP with a constant.
    Routine,
    /// All that follows a reset or an interrupt.
    Root,
    /// A given [`Body`](super::Body), perhaps with one instruction that is asked about.
    Fragment(Option<Id>),
}

/// A routine, and what is known at its entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    pub entry: Id,
    pub scope: Scope,
    pub interrupts: Interrupts,
    /// The slots that are not listed may hold anything.
    pub arguments: Vec<(Input, Numbers)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// To an address that lay `offset` bytes above SP at the entry. Above 0, the routine has
    /// dropped its return address. One that `is_stepped` has been moved, as over inline arguments.
    Return { offset: u8, is_stepped: bool, kind: Return },
    /// It has loaded SP, and goes on at this instruction with no caller.
    Restart(Id),
}

/// One path out of a routine.
pub struct Exit {
    pub ending: Ending,
    pub target: Term,
    pub state: State,
}

/// The paths out of a routine that end alike. Its terms are the summary's.
pub struct Outcome {
    pub ending: Ending,
    pub(super) target: Term,
    /// The slots that may differ from the entry.
    pub(super) changes: Vec<(usize, Term)>,
    /// How many of the bytes that lay on the stack at the entry are gone or replaced, if it knows.
    pub(super) consumed: Option<usize>,
    pub(super) facts: Vec<(Term, Numbers)>,
    /// Its values are only the bytes that it leaves on the stack.
    pub state: State,
    /// For a root: what each changed slot may hold, other than what it held.
    pub ranges: Vec<(usize, Numbers)>,
}

impl Outcome {
    /// The slots that the routine itself may leave changed.
    pub fn changed(&self) -> Slots {
        self.changes.iter().map(|(slot, _)| 1 << slot).sum()
    }

    /// Where it goes on, if it has loaded SP with a constant.
    pub fn restarts_on_known_stack(&self) -> Option<Id> {
        match (self.ending, self.state.base) {
            (Ending::Restart(entry), Base::Loaded(_)) => Some(entry),
            _ => None,
        }
    }

    /// Whether a handler that ends so goes back to the interrupted code, with its stack as it was.
    pub fn resumes(&self, frame: u8) -> bool {
        matches!(self.ending, Ending::Return { offset: 0, is_stepped: false, kind } if kind.frame() == frame)
            && self.state.stack_level() == (Base::Entry, -i32::from(frame))
    }
}

pub struct Summary {
    pub context: Context,
    pub(super) terms: Terms,
    pub outcomes: Vec<Outcome>,
    pub uses: Uses,
    pub log: Log,
}

impl Summary {
    /// For each return to its own caller, how many bytes behind the call it goes, if that is fixed.
    pub fn bytes_passed_over(&self) -> Vec<Option<u16>> {
        let own =
            self.outcomes.iter().filter(|it| matches!(it.ending, Ending::Return { offset: 0, .. }));
        let step = |outcome: &Outcome| {
            let (base, step) = self.terms.split_offset(outcome.target);
            let halves = self.terms.operands_of(base, Operation::Pair)?;
            matches!(self.terms.shape(halves[1]), Some(Shape::Unknown(_, Some(_)))).then_some(step)
        };
        own.map(step).collect()
    }

    /// The outcomes that go back to a caller.
    pub fn returns(&self) -> impl Iterator<Item = &Outcome> + Clone {
        self.outcomes.iter().filter(|outcome| matches!(outcome.ending, Ending::Return { .. }))
    }
}

/// Copies terms from one store to another.
pub struct Copier<'a> {
    from: &'a Terms,
    copies: FxHashMap<Term, Term>,
}

impl<'a> Copier<'a> {
    pub fn new(from: &'a Terms) -> Self {
        Self { from, copies: FxHashMap::default() }
    }

    /// `unknown` makes the copy of each unknown.
    pub fn copy(
        &mut self,
        term: Term,
        to: &mut Terms,
        unknown: &mut impl FnMut(Term, &mut Terms) -> Term,
    ) -> Term {
        let Some(shape) = self.from.shape(term) else { return term };
        if let Some(&known) = self.copies.get(&term) {
            return known;
        }
        let width = self.from[term].width;
        let copy = match *shape {
            Shape::Unknown(..) => unknown(term, to),
            Shape::Load { address, bank, by_name } => {
                let address = self.copy(address, to, unknown);
                to.load(width, address, bank, by_name)
            }
            Shape::Lookup { address, bank } => {
                let address = self.copy(address, to, unknown);
                to.lookup(width, address, bank)
            }
            Shape::Apply(operation, width, operands) => {
                let operands = operands.map(|operand| self.copy(operand, to, unknown));
                to.apply(operation, width, operands)
            }
            Shape::Among(member, ref numbers) => {
                let member = self.copy(member, to, unknown);
                to.among(member, numbers.clone())
            }
        };
        self.copies.insert(term, copy);
        copy
    }
}

impl Walk<'_, '_> {
    pub(super) fn into_summary(mut self) -> Summary {
        let exits = self.merged_exits();
        let mut outcomes: Vec<Outcome> = exits.into_iter().map(|exit| self.outcome(exit)).collect();
        // Most of a walk's terms are of no use to a caller.
        let (from, mut terms) = (&self.terms, Terms::with_room(self.terms.contents.clone(), 0));
        let mut copier = Copier::new(from);
        let mut unknown = |term: Term, to: &mut Terms| match from[term].shape.clone() {
            Shape::Unknown(numbers, Some(input)) => to.input(input, from[term].width, numbers),
            Shape::Unknown(numbers, None) => {
                to.unknown(from[term].width, numbers, from[term].inputs)
            }
            _ => term,
        };
        for outcome in &mut outcomes {
            let changes = outcome.changes.iter_mut().map(|(_, term)| term);
            for term in changes.chain(&mut outcome.state.values).chain([&mut outcome.target]) {
                *term = copier.copy(*term, &mut terms, &mut unknown);
            }
            outcome
                .facts
                .retain(|(root, _)| from.inputs(*root) != 0 || copier.copies.contains_key(root));
            for (root, _) in &mut outcome.facts {
                *root = copier.copy(*root, &mut terms, &mut unknown);
            }
        }
        self.log.condense();
        Summary { context: self.context, terms, outcomes, uses: self.uses, log: self.log }
    }

    /// Exits that end alike are merged, unless a flag tells the caller which one it was.
    fn merged_exits(&mut self) -> Vec<Exit> {
        let flags: Vec<usize> = self.layout.file.flags().take(2).map(|it| it.0.index()).collect();
        let mut exits = std::mem::take(&mut self.log.exits);
        for flags in [&flags[..], &[]] {
            let mut merged: Vec<(Vec<Option<u16>>, Exit)> = Vec::new();
            for exit in exits {
                let known = |&flag: &usize| {
                    self.terms.range(exit.state.values[flag], &exit.state.facts).one()
                };
                let known: Vec<_> = flags.iter().map(known).collect();
                let is_full = merged.len() == MOST_OUTCOMES << flags.len();
                let key = |it: &Exit| (it.ending, it.target, it.state.stack_level());
                match merged
                    .iter_mut()
                    .find(|(own, other)| *own == known && key(other) == key(&exit))
                {
                    Some((_, other)) => {
                        join(&mut self.terms, &self.layout, &mut other.state, exit.state)
                    }
                    None if is_full => {
                        self.lose(CauseKind::TooLarge, self.context.entry, &exit.state);
                        self.log.may_return = true;
                    }
                    None => merged.push((known, exit)),
                }
            }
            exits = merged.into_iter().map(|(_, exit)| exit).collect();
            if exits.len() <= MOST_VARIANTS {
                break;
            }
        }
        exits
    }

    fn outcome(&mut self, Exit { ending, target, mut state }: Exit) -> Outcome {
        let slots = self.layout.len();
        let changes = state.values[..slots].iter().copied().enumerate();
        let changes: Vec<_> = changes.filter(|(slot, term)| self.entry[*slot] != *term).collect();
        let stack = &state.values[slots..];
        let is_whole =
            state.base == Base::Entry && stack.len() as i32 == CALLERS_BYTES as i32 + state.depth;
        let callers = self.entry[STACK_SLOT..].iter().rev();
        let kept =
            stack.iter().zip(callers).take_while(|(now, then)| is_whole && now == then).count();
        state.values.drain(..slots + kept);

        let restores_flags = matches!(ending, Ending::Return { kind: Return::FromInterrupt, .. });
        let flags = if restores_flags { self.layout.flags() } else { 0 };
        let stacked = state.values.iter().chain([&target]).map(|term| (0, *term));
        for (own, term) in changes.iter().map(|&(slot, term)| (1 << slot, term)).chain(stacked) {
            if own & flags == 0 {
                self.note_result(own, term);
            }
        }
        let ranges = changes.iter().filter(|_| self.context.scope == Scope::Root);
        let ranges = ranges
            .map(|&(slot, term)| (slot, self.terms.kept_or_stored(slot, term, &state.facts).1))
            .collect();
        let Facts(facts) = std::mem::take(&mut state.facts);
        let facts =
            facts.into_iter().map(|(root, lanes)| (root, self.terms.values_in(root, lanes)));
        let consumed = is_whole.then_some(CALLERS_BYTES - kept);
        Outcome { ending, target, changes, consumed, facts: facts.collect(), state, ranges }
    }

    /// Notes which inputs flow into a result that the slot `own` holds.
    fn note_result(&mut self, own: Slots, term: Term) {
        let inputs = self.terms.inputs(term);
        if inputs == 0 {
            return;
        }
        let merged = self.terms.parts(&[term], |part| self.terms.inputs(part) == 0).into_iter();
        let merged =
            merged.filter(|part| matches!(self.terms[*part].shape, Shape::Unknown(_, None)));
        let merged = merged.fold(0, |all, part| all | self.terms.inputs(part));
        // A register that only some paths change is not read for that, and nor is its other half.
        let halves = self.layout.pairs.iter().map(|[high, low]| 1 << high | 1 << low);
        let pair = halves.into_iter().find(|pair| pair & own != 0).unwrap_or(own);
        let is_merge = |term| matches!(self.terms.shape(term), Some(Shape::Unknown(..)));
        let half = [Operation::High, Operation::Low].map(|half| self.terms.operands_of(term, half));
        let unread = match self.terms.operands_of(term, Operation::Select) {
            _ if half.into_iter().flatten().any(|word| is_merge(word[0])) => pair,
            None if !is_merge(term) => 0,
            _ => own,
        };
        self.uses.read |= inputs & !unread;
        self.uses.steering |= merged & !(unread & self.layout.registers());
    }
}
