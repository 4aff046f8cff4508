//! The rows that are no ratio of speeds, and no build.

use crate::process::{self, Finished};
use crate::table::{Samples, Table, Target};
use crate::work::{Engine, SYNTHESIZERS, TRANSCRIPTS, Work};

pub const MEGABYTE: f64 = 1e6;

pub fn native_shares(table: &mut Table) {
    let synthesizers =
        SYNTHESIZERS.iter().map(|&(name, image, board)| (name, Work::playing(image, board)));
    let transcripts = TRANSCRIPTS.iter().map(|&(name, image, _)| (image, Work::transcript(name)));
    for (name, work) in synthesizers.chain(transcripts) {
        for (engine, when, required, goal) in [
            (Engine::Native, "first run", 95.0, 99.0),
            (Engine::Profiled, "with a profile", 99.5, 100.0),
        ] {
            let measured = work.as_ref().map_err(|missing| *missing).map(|work| {
                let run = work.run(engine);
                let (native, all) = (run.states("native_states"), run.running_states());
                let detail = format!("{} of {all} states interpreted", all - native);
                (Samples(vec![100.0 * native as f64 / all as f64]), detail)
            });
            let target = Target::at_least(required, Some(goal), "%");
            table.row(&format!("Native share of {name}, {when}"), target, measured);
        }
    }
}

/// Runs a command once to fill the cache, and then takes a figure from each further run.
fn sample(work: &Work, words: &str, runs: usize, figure: fn(Finished) -> f64) -> Samples {
    work.run_to(Engine::Native, Some(1));
    Samples((0..runs).map(|_| figure(process::run(&mut work.command(words), b""))).collect())
}

pub fn cached_start(table: &mut Table) {
    for (name, work) in
        [("`bench.bin`", Ok(Work::benchmark())), ("CZ-101", Work::real("cz101.bin", "cz101"))]
    {
        let measured = work.map(|work| {
            let times =
                sample(&work, "run --states 1", 4 * table.runs, |run| run.wall_seconds * 1e3);
            (times, "elapsed time".into())
        });
        table.row(
            &format!("A cached start of {name}"),
            Target::at_most(50.0, None, " ms"),
            measured,
        );
    }
}

pub fn analysis_times(table: &mut Table) {
    let seconds = |work: &Work| process::run(&mut work.command("analyze"), b"").cpu_seconds;
    for (name, image, board) in SYNTHESIZERS {
        let measured = Work::real(image, board).map(|work| {
            (Samples((0..table.runs).map(|_| seconds(&work)).collect()), "CPU time".into())
        });
        table.row(&format!("Analysing the {name}"), Target::at_most(1.0, None, " s"), measured);
    }
    let noise = (1..=table.runs as u64).map(|seed| seconds(&Work::noise(seed)));
    let measured = Ok((Samples(noise.collect()), "CPU time, other bytes in each run".into()));
    table.row("Analysing 64K of noise", Target::at_most(2.0, None, " s"), measured);
}

pub fn waiting(table: &mut Table) {
    let basic = ("Tiny BASIC", "tinybasic.hex", "altair");
    for (name, image, board) in SYNTHESIZERS.iter().chain([&basic]) {
        let measured = Work::real(image, board).map(|work| {
            work.sandbox.write("wait.txt", "wait 5s\n");
            let load = |run: Finished| 100.0 * run.cpu_seconds / run.wall_seconds;
            (
                sample(&work, "run --realtime --script wait.txt", 1, load),
                "5 s, start included".into(),
            )
        });
        let target = Target::at_most(1.0, None, "%");
        table.row(&format!("Share of a core while {name} waits in real time"), target, measured);
    }
}

pub fn memory_growth(table: &mut Table) {
    let measured = Work::real("cz101.bin", "cz101").map(|work| {
        let [short, long] = ["run --seconds 10", "run --seconds 1000"]
            .map(|words| sample(&work, words, 1, |run| run.peak_bytes / MEGABYTE).median());
        (Samples(vec![long - short]), format!("{short:.1} MB and {long:.1} MB"))
    });
    let target = Target::at_most(1.0, None, " MB");
    table.row("Growth of the CZ-101's memory from 10 to 1,000 emulated seconds", target, measured);
}

pub fn going_backwards(table: &mut Table) {
    let work = Work::benchmark();
    let debug = |states: u64, commands: &str| {
        work.sandbox.write("commands", commands);
        process::run(
            &mut work.command(&format!("debug --states {states} --commands commands")),
            b"",
        )
    };
    let run = |states: u64| process::run(&mut work.command(&format!("run --states {states}")), b"");
    let session = |commands: &str| debug(1_000_000_000, commands);
    let (_, _) = (session(""), run(1));
    let states = 10_000_000_000;
    let overhead = |_| {
        let recorded = debug(states, "continue").cpu_seconds - session("").cpu_seconds;
        100.0 * (recorded / (run(states).cpu_seconds - run(1).cpu_seconds) - 1.0)
    };
    let measured = Ok((Samples((0..table.runs).map(overhead).collect()), "CPU time".into()));
    table.row(
        "Cost of running `bench.bin` in the debugger",
        Target::at_most(20.0, None, "%"),
        measured,
    );

    let steps = format!("continue\n{}", "reverse-stepi\n".repeat(100));
    let each = |_| (session(&steps).wall_seconds - session("continue").wall_seconds) * 10.0;
    let measured = Ok((Samples((0..table.runs).map(each).collect()), "mean of 100".into()));
    table.row("A step back after a billion states", Target::at_most(100.0, None, " ms"), measured);
}
