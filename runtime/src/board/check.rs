//! The rules that a board, and an image on it, must keep.

use super::{Board, BoardError, Family, Part, Region, RegionKind, Space};
#[cfg(feature = "i8080")]
use crate::cpm::SYSTEM_BASE;
use crate::heap::*;
use crate::{Image, Segment};

/// More regions, devices, selects, wires or inputs than this are refused. A bank's number is a byte.
const MAX_PARTS: usize = 256;

pub(super) fn board(board: &Board) -> Result<(), BoardError> {
    if !(1..=Board::MAX_HZ).contains(&board.crystal_hz) {
        let hz = board.crystal_hz;
        return Err(BoardError::new(format!("a crystal runs at 1 Hz to 1 GHz, not at {hz} Hz")));
    }
    if !(1..=Board::MAX_DIVIDER).contains(&board.periods_per_state()) {
        let message = format!("`divider` must be a number from 1 to {}", Board::MAX_DIVIDER);
        return Err(BoardError::new(message).at(Part::Key("divider")));
    }
    if board.interrupt_expression.is_some() && board.cpu.family() != Family::I8080 {
        let error = BoardError::new(format!("the {} takes no opcode from the bus", board.cpu));
        return Err(error.at(Part::Key("interrupt_opcode")));
    }
    if board.cpm && board.cpu.family() != Family::I8080 {
        return Err(BoardError::new(format!("CP/M needs an 8080 or 8085, not a {}", board.cpu)));
    }
    if board.cpu.family() == Family::Upd7810 {
        let error = || BoardError::new(format!("the {} has no wait states", board.cpu));
        if board.wait_states != 0 || board.io_wait_states != 0 {
            return Err(error());
        }
        if let Some(index) = board.regions.iter().position(|it| it.wait_states.unwrap_or(0) != 0) {
            return Err(error().at(Part::Region(index)));
        }
    }
    let selects = board.devices.iter().map(|device| device.selects.len()).sum();
    for (count, what) in [
        (board.regions.len(), "regions"),
        (board.devices.len(), "devices"),
        (selects, "selects"),
        (board.wires.len(), "wires"),
        (board.inputs.len(), "inputs"),
        (board.keys.as_ref().map_or(0, |map| map.keys.len()), "entries in its key map"),
        (board.sound.len(), "sounds"),
        (board.logic.len(), "named signals"),
    ] {
        if count > MAX_PARTS {
            let message = format!("the board has {count} {what}; the limit is {MAX_PARTS}");
            return Err(BoardError::new(message));
        }
    }
    for index in 0..board.regions.len() {
        region(board, index).map_err(|cause| BoardError::new(cause).at(Part::Region(index)))?;
    }
    devices(board)
}

fn region(board: &Board, index: usize) -> Result<(), String> {
    let Region { name, first, last, kind, .. } = &board.regions[index];
    if first > last {
        return Err(format!("region `{name}` ends at {last:04X}, before it starts"));
    }
    if board.regions[..index].iter().any(|earlier| earlier.name == *name) {
        return Err(format!("two regions are named `{name}`"));
    }
    let RegionKind::Mirror { first, last } = *kind else {
        return Ok(());
    };
    if first > last {
        return Err(format!("the range that `{name}` repeats ends before it starts"));
    }
    let is_mirror_inside = |other: &&Region| {
        matches!(other.kind, RegionKind::Mirror { .. })
            && other.first <= last
            && first <= other.last
    };
    match board.regions.iter().find(is_mirror_inside) {
        Some(other) if other.name == *name => Err(format!(
            "mirror `{name}` overlaps {first:04X}-{last:04X}, the range that it repeats"
        )),
        Some(other) => Err(format!("mirror `{name}` repeats another mirror, `{}`", other.name)),
        None => Ok(()),
    }
}

fn devices(board: &Board) -> Result<(), BoardError> {
    for (index, device) in board.devices.iter().enumerate() {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        if device.name.is_empty() || !device.name.chars().all(is_plain) {
            return Err(device.error("name", "a name is made of letters, digits, `_` and `-`"));
        }
        let earlier = board.devices[..index].iter().map(|earlier| earlier.name.as_str());
        if earlier.chain(["cpu"]).any(|name| name.eq_ignore_ascii_case(&device.name)) {
            return Err(device.error("name", format!("the name `{}` is taken", device.name)));
        }
        for select in &device.selects {
            if select.space == Space::Io && board.cpu.family() != Family::I8080 {
                let error = device.error("select", format!("the {} has no I/O space", board.cpu));
                return Err(error.with_help("give the device a range of memory"));
            }
            if !(select.first..=select.last).any(|address| select.contains(address)) {
                return Err(device.error("select", "no address can match this select"));
            }
        }
    }
    Ok(())
}

pub(super) fn image(board: &Board, image: &Image) -> Result<(), BoardError> {
    image.segments.iter().try_for_each(|each| segment(board, each))
}

fn segment(board: &Board, segment: &Segment) -> Result<(), BoardError> {
    if segment.end() > 0x10000 {
        let (size, address) = (segment.bytes.len(), segment.address);
        return Err(BoardError::new(format!("{size} bytes at {address:04X} run past FFFF")));
    }
    #[cfg(feature = "i8080")]
    if board.cpm && segment.end() > SYSTEM_BASE.into() {
        let last = segment.end() - 1;
        let message =
            format!("too large: it ends at {last:04X}, but CP/M starts at {SYSTEM_BASE:04X}");
        return Err(BoardError::new(message));
    }
    let name = segment.region.as_deref();
    let memory = || {
        let regions = board.regions.iter();
        regions.filter(|region| matches!(region.kind, RegionKind::Rom | RegionKind::Ram))
    };
    if let Some(name) = name.filter(|name| memory().all(|region| region.name != *name)) {
        let names: Vec<&str> = memory().map(|region| region.name.as_str()).collect();
        let message = format!("board `{}` has no ROM or RAM named `{name}`", board.name);
        return Err(BoardError::new(message).suggesting(name, &names));
    }
    let addresses = segment.addressed_bytes().map(|(address, _)| address);
    let is_homeless = |address: &u16| board.load_region(*address, name).is_none();
    let mut homeless =
        addresses.skip_while(|address| !is_homeless(address)).take_while(is_homeless);
    let Some(first) = homeless.next() else {
        return Ok(());
    };
    let range = format!("{first:04X}-{:04X}", homeless.last().unwrap_or(first));
    let message = match name {
        Some(name) => format!("the bytes at {range} lie outside region `{name}`"),
        None => format!("board `{}` has no memory for the bytes at {range}", board.name),
    };
    let map: Vec<String> = memory()
        .map(|region| format!("`{}` at {:04X}-{:04X}", region.name, region.first, region.last))
        .collect();
    let error = BoardError::new(message);
    Err(if map.is_empty() { error } else { error.with_help(format!("it has {}", map.join(", "))) })
}
