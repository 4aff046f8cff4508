//! Stimulus scripts: steps in emulated time that drive the board and check its answers.

mod matcher;
mod parse;
mod words;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::files::{input, output};
use super::stimulus::Stimulus;
use super::time::Clock;
use super::{Error, Options, display, screenshot};
use crate::{Machine, Picture};
use matcher::Matcher;

/// How often, in emulated time, `expect screen` looks.
const SCREEN_PERIOD: Duration = Duration::from_millis(1);

#[derive(Clone)]
struct Step {
    line: usize,
    action: Action,
}

#[derive(Clone)]
enum Action {
    Wait(u64),
    Apply(Stimulus),
    Expect {
        goal: Goal,
        within: u64,
    },
    /// With the screen's place among the board's.
    Screenshot(PathBuf, usize),
}

#[derive(Clone)]
enum Goal {
    Serial(Vec<u8>),
    Screen(String),
}

/// How far a script has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// Nothing is due before this time, unless serial output comes.
    Until(u64),
    Finished,
    /// An `expect` has run out of time.
    Failed,
}

#[derive(Clone)]
pub(super) struct Script {
    path: PathBuf,
    clock: Clock,
    steps: VecDeque<Step>,
    /// When the first step began. Waits count from here and not from the instruction boundary
    /// behind it, so that they do not drift.
    step_start: u64,
    next_look: u64,
    matcher: Matcher,
    /// The pictures that steps have taken, until the host writes them.
    pub(super) screenshots: Vec<(PathBuf, Picture)>,
}

impl Script {
    pub(super) fn load(path: &Path, machine: &dyn Machine) -> Result<Self, Error> {
        let clock = Clock::of(machine.board());
        let mut steps = parse::parse(path, &input::read_text(path)?, machine, clock)?;
        let mut matcher = Matcher::default();
        // Only a `wait` gives the firmware time to finish what it is printing.
        let mut may_be_printing = true;
        for step in &mut steps {
            match &mut step.action {
                Action::Wait(_) => may_be_printing = false,
                Action::Expect { goal, .. } => {
                    may_be_printing = true;
                    if let Goal::Serial(pattern) = goal {
                        matcher.add(pattern);
                    }
                }
                Action::Apply(Stimulus::Type(bytes)) if may_be_printing => {
                    step.action = Action::Apply(Stimulus::Answer(std::mem::take(bytes)));
                }
                Action::Apply(_) | Action::Screenshot(..) => {}
            }
        }
        let (path, step_start) = (path.to_owned(), machine.now());
        Ok(Self {
            path,
            clock,
            steps: steps.into(),
            step_start,
            next_look: 0,
            matcher,
            screenshots: Vec::new(),
        })
    }

    pub(super) fn uses_serial_input(&self) -> bool {
        let is_serial = |step: &Step| {
            matches!(
                step.action,
                Action::Apply(Stimulus::Stream(_) | Stimulus::Type(_) | Stimulus::Answer(_))
            )
        };
        self.steps.iter().any(is_serial)
    }

    pub(super) fn takes_screenshots(&self) -> bool {
        self.steps.iter().any(|step| matches!(step.action, Action::Screenshot(..)))
    }

    /// Refuses a screenshot that cannot be written, or that would replace a file of the run.
    pub(super) fn check_screenshots(&self, options: &Options) -> Result<(), Error> {
        for Step { line, action } in &self.steps {
            let Action::Screenshot(file, _) = action else { continue };
            output::check_screenshot(options, file)
                .map_err(|error| Error::new(format!("{}:{line}: {error}", self.path.display())))?;
        }
        Ok(())
    }

    /// Whether the present step ends only through something that the firmware does.
    pub(super) fn is_expecting(&self) -> bool {
        matches!(self.steps.front(), Some(Step { action: Action::Expect { .. }, .. }))
    }

    /// Whether the present step is met by what is on a display now, and only awaits the next look.
    pub(super) fn is_met_on_screen(&self, machine: &dyn Machine) -> bool {
        match self.steps.front().map(|step| &step.action) {
            Some(Action::Expect { goal: Goal::Screen(text), .. }) => shows(machine, text),
            _ => false,
        }
    }

    pub(super) fn hear(&mut self, output: &[(u64, u8)]) {
        output.iter().for_each(|&(_, byte)| self.matcher.hear(byte));
    }

    /// Takes the steps that are due, and adds what they do to `stimuli`.
    pub(super) fn advance(
        &mut self,
        machine: &dyn Machine,
        stimuli: &mut Vec<Stimulus>,
    ) -> Progress {
        let now = machine.now();
        while let Some(step) = self.steps.front() {
            match &step.action {
                Action::Apply(stimulus) => stimuli.push(stimulus.clone()),
                // The steps before it must have had their effect.
                Action::Screenshot(..) if !stimuli.is_empty() => return Progress::Until(now),
                Action::Screenshot(path, screen) => {
                    self.screenshots.push((path.clone(), screenshot::take(machine, *screen)));
                }
                Action::Wait(states) => {
                    let end = self.step_start.saturating_add(*states);
                    if now < end {
                        return Progress::Until(end);
                    }
                    self.step_start = end;
                }
                Action::Expect { goal, within } => {
                    let end = self.step_start.saturating_add(*within);
                    let (is_met, next) = match goal {
                        Goal::Serial(_) => (self.matcher.take_found(), end),
                        // Looks are at fixed times, so that other polls cannot change the outcome.
                        Goal::Screen(_) if now < self.next_look.min(end) => {
                            (false, self.next_look.min(end))
                        }
                        Goal::Screen(text) => {
                            self.next_look = now + self.clock.states_in(SCREEN_PERIOD);
                            (shows(machine, text), self.next_look.min(end))
                        }
                    };
                    if !is_met {
                        return if now < end { Progress::Until(next) } else { Progress::Failed };
                    }
                    (self.step_start, self.next_look) = (now, 0);
                }
            }
            self.steps.pop_front();
        }
        Progress::Finished
    }

    /// After the run: what is wrong with the first `expect` that it did not meet.
    pub(super) fn failure(&mut self, machine: &dyn Machine, reason: &str) -> Option<String> {
        for step in &self.steps {
            let Action::Expect { goal, .. } = &step.action else { continue };
            let (wanted, seen) = match goal {
                Goal::Serial(_) if self.matcher.take_found() => continue,
                Goal::Screen(text) if shows(machine, text) => continue,
                Goal::Serial(pattern) => {
                    let as_text = pattern.iter().all(|byte| is_text(*byte));
                    let seen = match self.matcher.recent() {
                        recent if recent.is_empty() => "there was no output to match".into(),
                        recent => format!("the output ended with {}", spell(&recent, as_text)),
                    };
                    (spell(pattern, as_text), seen)
                }
                Goal::Screen(text) => {
                    let seen = format!("it shows:\n{}", display::framed(machine).trim_end());
                    (format!("{text:?} on the screen"), seen)
                }
            };
            let (path, line, time) =
                (self.path.display(), step.line, self.clock.describe(machine.now()));
            return Some(format!(
                "{path}:{line}: expected {wanted}, but {reason} at {time}; {seen}"
            ));
        }
        None
    }
}

/// Reads one line that acts on the board, such as `pin INT1 1`.
#[cfg(feature = "debugger")]
pub(super) fn stimulus(line: &str, machine: &dyn Machine) -> Result<Stimulus, String> {
    let action = words::split(line)
        .and_then(|words| parse::action(line, &words, machine, Clock::of(machine.board())));
    match action.map_err(|fault| fault.message)? {
        Some(Action::Apply(stimulus)) => Ok(stimulus),
        _ => Err("this step does nothing to the board".into()),
    }
}

/// Looks at a script before there is a board to read it for. A pipe cannot be read twice.
pub(super) fn may_take_screenshots(path: &Path) -> bool {
    let takes_one = |text: String| text.to_ascii_lowercase().contains("screenshot");
    output::is_plain_file(path) && input::read_text(path).is_ok_and(takes_one)
}

fn shows(machine: &dyn Machine, text: &str) -> bool {
    let screens = machine.screens();
    screens.iter().any(|(_, screen)| screen.rows.iter().any(|row| row.contains(text)))
}

fn is_text(byte: u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}

/// Bytes as a script would write them.
fn spell(bytes: &[u8], as_text: bool) -> String {
    if as_text { format!("\"{}\"", bytes.escape_ascii()) } else { super::listing::hex_bytes(bytes) }
}
