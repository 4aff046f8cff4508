//! The two halves of a latch between processors, which a system's link joins.
//!
//! Both have the byte as register 0, and the pin `FULL` as bit 0 of register 1. The link takes time,
//! so they tell each other counts, and news of a byte that was taken cannot empty a later one.

use super::{Kind, Settings};
use crate::heap::*;
use crate::{BoardError, Device, Io, Pin, persist_fields};

pub(super) const SENDER: Kind =
    Kind { name: "latch-sender", settings: &[], create: |_| Ok(Box::<Sender>::default()) };
pub(super) const RECEIVER: Kind =
    Kind { name: "latch-receiver", settings: &["cleared_by"], create: create_receiver };

const SENDER_PINS: &[Pin] =
    &[Pin::output("FULL", 1), Pin::output("SENT", 8), Pin::output("Q", 8), Pin::input("TAKEN", 8)];
const RECEIVER_PINS: &[Pin] =
    &[Pin::output("FULL", 1), Pin::output("TAKEN", 8), Pin::input("D", 8), Pin::input("SENT", 8)];
const FULL: usize = 0;
/// The count that a half gives.
const COUNT: usize = 1;
const BYTE: usize = 2;

const DATA: u16 = 0;

/// What a half knows of the latch.
#[derive(Default)]
struct View {
    byte: u8,
    is_full: bool,
    /// The number of the last byte that was written, and of the last that was taken.
    sent: u8,
    taken: u8,
}
persist_fields!(View: byte, is_full, sent, taken);

impl View {
    fn set_full(&mut self, is_full: bool, io: &mut Io) {
        self.is_full = is_full;
        io.drive(FULL, is_full.into());
    }

    fn register(&self, register: u16) -> u8 {
        if register == DATA { self.byte } else { self.is_full.into() }
    }
}

#[derive(Default)]
struct Sender {
    view: View,
}
persist_fields!(Sender: view);

impl Device for Sender {
    fn pins(&self) -> &'static [Pin] {
        SENDER_PINS
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        self.view.register(register)
    }

    fn steady(&self, _register: u16) -> bool {
        true
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        if register != DATA {
            return;
        }
        let view = &mut self.view;
        // The receiver could not tell of a byte that had the number of the last one taken.
        let next = view.sent.wrapping_add(1);
        (view.byte, view.sent) = (value, next.wrapping_add((next == view.taken).into()));
        io.drive(BYTE, value);
        io.drive(COUNT, view.sent);
        view.set_full(true, io);
    }

    fn input(&mut self, _pin: usize, taken: u8, io: &mut Io) {
        self.view.taken = taken;
        self.view.set_full(taken != self.view.sent, io);
    }
}

struct Receiver {
    view: View,
    is_cleared_by_read: bool,
}
persist_fields!(Receiver: view);

fn create_receiver(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let is_cleared_by_read = settings.choice("cleared_by", &[("read", true), ("write", false)])?;
    Ok(Box::new(Receiver { view: View::default(), is_cleared_by_read }))
}

impl Receiver {
    fn take(&mut self, io: &mut Io) {
        self.view.set_full(false, io);
        io.drive(COUNT, self.view.sent);
    }
}

impl Device for Receiver {
    fn pins(&self) -> &'static [Pin] {
        RECEIVER_PINS
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        self.view.register(register)
    }

    fn steady(&self, register: u16) -> bool {
        !(register == DATA && self.is_cleared_by_read && self.view.is_full)
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        if !self.steady(register) {
            self.take(io);
        }
        self.view.register(register)
    }

    fn write(&mut self, _register: u16, _value: u8, io: &mut Io) {
        if !self.is_cleared_by_read {
            self.take(io);
        }
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        if pin == BYTE {
            self.view.byte = value;
        } else if core::mem::replace(&mut self.view.sent, value) != value {
            self.view.set_full(true, io);
        }
    }
}
