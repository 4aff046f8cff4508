//! Where a CP/M program's files are kept.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use core::fmt;

use crate::heap::*;

/// The bytes in a record, the unit in which CP/M reads and writes.
pub const RECORD: usize = 128;

/// A valid CP/M file name: up to eight characters and up to three more, in upper case.
///
/// It has no slash, dot or wildcard in either part, so it can never name a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileName(pub(super) [u8; 11]);

impl FileName {
    /// Reads `NAME.TYP`, in either letter case.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, kind) = text.split_once('.').unwrap_or((text, ""));
        if name.len() > 8 || kind.len() > 3 || text.contains(' ') || text.ends_with('.') {
            return None;
        }
        Self::from_padded(format!("{name:8}{kind:3}").as_bytes().try_into().ok()?)
    }

    /// Reads the two fields of a file control block, which are padded with spaces.
    pub(super) fn from_padded(padded: [u8; 11]) -> Option<Self> {
        let is_allowed = |byte: &u8| byte.is_ascii_graphic() && !b"/\\.:*?\"<>|".contains(byte);
        let is_valid = |field: &[u8]| {
            field.iter().skip_while(|byte| is_allowed(byte)).all(|&byte| byte == b' ')
        };
        (padded[0] != b' ' && is_valid(&padded[..8]) && is_valid(&padded[8..]))
            .then(|| Self(padded.map(|byte| byte.to_ascii_uppercase())))
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let field = |bytes: &[u8]| String::from_utf8_lossy(bytes.trim_ascii_end()).into_owned();
        let (name, kind) = (field(&self.0[..8]), field(&self.0[8..]));
        write!(f, "{name}{}{kind}", if kind.is_empty() { "" } else { "." })
    }
}

/// A set of files. CP/M can only tell a program that a call failed, so no method says why.
pub trait Disk: Send {
    /// The name of every file, in order.
    fn list(&mut self) -> Vec<FileName>;
    /// A file's size in bytes, if it exists.
    fn size(&mut self, name: FileName) -> Option<u64>;
    /// Copies as much of a record as the file has into `record`.
    fn read(&mut self, name: FileName, index: u32, record: &mut [u8; RECORD]) -> Option<()>;
    /// Writes a record of a file that exists. A gap before it is filled with zeros.
    fn write(&mut self, name: FileName, index: u32, record: &[u8; RECORD]) -> Option<()>;
    /// Makes an empty file, in place of any with that name.
    fn create(&mut self, name: FileName) -> Option<()>;
    /// Deletes a file.
    fn delete(&mut self, name: FileName) -> Option<()>;
    /// Gives a file a name that no other has.
    fn rename(&mut self, from: FileName, to: FileName) -> Option<()>;
    /// Drops all but the first records of a file that has more.
    fn truncate(&mut self, name: FileName, records: u32) -> Option<()> {
        let mut kept = vec![[0; RECORD]; records as usize];
        (0..).zip(&mut kept).try_for_each(|(index, record)| self.read(name, index, record))?;
        self.create(name)?;
        (0..).zip(&kept).try_for_each(|(index, record)| self.write(name, index, record))
    }
}

/// Files in memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemoryDisk {
    /// Copies of the disk share a file until one of them changes it.
    files: BTreeMap<FileName, Arc<Vec<u8>>>,
}

impl MemoryDisk {
    /// Adds a file, or replaces one.
    pub fn insert(&mut self, name: FileName, contents: Vec<u8>) {
        self.files.insert(name, Arc::new(contents));
    }

    /// Makes a disk that holds the files of `earlier` hold these. The error is a file that failed.
    #[cfg(feature = "debugger")]
    pub(crate) fn write_changes(
        &self,
        earlier: &Self,
        disk: &mut dyn Disk,
    ) -> Result<(), FileName> {
        let mut gone: Vec<_> =
            earlier.files.iter().filter(|(name, _)| !self.files.contains_key(name)).collect();
        for (&name, new) in &self.files {
            let old = earlier.files.get(&name);
            if old == Some(new) {
                continue;
            }
            if let Some(index) = gone.iter().position(|&(_, contents)| contents == new) {
                old.map_or(Some(()), |_| disk.delete(name)).ok_or(name)?;
                disk.rename(*gone.remove(index).0, name).ok_or(name)?;
                continue;
            }
            let kept = old.filter(|old| old.len() <= new.len());
            if kept.is_none() {
                disk.create(name).ok_or(name)?;
            }
            let mut old_records = kept.into_iter().flat_map(|old| old.chunks(RECORD));
            for (index, bytes) in (0..).zip(new.chunks(RECORD)) {
                if old_records.next() != Some(bytes) {
                    let mut record = [super::CONTROL_Z; RECORD];
                    record[..bytes.len()].copy_from_slice(bytes);
                    disk.write(name, index, &record).ok_or(name)?;
                }
            }
        }
        gone.into_iter().try_for_each(|(&name, _)| disk.delete(name).ok_or(name))
    }
}

impl Disk for MemoryDisk {
    fn list(&mut self) -> Vec<FileName> {
        self.files.keys().copied().collect()
    }

    fn size(&mut self, name: FileName) -> Option<u64> {
        self.files.get(&name).map(|contents| contents.len() as u64)
    }

    fn read(&mut self, name: FileName, index: u32, record: &mut [u8; RECORD]) -> Option<()> {
        let stored = self.files.get(&name)?.chunks(RECORD).nth(index as usize).unwrap_or(&[]);
        record[..stored.len()].copy_from_slice(stored);
        Some(())
    }

    fn write(&mut self, name: FileName, index: u32, record: &[u8; RECORD]) -> Option<()> {
        let (contents, start) =
            (Arc::make_mut(self.files.get_mut(&name)?), index as usize * RECORD);
        contents.resize(contents.len().max(start + RECORD), 0);
        contents[start..start + RECORD].copy_from_slice(record);
        Some(())
    }

    fn create(&mut self, name: FileName) -> Option<()> {
        self.insert(name, Vec::new());
        Some(())
    }

    fn delete(&mut self, name: FileName) -> Option<()> {
        self.files.remove(&name).map(drop)
    }

    fn rename(&mut self, from: FileName, to: FileName) -> Option<()> {
        let contents = self.files.remove(&from)?;
        self.files.insert(to, contents);
        Some(())
    }
}
