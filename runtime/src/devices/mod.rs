//! The chips that a board can name, one to a file.

#[cfg(feature = "disks")]
mod disk;
#[cfg(feature = "devices")]
mod display;
#[cfg(feature = "devices")]
mod handshake;
#[cfg(feature = "devices")]
mod hd44780;
#[cfg(feature = "devices")]
mod i8155;
#[cfg(feature = "devices")]
mod i8212;
#[cfg(feature = "devices")]
mod i8214;
#[cfg(feature = "devices")]
mod i8251;
#[cfg(feature = "devices")]
mod i8253;
#[cfg(feature = "devices")]
mod i8255;
#[cfg(feature = "devices")]
mod i8257;
#[cfg(feature = "devices")]
mod i8259;
#[cfg(feature = "digits")]
mod i8279;
mod input;
#[cfg(feature = "devices")]
mod key_matrix;
#[cfg(feature = "devices")]
mod keyboard;
mod latch;
#[cfg(feature = "devices")]
mod mc6850;
#[cfg(feature = "devices")]
mod pulses;
#[cfg(feature = "logic")]
pub(crate) mod register;
#[cfg(feature = "digits")]
mod segments;
#[cfg(feature = "devices")]
mod serial;
#[cfg_attr(not(feature = "devices"), expect(dead_code, reason = "a latch reads few settings"))]
mod settings;
#[cfg(feature = "digits")]
mod seven_segment;
#[cfg(feature = "devices")]
mod shared_latch;
#[cfg(feature = "devices")]
mod terminal;
#[cfg(feature = "screens")]
pub(crate) mod video;

use crate::heap::*;
use crate::{Board, BoardError, Device, DeviceSpec};
use settings::Settings;

/// A kind of device: its name in a board, the settings that it takes, and its maker.
struct Kind {
    name: &'static str,
    settings: &'static [&'static str],
    create: fn(&Settings) -> Result<Box<dyn Device>, BoardError>,
}

const KINDS: &[Kind] = &[
    latch::KIND,
    #[cfg(feature = "devices")]
    hd44780::KIND,
    #[cfg(feature = "devices")]
    key_matrix::KIND,
    input::KIND,
    #[cfg(feature = "logic")]
    register::REGISTER,
    #[cfg(feature = "logic")]
    register::COUNTER,
    #[cfg(feature = "logic")]
    register::BUFFER,
    #[cfg(feature = "devices")]
    terminal::KIND,
    #[cfg(feature = "devices")]
    mc6850::KIND,
    #[cfg(feature = "devices")]
    i8251::KIND,
    #[cfg(feature = "devices")]
    i8155::KIND,
    #[cfg(feature = "devices")]
    i8212::KIND,
    #[cfg(feature = "devices")]
    i8214::KIND,
    #[cfg(feature = "devices")]
    i8253::KIND,
    #[cfg(feature = "devices")]
    i8255::KIND,
    #[cfg(feature = "devices")]
    i8257::KIND,
    #[cfg(feature = "devices")]
    i8259::KIND,
    #[cfg(feature = "digits")]
    i8279::KIND,
    #[cfg(feature = "digits")]
    seven_segment::KIND,
    #[cfg(feature = "devices")]
    keyboard::KIND,
    #[cfg(feature = "devices")]
    display::KIND,
    #[cfg(feature = "screens")]
    video::bitmap::KIND,
    #[cfg(feature = "screens")]
    video::text::KIND,
    #[cfg(feature = "screens")]
    video::i8275::KIND,
    #[cfg(feature = "screens")]
    video::dc011::KIND,
    #[cfg(feature = "screens")]
    video::dc012::KIND,
    #[cfg(feature = "screens")]
    video::er1400::KIND,
    #[cfg(feature = "screens")]
    video::com8116::KIND,
    #[cfg(feature = "screens")]
    video::vt100_keyboard::KIND,
    #[cfg(feature = "disks")]
    disk::dcdd::KIND,
    #[cfg(feature = "devices")]
    shared_latch::SENDER,
    #[cfg(feature = "devices")]
    shared_latch::RECEIVER,
];

/// Makes the device that `spec` describes, after checking its settings.
pub(crate) fn create(spec: &DeviceSpec, board: &Board) -> Result<Box<dyn Device>, BoardError> {
    let Some(kind) = kind_of(spec) else {
        let names: Vec<&str> = KINDS.iter().map(|kind| kind.name).collect();
        let error = spec.error("kind", format!("there is no kind of device `{}`", spec.kind));
        if cfg!(not(feature = "devices")) {
            return Err(error.with_help(
                "this runtime was built without its feature for it, such as `devices`",
            ));
        }
        return Err(error.with_help(match crate::text::suggest_part(&spec.kind, &names) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!(
                "the choices are {}, and `custom` for a device that you write in Rust",
                names.join(", ")
            ),
        }));
    };
    (kind.create)(&Settings::new(spec, board, kind)?)
}

/// Whether a device is of a kind that can be on the board's serial line.
#[cfg(feature = "system")]
pub(crate) fn may_use_line(spec: &DeviceSpec) -> bool {
    #[cfg(feature = "devices")]
    if kind_of(spec).is_some_and(|kind| serial::Console::takes(kind.name)) {
        return true;
    }
    spec.kind == DeviceSpec::CUSTOM
}

/// A part number may have its maker's prefix and its revision: `i8255A` is an `8255`.
fn kind_of(spec: &DeviceSpec) -> Option<&'static Kind> {
    let name = spec.kind.to_ascii_lowercase();
    let number = name.strip_prefix("mc").or(name.strip_prefix('i')).unwrap_or(&name);
    let number = number.strip_suffix('a').unwrap_or(number);
    KINDS.iter().find(|kind| kind.name == name || kind.name == number)
}

/// A byte with `mask` set if `condition` holds, for building status registers.
#[cfg(feature = "devices")]
fn bit(condition: bool, mask: u8) -> u8 {
    if condition { mask } else { 0 }
}
