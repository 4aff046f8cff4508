//! The 88-DCDD. Its status bits are low for true.

use crate::rig::{Rig, chip};

const STATUS: u8 = 0;
const SECTOR: u8 = 1;
const DATA: u8 = 2;
/// At 360 turns a minute, the ninth sector starts just behind the 40 ms that a head needs.
const NINTH_SECTOR: u64 = 41_667;

/// Drive 1 is selected. Each byte of its disk is its own place in the image, modulo 251.
fn rig() -> Rig {
    let mut rig = Rig::with(chip("88-dcdd"));
    let image: Vec<u8> = (0..77 * 32 * 137).map(|place| (place % 251) as u8).collect();
    rig.bus.attach("it1", &image).unwrap();
    rig.write(STATUS, &[1]);
    rig
}

fn at_ninth_sector() -> Rig {
    let mut rig = rig();
    assert_eq!(rig.write(SECTOR, &[0x04]).at(NINTH_SECTOR).read(SECTOR), 0xC0 | 8 << 1);
    rig
}

#[test]
fn only_a_drive_with_a_disk_answers() {
    let mut rig = rig();
    assert_eq!(rig.read(STATUS), 0b1010_0101);
    assert_eq!(rig.drive("it.INTE", 1).read(STATUS), 0b1000_0101);
    for select in [0x00, 0x0F, 0x81] {
        assert_eq!(rig.write(STATUS, &[select]).read(STATUS), 0xFF);
    }
}

#[test]
fn a_step_takes_10_ms_and_the_head_settles_in_40() {
    let mut rig = at_ninth_sector();
    assert_eq!(rig.write(SECTOR, &[0x01]).wait(9_999).read(STATUS), 0b1110_0111);
    assert_eq!(rig.wait(1).read(STATUS), 0b1110_0101);
    assert_eq!(rig.wait(29_999).read(SECTOR), 0xFF);
    assert_eq!(rig.wait(1).read(STATUS), 0b1110_0001);
    // The head stops at track 0.
    assert_eq!(rig.write(SECTOR, &[0x02, 0x02]).read(STATUS) & 0x40, 0);
    assert_eq!(rig.write(SECTOR, &[0x01]).read(STATUS) & 0x40, 0x40);
}

#[test]
fn a_sector_is_true_for_30_us_and_gives_a_byte_every_32() {
    let mut rig = at_ninth_sector();
    assert_eq!(rig.wait(29).read(SECTOR) & 1, 0);
    assert_eq!(rig.wait(1).read(SECTOR) & 1, 1);
    for byte in 0..137 {
        assert_eq!(rig.at(NINTH_SECTOR + 311 + 32 * byte).read(STATUS) & 0x80, 0x80);
        assert_eq!(rig.wait(1).read(STATUS) & 0x80, 0);
        assert_eq!(u64::from(rig.read(DATA)), (8 * 137 + byte) % 251);
    }
    assert_eq!(rig.at(NINTH_SECTOR + 166_667).read(SECTOR), 0xC0 | 8 << 1);
}

#[test]
fn a_short_write_repeats_its_last_byte_and_reaches_the_disk_whole() {
    let mut rig = at_ninth_sector();
    let before = rig.bus.attached("it1").unwrap().to_vec();
    assert_eq!(rig.write(SECTOR, &[0x80]).wait(279).read(STATUS) & 0x03, 0x03);
    assert_eq!(rig.wait(1).read(STATUS) & 0x03, 0x02);
    rig.write(DATA, &[0x81, 0x07]);
    assert!(rig.bus.attached("it1").unwrap() == before);

    let mut expected = before;
    expected[8 * 137..9 * 137].fill(0x07);
    expected[8 * 137] = 0x81;
    assert!(rig.wait(5_300).bus.attached("it1").unwrap() == expected);
}

#[test]
fn each_sector_interrupts_while_that_is_enabled() {
    let mut rig = at_ninth_sector();
    assert_eq!(rig.write(SECTOR, &[0x10]).at(46_874).level("it.INT"), 0);
    assert_eq!(rig.wait(1).level("it.INT"), 1);
    assert_eq!((rig.acknowledge()[0], rig.level("it.INT")), (0xFF, 0));
    assert_eq!(rig.write(SECTOR, &[0x20]).wait(20_000).level("it.INT"), 0);
}
