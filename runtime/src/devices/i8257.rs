//! The Intel 8257 DMA controller. Each byte holds the processor for four states.
//!
//! Registers: 0 to 7 are each channel's address and count, and 8 is mode and status.
//! Pins: `DRQ`, `TC`, `MARK`, `HRQ`, `RESET`, and the active-low `DACK`. A channel's bytes go to
//! and come from the register of the device that its settings name, or else the pins `D`.
//!
//! Left out: wait states, the states in which the bus changes hands, extended write (which moves
//! no cycle), and transfers to devices in memory. The processor yields between instructions, not
//! between its machine cycles.

use super::{Kind, Settings, bit};
use crate::heap::*;
use crate::{BoardError, Device, Io, NEVER, Pin, persist_fields};

pub(super) const KIND: Kind = Kind { name: "8257", settings: SETTINGS, create };

const SETTINGS: &[&str] = &[
    "device0",
    "register0",
    "device1",
    "register1",
    "device2",
    "register2",
    "device3",
    "register3",
    "reversed",
];

const PINS: &[Pin] = &[
    Pin::input("DRQ", 4),
    Pin::output("DACK", 4).idle(0x0F),
    Pin::output("TC", 1),
    Pin::output("MARK", 1),
    Pin::output("HRQ", 1),
    Pin::both("D", 8).idle(0xFF),
    Pin::input("RESET", 1),
];
const DRQ: usize = 0;
const DACK: usize = 1;
const TC: usize = 2;
const MARK: usize = 3;
const HRQ: usize = 4;
const D: usize = 5;
const RESET: usize = 6;

const STATES_PER_CYCLE: u64 = 4;

// The mode register, above the four enables.
const ROTATING_PRIORITY: u8 = 0x10;
const STOP_AT_TERMINAL_COUNT: u8 = 0x40;
const AUTOLOAD: u8 = 0x80;

/// In the status register, above the four terminal counts.
const UPDATE: u8 = 0x10;

// A count register.
const COUNT: u16 = 0x3FFF;
const WRITES_MEMORY: u16 = 0x4000;
const READS_MEMORY: u16 = 0x8000;

#[derive(Default)]
struct I8257 {
    /// Each channel's device, by its place on the board, and register.
    peripherals: [Option<(usize, u16)>; 4],
    /// Whether the board swaps the strobes, so that a write cycle reads memory.
    is_reversed: bool,
    /// Each channel's address and count.
    channels: [[u16; 2]; 4],
    mode: u8,
    status: u8,
    is_high_byte: bool,
    requests: u8,
    /// The channel with the highest priority.
    highest: u8,
    /// When the next cycle starts, or the one under way ends.
    next_cycle: Option<u64>,
}
persist_fields!(I8257: channels, mode, status, is_high_byte, requests, highest, next_cycle);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    let mut chip =
        I8257 { is_reversed: settings.flag("reversed")?.unwrap_or(false), ..I8257::default() };
    for (peripheral, keys) in chip.peripherals.iter_mut().zip(SETTINGS.chunks(2)) {
        let register = settings.word(keys[1])?.unwrap_or(0);
        *peripheral = settings.device(keys[0])?.map(|device| (device, register));
    }
    Ok(Box::new(chip))
}

impl I8257 {
    fn next_channel(&self) -> Option<usize> {
        let by_priority = (0..4).map(|rank| (rank + usize::from(self.highest)) % 4);
        by_priority.into_iter().find(|channel| (self.requests & self.mode) >> channel & 1 != 0)
    }

    /// Memory is at hand only in an event, so a request leads to one.
    fn request_bus(&mut self, now: u64) {
        if self.next_channel().is_some() {
            self.next_cycle.get_or_insert(now);
        }
    }

    fn transfer(&mut self, channel: usize, io: &mut Io) {
        let [address, count] = self.channels[channel];
        let direction = if self.is_reversed { !count } else { count } & !COUNT;
        match (direction, self.peripherals[channel]) {
            (WRITES_MEMORY, Some((device, register))) => {
                let byte = io.read_device(device, register);
                io.write_memory(address, byte);
            }
            (WRITES_MEMORY, None) => io.write_memory(address, io.input(D)),
            (READS_MEMORY, Some((device, register))) => {
                let byte = io.read_memory(address);
                io.write_device(device, register, byte);
            }
            (READS_MEMORY, None) => {
                let byte = io.read_memory(address);
                io.drive(D, byte);
            }
            _ => {}
        }
    }

    fn cycle(&mut self, channel: usize, io: &mut Io) {
        let [address, count] = self.channels[channel];
        let is_last = count & COUNT == 0;
        io.steal(STATES_PER_CYCLE);
        io.drive(TC, is_last.into());
        io.drive(MARK, (count % 128 == 0).into());
        io.drive(DACK, 0x0F ^ 1 << channel);
        self.transfer(channel, io);
        self.channels[channel] =
            [address.wrapping_add(1), count & !COUNT | count.wrapping_sub(1) & COUNT];
        let reloads = channel == 2 && self.mode & AUTOLOAD != 0;
        self.status &= !bit(reloads, UPDATE);
        self.status |= bit(is_last, 1 << channel | bit(reloads, UPDATE));
        if is_last && reloads {
            self.channels[2] = self.channels[3];
        } else if is_last && self.mode & STOP_AT_TERMINAL_COUNT != 0 {
            self.mode &= !(1 << channel);
        }
        if self.mode & ROTATING_PRIORITY != 0 {
            self.highest = (channel as u8 + 1) % 4;
        }
    }
}

impl Device for I8257 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        match register & 0xF {
            0..8 => self.is_high_byte = !self.is_high_byte,
            8 => self.status &= UPDATE,
            _ => {}
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        match usize::from(register & 0xF) {
            _ if io.input(RESET) != 0 => {}
            register @ 0..8 => {
                // With autoload, channel 3 keeps a copy of channel 2.
                let first = register / 2;
                let last = if first == 2 && self.mode & AUTOLOAD != 0 { 3 } else { first };
                for channel in &mut self.channels[first..=last] {
                    let mut bytes = channel[register % 2].to_le_bytes();
                    bytes[usize::from(self.is_high_byte)] = value;
                    channel[register % 2] = u16::from_le_bytes(bytes);
                }
                self.is_high_byte = !self.is_high_byte;
            }
            8 => {
                (self.mode, self.is_high_byte, self.highest) = (value, false, 0);
                self.status &= !bit(value & AUTOLOAD == 0, UPDATE);
                self.request_bus(io.now());
            }
            _ => {}
        }
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        match usize::from(register & 0xF) {
            register @ 0..8 => self.channels[register / 2][register % 2].to_le_bytes()
                [usize::from(self.is_high_byte)],
            8 => self.status,
            _ => 0xFF,
        }
    }

    fn steady(&self, register: u16) -> bool {
        register & 0xF >= 8 && self.status & !UPDATE == 0
    }

    fn reset(&mut self, _io: &mut Io) {
        (self.mode, self.status, self.is_high_byte, self.highest) = (0, 0, false, 0);
    }

    fn input(&mut self, pin: usize, value: u8, io: &mut Io) {
        match pin {
            DRQ => self.requests = value,
            RESET if value != 0 => self.reset(io),
            _ => {}
        }
        self.request_bus(io.now());
    }

    fn next_event(&self) -> u64 {
        self.next_cycle.unwrap_or(NEVER)
    }

    fn event(&mut self, io: &mut Io) {
        if self.next_cycle.take_if(|time| *time <= io.now()).is_none() {
            return;
        }
        io.drive(DACK, 0x0F);
        io.drive(TC, 0);
        io.drive(MARK, 0);
        io.drive_bits(D, 0, 0);
        let channel = self.next_channel();
        io.drive(HRQ, channel.is_some().into());
        if let Some(channel) = channel {
            self.cycle(channel, io);
            self.next_cycle = io.now().checked_add(STATES_PER_CYCLE);
        }
    }

    fn uses_memory(&self) -> bool {
        true
    }
}
