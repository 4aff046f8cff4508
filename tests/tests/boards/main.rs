//! Board files, and the bus that is built from them.

mod bus;
mod every_key;
mod faults;
mod files;
mod keys;
mod logic;
mod maps;
mod probe;
mod wires;

use romlift::Error;
use romlift::internal::SourceText;
use romlift::internal::board::{BoardFile, Overrides};
use romlift_runtime::{Board, Image};

const EVERY_KEY: &str = include_str!("../../fixtures/board-v1.toml");

/// Checks that each change to `board` is refused at its own line, with the given cause.
#[track_caller]
fn check_faults(board: &str, faults: &[(&str, &str, &str)]) {
    for &(old, new, cause) in faults {
        let line = 1 + board[..board.find(old).unwrap()].matches('\n').count();
        let outcome = parse(&board.replacen(old, new, 1));
        let message = outcome.map_or_else(|error| error.to_string(), |_| "accepted".into());
        let is_right = message.contains(&format!("test.toml:{line}:")) && message.contains(cause);
        assert!(is_right, "{new}: expected line {line} and {cause:?}, not\n{message}");
    }
}

fn parse(text: &str) -> Result<Board, Error> {
    BoardFile::new(SourceText::new("test.toml", text), Overrides::default())?
        .for_image(&Image::new())
}
