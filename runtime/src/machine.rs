//! What a host sees of a running machine, whatever its processor and engine.

use core::any::Any;
use core::fmt;

use crate::heap::*;
use crate::profile::Profile;
use crate::{Board, Bus, Line, Signal};

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time asked for has come.
    Limit,
    /// The program returned to its operating system.
    Exit,
    /// The processor halted, and nothing can wake it.
    Halted,
    /// The program is in a loop, and nothing can ever change again.
    Idle,
    /// The stimulus script ended.
    Script,
    /// The host or its user asked for the stop.
    User,
    /// The processor met an undefined opcode.
    Illegal {
        /// Where the opcode is.
        address: u16,
        /// The bytes from that address on.
        bytes: [u8; 2],
    },
}

/// What a [`Host`] wants next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Poll {
    /// Run on, and poll again at the first instruction boundary at or after this time.
    /// A time that has passed means after one instruction.
    Until(u64),
    /// End the run.
    Stop(Stop),
}

/// Code that is called from inside a run, so that the native call stack outlives each slice.
pub trait Host: Any + Send {
    /// Called when the run starts, when the time asked for has come, and sooner when the serial
    /// line or a watchpoint wants attention. It may do anything to the machine but run it.
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll;

    /// Called when only the host can change anything any more; `stop` is [`Stop::Halted`] or
    /// [`Stop::Idle`]. If it returns true, time passes until the next poll. Otherwise the run ends.
    fn keeps_waiting(&mut self, machine: &mut dyn Machine, stop: Stop) -> bool {
        let _ = stop;
        machine.line().is_input_open()
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Limit => "the time limit was reached",
            Self::Exit => "the program exited",
            Self::Halted => "the processor halted",
            Self::Idle => "the program is idle",
            Self::Script => "the script ended",
            Self::User => "the run was stopped",
            Self::Illegal { address, .. } => return write!(f, "undefined opcode at {address:04X}"),
        })
    }
}

/// A stop is an error where it cuts a wait short.
impl core::error::Error for Stop {}

/// One register's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Register {
    /// In lower case.
    pub name: &'static str,
    /// Its width: 1, 8 or 16.
    pub bits: u8,
    /// Its value.
    pub value: u16,
}

/// How the states since reset were run. The three add up to [`Machine::now`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateCounts {
    /// By translated code.
    pub native: u64,
    /// By the interpreter.
    pub interpreted: u64,
    /// Halted or fast-forwarded.
    pub idle: u64,
}

/// What the processor did last. It is exact only while the host single-steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// An instruction that went on to the next, or to an address in its operand.
    #[default]
    Plain,
    /// An instruction that was skipped or overlaid.
    Suppressed,
    /// A jump through a register.
    ComputedJump,
    /// A call or restart; the return address is on top of the stack.
    Call,
    /// A return.
    Return,
    /// An interrupt's entry; the return address is on top of the stack.
    Interrupt,
    /// Nothing: it is halted, or held in reset.
    Waiting,
}

/// A store into a watched address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WatchHit {
    /// Where the store went.
    pub address: u16,
    /// What the address held before.
    pub old: u8,
    /// What was stored.
    pub new: u8,
}

/// A processor on its board. Times are in states since reset.
///
/// A system of several is a machine too. Its time, registers, memory and bus are those of its first
/// processor, and `processor` gives the others.
pub trait Machine: Send + sealed::Sealed {
    /// The board that it was made from.
    fn board(&self) -> &Board;
    /// The present time.
    fn now(&self) -> u64;
    /// How the time so far was run.
    fn counts(&self) -> StateCounts;

    /// Runs to the first instruction boundary at or after `time`. A halt or an idle loop lasts
    /// until then; only an exit, an undefined opcode or a watchpoint ([`Stop::User`]) ends the run sooner.
    fn run_until(&mut self, time: u64) -> Stop;
    /// Runs until `host` or the program stops, and gives the host back.
    fn run_with(&mut self, host: Box<dyn Host>) -> (Stop, Box<dyn Host>);
    /// Calls the routine at an address, natively if it is translated, and runs until it returns.
    ///
    /// The program then stands where it stood, halted if it was, with the routine's results in
    /// its registers and memory. Interrupts are served meanwhile if they are enabled.
    ///
    /// # Errors
    /// If the routine has not returned within `limit` states, or the machine stops. It then
    /// stands inside the routine.
    ///
    /// # Panics
    /// If the stack pointer does not point into RAM, or the machine is a system.
    fn call(&mut self, routine: u16, limit: u64) -> Result<(), Stop>;
    /// What the processor did last.
    fn last_step(&self) -> Step;

    /// The program counter.
    fn pc(&self) -> u16;
    /// The stack pointer.
    fn sp(&self) -> u16;
    /// Whether maskable interrupts are enabled.
    fn interrupts_enabled(&self) -> bool;
    /// Every register.
    fn registers(&self) -> Vec<Register>;
    /// One register, by its lower-case name.
    fn register(&self, name: &str) -> Option<u16>;
    /// Sets a register, and returns whether there is one of that name.
    fn set_register(&mut self, name: &str, value: u16) -> bool;

    /// The byte that the processor would read, without side effects.
    fn peek(&self, address: u16) -> u8;
    /// Changes a byte of RAM, and returns whether there is RAM at the address.
    fn poke(&mut self, address: u16, value: u8) -> bool;
    /// The ROM and RAM that are mapped now, without devices: 65,536 bytes.
    fn memory(&self) -> &[u8];
    /// The contents of the board's region with this index, mapped or not.
    fn region(&mut self, index: usize) -> Vec<u8>;
    /// Replaces the start of a RAM region's contents.
    fn set_region(&mut self, index: usize, bytes: &[u8]);
    /// Watches stores to an address, or ends that. While any is watched, only the interpreter runs.
    fn watch(&mut self, address: u16, watched: bool);
    /// The first store to a watched address since this was last called.
    fn take_watch_hit(&mut self) -> Option<WatchHit>;

    /// The devices and pins.
    fn bus(&self) -> &Bus;
    /// The devices and pins, brought up to the present time.
    fn bus_mut(&mut self) -> &mut Bus;
    /// The level of a pin or a port now, whether or not it is wired or recorded.
    fn level(&self, signal: Signal) -> u8;
    /// Drives a pin or a port from now on.
    fn drive(&mut self, signal: Signal, value: u8);
    /// The serial console.
    fn line(&self) -> &Line;
    /// The serial console.
    fn line_mut(&mut self) -> &mut Line;

    /// The index of the switched ROM region that shows at an address, if one does.
    #[doc(hidden)]
    fn bank_at(&self, address: u16) -> Option<u8>;
    /// Since when a maskable interrupt that is not masked has been requested, as far as is known.
    #[doc(hidden)]
    fn requested_at(&self) -> Option<u64>;
    /// The whole state, in the form of [`Archive::VERSION`](crate::Archive::VERSION).
    #[doc(hidden)]
    fn save(&mut self) -> Vec<u8>;
    /// Loads what `save` gave. If the bytes are damaged, nothing changes and the result is false.
    #[doc(hidden)]
    fn load(&mut self, bytes: &[u8], version: u16) -> bool;
    /// Starts or stops recording what is interpreted, and returns the profile that was in use.
    #[doc(hidden)]
    fn replace_profile(&mut self, profile: Option<Box<Profile>>) -> Option<Box<Profile>>;
}

pub(crate) mod sealed {
    use super::{Machine, Stop, String};

    /// The processors of a system.
    pub trait Members {
        fn names(&self) -> &[String];
        /// The one whose time, registers and memory are the system's.
        fn focus(&self) -> usize;
        fn member(&self, index: usize) -> &dyn Machine;
        fn member_mut(&mut self, index: usize) -> &mut dyn Machine;
        /// The same, for a change that may end its wait.
        fn rouse(&mut self, index: usize) -> &mut dyn Machine;
        /// Runs to a time, and stands there as it would for a host's poll.
        fn follow(&mut self, time: u64) -> Stop;
    }

    /// Only this crate implements [`Machine`](super::Machine), so that it can grow.
    pub trait Sealed {
        fn system(&self) -> Option<&dyn Members> {
            None
        }
        fn system_mut(&mut self) -> Option<&mut dyn Members> {
            None
        }
        /// When the processor or a device next does something unasked.
        fn next_event(&self) -> u64;
        /// How many of the user's own routines have been entered and have not returned.
        fn user_frames(&self) -> usize;
        /// See [`Firmware::with_stack_limit`](crate::Firmware::with_stack_limit).
        fn stack_limit(&mut self) -> &mut usize;
        /// Allocates now what a run would otherwise allocate when it first needs it.
        #[cfg(feature = "slices")]
        fn reserve(&mut self);
        /// For each address, whether a store has found no memory there.
        fn lost_writes(&self) -> &[bool];
        /// Has each instruction that goes into a profile shown to `observer` before it runs.
        #[cfg(feature = "debugger")]
        fn observe(&mut self, observer: crate::firmware::Observer);
        #[cfg(feature = "ported")]
        fn into_any(self: Box<Self>) -> Box<dyn core::any::Any>;
        #[cfg(feature = "debugger")]
        fn traps(&mut self) -> &mut crate::engine::Traps;
        /// Replaces the breakpoints, and tells whether translated code would notice them all.
        #[cfg(feature = "debugger")]
        fn set_breakpoints(&mut self, addresses: &[u16]) -> bool;
        /// Writes to a device as an instruction would.
        #[cfg(feature = "debugger")]
        fn write_device(&mut self, space: crate::Space, address: u16, value: u8);
        /// Reads or writes an on-chip register as an instruction would, if one can.
        #[cfg(feature = "debugger")]
        fn special(&mut self, name: &str, written: Option<u8>) -> Option<u8>;
    }
}
