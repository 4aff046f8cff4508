//! RXB, the shift register before it, and the console's end of RxD.
//!
//! The console sends in whatever format and at whatever speed the receiver is set to. Its
//! asynchronous characters cannot be faulty, so they arrive in one step; all else is sampled.

use super::clock::{fall_after, rise_after};
use super::format::{Format, Frame, RXE, TSK};
use crate::{Line, NEVER};

/// What a sample caused.
#[derive(Clone, Copy, Default)]
pub(super) struct Received {
    pub filled: bool,
    pub error: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Console {
    /// A byte taken from the line and not yet received. It outlives a receiver that is switched
    /// off, and is then sent again.
    byte: Option<u8>,
    is_sending: bool,
    frame: Frame,
    /// RxD is still low from the character before `frame`.
    low_before: bool,
    /// Its last byte has not been read from RXB.
    unread: bool,
}
crate::persist_fields!(Console: byte, is_sending, frame, low_before, unread);

#[derive(Clone, Copy, Debug)]
pub(super) struct Receiver {
    buffer: u8,
    is_full: bool,
    /// The samples so far, the latest in the top bit.
    shift: u16,
    sampled: u8,
    /// The tick of the next sample.
    pub samples: u64,
    /// The eight pulses of SCK that TSK started.
    pub burst: Frame,
    console: Console,
    /// Whether PC1 has its control function.
    is_connected: bool,
    pin: bool,
    /// A pin that has never been high is taken as unwired, not as an endless break.
    is_wired: bool,
}
crate::persist_fields!(
    Receiver: buffer, is_full, shift, sampled, samples, burst, console, is_connected, pin, is_wired
);

impl Default for Receiver {
    fn default() -> Self {
        Self {
            buffer: 0,
            is_full: false,
            shift: u16::MAX,
            sampled: 0,
            samples: NEVER,
            burst: Frame::default(),
            console: Console::default(),
            is_connected: false,
            pin: false,
            is_wired: false,
        }
    }
}

impl Receiver {
    /// Whether reading RXB changes anything.
    pub fn awaits_read(&self) -> bool {
        self.is_full || self.console.unread
    }

    pub fn read(&mut self) -> u8 {
        self.is_full = false;
        self.console.unread = false;
        self.buffer
    }

    /// Whether the console may send its next byte.
    #[inline]
    pub fn is_ready_for(&self, format: Format, line: &Line) -> bool {
        let Console { is_sending, unread, byte, .. } = self.console;
        let must_wait = unread && byte.is_none() && line.waits_for_read();
        !is_sending && !must_wait && format.has(RXE) && self.is_connected
    }

    /// The level of RxD.
    #[inline]
    pub fn level(&self, tick: u64) -> bool {
        let Console { frame, low_before, .. } = self.console;
        let is_idle_high = (self.pin || !self.is_wired) && !(low_before && tick < frame.start);
        frame.level_or(tick, is_idle_high || !self.is_connected)
    }

    /// The console's latest character.
    pub fn frame(&self) -> Frame {
        self.console.frame
    }

    /// The first tick at which RXB may be filled, or a start bit prove false.
    pub fn fills(&self, format: Format) -> u64 {
        if format.is_searching() || format.is_asynchronous() && self.sampled == 0 {
            return self.samples;
        }
        let later_bits = (format.sampled_bits() - 1).saturating_sub(self.sampled);
        self.samples.saturating_add(u64::from(later_bits) * format.ticks_per_bit())
    }

    pub fn set_pin(&mut self, high: bool, is_connected: bool, format: Format, tick: u64) {
        if is_connected != self.is_connected && self.console.is_sending {
            self.abandon_character();
        }
        let fell = self.pin && !high && self.is_connected && is_connected;
        (self.pin, self.is_connected) = (high, is_connected);
        self.is_wired |= high;
        if fell && format.is_asynchronous() && format.has(RXE) && self.samples == NEVER {
            // The next rise of SCK sees the start bit, which is checked half a bit later.
            self.samples = rise_after(tick) + 2 * (format.ticks_per_bit() / 4);
        }
    }

    pub fn abandon_character(&mut self) {
        (self.samples, self.sampled, self.burst) = (NEVER, 0, Frame::default());
        self.console =
            Console { byte: self.console.byte, unread: self.console.unread, ..Console::default() };
    }

    /// Starts whatever can start after `tick`: synchronous sampling, and the console's next byte.
    #[inline]
    pub fn start(&mut self, format: Format, tick: impl FnOnce() -> u64, line: &mut Line) {
        if !format.is_asynchronous() {
            self.start_synchronous(format, tick(), line);
        } else if self.samples == NEVER
            && let Some(byte) = self.take_from_console(format, line)
        {
            let start = fall_after(tick()).max(self.console.frame.end);
            self.console.frame = format.frame(byte, start);
            let half_bits = 2 * u64::from(format.sampled_bits()) - 1;
            self.samples = start + half_bits * format.ticks_per_bit() / 2;
        }
    }

    fn start_synchronous(&mut self, format: Format, tick: u64, line: &mut Line) {
        if self.samples == NEVER && format.clocks_in_bursts() {
            if !format.has(TSK) {
                return;
            }
            self.burst = format.frame(0, fall_after(tick));
            self.samples = self.burst.start + 1;
        }
        if self.sampled == 0
            && let Some(byte) = self.take_from_console(format, line)
        {
            self.samples = self.samples.min(rise_after(tick));
            self.console.low_before = !self.console.frame.level_or(tick, true);
            self.console.frame = format.frame(byte, self.samples - 1);
        }
        // Idle ones must not overwrite a byte from the console before the program can read it.
        if self.samples == NEVER && format.has(RXE) && !self.console.unread {
            self.samples = rise_after(tick);
        }
    }

    #[inline]
    fn take_from_console(&mut self, format: Format, line: &mut Line) -> Option<u8> {
        if !self.is_ready_for(format, line) {
            return None;
        }
        let console = &mut self.console;
        console.byte = console.byte.or_else(|| line.next_byte());
        console.is_sending = console.byte.is_some();
        console.byte
    }

    /// Takes the sample that is due.
    #[inline]
    pub fn sample(&mut self, format: &mut Format) -> Received {
        let tick = core::mem::replace(&mut self.samples, NEVER);
        if format.is_asynchronous() && self.console.is_sending {
            let byte = self.end_console_byte();
            return self.fill(format.data(byte), false);
        }
        let level = self.level(tick);
        if format.is_asynchronous() && self.sampled == 0 && level {
            return Received::default();
        }
        if self.console.is_sending && tick + 1 >= self.console.frame.end {
            self.end_console_byte();
        }
        self.shift = self.shift >> 1 | u16::from(level) << 15;
        self.sampled = self.sampled.saturating_add(1);
        if self.sampled < format.sampled_bits() && !format.is_searching() {
            self.samples = tick + format.ticks_per_bit();
            return Received::default();
        }
        self.sampled = 0;
        if self.console.is_sending {
            self.samples = tick + format.ticks_per_bit();
        }
        if format.clocks_in_bursts() {
            format.high &= !TSK;
        }
        let (byte, is_faulty) = format.decode(self.shift >> (16 - format.sampled_bits()));
        if format.has(RXE) { self.fill(byte, is_faulty) } else { Received::default() }
    }

    fn end_console_byte(&mut self) -> u8 {
        (self.console.is_sending, self.console.unread) = (false, true);
        self.console.byte.take().unwrap_or(0xFF)
    }

    fn fill(&mut self, byte: u8, is_faulty: bool) -> Received {
        self.buffer = byte;
        let overrun = core::mem::replace(&mut self.is_full, true);
        Received { filled: true, error: is_faulty || overrun }
    }
}
