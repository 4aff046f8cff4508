//! A run whose instructions come from outside the engine, which only keeps time and serves events.

use super::Processor;
use super::control::take_stop;
use super::service::{host_keeps_waiting, service};
use crate::heap::*;
use crate::{Host, NEVER, Stop};

/// Begins a run. The idle-loop detector stays off, as it would see no instructions.
pub(crate) fn start<P: Processor>(m: &mut P, host: Box<dyn Host>) {
    let core = m.core_mut();
    (core.host, core.poll_at, core.probe.due) = (Some(host), 0, NEVER);
    core.call_attention();
}

/// Serves a deadline that is due. Tells whether a handler was entered, unless the run has ended.
pub(crate) fn serve<P: Processor>(m: &mut P) -> Option<bool> {
    service(m).ok().map(|interruption| interruption.is_some())
}

/// Lets time pass in which the program only waits.
pub(crate) fn idle<P: Processor>(m: &mut P, states: u64) {
    let core = m.core_mut();
    core.idle_states += states;
    core.deadline.spend(states as i64);
}

/// Ends the run as idle, unless the host may yet change something.
pub(crate) fn end_if_alone<P: Processor>(m: &mut P) {
    if !host_keeps_waiting(m, Stop::Idle) {
        m.core_mut().finish(Stop::Idle);
    }
}

/// Ends the run, and gives the host back.
pub(crate) fn finish<P: Processor>(m: &mut P) -> (Stop, Box<dyn Host>) {
    let stop = take_stop(m).unwrap_or(Stop::User);
    (stop, m.core_mut().host.take().expect("the run was started"))
}
