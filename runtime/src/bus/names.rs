//! Finding pins by name.

use super::{Pin, Signal};
use crate::BoardError;
use crate::heap::*;

/// The pins of the processor or of one device.
#[derive(Clone, Debug)]
struct Chip {
    /// Empty for the processor.
    name: String,
    pins: &'static [Pin],
    first_pin: usize,
}

/// A name that the board's logic gives to a signal.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub name: String,
    pub signal: Signal,
    /// Whether the signal is part of a chip's pin.
    pub is_alias: bool,
    /// The bits of the whole value, of which the signal has only the low eight.
    pub width: u32,
}

/// Every pin on a board, the processor's first.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    chips: Vec<Chip>,
    pub labels: Vec<Label>,
}

impl Names {
    /// Adds a chip's pins, and returns the board's number for the first.
    pub fn add(&mut self, name: &str, pins: &'static [Pin]) -> usize {
        let first_pin = self.chips.last().map_or(0, |last| last.first_pin + last.pins.len());
        self.chips.push(Chip { name: name.into(), pins, first_pin });
        first_pin
    }

    /// Every whole pin, with its full name.
    pub fn all(&self) -> Vec<(String, Signal)> {
        let mut all = Vec::new();
        for chip in &self.chips {
            for (pin, each) in (chip.first_pin..).zip(chip.pins) {
                all.push((chip.full_name(each.name), Signal { pin, shift: 0, bits: each.bits }));
            }
        }
        let own = self.labels.iter().filter(|label| !label.is_alias);
        all.extend(own.map(|label| (label.name.clone(), label.signal)));
        all
    }

    /// Whether a chip can drive the pin with this number.
    #[cfg(feature = "logic")]
    pub fn is_output(&self, pin: usize) -> bool {
        self.chips.iter().flat_map(|chip| chip.pins).nth(pin).is_some_and(|pin| pin.is_output)
    }

    pub fn find(&self, name: &str) -> Result<Signal, BoardError> {
        let label = self.labels.iter().find(|label| label.name.eq_ignore_ascii_case(name));
        label.map_or_else(|| self.find_on_chip(name), |label| Ok(label.signal))
    }

    pub fn find_on_chip(&self, name: &str) -> Result<Signal, BoardError> {
        let (processor, devices) = (&self.chips[0], &self.chips[1..]);
        // Tried first, as the processor's RST5.5 has a dot of its own.
        if let Some(signal) = processor.find(name) {
            return Ok(signal);
        }
        let unknown = || BoardError::new(format!("there is no pin `{name}`"));
        let is_device_name = |(owner, _): &(&str, &str)| {
            !processor
                .pins
                .iter()
                .any(|pin| pin.name.contains('.') && starts_alike(pin.name, owner))
        };
        let (chip, pin) = match name.split_once('.') {
            Some((owner, pin)) if owner.eq_ignore_ascii_case("cpu") => (processor, pin),
            split => {
                let named = |(owner, pin): (&str, _)| {
                    Some((devices.iter().find(|chip| chip.name.eq_ignore_ascii_case(owner))?, pin))
                };
                match (split.and_then(named), split.filter(is_device_name)) {
                    (Some(found), _) => found,
                    (None, None) => (processor, name),
                    (None, Some((owner, _))) => {
                        let names: Vec<&str> = devices.iter().map(|chip| &*chip.name).collect();
                        let error = BoardError::new(format!("there is no device `{owner}`"));
                        return Err(error.suggesting(owner, &names));
                    }
                }
            }
        };
        chip.find(pin).ok_or_else(|| {
            let aliases = chip.pins.iter().flat_map(|pin| pin.aliases).map(|(alias, _)| *alias);
            let names: Vec<&str> = chip.pins.iter().map(|pin| pin.name).chain(aliases).collect();
            unknown().suggesting(pin, &names)
        })
    }
}

fn starts_alike(one: &str, other: &str) -> bool {
    one.get(..3).zip(other.get(..3)).is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
}

impl Chip {
    fn full_name(&self, pin: &str) -> String {
        if self.name.is_empty() { pin.into() } else { format!("{}.{pin}", self.name) }
    }

    fn find(&self, name: &str) -> Option<Signal> {
        let first = |bits_of: &dyn Fn(&Pin) -> Option<(u8, u8)>| {
            (self.first_pin..).zip(self.pins).find_map(|(pin, each)| {
                bits_of(each).map(|(low, high)| Signal { pin, shift: low, bits: high - low + 1 })
            })
        };
        first(&|pin| pin.name.eq_ignore_ascii_case(name).then_some((0, pin.bits - 1)))
            .or_else(|| first(&|pin| aliased_bit(pin, name)))
            .or_else(|| first(&|pin| numbered_bits(pin, name)))
    }
}

fn aliased_bit(pin: &Pin, name: &str) -> Option<(u8, u8)> {
    let &(_, bit) = pin.aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name))?;
    Some((bit, bit))
}

/// The lowest and highest bit that a name such as `PC3` or `PC4-7` picks.
fn numbered_bits(pin: &Pin, name: &str) -> Option<(u8, u8)> {
    let (stem, numbers) = name.split_at_checked(pin.name.len())?;
    let (one, other) = match *numbers.as_bytes() {
        [bit] => (bit, bit),
        [one, b'-', other] => (one, other),
        _ => return None,
    };
    let (low, high) = (one.min(other).checked_sub(b'0')?, one.max(other) - b'0');
    (stem.eq_ignore_ascii_case(pin.name) && pin.bits > 1 && high < pin.bits).then_some((low, high))
}
