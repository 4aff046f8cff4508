//! The 8279, at the data sheet's 100 kHz.

use crate::rig::{Rig, chip};

const DATA: u8 = 0;
const CONTROL: u8 = 1;

/// The data sheet's debounce time is 10.3 ms, and its scan time 5.1 ms.
const DEBOUNCE: u64 = 10_240;
const SCAN: u64 = 5120;

const DIGITS: [u8; 4] = [0x06, 0x5B, 0x4F, 0x66];

fn in_mode(mode: u8) -> Rig {
    let mut rig = Rig::with(chip("8279"));
    rig.write(CONTROL, &[mode, 0x20 | 10]);
    rig
}

fn fifo(rig: &mut Rig) -> Vec<u8> {
    (0..rig.read(CONTROL) & 15).map(|_| rig.read(DATA)).collect()
}

#[test]
fn a_key_is_entered_once_after_the_debounce_with_its_row_and_modifiers() {
    let mut rig = in_mode(0);
    rig.drive("it.SHIFT", 0).drive("it.R5C3", 0);
    assert_eq!([DEBOUNCE - 1, DEBOUNCE].map(|time| rig.at(time).level("it.IRQ")), [0, 1]);
    assert_eq!(fifo(rig.wait(9 * DEBOUNCE)), [0b10_101_011]);
    assert_eq!((rig.level("it.IRQ"), rig.bus.next_event()), (0, romlift_runtime::NEVER));
    assert_eq!(fifo(rig.drive("it.R5C3", 1).strobe("it.R5C3").wait(9 * DEBOUNCE)), b"");
}

#[test]
fn two_keys_lock_each_other_out_or_roll_over() {
    for (mode, together, alone) in [(0, &[][..], &[0xC1][..]), (2, &[0xC0, 0xC1], &[])] {
        let mut rig = in_mode(mode);
        assert_eq!(fifo(rig.drive("it.ROW0", 0xFC).wait(3 * DEBOUNCE)), together);
        assert_eq!(fifo(rig.drive("it.ROW0", 0xFD).wait(3 * DEBOUNCE)), alone);
    }
}

#[test]
fn the_special_error_mode_reports_two_keys_at_once() {
    let mut rig = in_mode(2);
    rig.write(CONTROL, &[0xF0]).drive("it.ROW0", 0xFC).wait(DEBOUNCE);
    assert_eq!((rig.read(CONTROL), rig.level("it.IRQ")), (0x40, 1));
    assert_eq!((rig.write(CONTROL, &[0xC2]).read(CONTROL), rig.level("it.IRQ")), (0, 0));
}

#[test]
fn a_decoded_scan_has_four_rows() {
    assert_eq!(fifo(in_mode(3).drive("it.R3C0", 0).drive("it.R4C0", 0).wait(DEBOUNCE)), [0xD8]);
}

#[test]
fn the_fifo_holds_eight_strobed_bytes_and_its_request_falls_at_each_read() {
    let mut rig = in_mode(6);
    (1..=9).for_each(|byte| _ = rig.drive("it.RL", byte).strobe("it.STB"));
    assert_eq!(rig.record().read(CONTROL), 0x28);
    assert_eq!(fifo(&mut rig), [1, 2, 3, 4, 5, 6, 7, 8]);
    assert_eq!(rig.changes("it.IRQ").len(), 15);
    rig.read(DATA);
    assert_eq!(rig.read(CONTROL), 0x30);
}

#[test]
fn the_sensor_ram_is_held_from_a_change_until_the_end_of_the_interrupt() {
    let mut rig = in_mode(4);
    rig.drive("it.R1C0", 0).wait(SCAN).drive("it.R2C7", 0).wait(9 * SCAN).write(CONTROL, &[0x51]);
    assert_eq!(
        [rig.read(DATA), rig.read(DATA), rig.read(CONTROL), rig.level("it.IRQ")],
        [1, 0, 0x40, 1]
    );
    assert_eq!(rig.write(CONTROL, &[0xE0]).level("it.IRQ"), 0);
    assert_eq!((rig.wait(SCAN).write(CONTROL, &[0x42]).read(DATA), rig.level("it.IRQ")), (0x80, 0));
}

#[test]
fn left_entry_fills_from_the_left_and_right_entry_pushes_from_the_right() {
    for (mode, text) in [(0x00, "123"), (0x10, "     123")] {
        let mut rig = in_mode(mode);
        assert_eq!(rig.write(CONTROL, &[0x90]).write(DATA, &DIGITS[..3]).text().concat(), text);
        assert_eq!([rig.write(CONTROL, &[0x71]).read(DATA), rig.read(DATA)], DIGITS[1..3]);
    }
    // The data sheet's example of an entry at location 5.
    let mut rig = in_mode(0x10);
    rig.write(DATA, &DIGITS[..2]).write(CONTROL, &[0x95]).write(DATA, &DIGITS[2..]);
    assert_eq!(rig.text().concat(), " 34 12");
}

#[test]
fn nibbles_can_be_kept_and_blanked() {
    let mut rig = in_mode(0);
    rig.write(CONTROL, &[0x80])
        .write(DATA, &[0x30])
        .write(CONTROL, &[0xA8, 0x60])
        .write(DATA, &[0xFF]);
    assert_eq!((rig.read(DATA), rig.text().concat()), (0x3F, "0".into()));
    assert_eq!(rig.write(CONTROL, &[0xA1]).text().concat(), "I");
}

#[test]
fn a_clear_fills_the_display_and_takes_160_microseconds() {
    let mut rig = in_mode(0);
    assert_eq!(rig.write(CONTROL, &[0xDC]).text().concat(), "8.".repeat(8));
    assert_eq!([159, 160].map(|time| rig.at(time).read(CONTROL)), [0x80, 0]);
}
