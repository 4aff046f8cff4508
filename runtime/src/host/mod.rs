//! Runs firmware as a program: arguments, terminal, files and pacing.
//!
//! A translated program's `main` is one call of [`main`], and `romlift run --interpret` calls
//! [`run`], so both behave alike.

mod activity;
mod attach;
mod console;
mod cpm;
mod debug;
#[cfg(feature = "debugger")]
#[doc(hidden)]
pub mod debugger;
mod display;
mod error;
mod files;
mod flags;
mod handover;
mod hot_spots;
mod listing;
mod midi;
mod names;
mod newline;
mod observer;
mod options;
mod os;
mod outcome;
mod pace;
mod port;
#[cfg(feature = "ported")]
#[doc(hidden)]
pub mod ported;
mod screenshot;
mod script;
mod session;
mod setup;
mod stimulus;
mod stored;
mod summary;
mod time;
mod unmapped;
mod verify;
mod wav;
mod waveform;
mod window;

use std::any::Any;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

#[doc(hidden)]
pub use attach::checked_attachments;
pub use error::Error;
#[doc(hidden)]
pub use files::{keep_backup, write_atomic};
#[doc(hidden)]
pub use flags::{FLAGS, Flag};
#[doc(hidden)]
pub use handover::Build;
#[doc(hidden)]
pub use observer::Observer;
pub use options::Options;
#[doc(hidden)]
pub use os::survive_file_size_limit;

use crate::Firmware;
use handover::{Handover, Successor};
use outcome::Outcome;
use session::Session;
use setup::Setup;

/// The exit statuses, which outside scripts rely on.
#[derive(Clone, Copy)]
enum Status {
    Normal = 0,
    CheckFailed = 1,
    BadInput = 2,
}

/// Runs `firmware` as the process's command line says.
pub fn main(firmware: Firmware) -> ExitCode {
    let mut args = std::env::args_os();
    let program = args.next().unwrap_or_default();
    #[cfg(feature = "debugger")]
    if std::env::args_os().nth(1).is_some_and(|first| first == debugger::SERVE) {
        return match Options::parse(args.skip(1)) {
            Ok(options) => debugger::serve(&firmware, &options, io::stdin(), io::stdout()),
            Err(error) => refuse(&error),
        };
    }
    if std::env::args_os().nth(1).is_some_and(|first| first == handover::FLAG) {
        let handover = Handover::take(&args.nth(1).unwrap_or_default());
        let outcome =
            handover.and_then(|it| try_run(&firmware, &Options::parse(args)?, Some(it), |_| ()));
        os::restore_terminal();
        return exit_code(outcome);
    }
    match Options::parse(args) {
        Ok(options) if options.help => {
            let name = Path::new(&program).file_name().unwrap_or_default().to_string_lossy();
            _ = io::stdout().write_all(flags::help(&name, firmware.name()).as_bytes());
            ExitCode::SUCCESS
        }
        Ok(options) => run(&firmware, &options),
        Err(error) => refuse(&error),
    }
}

/// Runs `firmware` to its end, with the process's standard streams, terminal and signals.
///
/// The status is 0 for a run that ended normally, 1 for a failed check and 2 for bad input.
pub fn run(firmware: &Firmware, options: &Options) -> ExitCode {
    exit_code(try_run(firmware, options, None, |_| ()))
}

/// As [`run`], until `build` gives a program, which then takes over with the run's `arguments`.
#[doc(hidden)]
pub fn run_while_building(
    firmware: &Firmware,
    options: &Options,
    arguments: &[OsString],
    build: Box<dyn FnMut() -> Build + Send>,
) -> ExitCode {
    let successor = Successor::new(options, arguments, build);
    exit_code(try_run(firmware, options, None, |session| session.await_successor(successor)))
}

/// As [`run`], one step at a time, and only for as long as `observer` agrees.
#[doc(hidden)]
pub fn run_observed(
    firmware: &Firmware,
    options: &Options,
    observer: Box<dyn Observer>,
) -> ExitCode {
    exit_code(try_run(firmware, options, None, |session| session.observer = Some(observer)))
}

fn exit_code(outcome: Result<Status, Error>) -> ExitCode {
    match outcome {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) => refuse(&error),
    }
}

/// Finds the faults in a run's flags and files without starting it, so that no build is wasted.
#[doc(hidden)]
pub fn check(firmware: &Firmware, options: &Options) -> Result<(), Error> {
    let focused = focused(firmware, options)?;
    Setup::new(focused.as_ref().unwrap_or(firmware), options).map(drop)
}

/// The system as `--processor` wants it seen, if that is given.
fn focused(firmware: &Firmware, options: &Options) -> Result<Option<Firmware>, Error> {
    let focused = options.processor.as_ref().map(|name| firmware.focused_on(name)).transpose();
    focused.map_err(|error| Error::new(format!("--processor: {error}")))
}

fn try_run(
    firmware: &Firmware,
    options: &Options,
    handover: Option<Handover>,
    attach: impl FnOnce(&mut Session),
) -> Result<Status, Error> {
    if options.verify && !firmware.is_translated() {
        return Err(Error::new("--verify: this firmware has no native code to verify"));
    }
    let focused = focused(firmware, options)?;
    let firmware = focused.as_ref().unwrap_or(firmware);
    let setup = Setup::new(firmware, options)?;
    os::catch_signals();
    let began = handover.as_ref().map(Handover::start);
    began.iter().for_each(|_| os::hold_signals(false));
    let (mut session, mut machine) = Session::open(setup, options, handover)?;
    attach(&mut session);
    let start = began.unwrap_or_else(Instant::now);
    let (stop, host) = machine.run_with(session);
    let run_time = start.elapsed();
    let session = (host as Box<dyn Any>).downcast().expect("a machine gives back its own host");
    let registers = machine.registers();
    Ok(Outcome { firmware, options, machine: &mut *machine, stop, registers, run_time }
        .conclude(session))
}

fn refuse(error: &Error) -> ExitCode {
    print_error(error);
    ExitCode::from(Status::BadInput as u8)
}

/// Unlike `eprint!`, this does not panic when standard error is closed, nor outlast a request to
/// stop when it is full.
fn print_raw(text: &str) {
    _ = files::write_until_stopped(&mut io::stderr().lock(), text.as_bytes());
}

/// Puts the name of a system's processor in front of a text. A single machine's name is empty.
fn qualified(processor: &str, joint: &str, text: &str) -> String {
    if processor.is_empty() { text.to_owned() } else { format!("{processor}{joint}{text}") }
}

fn print_error(message: &dyn Display) {
    print_raw(&format!("error: {message}\n"));
}

fn warn(message: &str) {
    print_raw(&format!("warning: {message}\n"));
}

fn note(message: &str) {
    print_raw(&format!("note: {message}\n"));
}
