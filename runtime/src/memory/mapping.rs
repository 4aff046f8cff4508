//! The memory map for one setting of the switches, as runs of addresses.

use core::ops::Range;

use super::layout::{Cell, Layout, Route, Switches, is_switched_rom};
use crate::heap::*;

/// Consecutive addresses that reach consecutive cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub addresses: Range<usize>,
    /// The route of the first address.
    pub route: Route,
    /// RAM that shows nowhere else. Its region's own copy is out of date while it is mapped.
    pub is_plain_ram: bool,
    pub is_switched_rom: bool,
}

impl Run {
    pub fn route_at(&self, address: usize) -> Route {
        let shift =
            |cell: Cell| Cell { offset: cell.offset + address - self.addresses.start, ..cell };
        Route { read: self.route.read.map(shift), write: self.route.write.map(shift), ..self.route }
    }

    /// The offsets in a region that start at `cell` and are as many as the run's addresses.
    pub fn offsets(&self, cell: Cell) -> Range<usize> {
        cell.offset..cell.offset + self.addresses.len()
    }
}

#[derive(Debug, Default)]
pub(super) struct Mapping {
    pub runs: Vec<Run>,
    /// For each region, whether it is switched in and no other switch hides any of it.
    pub visible: Vec<bool>,
}

impl Mapping {
    pub fn new(layout: Layout, switches: &Switches) -> Self {
        let regions = &layout.0.regions;
        let runs = mark_plain_ram(layout, &stretches(layout, switches));
        let visible = regions.iter().enumerate().map(|(index, region)| {
            let mut later = regions.iter().enumerate().skip(index + 1);
            let hidden = later.any(|(other_index, other)| {
                switches.present.has(other_index)
                    && other.bank.is_some()
                    && other.first <= region.last
                    && region.first <= other.last
            });
            switches.present.has(index) && !hidden && switches.address_lines == Some(u16::MAX)
        });
        Self { runs, visible: visible.collect() }
    }

    pub fn run_at(&self, address: u16) -> &Run {
        &self.runs[self.runs.partition_point(|run| run.addresses.end <= usize::from(address))]
    }

    /// The runs that `other` does not have.
    pub fn runs_not_in<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Run> {
        self.runs
            .iter()
            .filter(|&run| other.runs.is_empty() || other.run_at(run.addresses.start as u16) != run)
    }
}

/// Runs that cover all addresses, with none marked as plain RAM yet.
fn stretches(layout: Layout, switches: &Switches) -> Vec<Run> {
    let (mut runs, mut start) = (Vec::new(), 0);
    while let Ok(address) = u16::try_from(start) {
        let (route, end) =
            (layout.route(switches, address), start + layout.stretch(switches, address));
        let region = route.read.and_then(|cell| layout.0.regions.get(cell.region));
        let is_switched_rom = region.is_some_and(is_switched_rom);
        runs.push(Run { addresses: start..end, route, is_plain_ram: false, is_switched_rom });
        start = end;
    }
    runs
}

/// Cuts the runs where RAM begins or ceases to be plain, and joins those that continue each other.
fn mark_plain_ram(layout: Layout, stretches: &[Run]) -> Vec<Run> {
    let mut users: Vec<Vec<u8>> =
        layout.0.regions.iter().map(|region| vec![0; region.size()]).collect();
    users.push(vec![0; layout.0.cpu.internal_ram_size()]);
    for run in stretches {
        if let Some(cell) = run.route.write {
            let counts = &mut users[cell.region][run.offsets(cell)];
            counts.iter_mut().for_each(|count| *count = count.saturating_add(1));
        }
    }
    let mut runs: Vec<Run> = Vec::new();
    for run in stretches {
        let mut start = run.addresses.start;
        let mut add = |length: usize, is_plain_ram: bool| {
            let (route, end) = (run.route_at(start), start + length);
            match runs.last_mut() {
                Some(last)
                    if last.route_at(start) == route && last.is_plain_ram == is_plain_ram =>
                {
                    last.addresses.end = end;
                }
                _ => runs.push(Run { addresses: start..end, route, is_plain_ram, ..*run }),
            }
            start = end;
        };
        match run.route.write.filter(|_| run.route.read == run.route.write) {
            Some(cell) => {
                let counts = &users[cell.region][run.offsets(cell)];
                counts.chunk_by(u8::eq).for_each(|alike| add(alike.len(), alike[0] == 1));
            }
            None => add(run.addresses.len(), false),
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::{Board, Cpu, Region};

    #[test]
    fn runs_agree_with_routing_each_address() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..24 {
            let cpu = rng.choice([Cpu::I8080, Cpu::Upd7810, Cpu::Upd78c14, Cpu::Upd78c18]).unwrap();
            let mut board = Board::new("random", cpu, 12_000_000);
            let range = |rng: &mut fastrand::Rng| {
                let (first, longest) = (rng.u16(..), rng.choice([3, 0x300, 0xC000]).unwrap());
                first..=first.saturating_add(rng.u16(..longest))
            };
            for _ in 0..8 {
                let mut region = match rng.u8(..4) {
                    0 => Region::rom("", range(&mut rng)),
                    1 => Region::mirror("", range(&mut rng), range(&mut rng)),
                    _ => Region::ram("", range(&mut rng)),
                };
                (region.write_through, region.wait_states) =
                    (rng.u8(..4) == 0, rng.choice([None, Some(2)]).unwrap());
                board = board.region(region);
            }
            let switches = Switches {
                present: (0..8).map(|_| rng.u8(..8) != 0).collect(),
                internal_ram: rng.bool(),
                address_lines: rng
                    .choice([None, Some(0xFF), Some(0x3FFF), Some(0xFFFF), Some(0xFFFF)])
                    .unwrap(),
            };
            let routes: Vec<Route> =
                (0..=u16::MAX).map(|address| Layout(&board).route(&switches, address)).collect();
            let mut users = BTreeMap::new();
            routes.iter().for_each(|route| *users.entry(route.write).or_insert(0) += 1);
            let mapping = Mapping::new(Layout(&board), &switches);
            for (address, route) in (0..=u16::MAX).zip(routes) {
                let run = mapping.run_at(address);
                let is_plain =
                    route.write.is_some() && route.read == route.write && users[&route.write] == 1;
                assert_eq!((run.route_at(address.into()), run.is_plain_ram), (route, is_plain));
            }
        }
    }
}
