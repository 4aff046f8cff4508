//! What the chip puts on its pins.
//!
//! A line that changes by itself costs a step for each change, so it is kept up to date only
//! while a wire or the recording hears it. Otherwise the bus is shown its level at rest. Only a
//! wire makes those steps events: the recording can wait, and must not keep a finished run going.

use super::Chip;
use super::pins::{CO0, CO1, PC, PIN_COUNT, PORTS, RXD, SCK, TO, TXD};
use crate::{Board, Bus, NEVER};

#[derive(Clone, Debug, Default)]
pub(super) struct Outputs {
    /// The bits of each pin that change by themselves and are heard.
    moving: [u8; PIN_COUNT],
    is_any_moving: bool,
    /// The bits whose changes cannot wait, and whether one of them is moving.
    wired: [u8; PIN_COUNT],
    is_urgent: bool,
    /// The control lines that the chip drives.
    controls: u8,
    /// Whether pins were recorded when `moving` was worked out. Nothing else changes who hears.
    was_recording: Option<bool>,
    /// The first time at which a moving bit may change.
    due: u64,
}

impl Chip {
    /// Drives a port after a write to its latch.
    #[inline]
    pub(super) fn show_port(&mut self, port: usize, now: u64, bus: &mut Bus) {
        if self.outputs.moving[port] == 0 {
            let (mask, value) = self.at_rest(port);
            bus.drive_bits_from_cpu(port, mask, value, now);
        } else {
            self.show_pin(port, now, bus);
        }
    }

    /// Does the same if nobody would hear it, and tells whether it did.
    #[inline(always)]
    pub(super) fn show_port_unheard(&self, port: usize, bus: &mut Bus) -> bool {
        let (mask, value) = self.at_rest(port);
        self.outputs.moving[port] == 0 && bus.drive_unheard_from_cpu(port, mask, value)
    }

    /// Drives every pin after a change of direction, of function or of who hears it.
    pub(super) fn show_all(&mut self, now: u64, bus: &mut Bus) {
        let sck = if self.serial.has_external_clock() { 0 } else { SCK };
        self.outputs.controls = self.ports.control() & (TXD | sck | TO | CO0 | CO1);
        self.outputs.was_recording = Some(bus.is_recording());
        self.outputs.due = NEVER;
        for (pin, moving) in self.may_move().into_iter().enumerate() {
            let moving = if moving == 0 { 0 } else { moving & heard(bus, pin) };
            if core::mem::replace(&mut self.outputs.moving[pin], moving) | moving != 0
                || pin < PORTS
            {
                self.outputs.due = self.outputs.due.min(self.show_pin(pin, now, bus));
            }
        }
        self.outputs.is_any_moving = self.outputs.moving != [0; PIN_COUNT];
        let Outputs { moving, wired, .. } = &self.outputs;
        self.outputs.is_urgent =
            moving.iter().zip(wired).any(|(moving, wired)| moving & wired != 0);
    }

    /// The bits of each pin that change by themselves, heard or not.
    fn may_move(&self) -> [u8; PIN_COUNT] {
        let mut moving = [0; PIN_COUNT];
        // A clock with several edges in a state cannot be shown.
        for clock in self.inputs.clocks.iter().filter(|clock| clock.wave.edges.are_apart_by(1)) {
            moving[clock.pin] |= clock.mask;
        }
        moving[PC] |= self.control_lines();
        moving
    }

    /// The bits of a pin on the board that change by themselves, and their levels.
    pub(crate) fn moving_bits(&self, pin: usize, now: u64) -> (u8, u8) {
        let Some(&moving) = self.may_move().get(pin) else { return (0, 0) };
        (moving, self.levels(pin, moving, now).1)
    }

    /// Drives the bits that change by themselves, and plans their next change.
    pub(super) fn show_moving(&mut self, now: u64, bus: &mut Bus) {
        let moving = (0..PIN_COUNT).filter(|&pin| self.outputs.moving[pin] != 0);
        self.outputs.due = moving.fold(NEVER, |due, pin| due.min(self.show_pin(pin, now, bus)));
    }

    /// Whether the recording was switched, or a state loaded, since the pins were last all shown.
    #[inline]
    pub(super) fn have_listeners_changed(&self, bus: &Bus) -> bool {
        self.outputs.was_recording != Some(bus.is_recording())
    }

    /// The levels of these control lines.
    #[inline(always)]
    pub(super) fn control_levels(&self, lines: u8, now: u64) -> u8 {
        let mut levels = 0;
        if lines & (TXD | RXD | SCK) != 0 {
            levels |= self.serial.levels(lines, now);
        }
        if lines & (TO | CO0 | CO1) != 0 {
            levels |= self.timer_levels(lines, now);
        }
        levels & lines
    }

    #[inline(never)]
    fn timer_levels(&self, lines: u8, now: u64) -> u8 {
        let mut levels = 0;
        if lines & TO != 0 {
            levels |= u8::from(self.timers.output().level(now)) * TO;
        }
        if lines & (CO0 | CO1) != 0 {
            let ([co0, co1], _) = self.counter.outputs(now);
            levels |= (u8::from(co0) * CO0) | (u8::from(co1) * CO1);
        }
        levels
    }

    /// The first time after `now` at which one of these control lines may change by itself.
    pub(super) fn next_control_change(&self, lines: u8, now: u64) -> u64 {
        let mut change = NEVER;
        if lines & (TXD | RXD | SCK) != 0 {
            change = self.serial.next_change(lines, now);
        }
        if lines & TO != 0 {
            change = change.min(self.timers.output().next_edge(now));
        }
        if lines & (CO0 | CO1) != 0 {
            change = change.min(self.counter.outputs(now).1);
        }
        change
    }

    /// The lines of port C whose level comes from inside the chip or from the console.
    #[inline]
    pub(super) fn control_lines(&self) -> u8 {
        self.outputs.controls | self.ports.control() & RXD
    }

    /// Drives a pin, and gives the first time at which it may change by itself.
    fn show_pin(&self, pin: usize, now: u64, bus: &mut Bus) -> u64 {
        let (mask, value, change) = self.levels(pin, self.outputs.moving[pin], now);
        bus.drive_bits_from_cpu(pin, mask, value, now);
        change
    }

    /// The bits that show on a pin with these `moving`, their levels, and their next change.
    #[inline]
    fn levels(&self, pin: usize, moving: u8, now: u64) -> (u8, u8, u64) {
        let (mask, value) = if pin < PORTS { self.at_rest(pin) } else { (0, 0) };
        let controls = if pin == PC { moving & self.control_lines() } else { 0 };
        let clocks = moving & !controls & !mask;
        let levels = self.control_levels(controls, now);
        let value = value & mask & !controls | levels | self.inputs.level(pin, now) & clocks;
        let change = self.next_control_change(controls, now);
        (mask | moving, value, change.min(self.inputs.next_edge(pin, clocks, now)))
    }

    /// The lines of a port that the chip drives, and their levels with every control line idle.
    #[inline]
    fn at_rest(&self, port: usize) -> (u8, u8) {
        let outputs = self.ports.outputs(port);
        let controls = if port == PC { self.outputs.controls } else { 0 };
        (outputs | controls, self.ports.latches[port] & outputs | controls & (TXD | SCK))
    }
}

impl Outputs {
    /// For a bus that is not recording yet.
    pub fn new(board: &Board, bus: &Bus) -> Self {
        let mut wired: [u8; PIN_COUNT] = core::array::from_fn(|pin| heard(bus, pin));
        // A port is recorded whole, so its outputs must keep in step with a wire to its inputs.
        for signal in board.wires.iter().filter_map(|wire| bus.signal(&wire.to).ok()) {
            wired.get_mut(signal.pin()).into_iter().for_each(|bits| *bits = 0xFF);
        }
        Self { wired, ..Self::default() }
    }

    /// The next change that a wire may hear.
    #[inline]
    pub fn event(&self) -> u64 {
        if self.is_urgent { self.due } else { NEVER }
    }

    #[inline]
    pub fn due(&self) -> u64 {
        self.due
    }

    /// Has the moving bits looked at again, once all else at `now` is done.
    #[inline]
    pub fn show_again(&mut self, now: u64) {
        if self.is_any_moving {
            self.due = now;
        }
    }

    /// Has everything worked out again at the next step, as after loading a state.
    pub fn forget_listeners(&mut self, now: u64) {
        (self.was_recording, self.due, self.is_urgent) = (None, now, true);
    }
}

#[inline]
fn heard(bus: &Bus, pin: usize) -> u8 {
    (0..8).fold(0, |bits, bit| bits | u8::from(bus.is_cpu_pin_heard(pin, 1 << bit)) << bit)
}
