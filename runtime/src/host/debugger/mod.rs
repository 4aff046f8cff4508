//! The debugger behind `romlift debug` and `romlift dap`. None of it is stable.
//!
//! It lives beside the machine, in the translated program if there is one. The prompt and the
//! adapter for editors send it commands.

mod commands;
#[cfg_attr(not(feature = "i8080"), path = "no_disks.rs")]
mod disks;
mod expression;
mod frames;
mod instruction;
mod points;
mod protocol;
mod steps;
mod timeline;
mod views;

use std::time::Duration;

pub use commands::COMMANDS;
pub use protocol::{INPUT, INTERRUPT, Kind, Message, Row, SERVE, serve};
pub use views::TOPICS;

use super::attach::Attachments;
use super::files::Claim;
use super::names::Names;
use super::outcome::Outcome;
use super::setup::Setup;
use super::time::Clock;
use super::{Error, Options, stored};
use crate::{Firmware, Machine, Stop};
use points::{Halt, Hit, Place, Point};
use timeline::Timeline;

/// The other end of the serial line, and the user's way to stop a run.
pub trait Client {
    /// Takes serial output. A replay does not repeat it.
    fn show(&self, bytes: Vec<u8>);
    /// Waits for piped input, and gives none at its end.
    fn fetch(&self) -> Vec<u8>;
    fn is_interrupted(&self) -> bool;
}

pub struct Debugger<'a> {
    firmware: &'a Firmware,
    options: &'a Options,
    timeline: Timeline<'a>,
    names: Names,
    clock: Clock,
    limit: u64,
    points: Vec<Point>,
    last_number: u32,
    /// For the summary.
    last_stop: Stop,
    attachments: Attachments,
    _claims: Vec<Claim>,
}

impl<'a> Debugger<'a> {
    /// Stands at the start of the run that `options` describes.
    pub fn open(
        firmware: &'a Firmware,
        options: &'a Options,
        client: &'a dyn Client,
    ) -> Result<Self, Error> {
        let plain = Options { breakpoints: Vec::new(), watchpoints: Vec::new(), ..options.clone() };
        let Setup { machine, limit, script, player, claims, attachments, .. } =
            Setup::new(firmware, &plain)?;
        let mut debugger = Self {
            firmware,
            options,
            timeline: Timeline::new(machine, script, player, options, client)?,
            names: Names::of(firmware),
            clock: Clock::of(firmware.board()),
            limit,
            points: Vec::new(),
            last_number: 0,
            last_stop: Stop::User,
            attachments,
            _claims: claims,
        };
        for (flag, texts) in [("break", &options.breakpoints), ("watch", &options.watchpoints)] {
            for text in texts {
                let line = debugger.names.range(text).map(|range| match flag {
                    "break" => format!("break {:#X}", range.start()),
                    _ => format!("watch {:#X}..{:#X}", range.start(), range.end()),
                });
                line.and_then(|line| debugger.obey(&line))
                    .map_err(|cause| Error::new(format!("--{flag}: {cause}")))?;
            }
        }
        Ok(debugger)
    }

    pub fn execute(&mut self, line: &str) -> Message {
        let reply = self.obey(line);
        let published = self.timeline.publish();
        let mut message = match reply {
            Ok((kind, rows)) => Message { kind, rows, ..Message::default() },
            Err(cause) => Message::refusal(&cause),
        };
        message.rows.extend(published.err().map(|error| Row::plain(format!("warning: {error}"))));
        Message { pc: self.timeline.machine.pc(), ..message }
    }

    pub fn machine(&self) -> &dyn Machine {
        &*self.timeline.machine
    }

    /// Writes the files that the flags name, as of the moment at which the program stands.
    pub fn close(mut self) -> Result<(), Error> {
        self.timeline.publish()?;
        let (firmware, options, machine) =
            (self.firmware, self.options, &mut *self.timeline.machine);
        let saved = stored::save(firmware, machine, options, &mut self.attachments);
        self.attachments.explain(machine, options);
        let (stop, run_time) = (self.last_stop, Duration::ZERO);
        let registers = machine.registers();
        let written =
            Outcome { firmware, options, machine, stop, registers, run_time }.write_files();
        saved.into_iter().chain(written).collect()
    }

    fn report(&mut self, halt: Halt) -> (Kind, Vec<Row>) {
        if matches!(halt, Halt::Stop(Stop::Halted)) {
            self.timeline.show_output();
            self.timeline.replay_to(self.timeline.now());
        }
        let is_at_limit = self.timeline.now() >= self.limit;
        let (kind, cause) = match halt {
            Halt::Hit(hit) => {
                let point = &self.points[hit.point];
                let is_break = matches!(point.place, Place::Code(_));
                let kind = if is_break { Kind::Breakpoint } else { Kind::Watchpoint };
                (kind, self.describe(&hit, point))
            }
            Halt::Stop(Stop::Limit) if is_at_limit => {
                (Kind::Ended, "the run's limit is reached".into())
            }
            Halt::Returned | Halt::Stop(Stop::Limit) => (Kind::Stepped, "stopped".into()),
            Halt::Start => (Kind::Ended, "the start is reached".into()),
            Halt::ScriptEnded => (Kind::Ended, Stop::Script.to_string()),
            Halt::Stop(Stop::User) => (Kind::Interrupted, "interrupted".into()),
            Halt::Stop(stop @ Stop::Exit) => (Kind::Exited, stop.to_string()),
            Halt::Stop(stop @ Stop::Illegal { .. }) => (Kind::Failed, stop.to_string()),
            Halt::Stop(stop) => (Kind::Ended, format!("{stop}, and only input can change that")),
        };
        self.last_stop = match halt {
            Halt::Stop(stop) if kind != Kind::Stepped => stop,
            Halt::ScriptEnded => Stop::Script,
            _ => Stop::User,
        };
        let mut rows = self.position(&cause);
        let has_run_ended =
            matches!(kind, Kind::Ended | Kind::Exited) && !matches!(halt, Halt::Start);
        match self.timeline.script_failure("the run ended").filter(|_| has_run_ended) {
            Some(failure) => {
                rows.insert(0, Row::plain(failure));
                (Kind::Failed, rows)
            }
            None => (kind, rows),
        }
    }

    fn describe(&self, hit: &Hit, point: &Point) -> String {
        let (text, value) = (&point.text, hit.value);
        match (&point.place, hit.store) {
            (Place::Code(_), _) => text.clone(),
            (Place::Pin(_), _) => format!("{text}: it changes to {value:X}"),
            (_, Some((address, old))) => {
                format!("{text}: {value:02X} is stored at {address:04X}, which held {old:02X}")
            }
            _ => format!("{text}: {value:02X} is written"),
        }
    }

    fn position(&self, cause: &str) -> Vec<Row> {
        let heading =
            Row::plain(format!("{cause}, at {}", self.clock.describe(self.timeline.now())));
        [vec![heading], self.listing(self.timeline.machine.pc(), 1)].concat()
    }
}
