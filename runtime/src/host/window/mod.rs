//! A live window on the board's first screen, which also takes keys.

#[cfg(feature = "window")]
mod keys;
#[cfg(feature = "window")]
mod open;

use super::{Error, screenshot};
use crate::Machine;
#[cfg(feature = "window")]
pub(super) use open::Window;

/// Finds what would keep a window from opening, so that no build is wasted.
pub(super) fn check(machine: &dyn Machine) -> Result<(), Error> {
    screenshot::find(machine, None).map_err(|cause| refusal(&cause))?;
    let needs_x11 = cfg!(all(unix, not(target_os = "macos")));
    if needs_x11 && std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
        return Err(refusal(
            "there is no X display, as DISPLAY is not set; --screenshot needs none",
        ));
    }
    Ok(())
}

fn refusal(cause: &str) -> Error {
    Error::new(format!("--window: {cause}"))
}

#[cfg(not(feature = "window"))]
pub(super) enum Window {}

#[cfg(not(feature = "window"))]
impl Window {
    pub(super) fn open(_: &dyn crate::Machine) -> Result<Self, Error> {
        let how = "use `romlift run` without --interpret, or `romlift translate --window`";
        Err(refusal(&format!("this program was built without the window; {how}")))
    }

    pub(super) fn next_frame(&self) -> u64 {
        match *self {}
    }

    pub(super) fn refresh(
        &mut self,
        _: &dyn crate::Machine,
        _: &mut Vec<super::stimulus::Stimulus>,
    ) -> Result<bool, Error> {
        match *self {}
    }
}
