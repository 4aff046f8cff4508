//! What is run or translated: one processor's project, or a system of them.

use std::ffi::OsString;
use std::path::PathBuf;

use romlift_runtime::{DeviceSpec, Firmware, LinkKind};

use crate::discover::Analysis;
use crate::error::Error;
use crate::input::load::Inputs;
use crate::input::project::Project;
use crate::input::system::SystemFile;
use crate::output::interpreted::{firmware, named_firmware};
use crate::output::package::Translation;

pub(crate) struct Subject {
    pub system: Option<SystemFile>,
    /// One for each processor.
    pub parts: Vec<(Inputs, Project)>,
}

impl Subject {
    pub fn load(inputs: &Inputs, warnings: &mut Vec<Error>) -> Result<Self, Error> {
        let system = SystemFile::named_by(inputs)?;
        let each = match &system {
            Some(system) => system.processors.iter().map(|(_, inputs)| inputs).collect(),
            None => vec![inputs],
        };
        let load = |inputs: &Inputs| Ok((inputs.clone(), inputs.load(warnings)?));
        let parts = each.into_iter().map(load).collect::<Result<_, Error>>()?;
        let subject = Self { system, parts };
        // A custom device's pins are not known before the embedding program makes a machine.
        let is_custom = |device: &DeviceSpec| device.kind == DeviceSpec::CUSTOM;
        if let Some(system) = &subject.system
            && !subject.projects().any(|project| project.board.devices.iter().any(is_custom))
        {
            subject.firmware().interpreter().map_err(|fault| system.locate(&fault))?;
        }
        Ok(subject)
    }

    pub fn projects(&self) -> impl Iterator<Item = &Project> {
        self.parts.iter().map(|(_, project)| project)
    }

    /// For what cannot take a system.
    pub fn only_project(&self) -> Result<&Project, Error> {
        self.system.as_ref().map_or(Ok(&self.parts[0].1), |system| Err(system.refusal()))
    }

    /// Every file that was read.
    pub fn files(&self) -> Vec<PathBuf> {
        let own = self.system.iter().map(|system| system.path().to_owned());
        own.chain(self.projects().flat_map(|project| project.files.clone())).collect()
    }

    /// The flags that have a run add to the profiles.
    pub fn profile_arguments(&self) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for (index, (inputs, _)) in self.parts.iter().enumerate() {
            let Some(profile) = &inputs.profile else { continue };
            let (flag, mut value) = match &self.system {
                Some(system) => ("--profile-of", format!("{}=", system.processors[index].0).into()),
                None => ("--profile", OsString::new()),
            };
            value.push(profile);
            arguments.extend([flag.into(), value]);
        }
        arguments
    }

    pub fn analyze(&self, warnings: &mut Vec<Error>) -> Vec<Analysis> {
        let mut analyses = Vec::new();
        for (index, (inputs, project)) in self.parts.iter().enumerate() {
            analyses.push(match &self.system {
                Some(system) => inputs.analyze(&with_linked_pins(project, system, index), warnings),
                None => inputs.analyze(project, warnings),
            });
        }
        analyses
    }

    /// For the interpreter, with only the names that take no analysis.
    pub fn firmware(&self) -> Firmware {
        self.join(self.projects().map(firmware))
    }

    /// The same with the names that a translation would have.
    pub fn named_firmware(&self, analyses: &[Analysis]) -> Firmware {
        self.join(self.projects().zip(analyses).map(|(project, it)| named_firmware(project, it)))
    }

    fn join(&self, mut processors: impl Iterator<Item = Firmware>) -> Firmware {
        match &self.system {
            Some(system) => system.firmware(processors),
            None => processors.next().expect("there is one project"),
        }
    }

    pub fn translation(&self, analyses: &[Analysis], mut warnings: Vec<Error>) -> Translation {
        let mut each = self.parts.iter().zip(analyses).map(|((inputs, project), analysis)| {
            Translation::new(project, analysis, inputs, std::mem::take(&mut warnings))
        });
        match &self.system {
            Some(system) => Translation::of_system(system, each.collect()),
            None => each.next().expect("there is one project"),
        }
    }
}

/// Discovery looks for an interrupt's handler where the board puts something on its pin.
fn with_linked_pins(project: &Project, system: &SystemFile, index: usize) -> Project {
    let mut board = project.board.clone();
    for link in system.links.iter().filter(|link| link.kind == LinkKind::Pins) {
        if let Some((processor, pin)) = link.to.split_once('.')
            && processor.eq_ignore_ascii_case(&system.processors[index].0)
        {
            board.inputs.retain(|input| !input.pin.eq_ignore_ascii_case(pin));
            board = board.level(pin, 0);
        }
    }
    Project { board, ..project.clone() }
}
