//! Short time slices that keep the native call stack.
//!
//! The machine runs on a stack of its own. At the end of a slice its host, which the engine calls
//! from inside native code, switches back to the caller's stack and lends it the machine.
//!
//! A paused stack holds frames of the engine and the translation, which any thread may resume. A
//! device has always returned before a pause. A routine of the user's may not have, and may hold an
//! `Rc` or a reference to a thread-local; no other thread may resume or even unwind its frame.

use std::any::Any;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use crate::{Host, Machine, Poll, Stop};

/// What the machine's stack has beyond its stack limit, for the engine, devices and the user's code.
const SPARE_STACK: usize = 832 * 1024;

/// The time to run until, or `None` to end.
type Order = Option<u64>;

/// The machine at the end of a slice.
struct Pause {
    stop: Stop,
    /// The receiver's until the next order.
    machine: NonNull<dyn Machine>,
    /// The only thread that may touch the stack, if a routine of the user's is on it.
    thread: Option<u64>,
    /// In this slice, it was found that only the host can change anything.
    #[cfg_attr(not(feature = "system"), expect(dead_code))]
    has_waited: bool,
}

/// A machine that is run a little at a time, as by an audio callback.
///
/// [`Machine::run_until`] leaves native code at every stop, and the interpreter then has to find
/// its way back. This does not, and it allocates nothing after [`new`](Self::new).
///
/// It may move between threads, but a routine that a hint wraps or replaces never does. If a slice
/// ends inside one and another thread goes on, the routine's frame is leaked with its stack, and
/// the firmware goes on without it on a new stack. From then on such routines are left at the end
/// of each slice, as under [`Machine::run_until`].
pub struct Slices {
    /// From a `Box`. The stack only borrows it, so that it can outlive a leaked stack.
    machine: NonNull<dyn Machine>,
    stack: ManuallyDrop<Coroutine<Order, Pause, ()>>,
    pause: Pause,
}

// SAFETY: the machine and its host are `Send`. A stack with anything else on it names its thread
// in `pause`, and every use of the stack first asks `is_stranded`.
unsafe impl Send for Slices {}

impl Slices {
    /// Takes a machine over, and gives it a stack.
    ///
    /// # Panics
    /// If the system has no room for a stack as large as the firmware's stack limit.
    pub fn new(mut machine: Box<dyn Machine>) -> Self {
        machine.reserve();
        let machine = NonNull::from(Box::leak(machine));
        let (stack, pause) = start(machine, true);
        Self { machine, stack, pause }
    }

    /// Runs to the first instruction boundary at or after `time`, as [`Machine::run_until`] does,
    /// but does not stop at watchpoints.
    #[inline]
    pub fn run_until(&mut self, time: u64) -> Stop {
        if self.is_stranded() {
            (self.stack, self.pause) = start(self.machine, false);
        }
        // A panic leaves no frame behind.
        self.pause.thread = None;
        self.pause = self.stack.resume(Some(time)).as_yield().expect("only an order ends it");
        self.pause.stop
    }

    /// The machine between two slices. Do anything to it but run it or call into it.
    ///
    /// # Panics
    /// If a slice has panicked.
    #[inline]
    pub fn machine(&mut self) -> &mut dyn Machine {
        assert!(!self.stack.done(), "the machine was lost in a panic");
        // SAFETY: the pointer comes from the innermost borrow on the paused stack, which does not
        // use it again before the next order. That order needs `self`, which this result borrows.
        unsafe { self.pause.machine.as_mut() }
    }

    /// The same, to look at.
    #[cfg(feature = "system")]
    #[inline]
    pub(crate) fn view(&self) -> &dyn Machine {
        assert!(!self.stack.done(), "the machine was lost in a panic");
        // SAFETY: as for `machine`.
        unsafe { self.pause.machine.as_ref() }
    }

    #[cfg(feature = "system")]
    pub(crate) fn has_waited(&self) -> bool {
        self.pause.has_waited
    }

    /// Gives the machine back.
    ///
    /// # Panics
    /// If a slice has panicked.
    pub fn into_machine(self) -> Box<dyn Machine> {
        assert!(!self.stack.done(), "the machine was lost in a panic");
        // SAFETY: `self` is not used again, nor dropped.
        unsafe { ManuallyDrop::new(self).end() }
    }

    #[inline]
    fn is_stranded(&self) -> bool {
        self.pause.thread.is_some_and(|thread| thread != this_thread())
    }

    /// # Safety
    /// Nothing may use `self` afterwards.
    unsafe fn end(&mut self) -> Box<dyn Machine> {
        if !self.is_stranded() {
            // SAFETY: the caller does not use the field again.
            let mut stack = unsafe { ManuallyDrop::take(&mut self.stack) };
            // Native code returns, as a program built with `panic = "abort"` cannot unwind it.
            if !stack.done() {
                stack.resume(None);
            }
        }
        // SAFETY: it came from a `Box`, and the stack that borrowed it never runs again.
        unsafe { Box::from_raw(self.machine.as_ptr()) }
    }
}

impl Drop for Slices {
    fn drop(&mut self) {
        // SAFETY: this is the last use.
        drop(unsafe { self.end() });
    }
}

/// A number that no other thread has or had. `thread::current` may allocate.
fn this_thread() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    thread_local!(static OWN: Cell<u64> = const { Cell::new(0) });
    if OWN.get() == 0 {
        OWN.set(NEXT.fetch_add(1, Ordering::Relaxed));
    }
    OWN.get()
}

/// A new stack for the machine, paused before it runs.
fn start(
    mut machine: NonNull<dyn Machine>,
    pauses_in_user_code: bool,
) -> (ManuallyDrop<Coroutine<Order, Pause, ()>>, Pause) {
    // SAFETY: nothing else uses the machine now.
    let size = unsafe { machine.as_mut() }.stack_limit().saturating_add(SPARE_STACK);
    let memory = DefaultStack::new(size).expect("the system has no room for the machine's stack");
    let mut stack = Coroutine::with_stack(memory, move |yielder, _| {
        // SAFETY: `Slices` keeps the machine for as long as it resumes this stack, and resumes
        // no earlier one.
        serve(unsafe { machine.as_mut() }, yielder, pauses_in_user_code);
    });
    let pause = stack.resume(None).as_yield().expect("it pauses before it runs");
    (ManuallyDrop::new(stack), pause)
}

fn serve(machine: &mut dyn Machine, yielder: &Yielder<Order, Pause>, pauses_in_user_code: bool) {
    let mut pacer = Box::new(Pacer {
        yielder: yielder.into(),
        order: None,
        foreign_frames: machine.user_frames(),
        pauses_in_user_code,
        has_waited: false,
    });
    let mut stop = Stop::Limit;
    // A run comes back here for the last order, to leave user code, or when the program stops.
    while pacer.pause(stop, machine).is_some() {
        let host: Box<dyn Host>;
        (stop, host) = machine.run_with(pacer);
        pacer = (host as Box<dyn Any>).downcast().expect("a run gives its host back");
        if pacer.order.is_none() {
            break;
        }
    }
}

/// The host that pauses at the end of each slice.
struct Pacer {
    yielder: NonNull<Yielder<Order, Pause>>,
    order: Order,
    /// The frames of user code that the machine counts, but that are on no stack of ours.
    foreign_frames: usize,
    pauses_in_user_code: bool,
    has_waited: bool,
}

// SAFETY: the yielder lies on the machine's stack, which moves between threads with this.
unsafe impl Send for Pacer {}

impl Pacer {
    fn is_in_user_code(&self, machine: &dyn Machine) -> bool {
        machine.user_frames() != self.foreign_frames
    }

    /// Waits for the next order. Never inlined, so that no caller keeps a thread-local's address.
    #[inline(never)]
    fn pause(&mut self, stop: Stop, machine: &mut dyn Machine) -> Order {
        let thread = self.is_in_user_code(machine).then(this_thread);
        // SAFETY: this changes only the bound on the machine's type. `Machine` is sealed, and every
        // type that implements it is `'static`.
        let machine = unsafe {
            std::mem::transmute::<NonNull<dyn Machine + '_>, NonNull<dyn Machine>>(machine.into())
        };
        let pause =
            Pause { stop, machine, thread, has_waited: std::mem::take(&mut self.has_waited) };
        // SAFETY: a pacer lives only inside `serve`, which borrows the yielder.
        self.order = unsafe { self.yielder.as_ref() }.suspend(pause);
        self.order
    }
}

impl Host for Pacer {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        while let Some(time) = self.order {
            #[cfg(feature = "system")]
            let time = if machine.line().has_run_dry { 0 } else { time };
            if machine.now() < time {
                return Poll::Until(time);
            }
            if !self.pauses_in_user_code && self.is_in_user_code(machine) {
                return Poll::Stop(Stop::Limit);
            }
            self.pause(Stop::Limit, machine);
        }
        Poll::Stop(Stop::User)
    }

    fn keeps_waiting(&mut self, machine: &mut dyn Machine, _stop: Stop) -> bool {
        self.has_waited |= machine.next_event() == crate::NEVER;
        true
    }
}
