//! The words of an expression.

use crate::text::parse_hex;
use crate::{Board, BoardError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word<'a> {
    Number {
        value: u32,
        bits: u32,
        is_decimal: bool,
    },
    /// So many periods in so many seconds.
    Frequency {
        periods: u64,
        seconds: u64,
    },
    Name(&'a str),
    Symbol(&'a str),
    End,
}

const PAIRS: [&str; 8] = ["<<", ">>", "<=", ">=", "==", "!=", "&&", "||"];
const UNITS: [(&str, u64); 4] =
    [("Hz", 1), ("kHz", 1000), ("MHz", 1_000_000), ("GHz", 1_000_000_000)];

/// The first word of `text`, and what follows it.
pub(super) fn first(text: &str) -> Result<(Word<'_>, &str), BoardError> {
    let text = text.trim_start();
    let Some(start) = text.chars().next() else {
        return Ok((Word::End, text));
    };
    let (word, rest) = split(text, "_.$");
    if word.is_empty() {
        let is_pair = PAIRS.iter().any(|pair| text.starts_with(pair));
        let (symbol, rest) = text.split_at(if is_pair { 2 } else { start.len_utf8() });
        return Ok((Word::Symbol(symbol), rest));
    }
    if word.split('.').any(|part| part.starts_with(|c: char| c.is_alphabetic() || c == '_')) {
        let (name, rest) = split(text, "_.-");
        return Ok((Word::Name(name), rest));
    }
    let (amount, after) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
    let (unit, after_unit) =
        if after.is_empty() { split(rest.trim_start(), "") } else { (after, rest) };
    if let Some((_, scale)) = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)) {
        let error = || BoardError::new(format!("`{amount} {unit}` is not from 1 Hz to 1 GHz"));
        return Ok((frequency(amount, *scale).ok_or_else(error)?, after_unit));
    }
    let error = || {
        BoardError::new(format!("`{word}` is not a number of up to 32 bits"))
            .with_help("write numbers as 12, 0x1F, 1FH or 0b101")
    };
    Ok((number(&word.replace('_', "")).ok_or_else(error)?, rest))
}

/// Splits off letters, digits and these other characters.
fn split<'a>(text: &'a str, others: &str) -> (&'a str, &'a str) {
    let is_part = |c: char| c.is_ascii_alphanumeric() || others.contains(c);
    text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()))
}

/// A number in hex or binary is as wide as its digits.
fn number(word: &str) -> Option<Word<'static>> {
    let is_hex = word.starts_with('$') || word.contains(['x', 'X', 'h', 'H']);
    let (value, bits) = match word.strip_prefix("0b") {
        _ if is_hex => {
            let digits = word.len() - if word.contains(['x', 'X']) { 2 } else { 1 };
            (parse_hex(word)?, 4 * digits)
        }
        Some(digits) => (u32::from_str_radix(digits, 2).ok()?, digits.len()),
        None => word.parse().map(|value| (value, super::nodes::bits_of(value) as usize)).ok()?,
    };
    Some(Word::Number {
        value,
        bits: bits.min(32) as u32,
        is_decimal: !is_hex && !word.starts_with("0b"),
    })
}

fn frequency(amount: &str, scale: u64) -> Option<Word<'static>> {
    let (whole, fraction) = amount.split_once('.').unwrap_or((amount, ""));
    let digits: u64 = format!("{whole}{fraction}").replace('_', "").parse().ok()?;
    let places = u32::try_from(fraction.replace('_', "").len()).ok().filter(|&it| it <= 9)?;
    let common = scale.min(10_u64.pow(places));
    let (periods, seconds) = (digits.checked_mul(scale / common)?, 10_u64.pow(places) / common);
    (seconds..=seconds * Board::MAX_HZ)
        .contains(&periods)
        .then_some(Word::Frequency { periods, seconds })
}
