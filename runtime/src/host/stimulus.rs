//! Everything that the host does to a machine, as values that `verify` can repeat on another.

use crate::{Machine, Signal};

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
                    _ = machine.bus_with_key(name).type_key(name);
                }
            }
            Self::Press(name, is_down) => _ = machine.bus_with_key(name).press_key(name, *is_down),
            Self::Drive(signal, value) => machine.drive(*signal, *value),
        }
    }
}
