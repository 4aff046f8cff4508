//! Finding the translated function for a place.

use super::{Flow, Place, Processor};
use crate::heap::*;
use crate::memory::Watched;

/// Added to the place of an entry that is a hot loop, and no function.
pub(super) const LOOP: Place = 0x100_0000;

/// A translated function: where it starts, and the switched ROM that must show there.
pub type Entry<P> = (Place, Option<u8>, fn(&mut P) -> Flow);

/// A translation: its functions, and the bytes outside fixed ROM that it stands for.
pub struct Program<P: 'static> {
    entries: &'static [Entry<P>],
    loops: &'static [Entry<P>],
    pub(crate) watched: &'static [Watched],
    pub(crate) regions: &'static [Watched],
}

impl<P> Program<P> {
    /// Joins the two tables of a generated crate.
    pub const fn new(entries: &'static [Entry<P>], watched: &'static [Watched]) -> Self {
        Self { entries, loops: &[], watched, regions: &[] }
    }

    /// Adds the bytes outside fixed ROM that each hot region stands for, by its number.
    #[doc(hidden)]
    pub const fn with_regions(self, regions: &'static [Watched]) -> Self {
        Self { regions, ..self }
    }

    /// Adds the hot loops inside functions, to which the interpreter can hand over.
    #[doc(hidden)]
    pub const fn with_loops(self, loops: &'static [Entry<P>]) -> Self {
        Self { loops, ..self }
    }

    pub(crate) fn entries(&self) -> Vec<Entry<P>> {
        let loops = self.loops.iter().map(|&(place, bank, run)| (place | LOOP, bank, run));
        self.entries.iter().copied().chain(loops).collect()
    }
}

/// The translated functions by address.
pub struct Entries<P> {
    /// At each address, those of switched ROMs come first.
    sorted: Vec<Entry<P>>,
    /// For each address, one more than the index of its first entry, or 0.
    first: Box<[u32; 0x10000]>,
}

impl<P> Entries<P> {
    /// Of two entries for one place, the earlier counts.
    pub(crate) fn new(mut sorted: Vec<Entry<P>>) -> Self {
        crate::sort::by_key(&mut sorted, |entry| {
            2 * u64::from(entry.0 as u16) + u64::from(entry.1.is_none())
        });
        let mut first: Box<[u32; 0x10000]> =
            vec![0; 0x10000].try_into().expect("the lengths agree");
        for (index, entry) in sorted.iter().enumerate().rev() {
            first[usize::from(entry.0 as u16)] = index as u32 + 1;
        }
        Self { sorted, first }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }

    /// The entries from an address's first on.
    #[inline(always)]
    fn from(&self, address: u16) -> &[Entry<P>] {
        let start = (self.first[usize::from(address)] as usize).wrapping_sub(1);
        self.sorted.get(start..).unwrap_or_default()
    }
}

/// The function that may run at a place, if that takes no search.
#[inline(always)]
pub(super) fn usual_entry_at<P: Processor>(m: &P, place: Place) -> Option<fn(&mut P) -> Flow> {
    let (_, memory, entries) = m.parts();
    let &(own, bank, function) = entries.from(place as u16).first()?;
    (own == place && bank.is_none() && !memory.is_stale(place as u16)).then_some(function)
}

/// The function that may run at a place.
#[inline]
pub(super) fn entry_at<P: Processor>(m: &mut P, place: Place) -> Option<fn(&mut P) -> Flow> {
    let (_, memory, entries) = m.parts();
    let address = place as u16;
    let mut here = entries.from(address).iter().take_while(|entry| entry.0 as u16 == address);
    let &(_, bank, function) = here.find(|&&(own, bank, _)| {
        own == place && bank.is_none_or(|bank| memory.is_bank_visible(bank))
    })?;
    (bank.is_some() || !memory.is_stale(address) || revive(m, address)).then_some(function)
}

pub(super) fn revive<P: Processor>(m: &mut P, block: u16) -> bool {
    let (core, memory) = m.parts_mut();
    memory.revive(block, &mut |address| {
        core.profile.iter_mut().for_each(|profile| profile.patched(address))
    })
}
