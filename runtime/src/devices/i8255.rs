//! The Intel 8255A parallel interface, in modes 0, 1 and 2.
//!
//! Registers: 0 to 2 are ports A, B and C, and 3 is control.
//! Pins: `PA`, `PB` and `PC`, which read high unless driven, and `RESET`. Port C's handshake lines
//! have their data-sheet names too.
//!
//! Left out: reading the control word, which only the CMOS part allows.

use super::handshake::Handshake;
use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{Archive, BoardError, Device, Io, Persist, Pin};

pub(super) const KIND: Kind = Kind { name: "8255", settings: &[], create };

const PINS: &[Pin] = &[
    Pin::both("PA", 8).idle(0xFF),
    Pin::both("PB", 8).idle(0xFF),
    Pin::both("PC", 8).idle(0xFF).aliases(&[
        ("INTRB", 0),
        ("IBFB", 1),
        ("OBFB", 1),
        ("STBB", 2),
        ("ACKB", 2),
        ("INTRA", 3),
        ("STBA", 4),
        ("IBFA", 5),
        ("ACKA", 6),
        ("OBFA", 7),
    ]),
    Pin::input("RESET", 1),
];
const A: usize = 0;
const B: usize = 1;
const C: usize = 2;
const RESET: usize = 3;

// The mode word.
const SETS_MODE: u8 = 0x80;
const A_MODE_2: u8 = 0x40;
const A_MODE_1: u8 = 0x20;
const A_INPUT: u8 = 0x10;
const C_UPPER_INPUT: u8 = 0x08;
const B_MODE_1: u8 = 0x04;
const B_INPUT: u8 = 0x02;
const C_LOWER_INPUT: u8 = 0x01;
const ALL_INPUTS: u8 = 0x9B;

/// The lines of port C that one direction of a strobed port takes.
struct Lines {
    port: usize,
    is_input: bool,
    strobe: u8,
    full: u8,
    interrupt: u8,
}

const LINES: [Lines; 4] = [
    Lines { port: A, is_input: true, strobe: 0x10, full: 0x20, interrupt: 0x08 },
    Lines { port: A, is_input: false, strobe: 0x40, full: 0x80, interrupt: 0x08 },
    Lines { port: B, is_input: true, strobe: 0x04, full: 0x02, interrupt: 0x01 },
    Lines { port: B, is_input: false, strobe: 0x04, full: 0x02, interrupt: 0x01 },
];

#[derive(Default)]
struct I8255 {
    mode: u8,
    latches: [u8; 3],
    /// What the outside puts on the ports.
    pins: [u8; 3],
    /// In the order of [`LINES`].
    handshakes: [Handshake; 4],
    /// What a bit command put on each port's INTR. It lasts until that port's handshake next moves.
    written_interrupts: [Option<bool>; 2],
}

impl Persist for I8255 {
    fn persist(&mut self, archive: &mut Archive) {
        self.mode.persist(archive);
        self.latches.persist(archive);
        self.pins.persist(archive);
        self.handshakes.persist(archive);
        match archive.version() {
            ..2 => self.written_interrupts = [None; 2],
            _ => self.written_interrupts.persist(archive),
        }
    }
}

fn create(_: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(I8255 { mode: ALL_INPUTS, ..I8255::default() }))
}

impl I8255 {
    /// A mode word clears every latch and flag.
    fn set_mode(&mut self, mode: u8) {
        *self = Self { mode, pins: self.pins, ..Self::default() };
    }

    fn has(&self, mask: u8) -> bool {
        self.mode & mask != 0
    }

    fn is_input(&self, port: usize) -> bool {
        self.has(if port == A { A_INPUT } else { B_INPUT })
    }

    /// The place in [`LINES`] of a port's handshake in one direction, if the mode has it.
    fn handshake(&self, port: usize, is_input: bool) -> Option<usize> {
        let is_mode_1 = self.has(if port == A { A_MODE_1 } else { B_MODE_1 });
        let is_strobed =
            port == A && self.has(A_MODE_2) || is_mode_1 && self.is_input(port) == is_input;
        (port < C && is_strobed).then_some(2 * port + usize::from(!is_input))
    }

    fn in_use(&self) -> [bool; 4] {
        LINES.map(|lines| self.handshake(lines.port, lines.is_input).is_some())
    }

    /// Port C: the bits that the chip drives, and what a read gives.
    fn port_c(&self) -> (u8, u8) {
        let outputs = bit(!self.has(C_UPPER_INPUT), 0xF0) | bit(!self.has(C_LOWER_INPUT), 0x0F);
        let (mut taken, mut driven, mut status) = (0, 0, 0);
        for ((lines, handshake), is_used) in LINES.iter().zip(&self.handshakes).zip(self.in_use()) {
            if is_used {
                let wants =
                    if lines.is_input { handshake.wants_read() } else { handshake.wants_write() };
                taken |= lines.strobe | lines.full | lines.interrupt;
                driven |= lines.full | lines.interrupt;
                // The enable reads in the strobe's place, and an output's full flag is active low.
                status |= bit(handshake.is_enabled, lines.strobe)
                    | bit(handshake.is_full == lines.is_input, lines.full)
                    | bit(self.written_interrupts[lines.port].unwrap_or(wants), lines.interrupt);
            }
        }
        let plain = self.latches[C] & outputs | self.pins[C] & !outputs;
        (outputs & !taken | driven, plain & !taken | status)
    }

    fn set_port_c_bit(&mut self, mask: u8, is_set: bool) {
        self.latches[C] = self.latches[C] & !mask | bit(is_set, mask);
        for (index, is_used) in self.in_use().into_iter().enumerate() {
            let (lines, handshake) = (&LINES[index], &mut self.handshakes[index]);
            match mask {
                _ if !is_used => continue,
                _ if mask == lines.strobe => handshake.is_enabled = is_set,
                _ if mask == lines.full => handshake.is_full = is_set == lines.is_input,
                _ if mask != lines.interrupt => continue,
                _ => {}
            }
            self.written_interrupts[lines.port] = (mask == lines.interrupt).then_some(is_set);
        }
    }

    fn update(&mut self, io: &mut Io) {
        for ((lines, is_used), handshake) in
            LINES.iter().zip(self.in_use()).zip(&mut self.handshakes)
        {
            let is_low = self.pins[C] & lines.strobe == 0;
            if is_used && is_low != handshake.is_strobed {
                self.written_interrupts[lines.port] = None;
            }
            match (is_used, lines.is_input) {
                (true, true) => handshake.fill(is_low, self.pins[lines.port]),
                (true, false) => handshake.drain(is_low),
                (false, _) => {}
            }
        }
        // In mode 2, port A is driven only while it is acknowledged.
        let drives_a =
            if self.has(A_MODE_2) { self.handshakes[1].is_strobed } else { !self.is_input(A) };
        io.drive_bits(A, bit(drives_a, 0xFF), self.latches[A]);
        io.drive_bits(B, bit(!self.is_input(B), 0xFF), self.latches[B]);
        let (driven, value) = self.port_c();
        io.drive_bits(C, driven, value);
    }
}

impl Device for I8255 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        if let Some(input) = self.handshake(usize::from(register & 3), true) {
            self.handshakes[input].is_full = false;
            self.written_interrupts[LINES[input].port] = None;
            self.update(io);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        match usize::from(register & 3) {
            _ if io.input(RESET) != 0 => {}
            port @ (A | B) => {
                self.latches[port] = value;
                if let Some(output) = self.handshake(port, false) {
                    self.handshakes[output].is_full = true;
                    self.written_interrupts[port] = None;
                }
            }
            C => {
                // Beside a strobed port A, only set and reset commands reach the upper lines.
                let kept = bit(self.has(A_MODE_1 | A_MODE_2), 0xF0);
                self.latches[C] = self.latches[C] & kept | value & !kept;
            }
            _ if value & SETS_MODE != 0 => self.set_mode(value),
            _ => self.set_port_c_bit(1 << (value >> 1 & 7), value & 1 != 0),
        }
        self.update(io);
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        match usize::from(register & 3) {
            port @ (A | B) => match self.handshake(port, true) {
                Some(input) => self.handshakes[input].data,
                None if self.is_input(port) => self.pins[port],
                None => self.latches[port],
            },
            C => self.port_c().1,
            _ => 0xFF,
        }
    }

    fn steady(&self, register: u16) -> bool {
        let input = self.handshake(usize::from(register & 3), true);
        input.is_none_or(|input| {
            !self.handshakes[input].is_full && self.written_interrupts[LINES[input].port].is_none()
        })
    }

    fn reset(&mut self, io: &mut Io) {
        self.set_mode(ALL_INPUTS);
        self.update(io);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            RESET if value != 0 => self.set_mode(ALL_INPUTS),
            RESET => {}
            _ => self.pins[pin] = value,
        }
        self.update(io);
    }
}
