//! A system file: several processors, each with the files that a command line would name, and
//! the links between them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use romlift_runtime::{BoardError, Firmware, Link, Part, System};

use crate::asm::Dialect;
use crate::error::Error;
use crate::files::{self, SourceText};
use crate::input::board;
use crate::input::document::{self, Value};
use crate::input::load::Inputs;

/// The newest format that this release reads.
const VERSION: u64 = 1;

const KEYS: &[&str] = &["version", "name", "processor", "link", "console"];
const PROCESSOR_KEYS: &[&str] =
    &["name", "image", "board", "cpu", "crystal", "dialect", "hints", "profile"];
const LINK_KEYS: &[&str] = &["kind", "from", "to", "delay"];
const CONSOLE_KEYS: &[&str] = &["input", "output"];

#[derive(Debug)]
pub(crate) struct SystemFile {
    source: SourceText,
    pub name: String,
    pub processors: Vec<(String, Inputs)>,
    pub links: Vec<Link>,
    /// The processors that the file names for the console's input and output.
    pub console: [Option<String>; 2],
}

impl SystemFile {
    /// The system that `inputs` name in place of an image, if they do.
    pub fn named_by(inputs: &Inputs) -> Result<Option<Self>, Error> {
        let is_toml =
            |path: &&PathBuf| path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"));
        let Some(path) = inputs.images.iter().find(is_toml) else { return Ok(None) };
        let system = Self::read(files::read_text(path)?)?;
        let others = inputs.arguments(&|path| path.display().to_string());
        match others.iter().find(|&other| Path::new(other) != path) {
            Some(other) => {
                Err(Error::in_file(path, format!("a system cannot take `{other}`")).with_help(
                    format!("each [[processor]] has its own {}", PROCESSOR_KEYS[1..].join(", ")),
                ))
            }
            None => Ok(Some(system)),
        }
    }

    fn read(source: SourceText) -> Result<Self, Error> {
        let file = document::parse(&source)?;
        if let Some(version) = file.get("version")
            && !(1..=VERSION).contains(&version.version()?)
        {
            return Err(version.error(format!("this romlift reads systems of version {VERSION}")));
        }
        if file.get("processor").is_none() && file.get("memory").is_some() {
            return Err(Error::in_file(
                &source.path,
                "this is a board, and not a system or an image",
            )
            .with_help("name an image, and the board with --board"));
        }
        file.table(KEYS)?;
        let mut processors = Vec::new();
        for table in list(&file, "processor") {
            processors.push(processor(table, source.path.parent().unwrap_or(Path::new("")))?);
        }
        if processors.is_empty() {
            return Err(Error::in_file(&source.path, "a system needs at least one [[processor]]"));
        }
        let links = list(&file, "link").iter().map(link).collect::<Result<_, _>>()?;
        let console = file.optional("console", |table| {
            let table = table.table(CONSOLE_KEYS)?;
            Ok([table.optional("input", text)?, table.optional("output", text)?])
        })?;
        let stem = || source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = file.optional("name", text)?.unwrap_or_else(stem);
        Ok(Self { source, name, processors, links, console: console.unwrap_or_default() })
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The system, given each processor's firmware.
    pub fn firmware(&self, processors: impl Iterator<Item = Firmware>) -> Firmware {
        let mut system = System::new(&self.name);
        for ((name, _), firmware) in self.processors.iter().zip(processors) {
            system = system.processor(name, firmware);
        }
        let [input, output] = &self.console;
        let system = self.links.iter().cloned().fold(system, System::link);
        let system = input.iter().fold(system, |system, name| system.console_input(name));
        output.iter().fold(system, |system, name| system.console_output(name)).firmware()
    }

    /// Shows a fault that the runtime has found at its place in the file.
    pub fn locate(&self, fault: &BoardError) -> Error {
        let at = |file: Value| {
            let place = match fault.part {
                Part::Processor(index) => list(&file, "processor").get(index),
                Part::Link(index) => list(&file, "link").get(index),
                Part::Console => file.get("console"),
                _ => None,
            };
            Some(place?.error(&fault.message))
        };
        let error = document::parse(&self.source).ok().and_then(at);
        let error = error.unwrap_or_else(|| Error::in_file(self.path(), &fault.message));
        fault.help.iter().fold(error, Error::with_help)
    }

    /// For a command that takes one processor.
    pub fn refusal(&self) -> Error {
        let error = Error::in_file(
            self.path(),
            "this is a system, but the command or one of its flags takes a single processor",
        );
        self.processors.iter().fold(error, |error, (name, inputs)| {
            let arguments = inputs.arguments(&|path| path.display().to_string()).join(" ");
            error.with_help(format!("for `{name}` alone, give in its place: {arguments}"))
        })
    }
}

fn list<'v, 'a>(file: &'v Value<'a>, key: &str) -> &'v [Value<'a>] {
    file.get(key).map_or(&[], Value::list)
}

fn text(value: &Value) -> Result<String, Error> {
    Ok(value.text()?.trim().to_owned())
}

/// Its files are found from `folder`.
fn processor(table: &Value, folder: &Path) -> Result<(String, Inputs), Error> {
    let table = table.table(PROCESSOR_KEYS)?;
    let path = |value: &Value| Ok(folder.join(value.text()?));
    let board = |value: &Value| match value.text()? {
        name if board::builtin_text(name).is_some() => Ok(name.into()),
        _ => path(value),
    };
    let dialect = |value: &Value| {
        <Dialect as clap::ValueEnum>::from_str(value.text()?, true).map_err(|_| {
            value.error("unknown dialect").with_help("`romlift asm --help` lists them")
        })
    };
    let images = table.require("image")?;
    let inputs = Inputs {
        images: images.list().iter().map(path).collect::<Result<_, _>>()?,
        board: Some(board(table.require("board")?)?),
        cpu: table.optional("cpu", |_| board::read_cpu(table))?,
        crystal_hz: table.optional("crystal", board::read_frequency)?,
        dialect: table.optional("dialect", dialect)?,
        hints: table.optional("hints", path)?,
        profile: table.optional("profile", path)?,
        ..Inputs::default()
    };
    if inputs.images.is_empty() {
        return Err(images.error("a processor needs an image"));
    }
    // A translation has a module of this name.
    let name = table.require("name")?;
    let (word, is_plain) = (text(name)?, |c: char| c.is_ascii_alphanumeric() || c == '_');
    if !word.chars().all(is_plain) || !word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(name.error("a processor's name is a letter, and then letters, digits and `_`"));
    }
    Ok((word, inputs))
}

fn link(table: &Value) -> Result<Link, Error> {
    let table = table.table(LINK_KEYS)?;
    let (from, to) = (text(table.require("from")?)?, text(table.require("to")?)?);
    let kind = table.require("kind")?;
    let link = match kind.text()?.to_ascii_lowercase().as_str() {
        "serial" => Link::serial(&from, &to),
        "pins" | "pin" => Link::pins(&from, &to),
        "latch" => Link::latch(&from, &to),
        other => return Err(kind.unknown("kind of link", other, &["serial", "pins", "latch"])),
    };
    Ok(link.with_delay(table.optional("delay", delay)?.unwrap_or(Link::USUAL_DELAY)))
}

fn delay(value: &Value) -> Result<Duration, Error> {
    let text = value.text().unwrap_or("").trim().to_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let nanos_in_unit = match &text[number.len()..] {
        "s" => 1e9,
        "ms" => 1e6,
        "us" | "µs" | "μs" => 1e3,
        "ns" => 1.0,
        _ => f64::NAN,
    };
    match number.trim().replace('_', "").parse::<f64>().map(|number| number * nanos_in_unit) {
        Ok(nanos @ 0.0..) => Ok(Duration::from_nanos(nanos.round() as u64)),
        _ => Err(value.error("expected a time with its unit, such as \"20 us\" or \"1.5 ms\"")),
    }
}
