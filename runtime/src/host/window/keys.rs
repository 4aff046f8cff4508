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
    /// The host's keys that are down, each with the name that it has pressed in the key map.
    down: Vec<(Key, Option<String>)>,
    /// The key that the next character comes from.
    last: Option<Key>,
}

impl Keys {
    pub fn take(&mut self, event: Event, machine: &dyn Machine, stimuli: &mut Vec<Stimulus>) {
        let has_map = machine.members().any(|(_, member)| member.board().keys.is_some());
        let has_key = |name: &str| machine.members().any(|(_, member)| member.bus().has_key(name));
        match event {
            Event::Key(key, false) => {
                self.release(&[key], stimuli);
                self.down.retain(|&(other, _)| other != key);
                self.last = None;
            }
            Event::Key(key, true) => {
                self.last = Some(key);
                if self.down.iter().all(|&(other, _)| other != key) {
                    self.down.push((key, None));
                }
                if !has_map {
                    stimuli.extend(self.control_code(key).map(|code| Stimulus::Type(vec![code])));
                } else if let Some(name) = self.name(key).filter(|name| has_key(name)) {
                    self.press(key, name, stimuli);
                }
            }
            Event::Character(character) if !has_map => {
                stimuli.extend(u8::try_from(character).map(|code| Stimulus::Type(vec![code])));
            }
            Event::Character(character) => match (self.last.take(), character.to_string()) {
                (_, name) if !has_key(&name) => {}
                (None, name) => stimuli.push(Stimulus::Keys(vec![name])),
                (Some(key), name) => {
                    // The machine may have this character without Shift. If not, its map says so.
                    self.release(&[Key::LeftShift, Key::RightShift], stimuli);
                    self.press(key, name, stimuli);
                }
            },
        }
    }

    pub fn release_all(&mut self, stimuli: &mut Vec<Stimulus>) {
        let names = self.down.drain(..).filter_map(|(_, name)| name);
        stimuli.extend(names.map(|name| Stimulus::Press(name, false)));
    }

    /// A key that repeats, or has both a name and a character, presses only once.
    fn press(&mut self, key: Key, name: String, stimuli: &mut Vec<Stimulus>) {
        if let Some((_, pressed @ None)) = self.down.iter_mut().find(|(other, _)| *other == key) {
            *pressed = Some(name.clone());
            stimuli.push(Stimulus::Press(name, true));
        }
    }

    fn release(&mut self, keys: &[Key], stimuli: &mut Vec<Stimulus>) {
        let held = self.down.iter_mut().filter(|(key, _)| keys.contains(key));
        stimuli.extend(held.filter_map(|(_, name)| Some(Stimulus::Press(name.take()?, false))));
    }

    fn has_control(&self) -> bool {
        self.down.iter().any(|(key, _)| matches!(key, Key::LeftCtrl | Key::RightCtrl))
    }

    /// The key's name in a key map, unless it goes by the character that it gives.
    fn name(&self, key: Key) -> Option<String> {
        let own = format!("{key:?}");
        Some(match key {
            _ if (Key::A..=Key::Z).contains(&key) && self.has_control() => own.to_lowercase(),
            // The host's characters already follow its Caps Lock.
            _ if key <= Key::Z || key == Key::CapsLock => return None,
            Key::Up | Key::Down | Key::Left | Key::Right => format!("Arrow{own}"),
            Key::LeftShift | Key::RightShift => "Shift".into(),
            Key::LeftCtrl | Key::RightCtrl => "Control".into(),
            Key::LeftAlt | Key::RightAlt => "Alt".into(),
            Key::NumPadDot => "NumpadDecimal".into(),
            Key::NumPadPlus => "NumpadAdd".into(),
            Key::NumPadMinus => "NumpadSubtract".into(),
            Key::NumPadAsterisk => "NumpadMultiply".into(),
            Key::NumPadSlash => "NumpadDivide".into(),
            _ => own,
        })
    }

    fn control_code(&self, key: Key) -> Option<u8> {
        match key {
            Key::Enter | Key::NumPadEnter => Some(b'\r'),
            Key::Tab => Some(b'\t'),
            Key::Backspace => Some(0x08),
            Key::Escape => Some(0x1B),
            Key::Delete => Some(0x7F),
            _ if self.has_control() && (Key::A..=Key::Z).contains(&key) => {
                Some(key as u8 - Key::A as u8 + 1)
            }
            _ => None,
        }
    }
}
