//! The arguments that name a piece of firmware, shared by every command that reads one.

use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use romlift_runtime::{Board, Cpu};

use crate::asm::Dialect;
use crate::discover::Analysis;
use crate::error::Error;
use crate::input::board;
use crate::input::load::Inputs;
use crate::input::project::Project;
use crate::output::subject::Subject;

#[derive(clap::Args)]
pub(crate) struct InputArgs {
    /// A raw binary (FILE, or FILE@ADDRESS in hex), Intel HEX, S-records, a CP/M .com or a source; for run, verify and translate also a system file
    #[arg(value_name = "IMAGE", required = true, value_hint = ValueHint::FilePath)]
    images: Vec<PathBuf>,
    /// A built-in board (see `romlift boards`) or a TOML file; a .com file implies cpm
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<PathBuf>,
    /// Override the board's processor
    #[arg(long, value_parser = cpu_parser(), ignore_case = true)]
    cpu: Option<Cpu>,
    /// Override the board's crystal, such as 12000000 or 11.0592MHz
    #[arg(long, value_name = "HZ", value_parser = parse_crystal)]
    crystal: Option<u64>,
    /// Read assembly source by this assembler's rules, and do not warn where others differ
    #[arg(long, ignore_case = true)]
    dialect: Option<Dialect>,
    /// Your names, comments, entry points, tables and data ranges
    #[arg(long, value_name = "FILE")]
    hints: Option<PathBuf>,
    /// What earlier runs learned; read if it exists, and `run` adds to it
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
}

impl InputArgs {
    pub(super) fn to_inputs(&self) -> Inputs {
        Inputs {
            images: self.images.clone(),
            board: self.board.clone(),
            cpu: self.cpu,
            crystal_hz: self.crystal,
            dialect: self.dialect,
            hints: self.hints.clone(),
            profile: self.profile.clone(),
            ..Inputs::default()
        }
    }

    /// Reads the files, and prints the warnings about them.
    pub(super) fn load(&self) -> Result<Project, Error> {
        load(&self.to_inputs())
    }

    /// The same for a command that also takes a system.
    pub(super) fn load_subject(&self) -> Result<Subject, Error> {
        warning(|warnings| Subject::load(&self.to_inputs(), warnings))
    }

    /// The same, but a dump keeps its copies and padding wherever the board can hold them.
    pub(super) fn load_whole(&self) -> Result<Project, Error> {
        load(&Inputs { keeps_dumps_whole: true, ..self.to_inputs() })
    }

    /// Analyses the project, and prints the warnings about its hints.
    pub(super) fn analyze(&self, project: &Project) -> Analysis {
        warning(|warnings| self.to_inputs().analyze(project, warnings))
    }
}

pub(super) fn load(inputs: &Inputs) -> Result<Project, Error> {
    warning(|warnings| inputs.load(warnings))
}

/// Analyses each project, and prints the warnings about their hints.
pub(super) fn analyze(subject: &Subject) -> Vec<Analysis> {
    warning(|warnings| subject.analyze(warnings))
}

/// Does some work, and prints the warnings that it gives.
fn warning<T>(work: impl FnOnce(&mut Vec<Error>) -> T) -> T {
    let mut warnings = Vec::new();
    let result = work(&mut warnings);
    warnings.iter().for_each(super::warn);
    result
}

pub(crate) fn cpu_parser() -> impl TypedValueParser<Value = Cpu> {
    PossibleValuesParser::new(Cpu::ALL.iter().map(|cpu| cpu.name()))
        .try_map(|name| Cpu::from_name(&name).ok_or("no such processor"))
}

fn parse_crystal(text: &str) -> Result<u64, &'static str> {
    board::parse_frequency(text)
        .filter(|hz| (1..=Board::MAX_HZ).contains(hz))
        .ok_or("expected a whole number of hertz from 1 Hz to 1 GHz, such as 11.0592MHz")
}
