//! The files that `--attach` puts into the board's devices.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::files::input;
use super::options::without_start;
use super::{Error, Options};
use crate::Machine;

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

/// Each socket's name, with its file and the bytes that were read from it.
#[derive(Default)]
pub(super) struct Attachments(Vec<(String, PathBuf, Vec<u8>)>);

impl Attachments {
    pub(super) fn read(options: &Options) -> Result<Self, Error> {
        let mut files = Self::default();
        for (name, path) in &options.attachments {
            if files.0.iter().any(|(taken, ..)| taken == name) {
                return Err(Error::new(format!("--attach: `{name}` is given two files")));
            }
            files.0.push((name.clone(), path.clone(), input::read_bytes(path)?));
        }
        Ok(files)
    }

    pub(super) fn apply(&self, machine: &mut dyn Machine) -> Result<(), Error> {
        self.0.iter().try_for_each(|(name, path, bytes)| {
            let attached = machine.bus_mut().attach(name, bytes);
            attached
                .map_err(|error| Error::new(format!("--attach {name}={}: {error}", path.display())))
        })
    }
}
