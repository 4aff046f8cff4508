//! Calling devices: accesses, input changes and timed events, in the order of their times.

use super::nets::Change;
use super::{Bus, Device, DmaMemory, Io, Slot};
use crate::NEVER;

/// Calls served at one instant. Only devices that excite each other for ever need more.
const MAX_CALLS_AT_ONCE: usize = 1 << 17;

impl Bus {
    /// Calls a device, and asks for its next event. Gives `None` if the device is the caller.
    #[inline]
    pub(super) fn call<T>(
        &mut self,
        index: usize,
        time: u64,
        memory: &mut dyn DmaMemory,
        action: impl FnOnce(&mut dyn Device, &mut Io) -> T,
    ) -> Option<T> {
        let slot = self.slots.get_mut(index)?;
        let mut device = slot.device.take()?;
        slot.now = slot.now.max(time);
        slot.steady_read = None;
        let (first_pin, now) = (slot.first_pin, slot.now);
        let result = action(&mut *device, &mut Io { bus: self, memory, first_pin, now });
        let next_event = device.next_event();
        let slot = &mut self.slots[index];
        slot.device = Some(device);
        if core::mem::replace(&mut slot.next_event, next_event) != next_event
            || self.nets.is_recording()
        {
            self.schedule();
        }
        Some(result)
    }

    pub(super) fn schedule(&mut self) {
        let devices = self.slots.iter().map(|slot| slot.next_event);
        let clocks = self.oscillators.iter().map(|oscillator| oscillator.next);
        let clock = clocks.min().unwrap_or(NEVER);
        self.next_event = devices.fold(clock, u64::min);
        self.next_effect = self.next_event;
        if self.nets.is_recording() {
            let effect = |slot: &Slot| {
                slot.device.as_ref().map_or(0, |it| it.next_effect()).max(slot.next_event)
            };
            self.next_effect = self.slots.iter().map(effect).fold(clock, u64::min);
        }
    }

    /// Tells the devices of every change of their inputs.
    #[inline]
    pub(super) fn settle(&mut self, memory: &mut dyn DmaMemory) {
        if !self.nets.notices.is_empty() {
            self.deliver_notices(memory);
        }
    }

    fn deliver_notices(&mut self, memory: &mut dyn DmaMemory) {
        for _ in 0..MAX_CALLS_AT_ONCE {
            let Some(notice) = self.nets.notices.pop_front() else {
                return;
            };
            self.call(notice.device, notice.time, memory, |device, io| match notice.change {
                Change::Level(value) => device.input(notice.pin, value, io),
                Change::Rate(clock) => device.rate(notice.pin, clock, io),
            });
        }
        self.nets.notices.clear();
    }

    /// When a device or a clock next has an effect; 0 if the line has news for them.
    #[doc(hidden)]
    #[inline]
    pub fn next_event(&self) -> u64 {
        if self.line.is_news { 0 } else { self.next_effect }
    }

    /// Serves every event up to and including `now`.
    #[doc(hidden)]
    #[inline]
    pub fn advance(&mut self, now: u64, memory: &mut dyn DmaMemory) {
        if self.line.is_news || self.next_event <= now {
            self.catch_up(now, memory);
        }
    }

    fn catch_up(&mut self, now: u64, memory: &mut dyn DmaMemory) {
        self.serve_events(now, memory, true);
        if core::mem::take(&mut self.line.is_news) {
            for index in 0..self.slots.len() {
                self.call(index, now, memory, |device, io| device.event(io));
                self.settle(memory);
            }
            self.serve_events(now, memory, true);
        }
    }

    /// Without memory at hand, the events of devices that use it wait for the next `advance`.
    pub(super) fn serve_events(&mut self, now: u64, memory: &mut dyn DmaMemory, has_memory: bool) {
        let (mut instant, mut calls) = (0, 0);
        while self.next_event <= now {
            let device =
                earliest(self.slots.iter().map(|slot| {
                    if has_memory || !slot.uses_memory { slot.next_event } else { NEVER }
                }));
            let clock = earliest(self.oscillators.iter().map(|oscillator| oscillator.next));
            let time = device.0.min(clock.0);
            if time > now || time == NEVER {
                return;
            }
            if clock.0 == time {
                self.make_edge(clock.1);
            } else {
                (instant, calls) = if time > instant { (time, 0) } else { (instant, calls + 1) };
                self.call(device.1, time, memory, |device, io| device.event(io));
                if calls > MAX_CALLS_AT_ONCE {
                    self.slots[device.1].next_event = now.saturating_add(1);
                    self.schedule();
                }
            }
            self.settle(memory);
        }
    }

    fn make_edge(&mut self, index: usize) {
        let oscillator = &mut self.oscillators[index];
        let time = oscillator.next;
        oscillator.edges += 1;
        oscillator.next = oscillator.clock.time_of_edge(oscillator.edges + 1);
        self.nets.put(oscillator.signal, (oscillator.edges % 2) as u8, time);
        self.schedule();
    }
}

/// The least time, and the index of its first occurrence.
fn earliest(times: impl Iterator<Item = u64>) -> (u64, usize) {
    times.zip(0..).min().unwrap_or((NEVER, 0))
}
