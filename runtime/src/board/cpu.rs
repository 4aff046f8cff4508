//! The processors, and what a board needs to know about each.

use core::fmt;

/// A processor part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cpu {
    /// NEC µPD7810: NMOS, no ROM.
    Upd7810,
    /// NEC µPD7811: NMOS, 4K of ROM.
    Upd7811,
    /// NEC µPD78C10: CMOS, no ROM.
    Upd78c10,
    /// NEC µPD78C11: CMOS, 4K of ROM.
    Upd78c11,
    /// NEC µPD78C14: CMOS, 16K of ROM.
    Upd78c14,
    /// Intel 8080, clocked by an 8224.
    I8080,
    /// Intel 8085.
    I8085,
    /// NEC µPD78C12: CMOS, 8K of ROM.
    Upd78c12,
    /// NEC µPD78C17: CMOS, no ROM, 1K of RAM.
    Upd78c17,
    /// NEC µPD78C18: CMOS, 32K of ROM, 1K of RAM.
    Upd78c18,
}

/// Processors that share an instruction set.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// The µPD7810 and its relatives.
    Upd7810,
    /// The 8080 and the 8085.
    I8080,
}

impl Cpu {
    /// Every part.
    pub const ALL: &[Self] = &[
        Self::Upd7810,
        Self::Upd7811,
        Self::Upd78c10,
        Self::Upd78c11,
        Self::Upd78c12,
        Self::Upd78c14,
        Self::Upd78c17,
        Self::Upd78c18,
        Self::I8080,
        Self::I8085,
    ];

    /// The name used on the command line and in board files.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Upd7810 => "upd7810",
            Self::Upd7811 => "upd7811",
            Self::Upd78c10 => "upd78c10",
            Self::Upd78c11 => "upd78c11",
            Self::Upd78c12 => "upd78c12",
            Self::Upd78c14 => "upd78c14",
            Self::Upd78c17 => "upd78c17",
            Self::Upd78c18 => "upd78c18",
            Self::I8080 => "i8080",
            Self::I8085 => "i8085",
        }
    }

    /// The part with this name, in either letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|cpu| cpu.name().eq_ignore_ascii_case(name))
    }

    /// The part's instruction set.
    #[doc(hidden)]
    pub const fn family(self) -> Family {
        match self {
            Self::I8080 | Self::I8085 => Family::I8080,
            Self::Upd7810
            | Self::Upd7811
            | Self::Upd78c10
            | Self::Upd78c11
            | Self::Upd78c12
            | Self::Upd78c14
            | Self::Upd78c17
            | Self::Upd78c18 => Family::Upd7810,
        }
    }

    /// Whether this is one of the CMOS µPD78C parts.
    pub const fn is_cmos(self) -> bool {
        matches!(self.family(), Family::Upd7810) && !matches!(self, Self::Upd7810 | Self::Upd7811)
    }

    /// The bytes of mask ROM on the chip.
    pub const fn internal_rom_size(self) -> usize {
        match self {
            Self::Upd7811 | Self::Upd78c11 => 0x1000,
            Self::Upd78c12 => 0x2000,
            Self::Upd78c14 => 0x4000,
            Self::Upd78c18 => 0x8000,
            _ => 0,
        }
    }

    /// The bytes of RAM on the chip, which end at FFFF.
    pub const fn internal_ram_size(self) -> usize {
        match self {
            Self::I8080 | Self::I8085 => 0,
            Self::Upd78c17 | Self::Upd78c18 => 0x400,
            _ => 0x100,
        }
    }

    /// How many periods of the crystal make one state.
    pub const fn crystal_periods_per_state(self) -> u64 {
        match self {
            Self::I8080 => 9,
            Self::I8085 => 2,
            _ => 3,
        }
    }
}

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
