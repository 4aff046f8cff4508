//! Address decoding, worked out once for every address.

use core::ops::Range;

use crate::heap::*;
use crate::{Board, Select, Space};

/// A register of a device.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub device: u16,
    pub register: u16,
    /// The board's number for the select's gate, counted from 1; 0 if it has none.
    gate: u16,
    /// Whether the target before it is of the same chip, and so goes first if its gate is open.
    is_alternative: bool,
}

impl Target {
    #[inline(always)]
    pub fn is_open(self, gates: &[bool]) -> bool {
        !cfg!(feature = "logic") || self.gate == 0 || gates[usize::from(self.gate - 1)]
    }

    /// Whether an access reaches it. `has_chip` passes from each of an address's targets to the next.
    #[inline(always)]
    pub fn is_reached(self, gates: &[bool], has_chip: &mut bool) -> bool {
        let is_passed_over = cfg!(feature = "logic") && *has_chip && self.is_alternative;
        *has_chip = is_passed_over || self.is_open(gates);
        *has_chip && !is_passed_over
    }
}

/// The registers that each address selects, for one direction in one space.
#[derive(Debug, Default)]
pub(super) struct Decoder {
    /// Where each address's targets begin; the next address's entry says where they end.
    starts: Vec<u32>,
    targets: Vec<Target>,
}

impl Decoder {
    pub fn new(board: &Board, space: Space, takes: fn(&Select) -> bool) -> Self {
        let (mut selects, mut gates) = (Vec::new(), 0);
        for (device, spec) in (0..).zip(&board.devices) {
            for (index, select) in spec.selects.iter().enumerate() {
                let gate = spec.gates.iter().position(|(gated, _)| *gated == index);
                if select.space == space && takes(select) {
                    selects.push((device, select, gate.map_or(0, |it| gates + it + 1) as u16));
                }
            }
            gates += spec.gates.len();
        }
        let Some(last) = selects.iter().map(|(_, select, _)| select.last).max() else {
            return Self::default();
        };
        let first = selects.iter().fold(last, |first, (_, select, _)| first.min(select.first));
        let (mut starts, mut targets) = (vec![0; usize::from(first) + 1], Vec::<Target>::new());
        for address in first..=last {
            let start = targets.len();
            for &(device, select, gate) in &selects {
                // A chip has one select input, however many ranges drive it.
                let earlier = targets[start..].last().filter(|last| last.device == device);
                if select.contains(address) && earlier.is_none_or(|earlier| earlier.gate != 0) {
                    let (register, is_alternative) = (select.register(address), earlier.is_some());
                    targets.push(Target { device, register, gate, is_alternative });
                }
            }
            starts.push(targets.len() as u32);
        }
        Self { starts, targets }
    }

    #[cfg(feature = "logic")]
    pub fn all_targets(&mut self) -> &mut [Target] {
        &mut self.targets
    }

    /// The numbers of the targets that an address selects.
    #[inline]
    pub fn places(&self, address: u16) -> Range<usize> {
        match self.starts.get(usize::from(address)..usize::from(address) + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    #[inline]
    pub fn target(&self, place: usize) -> Target {
        self.targets[place]
    }

    #[inline]
    pub fn targets(&self, address: u16) -> &[Target] {
        &self.targets[self.places(address)]
    }
}
