//! An input port: switches, or a buffer such as a 74LS244.
//!
//! Pins: `D`, its eight inputs, low unless the board says otherwise. A read gives their levels.

use super::Kind;
use crate::heap::*;
use crate::{Device, Io, Pin, persist_fields};

pub(super) const KIND: Kind =
    Kind { name: "input", settings: &[], create: |_| Ok(Box::new(Input { levels: 0 })) };

const PINS: &[Pin] = &[Pin::input("D", 8)];

struct Input {
    levels: u8,
}
persist_fields!(Input: levels);

impl Device for Input {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn peek(&self, _register: u16, _now: u64) -> u8 {
        self.levels
    }

    fn steady(&self, _register: u16) -> bool {
        true
    }

    fn input(&mut self, _pin: usize, value: u8, _io: &mut Io) {
        self.levels = value;
    }
}
