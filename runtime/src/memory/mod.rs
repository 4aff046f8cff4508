//! The 64K that the processor sees.
//!
//! Whatever is mapped is copied into one flat array, so a load is one index. A byte of marks for
//! each address tells which stores and loads need more than that.

mod layout;
mod mapping;
#[cfg(feature = "slices")]
mod prepare;
mod watch;

use alloc::sync::Arc;
use core::ops::{Index, IndexMut, Range};

pub use layout::Layout;
pub(crate) use layout::{RegionSet, Switches};
pub use watch::Watched;

use crate::heap::*;
use crate::{Archive, Board, DmaMemory, Image, Persist, RegionKind};
use mapping::{Mapping, Run};
use watch::Watch;

/// The address space, and room behind it for wide accesses that would otherwise wrap.
const PADDED: usize = 0x10000 + 8;
/// The most hot regions in a translation.
const HOT_REGIONS: usize = 0x400;
/// Mappings that are kept, so that switching back to one costs only the copying.
const KEPT_MAPPINGS: usize = 512;

/// What sets an address apart.
pub(crate) mod mark {
    /// A store does not simply change the flat array.
    pub const INDIRECT: u8 = 0x01;
    pub const DEVICE_WRITE: u8 = 0x02;
    pub const DEVICE_READ: u8 = 0x04;
    /// Its wait states are not the usual ones.
    pub const WAITS: u8 = 0x08;
    /// Translated code stands for this byte.
    pub const CODE: u8 = 0x10;
    pub const WATCHPOINT: u8 = 0x20;
    /// The interpreter stops here for a debugger, and no translated block may run over it.
    pub const BREAKPOINT: u8 = 0x40;
    /// The translated block that starts here does not match memory. It is the sign bit, so
    /// that one test covers it and the deadline.
    pub const STALE: u8 = 0x80;

    pub const SLOW_STORE: u8 = INDIRECT | DEVICE_WRITE | WAITS | CODE | WATCHPOINT;
    pub const SLOW_LOAD: u8 = DEVICE_READ | WAITS;
    /// The marks that follow from the memory map.
    pub const MAPPED: u8 = INDIRECT | DEVICE_WRITE | DEVICE_READ | WAITS;

    pub fn set(marks: &mut u8, mark: u8, on: bool) {
        *marks = if on { *marks | mark } else { *marks & !mark };
    }
}

/// ROM and RAM by address, without devices. Assign only to an address that is always plain RAM;
/// `store` is right for any address.
// With `bytes` last, the compiler can tell that no store reaches a register.
#[repr(C)]
pub struct Memory {
    backing: Box<Backing>,
    /// For each region, whether its code may run as translated.
    visible: [bool; 256],
    /// Those of each address, and behind them a byte for each hot region.
    marks: [u8; PADDED + HOT_REGIONS],
    /// Hosts stall a load behind any store with the same low 12 address bits, so a byte and its
    /// marks must not have them in common.
    gap: [u8; 0x800 - HOT_REGIONS],
    bytes: [u8; PADDED],
}

/// All of a [`Memory`] but its large arrays.
pub(crate) struct Backing {
    board: Board,
    /// The contents of each region, and last those of the internal RAM.
    regions: Vec<Vec<u8>>,
    device_marks: Vec<u8>,
    usual_wait_states: u8,
    /// Every access takes the slow path, where a tap sees it.
    is_tapped: bool,
    mapping: Arc<Mapping>,
    /// In the order of their switches.
    kept: Vec<(Switches, Arc<Mapping>)>,
    watch: Watch,
    /// For each address, whether a store found neither RAM nor ROM there.
    lost_writes: Vec<bool>,
    /// The first store to a watchpoint by DMA or by CP/M.
    #[cfg(feature = "debugger")]
    foreign_hit: Option<crate::WatchHit>,
}

impl Backing {
    fn mapping_for(&mut self, switches: Switches) -> Arc<Mapping> {
        let kept = &mut self.kept;
        if kept.len() >= KEPT_MAPPINGS {
            kept.clear();
        }
        let index =
            kept.binary_search_by(|(known, _)| known.cmp(&switches)).unwrap_or_else(|gap| {
                let new = Arc::new(Mapping::new(Layout(&self.board), &switches));
                kept.insert(gap, (switches, new));
                gap
            });
        Arc::clone(&kept[index].1)
    }
}

impl Index<u16> for Memory {
    type Output = u8;

    #[inline(always)]
    fn index(&self, address: u16) -> &u8 {
        &self.bytes[address as usize]
    }
}

impl IndexMut<u16> for Memory {
    #[inline(always)]
    fn index_mut(&mut self, address: u16) -> &mut u8 {
        &mut self.bytes[address as usize]
    }
}

impl Memory {
    /// Nothing is mapped until [`switch`](Self::switch) is called.
    ///
    /// The arrays are plain zeros, so that the compiler makes them in the processor's box. A copy on
    /// the stack would not fit that of a microcontroller or of a plug-in's thread.
    #[inline(always)]
    pub(crate) fn new(backing: Box<Backing>) -> Self {
        Self { backing, visible: [false; 256], marks: [0; _], gap: [0; _], bytes: [0; PADDED] }
    }

    /// Loads the image.
    pub(crate) fn load(board: &Board, image: &Image) -> Box<Backing> {
        let mut regions: Vec<Vec<u8>> =
            board.regions.iter().map(|region| vec![region.fill; region.size()]).collect();
        // Saved states hold a page for it even where the processor has no RAM of its own.
        regions.push(vec![0; board.cpu.internal_ram_size().max(0x100)]);
        for segment in &image.segments {
            for (address, byte) in segment.addressed_bytes() {
                if let Some((index, address)) =
                    board.load_region(address, segment.region.as_deref())
                {
                    regions[index][usize::from(address - board.regions[index].first)] = byte;
                    if board.regions[index].kind == RegionKind::Ram
                        && let Some(offset) = Layout(board).internal_ram_offset(address)
                    {
                        regions[board.regions.len()][offset] = byte;
                    }
                }
            }
        }
        Box::new(Backing {
            board: board.clone(),
            regions,
            device_marks: device_marks(board),
            usual_wait_states: Layout(board).usual_wait_states(),
            is_tapped: false,
            mapping: Arc::default(),
            kept: Vec::new(),
            watch: Watch::default(),
            lost_writes: vec![false; 0x10000],
            #[cfg(feature = "debugger")]
            foreign_hit: None,
        })
    }

    pub(crate) fn board(&self) -> &Board {
        &self.backing.board
    }

    /// The word at an address, low byte first.
    #[inline(always)]
    pub fn word(&self, address: u16) -> u16 {
        self.word_at(address as usize)
    }

    #[inline(always)]
    pub(crate) fn word_at(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]])
    }

    /// Sets two bytes of plain RAM, low byte first.
    #[inline(always)]
    pub fn set_word(&mut self, address: u16, value: u16) {
        self.set_word_at(address as usize, value);
    }

    #[inline(always)]
    pub(crate) fn set_word_at(&mut self, at: usize, value: u16) {
        [self.bytes[at], self.bytes[at + 1]] = value.to_le_bytes();
    }

    /// As many bytes as the longest instruction has.
    #[inline(always)]
    pub(crate) fn fetch(&self, address: u16) -> [u8; 4] {
        match address as usize {
            at @ ..0xFFFE => {
                [self.bytes[at], self.bytes[at + 1], self.bytes[at + 2], self.bytes[at + 3]]
            }
            _ => [0, 1, 2, 3].map(|offset| self[address.wrapping_add(offset)]),
        }
    }

    #[inline(always)]
    pub(crate) fn marks(&self, address: u16) -> u8 {
        self.marks[address as usize]
    }

    /// Whether none of up to eight bytes from `address` on has any of `marks`.
    #[inline(always)]
    pub(crate) fn is_clear(&self, address: u16, length: usize, marks: u8) -> bool {
        let m = &self.marks[address as usize..address as usize + 8];
        let wanted = u64::from_le_bytes([marks; 8]) >> (64 - 8 * length);
        u64::from_le_bytes([m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]]) & wanted == 0
    }

    /// Copies upward, byte by byte, if neither range wraps or holds anything but plain memory.
    #[cfg(feature = "upd7810")]
    pub(crate) fn try_copy(&mut self, from: u16, to: u16, count: usize) -> bool {
        let (from, to) = (usize::from(from), usize::from(to));
        let marks = |start: usize| {
            self.marks[start..start + count].iter().fold(0, |all, marks| all | marks)
        };
        if from.max(to) + count > 0x10000
            || marks(from) & mark::SLOW_LOAD != 0
            || marks(to) & mark::SLOW_STORE != 0
        {
            return false;
        }
        if (from + 1..from + count).contains(&to) {
            (0..count).for_each(|offset| self.bytes[to + offset] = self.bytes[from + offset]);
        } else {
            self.bytes.copy_within(from..from + count, to);
        }
        true
    }

    #[inline(always)]
    pub(crate) fn is_bank_visible(&self, bank: u8) -> bool {
        self.visible[bank as usize]
    }

    /// The switched ROM that shows at an address.
    pub(crate) fn bank_at(&self, address: u16) -> Option<u8> {
        let run = self.backing.mapping.run_at(address);
        run.route.read.filter(|_| run.is_switched_rom).and_then(|cell| cell.region.try_into().ok())
    }

    pub(crate) fn usual_wait_states(&self) -> u8 {
        self.backing.usual_wait_states
    }

    /// How many states longer than usual a cycle at this address takes.
    pub(crate) fn extra_wait_states(&self, address: u16) -> i64 {
        i64::from(self.backing.mapping.run_at(address).route.wait_states)
            - i64::from(self.usual_wait_states())
    }

    #[cfg(feature = "ported")]
    pub(crate) fn tap(&mut self) {
        self.backing.is_tapped = true;
        self.with_regions(|_, _| ());
    }

    pub(crate) fn set_watchpoint(&mut self, address: u16, watched: bool) {
        mark::set(&mut self.marks[usize::from(address)], mark::WATCHPOINT, watched);
    }

    #[cfg(feature = "debugger")]
    pub(crate) fn foreign_hit(&mut self) -> &mut Option<crate::WatchHit> {
        &mut self.backing.foreign_hit
    }

    pub(crate) fn lost_writes(&self) -> &[bool] {
        &self.backing.lost_writes
    }

    /// Stores a byte wherever the map sends it, and returns whether that is RAM.
    pub(crate) fn put(&mut self, address: u16, value: u8) -> bool {
        if self.marks(address) & mark::INDIRECT == 0 {
            self.show(address.into(), value);
            return true;
        }
        let route = self.backing.mapping.run_at(address).route_at(address.into());
        let Some(cell) = route.write else {
            self.backing.lost_writes[usize::from(address)] |= route.read.is_none();
            return false;
        };
        self.backing.regions[cell.region][cell.offset] = value;
        for index in 0..self.backing.mapping.runs.len() {
            let run = &self.backing.mapping.runs[index];
            if let Some(first) = run.route.read
                && first.region == cell.region
                && run.offsets(first).contains(&cell.offset)
            {
                self.show(run.addresses.start + cell.offset - first.offset, value);
            }
        }
        true
    }

    fn show(&mut self, address: usize, value: u8) {
        if self.marks[address] & mark::CODE != 0 {
            self.overwrite_code(address, self.bytes[address] != value);
        }
        self.bytes[address] = value;
        self.bytes[0x10000] = self.bytes[0];
    }

    /// Maps what the switches select.
    pub(crate) fn switch(&mut self, switches: Switches) {
        let new = self.backing.mapping_for(switches);
        let old = core::mem::replace(&mut self.backing.mapping, Arc::clone(&new));
        if old.runs.is_empty() {
            self.marks[..PADDED].fill(mark::INDIRECT);
        }
        old.runs_not_in(&new).for_each(|run| self.write_back(run));
        new.runs_not_in(&old).for_each(|run| self.bring_in(run));
        new.runs_not_in(&old).for_each(|run| self.review_code(run.addresses.clone()));
        self.visible.iter_mut().zip(&new.visible).for_each(|(own, &visible)| *own = visible);
    }

    fn write_back(&mut self, run: &Run) {
        if let Some(cell) = run.route.write.filter(|_| run.is_plain_ram) {
            self.backing.regions[cell.region][run.offsets(cell)]
                .copy_from_slice(&self.bytes[run.addresses.clone()]);
        }
    }

    fn bring_in(&mut self, run: &Run) {
        let (backing, addresses): (&Backing, Range<usize>) = (&self.backing, run.addresses.clone());
        let bytes = &mut self.bytes[addresses.clone()];
        match run.route.read {
            Some(cell) => bytes.copy_from_slice(&backing.regions[cell.region][run.offsets(cell)]),
            None => bytes.fill(backing.board.unmapped),
        }
        let own = u8::from(!run.is_plain_ram) * mark::INDIRECT
            + u8::from(run.route.wait_states != backing.usual_wait_states || backing.is_tapped)
                * mark::WAITS;
        // Where there is no memory, the bus is asked, and notes it if nothing answers.
        let asks = u8::from(run.route.read.is_none()) * mark::DEVICE_READ;
        let reach = if run.route.external { u8::MAX } else { 0 };
        for (marks, devices) in
            self.marks[addresses.clone()].iter_mut().zip(&backing.device_marks[addresses])
        {
            *marks = *marks & !mark::MAPPED | own | (devices | asks) & reach;
        }
        self.marks[0] |= mark::INDIRECT;
        self.bytes[0x10000] = self.bytes[0];
    }

    /// Lets `action` read or change the regions' own contents, with the flat array kept in step.
    pub(crate) fn with_regions<T>(
        &mut self,
        action: impl FnOnce(&mut [Vec<u8>], &Board) -> T,
    ) -> T {
        let mapping = Arc::clone(&self.backing.mapping);
        mapping.runs.iter().for_each(|run| self.write_back(run));
        let result = action(&mut self.backing.regions, &self.backing.board);
        mapping.runs.iter().for_each(|run| self.bring_in(run));
        self.review_code(0..0x10000);
        result
    }
}

/// For each address, whether a read or a write reaches a device.
fn device_marks(board: &Board) -> Vec<u8> {
    let mut marks = vec![0; 0x10000];
    for select in board.memory_selects() {
        let own = u8::from(select.reads) * mark::DEVICE_READ
            + u8::from(select.writes) * mark::DEVICE_WRITE;
        for address in (select.first..=select.last).filter(|&address| select.contains(address)) {
            marks[usize::from(address)] |= own;
        }
    }
    marks
}

impl DmaMemory for Memory {
    fn read(&self, address: u16) -> u8 {
        self[address]
    }

    fn write(&mut self, address: u16, value: u8) {
        #[cfg(feature = "debugger")]
        if self.marks(address) & mark::WATCHPOINT != 0 {
            let old = self[address];
            self.backing.foreign_hit.get_or_insert(crate::WatchHit { address, old, new: value });
        }
        self.put(address, value);
    }

    fn bytes(&self) -> &[u8] {
        &self.bytes[..0x10000]
    }
}

/// The contents of every RAM. The switches are their owners' state.
impl Persist for Memory {
    fn persist(&mut self, archive: &mut Archive) {
        self.with_regions(|regions, board| {
            for (index, bytes) in regions.iter_mut().enumerate() {
                if board.regions.get(index).is_none_or(|region| region.kind == RegionKind::Ram) {
                    archive.bytes(bytes);
                }
            }
        });
    }
}
