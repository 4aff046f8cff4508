//! A screen that shows the bits of RAM as pixels.
//!
//! Left out: the beam. A picture is made from memory as it is at one moment, and reading it takes
//! no states from the processor.

use super::colours::{self, Colours, greys};
use super::grid::{self, Grid, byte_at};
use super::monitor::{self, Monitor};
use super::settings;
use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Picture, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind = Kind { name: "bitmap", settings: SETTINGS, create };

const SETTINGS: &[&str] = settings!(
    ["width", "height", "bits", "depth", "planes"],
    grid::SETTINGS,
    colours::SETTINGS,
    monitor::SETTINGS
);

struct Bitmap {
    width: usize,
    height: usize,
    /// The lowest bit of each pixel in a byte, from the left.
    shifts: Vec<u8>,
    depth: usize,
    /// Each plane's distance from the grid, the least significant first.
    planes: Vec<u64>,
    grid: Grid,
    colours: Option<Colours>,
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
    let (brightest, colours) = (ones(depth * planes.len()), Colours::new(settings)?);
    if colours.is_some() && brightest > 1 {
        return Err(settings.must_be("colour_address", "left out, as a pixel has several bits"));
    }
    let highest = colours.as_ref().map_or(brightest, Colours::highest);
    let monitor = Monitor::new(settings, &greys(highest))?;
    Ok(Box::new(Bitmap { width, height, shifts, depth, planes, grid, colours, monitor }))
}

impl Bitmap {
    fn dot(&self, memory: &[u8], x: usize, y: usize) -> u8 {
        let address = self.grid.address(y, x / self.shifts.len());
        let shift = self.shifts[x % self.shifts.len()];
        let part = |(index, &plane): (usize, &u64)| {
            let bits = address.map_or(0, |it| byte_at(memory, it + plane as usize)) >> shift;
            (bits & ones(self.depth)) << (index * self.depth)
        };
        let dot = self.planes.iter().enumerate().map(part).sum();
        let dot = self.grid.shade(dot, ones(self.depth * self.planes.len()));
        self.colours.as_ref().map_or(dot, |colours| colours.of(memory, address, dot))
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
        self.grid.turn(&mut dots);
        Some(self.monitor.show(&dots, self.width))
    }
}
