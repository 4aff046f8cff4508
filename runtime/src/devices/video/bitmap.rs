//! A screen that shows the bits of RAM as pixels.
//!
//! Left out: the beam. A picture is made from memory as it is at one moment, and reading it takes
//! no states from the processor.

use super::grid::{self, Grid, byte_at};
use super::monitor::{self, Monitor};
use super::settings;
use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Picture, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "bitmap", settings: SETTINGS, create };

const SETTINGS: &[&str] =
    settings!(["width", "height", "bits", "depth", "planes"], grid::SETTINGS, monitor::SETTINGS);

struct Bitmap {
    width: usize,
    height: usize,
    /// The lowest bit of each pixel in a byte, from the left.
    shifts: Vec<u8>,
    depth: usize,
    /// Each plane's distance from the grid, the least significant first.
    planes: Vec<u64>,
    grid: Grid,
    monitor: Monitor,
}
persist_fields!(Bitmap: grid);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let width = settings.required("width", settings.size("width", 1024)?)?;
    let height = settings.required("height", settings.size("height", 1024)?)?;
    let (bits, depth) = (settings.shown_bits()?, settings.size("depth", 8)?.unwrap_or(1));
    if bits.len() % depth != 0 {
        let what = format!("a divisor of {}, the number of `bits` that a byte shows", bits.len());
        return Err(settings.must_be("depth", &what));
    }
    let shifts: Vec<u8> = bits.chunks(depth).map(|pixel| pixel[0].min(pixel[depth - 1])).collect();
    let planes = settings.numbers("planes", 1..=8 / depth, 0..=0xFFFF)?.unwrap_or(vec![0]);
    let grid = Grid::new(settings, width.div_ceil(shifts.len()), height)?;
    let brightest = u16::from(ones(depth * planes.len()));
    let greys: Vec<u8> = (0..=brightest).map(|value| (0xFF * value / brightest) as u8).collect();
    let monitor = Monitor::new(settings, &greys)?;
    Ok(Box::new(Bitmap { width, height, shifts, depth, planes, grid, monitor }))
}

impl Bitmap {
    fn dot(&self, memory: &[u8], x: usize, y: usize) -> u8 {
        let Some(address) = self.grid.address(y, x / self.shifts.len()) else { return 0 };
        let shift = self.shifts[x % self.shifts.len()];
        let part = |(index, &plane): (usize, &u64)| {
            let bits = byte_at(memory, address + plane as usize) >> shift;
            (bits & ones(self.depth)) << (index * self.depth)
        };
        self.planes.iter().enumerate().map(part).sum()
    }
}

fn ones(count: usize) -> u8 {
    u8::MAX >> (8 - count)
}

impl Device for Bitmap {
    fn pins(&self) -> &'static [Pin] {
        &grid::PINS[..grid::CURX]
    }

    fn input(&mut self, pin: usize, value: u8, _io: &mut Io) {
        self.grid.levels[pin] = value;
    }

    fn picture(&self, memory: &[u8]) -> Option<Picture> {
        let dot = |index| self.dot(memory, index % self.width, index / self.width);
        let mut dots: Vec<u8> = (0..self.width * self.height).map(dot).collect();
        self.grid.finish(&mut dots, ones(self.depth * self.planes.len()));
        Some(self.monitor.show(&dots, self.width))
    }
}
