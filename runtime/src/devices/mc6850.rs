//! The Motorola 6850 asynchronous serial interface.
//!
//! Registers: 0 is control and status, 1 is data.
//! Pins: `TXD`, `RXD`, `TXC`, `RXC`, and the active-low `IRQ`, `RTS`, `CTS` and `DCD`.
//!
//! Left out: the wait for a first master reset. Programs that a loader started often never give
//! one, so the chip powers up at ÷16 and 8N1, and its receiver comes on at the first access.

use super::serial::{Character, Format, Parity, Uart};
use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{Archive, BoardError, Clock, Device, Io, Persist, Pin, persist_fields};

pub(super) const KIND: Kind = Kind {
    name: "6850",
    settings: &["baud", "console", "flow_control", "xon_xoff", "pause"],
    create,
};

const PINS: &[Pin] = &[
    Uart::PINS[0],
    Uart::PINS[1],
    Uart::PINS[2],
    Uart::PINS[3],
    Pin::output("IRQ", 1).idle(1),
    Pin::output("RTS", 1),
    Pin::input("CTS", 1),
    Pin::input("DCD", 1),
];
const IRQ: usize = 4;
const RTS: usize = 5;
const CTS: usize = 6;
const DCD: usize = 7;

const POWER_UP_CONTROL: u8 = 0x15;
const MASTER_RESET: u8 = 0x03;
const TRANSMIT_CONTROL: u8 = 0x60;
const TRANSMIT_INTERRUPT: u8 = 0x20;
const RTS_HIGH: u8 = 0x40;
const BREAK: u8 = 0x60;
const RECEIVE_INTERRUPT: u8 = 0x80;

struct Mc6850 {
    uart: Uart,
    control: u8,
    received: Received,
    was_accessed: bool,
    cts_is_high: bool,
    dcd_is_high: bool,
    /// Whether piped input waits while `RTS` is high.
    obeys_rts: bool,
}

/// What a master reset clears.
#[derive(Default)]
struct Received {
    data: u8,
    is_full: bool,
    has_framing_error: bool,
    has_parity_error: bool,
    /// A character was lost. That shows only when the one before it has been read.
    has_lost: bool,
    shows_overrun: bool,
    /// `DCD` has risen. Reading the status and then the data clears this.
    has_lost_carrier: bool,
    has_shown_carrier: bool,
}
persist_fields!(Received: data, is_full, has_framing_error, has_parity_error, has_lost,
    shows_overrun, has_lost_carrier, has_shown_carrier);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(Mc6850 {
        uart: Uart::new(settings)?,
        control: POWER_UP_CONTROL,
        received: Received::default(),
        was_accessed: false,
        cts_is_high: false,
        dcd_is_high: false,
        obeys_rts: settings.flag("flow_control")?.unwrap_or(true),
    }))
}

fn format(control: u8) -> Format {
    let (data_bits, parity, stop_bits) = match control >> 2 & 7 {
        0 => (7, Parity::Even, 2),
        1 => (7, Parity::Odd, 2),
        2 => (7, Parity::Even, 1),
        3 => (7, Parity::Odd, 1),
        4 => (8, Parity::None, 2),
        5 => (8, Parity::None, 1),
        6 => (8, Parity::Even, 1),
        _ => (8, Parity::Odd, 1),
    };
    Format::new(data_bits, parity, 2 * stop_bits, [1, 16, 64, 1][usize::from(control & 3)])
}

impl Received {
    fn accept(&mut self, character: Character) {
        if self.is_full {
            self.has_lost = true;
        } else {
            (self.data, self.is_full) = (character.data, true);
            self.has_framing_error = character.has_framing_error;
            self.has_parity_error = character.has_parity_error;
        }
    }

    fn take(&mut self) {
        self.shows_overrun = core::mem::take(&mut self.has_lost) && !self.shows_overrun;
        self.is_full = self.shows_overrun;
        self.has_lost_carrier &= !core::mem::take(&mut self.has_shown_carrier);
    }
}

impl Mc6850 {
    fn is_in_reset(&self) -> bool {
        self.control & MASTER_RESET == MASTER_RESET
    }

    fn transmit_control(&self) -> u8 {
        self.control & TRANSMIT_CONTROL
    }

    fn is_full(&self) -> bool {
        self.received.is_full && !self.dcd_is_high
    }

    fn is_empty(&self) -> bool {
        self.uart.holding.is_none() && !self.cts_is_high && !self.is_in_reset()
    }

    fn is_interrupting(&self) -> bool {
        self.control & RECEIVE_INTERRUPT != 0 && (self.is_full() || self.received.has_lost_carrier)
            || self.transmit_control() == TRANSMIT_INTERRUPT && self.is_empty()
    }

    fn status(&self) -> u8 {
        bit(self.is_full(), 0x01)
            | bit(self.is_empty(), 0x02)
            | bit(self.dcd_is_high || self.received.has_lost_carrier, 0x04)
            | bit(self.cts_is_high, 0x08)
            | bit(self.received.has_framing_error, 0x10)
            | bit(self.received.shows_overrun, 0x20)
            | bit(self.received.has_parity_error, 0x40)
            | bit(self.is_interrupting(), 0x80)
    }

    fn update(&mut self, io: &mut Io) {
        self.uart.finish_sending(io);
        self.uart.start_sending(io.now());
        let is_on = self.was_accessed && !self.is_in_reset() && !self.dcd_is_high;
        if let Some(character) = self.uart.receive(is_on, io.now()) {
            self.received.accept(character);
        }
        let rts_is_high = self.transmit_control() == RTS_HIGH;
        if is_on {
            self.uart.listen(!(self.received.is_full || rts_is_high && self.obeys_rts), io);
        }
        self.uart.settle(self.transmit_control() == BREAK, io);
        io.drive(RTS, rts_is_high.into());
        io.drive(IRQ, (!self.is_interrupting()).into());
    }
}

impl Device for Mc6850 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        if !self.steady(register) {
            self.was_accessed = true;
            match register & 1 {
                0 => self.received.has_shown_carrier = self.received.has_lost_carrier,
                _ => {
                    self.received.take();
                    self.uart.note_read(io.now());
                }
            }
            self.update(io);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        self.was_accessed = true;
        if register & 1 == 0 {
            self.control = value;
            self.uart.set_format(format(value));
        } else {
            self.uart.holding = Some(value);
            // However soon the register empties, an edge-triggered interrupt sees a new edge.
            io.drive(IRQ, (!self.is_interrupting()).into());
        }
        if self.is_in_reset() {
            self.uart.abort(io);
            self.received = Received::default();
        }
        self.update(io);
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        if register & 1 == 0 { self.status() } else { self.received.data }
    }

    fn peek_pin(&self, pin: usize, now: u64) -> Option<u8> {
        self.uart.peek_pin(pin, self.transmit_control() == BREAK, now)
    }

    fn steady(&self, register: u16) -> bool {
        let received = &self.received;
        self.was_accessed
            && match register & 1 {
                0 => received.has_shown_carrier == received.has_lost_carrier,
                _ => !received.is_full && !received.has_shown_carrier,
            }
    }

    fn reset(&mut self, io: &mut Io) {
        self.uart.power_up(io);
        self.update(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            CTS => self.cts_is_high = value != 0,
            DCD => {
                self.dcd_is_high = value != 0;
                self.received.has_lost_carrier |= self.dcd_is_high && !self.is_in_reset();
            }
            _ => self.uart.input(pin, value, io.now()),
        }
        self.update(io);
    }

    fn rate(&mut self, pin: usize, clock: Option<Clock>, io: &mut Io) {
        self.uart.rate(pin, clock, io.now());
        self.update(io);
    }

    fn next_event(&self) -> u64 {
        self.uart.next_event()
    }

    fn event(&mut self, io: &mut Io) {
        self.update(io);
    }
}

impl Persist for Mc6850 {
    fn persist(&mut self, archive: &mut Archive) {
        self.uart.persist(archive);
        self.control.persist(archive);
        self.received.persist(archive);
        self.was_accessed.persist(archive);
        self.cts_is_high.persist(archive);
        self.dcd_is_high.persist(archive);
        self.uart.set_format(format(self.control));
    }
}
