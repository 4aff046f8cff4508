//! What the analysis needs to know about a processor. Every pass is written against this alone.

mod i8080;
mod system;
pub mod units;
mod upd7810;

use romlift_runtime::{Cpu, Family};

use crate::ir::{Lifted, RegisterFile};

pub use system::{Described, System};

/// A processor, as the analysis sees it.
pub trait Processor: System + Sync {
    /// What the instruction in `bytes` does at `address`. `None` is an undefined opcode.
    ///
    /// An instruction that `is_patched` reads its operand from memory each time that it runs.
    fn lift(&self, address: u16, bytes: [u8; 4], is_patched: bool) -> Option<Lifted>;

    fn register_file(&self) -> &'static RegisterFile;

    /// Its interrupt vectors, in order of priority.
    fn vectors(&self) -> &'static [Vector];

    /// The bytes that accepting an interrupt puts on the stack.
    fn interrupt_frame(&self) -> u8;

    /// Whether code in RAM is translated even without a profile.
    fn translates_ram(&self) -> bool;

    /// Whether a request ends a halt even while interrupts are disabled.
    fn wakes_while_disabled(&self) -> bool;

    /// Whether programs hardly ever hold this instruction, so that it is more likely data.
    fn is_unusual(&self, bytes: [u8; 4]) -> bool;

    /// The position of a special register among those that hold masks, of which there are two at most.
    fn mask_index(&self, register: &str) -> Option<usize>;

    /// The bits of a special register that mask some vector.
    fn mask_bits(&self, register: &str) -> u8 {
        let masks = self.vectors().iter().flat_map(|vector| vector.masks);
        masks.filter(|mask| mask.register == register).fold(0, |all, mask| all | mask.bits)
    }
}

/// Where an interrupt leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vector {
    pub address: u16,
    /// The manual's name for it.
    pub name: &'static str,
    /// Whether it needs interrupts to be enabled.
    pub maskable: bool,
    /// The mask bits of its sources, all set at reset. Clearing any of them lets it fire.
    pub masks: &'static [Mask],
    /// The pin that alone requests it, where the board decides whether anything does.
    pub pin: Option<&'static str>,
}

/// Bits of a special register that block interrupts while they are set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mask {
    pub register: &'static str,
    pub bits: u8,
    /// Bits that a write must have set to change the masks at all.
    pub strobe: u8,
}

/// The description of `cpu`.
pub fn processor(cpu: Cpu) -> &'static dyn Processor {
    match cpu.family() {
        Family::Upd7810 if cpu.is_cmos() => &upd7810::Upd7810 { cmos: true },
        Family::Upd7810 => &upd7810::Upd7810 { cmos: false },
        Family::I8080 if cpu == Cpu::I8085 => &i8080::I8080 { i8085: true },
        Family::I8080 => &i8080::I8080 { i8085: false },
    }
}
