//! Records pins as a WAV file, which is written as the run goes.
//!
//! The header is a few fixed bytes, too little to make every first build wait for a library.

use std::io::{Seek, SeekFrom};
use std::path::Path;

use super::files::output::OutputFile;
use super::{Error, warn};
use crate::{BoardError, Machine, PinChange, Signal, Sound};

const RATE: u32 = 44_100;
/// The most bytes of samples that a file's header can count.
const MOST_BYTES: u32 = u32::MAX - 65;
/// It tells our files from a user's own recordings.
const MAKER: &[u8; 28] = b"LIST\x14\0\0\0INFOISFT\x08\0\0\0romlift\0";

/// The pins of one processor's board, as sound.
pub(super) struct Source {
    member: usize,
    sound: Sound,
    /// The samples of this many states are held at most, so that memory stays bounded.
    batch: u64,
    time: u64,
}

impl Source {
    /// Starts to record the pins with these names, or else the first board's `sound` that there is.
    pub(super) fn open(machine: &mut dyn Machine, names: &[String]) -> Result<Self, Error> {
        let faulty = |error: BoardError| Error::new(format!("--wav-pins: {error}"));
        let owned: Result<Vec<_>, _> = names.iter().map(|name| machine.owner_of(name)).collect();
        let owned = owned.map_err(faulty)?;
        let sounding = || machine.members().position(|(_, it)| !it.board().sound.is_empty());
        let Some(member) = owned.first().map(|it| it.0).or_else(sounding) else {
            return Err(Error::new(
                "--wav: the board names no `sound`; choose pins with --wav-pins",
            ));
        };
        if owned.iter().any(|it| it.0 != member) {
            return Err(Error::new("--wav-pins: the pins must all be on one processor's board"));
        }
        let machine = machine.member_mut(member);
        let usual = machine.board().sound.iter().map(String::as_str).filter(|_| owned.is_empty());
        let signals = owned
            .iter()
            .map(|it| it.1)
            .chain(usual)
            .map(|it| machine.bus().sound_source(machine.board(), it));
        let signals: Vec<Signal> = signals.collect::<Result<_, _>>().map_err(faulty)?;
        machine.bus_mut().record_signals(&signals);
        machine.bus_mut().drain_pin_changes().for_each(drop);
        let (batch, time) = (machine.board().states_in(1.0).max(1), machine.now());
        Ok(Self { member, sound: Sound::new(machine, &signals, RATE), batch, time })
    }
}

pub(super) struct Wav {
    file: OutputFile,
    source: Source,
    length: u32,
}

/// For 16-bit samples on one channel.
fn header(length: u32) -> Vec<u8> {
    let sizes = [length + 64, RATE, 2 * RATE, length].map(u32::to_le_bytes);
    let format = b"WAVEfmt \x10\0\0\0\x01\0\x01\0";
    [
        b"RIFF",
        &sizes[0][..],
        format,
        &sizes[1],
        &sizes[2],
        b"\x02\0\x10\0",
        MAKER,
        b"data",
        &sizes[3],
    ]
    .concat()
}

impl Wav {
    pub(super) fn create(path: &Path, source: Source) -> Result<Self, Error> {
        let is_ours = |old: &[u8]| old.get(36..).is_some_and(|rest| rest.starts_with(MAKER));
        let mut file = OutputFile::create(path, Box::new(is_ours))?;
        if file.stream_position().is_err() {
            return Err(Error::in_file(
                path,
                &"a WAV file cannot be written to a pipe or terminal",
            ));
        }
        file.put(&header(0))?;
        Ok(Self { file, source, length: 0 })
    }

    /// Takes every processor's changes up to the present.
    pub(super) fn record(
        &mut self,
        changes: &[Vec<PinChange>],
        machine: &mut dyn Machine,
    ) -> Result<(), Error> {
        for change in &changes[self.source.member] {
            self.write_until(change.time)?;
            self.source.sound.hear(change);
        }
        self.write_until(machine.member_mut(self.source.member).now())
    }

    fn write_until(&mut self, time: u64) -> Result<(), Error> {
        let source = &mut self.source;
        while source.time < time && self.length < MOST_BYTES {
            source.time = time.min(source.time.saturating_add(source.batch));
            let room = (MOST_BYTES - self.length) as usize / 2;
            for sample in source.sound.take_samples(source.time).take(room) {
                self.file.put(&sample.to_le_bytes())?;
                self.length += 2;
            }
        }
        Ok(())
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        if self.length == MOST_BYTES {
            warn("the WAV file ends before the run does, as it can hold no more");
        }
        self.file.seek(SeekFrom::Start(0)).map_err(|error| self.file.error(&error))?;
        self.file.put(&header(self.length))?;
        self.file.finish()
    }
}
