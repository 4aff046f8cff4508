//! What the standard library alone can do, for every system but Unix.

use std::any::Any;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

fn lacking(message: &'static str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, message)
}

/// Only Unix has such a limit.
pub fn survive_file_size_limit() {}

/// Sockets never block here, so it is enough to pause before each try.
pub(crate) fn wait_readable(_: &dyn Any, wait: Duration) -> bool {
    std::thread::sleep(wait.min(Duration::from_millis(10)));
    true
}

pub(crate) use wait_readable as wait_writable;

pub(crate) use std::io::Write as Waitable;

/// A write here simply blocks.
pub(crate) fn has_room(_: &impl Waitable, _: Duration) -> bool {
    true
}

pub(crate) fn open_stream(path: &Path) -> io::Result<Option<File>> {
    if path.starts_with("/dev") || path.starts_with("/proc") {
        return Err(lacking("this system has no such names; `-` stands for standard error"));
    }
    // A device on Windows refuses to be appended to.
    File::options().write(true).open(path).map(Some)
}

pub(crate) fn create_unnamed(_: &Path) -> Option<File> {
    None
}

pub(crate) fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) struct SignalKeys;

impl SignalKeys {
    pub(crate) fn enable() -> Self {
        Self
    }
}

/// Standard input, with a time limit on each read.
pub(crate) struct StandardInput {
    /// A thread starts to read only when bytes are wanted. A read that a console has begun would
    /// wait for a whole line even after the console was made raw.
    pieces: Option<Receiver<io::Result<Vec<u8>>>>,
    unread: VecDeque<u8>,
}

impl StandardInput {
    pub(crate) fn open() -> io::Result<Self> {
        Ok(Self { pieces: None, unread: VecDeque::new() })
    }

    pub(crate) fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        if self.unread.is_empty() {
            match self.pieces.get_or_insert_with(start_reading).recv_timeout(wait) {
                Ok(piece) => self.unread = piece?.into(),
                Err(RecvTimeoutError::Timeout) => return Err(io::ErrorKind::WouldBlock.into()),
                Err(RecvTimeoutError::Disconnected) => {}
            }
        }
        self.unread.read(buffer)
    }
}

fn start_reading() -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = sync_channel(1);
    let read_all = move |sender: &SyncSender<_>| {
        let (mut input, mut piece) = (super::standard_input()?, [0; 4096]);
        while let count @ 1.. = input.read(&mut piece)? {
            if sender.send(Ok(piece[..count].to_vec())).is_err() {
                break;
            }
        }
        Ok(())
    };
    std::thread::spawn(move || read_all(&sender).or_else(|error| sender.send(Err(error))));
    receiver
}

pub(crate) fn is_background_job() -> bool {
    false
}

pub(crate) fn open_pseudo_terminal() -> io::Result<(File, File, String)> {
    Err(lacking("only Unix has them; --tcp PORT connects another program on any system"))
}

// No program can take another's place here, so a run stays on the interpreter.

pub(crate) type SavedMode = u8;

pub(crate) fn mode_before_raw() -> Option<SavedMode> {
    None
}

pub(crate) fn adopt_raw_terminal(_: SavedMode) {}

pub(crate) fn hold_signals(_: bool) {}

pub(crate) fn pass_on(_: &dyn Any) -> io::Result<i32> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn adopt<T>(_: i32) -> io::Result<T> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn read_passed(descriptor: i32) -> io::Result<Vec<u8>> {
    adopt(descriptor)
}

pub(crate) fn become_program(_: &Path, _: &str, _: &[u8], _: &[OsString]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
