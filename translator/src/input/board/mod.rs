//! Boards from TOML files or by built-in name, and boards as Rust.

mod builtin;
mod devices;
mod frequency;
mod keys;
mod memory;
mod read;
mod tokens;
mod validate;

use std::path::Path;

use romlift_runtime::text::suggest_part;
use romlift_runtime::{Board, Cpu, Image};

pub use builtin::{builtin_names, builtin_summary, builtin_text};
pub use frequency::parse_frequency;
pub(crate) use frequency::read as read_frequency;
pub(crate) use read::cpu as read_cpu;
pub use tokens::to_tokens;
pub use validate::trial_bus;

use crate::error::Error;
use crate::files::{self, SourceText};
use crate::input::document;

/// The largest board file, in bytes of text.
const SIZE_LIMIT: usize = 1 << 20;

/// What the command line changes in a board.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    pub cpu: Option<Cpu>,
    pub crystal_hz: Option<u64>,
}

/// A board file whose processor is known. Its map may still depend on the image.
#[derive(Clone, Debug)]
pub struct BoardFile {
    source: SourceText,
    is_builtin: bool,
    cpu: Cpu,
    crystal_hz: Option<u64>,
}

/// Opens the built-in board with this name, or else the board in this file.
pub fn open(name: impl AsRef<Path>, overrides: Overrides) -> Result<BoardFile, Error> {
    let name = name.as_ref();
    let is_builtin = builtin_text(&name.to_string_lossy()).is_some();
    Ok(BoardFile { is_builtin, ..BoardFile::new(source_of(name)?, overrides)? })
}

/// Opens a board, and completes it for an image.
pub fn load(name: impl AsRef<Path>, image: &Image, overrides: Overrides) -> Result<Board, Error> {
    open(name, overrides)?.for_image(image)
}

impl BoardFile {
    /// The board in `source`.
    pub fn new(source: SourceText, overrides: Overrides) -> Result<Self, Error> {
        let cpu = overrides.cpu.unwrap_or(read::cpu(&parse_document(&source)?)?);
        Ok(Self { source, is_builtin: false, cpu, crystal_hz: overrides.crystal_hz })
    }

    /// The processor, which a source needs before it can become an image.
    pub fn cpu(&self) -> Cpu {
        self.cpu
    }

    /// The file, unless the board is built in.
    pub fn path(&self) -> Option<&Path> {
        (!self.is_builtin).then_some(&self.source.path)
    }

    /// The board. The image gives the size of the ROM or the start address, where the file leaves
    /// them to it; whether it fits is not checked here.
    pub fn for_image(&self, image: &Image) -> Result<Board, Error> {
        let file = parse_document(&self.source)?;
        let name = self.source.path.file_stem().unwrap_or_default().to_string_lossy();
        let board = read::board(&file, &name, self.cpu, self.crystal_hz, image)?;
        validate::validate(&board, &file, &self.source.path)?;
        Ok(board)
    }
}

fn parse_document(source: &SourceText) -> Result<document::Value<'_>, Error> {
    if source.text.len() > SIZE_LIMIT {
        return Err(Error::in_file(&source.path, "too large: the limit for a board file is 1 MB"));
    }
    let file = document::parse(source)?;
    if file.entries()?.is_empty() {
        return Err(Error::in_file(&source.path, "the board file is empty")
            .with_help("`romlift boards upd7810` prints one to start from"));
    }
    read::check_format(&file)?;
    Ok(file)
}

fn source_of(name: &Path) -> Result<SourceText, Error> {
    let word = name.to_string_lossy();
    if let Some(text) = builtin_text(&word) {
        return Ok(SourceText::new(word.to_lowercase(), text));
    }
    let is_bare_word = name.extension().is_none() && name.components().count() <= 1;
    if is_bare_word && !name.is_file() {
        return Err(Error::new(format_args!("`{word}` is neither a built-in board nor a file"))
            .with_suggestion(&word, suggest_part(&word, &builtin_names()))
            .with_help(format_args!("the built-in boards are {}", builtin_names().join(", "))));
    }
    files::read_text(name)
}
