//! Which device is on the board's one serial line.

use crate::devices::Settings;
use crate::{BoardError, DeviceSpec, Setting};

/// A device's share of the console.
#[derive(Clone, Copy, Debug)]
pub struct Console {
    pub has_input: bool,
    pub has_output: bool,
}

const PORTS: &[&str] = &["6850", "8251", "terminal"];
const KEYBOARDS: &[&str] = &["keyboard"];

impl Console {
    /// Whether a device of this kind can have a share.
    #[cfg(feature = "system")]
    pub fn takes(kind: &str) -> bool {
        PORTS.contains(&kind) || KEYBOARDS.contains(&kind)
    }

    /// The serial device that says `console = true` has it, or else the first that does not
    /// decline. A keyboard that says so takes over the input.
    pub fn of(settings: &Settings) -> Result<Self, BoardError> {
        let ports = settings.devices_of(PORTS);
        let keyboards = settings.devices_of(KEYBOARDS);
        let is_this = |spec: &DeviceSpec| spec.name == settings.spec.name;
        let is_port = ports.iter().any(|(_, spec)| is_this(spec));
        let (port, keyboard) = (saying(&ports, Some(true)), saying(&keyboards, Some(true)));
        let rival = if is_port { port } else { keyboard }.filter(|spec| !is_this(spec));
        if let (Some(true), Some(rival)) = (settings.flag("console")?, rival) {
            let message = format!("`{}` is on the console already", rival.name);
            return Err(settings.spec.error("console", message));
        }
        let port = port.or(saying(&ports, None));
        Ok(Self {
            has_input: keyboard.or(port).is_some_and(is_this),
            has_output: port.is_some_and(is_this),
        })
    }
}

fn saying<'a>(devices: &[(usize, &'a DeviceSpec)], flag: Option<bool>) -> Option<&'a DeviceSpec> {
    let setting = flag.map(Setting::Flag);
    devices.iter().map(|&(_, spec)| spec).find(|spec| spec.setting("console") == setting.as_ref())
}
