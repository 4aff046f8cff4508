//! Levels and clocks on the pins, and their way to the parts that they act on.

use super::Chip;
use super::flags::{COUNTER_FLAGS, EDGE_FLAGS};
use super::pins::{AN0, AN7, CI, INT1, NMI, PC, PIN_COUNT, RESET, RXD, SCK, STOP, TI, TXD};
use super::pulses::Wave;
use crate::heap::*;
use crate::upd7810::names::Flag;
use crate::{Archive, Board, Bus, Drive, NEVER, Persist};

/// A board's clock on some bits of a pin.
#[derive(Clone, Copy, Debug)]
pub(super) struct PinClock {
    pub pin: usize,
    pub mask: u8,
    pub wave: Wave,
}

impl PinClock {
    /// Whether its edges are served one by one, as they do more than can be counted.
    fn is_stepped(&self) -> bool {
        matches!(self.pin, RESET | STOP) || self.pin == PC && self.mask & RXD != 0
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Inputs {
    pub levels: [u8; PIN_COUNT],
    pub clocks: Vec<PinClock>,
    /// The bits of each pin that have a clock.
    pub clocked: [u8; PIN_COUNT],
    /// Changes that the chip has not reached yet, earliest first: time, pin and value.
    changes: Vec<(u64, usize, u8)>,
    next_stepped_edge: u64,
    /// The first change or stepped edge.
    due: u64,
}

impl Inputs {
    pub fn new(board: &Board, bus: &Bus) -> Self {
        let mut inputs = Self { changes: Vec::with_capacity(64), ..Self::default() };
        for input in &board.inputs {
            if let (Drive::Clock { hz }, Ok(signal)) = (&input.drive, bus.signal(&input.pin))
                && signal.pin() < PIN_COUNT
            {
                let edges = hz.saturating_mul(2 * board.periods_per_state());
                let (pin, mask) = (signal.pin(), signal.mask());
                inputs.clocks.push(PinClock {
                    pin,
                    mask,
                    wave: Wave::clock(edges, board.crystal_hz),
                });
                inputs.clocked[pin] |= mask;
            }
        }
        inputs.levels = core::array::from_fn(|pin| bus.cpu_input(pin) & !inputs.clocked[pin]);
        inputs.plan_stepped_edge(0);
        inputs
    }

    #[inline]
    pub fn due(&self) -> u64 {
        self.due
    }

    pub fn queue(&mut self, time: u64, pin: usize, value: u8) {
        let place = self.changes.partition_point(|&(earlier, ..)| earlier <= time);
        self.changes.insert(place, (time, pin, value));
        self.due = self.due.min(time);
    }

    /// The signal on one bit of a pin.
    pub fn wave(&self, pin: usize, bit: u8) -> Wave {
        let clock = self.clocks_on(pin, bit).next();
        clock.map_or(Wave::steady(self.levels[pin] & bit != 0), |clock| clock.wave)
    }

    #[inline]
    pub fn level(&self, pin: usize, now: u64) -> u8 {
        if self.clocked[pin] == 0 {
            return self.levels[pin];
        }
        let high = self.clocks_on(pin, 0xFF).filter(|clock| clock.wave.level(now));
        high.fold(self.levels[pin], |level, clock| level | clock.mask)
    }

    /// The first edge after `now` of a clock on these bits.
    pub fn next_edge(&self, pin: usize, mask: u8, now: u64) -> u64 {
        self.clocks_on(pin, mask).map(|clock| clock.wave.next_edge(now)).min().unwrap_or(NEVER)
    }

    fn clocks_on(&self, pin: usize, mask: u8) -> impl Iterator<Item = &PinClock> {
        self.clocks.iter().filter(move |clock| clock.pin == pin && clock.mask & mask != 0)
    }

    fn plan_stepped_edge(&mut self, now: u64) {
        let stepped = self.clocks.iter().filter(|clock| clock.is_stepped());
        self.next_stepped_edge = stepped.fold(NEVER, |next, it| next.min(it.wave.next_edge(now)));
        self.find_due();
    }

    fn find_due(&mut self) {
        self.due =
            self.changes.first().map_or(NEVER, |change| change.0).min(self.next_stepped_edge);
    }
}

impl Persist for Inputs {
    fn persist(&mut self, archive: &mut Archive) {
        self.levels.persist(archive);
        self.changes.persist(archive);
        self.next_stepped_edge.persist(archive);
        archive.require(self.changes.iter().all(|&(_, pin, _)| pin < PIN_COUNT));
        self.find_due();
    }
}

impl Chip {
    /// Serves the input change or the stepped edge that is due at `now`.
    pub(super) fn step_inputs(&mut self, now: u64, bus: &mut Bus) {
        if self.inputs.next_stepped_edge <= now {
            self.inputs.plan_stepped_edge(now);
            self.follow_reset_pins(now, bus);
            return self.connect_port_c(now, bus);
        }
        let (_, pin, value) = self.inputs.changes.remove(0);
        self.inputs.find_due();
        let value = value & !self.inputs.clocked[pin];
        let changed = core::mem::replace(&mut self.inputs.levels[pin], value) ^ value;
        match pin {
            _ if changed == 0 => {}
            PC if changed & (self.ports.control() | RXD) != 0 => self.connect_port_c(now, bus),
            NMI => {
                self.nmi.set_input(self.inputs.wave(NMI, 1), now);
                self.forecast(Flag::NMI, now);
            }
            INT1 => {
                self.int1.set_input(self.inputs.wave(INT1, 1), now);
                self.forecast(Flag::F1, now);
            }
            AN0..=AN7 => {
                let fell = self.converter.set_level(pin - AN0, value, now);
                if fell && pin >= AN0 + 4 && self.power.has_clock() {
                    self.interrupts.set(EDGE_FLAGS[pin - AN0 - 4], now);
                }
            }
            RESET | STOP => self.follow_reset_pins(now, bus),
            _ => {}
        }
    }

    /// Passes port C's control inputs on, after a change of theirs or of MCC.
    pub(super) fn connect_port_c(&mut self, now: u64, bus: &mut Bus) {
        let (control, ti) = (self.ports.control(), self.control_input(TI));
        self.int2.set_input(ti, now);
        self.forecast(Flag::F2, now);
        let [timer_0, timer_1] = self.timers.set_ti(ti, now);
        if timer_0 {
            self.interrupts.set(Flag::FT0, now);
        }
        if timer_1 && !self.power.take_timer_match(now) {
            self.interrupts.set(Flag::FT1, now);
        }
        self.forecast_timers(now);
        self.connect_counter(now);
        let rxd = self.inputs.wave(PC, RXD).level(now);
        self.serial.connect(control & TXD != 0, control & RXD != 0, rxd, now);
        self.connect_serial_clock(now, bus);
    }

    /// Passes a change of the timers on to their flags and to what TO drives.
    pub(super) fn connect_timers(&mut self, now: u64, bus: &mut Bus) {
        self.forecast_timers(now);
        if self.counter.counts_ci() {
            self.connect_counter(now);
        }
        if self.serial.is_clocked_by_timer() {
            self.connect_serial_clock(now, bus);
        }
    }

    pub(super) fn connect_serial_clock(&mut self, now: u64, bus: &mut Bus) {
        let (to, sck) = (self.timers.output(), self.control_input(SCK));
        self.serial.select_clock(to, sck, !self.power.has_clock(), now, bus.line_mut());
    }

    fn connect_counter(&mut self, now: u64) {
        let caused = self.counter.set_inputs(self.control_input(CI), self.timers.output(), now);
        let happened = [caused.matches[0], caused.matches[1], caused.capture, caused.overflow];
        for (flag, _) in COUNTER_FLAGS.into_iter().zip(happened).filter(|it| it.1) {
            self.interrupts.set(flag, now);
        }
        self.forecast_counter(now);
    }

    /// A control input as the chip sees it: at rest unless MCC selects it.
    fn control_input(&self, bit: u8) -> Wave {
        match self.ports.control() & bit {
            0 => Wave::steady(bit == SCK),
            _ => self.inputs.wave(PC, bit),
        }
    }
}
