//! What the host's keys do to the machine.

use std::sync::mpsc::Sender;

use minifb::{InputCallback, Key};

use crate::Machine;
use crate::host::stimulus::Stimulus;

pub(super) enum Event {
    /// A key has gone down, repeats, or has come up.
    Key(Key, bool),
    /// What the last key means in the host's layout.
    Character(char),
}

pub(super) struct Listener(pub Sender<Event>);

impl InputCallback for Listener {
    fn add_char(&mut self, code: u32) {
        // Only some systems report control characters, so those are made from keys.
        if let Some(character) = char::from_u32(code).filter(|it| !it.is_control()) {
            _ = self.0.send(Event::Character(character));
        }
    }

    fn set_key_state(&mut self, key: Key, is_down: bool) {
        _ = self.0.send(Event::Key(key, is_down));
    }
}

#[derive(Default)]
pub(super) struct Keys {
    down: Vec<Key>,
}

impl Keys {
    pub fn take(&mut self, event: Event, _machine: &dyn Machine, stimuli: &mut Vec<Stimulus>) {
        let code = match event {
            Event::Character(character) => u8::try_from(character).ok(),
            Event::Key(key, is_down) => {
                self.down.retain(|&other| other != key);
                self.down.extend(is_down.then_some(key));
                self.control_code(key).filter(|_| is_down)
            }
        };
        stimuli.extend(code.map(|code| Stimulus::Type(vec![code])));
    }

    pub fn release_all(&mut self, machine: &dyn Machine, stimuli: &mut Vec<Stimulus>) {
        for key in self.down.clone() {
            self.take(Event::Key(key, false), machine, stimuli);
        }
    }

    fn control_code(&self, key: Key) -> Option<u8> {
        let has_control = self.down.iter().any(|it| matches!(it, Key::LeftCtrl | Key::RightCtrl));
        match key {
            Key::Enter | Key::NumPadEnter => Some(b'\r'),
            Key::Tab => Some(b'\t'),
            Key::Backspace => Some(0x08),
            Key::Escape => Some(0x1B),
            Key::Delete => Some(0x7F),
            _ if has_control && (Key::A..=Key::Z).contains(&key) => {
                Some(key as u8 - Key::A as u8 + 1)
            }
            _ => None,
        }
    }
}
