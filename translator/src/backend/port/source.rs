//! Rust as text: doc comments, modules of methods, rustfmt, and counting lines.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::process::{Command, Stdio};

use proc_macro2::Ident;

use super::parallel;
use crate::backend::prose::{comment_lines, fenced};
use crate::discover::graph::Place;

/// A module is closed when it has this many lines before formatting.
const MODULE_LINES: usize = 600;

/// Text by its path within the crate.
pub type Files = BTreeMap<String, String>;

pub fn doc(lines: &[String]) -> String {
    lines.iter().map(|line| format!("/// {line}").trim_end().to_owned() + "\n").collect()
}

/// A user's comment for a doc comment: as it is, unless Markdown could give it a meaning.
pub fn users_lines(comment: &str) -> Vec<String> {
    let is_plain = |line: &str| {
        let is_harmless = |it: char| it.is_alphanumeric() || " .,:;'\"()=+-*/?!%".contains(it);
        line.starts_with(char::is_alphabetic)
            && line.chars().all(is_harmless)
            && !line.contains("//")
    };
    if comment.lines().all(is_plain) {
        comment_lines(comment)
    } else {
        fenced(comment).split_off(1)
    }
}

/// The identifiers in some code.
pub struct Mentions(BTreeSet<String>);

impl Mentions {
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a String>) -> Self {
        let is_separator = |character: char| !character.is_ascii_alphanumeric() && character != '_';
        let words = texts.into_iter().flat_map(|text| text.split(is_separator));
        Self(words.filter(|word| word.starts_with(char::is_uppercase)).map(str::to_owned).collect())
    }

    pub fn has(&self, name: &(impl ToString + ?Sized)) -> bool {
        self.0.contains(&name.to_string())
    }
}

/// A file of methods of the firmware.
pub fn methods(about: &str, methods: &[String]) -> String {
    format!(
        "//! {about}\n\nuse crate::*;\n\nimpl<H: Hardware> Firmware<H> {{\n{}\n}}\n",
        methods.join("\n\n")
    )
}

/// Methods in modules of a sensible size, each named after its first address.
pub struct Folder {
    pub modules: Vec<String>,
    /// The path of the file that holds each method.
    pub homes: BTreeMap<Place, String>,
}

impl Folder {
    pub fn new(folder: &str, texts: Vec<(Place, String)>, files: &mut Files) -> Self {
        let mut groups: Vec<(usize, Vec<(Place, String)>)> = Vec::new();
        for (entry, text) in texts {
            let length = text.lines().count();
            let goes_on = |lines: usize, last: Place| {
                last.bank == entry.bank && (lines < MODULE_LINES || last.address == entry.address)
            };
            match groups.last_mut() {
                Some((lines, own)) if goes_on(*lines, own[own.len() - 1].0) => {
                    *lines += length;
                    own.push((entry, text));
                }
                _ => groups.push((length, vec![(entry, text)])),
            }
        }
        let mut made = Self { modules: Vec::new(), homes: BTreeMap::new() };
        for (_, own) in groups {
            let (entries, texts): (Vec<Place>, Vec<String>) = own.into_iter().unzip();
            let (first, last) = (entries[0], entries[entries.len() - 1]);
            let bank = first.bank.map(|bank| format!("bank{bank}_")).unwrap_or_default();
            let module = format!("{bank}from_{:04x}", first.address);
            let about = format!(
                "The routines that begin from {:04X} to {:04X}.",
                first.address, last.address
            );
            let path = format!("{folder}/{module}.rs");
            made.homes.extend(entries.into_iter().map(|entry| (entry, path.clone())));
            files.insert(path, methods(&about, &texts));
            made.modules.push(module);
        }
        made
    }
}

/// Formats every Rust file with rustfmt's defaults, or says why that could not be done.
pub fn format(files: &mut Files) -> Result<(), String> {
    let paths: Vec<&String> = files.keys().filter(|path| path.ends_with(".rs")).collect();
    let results =
        parallel(paths.len(), |index| (paths[index].clone(), rustfmt(&files[paths[index]])));
    let mut outcome = Ok(());
    for (path, result) in results {
        match result {
            Ok(text) => _ = files.insert(path, text),
            Err(cause) => outcome = outcome.and(Err(format!("{path} is not formatted: {cause}"))),
        }
    }
    outcome
}

/// Windows's `NUL` will not do, as rustfmt first asks whether it exists.
fn empty_file() -> std::io::Result<std::path::PathBuf> {
    if !cfg!(windows) {
        return Ok("/dev/null".into());
    }
    let path = std::env::temp_dir().join("romlift-empty-rustfmt.toml");
    std::fs::File::options().append(true).create(true).open(&path).map(|_| path)
}

fn rustfmt(text: &str) -> Result<String, String> {
    // An empty file of settings keeps the user's own out.
    let no_settings =
        empty_file().map_err(|error| format!("rustfmt needs an empty file ({error})"))?;
    let mut command = Command::new(std::env::var_os("RUSTFMT").unwrap_or("rustfmt".into()));
    command
        .args(["--edition", "2024", "--config", "newline_style=Unix", "--config-path"])
        .arg(no_settings);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let failed = |error| format!("rustfmt cannot be run ({error})");
    let mut child = command.spawn().map_err(failed)?;
    // It reads all of its input before it writes. If it has ended early, its status says why.
    child.stdin.take().map(|mut stdin| stdin.write_all(text.as_bytes()));
    let output = child.wait_with_output().map_err(failed)?;
    let said = String::from_utf8_lossy(&output.stderr);
    match String::from_utf8(output.stdout) {
        Ok(formatted) if output.status.success() => Ok(formatted),
        _ => Err(format!("rustfmt says {}", said.lines().take(6).collect::<Vec<_>>().join("\n"))),
    }
}

/// The lines of code in the body of each of these methods of a formatted file. The other methods
/// count for the one before them.
pub fn body_lines(file: &str, names: &BTreeSet<Ident>) -> BTreeMap<String, usize> {
    let names: BTreeSet<String> = names.iter().map(Ident::to_string).collect();
    let (mut counts, mut current, mut is_in_body) = (BTreeMap::new(), None, false);
    for line in file.lines().filter_map(|line| line.strip_prefix("    ")) {
        let code = line.trim_start();
        if code.is_empty() || code.starts_with("//") {
            continue;
        }
        if !is_in_body {
            let name =
                line.split_once("fn ").and_then(|(_, rest)| rest.split_once('(')).map(|it| it.0);
            current = name.filter(|name| names.contains(*name)).or(current);
            is_in_body = line.ends_with('{');
        } else if line == "}" {
            is_in_body = false;
        } else if let Some(name) = current {
            *counts.entry(name.to_owned()).or_default() += 1;
        }
    }
    counts
}
