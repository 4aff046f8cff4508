//! A device as a board describes it.

use super::{BoardError, Part, Select};
use crate::heap::*;

/// A device on a board: what it is, where it answers, and how it is set up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DeviceSpec {
    /// The name before the dot in its pins' names.
    pub name: String,
    /// The kind of chip, such as `8255`, or [`DeviceSpec::CUSTOM`].
    pub kind: String,
    /// The accesses that reach it.
    pub selects: Vec<Select>,
    /// The selects that work only while an expression is 1, by their place in `selects`.
    pub gates: Vec<(usize, String)>,
    /// The settings that its kind takes.
    pub settings: Vec<(String, Setting)>,
}

/// The value of one of a device's settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Setting {
    /// True or false.
    Flag(bool),
    /// A whole number.
    Number(u64),
    /// Text.
    Text(String),
    /// Several values.
    List(Vec<Setting>),
}

impl From<bool> for Setting {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<u64> for Setting {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl DeviceSpec {
    /// The kind of a device that the embedding program supplies.
    pub const CUSTOM: &str = "custom";

    /// A device that nothing selects yet.
    pub fn new(name: &str, kind: &str) -> Self {
        Self {
            name: name.into(),
            kind: kind.into(),
            selects: Vec::new(),
            gates: Vec::new(),
            settings: Vec::new(),
        }
    }

    /// Adds accesses that reach the device.
    #[must_use]
    pub fn select(mut self, select: Select) -> Self {
        self.selects.push(select);
        self
    }

    /// Adds accesses that reach the device while the expression `when` is 1.
    #[must_use]
    pub fn select_when(mut self, select: Select, when: &str) -> Self {
        self.gates.push((self.selects.len(), when.into()));
        self.select(select)
    }

    /// Adds a setting.
    #[must_use]
    pub fn set(mut self, key: &str, value: impl Into<Setting>) -> Self {
        self.settings.push((key.into(), value.into()));
        self
    }

    /// The value of a setting, if it is given.
    pub fn setting(&self, key: &str) -> Option<&Setting> {
        self.settings.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// An error that a board file's reader shows at the given key of this device.
    pub fn error(&self, key: &str, message: impl Into<String>) -> BoardError {
        BoardError::new(message).at(Part::Device { name: self.name.clone(), key: key.into() })
    }
}
