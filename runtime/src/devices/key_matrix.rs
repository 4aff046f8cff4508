//! A matrix of up to 16 rows of 8 keys, with a diode on each.
//!
//! Pins: `ROW0` to `ROW15`, the keys, where a low bit is a pressed key (`R4C0` names the key in
//! row 4 and column 0); `SEL` and `SELH`, which choose rows; `COL`, the columns of the chosen
//! rows. A read gives the columns too.

use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "key-matrix", settings: &["scan", "pressed"], create };

macro_rules! pins_with_rows {
    ($($row:literal)*) => {
        &[
            $(pins_with_rows!($row: 0 1 2 3 4 5 6 7),)*
            Pin::input("SEL", 8),
            Pin::input("SELH", 8),
            Pin::output("COL", 8),
        ]
    };
    ($row:literal: $($column:literal)*) => {
        Pin::input(concat!("ROW", $row), 8)
            .idle(0xFF)
            .aliases(&[$((concat!("R", $row, "C", $column), $column)),*])
    };
}

pub(super) const PINS: &[Pin] = pins_with_rows!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
const ROWS: usize = 16;
const SEL: usize = ROWS;
const SELH: usize = ROWS + 1;
const COL: usize = ROWS + 2;

/// How rows are chosen.
#[derive(Clone, Copy)]
pub(super) enum Scan {
    /// `SEL` is the row's number.
    Binary,
    /// Each row has a line of `SEL` or `SELH`, and is chosen while that is low.
    Low,
    High,
    /// The register that is read is the row's number.
    Address,
}

impl Scan {
    pub fn of(settings: &Settings) -> Result<Self, BoardError> {
        let scans = [
            ("binary", Self::Binary),
            ("low", Self::Low),
            ("high", Self::High),
            ("address", Self::Address),
        ];
        settings.choice("scan", &scans)
    }

    /// A bit for each chosen row, given `SEL` and `SELH`.
    pub fn chosen(self, lines: [u8; 2], register: u16) -> u16 {
        let (lines, only) = (u16::from_le_bytes(lines), |row: u16| 1_u16.checked_shl(row.into()));
        match self {
            Self::Binary => only(lines).unwrap_or(0),
            Self::Low => !lines,
            Self::High => lines,
            Self::Address => only(register).unwrap_or(0),
        }
    }
}

struct KeyMatrix {
    scan: Scan,
    /// Inverts the columns where a pressed key reads high.
    inversion: u8,
    /// The levels of the rows, `SEL` and `SELH`.
    inputs: [u8; COL],
}
persist_fields!(KeyMatrix: inputs);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(KeyMatrix {
        scan: Scan::of(settings)?,
        inversion: settings.choice("pressed", &[("low", 0), ("high", 0xFF)])?,
        inputs: core::array::from_fn(|pin| PINS[pin].idle),
    }))
}

impl Device for KeyMatrix {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        let mut rest = self.scan.chosen([self.inputs[SEL], self.inputs[SELH]], register);
        let mut columns = 0xFF;
        while rest != 0 {
            columns &= self.inputs[rest.trailing_zeros() as usize];
            rest &= rest - 1;
        }
        columns ^ self.inversion
    }

    fn steady(&self, _register: u16) -> bool {
        true
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        self.inputs[pin] = value;
        io.drive(COL, self.peek(0, io.now()));
    }
}
