//! The `op1r` board and its example firmware.

use romlift::internal::board::builtin_text;
use romlift_runtime::{Screen, Space};

use crate::bench::Bench;

const SOURCE: &str = include_str!("../../../examples/firmware/op1r.asm");

/// Ten bits at 9,600 baud, in states of 0.32 µs.
const CHARACTER: u64 = 3256;

fn terminal_on(board: &str) -> Bench {
    let mut bench = Bench(romlift_tests::machine(board, SOURCE));
    assert_eq!(bench.talk("", 100 * CHARACTER), "OP-1/R\r\n");
    bench
}

/// The built-in board, with one line changed as its comments suggest.
fn edited(old: &str, new: &str) -> String {
    let text = builtin_text("op1r").unwrap();
    assert!(text.contains(old));
    text.replace(old, new)
}

fn screen(bench: &Bench) -> Screen {
    bench.0.bus().screens(bench.0.memory()).remove(0).1
}

fn rows(bench: &Bench) -> Vec<String> {
    screen(bench).rows.iter().map(|row| row.trim_end().into()).collect()
}

#[test]
fn what_is_received_appears_on_24_rows_of_80() {
    let mut bench = terminal_on("op1r");
    bench.talk("one\r\ntwo\nx\ty\rabX\x08c", 100 * CHARACTER);
    assert_eq!(rows(&bench)[..6], ["romlift on the OP-1/R", "one", "two", "x       y", "abc", ""]);
    let Screen { rows, cursor, .. } = screen(&bench);
    assert_eq!((rows.len(), rows[0].len(), cursor), (24, 80, Some((4, 3))));
}

#[test]
fn a_long_line_wraps_and_a_form_feed_clears() {
    let mut bench = terminal_on("op1r");
    bench.talk(&format!("\x0C{}", "=".repeat(83)), 200 * CHARACTER);
    assert_eq!(rows(&bench)[..3], ["=".repeat(80), "===".into(), String::new()]);
}

#[test]
fn the_window_scrolls_past_the_end_of_its_page_in_the_smallest_memory() {
    let mut bench = terminal_on(&edited("\"0000-7FFF\"", "\"0000-0FFF\""));
    let lines: Vec<String> = (0..100).map(|number| format!("line {number}")).collect();
    bench.talk(&lines.join("\r\n"), 1200 * CHARACTER);
    assert_eq!(rows(&bench), lines[76..]);
}

#[test]
fn keys_go_out_and_a_switch_shows_them_too() {
    let mut bench = terminal_on("op1r");
    assert_eq!(bench.drive("keyboard.KEY", b'a').talk("", 2 * CHARACTER), "a");
    assert_eq!(
        bench.drive("switches2.D0", 1).drive("keyboard.KEY", b'b').talk("", 2 * CHARACTER),
        "b"
    );
    assert_eq!(rows(&bench)[1], "b");
}

#[test]
fn the_console_can_be_the_keyboard() {
    let mut bench = terminal_on(&edited("\nconsole = false", "\nconsole = true"));
    assert_eq!(bench.talk("typed", 100 * CHARACTER), "typed");
}

#[test]
fn the_switches_set_the_baud_rate() {
    for (switches, baud) in [(0, 9600.0), (1, 19200.0), (6, 300.0)] {
        let mut bench = Bench(romlift_tests::machine("op1r", SOURCE));
        bench.drive("switches1.D", switches).until(1_500_000);
        let output = bench.0.line().output();
        let states = (output[7].0 - output[0].0) as f64;
        assert!((states - 70.0 / baud / 0.32e-6).abs() < 1.0, "{states} states at {baud} baud");
    }
}

#[test]
fn an_enquiry_is_answered() {
    assert_eq!(terminal_on("op1r").talk("\x05", 20 * CHARACTER), "OP-1/R\r\n");
}

/// A program for the board with every option, which can use the macros `SEL` and `PUT`.
fn full(source: &str) -> Bench {
    let macros =
        "SEL MACRO N\n MVI A,N\n OUT 0F0H\n ENDM\nPUT MACRO R,N\n MVI A,N\n OUT 0F4H+R\n ENDM";
    let source = format!("{macros}\n ORG 8000H\n {}\n", source.replace(" / ", "\n "));
    Bench(romlift_tests::machine("op1r-full", &source))
}

#[test]
fn a_transfer_reaches_only_the_selected_device() {
    let mut bench =
        full("SEL 30H / IN 0F4H / MOV B,A / SEL 31H / IN 0F4H / MOV C,A / SEL 77H / IN 0F4H / HLT");
    bench.drive("switches1.D", 0x12).drive("switches2.D", 0x34).settle();
    assert_eq!((bench.get("bc"), bench.get("a")), (0x1234, 0xFF));
}

#[test]
fn prog_with_shift_and_control_restarts_at_8000() {
    let mut bench = terminal_on("op1r-full");
    for (key, banner) in [("Prog", ""), ("Restart", "OP-1/R\r\n")] {
        assert!(bench.0.bus_mut().type_key(key));
        assert_eq!(bench.talk("", 400 * CHARACTER), banner);
    }
}

#[test]
fn the_alternate_adapter_interrupts_with_what_it_receives() {
    let mut bench = full(
        "LXI SP,1000H / MVI A,76H / STA 20H / SEL 18H / PUT 3,56H / PUT 1,12
        SEL 60H / PUT 1,4EH / PUT 1,4 / SEL 40H / PUT 0,8 / EI / HLT",
    );
    bench.settle();
    for bit in [0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 1] {
        let end = bench.0.now() + CHARACTER / 10;
        bench.drive("alternate.RXD", bit).until(end);
    }
    let received = bench.0.bus().peek(Space::Io, 0x60, bench.0.now());
    assert_eq!((bench.0.pc(), received), (4 * 8 + 1, Some(b'A')));
}

#[test]
fn the_synchronous_line_hunts_for_its_sync_characters() {
    let mut bench = full(
        "SEL 18H / PUT 3,16H / PUT 0,96 / SEL 10H / PUT 1,0CH / PUT 1,16H / PUT 1,16H / PUT 1,84H
wait:   IN 0F5H / ANI 2 / JZ wait / IN 0F4H / HLT",
    );
    bench.0.line_mut().stream(b"x\x16y\x16\x16Z");
    assert_eq!(bench.settle().get("a"), u16::from(b'Z'));
}
