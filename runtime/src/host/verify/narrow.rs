//! Narrows a difference down to the moment at which it first shows.
//!
//! Native code runs a block only if it ends before the stop. So a replay that stops a state
//! earlier interprets the faulty block and agrees, and the one after it does not. A difference may
//! vanish again, so one stop that agrees proves nothing about earlier ones: the search closes in on
//! the earliest known difference from before it, and backs off again at each earlier one.

use std::fmt::Write;

use super::Verifier;
use super::compare::{self, Difference, Item};
use crate::host::activity::Activity;
use crate::host::names::Names;
use crate::host::stimulus::Stimulus;
use crate::host::time::Clock;
use crate::host::{listing, qualified};
use crate::{Archive, Firmware, Host, Machine, NEVER, Poll, Step, Stop};

/// A block is checked by its worst case, so it may have ended this long before the stop.
const SLACK: u64 = 24;
const MOST_INSTRUCTIONS: usize = 16;

/// Repeats the stimuli since a checkpoint, up to a stop.
struct Replay {
    /// The last first.
    stimuli: Vec<(u64, Stimulus)>,
    end: u64,
}

impl Replay {
    fn next_time(&self) -> u64 {
        self.stimuli.last().map_or(NEVER, |&(time, _)| time)
    }

    fn apply_due(&mut self, machine: &mut dyn Machine) {
        let now = machine.now();
        while let Some((_, stimulus)) = self.stimuli.pop_if(|(time, _)| *time <= now) {
            stimulus.apply(machine);
        }
    }

    /// Runs up to the last stimulus before `time`.
    fn approach(&mut self, machine: &mut dyn Machine, time: u64) {
        while self.next_time() < time && machine.run_until(self.next_time()) == Stop::Limit {
            self.apply_due(machine);
        }
    }
}

impl Host for Replay {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        if machine.now() >= self.end {
            return Poll::Stop(Stop::Limit);
        }
        self.apply_due(machine);
        Poll::Until(self.next_time().min(self.end))
    }

    fn keeps_waiting(&mut self, _: &mut dyn Machine, _: Stop) -> bool {
        true
    }
}

/// What a replay found at its stop.
struct Probe {
    now: u64,
    native_states: u64,
    differences: Vec<Difference>,
}

struct Search<'a> {
    verifier: &'a Verifier,
    native: Box<dyn Machine>,
    twin: Box<dyn Machine>,
}

/// Puts `machine` at the older checkpoint.
fn rewind(verifier: &Verifier, machine: &mut dyn Machine, end: u64) -> Option<Replay> {
    let [older, newer] = &verifier.checkpoints;
    verifier.attachments.apply(machine).ok()?;
    machine.load(&older.state, Archive::VERSION).then_some(())?;
    machine.line_mut().take_output();
    super::equip(machine, &verifier.disk);
    let stimuli = older.stimuli.iter().chain(&newer.stimuli).rev().cloned().collect();
    Some(Replay { stimuli, end })
}

impl Search<'_> {
    fn probe(&mut self, time: u64) -> Option<Probe> {
        let (native, twin) = (&mut *self.native, &mut *self.twin);
        let replay = rewind(self.verifier, native, time)?;
        let before = native.counts().native;
        let (stop, _) = native.run_with(Box::new(replay));
        let mut activity = Activity::default();
        activity.take_from(native, true);
        rewind(self.verifier, twin, time)?.approach(twin, native.now());
        let differences =
            compare::catch_up(native, &activity, Some(stop), twin, &mut Activity::default());
        let native_states = native.counts().native.saturating_sub(before);
        Some(Probe { now: native.now(), native_states, differences })
    }

    /// The earliest probe that differs and the one a state before it, if any up to `bad` differs.
    fn narrow(&mut self, mut bad: u64) -> Option<(Probe, Probe)> {
        let start = self.verifier.checkpoints[0].time;
        let (mut agreeing, mut differing) = (None, None);
        let mut distance = bad.checked_sub(start)?;
        bad += 1;
        while distance > 0 {
            let probe = self.probe(bad - distance)?;
            if probe.differences.is_empty() {
                (agreeing, distance) = (Some(probe), distance * 3 / 4);
            } else {
                bad -= distance;
                (differing, distance) = (Some(probe), (2 * distance).min(bad - start));
            }
        }
        agreeing.zip(differing)
    }

    /// The instructions that the interpreter runs in a block of `states` that ends about `to`, and
    /// the address of the last one that changes `item`, or else of one in the block.
    fn instructions(
        &mut self,
        states: u64,
        to: u64,
        item: &Item,
        names: &Names,
    ) -> Option<(Vec<String>, u16)> {
        let machine = &mut *self.twin;
        let mut replay = rewind(self.verifier, machine, to)?;
        let from = to.saturating_sub(states + SLACK);
        replay.approach(machine, from);
        machine.run_until(from);
        let (mut lines, mut in_block, mut culprit) = (Vec::new(), machine.pc(), None);
        while machine.now() < to {
            replay.apply_due(machine);
            let (time, pc, before) = (machine.now(), machine.pc(), item.value(machine));
            let instruction = listing::instruction(machine, names, pc);
            let stop = machine.run_until(time + 1);
            match machine.last_step() {
                _ if stop != Stop::Limit => break,
                Step::Waiting => continue,
                Step::Interrupt => lines.push(format!("{time:>12}  interrupt")),
                _ => lines.push(format!("{time:>12}  {}", instruction.trim_end())),
            }
            in_block = if time + states <= to { pc } else { in_block };
            culprit = if item.value(machine) == before { culprit } else { Some(pc) };
        }
        lines.drain(..lines.len().saturating_sub(MOST_INSTRUCTIONS));
        Some((lines, culprit.unwrap_or(in_block)))
    }
}

/// Describes the difference that `verifier` has found, if any.
pub(crate) fn report(verifier: &Verifier, firmware: &Firmware) -> Option<String> {
    let (seen_at, seen) = verifier.found.as_ref()?;
    let names = &Names::of(firmware);
    let clock = Clock::of(firmware.board());
    let machines = firmware.machine().ok().zip(firmware.interpreter().ok());
    let mut search = machines.map(|(native, twin)| Search { verifier, native, twin });
    // One state more lets a replay meet an exit or an undefined opcode.
    let narrowed = search.as_mut().and_then(|search| search.narrow(seen_at + 1));
    let (block, now, differences) = match &narrowed {
        Some((good, bad)) => {
            (bad.native_states.saturating_sub(good.native_states), bad.now, &bad.differences)
        }
        None => (seen_at.saturating_sub(verifier.agreed_at).min(1 << 12), *seen_at, seen),
    };
    let members = firmware.members();
    let list = |text: &mut String| {
        for Difference { member, item, values: [native, interpreted] } in differences {
            let (processor, firmware) = members[*member];
            let name = match item {
                Item::Register(name) => format!("register {name}"),
                Item::Memory(at) => format!("memory {}", Names::of(firmware).variable(*at)),
                Item::Other(name) => name.clone(),
            };
            let name = qualified(processor, "'s ", &name);
            _ = write!(text, "\n  {name}: native {native}, interpreted {interpreted}");
        }
    };
    let mut text =
        format!("native code and the interpreter first differ at {}", clock.describe(now));
    // Replays stop by the time of the focus, so they find only its blocks.
    if differences.iter().all(|it| it.member != verifier.interpreter.focus()) {
        list(&mut text);
        let processor = members[differences[0].member].0;
        return Some(
            text + &format!("\nverify with --processor {processor} to find the instruction"),
        );
    }
    let is_telling = |difference: &&Difference| difference.item != Item::Register("pc");
    let item = &differences.iter().find(is_telling).unwrap_or(&differences[0]).item;
    let (lines, address) = search
        .and_then(|mut search| search.instructions(block, now, item, names))
        .unwrap_or((Vec::new(), verifier.interpreter.pc()));

    _ = write!(text, ", at address {address:04X}");
    if let Some(routine) = names.routine(address) {
        _ = write!(text, " in routine {routine}");
    }
    list(&mut text);
    if narrowed.is_none() {
        let agreed = verifier.agreed_at;
        _ = write!(
            text,
            "\nthey agreed at state {agreed}; a replay did not repeat the difference, so it may have begun anywhere since"
        );
    }
    if !lines.is_empty() {
        _ = write!(text, "\nthe interpreter's last instructions:\n{}", lines.join("\n"));
    }
    Some(text)
}
