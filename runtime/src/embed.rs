//! Driving a machine from Rust: waiting for a place or an event, and pins and memory by name.

use core::time::Duration;

use crate::heap::*;
use crate::{BoardError, Host, Machine, Poll, Signal, Step, Stop};

/// Each `limit` is a number of states from now. A wait that reaches it gives [`Stop::Limit`].
impl dyn Machine + '_ {
    /// The number of states in this much emulated time, to the nearest.
    pub fn states_in(&self, duration: Duration) -> u64 {
        self.board().states_in(duration.as_secs_f64())
    }

    /// Runs for this much emulated time, to the next instruction boundary.
    pub fn run_for(&mut self, duration: Duration) -> Stop {
        self.run_until(self.now().saturating_add(self.states_in(duration)))
    }

    /// Interprets one instruction at a time, at least one, until `is_done` holds.
    ///
    /// # Errors
    /// If the machine stops first.
    pub fn step_until(
        &mut self,
        limit: u64,
        mut is_done: impl FnMut(&mut dyn Machine) -> bool,
    ) -> Result<(), Stop> {
        let end = self.now().saturating_add(limit);
        loop {
            let stop = self.run_until(self.now() + 1);
            if is_done(self) {
                return Ok(());
            }
            if stop != Stop::Limit || self.now() >= end {
                return Err(stop);
            }
        }
    }

    /// Interprets until the program comes to an address.
    ///
    /// # Errors
    /// If the machine stops first.
    pub fn run_to(&mut self, address: u16, limit: u64) -> Result<(), Stop> {
        self.step_until(limit, |it| it.pc() == address && it.last_step() != Step::Waiting)
    }

    /// Interprets until a signal has a level at the end of an instruction.
    ///
    /// # Errors
    /// If the machine stops first.
    pub fn run_to_level(&mut self, signal: Signal, level: u8, limit: u64) -> Result<(), Stop> {
        let has_level = |machine: &mut dyn Machine| machine.level(signal) == level;
        if has_level(self) { Ok(()) } else { self.step_until(limit, has_level) }
    }

    /// Runs at full speed until the serial output contains `expected`, and takes all of it.
    ///
    /// # Errors
    /// If the machine stops first. The output then stays on the line.
    pub fn run_to_output(&mut self, expected: &[u8], limit: u64) -> Result<Vec<u8>, Stop> {
        let end = self.now().saturating_add(limit);
        self.line_mut().attend_output(true);
        let (stop, _) =
            self.run_with(Box::new(Expect { bytes: expected.into(), searched: 0, end }));
        self.line_mut().attend_output(false);
        if contains(self.line().output(), expected) {
            Ok(self.line_mut().take_output())
        } else {
            Err(stop)
        }
    }

    /// The level of a pin or a port, by a name such as `PC3` or `ppi.PA`.
    ///
    /// # Errors
    /// If there is no such pin.
    pub fn pin(&self, name: &str) -> Result<u8, BoardError> {
        Ok(self.level(self.signal(name)?))
    }

    /// Drives an input from now on.
    ///
    /// # Errors
    /// If there is no such input, or the value does not fit it.
    pub fn set_pin(&mut self, name: &str, value: u8) -> Result<(), BoardError> {
        let signal = self.input_signal(name)?;
        if value > signal.max() {
            return Err(BoardError::new(format!(
                "`{name}` carries 0 to {}, not {value}",
                signal.max()
            )));
        }
        self.drive(signal, value);
        Ok(())
    }

    /// The word at an address, low byte first, without side effects.
    pub fn peek_word(&self, address: u16) -> u16 {
        u16::from_le_bytes([self.peek(address), self.peek(address.wrapping_add(1))])
    }

    /// Changes bytes of RAM, and returns whether there is RAM at all their addresses.
    pub fn poke_bytes(&mut self, address: u16, bytes: &[u8]) -> bool {
        let mut is_ram = true;
        for (offset, &byte) in bytes.iter().enumerate() {
            is_ram &= self.poke(address.wrapping_add(offset as u16), byte);
        }
        is_ram
    }
}

/// Stops a run when some bytes have been sent.
struct Expect {
    bytes: Vec<u8>,
    /// No match starts before this much of the output.
    searched: usize,
    end: u64,
}

impl Host for Expect {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        let output = machine.line().output();
        if contains(&output[self.searched..], &self.bytes) {
            return Poll::Stop(Stop::User);
        }
        self.searched = output.len().saturating_sub(self.bytes.len());
        if machine.now() < self.end { Poll::Until(self.end) } else { Poll::Stop(Stop::Limit) }
    }

    /// Nobody can send input during this wait.
    fn keeps_waiting(&mut self, _machine: &mut dyn Machine, _stop: Stop) -> bool {
        false
    }
}

fn contains(output: &[(u64, u8)], bytes: &[u8]) -> bool {
    let is_match = |window: &[(u64, u8)]| window.iter().map(|(_, byte)| byte).eq(bytes);
    bytes.is_empty() || output.windows(bytes.len()).any(is_match)
}
