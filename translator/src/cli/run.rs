//! `romlift run` and `romlift verify`.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitCode, Stdio};
use std::{env, fs};

use romlift_runtime::host::{self, Build, Observer, Options};
use romlift_runtime::{Firmware, Machine};

use super::InputArgs;
use super::input::analyze;
use super::run_flags::RunFlags;
use crate::analysis::bounds;
use crate::analysis::provenance;
use crate::analysis::watch::Watcher;
use crate::discover::Analysis;
use crate::error::Error;
use crate::files::{check_not_an_input, io_error};
use crate::output::cache::{Cache, Key};
use crate::output::interpreted::named_firmware;
use crate::output::progress::Progress;
use crate::output::subject::Subject;

const RUN_EXAMPLES: &str = "\
The board's serial line is standard input and output. On a terminal, Ctrl-] ends the run.

Examples:
  romlift run synth.bin --board upd7810 --seconds 2 --summary run.json
  romlift run low.bin@0000 high.bin@1000 --board synth.toml --script notes.script
  romlift run synth-system.toml --seconds 2 --vcd pins.vcd
  romlift run MBASIC.COM --disk . --profile mbasic.profile
  romlift run basic.hex --board altair --interpret < program.bas";

const VERIFY_EXAMPLES: &str = "\
Examples:
  romlift verify synth.bin --board upd7810 --seconds 10 --script notes.script
  romlift verify CPUTEST.COM
  romlift verify synth.bin --board upd7810 --script notes.script --check-analysis";

#[derive(clap::Args)]
#[command(after_help = RUN_EXAMPLES)]
pub(super) struct RunArgs {
    #[command(flatten)]
    session: Session,
    /// Use the interpreter alone, which needs no Rust toolchain
    #[arg(long)]
    interpret: bool,
    /// Also add to the profile which bytes are used as addresses, for `disasm --relocatable`; slow
    #[arg(long, requires = "profile")]
    learn_pointers: bool,
    /// Put the program into the cache, and do not run it
    #[arg(long, hide = true)]
    build_only: bool,
}

#[derive(clap::Args)]
#[command(after_help = VERIFY_EXAMPLES)]
pub(super) struct VerifyArgs {
    #[command(flatten)]
    session: Session,
    /// Check the analysis instead of native code: fail on the first broken assumption, bound or
    /// complete list of targets
    #[arg(long)]
    check_analysis: bool,
}

#[derive(clap::Args)]
struct Session {
    #[command(flatten)]
    input: InputArgs,
    /// Show no progress while building
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    flags: RunFlags,
}

pub(super) fn run(
    RunArgs { session, interpret, learn_pointers, build_only }: RunArgs,
) -> Result<ExitCode, Error> {
    let subject = session.load()?;
    if build_only {
        let options = options(&subject, &session.flags.arguments)?;
        session.build(&subject, &analyze(&subject), &options, &Cache::from_environment()?)?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut arguments = [session.arguments(&subject), subject.profile_arguments()].concat();
    if !interpret && !learn_pointers {
        return session.run_native(&subject, &arguments, true);
    }
    arguments.push("--interpret".into());
    let (options, mut firmware) = (options(&subject, &arguments)?, session.interpreted(&subject));
    if learn_pointers {
        firmware = provenance::observed(firmware, subject.only_project()?);
    }
    Ok(host::run(&firmware, &options))
}

pub(super) fn verify(
    VerifyArgs { session, check_analysis }: VerifyArgs,
) -> Result<ExitCode, Error> {
    let subject = session.load()?;
    let with = |flag: &str| [session.arguments(&subject), vec![flag.into()]].concat();
    if !check_analysis {
        return session.run_native(&subject, &with("--verify"), false);
    }
    let (project, options) = (subject.only_project()?, options(&subject, &with("--interpret"))?);
    let analysis = session.input.analyze(project);
    let firmware = named_firmware(project, &analysis);
    let (bounds, program) = bounds::compute(project, &analysis);
    let watcher = Watcher::new(analysis, &bounds, &program);
    Ok(host::run_observed(&firmware, &options, Box::new(watcher)))
}

impl Observer for Watcher {
    fn observe(&mut self, machine: &dyn Machine) -> Result<(), String> {
        self.look(machine).first().map_or(Ok(()), |first| Err(first.to_string()))
    }

    fn summary(&self) -> String {
        self.describe()
    }
}

fn options(subject: &Subject, arguments: &[OsString]) -> Result<Options, Error> {
    let options = Options::parse(arguments).map_err(Error::new)?;
    for (_, output) in options.outputs().into_iter().filter(|&(flag, _)| flag != "profile") {
        check_not_an_input(output, subject.files())?;
    }
    Ok(options)
}

impl Session {
    /// A faulty flag is refused before any file is read.
    fn load(&self) -> Result<Subject, Error> {
        Options::parse(&self.flags.arguments).map_err(Error::new)?;
        self.input.load_subject()
    }

    /// The run's flags. Only the run reads a script, so it is told which files that must spare.
    fn arguments(&self, subject: &Subject) -> Vec<OsString> {
        let mut arguments = self.flags.arguments.clone();
        if arguments.iter().any(|it| it.as_encoded_bytes().starts_with(b"--script")) {
            for file in subject.files() {
                arguments.extend([format!("--{}", Options::SOURCE).into(), file.into()]);
            }
        }
        arguments
    }

    fn interpreted(&self, subject: &Subject) -> Firmware {
        if self.flags.needs_names || subject.parts.iter().any(|(it, _)| it.hints.is_some()) {
            subject.named_firmware(&analyze(subject))
        } else {
            subject.firmware()
        }
    }

    fn build(
        &self,
        subject: &Subject,
        analyses: &[Analysis],
        options: &Options,
        cache: &Cache,
    ) -> Result<PathBuf, Error> {
        let translation = subject
            .translation(analyses, Vec::new())
            .with_picture_feature(options.picture_feature());
        cache.build(&key(subject, options, cache), &translation, &Progress::start(self.quiet))
    }

    /// If it `may_begin_interpreted`, a run in real time does not wait for the build.
    fn run_native(
        &self,
        subject: &Subject,
        arguments: &[OsString],
        may_begin_interpreted: bool,
    ) -> Result<ExitCode, Error> {
        let options = options(subject, arguments)?;
        let cache = Cache::from_environment()?;
        let key = key(subject, &options, &cache);
        if let Some(program) = cache.find(&key) {
            match hand_over(&program, arguments) {
                // Another romlift has just trimmed the cache.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                outcome => return outcome.map_err(|error| cannot_start(&program, &error)),
            }
        }
        // The builder reads the project's files again, which a pipe would not allow.
        if may_begin_interpreted
            && options.picture_feature() != Some("window")
            && options.is_in_real_time()
            && subject.files().iter().all(|file| can_be_read_again(file))
        {
            let firmware = self.interpreted(subject);
            let build = Box::new(build_in_background(cache, key));
            return Ok(host::run_while_building(&firmware, &options, arguments, build));
        }
        let analyses = analyze(subject);
        if !self.flags.names_a_stream {
            // The program would refuse a faulty script too, but only after the build.
            host::check(&subject.named_firmware(&analyses), &options).map_err(Error::new)?;
        }
        let program = self.build(subject, &analyses, &options, &cache)?;
        hand_over(&program, arguments).map_err(|error| cannot_start(&program, &error))
    }
}

fn key(subject: &Subject, options: &Options, cache: &Cache) -> Key {
    Key::of_subject(subject, cache).with_feature(options.picture_feature(), cache)
}

fn can_be_read_again(file: &Path) -> bool {
    !file.starts_with("/dev") && !fs::metadata(file).is_ok_and(|found| !found.is_file())
}

/// Tells how far the build is. The first call starts it, so a run that is refused builds nothing.
fn build_in_background(cache: Cache, key: Key) -> impl FnMut() -> Build + Send {
    let mut builder = None;
    move || match builder.get_or_insert_with(start_builder).as_mut().map(Child::try_wait) {
        Ok(Ok(None)) => Build::Running,
        _ => cache.find(&key).map_or(Build::Failed, Build::Done),
    }
}

/// This same command, but only to build. It finishes even if the run ends first.
fn start_builder() -> io::Result<Child> {
    let mut command = Command::new(env::current_exe()?);
    command.args(["run", "--build-only"]).args(env::args_os().skip(2));
    // Ctrl-C is for the run.
    super::keep_from_ctrl_c(&mut command);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}

fn cannot_start(program: &Path, error: &io::Error) -> Error {
    io_error(program, "start the cached program", error).with_help(
        "try `romlift cache clear`, or set ROMLIFT_CACHE to a folder whose programs may run",
    )
}

/// The program takes our place, so that signals and the terminal are its own.
#[cfg(unix)]
fn hand_over(program: &Path, arguments: &[OsString]) -> io::Result<ExitCode> {
    use std::os::unix::process::CommandExt;
    Err(Command::new(program).arg0("romlift").args(arguments).exec())
}

#[cfg(not(unix))]
fn hand_over(program: &Path, arguments: &[OsString]) -> io::Result<ExitCode> {
    let mut child = Command::new(program).args(arguments).spawn()?;
    // Ctrl-C reaches both. If it ended us, the shell would go on while the program writes its files.
    ctrlc::set_handler(|| ()).ok();
    let code = child.wait()?.code();
    Ok(code.and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from))
}
