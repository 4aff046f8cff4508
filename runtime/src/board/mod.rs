//! A board as plain data: processor, crystal, memory map, devices and wiring.

mod check;
mod cpu;
mod device_spec;
mod error;
mod key_map;
mod region;
mod select;

pub use cpu::{Cpu, Family};
pub use device_spec::{DeviceSpec, Setting};
pub use error::{BoardError, Part};
pub use key_map::KeyMap;
pub use region::{Bank, Region, RegionKind};
pub use select::{Select, Space};

use crate::heap::*;
use crate::{Clock, Image};

/// Everything around the processor.
///
/// ```
/// use romlift_runtime::{Board, Cpu, DeviceSpec, Region, Select};
///
/// let board = Board::new("rc2014", Cpu::I8085, 7_372_800)
///     .region(Region::rom("rom", 0x0000..=0x7FFF))
///     .region(Region::ram("ram", 0x8000..=0xFFFF))
///     .device(DeviceSpec::new("acia", "6850").select(Select::ports(0x80..=0x81)))
///     .wire("RST6.5", "!acia.IRQ");
/// assert_eq!(board.states_per_second(), 3_686_400.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Board {
    /// What the board is called.
    pub name: String,
    /// The processor.
    pub cpu: Cpu,
    /// The frequency of the processor's crystal.
    pub crystal_hz: u64,
    /// The crystal's periods in a state, if they are not the processor's usual number.
    pub divider: Option<u64>,
    /// Where the processor starts, if not at 0000.
    pub start: Option<u16>,
    /// The memory map. A later region covers an earlier one.
    pub regions: Vec<Region>,
    /// What an address or a port reads when nothing answers.
    pub unmapped: u8,
    /// Extra states per memory cycle, where a region names none.
    pub wait_states: u8,
    /// Extra states per I/O cycle.
    pub io_wait_states: u8,
    /// The chips beside the processor. One that answers a read hides the memory at that address.
    pub devices: Vec<DeviceSpec>,
    /// Connections between pins.
    pub wires: Vec<Wire>,
    /// Levels and clocks on input pins.
    pub inputs: Vec<Input>,
    /// An instruction that answers every interrupt in place of the devices, as the 8228's RST 7.
    pub interrupt_opcode: Option<u8>,
    /// An expression that gives that instruction anew at each interrupt.
    pub interrupt_expression: Option<String>,
    /// Named signals, each with its expression.
    pub logic: Vec<(String, String)>,
    /// The inputs that the host's keys press.
    pub keys: Option<KeyMap>,
    /// The pins that are heard: a speaker's, or the latch of a converter.
    pub sound: Vec<String>,
    /// Whether CP/M's calls are served.
    pub cpm: bool,
}

/// A connection that makes an input follow other pins.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// The input, such as `INTR` or `ppi.PB0-3`.
    pub to: String,
    /// The expression that it follows, such as `!acia.IRQ | pit.OUT0`.
    pub from: String,
}

/// What the board puts on an input pin.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Input {
    /// The pin or pins, such as `INT1`, `PB` or `pit.CLK0`.
    pub pin: String,
    /// What they carry.
    pub drive: Drive,
}

/// A level or a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Drive {
    /// A value that stays until a script or the host changes it.
    Level(u8),
    /// A square wave that is low at reset.
    Clock {
        /// Its frequency.
        hz: u64,
    },
}

impl Board {
    /// The fastest crystal or clock that a board may have.
    pub const MAX_HZ: u64 = 1_000_000_000;

    /// The greatest [`divider`](Self::divider).
    pub const MAX_DIVIDER: u64 = 1024;

    /// A processor with nothing around it.
    pub fn new(name: &str, cpu: Cpu, crystal_hz: u64) -> Self {
        Self {
            name: name.into(),
            cpu,
            crystal_hz,
            divider: None,
            start: None,
            regions: Vec::new(),
            unmapped: 0xFF,
            wait_states: 0,
            io_wait_states: 0,
            devices: Vec::new(),
            wires: Vec::new(),
            inputs: Vec::new(),
            interrupt_opcode: None,
            interrupt_expression: None,
            logic: Vec::new(),
            keys: None,
            sound: Vec::new(),
            cpm: false,
        }
    }

    /// Adds a region above those before it.
    #[must_use]
    pub fn region(mut self, region: Region) -> Self {
        self.regions.push(region);
        self
    }

    /// Adds a device.
    #[must_use]
    pub fn device(mut self, device: DeviceSpec) -> Self {
        self.devices.push(device);
        self
    }

    /// Makes the input `to` follow `from`; see [`Wire`].
    #[must_use]
    pub fn wire(mut self, to: &str, from: &str) -> Self {
        self.wires.push(Wire { to: to.into(), from: from.into() });
        self
    }

    /// Gives an expression a name.
    #[must_use]
    pub fn signal(mut self, name: &str, expression: &str) -> Self {
        self.logic.push((name.into(), expression.into()));
        self
    }

    /// Puts a level on an input.
    #[must_use]
    pub fn level(mut self, pin: &str, value: u8) -> Self {
        self.inputs.push(Input { pin: pin.into(), drive: Drive::Level(value) });
        self
    }

    /// Puts a clock on an input.
    #[must_use]
    pub fn clock(mut self, pin: &str, hz: u64) -> Self {
        self.inputs.push(Input { pin: pin.into(), drive: Drive::Clock { hz } });
        self
    }

    /// Sets how many of the crystal's periods make a state.
    #[must_use]
    pub fn with_divider(self, periods: u64) -> Self {
        Self { divider: Some(periods), ..self }
    }

    /// Sets where the processor starts.
    #[must_use]
    pub fn starting_at(self, address: u16) -> Self {
        Self { start: Some(address), ..self }
    }

    /// Sets what is read where nothing answers.
    #[must_use]
    pub fn unmapped_reads(self, value: u8) -> Self {
        Self { unmapped: value, ..self }
    }

    /// Sets the extra states per memory cycle.
    #[must_use]
    pub fn with_wait_states(self, states: u8) -> Self {
        Self { wait_states: states, ..self }
    }

    /// Sets the extra states per I/O cycle.
    #[must_use]
    pub fn with_io_wait_states(self, states: u8) -> Self {
        Self { io_wait_states: states, ..self }
    }

    /// Answers every interrupt with this instruction.
    #[must_use]
    pub fn with_interrupt_opcode(self, opcode: u8) -> Self {
        Self { interrupt_opcode: Some(opcode), ..self }
    }

    /// Answers each interrupt with the instruction that this expression then gives.
    #[must_use]
    pub fn with_interrupt_expression(self, expression: &str) -> Self {
        Self { interrupt_expression: Some(expression.into()), ..self }
    }

    /// Lets the host's keys press inputs.
    #[must_use]
    pub fn with_keys(self, keys: KeyMap) -> Self {
        Self { keys: Some(keys), ..self }
    }

    /// Adds a pin, or a group of them, to the board's sound.
    #[must_use]
    pub fn sounding(mut self, pin: &str) -> Self {
        self.sound.push(pin.into());
        self
    }

    /// Serves CP/M's BDOS and BIOS calls.
    #[must_use]
    pub fn with_cpm(self) -> Self {
        Self { cpm: true, ..self }
    }

    /// How many of the crystal's periods make a state.
    pub fn periods_per_state(&self) -> u64 {
        self.divider.unwrap_or(self.cpu.crystal_periods_per_state())
    }

    /// How many states pass in an emulated second.
    pub fn states_per_second(&self) -> f64 {
        self.crystal_hz as f64 / self.periods_per_state() as f64
    }

    /// The number of states in this many seconds, to the nearest. `core` has no `round`.
    pub(crate) fn states_in(&self, seconds: f64) -> u64 {
        let states = seconds * self.states_per_second();
        let whole = states as u64;
        whole.saturating_add((states - whole as f64 >= 0.5).into())
    }

    /// A square wave of this frequency, measured in this board's states.
    pub fn clock_of(&self, hz: u64) -> Clock {
        Clock::new(hz.saturating_mul(self.periods_per_state()), self.crystal_hz)
    }

    /// The address at which the processor starts.
    pub fn entry(&self) -> u16 {
        self.start.unwrap_or(0)
    }

    /// Whether a device answers a read of this memory address.
    pub fn device_reads(&self, address: u16) -> bool {
        self.memory_selects().any(|select| select.reads && select.contains(address))
    }

    /// Whether a write to this memory address reaches a device.
    pub fn device_writes(&self, address: u16) -> bool {
        self.memory_selects().any(|select| select.writes && select.contains(address))
    }

    /// Whether there is an expression anywhere but in a wire or a device's settings.
    pub(crate) fn has_expressions(&self) -> bool {
        !self.logic.is_empty()
            || self.interrupt_expression.is_some()
            || self.devices.iter().any(|device| !device.gates.is_empty())
    }

    pub(crate) fn memory_selects(&self) -> impl Iterator<Item = &Select> {
        let selects = self.devices.iter().flat_map(|device| &device.selects);
        selects.filter(|select| select.space == Space::Memory)
    }

    /// The region, and the address in it, that an image's byte at `address` loads into.
    ///
    /// That is the region with the given name. Without a name it is the topmost ROM there, or
    /// else the topmost RAM, of those that are not always covered; a mirror passes it on.
    pub fn load_region(&self, address: u16, name: Option<&str>) -> Option<(usize, u16)> {
        let Some(name) = name else {
            return self.topmost_memory(address, true);
        };
        let holds = |region: &Region| {
            region.name == name
                && region.contains(address)
                && matches!(region.kind, RegionKind::Rom | RegionKind::Ram)
        };
        Some((self.regions.iter().position(holds)?, address))
    }

    fn topmost_memory(&self, address: u16, follow_mirrors: bool) -> Option<(usize, u16)> {
        let mut fallback = None;
        for (index, region) in self.regions.iter().enumerate().rev() {
            if !region.contains(address) {
                continue;
            }
            match region.kind {
                RegionKind::Rom => return Some((index, address)),
                RegionKind::Ram => fallback = fallback.or(Some((index, address))),
                RegionKind::Mirror { .. } if follow_mirrors => {
                    fallback = fallback.or(self.topmost_memory(region.original_of(address), false));
                }
                _ => {}
            }
            if region.bank.is_none() {
                break;
            }
        }
        fallback
    }

    /// Checks that every byte of the image has memory to load into.
    pub fn check_image(&self, image: &Image) -> Result<(), BoardError> {
        check::image(self, image)
    }

    /// Checks the crystal and the memory map. Building a machine checks devices and wiring too.
    pub fn check(&self) -> Result<(), BoardError> {
        check::board(self)
    }
}
