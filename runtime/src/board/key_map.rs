//! Which of a board's inputs the host's keys press.

use core::time::Duration;

use crate::heap::*;

/// The host's keys on a board, and how fast they are typed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyMap {
    /// A key's name, and the pins or other keys that it presses, in order. Several names with
    /// spaces between them share out the bits of a group of pins.
    pub keys: Vec<(String, Vec<String>)>,
    /// The least time for which a key is down.
    pub hold: Duration,
    /// The time between one key and the next.
    pub gap: Duration,
    /// If the console types on the keys: the time after power-up before it starts.
    pub console: Option<Duration>,
}

impl Default for KeyMap {
    fn default() -> Self {
        let time = Duration::from_millis(50);
        Self { keys: Vec::new(), hold: time, gap: time, console: None }
    }
}

impl KeyMap {
    /// Adds a key that presses these pins or other keys.
    #[must_use]
    pub fn key(mut self, name: &str, presses: &[&str]) -> Self {
        self.keys.push((name.into(), presses.iter().map(|&it| it.into()).collect()));
        self
    }

    /// Sets how long a key is held, and the time between keys.
    #[must_use]
    pub fn timed(self, hold: Duration, gap: Duration) -> Self {
        Self { hold, gap, ..self }
    }

    /// Has the console type on the keys, from this time after power-up.
    #[must_use]
    pub fn on_console(self, delay: Duration) -> Self {
        Self { console: Some(delay), ..self }
    }
}
