//! Pins and ports as a value change dump.

use std::collections::VecDeque;
use std::io;
use std::path::Path;

use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, Writer};

use super::Error;
use super::files::output::OutputFile;
use super::time::Clock;
use crate::{Bus, Machine, NEVER, PinChange, Signal};

/// The scope of the processor's own pins.
const PROCESSOR: &str = "cpu";

/// A signal that is recorded.
pub(super) struct Probe {
    /// The processor on whose board it is.
    member: usize,
    scope: String,
    name: String,
    signal: Signal,
    id: IdCode,
    level: u8,
}

/// The signals that `names` pick; all of them if there are no names.
pub(super) fn choose(machine: &dyn Machine, names: &[String]) -> Result<Vec<Probe>, Error> {
    let mut probes = Vec::new();
    let is_whole = |name: &&String| machine.processor(name).is_some();
    let owned: Result<Vec<_>, _> =
        names.iter().filter(|name| !is_whole(name)).map(|name| machine.owner_of(name)).collect();
    let owned = owned.map_err(|error| Error::new(format!("--vcd-pins: {error}")))?;
    for (index, (processor, member)) in machine.members().enumerate() {
        let own: Vec<&str> = owned.iter().filter(|it| it.0 == index).map(|it| it.1).collect();
        let mut wholes = names.iter().filter(is_whole);
        if names.is_empty() || wholes.any(|name| name.eq_ignore_ascii_case(processor)) {
            probes.extend(choose_on(index, member.bus(), &[])?);
        } else if !own.is_empty() {
            probes.extend(choose_on(index, member.bus(), &own)?);
        }
    }
    Ok(probes)
}

/// The same on one board.
fn choose_on(member: usize, bus: &Bus, names: &[&str]) -> Result<Vec<Probe>, Error> {
    let all = bus.signals();
    let probe = |full_name: &str, signal: Signal| {
        // The dot in the 8085's RST5.5 does not follow a device's name.
        let has_scope = |(_, pin): &(&str, &str)| !pin.starts_with(|c: char| c.is_ascii_digit());
        let (scope, name) =
            full_name.split_once('.').filter(has_scope).unwrap_or((PROCESSOR, full_name));
        let (scope, name) = (identifier(scope), identifier(name));
        Probe { member, scope, name, signal, id: IdCode::FIRST, level: bus.level(signal) }
    };
    let mut probes: Vec<Probe> = Vec::new();
    let mut add = |new: Probe| {
        // Beside the others of its scope, which is then declared once.
        let last = probes.iter().rposition(|old| old.scope.eq_ignore_ascii_case(&new.scope));
        if probes.iter().all(|old| old.signal != new.signal) {
            probes.insert(last.map_or(probes.len(), |last| last + 1), new);
        }
    };
    let mut is_scope = vec![false; names.len()];
    for (full_name, signal) in &all {
        let whole = probe(full_name, *signal);
        let named =
            names.iter().position(|name| identifier(name).eq_ignore_ascii_case(&whole.scope));
        named.inspect(|&index| is_scope[index] = true);
        if names.is_empty() || named.is_some() {
            add(whole);
        }
    }
    for (name, _) in names.iter().zip(is_scope).filter(|(_, is_scope)| !is_scope) {
        let signal =
            bus.signal(name).map_err(|error| Error::new(format!("--vcd-pins: {error}")))?;
        add(probe(name, signal));
    }
    Ok(probes)
}

/// A name that no reader can take for a keyword, a bit range or two words.
fn identifier(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

pub(super) struct Waveform {
    writer: Writer<OutputFile>,
    probes: Vec<Probe>,
    /// The machine's, and each processor's.
    clock: Clock,
    clocks: Vec<Clock>,
    /// The last time written, in nanoseconds.
    time: u64,
    /// For each processor, the changes that one of another processor may yet come before.
    unwritten: Vec<VecDeque<PinChange>>,
}

impl Waveform {
    pub(super) fn create(
        path: &Path,
        probes: Vec<Probe>,
        machine: &dyn Machine,
    ) -> Result<Self, Error> {
        let clock = Clock::of(machine.board());
        let mut waveform = Self {
            writer: Writer::new(OutputFile::create(path, Box::new(is_ours))?),
            probes,
            clock,
            clocks: machine.members().map(|(_, member)| Clock::of(member.board())).collect(),
            time: clock.nanos(machine.now()),
            unwritten: vec![VecDeque::new(); machine.member_count()],
        };
        waveform.write_header(machine).map_err(|error| Error::writing(path, &error))?;
        Ok(waveform)
    }

    fn write_header(&mut self, machine: &dyn Machine) -> io::Result<()> {
        let writer = &mut self.writer;
        writer.version(concat!("romlift ", env!("CARGO_PKG_VERSION")))?;
        writer.timescale(1, TimescaleUnit::NS)?;
        for probes in self.probes.chunk_by_mut(|one, next| one.member == next.member) {
            let processor = machine.system().map(|system| &system.names()[probes[0].member]);
            processor.map_or(Ok(()), |name| writer.add_module(&identifier(name)))?;
            for scope in
                probes.chunk_by_mut(|one, next| one.scope.eq_ignore_ascii_case(&next.scope))
            {
                writer.add_module(&scope[0].scope)?;
                for probe in scope {
                    probe.id = writer.add_wire(probe.signal.bits().into(), &probe.name)?;
                }
                writer.upscope()?;
            }
            processor.map_or(Ok(()), |_| writer.upscope())?;
        }
        writer.enddefinitions()?;
        writer.timestamp(self.time)?;
        writer.begin(SimulationCommand::Dumpvars)?;
        self.probes.iter().try_for_each(|probe| write_level(writer, probe))?;
        writer.end()
    }

    /// Takes each processor's changes. None of them will have another before the machine's `now`.
    pub(super) fn record(&mut self, changes: &[Vec<PinChange>], now: u64) -> Result<(), Error> {
        self.unwritten.iter_mut().zip(changes).for_each(|(queue, changes)| queue.extend(changes));
        self.write_before(self.clock.nanos(now))
    }

    fn write_before(&mut self, end: u64) -> Result<(), Error> {
        loop {
            let firsts = self.unwritten.iter().zip(&self.clocks).enumerate().filter_map(
                |(member, (queue, clock))| Some((clock.nanos(queue.front()?.time), member)),
            );
            let Some((time, member)) = firsts.min().filter(|&(time, _)| time < end) else {
                return Ok(());
            };
            let change = self.unwritten[member].pop_front().expect("it has a first");
            let written = self.write_change(member, change, time);
            written.map_err(|error| self.writer.writer().error(&error))?;
        }
    }

    fn write_change(&mut self, member: usize, change: PinChange, time: u64) -> io::Result<()> {
        for probe in &mut self.probes {
            if (probe.member, probe.signal.pin()) != (member, change.signal.pin()) {
                continue;
            }
            let level = probe.signal.extract(change.value);
            if std::mem::replace(&mut probe.level, level) != level {
                if time > self.time {
                    self.time = time;
                    self.writer.timestamp(time)?;
                }
                write_level(&mut self.writer, probe)?;
            }
        }
        Ok(())
    }

    /// Ends with the time of the stop, so that a viewer shows how long the last levels held.
    pub(super) fn finish(&mut self, now: u64) -> Result<(), Error> {
        self.write_before(NEVER)?;
        if self.clock.nanos(now) > self.time {
            let written = self.writer.timestamp(self.clock.nanos(now));
            written.map_err(|error| self.writer.writer().error(&error))?;
        }
        self.writer.writer().finish()
    }
}

fn is_ours(old: &[u8]) -> bool {
    let mut words = old.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.next() == Some(b"$version") && words.next() == Some(b"romlift")
}

fn write_level(writer: &mut Writer<OutputFile>, probe: &Probe) -> io::Result<()> {
    let bit = |number: u8| Value::from(probe.level >> number & 1 == 1);
    match probe.signal.bits() {
        1 => writer.change_scalar(probe.id, bit(0)),
        bits => writer.change_vector(probe.id, (0..bits).rev().map(bit)),
    }
}
