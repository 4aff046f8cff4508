//! Why a board cannot be built.

use core::fmt;

use crate::heap::*;

/// A fault in a board, or in how an image or a pin's name fits it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardError {
    /// The cause.
    pub message: String,
    /// Where it lies.
    pub part: Part,
    /// What might be meant, or what to do.
    pub help: Option<String>,
}

/// The part of a board that a [`BoardError`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// No part in particular.
    Board,
    /// The region with this index.
    Region(usize),
    /// The bank condition of the region with this index.
    Bank(usize),
    /// A device.
    Device {
        /// The device's name.
        name: String,
        /// The setting at fault, or `kind`, `name` or `select`.
        key: String,
    },
    /// The wire with this index.
    Wire(usize),
    /// The input with this index.
    Input(usize),
    /// The named signal with this index.
    Logic(usize),
    /// The entry of the key map with this index.
    HostKey(usize),
    /// A key at the top of the board's file.
    Key(&'static str),
    /// A system's processor with this index.
    Processor(usize),
    /// A system's link with this index.
    Link(usize),
    /// A system's choice of who has the console.
    Console,
}

impl BoardError {
    /// An error about no part in particular.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), part: Part::Board, help: None }
    }

    /// Says which part is at fault.
    #[must_use]
    pub fn at(self, part: Part) -> Self {
        Self { part, ..self }
    }

    /// Adds advice.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Adds as advice the candidate that `word` most resembles, or else all of them.
    #[must_use]
    pub fn suggesting(self, word: &str, candidates: &[&str]) -> Self {
        match crate::text::suggest(word, candidates.iter().copied()) {
            Some(nearest) => self.with_help(format!("did you mean `{nearest}`?")),
            None if candidates.is_empty() => self,
            None => self.with_help(format!("the choices are {}", candidates.join(", "))),
        }
    }
}

impl fmt::Display for BoardError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Part::Device { name, .. } = &self.part {
            write!(f, "device `{name}`: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl core::error::Error for BoardError {}
