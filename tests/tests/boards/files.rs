//! Board files that are right, however they are spelt.

use romlift::internal::board::{self, Overrides, parse_frequency};
use romlift_runtime::{Board, Cpu, Image, RegionKind};
use romlift_tests::{Sandbox, repository};

use crate::{EVERY_KEY, every_key, parse};

fn load(name: impl AsRef<std::path::Path>, image: &Image) -> Board {
    board::load(name, image, Overrides::default()).unwrap()
}

#[test]
fn version_1_opens() {
    assert_eq!(parse(EVERY_KEY).unwrap(), every_key::board());
}

#[test]
fn a_board_is_written_as_the_rust_that_builds_it() {
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    let (_, body) = include_str!("every_key.rs").split_once("::Board ").unwrap();
    assert_eq!(squeeze(&board::to_tokens(&every_key::board()).to_string()), squeeze(body));
}

#[test]
fn every_builtin_and_example_board_opens() {
    for name in board::builtin_names() {
        assert_eq!(load(name, &Image::new()).name, name);
    }
    let examples = std::fs::read_dir(repository("examples/boards")).unwrap();
    let paths = examples.map(|entry| entry.unwrap().path());
    let boards: Vec<Board> = paths
        .filter(|path| path.extension().is_some_and(|it| it == "toml"))
        .filter(|path| !std::fs::read_to_string(path).unwrap().contains("[[processor]]"))
        .map(|path| load(path, &Image::new()))
        .collect();
    assert!(boards.iter().any(|board| board.name == "sdk85"));
}

#[test]
fn a_bare_chip_has_the_image_as_rom_in_whole_4k_and_ram_above() {
    for (name, size, last) in [
        ("upd7810", 1, 0x0FFF),
        ("upd7810", 0x1000, 0x0FFF),
        ("upd78c10", 0x1001, 0x1FFF),
        ("upd7811", 0x2000, 0x1FFF),
        ("upd78c11", 1, 0x0FFF),
        ("upd78c12", 1, 0x1FFF),
        ("upd78c14", 1, 0x3FFF),
        ("upd78c17", 1, 0x0FFF),
        ("upd78c18", 1, 0x7FFF),
    ] {
        let board = load(name, &Image::new().segment(0, vec![0; size]));
        let kind_at = |address| board.regions[board.load_region(address, None).unwrap().0].kind;
        assert_eq!((board.cpu.name(), board.states_per_second()), (name, 4e6));
        assert_eq!(
            [kind_at(last), kind_at(last + 1)],
            [RegionKind::Rom, RegionKind::Ram],
            "{name}"
        );
    }
}

#[test]
fn the_altair_starts_at_the_images_start_or_else_its_lowest_address() {
    let image = Image::new().segment(0x3000, [0]).segment(0x2000, [0]);
    assert_eq!(load("altair", &image).entry(), 0x2000);
    assert_eq!(load("altair", &image.starting_at(0x3000)).entry(), 0x3000);
}

#[test]
fn the_command_line_overrides_processor_and_crystal() {
    let overrides = Overrides { cpu: Some(Cpu::I8085), crystal_hz: Some(10_000_000) };
    let board = board::load("cpm", &Image::new(), overrides).unwrap();
    assert_eq!((board.cpu, board.states_per_second()), (Cpu::I8085, 5e6));
}

#[test]
fn addresses_and_ranges_have_several_spellings() {
    for (old, spellings) in [
        (
            "0x8000",
            &["8000H", "8000h", "$8000", "\"8000\"", "'$8000'", "\"0X8000\"", "0x80_00"][..],
        ),
        ("0xE5", &["0E5H", "E5H", "$e5", "229", "\"0xE5\""]),
        (
            "\"4000-FFFF\"",
            &[
                "4000-FFFF",
                "0x4000-0xFFFF",
                "\"$4000 - $FFFF\"",
                "[4000H, 0FFFFH]",
                "\"4000–FFFF\"",
            ],
        ),
        ("\"6.144 MHz\"", &["6144000", "6_144_000", "\"6144kHz\"", "6144000.0", "\"6144000\""]),
    ] {
        for spelling in spellings {
            let text = EVERY_KEY.replacen(&format!("= {old}"), &format!("= {spelling}"), 1);
            assert_ne!(text, EVERY_KEY);
            assert_eq!(parse(&text).unwrap(), every_key::board(), "{spelling}");
        }
    }
}

#[test]
fn frequencies_are_whole_hertz() {
    assert_eq!(parse_frequency("11.0592 MHz"), Some(11_059_200));
    assert_eq!(parse_frequency("12M"), Some(12_000_000));
    assert_eq!(parse_frequency("153.6khz"), Some(153_600));
    for wrong in ["", "MHz", "1.5", "1.0000001 MHz", "-1", "+1", "1e6", "1.2.3 kHz", "12 µHz"] {
        assert_eq!(parse_frequency(wrong), None, "{wrong}");
    }
}

#[test]
fn any_usual_text_encoding_gives_the_same_board() {
    let utf16 = "\u{FEFF}".encode_utf16().chain(EVERY_KEY.encode_utf16());
    let sandbox = Sandbox::new();
    for bytes in [
        EVERY_KEY.replace('\n', "\r\n").into_bytes(),
        EVERY_KEY.replace('\n', "\r").into_bytes(),
        EVERY_KEY.replace('\n', " \t\n\n").into_bytes(),
        format!("\u{FEFF}{EVERY_KEY}").into_bytes(),
        format!("{EVERY_KEY}\x1A\x1A\0\0").into_bytes(),
        utf16.flat_map(u16::to_le_bytes).collect(),
        [b"# 0.32 \xB5s, \x93slow\x94\n", EVERY_KEY.as_bytes()].concat(),
    ] {
        assert_eq!(load(sandbox.write("board.toml", bytes), &Image::new()), every_key::board());
    }
}

#[test]
fn a_crystal_may_be_written_in_any_unit_up_to_its_limit() {
    let sandbox = romlift_tests::Sandbox::new();
    sandbox.write("rom.bin", [0; 4]);
    let analyze = |crystal: &str| {
        let mut command = sandbox.command("analyze rom.bin --board upd7810 -o a.json --crystal");
        romlift_tests::Outcome::of(command.arg(crystal), b"")
    };
    for (text, hz) in
        [("1 GHz", 1_000_000_000), ("0.012ghz", 12_000_000), ("4\u{A0}MHz", 4_000_000)]
    {
        analyze(text).succeeds();
        assert_eq!(sandbox.read_json("a.json")["board"]["crystal_hz"], hz);
    }
    analyze("1.1 GHz").is_refused(&["to 1 GHz"]);
}
