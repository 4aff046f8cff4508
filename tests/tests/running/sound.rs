//! `--wav`, and keys in scripts.

use romlift_tests::{Sandbox, repository};

/// While its key is down, the speaker follows a 441 Hz clock. The program sets the converter to 3/5.
const BOARD: &str = "cpu = 'i8085'\ncrystal = '8.82 MHz'\nsound = 'speaker'
memory = { kind = 'ram', range = '0000-FFFF' }
device = [{ name = 'dac', kind = 'latch', ports = 0 }, { name = 'in', kind = 'input' }]
logic.speaker = 'in.D0 & 441 Hz'\nkeys.b = 'in.D0'";

const RUN: &str = "run a.asm --board a.toml --interpret";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.toml", BOARD);
    sandbox.write("a.asm", " MVI A,153\n OUT 0\n HLT\n");
    sandbox.write("a.script", "wait 100ms\npress b\nwait 1s\nrelease b\nwait 100ms");
    sandbox
}

fn samples(sandbox: &Sandbox, flags: &str) -> Vec<i16> {
    sandbox.run(&format!("{RUN} --script a.script --wav a.wav {flags}")).succeeds();
    let mut file = hound::WavReader::open(sandbox.path("a.wav")).unwrap();
    assert_eq!((file.spec().channels, file.spec().sample_rate), (1, 44_100));
    file.samples().map(Result::unwrap).collect()
}

#[test]
fn a_pin_sounds_at_its_frequency_for_as_long_as_the_key_is_down() {
    let samples = samples(&sandbox(), "");
    assert_eq!(samples.len(), 52_920);
    let level =
        |index| if (4410..48_510).contains(&index) && index % 100 < 50 { 16_384 } else { -16_384 };
    assert!(samples.iter().copied().eq((0..52_920).map(level)));
}

#[test]
fn a_latch_is_a_converter_and_signals_mix() {
    let sandbox = sandbox();
    assert_eq!(samples(&sandbox, "--wav-pins dac.Q")[1], (32_768 * 3 / 5 - 16_384) as i16);
    assert_eq!(samples(&sandbox, "--wav-pins dac.Q0,SOD --vcd a.vcd")[1], 0);
    assert_eq!(
        sandbox.root().read_dir().unwrap().filter(|it| format!("{it:?}").contains("a.wav")).count(),
        1
    );
}

#[test]
fn what_the_board_lacks_is_refused() {
    let sandbox = sandbox();
    sandbox
        .run(&format!("{RUN} --wav a.wav --wav-pins dac.X"))
        .is_refused(&["--wav-pins", "dac.X"]);
    sandbox.run("run a.asm --board altair --interpret --wav a.wav").is_refused(&["no `sound`"]);
    sandbox.write("a.script", "keys 'b'");
    sandbox
        .run("run a.asm --board altair --interpret --script a.script")
        .is_refused(&["`type` or `send`"]);
    sandbox.copy(repository("examples/boards/altair-disk.toml"));
    sandbox
        .run("run a.asm --board altair-disk.toml --interpret --disk .")
        .is_refused(&["--attach disk0=FILE"]);
    sandbox.write("a.script", "keys \"bB\" b\nkeys \"bc\"");
    sandbox.run(&format!("{RUN} --script a.script")).is_refused(&["a.script:2:6", "have no \"c\""]);
}

#[test]
fn a_recording_goes_on_to_the_time_limit() {
    let sandbox = sandbox();
    for program in [" HLT\n", " JMP 0\n"] {
        sandbox.write("a.asm", program);
        sandbox.run(&format!("{RUN} --seconds 0.1 --wav a.wav")).succeeds();
        assert_eq!(hound::WavReader::open(sandbox.path("a.wav")).unwrap().len(), 4410);
    }
}

#[test]
fn keys_that_wait_in_a_state_keep_their_pins_when_the_map_grows() {
    let sandbox = sandbox();
    sandbox.write("a.script", "keys b\nwait 10ms");
    sandbox.run(&format!("{RUN} --script a.script --save-state s")).succeeds();
    sandbox.write("a.toml", BOARD.replace("keys.b", "keys.a = 'in.D1'\nkeys.b"));
    sandbox.write("a.script", "wait 100ms");
    let samples = samples(&sandbox, "--load-state s --wav-pins in.D0");
    // The key is held for 50 ms in all.
    assert_eq!((samples[1700], samples[1800]), (16_384, -16_384));
}
