//! TXB and the shift register behind it.

use super::clock::fall_after;
use super::format::{Format, Frame, TXE};
use crate::NEVER;

#[derive(Clone, Copy, Debug)]
pub(super) struct Transmitter {
    buffer: Option<u8>,
    /// The tick at which the buffer moves to the shift register.
    pub loads: u64,
    pub frame: Frame,
    /// The data in `frame`.
    sending: u8,
    /// The tick at which it has been sent.
    finishes: u64,
}
crate::persist_fields!(Transmitter: buffer, loads, frame, sending, finishes);

impl Default for Transmitter {
    fn default() -> Self {
        Self { buffer: None, loads: NEVER, frame: Frame::default(), sending: 0, finishes: NEVER }
    }
}

impl Transmitter {
    pub fn is_empty(&self) -> bool {
        self.buffer.is_none()
    }

    pub fn write(&mut self, byte: u8, format: Format, tick: u64) {
        self.buffer = Some(byte);
        self.plan(format, tick);
    }

    /// Starts a waiting byte at the first fall of SCK at which the wire is free, if it may.
    pub fn plan(&mut self, format: Format, tick: u64) {
        let ready = format.has(TXE) && self.buffer.is_some();
        self.loads = if ready { fall_after(tick).max(self.frame.end) } else { NEVER };
    }

    pub fn load(&mut self, format: Format) {
        let start = core::mem::replace(&mut self.loads, NEVER);
        if let Some(byte) = self.buffer.take() {
            self.frame = format.frame(byte, start);
            self.sending = format.data(byte);
            self.finishes = start.saturating_add(format.sending_ticks());
        }
    }

    pub fn finish(&mut self) -> Option<u8> {
        (core::mem::replace(&mut self.finishes, NEVER) != NEVER).then_some(self.sending)
    }

    /// The tick at which the next byte has been sent, even if it is still in the buffer.
    pub fn next_byte_out(&self, format: Format) -> u64 {
        self.finishes.min(self.loads.saturating_add(format.sending_ticks()))
    }
}
