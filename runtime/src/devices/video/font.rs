//! A character generator: the dots of each code, and the character that it stands for.

use super::built_in_font;
use super::grid::byte_at;
use crate::devices::Settings;
use crate::heap::*;
use crate::{BoardError, Setting};

pub(super) const SETTINGS: [&str; 10] = [
    "font",
    "font_address",
    "font_offset",
    "font_inverted",
    "glyph_stride",
    "line_stride",
    "glyph_lines",
    "bits",
    "cell_width",
    "characters",
];

const LARGEST_ROM: usize = 0x1_0000;

pub(super) struct Font {
    /// The socket's name, unless the glyphs are in the processor's memory.
    socket: Option<String>,
    rom: Vec<u8>,
    /// Where the first glyph is, in the ROM or in memory.
    start: usize,
    inversion: u8,
    glyph_stride: usize,
    line_stride: usize,
    glyph_lines: usize,
    bits: Vec<u8>,
    cell_width: usize,
    characters: [char; 256],
}

impl Font {
    /// `lines` is how many lines a glyph has unless the settings tell.
    pub fn new(settings: &Settings, lines: usize) -> Result<Self, BoardError> {
        let address = settings.address("font_address", &[])?;
        let socket = match (settings.spec.setting("font"), address) {
            (None, Some(_)) => None,
            (None, None) => Some("font".to_owned()),
            (Some(Setting::Text(name)), None) if is_name(name) => Some(name.clone()),
            (Some(_), None) => {
                let error = settings.must_be("font", "a name, not a file");
                return Err(error.with_help("give the file with --attach NAME=FILE"));
            }
            (Some(_), Some(_)) => {
                return Err(settings.must_be("font", "left out, as there is a `font_address`"));
            }
        };
        let (stride, bits) = (settings.size("glyph_stride", 0x8000)?, settings.shown_bits()?);
        let line_stride = settings.size("line_stride", 0x8000)?.unwrap_or(1);
        // Lines that would lie in the next glyph are blank.
        let room = stride.filter(|&stride| stride > line_stride).map(|it| it / line_stride);
        let glyph_lines =
            settings.size("glyph_lines", 32)?.unwrap_or(lines.min(room.unwrap_or(lines)));
        let usual_stride = if line_stride == 1 { glyph_lines.next_power_of_two() } else { 1 };
        Ok(Self {
            socket,
            rom: Vec::new(),
            start: address.unwrap_or(0) + settings.word("font_offset")?.map_or(0, usize::from),
            inversion: if settings.flag("font_inverted")? == Some(true) { 0xFF } else { 0 },
            glyph_stride: stride.unwrap_or(usual_stride),
            line_stride,
            glyph_lines,
            cell_width: settings.size("cell_width", 16)?.unwrap_or(bits.len()),
            bits,
            characters: characters(settings)?,
        })
    }

    pub fn sockets(&self) -> Vec<String> {
        self.socket.iter().cloned().collect()
    }

    pub fn attach(&mut self, bytes: &[u8]) -> Result<(), String> {
        let (size, stride) = (bytes.len(), self.glyph_stride);
        let least = self.start + (self.glyph_lines - 1) * self.line_stride + 1;
        if !(least..=LARGEST_ROM).contains(&size) {
            return Err(format!(
                "the file has {size} bytes, and this character ROM needs {least} to {LARGEST_ROM}"
            ));
        }
        if size % stride != 0 {
            return Err(format!(
                "the file has {size} bytes, which is no whole number of glyphs of {stride}; a character ROM is a raw binary"
            ));
        }
        self.rom = bytes.to_vec();
        Ok(())
    }

    /// Whether the built-in font stands in for a ROM that was not attached.
    pub fn is_missing(&self) -> bool {
        self.socket.is_some() && self.rom.is_empty()
    }

    pub fn cell_width(&self) -> usize {
        if self.is_missing() { self.cell_width.max(built_in_font::WIDTH) } else { self.cell_width }
    }

    pub fn character(&self, glyph: usize) -> char {
        self.characters[glyph % 256]
    }

    /// Lets the codes from `first` on stand for the characters of `text`.
    pub fn map(&mut self, first: usize, text: &str) {
        self.characters[first..].iter_mut().zip(text.chars()).for_each(|(old, new)| *old = new);
    }

    /// One line of a glyph in a cell that is `lines` high, with the leftmost dot in bit 0.
    pub fn dots(&self, memory: &[u8], glyph: usize, line: usize, lines: usize) -> u16 {
        if self.is_missing() {
            return built_in_font::dots(self.character(glyph), line, lines).into();
        }
        if line >= self.glyph_lines {
            return 0;
        }
        let place = self.start + glyph * self.glyph_stride + line * self.line_stride;
        let byte = self.inversion
            ^ match self.socket {
                // A small ROM lacks the upper address lines.
                Some(_) => self.rom[place % self.rom.len()],
                None => byte_at(memory, place),
            };
        self.bits.iter().rev().fold(0, |dots, bit| dots << 1 | u16::from(byte >> bit & 1))
    }
}

/// ASCII in both halves, and then the entries of `characters`, such as `"60=ЮАБ"`.
fn characters(settings: &Settings) -> Result<[char; 256], BoardError> {
    let mut all = core::array::from_fn(|code| match code as u8 & 0x7F {
        code if code.is_ascii_graphic() => char::from(code),
        _ => ' ',
    });
    let entries = match settings.spec.setting("characters") {
        None => &[][..],
        Some(Setting::List(entries)) => entries,
        Some(entry) => core::slice::from_ref(entry),
    };
    for entry in entries {
        let parts = if let Setting::Text(text) = entry { text.split_once('=') } else { None };
        let places = parts.and_then(|(code, text)| {
            let first = usize::from(crate::text::parse_address(code.trim())?);
            Some((all.get_mut(first..first + text.chars().count())?, text))
        });
        let what = "a list of entries such as \"01=ABC\": a code in hex, and the characters from there on, up to FF";
        let (places, text) = places.ok_or_else(|| settings.must_be("characters", what))?;
        places.iter_mut().zip(text.chars()).for_each(|(old, new)| *old = new);
    }
    Ok(all)
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
