//! The host's [`Machine`] interface, for every processor.

use super::native::SKIP;
use super::{Core, Place, Processor, Program, catch_up, dispatch};
use crate::heap::*;
use crate::machine::sealed::Sealed;
use crate::memory::mark;
use crate::{
    Archive, Board, Bus, DmaMemory, Host, Line, Machine, Profile, RegionKind, Register, Signal,
    Space, StateCounts, Step, Stop, WatchHit,
};

/// Finishes a new processor's power-up.
pub(crate) fn boxed<P: Processor>(mut m: Box<P>, program: &Program<P>) -> Box<dyn Machine> {
    m.remap();
    #[cfg(feature = "i8080")]
    if let (core, memory) = m.parts_mut()
        && let Some(cpm) = core.bus.cpm_mut()
    {
        cpm.install(memory);
    }
    m.parts_mut().1.watch_code(program.watched, program.regions);
    catch_up(&mut *m);
    m
}

/// Moves the clock on to where the devices ran after a final halt.
fn rejoin_devices(core: &mut Core) {
    if let Some(time) = core.devices_ahead.take() {
        core.idle(time - core.now());
    }
}

/// Brings the devices up to the present, before the host changes something.
fn touch<P: Processor>(m: &mut P) {
    let core = m.core_mut();
    rejoin_devices(core);
    core.probe.disturb();
    core.call_attention();
    catch_up(m);
}

fn run<P: Processor>(m: &mut P, poll_at: u64) -> Stop {
    let core = m.core_mut();
    rejoin_devices(core);
    core.poll_at = poll_at;
    core.call_attention();
    dispatch::run(m);
    take_stop(m).unwrap_or(Stop::Limit)
}

/// Ends a run, with the devices up to the present so that the host can look at them.
pub(super) fn take_stop<P: Processor>(m: &mut P) -> Option<Stop> {
    if m.core().devices_ahead.is_none() {
        catch_up(m);
    }
    m.core_mut().stop.take()
}

fn register_index<P: Processor>(name: &str) -> Option<usize> {
    P::REGISTERS.iter().position(|&(own, _)| own == name)
}

impl<P: Processor> Sealed for P {
    fn next_event(&self) -> u64 {
        self.next_request().min(self.core().bus.next_event())
    }

    fn user_frames(&self) -> usize {
        self.core().user_frames
    }

    fn stack_limit(&mut self) -> &mut usize {
        &mut self.core_mut().stack_limit
    }

    #[cfg(feature = "slices")]
    fn reserve(&mut self) {
        let (core, memory) = self.parts_mut();
        core.bus.reserve();
        memory.prepare_mappings();
    }

    fn lost_writes(&self) -> &[bool] {
        self.parts().1.lost_writes()
    }

    #[cfg(feature = "debugger")]
    fn observe(&mut self, observer: crate::firmware::Observer) {
        self.core_mut().observer = Some(observer);
    }

    #[cfg(feature = "ported")]
    fn into_any(self: Box<Self>) -> Box<dyn core::any::Any> {
        self
    }

    #[cfg(feature = "debugger")]
    fn traps(&mut self) -> &mut super::Traps {
        &mut self.core_mut().traps
    }

    #[cfg(feature = "debugger")]
    fn set_breakpoints(&mut self, addresses: &[u16]) -> bool {
        self.parts_mut().1.set_breakpoints(addresses)
    }

    #[cfg(feature = "debugger")]
    fn write_device(&mut self, space: Space, address: u16, value: u8) {
        touch(self);
        super::access::write_device(self, space, address, value);
    }

    #[cfg(feature = "debugger")]
    fn special(&mut self, name: &str, written: Option<u8>) -> Option<u8> {
        touch(self);
        self.access_special(name, written)
    }
}

impl<P: Processor> Machine for P {
    fn board(&self) -> &Board {
        self.parts().1.board()
    }

    fn now(&self) -> u64 {
        self.core().now()
    }

    fn counts(&self) -> StateCounts {
        let (interpreted, idle) = (self.core().interpreted_states, self.core().idle_states);
        StateCounts { native: self.now() - interpreted - idle, interpreted, idle }
    }

    fn run_until(&mut self, time: u64) -> Stop {
        self.take_watch_hit();
        run(self, time)
    }

    fn run_with(&mut self, host: Box<dyn Host>) -> (Stop, Box<dyn Host>) {
        self.core_mut().host = Some(host);
        let stop = run(self, 0);
        (stop, self.core_mut().host.take().expect("a host must not run the machine that polls it"))
    }

    fn call(&mut self, routine: u16, limit: u64) -> Result<(), Stop> {
        touch(self);
        let (place, back, frame) = (self.place(), self.pc(), self.stack_pointer());
        let top = frame.wrapping_sub(2);
        let [low, high] = back.to_le_bytes();
        let is_pushed = self.poke(top, low) && self.poke(top.wrapping_add(1), high);
        assert!(is_pushed, "a call needs a stack in RAM, but SP is {frame:04X}");
        self.set_stack_pointer(top);
        self.set_place(routine.into());
        let was_halted = self.replace_halted(false);
        let core = self.core_mut();
        (core.poll_at, core.watch_hit) = (core.now().saturating_add(limit), None);
        core.call_attention();
        // RETS comes back with a skip pending.
        dispatch::run_back_to(self, [back.into(), Place::from(back) | SKIP], frame);
        if let Some(stop) = take_stop(self) {
            return Err(stop);
        }
        self.set_place(place);
        self.replace_halted(was_halted);
        Ok(())
    }

    fn last_step(&self) -> Step {
        self.core().last_step
    }

    fn pc(&self) -> u16 {
        self.place() as u16
    }

    fn sp(&self) -> u16 {
        self.stack_pointer()
    }

    fn interrupts_enabled(&self) -> bool {
        self.core().interrupts_enabled
    }

    fn registers(&self) -> Vec<Register> {
        let named = P::REGISTERS.iter().enumerate();
        named
            .map(|(index, &(name, bits))| Register { name, bits, value: self.register_at(index) })
            .collect()
    }

    fn register(&self, name: &str) -> Option<u16> {
        Some(self.register_at(register_index::<P>(name)?))
    }

    fn set_register(&mut self, name: &str, value: u16) -> bool {
        self.core_mut().probe.disturb();
        register_index::<P>(name).map(|index| self.set_register_at(index, value)).is_some()
    }

    fn peek(&self, address: u16) -> u8 {
        let (core, memory, _) = self.parts();
        let from_device = memory.marks(address) & mark::DEVICE_READ != 0;
        let now = core.devices_ahead.unwrap_or(core.now());
        from_device
            .then(|| core.bus.peek(Space::Memory, address, now))
            .flatten()
            .unwrap_or(memory[address])
    }

    fn poke(&mut self, address: u16, value: u8) -> bool {
        let (core, memory) = self.parts_mut();
        core.probe.disturb();
        memory.put(address, value)
    }

    fn memory(&self) -> &[u8] {
        self.parts().1.bytes()
    }

    fn region(&mut self, index: usize) -> Vec<u8> {
        self.parts_mut()
            .1
            .with_regions(|regions, _| regions.get(index).cloned().unwrap_or_default())
    }

    fn set_region(&mut self, index: usize, bytes: &[u8]) {
        let (core, memory) = self.parts_mut();
        core.probe.disturb();
        memory.with_regions(|regions, board| {
            if board.regions.get(index).is_some_and(|region| region.kind == RegionKind::Ram) {
                regions[index].iter_mut().zip(bytes).for_each(|(own, &byte)| *own = byte);
            }
        });
    }

    fn watch(&mut self, address: u16, watched: bool) {
        let (core, memory) = self.parts_mut();
        core.watchpoints += usize::from(watched);
        core.watchpoints -= usize::from(memory.marks(address) & mark::WATCHPOINT != 0);
        memory.set_watchpoint(address, watched);
        core.unwinding = true;
    }

    fn take_watch_hit(&mut self) -> Option<WatchHit> {
        #[cfg(feature = "debugger")]
        if let (core, memory) = self.parts_mut()
            && let Some(hit) =
                memory.foreign_hit().take().filter(|_| core.traps.runs_native.is_some())
        {
            core.watch_hit.get_or_insert(hit);
        }
        self.core_mut().watch_hit.take()
    }

    fn bus(&self) -> &Bus {
        &self.core().bus
    }

    fn bus_mut(&mut self) -> &mut Bus {
        // After a final halt, looking at the pins must not move the clock.
        if self.core().devices_ahead.is_none() {
            touch(self);
        }
        &mut self.core_mut().bus
    }

    fn level(&self, signal: Signal) -> u8 {
        let core = self.core();
        let now = core.devices_ahead.unwrap_or(core.now());
        core.bus.level_at(signal, now, self.moving_bits(signal.pin(), now))
    }

    fn drive(&mut self, signal: Signal, value: u8) {
        touch(self);
        let core = self.core_mut();
        core.bus.drive(signal, value, core.deadline.now());
        catch_up(self);
    }

    fn line(&self) -> &Line {
        self.core().bus.line()
    }

    fn line_mut(&mut self) -> &mut Line {
        self.core_mut().bus.line_mut()
    }

    fn bank_at(&self, address: u16) -> Option<u8> {
        self.parts().1.bank_at(address)
    }

    fn requested_at(&self) -> Option<u64> {
        Some(self.first_request()).filter(|&time| time <= self.now())
    }

    fn save(&mut self) -> Vec<u8> {
        Archive::save(self)
    }

    fn load(&mut self, bytes: &[u8], version: u16) -> bool {
        let (before, counts) = (Archive::save(self), self.counts());
        let loaded = Archive::load(self, bytes, version);
        if !loaded {
            assert!(
                Archive::load(self, &before, Archive::VERSION),
                "a machine's own state must load"
            );
            let core = self.core_mut();
            (core.interpreted_states, core.idle_states) = (counts.interpreted, counts.idle);
        }
        self.remap();
        loaded
    }

    fn replace_profile(&mut self, profile: Option<Box<Profile>>) -> Option<Box<Profile>> {
        core::mem::replace(&mut self.core_mut().profile, profile)
    }
}
