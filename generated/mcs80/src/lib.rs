//! Firmware translated by romlift. `README.md` says from what, and how to read it.

#![cfg_attr(not(feature = "host"), no_std)]
#![forbid(unsafe_code)]
#[rustfmt::skip]
#[macro_use]
mod hot;
#[rustfmt::skip]
mod board;
#[rustfmt::skip]
mod code;
#[rustfmt::skip]
mod entries;
#[rustfmt::skip]
mod image;
#[rustfmt::skip]
#[allow(dead_code)]
mod symbols;

use romlift_runtime::Firmware;
use romlift_runtime::i8080::{I8080 as Machine, prelude::*};

use self::code::*;
use self::symbols::*;

const IMAGE_SHA256: &str = "3b469498909197a5efe9ca1a98227002c9ceafac978a7e63f64b50d6e5fdabbe";

/// The board, the image and its translation. `firmware().machine()` powers it up.
pub fn firmware() -> Firmware {
    let program = Program::new(entries::ENTRIES, entries::WATCHED);
    Firmware::new(board::board(), image::image())
        .with_image_sha256(IMAGE_SHA256)
        .with_routines(ROUTINES)
        .with_symbols(SYMBOLS)
        .with_native(program.with_regions(hot::WATCHED).with_loops(hot::LOOPS))
}
