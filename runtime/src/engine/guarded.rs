//! Blocks and calls that run natively only if the deadline and their assumptions allow.

use std::ops::Range;

use super::dispatch::{host_stack_position, rejoin, serve_block, serve_instruction};
use super::{Flow, Leave, Native, Place, Processor};
use crate::memory::mark;

/// A machine whose next block runs natively only if some assumptions hold.
pub struct Guarded<'a, P> {
    machine: &'a mut P,
    holds: bool,
    watched: bool,
}

/// Charges `states` if they all end before the deadline.
#[inline(always)]
pub(super) fn charge<P: Processor>(m: &mut P, states: u16) -> bool {
    // Subtracting first lets the host test the result for free.
    let deadline = &mut m.core_mut().deadline;
    deadline.spend(states as i64);
    !deadline.is_due()
}

/// Has the interpreter run a block. Two exits are cheaper to pass than an array.
#[cold]
#[inline(never)]
pub(super) fn fall_back<P: Processor>(
    m: &mut P,
    from: Place,
    exit: Place,
    other_exit: Place,
    states: u16,
) -> Flow {
    m.refund(states);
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

    #[inline(always)]
    fn admit(&mut self, from: Place, states: u16) -> bool {
        charge(self.machine, states) && self.holds(from)
    }

    #[inline(always)]
    fn holds(&self, from: Place) -> bool {
        self.holds && !(self.watched && self.machine.parts().1.is_stale(from as u16))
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
        if self.admit(from, states) {
            body(self.machine);
        } else {
            fall_back(self.machine, from, to, to, states)?;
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
        if self.admit(from, longer) {
            let condition = body(self.machine);
            self.machine.refund(longer - if condition { yes.1 } else { no.1 });
            Ok(condition)
        } else {
            Ok(fall_back(self.machine, from, yes.0, no.0, longer)? == yes.0)
        }
    }

    /// See [`Native::computed`].
    #[inline(always)]
    pub fn computed(mut self, from: Place, states: u16, body: impl FnOnce(&mut P) -> u16) -> Flow {
        if self.admit(from, states) {
            Ok(body(self.machine) as Place)
        } else {
            self.machine.refund(states);
            serve_instruction(self.machine, from)
        }
    }

    /// See [`Native::delay`].
    #[inline(always)]
    pub fn delay(self, from: Place, most: u8, states: u16) -> u8 {
        if !self.holds(from) {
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
        let mut guarded = self.stack(-2..0).given(|m| host_stack_position() > m.core().stack_floor);
        if !guarded.admit(from, states) {
            return fall_back(guarded.machine, from, exits[0], exits[1], states);
        }
        let m = guarded.machine;
        let frame = m.stack_pointer();
        m.push(next);
        match callee(m) {
            Ok(to) if to == exits[0] || to == exits[1] => Ok(to),
            flow => rejoin(m, flow, exits[0], exits[1], frame),
        }
    }
}
