//! The host of a run: at each poll it collects what the machine put out, and gives it what is due.

use super::activity::Activity;
use super::attach::Attachments;
use super::console::Console;
use super::debug::Debugger;
use super::display::LiveDisplay;
use super::files::Claim;
use super::handover::{Handover, Successor};
use super::hot_spots::HotSpots;
use super::midi::{Player, Recorder};
use super::script::{Progress, Script};
use super::setup::Setup;
use super::stimulus::Stimulus;
use super::time::Clock;
use super::verify::Verifier;
use super::wav::Wav;
use super::waveform::Waveform;
use super::window::Window;
use super::{Error, Observer, Options, screenshot, warn};
use crate::{Family, Host, Machine, NEVER, Poll, Stop};

/// The fewest states between two takings of the pins' changes. Each taking restarts the engine's
/// search for an idle loop, which could otherwise never succeed while we single-step.
const DRAIN_PERIOD: u64 = 1 << 11;

/// The most states between two such takings, so that a fast clock's edges do not pile up.
const LONGEST_RECORDING: u64 = 1 << 17;

pub(super) struct Session {
    limit: u64,
    pub(super) console: Console,
    pub(super) display: Option<LiveDisplay>,
    window: Option<Window>,
    pub(super) script: Option<Script>,
    player: Option<Player>,
    recorder: Option<Recorder>,
    waveform: Option<Waveform>,
    wav: Option<Wav>,
    debugger: Option<Debugger>,
    pub(super) hot_spots: Option<HotSpots>,
    pub(super) verifier: Option<Verifier>,
    pub(super) observer: Option<Box<dyn Observer>>,
    /// Why the observer has ended the run.
    pub(super) objection: Option<String>,
    activity: Activity,
    next_drain: u64,
    stimuli: Vec<Stimulus>,
    /// Since the console's last turn, the machine was found to wait for input alone.
    is_idle: bool,
    /// What a breakpoint or a watchpoint has to say.
    pub(super) break_report: Option<String>,
    pub(super) errors: Vec<Error>,
    pub(super) claims: Vec<Claim>,
    pub(super) attachments: Attachments,
    successor: Option<Successor>,
}

impl Session {
    /// Opens the ports and files of a run, which may be one that is taken over.
    pub(super) fn open(
        setup: Setup,
        options: &Options,
        handover: Option<Handover>,
    ) -> Result<(Box<Self>, Box<dyn Machine>), Error> {
        let Setup {
            mut machine,
            limit,
            script,
            player,
            probes,
            sound,
            mut debugger,
            verifier,
            claims,
            attachments,
        } = setup;
        let window = options.window.then(|| Window::open(&*machine)).transpose()?;
        let mut display = LiveDisplay::open(&*machine).filter(|_| window.is_none());
        match &handover {
            Some(handover) => display.iter_mut().for_each(|it| it.adopt(handover.display_lines)),
            None => player.iter().flat_map(Player::warnings).for_each(|warning| warn(warning)),
        }
        let is_scripted = script.as_ref().is_some_and(Script::takes_screenshots);
        if handover.is_none() && (options.window || options.screenshot.is_some() || is_scripted) {
            screenshot::mention_font(machine.bus(), options);
        }
        let (clock, now) = (Clock::of(machine.board()), machine.now());
        let recorder =
            options.midi_out.as_ref().map(|path| Recorder::create(path, clock, now)).transpose()?;
        let waveform = options
            .vcd
            .as_ref()
            .map(|path| Waveform::create(path, probes, &*machine))
            .transpose()?;
        let wav =
            options.wav.as_ref().zip(sound).map(|(path, it)| Wav::create(path, it)).transpose()?;
        debugger.as_mut().map_or(Ok(()), Debugger::start)?;
        let is_line_taken =
            player.is_some() || script.as_ref().is_some_and(Script::uses_serial_input);
        machine.line_mut().attend_dry(!is_line_taken);
        let session = Self {
            limit,
            console: Console::open(options, is_line_taken, &*machine, handover)?,
            display,
            window,
            script,
            player,
            recorder,
            waveform,
            wav,
            debugger,
            verifier,
            hot_spots: (options.profile.is_some() || !options.profiles_of.is_empty())
                .then(|| HotSpots::new(&*machine)),
            observer: None,
            objection: None,
            activity: Activity::default(),
            next_drain: 0,
            stimuli: Vec::new(),
            is_idle: false,
            break_report: None,
            errors: Vec::new(),
            claims,
            attachments,
            successor: None,
        };
        Ok((Box::new(session), machine))
    }

    /// Lets a program take over the run when it has been built.
    pub(super) fn await_successor(&mut self, successor: Successor) {
        self.console.keep_journal(successor.can_repeat);
        self.successor = Some(successor);
    }

    /// Hands what the machine has put out to all who listen. `stop` is why it has stopped, if it has.
    fn collect(&mut self, machine: &mut dyn Machine, stop: Option<Stop>) -> Result<(), Error> {
        let is_drain_due = stop.is_some() || machine.now() >= self.next_drain;
        if is_drain_due {
            self.next_drain = machine.now().saturating_add(DRAIN_PERIOD);
        }
        let takes_pins = self.verifier.is_some() || self.records_pins() && is_drain_due;
        self.activity.take_from(machine, takes_pins);
        let (Activity { output, pins }, now) = (&self.activity, machine.now());
        if let Some(verifier) = &mut self.verifier {
            verifier.check(machine, &self.activity, stop);
        }
        if let Some(script) = &mut self.script {
            script.hear(output);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.hear(output)?;
        }
        if let Some(waveform) = self.waveform.as_mut().filter(|_| takes_pins) {
            waveform.record(pins, now)?;
        }
        if let Some(wav) = self.wav.as_mut().filter(|_| takes_pins) {
            wav.record(pins, machine)?;
        }
        self.console.send(output)
    }

    fn records_pins(&self) -> bool {
        self.waveform.is_some() || self.wav.is_some()
    }

    fn apply_stimuli(&mut self, machine: &mut dyn Machine) {
        for stimulus in self.stimuli.drain(..) {
            stimulus.apply(machine);
            if let Some(verifier) = &mut self.verifier {
                verifier.apply(machine.now(), stimulus);
            }
        }
    }

    fn turn(&mut self, machine: &mut dyn Machine) -> Result<Poll, Error> {
        let now = machine.now();
        self.collect(machine, None)?;
        let mut next = self.limit;
        if self.records_pins() {
            next = next.min(now.saturating_add(LONGEST_RECORDING));
        }
        if let Some(verifier) = &self.verifier {
            if verifier.has_found_difference() {
                return Ok(Poll::Stop(Stop::User));
            }
            next = next.min(verifier.next_stop());
        }
        if let Some(hot_spots) = &mut self.hot_spots {
            next = next.min(hot_spots.look(machine));
        }
        if let Some(observer) = &mut self.observer {
            self.objection = observer.observe(machine).err();
            if self.objection.is_some() {
                return Ok(Poll::Stop(Stop::User));
            }
            next = next.min(now + 1);
        }
        if let Some(debugger) = &mut self.debugger {
            self.break_report = debugger.observe(machine)?;
            if self.break_report.is_some() {
                return Ok(Poll::Stop(Stop::User));
            }
            next = next.min(debugger.next_time(now));
        }
        if let Some(script) = &mut self.script {
            let progress = script.advance(machine, &mut self.stimuli);
            machine.line_mut().attend_output(script.is_expecting());
            for (path, picture) in script.screenshots.drain(..) {
                screenshot::write(&path, &picture)?;
            }
            self.apply_stimuli(machine);
            match progress {
                Progress::Until(time) => next = next.min(time),
                Progress::Finished | Progress::Failed => return Ok(Poll::Stop(Stop::Script)),
            }
        }
        if now >= self.limit {
            return Ok(Poll::Stop(Stop::Limit));
        }
        if let Some(player) = &mut self.player {
            player.advance(now, &mut self.stimuli);
            next = next.min(player.next_time());
        }
        let is_frame_due = self.window.as_ref().is_some_and(|window| now >= window.next_frame());
        if is_frame_due || self.console.needs_service(now, machine.line()) {
            // With nothing else to come, time stands still until there is input.
            let may_block =
                std::mem::take(&mut self.is_idle) && !self.has_plans() && self.limit == NEVER;
            if let Some(display) = self.display.as_mut().filter(|_| !self.console.is_replaying()) {
                display.refresh(machine);
            }
            if let Some(debugger) = &mut self.debugger {
                debugger.flush()?;
            }
            let is_pausing = may_block || self.console.awaits_pipe(machine.line());
            self.attachments.keep_up(machine, is_pausing)?;
            self.console.service(now, machine.line(), may_block, &mut self.stimuli)?;
            if let Some(successor) = &mut self.successor
                && !successor.is_awaited(now, &mut self.console, self.display.as_ref())
            {
                self.successor = None;
                self.console.keep_journal(false);
            }
        }
        if let Some(window) = &mut self.window {
            if is_frame_due && !window.refresh(machine, &mut self.stimuli)? {
                return Ok(Poll::Stop(Stop::User));
            }
            next = next.min(window.next_frame());
        }
        self.apply_stimuli(machine);
        if self.console.is_stop_requested() {
            return Ok(Poll::Stop(Stop::User));
        }
        Ok(Poll::Until(next.min(self.console.end_of_slice())))
    }

    /// Whether the script or the MIDI file will go on by itself, or a window is to be kept up.
    fn has_plans(&self) -> bool {
        self.script.as_ref().is_some_and(|script| !script.is_expecting())
            || self.player.as_ref().is_some_and(|player| player.next_time() != NEVER)
            || self.window.is_some()
    }

    /// Takes the last output, and completes the files that were written during the run.
    pub(super) fn finish(&mut self, machine: &mut dyn Machine, stop: Stop) {
        let now = machine.now();
        let results = [
            self.collect(machine, Some(stop)),
            self.console.finish(now, machine.line()),
            self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.finish(now)),
            self.waveform.as_mut().map_or(Ok(()), |waveform| waveform.finish(now)),
            self.wav.as_mut().map_or(Ok(()), Wav::finish),
            self.debugger.as_mut().map_or(Ok(()), |debugger| debugger.finish(machine)),
        ];
        for error in results.into_iter().filter_map(Result::err) {
            if !self.errors.iter().any(|earlier| error.repeats(earlier)) {
                self.errors.push(error);
            }
        }
        if let Some(display) = &mut self.display {
            display.redraw(machine);
        }
    }
}

impl Host for Session {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        self.turn(machine).unwrap_or_else(|error| {
            self.errors.push(error);
            Poll::Stop(Stop::User)
        })
    }

    fn keeps_waiting(&mut self, machine: &mut dyn Machine, stop: Stop) -> bool {
        self.is_idle = true;
        // A µPD7810 wakes from HLT even with interrupts disabled; an 8080 does not.
        let is_deaf = stop == Stop::Halted
            && machine.board().cpu.family() == Family::I8080
            && !machine.interrupts_enabled();
        // A timer plays on without the processor.
        let awaits_sound = self.wav.is_some() && self.limit != NEVER;
        self.has_plans()
            || awaits_sound
            || !is_deaf && self.console.may_bring_input(machine.line())
            || self.script.as_ref().is_some_and(|script| script.is_met_on_screen(machine))
    }
}
