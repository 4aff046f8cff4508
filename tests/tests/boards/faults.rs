//! A faulty board is refused with its file, its place and the cause.

use romlift_tests::Sandbox;

use crate::{EVERY_KEY, parse};

/// What is changed in the fixture, to what, the text on the line blamed, and the cause.
#[rustfmt::skip]
const FAULTS: &[(&str, &str, &str, &str)] = &[
    ("version = 1", "version = 2\nnew_key = 1", "version = 2", "version 1"),
    ("version = 1", "version = \"1\"", "version =", "write 1 without quotes"),
    ("version = 1", "version = 1.0", "version =", "a whole number as the version"),
    ("0x76", "'118'", "unmapped =", "write 118 without quotes"),
    ("cpm = false", "cpm = 'false'", "cpm", "write false without quotes"),
    ("crystal =", "crystal\u{A0}=", "crystal", "a no-break space (U+00A0)"),
    ("crystal = ", "crystal =\u{202F}", "crystal", "a no-break space (U+202F)"),
    ("crystal =", "\u{3000}crystal =", "crystal", "a special space (U+3000)"),
    ("0x76", "0x76\u{A0}", "unmapped =", "a no-break space (U+00A0)"),
    ("\"i8085\"", "\u{201C}i8085\u{201D}", "cpu", "a typographic quote (U+201C)"),
    ("\"i8085\"", "\"i8085\u{200B}\"", "cpu", "an invisible character (U+200B)"),
    ("\"latch\"", "\"latch\u{A0}\"", "latch\u{A0}", "a no-break space (U+00A0)"),
    ("\"i8085\"", "\"i8086\"", "cpu", "the choices here are"),
    ("\"latch\"", "\"8271\"", "8271", "and `custom` for a device"),
    ("\"latch\"", "\"mc6821\"", "6821", "and `custom` for a device"),
    ("\"latch\"", "\"uPD82C55AC-2\"", "82C55", "did you mean `8255`"),
    ("crystal =", "crystall =", "crystall", "did you mean `crystal`"),
    ("\"i8085\"", "8085", "cpu", "did you mean `i8085`"),
    ("\"i8085\"", "\"z80\"", "cpu", "the choices here are upd7810"),
    ("\"i8085\"", "\"i8085", "cpu", "string"),
    ("\"6.144 MHz\"", "6.144", "crystal", "whole number of hertz"),
    ("\"6.144 MHz\"", "0", "crystal", "from 1 Hz"),
    ("start = 0x8000", "start = 8000", "start", "0x8000 for hex, or 0x1F40 for decimal"),
    ("start = 0x8000", "start = 0x10000", "start", "beyond FFFFH"),
    ("start = 0x8000", "start = \"80G0\"", "start", "`80G0` is not an address"),
    ("0x76", "256", "unmapped =", "from 0 to 255"),
    ("0x76", "-1", "unmapped =", "from 0 to 255"),
    ("cpm = false", "cpm = 1", "cpm", "`true` or `false`"),
    ("cpm = false", "cpm = false\ncpm = true", "cpm = true", "duplicate"),
    ("[[memory]]", "[[memroy]]", "memroy", "did you mean `memory`"),
    ("\"ram\"", "\"rma\"", "rma", "did you mean `ram`"),
    ("range = \"0000-3FFF\"", "", "[[memory]]", "`range` is missing"),
    ("\"4000-FFFF\"", "\"FFFF-4000\"", "FFFF-4000", "before it starts"),
    ("\"4000-FFFF\"", "\"3000-FFFF\"", "[[memory]]\nkind = \"mirror\"", "the range that it repeats"),
    ("battery = true", "write_through = true", "write_through", "is for rom, but this is ram"),
    ("\"boot\"", "\"ram\"", "[[memory]]\nname", "two regions are named `ram`"),
    ("\"control.Q\"", "\"contrl.Q\"", "bank", "did you mean `control`"),
    ("value = 0x01", "value = 0x04", "bank", "can never be 04H"),
    ("\"latch\"", "\"lacth\"", "lacth", "did you mean `latch`"),
    ("kind = \"latch\"", "knid = \"latch\"", "knid", "did you mean `kind`"),
    ("initial =", "intial =", "intial", "did you mean `initial`"),
    ("initial = 0x01", "initial = 0x100", "initial", "must be a number"),
    ("access = \"write\"", "acess = \"write\"", "acess", "did you mean `access`"),
    ("memory = \"8000", "memry = \"8000", "memry", "did you mean `memory`"),
    ("\"switches\"", "\"Control\"", "Control", "is taken"),
    ("\"switches\"", "\"a.b\"", "a.b", "letters, digits"),
    ("\"00-FF\"", "\"00-100\"", "00-100", "the last port is FFH"),
    ("match = 0x00", "match = 0x08", "select =", "no address can match"),
    ("\"RST6.5\" =", "\"RST6.6\" =", "RST6.6", "did you mean `RST6.5`"),
    ("\"RST6.5\" =", "SOD =", "SOD =", "is an output"),
    ("\"RST6.5\" =", "SID =", "SID = \"", "driven twice"),
    ("& !SOD", "& (SOD", "(SOD", "expected `)` at the end"),
    ("control.Q4-7", "control.Q4-6", "Q4-6", "has 3 bits, but `switches.D0-3` has 4"),
    ("control.Q7", "control.Q8", "Q8", "there is no pin `control.Q8`"),
    ("SID = 1", "SID = 2", "SID = 2", "carries 0 to 1, not 2"),
    ("SID = 1", "SID = 2000000", "SID = 2", "a clock has a unit"),
    ("SID = 1", "switches.D4-7 = \"1 kHz\"", "1 kHz", "a clock needs one pin"),
];

#[test]
fn each_fault_is_shown_at_its_line() {
    let mut wrong = Vec::new();
    for &(old, new, blamed, cause) in FAULTS {
        let text = EVERY_KEY.replacen(old, new, 1);
        let line = 1 + text[..text.find(blamed).unwrap()].matches('\n').count();
        let message = parse(&text).map_or_else(|error| error.to_string(), |_| "accepted".into());
        if !message.contains(&format!("test.toml:{line}:")) || !message.contains(cause) {
            wrong.push(format!("{new}: expected line {line} and {cause:?}, not\n{message}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

const BARE: &str = "cpu = 'upd7810'\ncrystal = 1\nmemory = { kind = 'rom', range = 'image' }\n";

#[test]
fn the_command_refuses_a_faulty_board_with_status_2() {
    let sandbox = Sandbox::new();
    sandbox.write("rom.bin", [0; 16]);
    let regions = "[[memory]]\nkind = 'ram'\nrange = 0\n".repeat(2000);
    for (contents, cause) in [
        (String::new(), "empty"),
        ("cpu = 'i8080'".into(), "`crystal` is missing"),
        (format!("cpu = 'i8080'\ncrystal = 1\n{regions}"), "the limit is 256"),
        (EVERY_KEY.replace("i8085", "upd7810"), "has no wait states"),
        (format!("{BARE}device = {{ name = 'a', kind = 'latch', ports = 0 }}"), "has no I/O space"),
        (format!("{BARE}cpm = true"), "CP/M needs an 8080"),
        (format!("cpu = {}", "[".repeat(100_000)), "recurs"),
        ("# padding\n".repeat(200_000), "1 MB"),
    ] {
        sandbox.write("board.toml", contents);
        sandbox
            .run("run rom.bin --interpret --board board.toml")
            .is_refused(&["board.toml", cause]);
    }
    sandbox.run("run rom.bin --interpret --board altiar").is_refused(&["did you mean `altair`"]);
    sandbox
        .run("run rom.bin --interpret --board lost.toml")
        .is_refused(&["lost.toml", "cannot read"]);
}

/// `ROMLIFT_FUZZ_CASES` makes the run longer.
#[test]
fn a_mangled_board_is_opened_or_refused_by_name() {
    let cases = std::env::var("ROMLIFT_FUZZ_CASES").map_or(1000, |count| count.parse().unwrap());
    let scraps: Vec<&str> =
        "\" ' ''' \"\"\" \\ $ - . = [ ] { } , # ! & | 0 9 F H µ \n 0xFFFF".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut opened = 0;
    for _ in 0..cases {
        let mut text: Vec<char> = EVERY_KEY.chars().collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..text.len() - 12);
            let from = random.usize(..text.len() - 12);
            let new: Vec<char> = match random.u8(..3) {
                0 => text[from..from + random.usize(..12)].to_vec(),
                _ => random.choice(&scraps).unwrap().chars().collect(),
            };
            text.splice(at..at + random.usize(..3), new);
        }
        match parse(&String::from_iter(text)) {
            Ok(_) => opened += 1,
            Err(error) => assert!(error.to_string().contains("test.toml"), "{error}"),
        }
    }
    assert!(0 < opened && opened < cases);
}
