//! Writes a translation into the user's folder without overwriting anything of theirs.
//!
//! A record in the folder has the hash of each file that we wrote. A file is ours to replace or
//! remove only while it still has a recorded hash.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path};

use crate::error::Error;
use crate::files::hash::sha256;
use crate::files::{self, io_error};

const RECORD_NAME: &str = ".romlift-files";
const RECORD_HEADER: &str =
    "# romlift files 1: what `romlift translate` wrote here, and may replace\n";

/// Pairs of a path and a hash. A path has two hashes while its file is being replaced.
#[derive(Default)]
struct Record(BTreeSet<(String, String)>);

/// What stands at one of our paths.
enum Found {
    Nothing,
    Ours,
    Edited,
    Foreign,
}

/// Makes `folder` hold `files`, or changes nothing if that would lose the user's work.
/// With `discard_edits`, changes to our own files are lost. Gives the warnings.
pub(crate) fn write(
    folder: &Path,
    files: &BTreeMap<String, impl AsRef<[u8]>>,
    discard_edits: bool,
) -> Result<Vec<Error>, Error> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::in_file(folder, "this is a file, and the output must be a folder"));
    }
    let old = Record::read(folder)?;
    let new =
        Record(files.iter().map(|(name, text)| (name.clone(), hash(text.as_ref()))).collect());

    let (mut due, mut warnings, mut conflicts) = (Vec::new(), Vec::new(), Vec::new());
    for (name, text) in files {
        let path = folder.join(name);
        if path.is_file() && fs::read(&path).is_ok_and(|present| present == text.as_ref()) {
            continue;
        }
        match old.classify(folder, name)? {
            Found::Nothing | Found::Ours => due.push((path, text)),
            Found::Edited if discard_edits => due.push((path, text)),
            Found::Edited if old.has(name, &hash(text.as_ref())) => {
                warnings.push(Error::in_file(path, "kept with your changes").into_warning());
            }
            Found::Edited => conflicts.push(
                Error::in_file(path, "changed since romlift wrote it, so it is not overwritten")
                    .with_help("move it away, or pass --force to discard the changes"),
            ),
            Found::Foreign => conflicts.push(
                Error::in_file(path, "romlift did not write this, so it is not overwritten")
                    .with_help("move it away, or choose another folder"),
            ),
        }
    }
    if !conflicts.is_empty() {
        return Err(Error::many(conflicts));
    }

    create_folder(folder)?;
    if !due.is_empty() {
        // Wherever this run is cut short, the next one knows every file as ours.
        Record(&old.0 | &new.0).write(folder)?;
    }
    for (path, text) in due {
        create_folder(path.parent().unwrap_or(folder))?;
        files::write_atomic(&path, text)?;
    }
    let stale: BTreeSet<_> = old.names().filter(|name| !files.contains_key(*name)).collect();
    for name in stale {
        warnings.extend(remove(folder, name, &old)?);
    }
    new.write(folder)?;
    Ok(warnings)
}

/// Removes a file that the translation no longer has, and the folders that this leaves empty.
fn remove(folder: &Path, name: &str, record: &Record) -> Result<Option<Error>, Error> {
    let path = folder.join(name);
    match record.classify(folder, name)? {
        Found::Ours => fs::remove_file(&path).map_err(|error| io_error(&path, "remove", &error))?,
        Found::Edited => {
            let message = "no longer part of the translation, but kept for your changes";
            return Ok(Some(Error::in_file(path, message).into_warning()));
        }
        Found::Nothing | Found::Foreign => return Ok(None),
    }
    for parent in path.ancestors().skip(1).take_while(|&parent| parent != folder) {
        fs::remove_dir(parent).ok();
    }
    Ok(None)
}

fn create_folder(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(|error| io_error(folder, "create the folder", &error))
}

/// Line ends do not count: version control changes them.
fn hash(bytes: &[u8]) -> String {
    sha256(&bytes.iter().copied().filter(|&byte| byte != b'\r').collect::<Vec<_>>())
}

impl Record {
    fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(RECORD_NAME);
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = files::read_text(&path)?.text;
        let Some(lines) = text.strip_prefix(RECORD_HEADER) else {
            return Err(Error::in_file(path, "not a list of files that this romlift can read")
                .with_help("choose another folder"));
        };
        let is_inside = |name: &str| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let entries = lines.lines().filter_map(|line| line.split_once("  "));
        let entries = entries.filter(|(_, name)| is_inside(name));
        Ok(Self(entries.map(|(hash, name)| (name.to_owned(), hash.to_owned())).collect()))
    }

    fn write(&self, folder: &Path) -> Result<(), Error> {
        let lines: Vec<_> = self.0.iter().map(|(name, hash)| format!("{hash}  {name}\n")).collect();
        files::write_atomic(folder.join(RECORD_NAME), format!("{RECORD_HEADER}{}", lines.concat()))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    fn has(&self, name: &str, hash: &str) -> bool {
        self.0.contains(&(name.to_owned(), hash.to_owned()))
    }

    fn classify(&self, folder: &Path, name: &str) -> Result<Found, Error> {
        let path = folder.join(name);
        let unreadable = |error| io_error(&path, "read", &error);
        match fs::symlink_metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Found::Nothing),
            Err(error) => Err(unreadable(error)),
            Ok(found) if !found.is_file() || !self.names().any(|known| known == name) => {
                Ok(Found::Foreign)
            }
            Ok(_) if self.has(name, &hash(&fs::read(&path).map_err(unreadable)?)) => {
                Ok(Found::Ours)
            }
            Ok(_) => Ok(Found::Edited),
        }
    }
}
