//! General Instrument's ER1400, a serial memory of 100 words of 14 bits that needs no power.
//!
//! Pins: `MODE`, whose three bits are the chip's C1 to C3; `DI` and `DO`, the two directions of
//! its data pin; `CLK`, whose rise carries the mode out. The chip's logic is negative, but all here
//! is in levels: a word's bit is 1 for high, an erased word is 0, and writing only sets bits.
//!
//! Left out: the 10 to 24 ms that erasing and writing take.

use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "er1400", settings: &["contents"], create };

const PINS: &[Pin] = &[
    Pin::input("MODE", 3).idle(STANDBY),
    Pin::input("DI", 1).idle(1),
    Pin::output("DO", 1).idle(1),
    Pin::input("CLK", 1).counting_clock(),
];
const MODE: usize = 0;
const DI: usize = 1;
const DO: usize = 2;
const CLK: usize = 3;

const ACCEPT_DATA: u8 = 0;
const ACCEPT_ADDRESS: u8 = 1;
const SHIFT_OUT: u8 = 2;
const WRITE: u8 = 4;
const ERASE: u8 = 5;
const READ: u8 = 6;
const STANDBY: u8 = 7;

const WORDS: usize = 100;
const WORD: u16 = 0x3FFF;

struct Er1400 {
    /// Little-endian.
    words: [[u8; 2]; WORDS],
    /// The last 20 levels that came in: a low one among ten for the units, then for the tens.
    address: u32,
    data: u16,
    clock: Option<Clock>,
    /// The next rise of `clock` that has something to do.
    next_rise: u64,
}
persist_fields!(Er1400: words, address, data, next_rise);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let contents = settings.numbers("contents", 0..=WORDS, 0..=WORD.into())?.unwrap_or_default();
    let word = |index: usize| contents.get(index).map_or(0, |&word| word as u16).to_le_bytes();
    let words = core::array::from_fn(word);
    Ok(Box::new(Er1400 { words, address: u32::MAX, data: 0, clock: None, next_rise: NEVER }))
}

impl Er1400 {
    fn rise(&mut self, io: &mut Io) {
        let (command, bit, address) = (io.input(MODE), io.input(DI), self.address);
        io.drive(DO, if command == SHIFT_OUT { (self.data >> 13 & 1) as u8 } else { 1 });
        let is_chosen =
            |index| (address >> (19 - index % 10) | address >> (9 - index / 10)) & 1 == 0;
        let chosen = self.words.iter_mut().enumerate().filter(|&(index, _)| is_chosen(index));
        let chosen = chosen.map(|(_, word)| (u16::from_le_bytes(*word), word));
        match command {
            ACCEPT_DATA => self.data = (self.data << 1 | u16::from(bit)) & WORD,
            ACCEPT_ADDRESS => self.address = address << 1 | u32::from(bit),
            SHIFT_OUT => self.data = (self.data << 1 | 1) & WORD,
            WRITE => chosen.for_each(|(old, word)| *word = (old | self.data).to_le_bytes()),
            ERASE => chosen.for_each(|(_, word)| *word = [0; 2]),
            READ => self.data = chosen.fold(WORD, |all, (word, _)| all & word),
            _ => {}
        }
    }

    /// A clock of the board's logic rises at the end of each period.
    fn await_rise(&mut self, now: u64) {
        self.next_rise = self.clock.map_or(NEVER, |it| it.time_of_fall(it.falls_by(now) + 1));
    }
}

impl Device for Er1400 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn clock(&mut self, _pin: usize, clock: Clock) {
        self.clock = Some(clock);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            CLK if value != 0 => self.rise(io),
            CLK => {}
            _ => self.await_rise(io.now()),
        }
    }

    fn next_event(&self) -> u64 {
        self.next_rise
    }

    fn event(&mut self, io: &mut Io) {
        if self.next_rise <= io.now() {
            self.next_rise = NEVER;
            let before = (self.address, self.data);
            self.rise(io);
            // Once a rise changes no register, more of them do nothing until an input changes.
            if (self.address, self.data) != before {
                self.await_rise(io.now());
            }
        }
    }

    fn non_volatile(&mut self) -> &mut [u8] {
        self.words.as_flattened_mut()
    }
}
