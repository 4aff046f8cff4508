//! What happens at a deadline: device events, the host's turn, interrupts and waiting.

use super::deadline::END_OF_TIME;
use super::{Activity, Leave, Place, Processor, idle};
use crate::{NEVER, Poll, Step, Stop};

/// Where an interrupt came in: the place and the stack pointer to which its handler should return.
pub(super) type Interruption = (Place, u16);

/// Serves every event up to the present.
#[inline]
pub(crate) fn catch_up<P: Processor>(m: &mut P) {
    let (core, memory) = m.parts_mut();
    core.bus.advance(core.deadline.now(), memory);
    absorb_news(m);
    m.advance_chip();
    absorb_news(m);
}

/// Passes on changes of the processor's inputs and of the banks, and tells whether other news is left.
#[inline]
fn absorb_news<P: Processor>(m: &mut P) -> bool {
    m.core().bus.has_news() && take_news(m)
}

#[inline(never)]
fn take_news<P: Processor>(m: &mut P) -> bool {
    while let Some((time, pin, value)) = m.core_mut().bus.take_cpu_input() {
        m.core_mut().probe.disturb();
        m.input(time, pin, value);
    }
    if m.core_mut().bus.take_bank_change() {
        m.remap();
    }
    m.core().bus.has_news()
}

/// Sets the deadline anew, after anything that may have brought an event closer.
#[inline]
pub(crate) fn reschedule<P: Processor>(m: &mut P) {
    let due = if absorb_news(m) { 0 } else { next_event(m).min(m.core().alarm) };
    m.core_mut().deadline.set(due);
}

#[inline]
fn next_event<P: Processor>(m: &P) -> u64 {
    m.next_request().min(m.core().bus.next_event())
}

/// Serves the instruction boundary at which the deadline has come. Afterwards the next deadline
/// lies ahead, and the processor is ready for an instruction.
#[inline(never)]
pub(super) fn service<P: Processor>(m: &mut P) -> Result<Option<Interruption>, Leave> {
    let mut interruption = None;
    loop {
        if m.core().stop.is_some() {
            return Err(Leave);
        }
        catch_up(m);
        let core = m.core_mut();
        let stolen = core.bus.take_stolen();
        if stolen != 0 {
            core.idle(stolen);
            catch_up(m);
        }
        let core = m.core_mut();
        if core.bus.take_attention() && core.host.is_some() || core.now() >= core.poll_at {
            poll_host(m)?;
        }
        if stolen != 0 {
            continue;
        }
        let before = (m.place(), m.stack_pointer());
        match attend(m) {
            Activity::Running => break,
            Activity::Interrupted => {
                interruption.get_or_insert(before);
                if is_quiet(m) {
                    break;
                }
            }
            Activity::Waiting(stop) => wait(m, stop),
        }
    }
    let mut event = next_event(m);
    if m.core().now() >= m.core().probe.due {
        idle::probe(m, event)?;
        event = next_event(m);
    }
    let core = m.core_mut();
    core.alarm = core.poll_at.min(core.probe.due);
    core.deadline.set(event.min(core.alarm).max(core.now() + 1));
    if core.unwinding { Err(Leave) } else { Ok(interruption) }
}

/// Whether nothing has come due, as is usual during the few states of an interrupt's entry.
#[inline]
fn is_quiet<P: Processor>(m: &P) -> bool {
    let core = m.core();
    let due = next_event(m).min(core.alarm).min(core.poll_at).min(core.probe.due);
    core.now() < due && core.stop.is_none() && !core.bus.has_news()
}

fn attend<P: Processor>(m: &mut P) -> Activity {
    let start = m.core().now();
    let activity = m.attend();
    let is_interpreter = m.parts().2.is_empty();
    let core = m.core_mut();
    match activity {
        Activity::Waiting(_) => {
            core.waiting_since.get_or_insert(start);
            core.last_step = Step::Waiting;
        }
        Activity::Running => core.waiting_since = None,
        Activity::Interrupted => {
            core.waiting_since = None;
            core.last_step = Step::Interrupt;
            core.probe.disturb();
            // An entry is no instruction, so it counts for the engine that is in use.
            core.interpreted_states += if is_interpreter { core.now() - start } else { 0 };
        }
    }
    activity
}

fn poll_host<P: Processor>(m: &mut P) -> Result<(), Leave> {
    let poll = match m.core_mut().host.take() {
        Some(mut host) => {
            let poll = host.poll(m);
            m.core_mut().host = Some(host);
            poll
        }
        None if m.core().watch_hit.is_some() => Poll::Stop(Stop::User),
        None => Poll::Stop(Stop::Limit),
    };
    let core = m.core_mut();
    match poll {
        Poll::Until(time) => core.poll_at = time.max(core.now() + 1),
        Poll::Stop(stop) => {
            core.finish(stop);
            return Err(Leave);
        }
    }
    if core.bus.next_event() <= core.now() {
        core.probe.disturb();
    }
    catch_up(m);
    Ok(())
}

/// Asks whether time should go on although only the host can change anything.
pub(super) fn host_keeps_waiting<P: Processor>(m: &mut P, stop: Stop) -> bool {
    let waits = match m.core_mut().host.take() {
        Some(mut host) => {
            let waits = host.keeps_waiting(m, stop);
            m.core_mut().host = Some(host);
            waits
        }
        None => true,
    };
    waits && (m.core().poll_at < END_OF_TIME || next_event(m) != NEVER)
}

/// Lets time pass until the next event or poll, or ends the run if the wait is final.
fn wait<P: Processor>(m: &mut P, stop: Stop) {
    let (now, since) = (m.core().now(), m.core().waiting_since.unwrap_or(0));
    // Devices get a second to finish what they send, even if they cannot end the wait.
    let grace = since + m.parts().1.board().states_per_second() as u64;
    let event = next_event(m);
    if (event == NEVER || event > grace && !m.can_wake()) && !host_keeps_waiting(m, stop) {
        let core = m.core_mut();
        if stop == Stop::Halted {
            core.devices_ahead = Some(now);
            core.idle_states -= now - since;
            core.deadline.jump_to(since);
        }
        return core.finish(stop);
    }
    let until = next_event(m).min(m.core().poll_at).min(END_OF_TIME);
    m.core_mut().idle(until.saturating_sub(now).max(1));
}
