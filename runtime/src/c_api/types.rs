//! The header's types that hold no pointer which we would follow.

use std::cell::Cell;
use std::ffi::c_char;

/// `romlift_status`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum Status {
    Ok,
    Null,
    Invalid,
    NotFound,
    BadState,
    Busy,
    Internal,
}

/// A status, with the message that goes with it.
pub struct Failure {
    status: Status,
    message: String,
}

/// With the zero at its end.
const MESSAGE_SIZE: usize = 512;

// An array, as a value with a destructor would keep a plug-in from being unloaded.
thread_local!(static MESSAGE: Cell<[u8; MESSAGE_SIZE]> = const { Cell::new([0; _]) });

impl Failure {
    #[cold]
    pub(super) fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    /// Keeps the message for [`last_message`].
    #[cold]
    pub(super) fn report(mut self) -> Status {
        let mut kept = [0; _];
        while self.message.len() >= MESSAGE_SIZE {
            self.message.pop();
        }
        kept[..self.message.len()].copy_from_slice(self.message.as_bytes());
        MESSAGE.set(kept);
        self.status
    }
}

/// The message of this thread's last failure.
pub fn last_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// `romlift_bytes`, `romlift_serial` and `romlift_pin_changes`.
#[repr(C)]
pub struct List<T> {
    items: *const T,
    count: usize,
}

impl<T> List<T> {
    pub(super) fn of(items: &[T]) -> Self {
        Self { items: items.as_ptr(), count: items.len() }
    }
}

/// `romlift_clock`.
#[repr(C)]
pub struct Clock {
    pub states_per_second: f64,
    pub now: u64,
    pub native: u64,
    pub interpreted: u64,
    pub idle: u64,
}

/// `romlift_serial_byte`.
#[repr(C)]
pub struct SerialByte {
    pub time: u64,
    pub value: u8,
}

/// `romlift_pin_change`.
#[repr(C)]
pub struct PinLevel {
    pub time: u64,
    pub pin: u32,
    pub level: u8,
}

/// `romlift_text`.
#[repr(C)]
pub struct ScreenText {
    pub name: *const c_char,
    pub text: *const c_char,
    pub cursor_row: i32,
    pub cursor_column: i32,
}

/// `romlift_picture`.
#[repr(C)]
pub struct Pixels {
    pub name: *const c_char,
    pub rgba: *const u8,
    pub width: u32,
    pub height: u32,
}

/// `romlift_io`.
#[repr(C)]
pub struct DeviceIo {
    pub now: u64,
    pub next_event: u64,
    pub pins: *mut u8,
}
