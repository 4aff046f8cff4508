//! Runs one instruction's operations on a state.

use super::cause::CauseKind;
use super::log::{MOST_TARGETS, Space, Touch, Visit, WhileOn};
use super::numbers::Numbers;
use super::span::{Span, Time};
use super::state::{Base, State};
use super::terms::Term;
use super::walk::Walk;
use crate::discover::Id;
use crate::discover::graph::Patch;
use crate::ir::{Op, Operation, Temp, Width};

/// A deeper term is replaced by its range, which keeps the work on each term small.
pub(super) const DEEPEST_TERM: u8 = 24;
/// If handlers leave no more values in a cell than this, its own value is kept apart from them.
const FEW_LEFT: usize = 2;
/// No instruction has more operations.
const MOST_OPS: usize = 48;

/// The results of an instruction's operations.
pub(super) type Temps = [Term; MOST_OPS];

impl Walk<'_, '_> {
    /// Runs an instruction, and adds the states behind it to `onward`.
    pub(super) fn step(&mut self, id: Id, mut state: State) {
        self.steps += 1;
        self.analyzer.work_done += 1;
        self.arrive(id, &mut state);
        let instruction = &self.code[id];
        if instruction.node.patch == Patch::Opcode {
            self.log.gap(CauseKind::PatchedOpcode.at(self.place(id)));
        }
        let was_on = state.interrupts.are_on || state.interrupts.are_coming_on;
        if std::mem::take(&mut state.interrupts.are_coming_on) {
            state.interrupts.are_on = true;
        }
        let mut temps = [Term::ZERO; MOST_OPS];
        let mut repeats = None;
        for (position, &op) in instruction.ops().iter().enumerate() {
            temps[position] = self.execute(id, op, &temps, &mut state);
            if let Op::Copy { last, .. } = op {
                repeats = Some(self.terms.range(temps[last.index()], &state.facts));
            }
        }
        let mut span = self.analyzer.costs.of(instruction, true);
        if let Some(last) = repeats {
            span = span.repeated(u64::from(last.first()) + 1, Time::of(u64::from(last.last()) + 1));
        }
        if let Some(enables) = instruction.running().and_then(|it| it.enables_interrupts()) {
            span = self.switch_interrupts(id, enables, was_on, span, &state);
        }
        self.transfer(id, &temps, state, span);
    }

    /// Notes the state before an instruction, and lets the handlers that may run there act on it.
    fn arrive(&mut self, id: Id, state: &mut State) {
        let firing = self.analyzer.settings.interference.at(state.interrupts);
        (state.disturbed, state.interrupts.masks) =
            (state.disturbed | firing.changes, firing.masks);
        let mut pages = [None; 2];
        for (page, register) in pages.iter_mut().zip(self.layout.file.pages) {
            *page = state.values[register.index()]
                .constant()
                .filter(|_| state.disturbed >> register.0 & 1 == 0);
        }
        let entry = self.place(self.context.entry);
        self.log.visits.push(Visit {
            id,
            handlers: firing.handlers,
            page: pages[0].map(|it| it as u8),
        });
        self.log.peaks.raise(entry, state, None);
        state.span.add_to(&mut self.log.anywhere);
        if state.interrupts.are_on {
            self.log.peaks_while_on.raise(entry, state, None);
            self.log.note_while_on(WhileOn {
                masks: firing.masks,
                pages,
                written: state.written.clone(),
            });
        }
        if self.analyzer.settings.snapshots.contains(&id) {
            let cells = self.layout.file.registers.len()..self.layout.len();
            let mut state = state.clone();
            let range = |slot| {
                let term = self.read(&mut state, slot);
                self.terms.range(term, &state.facts)
            };
            let ranges = cells.map(range).collect();
            self.log.snapshots.push((id, ranges));
        }
    }

    /// The time of `EI` or `DI`. `EI`, too, holds a request back, until the next instruction ends.
    fn switch_interrupts(
        &mut self,
        id: Id,
        enables: bool,
        was_on: bool,
        span: Span,
        state: &State,
    ) -> Span {
        let span = if was_on { span.closing(self.place(id)) } else { span };
        let next = self.code[id].successors.first().map(|next| &self.code[*next]);
        match next.filter(|next| {
            enables && next.running().and_then(|it| it.enables_interrupts()).is_none()
        }) {
            Some(next) => {
                let mut cost = self.analyzer.costs.of(next, true);
                cost.least = 0;
                state.span.then(span).then(cost).add_to(&mut self.log.anywhere);
                span.opening()
            }
            None => span,
        }
    }

    /// What a slot holds, with whatever a handler may have put there.
    #[inline]
    pub(super) fn read(&mut self, state: &mut State, slot: usize) -> Term {
        if state.disturbed >> slot & 1 == 1 {
            let (term, width) = (state.values[slot], self.layout.width(slot));
            let theirs = self.analyzer.settings.interference.values(slot, width);
            state.values[slot] = if self.layout.is_cell(slot) && theirs.count() <= FEW_LEFT {
                self.terms.maybe(Some(term), theirs, 0)
            } else {
                let numbers = self.terms.range(term, &state.facts).union(&theirs);
                self.terms.unknown(width, numbers, self.terms.inputs(term))
            };
            state.disturbed &= !(1 << slot);
        }
        state.values[slot]
    }

    #[inline]
    pub(super) fn write(&mut self, state: &mut State, slot: usize, mut term: Term) {
        if self.terms.depth(term) > DEEPEST_TERM {
            let (width, inputs) = (self.terms[term].width, self.terms[term].inputs);
            let numbers = if width == Width::Bit {
                Numbers::any(width)
            } else {
                self.terms.range(term, &state.facts)
            };
            term = self.terms.unknown(width, numbers, inputs);
        }
        state.values[slot] = term;
        state.disturbed &= !(1 << slot);
        self.log.written |= 1 << slot;
    }

    fn execute(&mut self, id: Id, op: Op, temps: &Temps, state: &mut State) -> Term {
        let of = |temp: Temp| temps[temp.index()];
        match op {
            Op::Constant(_, number) => return Term::of(number),
            Op::Get(register) => return self.read(state, register.index()),
            Op::Compute(operation, width, operands) => {
                return self.terms.apply(operation, width, operands.map(of));
            }
            Op::Load(width, address) => {
                return self.load(id, width, of(address), self.code[id].names(address), state);
            }
            Op::Pop => return state.pop_word(&self.layout, &mut self.terms),
            Op::GetStackPointer => {
                let moves_it =
                    self.code[id].ops().iter().any(|op| matches!(op, Op::SetStackPointer(_)));
                state.is_stack_exposed |= !moves_it;
                return self.stack_pointer_in(state);
            }
            Op::Input(port) => {
                self.touch(id, Space::Port, of(port), Width::Byte, None, state);
                return self.terms.any(Width::Byte);
            }
            Op::ReadSpecial(width, name) => {
                self.touch(id, Space::Special(name), Term::ZERO, width, None, state);
                let (register, bits) = self.code.processor.mask_read_by(name);
                let masks =
                    self.code.processor.mask_index(register).map(|it| state.interrupts.masks[it]);
                let unknown = self.terms.any(width);
                let set = Term::of((masks.unwrap_or(0) & bits).into());
                return self.terms.apply(Operation::Or, width, [unknown, set, set]);
            }
            Op::Set(register, value) => self.write(state, register.index(), of(value)),
            Op::SetStackPointer(value) => self.set_stack_pointer(id, of(value), state),
            Op::Store { width, address, value } => {
                self.store(id, width, of(address), of(value), state)
            }
            Op::Copy { from, to, last } => self.copy(id, [from, to, last].map(of), state),
            Op::Push(value) => {
                self.uses.pushed |= self.terms.inputs(of(value));
                state.push_word(of(value), &mut self.terms);
            }
            Op::Output { port, value } => {
                self.touch(id, Space::Port, of(port), Width::Byte, Some(of(value)), state);
            }
            Op::WriteSpecial(name, value) => {
                self.touch(
                    id,
                    Space::Special(name),
                    Term::ZERO,
                    Width::Byte,
                    Some(of(value)),
                    state,
                );
                self.write_masks(name, of(value), state);
            }
            Op::EnableInterrupts(true) => {
                state.interrupts.are_coming_on = self.analyzer.settings.interference.has_maskable();
            }
            Op::EnableInterrupts(false) => state.interrupts.are_on = false,
        }
        Term::ZERO
    }

    /// Notes an access, and gives the addresses that it may reach.
    pub(super) fn touch(
        &mut self,
        id: Id,
        space: Space,
        address: Term,
        width: Width,
        value: Option<Term>,
        state: &State,
    ) -> Numbers {
        let addresses = self.terms.range(address, &state.facts);
        self.uses.read |= self.terms.inputs(address) | value.map_or(0, |it| self.terms.inputs(it));
        self.uses.steering |= self.terms.inputs(address);
        let (writes, value) = (value.is_some(), value.and_then(Term::constant));
        let is_limited = addresses.count() <= MOST_TARGETS;
        self.log.touches.push((
            id,
            Touch { space, addresses: addresses.clone(), width, writes, value, is_limited },
        ));
        addresses
    }

    fn write_masks(&mut self, name: &'static str, value: Term, state: &mut State) {
        let processor = self.code.processor;
        let Some(index) = processor.mask_index(name) else { return };
        let masks = processor.vectors().iter().flat_map(|vector| vector.masks);
        let strobe =
            masks.filter(|mask| mask.register == name).fold(0, |all, mask| all | mask.strobe);
        let (always, ever) = self.terms.range(value, &state.facts).known_bits();
        let (always, ever) = (always as u8, ever as u8);
        self.uses.steering |= self.terms.inputs(value);
        self.uses.directing |= self.terms.inputs(value);
        self.log.mask_writes.push((name, always, ever));
        let masks = &mut state.interrupts.masks[index];
        if always & strobe == strobe {
            *masks = always & processor.mask_bits(name);
        } else if ever & strobe == strobe {
            *masks &= always;
        }
    }

    pub(super) fn stack_pointer_in(&mut self, state: &State) -> Term {
        let base = match state.base {
            Base::Entry => self.stack_pointer,
            Base::Loaded(top) => Term::of(top),
            Base::Lost => self.terms.any(Width::Word),
        };
        self.terms.plus(base, (state.depth as u16).wrapping_neg())
    }

    fn set_stack_pointer(&mut self, id: Id, value: Term, state: &mut State) {
        let ops = self.code[id].ops();
        let moved = self.code[id].running().and_then(|lifted| lifted.stack_change());
        let is_load = matches!(ops, [Op::Constant(..), _]);
        let near = self.offset_in_stack(value, state).filter(|it| !is_load && it.abs() <= 0x100);
        if let Some(up) = moved.or(near) {
            (0..up).for_each(|_| _ = state.pop(&self.layout, &mut self.terms));
            return (up..0).for_each(|_| state.push(self.terms.any(Width::Byte)));
        }
        self.uses.read |= self.terms.inputs(value);
        state.values.truncate(self.layout.len());
        (state.depth, state.is_stack_exposed) = (0, false);
        state.base = value.constant().map_or(Base::Lost, Base::Loaded);
        match value.constant() {
            Some(top) => self.log.stack_tops.push((id, top)),
            None => self.log.gap(CauseKind::UnknownStackPointer.at(self.place(id))),
        }
    }

    /// How far above SP an address is, if it is counted from the same base.
    pub(super) fn offset_in_stack(&self, address: Term, state: &State) -> Option<i32> {
        let (base, offset) = self.terms.split_offset(address);
        let from_base = match state.base {
            Base::Entry if base == self.stack_pointer => offset,
            Base::Loaded(top) if base == Term::ZERO && state.is_stack_exposed => {
                offset.wrapping_sub(top)
            }
            _ => return None,
        };
        Some(i32::from(from_base as i16) + state.depth)
    }
}
