//! Code is inserted into a relocatable listing, and `diff` reviews the result.

use std::fs;

use romlift_tests::{Sandbox, corpus, repository};
use serde_json::Value;

/// Firmware that is in a sandbox as `old.bin`, with a script that fails unless it behaves.
struct Subject {
    sandbox: Sandbox,
    cpu: &'static str,
    board: String,
}

impl Subject {
    fn new(image: Vec<u8>, cpu: &'static str, board: &str, script: &str) -> Self {
        let sandbox = Sandbox::new();
        let example = repository(&format!("examples/boards/{board}.toml"));
        sandbox.write("old.bin", image);
        sandbox.write("script", script);
        sandbox.write("lesson", script);
        let board = if example.exists() {
            sandbox.copy(example).display().to_string()
        } else {
            board.into()
        };
        Self { sandbox, cpu, board }
    }

    fn assembled(source: &str, cpu: &'static str, board: &str, script: &str) -> Self {
        let subject = Self::new(Vec::new(), cpu, board, script);
        subject.sandbox.write("source.asm", source);
        subject.sandbox.run(&format!("asm source.asm --cpu {cpu} -o old.bin")).succeeds();
        subject
    }

    fn run(&self, words: &str) -> romlift_tests::Outcome {
        self.sandbox.run(&format!("{words} --board {}", self.board))
    }

    fn listing(&self, flags: &str) -> String {
        if flags.contains("--profile") {
            self.run("run old.bin --script lesson --profile profile --learn-pointers").succeeds();
        }
        let listing =
            self.run(&format!("disasm old.bin --relocatable {flags}")).succeeds().stdout_text();
        self.assemble(&listing).succeeds();
        assert!(self.sandbox.read("new.bin") == self.sandbox.read("old.bin"));
        listing
    }

    fn assemble(&self, listing: &str) -> romlift_tests::Outcome {
        self.sandbox.write("new.asm", listing);
        self.sandbox.run(&format!("asm new.asm --cpu {} -o new.bin", self.cpu))
    }

    fn diff(&self, flags: &str) -> Value {
        serde_json::from_slice(
            &self.run(&format!("diff old.bin new.bin --format json {flags}")).succeeds().stdout,
        )
        .unwrap()
    }

    /// Inserts a NOP before random instructions in turn, and gives the number that assembled.
    fn patch_at_random(&self, flags: &str, count: usize) -> usize {
        let listing = self.listing(flags);
        let lines: Vec<&str> = listing.lines().collect();
        let is_place = |&index: &usize| {
            let Some((code, _)) = lines[index].split_once(" ; ") else { return false };
            let mnemonic = code.split_whitespace().find(|word| word.len() > 1);
            code.starts_with(' ') && !["DB", "DW", "DS"].contains(&mnemonic.unwrap_or("DB"))
        };
        let places: Vec<usize> = (0..lines.len()).filter(is_place).collect();
        let (mut rng, mut assembled, mut faults) = (fastrand::Rng::with_seed(16), 0, Vec::new());
        for index in std::iter::repeat_with(|| places[rng.usize(..places.len())]).take(count) {
            let outcome = self.assemble(
                &[&lines[..index], &["        NOP"], &lines[index..]].concat().join("\n"),
            );
            if outcome.status != Some(0) {
                println!(
                    "refused before {}: {}",
                    lines[index],
                    outcome.is_refused(&["new.asm:"]).stderr.lines().next().unwrap()
                );
                continue;
            }
            assembled += 1;
            let run = self.run("run new.bin --script script --interpret");
            let differing = differing(&self.diff(flags));
            if run.status != Some(0)
                || !matches!(&differing[..], [only] if only.starts_with("changed"))
            {
                faults.push(format!("before {}: {differing:?} {}", lines[index], run.stderr));
            }
        }
        println!("{assembled} of {count} assembled");
        assert!(faults.is_empty(), "{}", faults.join("\n"));
        assembled
    }
}

fn differing(comparison: &Value) -> Vec<String> {
    let routines = comparison["routines"].as_array().unwrap().iter();
    let differing = routines.filter(|it| it["status"] != "same" && it["status"] != "moved");
    differing
        .map(|it| format!("{} {}", it["status"].as_str().unwrap(), it["name"].as_str().unwrap()))
        .collect()
}

fn source(lines: &str) -> String {
    lines.split('|').map(|line| format!(" {}\n", line.trim())).collect()
}

/// Prints four texts: through a record in data, two split bytes, a table that no run reads
/// whole, and a pointer whose low byte alone is stepped.
const POINTERS: &str = "LXI SP,0|MVI A,3|OUT 10H|MVI A,15H|OUT 10H|JMP main|ORG 100H|main: LDA record+1|MOV L,A|LDA record+2|MOV H,A|CALL print
    |MVI L,LOW two|MVI H,HIGH two|CALL print|LXI H,table|INX H|INX H|MOV E,M|INX H|MOV D,M|XCHG|CALL print|LXI H,last|INR L|CALL print|HLT
    |print: IN 10H|ANI 2|JZ print|MOV A,M|ORA A|RZ|OUT 11H|INX H|JMP print
    |record: DB 7|DW one|DB 9|table: DW one,three,two|one: DB 'one ',0|two: DB 'two ',0|three: DB 'three ',0|last: DB '-four',0";
const FOUR_TEXTS: &str = "expect \"one two three four\" within 1s";

#[test]
fn a_profile_finds_pointers_in_records_tables_and_single_bytes() {
    let subject = Subject::assembled(&source(POINTERS), "i8080", "altair", FOUR_TEXTS);
    let listing = subject.listing("--profile profile");
    assert_eq!(listing.matches(" DW ").count(), 4, "{listing}");
    assert!(listing.contains("L,LOW ") && listing.contains("H,HIGH "), "{listing}");
    assert_eq!(subject.patch_at_random("--profile profile", 4), 4);
}

#[test]
fn a_distance_behind_a_call_grows_with_the_code_that_it_passes_over() {
    let call = |count| format!("CALL leap|DB {}|{}", 3 * count, "LXI B,0|".repeat(count));
    let leap = "HLT|leap: XTHL|MOV E,M|INX H|MVI D,0|DAD D|XTHL|RET";
    let subject = Subject::assembled(
        &source(&([1, 2, 1, 3, 1].map(call).concat() + leap)),
        "i8080",
        "altair",
        "",
    );
    subject.sandbox.write("hints.toml", "[[routine]]\naddress = 0x2D\ninline = 1");
    subject
        .assemble(&subject.listing("--hints hints.toml").replacen("        LXI", " NOP\n LXI", 1))
        .succeeds();
    assert_eq!(subject.sandbox.read("new.bin")[3..6], [4, 0, 0x01]);
}

#[test]
fn a_text_that_passes_for_code_does_not_follow_labels() {
    // A stored constant may be where `JB` goes, and `TAB` is a jump to `far`.
    let lines = "JMP start|ORG 100H|start: LXI SP,0|CALL far|LXI H,text|SHLD 8000H|MOV A,PA|MOV B,A|MOV C,A|JB
        |text: DB 12H,'BRASSTAB',0B8H|ORG 4241H|far: RET";
    let subject = Subject::assembled(&source(lines), "upd7810", "upd7810", "");
    subject.assemble(&subject.listing("").replace("sub_4241:", " NOP\nsub_4241:")).succeeds();
    let new = subject.sandbox.read("new.bin");
    assert_eq!(new[0x103..0x106], [0x40, 0x42, 0x42]);
    assert_eq!(new[0x113..0x11B], *b"BRASSTAB");
}

#[test]
fn a_hint_declares_pointers_to_data() {
    let subject = Subject::assembled(
        &source("HLT|DB 1|DW text|DB 2|DW text+1|text: DB 'abcdef'"),
        "i8080",
        "altair",
        "",
    );
    subject.sandbox.write("hints.toml", "[[pointers]]\naddress = 2\nentries = 2\nstride = 3");
    subject
        .assemble(&subject.listing("--hints hints.toml").replace("        HLT", " NOP\n HLT"))
        .succeeds();
    assert_eq!(subject.sandbox.read("new.bin")[..9], [0, 0x76, 1, 8, 0, 2, 9, 0, b'a']);
}

#[test]
fn what_must_not_move_is_refused_with_its_reason() {
    let lines = "MOV A,PB|ANI A,2|TABLE|JB|DW one,two|one: LXI H,text|ADI L,1|LDAX H|two: JR two|DB 240 DUP (1,2)|text: DB 1,2";
    let subject = Subject::assembled(&source(lines), "upd7810", "upd7810", "wait 1ms");
    let listing = subject.listing("--profile profile");
    subject.assemble(&listing.replace("| JB", "| NOP\n | JB")).is_refused(&["TABLE reads"]);
    // The text begins at 01F3, so this puts a page's end between its two bytes.
    subject.assemble(&listing.replace("        LDAX", " DS 12,0\n LDAX")).is_refused(&["one page"]);
}

#[test]
fn nothing_goes_between_lines_that_belong_together() {
    let lines = "LXI SP,0|MOV A,PB|EQI A,1|JR second|MVI A,1|second: MVI A,2|CALL test|MOV B,A|CALL take|DB 7
        |MOV A,PC|DCR A|DCR B|NOP|end: JR end|test: OFFI A,1|RETS|RET|take: POP H|LDAX H+|PUSH H|RET";
    let subject = Subject::assembled(&source(lines), "upd7810", "upd7810", "");
    let listing = subject.listing("");
    let lines: Vec<&str> = listing.lines().collect();
    let is_refused = |&index: &usize| {
        let patched = [&lines[..index], &[" CALL 0"], &lines[index..]].concat().join("\n");
        let outcome = subject.assemble(&patched);
        let place = format!("new.asm:{}:", index + 1);
        outcome.status != Some(0)
            && outcome.is_refused(&["belong together", &place]).status.is_some()
    };
    let places = (0..lines.len()).filter(|&index| lines[index].contains(" ; "));
    let refused = places.filter(is_refused).map(|it| lines[it].split_whitespace().nth(1).unwrap());
    assert_eq!(Vec::from_iter(refused), ["JR", "MVI", "MOV", "DB", "DCR", "NOP", "RETS"]);
    // The lines themselves may change, and a marked one may join them.
    subject.assemble(&listing.replace("\\ JR ", "| NOP\n \\ JMP")).succeeds();
}

#[test]
fn a_bank_is_relocated_but_for_the_addresses_that_it_shares() {
    let bank = |name: &str| {
        format!(
            "BANK {name}|ORG 4000H|LXI H,list_{name}|MOV A,M|RET|list_{name}: DB 1|DW text_{name}|text_{name}: DB '{name}'"
        )
    };
    let (one, two) = (bank("one"), bank("two"));
    let start = "LXI SP,0|XRA A|OUT 10H|CALL 4000H|MVI A,1|OUT 10H|CALL 4000H|HLT";
    let sandbox = Sandbox::new();
    sandbox.write("old.asm", source(&format!("{start}|{one}|{two}")));
    sandbox.copy(repository("tests/tests/reports/pages/banked.toml"));
    sandbox.write("hints.toml", "[[pointers]]\naddress = 0x4006\nbank = 'two'\nentries = 1");
    let words = "disasm old.asm --board banked.toml --hints hints.toml --relocatable";
    let listing = sandbox.run(words).succeeds().stdout_text();
    assert!(listing.contains("Any data in one: a profile cannot"), "{listing}");
    let (first, second) = listing.split_once("'two'").unwrap();
    let assemble = |old: &str, new: &str| {
        sandbox.write("new.asm", format!("{first}'two'{}", second.replacen(old, new, 1)));
        sandbox.run("asm new.asm --cpu i8080 --bank two -o two.bin")
    };
    assemble("        RET", " NOP\n RET").succeeds();
    assert_eq!(sandbox.read("two.bin"), b"\x21\x06\x40\x7E\x00\xC9\x01\x09\x40two");
    assemble("4000H\n", "4000H\n NOP\n").is_refused(&["4000 in two must stay where it is"]);
}

#[test]
fn short_routines_that_change_places_have_only_moved() {
    let mut routines = [
        "one: MVI B,1|MVI C,2|RET",
        "two: PUSH H|DAD H|DAD D|XCHG|POP H|RET",
        "print: LXI H,text|next: MOV A,M|ORA A|RZ|OUT 11H|INX H|JMP next",
        "both: CALL one|INR A|CALL clear|RET",
        "clear: XRA A|RET",
        "other: MVI B,1|MVI C,3|RET",
    ];
    let program = |routines: &[&str]| {
        let start = "LXI SP,0|CALL one|CALL two|CALL print|CALL both|CALL other|HLT";
        source(&format!("{start}|{}|text: DB 'Hello there',0", routines.join("|")))
    };
    let subject = Subject::assembled(&program(&routines), "i8080", "altair", "");
    let mut rng = fastrand::Rng::with_seed(16);
    for (edit, changed) in [("DAD H", None), ("DAD H|NOP", Some("changed sub_0018"))].repeat(4) {
        rng.shuffle(&mut routines);
        let new = program(&routines).replace("DAD H", &edit.replace('|', "\n "));
        subject.assemble(&new).succeeds();
        let found = subject.diff("");
        assert_eq!(differing(&found), Vec::from_iter(changed), "{new}");
        assert_eq!(found["data"], serde_json::json!([]), "{new}");
    }
}

#[test]
fn a_call_among_calls_is_one_new_line() {
    let routine = |n| format!("r{n}: MVI B,{n}|MVI C,{n}|MVI D,{n}|MVI E,{n}|MVI H,{n}|RET");
    let program =
        |calls: &str| source(&format!("LXI SP,0|{calls}|HLT|{}", [1, 2, 3].map(routine).join("|")));
    let subject = Subject::assembled(&program("CALL r1|CALL r2|CALL r3"), "i8080", "altair", "");
    subject.assemble(&program("CALL r3|CALL r1|CALL r2|CALL r3")).succeeds();
    let text = subject.run("diff old.bin new.bin").succeeds().stdout_text();
    let changes: Vec<&str> = text.lines().filter(|it| it.starts_with(['+', '-'])).collect();
    assert_eq!(changes, ["+       0003  CALL 0026H"], "{text}");
}

#[test]
fn a_routine_that_runs_into_other_code_than_before_has_changed() {
    let long = |n| format!("MVI B,{n}|MVI C,{n}|MVI D,{n}|MVI E,{n}|MVI H,{n}|MVI L,{n}");
    let (first, second, third) = (long(1), long(2) + "|RET", long(3) + "|RET");
    let start = format!("LXI SP,0|CALL first|CALL second|CALL third|HLT|first: {first}");
    let old = source(&format!("{start}|second: {second}|third: {third}"));
    let subject = Subject::assembled(&old, "i8080", "altair", "");
    subject.assemble(&source(&format!("{start}|third: {third}|second: {second}"))).succeeds();
    assert!(!differing(&subject.diff("")).is_empty());
}

#[test]
fn the_monitor_takes_an_instruction_anywhere() {
    let source = fs::read_to_string(repository("examples/firmware/monitor.asm")).unwrap();
    let script = "expect \"Q to quit.\" within 10s\ntype \"E 8000 69 2A B8\\r\" \"G 8000\\r\"\nexpect \"Returned with A=2A\" within 1s";
    assert!(Subject::assembled(&source, "upd7810", "upd7810", script).patch_at_random("", 4) >= 3);
}

#[test]
fn diff_tells_each_status_carries_hints_and_finds_where_behaviour_parts() {
    let program = |first: &str, routines: [&str; 4], text: &str| {
        let start = format!(
            "LXI SP,0|MVI A,3|OUT 10H|MVI A,15H|OUT 10H|CALL {first}|CALL edited|CALL kept|CALL swapped|HLT"
        );
        source(&format!(
            "JMP start|same: MVI C,9|RET|start: CALL same|{start}|{}|text: DB '{text}'",
            routines.join("|")
        ))
    };
    let kept = "kept: LXI H,text|INX H|MOV A,M|OUT 11H|MOV B,A|RLC|XRA B|MOV C,A|RRC|ADD C|CMA|MOV D,A|INR D|MOV E,D|DCR E|ANI 7|ORI 8|XRI 1|RET";
    let swapped = "swapped: PUSH H|PUSH D|DAD H|DAD D|XCHG|DAD H|MOV A,H|SUB D|MOV H,A|MOV A,L|SBB E|MOV L,A|ADI 1|ACI 2|SUI 3|SBI 4|POP D|POP H|RET";
    let old = program(
        "gone",
        [
            "gone: MVI B,1|MVI C,2|RET",
            "edited: MVI D,1|MVI E,2|STC|CMC|DAA|INX B|INX D|DCX H|RET",
            kept,
            swapped,
        ],
        "Hello there",
    );
    let new = program(
        "kept|CALL fresh",
        [
            swapped,
            "edited: MVI D,1|MVI E,3|STC|CMC|DAA|INX B|INX D|DCX H|RET",
            kept,
            "fresh: XRA A|SUB A|ORA B|RET",
        ],
        "Hallo there",
    );
    let subject = Subject::assembled(&old, "i8080", "altair", "wait 20ms");
    subject.assemble(&new).succeeds();
    let address =
        |source: &str, name| romlift_tests::firmware("altair", source).address_of(name).unwrap();
    let hint = |name| {
        format!("[[routine]]\naddress = {:#06X}\nname = \"{name}\" # mine\n", address(&old, name))
    };
    subject.sandbox.write(
        "old.toml",
        ["same", "start", "gone", "edited", "kept", "swapped"].map(hint).concat(),
    );

    let found = subject.diff("--hints old.toml --write-hints new.toml --script script");
    let routines = found["routines"].as_array().unwrap();
    for (name, status) in [
        ("same", "same"),
        ("gone", "removed"),
        ("edited", "changed"),
        ("kept", "moved"),
        ("swapped", "moved"),
    ] {
        let routine = routines.iter().find(|it| it["name"] == name).unwrap();
        assert_eq!(routine["status"], status, "{name} in {found:#}");
        assert_eq!(
            routine["new"].as_u64(),
            (name != "gone").then(|| address(&new, name).into()),
            "{name}"
        );
    }
    assert!(
        routines.iter().any(|it| it["status"] == "added" && it["new"] == address(&new, "fresh")),
        "{found:#}"
    );
    assert_eq!(
        (&found["data"][0]["old_bytes"][0], &found["data"][0]["new_bytes"][0]),
        (&101.into(), &97.into())
    );
    assert_eq!(found["behaviour"]["byte"], 0);
    let carried = subject.sandbox.read_text("new.toml");
    assert!(
        carried.contains(&format!("{:04X}\nname = \"kept\" # mine", address(&new, "kept"))),
        "{carried}"
    );
    assert!(carried.contains("# name = \"gone\""), "{carried}");

    subject.sandbox.write("old.toml", hint("edited").replace("\"edited\"", "\"<b>\""));
    let page =
        subject.run("diff old.bin new.bin --hints old.toml --format html").succeeds().stdout_text();
    assert!(page.contains("Changed: &lt;b&gt;") && page.contains("MVI E,03H</ins>"), "{page}");
}

fn real(image: &str, cpu: &'static str, board: &str, script: &str) {
    let subject = Subject::new(fs::read(corpus(image)).unwrap(), cpu, board, script);
    assert!(subject.patch_at_random("--profile profile", 20) >= 15);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_mks7_takes_an_instruction_anywhere() {
    let notes = [("90 3C 64", "90 3C 63"), ("92 40 64", "92 40 63"), ("80 3C 00", "80")];
    let steps = notes.map(|(note, echo)| format!("send {note}\nexpect {echo} within 1s\n"));
    real("mks7-main.bin", "upd7810", "upd7810", &format!("wait 1s\n{}", steps.concat()));
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_cz101_takes_an_instruction_anywhere() {
    let preset = &fs::read(corpus("cz101.bin")).unwrap()[0x6000..0x6080];
    let nibbles: String =
        preset.iter().map(|byte| format!("{:02X} {:02X} ", byte & 15, byte >> 4)).collect();
    let script = format!(
        "expect screen \"*PRESET*  NO.01\" within 1s\nexpect screen \"BRASS ENS.1\" within 1s\nwait 500ms\n\
         pin keys.R4C0 0\nexpect 90 3C 40 within 1s\npin keys.R4C0 1\nwait 100ms\n\
         send F0 44 00 00 70 10 00\nexpect F0 44 00 00 70 30 within 1s\nsend 70 31\nexpect {nibbles}F7 within 1s"
    );
    real("cz101.bin", "upd7810", "cz101", &script);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS and ROMLIFT_EXPECTED"]
fn the_minimax8085_takes_an_instruction_anywhere() {
    let folder = std::path::PathBuf::from(std::env::var_os("ROMLIFT_EXPECTED").unwrap());
    let [keys, answer] = ["minimax85.stdin", "minimax85.stdout"]
        .map(|name| fs::read_to_string(folder.join(name)).unwrap());
    let script = format!("type {keys:?}\nexpect {answer:?} within 600s");
    let subject =
        Subject::new(fs::read(corpus("minimax85.bin")).unwrap(), "i8085", "minimax8085", &script);
    // Learning is slow, and a smaller sieve runs the same code.
    subject.sandbox.write("lesson", format!("type {:?}\nwait 8s", keys.replace("2000", "50")));
    assert!(subject.patch_at_random("--profile profile", 20) >= 15);
}
