//! The line that tells of accesses which reached nothing, as they do with a wrong memory map.
//!
//! In translated code most reads from memory are one index into an array, so only the interpreter
//! notices them all.

use crate::{Layout, Machine, RegionKind};

const MOST_RANGES: usize = 6;

pub(super) fn describe(machine: &dyn Machine, is_halted: bool) -> Option<String> {
    let board = machine.board();
    let is_meant = |address| {
        board.device_writes(address)
            || board
                .regions
                .iter()
                .any(|it| it.kind == RegionKind::Unmapped && it.contains(address))
    };
    let [reads, writes] = &machine.bus().unanswered_ports;
    let lists = [
        ("writes to", ranges(machine.lost_writes(), 4, &is_meant)),
        ("reads from", ranges(&machine.bus().unanswered_reads, 4, &is_meant)),
        ("reads from ports", ranges(reads, 2, &|_| false)),
        ("writes to ports", ranges(writes, 2, &|_| false)),
    ];
    let parts =
        lists.iter().filter(|it| !it.1.is_empty()).map(|(what, list)| format!("{what} {list}"));
    let pc = machine.pc();
    let is_stray = !is_halted && Layout(board).is_hole(pc);
    let stray = is_stray.then(|| format!("the next instruction, at {pc:04X}"));
    let parts: Vec<String> = parts.chain(stray).collect();
    (!parts.is_empty()).then(|| format!("the board leaves these unmapped: {}", parts.join("; ")))
}

fn ranges(is_used: &[bool], digits: usize, is_meant: &dyn Fn(u16) -> bool) -> String {
    let mut ranges: Vec<(u16, u16)> = Vec::new();
    for (address, _) in (0..=u16::MAX).zip(is_used).filter(|&(at, &used)| used && !is_meant(at)) {
        match ranges.last_mut() {
            Some((_, last)) if *last + 1 == address => *last = address,
            _ => ranges.push((address, address)),
        }
    }
    let spell = |&(first, last): &(u16, u16)| match first == last {
        true => format!("{first:0digits$X}"),
        false => format!("{first:0digits$X}-{last:0digits$X}"),
    };
    let shown: Vec<String> = ranges.iter().take(MOST_RANGES).map(spell).collect();
    match ranges.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
