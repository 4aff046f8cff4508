//! Keys by name. A typist among the devices presses them, so that they keep to emulated time.

#[cfg(feature = "keys")]
mod layout;
#[cfg(feature = "keys")]
mod typist;

use super::Bus;
#[cfg(feature = "keys")]
use typist::Typist;

/// A key's name is one character, or a word such as `Enter`, `ArrowUp`, `F1` or `Shift`.
#[cfg_attr(not(feature = "keys"), expect(unused_variables, reason = "no key has a name then"))]
impl Bus {
    /// Whether the board's key map has this key, or can make it with `Shift` or `Control`.
    pub fn has_key(&self, name: &str) -> bool {
        #[cfg(feature = "keys")]
        return self.device::<Typist>(typist::NAME).is_some_and(|typist| typist.has_key(name));
        #[cfg(not(feature = "keys"))]
        false
    }

    /// Presses a key, or releases it under the same name, and tells whether there is such a key.
    /// That happens behind all that is still to be typed, and no sooner than the map's times allow.
    pub fn press_key(&mut self, name: &str, is_down: bool) -> bool {
        #[cfg(feature = "keys")]
        return self.device_mut::<Typist>(typist::NAME).is_some_and(|it| it.press(name, is_down));
        #[cfg(not(feature = "keys"))]
        false
    }

    /// Presses a key, holds it and releases it, and tells whether there is such a key.
    pub fn type_key(&mut self, name: &str) -> bool {
        #[cfg(feature = "keys")]
        return self.device_mut::<Typist>(typist::NAME).is_some_and(|typist| typist.strike(name));
        #[cfg(not(feature = "keys"))]
        false
    }

    pub(super) fn add_keys(&mut self, board: &crate::Board) -> Result<(), crate::BoardError> {
        let Some(map) = &board.keys else {
            return Ok(());
        };
        #[cfg(feature = "keys")]
        return typist::add(self, map, board);
        #[cfg(not(feature = "keys"))]
        Err(crate::BoardError::new(
            "a key map needs a runtime that is built with its feature `keys`",
        ))
    }
}
