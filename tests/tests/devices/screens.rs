//! Bitmaps and text screens. Expected pictures are drawn by hand from the bytes beside them.

use romlift_runtime::{Bus, DeviceSpec, Picture, Setting};

use crate::rig::{Rig, board_with_ram, chip};

pub fn list(numbers: &[u64]) -> Setting {
    Setting::List(numbers.iter().map(|&number| number.into()).collect())
}

impl Rig {
    pub fn store(&mut self, address: usize, bytes: &[u8]) -> &mut Self {
        self.memory[address..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    pub fn picture(&self) -> Picture {
        self.bus.pictures(&*self.memory).remove(0).1
    }

    /// Each row of pixels, with `.` for black, `#` for white and `+` for the rest.
    pub fn drawing(&self) -> Vec<String> {
        let picture = self.picture();
        let dot = |x, y| match picture.pixel(x, y) {
            0 => '.',
            0xFF_FFFF => '#',
            _ => '+',
        };
        (0..picture.height).map(|y| (0..picture.width).map(|x| dot(x, y)).collect()).collect()
    }

    pub fn text(&self) -> Vec<String> {
        let rows = self.bus.screens(&*self.memory).remove(0).1.rows;
        rows.iter().map(|row| row.trim_end().to_owned()).collect()
    }
}

fn bitmap(width: u64, height: u64) -> DeviceSpec {
    DeviceSpec::new("it", "bitmap").set("address", 0x100).set("width", width).set("height", height)
}

fn text(columns: u64, rows: u64) -> DeviceSpec {
    DeviceSpec::new("it", "text").set("address", 0x100).set("columns", columns).set("rows", rows)
}

#[test]
fn a_bitmap_is_laid_out_and_turned_as_its_settings_say() {
    let small = || bitmap(3, 2);
    for (device, drawing) in [
        (bitmap(10, 2), "##.....#.. #.#......#"),
        (bitmap(10, 1).set("bits", list(&[0, 7])), "#.....##.."),
        (bitmap(6, 1).set("bits", list(&[7, 5])), "##...#"),
        (small().set("stride", 2), "##. #.#"),
        (bitmap(9, 2).set("step", 2).set("stride", 1), "##.....## ..#......"),
        (small().set("row_offsets", list(&[3, 0])), ".#. ##."),
        (bitmap(10, 1).set("column_offsets", list(&[3, 2])), ".#......#."),
        (small(), "##. ..#"),
        (small().set("rotate", 90), ".# .# #."),
        (small().set("rotate", 180), "#.. .##"),
        (small().set("rotate", 270), ".# #. #."),
        (small().set("mirror", true), ".## #.."),
        (bitmap(3, 1).set("scale", list(&[2, 3])), "####.. ####.. ####.."),
        (bitmap(4, 1).set("depth", 2), "#..+"),
        (bitmap(4, 1).set("planes", list(&[0, 2])), "#++."),
    ] {
        let mut rig = Rig::with(device.clone());
        let shown = rig.store(0x100, &[0xC1, 0x20, 0xA0, 0x40]).drawing().join(" ");
        assert_eq!(shown, drawing, "{:?}", device.settings);
    }
}

#[test]
fn a_palette_gives_each_value_its_colour() {
    let palette = list(&[0x10_2030, 0xFF_0000, 0x00_FF00, 0x00_00FF]);
    let device = bitmap(4, 1).set("depth", 2).set("bits", list(&[0, 7])).set("palette", palette);
    let picture = Rig::with(device).store(0x100, &[0b11_10_01_00]).picture();
    assert_eq!(picture.rgba, [16, 32, 48, 255, 255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255]);
}

#[test]
fn a_colour_ram_gives_each_byte_its_ink_and_paper() {
    let cells = text(2, 1).set("cell_height", 1).set("font_address", 0x300);
    for device in [bitmap(4, 1), cells] {
        let device = device.set("bits", list(&[1, 0])).set("colour_address", 0x80);
        let device = device.set("ink_bits", list(&[1, 0])).set("paper_bits", list(&[5, 4]));
        let mut rig = Rig::with(device.set("palette", list(&[10, 11, 12, 13])));
        rig.store(0x100, &[2, 1]).store(0x300, &[0, 1, 2]).store(0x80, &[0x13, 0xE4]);
        let colours = |rig: &Rig| [0, 1, 2, 3].map(|x| rig.picture().pixel(x, 0));
        assert_eq!(colours(&rig), [13, 11, 12, 10]);
        assert_eq!(colours(rig.drive("it.INVERT", 1)), [11, 13, 10, 12]);
    }
}

#[test]
fn pins_scroll_page_hide_and_flip() {
    for (pin, level, drawing) in [
        ("START", 0, "#.. .#."),
        ("START", 2, "..# #.."),
        ("OFFSET", 1, ".#. ..#"),
        ("PAGE", 1, "### ..."),
        ("HIDE", 1, "... .#."),
        ("BLANK", 1, "... ..."),
        ("INVERT", 1, ".## #.#"),
        ("FLIP", 1, ".#. ..#"),
    ] {
        let mut rig = Rig::with(bitmap(3, 2).set("wrap", 3));
        rig.store(0x100, &[0x80, 0x40, 0x20]).store(0x200, &[0xE0]);
        assert_eq!(rig.drive(&format!("it.{pin}"), level).drawing().join(" "), drawing, "{pin}");
    }
}

#[test]
fn text_is_drawn_through_the_character_rom() {
    let cells = || text(2, 1).set("cell_height", 2).set("bits", list(&[2, 0]));
    for (device, drawing) in [
        (cells(), ".####. #..###"),
        (cells().set("inverse_bit", 7), ".##..# #....."),
        (cells().set("font_inverted", true), "#....# .##..."),
        (
            cells().set("cell_width", 4).set("glyph_lines", 1).set("glyph_stride", 2),
            ".##.##.. ........",
        ),
        (cells().set("line_stride", 4).set("code_bits", 2), ".#.#.. ##.###"),
        (cells().set("font_offset", 2), "#.#..# ##..#."),
    ] {
        let mut rig = Rig::with(device.clone());
        rig.bus.attach("font", &[1, 2, 3, 4, 5, 6, 6, 7]).unwrap();
        let shown = rig.store(0x100, &[0x01, 0x83]).drawing().join(" ");
        assert_eq!(shown, drawing, "{:?}", device.settings);
    }
}

#[test]
fn glyphs_may_be_in_memory_and_pins_choose_the_set_and_the_cursor() {
    let device = text(2, 1).set("cell_height", 1).set("code_bits", 1).set("font_address", 0x300);
    let mut rig = Rig::with(device);
    assert!(rig.bus.sockets().is_empty());
    rig.store(0x100, &[1, 0]).store(0x300, &[0x80, 0x01, 0xF0, 0x0F]);
    assert_eq!(rig.drawing(), [".......##......."]);
    assert_eq!(rig.drive("it.SET", 1).drawing(), ["....########...."]);
    assert_eq!(rig.drive("it.CURY", 0).drive("it.CURX", 1).drawing(), ["....####....####"]);
}

#[test]
fn text_follows_the_character_map_and_the_start_row() {
    let map = Setting::List(vec!["01=ЮА".into(), "41=α".into()]);
    let mut rig =
        Rig::with(text(3, 2).set("stride", 4).set("inverse_bit", 7).set("characters", map));
    assert_eq!(rig.store(0x100, b"\x01\x82A-B\x03\xC3").text(), ["ЮАα", "B C"]);
    assert_eq!(rig.drive("it.START", 1).text(), ["B C", "ЮАα"]);
}

#[test]
fn without_a_rom_every_text_display_has_legible_letters() {
    let display = chip("display").set("home", 0x100).set("rows", 1).set("columns", 1);
    for device in [text(1, 1), display] {
        let mut drawing = Rig::with(device).store(0x100, b"L").drawing();
        drawing.retain(|row| row.contains('#'));
        drawing.dedup();
        assert_eq!(drawing, ["####....", ".##.....", ".##...#.", ".##..##.", "#######."]);
    }
}

#[test]
fn faulty_settings_and_files_are_explained() {
    for (device, phrase) in [
        (DeviceSpec::new("it", "bitmap"), "needs `width`"),
        (chip("text").set("columns", 1).set("rows", 1), "no registers"),
        (bitmap(8, 8).set("rotate", 45), "0, 90, 180 or 270"),
        (bitmap(8, 8).set("depth", 3), "a divisor of 8"),
        (bitmap(8, 8).set("palette", list(&[0])), "a list of 2 numbers from 0 to 0xFFFFFF"),
        (text(8, 8).set("characters", "FF=ab"), "a code in hex"),
        (text(8, 8).set("font", "chars.bin"), "--attach"),
        (text(8, 8).set("font_address", 0xF000), "no memory at F000H"),
        (text(8, 8).set("ink_bits", list(&[2, 0])), "needs `colour_address`"),
        (text(8, 8).set("ink_bits", list(&[0, 2])), "the highest bit and then"),
        (chip("8275"), "needs `clock`"),
    ] {
        let error =
            Bus::new(&board_with_ram().device(device), &[], Vec::new()).err().expect(phrase);
        assert!(error.to_string().contains(phrase), "{error}");
    }
    for (name, size, phrase) in
        [("fnt", 8, "did you mean `font`"), ("font", 0, "needs 8 to"), ("font", 9, "glyphs of 8")]
    {
        let error = Rig::with(text(1, 1)).bus.attach(name, &vec![0; size]).unwrap_err();
        assert!(error.to_string().contains(phrase), "{error}");
    }
}

#[test]
fn the_example_machines_boards_build() {
    for name in ["vt100", "invaders", "radio86rk"] {
        let path = romlift_tests::repository(&format!("examples/boards/{name}.toml"));
        let board = std::fs::read_to_string(path).unwrap();
        let origin = if name == "radio86rk" { "0F800H" } else { "0" };
        let machine = romlift_tests::machine(&board, &format!(" ORG {origin}\n HLT\n"));
        assert_eq!(machine.pictures().len(), 1, "{name}");
    }
}
