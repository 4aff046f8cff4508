//! DEC's DC012 video controller, with the VT100's line buffer and character generator.
//!
//! The screen is a linked list from 2000. A line ends with 7F and two bytes that give the next
//! line's address, its size, and whether it is in the scrolling region. A write's low four bits
//! are a command. Pins: `VRESET`, `WIDE` and `FIFTY` from a DC011, and `INT`.
//!
//! Left out: the states that its reads of memory take, the brightness, and the alternate
//! character ROM.

use super::font::Font;
use super::grid::byte_at;
use super::monitor::Monitor;
use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Picture, Pin, Screen, persist_fields};

pub(in crate::devices) const KIND: Kind =
    Kind { name: "dc012", settings: &["advanced_video", "font", "palette"], create };

const PINS: &[Pin] = &[
    Pin::input("VRESET", 1),
    Pin::input("WIDE", 1),
    Pin::input("FIFTY", 1),
    Pin::output("INT", 1),
];
const VRESET: usize = 0;
const WIDE: usize = 1;
const FIFTY: usize = 2;
const INT: usize = 3;

const ROWS: usize = 24;
const SCANS: usize = 10;
const UNDERLINE_SCAN: usize = 8;
const GLYPH_LINES: usize = 16;
const GRAPHICS: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

const FIRST_LINE: usize = 0x2000;
const TERMINATOR: u8 = 0x7F;

// The first byte behind a terminator.
const SCROLLS: u8 = 0x80;
const SIZE: u8 = 0x60;
const BOTTOM_HALF: u8 = 0x00;
const TOP_HALF: u8 = 0x20;
const NORMAL: u8 = 0x60;
const LOWER_RAM: u8 = 0x10;

/// From a character to its attributes, with the advanced video option.
const ATTRIBUTE_RAM: usize = 0x1000;
// A low bit there turns the attribute on.
const BLINK: u8 = 0x01;
const UNDERLINE: u8 = 0x02;
const BOLD: u8 = 0x04;

#[derive(Default)]
struct Registers {
    scroll_latch: u8,
    /// The latch as it was at the start of the frame.
    scroll: u8,
    is_blink_phase: bool,
    is_field_reversed: bool,
    /// Whether bit 7 of a character reverses it. Otherwise it underlines.
    is_base_reverse: bool,
    is_wide: bool,
    is_50_hz: bool,
}
persist_fields!(
    Registers: scroll_latch, scroll, is_blink_phase, is_field_reversed, is_base_reverse, is_wide,
    is_50_hz
);

struct Dc012 {
    registers: Registers,
    has_advanced_video: bool,
    font: Font,
    monitor: Monitor,
}
persist_fields!(Dc012: registers);

#[derive(Clone, Copy)]
struct Line {
    address: usize,
    /// The characters before the terminator.
    length: usize,
    /// The first byte of the link that leads here.
    link: u8,
}

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let mut font = Font::new(settings, GLYPH_LINES)?;
    font.map(0, GRAPHICS);
    Ok(Box::new(Dc012 {
        registers: Registers::default(),
        has_advanced_video: settings.flag("advanced_video")?.unwrap_or(false),
        font,
        monitor: Monitor::new(settings, &[0, 0x90, 0xD0, 0xFF])?,
    }))
}

impl Dc012 {
    /// The columns of a normal line, and the dots in each.
    fn shape(&self) -> (usize, usize) {
        if self.registers.is_wide { (132, 9) } else { (80, 10) }
    }

    fn line_at(&self, memory: &[u8], address: usize, link: u8) -> Line {
        let columns = self.shape().0;
        let end = (0..columns).find(|column| byte_at(memory, address + column) == TERMINATOR);
        Line { address, length: end.unwrap_or(columns), link }
    }

    fn line_after(&self, memory: &[u8], line: Line) -> Line {
        let [link, low] = [1, 2].map(|place| byte_at(memory, line.address + line.length + place));
        let page = if link & LOWER_RAM != 0 { 0x2000 } else { 0x4000 };
        self.line_at(memory, page | usize::from(u16::from_be_bytes([link & 0x0F, low])), link)
    }

    /// For each scan of the screen, its line and which of the line's scans it is.
    fn scans(&self, memory: &[u8]) -> Vec<(Line, usize)> {
        // The first lines pass during the vertical blanking.
        let hidden = if self.registers.is_50_hz { 5 } else { 2 };
        let first = self.line_at(memory, FIRST_LINE, NORMAL);
        let mut line = (0..hidden).fold(first, |line, _| self.line_after(memory, line));
        let mut next = self.line_after(memory, line);
        let offset = |line: Line| if line.link & SCROLLS != 0 { self.registers.scroll } else { 0 };
        let scan = |y: usize| {
            // Within the scrolling region lines change early. Its edges stay where they are.
            if y > 0 && (y + usize::from(offset(line).min(offset(next)))).is_multiple_of(SCANS) {
                (line, next) = (next, self.line_after(memory, next));
            }
            (line, (y + usize::from(offset(line))) % SCANS)
        };
        (0..ROWS * SCANS).map(scan).collect()
    }

    /// A cell's byte, and the attributes that are on.
    fn cell(&self, memory: &[u8], line: Line, column: usize) -> (u8, u8) {
        if column >= line.length {
            return (0, 0);
        }
        let address = line.address + column;
        let attributes = !byte_at(memory, address + ATTRIBUTE_RAM);
        (byte_at(memory, address), if self.has_advanced_video { attributes } else { 0 })
    }

    fn draw_scan(&self, memory: &[u8], line: Line, scan: usize, dots: &mut Vec<u8>) {
        let Registers { is_base_reverse, is_field_reversed, is_blink_phase, .. } = self.registers;
        let (columns, cell_width) = self.shape();
        let (scan, repeats) = match line.link & SIZE {
            NORMAL => (scan, 1),
            TOP_HALF => (scan / 2, 2),
            BOTTOM_HALF => ((SCANS + scan) / 2, 2),
            _ => (scan, 2),
        };
        // The ROM holds a glyph's first scan last.
        let rom_line =
            if self.font.is_missing() { scan } else { (scan + GLYPH_LINES - 1) % GLYPH_LINES };
        let mut was_lit = false;
        for column in 0..columns / repeats {
            let (byte, attributes) = self.cell(memory, line, column);
            let (has_base, blinks) = (byte >= 0x80, attributes & BLINK != 0 && is_blink_phase);
            let is_underlined = attributes & UNDERLINE != 0 || has_base && !is_base_reverse;
            let glyph = match is_underlined && scan == UNDERLINE_SCAN {
                true => 0xFF,
                false => self.font.dots(memory, usize::from(byte & 0x7F), rom_line, SCANS),
            };
            let is_reversed = (has_base && is_base_reverse) != is_field_reversed;
            let level = 2 + u8::from(attributes & BOLD != 0);
            let [dark, lit] = match (is_reversed, blinks) {
                (true, false) => [level - 1, 0],
                (true, true) | (false, false) => [0, level],
                (false, true) => [0, level - 1],
            };
            for x in 0..cell_width * repeats {
                // The last bit fills the cell, and each dot is stretched by one.
                let is_lit = glyph >> (x / repeats).min(7) & 1 != 0;
                dots.push(if is_lit || was_lit { lit } else { dark });
                was_lit = is_lit && !self.font.is_missing();
            }
        }
    }
}

impl Device for Dc012 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn write(&mut self, _register: u16, value: u8, io: &mut Io) {
        let it = &mut self.registers;
        match value & 0x0F {
            0..4 => it.scroll_latch = it.scroll_latch & 0x0C | value & 3,
            4..8 => it.scroll_latch = it.scroll_latch & 0x03 | (value & 3) << 2,
            8 => it.is_blink_phase = !it.is_blink_phase,
            9 => io.drive(INT, 0),
            10 | 11 => it.is_field_reversed = value & 1 == 0,
            _ => (it.is_base_reverse, it.is_blink_phase) = (value & 1 != 0, false),
        }
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            VRESET if value != 0 => {
                self.registers.scroll = self.registers.scroll_latch;
                io.drive(INT, 1);
            }
            WIDE => self.registers.is_wide = value != 0,
            FIFTY => self.registers.is_50_hz = value != 0,
            _ => {}
        }
    }

    fn screen(&self, memory: &[u8]) -> Option<Screen> {
        let text = |&(line, _): &(Line, usize)| {
            let glyph = |column| usize::from(self.cell(memory, line, column).0 & 0x7F);
            (0..self.shape().0).map(|column| self.font.character(glyph(column))).collect()
        };
        Some(Screen::new(self.scans(memory).iter().step_by(SCANS).map(text).collect(), None))
    }

    fn picture(&self, memory: &[u8]) -> Option<Picture> {
        let (columns, cell_width) = self.shape();
        let (width, mut dots) = (columns * cell_width, Vec::new());
        for (line, scan) in self.scans(memory) {
            self.draw_scan(memory, line, scan, &mut dots);
            // A scan is as high as two dots are wide, or three of the narrow ones.
            for _ in 0..1 + usize::from(self.registers.is_wide) {
                dots.extend_from_within(dots.len() - width..);
            }
        }
        Some(self.monitor.show(&dots, width))
    }

    fn sockets(&self) -> Vec<String> {
        self.font.sockets()
    }

    fn attach(&mut self, _socket: usize, bytes: &[u8]) -> Result<(), String> {
        self.font.attach(bytes)
    }
}
