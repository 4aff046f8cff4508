//! Board files, and the bus that is built from them.

mod bus;
mod every_key;
mod faults;
mod files;
mod logic;
mod maps;
mod probe;
mod wires;

use romlift::Error;
use romlift::internal::SourceText;
use romlift::internal::board::{BoardFile, Overrides};
use romlift_runtime::{Board, Image};

const EVERY_KEY: &str = include_str!("../../fixtures/board-v1.toml");

fn parse(text: &str) -> Result<Board, Error> {
    BoardFile::new(SourceText::new("test.toml", text), Overrides::default())?
        .for_image(&Image::new())
}
