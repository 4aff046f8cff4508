//! The run summary in JSON, whose fields outside scripts rely on.

use std::time::Duration;

use crate::{Machine, Register, StateCounts, Stop};

pub(super) fn json(
    machine: &dyn Machine,
    stop: Stop,
    registers: &[Register],
    run_time: Duration,
) -> String {
    let stop = match stop {
        Stop::Limit => "limit",
        Stop::Exit => "exit",
        Stop::Halted => "halted",
        Stop::Idle => "idle",
        Stop::Script => "script",
        Stop::Illegal { .. } => "illegal",
        Stop::User => "user",
    };
    let mut processors = String::new();
    if machine.system().is_some() {
        let describe = |(name, member): (&str, &dyn Machine)| {
            let (states, registers) = (states(member, " "), values(&member.registers()));
            format!("\n    {name:?}: {{{states} \"registers\": {{{registers}}}}}")
        };
        let each: Vec<String> = machine.members().map(describe).collect();
        processors = format!(",\n  \"processors\": {{{}\n  }}", each.join(","));
    }
    format!(
        r#"{{
  "stop": "{stop}",
  {}
  "run_seconds": {}.{:09},
  "registers": {{{}}}{processors}
}}
"#,
        states(machine, "\n  "),
        run_time.as_secs(),
        run_time.subsec_nanos(),
        values(registers)
    )
}

/// The four fields of states, each with a comma behind it.
fn states(machine: &dyn Machine, gap: &str) -> String {
    let (now, StateCounts { native, interpreted, idle }) = (machine.now(), machine.counts());
    format!(
        r#""states": {now},{gap}"native_states": {native},{gap}"interpreted_states": {interpreted},{gap}"idle_states": {idle},"#
    )
}

fn values(registers: &[Register]) -> String {
    let value = |register: &Register| format!("\"{}\": {}", register.name, register.value);
    registers.iter().map(value).collect::<Vec<_>>().join(", ")
}
