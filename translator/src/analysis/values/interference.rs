//! What interrupt handlers do to the code that they interrupt.

use std::rc::Rc;

use romlift_runtime::Board;

use super::analyzer::{Analyzer, Detail, Settings};
use super::numbers::Numbers;
use super::state::{Interrupts, Layout, Masks, Slots, each_slot};
use super::summary::{Ending, Scope, Summary};
use crate::discover::graph::{Origin, RootKind};
use crate::discover::{Code, Id};
use crate::ir::{Op, Return, Width};
use crate::lift::Vector;

/// How many instructions may be run to learn what the handlers change.
const HANDLER_WORK: usize = 150_000;

/// A vector that can fire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Handler {
    pub vector: Vector,
    pub entry: Id,
    /// It is blocked if all these are set, and there are any.
    masks: Masks,
    /// The slots that it may return with changed.
    pub changes: Slots,
    /// The mask bits that it leaves set.
    kept_masks: Masks,
}

impl Handler {
    pub fn is_blocked_by(&self, masks: Masks) -> bool {
        self.masks != [0; 2] && [0, 1].map(|index| masks[index] & self.masks[index]) == self.masks
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interference {
    pub handlers: Vec<Handler>,
    /// What handlers may leave in each slot that they change.
    values: Vec<(usize, Numbers)>,
    /// What the page registers hold whenever a handler is entered, where that is known.
    pub pages: [Option<u8>; 2],
    /// The cells that handlers are only assumed to leave alone.
    pub cells_exposed: Slots,
    /// Whether something may end a halt while interrupts are off.
    pub wakes_while_off: bool,
    /// Whether handlers are taken to change no other registers than they were seen to, though one
    /// could not be followed or may be interrupted itself. A monitor's trap is the first kind. One
    /// that works on the alternate registers and calls a routine with an `EI` in it is the second.
    /// Either would leave no register safe anywhere.
    pub trusts_registers: bool,
}

/// What may happen between two instructions.
pub struct Firing {
    /// As bits by their positions.
    pub handlers: u16,
    pub changes: Slots,
    /// The mask bits that are still surely set.
    pub masks: Masks,
}

impl Interference {
    pub fn has_maskable(&self) -> bool {
        self.handlers.iter().any(|handler| handler.vector.maskable)
    }

    pub fn has_unmaskable(&self) -> bool {
        self.handlers.iter().any(|handler| !handler.vector.maskable)
    }

    /// Those of these mask bits that block a handler.
    pub(super) fn used_of(&self, masks: Masks) -> Masks {
        [0, 1].map(|index| {
            self.handlers.iter().fold(0, |all, it| all | it.masks[index]) & masks[index]
        })
    }

    #[inline]
    pub fn at(&self, interrupts: Interrupts) -> Firing {
        let mut firing = Firing { handlers: 0, changes: 0, masks: interrupts.masks };
        loop {
            let masks = firing.masks;
            for (index, handler) in self.handlers.iter().enumerate() {
                if !handler.vector.maskable || interrupts.are_on && !handler.is_blocked_by(masks) {
                    firing.handlers |= 1 << index.min(15);
                    firing.changes |= handler.changes;
                    firing.masks =
                        [0, 1].map(|index| firing.masks[index] & handler.kept_masks[index]);
                }
            }
            if firing.masks == masks {
                return firing;
            }
        }
    }

    pub(super) fn values(&self, slot: usize, width: Width) -> Numbers {
        self.values
            .iter()
            .find(|(own, _)| *own == slot)
            .map_or_else(|| Numbers::any(width), |it| it.1.clone())
    }

    /// Works out what the handlers of the sure code do, if they are entered with `pages`.
    pub fn of(board: &Board, code: &Code, settings: &Settings, pages: [Option<u8>; 2]) -> Self {
        let handlers = handlers(code);
        let unmasks = |op: &Op| matches!(op, Op::WriteSpecial(name, _) if code.processor.mask_index(name).is_some());
        let wakes_while_off = handlers.iter().any(|handler| !handler.vector.maskable)
            || code.processor.wakes_while_disabled()
                && code.instructions.iter().flat_map(|it| it.ops()).any(unmasks);
        let none = Self { handlers, pages, wakes_while_off, ..Self::default() };
        let (mut found, may_nest) = none.with_losses(board, code, settings, true);
        if found.values.is_empty() || !may_nest {
            return found;
        }
        let layout = Layout::new(code.processor.register_file(), settings.cells.clone());
        found.trusts_registers |=
            found.handlers.iter().any(|it| it.changes & layout.registers() != 0);
        // A value that is computed from one which another handler has changed may be anything.
        let has_cells = !layout.cells.is_empty();
        let nested = has_cells.then(|| found.with_losses(board, code, settings, false).0);
        for (slot, numbers) in &mut found.values {
            if nested.as_ref().is_none_or(|it| it.values(*slot, Width::Byte) != *numbers) {
                *numbers = Numbers::any(layout.width(*slot));
            }
        }
        found
    }

    /// Adds what the handlers change while `self` acts on them, and tells whether they may nest.
    fn with_losses(
        &self,
        board: &Board,
        code: &Code,
        settings: &Settings,
        with_masks: bool,
    ) -> (Self, bool) {
        let settings = Settings {
            interference: self.clone(),
            work: HANDLER_WORK,
            detail: Detail::Effects,
            finds_early_reads: false,
            ..settings.clone()
        };
        let mut analyzer = Analyzer::new(board, code.processor, settings);
        let (layout, frame) = (analyzer.layout.clone(), code.processor.interrupt_frame());
        let (mut found, mut opens) = (self.clone(), Vec::new());
        for handler in &mut found.handlers {
            let mut summary = |masks| -> Option<Rc<Summary>> {
                let interrupts = Interrupts { masks, ..Interrupts::default() };
                let context = analyzer.context(handler.entry, Scope::Root, interrupts, self.pages);
                analyzer.summary(code, context).ok()
            };
            let masks = if with_masks { [u8::MAX; 2] } else { [0; 2] };
            let (unmasked, masked) = (summary([0; 2]), summary(masks));
            if [&unmasked, &masked].iter().any(|it| it.as_ref().is_none_or(|it| it.log.may_return))
            {
                (handler.changes, handler.kept_masks) =
                    (handler.changes | layout.all_cells(), [0; 2]);
                let cells = each_slot(layout.all_cells());
                found.values.extend(cells.map(|slot| (slot, Numbers::any(Width::Byte))));
                found.trusts_registers = true;
            }
            let (Some(unmasked), Some(masked)) = (unmasked, masked) else { continue };
            found.cells_exposed |= unmasked.log.cells_exposed;
            for outcome in unmasked.outcomes.iter().filter(|outcome| outcome.resumes(frame)) {
                let restores_flags =
                    matches!(outcome.ending, Ending::Return { kind: Return::FromInterrupt, .. });
                let restored = if restores_flags { layout.flags() } else { 0 };
                handler.changes |= outcome.changed() & !restored;
                found.values.extend(
                    outcome.ranges.iter().filter(|(slot, _)| restored >> slot & 1 == 0).cloned(),
                );
            }
            for outcome in masked.outcomes.iter().filter(|_| self.has_maskable()) {
                let masks = outcome.state.interrupts.masks;
                handler.kept_masks = [0, 1].map(|index| handler.kept_masks[index] & masks[index]);
            }
            let leaves_on = !handler.vector.maskable
                && unmasked.outcomes.iter().any(|it| it.state.interrupts.are_on);
            opens.extend((unmasked.log.while_on.is_some() || leaves_on).then_some(handler.entry));
        }
        // Any other handler may run inside one that lets interrupts in.
        let all = found.handlers.iter().fold(0, |all, handler| all | handler.changes);
        found
            .handlers
            .iter_mut()
            .filter(|it| opens.contains(&it.entry))
            .for_each(|it| it.changes = all);
        found.values.sort_by_key(|(slot, _)| *slot);
        found.values.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1.union(&next.1);
            }
            is_same
        });
        let is_unmaskable = |it: &Handler| !it.vector.maskable && it.changes != 0;
        let may_nest = !opens.is_empty() || found.handlers.iter().any(is_unmaskable);
        (found, may_nest)
    }
}

fn handlers(code: &Code) -> Vec<Handler> {
    let processor = code.processor;
    let roots = code.roots.iter().filter(|root| root.origin <= Origin::Observed);
    let handlers = roots.filter_map(|root| {
        let RootKind::Interrupt(name) = root.kind else { return None };
        let vector = *processor.vectors().iter().find(|vector| vector.name == name)?;
        let mut masks = [0; 2];
        for mask in vector.masks {
            masks[processor.mask_index(mask.register)?] |= mask.bits;
        }
        Some(Handler {
            vector,
            entry: code.id(root.place)?,
            masks,
            changes: 0,
            kept_masks: [u8::MAX; 2],
        })
    });
    handlers.collect()
}
