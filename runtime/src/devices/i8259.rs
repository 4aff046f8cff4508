//! The Intel 8259 interrupt controller, and the 8259A in its 8080 mode.
//!
//! Registers: 0 and 1, as the `A0` pin picks them.
//! Pins: `IR`, `INT`, `CAS`, and `SP`, which is low on a slave. A slave comes after its master in
//! the board's list, as the master picks it during the acknowledge.
//!
//! Left out: the 8086 mode, buffered mode, and the freezing of requests during a poll. An
//! acknowledge takes no time, so a request cannot vanish during one and give a false level 7.

use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{BoardError, Device, Drive, Input, Io, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "8259", settings: &[], create };

const PINS: &[Pin] =
    &[Pin::input("IR", 8), Pin::output("INT", 1), Pin::both("CAS", 3), Pin::input("SP", 1).idle(1)];
const IR: usize = 0;
const INT: usize = 1;
const CAS: usize = 2;
const SP: usize = 3;

// The first initialisation word.
const HAS_FOURTH_WORD: u8 = 0x01;
const SINGLE: u8 = 0x02;
const INTERVAL_4: u8 = 0x04;
const LEVEL_TRIGGERED: u8 = 0x08;
const INITIALISE: u8 = 0x10;

// The fourth.
const AUTOMATIC_END: u8 = 0x02;
const SPECIAL_NESTING: u8 = 0x10;

/// Tells the third operation word from the second.
const THIRD_OPERATION: u8 = 0x08;

const CALL: u8 = 0xCD;

#[derive(Default)]
struct I8259 {
    words: [u8; 4],
    /// A set bit for each initialisation word that is still to come.
    expected: u8,
    inputs: u8,
    edges: u8,
    mask: u8,
    in_service: u8,
    /// The level with the highest priority.
    highest: u8,
    rotates_automatically: bool,
    has_special_mask: bool,
    reads_in_service: bool,
    is_polling: bool,
    is_slave: bool,
}
persist_fields!(I8259: words, expected, inputs, edges, mask, in_service, highest,
    rotates_automatically, has_special_mask, reads_in_service, is_polling, is_slave);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let (spec, pin) = (settings.spec, format!("{}.SP", settings.spec.name));
    let makes_slave = |it: &Input| it.pin.eq_ignore_ascii_case(&pin) && it.drive == Drive::Level(0);
    let is_first = settings.devices_of(&["8259"]).first().is_some_and(|it| it.1.name == spec.name);
    if is_first && settings.board.inputs.iter().any(makes_slave) {
        return Err(spec.error("name", "a slave 8259 must come after its master"));
    }
    Ok(Box::<I8259>::default())
}

impl I8259 {
    fn requests(&self) -> u8 {
        if self.words[0] & LEVEL_TRIGGERED != 0 { self.inputs } else { self.edges }
    }

    /// The levels that have a slave.
    fn slaves(&self) -> u8 {
        bit(self.words[0] & SINGLE == 0 && !self.is_slave, self.words[2])
    }

    /// The one of these levels that has the highest priority.
    fn first_of(&self, levels: u8) -> Option<u8> {
        let rank = levels.rotate_right(self.highest.into()).trailing_zeros() as u8;
        (levels != 0).then_some(rank.wrapping_add(self.highest) & 7)
    }

    /// The levels in service that hold lower ones off.
    fn blocking(&self) -> u8 {
        self.in_service & !bit(self.has_special_mask, self.mask)
    }

    /// The level that would be acknowledged now.
    fn pending(&self) -> Option<u8> {
        let is_ready = self.words[0] & INITIALISE != 0 && self.expected == 0;
        let requests = bit(is_ready, self.requests() & !self.mask);
        let level = self.first_of(requests | self.blocking())?;
        let reentrant = bit(self.words[3] & SPECIAL_NESTING != 0, self.slaves());
        (requests & (!self.blocking() | reentrant) & 1 << level != 0).then_some(level)
    }

    /// An acknowledge, or the read of a poll, takes this level.
    fn start_service(&mut self, level: u8, io: &mut Io) {
        self.edges &= !(1 << level);
        self.in_service |= 1 << level;
        // A master needs a new edge for a slave's next request.
        io.drive(INT, 0);
        if self.words[3] & AUTOMATIC_END != 0 {
            self.end_service(level, self.rotates_automatically);
        }
        self.update(io);
    }

    fn end_service(&mut self, level: u8, rotates: bool) {
        self.in_service &= !(1 << level);
        if rotates {
            self.highest = (level + 1) & 7;
        }
    }

    fn initialise(&mut self, word: u8) {
        let expected =
            0x02 | bit(word & SINGLE == 0, 0x04) | bit(word & HAS_FOURTH_WORD != 0, 0x08);
        let (inputs, is_slave) = (self.inputs, self.is_slave);
        *self = Self { words: [word, 0, 7, 0], expected, inputs, is_slave, ..Self::default() };
    }

    /// The second operation word: ends of interrupt, and rotation.
    fn end_or_rotate(&mut self, word: u8) {
        let (rotates, named) = (word & 0x80 != 0, word & 7);
        match word >> 5 & 3 {
            0 => self.rotates_automatically = rotates,
            1 => {
                if let Some(level) = self.first_of(self.blocking()) {
                    self.end_service(level, rotates);
                }
            }
            2 if rotates => self.highest = (named + 1) & 7,
            2 => {}
            _ => self.end_service(named, rotates),
        }
    }

    /// The third operation word: the special mask, polling, and which register is read.
    fn choose(&mut self, word: u8) {
        if word & 0x40 != 0 {
            self.has_special_mask = word & 0x20 != 0;
        }
        if word & 0x02 != 0 {
            self.reads_in_service = word & 0x01 != 0;
        }
        self.is_polling = word & 0x04 != 0;
    }

    fn update(&mut self, io: &mut Io) {
        io.drive(INT, self.pending().is_some().into());
    }
}

impl Device for I8259 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        if let (true, Some(level)) = (core::mem::take(&mut self.is_polling), self.pending()) {
            self.start_service(level, io);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        if register & 1 == 1 && self.expected != 0 {
            self.words[self.expected.trailing_zeros() as usize & 3] = value;
            self.expected &= self.expected - 1;
        } else if register & 1 == 1 {
            self.mask = value;
        } else if value & INITIALISE != 0 {
            self.initialise(value);
        } else if value & THIRD_OPERATION != 0 {
            self.choose(value);
        } else {
            self.end_or_rotate(value);
        }
        self.update(io);
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        match register & 1 {
            _ if self.is_polling => self.pending().map_or(0, |level| 0x80 | level),
            1 => self.mask,
            _ if self.reads_in_service => self.in_service,
            _ => self.requests(),
        }
    }

    fn steady(&self, _register: u16) -> bool {
        !self.is_polling
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            IR => {
                // A request lasts only while its input stays high.
                self.edges = value & (self.edges | !self.inputs);
                self.inputs = value;
            }
            SP => self.is_slave = value == 0,
            _ => {}
        }
        self.update(io);
    }

    fn acknowledge(&mut self, io: &mut Io) -> Option<[u8; 3]> {
        let level = self.pending()?;
        if self.is_slave && io.is_connected(CAS) && io.input(CAS) != self.words[2] & 7 {
            return None;
        }
        self.start_service(level, io);
        if self.slaves() & 1 << level != 0 {
            io.drive(CAS, level);
            return None;
        }
        let low = match self.words[0] & INTERVAL_4 {
            0 => self.words[0] & 0xC0 | level << 3,
            _ => self.words[0] & 0xE0 | level << 2,
        };
        Some([CALL, low, self.words[1]])
    }
}
