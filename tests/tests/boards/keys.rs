//! A key map, a sound and a screen's addresses in a board file: what is refused, and where.

use std::time::Duration;

use crate::{check_faults, parse};

const BOARD: &str = r#"cpu = "i8085"
crystal = "6 MHz"
sound = ["SOD", "in.D", "mean"]
memory = { kind = "rom", range = "0000-1FFF" }
device = [{ name = "in", kind = "input" }, { name = "m", kind = "key-matrix" },
    { name = "out", kind = "latch" }, { name = "dac", kind = "register", bits = 12 },
    { name = "tv", kind = "text", columns = 1, rows = 1, address = 0x1000, font_address = "1800" }]
logic = { tone = "440 Hz", sum = "in.D + out.Q", mean = "sum >> 1" }
wires.INTR = "SOD"
[typing]
hold = "1.5 ms"
console = true
[keys]
Shift = "in.D0"
"1 2 -- 4" = "m.ROW1"
"!" = ["Shift", "1"]
"#;

#[rustfmt::skip]
const FAULTS: &[(&str, &str, &str)] = &[
    ("\"SOD\",", "\"SOUND\",", "there is no pin `SOUND`"),
    ("\"SOD\",", "'dac',", "`speaker = \"dac[11:4]\"` in `[logic]`"),
    ("\"SOD\",", "'sum',", "`sum` has 9 bits"),
    ("\"SOD\",", "'out',", "did you mean `out.Q`?"),
    ("\"SOD\",", "'tone',", "`speaker = \"tone & PIN\"`"),
    ("\"SOD\",", "'out.Q0 & SOD',", "`speaker = \"out.Q0 & SOD\"`"),
    ("0x1000", "1000", "may be meant as hex or as decimal"),
    ("\"1800\"", "1800", "may be meant as hex or as decimal"),
    ("0x1000", "0x2000", "no memory at 2000H"),
    ("\"1.5 ms\"", "40", "such as \"40 ms\""),
    ("1.5 ms", "NaN s", "up to 60 s"),
    ("hold", "held", "did you mean `hold`"),
    ("in.D0", "SOD", "is an output"),
    ("in.D0", "INTR", "a pin that a wire drives"),
    ("in.D0", "in.D", "has 8 pins, but the names here are 1"),
    ("in.D0", "Shift", "lead to no pin"),
    ("\"in.D0\"", "[]", "presses 1 to 8 pins"),
    ("m.ROW1", "m.R1C0", "needs a group of pins"),
    ("-- 4", "-- 2", "the key `2` is given twice"),
    ("\"!\"", "\"\"", "a key needs a name"),
    ("\"1\"]", "\"3\"]", "no key or pin `3`"),
];

#[test]
fn each_fault_is_shown_at_its_line() {
    let map = parse(BOARD).unwrap().keys.unwrap();
    assert_eq!(
        (map.hold, map.console),
        (Duration::from_micros(1500), Some(Duration::from_secs(1)))
    );
    check_faults(BOARD, FAULTS);
}
