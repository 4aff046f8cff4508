//! The places where devices take files, such as a character ROM or a disk.

use super::Bus;
use crate::BoardError;
use crate::heap::*;

impl Bus {
    /// The names under which files can be attached.
    pub fn sockets(&self) -> Vec<String> {
        let devices = self.slots.iter().filter_map(|slot| slot.device.as_ref());
        let mut names = Vec::new();
        for name in devices.flat_map(|device| device.sockets()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// Puts a file's bytes into every socket with this name.
    ///
    /// # Errors
    /// If there is no such socket, or the file does not fit it.
    pub fn attach(&mut self, name: &str, bytes: &[u8]) -> Result<(), BoardError> {
        let names = self.sockets();
        if names.is_empty() {
            return Err(BoardError::new("no device of this board takes a file"));
        }
        if !names.iter().any(|own| own == name) {
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let message = format!("this board takes no file under the name `{name}`");
            return Err(BoardError::new(message).suggesting(name, &names));
        }
        for slot in &mut self.slots {
            if let Some(device) = &mut slot.device
                && let Some(socket) = device.sockets().iter().position(|own| own == name)
            {
                slot.steady_read = None;
                device.attach(socket, bytes).map_err(BoardError::new)?;
            }
        }
        Ok(())
    }

    /// The memory that each device keeps without power.
    #[cfg(feature = "host")]
    pub(crate) fn non_volatile(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.slots.iter_mut().filter_map(|slot| Some(slot.device.as_mut()?.non_volatile()))
    }

    /// What a socket holds now, if the program can read it.
    pub fn attached(&self, name: &str) -> Option<&[u8]> {
        self.slots.iter().find_map(|slot| {
            let device = slot.device.as_ref()?;
            device.attached(device.sockets().iter().position(|own| own == name)?)
        })
    }
}
