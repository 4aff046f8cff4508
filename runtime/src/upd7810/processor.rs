//! The µPD7810's registers, and its side of the engine's contract.

use super::chip::{Chip, PINS};
use super::psw;
use super::table::{INTERRUPT_STATES, Instruction};
use crate::engine::{
    Access, Activity, Core, Entries, L0, L1, Place, Processor, Program, SKIP, boxed,
    processor_fields, register_pairs,
};
use crate::firmware::{Build, CustomDevices};
use crate::heap::*;
use crate::isa::Pending;
use crate::memory::{Memory, Switches};
use crate::{
    Archive, BoardError, Bus, Family, Firmware, Machine, Persist, Step, Stop, persist_enum,
};

/// Whether the processor's clock runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    Running,
    Halted,
    Stopped,
    InReset,
}
persist_enum!(Mode: Running, Halted, Stopped, InReset);

/// A µPD7810 on its board, as translated code sees it.
// The halves of a pair lie apart: a word loaded from two fresh byte stores would stall the host.
#[repr(C)]
pub struct Upd7810 {
    /// The accumulator.
    pub a: u8,
    /// Register B.
    pub b: u8,
    /// Register D.
    pub d: u8,
    /// Register H.
    pub h: u8,
    /// The carry flag.
    pub cy: bool,
    /// Zero when Z is set.
    #[doc(hidden)]
    pub result: u8,
    /// HC is its bit 4.
    #[doc(hidden)]
    pub half: u8,
    /// SK, L0 and L1, as in PSW. Translated code knows them from its place instead.
    pub(super) pending: u8,
    /// The page of the working registers.
    pub v: u8,
    /// Register C.
    pub c: u8,
    /// Register E.
    pub e: u8,
    /// Register L.
    pub l: u8,
    /// The extended accumulator.
    pub ea: u16,
    /// The stack pointer.
    pub sp: u16,
    pub(super) pc: u16,
    /// V', A', B', C', D', E', H' and L'.
    pub(super) alternates: [u8; 8],
    pub(super) ea2: u16,
    pub(super) cmos: bool,
    pub(super) mode: Mode,
    pub(super) core: Core,
    pub(super) chip: Box<Chip>,
    entries: Entries<Self>,
    /// ROM and RAM, by address. Devices are reached through [`Access`](crate::native::Access).
    pub mem: Memory,
}

impl Build for Upd7810 {
    fn build(
        firmware: &Firmware,
        devices: CustomDevices,
        program: &Program<Self>,
    ) -> Result<Box<dyn Machine>, BoardError> {
        let board = firmware.board();
        if board.cpu.family() != Family::Upd7810 {
            return Err(BoardError::new(format!("this translation is not for the {}", board.cpu)));
        }
        let mut bus = Bus::new(board, PINS, devices)?;
        board.check_image(firmware.image())?;
        let chip = Box::new(Chip::new(board, &mut bus));
        let (pc, cmos, core) = (board.entry(), board.cpu.is_cmos(), Core::new(bus));
        let entries = Entries::new(program.entries());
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
                result: 1,
                half: 0,
                pending: 0,
                v: 0,
                c: 0,
                e: 0,
                l: 0,
                ea: 0,
                sp: 0,
                pc,
                alternates: [0; 8],
                ea2: 0,
                cmos,
                mode: Mode::Running,
                core,
                chip,
                entries,
                mem: Memory::new(backing),
            },
        );
        Ok(boxed(processor, program))
    }
}

impl Upd7810 {
    register_pairs! {
        va, set_va, pop_va: v a;
        bc, set_bc, pop_bc: b c;
        de, set_de, pop_de: d e;
        hl, set_hl, pop_hl: h l;
    }

    /// The zero flag.
    #[inline(always)]
    pub fn z(&self) -> bool {
        self.result == 0
    }

    /// The half-carry flag.
    #[inline(always)]
    pub fn hc(&self) -> bool {
        self.half & psw::HC != 0
    }

    pub(super) fn psw(&self) -> u8 {
        (u8::from(self.z()) * psw::Z) | self.half & psw::HC | self.pending | u8::from(self.cy)
    }

    #[inline]
    pub(super) fn set_psw(&mut self, value: u8) {
        self.result = !value & psw::Z;
        self.half = value;
        self.pending = value & (psw::SK | psw::L0 | psw::L1);
        self.cy = value & psw::CY != 0;
    }

    /// Pushes PSW and PC, and goes to a handler.
    pub(super) fn enter(&mut self, vector: u16) {
        self.push_byte(self.psw());
        self.push_anywhere(self.pc);
        (self.pc, self.pending) = (vector, 0);
    }

    #[cold]
    fn overlaid_place(&self) -> Place {
        let overlay =
            Instruction::decode(self.mem.fetch(self.pc), self.cmos).map(|next| next.op().overlay());
        Place::from(self.pc)
            | match overlay {
                Some(Pending::L0) if self.pending & psw::L0 != 0 => L0,
                Some(Pending::L1) if self.pending & psw::L1 != 0 => L1,
                Some(_) => 0,
                // The run stops at an illegal opcode, and PSW then shows the flags.
                None => Place::from(self.pending) << 16,
            }
    }

    /// Follows the RESET pin, and tells whether it holds the processor.
    #[cold]
    fn attend_reset(&mut self) -> bool {
        let now = self.core.now();
        self.chip.reset(now, &mut self.core.bus);
        if self.mode != Mode::InReset {
            self.core.bus.reset(now, &mut self.mem);
            self.core.interrupts_enabled = false;
            self.core.probe.disturb();
            self.set_psw(0);
            (self.pc, self.mode) = (self.mem.board().entry(), Mode::InReset);
            self.remap();
            // The devices' outputs changed just now, and the chip must hear of it at this time.
            crate::engine::catch_up(self);
        }
        self.chip.is_held_in_reset()
    }

    fn byte_registers(&mut self) -> [&mut u8; 8] {
        [
            &mut self.v,
            &mut self.a,
            &mut self.b,
            &mut self.c,
            &mut self.d,
            &mut self.e,
            &mut self.h,
            &mut self.l,
        ]
    }
}

impl Processor for Upd7810 {
    #[rustfmt::skip]
    const REGISTERS: &'static [(&'static str, u8)] = &[
        ("pc", 16), ("sp", 16), ("psw", 8),
        ("v", 8), ("a", 8), ("b", 8), ("c", 8), ("d", 8), ("e", 8), ("h", 8), ("l", 8), ("ea", 16),
        ("v2", 8), ("a2", 8), ("b2", 8), ("c2", 8), ("d2", 8), ("e2", 8), ("h2", 8), ("l2", 8), ("ea2", 16),
    ];

    processor_fields!(scratch: v: u8, a: u8, b: u8, c: u8, d: u8, e: u8, h: u8, l: u8, ea: u16, cy: bool, result: u8, half: u8);

    fn register_at(&self, index: usize) -> u16 {
        match index {
            0 => self.pc,
            1 => self.sp,
            2 => self.psw().into(),
            3..=10 => {
                [self.v, self.a, self.b, self.c, self.d, self.e, self.h, self.l][index - 3].into()
            }
            11 => self.ea,
            12..=19 => self.alternates[index - 12].into(),
            _ => self.ea2,
        }
    }

    fn set_register_at(&mut self, index: usize, value: u16) {
        match index {
            0 => self.pc = value,
            1 => self.sp = value,
            2 => self.set_psw(value as u8),
            3..=10 => *self.byte_registers()[index - 3] = value as u8,
            11 => self.ea = value,
            12..=19 => self.alternates[index - 12] = value as u8,
            _ => self.ea2 = value,
        }
    }

    #[inline]
    fn place(&self) -> Place {
        match self.pending {
            0 => self.pc.into(),
            pending if pending & psw::SK != 0 => Place::from(self.pc) | SKIP,
            _ => self.overlaid_place(),
        }
    }

    #[inline]
    fn set_place(&mut self, place: Place) {
        // A place has the pending flags at their positions in PSW, above the address.
        (self.pc, self.pending) = (place as u16, (place >> 16) as u8);
    }

    #[cfg(feature = "debugger")]
    fn access_special(&mut self, name: &str, written: Option<u8>) -> Option<u8> {
        let &register = super::names::Special::ALL.iter().find(|it| it.name() == name)?;
        match written {
            Some(value) => {
                register.is_writable().then(|| self.set_sr(register, value)).and(written)
            }
            None => register.is_readable().then(|| self.sr(register)),
        }
    }

    fn step(&mut self) -> Step {
        self.interpret_next()
    }

    fn run_to_deadline(&mut self) {
        while !self.core.deadline.is_due() {
            self.interpret_next();
        }
    }

    fn run_toward(&mut self, exits: [Place; 2]) -> Step {
        crate::engine::step_toward(self, exits, Self::step)
    }

    #[inline]
    fn advance_chip(&mut self) {
        self.chip.advance(self.core.now(), &mut self.core.bus);
    }

    fn moving_bits(&self, pin: usize, now: u64) -> (u8, u8) {
        self.chip.moving_bits(pin, now)
    }

    fn input(&mut self, time: u64, pin: usize, value: u8) {
        self.chip.input(pin, value, time, &mut self.core.bus);
    }

    fn remap(&mut self) {
        self.mem.switch(Switches {
            present: self.core.present_regions(&self.mem),
            internal_ram: self.chip.internal_ram_enabled(),
            address_lines: self.chip.external_address_mask(),
        });
    }

    fn attend(&mut self) -> Activity {
        let now = self.core.now();
        if self.chip.is_held_in_reset() && self.attend_reset() {
            return Activity::Waiting(Stop::Idle);
        }
        let waits = match self.mode {
            Mode::Halted => !self.chip.wakes_halt(),
            Mode::Stopped => self.chip.stop_ends_at() > now,
            Mode::Running | Mode::InReset => false,
        };
        if waits {
            return Activity::Waiting(Stop::Halted);
        }
        self.mode = Mode::Running;
        let Some(vector) = self.chip.take_interrupt(self.core.accepts_interrupts(), now) else {
            return Activity::Running;
        };
        self.core.interrupts_enabled = false;
        self.core.deadline.spend(INTERRUPT_STATES.into());
        self.enter(vector);
        Activity::Interrupted
    }

    #[inline]
    fn next_request(&self) -> u64 {
        self.chip
            .next_event(self.core.interrupts_enabled || self.mode == Mode::Halted, &self.core.bus)
    }

    fn first_request(&self) -> u64 {
        self.chip.first_request()
    }

    fn can_wake(&self) -> bool {
        true
    }

    fn replace_halted(&mut self, halted: bool) -> bool {
        let before = self.mode;
        if matches!(before, Mode::Running | Mode::Halted) {
            self.mode = if halted { Mode::Halted } else { Mode::Running };
        }
        before == Mode::Halted
    }
}

impl Persist for Upd7810 {
    fn persist(&mut self, archive: &mut Archive) {
        crate::engine::persist_registers(self, archive);
        self.mode.persist(archive);
        self.core.persist(archive);
        self.chip.persist(archive);
        self.mem.persist(archive);
    }
}
