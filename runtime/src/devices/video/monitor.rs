//! How dots reach the eye: their colours and shape, and how the tube is mounted.

use crate::devices::Settings;
use crate::heap::*;
use crate::{BoardError, Picture};

pub(super) const SETTINGS: [&str; 4] = ["palette", "scale", "rotate", "mirror"];

pub(super) struct Monitor {
    palette: Vec<u32>,
    scale: (usize, usize),
    /// Clockwise.
    quarter_turns: u8,
    is_mirrored: bool,
}

impl Monitor {
    /// `greys` is how bright each kind of dot is, unless the board gives colours.
    pub fn new(settings: &Settings, greys: &[u8]) -> Result<Self, BoardError> {
        let palette = settings.numbers("palette", greys.len()..=greys.len(), 0..=0xFF_FFFF)?;
        let grey = |&level: &u8| u64::from(level) * 0x01_0101;
        let palette = palette.unwrap_or_else(|| greys.iter().map(grey).collect());
        let scale = settings.numbers("scale", 2..=2, 1..=4)?.unwrap_or(vec![1, 1]);
        let quarter_turns = match settings.number("rotate", 0..=270) {
            Ok(None) => 0,
            Ok(Some(degrees)) if degrees % 90 == 0 => (degrees / 90) as u8,
            _ => return Err(settings.must_be("rotate", "0, 90, 180 or 270 degrees, clockwise")),
        };
        Ok(Self {
            palette: palette.into_iter().map(|colour| colour as u32).collect(),
            scale: (scale[0] as usize, scale[1] as usize),
            quarter_turns,
            is_mirrored: settings.flag("mirror")?.unwrap_or(false),
        })
    }

    /// The picture of `dots`, which are places in the palette, in lines of `width` as the beam
    /// draws them.
    pub fn show(&self, dots: &[u8], width: usize) -> Picture {
        let (across, down) = (width * self.scale.0, dots.len() / width * self.scale.1);
        let size =
            if self.quarter_turns.is_multiple_of(2) { (across, down) } else { (down, across) };
        Picture::new(size.0, size.1, |x, y| {
            let x = if self.is_mirrored { size.0 - 1 - x } else { x };
            let (x, y) = match self.quarter_turns {
                0 => (x, y),
                1 => (y, down - 1 - x),
                2 => (across - 1 - x, down - 1 - y),
                _ => (across - 1 - y, x),
            };
            self.palette[usize::from(dots[y / self.scale.1 * width + x / self.scale.0])]
        })
    }
}
