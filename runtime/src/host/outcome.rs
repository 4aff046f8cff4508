//! The end of a run: its files, its messages and its exit status.

use std::time::Duration;

use super::files::output::{OutputFile, starting_with};
use super::names::Names;
use super::session::Session;
use super::time::Clock;
use super::{
    Error, Options, Status, display, listing, note, print_error, print_raw, qualified, screenshot,
    stored, summary, verify,
};
use crate::{Firmware, Machine, Register, StateCounts, Step, Stop};

/// A profile is advised when more than this part of the running states was interpreted...
const ADVISED_PART: u64 = 10;
/// ...and they were enough to be felt.
const ADVISED_STATES: u64 = 1_000_000;
/// A system always interprets a few instructions at each exchange.
const ADVISED_PART_IN_SYSTEM: u64 = 2;

pub(super) struct Outcome<'a> {
    pub(super) firmware: &'a Firmware,
    pub(super) options: &'a Options,
    pub(super) machine: &'a mut dyn Machine,
    pub(super) stop: Stop,
    /// A port has none.
    pub(super) registers: Vec<Register>,
    pub(super) run_time: Duration,
}

impl Outcome<'_> {
    pub(super) fn conclude(mut self, mut session: Box<Session>) -> Status {
        session.hot_spots.iter().for_each(|it| it.add_to_profiles(self.machine));
        // Before anything that may wait for a reader.
        let stored =
            stored::save(self.firmware, self.machine, self.options, &mut session.attachments);
        let attachments = std::mem::take(&mut session.attachments);
        session.claims.clear();
        session.finish(self.machine, self.stop);
        let mut errors = std::mem::take(&mut session.errors);
        let is_cut_short = !errors.is_empty() || session.break_report.is_some();
        let was_displayed = session.display.is_some();
        let (script, verifier, break_report) =
            (session.script.take(), session.verifier.take(), session.break_report.take());
        let (observer, objection) = (session.observer.take(), session.objection.take());
        errors.extend(stored.into_iter().chain(self.write_files()).filter_map(Result::err));
        let has_foreign_newlines = session.console.newlines.may_have_been_ignored();
        // This gives the terminal back.
        drop(session);

        let mut failures = Vec::new();
        if let Stop::Illegal { address, bytes } = self.stop {
            let is_there = |it: &dyn Machine| it.pc() == address && it.peek(address) == bytes[0];
            let member = self.machine.members().position(|(_, it)| is_there(it)).unwrap_or(0);
            let (processor, firmware) = self.firmware.members()[member];
            let place = qualified(processor, "'s ", &Names::of(firmware).place(address));
            let bytes = listing::hex_bytes(&bytes);
            failures.push(format!(
                "undefined opcode at {place}: the bytes there are {bytes}, at {}",
                self.time()
            ));
        }
        failures
            .extend(verifier.as_ref().and_then(|verifier| verify::report(verifier, self.firmware)));
        failures.extend(objection.map(|text| format!("at {}, {text}", self.time())));
        if !is_cut_short && failures.is_empty() {
            failures
                .extend(script.and_then(|mut script| script.failure(self.machine, self.reason())));
        }

        if let Some(report) = break_report {
            print_raw(&(report + "\n"));
        }
        if !is_cut_short && failures.is_empty() {
            if !was_displayed && self.options.screen.is_none() && !self.options.window {
                print_raw(&display::framed(self.machine));
            }
            match (&verifier, observer) {
                (Some(verifier), _) => self.announce_agreement(verifier.stops()),
                (_, Some(observer)) => {
                    print_raw(&format!("verified up to {}: {}\n", self.time(), observer.summary()))
                }
                (None, None) => self.advise(),
            }
        }
        attachments.explain(self.machine, self.options);
        self.explain(has_foreign_newlines && !is_cut_short);
        errors.retain(|error| !error.is_closed_pipe());
        failures.iter().for_each(|failure| print_error(failure));
        errors.iter().for_each(|error| print_error(error));
        match (errors.is_empty(), failures.is_empty()) {
            (false, _) => Status::BadInput,
            (true, false) => Status::CheckFailed,
            (true, true) => Status::Normal,
        }
    }

    pub(super) fn write_files(&mut self) -> Vec<Result<(), Error>> {
        let mut results = Vec::new();
        if let Some(path) = &self.options.summary {
            let json = summary::json(self.machine, self.stop, &self.registers, self.run_time);
            let is_ours = starting_with(b"{\n  \"stop\": \"");
            results.push(OutputFile::write_whole(path, json.as_bytes(), is_ours));
        }
        if let Some(path) = &self.options.dump_memory {
            let bytes: Vec<u8> = (0..=u16::MAX).map(|address| self.machine.peek(address)).collect();
            let is_ours = Box::new(|old: &[u8]| old.len() == 1 << 16);
            results.push(OutputFile::write_whole(path, &bytes, is_ours));
        }
        if let Some(path) = &self.options.screen {
            let (text, is_ours) = (display::plain(self.machine), display::fitting(self.machine));
            results.push(OutputFile::write_whole(path, text.as_bytes(), is_ours));
        }
        if let Some(path) = &self.options.screenshot {
            results.push(screenshot::write(path, &screenshot::take(self.machine, 0)));
        }
        results
    }

    /// Says why the firmware may not have done what the user meant.
    fn explain(&mut self, has_foreign_newlines: bool) {
        for (processor, member) in self.machine.members() {
            // A system does not tell a halt from an idle loop.
            let is_halted = !processor.is_empty() && member.last_step() == Step::Waiting;
            let line = super::unmapped::describe(member, is_halted || self.stop == Stop::Halted);
            line.iter().for_each(|line| note(&qualified(processor, ": ", line)));
        }
        #[cfg(feature = "i8080")]
        if let Some(cpm) = self.machine.bus_mut().cpm_mut() {
            if let Some(refusal) = cpm.refused_change() {
                super::warn(&refusal);
            }
            if cpm.has_taken_line_feed() {
                return;
            }
        }
        if has_foreign_newlines && self.stop != Stop::Exit {
            note(
                "the input's lines end with LF alone, and most firmware waits for CR; if it ignored them, add --newline cr",
            );
        }
    }

    fn time(&self) -> String {
        Clock::of(self.firmware.board()).describe(self.machine.now())
    }

    fn reason(&self) -> &'static str {
        match self.stop {
            Stop::Limit => "the run reached its limit",
            Stop::Exit => "the program exited",
            Stop::Halted => "the processor halted for good",
            Stop::Idle => "nothing could change any more",
            Stop::Script => "the step's time ran out",
            Stop::User | Stop::Illegal { .. } => "the run was stopped",
        }
    }

    fn announce_agreement(&self, stops: u64) {
        let counts = || self.machine.members().map(|(_, member)| member.counts());
        let native: u64 = counts().map(|counts| counts.native).sum();
        let interpreted: u64 = counts().map(|counts| counts.interpreted).sum();
        let share = 100.0 * native as f64 / (native + interpreted).max(1) as f64;
        print_raw(&format!(
            "verified: native code and the interpreter agree at {stops} stops, up to {}; {share:.1}% of the running states were native\n",
            self.time()
        ));
    }

    fn advise(&mut self) {
        #[cfg(feature = "i8080")]
        if self.machine.board().cpm
            && self.machine.bus_mut().cpm_mut().is_some_and(|cpm| cpm.missed_disk())
        {
            note("the program asked for files; give it a folder with --disk FOLDER");
        }
        let Options { interpret, profile, load_state, .. } = self.options;
        let could_be_native = self.firmware.is_translated()
            && !interpret
            && !self.options.single_steps()
            && load_state.is_none();
        for (processor, member) in self.machine.members().filter(|_| could_be_native) {
            let StateCounts { native, interpreted, .. } = member.counts();
            let part = if processor.is_empty() { ADVISED_PART } else { ADVISED_PART_IN_SYSTEM };
            if interpreted < ADVISED_STATES || interpreted <= (native + interpreted) / part {
                continue;
            }
            let share = u128::from(interpreted) * 100 / u128::from(native + interpreted);
            let advice = match profile {
                _ if !processor.is_empty() => "a `profile` in the system file may help, or longer delays on the links".into(),
                Some(path) => format!("the next translation with --profile {} uses what this run learned", path.display()),
                None => "run with --profile FILE, and the next translation with that flag covers this code".into(),
            };
            let text = format!("{share}% of the running states were interpreted; {advice}");
            note(&qualified(processor, ": ", &text));
        }
    }
}
