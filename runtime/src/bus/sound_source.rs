//! Which names can be heard, and what to write in place of the others.

use super::{Bus, Signal};
use crate::heap::*;
use crate::{Board, BoardError};

impl Bus {
    /// Finds the pins that a name in `sound` stands for, on the bus of `board`.
    pub(crate) fn sound_source(&self, board: &Board, name: &str) -> Result<Signal, BoardError> {
        let label = self.names.labels.iter().find(|label| label.name.eq_ignore_ascii_case(name));
        if let Some(width) = label.map(|label| label.width).filter(|&width| width > 8) {
            // All 32 come from a subtraction that wraps, and not from a converter.
            let low = if width == 32 { 0 } else { width - 8 };
            let message = format!("`{name}` has {width} bits, but a sound has at most 8");
            let part = format!("{name}[{}:{low}]", low + 7);
            let other = if low == 0 { "" } else { "; take `[7:0]` if it stays below 256" };
            return Err(BoardError::new(message).with_help(by_name(&part) + other));
        }
        self.signal(name).map_err(|error| self.advise_on_sound(board, name, error))
    }

    fn advise_on_sound(&self, board: &Board, name: &str, error: BoardError) -> BoardError {
        let is = |other: &str| other.eq_ignore_ascii_case(name);
        let is_frequency = name.starts_with(|c: char| c.is_ascii_digit()) && name.ends_with("Hz");
        // Of the named signals, only a clock has no pin.
        if is_frequency || is("crystal") || board.logic.iter().any(|(other, _)| is(other)) {
            return BoardError::new(format!("`{name}` is a clock, and a sound must be a pin"))
                .with_help(format!("gate it with a pin: {}", by_name(&format!("{name} & PIN"))));
        }
        if name.contains(|c: char| !c.is_ascii_alphanumeric() && !"_-.".contains(c)) {
            return BoardError::new(format!(
                "`{name}` is an expression, and a sound must be a name"
            ))
            .with_help(by_name(name));
        }
        let all = self.names.all();
        let is_its = |pin: &&str| pin.split_once('.').is_some_and(|(owner, _)| is(owner));
        let pins: Vec<&str> = all.iter().map(|(pin, _)| pin.as_str()).filter(is_its).collect();
        match pins.iter().find(|pin| pin.ends_with(".Q")) {
            Some(output) => error.with_help(format!("did you mean `{output}`?")),
            None if pins.is_empty() => error,
            None => error.with_help(format!("name one of this device's pins: {}", pins.join(", "))),
        }
    }
}

fn by_name(expression: &str) -> String {
    format!("write `speaker = \"{expression}\"` in `[logic]`, and name `speaker` here")
}
