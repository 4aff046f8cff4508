//! Screens that are drawn as pixels, and the other chips of video terminals.

pub(super) mod bitmap;
pub(crate) mod built_in_font;
mod colours;
pub(super) mod com8116;
pub(super) mod dc011;
pub(super) mod dc012;
pub(super) mod er1400;
mod font;
mod grid;
pub(super) mod i8275;
mod monitor;
pub(super) mod text;
pub(super) mod vt100_keyboard;

use super::Settings;
use crate::heap::*;
use crate::{BoardError, Clock, RegionKind};

/// Joins the lists of settings that a kind's parts take.
macro_rules! settings {
    ($($list:expr),*) => {{
        const LISTS: &[&[&str]] = &[$(&$list),*];
        const ALL: [&str; 0 $(+ $list.len())*] = {
            let mut all = [""; _];
            let (mut list, mut count) = (0, 0);
            while list < LISTS.len() {
                let (_, rest) = all.split_at_mut(count);
                rest.split_at_mut(LISTS[list].len()).0.copy_from_slice(LISTS[list]);
                (list, count) = (list + 1, count + LISTS[list].len());
            }
            all
        };
        &ALL
    }};
}
use settings;

impl Settings<'_> {
    fn size(&self, key: &str, most: u64) -> Result<Option<usize>, BoardError> {
        Ok(self.number(key, 1..=most)?.map(|number| number as usize))
    }

    fn required<T>(&self, key: &str, value: Option<T>) -> Result<T, BoardError> {
        value.ok_or_else(|| self.spec.error("kind", format!("this device needs `{key}`")))
    }

    /// An address at which the board has memory, unless the pins of `movers` may lead elsewhere.
    fn address(&self, key: &str, movers: &[&str]) -> Result<Option<usize>, BoardError> {
        let Some(address) = self.word(key)? else { return Ok(None) };
        let wired = self.board.wires.iter().map(|wire| &wire.to);
        let is_moved = wired.chain(self.board.inputs.iter().map(|input| &input.pin)).any(|pin| {
            let start = |mover| format!("{}.{mover}", self.spec.name).to_ascii_lowercase();
            movers.iter().any(|mover| pin.to_ascii_lowercase().starts_with(&start(mover)))
        });
        let regions = self.board.regions.iter().rev();
        let has_memory = regions
            .filter(|region| (region.first..=region.last).contains(&address))
            .find(|region| region.kind != RegionKind::Unmapped || region.bank.is_none())
            .is_some_and(|region| region.kind != RegionKind::Unmapped);
        if has_memory || is_moved {
            return Ok(Some(address.into()));
        }
        let error = self.spec.error(key, format!("the board has no memory at {address:04X}H"));
        Err(error.with_help("a screen has none of its own, so add a region to `memory`"))
    }

    /// The setting `clock`.
    fn clock(&self, default_hz: Option<u64>) -> Result<Clock, BoardError> {
        let hz = self.number("clock", 1..=1_000_000_000)?.or(default_hz);
        Ok(self.board.clock_of(self.required("clock", hz)?))
    }

    /// The setting `bits`: a byte's bits that are shown, from left to right.
    fn shown_bits(&self) -> Result<Vec<u8>, BoardError> {
        let ends = self.numbers("bits", 2..=2, 0..=7)?.unwrap_or(vec![7, 0]);
        let (left, right) = (ends[0] as u8, ends[1] as u8);
        Ok(if left < right { (left..=right).collect() } else { (right..=left).rev().collect() })
    }
}
