//! Finding loops that change nothing, and passing over them by whole iterations.
//!
//! Now and then the engine watches the program for a few instructions. If registers and memory
//! come back to what they were, and no access in between had an effect, each further iteration
//! will be the same until a device changes. This sees through calls, and needs no translation.
//! When to look depends on emulated time alone, so both engines skip the same states.

use super::deadline::END_OF_TIME;
use super::service::host_keeps_waiting;
use super::{Leave, Processor};
use crate::heap::*;
use crate::{Archive, NEVER, Persist, Stop};

/// The longest iteration that is found, in instructions.
const MOST_STEPS: u32 = 96;
/// States from an event to the next look, and the least gap between events that repays one.
const FIRST_INTERVAL: u64 = 1 << 12;
/// Each look that gains nothing doubles the interval, up to this.
const LAST_INTERVAL: u64 = 1 << 23;
/// A look is interpreted, so it takes at most one part in this many of the run so far.
const RUN_PER_LOOK: u64 = 512;

#[derive(Debug)]
pub(crate) struct Probe {
    /// When the probe next wants to see the machine: 0 while it watches.
    pub(super) due: u64,
    interval: u64,
    /// Instructions watched so far, plus one; 0 when not watching.
    steps: u32,
    since: u64,
    /// Until when everything that the iteration read stays the same.
    steady_until: u64,
    registers: Vec<u16>,
    /// The addresses stored to, with what they held at the start.
    stores: Vec<(u16, u8)>,
}

impl Default for Probe {
    fn default() -> Self {
        Self {
            due: FIRST_INTERVAL,
            interval: FIRST_INTERVAL,
            steps: 0,
            since: 0,
            steady_until: 0,
            registers: Vec::with_capacity(32),
            stores: Vec::with_capacity(4 * MOST_STEPS as usize),
        }
    }
}

impl Probe {
    #[inline(always)]
    pub fn is_watching(&self) -> bool {
        self.steps != 0
    }

    /// Notes that something happened which would not happen again in the same way.
    #[inline(always)]
    pub fn disturb(&mut self) {
        self.steady_until = 0;
    }

    /// Notes a read whose result may change at `time`.
    pub fn steady_until(&mut self, time: u64) {
        self.steady_until = self.steady_until.min(time);
    }

    #[inline(always)]
    pub fn note_store(&mut self, address: u16, old: u8) {
        if self.is_watching() {
            self.remember(address, old);
        }
    }

    #[cold]
    fn remember(&mut self, address: u16, old: u8) {
        if self.stores.iter().all(|&(known, _)| known != address) {
            self.stores.push((address, old));
        }
    }

    fn back_off(&mut self, now: u64) {
        self.steps = 0;
        self.interval = (self.interval * 2).min(LAST_INTERVAL);
        self.due = now + self.interval;
    }
}

impl Persist for Probe {
    fn persist(&mut self, archive: &mut Archive) {
        let Self { due, interval, steps, since, steady_until, registers, stores } = self;
        for field in [due, &mut *interval, since, steady_until] {
            field.persist(archive);
        }
        steps.persist(archive);
        registers.persist(archive);
        stores.persist(archive);
        archive.require(*interval <= LAST_INTERVAL && *steps <= MOST_STEPS + 1);
    }
}

/// The registers, and whether an EI is still taking effect.
fn fingerprint<P: Processor>(m: &P) -> impl Iterator<Item = u16> {
    let registers = (0..P::REGISTERS.len()).map(|index| m.register_at(index));
    registers
        .chain([u16::from(m.core().interrupts_enabled) + u16::from(m.core().accepts_interrupts())])
}

/// Looks at the machine at an instruction boundary. `event` is the time of the next event.
#[cold]
pub(super) fn probe<P: Processor>(m: &mut P, event: u64) -> Result<(), Leave> {
    let now = m.core().now();
    if !m.core().probe.is_watching() {
        start(m, now, event);
        return Ok(());
    }
    let probe = &mut m.core_mut().probe;
    probe.steady_until(event);
    if probe.steady_until <= now || probe.steps > MOST_STEPS {
        probe.back_off(now);
        return Ok(());
    }
    probe.steps += 1;
    let (core, memory, _) = m.parts();
    let repeats = now > core.probe.since
        && fingerprint(m).eq(core.probe.registers.iter().copied())
        && core.probe.stores.iter().all(|&(address, old)| memory[address] == old);
    if repeats {
        return fast_forward(m, now);
    }
    if now.saturating_sub(core.probe.since) >= now / RUN_PER_LOOK {
        m.core_mut().probe.back_off(now);
    }
    Ok(())
}

fn start<P: Processor>(m: &mut P, now: u64, event: u64) {
    if event.saturating_sub(now) < FIRST_INTERVAL {
        return m.core_mut().probe.back_off(now);
    }
    let mut registers = core::mem::take(&mut m.core_mut().probe.registers);
    registers.clear();
    registers.extend(fingerprint(m));
    let probe = &mut m.core_mut().probe;
    probe.stores.clear();
    (probe.registers, probe.due, probe.steps, probe.since, probe.steady_until) =
        (registers, 0, 1, now, event);
}

fn fast_forward<P: Processor>(m: &mut P, now: u64) -> Result<(), Leave> {
    if m.core().probe.steady_until == NEVER && !host_keeps_waiting(m, Stop::Idle) {
        let core = m.core_mut();
        core.probe.back_off(now);
        core.finish(Stop::Idle);
        return Err(Leave);
    }
    let core = m.core_mut();
    let until =
        core.probe.steady_until.min(core.poll_at).min(core.bus.next_event()).min(END_OF_TIME);
    let period = now - core.probe.since;
    let states = until.saturating_sub(now + 1) / period * period;
    core.idle(states);
    if states < FIRST_INTERVAL {
        core.probe.back_off(now + states);
    } else {
        (core.probe.steps, core.probe.interval, core.probe.due) =
            (0, FIRST_INTERVAL, until + FIRST_INTERVAL);
    }
    Ok(())
}
