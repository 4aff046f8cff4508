//! A colour RAM: a second byte for each byte of a screen, which colours its lit and dark dots.

use super::grid::{MOVERS, byte_at};
use crate::BoardError;
use crate::devices::Settings;
use crate::heap::*;

pub(super) const SETTINGS: [&str; 3] = ["colour_address", "ink_bits", "paper_bits"];

pub(super) struct Colours {
    /// From a byte of the screen up to its colours, around the end of memory if need be.
    distance: usize,
    /// For a dark dot and for a lit one: the lowest bit of its colour, and the highest colour.
    fields: [(u8, u8); 2],
}

impl Colours {
    /// `None` for a screen without a colour RAM.
    pub fn new(settings: &Settings) -> Result<Option<Self>, BoardError> {
        let field = |key| match settings.numbers(key, 2..=2, 0..=7)?.as_deref() {
            Some(&[high, low]) if high >= low => Ok(Some((low as u8, u8::MAX >> (7 - high + low)))),
            Some(_) => Err(settings.must_be(key, "the highest bit and then the lowest")),
            None => Ok(None),
        };
        let (ink, paper) = (field("ink_bits")?, field("paper_bits")?);
        let address = settings.address("colour_address", MOVERS)?;
        if address.is_none() && ink.or(paper).is_none() {
            return Ok(None);
        }
        let screen = settings.word("address")?.map_or(0, usize::from);
        Ok(Some(Self {
            distance: settings.required("colour_address", address)? + 0x1_0000 - screen,
            fields: [paper.unwrap_or((0, 0)), settings.required("ink_bits", ink)?],
        }))
    }

    pub fn highest(&self) -> u8 {
        self.fields[0].1.max(self.fields[1].1)
    }

    /// The place in the palette of a dot, 0 or 1, of the byte at `address`. A dark row has none.
    pub fn of(&self, memory: &[u8], address: Option<usize>, dot: u8) -> u8 {
        let (shift, highest) = self.fields[usize::from(dot)];
        address.map_or(0, |address| byte_at(memory, address + self.distance) >> shift & highest)
    }
}

/// Even steps from black to white, for the values up to `highest`.
pub(super) fn greys(highest: u8) -> Vec<u8> {
    (0..=u16::from(highest)).map(|value| (0xFF * value / u16::from(highest)) as u8).collect()
}
