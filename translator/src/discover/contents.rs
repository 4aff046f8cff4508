//! What memory is assumed to hold, in each bank, when the program starts.

use std::collections::BTreeMap;

use romlift_runtime::cpm::Cpm;
use romlift_runtime::{Board, Image, Layout, Region, RegionKind};

use crate::lift::Processor;

/// What answers a read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    /// A device, or nothing.
    #[default]
    None,
    Ram,
    Rom,
    /// ROM that is not a bank itself, but that a switched region can hide.
    CoveredRom,
}

/// One address in one bank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub storage: Storage,
    pub byte: u8,
    /// Whether the image or a profile gives the byte, rather than the region's fill.
    pub loaded: bool,
    /// Whether a profile saw it run.
    pub has_run: bool,
    /// Which of the image's bytes this is. A mirror shows one at several addresses.
    pub given: Option<Given>,
}

/// The address at which the image gives a byte, and the board's region that it lands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Given {
    pub region: u8,
    pub address: u16,
}

/// The bytes of the address space. A bank is a switched ROM region, by its index in the board.
#[derive(Clone, Debug)]
pub struct Contents {
    common: Vec<Cell>,
    banks: BTreeMap<u8, BTreeMap<u16, Cell>>,
    translates_ram: bool,
}

impl Contents {
    pub fn new(board: &Board, image: &Image, processor: &dyn Processor) -> Self {
        let painter = Painter::new(board, image);
        let mut contents = Self {
            common: vec![Cell::default(); 1 << 16],
            banks: BTreeMap::new(),
            translates_ram: processor.translates_ram(),
        };
        let traps = board.cpm.then(Cpm::new);
        for address in 0..=u16::MAX {
            if Layout(board).may_be_internal_ram(address) {
                contents.common[usize::from(address)].storage = Storage::Ram;
            } else if !board.device_reads(address)
                && !traps.as_ref().is_some_and(|cpm| cpm.is_trap(address))
            {
                painter.paint(&mut contents, address);
            }
        }
        contents
    }

    /// The cell that code running in `bank` sees. Outside that bank it is the common one.
    pub fn cell(&self, bank: Option<u8>, address: u16) -> Cell {
        self.banked(bank, address).unwrap_or(self.common[usize::from(address)])
    }

    fn banked(&self, bank: Option<u8>, address: u16) -> Option<Cell> {
        self.banks.get(&bank?)?.get(&address).copied()
    }

    /// The byte that the image, or else a profile, puts there.
    pub fn loaded(&self, bank: Option<u8>, address: u16) -> Option<u8> {
        let cell = self.cell(bank, address);
        cell.loaded.then_some(cell.byte)
    }

    /// The byte that every read by code in `bank` gives.
    pub fn constant(&self, bank: Option<u8>, address: u16) -> Option<u8> {
        let cell = self.cell(bank, address);
        (cell.storage == Storage::Rom).then_some(cell.byte)
    }

    /// The byte there, if it is one that may be translated as code.
    pub fn code(&self, bank: Option<u8>, address: u16) -> Option<u8> {
        let cell = self.cell(bank, address);
        (cell.loaded && (self.translates_ram || cell.storage != Storage::Ram || cell.has_run))
            .then_some(cell.byte)
    }

    /// The switched ROM regions.
    pub fn banks(&self) -> impl Iterator<Item = u8> {
        self.banks.keys().copied()
    }

    /// The common memory, then each bank.
    pub fn layers(&self) -> Vec<Option<u8>> {
        std::iter::once(None).chain(self.banks().map(Some)).collect()
    }

    /// `bank` if it covers the address, and otherwise the common memory.
    pub fn layer_at(&self, bank: Option<u8>, address: u16) -> Option<u8> {
        self.banked(bank, address).and(bank)
    }

    /// The layers in which a transfer from code in `bank` may find code at `address`.
    ///
    /// Code is taken to stay in its own bank. The answer is never empty.
    pub fn layers_reached(&self, bank: Option<u8>, address: u16) -> Vec<Option<u8>> {
        let own = self.layer_at(bank, address);
        if own.is_some() || self.banks.is_empty() {
            return vec![own];
        }
        let holds_code = |layer: &Option<u8>| {
            self.layer_at(*layer, address) == *layer && self.code(*layer, address).is_some()
        };
        let layers: Vec<_> = self.layers().into_iter().rev().filter(holds_code).collect();
        if layers.is_empty() { vec![None] } else { layers }
    }

    /// The addresses of a layer's own bytes that may be code, in order.
    pub fn code_addresses(&self, layer: Option<u8>) -> Vec<u16> {
        let is_code = |address: &u16| self.code(layer, *address).is_some();
        match layer.and_then(|bank| self.banks.get(&bank)) {
            Some(cells) => cells.keys().copied().filter(is_code).collect(),
            None => (0..=u16::MAX).filter(is_code).collect(),
        }
    }

    /// Takes a byte of RAM to be what a profile saw there.
    pub(super) fn assume(&mut self, address: u16, byte: u8) {
        let cell = &mut self.common[usize::from(address)];
        if cell.storage == Storage::Ram {
            *cell = Cell { byte, loaded: true, has_run: true, ..*cell };
        }
    }
}

/// Looks through the board's regions, from the top, at one address after another.
struct Painter<'a> {
    regions: &'a [Region],
    /// The image's bytes, by region and by distance from its first address.
    loaded: Vec<Vec<Option<(u8, Given)>>>,
}

/// A region that can answer at an address.
struct Answer {
    cell: Cell,
    /// The region whose switch makes it present, unless it always is.
    switch: Option<usize>,
}

impl<'a> Painter<'a> {
    fn new(board: &'a Board, image: &Image) -> Self {
        let mut loaded = vec![Vec::new(); board.regions.len()];
        for segment in &image.segments {
            for (address, byte) in segment.addressed_bytes() {
                if let Some((index, own)) = board.load_region(address, segment.region.as_deref()) {
                    let region = &board.regions[index];
                    loaded[index].resize(region.size(), None);
                    let given = Given { region: index as u8, address };
                    loaded[index][usize::from(own - region.first)] = Some((byte, given));
                }
            }
        }
        Self { regions: &board.regions, loaded }
    }

    fn paint(&self, contents: &mut Contents, address: u16) {
        let mut answers = Vec::new();
        self.collect(address, None, true, &mut answers);
        let is_alone = answers.len() == 1;
        let common = &mut contents.common[usize::from(address)];
        for Answer { mut cell, switch } in answers {
            let bank = switch.and_then(|index| u8::try_from(index).ok());
            if let (Some(bank), Storage::Rom) = (bank, cell.storage) {
                contents.banks.entry(bank).or_default().insert(address, cell);
            } else if cell.storage != Storage::None && !common.loaded {
                if cell.storage == Storage::Rom && !(is_alone && switch.is_none()) {
                    cell.storage = Storage::CoveredRom;
                }
                *common = cell;
            }
        }
    }

    fn collect(&self, address: u16, switch: Option<usize>, mirrors: bool, to: &mut Vec<Answer>) {
        let regions = self.regions.iter().enumerate().rev();
        for (index, region) in regions.filter(|(_, region)| region.contains(address)) {
            let switch = switch.or(region.bank.as_ref().map(|_| index));
            let given =
                self.loaded[index].get(usize::from(address - region.first)).copied().flatten();
            let (byte, given) = given.unzip();
            let (byte, loaded) = (byte.unwrap_or(region.fill), given.is_some());
            let answer = |storage| Answer {
                cell: Cell { storage, byte, loaded, has_run: false, given },
                switch,
            };
            match region.kind {
                RegionKind::Mirror { .. } if mirrors => {
                    self.collect(region.original_of(address), switch, false, to);
                }
                RegionKind::Rom => to.push(answer(Storage::Rom)),
                RegionKind::Ram => to.push(answer(Storage::Ram)),
                _ => to.push(answer(Storage::None)),
            }
            if region.bank.is_none() {
                break;
            }
        }
    }
}
