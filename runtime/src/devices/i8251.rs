//! The Intel 8251A serial interface, asynchronous and synchronous.
//!
//! Registers: 0 is data; 1 is mode, sync characters, command and status.
//! Pins: `TXD`, `RXD`, `TXC`, `RXC`, `TXRDY`, `RXRDY`, `TXEMPTY`, `SYNDET`, `RESET`, and the
//! active-low `RTS`, `DTR`, `CTS` and `DSR`.
//!
//! Left out: synchronous reception from `RXD` (it takes whole characters from the console, so the
//! hunt is not bit by bit), the delay of status bits, and the second character time before a
//! break is reported.

use super::serial::{Character, Format, Parity, Uart};
use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{Archive, BoardError, Clock, Device, Io, Persist, Pin, persist_enum, persist_fields};

pub(super) const KIND: Kind = Kind {
    name: "8251",
    settings: &["baud", "console", "flow_control", "xon_xoff", "pause"],
    create,
};

const PINS: &[Pin] = &[
    Uart::PINS[0],
    Uart::PINS[1],
    Uart::PINS[2],
    Uart::PINS[3],
    Pin::output("TXRDY", 1),
    Pin::output("RXRDY", 1),
    Pin::output("TXEMPTY", 1),
    Pin::both("SYNDET", 1),
    Pin::output("RTS", 1).idle(1),
    Pin::output("DTR", 1).idle(1),
    Pin::input("CTS", 1),
    Pin::input("DSR", 1),
    Pin::input("RESET", 1),
];
const TXRDY: usize = 4;
const RXRDY: usize = 5;
const TXEMPTY: usize = 6;
const SYNDET: usize = 7;
const RTS: usize = 8;
const DTR: usize = 9;
const CTS: usize = 10;
const DSR: usize = 11;
const RESET: usize = 12;

// The synchronous mode word.
const EXTERNAL_SYNC: u8 = 0x40;
const SINGLE_SYNC: u8 = 0x80;

// The command word.
const TRANSMIT: u8 = 0x01;
const TERMINAL_READY: u8 = 0x02;
const RECEIVE: u8 = 0x04;
const SEND_BREAK: u8 = 0x08;
const CLEAR_ERRORS: u8 = 0x10;
const REQUEST_TO_SEND: u8 = 0x20;
const INTERNAL_RESET: u8 = 0x40;
const HUNT: u8 = 0x80;

// The status word's errors.
const PARITY_ERROR: u8 = 0x08;
const OVERRUN: u8 = 0x10;
const FRAMING_ERROR: u8 = 0x20;

/// What the next write to the control register is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expecting {
    #[default]
    Mode,
    FirstSync,
    SecondSync,
    Command,
}
persist_enum!(Expecting: Mode, FirstSync, SecondSync, Command);

struct I8251 {
    uart: Uart,
    state: State,
    cts_is_high: bool,
    dsr_is_high: bool,
    /// Whether piped input waits while `RTS` is high.
    obeys_rts: bool,
}

/// What a reset clears.
#[derive(Default)]
struct State {
    expecting: Expecting,
    mode: u8,
    command: u8,
    sync: [u8; 2],
    data: u8,
    is_full: bool,
    errors: u8,
    /// The waiting byte goes out even if the transmitter is disabled before its turn.
    is_committed: bool,
    /// How many sync characters of a filler have been started; 0 while data is going out.
    fillers: u8,
    is_hunting: bool,
    follows_first_sync: bool,
    /// Sync or, in asynchronous mode, a break.
    has_detected: bool,
}
persist_fields!(State: expecting, mode, command, sync, data, is_full, errors, is_committed,
    fillers, is_hunting, follows_first_sync, has_detected);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(I8251 {
        uart: Uart::new(settings)?,
        state: State::default(),
        cts_is_high: false,
        dsr_is_high: false,
        obeys_rts: settings.flag("flow_control")?.unwrap_or(false),
    }))
}

impl State {
    fn is_synchronous(&self) -> bool {
        self.mode & 3 == 0
    }

    fn has_external_sync(&self) -> bool {
        self.is_synchronous() && self.mode & EXTERNAL_SYNC != 0
    }

    fn commands(&self, mask: u8) -> bool {
        self.command & mask != 0
    }

    fn format(&self) -> Format {
        let mode = usize::from(self.mode);
        let parity = [Parity::None, Parity::Odd, Parity::None, Parity::Even][mode >> 4 & 3];
        let stop_halves = if self.is_synchronous() { 0 } else { [2, 2, 3, 4][mode >> 6] };
        Format::new(5 + (self.mode >> 2 & 3), parity, stop_halves, [1, 1, 16, 64][mode & 3])
    }

    fn accept(&mut self, character: Character) {
        let was_hunting = self.is_hunting;
        if !self.is_synchronous() {
            self.has_detected = character.has_framing_error && character.data == 0;
        } else if !self.has_external_sync() && self.completes_sync(character.data) {
            (self.has_detected, self.is_hunting) = (true, false);
        }
        if !was_hunting {
            self.errors |= bit(self.is_full, OVERRUN)
                | bit(character.has_parity_error, PARITY_ERROR)
                | bit(character.has_framing_error, FRAMING_ERROR);
            (self.data, self.is_full) = (character.data, true);
        }
    }

    fn completes_sync(&mut self, data: u8) -> bool {
        let [first, second] = self.sync.map(|sync| self.format().data(sync) == data);
        let is_complete =
            if self.mode & SINGLE_SYNC != 0 { first } else { self.follows_first_sync && second };
        self.follows_first_sync = first && !is_complete;
        is_complete
    }
}

impl I8251 {
    fn may_transmit(&self) -> bool {
        self.state.commands(TRANSMIT) && !self.cts_is_high
    }

    fn is_ready(&self) -> bool {
        self.state.is_full && self.state.commands(RECEIVE)
    }

    /// A byte that was written with the transmitter off does not count until that is on.
    fn is_empty(&self) -> bool {
        !self.state.is_committed && (!self.uart.is_sending() || self.state.fillers > 0)
    }

    fn status(&self) -> u8 {
        bit(self.uart.holding.is_none(), 0x01)
            | bit(self.is_ready(), 0x02)
            | bit(self.is_empty(), 0x04)
            | self.state.errors
            | bit(self.state.has_detected, 0x40)
            | bit(!self.dsr_is_high, 0x80)
    }

    fn clear(&mut self, io: &mut Io) {
        self.state = State::default();
        self.uart.abort(io);
    }

    fn control(&mut self, value: u8, io: &mut Io) {
        let state = &mut self.state;
        match state.expecting {
            Expecting::Mode => {
                state.mode = value;
                state.expecting =
                    if state.is_synchronous() { Expecting::FirstSync } else { Expecting::Command };
                self.uart.set_format(state.format());
            }
            Expecting::FirstSync => {
                state.sync[0] = value;
                let is_single = state.mode & SINGLE_SYNC != 0;
                state.expecting =
                    if is_single { Expecting::Command } else { Expecting::SecondSync };
            }
            Expecting::SecondSync => (state.sync[1], state.expecting) = (value, Expecting::Command),
            Expecting::Command if value & INTERNAL_RESET != 0 => self.clear(io),
            Expecting::Command => {
                state.command = value;
                if state.commands(CLEAR_ERRORS) {
                    state.errors = 0;
                }
                if state.commands(HUNT) && state.is_synchronous() {
                    (state.is_hunting, state.follows_first_sync) = (true, false);
                }
            }
        }
    }

    fn transmit(&mut self, io: &mut Io) {
        let has_finished = self.uart.finish_sending(io);
        self.state.is_committed |= self.uart.holding.is_some() && self.may_transmit();
        // A synchronous line never rests: sync characters, in whole pairs, fill a gap.
        let is_mid_pair = self.state.fillers == 1 && self.state.mode & SINGLE_SYNC == 0;
        let has_gap = self.uart.holding.is_none() && self.may_transmit();
        if has_finished && self.state.is_synchronous() && (is_mid_pair || has_gap) {
            let waiting = self.uart.holding.replace(self.state.sync[usize::from(is_mid_pair)]);
            self.uart.start_sending(io.now());
            (self.uart.holding, self.state.fillers) = (waiting, 1 + u8::from(is_mid_pair));
        } else if self.state.is_committed && self.uart.start_sending(io.now()) {
            (self.state.is_committed, self.state.fillers) = (false, 0);
        }
    }

    fn update(&mut self, io: &mut Io) {
        self.transmit(io);
        let state = &mut self.state;
        let is_on = state.commands(RECEIVE);
        if let Some(character) = self.uart.receive(is_on, io.now()) {
            state.accept(character);
            if !state.is_full {
                // The hunt has used it up.
                self.uart.note_read(io.now());
            }
        }
        state.has_detected &= state.is_synchronous() || self.uart.is_rxd_low();
        if is_on {
            let is_held_off = self.obeys_rts && !state.commands(REQUEST_TO_SEND);
            self.uart.listen(!state.is_full && !is_held_off, io);
        }
        self.uart.settle(state.commands(SEND_BREAK), io);
        io.drive(RTS, (!state.commands(REQUEST_TO_SEND)).into());
        io.drive(DTR, (!state.commands(TERMINAL_READY)).into());
        io.drive_bits(SYNDET, (!state.has_external_sync()).into(), state.has_detected.into());
        io.drive(RXRDY, self.is_ready().into());
        io.drive(TXRDY, (self.uart.holding.is_none() && self.may_transmit()).into());
        io.drive(TXEMPTY, self.is_empty().into());
    }
}

impl Device for I8251 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        if !self.steady(register) {
            match register & 1 {
                0 => {
                    self.state.is_full = false;
                    self.uart.note_read(io.now());
                }
                _ => self.state.has_detected = false,
            }
            self.update(io);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        if io.input(RESET) != 0 {
            return;
        }
        if register & 1 == 0 {
            (self.uart.holding, self.state.is_committed) = (Some(value), false);
            // However soon the buffer empties, an edge-triggered interrupt sees a new edge.
            io.drive(TXRDY, 0);
        } else {
            self.control(value, io);
        }
        self.update(io);
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        if register & 1 == 0 { self.state.data } else { self.status() }
    }

    fn peek_pin(&self, pin: usize, now: u64) -> Option<u8> {
        self.uart.peek_pin(pin, self.state.commands(SEND_BREAK), now)
    }

    fn steady(&self, register: u16) -> bool {
        match register & 1 {
            0 => !self.state.is_full,
            _ => !(self.state.has_detected && self.state.is_synchronous()),
        }
    }

    fn reset(&mut self, io: &mut Io) {
        self.uart.power_up(io);
        self.clear(io);
        self.update(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            CTS => self.cts_is_high = value != 0,
            DSR => self.dsr_is_high = value != 0,
            RESET if value != 0 => self.clear(io),
            SYNDET if value != 0 && self.state.has_external_sync() => {
                (self.state.has_detected, self.state.is_hunting) = (true, false);
            }
            RESET | SYNDET => {}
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

impl Persist for I8251 {
    fn persist(&mut self, archive: &mut Archive) {
        self.uart.persist(archive);
        self.state.persist(archive);
        self.cts_is_high.persist(archive);
        self.dsr_is_high.persist(archive);
        self.uart.set_format(self.state.format());
    }
}
