//! The command line: one file to a subcommand.

mod analyze;
mod asm;
mod boards;
mod cache;
mod completions;
mod crate_args;
mod debug;
mod diff;
mod disasm;
mod identify;
mod input;
mod port;
mod run;
mod run_flags;
mod translate;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub(crate) use self::input::{InputArgs, cpu_parser};
use crate::error::Error;

const BAD_INPUT: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  romlift run synth.bin --board upd7810           Translate a ROM, build it and run it
  romlift run MBASIC.COM                          Run a CP/M program
  romlift analyze synth.bin --board upd7810       See what is in a ROM
  romlift translate synth.bin --board upd7810 -o synth
  romlift boards upd7810 > synth.toml             Start a board file of your own

Exit status: 0 for a normal end, 1 for a failed check, 2 for bad input.";

/// A static recompiler from µPD7810 and 8080/8085 ROMs to readable Rust
#[derive(Parser)]
#[command(name = "romlift", bin_name = "romlift", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Translate, build (cached) and run
    Run(run::RunArgs),
    /// Write a stand-alone Cargo crate: a library and a program
    Translate(translate::Args),
    /// Write a crate that reads like a hand port, keeps no time, and tests itself against the ROM
    Port(port::Args),
    /// Run native code and the interpreter side by side, and report the first difference
    Verify(run::VerifyArgs),
    /// Step through a run, forwards and backwards, at a prompt
    Debug(debug::Args),
    /// Serve the same to an editor, by the Debug Adapter Protocol on the standard streams
    Dap(debug::dap::Args),
    /// Write an image as source that assembles to the same bytes
    Disasm(disasm::Args),
    /// Report an image's code, structure, hardware accesses and bounds
    Analyze(analyze::Args),
    /// Compare two images routine by routine
    Diff(diff::Args),
    /// Guess an unknown dump's processor, address and board
    Identify(identify::Args),
    /// Assemble and link sources into a binary or an Intel HEX file
    Asm(asm::Args),
    /// List the built-in boards, or print one as TOML to start from
    Boards(boards::Args),
    /// Show or clear the cache of built programs
    Cache(cache::Args),
    /// Print a script that completes romlift's arguments in a shell
    Completions(completions::Args),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    if !cfg!(windows) {
        return obey_arguments();
    }
    // The main thread has 1 MB of stack there. The analysis has only been tried with Unix's 8 MB.
    let thread = std::thread::Builder::new().stack_size(8 << 20).spawn(obey_arguments);
    thread
        .expect("a thread can be started")
        .join()
        .unwrap_or_else(|it| std::panic::resume_unwind(it))
}

fn obey_arguments() -> ExitCode {
    romlift_runtime::host::survive_file_size_limit();
    let succeeded = |()| ExitCode::SUCCESS;
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(args),
        Command::Verify(args) => run::verify(args),
        Command::Debug(args) => debug::run(&args),
        Command::Dap(_) => debug::dap::run().map(succeeded),
        Command::Translate(args) => translate::run(args).map(succeeded),
        Command::Port(args) => port::run(args).map(succeeded),
        Command::Disasm(args) => disasm::run(args).map(succeeded),
        Command::Analyze(args) => analyze::run(args).map(succeeded),
        Command::Diff(args) => diff::run(&args).map(succeeded),
        Command::Identify(args) => identify::run(&args).map(succeeded),
        Command::Asm(args) => asm::run(args).map(succeeded),
        Command::Boards(args) => boards::run(args).map(succeeded),
        Command::Cache(args) => cache::run(args).map(succeeded),
        Command::Completions(args) => completions::run(args).map(succeeded),
    };
    outcome.unwrap_or_else(|error| {
        print_report(&error);
        ExitCode::from(BAD_INPUT)
    })
}

/// Starts a child in a process group of its own, which the terminal's Ctrl-C does not reach.
fn keep_from_ctrl_c(command: &mut std::process::Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(command, CREATE_NEW_PROCESS_GROUP);
    }
}

fn warn(warning: &Error) {
    print_report(&warning.clone().into_warning());
}

fn print_report(report: &Error) {
    let wants_colour = io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_some_and(|terminal| terminal != "dumb");
    let text = if wants_colour { report.to_styled_string() } else { report.to_string() };
    // With standard error closed, there is nobody left to tell.
    _ = writeln!(io::stderr(), "{text}");
}
