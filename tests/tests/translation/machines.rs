//! Whole machines with a screen, on their own firmware.

use romlift_tests::{Sandbox, corpus, repository};

const VT100: &str = "vt100.bin --board vt100.toml --attach font=vt100-chargen-23-018E2.bin";
const INVADERS: &str =
    "invaders.h@0000 invaders.g@0800 invaders.f@1000 invaders.e@1800 --board invaders.toml";

fn sandbox(machine: &str, files: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    files.iter().for_each(|file| _ = sandbox.copy(corpus(file)));
    for kind in ["toml", "script"] {
        sandbox.copy(repository(&format!("examples/boards/{machine}.{kind}")));
    }
    sandbox
}

fn vt100() -> Sandbox {
    sandbox("vt100", &["vt100.bin", "vt100-chargen-23-018E2.bin"])
}

/// Learns a profile, and then runs at least 95% natively, verified, to the interpreter's picture.
fn run_every_way(sandbox: &Sandbox, arguments: &str) {
    sandbox.run(&format!("run {arguments} --interpret --screenshot slow.png")).succeeds();
    let arguments = format!("{arguments} --profile p");
    for _ in 0..2 {
        sandbox.run(&format!("run {arguments} --summary s.json --screenshot fast.png")).succeeds();
    }
    let summary = sandbox.read_json("s.json");
    let [native, interpreted] =
        ["native_states", "interpreted_states"].map(|kind| summary[kind].as_u64().unwrap());
    println!("{native} native and {interpreted} interpreted states");
    assert!(native >= 19 * interpreted);
    assert!(sandbox.read("fast.png") == sandbox.read("slow.png"));
    sandbox.run(&format!("verify {arguments}")).succeeds();
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_vt100_shows_text_sends_keys_and_enters_set_up() {
    let sandbox = vt100();
    run_every_way(&sandbox, &format!("{VT100} --script vt100.script --screen s.txt"));
    let mut rows = vec![String::new(); 24];
    for (row, column, text) in
        [(10, 30, "moved"), (12, 1, "┌─┐ wide"), (23, 1, "bottom"), (24, 1, "scrolled")]
    {
        rows[row - 1] = " ".repeat(column - 1) + text;
    }
    assert_eq!(Vec::from_iter(sandbox.read_text("s.txt").lines()), rows);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_vt100_passes_its_self_test_and_loses_no_piped_text() {
    let (sandbox, run) = (vt100(), format!("run {VT100} --interpret --screen s.txt --seconds 4"));
    // A failed test would leave its number at the top left.
    sandbox.run(&run).succeeds();
    assert_eq!(sandbox.read_text("s.txt").trim(), "");
    let numbers: String = (1..=99).map(|number| format!("\r\n{number}")).collect();
    sandbox.run_with_input(&run, numbers).succeeds();
    assert!(sandbox.read_text("s.txt").lines().map(|line| line.parse()).eq((76..=99).map(Ok)));
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn space_invaders_takes_a_coin_and_scores() {
    let sandbox = sandbox("invaders", &["invaders.h", "invaders.g", "invaders.f", "invaders.e"]);
    run_every_way(&sandbox, &format!("{INVADERS} --script invaders.script --dump-memory m"));
    // The credits, whether a game is on, and the low digits of the first player's score.
    let memory = sandbox.read("m");
    assert_eq!([memory[0x20EB], memory[0x20EF]], [0, 1]);
    assert!(memory[0x20F8] >= 0x10);
}
