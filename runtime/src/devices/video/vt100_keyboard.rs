//! The VT100's keyboard, together with the UART at the terminal's end of its cable.
//!
//! A write sends a status byte: six lamps, bit 6 to start a scan, and bit 7 for the speaker. A scan
//! sends the code of each key that is down, and then 7F. A read gives the last code.
//! Pins: `ROW0` to `ROW15`, where a low bit is a pressed key, and `R4C6` is the key with the code
//! 64; the UART's `TBMT` and `DA`; `LEDS`; `SPEAKER`.
//!
//! Left out: the bits on the cable, the time that a scan takes between keys, and the false keys
//! that three pressed ones can make.

use crate::devices::{Kind, Settings, key_matrix};
use crate::heap::*;
use crate::{BoardError, Device, Io, NEVER, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "vt100-keyboard", settings: &[], create };

const ROWS: usize = 16;
const TBMT: usize = ROWS;
const DA: usize = ROWS + 1;
const LEDS: usize = ROWS + 2;
const SPEAKER: usize = ROWS + 3;
const PINS: &[Pin] = &{
    let mut pins = [Pin::output("TBMT", 1).idle(1); ROWS + 4];
    pins.split_at_mut(ROWS).0.copy_from_slice(key_matrix::PINS.split_at(ROWS).0);
    pins[DA] = Pin::output("DA", 1);
    pins[LEDS] = Pin::output("LEDS", 6);
    pins[SPEAKER] = Pin::output("SPEAKER", 1);
    pins
};

/// Ten bits of 16 clock periods. The clock is the DC011's LBA4, with eight periods in a line.
const BYTE_SECONDS: f64 = 160.0 * 1530.0 / 8.0 / 24_073_400.0;

const START_SCAN: u8 = 0x40;
/// This key is always down.
const LAST_KEY: u8 = 0x7F;

#[derive(Default)]
struct Keyboard {
    byte_time: u64,
    /// A status that waits in the UART for the one before it.
    waiting: Option<u8>,
    /// A byte on its way to the keyboard, and when it arrives.
    status: Option<(u8, u64)>,
    /// The same for the other direction.
    key: Option<(u8, u64)>,
    received: u8,
}
persist_fields!(Keyboard: waiting, status, key, received);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let byte_time = settings.board.states_in(BYTE_SECONDS).max(1);
    Ok(Box::new(Keyboard { byte_time, ..Keyboard::default() }))
}

impl Keyboard {
    fn send(&self, byte: u8, io: &Io) -> (u8, u64) {
        (byte, io.now().saturating_add(self.byte_time))
    }

    fn scan_from(&mut self, first: u8, io: &Io) {
        let is_down = |&code: &u8| io.input(usize::from(code & 0x0F)) >> (code >> 4) & 1 == 0;
        self.key = Some(self.send((first..LAST_KEY).find(is_down).unwrap_or(LAST_KEY), io));
    }
}

impl Device for Keyboard {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, _register: u16, io: &mut Io) -> u8 {
        io.drive(DA, 0);
        self.received
    }

    fn peek(&self, _register: u16, _now: u64) -> u8 {
        self.received
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        self.waiting = Some(value);
        self.event(io);
    }

    fn next_event(&self) -> u64 {
        self.status.iter().chain(&self.key).map(|&(_, time)| time).min().unwrap_or(NEVER)
    }

    fn event(&mut self, io: &mut Io) {
        if let Some((code, _)) = self.key.take_if(|(_, time)| *time <= io.now()) {
            self.received = code;
            io.drive(DA, 1);
            if code < LAST_KEY {
                self.scan_from(code + 1, io);
            }
        }
        if let Some((status, _)) = self.status.take_if(|(_, time)| *time <= io.now()) {
            io.drive(LEDS, status & 0x3F);
            io.drive(SPEAKER, status >> 7);
            if status & START_SCAN != 0 && self.key.is_none() {
                self.scan_from(0, io);
            }
        }
        if self.status.is_none() {
            self.status = self.waiting.take().map(|status| self.send(status, io));
        }
        io.drive(TBMT, self.waiting.is_none().into());
    }
}
