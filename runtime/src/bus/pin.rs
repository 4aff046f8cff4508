//! Pins, and the handles by which they are driven and watched.

/// One pin of a chip, or up to eight that belong together, as a port's do.
///
/// `PC` names the whole of such a pin, `PC3` one bit and `PC4-7` several. A device's pins have
/// the device's name and a dot in front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// Its name on the chip.
    pub name: &'static str,
    /// Its width, from 1 to 8.
    pub bits: u8,
    /// Whether the chip reads it.
    pub is_input: bool,
    /// Whether the chip drives it.
    pub is_output: bool,
    /// Its level while nothing drives it.
    pub idle: u8,
    /// Other names for single bits, each with its bit number.
    pub aliases: &'static [(&'static str, u8)],
    /// Whether a board's clock is handed to [`Device::clock`](crate::Device::clock) whole, in
    /// place of its edges.
    pub counts_clock: bool,
    /// Whether the chip needs only the rate of the clock on it; see
    /// [`Device::rate`](crate::Device::rate).
    pub takes_rate: bool,
}

impl Pin {
    /// A pin that the chip both reads and drives.
    pub const fn both(name: &'static str, bits: u8) -> Self {
        assert!(matches!(bits, 1..=8), "a pin has 1 to 8 bits");
        Self {
            name,
            bits,
            is_input: true,
            is_output: true,
            idle: 0,
            aliases: &[],
            counts_clock: false,
            takes_rate: false,
        }
    }

    /// A pin that the chip reads.
    pub const fn input(name: &'static str, bits: u8) -> Self {
        Self { is_output: false, ..Self::both(name, bits) }
    }

    /// A pin that the chip drives.
    pub const fn output(name: &'static str, bits: u8) -> Self {
        Self { is_input: false, ..Self::both(name, bits) }
    }

    /// Sets the level while nothing drives it, which is otherwise 0.
    #[must_use]
    pub const fn idle(self, level: u8) -> Self {
        Self { idle: level, ..self }
    }

    /// Gives single bits names of their own.
    #[must_use]
    pub const fn aliases(self, aliases: &'static [(&'static str, u8)]) -> Self {
        Self { aliases, ..self }
    }

    /// Declares that the chip counts a clock on this pin arithmetically.
    #[must_use]
    pub const fn counting_clock(self) -> Self {
        Self { counts_clock: true, ..self }
    }

    /// Declares that the chip needs only the rate of the clock on this pin, as a baud input does.
    #[must_use]
    pub const fn taking_rate(self) -> Self {
        Self { takes_rate: true, ..self }
    }
}

/// Some adjacent bits of one pin of a board, found by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal {
    pub(super) pin: usize,
    pub(super) shift: u8,
    pub(super) bits: u8,
}

/// Where in a signal's `pin` a system keeps the number of its processor, plus one.
const MEMBER_SHIFT: u32 = 24;

impl Signal {
    pub(crate) fn of_member(self, index: usize) -> Self {
        Self { pin: self.pin | (index + 1) << MEMBER_SHIFT, ..self }
    }

    /// The processor, if the signal names one, and the signal on that processor's board.
    #[cfg(feature = "system")]
    pub(crate) fn without_member(self) -> (Option<usize>, Self) {
        let member = (self.pin >> MEMBER_SHIFT).checked_sub(1);
        (member, Self { pin: self.pin % (1 << MEMBER_SHIFT), ..self })
    }

    /// The pin's number on the board. The processor's pins come first, in their own order.
    pub fn pin(self) -> usize {
        self.pin
    }

    /// How many bits the signal has.
    pub fn bits(self) -> u8 {
        self.bits
    }

    /// Its bits within the pin.
    pub fn mask(self) -> u8 {
        self.max() << self.shift
    }

    /// Whether the two have a bit in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.pin == other.pin && self.mask() & other.mask() != 0
    }

    /// The greatest value that it can carry.
    pub fn max(self) -> u8 {
        u8::MAX >> (8 - self.bits)
    }

    /// Its value, given that of the whole pin.
    pub fn extract(self, pin_value: u8) -> u8 {
        pin_value >> self.shift & self.max()
    }
}

/// A recorded change of a pin's level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinChange {
    /// When it changed, in states.
    pub time: u64,
    /// The whole pin.
    pub signal: Signal,
    /// Its new level.
    pub value: u8,
}
