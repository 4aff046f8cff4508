//! The 8080's and the 8085's registers, and their side of the engine's contract.

use super::interrupts::{Lines, pins};
use super::{flags, psw};
use crate::engine::{
    Activity, Core, Entries, Place, Processor, Program, boxed, persist_registers, processor_fields,
    register_pairs,
};
use crate::firmware::{Build, CustomDevices};
use crate::heap::*;
use crate::memory::{Layout, Memory, Switches};
use crate::{Archive, BoardError, Bus, Cpu, Firmware, Machine, NEVER, Persist, Step, persist_enum};

/// Whether the processor fetches instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Running,
    Halted,
    /// In a CP/M call that needs a key.
    AwaitingInput,
    /// The CP/M program is over.
    Exited,
}
persist_enum!(Mode: Running, Halted, AwaitingInput, Exited);

/// The most that a read from memory takes on a board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reads {
    Plain,
    /// It may reach a device, or an address that is reported as unmapped.
    Checked,
    Waiting,
}

impl Reads {
    fn of(layout: Layout) -> Self {
        if layout.has_unusual_waits() || layout.usual_wait_states() != 0 {
            Self::Waiting
        } else if layout.has_timed_reads() || layout.has_holes() {
            Self::Checked
        } else {
            Self::Plain
        }
    }
}

/// An 8080 or an 8085 on its board, as translated code sees it.
// A wide load from fresh byte stores stalls the host. The compiler joins the loads of neighbours, and
// widens those at multiples of four, so busy registers lie at neither.
#[repr(C)]
pub struct Intel<const IS_8085: bool> {
    pub(super) mode: Mode,
    /// The accumulator.
    pub a: u8,
    /// The carry flag.
    pub cy: bool,
    /// Register B.
    pub b: u8,
    pub(super) reads: Reads,
    /// Register D.
    pub d: u8,
    /// The last result, from which Z, S and P follow; see [`flags`].
    #[doc(hidden)]
    pub result: u16,
    /// The 8085's overflow flag.
    pub v: bool,
    /// Register H.
    pub h: u8,
    /// AC is set if its bit 4 differs from that of the result.
    #[doc(hidden)]
    pub half: u8,
    /// Register C.
    pub c: u8,
    /// The 8085's flag for signed comparisons, and for a pair that wraps.
    pub k: bool,
    /// Register E.
    pub e: u8,
    /// The stack pointer.
    pub sp: u16,
    pub(super) pc: u16,
    /// Register L.
    pub l: u8,
    pub(super) lines: Lines,
    pub(super) core: Core,
    entries: Entries<Self>,
    /// ROM and RAM, by address. Devices are reached through [`Access`](crate::native::Access).
    pub mem: Memory,
}

/// The Intel 8080.
pub type I8080 = Intel<false>;
/// The Intel 8085.
pub type I8085 = Intel<true>;

impl<const IS_8085: bool> Intel<IS_8085>
where
    Self: Processor,
{
    fn power_up(
        firmware: &Firmware,
        devices: CustomDevices,
        program: &Program<Self>,
    ) -> Result<Box<dyn Machine>, BoardError> {
        let board = firmware.board();
        if board.cpu != if IS_8085 { Cpu::I8085 } else { Cpu::I8080 } {
            return Err(BoardError::new(format!("this translation is not for the {}", board.cpu)));
        }
        let bus = Bus::new(board, pins(IS_8085), devices)?;
        board.check_image(firmware.image())?;
        let (pc, reads) = (board.entry(), Reads::of(Layout(board)));
        let (lines, core) = (Lines::at_power_up(&bus, IS_8085), Core::new(bus));
        let entries = Entries::new(Self::with_system(program.entries(), board));
        let backing = Memory::load(board, firmware.image());
        // Nothing is called from here on, so the value is made in its box and not on the stack.
        let processor = Box::write(
            Box::new_uninit(),
            Self {
                a: 0,
                b: 0,
                d: 0,
                h: 0,
                cy: false,
                half: 0,
                result: 1,
                c: 0,
                v: false,
                e: 0,
                k: false,
                l: 0,
                sp: if board.cpm { crate::cpm::INITIAL_SP } else { 0 },
                pc,
                mode: Mode::Running,
                reads,
                lines,
                core,
                entries,
                mem: Memory::new(backing),
            },
        );
        Ok(boxed(processor, program))
    }
}

impl<const IS_8085: bool> Intel<IS_8085> {
    register_pairs! {
        bc, set_bc, pop_bc: b c;
        de, set_de, pop_de: d e;
        hl, set_hl, pop_hl: h l;
    }

    /// The zero flag.
    #[inline(always)]
    pub fn zero(&self) -> bool {
        self.result as u8 == 0
    }

    /// The sign flag.
    #[inline(always)]
    pub fn minus(&self) -> bool {
        flags::is_minus(self.result)
    }

    /// The parity flag.
    #[inline(always)]
    pub fn even(&self) -> bool {
        flags::is_even(self.result)
    }

    #[inline(always)]
    pub(super) fn flags(&self) -> u8 {
        let own = if IS_8085 { self.k as u8 * psw::K + self.v as u8 * psw::V } else { psw::V };
        flags::of_result(self.result) | self.half_carry() | own | self.cy as u8
    }

    /// AC, at its place in the flag byte.
    #[inline(always)]
    pub(super) fn half_carry(&self) -> u8 {
        (self.half ^ self.result as u8) & psw::AC
    }

    #[inline(always)]
    pub(super) fn set_flags(&mut self, flags: u8) {
        self.result = flags::result_for(flags);
        self.half = flags;
        self.cy = flags & psw::CY != 0;
        if IS_8085 {
            (self.k, self.v) = (flags & psw::K != 0, flags & psw::V != 0);
        }
    }

    /// A and the flag byte.
    #[inline(always)]
    pub fn psw(&self) -> u16 {
        (self.a as u16) << 8 | self.flags() as u16
    }

    /// Sets A and the flag byte.
    #[inline(always)]
    pub fn set_psw(&mut self, value: u16) {
        self.a = (value >> 8) as u8;
        self.set_flags(value as u8);
    }

    /// Pops A and the flag byte; see `Native::pop`.
    #[inline(always)]
    pub fn pop_psw(&mut self) {
        self.set_psw(self.mem.word(self.sp));
        self.sp = self.sp.wrapping_add(2);
    }
}

/// Each part gets functions of its own, so that they are compiled with the runtime and not again
/// with every translation.
macro_rules! processor {
    ($part:ty) => {
        impl Build for $part {
            fn build(
                firmware: &Firmware,
                devices: CustomDevices,
                program: &Program<Self>,
            ) -> Result<Box<dyn Machine>, BoardError> {
                Self::power_up(firmware, devices, program)
            }
        }

        impl Processor for $part {
            const REGISTERS: &'static [(&'static str, u8)] = REGISTERS;

            processor_fields!(scratch: a: u8, b: u8, c: u8, d: u8, e: u8, h: u8, l: u8, cy: bool, half: u8, result: u16, v: bool, k: bool);

            fn register_at(&self, index: usize) -> u16 {
                match index {
                    0 => self.pc,
                    1 => self.sp,
                    _ => [self.flags(), self.a, self.b, self.c, self.d, self.e, self.h, self.l][index - 2].into(),
                }
            }

            fn set_register_at(&mut self, index: usize, value: u16) {
                let Self { a, b, c, d, e, h, l, .. } = self;
                match index {
                    0 => self.pc = value,
                    1 => self.sp = value,
                    2 => self.set_flags(value as u8),
                    _ => *[a, b, c, d, e, h, l][index - 3] = value as u8,
                }
            }

            #[inline]
            fn place(&self) -> Place {
                self.pc.into()
            }

            #[inline]
            fn set_place(&mut self, place: Place) {
                self.pc = place as u16;
            }

            fn step(&mut self) -> Step {
                self.interpret_next()
            }

            fn run_to_deadline(&mut self) {
                self.interpret_to_deadline();
            }

            fn run_toward(&mut self, exits: [Place; 2]) -> Step {
                self.interpret_toward(exits)
            }

            fn input(&mut self, _time: u64, pin: usize, value: u8) {
                self.lines.change(pin, value != 0);
            }

            fn remap(&mut self) {
                let present = self.core.present_regions(&self.mem);
                self.mem.switch(Switches { present, internal_ram: false, address_lines: Some(u16::MAX) });
            }

            fn attend(&mut self) -> Activity {
                self.attend_lines()
            }

            #[inline]
            fn next_request(&self) -> u64 {
                if self.lines.need_attention(self.core.interrupts_enabled) { 0 } else { NEVER }
            }

            fn first_request(&self) -> u64 {
                if self.lines.has_maskable_request() { self.core.now() } else { NEVER }
            }

            fn can_wake(&self) -> bool {
                self.core.interrupts_enabled || self.has_unmaskable_input()
            }

            fn replace_halted(&mut self, halted: bool) -> bool {
                let before = self.mode;
                if matches!(before, Mode::Running | Mode::Halted) {
                    self.mode = if halted { Mode::Halted } else { Mode::Running };
                }
                before == Mode::Halted
            }
        }

        impl Persist for $part {
            fn persist(&mut self, archive: &mut Archive) {
                persist_registers(self, archive);
                self.mode.persist(archive);
                self.lines.persist(archive);
                self.core.persist(archive);
                self.mem.persist(archive);
            }
        }
    };
}
processor!(I8080);
processor!(I8085);

#[rustfmt::skip]
const REGISTERS: &[(&str, u8)] = &[
    ("pc", 16), ("sp", 16), ("psw", 8),
    ("a", 8), ("b", 8), ("c", 8), ("d", 8), ("e", 8), ("h", 8), ("l", 8),
];
