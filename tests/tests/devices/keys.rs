//! The key map, and when it moves its pins.

use std::time::Duration;

use romlift_runtime::{Archive, Board, DeviceSpec, KeyMap};

use crate::rig::{Rig, board, chip};

const SHIFT: u8 = 0x40;
const CONTROL: u8 = 0x80;

/// Keys on `k.D`, held for 30 states, with gaps of 10.
fn keyboard(change: fn(KeyMap) -> KeyMap) -> Board {
    let map = KeyMap::default()
        .timed(Duration::from_micros(30), Duration::from_micros(10))
        .key("a 1 -- Enter ArrowUp Space Shift Control", &["k.D"])
        .key("!", &["Shift", "1"]);
    board().device(DeviceSpec::new("k", "input")).device(chip("6850")).with_keys(change(map))
}

/// The pins while each key is fully down.
fn strokes(rig: &mut Rig) -> Vec<u8> {
    let levels: Vec<u8> = rig.wait(10_000).changes("k.D").into_iter().map(|it| it.1).collect();
    levels.split(|&level| level == 0).filter_map(|stroke| stroke.iter().max().copied()).collect()
}

#[test]
fn a_typed_key_is_held_and_shift_comes_before_it() {
    let mut rig = Rig::new(&keyboard(|map| map));
    assert!(["a", "a", "!"].iter().all(|name| rig.record().bus.type_key(name)));
    let changes =
        [(0, 1), (30, 0), (40, 1), (70, 0), (80, SHIFT), (90, SHIFT | 2), (120, SHIFT), (120, 0)];
    assert_eq!(rig.at(500).changes("k.D"), changes);
}

#[test]
fn capitals_and_control_characters_follow_from_the_letters() {
    let mut rig = Rig::new(&keyboard(|map| map));
    assert!(["A", "\x01", "\r", "ENTER", " "].iter().all(|name| rig.record().bus.type_key(name)));
    assert_eq!(strokes(&mut rig), [SHIFT | 1, CONTROL | 1, 8, 8, 0x20]);
    assert!(!["b", "--", "", "é", "Tab"].iter().any(|name| rig.bus.has_key(name)));
}

#[test]
fn a_press_lasts_until_its_release_but_no_less_than_the_hold() {
    let mut rig = Rig::new(&keyboard(|map| map).level("k.D0", 1));
    for (time, name, is_down) in [
        (5, "a", true),
        (6, "a", true),
        (7, "1", true),
        (8, "a", false),
        (9, "a", false),
        (90, "1", false),
    ] {
        assert!(rig.record().at(time).bus.press_key(name, is_down));
    }
    assert_eq!(rig.wait(0).changes("k.D"), [(5, 0), (7, 2), (35, 3), (90, 1)]);
}

#[test]
fn a_shift_that_is_held_outlasts_a_capital() {
    let mut rig = Rig::new(&keyboard(|map| map));
    assert!(rig.bus.press_key("Shift", true) && rig.bus.type_key("A"));
    assert_eq!(rig.wait(0).at(500).level("k.D"), SHIFT);
}

#[test]
fn the_console_types_on_the_keys_and_a_stream_still_reaches_the_serial_chip() {
    let mut rig = Rig::new(&keyboard(|map| map.on_console(Duration::from_millis(1))));
    rig.record().write(0, &[0x15]).pipe(b"a?\x1B[A\xE9\r").stream(b"s");
    assert_eq!(rig.at(999).level("k.D"), 0);
    assert_eq!((strokes(&mut rig), rig.read(1)), (vec![1, 0x10, 8], b's'));
}

#[test]
fn a_saved_state_goes_on_typing() {
    let board = keyboard(|map| map.on_console(Duration::ZERO));
    let (mut rig, mut other) = (Rig::new(&board), Rig::new(&board));
    let state = Archive::save(&mut rig.pipe(b"a1!").at(35).bus);
    assert!(Archive::load(&mut other.bus, &state, Archive::VERSION));
    other.now = 35;
    assert_eq!(strokes(other.record()), [2, SHIFT | 2]);
}
