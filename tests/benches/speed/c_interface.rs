//! The MKS-7 under MIDI in 1 ms slices: from C against from Rust.

use std::path::PathBuf;
use std::process::Command;

use romlift_tests::scratch;

use crate::race::{Runner, race, rate, ratio};
use crate::table::{Measured, Table, Target};
use crate::work::{PLAYING, SYNTHESIZERS, WARM_UP, Work, midi_stream};
use crate::{process, slices};

pub fn against_rust(table: &mut Table) {
    let (name, image, board) = SYNTHESIZERS[0];
    let measured = Work::real(image, board).and_then(|work| measure(&work, table.runs));
    // The same speed, within the noise of a run.
    let target = Target::at_least(0.95, None, "×");
    table.row(&format!("The {name} in 1 ms slices from C against from Rust"), target, measured);
}

fn build_c(work: &Work) -> PathBuf {
    process::run(&mut work.command("translate --name firmware -o c --c-api"), b"");
    let (folder, target) = (work.sandbox.path("c"), scratch("c-interface"));
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args("build --release --lib --no-default-features --target-dir".split(' ')).arg(&target);
    process::run(cargo.current_dir(&folder), b"");
    work.sandbox.write("c/host.c", include_str!("c_host.c"));
    let mut cc = Command::new("cc");
    cc.args("-O2 -I include -o host host.c".split(' ')).arg(target.join("release/libfirmware.a"));
    process::run(cc.args(["-lpthread", "-ldl", "-lm"]).current_dir(&folder), b"");
    folder.join("host")
}

fn measure(work: &Work, runs: usize) -> Measured {
    let hosts = [build_c(work), slices::build(work, "", include_str!("c_host_twin.rs"))];
    let midi = midi_stream();
    let run = |host: &PathBuf, seconds: u64| {
        process::run(Command::new(host).args([WARM_UP, seconds].map(|it| it.to_string())), &midi)
    };
    let reference = String::from_utf8(run(&hosts[1], PLAYING).output).unwrap();
    let states: u64 = reference.split(' ').next().unwrap().parse().unwrap();
    let runners = hosts.each_ref().map(|host| {
        Ok(Box::new(|| {
            let played = run(host, PLAYING);
            assert_eq!(String::from_utf8_lossy(&played.output), reference, "C and Rust differ");
            rate(states, played.cpu_seconds, run(host, 0).cpu_seconds)
        }) as Runner)
    });
    let [c, rust] = race(runs, runners);
    ratio(&c, &rust)
}
