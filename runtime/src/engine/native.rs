//! The vocabulary of translated code: blocks, calls and their guards.
//!
//! A block runs natively only if all of it ends before the deadline. Otherwise the interpreter
//! runs it, interrupts land on their exact instruction, and native code goes on behind it.

use core::ops::Range;

use super::Processor;
use super::dispatch::{has_host_stack, serve_block, serve_instruction, settle};
use super::guarded::Guarded;

/// An address, with [`SKIP`], [`L0`] or [`L1`] added when that is pending there.
pub type Place = u32;
/// The instruction at the address is skipped.
pub const SKIP: Place = 0x20_0000;
/// The `MVI L` or `LXI H` at the address is overlaid.
#[cfg(feature = "upd7810")]
pub const L0: Place = 0x04_0000;
/// The `MVI A` at the address is overlaid.
#[cfg(feature = "upd7810")]
pub const L1: Place = 0x08_0000;
/// The exit of a block that ends in a return, whose address only the stack knows.
pub const RETURN: Place = Place::MAX;

/// The interpreter has taken over, and its program counter says where the program is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leave;

/// How a translated function ends: with the place that it returns or jumps to, or by `Leave`.
pub type Flow = Result<Place, Leave>;

/// What translated functions are made of. Times are in states.
pub trait Native: Processor {
    /// Assumes something about the registers for the next block.
    #[inline(always)]
    fn given(&mut self, condition: impl FnOnce(&Self) -> bool) -> Guarded<'_, Self> {
        Guarded::new(self).given(condition)
    }

    /// Assumes that the next block's bytes are still those that were translated.
    #[inline(always)]
    fn watched(&mut self) -> Guarded<'_, Self> {
        Guarded::new(self).watched()
    }

    /// Assumes that the board's switched ROM with this index shows.
    #[inline(always)]
    fn bank(&mut self, region: u8) -> Guarded<'_, Self> {
        Guarded::new(self).bank(region)
    }

    /// Assumes that an address which the next block stores to is plain RAM.
    #[inline(always)]
    fn ram(&mut self, address: impl FnOnce(&Self) -> u16) -> Guarded<'_, Self> {
        Guarded::new(self).ram(address)
    }

    /// Assumes that the bytes at these distances from SP, eight at most, are plain RAM.
    #[inline(always)]
    fn stack(&mut self, offsets: Range<i16>) -> Guarded<'_, Self> {
        Guarded::new(self).stack(offsets)
    }

    /// Assumes that the host's stack has room. Every circle of calls has this guard somewhere.
    #[inline(always)]
    fn nested(&mut self) -> Guarded<'_, Self> {
        Guarded::new(self).nested()
    }

    /// Runs the instructions from one place to another, which take `states` at most.
    #[inline(always)]
    fn block(
        &mut self,
        from: Place,
        to: Place,
        states: u16,
        body: impl FnOnce(&mut Self),
    ) -> Result<(), Leave> {
        Guarded::new(self).block(from, to, states, body)
    }

    /// Runs a block that has two exits, each given with its states. `body` tells whether it
    /// takes the first.
    #[inline(always)]
    fn branch(
        &mut self,
        from: Place,
        yes: (Place, u16),
        no: (Place, u16),
        body: impl FnOnce(&mut Self) -> bool,
    ) -> Result<bool, Leave> {
        Guarded::new(self).branch(from, yes, no, body)
    }

    /// Runs one jump whose target `body` computes.
    #[inline(always)]
    fn computed(&mut self, from: Place, states: u16, body: impl FnOnce(&mut Self) -> u16) -> Flow {
        Guarded::new(self).computed(from, states, body)
    }

    /// Runs a call instruction that pushes `next`, and its callee until the program is back there.
    #[inline(always)]
    fn call(
        &mut self,
        callee: fn(&mut Self) -> Flow,
        from: Place,
        next: u16,
        states: u16,
    ) -> Result<(), Leave> {
        Guarded::new(self).call(callee, from, next, states)
    }

    /// Runs a conditional call, given its states when taken and when not.
    #[inline(always)]
    fn call_if(
        &mut self,
        condition: impl FnOnce(&Self) -> bool,
        callee: fn(&mut Self) -> Flow,
        from: Place,
        next: u16,
        states: (u16, u16),
    ) -> Result<(), Leave> {
        Guarded::new(self).call_if(condition, callee, from, next, states)
    }

    /// Runs a call whose callee comes back at one of `exits`, and says at which.
    #[inline(always)]
    fn call_to(
        &mut self,
        callee: fn(&mut Self) -> Flow,
        from: Place,
        next: u16,
        exits: [Place; 2],
        states: u16,
    ) -> Flow {
        Guarded::new(self).call_to(callee, from, next, exits, states)
    }

    /// As [`call_to`](Self::call_to), for a call whose operand the program rewrites.
    #[inline(always)]
    fn call_patched(&mut self, from: Place, next: u16, exits: [Place; 2], states: u16) -> Flow {
        Guarded::new(self).call_patched(from, next, exits, states)
    }

    /// Has the interpreter run from one place to either of `exits`, and says which it reached.
    fn interpret(&mut self, from: Place, exits: [Place; 2]) -> Flow {
        serve_block(self, from, exits)
    }

    /// Has the interpreter run one instruction, and says where it went.
    fn interpret_one(&mut self, from: Place) -> Flow {
        serve_instruction(self, from, 0)
    }

    /// Waits behind a halt until the program goes on at `next`.
    fn wake(&mut self, next: Place) -> Result<(), Leave> {
        if self.core().deadline.is_due() {
            self.set_place(next);
            settle(self)?;
            if self.place() != next {
                return Err(Leave);
            }
        }
        Ok(())
    }

    /// Gives back states that the block was charged for a longer path.
    #[inline(always)]
    fn refund(&mut self, states: u16) {
        self.core_mut().deadline.spend(-(states as i64));
    }

    /// Runs `body` if the condition holds; otherwise the block is `saving` states shorter.
    #[inline(always)]
    fn when(&mut self, condition: bool, saving: u16, body: impl FnOnce(&mut Self)) {
        if condition { body(self) } else { self.refund(saving) }
    }

    /// As [`when`](Self::when), for a short body that changes only registers. It has no branch
    /// for the host to mispredict. A negative `saving` says that running `body` is the shorter way.
    #[inline(always)]
    fn select(&mut self, condition: bool, saving: i16, body: impl FnOnce(&mut Self)) {
        let earlier = self.scratch();
        body(self);
        self.keep_or_restore(condition, earlier);
        let refunds = if saving < 0 { (-saving, 0) } else { (0, saving) };
        self.refund(core::hint::select_unpredictable(condition, refunds.0, refunds.1) as u16);
    }

    /// Passes over up to `most` passes of the delay loop at `from` that take `states` each, and
    /// returns how many. It leaves time for one more, which sets the flags.
    #[inline(always)]
    fn delay(&mut self, from: Place, most: u8, states: u16) -> u8 {
        Guarded::new(self).delay(from, most, states)
    }

    /// Leaves the function for a place, which the dispatcher finds.
    #[inline(always)]
    fn jump(&mut self, to: Place) -> Flow {
        Ok(to)
    }

    /// Goes on in the function at a place, from which the program may come back here. Nothing
    /// promises that the compiler makes this call a jump, so the host's stack is checked.
    #[inline(always)]
    fn go(&mut self, function: fn(&mut Self) -> Flow, to: Place) -> Flow {
        if has_host_stack(self) { function(self) } else { Ok(to) }
    }

    /// Runs Rust that the user has written. Its frame may hold what is tied to a thread, so
    /// `Slices` must know of it.
    fn user_code(&mut self, routine: fn(&mut Self) -> Flow) -> Flow {
        self.core_mut().user_frames += 1;
        // If it were inlined, its caller could keep the address of a thread-local after the return.
        let flow = core::hint::black_box(routine)(self);
        self.core_mut().user_frames -= 1;
        flow
    }

    /// Lets time pass, in a routine that the user has written.
    fn spend(&mut self, states: u32) {
        self.core_mut().deadline.spend(states.into());
    }

    /// Stores a byte through a pointer that the block's `ram` guard covers.
    #[inline(always)]
    fn put(&mut self, address: u16, value: u8) {
        self.parts_mut().1[address] = value;
    }

    /// Pushes a word. The block's `stack` guard must cover it.
    #[inline(always)]
    fn push(&mut self, value: u16) {
        let top = self.stack_pointer().wrapping_sub(2);
        self.set_stack_pointer(top);
        self.parts_mut().1.set_word(top, value);
    }

    /// Pops a word. Where memory can be read with an effect, the block's `stack` guard covers it.
    #[inline(always)]
    fn pop(&mut self) -> u16 {
        let top = self.stack_pointer();
        self.set_stack_pointer(top.wrapping_add(2));
        self.parts().1.word(top)
    }

    /// Pops the return address, for a block whose exit is [`RETURN`].
    #[inline(always)]
    fn ret(&mut self) -> Flow {
        Ok(self.pop() as Place)
    }
}

impl<P: Processor> Native for P {}
