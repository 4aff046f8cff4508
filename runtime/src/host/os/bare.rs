//! A system with neither signals nor a terminal of its own, such as WebAssembly.

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn catch_signals() {}

pub(crate) fn is_stop_requested() -> bool {
    false
}

pub(crate) fn is_named(_: &File, path: &Path) -> bool {
    path.exists()
}

pub(super) fn standard_input() -> io::Result<io::Stdin> {
    Ok(io::stdin())
}

pub(crate) type StandardOutput = io::Stdout;

pub(crate) fn standard_output() -> io::Result<StandardOutput> {
    Ok(io::stdout())
}

pub(crate) fn standard_error() -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn make_terminal_raw() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn restore_terminal() {}

pub(crate) fn terminal_size() -> Option<(usize, usize)> {
    None
}
