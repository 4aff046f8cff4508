//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{claim, stream};
use crate::host::os;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Replaces the file at `path` with `bytes`, so that a crash leaves the old file or the new one.
///
/// A symbolic link is followed, and the old file's permissions are kept. A pipe or a device, such
/// as `/dev/stdout`, is written in place.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes)?;
    file.commit()
}

/// A file that takes its name when it is committed, and is removed otherwise.
pub(super) struct AtomicFile {
    file: File,
    /// The file that it replaces; `None` when writing in place.
    target: Option<PathBuf>,
    /// Where the system allows, it has no name until then, so that even a kill leaves nothing.
    temporary: Option<PathBuf>,
    /// Once bytes are missing, it must never take the old file's place.
    failure: Option<ErrorKind>,
}

impl AtomicFile {
    pub(super) fn create(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) || is_descriptor(path) {
            return stream::open(path).map(Self::in_place);
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let target = resolve(path);
        let folder = target.parent().ok_or(ErrorKind::NotFound)?;
        claim::sweep(folder);
        let (file, temporary) = match os::create_unnamed(folder).filter(claim::lock) {
            Some(file) => (file, None),
            None => claim::with_temporary_name(&target, create_locked)
                .map(|(file, name)| (file, Some(name)))?,
        };
        if let Some(old) = old {
            // Some file systems have no permissions to set, which is no reason to fail.
            file.set_permissions(old.permissions()).ok();
        }
        Ok(Self { file, target: Some(target), temporary, failure: None })
    }

    pub(super) fn in_place(file: File) -> Self {
        Self { file, target: None, temporary: None, failure: None }
    }

    pub(super) fn target(&self) -> Option<&Path> {
        self.target.as_deref()
    }

    pub(super) fn commit(&mut self) -> io::Result<()> {
        self.flush()?;
        let Some(target) = &self.target else { return Ok(()) };
        self.file.sync_data()?;
        let temporary = match self.temporary.take() {
            Some(name) => name,
            None => claim::with_temporary_name(target, |name| os::give_name(&self.file, name))?.1,
        };
        fs::rename(self.temporary.insert(temporary), target)?;
        (self.target, self.temporary) = (None, None);
        // On Windows, the lock would keep everyone else from reading the file.
        self.file.unlock().ok();
        Ok(())
    }
}

fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Another command's sweep may have come between the two.
    if claim::lock(&file) && os::is_named(&file, path) {
        Ok(file)
    } else {
        Err(ErrorKind::AlreadyExists.into())
    }
}

/// Such a name stands for an open stream, even when the shell has redirected it to a file.
/// On Windows, so does the name of a device or a pipe, such as `NUL`, whatever folder is before it.
pub(super) fn is_descriptor(path: &Path) -> bool {
    let is_device = |path: PathBuf| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|&at| path.starts_with(at))
        || cfg!(windows) && std::path::absolute(path).is_ok_and(is_device)
}

/// One name for a file, whether or not it exists yet.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let mut path = Path::new(".").join(path);
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path = path.with_file_name("").join(next);
    }
    let in_real_folder = |_| {
        let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let name = path.file_name().filter(|_| !is_folder)?;
        Some(fs::canonicalize(path.parent()?).ok()?.join(name))
    };
    fs::canonicalize(&path).map_or_else(in_real_folder, Some).unwrap_or(path)
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        let written = match self.target {
            Some(_) => self.file.write_all(bytes),
            None => stream::write_until_stopped(&mut self.file, bytes),
        };
        self.failure = written.as_ref().err().map(io::Error::kind);
        written.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.failure.map_or(Ok(()), |kind| Err(kind.into()))
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        match self.target {
            Some(_) => self.file.seek(position),
            None => Err(ErrorKind::NotSeekable.into()),
        }
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            fs::remove_file(temporary).ok();
        }
    }
}
