//! Finding programs in the cache, and putting them there.

use std::env::consts::EXE_SUFFIX;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{BUILDS, Cache, FOLDER_VARIABLE, KEYS, Key, PROGRAMS};
use crate::error::Error;
use crate::files::io_error;
use crate::output::progress::Progress;

/// Tells backup tools to skip the folder: <https://bford.info/cachedir/>.
const CACHE_TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n";

/// The right to change the cache. The system takes it back from a process that is killed.
pub(super) struct Lock(pub(super) File);

impl Cache {
    /// The program that `key` stands for, if it is here and whole.
    pub(crate) fn find(&self, key: &Key) -> Option<PathBuf> {
        let pointer = self.key_path(key);
        let text = fs::read_to_string(&pointer).ok()?;
        let (name, length) = text.split_once(' ')?;
        let program = self.program_path(&Key::from_name(name)?);
        if fs::metadata(&program).ok()?.len() != length.parse::<u64>().ok()? {
            return None;
        }
        mark_used(&pointer);
        mark_used(&program);
        Some(program)
    }

    pub(super) fn lock(&self, progress: &Progress) -> Result<Lock, Error> {
        let lock = || {
            if !self.root.exists() {
                fs::create_dir_all(&self.root)?;
                fs::write(self.root.join("CACHEDIR.TAG"), CACHE_TAG)?;
            }
            for folder in [PROGRAMS, KEYS, BUILDS] {
                fs::create_dir_all(self.root.join(folder))?;
            }
            let path = self.root.join("lock");
            let file = File::options().read(true).append(true).create(true).open(path)?;
            match file.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    progress.announce("waiting for another romlift to finish its build");
                    file.lock()?;
                }
                Err(TryLockError::Error(error)) => return Err(error),
            }
            Ok(Lock(file))
        };
        lock().map_err(|error| self.failure(&error))
    }

    /// Takes in a freshly built executable as the program `key`.
    pub(super) fn store(&self, key: &Key, built: &Path, lock: &Lock) -> io::Result<()> {
        File::open(built)?.sync_all().ok();
        fs::rename(built, self.program_path(key))?;
        self.point(key, key, lock)
    }

    /// Makes `key` stand for `program`.
    pub(super) fn point(&self, key: &Key, program: &Key, _: &Lock) -> io::Result<()> {
        let length = fs::metadata(self.program_path(program))?.len();
        let unfinished = self.key_path(key).with_extension("tmp");
        fs::write(&unfinished, format!("{} {length}", program.as_str()))?;
        fs::rename(unfinished, self.key_path(key))
    }

    pub(super) fn program_path(&self, key: &Key) -> PathBuf {
        self.root.join(PROGRAMS).join(format!("{}{EXE_SUFFIX}", key.as_str()))
    }

    pub(super) fn key_path(&self, key: &Key) -> PathBuf {
        self.root.join(KEYS).join(key.as_str())
    }

    pub(super) fn failure(&self, error: &io::Error) -> Error {
        let elsewhere = format!("set {FOLDER_VARIABLE} to another folder, or use --interpret");
        io_error(&self.root, "write to the cache", error).with_help(match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                format!("free some space (`romlift cache clear`), {elsewhere}")
            }
            _ => elsewhere,
        })
    }
}

/// What was used longest ago is trimmed first. A read-only cache still serves its programs.
pub(super) fn mark_used(path: &Path) {
    let mut options = File::options();
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        // FILE_WRITE_ATTRIBUTES, which a running program allows, and the flag that opens a folder.
        options.access_mode(0x100).custom_flags(0x0200_0000);
    }
    options.read(true).open(path).and_then(|file| file.set_modified(SystemTime::now())).ok();
}
