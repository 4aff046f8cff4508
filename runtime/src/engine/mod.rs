//! Running a processor: time, the interpreter's loop, and the way in and out of translated code.
//!
//! Everything here is shared by the families, which supply a [`Processor`].

mod access;
mod control;
mod deadline;
mod dispatch;
#[cfg(feature = "ported")]
pub(crate) mod driven;
mod entries;
mod guarded;
mod idle;
mod native;
pub mod region;
mod registers;
mod service;
pub(crate) mod tap;
#[cfg(feature = "debugger")]
mod traps;

pub use access::Access;
#[cfg(feature = "i8080")]
pub(crate) use access::{read_device, write_device};
pub(crate) use control::boxed;
pub(crate) use dispatch::step_toward;
pub use entries::{Entries, Entry, Program};
pub use native::{Flow, Leave, Native, Place, RETURN};
pub(crate) use registers::{persist_registers, processor_fields, register_pairs};
pub(crate) use service::{catch_up, reschedule};
#[cfg(feature = "debugger")]
pub use traps::Traps;
#[cfg(feature = "upd7810")]
pub use {
    guarded::Guarded,
    native::{L0, L1, SKIP},
};

use crate::heap::*;
use crate::memory::Memory;
use crate::{Archive, Bus, Host, NEVER, Persist, Profile, Step, Stop, WatchHit};
use deadline::Deadline;
use idle::Probe;

/// What a processor does at an instruction boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// It goes on with the next instruction.
    Running,
    /// It has entered an interrupt's handler.
    Interrupted,
    /// It waits for an event. If none can come, the run ends with this stop.
    Waiting(Stop),
}

/// A family's registers, instructions and on-chip devices.
pub trait Processor: Persist + Send + Sized + 'static {
    /// The name and width of each register, in the order of [`register_at`](Self::register_at).
    const REGISTERS: &'static [(&'static str, u8)];
    /// The registers that instructions without side effects can change.
    type Scratch: Copy;

    fn parts(&self) -> (&Core, &Memory, &Entries<Self>);
    fn parts_mut(&mut self) -> (&mut Core, &mut Memory);
    #[inline(always)]
    fn core(&self) -> &Core {
        self.parts().0
    }
    #[inline(always)]
    fn core_mut(&mut self) -> &mut Core {
        self.parts_mut().0
    }

    fn register_at(&self, index: usize) -> u16;
    fn set_register_at(&mut self, index: usize, value: u16);
    fn scratch(&self) -> Self::Scratch;
    /// Puts `earlier` back unless `keep` holds, without a branch.
    fn keep_or_restore(&mut self, keep: bool, earlier: Self::Scratch);
    fn stack_pointer(&self) -> u16;
    fn set_stack_pointer(&mut self, value: u16);
    /// Where the interpreter stands. Translated code keeps its own place, and sets this on leaving.
    fn place(&self) -> Place;
    fn set_place(&mut self, place: Place);

    /// Interprets one instruction.
    fn step(&mut self) -> Step;
    /// Interprets until the deadline.
    fn run_to_deadline(&mut self);
    /// Interprets as [`step_toward`] does, while the idle probe is not watching.
    #[doc(hidden)]
    fn run_toward(&mut self, exits: [Place; 2]) -> Step;
    /// Brings on-chip devices up to the present.
    fn advance_chip(&mut self) {}
    /// The bits of a pin that change by themselves, and their levels. The bus is told of those
    /// changes only while they are heard.
    fn moving_bits(&self, _pin: usize, _now: u64) -> (u8, u8) {
        (0, 0)
    }
    /// Takes the change of an input pin.
    fn input(&mut self, time: u64, pin: usize, value: u8);
    /// Maps the memory that the board's switches and the processor's own select.
    fn remap(&mut self);
    /// Takes a reset or an interrupt that is due.
    fn attend(&mut self) -> Activity;
    /// When the processor or an on-chip device next needs attention.
    fn next_request(&self) -> u64;
    /// When the oldest unmasked request was or will be made, even if interrupts are disabled.
    fn first_request(&self) -> u64;
    /// Whether any of the board's events could end the present wait.
    fn can_wake(&self) -> bool;
    /// Begins or ends a halt, and returns whether there was one. Other waits are left alone.
    fn replace_halted(&mut self, halted: bool) -> bool;
    /// Reads or writes the on-chip register with this name as an instruction would, if one can.
    #[cfg(feature = "debugger")]
    fn access_special(&mut self, _name: &str, _written: Option<u8>) -> Option<u8> {
        None
    }
}

/// The part of a machine that is the same for every processor.
#[repr(C)]
pub struct Core {
    pub(crate) deadline: Deadline,
    /// The lowest address of the host's stack at which translated code may still make a call.
    stack_floor: usize,
    pub(crate) interrupts_enabled: bool,
    /// When the last EI ended: one more instruction runs before an interrupt is taken.
    enabled_at: u64,
    /// When the engine itself wants attention: for the host, the idle probe or a stop.
    alarm: u64,
    poll_at: u64,
    stop: Option<Stop>,
    /// Translated functions are returning so that the host's stack is free again.
    unwinding: bool,
    last_step: Step,
    interpreted_states: u64,
    idle_states: u64,
    /// When the present wait began.
    waiting_since: Option<u64>,
    /// The devices' time, where a final halt let them finish behind the processor's back.
    devices_ahead: Option<u64>,
    pub(crate) probe: Probe,
    host: Option<Box<dyn Host>>,
    profile: Option<Box<Profile>>,
    watchpoints: usize,
    user_frames: usize,
    /// How much of the host's stack translated calls may take before they unwind and go on afresh.
    stack_limit: usize,
    watch_hit: Option<WatchHit>,
    #[cfg(feature = "debugger")]
    traps: Traps,
    #[cfg(feature = "debugger")]
    observer: Option<crate::firmware::Observer>,
    pub(crate) bus: Box<Bus>,
    #[cfg(feature = "ported")]
    pub(crate) tap: Option<Box<crate::host::ported::Tap>>,
}

impl Core {
    pub(crate) fn new(bus: Bus) -> Self {
        Self {
            deadline: Deadline::AT_RESET,
            stack_floor: 0,
            interrupts_enabled: false,
            enabled_at: NEVER,
            alarm: 0,
            poll_at: 0,
            stop: None,
            unwinding: false,
            last_step: Step::Plain,
            interpreted_states: 0,
            idle_states: 0,
            waiting_since: None,
            devices_ahead: None,
            probe: Probe::default(),
            host: None,
            profile: None,
            watchpoints: 0,
            user_frames: 0,
            stack_limit: crate::Firmware::DEFAULT_STACK_LIMIT,
            watch_hit: None,
            #[cfg(feature = "debugger")]
            traps: Traps::default(),
            #[cfg(feature = "debugger")]
            observer: None,
            bus: Box::new(bus),
            #[cfg(feature = "ported")]
            tap: None,
        }
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.deadline.now()
    }

    /// Whether translated code may run.
    fn runs_native(&self) -> bool {
        #[cfg(feature = "debugger")]
        if let Some(runs_native) = self.traps.runs_native {
            return runs_native;
        }
        self.watchpoints == 0
    }

    /// Whether a debugger looks at each instruction that is interpreted.
    #[inline(always)]
    fn has_traps(&self) -> bool {
        #[cfg(feature = "debugger")]
        return self.traps.are_armed;
        #[cfg(not(feature = "debugger"))]
        false
    }

    /// Ends the run behind the present instruction.
    pub(crate) fn finish(&mut self, stop: Stop) {
        self.stop = Some(stop);
        self.call_attention();
    }

    /// Has the next instruction boundary served.
    pub(crate) fn call_attention(&mut self) {
        self.alarm = 0;
        self.deadline.set(0);
    }

    #[inline]
    pub(crate) fn enable_interrupts(&mut self) {
        self.interrupts_enabled = true;
        self.enabled_at = self.now();
    }

    /// Whether a maskable interrupt may be taken at this boundary.
    #[inline]
    pub(crate) fn accepts_interrupts(&self) -> bool {
        self.interrupts_enabled && self.enabled_at != self.now()
    }

    /// For each of the board's regions, whether it is switched in.
    pub(crate) fn present_regions(&self, memory: &Memory) -> crate::memory::RegionSet {
        (0..memory.board().regions.len()).map(|index| self.bus.is_region_present(index)).collect()
    }

    /// Lets time pass in which no instruction runs.
    fn idle(&mut self, states: u64) {
        if self.enabled_at == self.now() {
            self.enabled_at += states;
        }
        self.idle_states += states;
        self.deadline.jump_to(self.now() + states);
    }
}

impl Persist for Core {
    fn persist(&mut self, archive: &mut Archive) {
        let mut now = self.now();
        now.persist(archive);
        self.interrupts_enabled.persist(archive);
        self.enabled_at.persist(archive);
        self.waiting_since.persist(archive);
        self.devices_ahead.persist(archive);
        self.bus.persist(archive);
        self.probe.persist(archive);
        if archive.is_loading() {
            let in_order = self.waiting_since.is_none_or(|since| since <= now)
                && self
                    .devices_ahead
                    .is_none_or(|ahead| (now..deadline::END_OF_TIME).contains(&ahead));
            archive.require(now < deadline::END_OF_TIME && in_order);
            self.deadline.jump_to(now);
            // Which engine ran a state is no part of the machine: the past counts as idle.
            (self.interpreted_states, self.idle_states) = (0, now);
        }
    }
}
