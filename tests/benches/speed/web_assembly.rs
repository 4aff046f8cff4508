//! `bench.bin` as WebAssembly under Node, against native code.

use std::process::Command;

use romlift_tests::{scratch, use_wasm_toolchain};

use crate::process;
use crate::race::{Runner, race, rate, ratio};
use crate::table::{Available, Missing, Table, Target};
use crate::work::{BENCHMARK_STATES, Engine, Work};

/// Node compiles while it runs, which is counted, and takes longer than the usual work does.
const STATES: u64 = 10 * BENCHMARK_STATES;

/// Runs to a time in the page's slices of a sixtieth of a second, and prints how that ended.
const HOST: &str = "
    import { readFileSync } from 'node:fs';
    import { Machine } from './machine.js';
    const machine = await Machine.load(readFileSync('firmware.wasm'));
    const [end, frame] = [Number(process.argv[2]), machine.clock().statesPerSecond / 60];
    for (let time = 0; time < end; ) machine.runUntil((time = Math.min(time + frame, end)));
    console.log(machine.clock().now, machine.register('pc'), machine.register('ea'));
";

pub fn against_native(table: &mut Table) {
    let work = Work::benchmark();
    let [node, native] = race(table.runs, [under_node(&work), Ok(work.runner(Engine::Native))]);
    let target = Target::at_least(0.34, None, "×");
    table.row(
        "`bench.bin` as WebAssembly under Node against native",
        target,
        ratio(&node, &native),
    );
}

fn under_node(work: &Work) -> Available<Runner<'_>> {
    let mut translate = work.command("translate --web -o crate");
    process::run(use_wasm_toolchain(&mut translate).env("CARGO_TARGET_DIR", scratch("wasm")), b"");
    let site = work.sandbox.path("crate/web");
    if !site.join("firmware.wasm").exists() {
        return Err(Missing("ROMLIFT_WASM_TOOLCHAIN"));
    }
    work.sandbox.write("crate/web/host.js", HOST);
    let run = move |states: u64| {
        let mut node = Command::new("node");
        process::run(node.arg("host.js").arg(states.to_string()).current_dir(&site), b"")
    };
    let native = work.run_to(Engine::Native, Some(STATES));
    let [pc, ea] = ["pc", "ea"].map(|name| &native.summary["registers"][name]);
    let ending = format!("{} {pc} {ea}\n", native.states("states"));
    Ok(Box::new(move || {
        let finished = run(STATES);
        assert_eq!(String::from_utf8_lossy(&finished.output), ending, "Node gave a wrong result");
        rate(native.running_states(), finished.cpu_seconds, run(1).cpu_seconds)
    }))
}
