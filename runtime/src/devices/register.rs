//! The kinds `register`, `counter` and `buffer`: their settings and their pins.
//!
//! Pins: `RD` and `WR`, which pulse after an access; `Q`, the low eight bits; `QH`, the next eight.
//! What they do is worked out by the board's logic, all together, in `bus/logic/`.

use super::{Kind, Settings, kind_of};
use crate::heap::*;
use crate::{BoardError, Device, DeviceSpec, Io, Pin, Setting, persist_fields};

/// A register has all but the last, and a counter all but the first.
#[rustfmt::skip]
const SETTINGS: &[&str] = &[
    "next", "bits", "initial", "read", "write", "after_read", "clock", "enable", "clear", "set",
    "set_to", "survives_reset", "modulo",
];

pub(super) const REGISTER: Kind =
    Kind { name: "register", settings: SETTINGS.split_at(SETTINGS.len() - 1).0, create };
pub(super) const COUNTER: Kind = Kind { name: "counter", settings: SETTINGS.split_at(1).1, create };
pub(super) const BUFFER: Kind = Kind { name: "buffer", settings: &["read"], create };

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Register,
    Counter,
    Buffer,
}

pub(crate) const RD: usize = 0;
pub(crate) const WR: usize = 1;
pub(crate) const Q: usize = 2;

/// For each width from 1 to 16.
static PINS: [[Pin; 4]; 16] = {
    let mut pins =
        [[Pin::output("RD", 1), Pin::output("WR", 1), Pin::output("Q", 8), Pin::output("QH", 8)];
            16];
    let mut index = 0;
    while index < 16 {
        pins[index][Q + index / 8].bits = index as u8 % 8 + 1;
        index += 1;
    }
    pins
};

pub(crate) fn role(spec: &DeviceSpec) -> Option<Role> {
    match kind_of(spec)?.name {
        "register" => Some(Role::Register),
        "counter" => Some(Role::Counter),
        "buffer" => Some(Role::Buffer),
        _ => None,
    }
}

fn number(spec: &DeviceSpec, key: &str) -> Option<u32> {
    if let Setting::Number(number) = spec.setting(key)? {
        u32::try_from(*number).ok()
    } else {
        None
    }
}

pub(crate) fn bits(spec: &DeviceSpec) -> u32 {
    number(spec, "bits").unwrap_or(8).clamp(1, 32)
}

pub(crate) fn initial(spec: &DeviceSpec) -> u32 {
    number(spec, "initial").unwrap_or(0)
}

/// Holds the device's place and pins, and passes DMA's accesses on to the logic.
struct Front {
    pins: &'static [Pin],
    /// Its place among the logic's devices.
    index: usize,
}
persist_fields!(Front:);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let spec = settings.spec;
    let bits = settings.number("bits", 1..=32)?.unwrap_or(8) as usize;
    settings.number("initial", 0..=(1 << bits) - 1)?;
    settings.flag("survives_reset")?;
    let has = |key: &str| spec.setting(key).is_some();
    let (needed, pins) = match role(spec) {
        Some(Role::Buffer) => (("kind", "read"), Q),
        Some(Role::Counter) => (("kind", "clock"), Q + bits.min(16).div_ceil(8)),
        _ => (("clock", "next"), Q + bits.min(16).div_ceil(8)),
    };
    for (key, other) in [needed, ("next", "clock"), ("enable", "clock"), ("set_to", "set")] {
        if (key == "kind" || has(key)) && !has(other) {
            let what = if key == "kind" { &spec.kind } else { key };
            return Err(spec.error(key, format!("`{what}` needs the setting `{other}`")));
        }
    }
    if let Some(key) = ["read", "write", "after_read"].into_iter().find(|key| has(key))
        && spec.selects.is_empty()
    {
        return Err(spec.error(key, format!("`{key}` needs `ports` or `memory`")));
    }
    let earlier = settings.board.devices.iter().take_while(|other| other.name != spec.name);
    let index = earlier.filter_map(role).count();
    Ok(Box::new(Front { pins: &PINS[bits.min(16) - 1][..pins], index }))
}

impl Device for Front {
    fn pins(&self) -> &'static [Pin] {
        self.pins
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let (logic, number) = io.logic_register(self.index, register);
        io.read_device(logic, number)
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        let (logic, number) = io.logic_register(self.index, register);
        io.write_device(logic, number, value);
    }
}
