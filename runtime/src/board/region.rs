//! The ranges of a memory map.

use core::ops::RangeInclusive;

use crate::heap::*;

/// A range of the memory map. A later region covers an earlier one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// The name by which images and messages refer to it.
    pub name: String,
    /// What answers in this range.
    pub kind: RegionKind,
    /// The lowest address.
    pub first: u16,
    /// The highest address.
    pub last: u16,
    /// What it holds at power-up, where the image gives nothing.
    pub fill: u8,
    /// Extra states per memory cycle, in place of the board's.
    pub wait_states: Option<u8>,
    /// When the region is present, if not always.
    pub bank: Option<Bank>,
    /// For ROM: writes reach the RAM beneath.
    pub write_through: bool,
    /// For RAM: the contents outlive a run.
    pub battery: bool,
}

/// What answers in a [`Region`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RegionKind {
    /// Memory that ignores writes.
    Rom,
    /// Memory that keeps what is written.
    Ram,
    /// Another range, repeated as often as it fits. That range holds no mirror itself.
    Mirror {
        /// The lowest address of the range that is repeated.
        first: u16,
        /// Its highest address.
        last: u16,
    },
    /// Nothing: reads give the board's `unmapped` value.
    Unmapped,
}

/// The condition under which a region is present: `signal & mask == value`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bank {
    /// The pin or pins that switch it, such as `latch.Q0-1` or `PC4`.
    pub signal: String,
    /// The bits of the signal that count.
    pub mask: u8,
    /// Their value while the region is present.
    pub value: u8,
}

impl Region {
    fn new(name: &str, kind: RegionKind, range: RangeInclusive<u16>, fill: u8) -> Self {
        Self {
            name: name.into(),
            kind,
            first: *range.start(),
            last: *range.end(),
            fill,
            wait_states: None,
            bank: None,
            write_through: false,
            battery: false,
        }
    }

    /// ROM that reads FF where the image gives nothing.
    pub fn rom(name: &str, range: RangeInclusive<u16>) -> Self {
        Self::new(name, RegionKind::Rom, range, 0xFF)
    }

    /// Zeroed RAM.
    pub fn ram(name: &str, range: RangeInclusive<u16>) -> Self {
        Self::new(name, RegionKind::Ram, range, 0)
    }

    /// A range that repeats the range `of`.
    pub fn mirror(name: &str, range: RangeInclusive<u16>, of: RangeInclusive<u16>) -> Self {
        Self::new(name, RegionKind::Mirror { first: *of.start(), last: *of.end() }, range, 0)
    }

    /// A hole in the regions before it.
    pub fn unmapped(name: &str, range: RangeInclusive<u16>) -> Self {
        Self::new(name, RegionKind::Unmapped, range, 0)
    }

    /// Sets the contents at power-up.
    #[must_use]
    pub fn filled_with(mut self, byte: u8) -> Self {
        self.fill = byte;
        self
    }

    /// Sets the extra states per memory cycle.
    #[must_use]
    pub fn with_wait_states(mut self, states: u8) -> Self {
        self.wait_states = Some(states);
        self
    }

    /// Makes the region a bank that is present while `signal & mask == value`.
    #[must_use]
    pub fn present_while(mut self, signal: &str, mask: u8, value: u8) -> Self {
        self.bank = Some(Bank { signal: signal.into(), mask, value });
        self
    }

    /// Lets writes to this ROM reach the RAM beneath.
    #[must_use]
    pub fn writing_through(mut self) -> Self {
        self.write_through = true;
        self
    }

    /// Marks this RAM as battery-backed.
    #[must_use]
    pub fn with_battery(mut self) -> Self {
        self.battery = true;
        self
    }

    /// Whether the address lies in the region.
    pub fn contains(&self, address: u16) -> bool {
        (self.first..=self.last).contains(&address)
    }

    /// The number of addresses in the region.
    pub fn size(&self) -> usize {
        (self.first..=self.last).len()
    }

    /// The address that a mirror's `address` stands for; any other region's stands for itself.
    pub fn original_of(&self, address: u16) -> u16 {
        match self.kind {
            RegionKind::Mirror { first, last } => {
                let offset = usize::from(address.wrapping_sub(self.first));
                first + (offset % (first..=last).len().max(1)) as u16
            }
            _ => address,
        }
    }
}
