//! The `Cargo.toml` of a translated crate.

use std::collections::BTreeSet;

use romlift_runtime::{Board, DeviceSpec, Family};

use super::name::CrateName;
use super::{Layout, Origin, Translation, runtime_source};
use crate::input::board::trial_bus;

pub(super) const VERSION: &str = "0.1.0";

const WORKSPACE: &str = r#"
# This crate is a workspace of its own. `romlift translate --member` makes one for yours.
[workspace]
exclude = ["runtime"]

[profile.release]
panic = "abort"
strip = "debuginfo"
# Each unit has its own copy of what is inlined, so with few cores, fewer units build sooner.
package.romlift-runtime.codegen-units = 4
# These only read arguments and files, so optimising them would only slow the build.
package.lexopt.opt-level = 0
package.libc.opt-level = 0
"#;

const ABORT: &str = "panic = \"abort\"\n";
const LIBRARIES: &str = "crate-type = [\"lib\", \"staticlib\", \"cdylib\"]\n";
const FOR_TWO_ROMS: &str = "\
# This keeps its few unmangled symbols in an object of their own, so that two ROMs can be linked together.
package.corosensei.codegen-units = 64

[profile.dev]
package.corosensei.codegen-units = 64
";
const NO_STD: &str = "# Builds without `std`, if your own routines do not need it.\nno-std = []\n";

pub(super) fn text(name: &CrateName, translation: &Translation, layout: &Layout) -> String {
    let name = name.as_str();
    let (runtime, runtime_version) = (runtime_source::NAME, runtime_source::VERSION);
    let rust_version = env!("CARGO_PKG_RUST_VERSION");
    let path = toml::Value::from(layout.runtime_path());
    let features = toml::Value::from(translation.features());
    let host = host_features(&translation.origin);
    let host = toml::Value::from(Vec::from_iter(host.iter().map(|it| format!("{runtime}/{it}"))));
    let (libraries, workspace) = match translation.exports.any() {
        // A panic must unwind, to become an error code.
        true => (LIBRARIES, WORKSPACE.replace(ABORT, "") + FOR_TWO_ROMS),
        false => ("", WORKSPACE.to_owned()),
    };
    let workspace = if matches!(layout, Layout::StandAlone) { &workspace } else { "" };
    let no_std = if translation.has_own_routines() && libraries.is_empty() { NO_STD } else { "" };
    format!(
        r#"[package]
name = "{name}"
version = "{VERSION}"
edition = "2024"
rust-version = "{rust_version}"
publish = false

[lib]
{libraries}doctest = false

[[bin]]
name = "{name}"
path = "src/main.rs"
required-features = ["host"]
test = false

[features]
default = ["host"]
# The program: terminal, files and arguments. Without it, the library does no I/O.
host = {host}
{no_std}
[dependencies.{runtime}]
version = "{runtime_version}"
path = {path}
default-features = false
features = {features}
{workspace}"#
    )
}

/// Only what the board has is compiled, as a first run waits for it.
pub(super) fn features(board: &Board) -> Vec<&'static str> {
    let family = match board.cpu.family() {
        Family::Upd7810 => "upd7810",
        Family::I8080 => "i8080",
    };
    let mut parts: BTreeSet<&str> = board.devices.iter().filter_map(DeviceSpec::feature).collect();
    parts.extend(board.keys.is_some().then_some("keys"));
    parts.extend(trial_bus(board).is_none_or(|bus| bus.has_logic()).then_some("logic"));
    [family].into_iter().chain(parts).collect()
}

/// What the crate's feature `host` turns on in the runtime.
pub(super) fn host_features(origin: &Origin) -> Vec<&'static str> {
    let pictures = match origin.picture_feature {
        Some("window") => Some("window"),
        asked => {
            let others = origin.processors.iter().map(|(_, processor)| &processor.board);
            others.chain([&origin.board]).find_map(picture_feature).or(asked)
        }
    };
    ["host"].into_iter().chain(pictures).collect()
}

/// A board with video chips always gets screenshots, so that asking for one costs no new build.
pub(super) fn picture_feature(board: &Board) -> Option<&'static str> {
    board.devices.iter().any(|it| it.feature() == Some("screens")).then_some("screenshots")
}
