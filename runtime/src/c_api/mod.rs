//! The C interface, which the web page's WebAssembly module exports too.
//!
//! The header that `romlift translate --c-api` writes documents each function. [`boundary`] has
//! the pointers and the exports, and all of the `unsafe`. This file has what the functions do.

pub mod boundary;
mod device;
pub mod types;

use std::collections::BTreeMap;
use std::ffi::CString;

use self::boundary::{Bytes, BytesOut, Out, Text};
use self::types::{Clock, Failure, List, PinLevel, Pixels, ScreenText, SerialByte, Status};
#[cfg(not(target_family = "wasm"))]
use crate::Slices;
use crate::stored::{Origin, STATE};
use crate::{BoardError, Firmware, Machine, Picture, Signal, Stop};

/// WebAssembly cannot switch stacks, so a slice there leaves native code when it ends.
#[cfg(target_family = "wasm")]
struct Slices(Box<dyn Machine>);

#[cfg(target_family = "wasm")]
impl Slices {
    fn new(machine: Box<dyn Machine>) -> Self {
        Self(machine)
    }

    fn run_until(&mut self, time: u64) -> Stop {
        self.0.run_until(time)
    }

    fn machine(&mut self) -> &mut dyn Machine {
        &mut *self.0
    }
}

/// The header promises no allocation while no more than this waits to be fetched.
const SERIAL_ROOM: usize = 4096;
const PIN_CHANGE_ROOM: usize = 16_384;

type Done = Result<(), Failure>;

/// What a C program holds.
pub struct Instance {
    slices: Slices,
    firmware: Firmware,
    is_lost: bool,
    /// By their handles. The whole pins of each processor's board come first, in their order there.
    pins: Vec<FoundPin>,
    /// For each processor, the handle of its board's first pin.
    first_pins: Vec<usize>,
    /// Each disk as it was attached. A saved state has only what differs from it.
    disks: BTreeMap<String, Vec<u8>>,
    lent: Lent,
}

struct FoundPin {
    name: String,
    signal: Signal,
    is_input: bool,
}

impl FoundPin {
    fn new(machine: &dyn Machine, name: &str) -> Result<Self, Failure> {
        let signal = machine.signal(name).map_err(|error| not_found(error.to_string()))?;
        Ok(Self { name: name.into(), signal, is_input: machine.input_signal(name).is_ok() })
    }
}

/// The results that C has pointers into.
#[derive(Default)]
struct Lent {
    serial: Vec<SerialByte>,
    pin_changes: Vec<PinLevel>,
    state: Vec<u8>,
    text: (CString, CString),
    picture: (CString, Picture),
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

fn invalid(message: impl Into<String>) -> Failure {
    Failure::new(Status::Invalid, message)
}

impl From<BoardError> for Failure {
    fn from(error: BoardError) -> Self {
        invalid(error.to_string())
    }
}

fn not_found(message: String) -> Failure {
    Failure::new(Status::NotFound, message)
}

fn unknown(kind: &str, name: &str) -> Failure {
    not_found(format!("there is no {kind} `{name}`"))
}

/// The addresses of `count` bytes, unless they pass the end of memory.
fn addresses(first: u16, count: usize) -> Result<impl Iterator<Item = u16>, Failure> {
    if count > 0x10000 - usize::from(first) {
        let message = format!("{count} bytes at {first:04X} pass the end of memory");
        return Err(invalid(message));
    }
    Ok((first..=u16::MAX).take(count))
}

impl Instance {
    fn new(firmware: Firmware, machine: Box<dyn Machine>) -> Result<Self, Failure> {
        let (mut pins, mut first_pins) = (Vec::new(), Vec::new());
        for (owner, member) in machine.members() {
            first_pins.push(pins.len());
            for (name, _) in member.bus().signals() {
                let name = if owner.is_empty() { name } else { format!("{owner}.{name}") };
                pins.push(FoundPin::new(&*machine, &name)?);
            }
        }
        let lent = Lent { serial: Vec::with_capacity(SERIAL_ROOM), ..Lent::default() };
        let (slices, disks) = (Slices::new(machine), BTreeMap::new());
        Ok(Self { slices, firmware, is_lost: false, pins, first_pins, disks, lent })
    }

    fn machine(&mut self) -> &mut dyn Machine {
        self.slices.machine()
    }

    fn origin(&self) -> Origin {
        let disks = self.disks.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice()));
        Origin::of_state(&self.firmware, &disks.collect::<Vec<_>>())
    }

    fn pin(&self, handle: u32) -> Result<&FoundPin, Failure> {
        self.pins.get(handle as usize).ok_or_else(|| unknown("pin", &handle.to_string()))
    }
}

/// One method for each function of the header, with the same arguments.
impl Instance {
    pub fn run_until(&mut self, time: u64, stop: Out<u32>) -> Done {
        stop.put_if_wanted(match self.slices.run_until(time) {
            Stop::Exit => 1,
            Stop::Illegal { .. } => 2,
            _ => 0,
        });
        Ok(())
    }

    pub fn get_clock(&mut self, clock: Out<Clock>) -> Done {
        let machine = self.machine();
        let counts = machine.counts();
        clock.put(Clock {
            states_per_second: machine.board().states_per_second(),
            now: machine.now(),
            native: counts.native,
            interpreted: counts.interpreted,
            idle: counts.idle,
        })
    }

    pub fn send(&mut self, bytes: Bytes, count: usize) -> Done {
        self.machine().line_mut().send(bytes.get(count)?);
        Ok(())
    }

    pub fn stream(&mut self, bytes: Bytes, count: usize) -> Done {
        self.machine().line_mut().stream(bytes.get(count)?);
        Ok(())
    }

    pub fn count_unsent(&mut self, count: Out<usize>) -> Done {
        count.put(self.machine().line().pending_input())
    }

    pub fn receive(&mut self, received: Out<List<SerialByte>>) -> Done {
        received.check()?;
        let (line, serial) = (self.slices.machine().line_mut(), &mut self.lent.serial);
        serial.clear();
        serial.extend(line.drain_output().map(|(time, value)| SerialByte { time, value }));
        received.put(List::of(serial))
    }

    pub fn find_pin(&mut self, name: Text, handle: Out<u32>) -> Done {
        let found = FoundPin::new(self.machine(), name.get()?)?;
        let index =
            self.pins.iter().position(|pin| pin.signal == found.signal).unwrap_or_else(|| {
                self.pins.push(found);
                self.pins.len() - 1
            });
        handle.put(index as u32)
    }

    pub fn get_pin(&mut self, handle: u32, level: Out<u8>) -> Done {
        let signal = self.pin(handle)?.signal;
        level.put(self.machine().level(signal))
    }

    pub fn set_pin(&mut self, handle: u32, level: u8) -> Done {
        let &FoundPin { ref name, signal, is_input } = self.pin(handle)?;
        if !is_input {
            return Err(invalid(format!("`{name}` is not an input")));
        }
        if level > signal.max() {
            let message = format!("`{name}` carries 0 to {}, not {level}", signal.max());
            return Err(invalid(message));
        }
        self.machine().drive(signal, level);
        Ok(())
    }

    pub fn record_pins(&mut self, record: bool) -> Done {
        self.lent.pin_changes.reserve(if record { PIN_CHANGE_ROOM } else { 0 });
        let machine = self.machine();
        for member in 0..machine.member_count() {
            machine.member_mut(member).bus_mut().record_pins(record);
        }
        Ok(())
    }

    pub fn take_pin_changes(&mut self, changes: Out<List<PinLevel>>) -> Done {
        changes.check()?;
        let (machine, kept) = (self.slices.machine(), &mut self.lent.pin_changes);
        kept.clear();
        for (member, first) in self.first_pins.iter().enumerate() {
            let recorded = machine.member_mut(member).bus_mut().drain_pin_changes();
            kept.extend(recorded.map(|change| PinLevel {
                time: change.time,
                pin: (first + change.signal.pin()) as u32,
                level: change.value,
            }));
        }
        changes.put(List::of(kept))
    }

    pub fn read_memory(&mut self, address: u16, bytes: BytesOut, count: usize) -> Done {
        let machine = self.machine();
        let addresses = addresses(address, count)?;
        for (byte, address) in bytes.get(count)?.iter_mut().zip(addresses) {
            byte.write(machine.peek(address));
        }
        Ok(())
    }

    pub fn write_memory(&mut self, address: u16, bytes: Bytes, count: usize) -> Done {
        let machine = self.machine();
        for (address, &byte) in addresses(address, count)?.zip(bytes.get(count)?) {
            if !machine.poke(address, byte) {
                let message = format!("there is no RAM at {address:04X}");
                return Err(invalid(message));
            }
        }
        Ok(())
    }

    pub fn find_symbol(&mut self, name: Text, address: Out<u16>) -> Done {
        let name = name.get()?;
        let found = self.firmware.address_of(name);
        address.put(found.ok_or_else(|| unknown("symbol", name))?)
    }

    pub fn get_register(&mut self, name: Text, value: Out<u16>) -> Done {
        let name = name.get()?;
        value.put(self.machine().register(name).ok_or_else(|| unknown("register", name))?)
    }

    pub fn set_register(&mut self, name: Text, value: u16) -> Done {
        let name = name.get()?;
        self.machine()
            .set_register(name, value)
            .then_some(())
            .ok_or_else(|| unknown("register", name))
    }

    pub fn get_text(&mut self, index: usize, text: Out<ScreenText>) -> Done {
        let found = self.slices.machine().screens().into_iter().nth(index);
        let (name, screen) =
            found.ok_or_else(|| not_found(format!("no screen {index} has text")))?;
        self.lent.text = (c_string(name), c_string(&screen.rows.join("\n")));
        let (row, column) = screen.cursor.map_or((-1, -1), |(y, x)| (y as i32, x as i32));
        text.put(ScreenText {
            name: self.lent.text.0.as_ptr(),
            text: self.lent.text.1.as_ptr(),
            cursor_row: row,
            cursor_column: column,
        })
    }

    pub fn get_picture(&mut self, index: usize, pixels: Out<Pixels>) -> Done {
        let found = self.slices.machine().pictures().into_iter().nth(index);
        let (name, picture) =
            found.ok_or_else(|| not_found(format!("no screen {index} has pixels")))?;
        self.lent.picture = (c_string(name), picture);
        let (name, picture) = &self.lent.picture;
        pixels.put(Pixels {
            name: name.as_ptr(),
            rgba: picture.rgba.as_ptr(),
            width: picture.width as u32,
            height: picture.height as u32,
        })
    }

    pub fn press_key(&mut self, name: Text, is_down: bool) -> Done {
        let name = name.get()?;
        let is_known = self.machine().bus_with_key(name).press_key(name, is_down);
        is_known.then_some(()).ok_or_else(|| unknown("key", name))
    }

    pub fn type_key(&mut self, name: Text) -> Done {
        let name = name.get()?;
        let is_known = self.machine().bus_with_key(name).type_key(name);
        is_known.then_some(()).ok_or_else(|| unknown("key", name))
    }

    pub fn attach(&mut self, name: Text, bytes: Bytes, count: usize) -> Done {
        // They may be what `get_attached` has lent, which the device is about to replace.
        let (name, bytes) = (name.get()?, bytes.get(count)?.to_vec());
        let machine = self.slices.machine();
        let (member, socket) = machine.owner_of(name)?;
        let bus = machine.roused_member(member).bus_mut();
        bus.attach(socket, &bytes)?;
        if bus.attached(socket).is_some() {
            self.disks.insert(name.into(), bytes);
        }
        Ok(())
    }

    pub fn get_attached(&mut self, name: Text, contents: Out<List<u8>>) -> Done {
        let name = name.get()?;
        let missing = || not_found(format!("`{name}` holds no file that the firmware can read"));
        let machine = self.machine();
        let (member, socket) = machine.owner_of(name)?;
        contents.put(List::of(machine.member(member).bus().attached(socket).ok_or_else(missing)?))
    }

    pub fn save_state(&mut self, state: Out<List<u8>>) -> Done {
        self.lent.state = STATE.seal(self.origin(), &self.machine().save());
        state.put(List::of(&self.lent.state))
    }

    pub fn load_state(&mut self, bytes: Bytes, count: usize) -> Done {
        let refuse = |cause: String| Failure::new(Status::BadState, cause);
        let (version, body) = STATE.open(self.origin(), bytes.get(count)?).map_err(refuse)?;
        if !self.machine().load(body, version) {
            return Err(refuse("the saved state holds values that the machine cannot have".into()));
        }
        Ok(())
    }
}
