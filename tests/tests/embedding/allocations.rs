//! Slices allocate nothing from power-up on, whatever the board has.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::time::Duration;

use romlift::Translator;
use romlift_runtime::Slices;
use romlift_tests::{corpus, repository};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: the system's allocator does the work. Only an allocator can see allocations.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations in so many slices of 1 ms, with a little serial input.
fn allocations(firmware: Translator, count: u64) -> u64 {
    let mut slices = Slices::new(firmware.interpret().unwrap().machine().unwrap());
    let millisecond = slices.machine().states_in(Duration::from_millis(1));
    let before = ALLOCATIONS.get();
    // Input may be typed on the keys, and that allocates.
    if slices.machine().board().keys.is_none() {
        slices.machine().line_mut().send(b"\x90\x3C\x40 1\r");
    }
    for slice in 1..=count {
        slices.run_until(slice * millisecond);
        slices.machine().line_mut().drain_output().for_each(drop);
    }
    ALLOCATIONS.get() - before
}

#[test]
fn the_example_boards_and_a_system_allocate_nothing() {
    let example = |name: &str| Translator::new(repository("examples/firmware").join(name));
    let all = [
        example("mcs80.asm").board("mcs80"),
        example("op1r.asm").board("op1r"),
        example("duet.toml"),
    ];
    assert_eq!(all.map(|firmware| allocations(firmware, 200)), [0; 3]);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn real_firmware_allocates_nothing() {
    let on_example = |image, board| {
        Translator::new(corpus(image)).board(repository(&format!("examples/boards/{board}.toml")))
    };
    let all = [
        Translator::new(corpus("mks7-main.bin")).board("upd7810"),
        on_example("cz101.bin", "cz101"),
        on_example("sdk85.hex", "sdk85-keypad"),
        on_example("msbasic85.hex", "rc2014-8085"),
    ];
    assert_eq!(all.map(|firmware| allocations(firmware, 400)), [0; 4]);
}
