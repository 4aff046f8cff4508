//! Logic in a board file: what is refused, and where.

use crate::{check_faults, parse};

const BOARD: &str = r#"cpu = "i8080"
crystal = "19.968 MHz"
divider = 10
interrupt_opcode = "half ? 0xD7 : 0xCF"
memory = { kind = "rom", range = "0000-1FFF", bank = { signal = "half", value = 0 } }
device = [
    { name = "in", kind = "input", ports = 1, when = "!half" },
    { name = "line", kind = "counter", clock = "rows", bits = 9, modulo = 262 },
    { name = "irq", kind = "register", bits = 1, clock = "line == 96", next = 1, clear = "INTA" },
    { name = "port", kind = "buffer", ports = 2, read = "line >> offset" },
    { name = "mine", kind = "custom" },
]
[logic]
rows = "crystal / 1280"
half = "line[7]"
coin = "in.D0"
theirs = "(mine.A ^ mine.B) << 1"
[wires]
INTR = "irq"
in.D1 = "coin & half"
in.D2 = "in.D1"
[inputs]
coin = 1
"#;

/// What is changed, to what, and the cause. The line that is changed is to blame.
#[rustfmt::skip]
const FAULTS: &[(&str, &str, &str)] = &[
    ("divider = 10", "divider = 0", "from 1 to 1024"),
    ("0xD7 :", "0x1D7 :", "this has 9 bits, but an opcode has 8"),
    ("half ?", "line ?", "before `?` must be one bit, but has 9"),
    ("\"!half\"", "\"!line\"", "`when` must be one bit"),
    ("\"!half\"", "\"~half\"", "`!` to invert"),
    ("clock = \"rows\", ", "", "`counter` needs the setting `clock`"),
    ("clock = \"rows\"", "clock = 60", "must be an expression"),
    ("\"rows\"", "\"row\"", "did you mean `rows`"),
    ("\"rows\"", "\"crystal & half\"", "gate it with `enable`"),
    ("bits = 9", "bits = 8", "cannot count so far"),
    ("bits = 9", "bits = 33", "from 1 to 32"),
    ("modulo", "next", "has no setting `next`"),
    ("next = 1, ", "", "`clock` needs the setting `next`"),
    ("next = 1", "next = \"data\"", "known only in `read`"),
    ("line == 96", "line & 3 == 1", "so write `(x & 3) == 1`"),
    ("line == 96", "crystal", "at most one period in a state"),
    ("line == 96", "line-1 == 96", "a minus sign needs a space"),
    ("\"INTA\"", "\"in\"", "as `in.PIN`"),
    ("\"port\"", "\"intr\"", "the name `intr` is taken"),
    ("ports = 2, ", "", "`read` needs `ports` or `memory`"),
    ("line >> offset", "line | half", "one bit on one side and 9 on the other"),
    ("line >> offset", "{line - 1, half}", "more than 32 bits"),
    ("line >> offset", "line offset", "expected an operator before `offset`"),
    ("line >> offset", "0x100000000", "up to 32 bits"),
    ("line >> offset", "line[0:7]", "starts with the highest: `[7:0]`"),
    ("line >> offset", "line & !4", "would invert only 3 bits"),
    ("line >> offset", "line & !(1 << line[1:0])", "`!(0x01 << n)`"),
    ("crystal / 1280", "crystal / 0", "divides by 0"),
    ("crystal / 1280", "crystal * 2", "can only be divided"),
    ("crystal / 1280", "2 GHz", "not from 1 Hz to 1 GHz"),
    ("line[7]", "line[9]", "9 bits has no bit 9"),
    ("line[7]", "!half", "this is a loop: `half` follows `half`"),
    ("coin = \"in", "irq = \"in", "the name `irq` is taken"),
    ("INTR = \"irq\"", "INTR = \"line\"", "this has 9 bits, but `INTR` has 1"),
    ("INTR = ", "half = ", "`half`"),
    ("coin & half", "in.D2 & half", "`in.D1` follows `in.D2` follows `in.D1`"),
];

#[test]
fn each_fault_is_shown_at_its_line() {
    assert_eq!(parse(BOARD).unwrap().states_per_second(), 1_996_800.0);
    check_faults(BOARD, FAULTS);
}

#[test]
fn huge_expressions_are_refused() {
    let doubling: String = (0..40).map(|n| format!("s{} = 's{n} + s{n}'\n", n + 1)).collect();
    for (logic, cause) in [
        (format!("s0 = 'line'\n{doubling}"), "more than 1000 operations"),
        (format!("a = '{}'\n", "(".repeat(100_000)), "more than 48 deep"),
        (format!("a = '{}1'\n", "line + ".repeat(100_000)), "more than 1000 operations"),
    ] {
        let error = parse(&BOARD.replace("[wires]", &format!("{logic}[wires]"))).unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}");
    }
}

#[test]
fn a_mangled_expression_is_opened_or_refused_by_name() {
    let words: Vec<&str> =
        "line half rows coin in.D in.D0-3 port port.RD crystal INTA 0 1 31 32 33 \
        0xFFFFFFFF 1.5kHz 0.Hz $ µ ( ) [ ] { } , : ? ! & | ^ + - * / % << >> == < >= [0] [7:4]"
            .split(' ')
            .collect();
    let (mut random, mut opened) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..300 {
        let text: Vec<&str> =
            (0..random.usize(..6)).map(|_| words[random.usize(..words.len())]).collect();
        let old = random.choice(["line >> offset", "line == 96", "coin & half"]).unwrap();
        match parse(&BOARD.replace(old, &text.join(" "))) {
            Ok(_) => opened += 1,
            Err(error) => assert!(error.to_string().contains("test.toml"), "{error}"),
        }
    }
    assert!(opened > 5, "{opened}");
}
