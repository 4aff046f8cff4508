//! The Intel 8212 port: an output latch, a strobed input, or an interrupt instruction port.
//!
//! Pins: `DI`, `DO`, `STB`, and the active-low `CLR` and `INT`. The `mode` setting stands for the
//! `MD` pin and for which side faces the processor.
//!
//! Left out: the pulse on `INT` while the chip is selected.

use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "8212", settings: &["mode"], create };

const PINS: &[Pin] = &[
    Pin::input("DI", 8).idle(0xFF),
    Pin::output("DO", 8),
    Pin::input("STB", 1).idle(1),
    Pin::input("CLR", 1).idle(1),
    Pin::output("INT", 1).idle(1),
];
const DI: usize = 0;
const DO: usize = 1;
const STB: usize = 2;
const CLR: usize = 3;
const INT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Output,
    Input,
    /// An input that the interrupt acknowledge selects.
    Interrupt,
}

struct I8212 {
    mode: Mode,
    latch: u8,
    pins: u8,
    strobe_is_high: bool,
    is_cleared: bool,
    wants_service: bool,
}
persist_fields!(I8212: latch, pins, strobe_is_high, is_cleared, wants_service);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let modes = [("output", Mode::Output), ("input", Mode::Input), ("interrupt", Mode::Interrupt)];
    Ok(Box::new(I8212 {
        mode: settings.choice("mode", &modes)?,
        latch: 0,
        pins: 0,
        strobe_is_high: false,
        is_cleared: false,
        wants_service: false,
    }))
}

impl I8212 {
    fn update(&mut self, io: &mut Io) {
        if self.is_cleared {
            (self.latch, self.wants_service) = (0, false);
        }
        // An open latch overrides the clear.
        if self.mode != Mode::Output && self.strobe_is_high {
            self.latch = self.pins;
        }
        io.drive(DO, self.latch);
        io.drive(INT, (!self.wants_service).into());
    }

    fn serve(&mut self, io: &mut Io) -> u8 {
        self.wants_service = false;
        self.update(io);
        self.latch
    }
}

impl Device for I8212 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, _register: u16, io: &mut Io) -> u8 {
        if self.mode == Mode::Output { 0xFF } else { self.serve(io) }
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        if self.mode == Mode::Output {
            self.latch = value;
            self.serve(io);
        }
    }

    fn peek(&self, _register: u16, _now: u64) -> u8 {
        if self.mode == Mode::Output { 0xFF } else { self.latch }
    }

    fn steady(&self, _register: u16) -> bool {
        self.mode == Mode::Output || !self.wants_service
    }

    fn reset(&mut self, io: &mut Io) {
        self.latch = 0;
        self.serve(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            DI => self.pins = value,
            STB => {
                self.wants_service |= self.strobe_is_high && value == 0;
                self.strobe_is_high = value != 0;
            }
            CLR => self.is_cleared = value == 0,
            _ => {}
        }
        self.update(io);
    }

    fn acknowledge(&mut self, io: &mut Io) -> Option<[u8; 3]> {
        // A chip whose `INT` goes nowhere only holds the instruction for other chips' requests.
        if self.mode != Mode::Interrupt || !self.wants_service && io.is_wired(INT) {
            return None;
        }
        let others = if self.wants_service { None } else { io.pass_acknowledge() };
        // Every cycle of the acknowledge selects the same byte.
        others.or_else(|| Some([self.serve(io); 3]))
    }
}
