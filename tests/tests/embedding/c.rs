//! The C interface, from programs that the system's compilers build and valgrind watches.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use romlift::Translator;
use romlift_runtime::{Device, Io, Pin, persist_fields};
use romlift_tests::{Outcome, Sandbox, repository};

use crate::{MONITOR, RIG, timed_output, translate, translator};

const SYSTEM_LIBRARIES: [&str; 3] = ["-lpthread", "-ldl", "-lm"];

struct Library {
    include: PathBuf,
    built: PathBuf,
}

fn library(name: &str, arguments: &str, profile: &str) -> Library {
    let folder = translate(name, &mut translator(&format!("{arguments} --c-api")));
    let lock = fs::read(folder.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline", "--lib", "--no-default-features", "--profile", profile]);
    let outcome = Outcome::of(cargo.args(["--target-dir", "target"]).current_dir(&folder), b"");
    assert!(!outcome.succeeds().stderr.contains("warning"), "{}", outcome.stderr);
    assert!(fs::read(folder.join("Cargo.lock")).unwrap() == lock, "cargo changed the lock file");
    let built = folder.join("target").join(profile.replace("dev", "debug"));
    Library { include: folder.join("include"), built }
}

static MONITOR_LIBRARY: LazyLock<Library> =
    LazyLock::new(|| library("monitor", MONITOR, "release"));

/// Builds a program with every warning as an error.
fn build(compiler: &mut Command, sandbox: &Sandbox) -> PathBuf {
    let program = sandbox.path("program");
    compiler.args(["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-g", "-o"]).arg(&program);
    Outcome::of(compiler.args(SYSTEM_LIBRARIES), b"").succeeds();
    program
}

/// What a program prints under valgrind, which must find nothing.
fn run_cleanly(program: &Path, arguments: &[&OsStr]) -> String {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--quiet", "--error-exitcode=9", "--leak-check=full", "--show-leak-kinds=all"]);
    valgrind.args(["--errors-for-leak-kinds=all"]).arg(program).args(arguments);
    let outcome = Outcome::of(valgrind.env("RUST_BACKTRACE", "0"), b"");
    assert!(!outcome.succeeds().stderr.contains("=="), "{}", outcome.stderr);
    outcome.stdout_text()
}

fn compiler(name: &str, standard: &str, source: &Path, libraries: &[&Library]) -> Command {
    let mut command = Command::new(name);
    command.arg(format!("-std={standard}")).arg(source);
    libraries.iter().for_each(|library| _ = command.arg("-I").arg(&library.include));
    command
}

#[test]
#[ignore = "needs a C compiler and valgrind"]
fn the_c_example_gets_the_interpreters_bytes_and_times() {
    let firmware = Translator::new(repository("examples/firmware/monitor.asm")).board("upd7810");
    let mut machine = firmware.interpret().unwrap().machine().unwrap();
    machine.run_until(4 * 4_000_000);
    machine.set_pin("AN0", 0x33).unwrap();
    machine.line_mut().send(b"A\rE 8000 2A 7F\r");
    machine.run_until(5 * 4_000_000);
    let text: Vec<u8> = machine.line().output().iter().map(|&(_, byte)| byte).collect();
    assert!(String::from_utf8(text).unwrap().contains("AN0"));
    let bytes = timed_output(&mut *machine, |byte| format!("{byte:02X}"));

    let library = &*MONITOR_LIBRARY;
    let mut cc = compiler("cc", "c99", &repository("examples/c/monitor.c"), &[library]);
    let sandbox = Sandbox::new();
    let program = build(cc.arg(library.built.join("libmonitor.a")), &sandbox);
    let printed = run_cleanly(&program, &[]);
    assert_eq!(printed, format!("{bytes}at {}, 8000H holds 2A 7F\n", machine.now()));

    // A plug-in's thread may have little stack, and a machine is larger than this.
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -s 48; exec \"$0\""]).arg(program);
    assert_eq!(Outcome::of(&mut shell, b"").succeeds().stdout_text(), printed);
}

/// The example's room: a degree up or down in each tenth of a second.
struct Room {
    degrees: i64,
    since: u64,
    trend: i64,
}
persist_fields!(Room: degrees, since, trend);

impl Device for Room {
    fn pins(&self) -> &'static [Pin] {
        const { &[Pin::input("HEAT", 1)] }
    }

    fn peek(&self, _register: u16, now: u64) -> u8 {
        (self.degrees + self.trend * ((now - self.since) / 300_000) as i64).clamp(0, 255) as u8
    }

    fn input(&mut self, _pin: usize, level: u8, io: &mut Io) {
        let degrees = self.peek(0, io.now()).into();
        *self = Self { degrees, since: io.now(), trend: 2 * i64::from(level) - 1 };
    }
}

#[test]
#[ignore = "needs a C++ compiler and valgrind"]
fn the_cpp_example_gets_them_from_the_shared_library_with_a_device_of_its_own() {
    let [source, board] =
        ["thermostat.asm", "room.toml"].map(|file| format!("examples/embedding/firmware/{file}"));
    let firmware = Translator::new(repository(&source)).board(repository(&board)).interpret();
    let room = Box::new(Room { degrees: 5, since: 0, trend: -1 });
    let mut machine = firmware.unwrap().machine_with(vec![("sensor".into(), room)]).unwrap();
    machine.run_until(4 * 3_000_000);
    assert!(machine.line().output().len() > 50);

    let library = library("thermostat", &format!("{source} --board {board}"), "dev");
    let mut cxx = compiler("c++", "c++17", &repository("examples/c/thermostat.cpp"), &[&library]);
    cxx.arg("-L").arg(&library.built).arg("-lthermostat");
    cxx.arg(format!("-Wl,-rpath,{}", library.built.display()));
    let printed = run_cleanly(&build(&mut cxx, &Sandbox::new()), &[]);
    assert_eq!(printed, timed_output(&mut *machine, |byte| byte.to_string()));
}

#[test]
#[ignore = "needs a C compiler and valgrind"]
fn two_roms_in_one_program_refuse_bad_calls_and_run_slices_without_allocating() {
    let sandbox = Sandbox::new();
    sandbox.copy(repository("examples/firmware/monitor.asm"));
    sandbox
        .run("run monitor.asm --board upd7810 --interpret --states 123456 --save-state state")
        .succeeds();

    let rig = library("rig", &format!("{RIG} --hints tests/tests/embedding/rig/hints.toml"), "dev");
    let monitor = &*MONITOR_LIBRARY;
    let source = repository("tests/tests/embedding/checks.c");
    let mut cc = compiler("cc", "c99", &source, &[monitor, &rig]);
    cc.args([monitor.built.join("libmonitor.a"), rig.built.join("librig.a")]);
    cc.arg("-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=mmap");
    let program = build(&mut cc, &sandbox);
    assert_eq!(run_cleanly(&program, &[sandbox.path("state").as_os_str()]), "all passed\n");
}
