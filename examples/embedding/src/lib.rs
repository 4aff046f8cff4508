//! A thermostat's firmware as a library. The examples that use it are in `tests/`.
//!
//! `thermostat` is its translation. `in_a_room` is for a board with a custom device, and
//! `modified` has Rust in two of its routines. `on_one_thread` has a wrapper that is not `Send`.
//! `duet` is another machine: a system of two processors.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;

include!(concat!(env!("OUT_DIR"), "/duet.rs"));
include!(concat!(env!("OUT_DIR"), "/thermostat.rs"));
include!(concat!(env!("OUT_DIR"), "/in_a_room.rs"));
include!(concat!(env!("OUT_DIR"), "/modified.rs"));
include!(concat!(env!("OUT_DIR"), "/on_one_thread.rs"));

/// How often `modified` has switched its heater.
pub static SWITCHINGS: AtomicU32 = AtomicU32::new(0);

thread_local! {
    /// How often the wrapper in `on_one_thread` has seen its routine return.
    pub static RETURNS: Cell<u32> = const { Cell::new(0) };
}
