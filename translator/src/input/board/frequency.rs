//! Frequencies as people write them.

use romlift_runtime::Board;

use crate::error::Error;
use crate::input::document::{Data, Value};

/// The hertz in `11059200`, `11.0592 MHz` or `153.6kHz`, if they are a whole number.
pub fn parse_frequency(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase().replace('_', "");
    let number = text.strip_suffix("hz").unwrap_or(&text);
    let (number, places) = [('g', 9), ('m', 6), ('k', 3)]
        .into_iter()
        .find_map(|(prefix, places)| Some((number.strip_suffix(prefix)?, places)))
        .unwrap_or((number, 0));
    let (whole, fraction) = number.trim_end().split_once('.').unwrap_or((number.trim_end(), ""));
    let fraction = fraction.trim_end_matches('0');
    let digits = format!("{whole}{fraction:0<places$}");
    let is_valid = !whole.is_empty()
        && fraction.len() <= places
        && digits.bytes().all(|digit| digit.is_ascii_digit());
    digits.parse().ok().filter(|_| is_valid)
}

/// Whether a value is text that ends in a unit of frequency.
pub(super) fn has_unit(value: &Value) -> bool {
    matches!(&value.data, Data::Text(text) if text.trim_end().to_ascii_lowercase().ends_with("hz"))
}

pub(crate) fn read(value: &Value) -> Result<u64, Error> {
    let hz = match &value.data {
        Data::Integer(hz) => Some(*hz),
        Data::Text(text) => parse_frequency(text),
        _ => parse_frequency(value.written()),
    };
    hz.filter(|hz| (1..=Board::MAX_HZ).contains(hz)).ok_or_else(|| {
        value
            .error("expected a whole number of hertz, from 1 Hz to 1 GHz")
            .with_help("write it as 11059200 or as \"11.0592 MHz\"")
    })
}
