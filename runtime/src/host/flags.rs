//! The run-time flags, listed once for the parser, for `--help` and for `romlift run`.

use std::fmt::Write;

/// A run-time flag.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Flag {
    /// The name, without its two dashes.
    pub name: &'static str,
    /// What its value stands for, if it takes one.
    pub value: Option<&'static str>,
    /// One line for `--help`.
    pub help: &'static str,
    /// The heading that `--help` lists it under.
    pub heading: &'static str,
    /// Whether it may be given several times.
    pub repeats: bool,
}

macro_rules! flags {
    ($($heading:literal { $($name:literal $(= $value:literal)? $($repeats:ident)?: $help:literal,)* })*) => {
        &[$($(Flag {
            name: $name,
            value: flags!(@value $($value)?),
            help: $help,
            heading: $heading,
            repeats: flags!(@repeats $($repeats)?),
        },)*)*]
    };
    (@value) => { None };
    (@value $value:literal) => { Some($value) };
    (@repeats) => { false };
    (@repeats repeats) => { true };
}

/// The flags that `romlift run`, `romlift verify` and a translated program share.
pub const FLAGS: &[Flag] = flags! {
    "Running" {
        "states" = "N": "Stop at the first instruction boundary at or after N states",
        "seconds" = "S": "Stop at the first instruction boundary at or after S emulated seconds",
        "script" = "FILE": "Follow a stimulus script, and stop after its last step",
        "realtime": "Keep pace with the crystal (the default on a terminal)",
        "max-speed": "Run as fast as possible (the default otherwise)",
        "summary" = "FILE": "Write the stop, the state counts and the registers as JSON",
        "dump-memory" = "FILE": "Write the 65,536 bytes that the processor sees at the stop",
    }
    "Connecting" {
        "pty": "Put the serial line on a new pseudo-terminal, and print its name",
        "tcp" = "[IP:]PORT": "Put the serial line on a TCP port, on loopback unless IP is given",
        "newline" = "cr|lf|crlf": "Turn each line end in the serial input into this; most firmware wants cr",
        "midi-in" = "FILE": "Play a standard MIDI file into the serial line",
        "midi-delay" = "TIME": "Let the firmware start up for TIME before the file plays",
        "midi-out" = "FILE": "Record the serial output as a standard MIDI file",
        "attach" = "DEVICE=FILE" repeats: "Put a character ROM or a disk image into a device, such as font=chars.bin",
        "write-back" = "DEVICE" repeats: "Let the run change the disk image that is attached to this device",
        "screen" = "FILE": "Write the text on the board's displays at the stop",
        "screenshot" = "FILE": "Write the pixels of the first screen at the stop, as PNG",
        "window": "Show the first screen in a window, and take keys there",
    }
    "Watching" {
        "processor" = "NAME": "In a system, the processor that states, traces and dumps refer to",
        "vcd" = "FILE": "Record pins and ports as a waveform",
        "vcd-pins" = "NAMES" repeats: "Record only these pins, ports or devices, such as PA,PC3",
        "wav" = "FILE": "Record the board's sound",
        "wav-pins" = "NAMES" repeats: "Take the sound from these pins or latches, such as SOD or dac.Q",
        "trace" = "FILE": "List each instruction as it runs; - is standard error",
        "trace-time" = "FROM..TO": "Trace only between two times, such as 1s..1.5s",
        "trace-at" = "RANGE" repeats: "Trace only in a routine, or in a range such as 0100..01FF",
        "break" = "ADDRESS" repeats: "Stop before the instruction at an address or symbol",
        "watch" = "RANGE" repeats: "Stop when memory changes at an address, symbol or range",
        "time-table" = "FILE": "Write the time spent in each routine; - is standard error",
    }
    "Keeping state" {
        "load-state" = "FILE": "Go on from a saved state",
        "save-state" = "FILE": "Save the whole machine at the stop",
        "battery" = "FILE": "Keep the board's battery-backed RAM in a file",
    }
    "CP/M" {
        "disk" = "FOLDER": "Let the program read and write the files in this folder, as drive A:",
        "drive" = "X=FOLDER" repeats: "Give a drive from A to P a folder of its own, such as B=work",
        "tail" = "TEXT": "The command line after the program's name",
    }
};

/// Flags that `romlift` has its own forms of, and so does not take from [`FLAGS`].
pub(super) const PROGRAM_FLAGS: &[Flag] = flags! {
    "Engine" {
        "interpret": "Use the interpreter alone",
        "verify": "Run native code and the interpreter side by side, and report the first difference",
        "profile" = "FILE": "Add what had to be interpreted to a profile, for the next translation",
        "profile-of" = "PROCESSOR=FILE" repeats: "The same for one processor of a system",
        "help": "Print this help",
    }
};

pub(super) fn all() -> impl Iterator<Item = &'static Flag> {
    FLAGS.iter().chain(PROGRAM_FLAGS)
}

/// The `--help` of a translated program.
pub(super) fn help(program: &str, board: &str) -> String {
    help_for(program, &format!("`{board}`, translated"), &[])
}

/// The `--help` of a program for a board that lacks some flags.
pub(super) fn help_for(program: &str, board: &str, lacking: &[&str]) -> String {
    let mut text = format!(
        "Firmware for the board {board} by romlift.\n\
         Its serial line is standard input and output. On a terminal, Ctrl-] ends the run.\n\n\
         Usage: {program} [OPTIONS]\n"
    );
    let mut heading = "";
    for flag in all().filter(|flag| !lacking.contains(&flag.name)) {
        if flag.heading != heading {
            heading = flag.heading;
            _ = writeln!(text, "\n{heading}:");
        }
        let usage = format!("--{} {}", flag.name, flag.value.unwrap_or(""));
        _ = writeln!(text, "  {usage:23}{}", flag.help);
    }
    _ = writeln!(
        text,
        "\nExamples:\n  {program} --seconds 2 --summary run.json\n  {program} --script test.script --vcd pins.vcd"
    );
    text
}
