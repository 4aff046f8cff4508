//! Blocks and calls that run natively only if the deadline and their assumptions allow.

use core::ops::Range;

use super::dispatch::{has_host_stack, rejoin, serve_block, serve_instruction};
use super::{Flow, Leave, Native, Place, Processor};
use crate::memory::mark;

/// A machine whose next block runs natively only if some assumptions hold.
pub struct Guarded<'a, P> {
    machine: &'a mut P,
    holds: bool,
    watched: bool,
}

/// Has the interpreter run a block, for which `charged` states were spent in vain. Two exits are
/// cheaper to pass than an array.
#[cold]
#[inline(never)]
fn fall_back<P: Processor>(
    m: &mut P,
    from: Place,
    exit: Place,
    other_exit: Place,
    charged: u16,
) -> Flow {
    m.refund(charged);
    serve_block(m, from, [exit, other_exit])
}

impl<'a, P: Processor> Guarded<'a, P> {
    /// With no assumption yet.
    #[inline(always)]
    pub(super) fn new(machine: &'a mut P) -> Self {
        Self { machine, holds: true, watched: false }
    }

    /// Adds any other assumption.
    #[inline(always)]
    pub fn given(self, condition: impl FnOnce(&P) -> bool) -> Self {
        Self { holds: self.holds && condition(self.machine), ..self }
    }

    /// Adds that the block's bytes are still those that were translated.
    #[inline(always)]
    pub fn watched(self) -> Self {
        Self { watched: true, ..self }
    }

    /// Adds that the board's switched ROM with this index shows.
    #[inline(always)]
    pub fn bank(self, region: u8) -> Self {
        self.given(|m| m.parts().1.is_bank_visible(region))
    }

    /// Adds that an address which the block stores to is plain RAM.
    #[inline(always)]
    pub fn ram(self, address: impl FnOnce(&P) -> u16) -> Self {
        self.given(|m| m.parts().1.marks(address(m)) & mark::SLOW_STORE == 0)
    }

    /// Adds that the bytes at these distances from SP, eight at most, are plain RAM.
    #[inline(always)]
    pub fn stack(self, offsets: Range<i16>) -> Self {
        self.given(|m| {
            let first = m.stack_pointer().wrapping_add_signed(offsets.start);
            m.parts().1.is_clear(
                first,
                (offsets.end - offsets.start) as usize,
                mark::SLOW_STORE | mark::SLOW_LOAD,
            )
        })
    }

    /// Adds that the host's stack has room for calls that may come back here.
    #[inline(always)]
    pub fn nested(self) -> Self {
        self.given(has_host_stack)
    }

    /// Charges a block's states. If it may not run, this says how many must be given back, which
    /// leaves the usual way with one subtraction and a test of its sign.
    #[inline(always)]
    fn admit(&mut self, from: Place, states: u16) -> Result<(), u16> {
        if !self.holds {
            return Err(0);
        }
        let staleness = self.staleness(from);
        let deadline = &mut self.machine.core_mut().deadline;
        deadline.spend(states as i64);
        if deadline.spare | staleness < 0 { Err(states) } else { Ok(()) }
    }

    /// Negative if the block's bytes have changed.
    #[inline(always)]
    fn staleness(&self, from: Place) -> i64 {
        const { assert!(mark::STALE == i8::MIN as u8) };
        if self.watched { self.machine.parts().1.marks(from as u16) as i8 as i64 } else { 0 }
    }

    /// See [`Native::block`].
    #[inline(always)]
    pub fn block(
        mut self,
        from: Place,
        to: Place,
        states: u16,
        body: impl FnOnce(&mut P),
    ) -> Result<(), Leave> {
        match self.admit(from, states) {
            Ok(()) => body(self.machine),
            Err(charged) => _ = fall_back(self.machine, from, to, to, charged)?,
        }
        Ok(())
    }

    /// See [`Native::branch`].
    #[inline(always)]
    pub fn branch(
        mut self,
        from: Place,
        yes: (Place, u16),
        no: (Place, u16),
        body: impl FnOnce(&mut P) -> bool,
    ) -> Result<bool, Leave> {
        let longer = if yes.1 > no.1 { yes.1 } else { no.1 };
        if let Err(charged) = self.admit(from, longer) {
            return Ok(fall_back(self.machine, from, yes.0, no.0, charged)? == yes.0);
        }
        if body(self.machine) {
            self.machine.refund(longer - yes.1);
            Ok(true)
        } else {
            self.machine.refund(longer - no.1);
            Ok(false)
        }
    }

    /// See [`Native::computed`].
    #[inline(always)]
    pub fn computed(mut self, from: Place, states: u16, body: impl FnOnce(&mut P) -> u16) -> Flow {
        match self.admit(from, states) {
            Ok(()) => Ok(body(self.machine) as Place),
            Err(charged) => serve_instruction(self.machine, from, charged),
        }
    }

    /// See [`Native::delay`].
    #[inline(always)]
    pub fn delay(self, from: Place, most: u8, states: u16) -> u8 {
        if !self.holds || self.staleness(from) < 0 {
            return 0;
        }
        let core = self.machine.core_mut();
        let passes = (core.deadline.spare / states as i64 - 2).clamp(0, most as i64);
        core.deadline.spend(passes * states as i64);
        core.idle_states += (passes * states as i64) as u64;
        passes as u8
    }

    /// See [`Native::call`].
    #[inline(always)]
    pub fn call(
        self,
        callee: fn(&mut P) -> Flow,
        from: Place,
        next: u16,
        states: u16,
    ) -> Result<(), Leave> {
        self.call_to(callee, from, next, [next as Place; 2], states)?;
        Ok(())
    }

    /// See [`Native::call_if`].
    #[inline(always)]
    pub fn call_if(
        self,
        condition: impl FnOnce(&P) -> bool,
        callee: fn(&mut P) -> Flow,
        from: Place,
        next: u16,
        states: (u16, u16),
    ) -> Result<(), Leave> {
        if condition(self.machine) {
            self.call(callee, from, next, states.0)
        } else {
            self.block(from, next as Place, states.1, |_| {})
        }
    }

    /// See [`Native::call_to`].
    #[inline(always)]
    pub fn call_to(
        self,
        callee: fn(&mut P) -> Flow,
        from: Place,
        next: u16,
        exits: [Place; 2],
        states: u16,
    ) -> Flow {
        self.enter(callee, from, next, exits, states)
    }

    /// See [`Native::call_patched`].
    #[inline(always)]
    pub fn call_patched(self, from: Place, next: u16, exits: [Place; 2], states: u16) -> Flow {
        // The push could change the operand.
        let target = self.machine.parts().1.word(next.wrapping_sub(2));
        self.enter(|_| Ok(target.into()), from, next, exits, states)
    }

    #[inline(always)]
    fn enter(
        self,
        callee: impl FnOnce(&mut P) -> Flow,
        from: Place,
        next: u16,
        exits: [Place; 2],
        states: u16,
    ) -> Flow {
        let mut guarded = self.stack(-2..0);
        if let Err(charged) = guarded.admit(from, states) {
            return fall_back(guarded.machine, from, exits[0], exits[1], charged);
        }
        let m = guarded.machine;
        let frame = m.stack_pointer();
        m.push(next);
        match callee(m) {
            Ok(to) if to == exits[0] || to == exits[1] => Ok(to),
            flow => rejoin(m, flow, exits, frame),
        }
    }
}
