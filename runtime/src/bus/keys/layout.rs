//! A key map with its names looked up: which contacts each key closes.

use crate::bus::{Bus, Signal};
use crate::heap::*;
use crate::{Board, BoardError, KeyMap, Part};

/// The name that stands for no key, in a row of them.
const NO_KEY: &str = "--";

/// How many keys deep one key may name another.
const MOST_DEPTH: usize = 4;

/// The characters that are also typed by a key with a name.
const NAMED: [(char, &str); 7] = [
    (' ', "Space"),
    ('\r', "Enter"),
    ('\n', "LineFeed"),
    ('\t', "Tab"),
    ('\x08', "Backspace"),
    ('\x1B', "Escape"),
    ('\x7F', "Delete"),
];

/// Single pins, in the order in which they are pressed.
pub(super) type Chord = Vec<Signal>;

#[derive(Debug)]
pub(super) struct Layout {
    keys: Vec<(String, Chord)>,
}

/// A letter's case tells keys apart, and a word's does not.
pub(super) fn is_same(name: &str, other: &str) -> bool {
    if name.chars().count() == 1 { name == other } else { name.eq_ignore_ascii_case(other) }
}

fn names(row: &str) -> Vec<&str> {
    if row.chars().count() == 1 { vec![row] } else { row.split_whitespace().collect() }
}

impl Layout {
    pub fn new(map: &KeyMap, board: &Board, bus: &Bus) -> Result<Self, BoardError> {
        let wired: Vec<Signal> =
            board.wires.iter().filter_map(|it| bus.signal(&it.to).ok()).collect();
        let mut keys: Vec<(String, Chord)> = Vec::new();
        for (index, (row, _)) in map.keys.iter().enumerate() {
            let fault = |message: String| BoardError::new(message).at(Part::HostKey(index));
            if names(row).is_empty() {
                return Err(fault("a key needs a name".into()));
            }
            for (place, name) in names(row).into_iter().enumerate().filter(|it| it.1 != NO_KEY) {
                let chord =
                    chord(map, bus, index, place, 0).map_err(|it| it.at(Part::HostKey(index)))?;
                if keys.iter().any(|(other, _)| is_same(name, other)) {
                    return Err(fault(format!("the key `{name}` is given twice")));
                }
                if chord.iter().any(|pin| wired.iter().any(|to| to.overlaps(*pin))) {
                    return Err(fault(format!("`{name}` presses a pin that a wire drives")));
                }
                keys.push((name.into(), chord));
            }
        }
        Ok(Self { keys })
    }

    pub fn all_pins(&self) -> impl Iterator<Item = Signal> {
        self.keys.iter().flat_map(|(_, chord)| chord).copied()
    }

    fn listed(&self, name: &str) -> Option<Chord> {
        self.keys.iter().find(|(other, _)| is_same(name, other)).map(|(_, chord)| chord.clone())
    }

    fn character(&self, character: char) -> Option<Chord> {
        self.listed(character.encode_utf8(&mut [0; 4]))
    }

    /// The pins of a key that is listed, or that follows from those that are.
    pub fn find(&self, name: &str) -> Option<Chord> {
        let mut characters = name.chars();
        let (Some(character), None) = (characters.next(), characters.next()) else {
            let named = NAMED.iter().find(|(_, word)| word.eq_ignore_ascii_case(name));
            return self.listed(name).or_else(|| self.character(named?.0));
        };
        let with = |modifier, key: Option<Chord>| Some([self.listed(modifier)?, key?].concat());
        let letter = |it: char| {
            self.character(it.to_ascii_lowercase())
                .or_else(|| self.character(it.to_ascii_uppercase()))
        };
        let derived = || match character {
            'A'..='Z' => with("Shift", letter(character)).or_else(|| letter(character)),
            'a'..='z' => letter(character),
            '\0'..='\x1F' => with("Control", letter((character as u8 | 0x40).into())),
            _ => None,
        };
        let named = || self.listed(NAMED.iter().find(|(it, _)| *it == character)?.1);
        self.listed(name).or_else(named).or_else(derived).or_else(|| match character {
            '\n' => self.find("\r"),
            '\x7F' => self.find("\x08"),
            _ => None,
        })
    }
}

/// The pins of the key at this place in this entry of the map.
fn chord(
    map: &KeyMap,
    bus: &Bus,
    entry: usize,
    place: usize,
    depth: usize,
) -> Result<Chord, BoardError> {
    let (row, parts) = &map.keys[entry];
    let count = names(row).len();
    let (mut pins, mut has_own_pin) = (Vec::new(), count == 1);
    for part in parts {
        let key = map.keys.iter().enumerate().find_map(|(entry, (row, _))| {
            Some((entry, names(row).iter().position(|name| is_same(part, name))?))
        });
        match (bus.signal(part).is_ok(), key) {
            (false, Some(_)) if depth == MOST_DEPTH => {
                return Err(BoardError::new(format!("`{part}` names keys that lead to no pin")));
            }
            (false, Some((entry, place))) => pins.extend(chord(map, bus, entry, place, depth + 1)?),
            (false, None) if !part.contains('.') => {
                return Err(BoardError::new(format!("there is no key or pin `{part}`")));
            }
            _ => match bus.input_signal(part)? {
                pin if pin.bits == 1 => pins.push(pin),
                group if count > 1 && count <= group.bits.into() => {
                    pins.push(Signal { shift: group.shift + place as u8, bits: 1, ..group });
                    has_own_pin = true;
                }
                group => {
                    let message =
                        format!("`{part}` has {} pins, but the names here are {count}", group.bits);
                    return Err(BoardError::new(message).with_help("a key presses single pins"));
                }
            },
        }
    }
    if !has_own_pin || !(1..=8).contains(&pins.len()) {
        return Err(BoardError::new(
            "a key presses 1 to 8 pins, and a row of keys needs a group of pins",
        ));
    }
    Ok(pins)
}
