//! How a port words what firmware spells in a roundabout way.

use std::fmt::Write;

use crate::crate_under_test::Ported;

const BOARD: &str = r#"
cpu = "upd7810"
crystal = "12 MHz"
memory = [{ kind = "rom", range = "0000-1FFF" }, { kind = "ram", range = "8000-80FF" }]
"#;

/// A routine's instructions, and words of its function. Each finds a byte in A.
#[rustfmt::skip]
const CASES: &[(&str, &str)] = &[
    ("LBCD 8000H ! ADINC C,40 ! INR B ! NOP ! SBCD 8002H", "(0x8002, self.word(0x8000).wrapping_add(40))"),
    ("LBCD 8000H ! ADI B,12 ! SBCD 8002H", "self.word(0x8000).wrapping_add(0x0C00)"),
    ("MOV B,A ! GTI A,80H ! JR below ! SUI A,80H ! JR done !below: MVI A,80H ! SUB A,B !done: MOV 8002H,A", ".abs_diff(0x80)"),
    ("LHLD 8000H ! LDAX H+5 ! ANI A,0FBH ! STAX H+5", "self.clear_bits(pointer.at(5), 0x04)"),
    ("ORI MKL,0FFH", "{ self.hw.set_bits(MKL, 0xFF); }"),
    ("INR A ! NOP ! SKN HC ! MOV PB,A", "value & 0x0F == 0x0F"),
    (
        "MVI B,7 ! OFFI A,1 ! JR put ! MVI B,8 ! OFFI A,2 ! JR put ! MOV B,8003H !put: MOV 8002H,B",
        "!= 0 { 7 } else if",
    ),
];

fn source(routines: &[String]) -> String {
    let mut text = "LXI SP,8100H\nagain:\n".to_owned();
    for number in 0..routines.len() {
        _ = writeln!(text, "MOV A,PA\nCALL case{number}");
    }
    text += "JMP again\nORG 100H\n";
    for (number, routine) in routines.iter().enumerate() {
        _ = writeln!(text, "case{number}:\n{}\nRET", routine.replace('!', "\n"));
    }
    text.lines().map(|it| format!("{}{it}\n", if it.contains(':') { "" } else { " " })).collect()
}

/// Each method's name and text, with single spaces.
fn methods(port: &Ported) -> Vec<String> {
    let text: String = port.routine_files().iter().map(|it| port.sandbox.read_text(it)).collect();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    text.split(" fn ").map(str::to_owned).collect()
}

#[test]
fn idioms_read_as_a_person_would_write_them_and_a_long_match_is_cut_into_parts() {
    let mut routines: Vec<String> = CASES.iter().map(|case| case.0.to_owned()).collect();
    let arm = |arm| (0..8).map(move |at| format!("MVI A,{arm} ! MOV 80{at}0H,A ! "));
    let arms = (0..16).map(|it| format!("arm{it}: {}RET ! ", arm(it).collect::<String>()));
    let table = (0..16).map(|it| format!("DW arm{it} ! "));
    routines.push(format!(
        "ANI A,0FH ! SLL A ! TABLE ! JB ! {}",
        table.chain(arms).collect::<String>().replace("! arm", "!arm")
    ));
    let port = Ported::from_source(BOARD, &source(&routines), "");
    port.build_library().build_tests().passes_its_tests();

    let methods = methods(&port);
    let method =
        |number| methods.iter().find(|it| it.starts_with(&format!("case{number}("))).unwrap();
    for (number, (_, words)) in CASES.iter().enumerate() {
        assert!(method(number).contains(words), "`{words}` is not in: {}", method(number));
    }
    let dispatcher = method(CASES.len());
    assert!(dispatcher.contains("3 => self.case7_arm3(),"), "{dispatcher}");
}

#[test]
fn a_guess_that_nothing_leads_to_is_left_out_until_a_hint_names_it() {
    let source = "
        LXI SP,8100H
again:  CALL go
        JR again
go:     LBCD 8000H
        JB
        ORG 100H
        DW one,two,three,one
one:    MVI A,1
        MOV PB,A
        RET
two:    MVI A,2
        MOV PB,A
        RET
three:  MVI A,3
        MOV PB,A
        RET
    ";
    let port = Ported::from_source(BOARD, source, "");
    let has_two = |port: &Ported| methods(port).iter().any(|it| it.starts_with("two("));
    let left_out = port.report()["totals"]["left_out"].as_u64().unwrap();
    assert!(left_out >= 3 && !has_two(&port), "{}", port.report()["routines"]);
    assert!(port.sandbox.read_text("port/README.md").contains(&format!("leads to: {left_out}.")));

    port.sandbox.write("hints.toml", "[[entry]]\naddress = 0x010D");
    let port = Ported::new(port.sandbox, "firmware.asm --board board.toml --hints hints.toml");
    assert!(has_two(&port));
}
