//! Runs the instructions of one body, each after all that lead to it.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::analyzer::Analyzer;
use super::body::Body;
use super::cause::CauseKind;
use super::join::{Invariant, join};
use super::log::{Basis, Log, Loop, Uses};
use super::numbers::Numbers;
use super::ranges::Facts;
use super::span::{Span, Time};
use super::state::{Addresses, Base, Input, Layout, STACK_SLOT, Slots, State};
use super::summary::{Context, Scope};
use super::terms::{Term, Terms};
use crate::discover::graph::{Exit, Place};
use crate::discover::{Code, Id};
use crate::ir::Width;

/// How many of its own instructions one walk may run, apart from loops whose cost is known.
const MOST_STEPS: usize = 30_000;
const MOST_FRAGMENT_STEPS: usize = 3_000;
/// A routine with more instructions than this, and with no hope of a bound, gets so many steps, and
/// then so many sweeps as tangled code.
const LARGE_BODY: usize = 100;
const HOPELESS_STEPS: usize = 1_000;
const HOPELESS_SWEEPS: usize = 3;
/// How many depths the stack may have at one instruction.
pub(super) const MOST_LEVELS: usize = 8;
/// How many paths may run side by side through straight code.
const MOST_PATHS: usize = 4;

/// Computing this many numbers, or making this many terms, takes as long as a plain instruction.
const NUMBERS_PER_STEP: usize = 600;
const TERMS_PER_STEP: usize = 30;
/// Most walks make no more terms than this.
const ROOM_FOR_TERMS: usize = 200;

/// The states that wait at each position.
pub(super) type Waiting = BTreeMap<usize, Vec<State>>;

/// The states that leave a range of positions.
#[derive(Default)]
pub(super) struct Outflow {
    /// Those that go back to the loop's head.
    pub back: Vec<State>,
    pub out: Vec<(usize, State)>,
    /// Whether what is known kept a path from leaving the loop.
    pub is_decided: bool,
}

pub(super) struct Walk<'a, 'b> {
    pub analyzer: &'a mut Analyzer<'b>,
    pub code: &'a Code,
    pub body: &'a Body,
    pub layout: Rc<Layout>,
    pub context: Context,
    pub terms: Terms,
    /// What each slot holds at the entry.
    pub entry: Vec<Term>,
    pub stack_pointer: Term,
    pub log: Log,
    pub uses: Uses,
    /// Where the instruction that is being run leads.
    pub onward: Vec<(Id, State)>,
    /// The edges that were taken, and that the body lacks.
    pub missing: Vec<(Id, Id)>,
    pub steps: usize,
    pub most_steps: usize,
    is_tangled: bool,
}

impl<'a, 'b> Walk<'a, 'b> {
    pub fn new(
        analyzer: &'a mut Analyzer<'b>,
        code: &'a Code,
        body: &'a Body,
        context: Context,
    ) -> Self {
        let layout = Rc::clone(&analyzer.layout);
        let mut terms = Terms::with_room(code.contents.clone(), layout.len() + ROOM_FOR_TERMS);
        let mut entry = vec![Term::ZERO; Slots::BITS as usize];
        let mut given: Slots = 0;
        for (input, numbers) in &context.arguments {
            given |= input.slots();
            match *input {
                // A stacked byte stays an unknown, so that a return address is known for what it is.
                Input::Byte(slot) => {
                    let slot = usize::from(slot);
                    entry[slot] = match numbers.one().filter(|_| slot < STACK_SLOT) {
                        Some(constant) => Term::of(constant),
                        None => terms.input(*input, layout.width(slot), numbers.clone()),
                    };
                }
                Input::Word([high, low]) => {
                    let word = terms.input(*input, Width::Word, numbers.clone());
                    [entry[usize::from(high)], entry[usize::from(low)]] = terms.halves(word);
                }
            }
        }
        for slot in
            (0..layout.len()).chain(STACK_SLOT..entry.len()).filter(|it| given >> it & 1 == 0)
        {
            let width = layout.width(slot);
            entry[slot] = terms.input(Input::Byte(slot as u8), width, Numbers::any(width));
        }
        Self {
            stack_pointer: terms.any(Width::Word),
            most_steps: match context.scope {
                Scope::Fragment(_) => MOST_FRAGMENT_STEPS,
                Scope::Routine => MOST_STEPS / 2,
                Scope::Root => MOST_STEPS,
            },
            analyzer,
            code,
            body,
            layout,
            context,
            terms,
            entry,
            log: Log::default(),
            uses: Uses::default(),
            onward: Vec::new(),
            missing: Vec::new(),
            steps: 0,
            is_tangled: true,
        }
    }

    fn first_states(&self) -> Waiting {
        let stack = self.entry[STACK_SLOT..].iter().rev();
        let state = State {
            values: self.entry[..self.layout.len()].iter().chain(stack).copied().collect(),
            facts: Facts::default(),
            disturbed: 0,
            base: Base::Entry,
            depth: 0,
            is_stack_exposed: false,
            interrupts: self.context.interrupts,
            written: Addresses::default(),
            span: Span::EMPTY,
        };
        self.body.starts.iter().map(|&start| (start, vec![state.clone()])).collect()
    }

    pub fn place(&self, id: Id) -> Place {
        self.code[id].node.place
    }

    pub fn is_fragment(&self) -> bool {
        matches!(self.context.scope, Scope::Fragment(_))
    }

    pub fn is_asked_about(&self, id: Id) -> bool {
        self.context.scope == Scope::Fragment(Some(id))
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > self.most_steps || !self.is_fragment() && !self.analyzer.has_work_left()
    }

    /// Cuts the work on a large routine short, once it has a gap that rules out every bound.
    pub fn note_gap(&mut self, kind: CauseKind) {
        let size = self.body.positions.len();
        if kind.remedy().is_none() && size > LARGE_BODY && self.context.scope == Scope::Routine {
            let sweeps = if self.is_tangled { HOPELESS_SWEEPS } else { 0 };
            let most = HOPELESS_STEPS + sweeps * size.min(HOPELESS_STEPS);
            self.most_steps = self.most_steps.min(most);
        }
    }

    pub fn run_nested(&mut self) {
        self.is_tangled = false;
        self.run(None, self.first_states());
        self.account();
    }

    fn account(&mut self) {
        let extra = self.terms.effort / NUMBERS_PER_STEP + self.terms.nodes.len() / TERMS_PER_STEP;
        self.analyzer.work_done += extra;
        if let Some(known) =
            self.analyzer.routines.get_mut(&(self.context.entry, self.context.scope))
        {
            known.work += self.steps + self.layout.len() / 2;
            known.recent_work += self.steps;
        }
    }

    /// Runs one pass of the loop at `head`, or the whole body.
    pub fn run(&mut self, head: Option<usize>, mut waiting: Waiting) -> Outflow {
        let (body, mut flow) = (self.body, Outflow::default());
        let range = body.range(head);
        let mut routes = Vec::new();
        while let Some((mut position, states)) =
            waiting.pop_first().filter(|_| !self.is_exhausted())
        {
            let inner = body.inner_loop(position, head);
            let exits = self.log.exits.len();
            if let Some(inner) = inner {
                let behind = waiting.split_off(&body.range(Some(inner)).end);
                let mut entering = std::mem::replace(&mut waiting, behind);
                entering.insert(position, states);
                routes = self.run_loop(inner, entering);
            } else {
                position = self.run_straight(position, states, &mut routes);
            }
            let mut stays = self.log.exits.len() == exits;
            for (to, state) in routes.drain(..) {
                if Some(to) == head {
                    flow.back.push(state);
                } else if range.contains(&to) {
                    waiting.entry(to).or_default().push(state);
                } else {
                    flow.out.push((to, state));
                    stays = false;
                }
            }
            let own = &body.positions[position];
            let could_leave = || {
                own.successors.iter().any(|next| !range.contains(next))
                    || matches!(self.code[own.id].node.exit, Exit::Return { not_taken: Some(_) })
            };
            flow.is_decided |= head.is_some() && inner.is_none() && stays && could_leave();
        }
        flow
    }

    /// Runs a position and the straight code behind it, and gives the last position that it ran.
    fn run_straight(
        &mut self,
        mut position: usize,
        states: Vec<State>,
        routes: &mut Vec<(usize, State)>,
    ) -> usize {
        let positions = &self.body.positions;
        let mut own = &positions[position];
        for state in self.merge(own.id, states, own.ways_in > 1) {
            self.step(own.id, state);
        }
        while let ([(to, _)], &[next]) = (&self.onward[..], &own.successors[..])
            && (positions[next].id, positions[next].ways_in) == (*to, 1)
            && matches!(self.code[own.id].node.exit, Exit::Next(_))
            && let Some((id, state)) = self.onward.pop()
        {
            (position, own) = (next, &positions[next]);
            self.step(id, state);
        }
        let is_fragment = self.is_fragment();
        for (to, state) in self.onward.drain(..) {
            match own.successors.iter().find(|next| positions[**next].id == to) {
                Some(&next) => routes.push((next, state)),
                None if is_fragment || self.missing.contains(&(own.id, to)) => {}
                None => self.missing.push((own.id, to)),
            }
        }
        position
    }

    /// Leaves one state for each stack level where paths meet or have grown too many.
    pub fn merge(&mut self, id: Id, states: Vec<State>, paths_meet: bool) -> Vec<State> {
        let is_needed = paths_meet || states.len() > MOST_PATHS || self.code[id].call().is_some();
        if states.len() == 1 || !is_needed {
            return states;
        }
        let mut merged: Vec<State> = Vec::new();
        for state in states {
            let is_full = merged.len() == MOST_LEVELS;
            match merged.iter_mut().find(|other| other.merges_with(&state, &self.layout)) {
                Some(other) => join(&mut self.terms, &self.layout, other, state),
                None if is_full => self.lose(CauseKind::GrowingStack, id, &state),
                None => merged.push(state),
            }
        }
        merged
    }

    /// Ends a path that cannot be followed.
    pub fn lose(&mut self, kind: CauseKind, id: Id, state: &State) {
        self.log.gap(kind.at(self.place(id)));
        self.note_gap(kind);
        self.log.stray(state.span.most);
        state.span.add_to(&mut self.log.anywhere);
    }

    /// Runs code whose loops cannot be told apart until nothing changes, and counts none of them.
    pub fn run_tangled(&mut self) {
        let body = self.body;
        let is_fragment = self.is_fragment();
        let position_of =
            |id: Id| body.find(id).or((!is_fragment).then(|| body.positions.len() + id));
        let mut waiting = self.first_states();
        let mut heads: FxHashMap<usize, Vec<Invariant>> = FxHashMap::default();
        // Sweeps over all the code widen its loops side by side, and not one within the other.
        let mut position = 0;
        while let Some((&next, _)) = waiting.range(position..).next().or(waiting.first_key_value())
            && !self.is_exhausted()
        {
            position = next;
            let states = waiting.remove(&position).unwrap_or_default();
            let own = body.positions.get(position);
            let id = own.map_or_else(|| position - body.positions.len(), |own| own.id);
            let mut states = self.merge(id, states, true);
            if own.is_some_and(|own| own.is_head) || heads.contains_key(&position) {
                states = self.pass_head(id, heads.entry(position).or_default(), states);
            }
            states.into_iter().for_each(|state| self.step(id, state));
            for (to, state) in self.onward.drain(..) {
                let Some(to) = position_of(to) else { continue };
                if to <= position {
                    heads.entry(to).or_default();
                }
                waiting.entry(to).or_default().push(state);
            }
            position += 1;
        }
        if self.is_exhausted() {
            self.log.gap(CauseKind::TooLarge.at(self.place(self.context.entry)));
            self.log.may_return = true;
        }
        self.account();
    }

    /// The invariants at a head in tangled code that these states have widened.
    fn pass_head(
        &mut self,
        id: Id,
        invariants: &mut Vec<Invariant>,
        states: Vec<State>,
    ) -> Vec<State> {
        let head = self.place(id);
        if invariants.is_empty() {
            self.log.loops.push(Loop { head, most: None, basis: Basis::SeveralEntries });
        }
        // Whatever the paths do, an unknown number of laps stands for them.
        let forever = Span::lasting(0, Time::unlimited(CauseKind::Loop.at(head)));
        let mut widened = Vec::new();
        for mut state in states {
            let is_full = invariants.len() == MOST_LEVELS;
            state.span = Span { least: 0, ..state.span.then(forever) };
            match invariants.iter_mut().find(|it| it.state.merges_with(&state, &self.layout)) {
                Some(invariant) => {
                    let (before, span) =
                        (invariant.state.span, invariant.state.span.or(state.span));
                    let is_wider =
                        invariant.widen(&mut self.terms, &self.layout, &mut state, |_| None);
                    invariant.state.span = span;
                    let kinds = |span: Span| (span.closed.is_some(), span.tail.is_some());
                    if is_wider || kinds(span) != kinds(before) {
                        widened.push(invariant.state.clone());
                    }
                }
                None if is_full => self.lose(CauseKind::GrowingStack, id, &state),
                None => {
                    invariants.push(Invariant::new(state.clone()));
                    widened.push(state);
                }
            }
        }
        self.log.stray(forever.most);
        widened
    }
}
