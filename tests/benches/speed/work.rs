//! The programs that are measured, and how each run of one is checked.

use std::cell::OnceCell;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use romlift_tests::{Sandbox, repository};
use serde_json::Value;

use crate::peers::path_from;
use crate::process::{self, Finished};
use crate::race::{Runner, rate};
use crate::table::Available;

pub const BENCHMARK: &str = "tests/data/bench.bin";
pub const BENCHMARK_STATES: u64 = 1_600_000_000;
pub const EXERCISER_STATES: u64 = 23_803_381_171;

/// How long a synthesizer gets to start, and for how long it then gets MIDI, in seconds.
pub const WARM_UP: u64 = 2;
pub const PLAYING: u64 = 240;

/// Each transcript's name, image and board.
pub const TRANSCRIPTS: &[(&str, &str, &str)] = &[
    ("TST8080", "TST8080.COM", "cpm"),
    ("8080PRE", "8080PRE.COM", "cpm"),
    ("CPUTEST", "CPUTEST.COM", "cpm"),
    ("8080EXM", "8080EXM.COM", "cpm"),
    ("altair8k", "altair8k.hex", "altair"),
    ("tinybasic", "tinybasic.hex", "altair"),
    ("mbasic", "MBASIC.COM", "cpm"),
    ("forth80c", "forth80c.asm", "cpm"),
    ("minimax85", "minimax85.bin", "minimax8085"),
    ("msbasic85", "msbasic85.hex", "rc2014-8085"),
];

/// Each synthesizer's name, image and board.
pub const SYNTHESIZERS: &[(&str, &str, &str)] =
    &[("MKS-7", "mks7-main.bin", "upd7810"), ("CZ-101", "cz101.bin", "cz101")];

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Interpreter,
    /// Translated with no hints and no profile.
    Native,
    /// Translated with the profile of one earlier run.
    Profiled,
}

/// A program on a board, with its input.
pub struct Work {
    pub image: PathBuf,
    board: PathBuf,
    pub sandbox: Sandbox,
    flags: String,
    limit: Option<u64>,
    input: Vec<u8>,
    /// What it must print. Without this, it must end as it does in the interpreter.
    pub transcript: Option<Vec<u8>>,
    reference: OnceCell<Run>,
    profile: OnceCell<Vec<u8>>,
}

pub struct Run {
    pub finished: Finished,
    pub summary: Value,
    pub memory: Vec<u8>,
}

impl Run {
    pub fn states(&self, kind: &str) -> u64 {
        self.summary[kind].as_u64().unwrap()
    }

    /// Halted and fast-forwarded states do not count.
    pub fn running_states(&self) -> u64 {
        self.states("native_states") + self.states("interpreted_states")
    }

    fn ends_like(&self, other: &Self) -> bool {
        ["states", "registers"].iter().all(|key| self.summary[key] == other.summary[key])
            && self.memory == other.memory
            && self.finished.output == other.finished.output
    }
}

/// Notes on and off on the first channel, with no gap between bytes.
pub fn midi_stream() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let chord = std::iter::repeat_with(|| {
        let keys = [(); 4].map(|()| random.u8(36..96));
        let velocity = random.u8(1..128);
        [keys.map(|key| [0x90, key, velocity]), keys.map(|key| [0x80, key, 0])]
    });
    chord.flatten().flatten().flatten().take(3125 * PLAYING as usize).collect()
}

impl Work {
    /// `board` is a built-in board or one of the examples.
    fn new(image: PathBuf, board: &str) -> Self {
        let example = repository(&format!("examples/boards/{board}.toml"));
        Self {
            image,
            board: if example.exists() { example } else { board.into() },
            sandbox: Sandbox::new(),
            flags: String::new(),
            limit: None,
            input: Vec::new(),
            transcript: None,
            reference: OnceCell::new(),
            profile: OnceCell::new(),
        }
    }

    pub fn benchmark() -> Self {
        Self { limit: Some(BENCHMARK_STATES), ..Self::new(repository(BENCHMARK), "upd7810") }
    }

    /// Real firmware that gets no input.
    pub fn real(image: &str, board: &str) -> Available<Self> {
        Ok(Self::new(path_from("ROMLIFT_CORPUS")?.join(image), board))
    }

    pub fn transcript(name: &str) -> Available<Self> {
        let &(_, image, board) = TRANSCRIPTS.iter().find(|&&(known, ..)| known == name).unwrap();
        let work = Self::real(image, board)?;
        let expected = path_from("ROMLIFT_EXPECTED")?.join(name);
        Ok(Self {
            input: fs::read(expected.with_extension("stdin")).unwrap_or_default(),
            transcript: Some(fs::read(expected.with_extension("stdout")).unwrap()),
            ..work
        })
    }

    /// A synthesizer under a full MIDI stream.
    pub fn playing(image: &str, board: &str) -> Available<Self> {
        let work = Self::real(image, board)?;
        let mut script = format!("wait {WARM_UP}s\n");
        for second in midi_stream().chunks(3125) {
            script.push_str("send");
            second.iter().for_each(|byte| _ = write!(script, " {byte:02X}"));
            script.push_str("\nwait 1s\n");
        }
        work.sandbox.write("midi.txt", script);
        Ok(Self { flags: "--script midi.txt".into(), ..work })
    }

    /// 64K of random bytes for the 8080, whose code tangles more than the µPD7810's.
    pub fn noise(seed: u64) -> Self {
        let work = Self::new("noise.bin".into(), "altair");
        let mut random = fastrand::Rng::with_seed(seed);
        work.sandbox.write("noise.bin", Vec::from_iter((0..0x10000).map(|_| random.u8(..))));
        work
    }

    /// The command with these words first, and then the image and the board.
    pub fn command(&self, words: &str) -> Command {
        let mut command = self.sandbox.command(words);
        command.arg(&self.image).arg("--board").arg(&self.board);
        command
    }

    /// Runs to a time of the caller's choice, or else to the work's end, without a check.
    pub fn run_to(&self, engine: Engine, limit: Option<u64>) -> Run {
        let flag = match engine {
            Engine::Interpreter => "--interpret",
            Engine::Native => "",
            Engine::Profiled => {
                self.write_profile();
                "--profile profile"
            }
        };
        self.run_with(flag, limit)
    }

    fn run_with(&self, flag: &str, limit: Option<u64>) -> Run {
        let limit = limit.or(self.limit).map(|states| format!("--states {states}"));
        let (limit, flags) = (limit.unwrap_or_default(), &self.flags);
        let words = format!("run --summary summary --dump-memory memory {flag} {limit} {flags}");
        let finished = process::run(&mut self.command(&words), &self.input);
        let (summary, memory) = (self.sandbox.read_json("summary"), self.sandbox.read("memory"));
        Run { finished, summary, memory }
    }

    /// Writes the file `profile` afresh. A run adds to it, which would make the next another program.
    pub fn write_profile(&self) {
        self.sandbox.write("profile", self.profile.get_or_init(|| self.learn()));
    }

    /// Gives the same input to a program of another kind.
    pub fn run_program(&self, program: &Path) -> Finished {
        let mut command = Command::new(program);
        command.current_dir(self.sandbox.root()).args(self.flags.split_whitespace());
        process::run(&mut command, &self.input)
    }

    fn learn(&self) -> Vec<u8> {
        self.run_with("--profile learned", None);
        self.sandbox.read("learned")
    }

    /// Runs to the end, and panics if the result is wrong.
    pub fn run(&self, engine: Engine) -> Run {
        let run = self.run_to(engine, None);
        let is_right = match &self.transcript {
            Some(transcript) => run.finished.output == *transcript,
            None => {
                run.ends_like(self.reference.get_or_init(|| self.run_to(Engine::Interpreter, None)))
            }
        };
        assert!(is_right, "{} gave a wrong result", self.image.display());
        run
    }

    pub fn runner(&self, engine: Engine) -> Runner<'_> {
        // Builds the program now, outside any timed run.
        self.run_to(engine, Some(1));
        Box::new(move || {
            let (run, start_up) = (self.run(engine), self.run_to(engine, Some(1)));
            rate(run.running_states(), run.finished.cpu_seconds, start_up.finished.cpu_seconds)
        })
    }
}
