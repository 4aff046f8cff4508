//! Moves the serial line's bytes to and from a port, and does all of a run's waiting.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::{Duration, Instant};

use super::handover::{Handover, Turn};
use super::newline::Newlines;
use super::pace::Pace;
use super::port::{LONGEST_WAIT, Port, PseudoTerminal, Received, StandardStreams, TcpPort};
use super::stimulus::Stimulus;
use super::time::Clock;
use super::{Error, Options, note, os};
use crate::{Line, Machine, persist_enum};

/// Ctrl-], as in telnet.
pub(super) const ESCAPE_KEY: u8 = 0x1D;
const CTRL_C: u8 = 0x03;
/// At full speed, how many states pass between looks at signals, input and output.
const FULL_SPEED_SLICE: u64 = 1 << 23;
/// The most bytes that are held in either direction, so that memory stays bounded.
const BATCH: usize = 1 << 16;
/// How long a pipe may be silent before we say what we are waiting for.
const SILENCE_TO_MENTION: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Input {
    /// It has ended, or a script or a MIDI file has the line to itself.
    #[default]
    None,
    /// The machine waits for each byte, so that the run does not depend on when it comes.
    Piped,
    /// As `Piped` while the pipe keeps up, but the machine does not wait for it.
    PipedInRealTime,
    /// Bytes are taken as they come.
    Live,
    /// A terminal that is left alone until the firmware listens, so that Ctrl-C works as usual.
    UntouchedTerminal,
    /// A terminal in raw mode, which has an escape key.
    Terminal,
}
persist_enum!(Input: None, Piped, PipedInRealTime, Live, UntouchedTerminal, Terminal);

pub(super) struct Console {
    port: Box<dyn Port>,
    input: Input,
    received: Vec<u8>,
    unsent: Vec<u8>,
    pub(super) newlines: Newlines,
    pace: Option<Pace>,
    end_of_slice: u64,
    /// The line was starved at the last turn, and got nothing.
    is_left_starved: bool,
    has_unread_ctrl_c: bool,
    is_escaped: bool,
    has_mentioned_silence: bool,
    /// The turns so far, while another program may yet take over.
    journal: Option<Handover>,
    /// The turns of the program that we took over from, while any are left to repeat.
    replay: Option<Handover>,
}

impl Console {
    /// If `is_line_taken`, standard input is not read.
    pub(super) fn open(
        options: &Options,
        is_line_taken: bool,
        machine: &dyn Machine,
        replay: Option<Handover>,
    ) -> Result<Self, Error> {
        let failed = |what: &str, error: io::Error| Error::new(format!("cannot {what}: {error}"));
        let (port, input): (Box<dyn Port>, _) = if let Some(replay) = &replay {
            let port = adopt(options, &replay.port);
            (port.map_err(|error| failed("take over the serial line", error))?, replay.first_input)
        } else if options.pty {
            let (port, name) =
                PseudoTerminal::open().map_err(|error| failed("open a pseudo-terminal", error))?;
            note(&format!("the serial line is on {name}"));
            (Box::new(port), Input::Live)
        } else if let Some(address) = options.tcp {
            let failed = |error| failed(&format!("listen on {address}"), error);
            let (mut port, address) = TcpPort::listen(address).map_err(failed)?;
            note(&format!("waiting for a connection to the serial line on {address}"));
            port.wait_for_client().map_err(failed)?;
            (Box::new(port), Input::Live)
        } else {
            let port = StandardStreams::open()
                .map_err(|error| failed("use the standard streams", error))?;
            let input = match io::stdin().is_terminal() {
                _ if is_line_taken => Input::None,
                true if os::is_background_job() => Input::None,
                true => Input::UntouchedTerminal,
                false if options.realtime.unwrap_or(options.window) => Input::PipedInRealTime,
                false => Input::Piped,
            };
            (Box::new(port), input)
        };
        let is_paced = options.is_in_real_time();
        Ok(Self {
            port,
            input,
            received: vec![0; BATCH],
            unsent: Vec::new(),
            newlines: Newlines::new(options.newline),
            pace: is_paced.then(|| Pace::start(Clock::of(machine.board()), machine.now())),
            end_of_slice: 0,
            is_left_starved: false,
            has_unread_ctrl_c: false,
            is_escaped: false,
            has_mentioned_silence: false,
            journal: None,
            replay,
        })
    }

    /// Starts or ends the journal for a program that may take over.
    pub(super) fn keep_journal(&mut self, keep: bool) {
        self.journal = keep.then(Handover::default);
        self.journal.iter_mut().for_each(|journal| journal.first_input = self.input);
    }

    /// The journal, with the port and the pace.
    pub(super) fn hand_over(&mut self, now: u64) -> io::Result<Handover> {
        let (Some(mut journal), Some(pace), false) =
            (self.journal.take(), &mut self.pace, self.is_escaped)
        else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        (journal.due, journal.busy_until) = pace.hand_over(now);
        journal.port = self.port.pass_on()?;
        Ok(journal)
    }

    pub(super) fn is_replaying(&self) -> bool {
        self.replay.is_some()
    }

    pub(super) fn end_of_slice(&self) -> u64 {
        self.end_of_slice
    }

    pub(super) fn is_stop_requested(&self) -> bool {
        !self.is_replaying() && (self.is_escaped || os::is_stop_requested())
    }

    /// Whether a byte may yet come that the firmware would take.
    pub(super) fn may_bring_input(&self, line: &Line) -> bool {
        self.input != Input::None && is_starved(line)
    }

    /// Whether the machine must stand still until the pipe gives more.
    pub(super) fn awaits_pipe(&self, line: &Line) -> bool {
        self.input == Input::Piped && is_starved(line)
    }

    pub(super) fn needs_service(&self, now: u64, line: &Line) -> bool {
        now >= self.end_of_slice || self.may_bring_input(line) && !self.is_left_starved
    }

    pub(super) fn send(&mut self, output: &[(u64, u8)]) -> Result<(), Error> {
        self.unsent.extend(output.iter().map(|&(_, byte)| byte));
        if self.unsent.len() >= BATCH { self.flush() } else { Ok(()) }
    }

    /// Writes the last output, and in real time lets the last slice pass.
    pub(super) fn finish(&mut self, now: u64, line: &Line) -> Result<(), Error> {
        self.flush()?;
        self.input = Input::None;
        if self.is_stop_requested() {
            Ok(())
        } else {
            self.await_wall_clock(now, line, &mut Vec::new())
        }
    }

    fn flush(&mut self) -> Result<(), Error> {
        let is_muted = self.unsent.is_empty() || self.is_replaying();
        let written = if is_muted { Ok(()) } else { self.port.write(&self.unsent) };
        self.newlines.hear(&self.unsent);
        self.unsent.clear();
        written.map_err(|error| Error::writing(Path::new("the serial output"), &error))
    }

    /// Writes the output, waits as long as is due, and adds what has come to `stimuli`.
    /// If `is_idle`, nothing but input can change anything.
    pub(super) fn service(
        &mut self,
        now: u64,
        line: &Line,
        is_idle: bool,
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<(), Error> {
        let had_output = !self.unsent.is_empty();
        self.flush()?;
        let before = stimuli.len();
        if self.is_replaying() {
            self.repeat_turn(now, line, stimuli)?;
        } else {
            self.journal.iter_mut().for_each(|journal| journal.turns.push_back(Turn::default()));
            self.take_turn(now, line, (is_idle, had_output), stimuli)?;
            if let Some(turn) = self.journal.as_mut().and_then(|journal| journal.turns.back_mut()) {
                (turn.now, turn.input, turn.end_of_slice) = (now, self.input, self.end_of_slice);
            }
        }
        self.is_left_starved = is_starved(line) && !is_typed(&stimuli[before..]);
        Ok(())
    }

    fn repeat_turn(
        &mut self,
        now: u64,
        line: &Line,
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<(), Error> {
        let turn = self.replay.as_mut().and_then(|replay| replay.turns.pop_front());
        let Some(turn) = turn.filter(|turn| turn.now == now) else {
            self.replay = None;
            return Err(Error::new(
                "native code did not repeat the interpreter's run; use --interpret",
            ));
        };
        // A terminal is made raw before it is first read.
        if turn.input == Input::Terminal {
            self.input = turn.input;
        }
        turn.reads.iter().for_each(|bytes| _ = self.accept(bytes, line, stimuli));
        (self.input, self.end_of_slice) = (turn.input, turn.end_of_slice);
        if let Some(replay) = self.replay.take_if(|replay| replay.turns.is_empty()) {
            self.pace
                .iter_mut()
                .for_each(|pace| pace.take_over(now, (replay.due, replay.busy_until)));
        }
        Ok(())
    }

    fn take_turn(
        &mut self,
        now: u64,
        line: &Line,
        (is_idle, had_output): (bool, bool),
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<(), Error> {
        if self.input == Input::UntouchedTerminal && line.was_asked() {
            self.take_terminal();
        }
        let before = stimuli.len();
        if self.awaits_pipe(line) {
            self.await_pipe(line, stimuli)?;
        }
        if self.input == Input::PipedInRealTime && is_starved(line) && !self.is_left_starved {
            self.receive(Duration::ZERO, line, stimuli)?;
        }
        if self.pace.is_some() {
            self.await_wall_clock(now, line, stimuli)?;
        } else if self.takes_live_input(line) {
            self.receive(if is_idle { LONGEST_WAIT } else { Duration::ZERO }, line, stimuli)?;
        }
        match &mut self.pace {
            Some(pace) => {
                if had_output || is_typed(&stimuli[before..]) {
                    pace.note_traffic(now);
                }
                self.end_of_slice = pace.end_of_slice(now);
            }
            // On a fixed grid, so that how a pipe splits its bytes does not move later polls.
            None => self.end_of_slice = (now | (FULL_SPEED_SLICE - 1)).saturating_add(1),
        }
        Ok(())
    }

    fn take_terminal(&mut self) {
        if os::make_terminal_raw().is_ok() {
            note("keys go to the board; Ctrl-] ends the run");
            self.input = Input::Terminal;
        } else {
            self.input = Input::Live;
        }
    }

    fn takes_live_input(&self, line: &Line) -> bool {
        match self.input {
            Input::Terminal => true,
            Input::Live => line.pending_input() < BATCH,
            Input::PipedInRealTime => is_starved(line),
            Input::None | Input::Piped | Input::UntouchedTerminal => false,
        }
    }

    fn await_pipe(&mut self, line: &Line, stimuli: &mut Vec<Stimulus>) -> Result<(), Error> {
        let start = Instant::now();
        while !self.receive(LONGEST_WAIT, line, stimuli)? && !self.is_stop_requested() {
            if start.elapsed() > SILENCE_TO_MENTION && !self.has_mentioned_silence {
                self.has_mentioned_silence = true;
                let nothing = if cfg!(windows) { "NUL" } else { "/dev/null" };
                note(&format!(
                    "waiting for standard input; with --realtime the run goes on without it, and with < {nothing} there is none",
                ));
            }
        }
        Ok(())
    }

    /// Sleeps until the time `now` is due, or until input comes.
    fn await_wall_clock(
        &mut self,
        now: u64,
        line: &Line,
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<(), Error> {
        while let Some(lead) = self.pace.as_mut().map(|pace| pace.lead(now)) {
            let wait = lead.min(LONGEST_WAIT);
            let has_come = if self.takes_live_input(line) && Pace::may_wake_early(lead) {
                self.receive(wait, line, stimuli)?
            } else {
                std::thread::sleep(if self.takes_live_input(line) { wait / 2 } else { wait });
                false
            };
            let is_due =
                lead.is_zero() || self.pace.as_mut().is_some_and(|pace| pace.lead(now).is_zero());
            if has_come || is_due || self.is_stop_requested() {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether bytes or their end came within `wait`.
    fn receive(
        &mut self,
        wait: Duration,
        line: &Line,
        stimuli: &mut Vec<Stimulus>,
    ) -> Result<bool, Error> {
        let bytes = match self.port.read(&mut self.received, wait) {
            Ok(Received::Nothing) => return Ok(false),
            Ok(Received::Bytes(count)) => self.received[..count].to_vec(),
            Err(error) if self.input != Input::Terminal => {
                return Err(Error::reading(Path::new("the serial input"), &error));
            }
            // A terminal fails when it has hung up.
            Ok(Received::End) | Err(_) => Vec::new(),
        };
        let has_come = self.accept(&bytes, line, stimuli);
        if let Some(turn) = self.journal.as_mut().and_then(|journal| journal.turns.back_mut()) {
            turn.reads.push(bytes);
        }
        Ok(has_come)
    }

    /// Takes what a read gave, which is nothing at the end. Returns whether that makes a stimulus.
    fn accept(&mut self, bytes: &[u8], line: &Line, stimuli: &mut Vec<Stimulus>) -> bool {
        if bytes.is_empty() {
            self.is_escaped |= self.input == Input::Terminal;
            self.input = Input::None;
            stimuli.extend(self.newlines.missing_end().map(|end| Stimulus::Type(end.into())));
            stimuli.push(Stimulus::CloseInput);
            return true;
        }
        let mut bytes = self.newlines.convert(bytes);
        if bytes.is_empty() {
            return false;
        }
        if self.input == Input::Terminal {
            self.cut_at_escape(&mut bytes, line);
        }
        stimuli.push(Stimulus::Type(bytes));
        true
    }

    /// Ctrl-C is the firmware's, unless it is pressed again and the firmware is not reading.
    fn cut_at_escape(&mut self, keys: &mut Vec<u8>, line: &Line) {
        self.has_unread_ctrl_c &= line.pending_input() > 0;
        let is_second_ctrl_c = |key| key == CTRL_C && self.has_unread_ctrl_c;
        if let Some(end) = keys.iter().position(|&key| key == ESCAPE_KEY || is_second_ctrl_c(key)) {
            keys.truncate(end);
            self.is_escaped = true;
        }
        self.has_unread_ctrl_c |= keys.contains(&CTRL_C);
    }
}

fn is_starved(line: &Line) -> bool {
    line.was_asked() && line.pending_input() == 0
}

fn is_typed(stimuli: &[Stimulus]) -> bool {
    matches!(stimuli, [Stimulus::Type(_), ..])
}

/// The port that the program before us has passed on.
fn adopt(options: &Options, passed: &[i32]) -> io::Result<Box<dyn Port>> {
    Ok(match options.tcp {
        _ if options.pty => Box::new(PseudoTerminal::adopt(passed)?),
        Some(_) => Box::new(TcpPort::adopt(passed)?),
        None => Box::new(StandardStreams::open()?),
    })
}
