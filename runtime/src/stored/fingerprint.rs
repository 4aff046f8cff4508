//! Which image and board a stored file belongs to.
//!
//! Every later release must compute the same numbers, so what goes into them is spelt out here.
//! Names of boards and regions stay out, as do levels on inputs, which a state holds itself, the
//! keys of a key map, and how a screen looks.

use crate::{Board, DeviceSpec, Drive, Firmware, Image, RegionKind, Setting, Space};

#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) image: u64,
    pub(crate) board: u64,
}

impl Origin {
    pub(crate) fn of_battery(firmware: &Firmware) -> Self {
        let Some(links) = firmware.links() else {
            return Self { image: of_image(firmware.image()), board: of_board(firmware.board()) };
        };
        let (mut images, mut boards) = (Hasher::new(), Hasher::new());
        for (_, member) in firmware.members() {
            images.number(of_image(member.image()));
            boards.number(of_board(member.board()));
        }
        boards.text(&links);
        Self { image: images.0, board: boards.0 }
    }

    /// A state also depends on the attached `files` that the program can read. And it holds what
    /// is still to be typed, so a board must have the same queues for that.
    pub(crate) fn of_state(firmware: &Firmware, files: &[(&str, &[u8])]) -> Self {
        let origin = Self::of_battery(firmware);
        let mut hasher = Hasher(origin.board);
        for (index, (_, member)) in (0..).zip(firmware.members()) {
            if let Some(map) = &member.board().keys {
                hasher.words(&[index, map.console.is_some().into()]);
            }
        }
        for (socket, bytes) in files {
            hasher.text(socket);
            hasher.number(hash(bytes));
        }
        Self { board: hasher.0, ..origin }
    }
}

/// 64-bit FNV-1a. It tells accidents apart, and is not meant to resist forgery.
pub(crate) fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = Hasher::new();
    hasher.bytes(bytes);
    hasher.0
}

struct Hasher(u64);

impl Hasher {
    fn new() -> Self {
        Self(0xCBF2_9CE4_8422_2325)
    }

    fn bytes(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        }
    }

    fn number(&mut self, number: u64) {
        self.bytes(&number.to_le_bytes());
    }

    fn words(&mut self, words: &[u16]) {
        words.iter().for_each(|word| self.bytes(&word.to_le_bytes()));
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.bytes(text.as_bytes());
    }
}

/// A sum over the bytes, so that it does not depend on how files split and order them.
fn of_image(image: &Image) -> u64 {
    let mut sum = 0u64;
    for segment in &image.segments {
        for (address, byte) in segment.addressed_bytes() {
            let mut hasher = Hasher::new();
            hasher.words(&[byte.into(), address]);
            hasher.text(segment.region.as_deref().unwrap_or(""));
            // Folded, as FNV's own result is too nearly linear in its input to be summed.
            hasher.number(hasher.0 >> 29);
            sum = sum.wrapping_add(hasher.0);
        }
    }
    sum
}

fn of_board(board: &Board) -> u64 {
    let mut hasher = Hasher::new();
    hasher.text(board.cpu.name());
    hasher.number(board.crystal_hz);
    hasher.bytes(&[board.unmapped, board.wait_states, board.io_wait_states, board.cpm.into()]);
    hasher.bytes(board.interrupt_opcode.as_slice());
    for region in &board.regions {
        hasher.words(&match region.kind {
            RegionKind::Rom => [0, region.fill.into(), region.write_through.into()],
            RegionKind::Ram => [1, 0, 0],
            RegionKind::Mirror { first, last } => [2, first, last],
            RegionKind::Unmapped => [3, 0, 0],
        });
        hasher.words(&[region.first, region.last]);
        hasher.bytes(region.wait_states.as_slice());
        if let Some(bank) = &region.bank {
            hasher.text(&bank.signal);
            hasher.bytes(&[bank.mask, bank.value]);
        }
    }
    board.devices.iter().for_each(|device| add_device(&mut hasher, device));
    for wire in &board.wires {
        hasher.text(&wire.to);
        hasher.text(&wire.from);
    }
    for input in &board.inputs {
        if let Drive::Clock { hz } = input.drive {
            hasher.text(&input.pin);
            hasher.number(hz);
        }
    }
    board.divider.iter().for_each(|&divider| hasher.number(divider));
    board.interrupt_expression.iter().for_each(|expression| hasher.text(expression));
    for (name, expression) in &board.logic {
        hasher.text(name);
        hasher.text(expression);
    }
    hasher.0
}

fn add_device(hasher: &mut Hasher, device: &DeviceSpec) {
    hasher.text(&device.kind);
    for select in &device.selects {
        hasher.bytes(&[select.space == Space::Io, select.reads, select.writes].map(u8::from));
        hasher.words(&[select.first, select.last, select.mask, select.value]);
        hasher.words(&[select.register_bits.unwrap_or(0), select.first_register]);
    }
    for (select, when) in &device.gates {
        hasher.number(*select as u64);
        hasher.text(when);
    }
    // A sum again, as the order of settings means nothing.
    let mut sum = 0u64;
    for (key, setting) in device.settings.iter().filter(|(key, _)| !is_for_looks(device, key)) {
        let mut one = Hasher::new();
        add_setting(&mut one, setting);
        one.text(key);
        sum = sum.wrapping_add(one.0);
    }
    hasher.number(sum);
}

/// Whether a setting changes only what is shown, and nothing that the firmware can tell.
fn is_for_looks(device: &DeviceSpec, key: &str) -> bool {
    match device.kind.to_ascii_lowercase().as_str() {
        "bitmap" | "text" | "dc012" => true,
        kind if kind.contains("8275") => key != "clock",
        kind if kind.contains("8279") || kind == "seven-segment" => {
            ["segments", "lit", "first"].contains(&key)
        }
        _ => false,
    }
}

fn add_setting(hasher: &mut Hasher, setting: &Setting) {
    match setting {
        Setting::Flag(flag) => hasher.number((*flag).into()),
        Setting::Number(number) => hasher.number(*number),
        Setting::Text(text) => hasher.text(text),
        Setting::List(items) => items.iter().for_each(|item| add_setting(hasher, item)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_gives_fnv_1as_published_values() {
        assert_eq!(hash(b"a"), 0xAF63_DC4C_8601_EC8C);
        assert_eq!(hash(b"foobar"), 0x8594_4171_F739_67E8);
    }

    #[test]
    fn an_image_is_its_bytes_however_they_are_split() {
        let whole = of_image(&Image::new().segment(0, [1, 2, 3]));
        assert_eq!(of_image(&Image::new().segment(2, [3]).segment(0, [1, 2])), whole);
        assert_ne!(of_image(&Image::new().segment(0, [2, 1, 3])), whole);
        assert_ne!(of_image(&Image::new().segment(1, [1, 2, 3])), whole);
    }
}
