//! A text display that is a movable window on memory, as the OP-1/R's is.
//!
//! Registers: 0 and 1 are the low and high byte of the address of the top left character, 2 is the
//! cursor's column and 3 its row. A cursor outside the window is not shown. Characters are ASCII;
//! bit 7 is ignored, and control codes are blank.
//!
//! Left out: blinking, reverse video, erasing by the display's own processor, and any states that
//! its reads of memory take.

use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Screen, persist_fields};

pub(super) const KIND: Kind =
    Kind { name: "display", settings: &["rows", "columns", "home"], create };

struct Display {
    rows: usize,
    columns: usize,
    registers: [u8; 4],
}
persist_fields!(Display: registers);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let [low, high] = settings.word("home")?.unwrap_or(0).to_le_bytes();
    Ok(Box::new(Display {
        rows: settings.number("rows", 1..=255)?.unwrap_or(24) as usize,
        columns: settings.number("columns", 1..=255)?.unwrap_or(80) as usize,
        registers: [low, high, 0xFF, 0xFF],
    }))
}

impl Device for Display {
    fn write(&mut self, register: u16, value: u8, _io: &mut Io) {
        self.registers[usize::from(register & 3)] = value;
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        self.registers[usize::from(register & 3)]
    }

    fn steady(&self, _register: u16) -> bool {
        true
    }

    fn screen(&self, memory: &[u8]) -> Option<Screen> {
        let [low, high, column, row] = self.registers.map(usize::from);
        let character = |offset: usize| {
            let code =
                memory.get(((high << 8 | low) + offset) % 0x1_0000).map_or(0, |it| it & 0x7F);
            if code.is_ascii_graphic() { char::from(code) } else { ' ' }
        };
        let text = |row: usize| (row * self.columns..).take(self.columns).map(character).collect();
        let cursor = (row < self.rows && column < self.columns).then_some((row, column));
        Some(Screen::new((0..self.rows).map(text).collect(), cursor))
    }
}
