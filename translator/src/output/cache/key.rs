//! The names of cache entries: hashes of all that their contents depend on.

use std::env::consts::{ARCH, OS};

use super::Cache;
use crate::files::hash::sha256_of_pieces;
use crate::input::project::Project;
use crate::output::package::Files;
use crate::output::subject::Subject;

const DIGITS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key(String);

impl Key {
    /// Stands for the translation of `project` by this romlift, without making it.
    pub(crate) fn of_inputs(project: &Project, cache: &Cache) -> Self {
        let Project {
            board,
            image,
            image_names,
            image_sha256,
            source_symbols,
            hints,
            profile,
            source_lines: _,
            hints_text: _,
            files: _,
        } = project;
        let places: Vec<_> = image
            .segments
            .iter()
            .map(|part| (part.address, part.bytes.len(), &part.region))
            .collect();
        let start = image.start;
        let rest = format!(
            "{board:?} {places:?} {start:?} {image_names:?} {source_symbols:?} {hints:?} {profile:?}"
        );
        Self::of_parts([env!("ROMLIFT_SOURCE_HASH"), image_sha256, &rest], cache)
    }

    /// The same for one project or a system of them.
    pub(crate) fn of_subject(subject: &Subject, cache: &Cache) -> Self {
        let mut keys: Vec<Self> = subject.projects().map(|it| Self::of_inputs(it, cache)).collect();
        let Some(system) = &subject.system else { return keys.remove(0) };
        let names: Vec<_> = system.processors.iter().map(|(name, _)| name).collect();
        let rest = format!("{:?} {names:?} {:?} {:?}", system.name, system.links, system.console);
        Self::of_parts(keys.iter().map(Self::as_str).chain([rest.as_str()]), cache)
    }

    /// Stands for the debuggable translation of the same inputs.
    pub(crate) fn for_debugger(&self, cache: &Cache) -> Self {
        Self::of_parts([self.as_str(), "debugger"], cache)
    }

    /// Stands for the same with one more of the runtime's features.
    pub(crate) fn with_feature(self, feature: Option<&str>, cache: &Cache) -> Self {
        feature.map_or(self.clone(), |feature| Self::of_parts([self.as_str(), feature], cache))
    }

    pub(super) fn of_files(files: &Files, cache: &Cache) -> Self {
        Self::of_parts(files.iter().flat_map(|(name, text)| [name.as_str(), text]), cache)
    }

    pub(super) fn of_parts<'a>(parts: impl IntoIterator<Item = &'a str>, cache: &'a Cache) -> Self {
        // One home folder can serve several kinds of machine. No text holds the byte FF.
        let parts = [OS, ARCH, &cache.settings].into_iter().chain(parts);
        let mut hash = sha256_of_pieces(parts.flat_map(|part| [part.as_bytes(), b"\xFF"]));
        hash.truncate(DIGITS);
        Self(hash)
    }

    /// The key that a file's name starts with. Files with other names are not ours.
    pub(super) fn from_name(name: &str) -> Option<Self> {
        let stem = name.split('.').next()?;
        let is_key = stem.len() == DIGITS && stem.bytes().all(|digit| digit.is_ascii_hexdigit());
        is_key.then(|| Self(stem.to_owned()))
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }
}
