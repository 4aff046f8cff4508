//! The files that a run writes.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::atomic::{AtomicFile, is_descriptor, resolve};
use super::backup::keep_backup;
use super::input;
use crate::host::{Error, Options, note, os};

/// How much of an old file is read to tell whose it is.
const SAMPLE: u64 = 1 << 17;

/// Tells by a file's first 128K whether an earlier run wrote it with the same flag.
pub(crate) type IsOurs = Box<dyn Fn(&[u8]) -> bool + Send>;

/// A buffered file that takes its name when it is finished. The name `-` is standard error.
///
/// A file that had the name is kept as a backup, unless it is output of the same kind.
pub(crate) struct OutputFile {
    path: PathBuf,
    writer: BufWriter<AtomicFile>,
    is_ours: IsOurs,
}

impl OutputFile {
    pub(crate) fn create(path: &Path, is_ours: IsOurs) -> Result<Self, Error> {
        let file = if is_standard_error(path) {
            os::standard_error().map(AtomicFile::in_place)
        } else {
            AtomicFile::create(path)
        };
        let file = file.map_err(|error| Error::writing(path, &error))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file), is_ours })
    }

    pub(crate) fn write_whole(path: &Path, bytes: &[u8], is_ours: IsOurs) -> Result<(), Error> {
        let mut file = Self::create(path, is_ours)?;
        file.put(bytes)?;
        file.finish()
    }

    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.writer.write_all(bytes).map_err(|error| self.error(&error))
    }

    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(|error| self.error(&error))?;
        let backup = self.back_up()?;
        self.writer.get_mut().commit().map_err(|error| self.error(&error))?;
        if let Some(backup) = backup {
            let (path, backup) = (self.path.display(), backup.display());
            note(&format!(
                "{path} held no earlier run's output, so it is kept as the backup {backup}"
            ));
        }
        Ok(())
    }

    fn back_up(&self) -> Result<Option<PathBuf>, Error> {
        let Some(old) = self.writer.get_ref().target().filter(|old| old.is_file()) else {
            return Ok(None);
        };
        let start = input::read_start(old, SAMPLE);
        if start.is_ok_and(|start| start.is_empty() || (self.is_ours)(&start)) {
            return Ok(None);
        }
        keep_backup(&self.path).map(Some).map_err(|error| {
            Error::in_file(&self.path, &format!("cannot keep a backup of this file: {error}"))
        })
    }

    pub(crate) fn error(&self, cause: &io::Error) -> Error {
        Error::writing(&self.path, cause)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

/// For output whose first bytes are always the same.
pub(crate) fn starting_with(start: &'static [u8]) -> IsOurs {
    Box::new(move |old| old.starts_with(start))
}

/// Whether what is written to this name can be read from it again.
pub(crate) fn is_plain_file(path: &Path) -> bool {
    !is_standard_error(path)
        && !is_descriptor(path)
        && fs::metadata(path).map_or(true, |old| old.is_file())
}

fn is_standard_error(path: &Path) -> bool {
    path == Path::new("-")
}

/// Refuses, before a long run, an output that cannot be written or that would replace an input
/// or another output.
pub(crate) fn check_all(options: &Options) -> Result<(), Error> {
    let mut taken = options.inputs();
    for (flag, path) in options.outputs() {
        if !would_replace(path)? {
            continue;
        }
        for &(other, other_path) in &taken {
            if is_same_file(path, other_path) && (other, flag) != ("load-state", "save-state") {
                return Err(Error::in_file(
                    path,
                    &format!("--{flag} would overwrite the file of --{other}"),
                ));
            }
        }
        taken.push((flag, path));
    }
    Ok(())
}

/// As [`check_all`], for the file of a script's step. Such files may replace each other.
pub(crate) fn check_screenshot(options: &Options, path: &Path) -> Result<(), Error> {
    if !would_replace(path)? {
        return Ok(());
    }
    let mut files = options.inputs().into_iter().chain(options.outputs());
    let victim = match files.find(|(_, other)| is_same_file(path, other)) {
        Some((flag, _)) => format!("the file of --{flag}"),
        None if options.sources.iter().any(|it| is_same_file(path, it)) => "this input".into(),
        None => return Ok(()),
    };
    Err(Error::in_file(path, &format!("the screenshot would overwrite {victim}")))
}

/// Whether output to this name takes the place of a file. It fails if that cannot be written.
fn would_replace(path: &Path) -> Result<bool, Error> {
    match fs::metadata(path) {
        _ if is_standard_error(path) || is_descriptor(path) => Ok(false),
        Ok(old) if old.is_dir() => Err(Error::writing(path, &ErrorKind::IsADirectory.into())),
        // Opening a pipe only to try it would end its reader's input.
        Ok(old) if !old.is_file() => Ok(false),
        _ => AtomicFile::create(path).map(|_| true).map_err(|error| Error::writing(path, &error)),
    }
}

pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    resolve(one) == resolve(other)
}
