//! Seeded random programs give the same results natively as interpreted.

use std::collections::BTreeSet;

use romlift::internal::Regions;
use romlift_runtime::{Cpu, isa};
use romlift_tests::random::{self, Case, Recipe};
use romlift_tests::scratch;

/// Every guard and optimisation of the emitter, each of which must be put to the test.
#[rustfmt::skip]
const SHAPES: [&str; 24] = [
    ".page(", ".stack(", ".ram(", ".bank(", ".watched()", ".earlier(", ".select(", ".when(", ".refund(", ".delay(",
    "for _ in", ".block_move(", ".call_to(", ".call_if(", ".computed(", ".interpret(", ".wake(", ".load(",
    "#[inline(always)]", "})? || m", ".nested()", ".go(", ".call_patched(", "hot!(",
];

/// A board, a fragment, a text in its translation, and a wrong text.
type Fault = (usize, &'static str, &'static str, &'static str);

/// One for each check and shortcut of hot regions. A fault that shows also proves that they ran.
#[rustfmt::skip]
const REGION_FAULTS: [Fault; 12] = [
    // The deadline, at the start and before each further pass.
    (0, "ADI A,#|~", "if !m.may_start(", "if false && !m.may_start("),
    (0, "MOV B,A|@a: ADD A,B|DCR B|JR @a", "if spare >= ", "if true || spare >= "),
    // Code that a store through a pointer changes.
    (4, "LXI H,@a|SHLD ram+50|CALL @b|JMP @c|@b: DI|LHLD ram+50|MOV A,M|XRI 1|MOV M,A|CALL @a|RET|@a: INR D|RET|@c: NOP", ".with_regions(hot::WATCHED)", ".with_regions(&hot::WATCHED[..0])"),
    // A store that puts back a byte of code.
    (4, "LXI H,@a|SHLD ram+50|CALL @b|JMP @c|@b: DI|LHLD ram+50|MVI B,3|@d: MOV A,M|XRI 1|MOV M,A|CALL @a|DCR B|JNZ @d|RET|@a: INR D|RET|@c: NOP", "&& !m.restores_code(", "&& false && !m.restores_code("),
    // A loop that the interpreter hands over to.
    (0, "MOV B,A|@a: ADD A,B|DCR B|JR @a", "Ok(or_behind(", "Ok(1 + or_behind("),
    // Stores and loads that reach a device.
    (1, "MVI H,28H|STAX H|MOV A,0C000H", "if !m.stores_plainly(t", "if false && !m.stores_plainly(t"),
    (5, "MVI D,0F0H|LDAX D|ADD B|MOV B,A", "if !m.loads_plainly(", "if false && !m.loads_plainly("),
    // Slots of the stack in locals, against a pointer and against a constant address.
    (4, "PUSH B|LXI H,0|DAD SP|INR M|POP B", "|| frame.overlaps(", "|| false && frame.overlaps("),
    (4, "PUSH B|STA stack-3|POP D|INR A", "if frame.overlaps(", "if false && frame.overlaps("),
    // A stack in ROM, where the frame's check must fail.
    (5, "LXI SP,7F00H|@a: PUSH B|POP D|DCR C|JNZ @a|LXI SP,stack|JMP AGAIN", "m.frame(", "m.frame(0x0400 + "),
    // Conditions without a branch, and the time of an unrolled loop's test.
    (0, "?|ADI A,#", "select(holds", "select(!holds"),
    (0, "MVI B,2|@a: XRI A,#|DCR B|JR @a", "spare -= 10;", "spare -= 9;"),
];

const PLAIN: Recipe =
    Recipe { programs: 4, fragments: 12, regions: Regions::Promising, only: None };

/// An image of one kind of fragment, with one thing wrong in the files under a path.
fn with_fault_in(path: &str, regions: Regions, seed: u64, fault: Fault) -> Case {
    let (board, only, right, wrong) = fault;
    let recipe = Recipe { programs: 2, fragments: 2, regions, only: Some(only) };
    let mut case = random::cases(seed, board..board + 1, recipe).remove(0);
    let files =
        case.files.iter_mut().filter(|(own, text)| own.starts_with(path) && text.contains(right));
    let changed = files.map(|(_, text)| *text = text.replace(right, wrong));
    assert_ne!(changed.count(), 0, "nothing in {path} has {right}");
    case
}

/// The same image again, with one thing wrong in its translation.
fn with_fault(seed: u64, right: &str, wrong: &str) -> Case {
    let mut case = random::cases(seed, 0..1, PLAIN).remove(0);
    let code = case.files.iter_mut().filter(|(path, _)| path.starts_with("src/code/"));
    let (_, text) = code.into_iter().find(|(_, text)| text.contains(right)).expect(right);
    *text = text.replace(right, wrong);
    case
}

#[test]
fn random_programs_agree_and_injected_faults_are_found() {
    let folder = scratch("random");
    let mut cases = random::cases(1, 0..8, Recipe { programs: 70, fragments: 16, ..PLAIN });
    let everywhere =
        Recipe { programs: 20, fragments: 4, regions: Regions::Everywhere, only: None };
    cases.extend(random::cases(11, 0..8, everywhere));
    // A name that only a test without effect uses must not make the crate warn.
    let only = Some("@a: MVI V,HIGH @a|BIT 5,@a|NOP");
    cases.extend(random::cases(20, 0..1, Recipe { programs: 2, fragments: 2, only, ..PLAIN }));
    cases.extend(
        (200..)
            .zip(REGION_FAULTS)
            .map(|(seed, fault)| with_fault_in("src/", Regions::Everywhere, seed, fault)),
    );
    // The µPD7810's code in RAM, on the chip and outside it.
    let calls_ram = "LXI H,ram+48|MVIX H,41H|INX H|MVIX H,0|INX H|MVIX H,0B8H|CALL ram+48";
    let in_ram = [0, 1].map(|board| (board, calls_ram, "m.a = m.inr(m.a);", "m.a = m.dcr(m.a);"));
    cases.extend(
        [300, 301]
            .into_iter()
            .zip(in_ram)
            .map(|(seed, fault)| with_fault_in("src/guessed/", Regions::Promising, seed, fault)),
    );
    cases.extend([
        with_fault(100, "m.add(", "m.adc("),
        with_fault(101, "m.exx();", "m.exx(); m.refund(1);"),
        with_fault(102, "PB, Machine::xor, 0x01", "PB, Machine::xor, 0x03"),
    ]);
    let reports = random::fight(&folder, &cases, false);
    let (sound, faulty) = reports.split_at(17);

    assert_eq!(random::differences(&folder, sound), [""; 0]);
    let missed =
        (0..faulty.len()).filter(|&at| random::differences(&folder, &faulty[at..=at]).is_empty());
    assert_eq!(missed.collect::<Vec<_>>(), [0; 0], "each injected fault must show");
    assert_eq!(faulty.len(), REGION_FAULTS.len() + 5);
    let sound = &sound[..8];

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
