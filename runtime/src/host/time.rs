//! Emulated time as users write it, converted to states without rounding errors.

use std::time::Duration;

use crate::{Board, NEVER};

const PICOS_PER_SECOND: u128 = 1_000_000_000_000;

/// A length of emulated time whose board may not be known yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Span {
    States(u64),
    Picoseconds(u128),
}

impl Span {
    /// Reads a number and its unit, such as `1.5s`, `20 ms` or `4000 states`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let number = text.trim_end_matches(char::is_alphabetic);
        let unit = text[number.len()..].to_lowercase();
        let places = match unit.as_str() {
            _ if number.is_empty() => {
                return Err(format!("`{text}` is not a time, such as 1.5s, 20ms or 4000 states"));
            }
            "states" | "state" => return Self::parse_states(number),
            "s" | "sec" | "second" | "seconds" => 12,
            "ms" => 9,
            "us" | "µs" | "μs" => 6,
            "ns" => 3,
            "" if Self::parse_states(number) == Ok(Self::States(0)) => return Ok(Self::States(0)),
            "" => return Err(format!("`{text}` needs a unit: s, ms, us or states")),
            _ => return Err(format!("`{unit}` is not a unit of time; use s, ms, us or states")),
        };
        Ok(Self::Picoseconds(decimal(number, places)?.0))
    }

    pub(crate) fn parse_seconds(number: &str) -> Result<Self, String> {
        Ok(Self::Picoseconds(decimal(number, 12)?.0))
    }

    pub(crate) fn parse_states(number: &str) -> Result<Self, String> {
        match decimal(number, 0)? {
            (states, true) => Ok(Self::States(states.try_into().unwrap_or(NEVER))),
            _ => Err(format!("`{}` is not a whole number of states", number.trim())),
        }
    }
}

/// A number such as `1.5`, `1_000` or `2e6`, times ten to the `places` and rounded up, and whether
/// that is exact.
fn decimal(text: &str, places: i32) -> Result<(u128, bool), String> {
    let text = text.trim();
    let refuse = || match text {
        _ if text.contains(',') => {
            format!("the comma in `{text}` is ambiguous; write 1.5 for a fraction, or 1_500")
        }
        _ if text.starts_with('-') => format!("`{text}` is negative"),
        _ => format!("`{text}` is not a number"),
    };
    let plain = text.replace('_', "");
    let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().map_err(|_| refuse())?;
    let exponent: i8 = exponent.parse().map_err(|_| refuse())?;
    let shift = i64::from(places) + i64::from(exponent) - fraction.len() as i64;
    let scale = 10u128.saturating_pow(shift.unsigned_abs() as u32);
    Ok(if shift >= 0 {
        (digits.saturating_mul(scale), true)
    } else {
        (digits.div_ceil(scale), digits.is_multiple_of(scale))
    })
}

/// How long a board's states last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    crystal_hz: u128,
    periods_per_state: u128,
}

impl Clock {
    pub(crate) fn of(board: &Board) -> Self {
        Self {
            crystal_hz: board.crystal_hz.max(1).into(),
            periods_per_state: board.periods_per_state().into(),
        }
    }

    /// The fewest states that last at least as long as `span`.
    pub(crate) fn states(self, span: Span) -> u64 {
        match span {
            Span::States(states) => states,
            Span::Picoseconds(picos) => picos
                .checked_mul(self.crystal_hz)
                .map(|periods| periods.div_ceil(self.periods_per_state * PICOS_PER_SECOND))
                .and_then(|states| states.try_into().ok())
                .unwrap_or(NEVER),
        }
    }

    pub(crate) fn states_in(self, duration: Duration) -> u64 {
        self.states(Span::Picoseconds(duration.as_nanos() * 1000))
    }

    /// To the nearest nanosecond.
    pub(crate) fn nanos(self, states: u64) -> u64 {
        let scaled = u128::from(states) * self.periods_per_state * 1_000_000_000;
        ((scaled + self.crystal_hz / 2) / self.crystal_hz).try_into().unwrap_or(u64::MAX)
    }

    pub(crate) fn duration(self, states: u64) -> Duration {
        Duration::from_nanos(self.nanos(states))
    }

    /// A moment, for a message.
    pub(crate) fn describe(self, states: u64) -> String {
        let time = self.duration(states);
        format!("state {states} ({}.{:06} s)", time.as_secs(), time.subsec_micros())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A µPD7810 at 12 MHz, whose state lasts 250 ns.
    const CLOCK: Clock = Clock { crystal_hz: 12_000_000, periods_per_state: 3 };

    #[test]
    fn times_become_states_exactly_and_round_up() {
        for (text, states) in [
            ("1s", 4_000_000),
            ("0.07 s", 280_000),
            ("1.1MS", 4_400),
            ("2.5e2us", 1_000),
            ("3 µs", 12),
            ("251ns", 2),
            ("1_000 states", 1_000),
            ("2e6 states", 2_000_000),
            ("0", 0),
            ("1e99s", NEVER),
        ] {
            assert_eq!(Span::parse(text).map(|span| CLOCK.states(span)), Ok(states), "{text}");
        }
    }

    #[test]
    fn a_faulty_time_names_its_cause() {
        for (text, cause) in [
            ("5", "needs a unit"),
            ("5 h", "not a unit"),
            ("1,5s", "ambiguous"),
            ("-1s", "negative"),
            ("1.5 states", "whole number"),
            ("1.2.3s", "not a number"),
            ("soon", "not a time"),
        ] {
            let message = Span::parse(text).unwrap_err();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
