//! The boards that need no file.

use romlift_runtime::{Cpu, Family};

/// Each opens with a comment, whose first line is its summary.
const FILES: &[(&str, &str)] = &[
    ("cpm", include_str!("builtin/cpm.toml")),
    ("altair", include_str!("builtin/altair.toml")),
    ("mcs80", include_str!("builtin/mcs80.toml")),
    ("op1r", include_str!("builtin/op1r.toml")),
    ("op1r-full", include_str!("builtin/op1r-full.toml")),
];

/// The board of every bare µPD7810 part, with `PART` for the part's name.
const BARE_CHIP: &str = include_str!("builtin/bare_chip.toml");

fn bare_chips() -> impl Iterator<Item = &'static str> {
    Cpu::ALL.iter().filter(|cpu| cpu.family() == Family::Upd7810).map(|cpu| cpu.name())
}

/// The names of the built-in boards.
pub fn builtin_names() -> Vec<&'static str> {
    bare_chips().chain(FILES.iter().map(|&(name, _)| name)).collect()
}

/// A built-in board's TOML.
pub fn builtin_text(name: &str) -> Option<String> {
    let bare_chip = bare_chips().find(|part| part.eq_ignore_ascii_case(name));
    let file = FILES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    bare_chip.map(|part| BARE_CHIP.replace("PART", part)).or(file.map(|&(_, text)| text.into()))
}

/// One line about a built-in board.
pub fn builtin_summary(name: &str) -> Option<String> {
    Some(builtin_text(name)?.lines().next()?.trim_start_matches(['#', ' ']).into())
}
