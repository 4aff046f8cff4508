//! Moving a run in real time from the interpreter to a program that was built meanwhile.
//!
//! A run depends on nothing but its files and on what the console was told at each turn. So the
//! interpreter keeps a journal of those turns. The new program takes over the process, its
//! terminal and its connections, and repeats the run from the journal at full speed, with no
//! output. That also rebuilds the script's progress and the recordings. Then it goes on live.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::console::{Console, Input};
use super::display::LiveDisplay;
use super::files::output::is_plain_file;
use super::{Error, Options, os, warn};
use crate::{Archive, persist_fields};

/// A program's first argument when it takes over. The second is the descriptor of the [`Handover`].
pub(super) const FLAG: &str = "--take-over";

/// How far the build of a run's native program is.
pub enum Build {
    /// It has not ended.
    Running,
    /// There will be no program.
    Failed,
    /// The program's path.
    Done(PathBuf),
}

/// What the console was told in one turn.
#[derive(Default)]
pub(super) struct Turn {
    pub now: u64,
    /// The bytes of each read; none at the end of the input.
    pub reads: Vec<Vec<u8>>,
    pub input: Input,
    pub end_of_slice: u64,
}
persist_fields!(Turn: now, reads, input, end_of_slice);

/// All that the new program needs besides the run's arguments.
#[derive(Default)]
pub(super) struct Handover {
    pub first_input: Input,
    pub turns: VecDeque<Turn>,
    /// When the last turn is due, in microseconds of the system's clock.
    pub due: u64,
    pub busy_until: u64,
    /// The port's own description of itself.
    pub port: Vec<i32>,
    /// The terminal's mode before it was made raw, if it was.
    terminal: Option<os::SavedMode>,
    /// How many lines the displays take on the terminal.
    pub display_lines: usize,
    /// When the run began, in microseconds of the system's clock.
    began: u64,
}
persist_fields!(Handover: first_input, turns, due, busy_until, port, terminal, display_lines, began);

/// The system's clock, in microseconds. Unlike an `Instant`, it means the same to both programs.
pub(super) fn system_time() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64
}

impl Handover {
    /// Reads what the interpreter has left at a descriptor, and takes charge of the terminal.
    pub(super) fn take(descriptor: &OsStr) -> Result<Self, Error> {
        let mut handover = Self::default();
        let descriptor = descriptor.to_str().and_then(|number| number.parse().ok());
        let bytes = descriptor.and_then(|descriptor| os::read_passed(descriptor).ok());
        if !bytes.is_some_and(|bytes| Archive::load(&mut handover, &bytes, Archive::VERSION)) {
            return Err(Error::new(format!("{FLAG}: there is no run to take over")));
        }
        handover.terminal.into_iter().for_each(os::adopt_raw_terminal);
        Ok(handover)
    }

    /// When the run began.
    pub(super) fn start(&self) -> Instant {
        let elapsed = Duration::from_micros(system_time().saturating_sub(self.began));
        Instant::now().checked_sub(elapsed).unwrap_or_else(Instant::now)
    }
}

/// The program that will take over.
pub(super) struct Successor {
    build: Box<dyn FnMut() -> Build + Send>,
    arguments: Vec<OsString>,
    /// The files that it will read again, with the times of their last changes.
    inputs: Vec<(PathBuf, Option<SystemTime>)>,
    /// Whether the run can be repeated without any effect.
    pub can_repeat: bool,
    began: u64,
}

fn changed(path: &PathBuf) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}

impl Successor {
    pub(super) fn new(
        options: &Options,
        arguments: &[OsString],
        build: Box<dyn FnMut() -> Build + Send>,
    ) -> Self {
        let inputs = options.inputs().into_iter().map(|(_, path)| path);
        let inputs = inputs.chain(options.battery.as_deref()).chain(options.attached(true));
        let inputs: Vec<PathBuf> = inputs.map(PathBuf::from).collect();
        let mut files =
            inputs.iter().chain(&options.midi_out).chain(&options.vcd).chain(&options.wav);
        let can_repeat = cfg!(unix)
            && options.drives.is_empty()
            && !options.single_steps()
            && files.all(|path| is_plain_file(path));
        let inputs = inputs.into_iter().map(|path| (path.clone(), changed(&path))).collect();
        Self { build, arguments: arguments.to_vec(), inputs, can_repeat, began: system_time() }
    }

    /// Hands the run over if the program is ready. It returns only if the run stays here, and
    /// tells whether it may yet move.
    pub(super) fn is_awaited(
        &mut self,
        now: u64,
        console: &mut Console,
        display: Option<&LiveDisplay>,
    ) -> bool {
        let program = match (self.build)() {
            Build::Running => return true,
            Build::Done(program) => program,
            Build::Failed => {
                warn(
                    "no native code could be built, so the interpreter goes on; --max-speed shows why",
                );
                return false;
            }
        };
        if self.can_repeat
            && self.inputs.iter().all(|(path, then)| changed(path) == *then)
            && let Ok(handover) = console.hand_over(now)
        {
            let mut handover = Handover {
                terminal: os::mode_before_raw(),
                display_lines: display.map_or(0, LiveDisplay::lines),
                began: self.began,
                ..handover
            };
            // If this fails, the interpreter is as right as it was.
            _ = os::become_program(&program, FLAG, &Archive::save(&mut handover), &self.arguments);
        }
        false
    }
}
