//! The translator as a library.

use std::path::PathBuf;

use romlift_runtime::{Cpu, Firmware};

use crate::asm::Dialect;
use crate::error::Error;
use crate::input::load::Inputs;
use crate::output::package::Translation;
use crate::output::subject::Subject;

/// Translates firmware, from the same inputs as `romlift translate`.
///
/// In a build script:
/// ```no_run
/// # fn main() -> Result<(), romlift::Error> {
/// romlift::Translator::new("synth.bin").board("upd7810").translate()?.write_module("synth")
/// # }
/// ```
/// Then, in a crate that depends on `romlift-runtime`:
/// ```text
/// include!(concat!(env!("OUT_DIR"), "/synth.rs"));
///
/// let mut machine = synth::firmware().machine()?;
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Translator {
    inputs: Inputs,
}

impl Translator {
    /// Starts with one image: a raw binary (`FILE` or `FILE@ADDRESS`), Intel HEX, S-records, a
    /// CP/M `.com` or assembly source. Or else a system file, which names all the rest.
    pub fn new(image: impl Into<PathBuf>) -> Self {
        Self { inputs: Inputs::default() }.image(image)
    }

    /// Adds another image, such as the next ROM chip.
    pub fn image(mut self, image: impl Into<PathBuf>) -> Self {
        self.inputs.images.push(image.into());
        self
    }

    /// Chooses a built-in board by its name, or a board file.
    pub fn board(mut self, name_or_file: impl Into<PathBuf>) -> Self {
        self.inputs.board = Some(name_or_file.into());
        self
    }

    /// Overrides the board's processor.
    pub fn cpu(mut self, cpu: Cpu) -> Self {
        self.inputs.cpu = Some(cpu);
        self
    }

    /// Overrides the frequency of the board's crystal.
    pub fn crystal_hz(mut self, hz: u64) -> Self {
        self.inputs.crystal_hz = Some(hz);
        self
    }

    /// Reads assembly source by the rules of this assembler.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.inputs.dialect = Some(dialect);
        self
    }

    /// Reads names, comments, entry points, tables and data ranges from a hints file.
    pub fn hints(mut self, file: impl Into<PathBuf>) -> Self {
        self.inputs.hints = Some(file.into());
        self
    }

    /// Reads what earlier runs learned from a profile, if the file exists.
    pub fn profile(mut self, file: impl Into<PathBuf>) -> Self {
        self.inputs.profile = Some(file.into());
        self
    }

    /// Reads the inputs and translates them.
    ///
    /// # Errors
    /// If an input is missing or faulty.
    pub fn translate(&self) -> Result<Translation, Error> {
        let mut warnings = Vec::new();
        let subject = Subject::load(&self.inputs, &mut warnings)?;
        let analyses = subject.analyze(&mut warnings);
        Ok(subject.translation(&analyses, warnings))
    }

    /// Reads the inputs into firmware that the interpreter runs, with nothing to build.
    ///
    /// # Errors
    /// If an input is missing or faulty.
    pub fn interpret(&self) -> Result<Firmware, Error> {
        let subject = Subject::load(&self.inputs, &mut Vec::new())?;
        Ok(subject.named_firmware(&subject.analyze(&mut Vec::new())))
    }
}
