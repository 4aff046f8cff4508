//! An asynchronous receiver on a pin. It works from the edges, so a bit costs no event.

use super::Format;
use crate::{NEVER, persist_fields};

/// A received character.
#[derive(Clone, Copy, Debug, Default)]
pub struct Character {
    pub data: u8,
    pub has_parity_error: bool,
    pub has_framing_error: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Sampler {
    is_low: bool,
    /// The pulse at which the next bit is sampled, while a character is coming.
    next: Option<u64>,
    /// The bits so far, from the start bit on.
    bits: u16,
    count: u8,
}
persist_fields!(Sampler: is_low, next, bits, count);

impl Sampler {
    pub fn is_low(&self) -> bool {
        self.is_low
    }

    /// The pin has a new level. No character is complete here, as the event for that came first.
    pub fn input(&mut self, level: u8, pulse: u64, format: Format) {
        self.advance(pulse, format);
        let was_low = core::mem::replace(&mut self.is_low, level == 0);
        if self.is_low && !was_low && self.next.is_none() {
            let middle = pulse.saturating_add(format.pulses_per_bit.div_ceil(2).into());
            *self = Self { is_low: true, next: Some(middle), bits: 0, count: 0 };
        }
    }

    /// Forgets the character that is coming.
    pub fn abandon(&mut self) {
        self.next = None;
    }

    /// The pulse in the middle of the coming character's first stop bit.
    pub fn due(&self, format: Format) -> u64 {
        let left = u64::from(format.bits().saturating_sub(self.count));
        self.next.map_or(NEVER, |next| next.saturating_add(left * u64::from(format.pulses_per_bit)))
    }

    /// Samples every bit whose middle has come, and gives the character if it is complete.
    pub fn advance(&mut self, pulse: u64, format: Format) -> Option<Character> {
        while let Some(middle) = self.next.take_if(|middle| *middle <= pulse) {
            if self.count == 0 && !self.is_low {
                // Too short for a start bit.
                return None;
            }
            if self.count >= format.bits() {
                let data = format.data((self.bits >> 1) as u8);
                let parity = self.bits >> (1 + format.data_bits) & 1 == 1;
                let has_parity_error = format.parity_bit(data) == Some(!parity);
                return Some(Character { data, has_parity_error, has_framing_error: self.is_low });
            }
            self.bits |= u16::from(!self.is_low) << self.count;
            self.count += 1;
            self.next = middle.checked_add(format.pulses_per_bit.into());
        }
        None
    }
}
