//! Where C's pointers become references, and where panics stop. All of the C interface's `unsafe`
//! is here.
//!
//! No Rust code can make a value of the pointer types below, so each has come from C. Every
//! `unsafe` rests on the header's rule for them: a pointer is null or valid for what it is said to
//! point at, and one thread at a time uses a machine.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use super::device::ForeignDevice;
use super::types::{DeviceIo, Failure, Status};
use super::{Done, Instance, invalid};
use crate::{Device, Firmware, Pin};

/// Exports the C interface of the firmware that `$firmware()` gives, with `$prefix` before each name.
#[doc(hidden)]
#[macro_export]
macro_rules! export_c_api {
    ($prefix:literal, $firmware:path) => {
        const _: () = {
            use $crate::c_api::boundary::{Bytes, BytesOut, Handle, Options, Out, Text};
            use $crate::c_api::types::*;

            #[unsafe(export_name = concat!($prefix, "_error"))]
            extern "C" fn error() -> *const ::core::ffi::c_char {
                last_message()
            }

            #[unsafe(export_name = concat!($prefix, "_new"))]
            extern "C" fn new(options: Option<&Options>, machine: Out<Handle>) -> Status {
                Handle::create($firmware, options, machine)
            }

            #[unsafe(export_name = concat!($prefix, "_free"))]
            extern "C" fn free(machine: Handle) -> Status {
                machine.free()
            }

            $crate::export_c_api! { @methods $prefix;
                run_until(time: u64, stop: Out<u32>);
                get_clock(clock: Out<Clock>);
                send(bytes: Bytes, count: usize);
                stream(bytes: Bytes, count: usize);
                count_unsent(count: Out<usize>);
                receive(received: Out<List<SerialByte>>);
                find_pin(name: Text, pin: Out<u32>);
                get_pin(pin: u32, level: Out<u8>);
                set_pin(pin: u32, level: u8);
                record_pins(record: bool);
                take_pin_changes(changes: Out<List<PinLevel>>);
                read_memory(address: u16, bytes: BytesOut, count: usize);
                write_memory(address: u16, bytes: Bytes, count: usize);
                find_symbol(name: Text, address: Out<u16>);
                get_register(name: Text, value: Out<u16>);
                set_register(name: Text, value: u16);
                get_text(index: usize, text: Out<ScreenText>);
                get_picture(index: usize, picture: Out<Pixels>);
                press_key(name: Text, is_down: bool);
                type_key(name: Text);
                attach(name: Text, bytes: Bytes, count: usize);
                get_attached(name: Text, contents: Out<List<u8>>);
                save_state(state: Out<List<u8>>);
                load_state(bytes: Bytes, count: usize);
            }
        };
    };
    (@methods $prefix:literal; $($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[unsafe(export_name = concat!($prefix, "_", stringify!($name)))]
        extern "C" fn $name(machine: Handle, $($argument: $type),*) -> Status {
            machine.call(|instance| instance.$name($($argument),*))
        }
    )*};
}

fn null(what: &str) -> Failure {
    Failure::new(Status::Null, format!("the pointer to {what} is null"))
}

/// Runs `action`, and turns its failure or its panic into a status.
#[inline]
fn guarded(action: impl FnOnce() -> Done) -> Status {
    let outcome = catch_unwind(AssertUnwindSafe(action)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(Failure::new(Status::Internal, format!("the library panicked: {cause}")))
    });
    outcome.map_or_else(Failure::report, |()| Status::Ok)
}

/// `NAME_machine *`. The cell refuses a call from inside one of the machine's own callbacks.
#[repr(transparent)]
pub struct Handle(*mut RefCell<Instance>);

impl Handle {
    pub fn create(firmware: fn() -> Firmware, options: Option<&Options>, out: Out<Self>) -> Status {
        guarded(|| {
            out.put(Self(ptr::null_mut()))?;
            let (mut firmware, mut devices) = (firmware(), Vec::new());
            if let Some(options) = options {
                match options.stack_limit {
                    0 => {}
                    bytes @ ..=0x1000_0000 => firmware = firmware.with_stack_limit(bytes),
                    bytes => {
                        return Err(invalid(format!("a stack limit of {bytes} is above 256 MB")));
                    }
                }
                for device in items(options.devices, options.device_count, "the devices")? {
                    let foreign = ForeignDevice::new(Callbacks::new(device)?);
                    devices.push((device.name.get()?.into(), Box::new(foreign) as Box<dyn Device>));
                }
            }
            let machine = match options.is_some_and(|options| options.interpret) {
                true => firmware.interpreter_with(devices),
                false => firmware.machine_with(devices),
            };
            let instance = Instance::new(firmware, machine?)?;
            out.put(Self(Box::into_raw(Box::new(RefCell::new(instance)))))
        })
    }

    #[inline]
    fn borrow(&self) -> Result<std::cell::RefMut<'_, Instance>, Failure> {
        // SAFETY: it is null, or came from `create` and has not been freed.
        let cell = unsafe { self.0.as_ref() }.ok_or_else(|| null("the machine"))?;
        let busy = |_| Failure::new(Status::Busy, "a device's callback cannot use its own machine");
        cell.try_borrow_mut().map_err(busy)
    }

    #[inline]
    pub fn call(self, method: impl FnOnce(&mut Instance) -> Done) -> Status {
        guarded(|| {
            let mut instance = self.borrow()?;
            // It stays set if the method panics.
            if std::mem::replace(&mut instance.is_lost, true) {
                let message = "the machine was lost in a panic, and can only be freed";
                return Err(Failure::new(Status::Internal, message));
            }
            let done = method(&mut instance);
            instance.is_lost = false;
            done
        })
    }

    pub fn free(self) -> Status {
        guarded(|| {
            if !self.0.is_null() {
                drop(self.borrow()?);
                // SAFETY: it came from `create`, and no call is using it.
                drop(unsafe { Box::from_raw(self.0) });
            }
            Ok(())
        })
    }
}

/// Where a result goes.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    /// For a function that must refuse before it takes something from the machine.
    pub(super) fn check(&self) -> Done {
        if self.0.is_null() { Err(null("the result")) } else { Ok(()) }
    }

    pub(super) fn put(&self, value: T) -> Done {
        self.check().map(|()| self.put_if_wanted(value))
    }

    pub(super) fn put_if_wanted(&self, value: T) {
        if !self.0.is_null() {
            // SAFETY: see the top of the file.
            unsafe { self.0.write(value) };
        }
    }
}

/// `const char *`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub(super) fn get(&self) -> Result<&str, Failure> {
        if self.0.is_null() {
            return Err(null("a name"));
        }
        // SAFETY: see the top of the file.
        unsafe { CStr::from_ptr(self.0) }.to_str().map_err(|_| invalid("a name is not UTF-8"))
    }
}

/// Whether there is anything to point at. A length that no object can have is refused.
fn has_items<T>(first: *const T, count: usize, what: &str) -> Result<bool, Failure> {
    if count != 0 && first.is_null() {
        return Err(null(what));
    }
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(invalid(format!("{count} cannot be the number of {what}")));
    }
    Ok(count != 0)
}

fn items<'a, T>(first: *const T, count: usize, what: &str) -> Result<&'a [T], Failure> {
    // SAFETY: see the top of the file. No caller keeps the slice beyond C's call.
    Ok(if has_items(first, count, what)? {
        unsafe { slice::from_raw_parts(first, count) }
    } else {
        &[]
    })
}

/// `const void *`, with a count that is the next argument.
#[repr(transparent)]
pub struct Bytes(*const u8);

impl Bytes {
    pub(super) fn get(&self, count: usize) -> Result<&[u8], Failure> {
        items(self.0, count, "the bytes")
    }
}

/// `void *`, with a count that is the next argument.
#[repr(transparent)]
pub struct BytesOut(*mut MaybeUninit<u8>);

impl BytesOut {
    pub(super) fn get<'a>(self, count: usize) -> Result<&'a mut [MaybeUninit<u8>], Failure> {
        if !has_items(self.0, count, "the bytes")? {
            return Ok(&mut []);
        }
        // SAFETY: see the top of the file. No caller keeps the slice beyond C's call.
        Ok(unsafe { slice::from_raw_parts_mut(self.0, count) })
    }
}

/// `romlift_options`.
#[repr(C)]
pub struct Options {
    devices: *const DeviceSpec,
    device_count: usize,
    stack_limit: usize,
    interpret: bool,
}

/// `romlift_device_pin`.
#[repr(C)]
struct PinSpec {
    name: Text,
    bits: u8,
    is_output: bool,
    idle: u8,
}

type Context = *mut c_void;

/// `romlift_device`.
#[derive(Clone, Copy)]
#[repr(C)]
struct DeviceSpec {
    name: Text,
    context: Context,
    state_size: usize,
    pins: *const PinSpec,
    pin_count: usize,
    peek: Option<extern "C" fn(Context, u16, u64) -> u8>,
    read: Option<extern "C" fn(Context, u16, &mut DeviceIo) -> u8>,
    write: Option<extern "C" fn(Context, u16, u8, &mut DeviceIo)>,
    input: Option<extern "C" fn(Context, usize, u8, &mut DeviceIo)>,
    event: Option<extern "C" fn(Context, &mut DeviceIo)>,
    reset: Option<extern "C" fn(Context, &mut DeviceIo)>,
}

/// A device's functions and context, and our copy of its pins.
pub(super) struct Callbacks {
    spec: DeviceSpec,
    pins: Vec<Pin>,
    _pin_names: Vec<String>,
}

// SAFETY: the header says that callbacks run on whichever thread uses the machine.
unsafe impl Send for Callbacks {}

impl Callbacks {
    fn new(spec: &DeviceSpec) -> Result<Self, Failure> {
        has_items(spec.context.cast::<u8>(), spec.state_size, "the bytes of a device's state")?;
        let (mut pins, mut names) = (Vec::new(), Vec::new());
        for pin in items(spec.pins, spec.pin_count, "the pins")? {
            let (name, bits) = (pin.name.get()?.to_owned(), pin.bits);
            if !(1..=8).contains(&bits) {
                return Err(invalid(format!("the pin `{name}` has {bits} bits, not 1 to 8")));
            }
            // SAFETY: see `pins`. Moving a `String` does not move its text.
            let kept = unsafe { &*ptr::from_ref(name.as_str()) };
            let declare = if pin.is_output { Pin::output } else { Pin::input };
            pins.push(declare(kept, bits).idle(pin.idle & u8::MAX >> (8 - bits)));
            names.push(name);
        }
        Ok(Self { spec: *spec, pins, _pin_names: names })
    }

    pub(super) fn pins(&self) -> &'static [Pin] {
        // SAFETY: only the bus keeps this, and it owns `self`, whose pins never change. Leaking
        // them instead would lose memory with each machine.
        unsafe { &*ptr::from_ref(self.pins.as_slice()) }
    }

    pub(super) fn state(&mut self) -> &mut [u8] {
        match self.spec.state_size {
            0 => &mut [],
            // SAFETY: `new` has checked it, and the header has it outlive the machine.
            size => unsafe { slice::from_raw_parts_mut(self.spec.context.cast(), size) },
        }
    }

    pub(super) fn peek(&self, register: u16, now: u64) -> u8 {
        self.spec.peek.map_or(0xFF, |peek| peek(self.spec.context, register, now))
    }

    pub(super) fn read(&self, register: u16, io: &mut DeviceIo) -> u8 {
        match self.spec.read {
            Some(read) => read(self.spec.context, register, io),
            None => self.peek(register, io.now),
        }
    }

    pub(super) fn write(&self, register: u16, value: u8, io: &mut DeviceIo) {
        self.spec.write.inspect(|write| write(self.spec.context, register, value, io));
    }

    pub(super) fn input(&self, pin: usize, level: u8, io: &mut DeviceIo) {
        self.spec.input.inspect(|input| input(self.spec.context, pin, level, io));
    }

    pub(super) fn event(&self, io: &mut DeviceIo) {
        self.spec.event.inspect(|event| event(self.spec.context, io));
    }

    pub(super) fn reset(&self, io: &mut DeviceIo) {
        self.spec.reset.inspect(|reset| reset(self.spec.context, io));
    }
}
