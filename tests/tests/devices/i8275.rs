//! The 8275 behind an 8257. A character clock is a state, and a row of the usual format takes 120.

use crate::rig::{Rig, board, chip, chip_at};
use crate::screens::list;

const COMMAND: u8 = 1;
const STATUS: u8 = 1;
const DMA: u8 = 0x10;

/// Four columns, three rows and one for the retrace, four lines with the underline on the third,
/// and 26 clocks of horizontal retrace. The cursor is a steady block.
const FORMAT: [u8; 4] = [0x03, 0x02, 0x23, 0x6C];
const ROW: u64 = 120;
const FRAME: u64 = 4 * ROW;

/// Shows `bytes` from time 0, with DMA in bursts of two and autoload. The 8257's strobes are
/// swapped, as on a Radio-86RK.
fn showing(format: [u8; 4], bytes: &[u8]) -> Rig {
    let crt =
        chip("8275").set("clock", 1_000_000).set("bits", list(&[2, 0])).set("glyph_stride", 4);
    let dma =
        chip_at("dma", "8257", DMA).set("device2", "it").set("register2", 2).set("reversed", true);
    let mut rig = Rig::new(&board().device(crt).device(dma).wire("dma.DRQ2", "it.DRQ"));
    rig.store(0x100, bytes).write(DMA + 8, &[0x80]).write(DMA + 4, &[0x00, 0x01]);
    rig.write(DMA + 5, &[bytes.len() as u8 - 1, 0x40]).write(DMA + 8, &[0x84]);
    rig.write(COMMAND, &[0x00]).write(0, &format);
    rig.write(COMMAND, &[0x80]).write(0, &[0x7F, 0x3F]).write(COMMAND, &[0x25]);
    rig
}

#[test]
fn rows_come_by_dma_frame_after_frame() {
    let mut rig = showing(FORMAT, b"abcdefghijkl");
    assert_eq!(rig.at(2 * FRAME - 1).text(), ["abcd", "efgh", "ijkl"]);
    assert_eq!(rig.bus.take_stolen(), 4 * (12 + 4));
    assert_eq!(rig.store(0x105, b"F").at(5 * FRAME).text(), ["abcd", "eFgh", "ijkl"]);
    assert_eq!(rig.write(COMMAND, &[0x40]).text(), ["", "", ""]);
}

#[test]
fn bursts_are_spaced_and_the_interrupt_comes_with_the_last_row() {
    let mut rig = showing(FORMAT, b"abcdefghijkl");
    // Seven clocks before each burst, whose second byte comes four states after its first.
    let requests = rig.record().at(FRAME - 1).changes("it.DRQ");
    assert_eq!(requests, [(367, 1), (371, 0), (378, 1), (382, 0)]);
    assert_eq!([rig.read(STATUS), rig.read(STATUS)], [0x64, 0x44]);
    assert_eq!(rig.at(2 * FRAME).changes("it.IRQ").last(), Some(&(FRAME + 2 * ROW, 1)));
    assert_eq!(rig.at(3 * FRAME).changes("it.VRTC"), [(3 * FRAME - ROW, 1), (3 * FRAME, 0)]);
    rig.write(COMMAND, &[0xC0]).read(STATUS);
    assert_eq!(rig.at(5 * FRAME).read(STATUS), 0x04);
}

#[test]
fn an_underrun_blanks_the_frame_and_is_reported() {
    let mut rig = showing(FORMAT, b"abcdefghijkl");
    rig.at(FRAME + ROW - 1).write(DMA + 8, &[0x80]).at(2 * FRAME - 1);
    assert_eq!(rig.text(), ["abcd", "efgh", ""]);
    assert_eq!(rig.read(STATUS) & 0x02, 0x02);
}

#[test]
fn special_codes_and_invisible_attributes_change_what_is_fetched() {
    let transparent = [0x03, 0x02, 0x23, 0x2C];
    for (format, bytes, text) in [
        (FORMAT, &b"a\xF0cde\xF2ghijkl"[..], ["a", "e", ""]),
        // The byte behind a stop code is fetched too, unless the code ends a burst.
        (FORMAT, b"a\xF1\xF1-cd\xF3-", ["a", "", "cd"]),
        (FORMAT, b"a\x90bc\xC0\xE0\xE0\xC4ijkl", ["a bc", "┌──┐", "ijkl"]),
        (transparent, b"a\x90bc\x80defghijkl", ["abcd", "efgh", "ijkl"]),
        ([0x83, 0x02, 0x23, 0x6C], b"abcdefgh", ["abcd", "", "efgh"]),
    ] {
        assert_eq!(showing(format, bytes).at(4 * FRAME).text(), text, "{bytes:02X?}");
    }
}

#[test]
fn attributes_and_the_cursor_are_drawn() {
    let format = [0x03, 0x00, 0x23, 0x2C];
    let mut rig = showing(format, b"\x00\x91\x00\xA0\x00\x82\x00");
    rig.bus.attach("font", &[4, 2, 0, 0]).unwrap();
    rig.write(COMMAND, &[0x80]).write(0, &[0, 0]);
    let first = [".++.##+..+..", "+.+#.#.+..+.", "+++###+++...", "+++###......"];
    assert_eq!(rig.at(4 * 2 * ROW).drawing(), first);
    assert_eq!(rig.at(20 * 2 * ROW).drawing()[0], ".++.##+.....");
}

#[test]
fn the_light_pen_and_improper_commands_show_in_the_status() {
    let mut rig = showing(FORMAT, b"abcdefghijkl");
    assert_eq!(rig.at(ROW + 30 + 3).drive("it.LPEN", 1).read(STATUS), 0x54);
    assert_eq!(rig.write(COMMAND, &[0x60]).read_word(0).to_le_bytes(), [3, 1]);
    assert_eq!(rig.write(COMMAND, &[0x80, 0xA0]).read(STATUS), 0x4C);
}
