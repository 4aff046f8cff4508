//! Runs a loop: pass by pass where it has few, and otherwise to a fixpoint.

use super::analyzer::Detail;
use super::cause::CauseKind;
use super::counting::{self, Passes};
use super::join::Invariant;
use super::log::{Basis, Log, Loop};
use super::span::{Span, Time};
use super::state::{Input, State};
use super::terms::Term;
use super::walk::{MOST_LEVELS, Outflow, Waiting, Walk};
use crate::discover::{Assumption, AssumptionKind, Id};
use crate::ir::{Op, Operation};

/// How many passes, and how many instructions, a loop gets to end by itself before it is counted.
const TRIAL_PASSES: u64 = 20;
const TRIAL_STEPS: usize = 2_000;
/// Where only its effects matter, it gets enough passes to go through the bytes of a number.
const SHORT_TRIAL_PASSES: u64 = 4;
/// The same for a loop that has no counter, such as one that prints a text.
const LONG_TRIAL_PASSES: u64 = 1_000;
const LONG_TRIAL_STEPS: usize = 8_000;
/// A counted loop that moves a pointer is run again pass by pass, to learn each address, if it
/// takes no more instructions than this: for a count that is fixed, and for one that is not.
const FIXED_STEPS: u64 = 60_000;
const VARYING_STEPS: u64 = 1_000;

/// The states that leave a loop, by the positions that they go to.
type Leaving = Vec<(usize, State)>;

/// One way to run a loop, which may yet be dropped for another.
#[derive(Default)]
struct Attempt {
    log: Log,
    out: Leaving,
}

/// A run of a loop that goes on only while what is known keeps it going.
#[derive(Default)]
struct Trial {
    most_steps: usize,
    /// The states behind the first pass.
    second: Vec<State>,
    /// Whether it stopped for another reason than a limit.
    is_hopeless: bool,
}

impl Walk<'_, '_> {
    pub(super) fn run_loop(&mut self, head: usize, mut entering: Waiting) -> Leaving {
        let id = self.body.positions[head].id;
        let mut first = entering.remove(&head).unwrap_or_default();
        let has_side_entry = !entering.is_empty();
        let Outflow { back, mut out, .. } = self.run(Some(head), entering);
        first.extend(back);
        if first.is_empty() {
            return out;
        }
        let first = self.merge(id, first, true);
        let outer = std::mem::take(&mut self.log);
        let (attempt, before) = self.choose(head, first, has_side_entry);
        self.log = outer;
        self.log.append(attempt.log, before);
        for (to, state) in attempt.out {
            out.push((to, State { span: before.then(state.span), ..state }));
        }
        out
    }

    /// The best run of a loop, and the time before the point from which its times count.
    fn choose(&mut self, head: usize, first: Vec<State>, has_side_entry: bool) -> (Attempt, Span) {
        let place = self.place(self.body.positions[head].id);
        let hint = self.hint_for(head);
        let mut trial = Trial { most_steps: TRIAL_STEPS, ..Trial::default() };
        let detail = self.analyzer.settings.detail;
        let is_told = |(input, _): &(Input, _)| input.slots() & !self.layout.pages() != 0;
        let is_telling = detail == Detail::All
            || self.is_fragment()
            || self.context.arguments.iter().any(is_told);
        let passes = match hint {
            Some(_) => 1,
            None if is_telling || detail == Detail::Flow => TRIAL_PASSES,
            None => SHORT_TRIAL_PASSES,
        };
        let ended = |(mut attempt, most): (Attempt, u64)| {
            attempt.log.loops.push(Loop { head: place, most: Some(most), basis: Basis::Counted });
            attempt.log.loop_hints.extend(hint.map(|it| it.0));
            (attempt, Span::EMPTY)
        };
        if let Some(found) = self.unroll(head, first.clone(), passes, Some(&mut trial)) {
            return ended(found);
        }
        let second = std::mem::take(&mut trial.second);
        let (mut attempt, lap, counted, steps) = self.fixpoint(head, &first, second);
        let may_end = !trial.is_hopeless && attempt.log.has_varying_address && is_telling;
        if may_end && counted.is_none() && hint.is_none() {
            trial.most_steps = LONG_TRIAL_STEPS;
            if let Some(found) =
                self.unroll(head, first.clone(), LONG_TRIAL_PASSES, Some(&mut trial))
            {
                return ended(found);
            }
        }
        let has_exit = !attempt.out.is_empty() || !attempt.log.exits.is_empty();
        let (most, basis) = match (counted, hint.map(|it| it.1).filter(|_| has_exit)) {
            (Some((least, most)), Some(hint)) if hint < least => (Some(most), Basis::AboveHint),
            (Some((_, most)), hint) if hint.is_none_or(|hint| most <= hint) => {
                (Some(most), Basis::Counted)
            }
            (_, Some(hint)) => (Some(hint), Basis::Hinted),
            _ if !has_exit => (None, Basis::Endless),
            _ if has_side_entry => (None, Basis::SeveralEntries),
            _ => (None, Basis::NoCounter),
        };
        let laps = most.map_or_else(
            || {
                Time::unlimited(
                    if has_exit { CauseKind::Loop } else { CauseKind::EndlessLoop }.at(place),
                )
            },
            |passes| Time::of(passes.saturating_sub(1)),
        );
        let entry = first.iter().map(|state| state.span).reduce(Span::or).unwrap_or(Span::EMPTY);
        let mut before = entry.then(lap.repeated(counted.map_or(0, |(least, _)| least - 1), laps));
        if let Some((least, most)) = counted.filter(|_| basis != Basis::Hinted) {
            let (cost, log) = (most * steps as u64, &attempt.log);
            let is_worth_it =
                log.has_varying_address && self.wants_addresses(log) || !log.gaps.is_empty();
            let limit = if least == most { FIXED_STEPS } else { VARYING_STEPS };
            if is_worth_it && cost <= limit && !self.analyzer.is_sparing() {
                self.most_steps += cost as usize;
                if let Some((exact, _)) = self.unroll(head, first, most, None) {
                    (attempt, before) = (exact, Span::EMPTY);
                }
            }
        }
        attempt.log.loops.push(Loop { head: place, most, basis });
        attempt.log.loop_hints.extend(hint.map(|it| it.0));
        if most.is_none() {
            attempt.log.stray(Time::ZERO);
        } else if basis == Basis::Hinted {
            let hinted = hint.map(|(id, _)| self.place(id).address);
            attempt
                .log
                .assumptions
                .push(Assumption { kind: AssumptionKind::Hint, address: hinted });
        }
        (attempt, before)
    }

    /// Whether the addresses that a loop reaches matter, given its log.
    fn wants_addresses(&self, log: &Log) -> bool {
        self.analyzer.settings.detail == Detail::All || log.cells_exposed != 0
    }

    /// Runs up to `most` passes one after another, and tells how many there were.
    ///
    /// Unless this is a `trial`, `most` is known to be enough.
    fn unroll(
        &mut self,
        head: usize,
        mut states: Vec<State>,
        most: u64,
        mut trial: Option<&mut Trial>,
    ) -> Option<(Attempt, u64)> {
        let (id, steps, mut out) = (self.body.positions[head].id, self.steps, Vec::new());
        for pass in 1..=most {
            let before = states[0].values.clone();
            let flow = self.run(Some(head), Waiting::from([(head, states)]));
            out.extend(flow.out);
            states = self.merge(id, flow.back, true);
            if states.is_empty() || pass == most && trial.is_none() {
                return Some((Attempt { log: std::mem::take(&mut self.log), out }, pass));
            }
            let Some(trial) = &mut trial else { continue };
            if pass == 1 {
                trial.second.clone_from(&states);
            }
            let mut is_known = |term: Term| {
                self.terms.range(term, &states[0].facts).one().is_some_and(|it| it != 1)
            };
            let mut changes = before.iter().zip(&states[0].values).filter(|it| it.0 != it.1);
            let has_advanced = changes.any(|(then, now)| is_known(*then) && is_known(*now));
            let is_worth_it = flow.is_decided && (has_advanced || pass <= 2);
            trial.is_hopeless = !is_worth_it || self.analyzer.is_sparing();
            if trial.is_hopeless || self.steps - steps > trial.most_steps {
                break;
            }
        }
        self.log = Log::default();
        None
    }

    /// A pass that stands for all: with the time of a lap, the count, and its own instructions.
    fn fixpoint(
        &mut self,
        head: usize,
        first: &[State],
        mut back: Vec<State>,
    ) -> (Attempt, Span, Option<Passes>, usize) {
        let id = self.body.positions[head].id;
        let at_head = |state: &State| Invariant::new(State { span: Span::EMPTY, ..state.clone() });
        let mut invariants: Vec<Invariant> = first.iter().map(at_head).collect();
        let (older, words) = (self.terms.next(), self.stepped_pairs(head));
        let is_word = |pair| words.iter().find(|(own, _)| *own == pair).map(|it| it.1);
        let (mut last, mut is_growing) = (None::<(Attempt, usize)>, false);
        loop {
            let mut is_wider = false;
            for state in &mut back {
                if let Some(known) =
                    invariants.iter_mut().find(|it| it.state.merges_with(state, &self.layout))
                {
                    is_wider |= known.widen(&mut self.terms, &self.layout, state, is_word);
                } else if invariants.len() < MOST_LEVELS / 2 {
                    invariants.push(at_head(state));
                    is_wider = true;
                } else {
                    is_growing = true;
                }
            }
            if let Some((mut attempt, steps)) = last.filter(|_| !is_wider || self.is_exhausted()) {
                let lap =
                    back.iter().map(|state| state.span).reduce(Span::or).unwrap_or(Span::EMPTY);
                attempt
                    .log
                    .gaps
                    .extend(is_growing.then(|| CauseKind::GrowingStack.at(self.place(id))));
                let leaving = attempt
                    .out
                    .iter()
                    .map(|it| &it.1)
                    .chain(attempt.log.exits.iter().map(|it| &it.state));
                let is_wanted = self.wants_addresses(&attempt.log) || !attempt.log.gaps.is_empty();
                let counted = match (first, &invariants[..]) {
                    ([first], [invariant])
                        if is_wanted && !is_growing && !self.analyzer.is_sparing() =>
                    {
                        let pass = counting::Pass {
                            invariant,
                            back: &back,
                            leaving: leaving.collect(),
                            older,
                        };
                        counting::count(
                            &mut self.terms,
                            &self.layout,
                            first,
                            &pass,
                            &mut self.analyzer.work_done,
                        )
                    }
                    _ => None,
                };
                return (attempt, lap, counted, steps);
            }
            let (steps, states) =
                (self.steps, invariants.iter().map(|it| it.state.clone()).collect());
            let flow = self.run(Some(head), Waiting::from([(head, states)]));
            back = flow.back;
            last = Some((
                Attempt { log: std::mem::take(&mut self.log), out: flow.out },
                self.steps - steps,
            ));
        }
    }

    /// The register pairs that a loop computes, each with whether it only does so as a whole word.
    fn stepped_pairs(&self, head: usize) -> Vec<([usize; 2], bool)> {
        let (mut as_half, mut as_byte) = (0_u32, 0_u32);
        for position in &self.body.positions[self.body.range(Some(head))] {
            let ops = self.code[position.id].ops();
            for op in ops {
                let Op::Set(register, value) = *op else { continue };
                match ops[value.index()] {
                    Op::Compute(Operation::High | Operation::Low, _, [word, ..]) => {
                        as_half |= u32::from(ops[word.index()] != Op::Pop) << register.0;
                    }
                    Op::Compute(..) => as_byte |= 1 << register.0,
                    _ => {}
                }
            }
        }
        let pairs = self.layout.file.pairs.iter().map(|pair| [pair.1.index(), pair.2.index()]);
        let kind = |pair @ [high, low]: [usize; 2]| {
            let both = 1 << high | 1 << low;
            ((as_half | as_byte) & both != 0).then_some((pair, as_byte & both == 0))
        };
        pairs.filter_map(kind).collect()
    }

    /// The least of the hints on instructions that lie in this loop and in no inner one.
    fn hint_for(&self, head: usize) -> Option<(Id, u64)> {
        let own = self
            .body
            .range(Some(head))
            .filter(|it| self.body.inner_loop(*it, Some(head)).is_none());
        let ids = own.map(|position| self.body.positions[position].id);
        ids.filter_map(|id| Some((id, self.code[id].hinted_passes?.into()))).min_by_key(|it| it.1)
    }
}
