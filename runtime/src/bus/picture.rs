//! What a screen shows, as pixels.

use super::{Bus, Device};
#[cfg(feature = "screens")]
use crate::devices::video::built_in_font;
use crate::heap::*;

/// A screen's pixels, which are square.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// Pixels in a row.
    pub width: usize,
    /// Rows of pixels.
    pub height: usize,
    /// Red, green, blue and 255 for each pixel, row by row from the top left.
    pub rgba: Vec<u8>,
}

impl Picture {
    /// A picture in which `colour(x, y)` gives each pixel as `0xRRGGBB`.
    pub fn new(width: usize, height: usize, mut colour: impl FnMut(usize, usize) -> u32) -> Self {
        let mut rgba = Vec::with_capacity(width * height * 4);
        for y in 0..height {
            for x in 0..width {
                rgba.extend_from_slice(&(colour(x, y) << 8 | 0xFF).to_be_bytes());
            }
        }
        Self { width, height, rgba }
    }

    /// One pixel, as `0xRRGGBB`.
    ///
    /// # Panics
    /// If it is outside the picture.
    pub fn pixel(&self, x: usize, y: usize) -> u32 {
        assert!(x < self.width, "the pixel is outside the picture");
        u32::from_be_bytes(self.rgba.as_chunks().0[y * self.width + x]) >> 8
    }
}

impl Bus {
    /// The pixels of each screen, with its name, given the 64K that the processor sees.
    ///
    /// With the feature `screens`, a display that gives only text is drawn in a built-in font.
    pub fn pictures(&self, memory: &[u8]) -> Vec<(&str, Picture)> {
        let slots = self.slots.iter();
        let picture = |device: &dyn Device| {
            let picture = device.picture(memory);
            #[cfg(feature = "screens")]
            let picture = picture.or_else(|| Some(built_in_font::picture(&device.screen(memory)?)));
            picture
        };
        slots.filter_map(|slot| Some((&*slot.name, picture(slot.device.as_deref()?)?))).collect()
    }
}
