//! Address decoding, worked out once for every address.

use core::ops::Range;

use crate::heap::*;
use crate::{Board, Select, Space};

/// A register of a device.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub device: u16,
    pub register: u16,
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
        let mut selects = Vec::new();
        for (device, spec) in (0..).zip(&board.devices) {
            let taken = spec.selects.iter().filter(|select| select.space == space && takes(select));
            selects.extend(taken.map(|select| (device, select)));
        }
        let Some(last) = selects.iter().map(|(_, select)| select.last).max() else {
            return Self::default();
        };
        let first = selects.iter().fold(last, |first, (_, select)| first.min(select.first));
        let (mut starts, mut targets) = (vec![0; usize::from(first) + 1], Vec::<Target>::new());
        for address in first..=last {
            let start = targets.len();
            for &(device, select) in &selects {
                // A chip has one select input, however many ranges drive it.
                let is_selected = targets[start..].last().is_some_and(|last| last.device == device);
                if select.contains(address) && !is_selected {
                    targets.push(Target { device, register: select.register(address) });
                }
            }
            starts.push(targets.len() as u32);
        }
        Self { starts, targets }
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
