//! Where the rows of a `bitmap` or a `text` screen lie in memory, and the pins that move them.

use crate::devices::Settings;
use crate::heap::*;
use crate::{BoardError, Pin, persist_fields};

pub(super) const SETTINGS: [&str; 6] =
    ["address", "stride", "step", "wrap", "row_offsets", "column_offsets"];

/// The pins that are added to every address.
pub(super) const MOVERS: &[&str] = &["OFFSET", "PAGE"];

/// A bitmap has only those before `CURX`.
pub(super) const PINS: &[Pin] = &[
    Pin::input("START", 8),
    Pin::input("OFFSET", 8),
    Pin::input("PAGE", 8),
    Pin::input("HIDE", 8),
    Pin::input("BLANK", 1),
    Pin::input("INVERT", 1),
    Pin::input("FLIP", 1),
    Pin::input("CURX", 8).idle(0xFF),
    Pin::input("CURY", 8).idle(0xFF),
    Pin::input("SET", 8),
];
const START: usize = 0;
const OFFSET: usize = 1;
const PAGE: usize = 2;
const HIDE: usize = 3;
const BLANK: usize = 4;
const INVERT: usize = 5;
const FLIP: usize = 6;
pub(super) const CURX: usize = 7;
pub(super) const CURY: usize = 8;
pub(super) const SET: usize = 9;

const MOST_ROWS: usize = 1024;

pub(super) struct Grid {
    /// The address of each row in memory. The screen's rows wrap around after the last.
    rows: Vec<usize>,
    /// The distance of each byte of a row from the row's address.
    columns: Vec<usize>,
    pub levels: [u8; PINS.len()],
}
persist_fields!(Grid: levels);

impl Grid {
    /// A grid that shows `rows` of `columns` bytes.
    pub fn new(settings: &Settings, columns: usize, rows: usize) -> Result<Self, BoardError> {
        if !settings.spec.selects.is_empty() {
            let error = settings.spec.error("select", "this screen has no registers to select");
            return Err(error.with_help("it shows a region of RAM, from its `address` on"));
        }
        let address = settings.required("address", settings.address("address", MOVERS)?)?;
        let step = settings.word("step")?.map_or(1, usize::from);
        let stride = settings.word("stride")?.map_or(columns * step, usize::from);
        let wrap = settings.size("wrap", MOST_ROWS as u64)?.unwrap_or(rows);
        let offsets = settings.numbers("row_offsets", wrap..=wrap, 0..=0xFFFF)?;
        let offset = |row| offsets.as_ref().map_or(row * stride, |list| list[row] as usize);
        let across = settings.numbers("column_offsets", columns..=columns, 0..=0xFFFF)?;
        let across = |column| across.as_ref().map_or(column * step, |list| list[column] as usize);
        Ok(Self {
            rows: (0..wrap).map(|row| address + offset(row)).collect(),
            columns: (0..columns).map(across).collect(),
            levels: core::array::from_fn(|pin| PINS[pin].idle),
        })
    }

    /// The address of a byte on the screen, unless its row is dark.
    pub fn address(&self, row: usize, column: usize) -> Option<usize> {
        let level = |pin: usize| usize::from(self.levels[pin]);
        let start = self.rows[(row + level(START)) % self.rows.len()];
        let is_shown = level(BLANK) == 0 && row >= level(HIDE);
        is_shown.then(|| start + self.columns[column] + level(OFFSET) + 0x100 * level(PAGE))
    }

    /// Inverts a dot if the pins ask. `brightest` is the highest value that it can have.
    pub fn shade(&self, dot: u8, brightest: u8) -> u8 {
        if self.levels[INVERT] != 0 && self.levels[BLANK] == 0 { dot ^ brightest } else { dot }
    }

    /// Turns the picture if the pins ask.
    pub fn turn(&self, dots: &mut [u8]) {
        if self.levels[FLIP] != 0 {
            dots.reverse();
        }
    }
}

/// Addresses wrap around at 64K, so a stride of FFFF counts down.
pub(super) fn byte_at(memory: &[u8], address: usize) -> u8 {
    memory.get(address & 0xFFFF).copied().unwrap_or(0)
}
