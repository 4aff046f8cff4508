//! A screen's pixels as a PNG file.

use std::path::Path;

use super::files::output::OutputFile;
use super::{Error, Options, note};
use crate::{Bus, Machine, Picture};

/// The `Software` of each file, by which a later run knows it.
const MAKER: &str = "romlift";

/// The place among the board's screens of the one with this name, or else of the first.
pub(super) fn find(machine: &dyn Machine, name: Option<&str>) -> Result<usize, String> {
    let names: Vec<&str> = machine.pictures().into_iter().map(|(name, _)| name).collect();
    if names.is_empty() && machine.screens().is_empty() {
        return Err("this board has no screen".into());
    }
    if cfg!(not(feature = "screenshots")) {
        let how = "use `romlift run`, or `romlift translate --window`";
        return Err(format!("this program was built without pictures; {how}"));
    }
    let place = names.iter().position(|own| name.is_none_or(|name| name == *own));
    place.ok_or_else(|| format!("there is no such screen; the board has {}", names.join(", ")))
}

/// The pixels of a screen that [`find`] has found.
pub(super) fn take(machine: &dyn Machine, screen: usize) -> Picture {
    machine.pictures().swap_remove(screen).1
}

/// Says so if pictures will not have the machine's own letters.
pub(super) fn mention_font(bus: &Bus, options: &Options) {
    let is_attached = options.attachments.iter().any(|(name, _)| name == "font");
    if !is_attached && bus.sockets().iter().any(|name| name == "font") {
        note("text is drawn in a built-in font; give the character ROM with --attach font=FILE");
    }
}

pub(super) fn write(path: &Path, picture: &Picture) -> Result<(), Error> {
    let bytes = encode(picture).map_err(|error| Error::writing(path, &error))?;
    let is_ours = Box::new(|old: &[u8]| {
        let mark = format!("tEXtSoftware\0{MAKER}");
        old.starts_with(b"\x89PNG") && old.windows(mark.len()).any(|it| it == mark.as_bytes())
    });
    OutputFile::write_whole(path, &bytes, is_ours)
}

#[cfg(feature = "screenshots")]
fn encode(picture: &Picture) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.width as u32, picture.height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.add_text_chunk("Software".into(), MAKER.into())?;
    let rgb: Vec<u8> = picture.rgba.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect();
    encoder.write_header()?.write_image_data(&rgb)?;
    Ok(bytes)
}

#[cfg(not(feature = "screenshots"))]
fn encode(_: &Picture) -> std::io::Result<Vec<u8>> {
    Err(std::io::ErrorKind::Unsupported.into())
}
