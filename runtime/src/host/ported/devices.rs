//! The board's devices as a port's hardware, with the time that the port does not keep.
//!
//! Time passes only here: a little with each access, as much as a delay asks for, and in a wait
//! until what was last read can change.

use super::shared_ram::SharedRam;
use super::{Chipset, Outside, Target, unwind};
use crate::engine::driven;
use crate::{Machine, NEVER, Step};

/// About as long as the instruction that makes an access.
const ACCESS_STATES: i64 = 12;
/// While an interrupt waits for the next yield point, time hardly passes, so no input is overrun.
const HURRIED_ACCESS_STATES: i64 = 1;
/// The pause at the first poll after an interrupt.
const FIRST_PAUSE: u64 = 256;
/// Each further one is longer by this part. A loop that works may poll too, and if its few passes
/// took long, a handler would be due again before it had ended.
const PAUSE_GROWTH: u64 = 8;
/// A pause is never longer than this part of a second.
const PAUSES_PER_SECOND: f64 = 1000.0;
/// After so many waits with nothing to wait for, RAM is noted: more than any 16-bit timeout.
const QUIET_WAITS: u32 = 70_000;
/// If it comes back to the same within so many more, the program is idle.
const WAITS_TO_REPEAT: u32 = 256;

pub struct Devices<P> {
    pub(super) machine: Box<P>,
    pub(super) ram: SharedRam,
    /// The vectors of handlers that were entered and have not run. The last runs first.
    entered: Vec<u16>,
    /// The last read since the last yield point.
    last_read: Option<Target>,
    pause: u64,
    longest_pause: u64,
    quiet_waits: u32,
    quiet_ram: Vec<u8>,
}

impl<P: Chipset> Devices<P> {
    pub(super) fn new(mut machine: Box<P>, ram: SharedRam) -> Self {
        machine.line_mut().outlasts_resets = true;
        let longest_pause = (machine.board().states_per_second() / PAUSES_PER_SECOND) as u64;
        Self {
            machine,
            ram,
            entered: Vec::new(),
            last_read: None,
            pause: FIRST_PAUSE,
            longest_pause: longest_pause.max(FIRST_PAUSE),
            quiet_waits: 0,
            quiet_ram: Vec::new(),
        }
    }

    #[inline(always)]
    fn is_due(&self) -> bool {
        self.machine.core().deadline.is_due()
    }

    #[inline(always)]
    fn states_to_deadline(&self) -> u64 {
        (self.machine.core().deadline.spare + 1).max(0) as u64
    }

    #[inline(always)]
    fn spend_on_access(&mut self) {
        let core = self.machine.core_mut();
        let is_hurried = core.deadline.is_due() && core.interrupts_enabled;
        core.deadline.spend(if is_hurried { HURRIED_ACCESS_STATES } else { ACCESS_STATES });
    }

    /// Serves events and the host, and notes the handlers that the processor enters.
    #[inline(never)]
    fn serve(&mut self) {
        let m = &mut *self.machine;
        let stack = self.ram.borrow_stack(m);
        let is_interrupted = driven::serve(m);
        if is_interrupted == Some(true) {
            // One that cannot be masked may have come before the first instruction of another.
            if stack.top.wrapping_sub(m.sp()) > P::INTERRUPT_FRAME {
                self.entered.push(m.parts().1.word(m.sp()));
            }
            self.entered.push(m.pc());
            (self.pause, self.quiet_waits) = (FIRST_PAUSE, 0);
            stack.give_back(m);
        }
        if is_interrupted.is_none() {
            unwind();
        }
    }

    #[inline]
    fn serve_with(&mut self, ram: &mut [u8]) {
        if self.is_due() {
            self.ram.share_if_seen(&mut *self.machine, ram);
            self.serve();
        }
    }

    /// Counts a pass of a loop that waits, and ends the run when such passes change nothing.
    #[inline]
    fn count_wait(&mut self, ram: &[u8]) {
        self.quiet_waits += 1;
        if self.quiet_waits >= QUIET_WAITS {
            self.look_for_idleness(ram);
        }
    }

    #[cold]
    fn look_for_idleness(&mut self, ram: &[u8]) {
        let m = &mut *self.machine;
        let has_future = m.next_request().min(m.core().bus.next_event()) != NEVER;
        if has_future || self.quiet_waits > QUIET_WAITS + WAITS_TO_REPEAT {
            self.quiet_waits = 0;
        } else if self.quiet_waits == QUIET_WAITS {
            ram.clone_into(&mut self.quiet_ram);
        } else if ram == self.quiet_ram {
            self.quiet_waits = 0;
            driven::end_if_alone(m);
        }
    }
}

impl<P: Chipset> Outside for Devices<P> {
    #[inline(always)]
    fn read(&mut self, target: Target) -> u16 {
        self.spend_on_access();
        self.last_read = Some(target);
        self.machine.read(target)
    }

    #[inline(always)]
    fn write(&mut self, target: Target, value: u16) {
        self.machine.write(target, value);
        // This also lets an EI take effect.
        self.spend_on_access();
        self.quiet_waits *= u32::from(target == Target::Enable);
    }

    fn idle(&mut self, ram: &mut [u8]) {
        if !self.is_due() {
            let m = &*self.machine;
            let change = self.last_read.take().map_or(NEVER, |target| m.changes_at(target));
            let states = change.saturating_sub(m.now()).clamp(1, self.pause);
            let states = states.min(self.states_to_deadline());
            driven::idle(&mut *self.machine, states);
            self.pause = (self.pause + self.pause / PAUSE_GROWTH).min(self.longest_pause);
            if change == NEVER {
                self.count_wait(ram);
            }
        }
        self.serve_with(ram);
    }

    #[inline]
    fn delay(&mut self, states: u32, ram: &mut [u8]) -> u32 {
        if self.last_read.take().is_some() {
            self.count_wait(ram);
        }
        let passing = u64::from(states).min(self.states_to_deadline());
        self.machine.core_mut().deadline.spend(passing as i64);
        self.serve_with(ram);
        states - passing as u32
    }

    fn halt(&mut self, ram: &mut [u8]) {
        self.machine.write(Target::Halt, 0);
        self.serve_with(ram);
    }

    #[inline]
    fn take_interrupt(&mut self) -> Option<u16> {
        if self.is_due() && self.entered.is_empty() {
            self.serve();
        }
        self.entered.pop()
    }

    fn is_present(&mut self, bank: u8) -> bool {
        self.machine.parts().1.is_bank_visible(bank)
    }

    /// CP/M's calls are traps in the board's memory, which the processor passes on.
    fn call_system(&mut self, address: u16, registers: &mut [u8; 7], ram: &mut [u8]) {
        const NAMES: [&str; 7] = ["a", "b", "c", "d", "e", "h", "l"];
        self.ram.share(&mut *self.machine, ram);
        for (name, &value) in NAMES.iter().zip(&*registers) {
            self.machine.set_register(name, value.into());
        }
        self.machine.set_place(address.into());
        while self.machine.step() != Step::Return {
            self.serve();
        }
        *registers = NAMES.map(|name| self.machine.register(name).unwrap_or(0) as u8);
        self.ram.share(&mut *self.machine, ram);
    }
}
