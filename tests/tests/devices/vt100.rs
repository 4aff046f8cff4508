//! The VT100's chips. A state is a microsecond.

use romlift_runtime::DeviceSpec;

use crate::rig::{Rig, board, chip, chip_at};
use crate::screens::list;

const DC011: u8 = 0x10;

/// Two hidden lines, and then these, each with the link that leads to it.
fn video(dc012: DeviceSpec, lines: &[(u8, &[u8])]) -> Rig {
    let board = board().device(dc012).device(chip_at("timing", "dc011", DC011));
    let wire = |board: romlift_runtime::Board, pin| {
        board.wire(&format!("it.{pin}"), &format!("timing.{pin}"))
    };
    let mut rig = Rig::new(&["VRESET", "WIDE", "FIFTY"].into_iter().fold(board, wire));
    let mut bytes = vec![0x7F, 0x70, 0x03];
    for (link, text) in lines.iter().chain(&[(0x70, &[][..])]) {
        bytes.extend([0x7F, *link, bytes.len() as u8 + 3]);
        bytes.extend(*text);
    }
    bytes.extend([0x7F, 0x70, bytes.len() as u8]);
    rig.store(0x2000, &bytes);
    rig
}

/// Glyph 1 has a dot in each scan, which moves right from the top scan on.
fn attach_diagonal(rig: &mut Rig) {
    let mut rom = [0; 32];
    rom[16..23].copy_from_slice(&[0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01]);
    rom[31] = 0x80;
    rig.bus.attach("font", &rom).unwrap();
}

fn scan(rig: &Rig, number: usize) -> String {
    rig.drawing()[2 * number][..20].to_owned()
}

#[test]
fn the_dc011_interrupts_once_a_frame() {
    // 524 or 630 half lines, of 765 periods at 24.0734 MHz.
    for (mode, frame) in [(0x20, 16_652), (0x30, 20_020)] {
        let mut rig = video(chip("dc012"), &[]);
        rig.write(DC011, &[mode]);
        assert_eq!(rig.at(frame - 1).level("it.INT"), 0);
        assert_eq!(rig.at(frame + 1).level("it.INT"), 1);
        assert_eq!(rig.write(0, &[0x09]).at(2 * frame - 2).level("it.INT"), 0);
        assert_eq!(rig.at(2 * frame + 2).level("it.INT"), 1);
    }
}

#[test]
fn the_dc012_follows_the_links() {
    let mut rig =
        video(chip("dc012"), &[(0x70, b"a\xE2"), (0x70, b"\x0D\x12"), (0x70, b"3"), (0x70, b"4")]);
    assert_eq!(rig.text()[..5], ["ab", "┌─", "3", "4", ""]);
    assert_eq!((rig.picture().width, rig.picture().height), (800, 480));
    // At 50 Hz three more lines pass unseen.
    assert_eq!(rig.write(DC011, &[0x10, 0x30]).text()[..2], ["4", ""]);
    assert_eq!((rig.picture().width, rig.picture().height), (1188, 720));
}

#[test]
fn dots_are_stretched_doubled_and_underlined() {
    let mut rig = video(
        chip("dc012"),
        &[(0x70, b"\x01\x81"), (0x50, b"\x01"), (0x30, b"\x01"), (0x10, b"\x01")],
    );
    attach_diagonal(&mut rig);
    for (number, dots) in [
        (0, "++........++........"),
        (7, ".......++++......+++"),
        (8, "..........++++++++++"),
        (11, "..+++..............."),
        (23, "..+++..............."),
        (30, "..........+++......."),
    ] {
        assert_eq!(scan(&rig, number), dots, "scan {number}");
    }
    assert_eq!(scan(rig.write(0, &[0x0D]), 1), ".++.......+..+++++++");
    assert_eq!(scan(rig.write(0, &[0x0A]), 1), "+..+++++++.++.......");
}

#[test]
fn the_advanced_video_option_adds_attributes() {
    let mut rig = video(chip("dc012").set("advanced_video", true), &[(0x70, b"\x01\x01")]);
    attach_diagonal(&mut rig);
    rig.store(0x3006, &[0x0B, 0x0D]);
    assert_eq!([scan(&rig, 0), scan(&rig, 8)], ["##........++........", "..........++++++++++"]);
}

#[test]
fn smooth_scrolling_moves_only_the_region_from_the_next_frame_on() {
    let mut rig =
        video(chip("dc012"), &[(0x70, b"\x01"), (0xF0, b"\x01"), (0xF0, b"\x01"), (0x70, b"\x01")]);
    attach_diagonal(&mut rig);
    assert_eq!(scan(rig.write(0, &[0x02, 0x05]), 10).find('+'), Some(0));
    rig.wait(17_000);
    let dots = [0, 10, 14, 19, 20].map(|number| scan(&rig, number).find('+'));
    assert_eq!(dots, [0, 6, 0, 5, 0].map(Some));
}

#[test]
fn the_er1400_reads_erases_and_writes_a_word() {
    let mut contents = [0; 24];
    contents[23] = 0x2E81;
    let memory = DeviceSpec::new("it", "er1400").set("contents", list(&contents));
    let mut rig = Rig::new(&board().device(memory).clock("it.CLK", 10_000));
    let read = |rig: &mut Rig| {
        rig.drive("it.MODE", 6).wait(100).drive("it.MODE", 2).wait(100).sample("it.DO", 14, 100)
    };
    rig.drive("it.MODE", 1).send_bits("it.DI", "1110111111 1101111111", 100);
    assert_eq!(read(&mut rig), "10111010000001");
    rig.drive("it.MODE", 0).send_bits("it.DI", "01000000000011", 100);
    assert_eq!(read(rig.drive("it.MODE", 4).wait(20_000)), "11111010000011");
    assert_eq!(read(rig.drive("it.MODE", 5).wait(20_000)), "00000000000000");
    assert_eq!(rig.drive("it.MODE", 0).wait(2000).bus.next_event(), romlift_runtime::NEVER);
}

#[test]
fn the_keyboard_answers_a_scan_with_its_keys_and_7f() {
    const BYTE: u64 = 1271;
    let mut rig = Rig::with(chip("vt100-keyboard"));
    rig.drive("it.R13C7", 0).drive("it.R10C4", 0);
    assert_eq!(rig.write(0, &[0x45]).level("it.TBMT"), 1);
    assert_eq!(rig.write(0, &[0x80]).level("it.TBMT"), 0);
    rig.wait(BYTE);
    assert_eq!(["it.TBMT", "it.LEDS", "it.DA"].map(|pin| rig.level(pin)), [1, 5, 0]);
    for code in [0x4A, 0x7D, 0x7F] {
        assert_eq!((rig.wait(BYTE).level("it.DA"), rig.read(0), rig.level("it.DA")), (1, code, 0));
    }
    assert_eq!((rig.wait(9 * BYTE).level("it.DA"), rig.level("it.SPEAKER")), (0, 1));
}

#[test]
fn the_baud_rate_generator_clocks_a_serial_chip() {
    let board =
        board().device(chip("8251")).device(chip_at("baud", "com8116", 0x10).set("variant", 13));
    for (choice, baud) in [(0xE0, 9600), (0x6F, 300)] {
        let mut rig = Rig::new(&board.clone().wire("it.TXC", "baud.FT"));
        rig.write(0x10, &[choice]).write(1, &[0x4E, 0x01]).write(0, b"ab").wait(100_000);
        let output = rig.output();
        assert!((output[1].0 - output[0].0).abs_diff(10_000_000 / baud) <= 1, "{output:?}");
    }
}

#[test]
fn piped_input_waits_from_xoff_to_xon() {
    for (kind, control, data, setup) in [("8251", 1, 0, [0x4E, 0x27]), ("6850", 0, 1, [0x03, 0x15])]
    {
        let mut rig = Rig::with(chip(kind).set("xon_xoff", true));
        rig.write(control, &setup).write(data, &[0x13]).wait(2000).pipe(b"a").wait(9000);
        assert_eq!(rig.bus.line().pending_input(), 1);
        assert_eq!(rig.write(data, &[0x11]).wait(3000).read(data), b'a');
    }
}
