//! The crate around a port: its manifest and its README.

use std::path::Path;

use super::readme::{quoted, words};
use super::{CrateName, Layout, manifest, runtime_source, write};
use crate::backend::port::Port;
use crate::error::Error;
use crate::input::project::Project;

const WORKSPACE: &str = r#"
# This crate is a workspace of its own. `romlift port --member` makes one for yours.
[workspace]
exclude = ["runtime"]

# The tests run millions of the ROM's instructions.
[profile.dev.package.romlift-runtime]
opt-level = 1
debug = false
debug-assertions = false

[profile.release]
strip = "debuginfo"
"#;

/// Writes the crate, which `arguments` make again, and gives the warnings about the folder.
pub(crate) fn write_port(
    port: &Port,
    project: &Project,
    (name, layout): (&CrateName, &Layout),
    arguments: &[String],
    folder: &Path,
    discard_edits: bool,
) -> Result<Vec<Error>, Error> {
    let mut files = port.files.clone();
    let arguments = [arguments, &layout.arguments()].concat();
    files.insert("README.md".into(), readme(project, name, &arguments) + &port.report.sections());
    files.insert("Cargo.toml".into(), manifest(project, name, layout));
    files.insert(
        "rustfmt.toml".into(),
        "# rustfmt's defaults, whatever a folder above says.\n".into(),
    );
    layout.add_runtime(name, &features(project), &mut files);
    write::write(folder, &files, discard_edits)
}

fn features(project: &Project) -> Vec<&'static str> {
    let pictures = Vec::from_iter(manifest::picture_feature(&project.board));
    [manifest::features(&project.board), vec!["ported"], pictures].concat()
}

fn manifest(project: &Project, name: &CrateName, layout: &Layout) -> String {
    let (name, version) = (name.as_str(), manifest::VERSION);
    let (runtime, runtime_version) = (runtime_source::NAME, runtime_source::VERSION);
    let rust_version = env!("CARGO_PKG_RUST_VERSION");
    let path = toml::Value::from(layout.runtime_path());
    let features = toml::Value::from(features(project));
    let workspace = if matches!(layout, Layout::StandAlone) { WORKSPACE } else { "" };
    format!(
        r#"[package]
name = "{name}"
version = "{version}"
edition = "2024"
rust-version = "{rust_version}"
publish = false

[lib]
test = false
doctest = false

[[bin]]
name = "{name}"
path = "host/main.rs"
required-features = ["host"]
test = false

[[test]]
name = "rom"
required-features = ["host"]

[features]
default = ["host"]
# The program and the tests. Without it, the library has no dependency.
host = ["dep:{runtime}"]

[dependencies.{runtime}]
version = "{runtime_version}"
path = {path}
optional = true
default-features = false
features = {features}
{workspace}"#
    )
}

fn readme(project: &Project, name: &CrateName, arguments: &[String]) -> String {
    let (title, version) = (name.as_str(), runtime_source::VERSION);
    let (images, arguments) = (words(&project.image_names), words(arguments));
    let (sha256, cpu, hz) = (&project.image_sha256, project.board.cpu, project.board.crystal_hz);
    let board = quoted(&project.board.name);
    // The user's names stand in an indented block, where Markdown gives no character a meaning.
    format!(
        "# {title}

Firmware ported to Rust by romlift {version}. It does what the ROM does to devices and to RAM, in
the same order. **It does not keep the ROM's timing.**

    Image    {images}
    SHA-256  {sha256}
    Board    {board}: {cpu} at {hz} Hz
    Command  romlift port {arguments} -o DIR

## Use

| Command | What it does |
|---|---|
| `cargo run --release -- --help` | Runs the port on the board's device models. The serial line is standard input and output. |
| `cargo test` | Compares every routine with the ROM. Run it after each edit. |
| `cargo build --lib --no-default-features` | Builds the library alone: `no_std`, with no allocation and no dependency. |

The library is `src/`. To run it elsewhere, implement `Hardware`, which is in `src/hardware.rs`.
Porting into this folder again never overwrites a file that you have added or changed.

"
    )
}
