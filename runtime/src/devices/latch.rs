//! An output latch, such as a 74LS374, or a flip-flop that switches a boot ROM off.
//!
//! Pins: `Q`, its eight outputs. A write stores a byte, and a read gives it back.

use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "latch", settings: &["initial", "fixed"], create };

const PINS: &[Pin] = &[Pin::output("Q", 8)];
const Q: usize = 0;

struct Latch {
    value: u8,
    initial: u8,
    /// What any access stores, a read too, in place of the data.
    fixed: Option<u8>,
}
persist_fields!(Latch: value);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let initial = settings.byte("initial")?.unwrap_or(0);
    Ok(Box::new(Latch { value: initial, initial, fixed: settings.byte("fixed")? }))
}

impl Device for Latch {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.value;
        self.write(register, value, io);
        value
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        self.value = self.fixed.unwrap_or(value);
        io.drive(Q, self.value);
    }

    fn peek(&self, _register: u16, _now: u64) -> u8 {
        self.value
    }

    fn steady(&self, _register: u16) -> bool {
        self.fixed.is_none_or(|fixed| fixed == self.value)
    }

    fn reset(&mut self, io: &mut Io) {
        self.value = self.initial;
        io.drive(Q, self.value);
    }
}
