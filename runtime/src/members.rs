//! A machine's processors, so that a host treats one and several alike.
//!
//! A machine that is no system is its own only member, and that has no name.

use crate::heap::*;
use crate::{BoardError, Machine, Picture, Screen, Signal};

impl dyn Machine + '_ {
    /// The processor of a system that has this name, on its board.
    pub fn processor(&self, name: &str) -> Option<&dyn Machine> {
        Some(self.system()?.member(self.member_named(name)?))
    }

    /// The same, to be changed. Do anything to it but run it, call into it or load a state.
    pub fn processor_mut(&mut self, name: &str) -> Option<&mut dyn Machine> {
        Some(self.roused_member(self.member_named(name)?))
    }

    /// Finds a pin, or some bits of one, for [`level`](Machine::level) and
    /// [`drive`](Machine::drive). In a system, the name starts with a processor's: `voice.PC3`.
    ///
    /// # Errors
    /// If there is no such pin.
    pub fn signal(&self, name: &str) -> Result<Signal, BoardError> {
        let (index, name) = self.owner_of(name)?;
        Ok(self.tagged(index, self.member(index).bus().signal(name)?))
    }

    /// The same for a pin that can be driven.
    pub(crate) fn input_signal(&self, name: &str) -> Result<Signal, BoardError> {
        let (index, name) = self.owner_of(name)?;
        Ok(self.tagged(index, self.member(index).bus().input_signal(name)?))
    }

    /// What each display shows, with its name, on the boards of all processors.
    pub fn screens(&self) -> Vec<(&str, Screen)> {
        self.members().flat_map(|(_, member)| member.bus().screens(member.memory())).collect()
    }

    /// The same as pixels.
    pub fn pictures(&self) -> Vec<(&str, Picture)> {
        self.members().flat_map(|(_, member)| member.bus().pictures(member.memory())).collect()
    }

    fn tagged(&self, index: usize, signal: Signal) -> Signal {
        if self.system().is_some() { signal.of_member(index) } else { signal }
    }

    pub(crate) fn member_named(&self, name: &str) -> Option<usize> {
        self.system()?.names().iter().position(|own| own.eq_ignore_ascii_case(name))
    }

    /// The member that the name of a pin or a socket starts with, and the name on its board.
    pub(crate) fn owner_of<'a>(&self, name: &'a str) -> Result<(usize, &'a str), BoardError> {
        let Some(system) = self.system() else { return Ok((0, name)) };
        let owned =
            name.split_once('.').and_then(|(it, rest)| Some((self.member_named(it)?, rest)));
        owned.ok_or_else(|| {
            BoardError::new(format!("`{name}` does not start with a processor's name and a dot"))
                .with_help(format!("the processors are {}", system.names().join(", ")))
        })
    }

    pub(crate) fn member_count(&self) -> usize {
        self.system().map_or(1, |system| system.names().len())
    }

    /// Each with its name.
    pub(crate) fn members(&self) -> impl Iterator<Item = (&str, &dyn Machine)> {
        let name = |index: usize| self.system().map_or("", |system| &system.names()[index]);
        (0..self.member_count()).map(move |index| (name(index), self.member(index)))
    }

    pub(crate) fn member(&self, index: usize) -> &dyn Machine {
        self.system().map_or(self, |system| system.member(index))
    }

    /// For a change that may end a processor's wait.
    pub(crate) fn roused_member(&mut self, index: usize) -> &mut dyn Machine {
        if self.system().is_none() {
            return self;
        }
        self.system_mut().expect("it is a system").rouse(index)
    }

    /// For what cannot end a processor's wait.
    #[cfg(any(feature = "host", feature = "c-api"))]
    pub(crate) fn member_mut(&mut self, index: usize) -> &mut dyn Machine {
        if self.system().is_none() {
            return self;
        }
        self.system_mut().expect("it is a system").member_mut(index)
    }

    /// In a system, a key belongs to the first board that has it.
    #[cfg(any(feature = "host", feature = "c-api"))]
    pub(crate) fn bus_with_key(&mut self, name: &str) -> &mut crate::Bus {
        let index = self.members().position(|(_, member)| member.bus().has_key(name));
        self.roused_member(index.unwrap_or(0)).bus_mut()
    }

    /// The member whose time, registers and memory are the machine's.
    #[cfg(feature = "host")]
    pub(crate) fn focus(&self) -> usize {
        self.system().map_or(0, |system| system.focus())
    }
}
