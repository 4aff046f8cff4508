//! The vocabulary of hot regions: loops and routines that are translated a second time, for speed.
//!
//! A region checks once that its longest pass ends before the deadline and that its assumptions
//! hold. It then keeps the registers and the clock in locals. If it cannot start, the blocks that
//! it stands for run instead.

use super::dispatch::dispatch;
use super::{Flow, Place, Processor};
use crate::memory::mark;

pub use core::hint::select_unpredictable as select;

/// The program stands at the region's head, from where the blocks go on.
pub const AT_HEAD: Place = 0x4000_0000;
/// The program stands behind the region's loop.
pub const BEHIND: Place = 0x4000_0001;
/// Added to a place whose instruction the region cannot run.
pub const INTERPRET: Place = 0x8000_0000;

/// What giving up costs even if nothing is interpreted, in interpreted states.
const LEAST_STATES: u64 = 32;

/// Tells the compiler that a path is rare.
#[cold]
#[inline]
pub fn rarely() {}

/// Where a region has ended, given the place behind its loop.
#[inline(always)]
pub fn or_behind(end: Place, behind: Place) -> Place {
    if end == BEHIND { behind } else { end }
}

/// The bytes of the guest's stack that a region uses, all of them plain RAM.
#[derive(Clone, Copy)]
pub struct Frame(usize);

impl Frame {
    /// Whether any of `length` bytes from `address` on is among `count` from `offset` on.
    #[inline(always)]
    pub fn overlaps(self, offset: usize, count: usize, address: u16, length: usize) -> bool {
        (usize::from(address) + length - 1).wrapping_sub(self.0 + offset) < count + length - 1
    }
}

/// What regions are made of.
pub trait Region: Processor {
    /// Whether the region with this number is in use, and a pass of `states` fits.
    #[inline(always)]
    fn may_start(&mut self, region: u16, states: i64) -> bool {
        let (core, memory) = self.parts_mut();
        core.deadline.spare >= states && memory.try_region(region)
    }

    /// Whether a switched ROM shows.
    #[inline(always)]
    fn shows(&self, bank: u8) -> bool {
        self.parts().1.is_bank_visible(bank)
    }

    /// The states until the deadline.
    #[inline(always)]
    fn spare(&self) -> i64 {
        self.core().deadline.spare
    }

    /// Sets the clock by the states until the deadline.
    #[inline(always)]
    fn set_spare(&mut self, spare: i64) {
        self.core_mut().deadline.spare = spare;
    }

    /// Whether assigning will do for a store to each of up to eight bytes.
    #[inline(always)]
    fn stores_plainly(&self, address: u16, length: usize) -> bool {
        match length {
            1 => self.parts().1.marks(address) & mark::SLOW_STORE == 0,
            _ => self.parts().1.is_clear(address, length, mark::SLOW_STORE),
        }
    }

    /// Whether a store would only put back a byte of translated code, so that assigning will do.
    #[inline(always)]
    fn restores_code(&self, address: u16, value: u8) -> bool {
        let memory = self.parts().1;
        memory.marks(address) & mark::SLOW_STORE == mark::CODE && memory[address] == value
    }

    /// Whether indexing will do for a load of one or two bytes.
    #[inline(always)]
    fn loads_plainly(&self, address: u16, length: u16) -> bool {
        let memory = self.parts().1;
        let marks = memory.marks(address) | memory.marks(address.wrapping_add(length - 1));
        marks & mark::SLOW_LOAD == 0
    }

    /// The `length` bytes from SP + `offset` on, if they are plain RAM.
    #[inline(always)]
    fn frame(&self, offset: i16, length: usize) -> Option<Frame> {
        let first = usize::from(self.stack_pointer().wrapping_add_signed(offset));
        if first + length > 0x10000 {
            return None;
        }
        let mut done = 0;
        while done < length {
            let (address, count) = ((first + done) as u16, (length - done).min(8));
            if !self.parts().1.is_clear(address, count, mark::SLOW_STORE | mark::SLOW_LOAD) {
                return None;
            }
            done += 8;
        }
        Some(Frame(first))
    }

    /// Reads a word of the frame.
    #[inline(always)]
    fn slot(&self, frame: Frame, offset: usize) -> u16 {
        self.parts().1.word_at(frame.0 + offset)
    }

    /// Writes a word of the frame.
    #[inline(always)]
    fn set_slot(&mut self, frame: Frame, offset: usize, value: u16) {
        self.parts_mut().1.set_word_at(frame.0 + offset, value);
    }

    /// Ends a region at `to`, with SP `moved`.
    #[inline(always)]
    fn end_region(&mut self, to: Place, moved: i16, fallback: &Fallback) -> Flow {
        let frame = self.stack_pointer();
        self.set_stack_pointer(frame.wrapping_add_signed(moved));
        if to & INTERPRET == 0 { Ok(to) } else { fallback.interpret(self, to & !INTERPRET, frame) }
    }
}

impl<P: Processor> Region for P {}

/// How the interpreter ends a pass that a region cannot.
pub struct Fallback {
    /// The region's number.
    pub region: u16,
    /// Its head, and the place behind its loop.
    pub ends: [Place; 2],
    /// The tries that the region then declines for each interpreted state. So a region that often
    /// gives up hardly ever runs, and costs little.
    pub rest: u64,
}

impl Fallback {
    #[cold]
    #[inline(never)]
    fn interpret<P: Processor>(&self, m: &mut P, from: Place, frame: u16) -> Flow {
        let before = m.core().interpreted_states;
        m.set_place(from);
        let end = dispatch(m, self.ends, Some(frame), false);
        let (core, memory) = m.parts_mut();
        let states = core.interpreted_states.saturating_sub(before).max(LEAST_STATES);
        memory.rest_region(self.region, states * self.rest);
        Ok(if end? == self.ends[0] { AT_HEAD } else { BEHIND })
    }
}
