//! Follows the ROM's stack in a test, as ported code has none.

use super::plan::Plan;
use super::world::{World, mark};

/// The calls that a run has made.
#[derive(Default)]
pub(super) struct Calls {
    /// SP before each that has not returned.
    open: Vec<u16>,
    sites: Vec<u16>,
}

impl Calls {
    pub fn enter(&mut self, site: u16, sp: u16) {
        self.leave(sp);
        self.open.push(sp);
        if !self.sites.contains(&site) {
            self.sites.push(site);
        }
    }

    /// Forgets the calls whose frames are gone, and tells whether SP is as it was before one.
    pub fn leave(&mut self, sp: u16) -> bool {
        let open = self.open.iter().take_while(|before| before.wrapping_sub(sp) as i16 > 0).count();
        self.open.drain(open..).next() == Some(sp)
    }

    /// Whether an address is just behind one of them. A callee may return there with another SP.
    pub fn leads_back(&self, address: u16) -> bool {
        self.sites.iter().any(|&site| (1..=3).contains(&address.wrapping_sub(site)))
    }
}

/// Whether an instruction that moved SP went to memory just there.
pub(super) fn is_push_or_pop(world: &World, sp: u16, moved: i16) -> bool {
    let lowest = sp.wrapping_add_signed(moved.min(0));
    let is_there =
        |&(address, _): &(u16, bool)| address.wrapping_sub(lowest) < moved.unsigned_abs();
    world.accesses.len() == moved.unsigned_abs().into() && world.accesses.iter().all(is_there)
}

/// Spoils a run in which ported code and a pointer meet on the stack, which such code does not
/// have. Tells whether the instruction popped the return address that the run began with.
#[inline(always)]
pub(super) fn check_accesses(
    plan: &Plan,
    world: &mut World,
    is_stack: bool,
    has_frames: bool,
    is_ported: bool,
    sp: u16,
    read: &mut Vec<u16>,
) -> bool {
    let mut pops_caller = false;
    for &(address, is_write) in &world.accesses {
        let marks = &mut world.marks[plan.offsets[usize::from(address)] as usize];
        if is_stack && is_write {
            *marks &= !(mark::CALLER | mark::OVERWRITTEN | mark::POPPED);
            *marks |= mark::PUSHED | mark::STACK;
        } else if is_stack {
            pops_caller = *marks & mark::CALLER != 0;
            // Machine style may load SP so that it pops again what ported code never pushed.
            let is_stale = *marks & mark::POPPED != 0 && !is_ported;
            world.is_spoilt |= (is_stale || *marks & mark::OVERWRITTEN != 0) && !has_frames;
            *marks |= if *marks & mark::PUSHED != 0 { mark::POPPED } else { 0 };
        } else if *marks & mark::PUSHED == 0 {
            read.extend(Some(address).filter(|_| !is_write && read.len() < 2));
        } else if is_write {
            *marks = *marks & !(mark::PUSHED | mark::CALLER | mark::POPPED) | mark::OVERWRITTEN;
        } else {
            let is_live = address.wrapping_sub(sp) as i16 >= 0;
            world.is_spoilt |= !has_frames || !is_live;
        }
    }
    world.accesses.clear();
    pops_caller
}
