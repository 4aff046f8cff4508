//! Screenshots, attached fonts and the window.

use std::io::Cursor;

use romlift_tests::{Outcome, Sandbox, repository};

const TYPEWRITER: &str = "run typewriter.asm --board text-screen.toml --interpret";

pub fn sandbox() -> Sandbox {
    let sandbox = crate::sandbox();
    sandbox.copy(repository("examples/boards/text-screen.toml"));
    sandbox.copy(repository("examples/firmware/typewriter.asm"));
    // Each glyph shows its own code on its first line.
    let glyph = |code| [code].into_iter().chain([0; 15]);
    sandbox.write("font.bin", (0..128).flat_map(glyph).collect::<Vec<u8>>());
    sandbox
}

/// A PNG's width, and whether each of its pixels is lit.
pub fn pixels(file: &[u8]) -> (usize, Vec<bool>) {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut rgb).unwrap().width as usize;
    (width, rgb.chunks(3).map(|pixel| pixel != [0; 3]).collect())
}

/// The first three codes in a row of a screenshot that was drawn with `font.bin`.
fn codes(sandbox: &Sandbox, file: &str, row: usize) -> Vec<u8> {
    let (width, lit) = pixels(&sandbox.read(file));
    assert_eq!((width, lit.len()), (256, 256 * 80));
    let byte = |dots: &[bool]| dots.iter().fold(0, |byte, &dot| byte << 1 | u8::from(dot));
    lit[row * 10 * width..].chunks(8).take(3).map(byte).collect()
}

#[test]
fn a_script_and_the_stop_each_give_a_screenshot() {
    let sandbox = sandbox();
    let script =
        "type 'ab'\nexpect screen 'ab'\nwait 1ms\nscreenshot 'one.png' screen\ntype 0D\nwait 9ms";
    sandbox.write("a.script", script);
    let run = format!("{TYPEWRITER} --attach font=font.bin --script a.script --screenshot two.png");
    for _ in 0..2 {
        sandbox.run(&run).succeeds();
    }
    assert_eq!(codes(&sandbox, "one.png", 7), [b'a', b'b', !b' ']);
    assert_eq!(codes(&sandbox, "two.png", 6), b"ab ");
    assert!(!sandbox.path("two.png.bak").exists());
}

#[test]
fn expect_screen_takes_the_characters_of_the_map() {
    let sandbox = sandbox();
    let board = sandbox.read_text("text-screen.toml");
    sandbox
        .write("text-screen.toml", board.replace("rows = 8", "rows = 8, characters = ['61=Ю─']"));
    sandbox.write("a.script", "type 'abc'\nexpect screen 'Ю─c' within 9ms");
    sandbox.run(&format!("{TYPEWRITER} --script a.script")).succeeds();
}

#[test]
fn a_screenshot_needs_no_font_and_keeps_another_file() {
    let sandbox = sandbox();
    sandbox.write("a.png", b"\x89PNG of the user's");
    let run = sandbox.run_with_input(&format!("{TYPEWRITER} --screenshot a.png"), "a");
    run.ends_with(0, &["built-in font", "a.png.bak"]);
    assert!(pixels(&sandbox.read("a.png")).1.contains(&true));
}

#[test]
fn a_saved_state_does_not_depend_on_the_font() {
    let sandbox = sandbox();
    sandbox.run_with_input(&format!("{TYPEWRITER} --save-state s"), "a\rxyz").succeeds();
    let run = format!("{TYPEWRITER} --load-state s --attach font=font.bin --screenshot a.png");
    sandbox.run(&run).succeeds();
    assert_eq!(codes(&sandbox, "a.png", 7), b"xyz");
}

#[test]
fn what_cannot_be_shown_is_refused_before_the_run() {
    let sandbox = sandbox();
    sandbox.write("font.script", "screenshot font.bin");
    sandbox.write("name.script", "screenshot a.png lcd");
    for (flags, phrase) in [
        ("--attach font", "not a name and a file"),
        ("--attach font=none.bin", "cannot read none.bin"),
        ("--attach fnt=font.bin", "did you mean `font`?"),
        ("--attach font=font.bin --attach font=font.bin", "two files"),
        ("--attach font=font.bin --screenshot font.bin", "would overwrite"),
        ("--attach font=font.bin --script font.script", "font.script:1: font.bin: the screenshot"),
        ("--script name.script", "name.script:1:18: there is no such screen; the board has screen"),
    ] {
        sandbox.run(&format!("{TYPEWRITER} {flags}")).is_refused(&[phrase]);
    }
    for flag in ["--screenshot a.png", "--window"] {
        sandbox.run(&format!("{} {flag}", crate::ECHO)).is_refused(&["has no screen"]);
    }
}

#[test]
fn a_script_cannot_overwrite_a_file_of_its_run() {
    let sandbox = sandbox();
    for file in ["typewriter.asm", "./text-screen.toml", "a.script"] {
        sandbox.write("a.script", format!("wait 1ms\nscreenshot {file}"));
        let before = sandbox.read(file);
        let run = sandbox.run(&format!("{TYPEWRITER} --script a.script"));
        run.is_refused(&["a.script:2: ", "would overwrite"]);
        assert_eq!(sandbox.read(file), before);
    }
}

#[test]
fn stored_files_outlast_changes_to_looks_and_keys() {
    let sandbox = sandbox();
    let board = "cpu = 'i8080'\ncrystal = '18 MHz'
        memory = { kind = 'ram', range = '0000-FFFF', battery = true }
        device = [{ name = 'tv', kind = 'bitmap', address = 0, width = 8, height = 1 }]";
    let run = |board: &str, flags: &str| {
        sandbox.write("a.toml", board);
        sandbox.run(&format!("run echo.asm --board a.toml --interpret --states 100 {flags}"))
    };
    run(board, "--battery b --save-state s").succeeds();
    run(&board.replace("= 8", "= 16, palette = [1, 2]"), "--battery b --load-state s").succeeds();
    let with_keys = format!("{board}\nkeys.F1 = 'RESET'");
    run(&with_keys, "--battery b").succeeds();
    run(&with_keys, "--load-state s").is_refused(&["whether there is a key map"]);
    run(&format!("{board}\ndivider = 8"), "--battery b").is_refused(&["divider"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_window_needs_a_display() {
    let sandbox = sandbox();
    let mut command = sandbox.command(&format!("{TYPEWRITER} --window"));
    Outcome::of(command.env_remove("DISPLAY"), b"").is_refused(&["DISPLAY is not set"]);
}

#[test]
fn a_battery_file_keeps_an_er1400() {
    let sandbox = sandbox();
    let board = "cpu = 'i8080'
        crystal = '18 MHz'
        memory = [{ kind = 'rom', range = '0000-00FF' }]
        device = [
            { name = 'out', kind = 'latch', ports = 0, initial = 7 },
            { name = 'in', kind = 'input', ports = 1 },
            { name = 'nvr', kind = 'er1400', contents = [0x2000] },
        ]
        wires = { nvr.MODE = 'out.Q0-2', nvr.DI = 'out.Q3', nvr.CLK = 'out.Q4', in.D0 = 'nvr.DO' }";
    sandbox.write("nvr.toml", board);
    // Chooses word 0, reads its top bit into B, and erases it.
    let address = (0..20).map(|bit| if bit % 10 == 0 { 1 } else { 9 });
    let clock = |mode: u8| format!(" MVI A,{mode}\n OUT 0\n ORI 16\n OUT 0\n");
    let reading: String = address.chain([6, 2]).map(clock).collect();
    sandbox.write("nvr.asm", format!("{reading} IN 1\n MOV B,A\n{} HLT\n", clock(5)));
    for bit in [1, 0] {
        let summary =
            crate::summary(&sandbox, "run nvr.asm --board nvr.toml --interpret --battery b");
        assert_eq!(summary["registers"]["b"], bit);
    }
}
