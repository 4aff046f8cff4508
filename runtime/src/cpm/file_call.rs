//! The BDOS's calls on one file, which move its control block as CP/M 2.2's own code does.

use alloc::collections::VecDeque;

use super::directory::{Area, Directory, Extent, KnownFile};
use super::fcb::{EXTENT, Fcb, MAX_RECORDS, directory_entry};
use super::layout::{fetch, store};
use super::{CONTROL_Z, Disk, FileName, RECORD};
use crate::heap::*;

// What the calls give back.
pub(super) const DONE: u8 = 0;
const UNWRITTEN_DATA: u8 = 1;
const NO_NEXT_EXTENT: u8 = 1;
const DISK_FULL: u8 = 2;
const CANNOT_CLOSE: u8 = 3;
const UNWRITTEN_EXTENT: u8 = 4;
const BEYOND_DISK: u8 = 6;
pub(super) const NOT_FOUND: u8 = 0xFF;

const EMPTY_ENTRY: u8 = 0xE5;

/// A change through one area, refused because the program also knows the file in another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clash {
    name: FileName,
    changer: Area,
    holder: Area,
}

impl Clash {
    pub fn describe(&self) -> String {
        let Self { name, changer, holder } = self;
        let spell = |area: &Area| {
            let letter = char::from(b'A' + area.drive % 26);
            let user = if area.user == 0 { String::new() } else { area.user.to_string() };
            format!("{letter}{user}:{name}")
        };
        let advice = match changer.drive.max(holder.drive) {
            _ if changer.drive == holder.drive => "user numbers share their drive's folder".into(),
            drive => format!(
                "give the drive a folder of its own with --drive {}=FOLDER",
                char::from(b'A' + drive % 26)
            ),
        };
        let (changed, held) = (spell(changer), spell(holder));
        format!("the program was not allowed to change {changed}, which is also {held}; {advice}")
    }
}

pub(super) struct FileCall<'a, 'm> {
    pub disk: &'a mut dyn Disk,
    /// The drive that `disk` was given to.
    pub home: u8,
    /// Where the program believes the file to be.
    pub area: Area,
    pub directory: &'a mut Directory,
    pub clash: &'a mut Option<Clash>,
    pub fcb: Fcb<'m>,
    pub buffer: u16,
}

/// Finding files.
impl FileCall<'_, '_> {
    fn records(&mut self, name: FileName) -> Option<u32> {
        Some(self.disk.size(name)?.div_ceil(RECORD as u64).min(MAX_RECORDS.into()) as u32)
    }

    /// The number of the file that has this name now.
    fn look_up(&mut self, name: FileName) -> Option<u16> {
        let records = self.records(name)?;
        let known = self.directory.find(self.home, name);
        let number =
            known.unwrap_or_else(|| self.directory.add(KnownFile::new(self.home, name, records)));
        self.directory.get_mut(number)?.follow_length(records);
        Some(number)
    }

    fn named_file(&mut self) -> Option<u16> {
        self.look_up(self.fcb.name()?)
    }

    /// The file whose blocks the control block holds, even if it has been renamed since.
    fn held_file(&self) -> Option<u16> {
        let (number, name) = (self.fcb.file_number()?, self.fcb.name()?);
        let file = self.directory.get(number).filter(|file| file.disk == self.home)?;
        (file.name == name || file.former_names.contains(&name)).then_some(number)
    }

    /// The file that records go to and come from, and what the control block knows of its extent.
    fn open_file(&mut self) -> Option<(u16, Extent)> {
        let held = self.held_file();
        let number = match held {
            Some(number) => self.look_up(self.directory.get(number)?.name)?,
            None => self.named_file()?,
        };
        self.borrow(number);
        let mut extent = self.directory.get(number)?.extent(self.fcb.extent()).unwrap_or_default();
        if held.is_some() {
            extent.records = self.fcb.record_count();
        }
        Some((number, extent))
    }

    /// Notes that the program now takes the file to be in this area.
    fn borrow(&mut self, number: u16) {
        if let Some(file) = self.directory.get_mut(number).filter(|file| file.owner != self.area) {
            file.borrower = Some(self.area);
        }
    }

    /// The file, unless a change would reach what the program takes for another.
    fn changeable(&mut self, number: u16) -> Option<&mut KnownFile> {
        let file = self.directory.get_mut(number)?;
        let holder = if file.owner == self.area { file.borrower } else { Some(file.owner) };
        let Some(holder) = holder else { return Some(file) };
        self.clash.get_or_insert(Clash { name: file.name, changer: self.area, holder });
        None
    }

    pub fn matches(&mut self) -> Vec<FileName> {
        self.disk.list().into_iter().filter(|&name| self.fcb.matches(name)).collect()
    }
}

/// The directory.
impl FileCall<'_, '_> {
    pub fn open(&mut self) -> Option<()> {
        let index = self.fcb.wanted_extent().unwrap_or(0);
        self.fcb.clear_module();
        self.matches().into_iter().find_map(|name| {
            let number = self.look_up(name)?;
            self.enter(number, index).map(|()| self.fcb.set_name(name))
        })
    }

    /// Opens an extent that exists.
    fn enter(&mut self, number: u16, index: u32) -> Option<()> {
        let extent = self.directory.get(number)?.extent(index)?;
        self.borrow(number);
        self.fcb.set_extent(index);
        self.fcb.set_contents(number, extent);
        Some(())
    }

    /// Opens an extent, which is added if it is new.
    fn enter_or_add(&mut self, number: u16, index: u32) -> Option<()> {
        if self.directory.get(number)?.extent(index).is_none() {
            self.changeable(number)?.set_extent(index, Extent::default());
        }
        self.enter(number, index)
    }

    pub fn make(&mut self) -> Option<()> {
        let (name, index) = (self.fcb.name()?, self.fcb.wanted_extent()?);
        let old = self.look_up(name);
        if let Some(number) = old {
            self.changeable(number)?;
        }
        // Programs from before random access add a later extent to a file in this way.
        if let Some(number) = old.filter(|_| index > 0) {
            return self.enter_or_add(number, index);
        }
        self.disk.create(name)?;
        let file = KnownFile { owner: self.area, ..KnownFile::new(self.home, name, 0) };
        let number = self.directory.add(file);
        self.enter_or_add(number, index)
    }

    /// Records are on the disk already. What is left to store is a count that the program lowered.
    pub fn close(&mut self) -> Option<()> {
        if !self.fcb.is_written() {
            return Some(());
        }
        let number = self.named_file()?;
        let Some(held) = self.held_file() else { return Some(()) };
        if held != number {
            return None;
        }
        let (index, records) = (self.fcb.extent(), self.fcb.record_count());
        let extent = self.directory.get(number)?.extent(index)?;
        if records < extent.records {
            let file = self.changeable(number)?;
            let (name, end) = (file.name, index * EXTENT + u32::from(records));
            if file.records <= (index + 1) * EXTENT {
                self.disk.truncate(name, end)?;
                self.directory.get_mut(number)?.records = end;
            }
            self.directory.get_mut(number)?.set_extent(index, Extent { records, ..extent });
        }
        Some(())
    }

    pub fn search(&mut self) -> VecDeque<[u8; 32]> {
        let is_wild = self.fcb.has_wild_drive();
        let mut entries = VecDeque::new();
        for name in if is_wild { self.disk.list() } else { self.matches() } {
            let records = self.records(name).unwrap_or(0);
            let known = self.directory.find(self.home, name).and_then(|at| self.directory.get(at));
            let extents = match known.filter(|file| file.records == records) {
                Some(file) => file.extents.clone(),
                None => Extent::all_of(records),
            };
            for (index, extent) in (0..).zip(extents) {
                if let Some(extent) = extent.filter(|_| is_wild || self.fcb.seeks_extent(index)) {
                    entries.push_back(directory_entry(self.area.user, name, index, extent));
                }
            }
        }
        entries
    }

    pub fn give_entry(&mut self, entry: Option<[u8; 32]>) -> Option<()> {
        let mut record = [EMPTY_ENTRY; RECORD];
        record[..32].copy_from_slice(&entry?);
        store(self.fcb.memory, self.buffer, &record);
        Some(())
    }

    pub fn delete(&mut self) -> Option<()> {
        let deleted = self.matches().into_iter().filter_map(|name| {
            let number = self.look_up(name)?;
            self.changeable(number)?;
            self.disk.delete(name).map(|()| self.directory.remove(self.home, name))
        });
        (deleted.count() > 0).then_some(())
    }

    pub fn rename(&mut self) -> Option<()> {
        let to = self.fcb.new_name().filter(|&name| self.disk.size(name).is_none())?;
        let number = self.named_file()?;
        let from = self.changeable(number)?.name;
        self.disk.rename(from, to)?;
        self.directory.remove(self.home, to);
        let file = self.directory.get_mut(number)?;
        file.name = to;
        if !file.former_names.contains(&from) {
            file.former_names.push(from);
        }
        Some(())
    }

    pub fn measure(&mut self) -> Option<()> {
        let end = self.named_file().and_then(|number| Some(self.directory.get(number)?.end()));
        self.fcb.set_random_record(end.unwrap_or(0));
        end.map(drop)
    }
}

/// Records.
impl FileCall<'_, '_> {
    /// A read leaves a full extent only when it needs the next record.
    pub fn read_next(&mut self) -> Result<(), u8> {
        let mut record = self.fcb.current_record();
        if record == EXTENT {
            self.next_extent(Self::enter).ok_or(UNWRITTEN_DATA)?;
            record = 0;
        }
        self.read(record).ok_or(UNWRITTEN_DATA)?;
        self.fcb.set_current_record(record + 1);
        Ok(())
    }

    /// A write that fills an extent goes on to the next at once.
    pub fn write_next(&mut self) -> Result<(), u8> {
        let record = self.fcb.current_record();
        if record >= EXTENT || self.fcb.position() >= MAX_RECORDS {
            return Err(NO_NEXT_EXTENT);
        }
        self.write(record).ok_or(DISK_FULL)?;
        let has_left = record + 1 == EXTENT && self.next_extent(Self::enter_or_add).is_some();
        self.fcb.set_current_record(if has_left { 0 } else { record + 1 });
        Ok(())
    }

    pub fn read_random(&mut self) -> Result<(), u8> {
        let record = self.seek(Self::enter, UNWRITTEN_EXTENT)?;
        self.read(record).ok_or(UNWRITTEN_DATA)
    }

    pub fn write_random(&mut self) -> Result<(), u8> {
        let record = self.seek(Self::enter_or_add, DISK_FULL)?;
        self.write(record).ok_or(DISK_FULL)
    }

    fn next_extent(&mut self, enter: Enter<Self>) -> Option<()> {
        self.close()?;
        let index = self.fcb.extent() + 1;
        self.fcb.set_extent(index.min(MAX_RECORDS / EXTENT));
        let number = self.named_file().filter(|_| index < MAX_RECORDS / EXTENT)?;
        enter(self, number, index)
    }

    /// Moves to the random record, and returns its place in its extent.
    fn seek(&mut self, enter: Enter<Self>, failure: u8) -> Result<u32, u8> {
        let wanted = self.fcb.random_record();
        if wanted >= MAX_RECORDS {
            return Err(BEYOND_DISK);
        }
        let (index, record) = (wanted / EXTENT, wanted % EXTENT);
        self.fcb.set_current_record(record);
        if index != self.fcb.extent() || self.fcb.is_astray() {
            if self.close().is_none() && self.held_file().is_some() {
                return Err(CANNOT_CLOSE);
            }
            if self.named_file().and_then(|number| enter(self, number, index)).is_none() {
                self.fcb.set_astray(index);
                return Err(failure);
            }
        }
        Ok(record)
    }

    fn read(&mut self, record: u32) -> Option<()> {
        let (number, extent) = self.open_file()?;
        let (file, index) = (self.directory.get(number)?, self.fcb.extent() * EXTENT + record);
        if record >= extent.records.into() || !extent.has_block_for(record) || index >= file.records
        {
            return None;
        }
        let mut bytes = [CONTROL_Z; RECORD];
        self.disk.read(file.name, index, &mut bytes)?;
        store(self.fcb.memory, self.buffer, &bytes);
        self.fcb.set_contents(number, extent);
        Some(())
    }

    fn write(&mut self, record: u32) -> Option<()> {
        let (number, extent) = self.open_file()?;
        let &mut KnownFile { name, records, .. } = self.changeable(number)?;
        let index = self.fcb.extent() * EXTENT + record;
        if index >= records && self.disk.size(name)? % RECORD as u64 != 0 {
            // A short last record reads as padded with Ctrl-Z, and must go on doing so.
            let mut last = [CONTROL_Z; RECORD];
            self.disk.read(name, records - 1, &mut last)?;
            self.disk.write(name, records - 1, &last)?;
        }
        self.disk.write(name, index, &fetch(self.fcb.memory, self.buffer))?;
        let file = self.directory.get_mut(number)?;
        file.records = records.max(index + 1);
        let stored = file.extent(index / EXTENT).unwrap_or_default();
        file.set_extent(index / EXTENT, stored.with_record(record));
        self.fcb.set_contents(number, extent.with_record(record));
        self.fcb.set_written();
        Some(())
    }
}

/// A way to open an extent of a file, given the numbers of both.
type Enter<Call> = fn(&mut Call, u16, u32) -> Option<()>;
