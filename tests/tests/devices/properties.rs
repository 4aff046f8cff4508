//! What must hold for every chip, whatever a program does to it.

use fastrand::Rng;
use romlift_runtime::{Archive, Board, DeviceSpec, Select, Space};

use crate::rig::{Rig, board, chip, chip_at};

const KINDS: [&str; 11] =
    ["6850", "8155", "8212", "8214", "8251", "8253", "8255", "8257", "8259", "keyboard", "display"];

fn boards() -> impl Iterator<Item = Board> {
    let timed = board().device(chip_at("pit", "8253", 4)).device(chip("8251").set("pause", 1));
    let terminal = board().device(chip("terminal").set("baud", 50_000));
    let plain = KINDS.into_iter().map(|kind| board().device(chip(kind)));
    let crt = board().device(chip("8275").set("clock", 1_000_000));
    let nvr = board().device(chip("er1400")).clock("it.CLK", 10_000);
    let video = ["dc011", "dc012", "vt100-keyboard"].map(|kind| board().device(chip(kind)));
    let digits = ["8279", "seven-segment"].map(|kind| board().device(chip(kind)));
    plain
        .chain(digits)
        .chain([with_logic()])
        .chain(video)
        .chain([crt, nvr])
        .chain([timed.wire("it.TXC", "pit.OUT0").wire("it.RXC", "pit.OUT0"), terminal])
}

/// A counter, with a register that samples it and a gated latch, on free inputs.
fn with_logic() -> Board {
    let counter = chip("counter").set("clock", "crystal / [7, 900][i.D0]").set("clear", "i.D == 3");
    let register = DeviceSpec::new("r", "register").select(Select::ports(8..=8));
    board()
        .device(counter.set("modulo", "r | 0x10").set("read", "it >> offset"))
        .device(register.set("clock", "it == 9").set("next", "r + i.D").set("after_read", "r >> 1"))
        .device(DeviceSpec::new("l", "latch").select_when(Select::ports(0..=1), "it[3]"))
        .device(DeviceSpec::new("i", "input"))
        .signal("sum", "it + l.Q")
        .with_interrupt_expression("sum[7:0]")
}

/// Does something at random, and gives what it read.
fn act(rig: &mut Rig, rng: &mut Rng) -> u8 {
    let (port, value) = (rng.u8(0..9), rng.u8(..) >> (4 * rng.u8(0..2)));
    match rng.u8(0..10) {
        0..4 => _ = rig.write(port, &[value]),
        4..6 => return rig.read(port),
        6 => _ = rig.wait(1 << rng.u8(0..10)),
        7 => {
            let inputs = rig.bus.signals().into_iter().map(|(name, _)| name);
            let inputs: Vec<_> = inputs.filter(|it| rig.bus.input_signal(it).is_ok()).collect();
            if let Some(pin) =
                rng.choice(inputs.iter().filter(|it| !it.ends_with("RESET")).collect::<Vec<_>>())
            {
                rig.drive(pin, value & rig.bus.signal(pin).unwrap().max());
            }
        }
        8 => return rig.acknowledge()[1],
        _ => _ = rig.pipe(&[value]),
    }
    0
}

#[test]
fn a_loaded_state_goes_on_as_the_saved_one_does() {
    for (seed, board) in (0..).zip(boards()) {
        let (mut rig, mut rng) = (Rig::new(&board), Rng::with_seed(seed));
        rig.record();
        for _ in 0..40 {
            let mut twin = Rig::new(&board);
            assert!(Archive::load(
                &mut twin.record().bus,
                &Archive::save(&mut rig.bus),
                Archive::VERSION
            ));
            (twin.now, twin.memory) = (rig.now, rig.memory.clone());
            let [one, other] = [&mut rig, &mut twin].map(|rig| {
                let mut rng = rng.clone();
                let reads: Vec<u8> = (0..50).map(|_| act(rig, &mut rng)).collect();
                (reads, rig.output(), rig.bus.drain_pin_changes().collect::<Vec<_>>())
            });
            assert_eq!(one, other, "{}", board.devices[0].kind);
            rng = rng.fork();
        }
    }
}

#[test]
fn recording_the_pins_changes_nothing_that_a_program_sees() {
    for (seed, board) in (0..).zip(boards()) {
        let [one, other] = [false, true].map(|records| {
            let (mut rig, mut rng) = (Rig::new(&board), Rng::with_seed(seed));
            rig.bus.record_pins(records);
            let reads: Vec<u8> = (0..3000).map(|_| act(&mut rig, &mut rng)).collect();
            (reads, rig.output())
        });
        assert_eq!(one, other, "{}", board.devices[0].kind);
    }
}

#[test]
fn recording_a_timer_brings_no_deadline_closer() {
    for kind in ["8253", "8155"] {
        let [one, other] = [false, true].map(|records| {
            let (mut rig, mut rng) = (Rig::with(chip(kind)), Rng::with_seed(1));
            rig.bus.record_pins(records);
            let deadline = |_| {
                act(&mut rig, &mut rng);
                rig.wait(0).bus.next_event()
            };
            (0..3000).map(deadline).collect::<Vec<_>>()
        });
        assert_eq!(one, other, "{kind}");
    }
}

#[test]
fn a_steady_register_keeps_its_value_until_the_next_event() {
    for (seed, board) in (0..).zip(boards()) {
        let (mut rig, mut rng) = (Rig::new(&board), Rng::with_seed(seed));
        for _ in 0..3000 {
            act(&mut rig, &mut rng);
            let port = rng.u8(0..9);
            if rig.wait(0).bus.steady(Space::Io, port.into()) {
                let (until, value) = (rig.bus.next_event(), rig.read(port));
                // Logic sets the event that ends a value only once that is read.
                let until = if rig.bus.has_logic() { rig.bus.next_event() } else { until };
                assert_eq!(rig.bus.next_event(), until, "{}", board.devices[0].kind);
                let later = rig.at((until - 1).min(rig.now + 500)).read(port);
                assert_eq!(later, value, "{} port {port}", board.devices[0].kind);
            }
        }
    }
}

#[test]
fn a_damaged_state_is_refused_or_runs_without_a_panic() {
    for (seed, board) in (0..).zip(boards()) {
        let (mut rig, mut rng) = (Rig::new(&board), Rng::with_seed(seed));
        let mut accepted = 0;
        for _ in 0..150 {
            (0..10).for_each(|_| _ = act(&mut rig, &mut rng));
            let mut bytes = Archive::save(&mut rig.bus);
            let place = rng.usize(..bytes.len());
            bytes[place] = rng.u8(..);
            let mut twin = Rig::new(&board);
            if Archive::load(&mut twin.bus, &bytes, Archive::VERSION) {
                accepted += 1;
                twin.now = rig.now;
                for port in 0..9 {
                    twin.wait(50);
                    twin.bus.read(Space::Io, port, twin.now, &mut *twin.memory);
                    twin.write(port as u8, &[rng.u8(..)]).acknowledge();
                }
                twin.bus.screens(&*twin.memory);
            }
        }
        assert!(accepted > 0);
    }
}
