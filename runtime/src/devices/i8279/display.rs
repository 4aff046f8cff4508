//! The 8279's display RAM, and which byte of it each digit shows.

use crate::persist_fields;

#[derive(Default)]
pub(super) struct DisplayRam {
    bytes: [u8; 16],
    address: u8,
    increments: bool,
    has_eight: bool,
    is_right_entry: bool,
    /// How far right entry has moved the text to the left.
    shift: u8,
    /// The bits that a write leaves alone.
    kept: u8,
    /// The bits that show `blank` in place of the RAM.
    blanked: u8,
    blank: u8,
}
persist_fields!(DisplayRam: bytes, address, increments, has_eight, is_right_entry, shift, kept, blanked, blank);

impl DisplayRam {
    fn last(&self) -> u8 {
        if self.has_eight { 7 } else { 15 }
    }

    /// A reset leaves the bytes as they are.
    pub fn reset(&mut self) {
        *self = Self { bytes: self.bytes, increments: true, ..Self::default() };
    }

    pub fn set_mode(&mut self, command: u8) {
        (self.has_eight, self.is_right_entry, self.shift) =
            (command & 8 == 0, command & 0x10 != 0, 0);
    }

    pub fn set_address(&mut self, command: u8) {
        (self.address, self.increments) = (command & 15, command & 0x10 != 0);
    }

    /// Each pair of bits is for nibble A, the high one, and for nibble B.
    pub fn inhibit_and_blank(&mut self, command: u8) {
        let nibbles = |bits: u8| [0, 0x0F, 0xF0, 0xFF][usize::from(bits & 3)];
        (self.kept, self.blanked) = (nibbles(command >> 2), nibbles(command));
    }

    /// Takes the blank code of a clear command, and fills the RAM with it if `fills`.
    pub fn clear(&mut self, command: u8, fills: bool) {
        self.blank = [0, 0, 0x20, 0xFF][usize::from(command >> 2 & 3)];
        if fills {
            (self.bytes, self.address, self.shift) = ([self.blank; 16], 0, 0);
        }
    }

    pub fn peek(&self) -> u8 {
        self.bytes[usize::from(self.address & 15)]
    }

    pub fn advance(&mut self) {
        if self.increments {
            self.address = self.address.wrapping_add(1) & self.last();
        }
    }

    pub fn write(&mut self, value: u8) {
        self.bytes[usize::from(self.address & 15)] = self.peek() & self.kept | value & !self.kept;
        self.shift = self.shift.wrapping_add((self.is_right_entry && self.increments).into());
        self.advance();
    }

    /// The outputs while a digit is scanned; `None` if it never is.
    pub fn digit(&self, digit: u8) -> Option<u8> {
        let byte = self.bytes[usize::from(digit.wrapping_add(self.shift) & self.last())];
        (digit <= self.last()).then_some(byte & !self.blanked | self.blank & self.blanked)
    }
}
