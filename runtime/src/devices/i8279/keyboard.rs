//! The 8279's keys, its FIFO and its sensor RAM.

use alloc::collections::VecDeque;

use crate::devices::bit;
use crate::persist_fields;

const FIFO_SIZE: usize = 8;

// The bits of the status that stay until a clear command.
const UNDERRUN: u8 = 0x10;
const OVERRUN: u8 = 0x20;
pub(super) const MULTIPLE: u8 = 0x40;

// Bits 1 and 2 of the mode.
const LOCKOUT: u8 = 0;
const ROLLOVER: u8 = 2;
pub(super) const SENSORS: u8 = 4;
pub(super) const STROBED: u8 = 6;

#[derive(Default)]
pub(super) struct Keyboard {
    pub mode: u8,
    pub is_decoded: bool,
    pub reports_multiple: bool,
    /// One bit for each key: those that were closed when the debounce began.
    pub bouncing: u64,
    /// Those that have been taken, and not opened since. With sensors, this is their RAM.
    pub taken: u64,
    pub fifo: VecDeque<u8>,
    pub errors: u8,
    pub sensor_row: u8,
    pub sensor_increments: bool,
    pub has_sensor_news: bool,
}
persist_fields!(Keyboard: mode, is_decoded, reports_multiple, bouncing, taken, fifo, errors, sensor_row, sensor_increments, has_sensor_news);

impl Keyboard {
    pub fn enter(&mut self, code: u8) {
        if self.fifo.len() >= FIFO_SIZE {
            self.errors |= OVERRUN;
        } else if self.errors & MULTIPLE == 0 {
            self.fifo.push_back(code);
        }
    }

    /// Takes the keys that have been closed throughout a debounce time.
    pub fn look(&mut self, closed: u64, modifiers: u8) {
        let new = self.bouncing & closed & !self.taken;
        match self.mode {
            SENSORS if !self.has_sensor_news => {
                self.has_sensor_news = core::mem::replace(&mut self.taken, closed) != closed;
            }
            ROLLOVER if self.reports_multiple && new.count_ones() > 1 => {
                self.errors |= MULTIPLE;
                self.taken |= new;
            }
            LOCKOUT if (self.bouncing | closed).count_ones() > 1 => {}
            LOCKOUT | ROLLOVER => {
                (0..64)
                    .filter(|key| new >> key & 1 == 1)
                    .for_each(|key| self.enter(modifiers | key));
                self.taken |= new;
            }
            _ => {}
        }
    }

    pub fn peek(&self) -> u8 {
        match self.mode {
            SENSORS => self.taken.to_le_bytes()[usize::from(self.sensor_row & 7)],
            _ => self.fifo.front().copied().unwrap_or(0),
        }
    }

    pub fn advance(&mut self) {
        match self.mode {
            SENSORS if self.sensor_increments => self.sensor_row = self.sensor_row.wrapping_add(1),
            SENSORS => self.has_sensor_news = false,
            _ => self.errors |= bit(self.fifo.pop_front().is_none(), UNDERRUN),
        }
    }

    pub fn requests(&self) -> bool {
        match self.mode {
            SENSORS => self.has_sensor_news,
            _ => !self.fifo.is_empty() || self.errors & MULTIPLE != 0,
        }
    }
}
