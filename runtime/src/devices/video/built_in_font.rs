//! Letters of 8 × 8 dots, for a screen whose character ROM is not at hand.

use font8x8::{BASIC_FONTS, BLOCK_FONTS, BOX_FONTS, GREEK_FONTS, LATIN_FONTS, UnicodeFonts as _};

use crate::heap::*;
use crate::{Picture, Screen};

pub(super) const WIDTH: usize = 8;
const HEIGHT: usize = 8;

/// Stands for a character that the font lacks.
const HOLLOW_BOX: [u8; HEIGHT] = [0, 0x3E, 0x22, 0x22, 0x22, 0x22, 0x3E, 0];

/// One line of a character in a cell that is `lines` high, with the leftmost dot in bit 0.
pub(super) fn dots(character: char, line: usize, lines: usize) -> u8 {
    // Frames and blocks fill the cell, so that they join.
    if let Some(glyph) = BOX_FONTS.get(character).or_else(|| BLOCK_FONTS.get(character)) {
        return glyph[line * HEIGHT / lines];
    }
    let letter = BASIC_FONTS.get(character).or_else(|| LATIN_FONTS.get(character));
    let glyph = letter.or_else(|| GREEK_FONTS.get(character)).unwrap_or(HOLLOW_BOX);
    let scale = (lines / HEIGHT).max(1);
    let margin = lines.saturating_sub(HEIGHT * scale) / 2;
    line.checked_sub(margin).and_then(|line| glyph.get(line / scale)).copied().unwrap_or(0)
}

/// The picture of a display that gives only text. The cursor is a line beneath its character.
pub(crate) fn picture(screen: &Screen) -> Picture {
    const LINES: usize = 2 * HEIGHT + 2;
    let rows: Vec<Vec<char>> = screen.rows.iter().map(|row| row.chars().collect()).collect();
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    Picture::new(columns.max(1) * WIDTH, rows.len().max(1) * LINES, |x, y| {
        let (row, column, line) = (y / LINES, x / WIDTH, y % LINES);
        let character = rows.get(row).and_then(|row| row.get(column)).copied().unwrap_or(' ');
        let is_cursor = screen.cursor == Some((row, column)) && line == LINES - 1;
        if is_cursor || dots(character, line, LINES) >> (x % WIDTH) & 1 != 0 {
            0xFF_FFFF
        } else {
            0
        }
    })
}
