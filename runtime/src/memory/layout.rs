//! What answers at an address: in one setting of the switches, and in all of them.

use crate::heap::*;
use crate::{Board, Family, Region, RegionKind, Space};

/// Everything that can change the memory map during a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Switches {
    /// The regions that are switched in.
    pub present: RegionSet,
    pub internal_ram: bool,
    /// The address lines that leave the chip; `None` without an external bus.
    pub address_lines: Option<u16>,
}

/// Some of a board's regions, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RegionSet([u64; 4]);

impl RegionSet {
    pub fn has(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 != 0
    }
}

/// From whether each region, in order, is in the set.
impl FromIterator<bool> for RegionSet {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> Self {
        let mut words = [0; 4];
        for (index, is_member) in members.into_iter().enumerate() {
            words[index / 64] |= u64::from(is_member) << (index % 64);
        }
        Self(words)
    }
}

/// A byte of ROM or RAM. The internal RAM is numbered behind the board's regions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub region: usize,
    pub offset: usize,
}

/// What one address reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Route {
    pub read: Option<Cell>,
    pub write: Option<Cell>,
    /// Whether the access leaves the processor, so that devices see it.
    pub external: bool,
    pub wait_states: u8,
}

/// A board's memory map. The translator asks it what holds whatever the switches are.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a>(pub &'a Board);

impl<'a> Layout<'a> {
    pub(crate) fn route(self, switches: &Switches, address: u16) -> Route {
        let board = self.0;
        if let Some(offset) = self.internal_ram_offset(address).filter(|_| switches.internal_ram) {
            let cell = Some(Cell { region: board.regions.len(), offset });
            return Route { read: cell, write: cell, ..Route::default() };
        }
        let rom_end = board.cpu.internal_rom_size() as u16;
        let external = address >= rom_end;
        let Some(address) = self.on_the_bus(switches, address) else { return Route::default() };
        let present = |address: u16| {
            let regions = board.regions.iter().enumerate().rev();
            regions.filter(move |&(index, region)| {
                switches.present.has(index) && region.contains(address)
            })
        };
        let top = present(address).next().map(|(_, region)| region);
        let original = top.map_or(address, |region| region.original_of(address));
        let cell = |(index, region): (usize, &Region)| Cell {
            region: index,
            offset: usize::from(original - region.first),
        };
        let is_memory = |region: &Region| matches!(region.kind, RegionKind::Rom | RegionKind::Ram);
        let read = present(original).next().filter(|(_, region)| is_memory(region));
        let write = present(original).find(|(_, region)| !region.write_through);
        let own_waits = top.and_then(|region| region.wait_states);
        Route {
            read: read.map(cell),
            write: write.filter(|(_, region)| region.kind == RegionKind::Ram).map(cell),
            external,
            wait_states: self
                .waits_or_default(own_waits.or(read.and_then(|(_, region)| region.wait_states))),
        }
    }

    /// With some address lines missing, the window behind the internal ROM repeats.
    fn on_the_bus(self, switches: &Switches, address: u16) -> Option<u16> {
        let rom_end = self.0.cpu.internal_rom_size() as u16;
        let Some(offset) = address.checked_sub(rom_end) else { return Some(address) };
        Some(rom_end + (offset & switches.address_lines?))
    }

    /// A number of addresses from this one on whose routes differ only by their cells' offsets.
    pub(crate) fn stretch(self, switches: &Switches, address: u16) -> usize {
        // The processor's own ROM and RAM, and its windows, all begin and end with a page.
        let page = 0x100 - usize::from(address & 0xFF);
        let Some(address) = self.on_the_bus(switches, address) else { return page };
        let regions = &self.0.regions;
        let to_next_edge = |address: u16| {
            let edges = regions
                .iter()
                .flat_map(|region| [region.first.into(), usize::from(region.last) + 1]);
            edges
                .filter_map(|edge: usize| edge.checked_sub(address.into()))
                .filter(|&gap| gap != 0)
                .fold(page, usize::min)
        };
        let mirrored =
            regions.iter().filter(|region| region.contains(address)).filter_map(|region| {
                let RegionKind::Mirror { last, .. } = region.kind else { return None };
                let original = region.original_of(address);
                Some(to_next_edge(original).min((original..=last).len().max(1)))
            });
        mirrored.fold(to_next_edge(address), usize::min)
    }

    /// The µPD7810 has no input that could make it wait.
    fn waits_or_default(self, wait_states: Option<u8>) -> u8 {
        if self.0.cpu.family() == Family::Upd7810 {
            0
        } else {
            wait_states.unwrap_or(self.0.wait_states)
        }
    }

    /// The wait states that instruction times include for every memory cycle: those of the
    /// largest RAM. An access elsewhere makes up the difference.
    pub fn usual_wait_states(self) -> u8 {
        let ram = self.0.regions.iter().filter(|region| region.kind == RegionKind::Ram);
        self.waits_or_default(
            ram.max_by_key(|region| region.size()).and_then(|region| region.wait_states),
        )
    }

    pub(crate) fn has_unusual_waits(self) -> bool {
        let all = self.0.regions.iter().map(|region| region.wait_states).chain([None]);
        all.map(|waits| self.waits_or_default(waits)).any(|waits| waits != self.usual_wait_states())
    }

    fn has_device(self, writes: bool) -> bool {
        let mut selects = self.0.devices.iter().flat_map(|device| &device.selects);
        selects.any(|select| {
            select.space == Space::Memory && if writes { select.writes } else { select.reads }
        })
    }

    /// Whether some read is more than a look at memory: it reaches a device, or waits differently.
    pub fn has_timed_reads(self) -> bool {
        self.has_device(false) || self.has_unusual_waits()
    }

    /// The same for writes.
    pub fn has_timed_writes(self) -> bool {
        self.has_device(true) || self.has_unusual_waits()
    }

    /// Whether no region has this address, nor the processor itself.
    #[cfg(any(feature = "host", feature = "i8080"))]
    pub(crate) fn is_hole(self, address: u16) -> bool {
        !self.0.regions.iter().any(|it| it.contains(address)) && !self.may_be_internal_ram(address)
    }

    #[cfg(feature = "i8080")]
    pub(crate) fn has_holes(self) -> bool {
        let edges = self.0.regions.iter().map(|region| region.last.wrapping_add(1));
        edges.chain([0]).any(|address| self.is_hole(address))
    }

    /// Whether stores that a program makes on purpose may have to go through the map.
    pub fn has_mirrors_or_banks(self) -> bool {
        self.0
            .regions
            .iter()
            .any(|region| region.bank.is_some() || matches!(region.kind, RegionKind::Mirror { .. }))
    }

    /// The regions that may be on top at an address; `None` stands for no region.
    fn candidates(self, address: u16) -> Vec<Option<(usize, &'a Region)>> {
        let mut found = Vec::new();
        for (index, region) in self.0.regions.iter().enumerate().rev() {
            if region.contains(address) {
                found.push(Some((index, region)));
                if region.bank.is_none() {
                    return found;
                }
            }
        }
        found.push(None);
        found
    }

    /// The wait states at an address, if they are the same in every region that `counts`.
    fn constant_waits(self, address: u16, counts: impl Fn(usize, &Region) -> bool) -> Option<u8> {
        let mut waits = Vec::new();
        for candidate in self.candidates(address) {
            match candidate {
                Some((index, region)) if !counts(index, region) => {}
                Some((_, region))
                    if region.wait_states.is_none() && region.original_of(address) != address =>
                {
                    let originals = self.candidates(region.original_of(address)).into_iter();
                    waits.extend(
                        originals
                            .map(|original| original.and_then(|(_, region)| region.wait_states)),
                    );
                }
                other => waits.push(other.and_then(|(_, region)| region.wait_states)),
            }
        }
        let first = self.waits_or_default(*waits.first()?);
        waits.into_iter().all(|waits| self.waits_or_default(waits) == first).then_some(first)
    }

    /// The wait states of a fetch from a switched ROM `bank`, or from anything else at `address`.
    /// `None` if they depend on the switches, or the bank never shows there.
    pub fn fetch_wait_states(self, address: u16, bank: Option<u8>) -> Option<u8> {
        self.constant_waits(address, |index, region| match bank {
            Some(bank) => index == usize::from(bank),
            None => !is_switched_rom(region),
        })
    }

    fn waits_as_usual(self, address: u16) -> bool {
        !self.has_unusual_waits()
            || self.constant_waits(address, |_, _| true) == Some(self.usual_wait_states())
    }

    /// Whether a read of this address may reach a device or wait differently.
    pub fn is_timed_read(self, address: u16) -> bool {
        self.0.device_reads(address) || !self.waits_as_usual(address)
    }

    /// The same for a write.
    pub fn is_timed_write(self, address: u16) -> bool {
        self.0.device_writes(address) || !self.waits_as_usual(address)
    }

    /// Whether the µPD7810's internal RAM can cover this address.
    pub fn may_be_internal_ram(self, address: u16) -> bool {
        self.internal_ram_offset(address).is_some()
    }

    pub(crate) fn internal_ram_offset(self, address: u16) -> Option<usize> {
        (usize::from(address) + self.0.cpu.internal_ram_size()).checked_sub(0x1_0000)
    }

    /// Whether the µPD7810's memory mode decides what answers here.
    fn depends_on_mode(self, address: u16) -> bool {
        let rom_end = self.0.cpu.internal_rom_size();
        rom_end != 0 && usize::from(address) >= rom_end
    }

    /// Whether the same byte of ROM is always at this address.
    pub fn is_fixed_rom(self, address: u16) -> bool {
        let only = |address: u16| match self.candidates(address).as_slice() {
            [Some((_, region))] => Some(*region),
            _ => None,
        };
        let original = only(address).and_then(|region| only(region.original_of(address)));
        original.is_some_and(|region| region.kind == RegionKind::Rom)
            && !self.depends_on_mode(address)
            && !self.may_be_internal_ram(address)
    }

    /// Whether RAM may show at this address.
    pub fn may_be_ram(self, address: u16) -> bool {
        let regions =
            |address: u16| self.candidates(address).into_iter().flatten().map(|(_, region)| region);
        let mut originals =
            regions(address).flat_map(|region| regions(region.original_of(address)));
        originals.any(|region| region.kind == RegionKind::Ram)
    }

    /// Whether a store here always changes this byte and does nothing else.
    pub fn is_plain_ram(self, address: u16) -> bool {
        let is_ram = |candidate: &Option<(usize, &Region)>| {
            candidate.as_ref().is_some_and(|(_, region)| region.kind == RegionKind::Ram)
        };
        let mirrored = self.0.regions.iter().any(|region| {
            matches!(region.kind, RegionKind::Mirror { first, last } if (first..=last).contains(&address))
        });
        // Address 0 has a copy behind FFFF, so that reading a word never needs to wrap.
        address != 0
            && !mirrored
            && !self.depends_on_mode(address)
            && !self.is_timed_write(address)
            && self.candidates(address).iter().all(is_ram)
    }
}

pub(crate) fn is_switched_rom(region: &Region) -> bool {
    region.kind == RegionKind::Rom && region.bank.is_some()
}
