//! Where the engine stops for a debugger.
//!
//! Only the interpreter checks. A breakpoint makes the translated blocks around it stale, so
//! they are interpreted while the rest of the program stays native.

use super::native::SKIP;
use super::{Core, Processor};
use crate::heap::*;
use crate::memory::mark;
use crate::{Step, Stop};

#[derive(Clone, Debug, Default)]
pub struct Traps {
    /// Each instruction is looked at before it is interpreted.
    pub(crate) are_armed: bool,
    /// Whether translated code runs. Unless this says so, it does while no address is watched.
    pub(crate) runs_native: Option<bool>,
    /// Stop before any instruction.
    pub(crate) everywhere: bool,
    /// Stop after a return that leaves the stack pointer above this.
    pub(crate) frame: Option<u16>,
    /// The program goes on from a stop at this time, so it must not stop there again.
    pub(crate) passed_at: Option<u64>,
    /// The ports whose writes are watched.
    pub(crate) ports: Vec<u8>,
    /// The first such write: the port and the value.
    pub(crate) port_hit: Option<(u8, u8)>,
    pub(crate) has_met_breakpoint: bool,
    pub(crate) has_left_frame: bool,
}

/// Ends the run if the next instruction must not begin, and tells whether it did.
#[cold]
pub(super) fn spring<P: Processor>(m: &mut P) -> bool {
    let (place, sp) = (m.place(), m.stack_pointer());
    let (core, memory) = m.parts_mut();
    let (now, has_returned) =
        (core.now(), matches!(core.last_step, Step::Return | Step::ComputedJump));
    let traps = &mut core.traps;
    if traps.passed_at == Some(now) {
        return false;
    }
    traps.has_met_breakpoint =
        place & SKIP == 0 && memory.marks(place as u16) & mark::BREAKPOINT != 0;
    traps.has_left_frame =
        has_returned && traps.frame.is_some_and(|frame| sp.wrapping_sub(frame) as i16 > 0);
    let stops = traps.has_met_breakpoint
        || traps.has_left_frame
        || traps.everywhere
        || memory.foreign_hit().is_some();
    if stops {
        core.finish(Stop::User);
    }
    stops
}

impl Core {
    #[cold]
    pub(super) fn note_port_write(&mut self, port: u8, value: u8) {
        if self.traps.ports.contains(&port) {
            self.traps.port_hit.get_or_insert((port, value));
            self.poll_at = self.poll_at.min(self.now());
            self.call_attention();
        }
    }
}
