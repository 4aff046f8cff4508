//! A device that is written as C callbacks.
//!
//! A callback calls nothing of ours. It finds its inputs in a `romlift_io`, and leaves its outputs
//! and its next event there, so one device serves the library of any ROM.

use super::boundary::Callbacks;
use super::types::DeviceIo;
use crate::{Archive, Device, Io, NEVER, Persist, Pin};

pub(super) struct ForeignDevice {
    callbacks: Callbacks,
    levels: Vec<u8>,
    next_event: u64,
}

impl ForeignDevice {
    pub(super) fn new(callbacks: Callbacks) -> Self {
        let levels = callbacks.pins().iter().map(|pin| pin.idle).collect();
        Self { callbacks, levels, next_event: NEVER }
    }

    fn call<T>(&mut self, io: &mut Io, callback: impl FnOnce(&Callbacks, &mut DeviceIo) -> T) -> T {
        let pins = self.callbacks.pins();
        for (index, pin) in pins.iter().enumerate().filter(|(_, pin)| pin.is_input) {
            self.levels[index] = io.input(index) & most(pin);
        }
        let mut seen =
            DeviceIo { now: io.now(), next_event: self.next_event, pins: self.levels.as_mut_ptr() };
        let result = callback(&self.callbacks, &mut seen);
        if seen.next_event != self.next_event {
            self.next_event = seen.next_event.max(io.now().saturating_add(1));
        }
        for (index, pin) in pins.iter().enumerate().filter(|(_, pin)| pin.is_output) {
            io.drive(index, self.levels[index] & most(pin));
        }
        result
    }
}

fn most(pin: &Pin) -> u8 {
    u8::MAX >> (8 - pin.bits)
}

impl Device for ForeignDevice {
    fn pins(&self) -> &'static [Pin] {
        self.callbacks.pins()
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        self.call(io, |callbacks, io| callbacks.read(register, io))
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        self.call(io, |callbacks, io| callbacks.write(register, value, io));
    }

    fn peek(&self, register: u16, now: u64) -> u8 {
        self.callbacks.peek(register, now)
    }

    fn reset(&mut self, io: &mut Io) {
        self.call(io, Callbacks::reset);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        self.call(io, |callbacks, io| callbacks.input(pin, value, io));
    }

    fn next_event(&self) -> u64 {
        self.next_event
    }

    fn event(&mut self, io: &mut Io) {
        if io.now() >= self.next_event {
            self.next_event = NEVER;
            self.call(io, Callbacks::event);
        }
    }
}

impl Persist for ForeignDevice {
    fn persist(&mut self, archive: &mut Archive) {
        archive.bytes(&mut self.levels);
        self.next_event.persist(archive);
        archive.bytes(self.callbacks.state());
    }
}
