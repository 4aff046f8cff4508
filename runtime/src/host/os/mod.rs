//! The calls that the standard library lacks: signals, terminal modes, unnamed files and waiting.

#[cfg(not(any(unix, windows)))]
mod bare;
#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(not(any(unix, windows)))]
pub(crate) use bare::*;
#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;
