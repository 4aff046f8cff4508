//! Our own short-lived files beside the user's: locks, and outputs that are not yet complete.
//!
//! Each is locked by the process that needs it. The system ends a lock however its process ends,
//! so one that can be locked was left behind, and the next command in that folder removes it.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use super::atomic::resolve;
use crate::host::os;
use crate::stored::hash;

const PREFIX: &str = ".romlift-";
const SWEEP_TIME: Duration = Duration::from_millis(10);

/// The sole right to read a file and later replace it.
///
/// The lock is on a file beside it, as the file itself may not exist yet, and is replaced.
pub(crate) struct Claim {
    path: PathBuf,
    _lock: File,
}

impl Claim {
    /// `None` if another run has the file.
    pub(crate) fn take(target: &Path) -> io::Result<Option<Self>> {
        let target = resolve(target);
        let name = hash(target.file_name().unwrap_or_default().as_encoded_bytes());
        let path = target.with_file_name(format!("{PREFIX}{name:016x}.lock"));
        loop {
            let file = match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => match open_plain(&path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => continue,
                    opened => opened?,
                },
                created => created?,
            };
            // A sweep holds the lock too, but only for a moment.
            let try_again = |_| {
                std::thread::sleep(SWEEP_TIME);
                lock(&file)
            };
            if !lock(&file) && !(0..3).any(try_again) {
                return Ok(None);
            }
            // Its last holder may have removed it since we opened it.
            if os::is_named(&file, &path) {
                return Ok(Some(Self { path, _lock: file }));
            }
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

/// Returns false if another process has the lock. A file system without locks is no reason to fail.
pub(super) fn lock(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

fn open_plain(path: &Path) -> io::Result<File> {
    if !fs::symlink_metadata(path)?.is_file() {
        return Err(ErrorKind::AlreadyExists.into());
    }
    // Some network file systems lock only what is open for writing, and Windows nothing that is
    // open only for appending.
    File::options().read(true).append(true).open(path).or_else(|_| File::open(path))
}

/// Calls `create` with names for a temporary file beside `target`, until one is free.
pub(super) fn with_temporary_name<T>(
    target: &Path,
    create: impl Fn(&Path) -> io::Result<T>,
) -> io::Result<(T, PathBuf)> {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    loop {
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let name = target.with_file_name(format!("{PREFIX}{}-{serial}.tmp", std::process::id()));
        match create(&name) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            created => return Ok((created?, name)),
        }
    }
}

/// Removes what killed commands have left in a folder, the first time that we write there.
pub(super) fn sweep(folder: &Path) {
    static SWEPT: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    let Ok(mut swept) = SWEPT.lock() else { return };
    if swept.iter().any(|done| done == folder) {
        return;
    }
    swept.push(folder.to_owned());
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_name().to_str().is_some_and(is_ours)
            && let Ok(file) = open_plain(&path)
            && file.try_lock().is_ok()
            && os::is_named(&file, &path)
        {
            fs::remove_file(path).ok();
        }
    }
}

fn is_ours(name: &str) -> bool {
    let is_number =
        |text: &str, radix| !text.is_empty() && text.chars().all(|digit| digit.is_digit(radix));
    match name.strip_prefix(PREFIX).and_then(|rest| rest.split_once('.')) {
        Some((numbers, "tmp")) => numbers
            .split_once('-')
            .is_some_and(|(process, serial)| is_number(process, 10) && is_number(serial, 10)),
        Some((hash, "lock")) => hash.len() == 16 && is_number(hash, 16),
        _ => false,
    }
}
