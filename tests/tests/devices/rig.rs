//! A bus on which a state is a microsecond, and a test plays the processor.

use romlift_runtime::{Board, Bus, Cpu, DeviceSpec, Region, Select, Space};

pub struct Rig {
    pub bus: Bus,
    pub memory: Box<[u8; 0x10000]>,
    pub now: u64,
}

pub fn board() -> Board {
    Board::new("rig", Cpu::I8085, 2_000_000)
}

pub fn board_with_ram() -> Board {
    board().region(Region::ram("ram", 0..=0xEFFF))
}

/// A device whose registers start at `port`.
pub fn chip_at(name: &str, kind: &str, port: u8) -> DeviceSpec {
    DeviceSpec::new(name, kind).select(Select::ports(port..=port + 15))
}

/// A device called `it`, whose registers are the first ports.
pub fn chip(kind: &str) -> DeviceSpec {
    chip_at("it", kind, 0)
}

impl Rig {
    pub fn new(board: &Board) -> Self {
        let bus = Bus::new(board, &[], Vec::new()).unwrap();
        Self { bus, memory: Box::new([0; 0x10000]), now: 0 }
    }

    pub fn with(device: DeviceSpec) -> Self {
        Self::new(&board_with_ram().device(device))
    }

    /// Lets time pass until `time`.
    pub fn at(&mut self, time: u64) -> &mut Self {
        assert!(time >= self.now);
        self.now = time;
        self.bus.advance(time, &mut *self.memory);
        self
    }

    pub fn wait(&mut self, states: u64) -> &mut Self {
        self.at(self.now + states)
    }

    pub fn write(&mut self, port: u8, values: &[u8]) -> &mut Self {
        for &value in values {
            self.bus.write(Space::Io, port.into(), value, self.now, &mut *self.memory);
        }
        self
    }

    /// Reads a port, and checks that a peek would have given the same.
    #[track_caller]
    pub fn read(&mut self, port: u8) -> u8 {
        self.wait(0);
        let peeked = self.bus.peek(Space::Io, port.into(), self.now);
        let value = self.bus.read(Space::Io, port.into(), self.now, &mut *self.memory);
        assert_eq!(peeked, Some(value), "a peek differs from the read");
        value
    }

    /// Reads a port twice, for a low and a high byte.
    pub fn read_word(&mut self, port: u8) -> u16 {
        u16::from_le_bytes([self.read(port), self.read(port)])
    }

    pub fn drive(&mut self, pin: &str, value: u8) -> &mut Self {
        self.bus.drive(self.bus.signal(pin).unwrap(), value, self.now);
        self.wait(0)
    }

    /// Pulls an active-low pin down, and lets it go.
    pub fn strobe(&mut self, pin: &str) -> &mut Self {
        self.drive(pin, 0).drive(pin, 1)
    }

    /// Puts each of the `0`s and `1`s on a pin for `states` states. Spaces are for the reader.
    pub fn send_bits(&mut self, pin: &str, bits: &str, states: u64) -> &mut Self {
        for bit in bits.bytes().filter(|&bit| bit != b' ') {
            self.drive(pin, bit - b'0').wait(states);
        }
        self
    }

    pub fn level(&self, pin: &str) -> u8 {
        self.bus.level(self.bus.signal(pin).unwrap())
    }

    pub fn record(&mut self) -> &mut Self {
        self.bus.record_pins(true);
        self.wait(0)
    }

    /// A pin's levels, now and then every `states` states. The pins must be recorded.
    pub fn sample(&mut self, pin: &str, count: usize, states: u64) -> String {
        let sample = |_| {
            let level = self.level(pin);
            self.wait(states);
            char::from(b'0' + level)
        };
        (0..count).map(sample).collect()
    }

    /// The times and values of a whole pin's recorded changes. Other pins' are dropped.
    pub fn changes(&mut self, pin: &str) -> Vec<(u64, u8)> {
        let signal = self.bus.signal(pin).unwrap();
        let changes = self.bus.drain_pin_changes().filter(|change| change.signal == signal);
        changes.map(|change| (change.time, change.value)).collect()
    }

    pub fn acknowledge(&mut self) -> [u8; 3] {
        self.bus.acknowledge(self.now, &mut *self.memory)
    }

    /// Pipes bytes into the console.
    pub fn pipe(&mut self, bytes: &[u8]) -> &mut Self {
        self.bus.line_mut().send(bytes);
        self.wait(0)
    }

    /// Sends bytes that do not wait to be read.
    pub fn stream(&mut self, bytes: &[u8]) -> &mut Self {
        self.bus.line_mut().stream(bytes);
        self.wait(0)
    }

    /// What the console has received, with the times.
    pub fn output(&mut self) -> Vec<(u64, u8)> {
        self.bus.line_mut().drain_output().collect()
    }
}
