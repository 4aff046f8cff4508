//! Building a translation into the cache.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::cargo::{Cargo, Failure};
use super::store::{Lock, mark_used};
use super::trim::{children, remove};
use super::{BUILDS, Cache, Key};
use crate::error::Error;
use crate::output::package::{CrateName, Files, Layout, Translation};
use crate::output::progress::Progress;

/// The start of every built crate's name.
const STEM: &str = "firmware";

/// What rustc says of a damaged or foreign library, although it points at our source.
const LIBRARY_FAULTS: [&str; 5] = ["E0460", "E0461", "E0463", "E0514", "E0786"];

impl Cache {
    /// The program for `translation`, built unless other inputs gave the same code before.
    /// From now on `inputs` finds it.
    pub(crate) fn build(
        &self,
        inputs: &Key,
        translation: &Translation,
        progress: &Progress,
    ) -> Result<PathBuf, Error> {
        let files =
            |name: &str| Ok(translation.buildable(&CrateName::new(name)?, &Layout::StandAlone));
        let key = Key::of_files(&files(STEM)?, self);
        let lock = self.lock(progress)?;
        if self.find(&key).is_none() {
            let cargo = Cargo::find(&self.root)?;
            progress.announce("building native code; later runs take it from the cache");
            self.compile(&key, &files(&crate_name(&key))?, &cargo, &lock, progress)?;
        }
        self.point(inputs, &key, &lock).map_err(|error| self.failure(&error))?;
        let program = self.program_path(&key);
        self.trim(&[program.clone(), self.key_path(inputs), self.key_path(&key)], &lock);
        Ok(program)
    }

    fn compile(
        &self,
        key: &Key,
        files: &Files,
        cargo: &Cargo,
        lock: &Lock,
        progress: &Progress,
    ) -> Result<(), Error> {
        let runtime = files.iter().filter(|(name, _)| name.starts_with("runtime/"));
        let shared = runtime.map(|(_, text)| text.as_str()).chain([cargo.version.as_str()]);
        let folder = self.root.join(BUILDS).join(Key::of_parts(shared, self).as_str());
        let attempt = || {
            lay_out(&folder, files)?;
            self.store(key, &cargo.build(&folder, &crate_name(key), lock, progress)?, lock)?;
            Ok(())
        };

        let is_reused = folder.exists();
        let mut outcome = attempt();
        if is_reused && outcome.as_ref().is_err_and(may_be_damage) && remove(&folder).is_ok() {
            outcome = attempt();
        }
        remove_own_artifacts(&folder.join("target"));
        mark_used(&folder);
        outcome.map_err(|failure| match failure {
            _ if is_disk_full(&failure) => {
                remove(&folder).ok();
                self.failure(&ErrorKind::StorageFull.into())
            }
            Failure::Io(error) => self.failure(&error),
            Failure::Fetch(log) => {
                Error::new(format!("cargo cannot get the runtime's dependencies\n{log}"))
                    .with_help("connect to the network for one run, or use --interpret")
            }
            Failure::Build(log) => Error::new(format!("the translation did not build\n{log}"))
                .with_help(format!("its source is in {}", folder.display()))
                .with_help("`romlift run --interpret` needs no build"),
        })
    }
}

/// Cargo goes by times. With a name for each content, it cannot take one crate for another.
/// An object file's name has it twice, and Windows limits a path to 260 characters.
fn crate_name(key: &Key) -> String {
    format!("{STEM}-{:.12}", key.as_str())
}

/// Whether a kill or a full disk may have left the shared folder in a state that cargo trusts.
fn may_be_damage(failure: &Failure) -> bool {
    match failure {
        Failure::Io(_) => true,
        Failure::Fetch(_) => false,
        Failure::Build(log) => {
            !log.contains("--> ") || LIBRARY_FAULTS.iter().any(|code| log.contains(code))
        }
    }
}

fn is_disk_full(failure: &Failure) -> bool {
    match failure {
        Failure::Io(error) => error.kind() == ErrorKind::StorageFull,
        Failure::Fetch(log) | Failure::Build(log) => log.contains("No space left on device"),
    }
}

/// Files that are right already keep their times, so that cargo does not rebuild the runtime.
fn lay_out(folder: &Path, files: &Files) -> io::Result<()> {
    remove(&folder.join("src"))?;
    for (name, text) in files {
        let path = folder.join(name);
        if !fs::read(&path).is_ok_and(|present| present == text.as_bytes()) {
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, text)?;
        }
    }
    Ok(())
}

/// Leaves what programs share, so that the target folder does not grow with their number.
fn remove_own_artifacts(folder: &Path) {
    for child in children(folder) {
        let name = child.file_name().to_string_lossy().into_owned();
        if name.trim_start_matches("lib").starts_with(STEM) {
            remove(&child.path()).ok();
        } else if child.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_own_artifacts(&child.path());
        }
    }
}
