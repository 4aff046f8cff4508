//! Runs two translations for a second each without `std`, and prints what they send.
//!
//! The C library stands in for a board's support crate: it starts the program, and has the heap and
//! the output. If anything linked `std`, its panic handler would clash with the one here.

#![no_std]
#![no_main]

use core::alloc::{GlobalAlloc, Layout};
use core::ffi::c_int;
use core::panic::PanicInfo;
use core::time::Duration;

#[link(name = "c")]
unsafe extern "C" {
    safe fn putchar(byte: c_int) -> c_int;
    safe fn abort() -> !;
    fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    fn free(block: *mut u8);
}

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    for firmware in [monitor::firmware(), mcs80::firmware()] {
        let Ok(mut machine) = firmware.with_stack_limit(4096).machine() else { return 1 };
        machine.run_for(Duration::from_secs(1));
        for (_time, byte) in machine.line_mut().drain_output() {
            putchar(byte.into());
        }
    }
    0
}

struct Heap;

// SAFETY: the C library's allocator keeps the same promises.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { aligned_alloc(layout.align(), layout.pad_to_align().size()) }
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        unsafe { free(block) }
    }
}

#[global_allocator]
static HEAP: Heap = Heap;

#[panic_handler]
fn panic(_: &PanicInfo) -> ! {
    abort()
}

// A desktop's `alloc` was compiled to unwind, and names these two. A microcontroller's does not.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

#[unsafe(export_name = "_Unwind_Resume")]
extern "C" fn resume_unwinding() -> ! {
    abort()
}
