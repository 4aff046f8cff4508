//! What an 8275 shows for the bytes that it has fetched.

use super::super::font::Font;
use super::format::Format;
use crate::Screen;
use crate::heap::*;

// A field attribute. A character attribute has the first two as well.
const HIGHLIGHT: u8 = 0x01;
const BLINK: u8 = 0x02;
const REVERSE: u8 = 0x10;
const UNDERLINE: u8 = 0x20;

const UP: u8 = 1;
const DOWN: u8 = 2;
const LEFT: u8 = 4;
const RIGHT: u8 = 8;

/// The character attributes, which draw lines from the middle of a cell.
const FIGURES: [(char, u8); 12] = [
    ('┌', DOWN | RIGHT),
    ('┐', DOWN | LEFT),
    ('└', UP | RIGHT),
    ('┘', UP | LEFT),
    ('┬', DOWN | LEFT | RIGHT),
    ('┤', UP | DOWN | LEFT),
    ('├', UP | DOWN | RIGHT),
    ('┴', UP | LEFT | RIGHT),
    ('─', LEFT | RIGHT),
    ('│', UP | DOWN),
    ('┼', UP | DOWN | LEFT | RIGHT),
    (' ', 0),
];

#[derive(Clone, Copy)]
enum Shape {
    Blank,
    Glyph(usize),
    Figure(usize),
}

pub(super) struct Frame {
    format: Format,
    /// Each with its attributes, row by row.
    cells: Vec<(Shape, u8)>,
    cursor: Option<(usize, usize)>,
}

impl Frame {
    pub fn new(format: Format, rows: &[Vec<u8>], cursor: Option<(usize, usize)>) -> Self {
        let (mut cells, mut field, mut has_ended) = (Vec::new(), 0, false);
        for row in 0..format.rows() {
            let mut bytes = rows.get(row).filter(|_| !has_ended).into_iter().flatten();
            while let Some(&byte) = bytes.next() {
                cells.push(match byte {
                    0x00..0x80 => (Shape::Glyph(byte.into()), field),
                    0x80..0xC0 => {
                        field = byte;
                        match format.is_invisible(byte).then(|| bytes.next()).flatten() {
                            Some(code) => (Shape::Glyph(usize::from(code & 0x7F)), field),
                            None => (Shape::Blank, 0),
                        }
                    }
                    0xC0..0xF0 => {
                        let attributes = field & REVERSE | byte & (HIGHLIGHT | BLINK);
                        (Shape::Figure(usize::from(byte >> 2 & 0x0F)), attributes)
                    }
                    _ => {
                        has_ended = byte & super::END_OF_SCREEN != 0;
                        break;
                    }
                });
            }
            cells.resize((row + 1) * format.columns(), (Shape::Blank, 0));
        }
        let cursor =
            cursor.filter(|&(row, column)| row < format.rows() && column < format.columns());
        Self { format, cells, cursor }
    }

    pub fn text(&self, font: &Font) -> Screen {
        let character = |&(shape, _): &(Shape, u8)| match shape {
            Shape::Blank => ' ',
            Shape::Glyph(glyph) => font.character(glyph),
            Shape::Figure(figure) => FIGURES[figure].0,
        };
        let rows = self.cells.chunks(self.format.columns());
        Screen::new(rows.map(|row| row.iter().map(character).collect()).collect(), self.cursor)
    }

    /// The dots of the frame with this number: 0 for dark, 1 for lit and 2 for highlighted.
    pub fn dots(&self, font: &Font, memory: &[u8], number: u8) -> Vec<u8> {
        let (format, width) = (self.format, font.cell_width());
        let shows_cursor = !format.cursor_blinks() || number & 8 == 0;
        let mut dots = Vec::new();
        for (row, cells) in self.cells.chunks(format.columns()).enumerate() {
            for line in 0..format.lines() {
                let underline = if line == format.underline() { u16::MAX } else { 0 };
                for (column, &(shape, attributes)) in cells.iter().enumerate() {
                    let has = |attribute| if attributes & attribute != 0 { u16::MAX } else { 0 };
                    let mut lit = self.shape_dots(shape, font, memory, line);
                    lit |= underline & has(UNDERLINE);
                    lit &= if number & 16 == 0 { u16::MAX } else { !has(BLINK) };
                    if shows_cursor && self.cursor == Some((row, column)) {
                        lit = if format.cursor_underlines() { lit | underline } else { !lit };
                    }
                    lit ^= has(REVERSE);
                    let level = 1 + (attributes & HIGHLIGHT);
                    dots.extend((0..width).map(|x| (lit >> x & 1) as u8 * level));
                }
            }
        }
        dots
    }

    fn shape_dots(&self, shape: Shape, font: &Font, memory: &[u8], line: usize) -> u16 {
        let (lines, underline) = (self.format.lines(), self.format.underline());
        match shape {
            Shape::Blank => 0,
            Shape::Glyph(glyph) if font.is_missing() => font.dots(memory, glyph, line, lines),
            // An underline in the lower half blanks the top and bottom lines.
            Shape::Glyph(_) if underline >= 8 && (line == 0 || line == lines - 1) => 0,
            Shape::Glyph(glyph) => font.dots(memory, glyph, self.format.line_count(line), lines),
            Shape::Figure(figure) => {
                let middle = 1 << (font.cell_width() / 2);
                let arms = [
                    (UP, line <= underline, middle),
                    (DOWN, line >= underline, middle),
                    (LEFT, line == underline, middle | (middle - 1)),
                    (RIGHT, line == underline, !(middle - 1)),
                ];
                let drawn = arms
                    .iter()
                    .filter(|(arm, is_here, _)| *is_here && FIGURES[figure].1 & arm != 0);
                drawn.fold(0, |all, (.., dots)| all | dots)
            }
        }
    }
}
