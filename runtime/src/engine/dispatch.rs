//! Handing control between the interpreter and translated functions.
//!
//! One fact makes all of it exact: the machine's state is always complete, so the translation of
//! a place is a correct continuation whenever the program stands there, whatever came before. The
//! stack pointer only tells when waiting for a place has become pointless.

use super::entries::{LOOP, entry_at, revive, usual_entry_at};
use super::region::AT_HEAD;
use super::service::service;
use super::{Flow, Leave, Native, Place, Processor};
use crate::Step;

/// More instructions than any block runs.
const MOST_BLOCK_STEPS: usize = 300;

/// Roughly where the host's stack ends.
#[inline(always)]
fn host_stack_position() -> usize {
    let marker = core::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}

#[inline(always)]
pub(super) fn has_host_stack<P: Processor>(m: &P) -> bool {
    host_stack_position() > m.core().stack_floor
}

/// Interprets one instruction. `is_translated` says that a block stands for it, and only the
/// deadline or a guard has sent it here.
#[inline]
fn interpret<P: Processor>(m: &mut P, is_translated: bool) -> Step {
    #[cfg(feature = "debugger")]
    if m.core().has_traps() && super::traps::spring(m) {
        return Step::Waiting;
    }
    let start = m.core().now();
    let step =
        if m.core().profile.is_some() { step_with_profile(m, is_translated) } else { m.step() };
    let core = m.core_mut();
    core.interpreted_states += core.now() - start;
    core.last_step = step;
    step
}

#[inline(always)]
fn interpret_toward<P: Processor>(m: &mut P, exits: [Place; 2]) -> Step {
    let start = m.core().now();
    let step = m.run_toward(exits);
    let core = m.core_mut();
    core.interpreted_states += core.now() - start;
    core.last_step = step;
    step
}

/// Steps on, for a few instructions at most, until one is a transfer, the deadline is due, or the
/// program is at one of `exits`. Gives the last step.
#[inline(always)]
pub(crate) fn step_toward<P: Processor>(
    m: &mut P,
    exits: [Place; 2],
    step: impl Fn(&mut P) -> Step,
) -> Step {
    let mut left = 32;
    loop {
        let last = step(m);
        left -= 1;
        let is_transfer = !matches!(last, Step::Plain | Step::Suppressed);
        if is_transfer || m.core().deadline.is_due() || exits.contains(&m.place()) || left == 0 {
            return last;
        }
    }
}

#[cold]
fn step_with_profile<P: Processor>(m: &mut P, is_translated: bool) -> Step {
    #[cfg(feature = "debugger")]
    if let Some(observer) = m.core().observer.clone()
        && let Some(mut profile) = m.core_mut().profile.take()
    {
        observer(m, &mut profile);
        m.core_mut().profile = Some(profile);
    }
    let from = m.place() as u16;
    let (core, memory) = m.parts_mut();
    if let Some(profile) = core.profile.as_mut().filter(|_| !is_translated) {
        let bytes = memory.fetch(from);
        let decoded = crate::isa::decode(memory.board().cpu, from, &bytes);
        let length = decoded.map_or(1, |decoded| decoded.form.length);
        profile.interpreted(from, memory.bank_at(from), &bytes[..usize::from(length)]);
    }
    let step = m.step();
    if step == Step::ComputedJump && !is_translated {
        let to = m.place() as u16;
        m.core_mut().profile.iter_mut().for_each(|profile| profile.jumped(from, to));
    }
    step
}

/// Notes a computed transfer to a place that has no function.
fn note_entry<P: Processor>(m: &mut P, place: Place) {
    let (core, memory) = m.parts_mut();
    if let Some(profile) = &mut core.profile {
        profile.entered(place as u16, memory.bank_at(place as u16));
    }
}

/// Runs until the machine stops, from wherever it stands.
pub(super) fn run<P: Processor>(m: &mut P) {
    m.core_mut().stack_floor = host_stack_position().saturating_sub(m.core().stack_limit);
    while m.core().stop.is_none() {
        m.core_mut().unwinding = false;
        if !m.parts().2.is_empty() && m.core().runs_native() {
            _ = dispatch(m, [super::RETURN; 2], None, false);
        } else if !m.core().deadline.is_due() || service(m).is_ok() {
            interpret_to_deadline(m);
        }
    }
}

/// Runs until the program is at `back` with its stack at `frame`, or until the machine stops.
pub(super) fn run_back_to<P: Processor>(m: &mut P, back: [Place; 2], frame: u16) {
    m.core_mut().stack_floor = host_stack_position().saturating_sub(m.core().stack_limit);
    while m.core().stop.is_none() {
        m.core_mut().unwinding = false;
        match dispatch(m, back, None, false) {
            Ok(_) if m.stack_pointer() == frame => return,
            Ok(_) => _ = interpret(m, false),
            Err(_) => {}
        }
    }
}

fn interpret_to_deadline<P: Processor>(m: &mut P) {
    let core = m.core();
    if core.deadline.spare == 0 || core.profile.is_some() || core.has_traps() {
        if matches!(interpret(m, false), Step::ComputedJump | Step::Return) {
            note_entry(m, m.place());
        }
    } else {
        let start = core.now();
        m.run_to_deadline();
        let core = m.core_mut();
        core.interpreted_states += core.now() - start;
    }
}

/// Runs functions, and the interpreter between them, until the program arrives at one of `exits`.
/// Gives up once the stack has shrunk past `frame`. `computed` says that the present place is the
/// target of a computed transfer.
#[inline(never)]
pub(super) fn dispatch<P: Processor>(
    m: &mut P,
    exits: [Place; 2],
    frame: Option<u16>,
    mut computed: bool,
) -> Result<Place, Leave> {
    // The outermost, which has no frame, goes on under any limit.
    if !has_host_stack(m) && frame.is_some() {
        m.core_mut().unwinding = true;
    }
    while !m.core().unwinding {
        if m.core().deadline.is_due() {
            // A handler runs as a call would, so that returning from it is no computed transfer.
            if let Some((place, frame)) = service(m)? {
                computed &= dispatch(m, [place; 2], Some(frame), true).is_ok();
                continue;
            }
        }
        let place = m.place();
        if exits.contains(&place) {
            return Ok(place);
        }
        if frame.is_some_and(|frame| is_above(m, frame)) {
            break;
        }
        if let Some(function) = entry_at(m, place) {
            let flow = function(m);
            computed = flow.is_ok();
            flow.into_iter().for_each(|to| m.set_place(to));
        } else {
            if computed {
                note_entry(m, place);
            }
            computed = !run_loop(m, place) && interpret(m, false) == Step::ComputedJump;
        }
    }
    Err(Leave)
}

/// Runs the hot loop whose head is at a place, if there is one, and tells whether that has left it.
#[inline]
fn run_loop<P: Processor>(m: &mut P, place: Place) -> bool {
    match entry_at(m, place | LOOP).map_or(Ok(AT_HEAD), |region| region(m)) {
        Ok(AT_HEAD) => return false,
        Ok(to) => m.set_place(to),
        Err(Leave) => {}
    }
    true
}

/// Serves a deadline that is due, and runs the handler of an interrupt until it returns.
#[inline]
pub(super) fn settle<P: Processor>(m: &mut P) -> Result<(), Leave> {
    if m.core().deadline.is_due()
        && let Some((place, frame)) = service(m)?
    {
        dispatch(m, [place; 2], Some(frame), true)?;
    }
    Ok(())
}

/// Interprets the block at `from` in place of its translation, and says which exit it took.
#[cold]
#[inline(never)]
pub(super) fn serve_block<P: Processor>(
    m: &mut P,
    from: Place,
    exits: [Place; 2],
) -> Result<Place, Leave> {
    m.set_place(from);
    let is_current = !m.parts().1.is_stale(from as u16) || revive(m, from as u16);
    settle(m)?;
    for _ in 0..MOST_BLOCK_STEPS {
        let core = m.core();
        let is_watched = core.profile.is_some() || core.has_traps() || core.probe.is_watching();
        let step = if is_current && !is_watched {
            interpret_toward(m, exits)
        } else {
            interpret(m, is_current)
        };
        match step {
            Step::Call => {
                return dispatch(m, exits, Some(m.stack_pointer().wrapping_add(2)), false);
            }
            Step::Return | Step::ComputedJump => break,
            _ => settle(m)?,
        }
        let place = m.place();
        if exits.contains(&place) {
            return Ok(place);
        }
        if !is_current && entry_at(m, place).is_some() {
            break;
        }
    }
    Err(Leave)
}

/// Interprets the one instruction at `from`, for which `charged` states were spent in vain, and
/// says where it went.
#[cold]
#[inline(never)]
pub(super) fn serve_instruction<P: Processor>(m: &mut P, from: Place, charged: u16) -> Flow {
    m.refund(charged);
    m.set_place(from);
    if m.parts().1.is_stale(from as u16) {
        revive(m, from as u16);
    }
    settle(m)?;
    interpret(m, true);
    settle(m)?;
    Ok(m.place())
}

/// Goes on after a callee that came back somewhere else than expected, or left.
#[cold]
#[inline(never)]
pub(super) fn rejoin<P: Processor>(
    m: &mut P,
    mut flow: Flow,
    exits: [Place; 2],
    frame: u16,
) -> Flow {
    // A routine that returns to an address which it pushed is too common for the long way round.
    while let Ok(to) = flow {
        if exits.contains(&to) {
            return Ok(to);
        }
        m.set_place(to);
        // The callee dropped its return address, so the place is for one of the callers.
        if is_above(m, frame) {
            return Err(Leave);
        }
        let is_ready = !m.core().deadline.is_due() && has_host_stack(m);
        let Some(function) = usual_entry_at(m, to).filter(|_| is_ready) else { break };
        flow = function(m);
    }
    dispatch(m, exits, Some(frame), flow.is_ok())
}

/// Whether the stack has shrunk past `frame`.
#[inline(always)]
fn is_above<P: Processor>(m: &P, frame: u16) -> bool {
    m.stack_pointer().wrapping_sub(frame) as i16 > 0
}
