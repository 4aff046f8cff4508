//! Reading and writing the user's files. Every input passes through here.

pub mod hash;
pub(crate) mod replace;

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use romlift_runtime::{host, text};

use crate::error::Error;

/// The largest input. A commented source for a full 64K, saved as UTF-16, is about half of this.
const SIZE_LIMIT: u64 = 16 << 20;

/// The decoded text of a file, with `\n` line ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceText {
    pub path: PathBuf,
    pub text: String,
}

impl SourceText {
    /// Text that is already decoded; `path` names it in errors.
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        Self { path: path.into(), text: text.into() }
    }

    /// Decodes the contents of the file at `path`.
    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let text = text::decode(bytes).map_err(|cause| Error::in_file(path, cause))?;
        Ok(Self::new(path, text))
    }
}

/// Reads a text file in any of the usual encodings.
pub fn read_text(path: impl AsRef<Path>) -> Result<SourceText, Error> {
    SourceText::decode(path.as_ref(), &read_bytes(&path)?)
}

/// Reads a whole file, unless it is too large to be one of our inputs.
pub fn read_bytes(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    let path = path.as_ref();
    let mut bytes = Vec::new();
    // Pipes and devices have no length to ask for, so the read itself is limited.
    File::open(path)
        .and_then(|file| file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes))
        .map_err(|error| io_error(path, "read", &error))?;
    if bytes.len() as u64 > SIZE_LIMIT {
        let limit = SIZE_LIMIT >> 20;
        return Err(Error::in_file(path, format!("too large: the limit for a file is {limit} MB")));
    }
    Ok(bytes)
}

/// Replaces the file in one step, so that a failure leaves the old contents.
pub fn write_atomic(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = path.as_ref();
    host::write_atomic(path, contents.as_ref()).map_err(|error| io_error(path, "write", &error))
}

/// Writes a command's result to standard output.
pub fn print(contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    let contents = contents.as_ref();
    // A Windows console refuses what is not UTF-8, as firmware's output may be.
    let shown = (cfg!(windows) && output.is_terminal()).then(|| String::from_utf8_lossy(contents));
    let contents = shown.as_ref().map_or(contents, |text| text.as_bytes());
    match output.write_all(contents).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(io_error(Path::new("standard output"), "write", &error))
        }
        _ => Ok(()),
    }
}

/// Refuses an output path that is one of the command's own inputs.
pub fn check_not_an_input<P: AsRef<Path>>(
    output: &Path,
    inputs: impl IntoIterator<Item = P>,
) -> Result<(), Error> {
    let Ok(resolved) = output.canonicalize() else { return Ok(()) };
    let is_output = |input: P| input.as_ref().canonicalize().is_ok_and(|input| input == resolved);
    if resolved.is_file() && inputs.into_iter().any(is_output) {
        return Err(Error::in_file(output, "the output would overwrite this input")
            .with_help("choose another name for the output"));
    }
    Ok(())
}

/// "PATH: cannot VERB: cause", without the operating system's error number.
pub fn io_error(path: &Path, verb: &str, error: &io::Error) -> Error {
    let text = error.to_string();
    let cause = text.split(" (os error").next().unwrap_or(&text);
    Error::in_file(path, format!("cannot {verb}: {cause}"))
}
