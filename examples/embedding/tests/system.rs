//! Two processors as one machine, translated from a system file or joined in Rust.

use std::time::Duration;

use fastrand::Rng;
use romlift_embedding::duet::{self, processors};
use romlift_runtime::{Firmware, Link, Machine, PinChange, Register, System};

#[test]
fn a_byte_goes_through_both_processors() {
    let mut machine = duet::firmware().machine().unwrap();
    machine.line_mut().send(b"HAL.HAL");
    assert_eq!(machine.run_to_output(b"m", 100_000).unwrap(), b"IBMibm");
    assert_eq!(machine.pin("voice.PA0").unwrap(), 1);
    let voice = machine.processor("voice").unwrap();
    assert_eq!(voice.peek(0x8000), 7);
    assert!(voice.counts().native > 0 && machine.counts().native > 0);
}

/// The duet with other delays. Its output goes through a second panel, whose latch leads back to
/// itself, and the bits of that line also go to a pin of the voice.
fn tangle(rng: &mut Rng) -> Firmware {
    let links = [
        Link::latch("panel.command", "voice.command"),
        Link::latch("voice.reply", "panel.reply"),
        Link::pins("voice.PA0", "panel.SID"),
        Link::pins("!panel.acia.TXD", "voice.INT2"),
        Link::serial("panel", "echo"),
        Link::latch("echo.command", "echo.reply"),
    ];
    let system = System::new("tangle")
        .processor("panel", processors::panel::firmware())
        .processor("voice", processors::voice::firmware())
        .processor("echo", processors::panel::firmware())
        .console_output("echo");
    let shortest = rng.choice([1_000, 8_000, 60_000]).unwrap();
    let delayed =
        |link: Link| link.with_delay(Duration::from_nanos(rng.u64(shortest..4 * shortest)));
    links.map(delayed).into_iter().fold(system, System::link).firmware()
}

type Board = (u64, Vec<Register>, Vec<u8>, Vec<PinChange>);

/// Everything that can be seen after some typing, in slices of the lengths that `slice` gives.
fn outcome(
    mut machine: Box<dyn Machine>,
    mut rng: Rng,
    mut slice: impl FnMut() -> u64,
) -> (Vec<(u64, u8)>, [Board; 3]) {
    let names = ["panel", "voice", "echo"];
    for name in names {
        machine.processor_mut(name).unwrap().bus_mut().record_pins(true);
    }
    let mut time = 0;
    for round in 1..=6 {
        machine.line_mut().send(&[rng.u8(b'A'..=b'Z'), *rng.choice(b".0").unwrap()]);
        time += rng.u64(1..3_000) + 2_000 * round;
        while machine.now() < time {
            machine.run_until(time.min(machine.now() + slice()));
        }
    }
    let boards = names.map(|name| {
        let it = machine.processor_mut(name).unwrap();
        let pins = it.bus_mut().drain_pin_changes().collect();
        (it.now(), it.registers(), it.memory().to_vec(), pins)
    });
    (machine.line_mut().drain_output().collect(), boards)
}

#[test]
fn the_result_is_the_same_for_any_slices_and_in_both_engines() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let (firmware, typing) = (tangle(&mut rng), rng.fork());
        let whole = outcome(firmware.interpreter().unwrap(), typing.clone(), || 1 << 40);
        assert!(whole.0.len() >= 3, "seed {seed}: too little went round");
        for machine in [firmware.machine(), firmware.interpreter()] {
            let longest = 1 << rng.u32(1..12);
            let sliced = outcome(machine.unwrap(), typing.clone(), || rng.u64(1..longest));
            assert!(sliced == whole, "seed {seed}, slices up to {longest}");
        }
        assert!(outcome(firmware.machine().unwrap(), typing, || 1 << 40) == whole, "seed {seed}");
    }
}
