//! A double-buffered transmitter and a receiver, without any chip's registers.
//!
//! Whole characters go to and come from the console. Their bits are events only while `TXD`
//! is wired or recorded; `RXD` is received from as well, but does not show the console's bits.

use super::clock_source::check_clock_wires;
use super::{Character, Console, Format, Frame, Parity, Sampler};
use crate::devices::Settings;
use crate::devices::pulses::Pulses;
use crate::{Archive, BoardError, Clock, Io, NEVER, Persist, Pin, persist_fields};

const DEFAULT_BAUD: u64 = 9600;
const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

/// The pulses per bit of the clock that stands for a fixed baud rate.
const FIXED_RATE_PULSES: u8 = 16;

pub struct Uart {
    format: Format,
    console: Console,
    /// The rate of a side whose clock pin is not connected.
    fixed_rate: Clock,
    has_baud_setting: bool,
    tx: Side,
    rx: Side,
    /// The byte that waits for the shift register.
    pub holding: Option<u8>,
    outgoing: Option<Frame>,
    /// The pulse at which the last character ended.
    sent_until: u64,
    /// The byte that has left the console, and whether it was piped.
    incoming: Option<(u8, bool)>,
    /// The pulse at which it is in, while the receiver is on.
    due: Option<u64>,
    /// A piped byte that is in, but has not been read.
    unread: Option<u8>,
    /// The character times of quiet before a piped byte.
    pause: u64,
    /// The receiver's pulse at which a character was last sent or read.
    quiet_since: u64,
    /// The pulse at which the pause ends, while a piped byte waits only for that.
    turn: u64,
    sampler: Sampler,
    xon_xoff: XonXoff,
    next_event: u64,
}
persist_fields!(Uart: tx, rx, holding, outgoing, sent_until, incoming, due, unread, quiet_since,
    sampler, next_event, xon_xoff);

/// Whether the firmware has stopped piped input with XOFF. `None` if the far end does not listen.
struct XonXoff(Option<bool>);

impl XonXoff {
    fn hear(&mut self, byte: u8) {
        if let (Some(is_stopped), code @ (XON | XOFF)) = (&mut self.0, byte & 0x7F) {
            *is_stopped = code == XOFF;
        }
    }
}

/// It takes no room in the states of other boards.
impl Persist for XonXoff {
    fn persist(&mut self, archive: &mut Archive) {
        self.0.iter_mut().for_each(|is_stopped| is_stopped.persist(archive));
    }
}

/// The transmitter's or the receiver's clock.
#[derive(Default)]
struct Side {
    pulses: Pulses,
    is_fixed: bool,
}
persist_fields!(Side: pulses);

impl Side {
    fn format(&self, format: Format) -> Format {
        if self.is_fixed { Format { pulses_per_bit: FIXED_RATE_PULSES, ..format } } else { format }
    }
}

impl Uart {
    /// The first pins of every chip that has a `Uart`.
    pub const PINS: [Pin; 4] = [
        Pin::output("TXD", 1).idle(1),
        Pin::input("RXD", 1).idle(1),
        Pin::input("TXC", 1).taking_rate(),
        Pin::input("RXC", 1).taking_rate(),
    ];
    const TXD: usize = 0;
    const RXD: usize = 1;
    const TXC: usize = 2;
    const RXC: usize = 3;

    pub fn new(settings: &Settings) -> Result<Self, BoardError> {
        let baud = settings.number("baud", 1..=10_000_000)?;
        if baud.is_none() {
            check_clock_wires(settings)?;
        }
        let hz = baud.unwrap_or(DEFAULT_BAUD) * u64::from(FIXED_RATE_PULSES);
        Ok(Self {
            format: Format::new(8, Parity::None, 2, 16),
            console: Console::of(settings)?,
            fixed_rate: settings.board.clock_of(hz),
            has_baud_setting: baud.is_some(),
            tx: Side::default(),
            rx: Side::default(),
            holding: None,
            outgoing: None,
            sent_until: 0,
            incoming: None,
            due: None,
            unread: None,
            pause: settings.number("pause", 0..=1_000_000)?.unwrap_or(0),
            quiet_since: 0,
            turn: NEVER,
            sampler: Sampler::default(),
            xon_xoff: XonXoff((settings.flag("xon_xoff")? == Some(true)).then_some(false)),
            next_event: NEVER,
        })
    }

    /// The format follows from the chip's registers, so the chip sets it again after a load.
    pub fn set_format(&mut self, format: Format) {
        self.format = format;
    }

    fn side(&mut self, pin: usize) -> &mut Side {
        if pin == Self::TXC { &mut self.tx } else { &mut self.rx }
    }

    pub fn rate(&mut self, pin: usize, clock: Option<Clock>, now: u64) {
        let side = self.side(pin);
        if !side.is_fixed {
            side.pulses.change_clock(clock, now);
        }
    }

    /// Gives the fixed rate to each side that needs it.
    pub fn power_up(&mut self, io: &Io) {
        for pin in [Self::TXC, Self::RXC] {
            if self.has_baud_setting || !io.is_connected(pin) {
                *self.side(pin) = Side { pulses: Pulses::of(self.fixed_rate), is_fixed: true };
            }
        }
    }

    /// Drops what is being sent and received. A piped byte that was not read will come again.
    pub fn abort(&mut self, io: &mut Io) {
        if let Some(frame) = &self.outgoing
            && self.console.has_output
            && io.line().outlasts_resets
        {
            let (now, waiting) = (io.now(), self.holding.map(|byte| self.format.data(byte)));
            [frame.data].into_iter().chain(waiting).for_each(|byte| io.line().transmit(byte, now));
        }
        self.incoming = self.incoming.or(self.unread.take().map(|byte| (byte, true)));
        (self.holding, self.outgoing, self.due) = (None, None, None);
        self.sampler.abandon();
    }

    /// The firmware has read the received byte.
    pub fn note_read(&mut self, now: u64) {
        self.unread = None;
        self.restart_pause(now);
    }

    fn restart_pause(&mut self, now: u64) {
        if self.pause > 0 {
            self.quiet_since = self.rx.pulses.count(now);
        }
    }

    /// One of the first pins has a new level.
    pub fn input(&mut self, pin: usize, level: u8, now: u64) {
        if pin == Self::RXD {
            self.sampler.input(level, self.rx.pulses.count(now), self.rx.format(self.format));
        }
    }

    pub fn is_rxd_low(&self) -> bool {
        self.sampler.is_low()
    }

    pub fn is_sending(&self) -> bool {
        self.outgoing.is_some()
    }

    /// Ends the outgoing character if its time has come, and returns whether it did.
    pub fn finish_sending(&mut self, io: &mut Io) -> bool {
        let now = io.now();
        let Some(frame) = self.outgoing.take_if(|frame| frame.end <= self.tx.pulses.count(now))
        else {
            return false;
        };
        self.sent_until = frame.end;
        self.xon_xoff.hear(frame.data);
        self.restart_pause(now);
        if self.console.has_output {
            io.line().transmit(frame.data, now);
        }
        true
    }

    /// Moves the waiting byte to the shift register if that is free, and returns whether it did.
    pub fn start_sending(&mut self, now: u64) -> bool {
        let Some(byte) = self.holding.take_if(|_| self.outgoing.is_none()) else {
            return false;
        };
        // A character follows another without a gap, and otherwise waits for the clock.
        let pulse = self.tx.pulses.count(now);
        let start =
            if pulse == self.sent_until && pulse > 0 { pulse } else { pulse.saturating_add(1) };
        self.outgoing = Some(Frame::new(byte, self.tx.format(self.format), start));
        true
    }

    /// The character that has just come in, if any.
    pub fn receive(&mut self, is_on: bool, now: u64) -> Option<Character> {
        if !is_on {
            self.due = None;
        }
        if !is_on || self.format.is_synchronous() {
            self.sampler.abandon();
        }
        let format = self.rx.format(self.format);
        let sampled = self.sampler.due(format);
        if self.due.is_none() && sampled == NEVER {
            return None;
        }
        let pulse = self.rx.pulses.count(now);
        let from_pin = self.sampler.advance(pulse, format);
        if self.due.take_if(|due| *due <= pulse).is_some() {
            let (byte, is_piped) = self.incoming.take()?;
            self.unread = is_piped.then_some(byte);
            return Some(Character { data: format.data(byte), ..Character::default() });
        }
        from_pin
    }

    /// Starts the console's next byte toward a receiver that is on. A piped one waits until the
    /// chip `has_room`.
    pub fn listen(&mut self, has_room: bool, io: &mut Io) {
        if !self.console.has_input || self.due.is_some() {
            return;
        }
        let is_piped = io.line().waits_for_read();
        let has_room = has_room && self.xon_xoff.0 != Some(true);
        if self.incoming.is_none() && (!is_piped || has_room && self.has_paused(io.now())) {
            self.incoming = io.line().next_byte().map(|byte| (byte, is_piped));
        }
        if self.incoming.is_some() {
            let length = self.rx.format(self.format).pulses();
            self.due = Some(self.rx.pulses.count(io.now()).saturating_add(length));
        }
    }

    fn has_paused(&mut self, now: u64) -> bool {
        if self.pause == 0 || self.is_sending() {
            return self.pause == 0;
        }
        let end =
            self.quiet_since.saturating_add(self.pause * self.rx.format(self.format).pulses());
        let has_paused = end <= self.rx.pulses.count(now);
        self.turn = if has_paused { NEVER } else { end };
        has_paused
    }

    /// The level of `pin`, if it is `TXD` and a character is on it.
    pub fn peek_pin(&self, pin: usize, sends_break: bool, now: u64) -> Option<u8> {
        let frame = self.outgoing.as_ref().filter(|_| pin == Self::TXD && !sends_break)?;
        Some(frame.is_high(self.tx.pulses.count(now)).into())
    }

    /// Drives `TXD` and finds the next event. Every change ends with this.
    pub fn settle(&mut self, sends_break: bool, io: &mut Io) {
        let (mut is_high, mut tx_pulse) = (true, NEVER);
        if let Some(frame) = &self.outgoing {
            tx_pulse = frame.end;
            if io.is_heard(Self::TXD) {
                let pulse = self.tx.pulses.count(io.now());
                (is_high, tx_pulse) = (frame.is_high(pulse), frame.next_edge(pulse).min(frame.end));
            }
        }
        io.drive(Self::TXD, u8::from(is_high && !sends_break));
        let rx_pulse = self.sampler.due(self.rx.format(self.format)).min(self.due.unwrap_or(NEVER));
        let rx_pulse = rx_pulse.min(core::mem::replace(&mut self.turn, NEVER));
        self.next_event = self.tx.pulses.time_of(tx_pulse).min(self.rx.pulses.time_of(rx_pulse));
    }

    pub fn next_event(&self) -> u64 {
        self.next_event
    }
}
