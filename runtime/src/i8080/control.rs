//! Instructions that reach beyond the processor: ports, interrupt control and halts.

use super::interrupts::OUTPUT;
use super::processor::{Intel, Mode};
use crate::Space;
use crate::engine::{Processor, catch_up, read_device, reschedule, write_device};

impl<const IS_8085: bool> Intel<IS_8085>
where
    Self: Processor,
{
    /// Reads a port.
    #[inline]
    pub fn port_in(&mut self, port: u8) -> u8 {
        read_device(self, Space::Io, port.into())
    }

    /// Writes a port.
    #[inline]
    pub fn port_out(&mut self, port: u8, value: u8) {
        write_device(self, Space::Io, port.into(), value);
    }

    /// Enables interrupts, from behind the next instruction on.
    pub fn ei(&mut self) {
        self.core.enable_interrupts();
        self.show_enable();
        reschedule(self);
    }

    /// Disables interrupts.
    #[inline]
    pub fn di(&mut self) {
        self.core.interrupts_enabled = false;
        self.show_enable();
    }

    #[inline]
    fn show_enable(&mut self) {
        if !IS_8085 {
            self.drive_output(self.core.interrupts_enabled);
        }
    }

    fn drive_output(&mut self, level: bool) {
        self.core.bus.drive_from_cpu(OUTPUT, level.into(), self.core.now());
        if self.core.bus.is_cpu_pin_heard(OUTPUT, 1) {
            self.core.probe.disturb();
            reschedule(self);
        }
    }

    /// Reads SID, the pending interrupts, the enable and the masks.
    pub fn rim(&mut self) -> u8 {
        catch_up(self);
        if !self.lines.is_read_steady() {
            self.core.probe.disturb();
        }
        self.lines.read(self.core.interrupts_enabled)
    }

    /// Sets the masks, clears the RST 7.5 latch and drives SOD, each if `value` says so.
    pub fn sim(&mut self, value: u8) {
        catch_up(self);
        self.lines.write(value);
        if value & 0x40 != 0 {
            self.drive_output(value & 0x80 != 0);
        }
        self.core.probe.disturb();
        reschedule(self);
    }

    /// Halts until an interrupt or a reset.
    pub fn halt(&mut self) {
        self.wait_as(Mode::Halted);
    }

    pub(super) fn wait_as(&mut self, mode: Mode) {
        self.mode = mode;
        self.core.probe.disturb();
        self.core.call_attention();
    }
}
