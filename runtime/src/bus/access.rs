//! The processor's reads and writes.

use super::decoder::Target;
use super::{Bus, Device, DmaMemory};
use crate::Space;

#[doc(hidden)]
impl Bus {
    /// Reads every selected device. Where several answer, a low bit wins.
    #[inline]
    pub fn read(&mut self, space: Space, address: u16, now: u64, memory: &mut dyn DmaMemory) -> u8 {
        // Most reads poll a status that has not changed.
        if now < self.next_event()
            && let &[target] = self.readers[space as usize].targets(address)
            && let slot = &mut self.slots[usize::from(target.device)]
            && let Some((register, value)) = slot.steady_read
            && register == target.register
            && target.is_open(&self.gates)
        {
            slot.now = slot.now.max(now);
            return value;
        }
        self.read_devices(space, address, now, memory)
    }

    fn read_devices(
        &mut self,
        space: Space,
        address: u16,
        now: u64,
        memory: &mut dyn DmaMemory,
    ) -> u8 {
        self.advance(now, memory);
        let places = self.readers[space as usize].places(address);
        self.unanswered_ports[0][usize::from(address as u8)] |=
            places.is_empty() && space == Space::Io;
        if places.is_empty() && space == Space::Memory {
            self.unanswered_reads[usize::from(address)] = true;
        }
        // Behind a closed gate lies the memory.
        let is_memory = space == Space::Memory && !places.is_empty();
        let (mut all, mut has_chip) = (None, false);
        for place in places {
            let target @ Target { device, register, .. } =
                self.readers[space as usize].target(place);
            if !target.is_reached(&self.gates, &mut has_chip) {
                continue;
            }
            let answer = self.call(device.into(), now, memory, |device, io| {
                (device.steady(register), device.read(register, io))
            });
            if let Some((is_steady, value)) = answer {
                self.slots[usize::from(device)].steady_read =
                    is_steady.then_some((register, value));
                all = Some(all.unwrap_or(0xFF) & value);
            }
        }
        self.settle(memory);
        all.unwrap_or_else(|| if is_memory { memory.read(address) } else { self.unmapped })
    }

    /// Writes every selected device.
    pub fn write(
        &mut self,
        space: Space,
        address: u16,
        value: u8,
        now: u64,
        memory: &mut dyn DmaMemory,
    ) {
        self.advance(now, memory);
        let places = self.writers[space as usize].places(address);
        self.unanswered_ports[1][usize::from(address as u8)] |=
            places.is_empty() && space == Space::Io;
        let mut has_chip = false;
        for place in places {
            let target @ Target { device, register, .. } =
                self.writers[space as usize].target(place);
            if !target.is_reached(&self.gates, &mut has_chip) {
                continue;
            }
            self.call(device.into(), now, memory, |device, io| device.write(register, value, io));
        }
        self.settle(memory);
    }

    fn read_targets(&self, space: Space, address: u16) -> impl Iterator<Item = (&dyn Device, u16)> {
        let (targets, mut has_chip) = (self.readers[space as usize].targets(address), false);
        targets.iter().filter(move |it| it.is_reached(&self.gates, &mut has_chip)).filter_map(
            |target| {
                Some((self.slots[usize::from(target.device)].device.as_deref()?, target.register))
            },
        )
    }

    /// What a read would give, if a device answers it.
    pub fn peek(&self, space: Space, address: u16, now: u64) -> Option<u8> {
        let targets = self.read_targets(space, address);
        targets.map(|(device, register)| device.peek(register, now)).reduce(|all, one| all & one)
    }

    /// Whether a read has no effect, and gives the same value until the next event or input.
    pub fn steady(&self, space: Space, address: u16) -> bool {
        self.read_targets(space, address).all(|(device, register)| device.steady(register))
    }
}
