//! The 8212 in each of its uses.

use romlift_runtime::DeviceSpec;

use crate::rig::{Rig, board, chip};

#[test]
fn an_output_port_holds_its_byte_until_cleared() {
    let mut rig = Rig::with(chip("8212"));
    assert_eq!(rig.write(0, &[0x5A]).wait(100).level("it.DO"), 0x5A);
    assert_eq!(rig.strobe("it.CLR").level("it.DO"), 0x00);
}

#[test]
fn an_output_port_asks_for_the_next_byte_when_strobed() {
    let mut rig = Rig::with(chip("8212"));
    assert_eq!(rig.write(0, &[1]).strobe("it.STB").level("it.INT"), 0);
    assert_eq!(rig.write(0, &[2]).level("it.INT"), 1);
}

#[test]
fn with_its_strobe_high_an_input_is_a_buffer() {
    let mut rig = Rig::with(chip("8212").set("mode", "input"));
    assert_eq!([1, 2].map(|value| rig.drive("it.DI", value).read(0)), [1, 2]);
    assert_eq!(rig.level("it.INT"), 1);
}

#[test]
fn a_falling_strobe_latches_and_interrupts_until_the_read() {
    let mut rig = Rig::with(chip("8212").set("mode", "input"));
    rig.drive("it.DI", 0x5A).drive("it.STB", 0).drive("it.DI", 0);
    assert_eq!((rig.level("it.INT"), rig.read(0), rig.level("it.INT")), (0, 0x5A, 1));
}

#[test]
fn an_idle_instruction_port_leaves_the_acknowledge_to_another() {
    let port = |name| DeviceSpec::new(name, "8212").set("mode", "interrupt");
    let board = board().device(port("a")).device(port("b")).level("a.DI", 0xCF).level("b.DI", 0xD7);
    assert_eq!(Rig::new(&board).strobe("b.STB").acknowledge()[0], 0xD7);
    let mut rig = Rig::new(&board.device(chip("input")).wire("it.D0", "!a.INT | !b.INT"));
    assert_eq!(rig.strobe("b.STB").acknowledge()[0], 0xD7);
    assert_eq!(rig.strobe("a.STB").acknowledge()[0], 0xCF);
    assert_eq!(rig.acknowledge()[0], 0xFF);
}

#[test]
fn an_instruction_port_answers_the_acknowledge() {
    let mut rig = Rig::with(chip("8212").set("mode", "interrupt"));
    rig.drive("it.DI", 0xD7).drive("it.STB", 0);
    assert_eq!((rig.level("it.INT"), rig.acknowledge()[0], rig.level("it.INT")), (0, 0xD7, 1));
}
