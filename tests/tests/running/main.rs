//! What a running program does on the host. Both engines share it, so most tests interpret.

mod backwards;
mod debugger;
mod debugging;
mod disks;
mod ends;
mod losing_nothing;
mod midi;
mod mutations;
mod native;
mod peers;
mod piped;
mod released;
mod saving;
mod screens;
mod scripts;
mod sound;
mod stored_mutations;
mod systems;
mod window;

use romlift_tests::{Sandbox, repository};

const CALLS: &str = "run calls.asm --board altair --interpret";
const CHATTER: &str = "run chatter.asm --board cpm --interpret";
const COUNTER: &str = "run counter.asm --board upd7810 --interpret";
const ECHO: &str = "run echo.asm --board altair --interpret";
const INPUTS: &str = "run inputs.asm --board upd7810 --interpret";
/// The echo program, whose count is in the first byte of battery-backed RAM.
const KEEPER: &str = "run echo.asm --board battery.toml --interpret";

/// A folder with the small programs above, and the stored formats' fixtures.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["tests/tests/running/firmware", "tests/fixtures/running"] {
        for file in repository(folder).read_dir().unwrap() {
            sandbox.copy(file.unwrap().path());
        }
    }
    sandbox
}

/// The summary of a run that must succeed.
#[track_caller]
fn summary(sandbox: &Sandbox, arguments: &str) -> serde_json::Value {
    sandbox.run(&format!("{arguments} --summary summary.json")).succeeds();
    sandbox.read_json("summary.json")
}
