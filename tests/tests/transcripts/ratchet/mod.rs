//! Figures on real firmware may improve, but never get worse than those in `tests/data/ratchet/`.
//!
//! To add a figure, add a column below and renew the table; docs/testing.md has the commands.

mod subject;
mod table;

use std::collections::BTreeSet;
use std::{env, fs};

use romlift_tests::repository;
use serde_json::Value;

use subject::{Input, Subject, addresses, list};
use table::Better::{Higher, Lower};
use table::{Better, Figure, Table};

/// Each image, its board, and what it is given when it runs.
const ROWS: &[(&str, &str, Input)] = &[
    ("mks7-main.bin", "upd7810", Input::Notes),
    ("cz101.bin", "cz101", Input::Notes),
    ("sbc78c14.bin", "upd78c14", Input::Seconds(1)),
    ("TST8080.COM", "cpm", Input::None),
    ("8080PRE.COM", "cpm", Input::None),
    ("CPUTEST.COM", "cpm", Input::None),
    ("8080EXM.COM", "cpm", Input::Seconds(1000)),
    ("MBASIC.COM", "cpm", Input::Keys("mbasic")),
    ("forth80c.asm", "cpm", Input::Keys("forth80c")),
    ("altair8k.hex", "altair", Input::Keys("altair8k")),
    ("tinybasic.hex", "altair", Input::Keys("tinybasic")),
    ("minimax85.bin", "minimax8085", Input::Keys("minimax85")),
    ("msbasic85.hex", "rc2014-8085", Input::Keys("msbasic85")),
    ("sdk85.hex", "sdk85", Input::Seconds(5)),
];

type Column = (&'static str, Better, fn(&Subject) -> Figure);

/// The figures that need no build.
const ANALYSIS: &[Column] = &[
    // Proven instructions.
    ("instructions", Higher, |it| count(it, "instructions", |_| true)),
    // Instructions that a run executes, and that were neither proven nor guessed.
    ("missed", Lower, missed),
    // Computed jumps with all of their targets, those without, and those of these that a run takes.
    ("complete", Higher, |it| count(it, "computed_jumps", |jump| jump["complete"] == true)),
    ("open", Lower, |it| count(it, "computed_jumps", is_open)),
    ("open_run", Lower, open_jumps_that_run),
    // The program's bounds.
    ("stack", Lower, |it| bound(it, "/bounds/stack/most")),
    ("off", Lower, |it| bound(it, "/bounds/interrupts_off/most")),
    ("latency", Lower, |it| bound(it, "/bounds/latency/most")),
    ("start_up", Lower, |it| bound(it, "/bounds/start_up/most")),
    // Routines with a bound on time, with one on the stack, and with all registers known.
    ("timed", Higher, |it| count(it, "routines", |it| it["states"]["most"].is_u64())),
    ("stacked", Higher, |it| count(it, "routines", |it| it["stack"]["most"].is_u64())),
    ("registers", Higher, |it| count(it, "routines", |it| it["registers_complete"] == true)),
    // Routines whose Rust has no labelled block.
    ("structured", Higher, structured),
];

/// The figures that need a native build of each image.
const NATIVE: &[Column] = &[
    // The percentage of the running states that are native, with no hints and no profile.
    ("native", Higher, native_share),
];

fn count(subject: &Subject, field: &str, counts: impl Fn(&Value) -> bool) -> Figure {
    Some(list(subject.report(), field).iter().filter(|item| counts(item)).count() as f64)
}

fn bound(subject: &Subject, pointer: &str) -> Figure {
    subject.report().pointer(pointer)?.as_f64()
}

fn missed(subject: &Subject) -> Figure {
    let known = |field| addresses(list(subject.report(), field));
    let known = &known("instructions") | &known("guessed_instructions");
    Some(subject.executed().difference(&known).count() as f64)
}

fn is_open(jump: &Value) -> bool {
    jump["complete"] == false && jump["is_return"] != true
}

fn open_jumps_that_run(subject: &Subject) -> Figure {
    let has_run = |jump: &Value| subject.executed().contains(&jump["address"].as_u64().unwrap());
    count(subject, "computed_jumps", |jump| is_open(jump) && has_run(jump))
}

fn structured(subject: &Subject) -> Figure {
    let labelled: BTreeSet<u64> =
        subject.proven_rust().iter().flat_map(|file| labelled_functions(file)).collect();
    count(subject, "routines", |routine| {
        list(routine, "instructions").iter().all(|at| !labelled.contains(&at.as_u64().unwrap()))
    })
}

/// The address of the first instruction in each function that has a labelled block.
fn labelled_functions(file: &str) -> Vec<u64> {
    let is_label = |line: &str| {
        let code = line.split("//").next().unwrap().trim();
        code.contains('\'') && code.ends_with(": {")
    };
    let address = |line: &str| u64::from_str_radix(line.split_once(" // ")?.1.get(..4)?, 16).ok();
    let labelled = file.split("\n}\n").filter(|function| function.lines().any(is_label));
    labelled.map(|function| function.lines().find_map(address).unwrap()).collect()
}

fn native_share(subject: &Subject) -> Figure {
    let states = |kind: &str| subject.native_run()[kind].as_u64().unwrap();
    let native = states("native_states");
    Some((10_000 * native / (native + states("interpreted_states"))) as f64 / 100.0)
}

fn check(name: &str, columns: &[Column]) {
    let path = repository(&format!("tests/data/ratchet/{name}.txt"));
    let mut table = Table::parse(&fs::read_to_string(&path).unwrap_or_default());
    let only = env::var("ROMLIFT_ONLY").unwrap_or_default();
    let rows: Vec<_> = ROWS.iter().filter(|(image, ..)| image.contains(&only)).collect();
    assert!(!rows.is_empty(), "ROMLIFT_ONLY is part of no image's name");
    let mut faults = Vec::new();
    for &(image, board, input) in rows {
        let subject = Subject::new(image, board, input);
        for &(column, better, measure) in columns {
            if let Some(change) = table.update(image, column, better, measure(&subject)) {
                println!("{}", change.text);
                faults.extend((!change.is_better).then_some(change.text));
            }
        }
    }
    let rows: Vec<_> = ROWS.iter().map(|row| row.0).collect();
    let text = table.print(&rows, &columns.iter().map(|column| column.0).collect::<Vec<_>>());
    println!("{text}");
    if env::var_os("ROMLIFT_RENEW").is_some() {
        fs::write(path, text).unwrap();
    } else {
        assert!(faults.is_empty(), "{}\nROMLIFT_RENEW=1 accepts this", faults.join("\n"));
    }
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS and ROMLIFT_EXPECTED"]
fn analysis() {
    check("analysis", ANALYSIS);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS and ROMLIFT_EXPECTED"]
fn native() {
    check("native", NATIVE);
}

#[test]
fn only_a_labelled_block_counts_as_unstructured() {
    let file = "/// `0100`\npub fn a() {\n    'loop_0100: loop {\n        b(); // 0100  NOP\n}\n\n\
        pub fn b() {\n    c(); // 01A0  CPI 'x: {\n}\n\n\
        pub fn c() {\n    'to_0204: {\n        d(); // 02F0  NOP\n        e(); // 0201  NOP\n}\n";
    assert_eq!(labelled_functions(file), [0x02F0]);
}
