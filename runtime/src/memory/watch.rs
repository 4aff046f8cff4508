//! Noticing when translated code no longer matches the bytes in memory.
//!
//! Each block outside fixed ROM lists the bytes that it stands for. While they are in place, a
//! store to any of them takes the slow path. The first such store marks the block stale and ends
//! the watch, so a wrong guess that lies over data slows down one store only. A stale block is
//! interpreted, and is watched again if its bytes have come back by then.
//!
//! A hot region is watched in the same way. Its mark also counts the tries for which it rests.

use core::ops::Range;

use super::{Memory, PADDED, mark};
use crate::heap::*;

/// The most tries to decline that a region's mark can count.
const REST: u8 = !mark::STALE;

/// Bytes that a block stands for: the block's address, the bytes' address, and the bytes.
pub type Watched = (u16, u16, &'static [u8]);

#[derive(Clone, Copy, Debug)]
struct Span {
    /// The index of the mark that tells whether its block or region is stale.
    block: u32,
    first: u16,
    bytes: &'static [u8],
    intact: bool,
    /// A store, and not a bank switch, ended the watch.
    overwritten: bool,
    /// It was run after a store, so it is code: storing the same bytes need not end the watch.
    known_code: bool,
}

impl Span {
    fn addresses(&self) -> Range<usize> {
        usize::from(self.first)..usize::from(self.first) + self.bytes.len()
    }
}

#[derive(Debug, Default)]
pub(super) struct Watch {
    /// In the order of their addresses.
    spans: Vec<Span>,
    /// Indices of `spans`, in the order of their blocks.
    by_block: Vec<usize>,
    longest: usize,
    /// How many intact spans hold each address.
    watchers: Vec<u16>,
    /// For each region, the tries to decline beyond those that its mark counts.
    rests: Vec<u64>,
    has_breakpoints: bool,
}

impl Watch {
    /// The indices of the spans that may overlap `addresses`.
    fn near(&self, addresses: &Range<usize>) -> Range<usize> {
        let before =
            |limit: usize| self.spans.partition_point(|span| usize::from(span.first) < limit);
        before(addresses.start.saturating_sub(self.longest))..before(addresses.end)
    }

    /// The part of `by_block` that belongs to a block.
    fn of_block(&self, block: u32) -> Range<usize> {
        let start = self.by_block.partition_point(|&index| self.spans[index].block < block);
        let own =
            self.by_block[start..].iter().take_while(|&&index| self.spans[index].block == block);
        start..start + own.count()
    }
}

impl Memory {
    pub(crate) fn watch_code(&mut self, blocks: &[Watched], regions: &[Watched]) {
        let span = |&(block, first, bytes): &Watched, base: usize| Span {
            block: base as u32 + u32::from(block),
            first,
            bytes,
            intact: false,
            overwritten: false,
            known_code: false,
        };
        let mut spans: Vec<Span> = blocks.iter().map(|block| span(block, 0)).collect();
        spans.extend(regions.iter().map(|region| span(region, PADDED)));
        crate::sort::by_key(&mut spans, |span| span.first.into());
        let mut by_block: Vec<usize> = (0..spans.len()).collect();
        crate::sort::by_key(&mut by_block, |&index| spans[index].block.into());
        for span in &spans {
            self.marks[span.block as usize] |= mark::STALE;
        }
        let longest = spans.iter().map(|span| span.bytes.len()).max().unwrap_or(0);
        let watchers = vec![0; 0x10000];
        let rests = Vec::with_capacity(super::HOT_REGIONS);
        self.backing.watch =
            Watch { spans, by_block, longest, watchers, rests, has_breakpoints: false };
        self.review_code(0..0x10000);
    }

    /// Replaces the breakpoints, and tells whether the code at each can be made stale. That of a
    /// switched ROM cannot, nor CP/M's own.
    #[cfg(feature = "debugger")]
    pub(crate) fn set_breakpoints(&mut self, addresses: &[u16]) -> bool {
        if self.backing.watch.has_breakpoints || !addresses.is_empty() {
            self.marks.iter_mut().for_each(|marks| *marks &= !mark::BREAKPOINT);
            addresses.iter().for_each(|&at| self.marks[usize::from(at)] |= mark::BREAKPOINT);
            self.backing.watch.has_breakpoints = !addresses.is_empty();
            self.review_code(0..0x10000);
        }
        let board = self.board();
        !addresses.iter().any(|&address| {
            #[cfg(feature = "i8080")]
            if board.cpm && !(0x100..crate::cpm::SYSTEM_BASE).contains(&address) {
                return true;
            }
            let mut switched = board.regions.iter().filter(|region| region.bank.is_some());
            switched.any(|it| it.kind != crate::RegionKind::Ram && it.contains(address))
                || self.bank_at(address).is_some()
        })
    }

    /// Whether the block at this address must be interpreted.
    #[inline(always)]
    pub(crate) fn is_stale(&self, block: u16) -> bool {
        self.marks[usize::from(block)] & mark::STALE != 0
    }

    /// Whether a region may run, as it is neither stale nor resting.
    #[inline(always)]
    pub(crate) fn try_region(&mut self, region: u16) -> bool {
        match self.marks[PADDED + usize::from(region)] {
            0 => return true,
            1 | mark::STALE => self.review_region(region),
            _ => self.marks[PADDED + usize::from(region)] -= 1,
        }
        false
    }

    /// Has a region decline this many tries.
    pub(crate) fn rest_region(&mut self, region: u16, tries: u64) {
        let (region, rests) = (usize::from(region), &mut self.backing.watch.rests);
        let counted = tries.min(REST.into());
        rests.resize(rests.len().max(region + 1), 0);
        rests[region] = tries - counted;
        self.marks[PADDED + region] = self.marks[PADDED + region] & mark::STALE | counted as u8;
    }

    #[cold]
    fn review_region(&mut self, region: u16) {
        let is_current = self.marks[PADDED + usize::from(region)] & mark::STALE == 0
            || self.revive_spans(PADDED as u32 + u32::from(region), &mut |_| {});
        let left = self.backing.watch.rests.get(usize::from(region)).copied().unwrap_or(0);
        self.rest_region(region, if is_current { left } else { REST.into() });
    }

    /// Compares the code in a range that was mapped or loaded anew.
    pub(super) fn review_code(&mut self, addresses: Range<usize>) {
        for index in self.backing.watch.near(&addresses) {
            let intact = self.holds(&self.backing.watch.spans[index]);
            self.set_intact(index, intact);
        }
    }

    /// Ends the watch of the code at an address that is being stored to.
    pub(super) fn overwrite_code(&mut self, address: usize, changes: bool) {
        for index in self.backing.watch.near(&(address..address + 1)) {
            let span = &mut self.backing.watch.spans[index];
            if span.intact && span.addresses().contains(&address) && (changes || !span.known_code) {
                span.overwritten = true;
                self.set_intact(index, false);
            }
        }
    }

    /// Watches a stale block again if its bytes are back, and returns whether they are.
    /// `patched` hears of each byte that a store has made different.
    pub(crate) fn revive(&mut self, block: u16, patched: &mut dyn FnMut(u16)) -> bool {
        self.revive_spans(block.into(), patched)
    }

    fn revive_spans(&mut self, block: u32, patched: &mut dyn FnMut(u16)) -> bool {
        for position in self.backing.watch.of_block(block) {
            let index = self.backing.watch.by_block[position];
            let span = self.backing.watch.spans[index];
            if self.holds(&span) {
                self.backing.watch.spans[index].known_code = true;
                self.set_intact(index, true);
            } else if span.overwritten {
                let differing =
                    span.addresses().zip(span.bytes).filter(|&(at, &byte)| self.bytes[at] != byte);
                differing.for_each(|(address, _)| patched(address as u16));
            }
        }
        self.marks[block as usize] & mark::STALE == 0
    }

    fn holds(&self, span: &Span) -> bool {
        // A switched ROM has code of its own, which may wait differently.
        self.bytes.get(span.addresses()) == Some(span.bytes)
            && !self.backing.mapping.run_at(span.first).is_switched_rom
            && !(self.backing.watch.has_breakpoints
                && self.marks[span.addresses()].iter().any(|marks| marks & mark::BREAKPOINT != 0))
    }

    fn set_intact(&mut self, index: usize, intact: bool) {
        let watch = &mut self.backing.watch;
        if core::mem::replace(&mut watch.spans[index].intact, intact) == intact {
            return;
        }
        let span = watch.spans[index];
        for address in span.addresses() {
            let watchers = &mut watch.watchers[address];
            *watchers = if intact { *watchers + 1 } else { *watchers - 1 };
            mark::set(&mut self.marks[address], mark::CODE, *watchers != 0);
        }
        let stale = watch.by_block[watch.of_block(span.block)]
            .iter()
            .any(|&other| !watch.spans[other].intact);
        mark::set(&mut self.marks[span.block as usize], mark::STALE, stale);
    }
}
