//! Runs one instruction at a time, by the same operations as translated code.

use super::processor::{Intel, Reads};
use super::table::{self, Alu, Condition, Encoding, Op, Pair, RSTV_VECTOR, Reg};
use crate::Step;
use crate::engine::tap::{self, Target};
use crate::engine::{Access, Place, Processor, step_toward};
use crate::memory::mark;

/// Without optimisation, the 256 copies would only make a huge stack frame.
const HAS_QUICK_WAYS: bool = cfg!(feature = "quick-interpreter") && !cfg!(debug_assertions);

/// What the interpreter may take for granted.
pub(super) trait Way {
    /// No memory cycle waits, and neither the idle probe nor a tap is watching. Each opcode gets
    /// code of its own, with its row folded in.
    const IS_QUICK: bool;
    /// Every address is plain memory to a read.
    const INDEXES: bool = false;
}

pub(super) struct Careful;
struct Quick;
struct Quickest;

impl Way for Careful {
    const IS_QUICK: bool = false;
}

impl Way for Quick {
    const IS_QUICK: bool = true;
}

impl Way for Quickest {
    const IS_QUICK: bool = true;
    const INDEXES: bool = true;
}

/// A `match` with one arm for each opcode, in which `$constant` is that opcode.
macro_rules! for_each_opcode {
    ($opcode:expr, $constant:ident => $arm:expr) => {
        for_each_opcode!(@rows $opcode, $constant, $arm, [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15], [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15])
    };
    (@rows $opcode:expr, $constant:ident, $arm:expr, [$($high:literal)*], $lows:tt) => {
        for_each_opcode!(@arms $opcode, $constant, $arm, $($high $lows)*)
    };
    (@arms $opcode:expr, $constant:ident, $arm:expr, $($high:literal [$($low:literal)*])*) => {
        match $opcode {
            $($(Opcode::<$high, $low>::VALUE => {
                const $constant: u8 = Opcode::<$high, $low>::VALUE;
                $arm
            })*)*
        }
    };
}

struct Opcode<const HIGH: u8, const LOW: u8>;

impl<const HIGH: u8, const LOW: u8> Opcode<HIGH, LOW> {
    const VALUE: u8 = HIGH << 4 | LOW;
}

/// Gives what follows a fixed place in its cache line. The interpreter takes a third longer on a
/// BASIC when its dispatch lies across two, which would otherwise be up to the linker. With Rust
/// 1.95, this padding keeps each dispatch within one: look again after a change to the loop.
#[inline(always)]
fn align_next_code() {
    // SAFETY: the directives only pad the code with instructions that do nothing.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        core::arch::asm!(".p2align 6", ".nops 48", options(nomem, nostack, preserves_flags));
    }
}

impl<const IS_8085: bool> Intel<IS_8085>
where
    Self: Processor,
{
    const TABLE: &'static [Encoding; 256] = &{
        let mut rows = [table::encoding(0, IS_8085); 256];
        let mut opcode = 0;
        while opcode < 256 {
            rows[opcode] = table::encoding(opcode as u8, IS_8085);
            opcode += 1;
        }
        rows
    };

    #[inline]
    pub(super) fn interpret_next(&mut self) -> Step {
        let address = self.pc;
        let encoding = Self::TABLE[usize::from(self.mem[address])];
        if self.reads == Reads::Waiting {
            self.wait_for_fetch(address, encoding);
        }
        self.pc = address.wrapping_add(encoding.length.into());
        self.execute_supplied(encoding, self.mem.word(address.wrapping_add(1)))
    }

    #[inline(never)]
    fn wait_for_fetch(&mut self, address: u16, encoding: Encoding) {
        let fetches = match encoding.op {
            Op::Jump(condition) | Op::Call(condition) if !self.holds(condition) => {
                encoding.memory_cycles_not_taken
            }
            _ => encoding.length,
        };
        for fetched in (0..fetches).map(|offset| address.wrapping_add(offset.into())) {
            if self.mem.marks(fetched) & mark::WAITS != 0 {
                self.core.deadline.spend(self.mem.extra_wait_states(fetched));
            }
        }
    }

    /// Runs an instruction whose bytes have been fetched, with PC behind it.
    #[inline(never)]
    pub(super) fn execute_supplied(&mut self, encoding: Encoding, word: u16) -> Step {
        let step;
        (self.pc, step) = self.execute::<Careful>(encoding, word, self.pc);
        step
    }

    #[inline(always)]
    pub(super) fn interpret_to_deadline(&mut self) {
        match self.reads {
            Reads::Plain if const { HAS_QUICK_WAYS } => self.interpret_quickly::<Quickest>(),
            Reads::Checked if const { HAS_QUICK_WAYS } => self.interpret_quickly::<Quick>(),
            _ => {
                while !self.core.deadline.is_due() {
                    self.step();
                }
            }
        }
    }

    #[inline(never)]
    fn interpret_quickly<W: Way>(&mut self) {
        align_next_code();
        let mut pc = self.pc;
        while !self.core.deadline.is_due() {
            pc = for_each_opcode!(self.mem[pc], OPCODE => self.execute_opcode::<W, OPCODE>(pc).0);
        }
        self.pc = pc;
    }

    #[inline(always)]
    pub(super) fn interpret_toward(&mut self, exits: [Place; 2]) -> Step {
        if const { HAS_QUICK_WAYS } && self.reads != Reads::Waiting {
            return step_toward(
                self,
                exits,
                #[inline(always)]
                |m| m.step_quickly(),
            );
        }
        step_toward(self, exits, Self::interpret_next)
    }

    #[inline(always)]
    fn step_quickly(&mut self) -> Step {
        let pc = self.pc;
        let step;
        (self.pc, step) =
            for_each_opcode!(self.mem[pc], OPCODE => self.execute_opcode::<Quick, OPCODE>(pc));
        step
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute_opcode<W: Way, const OPCODE: u8>(&mut self, pc: u16) -> (u16, Step) {
        let encoding = const { table::encoding(OPCODE, IS_8085) };
        let word = self.mem.word(pc.wrapping_add(1));
        self.execute::<W>(encoding, word, pc.wrapping_add(encoding.length.into()))
    }

    /// Returns the next PC.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute<W: Way>(&mut self, encoding: Encoding, word: u16, next: u16) -> (u16, Step) {
        let taken = match encoding.op {
            Op::Jump(condition) | Op::Call(condition) | Op::Return(condition) => {
                self.holds(condition)
            }
            Op::Rstv => self.v,
            _ => true,
        };
        if !taken {
            self.spend_cycles::<W>(encoding.states_not_taken, encoding.memory_cycles_not_taken);
            return (next, Step::Plain);
        }
        if matches!(encoding.op, Op::Hlt) {
            return self.halt_or_call_system(encoding, next);
        }
        if matches!(encoding.op, Op::Jump(None)) && self.is_exit_jump(next.wrapping_sub(3), word) {
            return self.halt_or_call_system(encoding, next.wrapping_sub(2));
        }
        self.spend_cycles::<W>(encoding.states, encoding.memory_cycles);
        match encoding.op {
            Op::Nop | Op::Hlt => {}
            Op::Mov(to, from) => {
                let value = self.get::<W>(from);
                self.set::<W>(to, value);
            }
            Op::Mvi(to) => self.set::<W>(to, word as u8),
            Op::Alu(alu, with) => {
                let value = self.get::<W>(with);
                self.compute(alu, value);
            }
            Op::AluImmediate(alu) => self.compute(alu, word as u8),
            Op::Inr(reg) | Op::Dcr(reg) => {
                let value = self.get::<W>(reg);
                let result = if matches!(encoding.op, Op::Inr(_)) {
                    self.inr(value)
                } else {
                    self.dcr(value)
                };
                self.set::<W>(reg, result);
            }
            Op::Lxi(pair) => self.set_pair(pair, word),
            Op::Inx(pair) => self.step_pair(pair, 1),
            Op::Dcx(pair) => self.step_pair(pair, -1),
            Op::Dad(pair) => self.dad(self.pair(pair)),
            Op::Ldax(pair) => self.a = self.read::<W>(self.pair(pair)),
            Op::Stax(pair) => self.write::<W>(self.pair(pair), self.a),
            Op::Push(pair) => self.push_word::<W>(self.pair(pair)),
            Op::Pop(pair) => {
                let value = self.pop_word::<W>();
                self.set_pair(pair, value);
            }
            Op::Lda => self.a = self.read::<W>(word),
            Op::Sta => self.write::<W>(word, self.a),
            Op::Lhld => self.load_hl::<W>(word),
            Op::Lhlx => self.load_hl::<W>(self.de()),
            Op::Shld => self.store_hl::<W>(word),
            Op::Shlx => self.store_hl::<W>(self.de()),
            Op::Rlc => self.rlc(),
            Op::Rrc => self.rrc(),
            Op::Ral => self.ral(),
            Op::Rar => self.rar(),
            Op::Daa => self.daa(),
            Op::Cma => self.a = !self.a,
            Op::Stc => self.cy = true,
            Op::Cmc => self.cy = !self.cy,
            Op::Xchg => self.xchg(),
            Op::Xthl => {
                let top = self.pop_word::<W>();
                self.push_word::<W>(self.hl());
                self.set_hl(top);
            }
            Op::Sphl => self.sp = self.hl(),
            Op::Pchl => return (self.hl(), Step::ComputedJump),
            Op::Jump(_) => return (word, Step::Plain),
            Op::Call(_) => return self.call_from::<W>(next, word),
            Op::Rst(number) => return self.call_from::<W>(next, 8 * u16::from(number)),
            Op::Rstv => return self.call_from::<W>(next, RSTV_VECTOR),
            Op::Return(_) => return (self.pop_word::<W>(), Step::Return),
            Op::In | Op::Out => self.use_port(encoding.op == Op::Out, word as u8),
            Op::Ei if !W::IS_QUICK && tap::takes(self, Target::Enable, 1) => {}
            Op::Di if !W::IS_QUICK && tap::takes(self, Target::Enable, 0) => {}
            Op::Sim if !W::IS_QUICK && tap::takes(self, Target::Masks, self.a.into()) => {}
            Op::Ei => self.ei(),
            Op::Di => self.di(),
            Op::Rim => self.a = tap::read(self, Target::Masks, |m| m.rim().into()) as u8,
            Op::Sim => self.sim(self.a),
            Op::Dsub => self.dsub(),
            Op::Arhl => self.arhl(),
            Op::Rdel => self.rdel(),
            Op::Ldhi => self.set_de(self.hl().wrapping_add(word & 0xFF)),
            Op::Ldsi => self.set_de(self.sp.wrapping_add(word & 0xFF)),
        }
        (next, Step::Plain)
    }

    #[inline(never)]
    fn use_port(&mut self, writes: bool, port: u8) {
        self.core.deadline.spend(self.mem.board().io_wait_states.into());
        if !writes {
            self.a = tap::read(self, Target::Port(port), |m| m.port_in(port).into()) as u8;
        } else if !tap::takes(self, Target::Port(port), self.a.into()) {
            self.port_out(port, self.a);
        }
    }

    #[inline(always)]
    pub(super) fn spend_cycles<W: Way>(&mut self, states: u8, memory_cycles: u8) {
        let waits = if W::IS_QUICK { 0 } else { self.mem.usual_wait_states() };
        self.core.deadline.spend(i64::from(states) + i64::from(waits) * i64::from(memory_cycles));
    }

    #[inline(always)]
    fn holds(&self, condition: Option<Condition>) -> bool {
        match condition {
            None => true,
            Some(Condition::NotZero) => !self.zero(),
            Some(Condition::Zero) => self.zero(),
            Some(Condition::NoCarry) => !self.cy,
            Some(Condition::Carry) => self.cy,
            Some(Condition::ParityOdd) => !self.even(),
            Some(Condition::ParityEven) => self.even(),
            Some(Condition::Plus) => !self.minus(),
            Some(Condition::Minus) => self.minus(),
            Some(Condition::NoK) => !self.k,
            Some(Condition::K) => self.k,
        }
    }

    #[inline(always)]
    fn compute(&mut self, alu: Alu, value: u8) {
        match alu {
            Alu::Add => self.add(value),
            Alu::Adc => self.adc(value),
            Alu::Sub => self.sub(value),
            Alu::Sbb => self.sbb(value),
            Alu::And => self.and(value),
            Alu::Xor => self.xor(value),
            Alu::Or => self.or(value),
            Alu::Cmp => self.compare(value),
        }
    }

    #[inline(always)]
    fn read<W: Way>(&mut self, address: u16) -> u8 {
        if W::INDEXES { self.mem[address] } else { self.load(address) }
    }

    #[inline(always)]
    fn write<W: Way>(&mut self, address: u16, value: u8) {
        if W::IS_QUICK { self.store(address, value) } else { self.store_observed(address, value) }
    }

    #[inline(always)]
    fn load_hl<W: Way>(&mut self, address: u16) {
        let value = if W::INDEXES { self.mem.word(address) } else { self.load_word(address) };
        self.set_hl(value);
    }

    #[inline(always)]
    fn store_hl<W: Way>(&mut self, address: u16) {
        if W::IS_QUICK {
            self.store_word(address, self.hl())
        } else {
            self.store_word_observed(address, self.hl())
        }
    }

    #[inline(always)]
    fn push_word<W: Way>(&mut self, value: u16) {
        let top = self.sp.wrapping_sub(2);
        if W::IS_QUICK && self.mem.is_clear(top, 2, mark::SLOW_STORE) {
            self.sp = top;
            self.mem.set_word(top, value);
        } else {
            self.push_anywhere(value);
        }
    }

    #[inline(always)]
    fn pop_word<W: Way>(&mut self) -> u16 {
        if W::INDEXES { crate::engine::Native::pop(self) } else { self.pop_anywhere() }
    }

    #[inline(always)]
    fn call_from<W: Way>(&mut self, next: u16, target: u16) -> (u16, Step) {
        self.push_word::<W>(next);
        (target, Step::Call)
    }

    #[inline(always)]
    fn get<W: Way>(&mut self, reg: Reg) -> u8 {
        match reg {
            Reg::B => self.b,
            Reg::C => self.c,
            Reg::D => self.d,
            Reg::E => self.e,
            Reg::H => self.h,
            Reg::L => self.l,
            Reg::M => self.read::<W>(self.hl()),
            Reg::A => self.a,
        }
    }

    #[inline(always)]
    fn set<W: Way>(&mut self, reg: Reg, value: u8) {
        match reg {
            Reg::B => self.b = value,
            Reg::C => self.c = value,
            Reg::D => self.d = value,
            Reg::E => self.e = value,
            Reg::H => self.h = value,
            Reg::L => self.l = value,
            Reg::M => self.write::<W>(self.hl(), value),
            Reg::A => self.a = value,
        }
    }

    #[inline(always)]
    fn pair(&self, pair: Pair) -> u16 {
        match pair {
            Pair::Bc => self.bc(),
            Pair::De => self.de(),
            Pair::Hl => self.hl(),
            Pair::Sp => self.sp,
            Pair::Psw => self.psw(),
        }
    }

    #[inline(always)]
    fn set_pair(&mut self, pair: Pair, value: u16) {
        match pair {
            Pair::Bc => self.set_bc(value),
            Pair::De => self.set_de(value),
            Pair::Hl => self.set_hl(value),
            Pair::Sp => self.sp = value,
            Pair::Psw => self.set_psw(value),
        }
    }

    #[inline(always)]
    fn step_pair(&mut self, pair: Pair, by: i16) {
        match pair {
            Pair::Bc => self.step_bc(by),
            Pair::De => self.step_de(by),
            Pair::Hl => self.step_hl(by),
            Pair::Sp | Pair::Psw => self.step_sp(by),
        }
    }
}
