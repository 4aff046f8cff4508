//! The serial interface, in its asynchronous, synchronous and I/O interface modes.

mod clock;
mod format;
mod receiver;
mod transmitter;

use super::interrupts::Interrupts;
use super::pins::{RXD, SCK, TXD};
use super::pulses::{Pulses, Wave};
use super::{PHI24, PHI384};
use crate::upd7810::names::Flag;
use crate::{Line, NEVER};
use clock::Clock;
use format::{Format, IOE, RXE, TXE};
use receiver::Receiver;
use transmitter::Transmitter;

/// The times of what the transmitter and the receiver will do next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Times {
    /// TXB is emptied.
    pub emptied: u64,
    /// A byte has gone out.
    sent: u64,
    /// RxD is sampled, or a whole character from the console arrives.
    pub sampled: u64,
    /// RXB may be filled.
    pub filled: u64,
}
crate::persist_fields!(Times: emptied, sent, sampled, filled);

impl Times {
    /// When [`Serial::step`] next has something to do.
    #[inline]
    pub fn step(&self) -> u64 {
        self.emptied.min(self.sent).min(self.sampled)
    }

    /// When the console may next get a byte or give one up.
    #[inline]
    pub fn console(&self) -> u64 {
        self.sent.min(self.filled)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Serial {
    format: Format,
    clock: Clock,
    transmitter: Transmitter,
    receiver: Receiver,
    /// Whether PC0 has its control function.
    is_txd_connected: bool,
    times: Times,
}
crate::persist_fields!(Serial: format, clock, transmitter, receiver, is_txd_connected, times);

impl Serial {
    #[inline]
    pub fn times(&self) -> &Times {
        &self.times
    }

    /// SMH.
    pub fn mode_high(&self) -> u8 {
        self.format.high
    }

    pub fn has_external_clock(&self) -> bool {
        self.format.has_external_clock()
    }

    pub fn is_clocked_by_timer(&self) -> bool {
        self.format.high & 3 == 0
    }

    /// Whether reading RXB changes anything.
    pub fn awaits_read(&self) -> bool {
        self.receiver.awaits_read()
    }

    pub fn reset(&mut self) {
        self.format = Format::AT_RESET;
        self.transmitter = Transmitter::default();
        self.receiver.abandon_character();
        self.receiver.read();
        self.schedule_transmitter();
        self.schedule_receiver();
    }

    /// Writes SMH; [`select_clock`](Self::select_clock) must follow.
    pub fn set_mode_high(&mut self, high: u8, now: u64, interrupts: &mut Interrupts) {
        let old = self.format;
        self.format.high = high;
        let changed = old.high ^ high;
        if changed & high & TXE != 0 && self.transmitter.is_empty() {
            interrupts.set(Flag::FST, now);
        }
        if changed & (RXE | IOE) != 0 || old.clocks_in_bursts() != self.format.clocks_in_bursts() {
            self.receiver.abandon_character();
        }
        self.transmitter.plan(self.format, self.clock.tick(now));
    }

    pub fn set_mode_low(&mut self, low: u8, now: u64, line: &mut Line) {
        if core::mem::replace(&mut self.format.low, low) != low {
            self.receiver.abandon_character();
            self.schedule_transmitter();
            self.offer(now, line);
        }
    }

    /// Follows the clock that SMH selects, or none while the oscillator is stopped.
    pub fn select_clock(&mut self, to: Wave, sck: Wave, frozen: bool, now: u64, line: &mut Line) {
        let tap = |period: u64| Wave { high: false, edges: Pulses::prescaler(period / 2, 0) };
        match self.format.high & 3 {
            _ if frozen => self.clock.freeze(now),
            0 => self.clock.follow(to, now),
            1 => self.clock.follow(tap(PHI384), now),
            2 => self.clock.follow(tap(PHI24), now),
            _ => self.clock.follow(sck, now),
        }
        self.schedule_transmitter();
        self.offer(now, line);
    }

    /// Takes MCC and the level on PC1; [`select_clock`](Self::select_clock) must follow.
    pub fn connect(&mut self, is_txd: bool, is_rxd: bool, rxd: bool, now: u64) {
        self.is_txd_connected = is_txd;
        self.receiver.set_pin(rxd, is_rxd, self.format, self.clock.tick(now));
    }

    #[inline]
    pub fn write(&mut self, byte: u8, now: u64) {
        self.transmitter.write(byte, self.format, self.clock.tick(now));
        self.schedule_transmitter();
    }

    #[inline]
    pub fn read(&mut self, now: u64, line: &mut Line) -> u8 {
        let byte = self.receiver.read();
        self.offer(now, line);
        byte
    }

    /// Whether [`offer`](Self::offer) might start a byte from the console.
    #[inline]
    pub fn could_take_byte(&self, line: &Line) -> bool {
        (line.has_byte() || !line.was_asked()) && self.receiver.is_ready_for(self.format, line)
    }

    /// Lets the receiver start on whatever it now can.
    #[inline]
    pub fn offer(&mut self, now: u64, line: &mut Line) {
        self.receiver.start(self.format, || self.clock.tick(now), line);
        self.schedule_receiver();
    }

    /// Does what is due at `now`.
    #[inline]
    pub fn step(&mut self, now: u64, line: &mut Line, interrupts: &mut Interrupts) {
        if self.times.sent.min(self.times.emptied) <= now {
            self.step_transmitter(now, line, interrupts);
        }
        if self.times.sampled <= now {
            self.step_receiver(now, line, interrupts);
        }
    }

    #[inline]
    fn step_transmitter(&mut self, now: u64, line: &mut Line, interrupts: &mut Interrupts) {
        if self.times.sent <= now
            && let Some(byte) = self.transmitter.finish()
            && self.is_txd_connected
        {
            line.transmit(byte, now);
        }
        if self.times.emptied <= now {
            self.transmitter.load(self.format);
            interrupts.set(Flag::FST, now);
        }
        self.schedule_transmitter();
    }

    #[inline]
    fn step_receiver(&mut self, now: u64, line: &mut Line, interrupts: &mut Interrupts) {
        let tick = self.receiver.samples;
        let received = self.receiver.sample(&mut self.format);
        if received.filled {
            interrupts.set(Flag::FSR, now);
        }
        if received.error {
            interrupts.set(Flag::ER, now);
        }
        self.receiver.start(self.format, || tick, line);
        self.schedule_receiver();
    }

    /// TxD, RxD and, if it is among `lines`, SCK as an output, in their bits of port C.
    #[inline(always)]
    pub fn levels(&self, lines: u8, now: u64) -> u8 {
        let tick = self.clock.tick(now);
        (u8::from(self.transmitter.frame.level_or(tick, true)) * TXD)
            | (u8::from(self.receiver.level(tick)) * RXD)
            | (u8::from(lines & SCK != 0 && self.is_sck_high(tick)) * SCK)
    }

    #[inline(never)]
    fn is_sck_high(&self, tick: u64) -> bool {
        let is_pulsing = !self.format.clocks_in_bursts()
            || self.transmitter.frame.covers(tick)
            || self.receiver.burst.covers(tick);
        clock::is_high(tick) | !is_pulsing
    }

    /// The first time after `now` at which one of these lines may change by itself.
    pub fn next_change(&self, lines: u8, now: u64) -> u64 {
        let (Self { transmitter, receiver, .. }, tick) = (self, self.clock.tick(now));
        let sent = transmitter.frame.next_boundary(tick).min(transmitter.loads);
        let is_clocking =
            !self.format.clocks_in_bursts() || sent != NEVER || tick < receiver.burst.end;
        let changes = [
            (TXD, sent),
            (RXD, receiver.frame().next_boundary(tick).min(receiver.samples)),
            (SCK, if is_clocking { tick + 1 } else { NEVER }),
        ];
        let wanted = changes.into_iter().filter(|(line, _)| lines & line != 0);
        self.clock.time_of(wanted.fold(NEVER, |first, (_, tick)| first.min(tick)))
    }

    #[inline]
    fn schedule_transmitter(&mut self) {
        self.times.emptied = self.clock.time_of(self.transmitter.loads);
        self.times.sent = self.clock.time_of(self.transmitter.next_byte_out(self.format));
    }

    #[inline]
    fn schedule_receiver(&mut self) {
        let (samples, fills) = (self.receiver.samples, self.receiver.fills(self.format));
        self.times.sampled = self.clock.time_of(samples);
        self.times.filled =
            if fills == samples { self.times.sampled } else { self.clock.time_of(fills) };
    }
}
