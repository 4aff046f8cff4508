//! A controller's drives, each with a disk that is an image of its sectors, track after track.
//!
//! A controller brings only its registers and its timing. Its `Device` passes `sockets`, `attach`
//! and `attached` on to this.

use alloc::collections::BTreeMap;
use core::ops::Range;

use crate::devices::Settings;
use crate::heap::*;
use crate::{Archive, BoardError, Persist};

/// File transfer programs pad an image to a whole block of one of these sizes.
const BLOCKS: [usize; 5] = [1, 128, 256, 512, 1024];

#[derive(Clone, Copy)]
pub struct Geometry {
    pub tracks: usize,
    pub sectors: usize,
    pub sector_bytes: usize,
}

impl Geometry {
    fn bytes(self) -> usize {
        self.tracks * self.sectors * self.sector_bytes
    }

    /// Where the sector with this number, counted through all tracks, lies in an image.
    fn place(self, number: usize) -> Range<usize> {
        number * self.sector_bytes..(number + 1) * self.sector_bytes
    }
}

#[derive(Clone, Default)]
struct Drive {
    /// Where the head is.
    track: usize,
    /// Empty if there is no disk.
    image: Vec<u8>,
    /// What each sector that has been written held when the disk was attached.
    originals: BTreeMap<usize, Vec<u8>>,
}

impl Drive {
    fn write(&mut self, number: usize, bytes: &[u8], geometry: Geometry) {
        let sector = &mut self.image[geometry.place(number)];
        self.originals.entry(number).or_insert_with(|| sector.to_vec());
        sector.copy_from_slice(bytes);
    }

    /// Only the sectors that have been written are state. The rest is in the image's file.
    fn persist(&mut self, archive: &mut Archive, geometry: Geometry) {
        self.track.persist(archive);
        archive.require(self.track < geometry.tracks);
        self.track %= geometry.tracks;
        let contents = |&number: &usize| (number, self.image[geometry.place(number)].to_vec());
        let mut written: Vec<(usize, Vec<u8>)> = self.originals.keys().map(contents).collect();
        written.persist(archive);
        if !archive.is_loading() {
            return;
        }
        for (number, original) in core::mem::take(&mut self.originals) {
            self.image[geometry.place(number)].copy_from_slice(&original);
        }
        let sectors = if self.image.is_empty() { 0 } else { geometry.tracks * geometry.sectors };
        for (number, bytes) in written {
            let fits = number < sectors && bytes.len() == geometry.sector_bytes;
            archive.require(fits);
            if fits {
                self.write(number, &bytes, geometry);
            }
        }
    }
}

pub struct Drives {
    /// The controller's. A drive's socket has this name and the drive's number.
    name: String,
    geometry: Geometry,
    drives: Vec<Drive>,
}

impl Drives {
    /// The settings that every controller takes.
    pub const SETTINGS: &[&str] = &["drives", "tracks"];

    pub fn new(settings: &Settings, usual: Geometry, most: u64) -> Result<Self, BoardError> {
        let count = settings.number("drives", 1..=most)?.unwrap_or(most.min(4)) as usize;
        let tracks = settings.number("tracks", 1..=2048)?.map_or(usual.tracks, |it| it as usize);
        Ok(Self {
            name: settings.spec.name.clone(),
            geometry: Geometry { tracks, ..usual },
            drives: vec![Drive::default(); count],
        })
    }

    pub fn sockets(&self) -> Vec<String> {
        (0..self.drives.len()).map(|number| format!("{}{number}", self.name)).collect()
    }

    pub fn attach(&mut self, drive: usize, bytes: &[u8]) -> Result<(), String> {
        let (size, needed) = (bytes.len(), self.geometry.bytes());
        if BLOCKS.iter().all(|&block| size != needed.next_multiple_of(block)) {
            let Geometry { tracks, sectors, sector_bytes } = self.geometry;
            let track_bytes = sectors * sector_bytes;
            let help = match size / track_bytes {
                whole @ 1..=2048 if size % track_bytes == 0 => {
                    format!("; if the disk has {whole} tracks, set `tracks` in the board")
                }
                _ => String::new(),
            };
            return Err(format!(
                "the file has {size} bytes, but an image of {tracks} tracks of {sectors} sectors of {sector_bytes} bytes has {needed}{help}"
            ));
        }
        let drive = &mut self.drives[drive];
        (drive.image, drive.originals) = (bytes.to_vec(), BTreeMap::new());
        Ok(())
    }

    pub fn attached(&self, drive: usize) -> Option<&[u8]> {
        Some(&self.drives.get(drive)?.image)
    }

    pub fn has_disk(&self, drive: usize) -> bool {
        self.attached(drive).is_some_and(|image| !image.is_empty())
    }

    pub fn track(&self, drive: usize) -> usize {
        self.drives[drive].track
    }

    /// Moves the head by some tracks, as far as it can go.
    pub fn step(&mut self, drive: usize, tracks: isize) {
        let track = &mut self.drives[drive].track;
        *track = track.saturating_add_signed(tracks).min(self.geometry.tracks - 1);
    }

    fn number(&self, drive: usize, sector: usize) -> usize {
        self.track(drive) * self.geometry.sectors + sector
    }

    /// A sector of the track under the head, counting from 0. The drive must have a disk.
    pub fn read(&self, drive: usize, sector: usize) -> &[u8] {
        &self.drives[drive].image[self.geometry.place(self.number(drive, sector))]
    }

    /// Replaces such a sector whole, so that no stop can leave half of one.
    pub fn write(&mut self, drive: usize, sector: usize, bytes: &[u8]) {
        let number = self.number(drive, sector);
        self.drives[drive].write(number, bytes, self.geometry);
    }
}

impl Persist for Drives {
    fn persist(&mut self, archive: &mut Archive) {
        self.drives.iter_mut().for_each(|drive| drive.persist(archive, self.geometry));
    }
}
