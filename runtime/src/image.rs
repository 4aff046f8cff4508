//! The bytes of a program, and where they go.

use crate::heap::*;

/// A program: runs of bytes at their addresses.
///
/// A segment that names no region loads into the topmost ROM at each of its addresses, or else
/// into the topmost RAM; see [`Board::load_region`](crate::Board::load_region).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// The runs of bytes. Gaps between them are not data.
    pub segments: Vec<Segment>,
    /// The start address that the file names, if any.
    pub start: Option<u16>,
}

/// A run of bytes in an [`Image`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// The address of the first byte.
    pub address: u16,
    /// The bytes, which end at or before FFFF.
    pub bytes: Vec<u8>,
    /// The region that holds them, where several banks share their addresses.
    pub region: Option<String>,
}

impl Segment {
    /// Bytes at an address, in no particular bank.
    pub fn new(address: u16, bytes: impl Into<Vec<u8>>) -> Self {
        Self { address, bytes: bytes.into(), region: None }
    }

    /// The address behind the last byte, which may be 10000H.
    pub fn end(&self) -> usize {
        usize::from(self.address) + self.bytes.len()
    }

    /// Each byte with its address.
    pub fn addressed_bytes(&self) -> impl Iterator<Item = (u16, u8)> {
        (self.address..=u16::MAX).zip(self.bytes.iter().copied())
    }
}

impl Image {
    /// An image with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds bytes at an address.
    #[must_use]
    pub fn segment(mut self, address: u16, bytes: impl Into<Vec<u8>>) -> Self {
        self.segments.push(Segment::new(address, bytes));
        self
    }

    /// Adds bytes at an address in the named region.
    #[must_use]
    pub fn segment_in(mut self, region: &str, address: u16, bytes: impl Into<Vec<u8>>) -> Self {
        self.segments.push(Segment { region: Some(region.into()), ..Segment::new(address, bytes) });
        self
    }

    /// Names the start address.
    #[must_use]
    pub fn starting_at(mut self, address: u16) -> Self {
        self.start = Some(address);
        self
    }

    /// The lowest and the highest address that hold a byte.
    pub fn span(&self) -> Option<(u16, u16)> {
        let filled = || self.segments.iter().filter(|segment| !segment.bytes.is_empty());
        let lowest = filled().map(|segment| segment.address).min()?;
        let end = filled().map(Segment::end).max()?;
        Some((lowest, u16::try_from(end - 1).unwrap_or(u16::MAX)))
    }
}
