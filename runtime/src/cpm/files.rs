//! The drives, and which of the BDOS's disk calls does what.

use alloc::collections::VecDeque;

use super::directory::{Area, Directory};
use super::fcb::Fcb;
use super::file_call::{Clash, DONE, FileCall, NOT_FOUND};
use super::layout::{ALLOCATION_MAP, DEFAULT_BUFFER, DISK_PARAMETERS};
use super::{DRIVES, Disk, MemoryDisk};
use crate::heap::*;
use crate::{DmaMemory, persist_fields};

pub(super) struct Files {
    pub disks: [Option<Box<dyn Disk>>; DRIVES],
    pub missed_disk: bool,
    /// The first change that was refused because two drives share a disk.
    pub clash: Option<Clash>,
    /// Where records are read to and written from.
    buffer: u16,
    drive: u8,
    user: u8,
    /// The directory entries that a search has yet to give.
    found: VecDeque<[u8; 32]>,
    directory: Directory,
}
persist_fields!(Files: buffer, drive, user, found, directory);

impl Default for Files {
    fn default() -> Self {
        Self {
            disks: Default::default(),
            missed_disk: false,
            clash: None,
            buffer: DEFAULT_BUFFER,
            drive: 0,
            user: 0,
            found: VecDeque::new(),
            directory: Directory::default(),
        }
    }
}

impl Files {
    /// Serves a BDOS function from 13 on, and returns its result if it has one.
    pub fn call(&mut self, function: u8, de: u16, memory: &mut dyn DmaMemory) -> Option<u16> {
        match function {
            13 => (self.buffer, self.drive) = (DEFAULT_BUFFER, 0),
            14 => self.drive = de as u8 & 0x0F,
            24 => return Some(1 | 1 << (self.drive & 0x0F)),
            25 => return Some(self.drive.into()),
            26 => {
                self.buffer = de;
                return None;
            }
            27 => return Some(ALLOCATION_MAP),
            31 => return Some(DISK_PARAMETERS),
            32 if de as u8 == 0xFF => return Some(self.user.into()),
            32 => self.user = de as u8 & 0x1F,
            15..=23 | 30 | 33..=36 | 40 => {
                return Some(self.file_call(function, Fcb { address: de, memory }).into());
            }
            _ => {}
        }
        Some(0)
    }

    fn file_call(&mut self, function: u8, fcb: Fcb) -> u8 {
        let area = Area { drive: fcb.drive().unwrap_or(self.drive), user: self.user };
        // A drive without a disk of its own shows A:'s.
        let has_own = self.disks.get(usize::from(area.drive)).is_some_and(Option::is_some);
        let home = if has_own { area.drive } else { 0 };
        let disk = self.disks[usize::from(home)].as_deref_mut();
        let has_disk = disk.is_some();
        // These two take no drive from a control block.
        self.missed_disk |= !has_disk && !matches!(function, 18 | 36);
        let mut no_files = MemoryDisk::default();
        let mut call = FileCall {
            disk: disk.unwrap_or(&mut no_files),
            home,
            area,
            directory: &mut self.directory,
            clash: &mut self.clash,
            fcb,
            buffer: self.buffer,
        };
        let status = |outcome: Option<()>| outcome.map_or(NOT_FOUND, |()| DONE);
        let code = |outcome: Result<(), u8>| outcome.err().unwrap_or(DONE);
        match function {
            15 => status(call.open()),
            16 => status(call.close()),
            17 => {
                self.found = call.search();
                status(call.give_entry(self.found.pop_front()))
            }
            18 => status(call.give_entry(self.found.pop_front())),
            19 => status(call.delete()),
            20 => code(call.read_next()),
            21 => code(call.write_next()),
            22 if has_disk => status(call.make()),
            23 => status(call.rename()),
            30 => status(call.matches().first().map(drop)),
            33 => code(call.read_random()),
            34 | 40 => code(call.write_random()),
            35 => status(call.measure()),
            36 => {
                call.fcb.set_random_record(call.fcb.position());
                DONE
            }
            _ => NOT_FOUND,
        }
    }
}
