//! Everything in a µPD7810 but its processor and memory.
//!
//! Nothing here is ticked. What is regular (timers, counter, converter, clocks on pins) is worked
//! out from the time when it is asked for. The rest (a serial character, an input's change, a heard
//! pin's change) is a step with a time of its own, and steps are always taken in the order of
//! their times. So results do not depend on how often the chip is advanced.

mod converter;
mod counter;
mod filter;
mod flags;
mod inputs;
mod interrupts;
mod outputs;
mod pins;
mod ports;
mod power;
mod pulses;
mod registers;
mod serial;
#[cfg(test)]
mod tests;
mod timers;

pub use pins::PINS;

use super::names::Flag;
use crate::{Archive, Board, Bus, Persist};
use converter::Converter;
use counter::Counter;
use filter::Filter;
use inputs::Inputs;
use interrupts::Interrupts;
use outputs::Outputs;
use ports::Ports;
use power::Power;
use pulses::Wave;
use serial::Serial;
use timers::Timers;

// The periods of the prescaler's taps, in states.
const PHI12: u64 = 4;
const PHI24: u64 = 8;
const PHI384: u64 = 128;

/// The CMOS parts' NMI filter takes 10 µs.
const NMI_FILTER_HZ: u64 = 100_000;

/// The ports, timers, serial interface, converter and interrupt control.
///
/// The times that it is given must not go backward.
#[derive(Clone, Debug)]
pub struct Chip {
    /// The time of the next step.
    due: u64,
    /// The time of the next step that the world outside may notice.
    visible: u64,
    /// The latest time that the chip was given.
    now: u64,
    interrupts: Interrupts,
    ports: Ports,
    inputs: Inputs,
    outputs: Outputs,
    serial: Serial,
    timers: Timers,
    counter: Counter,
    converter: Converter,
    nmi: Filter,
    int1: Filter,
    int2: Filter,
    power: Power,
    is_cmos: bool,
    has_rom: bool,
}

impl Chip {
    /// The chip at power-up, on a bus that was made with its pins.
    pub fn new(board: &Board, bus: &mut Bus) -> Self {
        // The levels that the board starts with are no edges.
        while bus.take_cpu_input().is_some() {}
        let (inputs, is_cmos) = (Inputs::new(board, bus), board.cpu.is_cmos());
        let mut converter = Converter::default();
        for channel in 0..8 {
            let pin = pins::AN0 + channel;
            converter.set_level(channel, inputs.levels[pin], 0);
            if inputs.clocked[pin] != 0 {
                converter.attach_clock(channel, inputs.wave(pin, 0xFF));
            }
        }
        let periods = NMI_FILTER_HZ * board.periods_per_state();
        let nmi_delay = is_cmos.then(|| board.crystal_hz.div_ceil(periods));
        let mut chip = Self {
            due: 0,
            visible: 0,
            now: 0,
            interrupts: Interrupts::at_power_up(),
            ports: Ports::at_power_up(),
            outputs: Outputs::new(board, bus),
            serial: Serial::default(),
            timers: Timers::default(),
            counter: Counter::default(),
            converter,
            nmi: Filter::new(false, nmi_delay, inputs.wave(pins::NMI, 1)),
            int1: Filter::new(true, None, inputs.wave(pins::INT1, 1)),
            int2: Filter::new(false, None, Wave::steady(false)),
            inputs,
            power: Power::default(),
            is_cmos,
            has_rom: board.cpu.internal_rom_size() != 0,
        };
        chip.reset_parts(0, bus);
        chip.follow_reset_pins(0, bus);
        chip.plan(0, bus);
        chip
    }

    /// The level on a pin changed at `time`.
    pub fn input(&mut self, pin: usize, value: u8, time: u64, bus: &mut Bus) {
        let time = time.max(self.now);
        self.inputs.queue(time, pin, value);
        self.take_steps(time, bus);
    }

    /// Does all that is due by `now`, and notices what the host did to the line or the recording.
    #[inline]
    pub fn advance(&mut self, now: u64, bus: &mut Bus) {
        self.catch_up(now, bus);
        if self.serial.could_take_byte(bus.line()) || self.have_listeners_changed(bus) {
            self.notice_host(now, bus);
        }
    }

    /// When the chip must next be advanced: for a wired pin, the console, NMI or a reset, and if
    /// the processor is `listening`, for an unmasked request. Nothing may happen even then.
    #[inline]
    pub fn next_event(&self, listening: bool, _bus: &Bus) -> u64 {
        if self.power.is_reset_new() {
            return 0;
        }
        if !self.power.is_running() {
            return self.visible;
        }
        let event = self.visible.min(self.interrupts.set_at(Flag::NMI));
        if listening { event.min(self.next_request()) } else { event }
    }

    /// The first time at which an unmasked flag may be set.
    #[inline]
    fn next_request(&self) -> u64 {
        let (interrupts, serial) = (&self.interrupts, self.serial.times());
        let unless_masked =
            |flag, time| if interrupts.is_unmasked(flag) { time } else { crate::NEVER };
        let span_end = self.counter.span_end();
        (interrupts.first_request())
            .min(unless_masked(Flag::FST, serial.emptied))
            .min(unless_masked(Flag::FSR, serial.filled))
            .min(unless_masked(Flag::FE0, span_end))
            .min(unless_masked(Flag::FE1, span_end))
    }

    #[inline]
    fn catch_up(&mut self, now: u64, bus: &mut Bus) {
        if self.due <= now {
            self.take_steps(now, bus);
        }
        self.now = now;
    }

    fn take_steps(&mut self, until: u64, bus: &mut Bus) {
        loop {
            // A step's outputs may come straight back over a wire.
            while let Some((time, pin, value)) = bus.take_cpu_input() {
                self.inputs.queue(time.max(self.now), pin, value);
            }
            self.find_due();
            if self.due > until {
                return;
            }
            self.now = self.now.max(self.due);
            self.step(self.now, bus);
        }
    }

    /// Takes one step. Of those at the same time, the chip's own come before its inputs, and the
    /// pins are driven last.
    fn step(&mut self, now: u64, bus: &mut Bus) {
        if self.serial.times().step() <= now {
            self.serial.step(now, bus.line_mut(), &mut self.interrupts);
        } else if self.counter.span_end() <= now {
            self.counter.settle(now);
            self.forecast_counter(now);
        } else if self.power_due() <= now {
            self.step_power(now, bus);
        } else if self.inputs.due() <= now {
            self.step_inputs(now, bus);
        } else if self.have_listeners_changed(bus) {
            return self.show_all(now, bus);
        } else {
            return self.show_moving(now, bus);
        }
        self.outputs.show_again(now);
    }

    fn notice_host(&mut self, now: u64, bus: &mut Bus) {
        self.serial.offer(now, bus.line_mut());
        if self.have_listeners_changed(bus) {
            self.show_all(now, bus);
        }
        self.plan(now, bus);
    }

    /// Follows a change that the processor or the host made at `now`.
    #[inline]
    fn plan(&mut self, now: u64, bus: &mut Bus) {
        self.outputs.show_again(now);
        self.find_due();
        self.catch_up(now, bus);
    }

    #[inline]
    fn find_due(&mut self) {
        let outside = self.inputs.due().min(self.power_due());
        self.visible = outside.min(self.outputs.event()).min(self.serial.times().console());
        let inside = self.serial.times().step().min(self.counter.span_end());
        self.due = outside.min(self.outputs.due()).min(inside);
    }
}

impl Persist for Chip {
    fn persist(&mut self, archive: &mut Archive) {
        self.now.persist(archive);
        self.interrupts.persist(archive);
        self.ports.persist(archive);
        self.inputs.persist(archive);
        self.serial.persist(archive);
        self.timers.persist(archive);
        self.counter.persist(archive);
        self.converter.persist(archive);
        self.nmi.persist(archive);
        self.int1.persist(archive);
        self.int2.persist(archive);
        self.power.persist(archive);
        if archive.is_loading() {
            self.outputs.forget_listeners(self.now);
            self.find_due();
        }
    }
}
