//! Starts the debugger: in the translated program, or on a thread with the interpreter.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use romlift_runtime::host::{self, Options, debugger};

use super::Args;
use crate::error::Error;
use crate::files::{check_not_an_input, io_error};
use crate::input::load::Inputs;
use crate::input::project::Project;
use crate::output::cache::{Cache, Key};
use crate::output::interpreted::named_firmware;
use crate::output::package::Translation;
use crate::output::progress::Progress;

/// What these flags connect to or record cannot go back in time.
const FORWARD_ONLY: [&str; 8] =
    ["--realtime", "--pty", "--tcp", "--midi-out", "--vcd", "--wav", "--trace", "--time-table"];

/// The way to the debugger. Any thread may use it to interrupt.
#[derive(Clone)]
pub(super) struct Sender(Arc<Mutex<Option<Box<dyn Write + Send>>>>);

impl Sender {
    /// If the debugger has gone, reading from it says so.
    pub(super) fn send(&self, line: &str) {
        if let Ok(Some(pipe)) = self.0.lock().as_deref_mut() {
            _ = pipe.write_all(format!("{}\n", line.replace(['\n', '\r'], " ")).as_bytes());
        }
    }

    pub(super) fn send_input(&self, bytes: &[u8]) {
        let hex: String = bytes.iter().map(|byte| format!("{byte:X} ")).collect();
        self.send(&format!("{}{hex}", debugger::INPUT));
    }

    /// Ends the session. One last message follows.
    pub(super) fn close(&self) {
        self.0.lock().iter_mut().for_each(|pipe| **pipe = None);
    }
}

pub(super) struct Target {
    pub(super) project: Project,
    pub(super) sender: Sender,
    pub(super) messages: Box<dyn Read + Send>,
    /// Ends when the debugger has.
    pub(super) end: JoinHandle<()>,
}

impl Target {
    pub(super) fn start(args: &Args) -> Result<Self, Error> {
        let mut arguments = args.flags.arguments.clone();
        if let Some(flag) = FORWARD_ONLY.iter().find(|&flag| arguments.iter().any(|it| it == flag))
        {
            return Err(Error::new(format!("{flag} is for a run that only goes forwards"))
                .with_help("use it with `romlift run`"));
        }
        arguments.extend(args.interpret.then(|| "--interpret".into()));
        let options = Options::parse(&arguments).map_err(Error::new)?;
        let inputs = Inputs { is_for_debugger: true, ..args.input.to_inputs() };
        let project = crate::cli::input::load(&inputs)?;
        for (_, output) in options.outputs() {
            check_not_an_input(output, project.files.iter().chain(&args.commands))?;
        }
        let no_pipe = |error| Error::new(format!("cannot open a pipe: {error}"));
        let (commands, messages) = (io::pipe().map_err(no_pipe)?, io::pipe().map_err(no_pipe)?);
        let end = if args.interpret {
            let firmware = named_firmware(&project, &args.input.analyze(&project));
            std::thread::spawn(move || {
                _ = debugger::serve(&firmware, &options, commands.0, messages.1)
            })
        } else {
            let program = build(args, &inputs, &project, &options)?;
            let mut command = Command::new(&program);
            command.arg(debugger::SERVE).args(&arguments);
            command.stdin(commands.0).stdout(messages.1).stderr(Stdio::inherit());
            // Ctrl-C is ours to pass on.
            crate::cli::keep_from_ctrl_c(&mut command);
            let mut child = command.spawn().map_err(|error| io_error(&program, "start", &error))?;
            std::thread::spawn(move || _ = child.wait())
        };
        let sender = Sender(Arc::new(Mutex::new(Some(Box::new(commands.1)))));
        Ok(Self { project, sender, messages: Box::new(messages.0), end })
    }
}

fn build(
    args: &Args,
    inputs: &Inputs,
    project: &Project,
    options: &Options,
) -> Result<PathBuf, Error> {
    let cache = Cache::from_environment()?;
    let key = Key::of_inputs(project, &cache).for_debugger(&cache);
    if let Some(program) = cache.find(&key) {
        return Ok(program);
    }
    let analysis = args.input.analyze(project);
    if !args.flags.names_a_stream {
        host::check(&named_firmware(project, &analysis), options).map_err(Error::new)?;
    }
    let translation = Translation::new(project, &analysis, inputs, Vec::new());
    cache.build(&key, &translation, &Progress::start(args.quiet))
}

pub(super) fn has_gone(error: io::Error) -> Error {
    Error::new(format!("the program under the debugger has gone: {error}"))
}
