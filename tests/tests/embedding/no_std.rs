//! `examples/no_std`, which has a panic handler of its own and so cannot be built with `std`.

use std::process::Command;
use std::time::Duration;

use romlift::Translator;
use romlift_tests::{Outcome, repository, scratch};
use serde_json::{Map, Value};

fn cargo(subcommand: &str) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([subcommand, "--offline", "--locked"]);
    cargo
}

/// Every feature of the runtime that does not ask for `std`.
fn features_without_std() -> Vec<String> {
    fn needs_std(name: &str, all: &Map<String, Value>) -> bool {
        let mut implied = all.get(name).and_then(Value::as_array).into_iter().flatten();
        name == "std" || implied.any(|other| needs_std(other.as_str().unwrap(), all))
    }
    let mut metadata = cargo("metadata");
    metadata.args(["--no-deps", "--format-version=1"]).current_dir(repository("runtime"));
    let found: Value =
        serde_json::from_slice(&Outcome::of(&mut metadata, b"").succeeds().stdout).unwrap();
    let mut packages = found["packages"].as_array().unwrap().iter();
    let runtime = packages.find(|package| package["name"] == "romlift-runtime").unwrap();
    let all = runtime["features"].as_object().unwrap();
    let names = all.keys().filter(|name| !needs_std(name, all));
    names.map(|name| format!("romlift-runtime/{name}")).collect()
}

#[test]
fn a_program_without_std_links_two_translations_and_prints_what_the_interpreter_does() {
    let mut expected = Vec::new();
    for (name, board) in [("monitor", "upd7810"), ("mcs80", "mcs80")] {
        let source = repository(&format!("examples/firmware/{name}.asm"));
        let firmware = Translator::new(source).board(board).interpret().unwrap();
        let mut machine = firmware.machine().unwrap();
        machine.run_for(Duration::from_secs(1));
        assert!(!machine.line().output().is_empty());
        expected.extend(machine.line_mut().take_output());
    }

    let features = features_without_std();
    assert!(features.iter().any(|feature| feature.ends_with("/devices")));
    let mut run = cargo("run");
    run.args(["--features", &features.join(","), "--target-dir"]).arg(scratch("no_std"));
    let outcome = Outcome::of(run.current_dir(repository("examples/no_std")), b"");
    assert!(outcome.succeeds().stdout == expected);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
}
