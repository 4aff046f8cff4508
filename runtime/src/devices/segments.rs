//! Seven-segment digits as text.

use super::Settings;
use crate::heap::*;
use crate::{BoardError, Screen, Setting};

const USUAL_ORDER: &str = "abcdefg.";

/// Segments a to g from bit 0, as a 7447 and its kin show them, and the letters that monitors add.
#[rustfmt::skip]
const GLYPHS: &[(u8, char)] = &[
    (0x00, ' '), (0x3F, '0'), (0x06, '1'), (0x5B, '2'), (0x4F, '3'), (0x66, '4'), (0x6D, '5'),
    (0x7D, '6'), (0x07, '7'), (0x27, '7'), (0x7F, '8'), (0x6F, '9'), (0x67, '9'), (0x77, 'A'),
    (0x7C, 'b'), (0x39, 'C'), (0x58, 'c'), (0x5E, 'd'), (0x79, 'E'), (0x71, 'F'), (0x3D, 'G'),
    (0x76, 'H'), (0x74, 'h'), (0x30, 'I'), (0x04, 'i'), (0x10, 'i'), (0x1E, 'J'), (0x0E, 'J'),
    (0x38, 'L'), (0x37, 'N'), (0x54, 'n'), (0x5C, 'o'), (0x73, 'P'), (0x50, 'r'), (0x78, 't'),
    (0x3E, 'U'), (0x1C, 'u'), (0x6E, 'y'), (0x40, '-'), (0x08, '_'), (0x48, '='), (0x63, '°'),
];

/// How a row of digits is wired.
pub(super) struct Segments {
    pub digits: usize,
    /// The bit of each segment from a to g, and of the point.
    bits: [Option<usize>; 8],
    /// A byte that lights nothing.
    pub dark: u8,
    is_right_first: bool,
}

impl Segments {
    /// Reads the settings `digits`, `segments`, `lit` and `first`.
    pub fn new(settings: &Settings, digits: u64) -> Result<Self, BoardError> {
        let order = match settings.spec.setting("segments") {
            None => USUAL_ORDER,
            Some(Setting::Text(order)) => order,
            Some(_) => "",
        };
        let bits: [_; 8] = core::array::from_fn(|it| order.find(&USUAL_ORDER[it..=it]));
        if order.len() != 8 || bits[..7].contains(&None) {
            let message =
                "`segments` must name the segment on each bit from 0 to 7, as \"abcdefg.\"";
            return Err(settings.spec.error("segments", message));
        }
        Ok(Self {
            digits: settings.number("digits", 1..=16)?.unwrap_or(digits) as usize,
            bits,
            dark: settings.choice("lit", &[("high", 0), ("low", 0xFF)])?,
            is_right_first: settings.choice("first", &[("left", false), ("right", true)])?,
        })
    }

    /// One row, in which a lit point follows its digit. `byte` gives each digit's outputs.
    pub fn screen(&self, byte: impl Fn(usize) -> u8) -> Screen {
        let mut row = String::new();
        for place in 0..self.digits {
            let lit =
                byte(if self.is_right_first { self.digits - 1 - place } else { place }) ^ self.dark;
            let is_lit = |segment: usize| self.bits[segment].is_some_and(|bit| lit >> bit & 1 == 1);
            let shape =
                (0..7).fold(0, |shape, segment| shape | u8::from(is_lit(segment)) << segment);
            row.push(GLYPHS.iter().find(|(it, _)| *it == shape).map_or('▒', |(_, glyph)| *glyph));
            row.extend(is_lit(7).then_some('.'));
        }
        // The row keeps its width, however many points are lit.
        Screen::new(vec![format!("{row:0$}", 2 * self.digits)], None)
    }
}
