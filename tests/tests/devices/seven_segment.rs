//! Digits that the firmware lights itself.

use romlift_runtime::NEVER;

use crate::rig::{Rig, chip};

#[test]
fn a_scan_shows_its_digits_without_the_ghosts_between_them() {
    let mut rig = Rig::with(chip("seven-segment").set("digits", 3).set("scan", "high"));
    for _ in 0..40 {
        for (digit, segments) in [0x76, 0x86, 0x40].into_iter().enumerate() {
            rig.drive("it.SEL", 1 << digit).wait(30).drive("it.SEG", segments).wait(1000);
        }
    }
    assert_eq!(rig.text().concat(), "H1.-");
    assert_eq!((rig.wait(200_000).text().concat(), rig.bus.next_event()), ("  -".into(), NEVER));
}

#[test]
fn latched_digits_can_be_wired_in_any_order() {
    let it = chip("seven-segment").set("digits", 2).set("scan", "address").set("first", "right");
    let mut rig = Rig::with(it.set("segments", "-gfedcba").set("lit", "low"));
    assert_eq!(rig.write(0, &[!0xE0]).write(1, &[!0x66]).text().concat(), "47");
    assert_eq!(rig.write(0, &[!0x90]).text().concat(), "4▒");
}
