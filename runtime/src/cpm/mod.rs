//! CP/M 2.2's BDOS and BIOS calls, served from outside the processor.
//!
//! The console is the board's serial line, and each drive's files are those of a [`Disk`]. Left
//! out: the CCP, user areas (all show the drive's files), the printer and punch (their output is
//! dropped), and sector access through the BIOS.

mod console;
mod directory;
mod disk;
mod fcb;
mod file_call;
mod files;
#[cfg(feature = "host")]
mod folder;
mod layout;
mod tail;

pub use disk::{Disk, FileName, MemoryDisk, RECORD};
#[cfg(feature = "host")]
pub use folder::Folder;
pub(crate) use layout::{HLT, JMP, RET, code_addresses, is_exit_jump};
#[doc(hidden)]
pub use layout::{INITIAL_SP, SYSTEM_BASE};
pub use tail::command_tail;

use crate::heap::*;
use crate::{DmaMemory, Line, persist_fields};
use console::Console;
use files::Files;
use layout::{BiosCall, Entry};

/// The drives are A: to P:.
pub(crate) const DRIVES: usize = 16;

/// CP/M's end-of-file mark.
const CONTROL_Z: u8 = 0x1A;

/// The registers that carry a call's arguments and results.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    pub a: u8,
    pub bc: u16,
    pub de: u16,
    pub hl: u16,
}

/// What the processor does after a call.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// Returns to the caller.
    Return,
    /// Ends the run.
    Exit,
    /// Makes the same call again when the line has input.
    WaitForInput,
}

/// The state of CP/M on a running board.
#[derive(Default)]
pub struct Cpm {
    console: Console,
    files: Files,
    was_idle_poll: bool,
}
persist_fields!(Cpm: console, files);

impl Cpm {
    /// Gives drive A: its files. Without a disk there are none, and none can be made.
    ///
    /// A drive without a disk of its own shows these files too, but cannot change them.
    pub fn set_disk(&mut self, disk: Box<dyn Disk>) {
        self.files.disks[0] = Some(disk);
    }

    /// Drive A:'s disk, if there is one.
    pub fn disk(&mut self) -> Option<&mut (dyn Disk + 'static)> {
        self.files.disks[0].as_deref_mut()
    }

    /// The place for the disk of the drive with this letter, if the letter is from A to P.
    pub fn drive(&mut self, letter: char) -> Option<&mut Option<Box<dyn Disk>>> {
        self.files.disks.get_mut((letter.to_ascii_uppercase() as usize).checked_sub(b'A'.into())?)
    }

    /// Says which change was refused first because two drives or user numbers share a disk.
    pub fn refused_change(&self) -> Option<String> {
        self.files.clash.map(|clash| clash.describe())
    }

    /// Whether the program has asked for a file while there was no disk.
    pub fn missed_disk(&self) -> bool {
        self.files.missed_disk
    }
}

#[cfg(feature = "host")]
impl Cpm {
    /// Says that the next key answers a prompt, though the program may not be waiting for it yet.
    /// BASIC looks for Ctrl-C after each statement, and any other key that it finds is lost.
    pub(crate) fn keep_back_answer(&mut self) {
        self.console.keep_back_answer();
    }

    pub(crate) fn has_taken_line_feed(&self) -> bool {
        self.console.has_taken_line_feed
    }
}

#[doc(hidden)]
impl Cpm {
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes page zero, with an empty command tail, and the system's entry points and tables.
    pub fn install(&self, memory: &mut dyn DmaMemory) {
        layout::install(memory);
    }

    /// Whether a HLT at this address stands for a call, or a jump there may.
    pub fn is_trap(&self, address: u16) -> bool {
        Entry::at(address).is_some()
    }

    /// Whether the last call only looked for a key and found none, as it will until input comes.
    pub fn was_idle_poll(&self) -> bool {
        self.was_idle_poll
    }

    /// Serves the call at `address`. A call without a result changes no register.
    pub fn call(
        &mut self,
        address: u16,
        registers: &mut Registers,
        memory: &mut dyn DmaMemory,
        line: &mut Line,
        now: u64,
    ) -> Trap {
        self.was_idle_poll = false;
        let sent = line.output().len();
        let served = match Entry::at(address) {
            Some(Entry::Bdos) => self.bdos(registers, memory, line, now),
            Some(Entry::Bios(call)) => self.bios(call, registers, memory, line, now),
            None => Ok(()),
        };
        if line.output().len() > sent {
            self.console.note_output();
        }
        served.err().unwrap_or(Trap::Return)
    }

    fn has_key(&mut self, line: &mut Line, memory: &dyn DmaMemory) -> bool {
        let has_key = self.console.has_key(line, memory);
        self.was_idle_poll = !has_key && !line.has_byte();
        has_key
    }

    fn bdos(
        &mut self,
        registers: &mut Registers,
        memory: &mut dyn DmaMemory,
        line: &mut Line,
        now: u64,
    ) -> Result<(), Trap> {
        let (function, de, e) = (registers.bc as u8, registers.de, registers.de as u8);
        let result: Option<u16> = match (function, e) {
            (0, _) => return Err(Trap::Exit),
            (1, _) => Some(self.console.read_echoed(line, now)?.into()),
            (3, _) => Some(CONTROL_Z.into()),
            (4 | 5, _) => None,
            (6, 0xFF) if self.has_key(line, memory) => Some(self.console.read(line)?.into()),
            (6, 0xFF) => Some(0),
            (6, 0xFE) | (11, _) => Some(if self.has_key(line, memory) { 0xFF } else { 0 }),
            (2 | 6, _) => {
                line.transmit(e, now);
                None
            }
            (7, _) => Some(memory.read(layout::IO_BYTE).into()),
            (8, _) => {
                memory.write(layout::IO_BYTE, e);
                None
            }
            (9, _) => {
                let text = (0..=u16::MAX).map(|offset| memory.read(de.wrapping_add(offset)));
                text.take_while(|&byte| byte != b'$').for_each(|byte| line.transmit(byte, now));
                None
            }
            (10, _) => {
                self.console.read_line(de, memory, line, now)?;
                None
            }
            (12, _) => Some(0x0022),
            _ => self.files.call(function, de, memory),
        };
        // A result comes back both in HL and in B and A.
        if let Some(result) = result {
            registers.hl = result;
            registers.a = result as u8;
            registers.bc = result & 0xFF00 | registers.bc & 0x00FF;
        }
        Ok(())
    }

    fn bios(
        &mut self,
        call: BiosCall,
        registers: &mut Registers,
        memory: &dyn DmaMemory,
        line: &mut Line,
        now: u64,
    ) -> Result<(), Trap> {
        match call {
            BiosCall::Boot => return Err(Trap::Exit),
            BiosCall::ConsoleStatus => {
                registers.a = if self.has_key(line, memory) { 0xFF } else { 0 }
            }
            BiosCall::ConsoleIn => registers.a = self.console.read(line)?,
            BiosCall::ConsoleOut => line.transmit(registers.bc as u8, now),
            BiosCall::Reader => registers.a = CONTROL_Z,
            BiosCall::SelectDisk => registers.hl = 0,
            BiosCall::Sector => registers.a = 1,
            BiosCall::ListStatus => registers.a = 0xFF,
            BiosCall::TranslateSector => registers.hl = registers.bc,
            BiosCall::Ignored => {}
        }
        Ok(())
    }
}
