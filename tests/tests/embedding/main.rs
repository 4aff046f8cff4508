//! Translations outside Rust with `std`: in C and C++, in a browser, and without an operating system.
//!
//! The tests that need more than Rust are ignored, and `.ci/slow` runs them.

mod allocations;
#[cfg(target_os = "linux")]
mod c;
mod flags;
#[cfg(target_os = "linux")]
mod no_std;
#[cfg(unix)]
mod web;

use std::path::PathBuf;
use std::process::Command;

use romlift_runtime::Machine;
use romlift_tests::{Outcome, romlift, scratch};

const MONITOR: &str = "examples/firmware/monitor.asm --board upd7810";
const RIG: &str = "tests/tests/embedding/rig/rig.asm --board tests/tests/embedding/rig/board.toml";

/// Translates into a folder that outlives the test, as its build does. Paths start at the repository.
fn translate(folder: &str, command: &mut Command) -> PathBuf {
    let folder = scratch("embedding").join(folder);
    command.args(["--force", "-o"]).arg(&folder).env_remove("CARGO_TARGET_DIR");
    let outcome = Outcome::of(command, b"");
    assert!(!outcome.succeeds().stderr.contains("warning"), "{}", outcome.stderr);
    folder
}

fn translator(arguments: &str) -> Command {
    let mut command = romlift();
    command.arg("translate").args(arguments.split_whitespace());
    command
}

/// A line for each byte of output: its time, and `show` of its value.
fn timed_output(machine: &mut dyn Machine, show: impl Fn(u8) -> String) -> String {
    let lines = machine.line_mut().drain_output();
    lines.map(|(time, byte)| format!("{time} {}\n", show(byte))).collect()
}
