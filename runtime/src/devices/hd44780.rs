//! Hitachi's HD44780 character display controller, with its 8-bit and 4-bit interfaces.
//!
//! Pins: `D`, the data lines; `E`; `RW`; `RS`. On a bus, register 0 is the instruction register
//! and register 1 the data register.
//!
//! The busy flag has its real timing, but an access while it is set still works. Characters
//! that the program defines are stored, and all shown as one shaded block.

use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{Archive, BoardError, Device, Io, NEVER, Persist, Pin, Screen, persist_fields};

pub(super) const KIND: Kind = Kind { name: "hd44780", settings: &["rows", "columns"], create };

const PINS: &[Pin] =
    &[Pin::both("D", 8), Pin::input("E", 1), Pin::input("RW", 1), Pin::input("RS", 1)];
const D: usize = 0;
const E: usize = 1;
const RW: usize = 2;
const RS: usize = 3;

// Execution times with the usual 270 kHz oscillator.
const SHORT_SECONDS: f64 = 37e-6;
const LONG_SECONDS: f64 = 1.52e-3;

const CELLS: u8 = 80;
const SECOND_LINE: u8 = 0x40;

// The bits of the entry mode, display control and function set instructions.
const INCREMENT: u8 = 0x02;
const SHIFT_ON_WRITE: u8 = 0x01;
const DISPLAY_ON: u8 = 0x04;
const CURSOR_OR_BLINK: u8 = 0x03;
const EIGHT_BITS: u8 = 0x10;
const TWO_LINES: u8 = 0x08;

/// What a program can change.
struct Controller {
    text: [u8; 128],
    patterns: [u8; 64],
    address: u8,
    addresses_patterns: bool,
    /// How many cells the text has moved to the left.
    shift: u8,
    entry: u8,
    display: u8,
    function: u8,
    /// On the 4-bit interface, the high half of a byte that is half transferred.
    half: Option<u8>,
    busy_until: u64,
}
persist_fields!(
    Controller: text, patterns, address, addresses_patterns, shift, entry, display, function, half,
    busy_until
);

impl Controller {
    const AT_POWER_UP: Self = Self {
        text: [b' '; 128],
        patterns: [0; 64],
        address: 0,
        addresses_patterns: false,
        shift: 0,
        entry: INCREMENT,
        display: 0,
        function: EIGHT_BITS,
        half: None,
        busy_until: 0,
    };

    fn line_length(&self) -> u8 {
        if self.function & TWO_LINES == 0 { CELLS } else { CELLS / 2 }
    }

    fn cell(&mut self) -> &mut u8 {
        match self.addresses_patterns {
            true => &mut self.patterns[usize::from(self.address & 0x3F)],
            false => &mut self.text[usize::from(self.address & 0x7F)],
        }
    }

    fn step_address(&mut self, forward: bool) {
        let last_of_first = self.line_length() - 1;
        let (second, last) = match self.function & TWO_LINES {
            0 => (0, last_of_first),
            _ => (SECOND_LINE, SECOND_LINE + last_of_first),
        };
        let stepped = self.address.wrapping_add_signed(if forward { 1 } else { -1 });
        self.address = match (forward, self.address) {
            _ if self.addresses_patterns => stepped & 0x3F,
            (true, address) if address == last => 0,
            (true, address) if address == last_of_first => second,
            (false, 0) => last,
            (false, address) if address == second => last_of_first,
            _ => stepped & 0x7F,
        };
    }

    fn shift_text(&mut self, left: bool) {
        self.shift = (self.shift % CELLS + if left { 1 } else { CELLS - 1 }) % CELLS;
    }

    fn execute(&mut self, instruction: u8) {
        let has = |mask: u8| instruction & mask != 0;
        match instruction {
            0 => {}
            0x01..=0x03 => {
                (self.address, self.addresses_patterns, self.shift) = (0, false, 0);
                if instruction == 0x01 {
                    (self.text, self.entry) = (Self::AT_POWER_UP.text, self.entry | INCREMENT);
                }
            }
            0x04..=0x07 => self.entry = instruction,
            0x08..=0x0F => self.display = instruction,
            0x10..=0x17 => self.step_address(has(0x04)),
            0x18..=0x1F => self.shift_text(!has(0x04)),
            0x20..=0x3F => self.function = instruction,
            0x40..=0x7F => (self.address, self.addresses_patterns) = (instruction & 0x3F, true),
            0x80.. => (self.address, self.addresses_patterns) = (instruction & 0x7F, false),
        }
    }

    fn store(&mut self, byte: u8) {
        *self.cell() = byte;
        self.step_address(self.entry & INCREMENT != 0);
        if self.entry & SHIFT_ON_WRITE != 0 && !self.addresses_patterns {
            self.shift_text(self.entry & INCREMENT != 0);
        }
    }

    /// Takes one transfer's data lines, and gives the byte if that completes one.
    fn transfer(&mut self, lines: u8) -> Option<u8> {
        if self.function & EIGHT_BITS != 0 {
            return Some(lines);
        }
        let byte = self.half.map(|high| high | lines >> 4);
        self.half = byte.is_none().then_some(lines & 0xF0);
        byte
    }
}

struct Hd44780 {
    rows: u8,
    columns: u8,
    short_states: u64,
    long_states: u64,
    controller: Controller,
    /// While E is high: whether RW asks for a read, and the register that RS picks.
    strobe: Option<(bool, u16)>,
    /// When the busy flag falls, if the data lines are showing it.
    ready_event: u64,
}

impl Persist for Hd44780 {
    fn persist(&mut self, archive: &mut Archive) {
        self.controller.persist(archive);
        self.strobe.persist(archive);
        self.ready_event.persist(archive);
    }
}

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let rows = settings.number("rows", 1..=4)?.unwrap_or(2);
    let widest = u64::from(CELLS) / rows.next_power_of_two();
    let columns = settings.number("columns", 1..=widest)?.unwrap_or(16);
    let states = |seconds: f64| settings.board.states_in(seconds);
    Ok(Box::new(Hd44780 {
        rows: rows as u8,
        columns: columns as u8,
        short_states: states(SHORT_SECONDS),
        long_states: states(LONG_SECONDS),
        controller: Controller::AT_POWER_UP,
        strobe: None,
        ready_event: NEVER,
    }))
}

impl Hd44780 {
    /// The address of the character at a place on the glass. Rows 2 and 3 continue rows 0 and 1.
    fn address_at(&self, row: u8, column: u8) -> Option<u8> {
        let controller = &self.controller;
        let cell = row / 2 * self.columns + column + controller.shift % CELLS;
        let is_driven = row & 1 == 0 || controller.function & TWO_LINES != 0;
        (is_driven && controller.display & DISPLAY_ON != 0)
            .then(|| (row & 1) * SECOND_LINE + cell % controller.line_length())
    }

    fn show_data_lines(&mut self, io: &mut Io) {
        let Some((true, register)) = self.strobe else {
            self.ready_event = NEVER;
            return io.drive_bits(D, 0, 0);
        };
        let busy_until = self.controller.busy_until;
        self.ready_event = if busy_until > io.now() { busy_until } else { NEVER };
        let mask = if self.controller.function & EIGHT_BITS == 0 { 0xF0 } else { 0xFF };
        io.drive_bits(D, mask, self.peek(register, io.now()));
    }
}

impl Device for Hd44780 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let lines = self.peek(register, io.now());
        let controller = &mut self.controller;
        if controller.transfer(lines).is_some() && register & 1 == 1 {
            controller.step_address(controller.entry & INCREMENT != 0);
            controller.busy_until = io.now() + self.short_states;
        }
        lines
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        let controller = &mut self.controller;
        let Some(byte) = controller.transfer(value) else { return };
        let is_data = register & 1 == 1;
        let is_long = !is_data && matches!(byte, 0x01..=0x03);
        controller.busy_until =
            io.now() + if is_long { self.long_states } else { self.short_states };
        let look = |it: &Controller| (it.text, it.shift, it.display & DISPLAY_ON);
        let before = look(controller);
        if is_data {
            controller.store(byte)
        } else {
            controller.execute(byte)
        }
        if look(controller) != before {
            io.call_host();
        }
    }

    fn peek(&self, register: u16, now: u64) -> u8 {
        let Controller { text, patterns, address, half, .. } = &self.controller;
        let byte = match register & 1 {
            0 => address & 0x7F | bit(now < self.controller.busy_until, 0x80),
            _ if self.controller.addresses_patterns => patterns[usize::from(address & 0x3F)],
            _ => text[usize::from(address & 0x7F)],
        };
        if half.is_some() { byte << 4 } else { byte }
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        let selection = (io.input(RW) != 0, u16::from(io.input(RS)));
        match pin {
            E if value != 0 => self.strobe = Some(selection),
            E => match self.strobe.take() {
                Some((true, register)) => _ = self.read(register, io),
                Some((false, register)) => self.write(register, io.input(D), io),
                None => {}
            },
            // A change that comes together with the fall of E is too late for this transfer.
            RW | RS if self.strobe.is_some() && io.input(E) != 0 => self.strobe = Some(selection),
            _ => return,
        }
        self.show_data_lines(io);
    }

    fn next_event(&self) -> u64 {
        self.ready_event
    }

    fn event(&mut self, io: &mut Io) {
        self.show_data_lines(io);
    }

    fn screen(&self, _memory: &[u8]) -> Option<Screen> {
        let Controller { text, address, addresses_patterns, display, .. } = &self.controller;
        let shown = |row, column| {
            self.address_at(row, column).map_or(' ', |at| character(text[usize::from(at)]))
        };
        let row_text = |row| (0..self.columns).map(|column| shown(row, column)).collect();
        let mut places = (0..self.rows).flat_map(|row| (0..self.columns).map(move |at| (row, at)));
        let cursor = places
            .find(|&(row, column)| self.address_at(row, column) == Some(*address))
            .filter(|_| display & CURSOR_OR_BLINK != 0 && !addresses_patterns)
            .map(|(row, column)| (row.into(), column.into()));
        Some(Screen::new((0..self.rows).map(row_text).collect(), cursor))
    }
}

/// The nearest character, one cell wide, to each in the common Japanese font ROM (A00).
fn character(code: u8) -> char {
    const SYMBOLS: &str = "αäβεμσρg√¹jˣ¢£ñöpqθ∞ΩüΣπxy▒▒▒÷ █";
    const FIRST_KATAKANA: u32 = 0xFF61;
    match code {
        0x00..=0x0F => '▒',
        b'\\' => '¥',
        0x7E => '→',
        0x7F => '←',
        0x20..=0x7D => char::from(code),
        0xDF => '°',
        0xA1..=0xDE => char::from_u32(FIRST_KATAKANA + u32::from(code - 0xA1)).unwrap_or(' '),
        0xE0.. => SYMBOLS.chars().nth(usize::from(code - 0xE0)).unwrap_or(' '),
        _ => ' ',
    }
}
