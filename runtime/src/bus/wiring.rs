//! Building a bus from a board's description.

use super::decoder::Decoder;
use super::device::NoMemory;
use super::names::Names;
use super::nets::{Change, Gate, Nets, Notice};
use super::{BankSwitch, Bus, Clock, Device, Line, Oscillator, Pin, Signal, Slot};
#[cfg(feature = "i8080")]
use crate::cpm::Cpm;
use crate::heap::*;
use crate::{Bank, Board, BoardError, DeviceSpec, Drive, Family, Input, NEVER, Part, Space, Wire};

const NEEDS_LOGIC: &str = "an expression needs a runtime that is built with its feature `logic`";

/// A pin in a plain wire.
pub(super) struct Factor<'t> {
    name: &'t str,
    pub signal: Signal,
    is_inverted: bool,
}

impl Bus {
    /// Builds and resets a board's devices and wiring.
    ///
    /// Each of the `custom` devices takes the place of the board's device with the same name.
    #[doc(hidden)]
    pub fn new(
        board: &Board,
        cpu_pins: &'static [Pin],
        custom: Vec<(String, Box<dyn Device>)>,
    ) -> Result<Self, BoardError> {
        board.check()?;
        let decoders = |takes| [Space::Memory, Space::Io].map(|it| Decoder::new(board, it, takes));
        let mut bus = Self {
            next_event: NEVER,
            next_effect: NEVER,
            nets: Nets::default(),
            line: Line::default(),
            slots: Vec::new(),
            readers: decoders(|select| select.reads),
            writers: decoders(|select| select.writes),
            gates: Vec::new(),
            #[cfg(feature = "logic")]
            logic_slot: None,
            names: Names::default(),
            oscillators: Vec::new(),
            banks: Vec::new(),
            stolen: 0,
            unmapped: board.unmapped,
            unanswered_ports: [[false; 256]; 2],
            unanswered_reads: vec![false; 0x10000],
            interrupt_opcode: board.interrupt_opcode,
            #[cfg(feature = "i8080")]
            cpm: board.cpm.then(Cpm::new),
        };
        bus.names.add("", cpu_pins);
        bus.nets.add(None, cpu_pins);
        bus.add_devices(board, custom)?;
        #[cfg(feature = "logic")]
        super::logic::add_aliases(&mut bus, board)?;
        for (index, input) in board.inputs.iter().enumerate() {
            bus.add_input(board, input).map_err(|error| error.at(Part::Input(index)))?;
        }
        for (index, wire) in board.wires.iter().enumerate() {
            match bus.plain_terms(&wire.from) {
                Err(_) if cfg!(feature = "logic") => Ok(()),
                terms => terms.and_then(|terms| bus.add_wire(wire, terms)),
            }
            .map_err(|error| error.at(Part::Wire(index)))?;
        }
        #[cfg(feature = "logic")]
        super::logic::add(&mut bus, board)?;
        if cfg!(not(feature = "logic")) && board.has_expressions() {
            return Err(BoardError::new(NEEDS_LOGIC));
        }
        for (index, region) in board.regions.iter().enumerate() {
            let switch = region.bank.as_ref().map(|bank| bus.bank_switch(bank)).transpose();
            bus.banks.push(switch.map_err(|error| error.at(Part::Bank(index)))?);
        }
        for name in &board.sound {
            bus.sound_source(board, name).map_err(|error| error.at(Part::Key("sound")))?;
        }
        bus.add_keys(board)?;
        bus.power_up();
        Ok(bus)
    }

    fn add_devices(
        &mut self,
        board: &Board,
        mut custom: Vec<(String, Box<dyn Device>)>,
    ) -> Result<(), BoardError> {
        for (index, spec) in board.devices.iter().enumerate() {
            let device = match custom.iter().position(|(name, _)| *name == spec.name) {
                Some(position) => custom.remove(position).1,
                None if spec.kind == DeviceSpec::CUSTOM => {
                    let error = spec.error("kind", "this custom device has not been attached");
                    return Err(error.with_help("run the firmware from Rust that supplies it"));
                }
                None => crate::devices::create(spec, board)?,
            };
            self.nets.add(Some(index), device.pins());
            let first_pin = self.names.add(&spec.name, device.pins());
            self.slots.push(Slot::new(&spec.name, device, first_pin));
        }
        let Some((name, _)) = custom.first() else {
            return Ok(());
        };
        let names: Vec<&str> = board.devices.iter().map(|spec| spec.name.as_str()).collect();
        let error = BoardError::new(format!("the board has no place for a device `{name}`"));
        Err(error.suggesting(name, &names))
    }

    /// Finds an input that nothing on the board drives yet, and takes it.
    pub(super) fn claim_input(&mut self, name: &str) -> Result<Signal, BoardError> {
        let signal = self.input_signal(name)?;
        if !self.nets.connect(signal) {
            let error = BoardError::new(format!("`{name}` is driven twice"));
            return Err(error.with_help("join several sources in one wire, with `|` or `&`"));
        }
        Ok(signal)
    }

    fn add_input(&mut self, board: &Board, input: &Input) -> Result<(), BoardError> {
        let (name, signal) = (&input.pin, self.claim_input(&input.pin)?);
        match input.drive {
            Drive::Level(value) if value > signal.max() => {
                let message = format!("`{name}` carries 0 to {}, not {value}", signal.max());
                Err(BoardError::new(message))
            }
            Drive::Level(value) => {
                self.nets.put(signal, value, 0);
                Ok(())
            }
            Drive::Clock { .. } if signal.bits != 1 && !self.nets.is_analog(signal) => Err(
                BoardError::new(format!("a clock needs one pin, but `{name}` is {}", signal.bits)),
            ),
            Drive::Clock { hz } if !(1..=Board::MAX_HZ).contains(&hz) => {
                Err(BoardError::new(format!("a clock runs at 1 Hz to 1 GHz, not at {hz} Hz")))
            }
            Drive::Clock { hz } => {
                self.add_clock(board, signal, hz);
                Ok(())
            }
        }
    }

    fn add_clock(&mut self, board: &Board, signal: Signal, hz: u64) {
        let clock = board.clock_of(hz);
        self.nets.put(signal, 0, 0);
        if let Some((device, pin)) = self.rate_taker(signal) {
            let change = Change::Rate(Some(clock));
            return self.nets.notices.push_back(Notice { device, pin, change, time: 0 });
        }
        // That chip reads its clocks from the board, and counts them itself.
        let is_upd7810s =
            self.nets.owner(signal).is_none() && board.cpu.family() == Family::Upd7810;
        if !is_upd7810s && !self.hand_clock(signal, clock) {
            let next = clock.time_of_edge(1);
            self.oscillators.push(Oscillator { signal, clock, edges: 0, next });
        }
    }

    /// Hands a clock to the device that has this pin if it can count one there, and tells whether.
    pub(super) fn hand_clock(&mut self, signal: Signal, clock: Clock) -> bool {
        let Some((index, pin)) = self.nets.owner(signal) else {
            return false;
        };
        let device = self.slots[index].device.as_mut();
        device.filter(|it| it.pins()[pin].counts_clock).map(|it| it.clock(pin, clock)).is_some()
    }

    /// The device and its pin, if the signal is one that takes only a rate.
    pub(super) fn rate_taker(&self, signal: Signal) -> Option<(usize, usize)> {
        let (device, pin) = self.nets.owner(signal)?;
        self.slots[device].device.as_ref()?.pins()[pin].takes_rate.then_some((device, pin))
    }

    /// Reads a plain wire: pins joined by `&` and `|`, each with or without `!`.
    pub(super) fn plain_terms<'t>(
        &self,
        text: &'t str,
    ) -> Result<Vec<Vec<Factor<'t>>>, BoardError> {
        let mut terms = Vec::new();
        for term in text.split('|') {
            let mut factors = Vec::new();
            for factor in term.split('&').map(str::trim) {
                let name = factor.strip_prefix('!').unwrap_or(factor).trim_start();
                let signal =
                    self.names.find_on_chip(name).map_err(|it| it.with_help(NEEDS_LOGIC))?;
                factors.push(Factor { name, signal, is_inverted: factor.starts_with('!') });
            }
            terms.push(factors);
        }
        Ok(terms)
    }

    fn add_wire(&mut self, wire: &Wire, plain: Vec<Vec<Factor>>) -> Result<(), BoardError> {
        let to = self.claim_input(&wire.to)?;
        if let Some((device, pin)) = self.rate_taker(to) {
            let from = self.signal(wire.from.trim())?;
            if self.nets.owner(from).is_none() || from.bits != 1 {
                let error = BoardError::new(format!("`{}` needs a steady clock", wire.to));
                return Err(error.with_help("wire it to a timer chip, or put a clock on it"));
            }
            self.nets.add_rate_taker(from, device, pin);
            return Ok(());
        }
        let mut terms = Vec::new();
        for term in plain {
            let mut factors = Vec::new();
            for Factor { name, signal, is_inverted } in term {
                if signal.bits != to.bits && signal.bits != 1 {
                    let (wide, narrow) = (signal.bits, to.bits);
                    let message =
                        format!("`{name}` has {wide} bits, but `{}` has {narrow}", wire.to);
                    let help = "name single bits as in `PB0`, and several as in `PB0-3`";
                    return Err(BoardError::new(message).with_help(help));
                }
                factors.push((signal, is_inverted));
            }
            terms.push(factors);
        }
        self.nets.add_gate(Gate { to, terms });
        Ok(())
    }

    fn bank_switch(&mut self, bank: &Bank) -> Result<BankSwitch, BoardError> {
        let signal = self.signal(&bank.signal)?;
        let (mask, value) = (bank.mask & signal.max(), bank.value);
        if value & !mask != 0 {
            let message =
                format!("`{}` masked by {mask:02X}H can never be {value:02X}H", bank.signal);
            return Err(BoardError::new(message));
        }
        self.nets.add_bank(signal);
        Ok(BankSwitch { signal, mask, value, is_present: false })
    }

    fn power_up(&mut self) {
        #[cfg(feature = "logic")]
        self.power_logic_up();
        self.nets.power_up();
        self.settle(&mut NoMemory);
        self.reset(0, &mut NoMemory);
        self.nets.cpu_inputs.clear();
        self.update_banks();
    }
}
