//! Makes random cases, and varies those that have run.
//!
//! New values come mostly from the ROM's bytes near a read, as those hold what it is compared with.

use super::bench::Mark;
use super::case::{Case, Cell, Random, STACKED_WORDS};
use super::plan::{Plan, Routine, class};
use super::world::{Read, Source, World};
use crate::host::ported::Target;

/// The most device reads that a kept case fixes.
const MOST_INPUTS: usize = 256;
/// The return address of a routine that nothing calls.
const NO_CALLER: u16 = 0xFFFF;

/// A case that has run, with what it read.
pub(super) struct Parent {
    case: Case,
    reads: Vec<Read>,
}

pub(super) struct Variation<'a> {
    plan: &'a Plan,
    routine: &'a Routine,
    /// The high register of each pair. Its low one is the next.
    pairs: Vec<usize>,
    pub random: Random,
}

impl<'a> Variation<'a> {
    pub fn new(plan: &'a Plan, routine: &'a Routine) -> Self {
        let is_high = |name: &str| matches!(name.trim_end_matches('\''), "B" | "D" | "H" | "EAH");
        let pairs = (0..plan.registers.len()).filter(|&it| is_high(&plan.registers[it].0));
        Self { plan, routine, pairs: pairs.collect(), random: Random(routine.entry.into()) }
    }

    pub fn parent(&self, case: &Case, world: &World) -> Parent {
        let inputs = world.inputs.iter().copied().take(MOST_INPUTS).collect();
        Parent { case: Case { inputs, ..case.clone() }, reads: world.reads.clone() }
    }

    pub fn fresh(&mut self) -> Case {
        let style = self.random.next();
        let registers = self.plan.registers.iter().map(|(_, bit)| match bit {
            Some(_) => self.random.next() as u8 & 1,
            None if self.random.one_in(4) => self.random.byte(0),
            None => self.random.byte(style),
        });
        let mut case = Case {
            registers: registers.collect(),
            sp: self.plan.stack.wrapping_sub(2 * STACKED_WORDS),
            caller: Some(self.random.choose(&self.routine.callers).unwrap_or(NO_CALLER)),
            seed: self.random.next(),
            ..Case::default()
        };
        // A real run shows which pointers the firmware passes around.
        let routines = &self.plan.routines;
        let lender = &routines[self.random.below(routines.len())].captured;
        let real = lender.get(self.random.below(2 * lender.len() + 1));
        for high in self.pairs.clone() {
            if let Some(real) = real {
                case.registers[high..high + 2].copy_from_slice(&real.registers[high..high + 2]);
            } else if !self.random.one_in(3) {
                let pointer = self.pointer();
                case.registers[high..high + 2].copy_from_slice(&pointer.to_be_bytes());
            }
        }
        self.with_assumptions(case)
    }

    fn with_assumptions(&self, mut case: Case) -> Case {
        self.routine.assumed.iter().for_each(|&(register, value)| case.registers[register] = value);
        case
    }

    /// An address that the port can read.
    fn pointer(&mut self) -> u16 {
        let address = self.random.next() as u16;
        match self.random.choose(&self.plan.windows) {
            _ if self.plan.is(address, class::ROM) && self.random.one_in(2) => address,
            Some((first, last, _)) => first + self.random.below((first..=last).len()) as u16,
            None => address,
        }
    }

    /// A few changes, mostly to what was read just before the mark.
    pub fn varied(&mut self, parent: &Parent, mark: &Mark) -> Case {
        let mut case = parent.case.clone();
        let in_registers = if mark.reads < 4 { 9 } else { 5 };
        for _ in 0..1 << self.random.below(3) {
            match self.random.below(16) {
                0 => case.seed = self.random.next(),
                1 if case.caller.is_some() => {
                    case.caller = self.random.choose(&self.routine.callers).or(case.caller);
                }
                kind if kind < in_registers || parent.reads.is_empty() => {
                    self.vary_register(mark, &mut case);
                }
                _ => self.vary_read(&parent.reads, mark, &mut case),
            }
        }
        self.with_assumptions(case)
    }

    fn vary_register(&mut self, mark: &Mark, case: &mut Case) {
        let near = self.around(mark);
        if self.random.one_in(4) {
            let high = self.random.choose(&self.pairs).unwrap_or(0);
            let word = self.word(near, case);
            return case.registers[high..high + 2].copy_from_slice(&word.to_be_bytes());
        }
        // The alternates come late, and few routines use them.
        let count = case.registers.len();
        let limit = if self.random.one_in(4) { count } else { count.min(10) };
        let index = self.random.below(limit);
        case.registers[index] = match self.plan.registers[index].1 {
            Some(_) => case.registers[index] ^ 1,
            None => self.byte(near, case.registers[index], case),
        };
    }

    fn vary_read(&mut self, reads: &[Read], mark: &Mark, case: &mut Case) {
        // A mark stands before its instruction, which may read too.
        let before = &reads[..reads.len().min(mark.reads as usize + 2)];
        let is_own = |read: &Read| self.routine.code.binary_search(&read.pc).is_ok();
        let any = |random: &mut Random| before[random.below(before.len())];
        let read = match self.random.below(8) {
            0 => reads[self.random.below(reads.len())],
            1 => any(&mut self.random),
            2 | 3 => (0..8).map(|_| any(&mut self.random)).find(is_own).unwrap_or(reads[0]),
            _ => {
                let spread = before.len().min(3 << self.random.below(3));
                before[before.len() - 1 - self.random.below(spread)]
            }
        };
        let other = any(&mut self.random).value as u8;
        let near = if self.random.one_in(2) { read.pc } else { self.around(mark) };
        let byte = match self.random.one_in(10) {
            true => other,
            false => self.byte(near, read.value as u8, case),
        };
        let word = self.word(near, case);
        match read.from {
            Source::Input(index) => {
                let Some((target, value)) = case.inputs.get_mut(index) else { return };
                *value = match target {
                    Target::Flag(_) => *value ^ 1,
                    Target::Word(_) => word,
                    _ => byte.into(),
                };
            }
            Source::Ram(waits, address) => {
                let bytes = if self.random.one_in(6) { &word.to_le_bytes()[..] } else { &[byte] };
                let is_free =
                    |at: u16| at.wrapping_sub(case.sp) >= 2 && !self.plan.is(at, class::FIXED);
                let cells = (address..=u16::MAX).zip(bytes).filter(|&(at, _)| is_free(at));
                let cells: Vec<Cell> =
                    cells.map(|(address, &value)| Cell { waits, address, value }).collect();
                case.cells.extend(cells);
            }
        }
    }

    /// An address a little before the mark, or anywhere in the routine.
    fn around(&mut self, mark: &Mark) -> u16 {
        match self.random.one_in(4) {
            true => self.random.choose(&self.routine.code).unwrap_or(mark.pc),
            false => mark.pc.wrapping_sub(self.random.below(6) as u16),
        }
    }

    /// A byte of the code behind an instruction.
    fn code_byte(&mut self, near: u16) -> [u8; 2] {
        let reach = 2 << self.random.below(5);
        let first = near.wrapping_add(1 + self.random.below(reach) as u16);
        [0, 1].map(|at| self.plan.image(self.routine.bank)[usize::from(first.wrapping_add(at))])
    }

    fn nudge(&mut self) -> i8 {
        [0, 0, 0, 1, -1][self.random.below(5)]
    }

    fn byte(&mut self, near: u16, old: u8, case: &Case) -> u8 {
        match self.random.below(12) {
            0..=3 => self.code_byte(near)[0].wrapping_add_signed(self.nudge()),
            4 | 5 => old ^ 1 << self.random.below(8),
            6 => old.wrapping_add_signed(if self.random.one_in(2) { 1 } else { -1 }),
            7 => self.random.choose(&case.registers).unwrap_or(0).wrapping_add_signed(self.nudge()),
            8 => self.random.choose(&[0x00, 0x01, 0x7F, 0x80, 0xFE, 0xFF]).unwrap_or(0),
            9 => self.random.byte(3),
            _ => self.random.byte(0),
        }
    }

    fn word(&mut self, near: u16, case: &Case) -> u16 {
        let word = match self.random.below(6) {
            0 | 1 => u16::from_le_bytes(self.code_byte(near)),
            2 => {
                let high = self.random.choose(&self.pairs).unwrap_or(0);
                u16::from_be_bytes([case.registers[high], case.registers[high + 1]])
            }
            3 => self.random.choose(&[0x0000, 0x00FF, 0x7FFF, 0x8000, 0xFFFF]).unwrap_or(0),
            _ => self.pointer(),
        };
        word.wrapping_add_signed(self.nudge().into())
    }
}
