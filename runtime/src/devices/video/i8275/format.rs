//! The four parameters of an 8275's reset command.

use crate::persist_fields;

#[derive(Clone, Copy, Default)]
pub(super) struct Format {
    pub bytes: [u8; 4],
}
persist_fields!(Format: bytes);

impl Format {
    fn field(self, byte: usize, shift: u8, mask: u8) -> usize {
        usize::from(self.bytes[byte] >> shift & mask)
    }

    pub fn columns(self) -> usize {
        (self.field(0, 0, 0x7F) + 1).min(80)
    }

    pub fn rows(self) -> usize {
        self.field(1, 0, 0x3F) + 1
    }

    /// With those of the vertical retrace.
    pub fn all_rows(self) -> usize {
        self.rows() + self.field(1, 6, 3) + 1
    }

    /// Whether a row has characters. With spaced rows, every second one has none.
    pub fn is_fetched(self, row: usize) -> bool {
        row < self.rows() && row & self.field(0, 7, 1) == 0
    }

    pub fn lines(self) -> usize {
        self.field(2, 0, 0x0F) + 1
    }

    pub fn underline(self) -> usize {
        self.field(2, 4, 0x0F)
    }

    /// In character clocks.
    pub fn row_time(self) -> u64 {
        ((self.columns() + 2 * (self.field(3, 0, 0x0F) + 1)) * self.lines()) as u64
    }

    /// What the character ROM is given on a line: in mode 1, the number of the line before.
    pub fn line_count(self, line: usize) -> usize {
        (line + self.lines() - self.field(3, 7, 1)) % self.lines()
    }

    /// Whether a byte is a field attribute that takes no place on the screen.
    pub fn is_invisible(self, byte: u8) -> bool {
        byte & 0xC0 == 0x80 && self.field(3, 6, 1) == 0
    }

    pub fn cursor_blinks(self) -> bool {
        self.field(3, 5, 1) == 0
    }

    pub fn cursor_underlines(self) -> bool {
        self.field(3, 4, 1) != 0
    }
}
