//! The live window, on a display of Xvfb's, with keys from xdotool.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use romlift_tests::{Outcome, Sandbox, scratch};

use crate::screens::sandbox;

const FIRMWARE: &str = "typewriter.asm --board text-screen.toml";

/// Ends its process when the test ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Display {
    name: String,
    folder: Sandbox,
    _server: Running,
}

impl Display {
    fn start() -> Self {
        let folder = Sandbox::new();
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            "1280x960x24",
        ]);
        server.arg("-fbdir").arg(folder.root()).stdout(Stdio::piped());
        let mut server = Running(server.spawn().expect("this test needs Xvfb"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap();
        Self { name: format!(":{}", number.unwrap()), folder, _server: server }
    }

    fn xdotool(&self, arguments: &str) -> Outcome {
        Outcome::of(
            Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &self.name),
            b"",
        )
    }

    /// The pixels of the colour that the tests' palette has.
    fn lit_pixels(&self) -> usize {
        let frame = self.folder.read("Xvfb_screen0");
        frame.windows(3).filter(|pixel| pixel == &[0x56, 0x34, 0x12]).count()
    }

    /// Starts a program, and gives its window the keys once it has drawn.
    fn open(&self, command: &mut Command) -> Running {
        command.env("DISPLAY", &self.name).stdin(Stdio::null());
        let mut program = Running(command.spawn().unwrap());
        await_that(|| {
            assert_eq!(program.0.try_wait().unwrap(), None);
            self.xdotool("search --onlyvisible --name romlift windowfocus --sync").status == Some(0)
                && self.lit_pixels() > 0
        });
        program
    }
}

#[track_caller]
fn await_that(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(600), "it did not happen");
        std::thread::sleep(Duration::from_millis(200));
    }
}

fn coloured_sandbox() -> Sandbox {
    let sandbox = sandbox();
    let board = sandbox.read_text("text-screen.toml");
    sandbox
        .write("text-screen.toml", board.replace("rows = 8", "rows = 8, palette = [0, 0x123456]"));
    sandbox
}

fn type_into(sandbox: &Sandbox, mut command: Command) {
    sandbox.write("a.script", "expect 'Hi!' 0D 03 within 60s\nexpect '.' within 60s");
    let display = Display::start();
    let mut program = display.open(command.args(["--window", "--script", "a.script"]));
    let cursor_alone = display.lit_pixels();
    display.xdotool("type Hi!").succeeds();
    await_that(|| display.lit_pixels() > cursor_alone);
    display.xdotool("key Return ctrl+c period").succeeds();
    assert!(program.0.wait().unwrap().success());
}

#[test]
#[ignore = "needs Xvfb and xdotool, and builds natively"]
fn run_shows_the_screen_and_takes_keys() {
    let sandbox = coloured_sandbox();
    type_into(&sandbox, sandbox.command(&format!("run {FIRMWARE}")));
}

#[test]
#[ignore = "needs Xvfb and xdotool, and builds natively"]
fn host_keys_press_the_pins_of_a_key_map() {
    let sandbox = coloured_sandbox();
    let board = sandbox
        .read_text("text-screen.toml")
        .replace("device = [", "device = [{ name = 'in', kind = 'input', ports = 0 },");
    sandbox.write("keys.toml", board + "[keys]\n'a : Shift Control ArrowUp Numpad1 1' = 'in.D'\n");
    // Sends each new state of the keys.
    let source = "LOOP: IN 0\n CMP B\n JZ LOOP\n MOV B,A\n OUT 11H\n JMP LOOP\n";
    sandbox.write("keys.asm", format!(" MVI A,'*'\n STA 8000H\n{source}"));
    // The host needs Shift for a colon, and this machine does not.
    let strokes = [
        ("a", "01 00"),
        ("colon", "04 02 00"),
        ("ctrl+a", "08 09"),
        ("Up", "10 00"),
        ("KP_End", "20 00"),
    ];
    let steps = strokes.map(|(_, states)| format!("expect {states} within 60s\n"));
    sandbox.write("a.script", steps.concat());
    let display = Display::start();
    let mut program = display
        .open(&mut sandbox.command("run keys.asm --board keys.toml --window --script a.script"));
    for (key, _) in strokes {
        display.xdotool(&format!("key --delay 400 {key}")).succeeds();
    }
    assert!(program.0.wait().unwrap().success());
}

#[test]
#[ignore = "needs Xvfb and xdotool, and builds natively"]
fn a_translated_program_has_the_window_if_it_was_asked_for() {
    let sandbox = coloured_sandbox();
    let build = |flag: &str| {
        sandbox.run(&format!("translate {FIRMWARE} -o typewriter{flag}")).succeeds();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--locked", "--target-dir"]).arg(scratch("window"));
        cargo.current_dir(sandbox.path("typewriter")).env("CARGO_PROFILE_DEV_DEBUG", "false");
        Outcome::of(&mut cargo, b"").succeeds();
        let mut program = Command::new(scratch("window").join("debug/typewriter"));
        program.current_dir(sandbox.root());
        program
    };
    let display = Display::start();
    Outcome::of(build("").arg("--window").env("DISPLAY", &display.name), b"")
        .is_refused(&["built without the window", "translate --window"]);
    type_into(&sandbox, build(" --window"));
}
