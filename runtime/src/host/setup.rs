//! Makes a run's machine and reads all of its input files, without yet changing anything.

use super::attach::Attachments;
use super::cpm;
use super::debug::Debugger;
use super::files::{Claim, output};
use super::midi::Player;
use super::script::Script;
use super::time::Clock;
use super::verify::Verifier;
use super::wav::Source;
use super::waveform::{self, Probe};
use super::{Error, Options, screenshot, stored, window};
use crate::{Archive, BoardError, Firmware, Machine, NEVER};

/// A run that is ready to start.
pub(super) struct Setup {
    pub(super) machine: Box<dyn Machine>,
    pub(super) limit: u64,
    pub(super) script: Option<Script>,
    pub(super) player: Option<Player>,
    pub(super) probes: Vec<Probe>,
    pub(super) sound: Option<Source>,
    pub(super) debugger: Option<Debugger>,
    pub(super) verifier: Option<Verifier>,
    pub(super) claims: Vec<Claim>,
    pub(super) attachments: Attachments,
}

impl Setup {
    pub(super) fn new(firmware: &Firmware, options: &Options) -> Result<Self, Error> {
        let made = if options.interpret { firmware.interpreter() } else { firmware.machine() };
        let mut machine = made.map_err(|error| faulty_board(firmware, &error))?;
        let disk_copy = cpm::prepare(&mut *machine, options)?;
        output::check_all(options)?;
        let claims = stored::claim(options)?;
        let attachments = Attachments::read(options)?;
        attachments.apply(&mut *machine)?;
        stored::load(firmware, &mut *machine, options, &attachments)?;

        let (clock, start) = (Clock::of(firmware.board()), machine.now());
        let script =
            options.script.as_ref().map(|path| Script::load(path, &*machine)).transpose()?;
        script.iter().try_for_each(|script| script.check_screenshots(options))?;
        let first_tick =
            start.saturating_add(options.midi_delay.map_or(0, |delay| clock.states(delay)));
        let player = options
            .midi_in
            .as_ref()
            .map(|path| Player::load(path, clock, first_tick))
            .transpose()?;
        let limit = options.limits.iter().map(|&limit| clock.states(limit)).min();
        if let Some(limit) = limit.filter(|&limit| limit < start) {
            return Err(Error::new(format!(
                "the run is to stop at {}, but the saved state is already at {}; limits count from reset",
                clock.describe(limit),
                clock.describe(start)
            )));
        }
        let end_of_midi = player.as_ref().filter(|_| script.is_none()).map(Player::end);
        if options.screen.is_some() && machine.screens().is_empty() {
            return Err(Error::new(format!(
                "--screen: the board `{}` has no display",
                firmware.name()
            )));
        }
        if options.window {
            window::check(&*machine)?;
        }
        if options.screenshot.is_some() {
            screenshot::find(&*machine, None)
                .map_err(|cause| Error::new(format!("--screenshot: {cause}")))?;
        }

        let verifier = options
            .verify
            .then(|| verifier(firmware, &mut *machine, disk_copy, attachments.clone()))
            .transpose()?;
        let mut probes = Vec::new();
        if options.vcd.is_some() || options.verify {
            record_pins(&mut *machine);
            probes = waveform::choose(&*machine, &options.vcd_pins)?;
        }
        let sound = options.wav.as_ref().map(|_| Source::open(&mut *machine, &options.wav_pins));
        let sound = sound.transpose()?;
        let debugger = Debugger::new(options, firmware, &mut *machine)?;
        let limit = limit.or(end_of_midi).unwrap_or(NEVER);
        Ok(Self {
            machine,
            limit,
            script,
            player,
            probes,
            sound,
            debugger,
            verifier,
            claims,
            attachments,
        })
    }
}

fn faulty_board(firmware: &Firmware, error: &BoardError) -> Error {
    Error::new(format!("board `{}`: {error}", firmware.name()))
}

/// Outputs that nobody heard catch up when recording starts, which is no change to record.
pub(super) fn record_pins(machine: &mut dyn Machine) {
    for index in 0..machine.member_count() {
        let member = machine.member_mut(index);
        member.bus_mut().record_pins(true);
        member.bus_mut().drain_pin_changes().for_each(drop);
    }
}

fn verifier(
    firmware: &Firmware,
    native: &mut dyn Machine,
    disk: cpm::DiskCopy,
    attachments: Attachments,
) -> Result<Verifier, Error> {
    let mut interpreter = firmware.interpreter().map_err(|error| faulty_board(firmware, &error))?;
    attachments.apply(&mut *interpreter)?;
    if !interpreter.load(&native.save(), Archive::VERSION) {
        return Err(Error::new("the interpreter cannot load the native machine's state"));
    }
    Ok(Verifier::new(native, interpreter, disk, attachments))
}
