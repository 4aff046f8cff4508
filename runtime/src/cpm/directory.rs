//! What CP/M's directory knows about a file, and a host's folder does not.
//!
//! A host file is only a run of bytes. So for each file that the program has used we keep which
//! blocks were written, which names it had, and through which drive it was reached.

use super::fcb::{EXTENT, FILE_NUMBERS, MAX_RECORDS, RECORDS_PER_BLOCK};
use super::{DRIVES, FileName};
use crate::heap::*;
use crate::{Archive, Persist, persist_fields};

/// One directory entry: up to 16K of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Extent {
    pub records: u8,
    /// A bit for each of its eight blocks that has been written.
    pub blocks: u8,
}
persist_fields!(Extent: records, blocks);

impl Extent {
    /// The extents of a file without holes. An empty file has one.
    pub fn all_of(records: u32) -> Vec<Option<Self>> {
        let extent = |index: u32| {
            let records = (records - index * EXTENT).min(EXTENT);
            let blocks = (1u32 << records.div_ceil(RECORDS_PER_BLOCK)) - 1;
            Some(Self { records: records as u8, blocks: blocks as u8 })
        };
        (0..records.div_ceil(EXTENT).max(1)).map(extent).collect()
    }

    pub fn has_block_for(self, record: u32) -> bool {
        record < EXTENT && self.blocks & 1 << (record / RECORDS_PER_BLOCK) != 0
    }

    pub fn with_record(self, record: u32) -> Self {
        let blocks = self.blocks | 1 << (record / RECORDS_PER_BLOCK);
        Self { records: self.records.max(record as u8 + 1), blocks }
    }
}

/// A drive and a user number. To a program, files in different areas are different files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Area {
    pub drive: u8,
    pub user: u8,
}
persist_fields!(Area: drive, user);

#[derive(Clone, Debug)]
pub(super) struct KnownFile {
    /// The drive whose disk holds it.
    pub disk: u8,
    pub name: FileName,
    /// A control block that was opened before a rename still has one of these.
    pub former_names: Vec<FileName>,
    /// The area that made it, or the disk's own.
    pub owner: Area,
    /// Another area that has opened it, and so takes it for a file of its own.
    pub borrower: Option<Area>,
    /// Its length on the disk, for which `extents` holds.
    pub records: u32,
    pub extents: Vec<Option<Extent>>,
}

impl KnownFile {
    pub fn new(disk: u8, name: FileName, records: u32) -> Self {
        let (owner, extents) = (Area { drive: disk, user: 0 }, Extent::all_of(records));
        Self { disk, name, former_names: Vec::new(), owner, borrower: None, records, extents }
    }

    pub fn extent(&self, index: u32) -> Option<Extent> {
        self.extents.get(index as usize).copied().flatten()
    }

    pub fn set_extent(&mut self, index: u32, extent: Extent) {
        self.extents.resize(self.extents.len().max(index as usize + 1), None);
        self.extents[index as usize] = Some(extent);
    }

    /// The number of the record behind its last.
    pub fn end(&self) -> u32 {
        let last = self.extents.len() as u32 - 1;
        last * EXTENT + u32::from(self.extent(last).unwrap_or_default().records)
    }

    /// Takes in that the host has changed the file's length, if it has.
    pub fn follow_length(&mut self, records: u32) {
        if records != self.records {
            (self.records, self.extents) = (records, Extent::all_of(records));
        }
    }
}

impl Default for KnownFile {
    fn default() -> Self {
        Self::new(0, FileName([b'X'; 11]), 0)
    }
}

impl Persist for KnownFile {
    fn persist(&mut self, archive: &mut Archive) {
        let names = [&self.name].into_iter().chain(&self.former_names);
        let mut padded: Vec<[u8; 11]> = names.map(|name| name.0).collect();
        padded.persist(archive);
        let names: Option<Vec<_>> = padded.into_iter().map(FileName::from_padded).collect();
        match names.as_deref() {
            Some([name, former @ ..]) => (self.name, self.former_names) = (*name, former.to_vec()),
            _ => archive.require(false),
        }
        self.disk.persist(archive);
        self.owner.persist(archive);
        self.borrower.persist(archive);
        self.records.persist(archive);
        self.extents.persist(archive);
        archive.require(
            usize::from(self.disk) < DRIVES
                && (1..=(MAX_RECORDS / EXTENT) as usize).contains(&self.extents.len()),
        );
    }
}

/// The files in use, by number. An open control block holds its file's number.
#[derive(Debug, Default)]
pub(super) struct Directory {
    files: Vec<Option<KnownFile>>,
    /// Numbers are given out in turn, so that a deleted file's is not soon another's.
    next: u16,
}

impl Directory {
    pub fn get(&self, number: u16) -> Option<&KnownFile> {
        self.files.get(usize::from(number))?.as_ref()
    }

    pub fn get_mut(&mut self, number: u16) -> Option<&mut KnownFile> {
        self.files.get_mut(usize::from(number))?.as_mut()
    }

    pub fn find(&self, disk: u8, name: FileName) -> Option<u16> {
        let is_it = |file: &KnownFile| (file.disk, file.name) == (disk, name);
        self.files.iter().position(|file| file.as_ref().is_some_and(is_it)).map(|at| at as u16)
    }

    pub fn add(&mut self, file: KnownFile) -> u16 {
        self.remove(file.disk, file.name);
        let number = self.next;
        self.next = (number + 1) % FILE_NUMBERS;
        self.files.resize(self.files.len().max(usize::from(number) + 1), None);
        self.files[usize::from(number)] = Some(file);
        number
    }

    pub fn remove(&mut self, disk: u8, name: FileName) {
        if let Some(number) = self.find(disk, name) {
            self.files[usize::from(number)] = None;
        }
    }
}

impl Persist for Directory {
    fn persist(&mut self, archive: &mut Archive) {
        if archive.version() < 2 {
            return *self = Self::default();
        }
        self.files.persist(archive);
        self.next.persist(archive);
        archive.require(self.next < FILE_NUMBERS && self.files.len() <= FILE_NUMBERS.into());
    }
}
