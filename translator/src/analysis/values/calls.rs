//! Calls: applies a callee's summary to the caller's state.

use std::rc::Rc;

use super::cause::CauseKind;
use super::log::{Uses, WhileOn};
use super::span::{Span, Time};
use super::state::{Base, Input, STACK_SLOT, Slots, State, each_slot};
use super::summary::{Copier, Ending, Outcome, Scope, Summary};
use super::terms::{Shape, Term, Terms};
use super::walk::Walk;
use crate::discover::graph::{Callee, Place};
use crate::discover::{AssumptionKind, Id};
use crate::ir::{Flow, Operation, Return, Target, Width};

/// To apply one of a callee's outcomes takes about as long as to run this many instructions.
const OUTCOME_WORK: usize = 4;
/// How many places behind a call one moved return address may lead to.
const MOST_CONTINUATIONS: usize = 16;

const CPM_WARM_START: u16 = 0x0000;
const CPM_BDOS: u16 = 0x0005;

impl Walk<'_, '_> {
    pub(super) fn call(&mut self, id: Id, target: Term, pushes_flags: bool, mut state: State) {
        let instruction = &self.code[id];
        let Some(call) = instruction.call() else { return };
        let mut is_followed = true;
        let callees = match &call.callee {
            Callee::Direct(place) => vec![*place],
            Callee::Computed(targets) => {
                let cases = self.computed(id, target, &state);
                let places = self.targets_among(id, &targets.places, &cases);
                is_followed = cases.is_closed() || !instruction.escapes;
                if !matches!(instruction.flow(), Flow::Call(Target::Fixed(_))) {
                    self.log.landings.push((id, cases));
                }
                places
            }
        };
        let depth = state.depth;
        if pushes_flags {
            let mut byte = Term::ZERO;
            for (flag, bit) in self.layout.file.flags() {
                let flag = self.read(&mut state, flag.index());
                byte = self.terms.apply(Operation::WithBit(bit), Width::Byte, [byte, flag, flag]);
            }
            state.push(byte);
        }
        state.push_word(Term::of(instruction.node.end()), &mut self.terms);
        self.log.peaks.raise(self.place(self.context.entry), &state, None);
        let mut may_change_cells = false;
        for place in callees {
            let Some(entry) = self.code.id(place) else {
                is_followed &= self.call_outside(id, place, &state);
                continue;
            };
            match self.summary_for(id, entry, &mut state) {
                Ok(summary) => {
                    let log = &summary.log;
                    let is_lost =
                        log.may_return || summary.outcomes.is_empty() && !log.gaps.is_empty();
                    (is_followed, may_change_cells) =
                        (is_followed && !is_lost, may_change_cells || is_lost);
                    self.log.may_return |= log.may_return && self.is_asked_about(id);
                    self.apply(id, &summary, pushes_flags, &state);
                }
                Err(kind) => {
                    self.lose(kind, id, &state);
                    let context = self.context_when_passed_over(entry, &mut state);
                    self.log.passed_over.push(context);
                    self.log.may_return |= kind == CauseKind::TooLarge && self.is_asked_about(id);
                    (is_followed, may_change_cells) = (false, true);
                }
            }
        }
        if !is_followed {
            if state.interrupts.are_on {
                self.log.peaks_while_on.raise(self.place(self.context.entry), &state, None);
            }
            (depth..state.depth).for_each(|_| _ = state.pop(&self.layout, &mut self.terms));
            self.clobber(&mut state, may_change_cells);
            if self.is_asked_about(id) && !may_change_cells {
                self.log.continuations.push((instruction.node.end(), Return::Plain));
            }
            call.continuations.iter().for_each(|place| self.continue_at(id, *place, state.clone()));
        }
    }

    /// Calls an address that holds none of the image's code. False if that is not followed.
    fn call_outside(&mut self, id: Id, place: Place, state: &State) -> bool {
        let mut state = state.clone();
        match self.call_system(place, &mut state) {
            Some(true) => {
                state.pop_word(&self.layout, &mut self.terms);
                self.come_back(id, self.code[id].node.end(), Return::Plain, state);
            }
            Some(false) => self.stop(&state),
            None => {
                self.log.gap(CauseKind::UnknownCall.at(self.place(id)));
                return false;
            }
        }
        true
    }

    /// Runs what the board has at an address, if anything, and tells whether that returns.
    pub(super) fn call_system(&mut self, place: Place, state: &mut State) -> Option<bool> {
        (self.analyzer.board.cpm && [CPM_WARM_START, CPM_BDOS].contains(&place.address))
            .then_some(())?;
        let costs = &self.analyzer.costs;
        if place.address == CPM_WARM_START {
            state.span = state.span.then(Span::lasting(0, costs.overhead(10, 4, place)));
            return Some(false);
        }
        let busy = costs.overhead(20, 7, place);
        let [function, high, low] = ["C", "D", "E"].map(|name| {
            self.layout.file.named(name).map_or(Term::ZERO, |it| self.read(state, it.index()))
        });
        self.uses.read |=
            self.terms.inputs(function) | self.terms.inputs(high) | self.terms.inputs(low);
        self.uses.steering |= self.terms.inputs(function);
        // Only the console and reader inputs, functions 1, 3 and 10, wait.
        let functions = self.terms.range(function, &state.facts);
        let waits = [1, 3, 10].into_iter().any(|function| functions.contains(function));
        let time = if waits { Time::unlimited(CauseKind::Console.at(place)) } else { busy };
        state.span = state.span.then(Span::lasting(20, time));
        self.clobber(state, false);
        Some(true)
    }

    /// Forgets what code that was not followed may change. It is taken to keep the page registers.
    pub(super) fn clobber(&mut self, state: &mut State, changes_cells: bool) {
        let cells = self.layout.all_cells();
        let slots =
            self.layout.registers() & !self.layout.pages() | if changes_cells { cells } else { 0 };
        for slot in each_slot(slots) {
            let unknown = self.terms.any(self.layout.width(slot));
            self.write(state, slot, unknown);
        }
        self.log.cells_exposed |= cells;
    }

    /// The inputs of this routine that flow into some of a callee's.
    fn inputs_behind(terms: &Terms, state: &State, own_slots: usize, slots: Slots) -> Slots {
        let position = |slot: usize| match slot.checked_sub(STACK_SLOT) {
            None => Some(slot),
            Some(offset) => {
                state.values.len().checked_sub(offset + 1).filter(|it| *it >= own_slots)
            }
        };
        each_slot(slots)
            .filter_map(position)
            .fold(0, |all, it| all | terms.inputs(state.values[it]))
    }

    fn apply(&mut self, id: Id, callee: &Rc<Summary>, pushes_flags: bool, state: &State) {
        self.note_callee(callee, state);
        // One outcome is paid for by the call's own step.
        let extra = callee.outcomes.len().saturating_sub(1) * OUTCOME_WORK;
        self.steps += extra;
        self.analyzer.work_done += extra;
        for outcome in &callee.outcomes {
            let Some((target, after)) = self.after(callee, outcome, state.clone()) else {
                continue;
            };
            match outcome.ending {
                Ending::Restart(next) => {
                    self.log.may_return |=
                        self.is_asked_about(id) && self.code.may_restore_stack(next);
                    self.go_to(next, after);
                }
                Ending::Return { kind: Return::FromInterrupt, offset: 0, .. } if !pushes_flags => {
                    self.lose(CauseKind::UnknownReturn, id, &after);
                }
                Ending::Return { offset: 0, kind, .. } => {
                    self.return_behind(id, target, kind, after)
                }
                Ending::Return { kind, .. } => self.jump(id, target, kind, after),
            }
        }
    }

    fn note_callee(&mut self, callee: &Rc<Summary>, state: &State) {
        let (log, entry) = (&callee.log, self.place(self.context.entry));
        self.log.include(log);
        log.gaps.iter().for_each(|gap| self.note_gap(gap.kind));
        self.log.peaks.raise(entry, state, Some(&log.peaks));
        self.log.peaks_while_on.raise(entry, state, Some(&log.peaks_while_on));
        if let Some(while_on) = &log.while_on {
            let mut written = while_on.written.clone();
            written.add_all(&state.written);
            self.log.note_while_on(WhileOn { written, ..*while_on });
        }
        log.anywhere.into_iter().for_each(|it| state.span.then(it).add_to(&mut self.log.anywhere));
        log.astray.into_iter().for_each(|time| self.log.stray(state.span.most + time));
        self.log
            .early_reads
            .extend(log.early_reads.iter().filter(|it| !state.written.contains(it.0)));
        self.log.callees.push(Rc::clone(callee));

        let own = |slots| Self::inputs_behind(&self.terms, state, self.layout.len(), slots);
        let (ours, theirs) = (self.uses, callee.uses);
        let known = self.analyzer.routines.get(&(callee.context.entry, Scope::Routine));
        let is_moved =
            |slot: &usize| *slot < STACK_SLOT && self.is_offset_from_input(state.values[*slot]);
        let moved: Slots =
            each_slot(theirs.addressed | theirs.jumped_to).filter(is_moved).map(|it| 1 << it).sum();
        self.uses = Uses {
            read: ours.read | own(theirs.read),
            steering: ours.steering | own(known.map_or(0, |known| known.steering)),
            directing: ours.directing | own(theirs.directing),
            addressed: ours.addressed | own(theirs.addressed & moved),
            indexed: ours.indexed | own(theirs.indexed | theirs.addressed & !moved),
            jumped_to: ours.jumped_to | own(theirs.jumped_to & moved),
            tested: ours.tested | own(theirs.tested),
            pushed: ours.pushed,
        };
    }

    /// Where a callee goes by one outcome, and the state then. `None` if this caller rules it out.
    fn after(
        &mut self,
        callee: &Summary,
        outcome: &Outcome,
        mut state: State,
    ) -> Option<(Term, State)> {
        let theirs = &callee.terms;
        let changes = outcome.changes.iter().map(|(_, term)| term);
        let terms =
            changes.chain(&outcome.state.values).chain(outcome.facts.iter().map(|it| &it.0));
        let wanted =
            terms.fold(theirs.inputs(outcome.target), |all, term| all | theirs.inputs(*term));
        for slot in each_slot((wanted | callee.uses.steering) & state.disturbed) {
            self.read(&mut state, slot);
        }
        let (layout, before) = (self.layout.clone(), state.clone());
        let mut unknown = |term: Term, to: &mut Terms| {
            let mut argument = |slot: u8| match usize::from(slot).checked_sub(STACK_SLOT) {
                None => before.values[usize::from(slot)],
                Some(offset) => before
                    .stacked(&layout, offset)
                    .map_or_else(|| to.any(Width::Byte), |it| before.values[it]),
            };
            match &theirs[term].shape {
                Shape::Unknown(_, Some(Input::Byte(slot))) => argument(*slot),
                Shape::Unknown(_, Some(Input::Word(halves))) => {
                    let [high, low] = halves.map(argument);
                    to.pair(high, low)
                }
                Shape::Unknown(numbers, None) => {
                    let inputs =
                        Self::inputs_behind(to, &before, layout.len(), theirs[term].inputs);
                    to.unknown(theirs[term].width, numbers.clone(), inputs)
                }
                _ => term,
            }
        };
        let mut copier = Copier::new(theirs);
        for (root, numbers) in &outcome.facts {
            let root = copier.copy(*root, &mut self.terms, &mut unknown);
            self.terms.narrow(root, &mut state.facts, &|it| numbers.contains(it)).then_some(())?;
        }
        for &(slot, term) in &outcome.changes {
            let term = copier.copy(term, &mut self.terms, &mut unknown);
            self.write(&mut state, slot, term);
        }
        let exit = &outcome.state;
        let kept = state.values.len().saturating_sub(outcome.consumed.unwrap_or(usize::MAX));
        state.values.truncate(kept.max(layout.len()));
        if before.is_stack_exposed && callee.log.has_varying_store {
            state.forget_stack(&layout, &mut self.terms);
        }
        for &byte in &exit.values {
            state.values.push(copier.copy(byte, &mut self.terms, &mut unknown));
        }
        if exit.base == Base::Entry {
            state.depth += exit.depth;
            state.is_stack_exposed |= exit.is_stack_exposed;
        } else {
            (state.base, state.depth, state.is_stack_exposed) =
                (exit.base, exit.depth, exit.is_stack_exposed);
        }
        state.disturbed |= exit.disturbed;
        if self.analyzer.settings.interference.has_maskable() {
            state.interrupts = exit.interrupts;
        }
        state.written.add_all(&exit.written);
        state.span = state.span.then(exit.span);
        Some((copier.copy(outcome.target, &mut self.terms, &mut unknown), state))
    }

    /// A callee returns to its own return address, which it may have moved.
    fn return_behind(&mut self, id: Id, target: Term, kind: Return, state: State) {
        let (instruction, targets) = (&self.code[id], self.terms.range(target, &state.facts));
        if instruction.has_hinted_return {
            self.log
                .assumptions
                .push(AssumptionKind::Hint.at(instruction.node.callees()[0].address));
        } else if targets.count() <= MOST_CONTINUATIONS {
            return targets
                .iter()
                .for_each(|address| self.come_back(id, address, kind, state.clone()));
        } else {
            self.log.gap(CauseKind::UnknownReturn.at(self.place(id)));
        }
        if self.is_asked_about(id) {
            self.log.may_return |= !instruction.has_hinted_return;
            self.log
                .continuations
                .extend(instruction.has_hinted_return.then(|| (targets.first(), kind)));
        }
        let pending = self.place_at(id, 0, kind).pending;
        let places = instruction.call().into_iter().flat_map(|call| &call.continuations);
        places
            .filter(|place| place.pending == pending)
            .for_each(|place| self.continue_at(id, *place, state.clone()));
    }

    fn come_back(&mut self, id: Id, address: u16, kind: Return, state: State) {
        if self.is_asked_about(id) {
            self.log.continuations.push((address, kind));
        }
        let pending = self.place_at(id, address, kind).pending;
        let mut known = self.code[id].call().into_iter().flat_map(|call| &call.continuations);
        match known.find(|place| (place.address, place.pending) == (address, pending)) {
            Some(place) => self.continue_at(id, *place, state),
            None => self.lose(CauseKind::UnknownReturn, id, &state),
        }
    }

    fn continue_at(&mut self, id: Id, place: Place, state: State) {
        match self.code.id(place) {
            Some(to) => self.go_to(to, state),
            None => self.lose(CauseKind::UnknownCode, id, &state),
        }
    }
}
