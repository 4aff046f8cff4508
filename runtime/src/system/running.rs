//! A system as one [`Machine`]: the order in which its processors run, and what a host sees.
//!
//! Wherever a host sees it, the processor in focus stands at an instruction boundary, and every
//! other at its first boundary that is not earlier. So a stop depends on its time alone.

use super::LINK_ROOM;
use super::member::{Channel, Member};
use crate::heap::*;
use crate::machine::sealed::{Members, Sealed};
use crate::{
    Archive, Board, Bus, Host, Line, Machine, NEVER, Persist, Poll, Profile, Register, Signal,
    StateCounts, Step, Stop, WatchHit,
};

pub(super) struct Running {
    names: Vec<String>,
    members: Vec<Member>,
    channels: Vec<Channel>,
    focus: usize,
    /// The member whose line is the console. It holds the console's output too.
    input: Option<usize>,
    output: Option<usize>,
    /// The console, if no member takes input.
    spare_line: Line,
    /// From one exchange to the next, in nanoseconds.
    period: u64,
    /// The time that every member has reached, in nanoseconds.
    reached: u64,
    /// How many of the bytes that `output` has sent since the last exchange are on the console.
    published: usize,
    calls_host: bool,
    scratch: Vec<(u64, u8)>,
}

impl Running {
    pub fn new(
        names: Vec<String>,
        members: Vec<Member>,
        channels: Vec<Channel>,
        focus: usize,
        [input, output]: [Option<usize>; 2],
        period: u64,
    ) -> Self {
        Self {
            names,
            members,
            channels,
            focus,
            input,
            output,
            spare_line: Line::default(),
            period,
            reached: 0,
            published: 0,
            calls_host: false,
            scratch: Vec::new(),
        }
    }

    fn focused(&self) -> &dyn Machine {
        self.members[self.focus].machine()
    }

    /// For what cannot end a wait.
    fn focused_mut(&mut self) -> &mut dyn Machine {
        self.member_mut(self.focus)
    }

    fn roused(&mut self) -> &mut dyn Machine {
        self.rouse(self.focus)
    }

    /// Whether only the host can change anything any more.
    fn is_dormant(&self) -> bool {
        self.members.iter().all(Member::is_dormant)
            && self.channels.iter().all(|channel| channel.waiting(&self.members).is_empty())
    }

    /// Runs to a time of the focus. If it `has_host`, it ends early when that is wanted.
    fn advance(&mut self, time: u64, has_host: bool) -> Stop {
        let (mut end, mut stop) = (self.members[self.focus].rate.nanos(time), Stop::Limit);
        loop {
            if self.reached >= end {
                end = self.members[self.focus].nanos();
                if self.reached >= end || stop != Stop::Limit {
                    return stop;
                }
            }
            let exchange = match self.is_dormant() {
                true => NEVER,
                false => (self.reached / self.period + 1).saturating_mul(self.period),
            };
            // The console's member goes first, so that none is ahead when it asks for input.
            let first = self.input.unwrap_or(0);
            let mut own_stop = self.members[first].run_to(end.min(exchange));
            while core::mem::take(&mut self.member_mut(first).line_mut().has_run_dry) {
                if has_host {
                    (end, self.calls_host) = (self.members[first].nanos(), true);
                }
                own_stop = self.members[first].run_to(end.min(exchange));
            }
            let time = end.min(exchange);
            let others = self.members.iter_mut().enumerate().filter(|&(index, _)| index != first);
            let first_stop = others
                .map(|(_, member)| member.run_to(time))
                .fold(own_stop, |first, next| if first == Stop::Limit { next } else { first });
            if time == NEVER {
                return Stop::Idle;
            }
            self.reached = time;
            if first_stop != Stop::Limit {
                // The others end at the next exchange, which no host has a say in.
                (stop, end) = (first_stop, exchange);
            }
            if time == exchange {
                self.exchange();
                if has_host && (self.calls_host || self.is_dormant()) {
                    end = time;
                }
            }
        }
    }

    fn exchange(&mut self) {
        for channel in &self.channels {
            channel.carry(&mut self.members, &mut self.scratch);
        }
        self.publish_output();
        self.published = 0;
        for member in &mut self.members {
            member.sent_mut().clear();
            // Its devices catch up now, so that it makes no difference whether a host looks.
            if member.machine().bus().next_event() == 0 {
                member.roused().bus_mut();
            }
        }
        self.calls_host |= self.line().is_output_due();
    }

    /// Passes the console's output on, with its times in the focus's states. During a run this
    /// happens only at exchanges, so that a host's other stops cannot change when it answers.
    fn publish_output(&mut self) {
        let Some(output) = self.output else { return };
        let (from, to) = (self.members[output].rate, self.members[self.focus].rate);
        while let Some(&(time, byte)) = self.members[output].sent().get(self.published) {
            self.line_mut().deliver(byte, to.states(from.nanos(time)));
            self.published += 1;
        }
    }

    /// The member that a signal belongs to, and the signal on its board.
    fn locate(&self, signal: Signal) -> (usize, Signal) {
        let (member, signal) = signal.without_member();
        (member.unwrap_or(self.focus), signal)
    }
}

impl Persist for Running {
    fn persist(&mut self, archive: &mut Archive) {
        self.reached.persist(archive);
        self.published.persist(archive);
        for member in &mut self.members {
            member.sent_mut().persist(archive);
            let mut state = member.slices.machine().save();
            state.persist(archive);
            if archive.is_loading() {
                archive.require(member.roused().load(&state, archive.version()));
            }
        }
        archive.require(self.members.iter().any(|member| member.nanos() >= self.reached));
    }
}

impl Members for Running {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn focus(&self) -> usize {
        self.focus
    }

    fn member(&self, index: usize) -> &dyn Machine {
        self.members[index].machine()
    }

    fn member_mut(&mut self, index: usize) -> &mut dyn Machine {
        self.members[index].slices.machine()
    }

    fn rouse(&mut self, index: usize) -> &mut dyn Machine {
        self.members[index].roused()
    }

    fn follow(&mut self, time: u64) -> Stop {
        self.advance(time, false)
    }
}

/// Passes methods on to the processor in focus, as the method in front gives it.
macro_rules! delegate {
    (&self.$via:ident: $(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        fn $name(&self, $($argument: $type),*) $(-> $result)? {
            self.$via().$name($($argument),*)
        }
    )*};
    (&mut self.$via:ident: $(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        fn $name(&mut self, $($argument: $type),*) $(-> $result)? {
            self.$via().$name($($argument),*)
        }
    )*};
}

impl Sealed for Running {
    /// Each member has done that for itself.
    fn reserve(&mut self) {
        self.scratch.reserve(LINK_ROOM);
    }

    fn stack_limit(&mut self) -> &mut usize {
        self.focused_mut().stack_limit()
    }

    fn system(&self) -> Option<&dyn Members> {
        Some(self)
    }

    fn system_mut(&mut self) -> Option<&mut dyn Members> {
        Some(self)
    }

    #[cfg(feature = "ported")]
    fn into_any(self: Box<Self>) -> Box<dyn core::any::Any> {
        self
    }

    delegate! {
        &self.focused:
        fn user_frames() -> usize;
        fn lost_writes() -> &[bool];
        fn next_event() -> u64;
    }

    #[cfg(feature = "debugger")]
    delegate! {
        &mut self.roused:
        fn observe(observer: crate::firmware::Observer);
        fn traps() -> &mut crate::engine::Traps;
        fn set_breakpoints(addresses: &[u16]) -> bool;
        fn write_device(space: crate::Space, address: u16, value: u8);
        fn special(name: &str, written: Option<u8>) -> Option<u8>;
    }
}

impl Machine for Running {
    fn run_until(&mut self, time: u64) -> Stop {
        let stop = self.advance(time, false);
        self.publish_output();
        stop
    }

    fn run_with(&mut self, mut host: Box<dyn Host>) -> (Stop, Box<dyn Host>) {
        let mut until = 0;
        let stop = loop {
            if core::mem::take(&mut self.calls_host) || self.now() >= until {
                match host.poll(self) {
                    Poll::Until(time) => until = time.max(self.now() + 1),
                    Poll::Stop(stop) => break stop,
                }
            }
            if self.is_dormant() && !host.keeps_waiting(self, Stop::Idle) {
                break Stop::Idle;
            }
            match self.advance(until, true) {
                Stop::Limit => {}
                stop => break stop,
            }
        };
        self.publish_output();
        (stop, host)
    }

    fn call(&mut self, _routine: u16, _limit: u64) -> Result<(), Stop> {
        panic!("a system cannot call a routine; make a machine of that processor alone")
    }

    fn level(&self, signal: Signal) -> u8 {
        let (member, signal) = self.locate(signal);
        self.member(member).level(signal)
    }

    fn drive(&mut self, signal: Signal, value: u8) {
        let (member, signal) = self.locate(signal);
        self.rouse(member).drive(signal, value);
    }

    fn line(&self) -> &Line {
        self.input.map_or(&self.spare_line, |input| self.member(input).line())
    }

    fn line_mut(&mut self) -> &mut Line {
        match self.input {
            Some(input) => self.member_mut(input).line_mut(),
            None => &mut self.spare_line,
        }
    }

    fn save(&mut self) -> Vec<u8> {
        Archive::save(self)
    }

    fn load(&mut self, bytes: &[u8], version: u16) -> bool {
        let before = self.save();
        let is_loaded = Archive::load(self, bytes, version);
        assert!(is_loaded || Archive::load(self, &before, Archive::VERSION), "its own state loads");
        is_loaded
    }

    delegate! {
        &self.focused:
        fn board() -> &Board;
        fn now() -> u64;
        fn counts() -> StateCounts;
        fn last_step() -> Step;
        fn pc() -> u16;
        fn sp() -> u16;
        fn interrupts_enabled() -> bool;
        fn registers() -> Vec<Register>;
        fn register(name: &str) -> Option<u16>;
        fn peek(address: u16) -> u8;
        fn memory() -> &[u8];
        fn bus() -> &Bus;
        fn bank_at(address: u16) -> Option<u8>;
        fn requested_at() -> Option<u64>;
    }

    delegate! {
        &mut self.focused_mut:
        fn region(index: usize) -> Vec<u8>;
        fn take_watch_hit() -> Option<WatchHit>;
        fn replace_profile(profile: Option<Box<Profile>>) -> Option<Box<Profile>>;
    }

    delegate! {
        &mut self.roused:
        fn set_register(name: &str, value: u16) -> bool;
        fn poke(address: u16, value: u8) -> bool;
        fn set_region(index: usize, bytes: &[u8]);
        fn watch(address: u16, watched: bool);
        fn bus_mut() -> &mut Bus;
    }
}
