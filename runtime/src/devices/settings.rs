//! A device's settings, checked as they are read.

use core::ops::RangeInclusive;

use super::{Kind, kind_of};
use crate::heap::*;
use crate::{Board, BoardError, DeviceSpec, Setting};

pub(super) struct Settings<'a> {
    pub spec: &'a DeviceSpec,
    pub board: &'a Board,
}

impl<'a> Settings<'a> {
    /// Refuses a setting that this kind of device does not take.
    pub fn new(spec: &'a DeviceSpec, board: &'a Board, kind: &Kind) -> Result<Self, BoardError> {
        match spec.settings.iter().find(|(key, _)| !kind.settings.contains(&key.as_str())) {
            None => Ok(Self { spec, board }),
            Some((key, _)) => {
                let message = format!("a device of kind `{}` has no setting `{key}`", kind.name);
                Err(spec.error(key, message).suggesting(key, kind.settings))
            }
        }
    }

    pub fn must_be(&self, key: &str, what: &str) -> BoardError {
        self.spec.error(key, format!("`{key}` must be {what}"))
    }

    pub fn flag(&self, key: &str) -> Result<Option<bool>, BoardError> {
        match self.spec.setting(key) {
            None => Ok(None),
            Some(Setting::Flag(flag)) => Ok(Some(*flag)),
            Some(_) => Err(self.must_be(key, "true or false")),
        }
    }

    pub fn number(&self, key: &str, range: RangeInclusive<u64>) -> Result<Option<u64>, BoardError> {
        match self.spec.setting(key) {
            None => Ok(None),
            Some(Setting::Number(number)) if range.contains(number) => Ok(Some(*number)),
            Some(_) => {
                let what = format!("a number from {} to {}", range.start(), range.end());
                Err(self.must_be(key, &what))
            }
        }
    }

    /// A list of numbers, of which there may be `count`.
    #[cfg(feature = "screens")]
    pub fn numbers(
        &self,
        key: &str,
        count: RangeInclusive<usize>,
        range: RangeInclusive<u64>,
    ) -> Result<Option<Vec<u64>>, BoardError> {
        let number = |item: &Setting| match item {
            Setting::Number(number) if range.contains(number) => Some(*number),
            _ => None,
        };
        let numbers = match self.spec.setting(key) {
            None => return Ok(None),
            Some(Setting::List(items)) if count.contains(&items.len()) => {
                items.iter().map(number).collect()
            }
            Some(_) => None,
        };
        let (least, most) = range.into_inner();
        let up_to = if count.start() == count.end() { "" } else { "up to " };
        let most = if most < 0xFF { format!("{most}") } else { format!("0x{most:X}") };
        let what = format!("a list of {up_to}{} numbers from {least} to {most}", count.end());
        numbers.map(Some).ok_or_else(|| self.must_be(key, &what))
    }

    /// A byte or an address: a number, or text in hex such as `"1F00H"`.
    fn bits(&self, key: &str, max: u16) -> Result<Option<u16>, BoardError> {
        let number = match self.spec.setting(key) {
            None => return Ok(None),
            Some(Setting::Number(number)) => u16::try_from(*number).ok(),
            Some(Setting::Text(text)) => crate::text::parse_address(text),
            Some(_) => None,
        };
        let error = || self.must_be(key, &format!("a number from 0 to 0x{max:X}"));
        number.filter(|&number| number <= max).map(Some).ok_or_else(error)
    }

    pub fn byte(&self, key: &str) -> Result<Option<u8>, BoardError> {
        Ok(self.bits(key, 0xFF)?.map(|byte| byte as u8))
    }

    pub fn word(&self, key: &str) -> Result<Option<u16>, BoardError> {
        self.bits(key, 0xFFFF)
    }

    /// The value that goes with the given word, or the first if the setting is left out.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T, BoardError> {
        let word = match self.spec.setting(key) {
            None => return Ok(choices[0].1),
            Some(Setting::Text(word)) => word.as_str(),
            Some(_) => "",
        };
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<String> =
                choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.must_be(key, &format!("one of {}", names.join(", ")))
        })
    }

    /// The place in the board's list of the other device that a setting names.
    pub fn device(&self, key: &str) -> Result<Option<usize>, BoardError> {
        let name = match self.spec.setting(key) {
            None => return Ok(None),
            Some(Setting::Text(name)) if *name != self.spec.name => name,
            Some(_) => return Err(self.must_be(key, "the name of another device")),
        };
        let names: Vec<&str> = self.board.devices.iter().map(|spec| spec.name.as_str()).collect();
        names.iter().position(|other| other == name).map(Some).ok_or_else(|| {
            self.spec.error(key, format!("there is no device `{name}`")).suggesting(name, &names)
        })
    }

    /// The board's devices of these kinds, each with its place in the list.
    pub fn devices_of(&self, kinds: &[&str]) -> Vec<(usize, &'a DeviceSpec)> {
        let is_wanted = |spec| kind_of(spec).is_some_and(|kind| kinds.contains(&kind.name));
        self.board.devices.iter().enumerate().filter(|(_, spec)| is_wanted(spec)).collect()
    }
}
