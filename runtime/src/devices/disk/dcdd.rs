//! The MITS 88-DCDD, the Altair's controller for hard-sectored 8-inch disks.
//!
//! Pins: `INT`, a request at the start of each sector, and `INTE`, which the status shows.
//!
//! The disk turns and the head moves in real time, and no byte comes sooner than on a real disk.
//! A program that is too slow loses no bytes: a transfer stays with the sector that the program
//! last saw in the sector register. Sync bits are not looked for, and the head current is ignored.

use super::{Drives, Geometry};
use crate::devices::{Kind, Settings};
use crate::heap::*;
use crate::{Archive, BoardError, Clock, Device, Io, NEVER, Persist, Pin, persist_fields};

pub(in crate::devices) const KIND: Kind =
    Kind { name: "88-dcdd", settings: Drives::SETTINGS, create };

const PINS: &[Pin] = &[Pin::output("INT", 1), Pin::input("INTE", 1)];
const INT: usize = 0;

const GEOMETRY: Geometry = Geometry { tracks: 77, sectors: 32, sector_bytes: 137 };
/// At 360 turns a minute.
const SECTORS_PER_SECOND: u64 = 192;

// Times are in microseconds.
const SECTOR_TRUE: u64 = 30;
/// From the start of a sector to the request for its first byte.
const LEAD_IN: u64 = 280;
const BYTE: u64 = 32;
const STEP: u64 = 10_000;
const SETTLE: u64 = 40_000;

const STATUS: u16 = 0;
const SECTOR: u16 = 1;
const DATA: u16 = 2;

const DESELECT: u8 = 0x80;

const STEP_IN: u8 = 0x01;
const STEP_OUT: u8 = 0x02;
const LOAD_HEAD: u8 = 0x04;
const UNLOAD_HEAD: u8 = 0x08;
const ENABLE_INTERRUPT: u8 = 0x10;
const DISABLE_INTERRUPT: u8 = 0x20;
const WRITE: u8 = 0x80;

/// One pass of one sector under the head.
#[derive(Default)]
struct Transfer {
    /// Counted from power-up.
    pass: u64,
    /// The bytes that have been read or written.
    count: u32,
    /// What the sector is to hold, if it is being written.
    written: Option<Vec<u8>>,
}
persist_fields!(Transfer: pass, count, written);

impl Transfer {
    fn sector(&self) -> usize {
        (self.pass % GEOMETRY.sectors as u64) as usize
    }

    /// When the next byte is asked for. One that is read is complete a byte's time later.
    fn due(&self) -> u64 {
        let bytes = u64::from(self.count) + u64::from(self.written.is_none());
        start_of(self.pass).saturating_add(LEAD_IN + bytes * BYTE)
    }
}

#[derive(Default)]
struct State {
    /// The drive, which has a disk.
    selected: Option<usize>,
    /// From when the head can read, if it is loaded.
    settled_at: Option<u64>,
    movable_at: u64,
    transfer: Option<Transfer>,
    /// When the bytes written so far go to the disk, if no more come.
    flush_at: Option<u64>,
    /// The pass at which the next interrupt is due, while they are enabled.
    interrupt_pass: Option<u64>,
    is_requesting: bool,
    inte: bool,
}
persist_fields!(State: selected, settled_at, movable_at, transfer, flush_at, interrupt_pass,
    is_requesting, inte);

struct Dcdd {
    microseconds: Clock,
    drives: Drives,
    state: State,
}

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(Dcdd {
        microseconds: settings.board.clock_of(1_000_000),
        drives: Drives::new(settings, GEOMETRY, 16)?,
        state: State::default(),
    }))
}

fn pass_at(time: u64) -> u64 {
    time.saturating_mul(SECTORS_PER_SECOND) / 1_000_000
}

fn start_of(pass: u64) -> u64 {
    pass.saturating_mul(1_000_000).div_ceil(SECTORS_PER_SECOND)
}

impl Dcdd {
    fn is_settled(&self, time: u64) -> bool {
        self.state.settled_at.is_some_and(|settled| settled <= time)
    }

    /// Each bit is low for true.
    fn status(&self, drive: usize, time: u64) -> u8 {
        let State { transfer, movable_at, inte, .. } = &self.state;
        let due = transfer.as_ref().filter(|transfer| transfer.due() <= time);
        let truths = [
            due.is_some_and(|transfer| transfer.written.is_some()),
            *movable_at <= time,
            self.is_settled(time),
            true,
            true,
            *inte,
            self.drives.track(drive) == 0,
            due.is_some_and(|transfer| transfer.written.is_none()),
        ];
        truths.iter().rev().fold(0, |status, &truth| status << 1 | u8::from(!truth))
    }

    fn flush(&mut self) {
        if let (Some(_), Some(drive), Some(transfer)) =
            (self.state.flush_at.take(), self.state.selected, &self.state.transfer)
            && let Some(bytes) = &transfer.written
        {
            self.drives.write(drive, transfer.sector(), bytes);
        }
    }

    fn end_transfer(&mut self) {
        self.flush();
        self.state.transfer = None;
    }

    fn request(&mut self, is_requesting: bool, io: &mut Io) {
        self.state.is_requesting = is_requesting;
        io.drive(INT, is_requesting.into());
    }

    fn select(&mut self, value: u8, io: &mut Io) {
        let drive = usize::from(value & 0x0F);
        let selected = (value & DESELECT == 0 && self.drives.has_disk(drive)).then_some(drive);
        if selected != self.state.selected {
            self.flush();
            self.state = State { selected, inte: self.state.inte, ..State::default() };
            self.request(false, io);
        }
    }

    fn control(&mut self, drive: usize, value: u8, time: u64, io: &mut Io) {
        let has = |bit: u8| value & bit != 0;
        if has(STEP_IN | STEP_OUT | UNLOAD_HEAD) {
            self.end_transfer();
        }
        let state = &mut self.state;
        if has(STEP_IN | STEP_OUT) {
            self.drives.step(drive, isize::from(has(STEP_IN)) - isize::from(has(STEP_OUT)));
            state.movable_at = time + STEP;
            state.settled_at = state.settled_at.map(|_| time + SETTLE);
        }
        if has(UNLOAD_HEAD) {
            state.settled_at = None;
        } else if has(LOAD_HEAD) && state.settled_at.is_none() {
            (state.settled_at, state.movable_at) = (Some(time + SETTLE), time + SETTLE);
        }
        if has(WRITE)
            && let Some(transfer @ Transfer { written: None, .. }) = &mut state.transfer
        {
            (transfer.count, transfer.written) = (0, Some(vec![0; GEOMETRY.sector_bytes]));
            state.movable_at = start_of(transfer.pass.saturating_add(1));
        }
        if has(DISABLE_INTERRUPT) {
            state.interrupt_pass = None;
            self.request(false, io);
        } else if has(ENABLE_INTERRUPT) {
            state.interrupt_pass = Some(pass_at(time) + 1);
        }
    }

    fn write_byte(&mut self, value: u8, time: u64) {
        let Some(Transfer { count, written: Some(bytes), .. }) = &mut self.state.transfer else {
            return;
        };
        let index = *count as usize;
        *count = count.saturating_add(1);
        // The controller repeats its last byte to the end of the sector.
        if let Some(rest @ [_, ..]) = bytes.get_mut(index..) {
            rest.fill(value);
            self.state.flush_at = Some(time + start_of(1));
            if rest.len() == 1 {
                self.flush();
            }
        }
    }
}

impl Device for Dcdd {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn peek(&self, register: u16, now: u64) -> u8 {
        let Some(drive) = self.state.selected else { return 0xFF };
        let time = self.microseconds.falls_by(now);
        match (register, &self.state.transfer) {
            (STATUS, _) => self.status(drive, time),
            (SECTOR, _) if self.is_settled(time) => {
                let pass = pass_at(time);
                let is_past_start = time - start_of(pass) >= SECTOR_TRUE;
                0xC0 | (pass as u8) << 1 | u8::from(is_past_start)
            }
            (DATA, Some(transfer @ Transfer { written: None, count, .. })) => {
                let sector = self.drives.read(drive, transfer.sector());
                sector.get(*count as usize).copied().unwrap_or(0)
            }
            _ => 0xFF,
        }
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let (value, time) = (self.peek(register, io.now()), self.microseconds.falls_by(io.now()));
        if register == SECTOR && self.is_settled(time) {
            let pass = pass_at(time);
            if self.state.transfer.as_ref().is_none_or(|transfer| transfer.pass != pass) {
                self.flush();
                self.state.transfer = Some(Transfer { pass, ..Transfer::default() });
            }
            self.request(false, io);
        } else if let (DATA, Some(Transfer { count, written: None, .. })) =
            (register, &mut self.state.transfer)
        {
            *count = count.saturating_add(1);
        }
        value
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        let time = self.microseconds.falls_by(io.now());
        match (register, self.state.selected) {
            (STATUS, _) => self.select(value, io),
            (SECTOR, Some(drive)) => self.control(drive, value, time, io),
            (DATA, Some(_)) => self.write_byte(value, time),
            _ => {}
        }
    }

    fn steady(&self, _register: u16) -> bool {
        self.state.selected.is_none()
    }

    fn reset(&mut self, io: &mut Io) {
        self.select(DESELECT, io);
        self.request(false, io);
    }

    fn input(&mut self, _pin: usize, value: u8, _io: &mut Io) {
        self.state.inte = value != 0;
    }

    fn next_event(&self) -> u64 {
        let times = [self.state.flush_at, self.state.interrupt_pass.map(start_of)];
        times.into_iter().flatten().min().map_or(NEVER, |time| self.microseconds.time_of_fall(time))
    }

    fn event(&mut self, io: &mut Io) {
        let time = self.microseconds.falls_by(io.now());
        if self.state.flush_at.is_some_and(|due| due <= time) {
            self.flush();
        }
        if self.state.interrupt_pass.is_some_and(|pass| start_of(pass) <= time) {
            self.state.interrupt_pass = Some(pass_at(time) + 1);
            self.request(self.is_settled(time), io);
        }
    }

    /// It puts no opcode on the bus, so the processor reads RST 7.
    fn acknowledge(&mut self, io: &mut Io) -> Option<[u8; 3]> {
        let was_requesting = self.state.is_requesting;
        self.request(false, io);
        was_requesting.then_some([0xFF; 3])
    }

    fn sockets(&self) -> Vec<String> {
        self.drives.sockets()
    }

    fn attach(&mut self, socket: usize, bytes: &[u8]) -> Result<(), String> {
        // The rest of a sector that is being written is not for the new disk.
        if self.state.selected == Some(socket) {
            self.state.transfer = None;
        }
        self.drives.attach(socket, bytes)
    }

    fn attached(&self, socket: usize) -> Option<&[u8]> {
        self.drives.attached(socket)
    }
}

impl Persist for Dcdd {
    fn persist(&mut self, archive: &mut Archive) {
        self.drives.persist(archive);
        self.state.persist(archive);
        let State { selected, transfer, .. } = &self.state;
        let written = transfer.as_ref().and_then(|transfer| transfer.written.as_ref());
        archive.require(selected.is_none_or(|drive| self.drives.has_disk(drive)));
        archive.require(written.is_none_or(|bytes| bytes.len() == GEOMETRY.sector_bytes));
    }
}
