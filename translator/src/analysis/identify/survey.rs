//! What the code that can be followed touches: RAM, its stack, devices and other code.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::ops::RangeInclusive;

use romlift_runtime::{Cpu, Family, isa};
use serde::Serialize;

use crate::ir::{Flow, Lifted, Op, Target};
use crate::lift::processor;

/// RAM is assumed to come in chips of this size.
const BLOCK: u16 = 0x400;
/// A µPD7810's own RAM begins here.
const INTERNAL_RAM: u16 = 0xFF00;
/// The Z80's relative jumps and prefixes, which are rare or undocumented instructions on an 8085.
const Z80: [u8; 10] = [0x10, 0x18, 0x20, 0x28, 0x30, 0x38, 0xCB, 0xDD, 0xED, 0xFD];

#[derive(Default, Serialize)]
pub struct Survey {
    /// The values that the stack pointer is set to.
    pub stack: BTreeSet<u16>,
    /// The first and last address of each run of blocks that is both written and read.
    pub ram: Vec<[u16; 2]>,
    /// Other addresses outside the image, which may be devices.
    pub memory_read: BTreeSet<u16>,
    pub memory_written: BTreeSet<u16>,
    pub ports_read: BTreeSet<u8>,
    pub ports_written: BTreeSet<u8>,
    #[serde(skip)]
    code: Code,
}

#[derive(Default)]
struct Code {
    is_intel: bool,
    first: u16,
    last: u16,
    writes_itself: bool,
    calls_outside: BTreeSet<u16>,
    /// How often each first byte, and each mnemonic or special register, was met.
    opcodes: BTreeMap<u8, usize>,
    words: BTreeSet<String>,
    is_blank_at_reset: bool,
    /// How many instructions are reached from the start without one that may be a Z80's.
    before_z80: Option<usize>,
}

impl Survey {
    pub(super) fn new(cpu: Cpu, bytes: &[u8], first: u16, entries: &[usize]) -> Self {
        let last = first + (bytes.len() - 1) as u16;
        let is_blank_at_reset = bytes.iter().take(0x80).all(|&byte| byte == bytes[0]);
        let is_intel = cpu.family() == Family::I8080;
        let mut survey = Self {
            code: Code { is_intel, first, last, is_blank_at_reset, ..Code::default() },
            ..Self::default()
        };
        let mut later: Vec<u16> = entries.iter().map(|&offset| first + offset as u16).collect();
        let mut waiting = vec![first];
        let vectors = processor(cpu).vectors().iter().map(|vector| vector.address);
        waiting.extend(vectors.filter(|_| first == 0 && !is_intel));
        let mut is_seen = vec![false; 0x10000];
        while let Some(address) = waiting.pop().or_else(|| {
            survey.code.before_z80.get_or_insert(survey.code.opcodes.values().sum());
            later.pop()
        }) {
            let Some(rest) = bytes.get(usize::from(address.wrapping_sub(first))..) else {
                continue;
            };
            let is_fill = rest.iter().take(8).all(|byte| Some(byte) == rest.first());
            if std::mem::replace(&mut is_seen[usize::from(address)], true) || is_fill {
                continue;
            }
            let window = [0, 1, 2, 3].map(|offset| rest.get(offset).copied().unwrap_or(0));
            let Some(lifted) = processor(cpu).lift(address, window, false) else { continue };
            *survey.code.opcodes.entry(window[0]).or_default() += 1;
            // Data that reads as RIM or SIM has no mask beside it.
            let before = &bytes[..bytes.len() - rest.len()];
            let is_chance = is_intel
                && !matches!(
                    (before, window),
                    ([.., 0x3E | 0xF6 | 0xEE, 0x08..0x20 | 0x40 | 0x80 | 0xC0], [0x30, ..])
                        | (_, [0x20, 0xE6 | 0x17 | 0xB7, ..])
                );
            let decoded = isa::decode(cpu, address, &window).filter(|_| !is_chance);
            survey.code.words.extend(decoded.map(|it| it.form.mnemonic.clone()));
            let waiting =
                if is_intel && Z80.contains(&window[0]) { &mut later } else { &mut waiting };
            survey.take_in(&lifted);
            let target = match lifted.flow {
                Flow::Jump(Target::Fixed(to)) | Flow::Call(Target::Fixed(to)) => Some(to),
                Flow::Call(Target::Table(entry)) if first > entry => Some(entry),
                Flow::Call(Target::Table(entry)) => (bytes.get(usize::from(entry - first)..))
                    .and_then(|rest| Some(u16::from_le_bytes(*rest.first_chunk()?))),
                _ => None,
            };
            waiting.extend(target);
            survey.code.calls_outside.extend(target.filter(|to| !(first..=last).contains(to)));
            let next = address.wrapping_add(lifted.length.into());
            // Text or data may follow a restart.
            let is_restart = is_intel && lifted.length == 1 && matches!(lifted.flow, Flow::Call(_));
            waiting.extend((!lifted.ends_run() && !is_restart).then_some(next));
            if lifted.flow == Flow::Skip {
                let victim = rest
                    .get(usize::from(lifted.length)..)
                    .and_then(|it| isa::decode(cpu, next, it));
                waiting.extend(victim.map(|it| next.wrapping_add(it.form.length.into())));
            }
        }
        survey.find_ram();
        survey
    }

    fn take_in(&mut self, lifted: &Lifted) {
        let port = |port| lifted.constant(port).map(|port| port as u8);
        for &op in &lifted.ops {
            match op {
                Op::SetStackPointer(to) => self.stack.extend(lifted.constant(to)),
                Op::Load(_, address) => self.memory_read.extend(lifted.constant(address)),
                Op::Store { address, .. } => self.memory_written.extend(lifted.constant(address)),
                Op::Input(number) => self.ports_read.extend(port(number)),
                Op::Output { port: number, .. } => self.ports_written.extend(port(number)),
                Op::WriteSpecial(name, _) => _ = self.code.words.insert(name.into()),
                _ => {}
            }
        }
    }

    fn find_ram(&mut self) {
        let image = self.code.first..=self.code.last;
        let mut variables: BTreeSet<u16> = &self.memory_read & &self.memory_written;
        self.code.writes_itself = variables.iter().filter(|at| image.contains(at)).count() > 2;
        variables.extend(self.stack.iter().map(|top| top.wrapping_sub(1)));
        let is_intel = self.code.is_intel;
        let is_outside = |at: &u16| !image.contains(at) && (is_intel || *at < INTERNAL_RAM);
        for block in variables.into_iter().filter(is_outside).map(|at| at & !(BLOCK - 1)) {
            match self.ram.last_mut() {
                Some([_, last]) if block.saturating_sub(*last) <= BLOCK + 1 => {
                    *last = block + (BLOCK - 1)
                }
                _ => self.ram.push([block, block + (BLOCK - 1)]),
            }
        }
        let ram = &self.ram;
        let is_device = |at: &u16| {
            is_outside(at) && !ram.iter().any(|[first, last]| (first..=last).contains(&at))
        };
        self.memory_read.retain(is_device);
        self.memory_written.retain(is_device);
    }

    /// The signs, and whether the program cannot get far without those instructions.
    pub(super) fn signs_of_z80(&self) -> Option<(String, bool)> {
        let count = |opcodes: &[u8]| {
            opcodes.iter().filter_map(|it| self.code.opcodes.get(it)).sum::<usize>()
        };
        let (own, all) = (count(&Z80), self.code.opcodes.values().sum::<usize>());
        let kinds = [0x10, 0x18, 0x28, 0x38, 0xCB, 0xDD, 0xED, 0xFD]
            .iter()
            .filter(|&&it| count(&[it]) > 1)
            .count();
        (self.code.is_intel && kinds >= 3 && own * 100 >= all * 4).then(|| {
            (
                format!("{own} of {all} instructions would be its relative jumps and prefixes"),
                self.code.before_z80 < Some(150),
            )
        })
    }

    /// The plainest processor of the family that has all that the code uses, and why.
    pub(super) fn member_of_family(&self) -> (Cpu, Option<String>) {
        let uses =
            |words: &[&'static str]| words.iter().copied().find(|&it| self.code.words.contains(it));
        match (self.code.is_intel, uses(&["SIM", "RIM"]), uses(&["STOP", "ZCM"]), self.code.first) {
            (true, Some(word), ..) => {
                (Cpu::I8085, Some(format!("it uses {word}, which the 8080 lacks")))
            }
            (true, ..) => (Cpu::I8080, None),
            (_, _, Some(word), _) => {
                (Cpu::Upd78c10, Some(format!("it uses {word}, which only the CMOS parts have")))
            }
            _ => (Cpu::Upd7810, None),
        }
    }

    pub(super) fn missing_code(&self, has_mask_roms: bool) -> Option<String> {
        let Code { first, calls_outside, is_blank_at_reset, .. } = &self.code;
        let is_in_ram =
            |at: &&u16| self.ram.iter().any(|[first, last]| (first..=last).contains(at));
        let outside: Vec<u16> = calls_outside.iter().filter(|at| !is_in_ram(at)).copied().collect();
        let below = outside.iter().filter(|&at| at < first).count();
        if has_mask_roms && (*first > 0 || *is_blank_at_reset) {
            let calls = if below > 0 {
                format!(", and {below} calls and jumps lead there")
            } else {
                String::new()
            };
            return Some(format!(
                "the reset vector and the call table at 0000 are not in this dump{calls}: it needs another ROM, or the mask ROM inside a µPD7811, 78C11 or 78C14"
            ));
        }
        let (low, high) = (outside.first()?, outside.last()?);
        (outside.len() >= 8).then(|| format!("{} calls and jumps lead outside the dump, to {low:04X}-{high:04X}: another ROM may be missing", outside.len()))
    }

    /// A board file on which the image at least starts.
    pub fn board(&self, cpu: &str) -> String {
        let Code { is_intel, first, last, writes_itself, calls_outside, .. } = &self.code;
        let crystal = match cpu {
            "i8080" => "18 MHz",
            "i8085" => "6.144 MHz",
            _ => "12 MHz",
        };
        let mut text = format!(
            "# A guess by `romlift identify`. The crystal is only a usual one, and accesses through\n# pointers were not followed: a run with --interpret names the unmapped addresses that it uses.\nversion = 1\ncpu = \"{cpu}\"\ncrystal = \"{crystal}\"\n"
        );
        if *is_intel && *first != 0 {
            _ = writeln!(text, "start = 0x{first:04X}");
        }
        let is_cpm = *is_intel && *first == 0x100 && calls_outside.contains(&5);
        text += if is_cpm { "cpm = true\n" } else { "" };
        let mut region = |kind: &str, range: RangeInclusive<u16>| {
            _ = write!(
                text,
                "\n[[memory]]\nkind = \"{kind}\"\nrange = \"{:04X}-{:04X}\"\n",
                range.start(),
                range.end()
            );
        };
        if is_cpm || *writes_itself {
            region("ram", 0..=0xFFFF);
        } else {
            self.ram.iter().for_each(|&[first, last]| region("ram", first..=last));
            region("rom", *first..=*last);
        }
        let mut device = |kind: &str, key: &str, at: String, access: &str| {
            _ = write!(
                text,
                "\n[[device]]\nname = \"{kind}_{at}\"\nkind = \"{kind}\"\n{key} = \"{at}\"\naccess = \"{access}\"\n"
            );
        };
        self.ports_read.iter().for_each(|at| device("input", "ports", format!("{at:02X}"), "read"));
        self.ports_written
            .iter()
            .for_each(|at| device("latch", "ports", format!("{at:02X}"), "write"));
        if !is_cpm && !writes_itself {
            self.memory_read
                .iter()
                .take(32)
                .for_each(|at| device("input", "memory", format!("{at:04X}"), "read"));
            self.memory_written
                .iter()
                .take(32)
                .for_each(|at| device("latch", "memory", format!("{at:04X}"), "write"));
        }
        text
    }
}
