//! A run in which any moment can be reached.
//!
//! A run is determined by its start and by what the host does. So an earlier moment is reached by
//! loading the checkpoint before it and running on. The script and the MIDI file are part of a
//! checkpoint; piped input and the user's changes are kept in journals.

use super::Client;
use super::disks::{Disks, Files};
use crate::host::midi::Player;
use crate::host::newline::Newlines;
use crate::host::script::{Progress, Script};
use crate::host::stimulus::Stimulus;
use crate::host::{Error, Options};
use crate::{Archive, Host, Machine, NEVER, Poll, Space, Stop};

/// Checkpoints are this many states apart where none has been dropped.
pub(super) const SLICE: u64 = 1 << 23;
const CHECKPOINT_BYTES: usize = 32 << 20;
const FEWEST_CHECKPOINTS: usize = 16;

/// A change that the user makes.
#[derive(Clone)]
pub(super) enum Edit {
    Register(&'static str, u16),
    Memory(u16, u8),
    Device(Space, u16, u8),
    Special(String, u8),
    Stimulus(Stimulus),
}

impl Edit {
    fn apply(&self, machine: &mut dyn Machine) {
        match self {
            Self::Register(name, value) => _ = machine.set_register(name, *value),
            Self::Memory(address, value) => _ = machine.poke(*address, *value),
            Self::Device(space, address, value) => machine.write_device(*space, *address, *value),
            Self::Special(name, value) => _ = machine.special(name, Some(*value)),
            Self::Stimulus(stimulus) => stimulus.apply(machine),
        }
    }
}

/// How far the host has come with all that it gives and takes.
#[derive(Clone, Default)]
struct Cursor {
    script: Option<Script>,
    /// When the script ended, and whether an `expect` failed.
    script_end: Option<(u64, bool)>,
    player: Option<Player>,
    edits: usize,
    chunks: usize,
    output: usize,
    /// When the script, the MIDI file or the next edit is due.
    next: u64,
}

struct Checkpoint {
    time: u64,
    state: Vec<u8>,
    cursor: Cursor,
    files: Files,
}

/// Runs to a time, or to the first moment before it at which anything wants attention.
struct Pause {
    until: Option<u64>,
    waits: bool,
}

impl Host for Pause {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        let until = self.until.take().filter(|&until| machine.now() < until);
        until.map_or(Poll::Stop(Stop::Limit), Poll::Until)
    }

    fn keeps_waiting(&mut self, _: &mut dyn Machine, _: Stop) -> bool {
        self.waits
    }
}

pub(super) struct Timeline<'a> {
    pub(super) machine: Box<dyn Machine>,
    pub(super) client: &'a dyn Client,
    cursor: Cursor,
    /// In the order of their times. The first is never dropped.
    checkpoints: Vec<Checkpoint>,
    edits: Vec<(u64, Edit)>,
    /// Piped input as it came; an empty chunk is its end.
    chunks: Vec<Vec<u8>>,
    newlines: Newlines,
    disks: Disks,
    /// How many bytes of output the client has had, and those behind them.
    shown: usize,
    unshown: Vec<u8>,
    /// The latest time at which the program has stopped since it was last changed.
    furthest: u64,
    has_exited: bool,
}

impl<'a> Timeline<'a> {
    pub(super) fn new(
        mut machine: Box<dyn Machine>,
        script: Option<Script>,
        player: Option<Player>,
        options: &Options,
        client: &'a dyn Client,
    ) -> Result<Self, Error> {
        let is_line_taken =
            player.is_some() || script.as_ref().is_some_and(Script::uses_serial_input);
        machine.line_mut().attend_dry(!is_line_taken);
        let mut timeline = Self {
            disks: Disks::attach(&mut *machine, options)?,
            machine,
            client,
            cursor: Cursor { script, player, ..Cursor::default() },
            checkpoints: Vec::new(),
            edits: Vec::new(),
            chunks: Vec::from_iter(is_line_taken.then(Vec::new)),
            newlines: Newlines::new(options.newline),
            shown: 0,
            unshown: Vec::new(),
            furthest: 0,
            has_exited: false,
        };
        timeline.keep_checkpoint();
        timeline.serve();
        Ok(timeline)
    }

    pub(super) fn now(&self) -> u64 {
        self.machine.now()
    }

    pub(super) fn start(&self) -> u64 {
        self.checkpoints[0].time
    }

    /// When the script ended, and whether it failed.
    pub(super) fn script_end(&self) -> Option<(u64, bool)> {
        self.cursor.script_end
    }

    /// What is wrong with the first `expect` that is not met.
    pub(super) fn script_failure(&self, reason: &str) -> Option<String> {
        self.cursor.script.clone()?.failure(&*self.machine, reason)
    }

    /// The number of checkpoints, and their bytes.
    pub(super) fn size(&self) -> (usize, usize) {
        (self.checkpoints.len(), self.checkpoints.iter().map(|it| it.state.len()).sum())
    }

    /// Runs toward `until`, and returns early for a trap, for the host's own work or at a slice's
    /// end. Unless it `waits`, a program that can never change again stops with that reason.
    pub(super) fn advance(&mut self, until: u64, waits: bool) -> Stop {
        if self.has_exited {
            return Stop::Exit;
        }
        let before = self.now();
        let end_of_slice = (before | (SLICE - 1)) + 1;
        let until = Some(until.min(self.cursor.next).min(end_of_slice));
        let waits = waits || self.has_plans();
        let (stop, _) = self.machine.run_with(Box::new(Pause { until, waits }));
        self.has_exited = stop == Stop::Exit;
        if stop == Stop::Halted {
            // The devices have run ahead of the clock, which is no state to act on or to keep.
            self.take_output();
            return stop;
        }
        self.serve();
        if self.now() >= end_of_slice && stop == Stop::Limit {
            self.keep_checkpoint();
        }
        stop
    }

    fn has_plans(&self) -> bool {
        let Cursor { script, script_end, player, edits, .. } = &self.cursor;
        let goes_on =
            |script: &Script| !script.is_expecting() || script.is_met_on_screen(&*self.machine);
        script_end.is_none() && script.as_ref().is_some_and(goes_on)
            || player.as_ref().is_some_and(|player| player.next_time() != NEVER)
            || *edits < self.edits.len()
    }

    /// Goes to the first instruction boundary at or after `time`, unless the program ends first.
    pub(super) fn seek(&mut self, time: u64) -> Stop {
        let index = self.checkpoint_before(time);
        if !(self.checkpoints[index].time..=time).contains(&self.now()) {
            self.restore(index);
        }
        while self.now() < time {
            match self.advance(time, true) {
                Stop::Limit | Stop::User => {}
                stop => return stop,
            }
        }
        Stop::Limit
    }

    /// Reaches `time` from a checkpoint, so that the machine is just as any replay finds it.
    pub(super) fn replay_to(&mut self, time: u64) {
        self.restore(self.checkpoint_before(time));
        self.seek(time);
    }

    fn checkpoint_before(&self, time: u64) -> usize {
        // A look ahead leaves checkpoints behind output that was taken back, and must come again.
        let heard = self.shown + self.unshown.len();
        self.checkpoints.partition_point(|it| it.time <= time && it.cursor.output <= heard).max(1)
            - 1
    }

    /// Makes a change now, and forgets the future that the program had without it.
    pub(super) fn edit(&mut self, edit: Edit) {
        let now = self.now();
        self.replay_to(now);
        self.edits.truncate(self.cursor.edits);
        self.edits.push((now, edit));
        self.checkpoints.truncate(self.checkpoint_before(now) + 1);
        self.show_output();
        (self.shown, self.furthest) = (self.cursor.output, now);
        self.serve();
    }

    /// Hands on the output that the client has not had. Until then a run may be taken back.
    pub(super) fn show_output(&mut self) {
        if !self.unshown.is_empty() {
            self.shown += self.unshown.len();
            self.client.show(std::mem::take(&mut self.unshown));
        }
    }

    /// Lets the world see a stop. The folders follow only the furthest, so looking back is free.
    pub(super) fn publish(&mut self) -> Result<(), Error> {
        self.show_output();
        if self.now() < self.furthest {
            return Ok(());
        }
        self.furthest = self.now();
        self.disks.write_out()
    }

    fn take_output(&mut self) {
        let Self { machine, cursor, shown, unshown, .. } = self;
        if let Some(script) = &mut cursor.script {
            script.hear(machine.line().output());
        }
        for (_, byte) in machine.line_mut().drain_output() {
            unshown.extend((cursor.output >= *shown).then_some(byte));
            cursor.output += 1;
        }
    }

    /// Gives the machine all that is due. Doing so again, or at more moments, changes nothing.
    fn serve(&mut self) {
        let (now, mut stimuli) = (self.now(), Vec::new());
        loop {
            self.take_output();
            let Cursor { script, script_end, player, next, .. } = &mut self.cursor;
            *next = NEVER;
            if let Some(script) = script.as_mut().filter(|_| script_end.is_none()) {
                match script.advance(&*self.machine, &mut stimuli) {
                    Progress::Until(time) => *next = time,
                    end => *script_end = Some((now, end == Progress::Failed)),
                }
                self.machine.line_mut().attend_output(script.is_expecting());
                // A step is passed again whenever the user goes back.
                script.screenshots.clear();
            }
            if let Some(player) = player {
                player.advance(now, &mut stimuli);
                *next = player.next_time().min(*next);
            }
            let line = self.machine.line();
            if line.was_asked() && line.pending_input() == 0 {
                stimuli.extend(self.next_chunk().map(Stimulus::Type));
            }
            match self.edits.get(self.cursor.edits) {
                _ if !stimuli.is_empty() => {
                    stimuli.drain(..).for_each(|stimulus| stimulus.apply(&mut *self.machine));
                }
                Some((time, edit)) if *time <= now => {
                    edit.apply(&mut *self.machine);
                    self.cursor.edits += 1;
                }
                later => {
                    let due = later.map_or(NEVER, |&(time, _)| time);
                    return self.cursor.next = self.cursor.next.min(due);
                }
            }
            // The devices hear of it now.
            self.machine.bus_mut();
        }
    }

    fn next_chunk(&mut self) -> Option<Vec<u8>> {
        while self.cursor.chunks == self.chunks.len() {
            match self.client.fetch() {
                bytes if bytes.is_empty() => {
                    self.chunks.extend(self.newlines.missing_end().map(<[u8]>::to_vec));
                    self.chunks.push(bytes);
                }
                bytes => {
                    self.chunks
                        .extend(Some(self.newlines.convert(&bytes)).filter(|it| !it.is_empty()));
                }
            }
        }
        let chunk = Some(&self.chunks[self.cursor.chunks]).filter(|chunk| !chunk.is_empty())?;
        self.cursor.chunks += 1;
        Some(chunk.clone())
    }

    fn restore(&mut self, index: usize) {
        let Checkpoint { state, cursor, files, .. } = &self.checkpoints[index];
        self.machine.line_mut().drain_output().for_each(drop);
        assert!(self.machine.load(state, Archive::VERSION), "a machine's own state must load");
        self.disks.load(files);
        (self.cursor, self.has_exited) = (cursor.clone(), false);
        self.unshown.truncate(self.cursor.output.saturating_sub(self.shown));
        self.serve();
    }

    fn keep_checkpoint(&mut self) {
        let time = self.now();
        let index = self.checkpoints.partition_point(|it| it.time <= time);
        if self.checkpoints[..index].last().is_some_and(|it| it.time / SLICE == time / SLICE) {
            return;
        }
        let (state, cursor, files) = (self.machine.save(), self.cursor.clone(), self.disks.save());
        let most = (CHECKPOINT_BYTES / state.len()).max(FEWEST_CHECKPOINTS);
        self.checkpoints.insert(index, Checkpoint { time, state, cursor, files });
        if self.checkpoints.len() > most {
            // Gaps grow with their distance from the present, so a jump costs a share of its length.
            let harm = |around: &[Checkpoint]| {
                (around[2].time - around[0].time) as f32
                    / (around[1].time.abs_diff(time) + 1) as f32
            };
            let harms = self.checkpoints.windows(3).map(|around| harm(around).to_bits()).zip(1..);
            self.checkpoints.remove(harms.min().map_or(1, |(_, index)| index));
        }
    }
}
