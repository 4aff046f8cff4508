//! Working out every memory map beforehand, so that switching to one allocates nothing.

use super::{KEPT_MAPPINGS, Memory, Switches};
use crate::{Board, Family};

impl Memory {
    /// Does nothing for a board that has more maps than are kept.
    pub(crate) fn prepare_mappings(&mut self) {
        for switches in every_setting(self.board()).unwrap_or_default() {
            self.backing.mapping_for(switches);
        }
    }
}

fn every_setting(board: &Board) -> Option<Vec<Switches>> {
    let banks = || board.regions.iter().map(|region| region.bank.as_ref());
    let present = banks().map(|bank| bank.is_none()).collect();
    let setting = |internal_ram, address_lines| Switches { present, internal_ram, address_lines };
    let mut settings = match board.cpu.family() {
        Family::I8080 => vec![setting(false, Some(0xFFFF))],
        Family::Upd7810 => [None, Some(0x00FF), Some(0x0FFF), Some(0x3FFF), Some(0xFFFF)]
            .into_iter()
            .flat_map(|lines| [setting(false, lines), setting(true, lines)])
            .collect(),
    };
    let mut signals: Vec<&str> = banks().flatten().map(|bank| bank.signal.as_str()).collect();
    signals.sort_unstable();
    signals.dedup();
    for signal in signals {
        let at_level = |before: &Switches, level: u8| {
            let present = banks().enumerate().map(|(index, bank)| match bank {
                Some(bank) if bank.signal == signal => level & bank.mask == bank.value,
                _ => before.present.has(index),
            });
            Switches { present: present.collect(), ..*before }
        };
        let at_each_level = |before| (0..=u8::MAX).map(move |level| at_level(before, level));
        settings = settings.iter().flat_map(at_each_level).collect();
        settings.sort_unstable();
        settings.dedup();
        if settings.len() >= KEPT_MAPPINGS {
            return None;
        }
    }
    Some(settings)
}
