//! Keeps the board's RAM in step with a port's, for the devices and files that look at it.

use super::{Chipset, Window};
use crate::{Board, DeviceSpec, Machine, RegionKind};

/// As many bytes as two interrupts push.
const BORROWED: usize = 6;

pub(super) struct SharedRam {
    windows: &'static [Window],
    /// What both sides held when they were last made alike.
    agreed: Vec<u8>,
    is_seen: bool,
}

/// A few bytes of the board's RAM, on which the processor enters a handler.
pub(super) struct Stack {
    pub top: u16,
    held: [u8; BORROWED],
}

/// Whether a device reads or writes memory by itself.
fn sees_memory(device: &DeviceSpec) -> bool {
    device.kind == "display" || device.kind.contains("8257") || device.feature() == Some("screens")
}

impl SharedRam {
    pub fn new(board: &Board, windows: &'static [Window]) -> Self {
        Self { windows, agreed: Vec::new(), is_seen: board.devices.iter().any(sees_memory) }
    }

    /// Gives the port what a battery or CP/M has put into the board's RAM.
    pub fn power_up(&mut self, m: &mut dyn Machine, ram: &mut [u8]) {
        for (index, region) in m.board().regions.clone().iter().enumerate() {
            let bytes = if region.kind == RegionKind::Ram { m.region(index) } else { Vec::new() };
            for (address, byte) in (region.first..=region.last).zip(bytes) {
                let window = self.windows.iter().find(|it| (it.0..=it.1).contains(&address));
                if let Some(&(first, _, offset)) = window.filter(|_| byte != region.fill) {
                    ram[offset + usize::from(address - first)] = byte;
                }
            }
        }
        self.hand_over(m, ram);
        self.agreed = ram.to_vec();
    }

    /// Makes the board's RAM what the port's is.
    pub fn hand_over(&self, m: &mut dyn Machine, ram: &[u8]) {
        for &(first, last, offset) in self.windows {
            for (address, &byte) in (first..=last).zip(&ram[offset..]) {
                m.poke(address, byte);
            }
        }
    }

    #[inline]
    pub fn share_if_seen(&mut self, m: &mut dyn Machine, ram: &mut [u8]) {
        if self.is_seen {
            self.share(m, ram);
        }
    }

    /// Gives each side what the other has changed.
    pub fn share(&mut self, m: &mut dyn Machine, ram: &mut [u8]) {
        for &(first, last, offset) in self.windows {
            for start in (first..=last).step_by(0x400) {
                let addresses = start..=last.min(start.saturating_add(0x3FF));
                let at = offset + usize::from(start - first);
                let (own, agreed) = (&mut ram[at..], &mut self.agreed[at..][..addresses.len()]);
                let boards = &m.memory()[start.into()..];
                if own.starts_with(agreed) && boards.starts_with(agreed) {
                    continue;
                }
                for ((address, own), agreed) in addresses.zip(own).zip(agreed) {
                    if own == agreed {
                        *own = m.memory()[usize::from(address)];
                    } else {
                        m.poke(address, *own);
                    }
                    *agreed = *own;
                }
            }
        }
    }

    /// Points SP at the end of RAM, where a push reaches no device.
    #[inline]
    pub fn borrow_stack<P: Chipset>(&self, m: &mut P) -> Stack {
        let top = self.windows.last().map_or(0, |window| window.1.wrapping_add(1));
        m.set_stack_pointer(top);
        let memory = m.parts().1;
        Stack { top, held: std::array::from_fn(|depth| memory[top.wrapping_sub(1 + depth as u16)]) }
    }
}

impl Stack {
    pub fn give_back<P: Chipset>(self, m: &mut P) {
        for (byte, depth) in self.held.into_iter().zip(1..) {
            m.parts_mut().1.put(self.top.wrapping_sub(depth), byte);
        }
    }
}
