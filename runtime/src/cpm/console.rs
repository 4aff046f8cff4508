//! Console input: single keys, and lines with CP/M's editing keys.

use super::Trap;
use super::layout::store;
use crate::heap::*;
use crate::{Archive, DmaMemory, Line, Persist, persist_fields};

const CONTROL_C: u8 = 0x03;
const CONTROL_E: u8 = 0x05;
const BACKSPACE: u8 = 0x08;
const CONTROL_R: u8 = 0x12;
const CONTROL_U: u8 = 0x15;
const CONTROL_X: u8 = 0x18;
const DELETE: u8 = 0x7F;

/// For how many status calls a piped line that is typed ahead stays out of sight. BASIC looks for
/// Ctrl-C after each statement, and throws away any other key that it finds.
const PATIENCE: u16 = 1000;
/// The most status calls in one pass of a loop that [`Wait`] recognises.
const LONGEST_LOOP: u16 = 8;

/// Tells a loop that waits for a key from a program that works, and only looks for Ctrl-C: in the
/// first, memory comes back to what it was. Like Brent's search for cycles, it takes a new sample
/// after twice as many calls each time.
#[derive(Debug, Default)]
struct Wait {
    /// The status calls since the last output.
    calls: u16,
    sample: u64,
}
persist_fields!(Wait: calls, sample);

impl Wait {
    fn has_begun(&mut self, memory: &dyn DmaMemory) -> bool {
        let digest = || {
            let add = |sum: u64, at| sum.wrapping_mul(0x100_0000_01B3) ^ u64::from(memory.read(at));
            (0..=u16::MAX).fold(0, add)
        };
        self.calls = self.calls.saturating_add(1);
        match self.calls - (1 << self.calls.ilog2()) {
            _ if self.calls < LONGEST_LOOP => {}
            0 => self.sample = digest(),
            1..=LONGEST_LOOP => return self.sample == digest(),
            _ => {}
        }
        false
    }
}

#[derive(Debug, Default)]
pub(super) struct Console {
    /// A key that has arrived and was not yet read.
    key: Option<u8>,
    /// The line so far, while its call waits for more.
    typed: Vec<u8>,
    /// The status calls that are still to find no key.
    patience: u16,
    /// Present while an answer is kept back until the program waits for it.
    wait: Option<Wait>,
    /// Whether a line has ended with LF, so that the program is known to accept one.
    pub has_taken_line_feed: bool,
}

impl Persist for Console {
    fn persist(&mut self, archive: &mut Archive) {
        self.key.persist(archive);
        self.typed.persist(archive);
        self.patience.persist(archive);
        match archive.version() {
            1 => self.wait = None,
            _ => self.wait.persist(archive),
        }
    }
}

impl Console {
    /// Keeps the next key from status calls until the program waits for it.
    #[cfg(feature = "host")]
    pub fn keep_back_answer(&mut self) {
        (self.patience, self.wait) = (PATIENCE, Some(Wait::default()));
    }

    pub fn note_output(&mut self) {
        if let Some(wait) = &mut self.wait {
            wait.calls = 0;
        }
    }

    pub fn has_key(&mut self, line: &mut Line, memory: &dyn DmaMemory) -> bool {
        if self.patience > 0
            && line.waits_for_read()
            && !self.wait.as_mut().is_some_and(|wait| wait.has_begun(memory))
        {
            self.patience -= 1;
            return false;
        }
        self.wait = None;
        self.patience = 0;
        self.key = self.key.or_else(|| line.next_byte());
        self.key.is_some()
    }

    pub fn read(&mut self, line: &mut Line) -> Result<u8, Trap> {
        let key = self.key.take().or_else(|| line.next_byte()).ok_or(Trap::WaitForInput)?;
        self.patience = if matches!(key, b'\r' | b'\n') { PATIENCE } else { 0 };
        self.wait = None;
        Ok(key)
    }

    pub fn read_echoed(&mut self, line: &mut Line, now: u64) -> Result<u8, Trap> {
        let key = self.read(line)?;
        if key >= b' ' || matches!(key, b'\r' | b'\n' | b'\t' | BACKSPACE) {
            line.transmit(key, now);
        }
        Ok(key)
    }

    /// Fills the buffer at `address`: its size, then the line's length, then the line.
    pub fn read_line(
        &mut self,
        address: u16,
        memory: &mut dyn DmaMemory,
        line: &mut Line,
        now: u64,
    ) -> Result<(), Trap> {
        let size = usize::from(memory.read(address));
        let mut echo = Vec::new();
        let mut outcome = Ok(false);
        while outcome == Ok(false) && self.typed.len() < size {
            outcome = self.read(line).and_then(|key| self.edit(key, &mut echo));
        }
        echo.into_iter().for_each(|byte| line.transmit(byte, now));
        outcome?;
        line.transmit(b'\r', now);
        self.typed.truncate(size);
        memory.write(address.wrapping_add(1), self.typed.len() as u8);
        store(memory, address.wrapping_add(2), &core::mem::take(&mut self.typed));
        Ok(())
    }

    /// Takes one key of a line, and returns whether it was the last.
    fn edit(&mut self, key: u8, echo: &mut Vec<u8>) -> Result<bool, Trap> {
        match key {
            b'\r' | b'\n' => {
                self.has_taken_line_feed |= key == b'\n';
                return Ok(true);
            }
            CONTROL_C if self.typed.is_empty() => {
                echo.extend(shown(key));
                return Err(Trap::Exit);
            }
            BACKSPACE | DELETE => self.erase(self.typed.len().saturating_sub(1), echo),
            CONTROL_U | CONTROL_X => self.erase(0, echo),
            CONTROL_E => echo.extend(b"\r\n"),
            CONTROL_R => {
                echo.extend(b"#\r\n");
                echo.extend(self.typed.iter().copied().flat_map(shown));
            }
            _ => {
                self.typed.push(key);
                echo.extend(shown(key));
            }
        }
        Ok(false)
    }

    fn erase(&mut self, from: usize, echo: &mut Vec<u8>) {
        for _ in self.typed.drain(from..).flat_map(shown) {
            echo.extend([BACKSPACE, b' ', BACKSPACE]);
        }
    }
}

/// A key as a line shows it: a control character as `^` and a letter.
fn shown(key: u8) -> impl Iterator<Item = u8> {
    let is_control = key < b' ' && key != b'\t';
    is_control.then_some(b'^').into_iter().chain([if is_control { key | 0x40 } else { key }])
}
