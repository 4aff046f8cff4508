//! Processors, memory, devices and timing for firmware translated by romlift.
//!
//! The crate is `no_std` with `alloc`, unless a feature such as `host` or `slices` needs `std`.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

#[macro_use]
extern crate alloc;

mod board;
mod bus;
#[cfg(feature = "c-api")]
#[doc(hidden)]
pub mod c_api;
#[cfg(feature = "i8080")]
pub mod cpm;
mod devices;
mod embed;
mod engine;
mod firmware;
#[cfg(feature = "host")]
pub mod host;
#[cfg(feature = "i8080")]
pub mod i8080;
mod image;
#[doc(hidden)]
pub mod isa;
mod machine;
mod members;
mod memory;
mod profile;
#[cfg(all(feature = "slices", not(target_family = "wasm")))]
mod slices;
mod sort;
mod sound;
mod state;
#[cfg(any(feature = "host", feature = "c-api"))]
mod stored;
#[cfg(feature = "system")]
mod system;
#[doc(hidden)]
pub mod text;
#[cfg(feature = "upd7810")]
pub mod upd7810;

pub use board::{
    Bank, Board, BoardError, Cpu, DeviceSpec, Drive, Family, Input, KeyMap, Part, Region,
    RegionKind, Select, Setting, Space, Wire,
};
pub use bus::{Bus, Clock, Device, DmaMemory, Io, Line, Picture, Pin, PinChange, Screen, Signal};
#[doc(hidden)]
pub use engine::region;
#[doc(hidden)]
pub use firmware::cpu_pins;
pub use firmware::{CustomDevices, Firmware};
pub use image::{Image, Segment};
pub use machine::{Host, Machine, Poll, Register, StateCounts, Step, Stop, WatchHit};
#[doc(hidden)]
pub use memory::Layout;
pub use profile::{Profile, ProfileError};
#[cfg(all(feature = "slices", not(target_family = "wasm")))]
pub use slices::Slices;
pub use sound::Sound;
pub use state::{Archive, Persist};
#[cfg(feature = "system")]
pub use system::{Link, LinkKind, System};

/// What translated code, and a routine of your own, can do on any processor.
///
/// The registers and each family's operations belong to its machine, in the family's module. A
/// generated crate has all of this in scope, so a routine needs only `use super::*`.
pub mod native {
    pub use crate::engine::{Access, Flow, Leave, Native, Place};
    pub use crate::memory::Memory;
}

/// What the prelude lacks without `std`.
mod heap {
    pub(crate) use alloc::borrow::ToOwned;
    pub(crate) use alloc::boxed::Box;
    pub(crate) use alloc::string::{String, ToString};
    pub(crate) use alloc::vec::Vec;
}

/// The time of an event that will not happen.
pub const NEVER: u64 = u64::MAX;
