//! The Intel 8080 and 8085.

mod control;
mod flags;
mod interpreter;
mod interrupts;
mod operations;
mod processor;
pub(crate) mod syntax;
mod system;
pub mod table;

pub(crate) use interrupts::pins;
pub use processor::{I8080, I8085, Intel};

/// All that translated code needs in scope, but for its processor's type.
pub mod prelude {
    pub use crate::engine::{Access as _, Entry, Flow, Native as _, Program, RETURN};
    pub use crate::memory::Watched;
}

/// The bits of the flag byte. V and K exist on the 8085 only.
pub mod psw {
    pub const CY: u8 = 0x01;
    pub const V: u8 = 0x02;
    pub const P: u8 = 0x04;
    pub const AC: u8 = 0x10;
    pub const K: u8 = 0x20;
    pub const Z: u8 = 0x40;
    pub const S: u8 = 0x80;
}
