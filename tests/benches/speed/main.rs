//! Measures every row of `docs/performance.md`, and prints the table.
//!
//! `cargo bench -p romlift-tests --bench speed -- [--runs N] [GROUP...]`

mod builds;
mod c_interface;
mod costs;
mod peers;
mod ports;
mod process;
mod race;
mod report;
mod slices;
mod speeds;
mod table;
mod web_assembly;
mod work;

use std::process::ExitCode;

use table::Table;

/// Each group's name, and what adds its rows.
type Group = (&'static str, fn(&mut Table));

const GROUPS: &[Group] = &[
    ("bench", speeds::upd7810_benchmark),
    ("exerciser", speeds::exerciser),
    ("basic", speeds::basics),
    ("midi", speeds::synthesizers),
    ("port", ports::ports),
    ("slices", slices::slices),
    ("c", c_interface::against_rust),
    ("wasm", web_assembly::against_native),
    ("shares", costs::native_shares),
    ("start", costs::cached_start),
    ("waiting", costs::waiting),
    ("memory", costs::memory_growth),
    ("analysis", costs::analysis_times),
    ("debugger", costs::going_backwards),
    ("report", report::in_a_browser),
    ("build", builds::builds),
];

fn main() -> ExitCode {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --benches` starts this too, but without the flag.
    if arguments.extract_if(.., |argument| argument == "--bench").count() == 0 {
        return ExitCode::SUCCESS;
    }
    let Some((runs, groups)) = parse(&arguments) else {
        let names: Vec<&str> = GROUPS.iter().map(|&(name, _)| name).collect();
        eprintln!("usage: [--runs N] [GROUP...]\ngroups: {}", names.join(" "));
        return ExitCode::from(2);
    };
    let mut table = Table::start(runs);
    groups.iter().for_each(|(_, measure)| measure(&mut table));
    ExitCode::SUCCESS
}

fn parse(arguments: &[String]) -> Option<(usize, Vec<Group>)> {
    let (mut runs, mut groups) = (5, Vec::new());
    let mut arguments = arguments.iter();
    while let Some(argument) = arguments.next() {
        if argument == "--runs" {
            runs = arguments.next()?.parse().ok().filter(|&runs| runs > 0)?;
        } else {
            groups.push(*GROUPS.iter().find(|(name, _)| name == argument)?);
        }
    }
    Some((runs, if groups.is_empty() { GROUPS.to_vec() } else { groups }))
}
