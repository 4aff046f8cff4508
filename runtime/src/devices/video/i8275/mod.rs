//! The Intel 8275 CRT controller. It fetches each row by DMA while the row before it is shown.
//!
//! Registers: 0 is for parameters, 1 for commands and the status, and 2 takes the bytes that come
//! with DACK. Pins: `DRQ`, `IRQ`, `VRTC` and `LPEN`.
//!
//! Left out: the pins that change within a row, such as `HRTC`, and the two general-purpose
//! attributes. Until the first reset command it stands still, where a real one runs at random.

mod format;
mod frame;

use super::font::{self, Font};
use super::monitor::{self, Monitor};
use super::settings;
use crate::devices::{Kind, Settings, bit};
use crate::heap::*;
use crate::{BoardError, Clock, Device, Io, NEVER, Picture, Pin, Screen, persist_fields};
use format::Format;
use frame::Frame;

pub(in crate::devices) const KIND: Kind = Kind { name: "8275", settings: SETTINGS, create };

const SETTINGS: &[&str] = settings!(["clock"], font::SETTINGS, monitor::SETTINGS);

const PINS: &[Pin] =
    &[Pin::output("DRQ", 1), Pin::output("IRQ", 1), Pin::output("VRTC", 1), Pin::input("LPEN", 1)];
const DRQ: usize = 0;
const IRQ: usize = 1;
const VRTC: usize = 2;

// Commands, by their top three bits.
const RESET: u8 = 0;
const START_DISPLAY: u8 = 1;
const STOP_DISPLAY: u8 = 2;
const READ_LIGHT_PEN: u8 = 3;
const LOAD_CURSOR: u8 = 4;
const ENABLE_INTERRUPT: u8 = 5;
const DISABLE_INTERRUPT: u8 = 6;
const PRESET_COUNTERS: u8 = 7;

// The status.
const INTERRUPT_ENABLED: u8 = 0x40;
const INTERRUPT: u8 = 0x20;
const LIGHT_PEN: u8 = 0x10;
const IMPROPER_COMMAND: u8 = 0x08;
const VIDEO_ENABLED: u8 = 0x04;
const UNDERRUN: u8 = 0x02;
const FIFO_OVERRUN: u8 = 0x01;
const KEPT_BY_A_READ: u8 = INTERRUPT_ENABLED | VIDEO_ENABLED;

// The special codes, which are F0 to F3.
const SPECIAL: u8 = 0xF0;
const END_OF_SCREEN: u8 = 0x02;
const STOP_DMA: u8 = 0x01;

const FIFO_SIZE: u8 = 16;

/// The row that is being fetched.
#[derive(Default)]
struct Fetch {
    bytes: Vec<u8>,
    /// How many places in the row are still empty.
    places: u8,
    /// The next byte goes with an invisible attribute, or follows a code that stops DMA.
    needs_extra_byte: bool,
    in_fifo: u8,
    in_burst: u8,
    /// When the next burst is asked for, in character clocks.
    next_burst: Option<u64>,
}
persist_fields!(Fetch: bytes, places, needs_extra_byte, in_fifo, in_burst, next_burst);

impl Fetch {
    fn is_complete(&self) -> bool {
        self.places == 0 && !self.needs_extra_byte
    }
}

#[derive(Default)]
struct Controller {
    format: Format,
    status: u8,
    command: u8,
    /// How many parameters the command has had.
    parameters: u8,
    /// The start command, while DMA is on.
    bursts: Option<u8>,
    /// Column, then row.
    cursor: [u8; 2],
    light_pen: [u8; 2],
    row: u8,
    /// In character clocks. `None` while the counters stand still.
    next_row: Option<u64>,
    frames: u8,
    /// Whether DMA has stopped for the rest of this frame.
    is_frame_over: bool,
    fetch: Fetch,
    /// What each row last showed.
    shown: Vec<Vec<u8>>,
}
persist_fields!(
    Controller: format, status, command, parameters, bursts, cursor, light_pen, row, next_row,
    frames, is_frame_over, fetch, shown
);

struct I8275 {
    chip: Controller,
    clock: Clock,
    font: Font,
    monitor: Monitor,
}
persist_fields!(I8275: chip);

fn create(settings: &Settings) -> Result<Box<dyn Device>, BoardError> {
    Ok(Box::new(I8275 {
        chip: Controller { command: STOP_DISPLAY, ..Controller::default() },
        clock: settings.clock(None)?,
        font: Font::new(settings, 16)?,
        monitor: Monitor::new(settings, &[0, 0xD0, 0xFF])?,
    }))
}

/// Times are in character clocks.
impl Controller {
    fn parameters_left(&self) -> u8 {
        let count: u8 = match self.command {
            RESET => 4,
            READ_LIGHT_PEN | LOAD_CURSOR => 2,
            _ => 0,
        };
        count.saturating_sub(self.parameters)
    }

    fn command(&mut self, value: u8, now: u64) {
        self.status |= bit(self.parameters_left() > 0, IMPROPER_COMMAND);
        if self.command == PRESET_COUNTERS {
            self.next_row = Some(now.saturating_add(self.format.row_time()));
        }
        (self.command, self.parameters) = (value >> 5, 0);
        match self.command {
            RESET => {
                self.status &= !(INTERRUPT_ENABLED | INTERRUPT | VIDEO_ENABLED);
                (self.bursts, self.fetch) = (None, Fetch::default());
                self.shown.clear();
            }
            START_DISPLAY => {
                self.status |= INTERRUPT_ENABLED | VIDEO_ENABLED;
                // DMA begins with the first row of a frame.
                self.is_frame_over |= self.bursts.replace(value).is_none() && !self.is_retracing();
            }
            STOP_DISPLAY => self.status &= !VIDEO_ENABLED,
            ENABLE_INTERRUPT => self.status |= INTERRUPT_ENABLED,
            DISABLE_INTERRUPT => self.status &= !INTERRUPT_ENABLED,
            PRESET_COUNTERS => (self.row, self.next_row, self.is_frame_over) = (0, None, true),
            _ => {}
        }
    }

    fn write_parameter(&mut self, value: u8, now: u64) {
        let index = usize::from(self.parameters);
        match (self.command, self.parameters_left()) {
            (RESET, left @ 1..) => {
                self.format.bytes[index] = value;
                if left == 1 {
                    self.next_row.get_or_insert(now.saturating_add(self.format.row_time()));
                }
            }
            (LOAD_CURSOR, 1..) => self.cursor[index] = value & [0x7F, 0x3F][index],
            _ => return self.status |= IMPROPER_COMMAND,
        }
        self.parameters += 1;
    }

    /// The parameter that a read would give, if the command has one.
    fn parameter(&self) -> Option<u8> {
        self.light_pen
            .get(usize::from(self.parameters))
            .copied()
            .filter(|_| self.command == READ_LIGHT_PEN)
    }

    /// Whether it is in the vertical retrace, and has not yet come to fetch the first row.
    fn is_retracing(&self) -> bool {
        (self.format.rows()..self.format.all_rows() - 1).contains(&self.row.into())
    }

    fn start_row(&mut self, now: u64) {
        let format = self.format;
        let row = if usize::from(self.row) + 1 < format.all_rows() { self.row + 1 } else { 0 };
        (self.row, self.next_row) = (row, Some(now.saturating_add(format.row_time())));
        let (row, mut fetched) = (usize::from(row), core::mem::take(&mut self.fetch));
        if !fetched.is_complete() {
            self.status |= UNDERRUN;
            self.is_frame_over = true;
            fetched.bytes.clear();
        }
        self.shown.resize(format.rows(), Vec::new());
        if let Some(shown) = self.shown.get_mut(row) {
            *shown = fetched.bytes;
        }
        if row + 1 == format.rows() && self.status & INTERRUPT_ENABLED != 0 {
            self.status |= INTERRUPT;
        }
        if row == format.rows() {
            (self.frames, self.is_frame_over) = (self.frames.wrapping_add(1), false);
        }
        if self.bursts.is_some()
            && !self.is_frame_over
            && format.is_fetched((row + 1) % format.all_rows())
        {
            self.fetch.places = format.columns() as u8;
            self.await_burst(now);
        }
    }

    fn await_burst(&mut self, now: u64) {
        let space = (8 * u64::from(self.bursts.unwrap_or(0) >> 2 & 7)).saturating_sub(1);
        self.fetch.next_burst = Some(now.saturating_add(space));
    }

    fn take_byte(&mut self, byte: u8, now: u64) {
        let fetch = &mut self.fetch;
        if fetch.is_complete() {
            return;
        }
        fetch.bytes.push(byte);
        fetch.in_burst = fetch.in_burst.saturating_sub(1);
        if !core::mem::take(&mut fetch.needs_extra_byte) {
            fetch.places -= 1;
            if self.format.is_invisible(byte) {
                (fetch.needs_extra_byte, fetch.in_fifo) = (true, fetch.in_fifo.saturating_add(1));
                self.status |= bit(fetch.in_fifo > FIFO_SIZE, FIFO_OVERRUN);
            } else if byte & !END_OF_SCREEN == SPECIAL | STOP_DMA {
                // The request for the next byte of the burst is already out.
                (fetch.needs_extra_byte, fetch.places) =
                    (fetch.in_burst > 0 && fetch.places > 0, 0);
                self.is_frame_over |= byte & END_OF_SCREEN != 0;
            }
        }
        if fetch.is_complete() {
            (fetch.in_burst, fetch.next_burst) = (0, None);
        } else if fetch.in_burst == 0 {
            self.await_burst(now);
        }
    }

    fn frame(&self) -> Frame {
        let [column, row] = self.cursor.map(usize::from);
        match self.status & VIDEO_ENABLED {
            0 => Frame::new(self.format, &[], None),
            _ => Frame::new(self.format, &self.shown, Some((row, column))),
        }
    }
}

impl Device for I8275 {
    fn pins(&self) -> &'static [Pin] {
        PINS
    }

    fn read(&mut self, register: u16, io: &mut Io) -> u8 {
        let value = self.peek(register, io.now());
        match (register & 1, self.chip.parameter()) {
            (1, _) => self.chip.status &= KEPT_BY_A_READ,
            (_, Some(_)) => self.chip.parameters += 1,
            (_, None) => self.chip.status |= IMPROPER_COMMAND,
        }
        self.event(io);
        value
    }

    fn peek(&self, register: u16, _now: u64) -> u8 {
        if register & 1 == 1 { self.chip.status } else { self.chip.parameter().unwrap_or(0) }
    }

    fn steady(&self, register: u16) -> bool {
        register & 1 == 1 && self.chip.status & !KEPT_BY_A_READ == 0
    }

    fn write(&mut self, register: u16, value: u8, io: &mut Io) {
        let now = self.clock.falls_by(io.now());
        match register {
            2 => self.chip.take_byte(value, now),
            _ if register & 1 == 1 => self.chip.command(value, now),
            _ => self.chip.write_parameter(value, now),
        }
        self.event(io);
    }

    fn input(&mut self, _pin: usize, value: u8, io: &mut Io) {
        let chip = &mut self.chip;
        if let Some(next_row) = chip.next_row.filter(|_| value != 0) {
            let row_time = chip.format.row_time();
            let passed =
                row_time.saturating_sub(next_row.saturating_sub(self.clock.falls_by(io.now())));
            chip.light_pen = [(passed % (row_time / chip.format.lines() as u64)) as u8, chip.row];
            chip.status |= LIGHT_PEN;
        }
    }

    fn next_event(&self) -> u64 {
        let next = self.chip.next_row.into_iter().chain(self.chip.fetch.next_burst).min();
        next.map_or(NEVER, |clocks| self.clock.time_of_fall(clocks))
    }

    fn event(&mut self, io: &mut Io) {
        let (chip, now) = (&mut self.chip, self.clock.falls_by(io.now()));
        if let Some(start) = chip.next_row.filter(|&start| start <= now) {
            chip.start_row(start);
        }
        if chip.fetch.next_burst.take_if(|time| *time <= now).is_some() {
            chip.fetch.in_burst = 1 << (chip.bursts.unwrap_or(0) & 3);
        }
        io.drive(DRQ, (chip.fetch.in_burst > 0).into());
        io.drive(IRQ, (chip.status & INTERRUPT != 0).into());
        io.drive(VRTC, (usize::from(chip.row) >= chip.format.rows()).into());
    }

    fn screen(&self, _memory: &[u8]) -> Option<Screen> {
        Some(self.chip.frame().text(&self.font))
    }

    fn picture(&self, memory: &[u8]) -> Option<Picture> {
        let dots = self.chip.frame().dots(&self.font, memory, self.chip.frames);
        Some(self.monitor.show(&dots, self.chip.format.columns() * self.font.cell_width()))
    }

    fn sockets(&self) -> Vec<String> {
        self.font.sockets()
    }

    fn attach(&mut self, _socket: usize, bytes: &[u8]) -> Result<(), String> {
        self.font.attach(bytes)
    }
}
