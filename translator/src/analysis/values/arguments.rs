//! Chooses what a callee is told about its arguments. More gives a closer summary, for more work.

use std::rc::Rc;

use super::analyzer::Detail;
use super::cause::CauseKind;
use super::numbers::Numbers;
use super::state::{Input, Interrupts, STACK_SLOT, STACK_SLOTS, Slots, State, each_slot};
use super::summary::{Context, Scope, Summary};
use super::terms::Term;
use super::walk::Walk;
use crate::discover::Id;
use crate::ir::{Operation, Width};

/// Once a routine has been run for this many instructions in all, it is no longer told what its
/// registers hold. After a multiple of that, it is not told about cells either.
const WORK_FOR_ARGUMENTS: usize = 1_000;
const MULTIPLE: usize = 8;
/// A small program can afford more: this, divided by its instructions.
const WORK_TIMES_SIZE: usize = 4_000_000;
/// The same for one that is handed a return address, or leads to a jump whose targets are sought.
const WORK_FOR_JUMPS: usize = 20_000;
/// A routine that takes no more than this for each summary is told its return address for longer.
const CHEAP_WORK: usize = 600;
const WORK_FOR_RETURN_ADDRESSES: usize = 30_000;

impl Walk<'_, '_> {
    /// A callee's slot as the caller knows it, with the return address on the stack.
    fn argument(&mut self, state: &mut State, slot: usize) -> Term {
        match slot.checked_sub(STACK_SLOT) {
            None => self.read(state, slot),
            Some(offset) => state
                .stacked(&self.layout, offset)
                .map_or_else(|| self.terms.any(Width::Byte), |it| state.values[it]),
        }
    }

    pub(super) fn summary_for(
        &mut self,
        call: Id,
        entry: Id,
        state: &mut State,
    ) -> Result<Rc<Summary>, CauseKind> {
        let (key, pages) = ((entry, Scope::Routine), self.layout.pages());
        let plain = self.context_for(entry, state, pages);
        // The first summary shows which arguments matter.
        if self.analyzer.routines.get(&key).is_none_or(|known| known.is_new()) {
            self.analyzer.summary(self.code, plain.clone())?;
        }
        let known = &self.analyzer.routines[&key];
        // A helper may step over the arguments behind its caller's call.
        let is_handed_return = each_slot(known.steering & self.layout.registers())
            .any(|slot| self.terms.inputs(state.values[slot]) & STACK_SLOTS != 0);
        let detail = self.analyzer.settings.detail;
        let is_for_jump = detail == Detail::Flow
            && (known.has_computed_jump || self.code.may_dispatch_soon(call));
        let is_told =
            detail == Detail::All || known.needs_arguments || is_handed_return || is_for_jump;
        if !is_told || known.is_tangled {
            return self.analyzer.summary(self.code, plain);
        }
        let allowed = if is_for_jump || is_handed_return {
            WORK_FOR_JUMPS
        } else {
            (WORK_TIMES_SIZE / self.code.len()).clamp(WORK_FOR_ARGUMENTS, WORK_FOR_JUMPS)
        };
        let (steering, work) = (known.steering, known.work);
        let (is_sparing, is_cheap) =
            (self.analyzer.is_sparing(), known.average_work() <= CHEAP_WORK);
        // A return address is of much use: it leads to the arguments behind the call.
        let choices = [
            (Slots::MAX, allowed),
            (self.layout.all_cells() | if is_cheap { STACK_SLOTS } else { 0 }, allowed * MULTIPLE),
            (STACK_SLOTS, if is_cheap { WORK_FOR_RETURN_ADDRESSES } else { 0 }),
        ];
        for (slots, allowed) in choices {
            let context = self.context_for(entry, state, steering & slots | pages);
            if self.analyzer.active.contains(&context) {
                return Err(CauseKind::Recursion);
            }
            let may_run = work < allowed && (!is_sparing || slots == STACK_SLOTS);
            if may_run || self.analyzer.routines[&key].has(&context) {
                match self.analyzer.summary(self.code, context) {
                    Ok(summary) => return Ok(summary),
                    Err(_) => break,
                }
            }
        }
        self.analyzer.summary(self.code, plain)
    }

    /// The context in which a survey runs a callee that was not followed here: with nothing known,
    /// unless this very call is being summarised further up.
    pub(super) fn context_when_passed_over(&mut self, entry: Id, state: &mut State) -> Context {
        let steering =
            self.analyzer.routines.get(&(entry, Scope::Routine)).map_or(0, |it| it.steering);
        let told = self.context_for(entry, state, steering | self.layout.pages());
        let interrupts = Interrupts { are_on: true, ..Interrupts::default() };
        match self.analyzer.active.contains(&told) {
            true => told,
            false => self.analyzer.context(entry, Scope::Routine, interrupts, [None; 2]),
        }
    }

    fn context_for(&mut self, entry: Id, state: &mut State, slots: Slots) -> Context {
        let mut arguments = Vec::new();
        for slot in each_slot(slots) {
            let term = self.argument(state, slot);
            let numbers = self.terms.range(term, &state.facts);
            if numbers != Numbers::any(self.layout.width(slot)) {
                arguments.push((Input::Byte(slot as u8), numbers));
            }
        }
        for &[high, low] in &self.layout.clone().pairs {
            let input = Input::Word([high as u8, low as u8]);
            let halves = [state.values[high], state.values[low]];
            if slots & input.slots() == input.slots()
                && halves.iter().all(|half| half.constant().is_none())
            {
                let word = self.terms.pair(halves[0], halves[1]);
                let numbers = self.terms.range(word, &state.facts);
                let is_whole = self.terms.operands_of(word, Operation::Pair).is_none();
                if numbers.count() > 1
                    && (numbers.is_listed() || is_whole && numbers != Numbers::any(Width::Word))
                {
                    arguments.retain(|(other, _)| other.slots() & input.slots() == 0);
                    arguments.push((input, numbers));
                }
            }
        }
        Context {
            entry,
            scope: Scope::Routine,
            interrupts: self.analyzer.normal(state.interrupts),
            arguments,
        }
    }
}
