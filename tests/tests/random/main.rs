//! Seeded random programs give the same results natively as interpreted.

use std::collections::BTreeSet;

use romlift_runtime::{Cpu, isa};
use romlift_tests::random::{self, Case};
use romlift_tests::scratch;

/// Every guard and optimisation of the emitter, each of which must be put to the test.
#[rustfmt::skip]
const SHAPES: [&str; 23] = [
    ".page(", ".stack(", ".ram(", ".bank(", ".watched()", ".earlier(", ".select(", ".when(", ".refund(", ".delay(",
    "for _ in", ".block_move(", ".call_to(", ".call_if(", ".computed(", ".interpret(", ".wake(", ".load(",
    "#[inline(always)]", "})? || m", ".nested()", ".go(", ".call_patched(",
];

/// The same image again, with one thing wrong in its translation.
fn with_fault(seed: u64, right: &str, wrong: &str) -> Case {
    let mut case = random::cases(seed, 1, 4, 12).remove(0);
    let code = case.files.iter_mut().filter(|(path, _)| path.starts_with("src/code/"));
    let (_, text) = code.into_iter().find(|(_, text)| text.contains(right)).expect(right);
    *text = text.replace(right, wrong);
    case
}

#[test]
fn random_programs_agree_and_injected_faults_are_found() {
    let folder = scratch("random");
    let mut cases = random::cases(1, 8, 70, 16);
    cases.extend([
        with_fault(100, "m.add(", "m.adc("),
        with_fault(101, "m.exx();", "m.exx(); m.refund(1);"),
        with_fault(102, "PB, Machine::xor, 0x01", "PB, Machine::xor, 0x03"),
    ]);
    let reports = random::fight(&folder, &cases, false);
    let (sound, faulty) = reports.split_at(8);

    assert_eq!(random::differences(&folder, sound), [""; 0]);
    assert_eq!(random::differences(&folder, faulty).len(), 3, "each injected fault must show");

    let text: String =
        cases[..8].iter().flat_map(|case| &case.files).map(|(_, text)| text.as_str()).collect();
    for shape in SHAPES {
        assert!(text.contains(shape), "no program was translated with {shape}");
    }

    let seen: BTreeSet<&String> = sound.iter().flatten().collect();
    let ran = |family: &str, cpu| {
        isa::forms(cpu)
            .iter()
            .map(|form| format!("ran {family} {:02X?}", Some(&form.opcode)))
            .collect()
    };
    let corners =
        ["before a victim", "in an overlay chain", "in BLOCK", "on the i8080", "on the i8085"];
    let wanted: [Vec<String>; 4] = [
        ran("upd7810", Cpu::Upd78c10),
        ran("i8080", Cpu::I8080),
        ran("i8085", Cpu::I8085),
        corners.map(|corner| format!("interrupt {corner}")).to_vec(),
    ];
    let missing: Vec<&String> =
        wanted.iter().flatten().filter(|line| !seen.contains(line)).collect();
    assert!(
        missing.is_empty(),
        "never seen: {}",
        missing.iter().map(|line| line.as_str()).collect::<Vec<_>>().join("\n")
    );

    for (index, report) in sound.chunks(1).enumerate() {
        let (native, interpreted) =
            (random::states(report, "native"), random::states(report, "interpreted"));
        println!("case {index}: {native} states native, {interpreted} interpreted");
        assert!(native > interpreted / 2, "case {index} hardly ran natively");
    }
}
