//! Firmware as a library: 1 ms slices against one unbroken run.

use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use romlift_tests::scratch;

use crate::process;
use crate::race::{Runner, race, rate, ratio};
use crate::table::{Measured, Samples, Table, Target};
use crate::work::{EXERCISER_STATES, PLAYING, SYNTHESIZERS, WARM_UP, Work, midi_stream};

pub fn slices(table: &mut Table) {
    for (name, image, board) in SYNTHESIZERS {
        let measured = Work::real(image, board).and_then(|work| measure(&work, table.runs));
        let work = format!("Extra time for the {name} under MIDI in 1 ms slices");
        table.row(&work, Target::at_most(25.0, Some(10.0), "%"), measured);
    }
}

/// Translates the firmware with these flags, and builds a host against it.
pub fn build(work: &Work, flags: &str, host: &str) -> PathBuf {
    process::run(&mut work.command(&format!("translate --name firmware -o crate {flags}")), b"");
    work.sandbox.write("crate/examples/host.rs", host);
    let target = scratch("slices");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args("build --release --example host --no-default-features".split(' '));
    cargo.args(["--features", "romlift-runtime/slices", "--target-dir"]).arg(&target);
    process::run(cargo.current_dir(work.sandbox.path("crate")), b"");
    target.join(format!("release/examples/host{EXE_SUFFIX}"))
}

/// 8080EXM with a profile, as a library in 1 ms slices.
pub fn exerciser(work: &Work) -> Runner<'_> {
    work.write_profile();
    let host = build(work, "--profile profile", include_str!("exerciser_host.rs"));
    Box::new(move || {
        let run = process::run(&mut Command::new(&host), b"");
        assert_eq!(Some(run.output), work.transcript, "8080EXM gave a wrong result in slices");
        rate(EXERCISER_STATES, run.cpu_seconds, 0.0)
    })
}

fn measure(work: &Work, runs: usize) -> Measured {
    let (host, midi) = (build(work, "", include_str!("slice_host.rs")), midi_stream());
    let run = |mode: &str, seconds: u64| {
        let times = [WARM_UP, seconds].map(|time| time.to_string());
        process::run(Command::new(&host).arg(mode).args(times), &midi)
    };
    let reference = String::from_utf8(run("interpreted", PLAYING).output).unwrap();
    let runner = |mode: &'static str| -> Runner {
        let (run, reference) = (&run, &reference);
        Box::new(move || {
            let played = run(mode, PLAYING);
            let report = String::from_utf8(played.output).unwrap();
            let (states, ending) = report.split_once('\n').unwrap();
            assert_eq!(ending, reference.split_once('\n').unwrap().1, "{mode} gave a wrong result");
            rate(states.parse().unwrap(), played.cpu_seconds, run(mode, 0).cpu_seconds)
        })
    };
    let [unbroken, sliced] = race(runs, ["unbroken", "sliced"].map(|mode| Ok(runner(mode))));
    let (_, detail) = ratio(&sliced, &unbroken)?;
    let (unbroken, sliced) = (unbroken?, sliced?);
    let extra =
        unbroken.0.iter().zip(&sliced.0).map(|(whole, parts)| 100.0 * (whole / parts - 1.0));
    Ok((Samples(extra.collect()), detail))
}
