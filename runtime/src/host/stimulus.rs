//! Everything that the host does to a machine, as values that `verify` can repeat on another.

use crate::{Bus, Machine, Signal};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Stimulus {
    /// Serial bytes that each wait until the one before was read.
    Type(Vec<u8>),
    /// The same, in answer to a prompt that may still be going out.
    Answer(Vec<u8>),
    /// Serial bytes at line speed.
    Stream(Vec<u8>),
    CloseInput,
    Drive(Signal, u8),
    /// Keys of the board's map, by name, that are typed one after another.
    Keys(Vec<String>),
    /// A key that goes down, or comes up.
    Press(String, bool),
}

impl Stimulus {
    pub(super) fn apply(&self, machine: &mut dyn Machine) {
        match self {
            Self::Type(bytes) => machine.line_mut().send(bytes),
            Self::Answer(bytes) => {
                #[cfg(feature = "i8080")]
                if machine.line().pending_input() == 0
                    // Ctrl-C and Ctrl-S are meant for the check that would swallow any other key.
                    && !matches!(bytes[..], [0x03 | 0x13, ..])
                    && let Some(cpm) = machine.bus_mut().cpm_mut()
                {
                    cpm.keep_back_answer();
                }
                machine.line_mut().send(bytes);
            }
            Self::Stream(bytes) => machine.line_mut().stream(bytes),
            Self::CloseInput => machine.line_mut().close_input(),
            Self::Keys(names) => {
                for name in names {
                    _ = bus_with_key(machine, name).type_key(name);
                }
            }
            Self::Press(name, is_down) => _ = bus_with_key(machine, name).press_key(name, *is_down),
            Self::Drive(signal, value) => machine.drive(*signal, *value),
        }
    }
}

/// In a system, a key belongs to the first board that has it.
fn bus_with_key<'m>(machine: &'m mut dyn Machine, name: &str) -> &'m mut Bus {
    let index = machine.members().position(|(_, member)| member.bus().has_key(name));
    machine.roused_member(index.unwrap_or(0)).bus_mut()
}
