//! Where CP/M sits in memory.
//!
//! Each entry point is a HLT that the processor hands to [`Cpm::call`](super::Cpm::call). The RET
//! behind it never runs; it tells a reader of the code, and the analysis, that the call returns.

use super::command_tail;
use crate::DmaMemory;

pub(crate) const JMP: u8 = 0xC3;
pub(crate) const HLT: u8 = 0x76;
pub(crate) const RET: u8 = 0xC9;

pub(super) const IO_BYTE: u16 = 0x0003;
pub(super) const DEFAULT_BUFFER: u16 = 0x0080;
/// The lowest address that belongs to the system.
pub const SYSTEM_BASE: u16 = 0xFE00;
const BDOS: u16 = 0xFE06;
pub(super) const DISK_PARAMETERS: u16 = 0xFE10;
pub(super) const ALLOCATION_MAP: u16 = 0xFE20;
const BIOS_TABLE: u16 = 0xFF00;
const WARM_BOOT: u16 = BIOS_TABLE + 3;
const BIOS_ENTRIES: u16 = 0xFF40;
const WARM_BOOT_ENTRY: u16 = BIOS_ENTRIES + 2;
/// The program's first stack, which holds a return address of 0000.
pub const INITIAL_SP: u16 = 0xFFFE;

#[derive(Clone, Copy, Debug)]
pub(super) enum BiosCall {
    Boot,
    ConsoleStatus,
    ConsoleIn,
    ConsoleOut,
    Reader,
    SelectDisk,
    Sector,
    ListStatus,
    TranslateSector,
    Ignored,
}

const BIOS_CALLS: [BiosCall; 17] = [
    BiosCall::Boot,            // BOOT
    BiosCall::Boot,            // WBOOT
    BiosCall::ConsoleStatus,   // CONST
    BiosCall::ConsoleIn,       // CONIN
    BiosCall::ConsoleOut,      // CONOUT
    BiosCall::Ignored,         // LIST
    BiosCall::Ignored,         // PUNCH
    BiosCall::Reader,          // READER
    BiosCall::Ignored,         // HOME
    BiosCall::SelectDisk,      // SELDSK
    BiosCall::Ignored,         // SETTRK
    BiosCall::Ignored,         // SETSEC
    BiosCall::Ignored,         // SETDMA
    BiosCall::Sector,          // READ
    BiosCall::Sector,          // WRITE
    BiosCall::ListStatus,      // LISTST
    BiosCall::TranslateSector, // SECTRAN
];

pub(super) enum Entry {
    Bdos,
    Bios(BiosCall),
}

impl Entry {
    pub fn at(address: u16) -> Option<Self> {
        match address {
            BDOS => Some(Self::Bdos),
            // The exit jump, or the HLT that states of version 1 have in its place.
            WARM_BOOT => Some(Self::Bios(BiosCall::Boot)),
            _ => {
                let offset = address.checked_sub(BIOS_ENTRIES).filter(|offset| offset % 2 == 0)?;
                BIOS_CALLS.get(usize::from(offset / 2)).copied().map(Self::Bios)
            }
        }
    }
}

/// Whether a jump is the table's own to the warm boot, which programs may copy or hook. It is
/// served as a call and takes no time: the exercisers' published totals allow for one jump on the
/// way out, and that is the one at 0000.
#[inline(always)]
pub(crate) fn is_exit_jump(address: u16, target: u16) -> bool {
    target == WARM_BOOT_ENTRY && address == WARM_BOOT
}

/// The address of each jump and trap that [`install`] writes.
pub(crate) fn code_addresses() -> impl Iterator<Item = u16> {
    let calls = 0..BIOS_CALLS.len() as u16;
    let bios = calls.flat_map(|index| [BIOS_TABLE + 3 * index, BIOS_ENTRIES + 2 * index]);
    bios.chain([0x0000, 0x0005, BDOS])
}

/// Stores bytes as the processor would, going on at 0000 after FFFF.
pub(super) fn store(memory: &mut dyn DmaMemory, address: u16, bytes: &[u8]) {
    for (&byte, offset) in bytes.iter().zip(0..) {
        memory.write(address.wrapping_add(offset), byte);
    }
}

pub(super) fn fetch<const N: usize>(memory: &dyn DmaMemory, address: u16) -> [u8; N] {
    core::array::from_fn(|offset| memory.read(address.wrapping_add(offset as u16)))
}

pub(super) fn install(memory: &mut dyn DmaMemory) {
    let jump = |target: u16| [JMP, target as u8, (target >> 8) as u8];
    store(memory, 0x0000, &jump(WARM_BOOT));
    store(memory, IO_BYTE, &[0, 0]);
    store(memory, 0x0005, &jump(BDOS));
    for (address, byte) in command_tail("").unwrap_or_default() {
        memory.write(address, byte);
    }
    store(memory, BDOS, &[HLT, RET]);
    for index in 0..BIOS_CALLS.len() as u16 {
        store(memory, BIOS_TABLE + 3 * index, &jump(BIOS_ENTRIES + 2 * index));
        store(memory, BIOS_ENTRIES + 2 * index, &[HLT, RET]);
    }
    // An empty 2 MB disk with 2K blocks, of which the directory's 512 entries take eight.
    store(memory, DISK_PARAMETERS, &[64, 0, 4, 15, 0, 0xFF, 3, 0xFF, 1, 0xFF, 0, 0, 0, 0, 0]);
    store(memory, ALLOCATION_MAP, &[0; 128]);
    memory.write(ALLOCATION_MAP, 0xFF);
    store(memory, INITIAL_SP, &[0, 0]);
}
