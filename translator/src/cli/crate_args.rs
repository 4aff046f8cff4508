//! The arguments that say where and how a crate is written.

use std::path::{Component, Path, PathBuf};

use clap::ValueHint;

use crate::error::Error;
use crate::files::io_error;
use crate::output::package::{CrateName, Layout};

#[derive(clap::Args)]
pub(super) struct CrateArgs {
    /// The crate's folder; files in it that romlift did not write are never overwritten
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    /// The crate's name [default: after the first image]
    #[arg(long, value_hint = ValueHint::Other)]
    name: Option<String>,
    /// Make a crate for your workspace, with no workspace or lock file of its own
    #[arg(long)]
    member: bool,
    /// Use the runtime in this folder in place of carrying a copy; implies --member
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    runtime: Option<PathBuf>,
    /// Discard your changes to files that romlift wrote
    #[arg(long)]
    pub force: bool,
}

impl CrateArgs {
    pub fn name(&self) -> Result<Option<CrateName>, Error> {
        self.name.as_deref().map(CrateName::new).transpose()
    }

    pub fn layout(&self) -> Result<Layout, Error> {
        Ok(match &self.runtime {
            Some(runtime) => Layout::RuntimeAt(path_to_runtime(&self.output, runtime)?),
            None if self.member => Layout::Member,
            None => Layout::StandAlone,
        })
    }
}

/// An absolute path stays as it is. A relative one is restated from the crate's folder.
fn path_to_runtime(folder: &Path, runtime: &Path) -> Result<String, Error> {
    if !runtime.join("Cargo.toml").is_file() {
        return Err(Error::in_file(runtime, "this is not the runtime: it has no Cargo.toml"));
    }
    if runtime.is_absolute() {
        return Ok(runtime.to_string_lossy().into_owned());
    }
    let (from, to) = (normalize(folder)?, normalize(runtime)?);
    let shared = from.iter().zip(&to).take_while(|(one, other)| one == other).count();
    // No relative path leads from one of Windows's drives to another.
    if shared == 0 {
        return Ok(to.to_string_lossy().into_owned());
    }
    let up = from.iter().skip(shared).map(|_| "..".into());
    let down = to.iter().skip(shared).map(|part| part.to_string_lossy());
    Ok(up.chain(down).collect::<Vec<_>>().join("/"))
}

/// Resolves `..` by the letter, as cargo does, and for a folder that is not there yet.
fn normalize(path: &Path) -> Result<PathBuf, Error> {
    let absolute = std::path::absolute(path).map_err(|error| io_error(path, "resolve", &error))?;
    let mut normal = PathBuf::new();
    for part in absolute.components() {
        match part {
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    Ok(normal)
}
