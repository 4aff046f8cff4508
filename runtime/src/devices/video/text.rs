//! A screen that shows each byte of RAM through a character ROM, as the VDM-1 does.
//!
//! Left out: the beam, as for a bitmap, and attributes other than colours.

use super::colours::{self, Colours, greys};
use super::font::{self, Font};
use super::grid::{self, CURX, CURY, Grid, SET, byte_at};
use super::monitor::{self, Monitor};
use super::settings;
use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Picture, Pin, Screen, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "text", settings: SETTINGS, create };

const SETTINGS: &[&str] = settings!(
    ["columns", "rows", "cell_height", "code_bits", "inverse_bit"],
    grid::SETTINGS,
    colours::SETTINGS,
    font::SETTINGS,
    monitor::SETTINGS
);

struct Text {
    columns: usize,
    rows: usize,
    cell_height: usize,
    /// How many glyphs a byte chooses from.
    codes: usize,
    /// The bit of a byte that inverts its cell, or none.
    inverse_mask: u8,
    grid: Grid,
    colours: Option<Colours>,
    font: Font,
    monitor: Monitor,
}
persist_fields!(Text: grid);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let columns = settings.required("columns", settings.size("columns", 160)?)?;
    let rows = settings.required("rows", settings.size("rows", 100)?)?;
    let cell_height = settings.size("cell_height", 32)?.unwrap_or(8);
    let inverse_bit = settings.number("inverse_bit", 1..=7)?.map(|bit| bit as usize);
    let colours = Colours::new(settings)?;
    Ok(Box::new(Text {
        columns,
        rows,
        cell_height,
        codes: 1 << settings.size("code_bits", 8)?.or(inverse_bit).unwrap_or(8),
        inverse_mask: inverse_bit.map_or(0, |bit| 1 << bit),
        grid: Grid::new(settings, columns, rows)?,
        font: Font::new(settings, cell_height)?,
        monitor: Monitor::new(settings, &greys(colours.as_ref().map_or(1, Colours::highest)))?,
        colours,
    }))
}

impl Text {
    /// A cell's glyph, and whether it is inverted. `None` if its row is dark.
    fn cell(&self, memory: &[u8], row: usize, column: usize) -> Option<(usize, bool)> {
        let byte = byte_at(memory, self.grid.address(row, column)?);
        let glyph =
            usize::from(byte) % self.codes + usize::from(self.grid.levels[SET]) * self.codes;
        Some((glyph, (byte & self.inverse_mask != 0) != (self.cursor() == Some((row, column)))))
    }

    fn cursor(&self) -> Option<(usize, usize)> {
        let [row, column] = [CURY, CURX].map(|pin| usize::from(self.grid.levels[pin]));
        (row < self.rows && column < self.columns).then_some((row, column))
    }
}

impl Device for Text {
    fn pins(&self) -> &'static [Pin] {
        grid::PINS
    }

    fn input(&mut self, pin: usize, value: u8, _io: &mut Io) {
        self.grid.levels[pin] = value;
    }

    fn screen(&self, memory: &[u8]) -> Option<Screen> {
        let character = |row, column| {
            self.cell(memory, row, column).map_or(' ', |(glyph, _)| self.font.character(glyph))
        };
        let text = |row| (0..self.columns).map(|column| character(row, column)).collect();
        Some(Screen::new((0..self.rows).map(text).collect(), self.cursor()))
    }

    fn picture(&self, memory: &[u8]) -> Option<Picture> {
        let (width, height) = (self.font.cell_width(), self.cell_height);
        let mut dots = Vec::new();
        for y in 0..self.rows * height {
            for column in 0..self.columns {
                let line =
                    self.cell(memory, y / height, column).map_or(0, |(glyph, is_inverse)| {
                        let line = self.font.dots(memory, glyph, y % height, height);
                        if is_inverse { !line } else { line }
                    });
                let address = self.grid.address(y / height, column);
                dots.extend((0..width).map(|x| {
                    let dot = self.grid.shade((line >> x & 1) as u8, 1);
                    self.colours.as_ref().map_or(dot, |colours| colours.of(memory, address, dot))
                }));
            }
        }
        self.grid.turn(&mut dots);
        Some(self.monitor.show(&dots, self.columns * width))
    }

    fn sockets(&self) -> Vec<String> {
        self.font.sockets()
    }

    fn attach(&mut self, _socket: usize, bytes: &[u8]) -> Result<(), String> {
        self.font.attach(bytes)
    }
}
