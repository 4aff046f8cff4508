//! One translated program, with faults put into it: `verify`, and states that cross engines.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use romlift_tests::{Outcome, Sandbox, repository, scratch};

use crate::sandbox;

static PROGRAM: LazyLock<PathBuf> =
    LazyLock::new(|| with_faults(&sandbox(), "faults.asm --board upd7810", "faults", "code"));

/// Builds the crate `name`, after spoiling the translation of faults.asm in one of its folders.
fn with_faults(sandbox: &Sandbox, firmware: &str, name: &str, folder: &str) -> PathBuf {
    let mut translate = sandbox.command(&format!("translate {firmware} -o {name} --runtime"));
    Outcome::of(translate.arg(repository("runtime")), b"").succeeds();
    for file in sandbox.path(&format!("{name}/src/{folder}")).read_dir().unwrap() {
        let path = file.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let faulty = text.replace("0x5A", "0x5B").replace("0x6A", "0x6B").replace("0x7A", "0x7B");
        fs::write(path, faulty).unwrap();
    }
    let target = scratch("running");
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--offline", "--target-dir"]).arg(&target).current_dir(sandbox.path(name));
    Outcome::of(build.env("CARGO_PROFILE_DEV_DEBUG", "false"), b"").succeeds();
    target.join("debug").join(name)
}

fn run(sandbox: &Sandbox, arguments: &str) -> Outcome {
    Outcome::of(Command::new(&*PROGRAM).args(arguments.split(' ')).current_dir(sandbox.root()), b"")
}

/// Reaches a fault at state 1,200,000, which is behind several checkpoints.
fn verify_with_fault(choice: u8) -> Outcome {
    let sandbox = sandbox();
    sandbox.write("a.script", format!("wait 300ms\nport PB {choice}\nwait 10ms"));
    run(&sandbox, "--verify --script a.script")
}

#[test]
fn verify_passes_while_no_fault_is_reached_and_leaves_the_run_native() {
    let sandbox = sandbox();
    run(&sandbox, "--verify --seconds 0.3 --summary summary.json").ends_with(0, &["verified"]);
    let native = sandbox.read_json("summary.json")["native_states"].as_u64().unwrap();
    assert!(native > 1_000_000, "{native}");
}

#[test]
fn verify_names_the_time_address_routine_and_values_of_a_wrong_register() {
    let outcome = verify_with_fault(1);
    outcome.ends_with(
        1,
        &["at address 0101 in routine to_register", "register b: native 5B, interpreted 5A"],
    );
    let time: u64 = outcome.stderr.split("state ").nth(1).unwrap()[..7].parse().unwrap();
    // One pass of the main loop takes less than 200 states.
    assert!((1_200_000..1_200_200).contains(&time), "{}", outcome.stderr);
}

#[test]
fn verify_finds_a_wrong_store() {
    let phrases =
        ["at address 0202 in routine to_memory", "memory FF00 (result): native 6B, interpreted 6A"];
    verify_with_fault(2).ends_with(1, &phrases);
}

#[test]
fn verify_finds_a_wrong_pulse_on_a_port() {
    verify_with_fault(3).ends_with(1, &["in routine to_pins", "native PA=7B", "interpreted PA=7A"]);
}

#[test]
fn a_state_saved_by_one_engine_goes_on_in_the_other() {
    let sandbox = sandbox();
    let end = |arguments: &str| {
        run(&sandbox, &format!("{arguments} --states 90000 --summary summary.json")).succeeds();
        let summary = sandbox.read_json("summary.json");
        (summary["states"].clone(), summary["registers"].clone())
    };
    let unbroken = end("--max-speed");
    for (first, second) in [("--max-speed", "--interpret"), ("--interpret", "--max-speed")] {
        run(&sandbox, &format!("{first} --states 33333 --save-state a.state")).succeeds();
        assert_eq!(end(&format!("{second} --load-state a.state")), unbroken);
    }
}

#[test]
fn a_translated_program_has_help_and_refuses_unknown_flags() {
    let sandbox = sandbox();
    assert!(run(&sandbox, "--help").succeeds().stdout_text().contains("--dump-memory FILE"));
    run(&sandbox, "--second 1").is_refused(&["did you mean `--seconds`?"]);
}

#[test]
#[ignore = "builds a second program"]
fn verify_finds_a_fault_in_either_processor_of_a_system() {
    let sandbox = sandbox();
    let system = "processor = [{ name = 'main', image = 'counter.asm', board = 'upd7810' },
        { name = 'loop', image = 'faults.asm', board = 'upd7810', crystal = '11 MHz' }]
        link = [{ kind = 'pins', from = 'main.PA7', to = 'loop.PC7', delay = '0.5 ms' }]";
    sandbox.write("pair.toml", system);
    sandbox.write("a.script", "wait 50ms\nport loop.PB 1\nwait 10ms");
    let program = with_faults(&sandbox, "pair.toml", "pair", "processors/loop_/code");
    let verify = |flags: &str| {
        let mut command = Command::new(&program);
        Outcome::of(command.arg("--verify").args(flags.split(' ')).current_dir(sandbox.root()), b"")
    };
    verify("--seconds 0.1").ends_with(0, &["verified"]);
    let difference = "loop's register b: native 5B, interpreted 5A";
    verify("--script a.script").ends_with(1, &[difference, "verify with --processor loop"]);
    verify("--script a.script --processor loop")
        .ends_with(1, &[difference, "at address 0101 in routine to_register"]);
}
