//! CP/M's own code: the jumps and traps that lead to the system's calls.
//!
//! No image holds it, so the runtime has functions for it that stand beside the translated ones.

use super::interpreter::Careful;
use super::processor::{Intel, Mode, Reads};
use super::table::{self, Encoding};
use crate::cpm::{self, HLT, JMP, RET, Registers, Trap};
use crate::engine::tap::{self, Target};
use crate::engine::{Access, Entry, Flow, Native, Place, Processor, reschedule};
use crate::heap::*;
use crate::{Board, Step, Stop};

impl<const IS_8085: bool> Intel<IS_8085>
where
    Self: Processor,
{
    /// A translation's functions, and behind them CP/M's.
    pub(super) fn with_system(mut entries: Vec<Entry<Self>>, board: &Board) -> Vec<Entry<Self>> {
        if board.cpm && !entries.is_empty() {
            for address in cpm::code_addresses() {
                entries.push((address.into(), None, Self::run_system));
            }
        }
        entries
    }

    /// Runs the system's jump or trap at which the program stands.
    fn run_system(&mut self) -> Flow {
        let from = self.pc;
        let jump = const { table::encoding(JMP, IS_8085) };
        let is_exit = cpm::is_exit_jump(from, self.mem.word(from.wrapping_add(1)));
        if self.reads == Reads::Plain && self.mem[from] == JMP && !is_exit {
            let target = |m: &mut Self| m.mem.word(from.wrapping_add(1));
            return self.computed(from.into(), jump.states.into(), target);
        }
        let ret = const { table::encoding(RET, IS_8085) };
        if self.reads == Reads::Plain
            && self.mem[from] == HLT
            && self.core.deadline.spare >= ret.states.into()
        {
            let halt = const { table::encoding(HLT, IS_8085) };
            return Ok(Place::from(self.halt_or_call_system(halt, from.wrapping_add(1)).0));
        }
        self.interpret_one(from.into())
    }

    /// Whether this is CP/M's jump to its warm boot, which is served as a HLT there would be.
    #[inline(always)]
    pub(super) fn is_exit_jump(&mut self, address: u16, target: u16) -> bool {
        cpm::is_exit_jump(address, target) && self.core.bus.cpm_mut().is_some()
    }

    /// Runs the HLT before `next`, and returns the next PC.
    #[cold]
    pub(super) fn halt_or_call_system(&mut self, halt: Encoding, next: u16) -> (u16, Step) {
        let address = next.wrapping_sub(1);
        match self.call_system(address) {
            Some(Trap::Return) => {
                let ret = const { table::encoding(RET, IS_8085) };
                self.spend_cycles::<Careful>(ret.states, ret.memory_cycles);
                (self.pop_anywhere(), Step::Return)
            }
            Some(Trap::Exit | Trap::WaitForInput) => (address, Step::Waiting),
            None => {
                self.spend_cycles::<Careful>(halt.states, halt.memory_cycles);
                if !tap::takes(self, Target::Halt, 0) {
                    self.halt();
                }
                (next, Step::Plain)
            }
        }
    }

    /// Serves the CP/M call for which the HLT at `address` stands, if it stands for one.
    fn call_system(&mut self, address: u16) -> Option<Trap> {
        let mut registers = Registers { a: self.a, bc: self.bc(), de: self.de(), hl: self.hl() };
        let trap =
            self.core.bus.call_cpm(address, &mut registers, &mut self.mem, self.core.now())?;
        self.a = registers.a;
        self.set_bc(registers.bc);
        self.set_de(registers.de);
        self.set_hl(registers.hl);
        if !self.core.bus.cpm_mut()?.was_idle_poll() {
            self.core.probe.disturb();
        }
        match trap {
            Trap::Return => reschedule(self),
            Trap::WaitForInput => self.wait_as(Mode::AwaitingInput),
            Trap::Exit => {
                self.mode = Mode::Exited;
                self.core.finish(Stop::Exit);
            }
        }
        Some(trap)
    }
}
