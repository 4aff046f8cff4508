//! The frame around a saved state or battery RAM. Its numbers are little-endian.
//!
//! | Bytes | Contents |
//! |---|---|
//! | 16 | the kind's magic text |
//! | 8 | the version of the body |
//! | 8, 8 | the fingerprints of the image and of the board |
//! | 8 | the length of the body |
//! | any | the body |
//! | 8 | the FNV-1a hash of all before it |

use super::fingerprint::{Origin, hash};
use crate::Archive;

const HEADER: usize = 48;
const CHECKSUM: usize = 8;

pub(crate) struct Kind {
    pub(crate) magic: &'static [u8; 16],
    name: &'static str,
    version: u16,
    /// What its board's fingerprint has beyond [`BOARD_PARTS`].
    more_parts: &'static str,
}

const BOARD_PARTS: &str = "processor, crystal, divider, wait states, `unmapped`, `cpm`, interrupt opcode, memory map, devices and their settings, logic, wires, clocks on inputs, links";

pub(crate) const STATE: Kind = Kind {
    magic: b"romlift state\0\r\n",
    name: "saved state",
    version: Archive::VERSION,
    more_parts: ", attached disks, whether there is a key map, `console` in `[typing]`",
};
pub(crate) const BATTERY: Kind =
    Kind { magic: b"romlift nvram\0\r\n", name: "battery file", version: 1, more_parts: "" };

impl Kind {
    pub(crate) fn seal(&self, origin: Origin, body: &[u8]) -> Vec<u8> {
        let mut file = self.magic.to_vec();
        for field in [self.version.into(), origin.image, origin.board, body.len() as u64] {
            file.extend(field.to_le_bytes());
        }
        file.extend(body);
        file.extend(hash(&file).to_le_bytes());
        file
    }

    /// The version and the body, or why the file is refused.
    pub(crate) fn open<'a>(
        &self,
        origin: Origin,
        file: &'a [u8],
    ) -> Result<(u16, &'a [u8]), String> {
        let (name, size) = (self.name, file.len());
        if file.is_empty() {
            return Err(format!("the file is empty, so it is no {name}"));
        }
        if !self.magic.starts_with(&file[..size.min(self.magic.len())]) {
            return Err(
                match [STATE, BATTERY].iter().find(|other| file.starts_with(other.magic)) {
                    Some(other) => format!("this is a {}, not a {name}", other.name),
                    None => format!("this is not a {name} of romlift's"),
                },
            );
        }
        let &[_, _, version, image, board, length, ..] = file.as_chunks::<8>().0 else {
            return Err(format!("the {name} is cut off after {size} bytes"));
        };
        let [version, image, board, length] =
            [version, image, board, length].map(u64::from_le_bytes);
        let expected = length.saturating_add((HEADER + CHECKSUM) as u64);
        if (size as u64) < expected {
            return Err(format!("the {name} is cut off: it has {size} of its {expected} bytes"));
        }
        let (contents, checksum) = file.split_at(size - CHECKSUM);
        if size as u64 != expected || checksum != hash(contents).to_le_bytes() {
            return Err(format!("the {name} is corrupt: its checksum does not match"));
        }
        if !(1..=self.version.into()).contains(&version) {
            let latest = self.version;
            return Err(format!(
                "the {name} has version {version}, and this release reads up to {latest}; update romlift"
            ));
        }
        if image != origin.image {
            return Err(format!("the {name} belongs to another image"));
        }
        if board != origin.board {
            return Err(format!(
                "the {name} belongs to another board; one of these differs: {BOARD_PARTS}{}",
                self.more_parts
            ));
        }
        Ok((version as u16, &contents[HEADER..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ORIGIN: Origin = Origin { image: 1, board: 2 };

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        let file = BATTERY.seal(ORIGIN, b"body");
        assert_eq!(BATTERY.open(ORIGIN, &file), Ok((1, &b"body"[..])));
        for length in 1..file.len() {
            assert!(BATTERY.open(ORIGIN, &file[..length]).unwrap_err().contains("cut off"));
        }
        for bit in 0..file.len() * 8 {
            let mut damaged = file.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(BATTERY.open(ORIGIN, &damaged).is_err(), "bit {bit}");
        }
    }

    #[test]
    fn a_later_version_and_the_other_kind_are_named() {
        let later = Kind { version: 2, ..BATTERY }.seal(ORIGIN, b"");
        assert!(BATTERY.open(ORIGIN, &later).unwrap_err().contains("has version 2"));
        assert_eq!(
            STATE.open(ORIGIN, &later).unwrap_err(),
            "this is a battery file, not a saved state"
        );
    }
}
