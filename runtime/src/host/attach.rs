//! The files that `--attach` puts into the board's devices, and that `--write-back` renews.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::time::Duration;

use super::files::input;
use super::files::output::OutputFile;
use super::options::without_start;
use super::time::Clock;
use super::{Error, Options, note, qualified, warn};
use crate::{Firmware, Machine};

/// A disk that has not changed for this long, in emulated time, is taken to be consistent.
const QUIET_TIME: Duration = Duration::from_secs(1);

/// Splits `DEVICE=FILE`.
pub(super) fn parse(value: &OsStr) -> Result<(String, PathBuf), String> {
    let text = value.to_string_lossy();
    match text.split_once('=') {
        Some((name, file)) if !name.is_empty() && name.is_ascii() && !file.is_empty() => {
            Ok((name.to_owned(), without_start(value, name.len() + 1)))
        }
        _ => Err(format!("`{text}` is not a name and a file, such as font=characters.bin")),
    }
}

/// What a socket holds, if the program can read it.
fn contents<'a>(machine: &'a dyn Machine, socket: &str) -> Option<&'a [u8]> {
    let (member, socket) = machine.owner_of(socket).ok()?;
    machine.member(member).bus().attached(socket)
}

#[derive(Clone)]
struct Attachment {
    socket: String,
    path: PathBuf,
    /// What the file holds.
    bytes: Vec<u8>,
    writes_back: bool,
    /// Contents that the file does not have yet, and when they were first seen.
    unwritten: Option<(Vec<u8>, u64)>,
}

impl Attachment {
    /// What the socket holds, if the file holds something else.
    fn changed<'a>(&self, machine: &'a dyn Machine) -> Option<&'a [u8]> {
        contents(machine, &self.socket).filter(|&contents| contents != self.bytes)
    }

    fn write(&mut self, contents: &[u8]) -> Result<(), Error> {
        // What another program has put there meanwhile is kept as a backup.
        let is_ours = input::read_bytes(&self.path).is_ok_and(|present| present == self.bytes);
        OutputFile::write_whole(&self.path, contents, Box::new(move |_| is_ours))?;
        (self.bytes, self.unwritten) = (contents.to_vec(), None);
        Ok(())
    }
}

#[derive(Clone, Default)]
pub(super) struct Attachments(Vec<Attachment>);

impl Attachments {
    pub(super) fn read(options: &Options) -> Result<Self, Error> {
        let mut files: Vec<Attachment> = Vec::new();
        for (socket, path) in options.attachments.iter().cloned() {
            if files.iter().any(|earlier| earlier.socket == socket) {
                return Err(Error::new(format!("--attach: `{socket}` is given two files")));
            }
            let (bytes, writes_back) =
                (input::read_bytes(&path)?, options.write_back.contains(&socket));
            files.push(Attachment { socket, path, bytes, writes_back, unwritten: None });
        }
        match options.write_back.iter().find(|&name| files.iter().all(|it| it.socket != *name)) {
            Some(name) => Err(Error::new(format!(
                "--write-back takes the name of a device that has a file, but there is no --attach {name}=FILE"
            ))),
            None => Ok(Self(files)),
        }
    }

    pub(super) fn apply(&self, machine: &mut dyn Machine) -> Result<(), Error> {
        for Attachment { socket, path, bytes, writes_back, .. } in &self.0 {
            let attached = machine.owner_of(socket).and_then(|(member, socket)| {
                machine.member_mut(member).bus_mut().attach(socket, bytes)
            });
            attached.map_err(|error| {
                Error::new(format!("--attach {socket}={}: {error}", path.display()))
            })?;
            if *writes_back && contents(machine, socket).is_none() {
                return Err(Error::new(format!("--write-back: `{socket}` is not a disk")));
            }
        }
        Ok(())
    }

    /// The files that the program can read, by their sockets' names in order. A saved state has
    /// only what differs from them.
    pub(super) fn readable(&self, machine: &dyn Machine) -> Vec<(&str, &[u8])> {
        let mut files = Vec::new();
        for file in self.0.iter().filter(|file| contents(machine, &file.socket).is_some()) {
            let place = files.partition_point(|&(socket, _)| socket < file.socket.as_str());
            files.insert(place, (file.socket.as_str(), file.bytes.as_slice()));
        }
        files
    }

    /// Renews the files that may be changed, so that a kill loses little. Unless time is about to
    /// stand still, a disk must have come to rest.
    pub(super) fn keep_up(&mut self, machine: &dyn Machine, is_pausing: bool) -> Result<(), Error> {
        let (now, quiet) = (machine.now(), Clock::of(machine.board()).states_in(QUIET_TIME));
        for file in self.0.iter_mut().filter(|file| file.writes_back) {
            let Some(contents) = file.changed(machine) else { continue };
            file.unwritten.take_if(|(seen, _)| seen != contents);
            let &mut (_, since) = file.unwritten.get_or_insert_with(|| (contents.to_vec(), now));
            if is_pausing || now.saturating_sub(since) >= quiet {
                file.write(contents)?;
            }
        }
        Ok(())
    }

    /// Renews them at the end of the run, each whatever becomes of the others.
    pub(super) fn write_back(&mut self, machine: &dyn Machine) -> Vec<Result<(), Error>> {
        let files = self.0.iter_mut().filter(|file| file.writes_back);
        files.map(|file| file.changed(machine).map_or(Ok(()), |it| file.write(it))).collect()
    }

    /// Tells of writes that no file has got, and of drives that were all empty.
    pub(super) fn explain(&self, machine: &dyn Machine, options: &Options) {
        let fate = match options.save_state {
            Some(_) => "the changes are only in the saved state",
            None => "the changes are dropped",
        };
        for file @ Attachment { socket, path, .. } in &self.0 {
            if !file.writes_back && file.changed(machine).is_some() {
                warn(&format!(
                    "the program wrote to {socket}, but {fate}; --write-back {socket} puts them into {}",
                    path.display()
                ));
            }
        }
        let mut sockets = machine.members().flat_map(|(processor, member)| {
            member.bus().sockets().into_iter().map(move |socket| qualified(processor, ".", &socket))
        });
        if self.readable(machine).is_empty()
            && let Some(drive) = sockets.find(|socket| contents(machine, socket).is_some())
        {
            note(&format!("no drive had a disk; --attach {drive}=FILE puts one in"));
        }
    }
}

/// The name and contents of each file that `options` attaches, once a machine has taken them all.
pub fn checked_attachments(
    firmware: &Firmware,
    options: &Options,
) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let mut machine = firmware.machine().map_err(|error| Error::new(error.to_string()))?;
    let files = Attachments::read(options)?;
    files.apply(&mut *machine)?;
    Ok(files.0.into_iter().map(|file| (file.socket, file.bytes)).collect())
}
