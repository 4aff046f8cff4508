//! The README of a translated crate: what an auditor needs to make it again.

use super::name::CrateName;
use super::runtime_source::{self, VERSION};
use super::{Layout, Origin, Translation};

pub(super) fn text(translation: &Translation, name: &CrateName, layout: &Layout) -> String {
    let Translation { origin, readme_sections, .. } = translation;
    let mut arguments = origin.arguments.clone();
    if name.as_str() != translation.name.as_str() {
        arguments.extend(["--name".to_owned(), name.as_str().to_owned()]);
    }
    arguments.extend(layout.arguments());
    arguments.extend(translation.exports.arguments());
    let (inputs, arguments) = (inputs(origin), words(&arguments));
    let (title, identifier, runtime) = (name.as_str(), name.identifier(), runtime_source::NAME);
    // The user's names stand in an indented block, where Markdown gives no character a meaning.
    let head = format!(
        "# {title}

Firmware translated to Rust by romlift {VERSION}. The same inputs give the same files.

{inputs}    Command  romlift translate {arguments} -o DIR

## Use

`cargo run --release -- --help` lists what the program can do. The board's serial line is its
standard input and output.

As a library, `{identifier}::firmware()` gives the firmware, and its `machine()` a machine to run.
With `default-features = false`, it depends on `{runtime}` alone and does no I/O.

Translating into this folder again keeps the files that you add or change."
    );
    let exported = translation.exports.readme_sections(name);
    let sections = exported.iter().chain(readme_sections).map(|section| section.trim_end());
    [head.as_str()].into_iter().chain(sections).collect::<Vec<_>>().join("\n\n") + "\n"
}

/// Lines that name each image and its board.
fn inputs(origin: &Origin) -> String {
    if !origin.processors.is_empty() {
        let named =
            |(name, origin): &(String, _)| format!("    Name     {name}\n{}\n", inputs(origin));
        return origin.processors.iter().map(named).collect();
    }
    let (images, board) = (words(&origin.image_names), quoted(&origin.board.name));
    let (sha256, cpu, hz) = (&origin.image_sha256, origin.board.cpu, origin.board.crystal_hz);
    format!(
        "    Image    {images}\n    SHA-256  {sha256}\n    Board    {board}: {cpu} at {hz} Hz\n"
    )
}

pub(super) fn words(words: &[String]) -> String {
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

/// A word as a shell reads it, on one line.
pub(super) fn quoted(word: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "@:._+-".contains(character);
    if word.chars().all(is_plain) && !word.is_empty() {
        return word.to_owned();
    }
    let escaped = word.chars().map(|character| match character {
        '\'' => r"'\''".to_owned(),
        _ if character.is_control() => format!("'$'{}''", character.escape_default()),
        _ => character.to_string(),
    });
    format!("'{}'", escaped.collect::<String>())
}
