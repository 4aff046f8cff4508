//! What a chip on the bus implements, and what it may do in return.

use core::any::Any;

use super::{Bus, Clock, Line, Picture, Pin};
use crate::heap::*;
use crate::{NEVER, Persist};

/// A chip beside the processor.
///
/// A device is never ticked. It works out its state from [`Io::now`] when it is accessed, and
/// names the time of its next visible event. The times that it is given never go backward, and
/// every event that is due is served before an access or an input. Pins are numbered by their
/// place in [`pins`](Self::pins).
pub trait Device: Persist + Any + Send {
    /// The chip's pins.
    fn pins(&self) -> &'static [Pin] {
        &[]
    }

    /// The processor reads a register.
    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        self.peek(register, io.now())
    }

    /// The processor writes a register.
    fn write(&mut self, _register: u16, _value: u8, _io: &mut Io) {}

    /// What a read would give, without its effects.
    fn peek(&self, _register: u16, _now: u64) -> u8 {
        0xFF
    }

    /// The level of an output that the device keeps up to date only while it is
    /// [heard](Io::is_heard). `None` stands for what it last drove.
    fn peek_pin(&self, _pin: usize, _now: u64) -> Option<u8> {
        None
    }

    /// Whether a read now has no effect, and gives the same value until the device is next
    /// called. The bus then repeats that value by itself, and fast-forwards a loop that polls it.
    fn steady(&self, _register: u16) -> bool {
        false
    }

    /// Power comes on. [`clock`](Self::clock) and [`input`](Self::input) have already told the
    /// device what is on each of its inputs.
    fn reset(&mut self, _io: &mut Io) {}

    /// The level on an input has changed.
    fn input(&mut self, _pin: usize, _value: u8, _io: &mut Io) {}

    /// The board has this clock on a pin that is [`counting_clock`](Pin::counting_clock).
    fn clock(&mut self, _pin: usize, _clock: Clock) {}

    /// The clock on a pin that is [`taking_rate`](Pin::taking_rate) has started, changed or
    /// stopped. It comes from the board or, over a wire, from [`Io::drive_rate`].
    fn rate(&mut self, _pin: usize, _clock: Option<Clock>, _io: &mut Io) {}

    /// When [`event`](Self::event) is next needed. Asked again after every other call.
    fn next_event(&self) -> u64 {
        NEVER
    }

    /// The same, leaving out events that only change a pin which is not [wired](Io::is_wired).
    /// Those are served late, so that recording a fast output does not hold the processor up.
    fn next_effect(&self) -> u64 {
        self.next_event()
    }

    /// The time named by [`next_event`](Self::next_event) has come.
    ///
    /// It is also called early, when the host adds input to the line or starts to record pins.
    fn event(&mut self, _io: &mut Io) {}

    /// The 8080 acknowledges an interrupt. The device that requested it answers with an RST or
    /// a CALL; devices are asked in the board's order.
    fn acknowledge(&mut self, _io: &mut Io) -> Option<[u8; 3]> {
        None
    }

    /// Whether [`event`](Self::event) reads or writes memory.
    fn uses_memory(&self) -> bool {
        false
    }

    /// What a display shows, given the 64K that the processor sees.
    fn screen(&self, _memory: &[u8]) -> Option<Screen> {
        None
    }

    /// The same as pixels.
    fn picture(&self, _memory: &[u8]) -> Option<Picture> {
        None
    }

    /// The memory that the device keeps without power, which goes into a battery file.
    fn non_volatile(&mut self) -> &mut [u8] {
        &mut []
    }

    /// The names of the places where the device takes a file, such as `font` or `disk0`.
    fn sockets(&self) -> Vec<String> {
        Vec::new()
    }

    /// Takes a file into one of its [`sockets`](Self::sockets), or says why it does not fit.
    fn attach(&mut self, _socket: usize, _bytes: &[u8]) -> Result<(), String> {
        Ok(())
    }

    /// What a socket holds now, if the program can read it. An empty drive holds no bytes.
    /// What the program has changed must be in the device's own state.
    fn attached(&self, _socket: usize) -> Option<&[u8]> {
        None
    }
}

/// The text on a display.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Screen {
    /// The rows, from the top.
    pub rows: Vec<String>,
    /// The cursor's row and column, if it is shown.
    pub cursor: Option<(usize, usize)>,
}

impl Screen {
    /// A screen with these rows and this cursor.
    pub fn new(rows: Vec<String>, cursor: Option<(usize, usize)>) -> Self {
        Self { rows, cursor }
    }
}

/// Memory as something other than the processor reaches it.
#[doc(hidden)]
pub trait DmaMemory {
    /// The byte at an address.
    fn read(&self, address: u16) -> u8;
    /// Stores a byte, unless the address is not RAM.
    fn write(&mut self, address: u16, value: u8);
    /// All 64K.
    fn bytes(&self) -> &[u8];
}

/// Flat RAM.
impl DmaMemory for [u8; 0x10000] {
    fn read(&self, address: u16) -> u8 {
        self[usize::from(address)]
    }

    fn write(&mut self, address: u16, value: u8) {
        self[usize::from(address)] = value;
    }

    fn bytes(&self) -> &[u8] {
        self
    }
}

/// Stands in for memory while a pin's change is passed on.
pub(super) struct NoMemory;

impl DmaMemory for NoMemory {
    fn read(&self, _address: u16) -> u8 {
        0xFF
    }

    fn write(&mut self, _address: u16, _value: u8) {}

    fn bytes(&self) -> &[u8] {
        &[]
    }
}

/// A device's view of the board during one call.
pub struct Io<'a> {
    pub(super) bus: &'a mut Bus,
    pub(super) memory: &'a mut dyn DmaMemory,
    /// The board's number for the device's first pin.
    pub(super) first_pin: usize,
    pub(super) now: u64,
}

impl Io<'_> {
    /// The time in states. An access carries that of the end of its instruction.
    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Drives all the bits of a pin. Other devices hear of it when this call has returned.
    #[inline]
    pub fn drive(&mut self, pin: usize, value: u8) {
        self.drive_bits(pin, 0xFF, value);
    }

    /// Drives the bits of a pin that are in `mask`, and leaves the others to the outside.
    #[inline]
    pub fn drive_bits(&mut self, pin: usize, mask: u8, value: u8) {
        self.bus.nets.drive(self.first_pin + pin, mask, value, self.now);
    }

    /// Tells the pins that take their rate from this one at what rate it now runs, if at all.
    /// Their wires do not make it [heard](Self::is_heard).
    pub fn drive_rate(&mut self, pin: usize, clock: Option<Clock>) {
        self.bus.nets.drive_rate(self.first_pin + pin, clock, self.now);
    }

    /// What the outside puts on a pin.
    #[inline]
    pub fn input(&self, pin: usize) -> u8 {
        self.bus.nets.input(self.first_pin + pin)
    }

    /// Whether a pin is wired or recorded. If not, its changes need no events, and
    /// [`Device::peek_pin`] gives its level.
    #[inline]
    pub fn is_heard(&self, pin: usize) -> bool {
        self.bus.nets.is_heard(self.first_pin + pin, 0xFF)
    }

    /// Whether a wire or a bank follows a pin.
    #[inline]
    pub fn is_wired(&self, pin: usize) -> bool {
        self.bus.nets.is_wired(self.first_pin + pin)
    }

    /// Whether the board puts a wire, a level or a clock on an input.
    pub fn is_connected(&self, pin: usize) -> bool {
        self.bus.nets.is_connected(self.first_pin + pin)
    }

    /// The board's serial line.
    #[inline]
    pub fn line(&mut self) -> &mut Line {
        &mut self.bus.line
    }

    /// Reads memory, from [`Device::event`] of a device that [`uses_memory`](Device::uses_memory).
    pub fn read_memory(&mut self, address: u16) -> u8 {
        self.memory.read(address)
    }

    /// Writes memory, from [`Device::event`] of a device that [`uses_memory`](Device::uses_memory).
    pub fn write_memory(&mut self, address: u16, value: u8) {
        self.memory.write(address, value);
    }

    /// Reads a register of another device, given by its place in the board's list.
    pub fn read_device(&mut self, device: usize, register: u16) -> u8 {
        let value = self.bus.call(device, self.now, self.memory, |it, io| it.read(register, io));
        value.unwrap_or(self.bus.unmapped)
    }

    /// Writes a register of another device, given by its place in the board's list.
    pub fn write_device(&mut self, device: usize, register: u16, value: u8) {
        self.bus.call(device, self.now, self.memory, |it, io| it.write(register, value, io));
    }

    /// Passes an interrupt's acknowledge to the other devices, and gives the first answer.
    #[cfg(feature = "support-chips")]
    pub(crate) fn pass_acknowledge(&mut self) -> Option<[u8; 3]> {
        self.bus.first_answer(self.now, self.memory)
    }

    /// Holds the processor for this many states, at the end of its instruction.
    pub fn steal(&mut self, states: u64) {
        self.bus.stolen = self.bus.stolen.saturating_add(states);
    }

    /// Has the host polled soon, as when a display has changed.
    pub fn call_host(&mut self) {
        self.bus.line.attention = true;
    }
}
