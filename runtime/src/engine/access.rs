//! Loads and stores that may reach more than plain memory.

use super::tap::{self, Target};
use super::{Processor, catch_up, reschedule};
use crate::memory::mark;
use crate::{Space, WatchHit};

/// Memory as instructions reach it: with ROM, mirrors, devices and wait states.
pub trait Access: Processor {
    /// Reads a byte from memory or from a device.
    #[inline(always)]
    fn load(&mut self, address: u16) -> u8 {
        let memory = self.parts().1;
        if memory.marks(address) & mark::SLOW_LOAD == 0 {
            memory[address]
        } else {
            load_slowly(self, address)
        }
    }

    /// Reads two bytes, low first.
    #[inline(always)]
    fn load_word(&mut self, address: u16) -> u16 {
        u16::from_le_bytes([self.load(address), self.load(address.wrapping_add(1))])
    }

    /// Writes a byte to any address.
    #[inline(always)]
    fn store(&mut self, address: u16, value: u8) {
        let memory = self.parts_mut().1;
        if memory.marks(address) & mark::SLOW_STORE == 0 {
            memory[address] = value;
        } else {
            store_slowly(self, address, value);
        }
    }

    /// Writes two bytes, low first.
    #[inline(always)]
    fn store_word(&mut self, address: u16, value: u16) {
        let memory = self.parts_mut().1;
        if memory.is_clear(address, 2, mark::SLOW_STORE) {
            memory.set_word(address, value);
        } else {
            store_word_slowly(self, address, value);
        }
    }

    /// Pushes a word onto a stack that may be anywhere; the high byte goes first.
    #[inline(never)]
    fn push_anywhere(&mut self, value: u16) {
        for byte in value.to_be_bytes() {
            self.push_byte(byte);
        }
    }

    /// Pops a word from a stack that may be anywhere.
    #[inline(always)]
    fn pop_anywhere(&mut self) -> u16 {
        let top = self.stack_pointer();
        self.set_stack_pointer(top.wrapping_add(2));
        self.load_word(top)
    }

    #[doc(hidden)]
    #[inline]
    fn push_byte(&mut self, value: u8) {
        let top = self.stack_pointer().wrapping_sub(1);
        self.set_stack_pointer(top);
        self.store_observed(top, value);
    }

    /// A store that the idle probe sees. Translated code never runs while it watches.
    #[doc(hidden)]
    #[inline]
    fn store_observed(&mut self, address: u16, value: u8) {
        let (core, memory) = self.parts_mut();
        core.probe.note_store(address, memory[address]);
        self.store(address, value);
    }

    #[doc(hidden)]
    #[inline]
    fn store_word_observed(&mut self, address: u16, value: u16) {
        let [low, high] = value.to_le_bytes();
        self.store_observed(address, low);
        self.store_observed(address.wrapping_add(1), high);
    }
}

impl<P: Processor> Access for P {}

#[cold]
#[inline(never)]
fn load_slowly<P: Processor>(m: &mut P, address: u16) -> u8 {
    tap::read(m, Target::Memory(address), |m| {
        if wait(m, address) & mark::DEVICE_READ == 0 {
            m.parts().1[address].into()
        } else {
            read_device(m, Space::Memory, address).into()
        }
    }) as u8
}

#[cold]
#[inline(never)]
fn store_slowly<P: Processor>(m: &mut P, address: u16, value: u8) {
    if tap::takes(m, Target::Memory(address), value.into()) {
        return;
    }
    let marks = wait(m, address);
    let (core, memory) = m.parts_mut();
    if marks & mark::WATCHPOINT != 0 {
        core.watch_hit.get_or_insert(WatchHit { address, old: memory[address], new: value });
        core.poll_at = core.poll_at.min(core.now());
        core.call_attention();
    }
    if memory.put(address, value) && memory[address] != value {
        // RAM beneath a ROM has changed, where the probe cannot see it.
        core.probe.disturb();
    }
    if marks & mark::DEVICE_WRITE != 0 {
        write_device(m, Space::Memory, address, value);
    }
}

#[cold]
#[inline(never)]
fn store_word_slowly<P: Processor>(m: &mut P, address: u16, value: u16) {
    let [low, high] = value.to_le_bytes();
    m.store(address, low);
    m.store(address.wrapping_add(1), high);
}

/// Spends the address's own wait states, and returns its marks.
fn wait<P: Processor>(m: &mut P, address: u16) -> u8 {
    let (core, memory) = m.parts_mut();
    let marks = memory.marks(address);
    if marks & mark::WAITS != 0 {
        core.deadline.spend(memory.extra_wait_states(address));
    }
    marks
}

pub(crate) fn read_device<P: Processor>(m: &mut P, space: Space, address: u16) -> u8 {
    if m.core().deadline.is_due() {
        catch_up(m);
    }
    let (core, memory) = m.parts_mut();
    if core.probe.is_watching() && !core.bus.steady(space, address) {
        core.probe.disturb();
    }
    let value = core.bus.read(space, address, core.deadline.now(), memory);
    reschedule(m);
    value
}

pub(crate) fn write_device<P: Processor>(m: &mut P, space: Space, address: u16, value: u8) {
    if m.core().deadline.is_due() {
        catch_up(m);
    }
    let (core, memory) = m.parts_mut();
    core.probe.disturb();
    #[cfg(feature = "debugger")]
    if space == Space::Io && !core.traps.ports.is_empty() {
        core.note_port_write(address as u8, value);
    }
    core.bus.write(space, address, value, core.deadline.now(), memory);
    reschedule(m);
}
