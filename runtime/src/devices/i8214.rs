//! The Intel 8214 priority interrupt unit, with the 8212 that holds its request and gives the RST.
//!
//! Its one register is the current status, active low as on the pins: bits 0 to 2 are the number
//! of the RST being served, and bit 3 set lets every level through. After an interrupt, and after
//! power-up, there is none until the status is written.
//! Pins: `INTE`, `ETLG`, `ENLG`, and the active-low `R` (`R7` is highest, and gives RST 0), `A`
//! and `INT`.
//!
//! Left out: the clock (a request is seen at once), `ELR`, and vectors for more than 8 levels.

use super::Kind;
use crate::heap::*;
use crate::{Device, Io, Pin, persist_fields};

pub(super) const KIND: Kind =
    Kind { name: "8214", settings: &[], create: |_| Ok(Box::<I8214>::default()) };

const PINS: &[Pin] = &[
    Pin::input("R", 8).idle(0xFF),
    Pin::input("INTE", 1).idle(1),
    Pin::input("ETLG", 1).idle(1),
    Pin::output("ENLG", 1),
    Pin::output("A", 3).idle(7),
    Pin::output("INT", 1).idle(1),
];
const R: usize = 0;
const INTE: usize = 1;
const ETLG: usize = 2;
const ENLG: usize = 3;
const A: usize = 4;
const INT: usize = 5;

const ANY_LEVEL: u8 = 0x08;
const RST_0: u8 = 0xC7;

#[derive(Default)]
struct I8214 {
    /// A set bit for each input that is low.
    requests: u8,
    status: u8,
    is_armed: bool,
    /// The RST of the last interrupt.
    restart: u8,
    is_interrupting: bool,
}
persist_fields!(I8214: requests, status, is_armed, restart, is_interrupting);

impl I8214 {
    fn update(&mut self, io: &mut Io) {
        let is_chosen = io.input(ETLG) != 0;
        let restart = self.requests.leading_zeros() as u8;
        let limit = if self.status & ANY_LEVEL != 0 { 8 } else { self.status & 7 };
        if self.is_armed && is_chosen && io.input(INTE) != 0 && restart < limit {
            (self.restart, self.is_interrupting, self.is_armed) = (restart, true, false);
        }
        let is_idle = self.is_armed && self.requests == 0 && self.status & ANY_LEVEL != 0;
        io.drive(ENLG, (is_chosen && is_idle).into());
        io.drive(A, self.restart & 7);
        io.drive(INT, (!self.is_interrupting).into());
    }
}

impl Device for I8214 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        (self.status, self.is_armed) = (value, true);
        self.update(io);
    }

    fn steady(&self, _register: u16) -> bool {
        true
    }

    fn reset(&mut self, io: &mut Io) {
        *self = Self { requests: self.requests, restart: 7, ..Self::default() };
        self.update(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        if pin == R {
            self.requests = !value;
        }
        self.update(io);
    }

    fn acknowledge(&mut self, io: &mut Io) -> Option<[u8; 3]> {
        core::mem::take(&mut self.is_interrupting).then(|| {
            self.update(io);
            [RST_0 | self.restart << 3, 0xFF, 0xFF]
        })
    }
}
