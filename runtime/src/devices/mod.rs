//! The chips that a board can name, one to a file.

#![cfg_attr(
    not(feature = "devices"),
    allow(dead_code, reason = "few chips use all that they share")
)]

#[cfg(feature = "disks")]
mod disk;
#[cfg(feature = "panels")]
mod display;
#[cfg(feature = "support-chips")]
mod handshake;
#[cfg(feature = "panels")]
mod hd44780;
#[cfg(feature = "support-chips")]
mod i8155;
#[cfg(feature = "support-chips")]
mod i8212;
#[cfg(feature = "support-chips")]
mod i8214;
#[cfg(feature = "serial-chips")]
mod i8251;
#[cfg(feature = "support-chips")]
mod i8253;
#[cfg(feature = "support-chips")]
mod i8255;
#[cfg(feature = "support-chips")]
mod i8257;
#[cfg(feature = "support-chips")]
mod i8259;
#[cfg(feature = "digits")]
mod i8279;
mod input;
#[cfg(feature = "panels")]
mod key_matrix;
#[cfg(feature = "serial-chips")]
mod keyboard;
mod latch;
#[cfg(feature = "serial-chips")]
mod mc6850;
mod pulses;
#[cfg(feature = "logic")]
pub(crate) mod register;
#[cfg(feature = "digits")]
mod segments;
#[cfg(feature = "serial-chips")]
mod serial;
mod settings;
#[cfg(feature = "digits")]
mod seven_segment;
#[cfg(feature = "support-chips")]
mod shared_latch;
#[cfg(feature = "serial-chips")]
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

/// The kinds, by the feature that they need. A translation is built with only its board's.
const GROUPS: &[(Option<&str>, &[Kind])] = &[
    (None, &[latch::KIND, input::KIND]),
    #[cfg(feature = "panels")]
    (Some("panels"), &[hd44780::KIND, key_matrix::KIND, display::KIND]),
    #[cfg(feature = "logic")]
    (Some("logic"), &[register::REGISTER, register::COUNTER, register::BUFFER]),
    #[cfg(feature = "serial-chips")]
    (Some("serial-chips"), &[terminal::KIND, mc6850::KIND, i8251::KIND, keyboard::KIND]),
    #[cfg(feature = "support-chips")]
    (
        Some("support-chips"),
        &[
            i8155::KIND,
            i8212::KIND,
            i8214::KIND,
            i8253::KIND,
            i8255::KIND,
            i8257::KIND,
            i8259::KIND,
            shared_latch::SENDER,
            shared_latch::RECEIVER,
        ],
    ),
    #[cfg(feature = "digits")]
    (Some("digits"), &[i8279::KIND, seven_segment::KIND]),
    #[cfg(feature = "screens")]
    (
        Some("screens"),
        &[
            video::bitmap::KIND,
            video::text::KIND,
            video::i8275::KIND,
            video::dc011::KIND,
            video::dc012::KIND,
            video::er1400::KIND,
            video::com8116::KIND,
            video::vt100_keyboard::KIND,
        ],
    ),
    #[cfg(feature = "disks")]
    (Some("disks"), &[disk::dcdd::KIND]),
];

fn kinds() -> impl Iterator<Item = &'static Kind> {
    GROUPS.iter().flat_map(|(_, kinds)| *kinds)
}

impl DeviceSpec {
    /// The feature of this crate that the device's kind needs, if this build has the kind.
    #[doc(hidden)]
    pub fn feature(&self) -> Option<&'static str> {
        let name = kind_of(self)?.name;
        GROUPS.iter().find(|(_, kinds)| kinds.iter().any(|kind| kind.name == name))?.0
    }
}

/// Makes the device that `spec` describes, after checking its settings.
pub(crate) fn create(spec: &DeviceSpec, board: &Board) -> Result<Box<dyn Device>, BoardError> {
    let Some(kind) = kind_of(spec) else {
        let names: Vec<&str> = kinds().map(|kind| kind.name).collect();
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
    #[cfg(feature = "serial-chips")]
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
    kinds().find(|kind| kind.name == name || kind.name == number)
}

/// A byte with `mask` set if `condition` holds, for building status registers.
fn bit(condition: bool, mask: u8) -> u8 {
    if condition { mask } else { 0 }
}
