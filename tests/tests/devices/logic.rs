//! Glue logic, against the function tables of the TTL parts that it stands for.

use romlift_runtime::{Archive, Board, DeviceSpec, NEVER, Select, Space};

use crate::rig::{Rig, board, chip, chip_at};

/// A board with the free inputs `i.D` and `j.D`, and the free wire ends `o.D`.
pub fn bench() -> Board {
    ["i", "j", "o"].iter().fold(board(), |board, name| board.device(DeviceSpec::new(name, "input")))
}

fn register(name: &str, bits: u64) -> DeviceSpec {
    DeviceSpec::new(name, "register").set("bits", bits)
}

fn pulse<'r>(rig: &'r mut Rig, pin: &str) -> &'r mut Rig {
    rig.drive(pin, 1).drive(pin, 0)
}

#[test]
fn operators_give_what_rust_gives() {
    let (i, j) = (0xB5_u32, 0x03_u32);
    for (text, value) in [
        ("i.D + j.D * 2", i + j * 2),
        ("(i.D - j.D) / 7 % 5", (i - j) / 7 % 5),
        ("j.D - i.D", j.wrapping_sub(i)),
        ("i.D << 8 >> 4 + j.D", i << 8 >> (4 + j)),
        ("i.D ^ j.D & 0b110 | 40H", i ^ j & 6 | 0x40),
        ("!i.D0-3", !i & 0xF),
        ("i.D[7:4] + i.D[j.D - 1]", (i >> 4) + (i >> 2 & 1)),
        ("{j.D[1:0], 0, i.D7, 0xA}", j << 6 | 1 << 4 | 0xA),
        ("{i.D < j.D, i.D <= 181, i.D > j.D, i.D >= 182, i.D == $B5, i.D != j.D}", 0b011011),
        ("j.D == 3 & i.D0 ? 7 : 9", 7),
        ("j.D2 ? 1 : j.D1 ? 2 : 3", 2),
        ("[10, 20, 30, 40][j.D] + [1, 2][j.D]", 40),
        ("i.D & j.D0 | j.D & j.D7", i),
        ("i.D / j.D7 + (i.D >> j.D * 11)", 0),
    ] {
        let board = bench().device(chip("buffer").set("read", text));
        let mut rig = Rig::new(&board.level("i.D", i as u8).level("j.D", j as u8));
        assert_eq!(rig.read(0), value as u8, "{text}");
    }
}

#[test]
fn an_mb14241_shifts_sixteen_bits() {
    let board = board()
        .device(register("by", 3).select(Select::ports(2..=2)))
        .device(
            register("word", 16).select(Select::ports(4..=4)).set("write", "data << 8 | word >> 8"),
        )
        .device(
            DeviceSpec::new("it", "buffer")
                .select(Select::ports(3..=3))
                .set("read", "word >> 8 - by"),
        );
    let mut rig = Rig::new(&board);
    rig.write(4, &[0xAA, 0xFF, 0x12]);
    assert_eq!([0, 2, 7, 8].map(|by| rig.write(2, &[by]).read(3)), [0x12, 0x4B, 0x7F, 0x12]);
    assert_eq!((rig.level("word.QH"), rig.level("word.Q")), (0x12, 0xFF));
}

#[test]
fn a_7474_follows_its_function_table() {
    let it = register("q", 1).set("clock", "i.D0").set("next", "i.D1");
    let mut rig = Rig::new(&bench().device(it.set("clear", "i.D2").set("set", "i.D3")));
    let levels =
        [0b0010, 0b0011, 0b0001, 0b0000, 0b0001, 0b1000, 0b1001, 0, 0b0110, 0b0111, 0b0011]
            .map(|pins| rig.drive("i.D", pins).level("q"));
    assert_eq!(levels, [0, 1, 1, 1, 0, 1, 1, 1, 0, 0, 0]);
}

#[test]
fn registers_on_one_edge_or_one_write_take_the_old_values() {
    let swapping = |name, other: &str| register(name, 8).set("clock", "i.D0").set("next", other);
    let at_port = |name| chip_at(name, "register", 0);
    let board = bench()
        .device(swapping("a", "b").set("initial", 1))
        .device(swapping("b", "a").set("initial", 2))
        .device(swapping("c", "i.D"))
        .device(at_port("first"))
        .device(at_port("second").set("write", "first"));
    let mut rig = Rig::new(&board);
    rig.drive("i.D", 0x40).drive("i.D", 0x81).write(0, &[7, 9]);
    assert_eq!(["a", "b", "c", "first", "second"].map(|it| rig.level(it)), [2, 1, 0x40, 9, 7]);
}

#[test]
fn a_74165_loads_at_once_and_shifts_on_edges() {
    let it = register("it", 8).set("clock", "j.D0").set("next", "it << 1 | j.D2");
    let board = bench().device(it.set("set", "j.D1").set("set_to", "i.D")).wire("o.D0", "it[7]");
    let mut rig = Rig::new(&board);
    rig.drive("j.D1", 1).drive("i.D", 0b1011_0001).drive("j.D1", 0).drive("i.D", 0);
    let bits = [(); 8].map(|()| (rig.level("o.D0"), pulse(&mut rig, "j.D0")).0);
    assert_eq!(bits, [1, 0, 1, 1, 0, 0, 0, 1]);
}

#[test]
fn a_ripple_counter_that_clears_itself_counts_in_tens() {
    let units =
        DeviceSpec::new("units", "counter").set("clock", "i.D0").set("clear", "units == 10");
    let tens = DeviceSpec::new("tens", "counter").set("clock", "!units[3]");
    let mut rig = Rig::new(&bench().device(units).device(tens));
    (0..47).for_each(|_| _ = pulse(&mut rig, "i.D0"));
    assert_eq!((rig.level("tens"), rig.level("units")), (4, 7));
}

#[test]
fn a_fast_counter_has_events_only_where_something_follows_it() {
    let it = chip("counter").set("clock", "crystal").set("bits", 16).set("modulo", 50_000);
    let board = bench().device(it.set("read", "it >> 8 * offset").set("enable", "!i.D0"));
    let mut rig = Rig::new(&board);
    assert_eq!(rig.bus.next_event(), NEVER);
    // The crystal has two periods in a state.
    let count = (2 * 1_000_000_123_u64 % 50_000) as u16;
    rig.at(1_000_000_123).drive("i.D0", 1).wait(77);
    assert_eq!([rig.read(0), rig.read(1)], count.to_le_bytes());
    assert_eq!(Rig::new(&board.wire("o.D0", "it / 100 == 300")).bus.next_event(), 15_000);
}

#[test]
fn a_polled_flag_is_steady_until_the_event_at_its_change() {
    let mut rig = Rig::with(chip("buffer").set("read", "{100 Hz, 0}"));
    assert_eq!((rig.at(100).read(0), rig.bus.steady(Space::Io, 0)), (2, true));
    assert_eq!(rig.bus.next_event(), 5000);
    assert_eq!([4999, 5000, 9999, 10_000].map(|time| rig.at(time).read(0)), [2, 0, 0, 2]);
}

#[test]
fn polling_a_fast_clock_makes_no_events() {
    let mut rig = Rig::with(chip("buffer").set("read", "{1 kHz, 0}"));
    assert_eq!([100, 499, 500, 999, 1000].map(|time| rig.at(time).read(0)), [2, 2, 0, 0, 2]);
    assert_eq!((rig.bus.next_event(), rig.bus.steady(Space::Io, 0)), (NEVER, false));
}

#[test]
fn a_read_can_clear_a_flag_and_strobe_a_chip() {
    let flag = chip("register").set("clock", "i.D0").set("next", 1).set("after_read", 0);
    let reads = DeviceSpec::new("reads", "counter").set("clock", "port.RD");
    let port = chip_at("port", "buffer", 16).set("read", 5);
    let mut rig = Rig::new(&bench().device(flag).device(reads).device(port));
    assert!(!pulse(&mut rig, "i.D0").bus.steady(Space::Io, 0));
    assert_eq!([rig.read(0), rig.read(0), rig.read(16), rig.read(16)], [1, 0, 5, 5]);
    assert_eq!((rig.bus.steady(Space::Io, 0), rig.level("reads")), (true, 2));
}

#[test]
fn the_opcode_is_taken_before_the_acknowledge_clears_the_request() {
    let tick = register("tick", 1).set("clock", "100 Hz").set("next", 1).set("clear", "INTA");
    let board = bench().device(tick).with_interrupt_expression("0xC7 | {tick, i.D0-1} << 3");
    let mut rig = Rig::new(&board);
    assert_eq!(rig.at(9_999).drive("i.D", 1).acknowledge()[0], 0xCF);
    assert_eq!([(); 2].map(|()| rig.at(10_000).acknowledge()[0]), [0xEF, 0xCF]);
}

#[test]
fn a_closed_gate_leaves_the_access_to_what_lies_behind() {
    let gated = |name, when| {
        let latch = DeviceSpec::new(name, "latch").select_when(Select::ports(0..=0), when);
        latch.select_when(Select::memory(0..=0), when)
    };
    let mut rig = Rig::new(&bench().device(gated("a", "i.D == 1")).device(gated("b", "i.D == 2")));
    rig.drive("i.D", 1).write(0, &[0x11]).drive("i.D", 2).write(0, &[0x22]).memory[0] = 0x33;
    let mut read = |space, chosen| {
        rig.drive("i.D", chosen);
        [(); 2].map(|()| rig.bus.read(space, 0, 0, &mut *rig.memory))[1]
    };
    assert_eq!([1, 2, 3].map(|chosen| read(Space::Io, chosen)), [0x11, 0x22, 0xFF]);
    assert_eq!([1, 2, 3].map(|chosen| read(Space::Memory, chosen)), [0x11, 0x22, 0x33]);
}

#[test]
fn the_first_open_select_of_a_device_picks_its_register() {
    let port = Select::ports(0..=0);
    let it = DeviceSpec::new("it", "buffer").select_when(port.with_first_register(6), "i.D0");
    let mut rig =
        Rig::new(&bench().device(it.select(port.with_first_register(1)).set("read", "offset")));
    assert_eq!([0, 1, 0].map(|level| rig.drive("i.D0", level).read(0)), [1, 6, 1]);
}

#[test]
fn a_register_can_choose_a_baud_rate() {
    let board = board().device(chip("6850")).device(chip_at("baud", "register", 16));
    let mut rig = Rig::new(&board.wire("it.TXC", "crystal / 2 / [1, 10][baud]"));
    // Ten bits of 16 clocks, from the first clock after the write.
    assert_eq!(rig.write(0, &[0x15]).write(1, b"a").at(1000).output(), [(161, b'a')]);
    assert_eq!(rig.write(16, &[1]).write(1, b"b").at(5000).output(), [(2610, b'b')]);
}

#[test]
fn a_timer_counts_a_divided_crystal_without_events() {
    let board = board().device(chip("8253")).device(chip_at("uart", "8251", 16));
    let mut rig = Rig::new(&board.wire("it.CLK0", "crystal / 20").wire("uart.TXC", "it.OUT0"));
    rig.write(3, &[0x14]).write(0, &[100]);
    assert_eq!((rig.bus.next_event(), rig.at(310).read(0)), (NEVER, 70));
}

#[test]
fn a_reset_and_the_levels_at_power_up_are_no_edges() {
    let it = register("q", 1).set("clock", "acia.IRQ").set("next", 1).set("set", "!acia.TXD");
    let mut rig = Rig::new(&board().device(it).device(chip_at("acia", "6850", 0)));
    assert_eq!(rig.level("q"), 0);
    rig.bus.reset(5, &mut *rig.memory);
    assert_eq!(rig.level("q"), 0);
}

#[test]
fn dma_reaches_a_register() {
    let dma = chip("8257").set("device0", "dac");
    let mut rig = Rig::new(&board().device(dma).device(register("dac", 8)));
    rig.memory[0x1234] = 0x5A;
    rig.write(0, &[0x34, 0x12]).write(1, &[0, 0x80]).write(8, &[0x41]).drive("it.DRQ0", 1);
    assert_eq!(rig.wait(20).level("dac"), 0x5A);
}

#[test]
fn a_saved_state_goes_on_counting() {
    let board = bench().device(chip("counter").set("clock", "1 kHz")).wire("o.D0", "it == 9");
    let (mut rig, mut other) = (Rig::new(&board), Rig::new(&board));
    let state = Archive::save(&mut rig.at(2500).write(0, &[5]).bus);
    assert!(Archive::load(&mut other.bus, &state, Archive::VERSION));
    assert_eq!([5999, 6000].map(|time| other.at(time).level("o.D0")), [0, 1]);
}

#[test]
fn a_divider_sets_the_length_of_a_state() {
    let board = Board::new("it", romlift_runtime::Cpu::I8080, 19_968_000).with_divider(10);
    assert_eq!((board.states_per_second(), board.clock_of(60).period()), (1_996_800.0, 33_280.0));
}

#[test]
fn a_register_or_counter_may_survive_a_reset() {
    let plain = |name| register(name, 8).select(Select::ports(0..=0)).set("initial", 7);
    let counter = DeviceSpec::new("time", "counter").set("clock", "1 kHz");
    let board = board().device(plain("lost")).device(plain("kept").set("survives_reset", true));
    let mut rig =
        Rig::new(&board.device(counter.set("survives_reset", true).select(Select::ports(1..=1))));
    assert_eq!(rig.level("kept"), 7);
    rig.write(0, &[9]).at(5500);
    rig.bus.reset(5500, &mut *rig.memory);
    assert_eq!((rig.level("lost"), rig.level("kept"), rig.at(6500).read(1)), (7, 9, 6));
}
