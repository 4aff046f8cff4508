//! Where control goes from one instruction in one state.
//!
//! A return is judged by the value that it pops, not by its opcode. So a routine may drop, move
//! or replace its return address, and anything that cannot be followed becomes a gap.

use romlift_runtime::isa::Pending;

use super::cause::CauseKind;
use super::execute::Temps;
use super::span::{Span, Time};
use super::state::{Base, STACK_SLOT, STACK_SLOTS, State, each_slot};
use super::summary::{Ending, Exit as Leaving, Scope};
use super::terms::Term;
use super::walk::Walk;
use crate::discover::graph::{Call, Exit, Place};
use crate::discover::{Assumption, AssumptionKind, Cases, Id};
use crate::ir::{Flow, Operation, Return, Target, Width};

/// A return to more pushed addresses than this is taken to pop something else.
const MOST_RESUMPTIONS: usize = 256;

impl Walk<'_, '_> {
    /// Goes on from an instruction whose operations have run, and that takes `span` if it transfers.
    pub(super) fn transfer(&mut self, id: Id, temps: &Temps, mut state: State, span: Span) {
        let instruction = &self.code[id];
        if let Some(condition) = instruction.running().and_then(|lifted| lifted.condition) {
            let condition = temps[condition.index()];
            let inputs = self.terms.inputs(condition);
            self.uses.tested |= inputs;
            (self.uses.read, self.uses.steering) =
                (self.uses.read | inputs, self.uses.steering | inputs);
            let [fails, holds] = self.terms.branch(condition, &state.facts);
            if self.is_asked_about(id) {
                self.log.ways[0] |= fails.is_some();
                self.log.ways[1] |= holds.is_some();
            }
            if let Some(facts) = fails {
                let span = state.span.then(self.analyzer.costs.of(instruction, false));
                let other = State {
                    facts,
                    span,
                    written: state.written.clone(),
                    values: state.values.clone(),
                    ..state
                };
                self.go(id, otherwise(&instruction.node.exit, instruction.node.end()), other);
            }
            let Some(facts) = holds else { return };
            state.facts = facts;
        }
        state.span = state.span.then(span);
        let target = |walk: &mut Self, target, state: &mut State| match target {
            Target::Fixed(address) => Term::of(address),
            Target::Table(entry) if instruction.node.direct_callee().is_none() => {
                walk.load(id, Width::Word, Term::of(entry), true, state)
            }
            Target::Table(_) => Term::ZERO,
            Target::Computed(temp) => temps[temp.index()],
        };
        match (instruction.flow(), &instruction.node.exit) {
            (_, Exit::Illegal) => self.stop(&state),
            (Flow::Return(kind), _) => self.pop_and_return(id, kind, state),
            (Flow::Call(to), _) => {
                let to = target(self, to, &mut state);
                self.call(id, to, false, state);
            }
            (Flow::SoftwareInterrupt(to), _) => self.call(id, Term::of(to), true, state),
            (Flow::Jump(to @ Target::Computed(_)), _) | (Flow::Jump(to), Exit::Computed(_)) => {
                let to = target(self, to, &mut state);
                self.jump(id, to, Return::Plain, state);
            }
            (_, Exit::Halt(next)) => self.halt(id, *next, state),
            (
                _,
                Exit::Next(to)
                | Exit::Jump(to)
                | Exit::Branch { taken: to, .. }
                | Exit::Skip { skipping: to, .. },
            ) => {
                self.go(id, *to, state);
            }
            (_, Exit::Call(_) | Exit::Return { .. } | Exit::Computed(_)) => {
                self.lose(CauseKind::UnknownCode, id, &state)
            }
        }
    }

    /// The run ends.
    pub(super) fn stop(&mut self, state: &State) {
        self.log.stray(state.span.most);
        state.span.add_to(&mut self.log.anywhere);
    }

    pub(super) fn go(&mut self, from: Id, to: Place, state: State) {
        let near = self.code[from].successors.iter().copied().find(|next| self.place(*next) == to);
        match near.or_else(|| self.code.id(to)) {
            Some(to) => self.go_to(to, state),
            None => self.leave_known_code(from, to, state),
        }
    }

    pub(super) fn go_to(&mut self, to: Id, state: State) {
        if self.context.scope == Scope::Routine && self.has_left_callers(to, &state) {
            state.span.add_to(&mut self.log.anywhere);
            return self.log.exits.push(Leaving {
                ending: Ending::Restart(to),
                target: Term::ZERO,
                state,
            });
        }
        self.onward.push((to, state));
    }

    /// Whether a routine goes on with a stack that holds nothing of its callers'.
    #[inline]
    fn has_left_callers(&mut self, to: Id, state: &State) -> bool {
        if state.base != Base::Lost {
            return state.base != Base::Entry;
        }
        // It may carry its return address over to the new stack, or have restored the old one.
        let is_return_address = |term: &Term| self.terms.inputs(*term) & STACK_SLOTS != 0;
        let has_left =
            !state.values.iter().any(is_return_address) && !self.code.may_return_soon(to);
        if has_left {
            self.analyzer.note_restart(to);
        }
        has_left
    }

    fn leave_known_code(&mut self, from: Id, to: Place, mut state: State) {
        match self.call_system(to, &mut state) {
            Some(true) => self.pop_and_return(from, Return::Plain, state),
            Some(false) => self.stop(&state),
            None => {
                self.lose(CauseKind::UnknownCode, from, &state);
                self.escape(from, state);
            }
        }
    }

    /// Takes the code that a jump leads to, and that is not known, to be a routine that returns.
    fn escape(&mut self, id: Id, mut state: State) {
        let is_jump = matches!(self.code[id].flow(), Flow::Jump(_) | Flow::Return(_));
        if !self.code[id].escapes || !is_jump {
            return;
        }
        self.clobber(&mut state, false);
        let target = state.pop_word(&self.layout, &mut self.terms);
        if let Some(ending) = self.ending(id, target, Return::Plain) {
            return self.log.exits.push(Leaving { ending, target, state });
        }
        let pushed = target
            .constant()
            .and_then(|address| self.code.id(self.place_at(id, address, Return::Plain)));
        match pushed {
            Some(to) => self.go_to(to, state),
            None => self.log.may_return = true,
        }
        self.log.resumed.extend(target.constant().map(|address| (id, address)));
    }

    fn halt(&mut self, id: Id, next: Place, mut state: State) {
        let settings = &self.analyzer.settings;
        if !settings.is_request_pending {
            state.span = state
                .span
                .then(Span::lasting(0, Time::unlimited(CauseKind::Halt.at(self.place(id)))));
        }
        let can_wake = state.interrupts.are_on || settings.interference.wakes_while_off;
        match self.code.id(next).filter(|next| self.code[id].successors.contains(next)) {
            Some(next) => self.go_to(next, state),
            None if can_wake => self.lose(CauseKind::UnknownCode, id, &state),
            None => self.stop(&state),
        }
    }

    fn pop_and_return(&mut self, id: Id, kind: Return, mut state: State) {
        let target = state.pop_word(&self.layout, &mut self.terms);
        if kind == Return::FromInterrupt {
            let byte = state.pop(&self.layout, &mut self.terms);
            // Flags from elsewhere could bring a skip that the graph knows nothing of.
            let frame = each_slot(self.terms.inputs(target) & STACK_SLOTS).next();
            if frame.and_then(|slot| self.entry.get(slot + 2)) != Some(&byte) {
                self.log.may_return = true;
                return self.lose(CauseKind::UnknownReturn, id, &state);
            }
            for (flag, bit) in self.layout.file.flags() {
                let term = self.terms.unary(Operation::Bit(bit), Width::Byte, byte);
                self.write(&mut state, flag.index(), term);
            }
        }
        self.jump(id, target, kind, state);
    }

    /// How the routine ends, if `target` is an address that its callers left on the stack.
    fn ending(&mut self, id: Id, target: Term, kind: Return) -> Option<Ending> {
        let stacked = self.terms.inputs(target) & STACK_SLOTS;
        let known = self.analyzer.routines.get_mut(&(self.context.entry, self.context.scope));
        let was_stepped = known.as_ref().is_some_and(|known| known.stepped_returns.contains(&id));
        // Of an address that was stepped to a known place, only the high byte may be left as it was.
        let first = each_slot(stacked).next().map(|slot| slot & !usize::from(was_stepped));
        let slot = first.or(was_stepped.then_some(STACK_SLOT))?;
        let (base, step) = self.terms.split_offset(target);
        let halves = self.terms.operands_of(base, Operation::Pair).map(|it| [it[1], it[0]]);
        let is_exact = halves.is_some_and(|halves| self.entry.get(slot..slot + 2) == Some(&halves));
        if !is_exact {
            self.uses.steering |= stacked;
            self.uses.directing |= stacked;
            known
                .into_iter()
                .filter(|_| !was_stepped)
                .for_each(|known| known.stepped_returns.push(id));
        }
        Some(Ending::Return {
            offset: (slot - STACK_SLOT) as u8,
            is_stepped: !is_exact || step != 0,
            kind,
        })
    }

    pub(super) fn place_at(&self, from: Id, address: u16, kind: Return) -> Place {
        let pending = match kind {
            Return::Plain => Pending::None,
            Return::Skipping => Pending::Skip,
            Return::FromInterrupt => self.place(from).pending,
        };
        Place { pending, ..self.code.places(self.place(from), address)[0] }
    }

    /// Goes to an address in a term: back to a caller, or on within the routine.
    pub(super) fn jump(&mut self, id: Id, target: Term, kind: Return, state: State) {
        let asked = self.is_asked_about(id) && self.code[id].call().is_none();
        if let Some(ending) = self.ending(id, target, kind) {
            // Where a push and its pop depend on one flag in RAM, both wrong depths are seen. One
            // gap stands for both. Discovery follows them, as it must miss no code.
            let drops_frame = matches!(ending, Ending::Return { offset: 1.., .. });
            if drops_frame && self.code[id].is_unbalanced && !self.analyzer.settings.trusts_image {
                return self.lose(CauseKind::UnknownReturn, id, &state);
            }
            if asked {
                self.log.landings.push((id, Cases { is_open: true, ..Cases::default() }));
            }
            self.log.returns.push(id);
            state.span.add_to(&mut self.log.anywhere);
            return self.log.exits.push(Leaving { ending, target, state });
        }
        let cases = self.computed(id, target, &state);
        if let Exit::Computed(targets) = &self.code[id].node.exit {
            let places = self.targets_among(id, &targets.places, &cases);
            for place in places {
                let mut state = state.clone();
                if self.terms.narrow(target, &mut state.facts, &|address| address == place.address)
                {
                    self.go(id, place, state);
                }
            }
            if !cases.is_closed() {
                self.escape(id, state.clone());
            }
            state.span.add_to(&mut self.log.anywhere);
        } else {
            self.resume(id, &cases, kind, state);
        }
        self.log.landings.push((id, cases));
    }

    pub(super) fn computed(&mut self, id: Id, target: Term, state: &State) -> Cases {
        let inputs = self.terms.inputs(target);
        (self.uses.read, self.uses.steering) =
            (self.uses.read | inputs, self.uses.steering | inputs);
        *if self.is_offset_from_input(target) {
            &mut self.uses.jumped_to
        } else {
            &mut self.uses.indexed
        } |= inputs;
        self.log.has_computed_jump = true;
        self.cases(id, target, state)
    }

    /// Those of a computed transfer's known places that the cases allow. Notes what that rests on.
    pub(super) fn targets_among(&mut self, id: Id, places: &[Place], cases: &Cases) -> Vec<Place> {
        let (instruction, site) = (&self.code[id], self.place(id));
        let is_listed =
            |address| self.code.places(site, address).iter().all(|it| places.contains(it));
        if cases.is_closed() && cases.all().all(|case| is_listed(case.target)) {
            self.rely_on_table(id, cases);
        } else if instruction.node.targets().is_some_and(|targets| targets.complete) {
            self.log.proven_jumps.push(site);
        } else if instruction.has_hinted_targets {
            self.log.assumptions.push(AssumptionKind::Hint.at(site.address));
        } else {
            self.log.gap(CauseKind::UnknownTargets.at(site));
        }
        let is_allowed =
            |place: &Place| !cases.is_closed() || cases.all().any(|it| it.target == place.address);
        places.iter().copied().filter(is_allowed).collect()
    }

    fn rely_on_table(&mut self, id: Id, cases: &Cases) {
        let assumption: Assumption = AssumptionKind::TableIntact.at(self.place(id).address);
        self.log.assumptions.extend(cases.reads_ram.then_some(assumption));
    }

    /// Goes to addresses that the program pushed, or that it patched into a conditional jump.
    fn resume(&mut self, id: Id, cases: &Cases, kind: Return, state: State) {
        let is_jump = matches!(self.code[id].flow(), Flow::Jump(_));
        let mut is_lost = !cases.is_closed()
            || cases.all().count() > MOST_RESUMPTIONS
            || kind == Return::FromInterrupt;
        let mut targets: Vec<u16> = cases.all().map(|case| case.target).collect();
        if let (Exit::Branch { taken, .. }, true) = (&self.code[id].node.exit, is_lost) {
            targets.push(taken.address);
        }
        targets.sort_unstable();
        targets.dedup();
        for address in
            targets.into_iter().take(MOST_RESUMPTIONS).filter(|_| kind != Return::FromInterrupt)
        {
            let place = self.place_at(id, address, kind);
            match self.code.id(place) {
                // Only an address that discovery takes for code is followed.
                Some(to) if self.code.is_entered_from(id, to) => self.go_to(to, state.clone()),
                None if self.analyzer.board.cpm && address == 0 => self.stop(&state),
                _ => is_lost = true,
            }
        }
        self.rely_on_table(id, cases);
        if is_lost {
            self.log.may_return |= state.base == Base::Lost;
            self.lose(
                if is_jump { CauseKind::UnknownTargets } else { CauseKind::UnknownReturn },
                id,
                &state,
            );
            self.escape(id, state);
        }
    }
}

/// Where control goes when an instruction's condition fails.
fn otherwise(exit: &Exit, end: u16) -> Place {
    match *exit {
        Exit::Branch { not_taken: place, .. }
        | Exit::Skip { not_skipping: place, .. }
        | Exit::Call(Call { not_taken: Some(place), .. })
        | Exit::Return { not_taken: Some(place) } => place,
        _ => Place::at(end),
    }
}
