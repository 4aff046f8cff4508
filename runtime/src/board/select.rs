//! Chip selects: which accesses reach a device, and which register they pick.

use core::ops::RangeInclusive;

/// An address space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// The 64K of memory.
    Memory,
    /// The 256 ports of the 8080's IN and OUT.
    Io,
}

/// The accesses that reach a device: those in a range whose `address & mask == value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Select {
    /// Memory or ports.
    pub space: Space,
    /// The lowest address.
    pub first: u16,
    /// The highest address.
    pub last: u16,
    /// The address bits that are decoded within the range.
    pub mask: u16,
    /// Their value when the device is selected.
    pub value: u16,
    /// Whether reads reach the device.
    pub reads: bool,
    /// Whether writes reach the device.
    pub writes: bool,
    /// The address bits that pick the register. Without them, the distance from `first` does.
    pub register_bits: Option<u16>,
    /// What is added to the register's number.
    pub first_register: u16,
}

impl Select {
    fn new(space: Space, first: u16, last: u16) -> Self {
        Self {
            space,
            first,
            last,
            mask: 0,
            value: 0,
            reads: true,
            writes: true,
            register_bits: None,
            first_register: 0,
        }
    }

    /// Reads and writes in a range of memory.
    pub fn memory(range: RangeInclusive<u16>) -> Self {
        Self::new(Space::Memory, *range.start(), *range.end())
    }

    /// IN and OUT at a range of ports.
    pub fn ports(range: RangeInclusive<u8>) -> Self {
        Self::new(Space::Io, (*range.start()).into(), (*range.end()).into())
    }

    /// Keeps only the addresses whose `address & mask == value`, as linear select does.
    #[must_use]
    pub fn matching(self, mask: u16, value: u16) -> Self {
        Self { mask, value, ..self }
    }

    /// Keeps only reads.
    #[must_use]
    pub fn read_only(self) -> Self {
        Self { writes: false, ..self }
    }

    /// Keeps only writes, so that reads still come from the memory at these addresses.
    #[must_use]
    pub fn write_only(self) -> Self {
        Self { reads: false, ..self }
    }

    /// Names the address bits that go to the device's register inputs.
    #[must_use]
    pub fn with_register_bits(self, bits: u16) -> Self {
        Self { register_bits: Some(bits), ..self }
    }

    /// Numbers the registers from `register` on.
    #[must_use]
    pub fn with_first_register(self, register: u16) -> Self {
        Self { first_register: register, ..self }
    }

    /// Whether this address selects the device.
    pub fn contains(&self, address: u16) -> bool {
        (self.first..=self.last).contains(&address) && address & self.mask == self.value
    }

    /// The register that a selecting address picks.
    pub fn register(&self, address: u16) -> u16 {
        let offset = match self.register_bits {
            None => address.wrapping_sub(self.first),
            Some(bits) => (0..u16::BITS - bits.leading_zeros())
                .rev()
                .filter(|line| bits >> line & 1 == 1)
                .fold(0, |register, line| register << 1 | address >> line & 1),
        };
        self.first_register.wrapping_add(offset)
    }
}
