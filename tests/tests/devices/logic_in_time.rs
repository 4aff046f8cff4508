//! Logic that sleeps between changes, against a model that is ticked in every state.

use fastrand::Rng;
use romlift_runtime::DeviceSpec;

use crate::logic::bench;
use crate::rig::{Rig, chip};

/// The two counters, and the input port.
type Values = [u32; 3];
type Operator = fn(u32, u32) -> u32;
type Model = Box<dyn Fn(Values) -> u32>;

fn expression(random: &mut Rng, depth: u32) -> (String, Model) {
    if depth == 0 {
        let (choice, number) = (random.usize(..5), random.u32(1..40));
        return match ["a", "b", "i.D"].get(choice) {
            Some(name) => (name.to_string(), Box::new(move |values| values[choice])),
            None => (format!("(0x{number:02X} + 0)"), Box::new(move |_| number)),
        };
    }
    let operators: [(&str, Operator); 13] = [
        ("L + R", u32::wrapping_add),
        ("L - R", u32::wrapping_sub),
        ("L * R", u32::wrapping_mul),
        ("L / (R | 0x01)", |l, r| l / (r | 1)),
        ("L % (R | 0x01)", |l, r| l % (r | 1)),
        ("L >> (R & 0x03)", |l, r| l >> (r & 3)),
        ("L & R", |l, r| l & r),
        ("L ^ R", |l, r| l ^ r),
        ("{0x0, L == R}", |l, r| (l == r).into()),
        ("{0x0, L < R}", |l, r| (l < r).into()),
        ("{0x0, L <= R}", |l, r| (l <= r).into()),
        ("L[2] ? R : 0x05", |l, r| if l & 4 != 0 { r } else { 5 }),
        ("L[3:1] + R", |l, r| (l >> 1 & 7).wrapping_add(r)),
    ];
    let (form, apply) = operators[random.usize(..operators.len())];
    let depths = [random.u32(..depth), random.u32(..depth)];
    let [(left, l), (right, r)] = depths.map(|depth| expression(random, depth));
    let text = format!("({})", form.replace('L', &left).replace('R', &right));
    (text, Box::new(move |values| apply(l(values), r(values))))
}

#[test]
fn no_change_is_slept_through() {
    let mut random = Rng::with_seed(1);
    let mut compared = 0;
    for _ in 0..400 {
        let (text, model) = expression(&mut random, 3);
        let counter = |name, clock: &str| DeviceSpec::new(name, "counter").set("clock", clock);
        let sampler =
            DeviceSpec::new("s", "register").set("clock", "crystal / 14").set("next", "x");
        let board = bench()
            .device(counter("a", "crystal / 2").set("modulo", 100).set("enable", "!i.D0"))
            .device(counter("b", "crystal / 6").set("modulo", "20 + i.D1"))
            .device(chip("buffer").set("read", "x"))
            .device(sampler)
            .signal("x", &text);
        let is_wired = random.bool();
        let board = if is_wired { board.wire("o.D", "x[7:0]") } else { board };
        // Some are refused, as one that divides by a constant 0 is.
        if romlift_runtime::Bus::new(&board, &[], Vec::new()).is_err() {
            continue;
        }
        compared += 1;
        let mut rig = Rig::new(&board);
        let ([mut a, mut b, mut input], mut sample) = ([0; 3], 0);
        for time in 1..300 {
            if time % 7 == 0 {
                sample = model([a, b, input]) as u8;
            }
            a = (a + (!input & 1)) % 100;
            if time % 3 == 0 {
                b = if b + 1 >= 20 + (input >> 1 & 1) { 0 } else { b + 1 };
            }
            if random.u8(..40) == 0 {
                input = random.u32(..32);
                rig.at(time).drive("i.D", input as u8);
            }
            let seen = if is_wired { rig.at(time).level("o.D") } else { rig.at(time).read(0) };
            assert_eq!(
                (seen, rig.level("s")),
                (model([a, b, input]) as u8, sample),
                "{text} at {time}"
            );
        }
    }
    assert!(compared > 350, "{compared}");
}
