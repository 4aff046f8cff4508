//! Which interrupt vectors count, and what their handlers do to proofs.

use crate::found::{Found, ROM_8080};

/// A µPD7810 with a handler in every maskable slot.
fn upd7810(set_up: &str) -> Vec<&'static str> {
    let slots: String = (1..=5).map(|slot| format!(" ORG {} / EI / RETI\n", 8 * slot)).collect();
    let source = format!(" JMP start\n{slots} ORG 100H\nstart: {set_up}\nidle: JR idle");
    Found::new("upd7810", &source).vectors()
}

#[test]
fn a_vector_needs_ei_and_an_open_mask() {
    assert_eq!(upd7810("MVI MKL,0"), [""; 0]);
    assert_eq!(upd7810("EI"), [""; 0]);
    assert_eq!(upd7810("ANI MKL,0FBH / EI"), ["INTT0/INTT1"]);
    assert_eq!(upd7810("MVI A,0FCH / MOV MKH,A / EI"), ["INTEIN/INTAD", "INTSR/INTST"]);
    assert_eq!(upd7810("MOV A,MKL / ANI A,0F7H / MOV MKL,A / EI"), ["INT1/INT2"]);
}

#[test]
fn restoring_saved_masks_opens_nothing() {
    assert_eq!(
        upd7810("EI / MOV A,MKL / PUSH V / ORI MKL,0FFH / MVI A,0 / POP V / MOV MKL,A"),
        [""; 0]
    );
}

#[test]
fn an_unknown_mask_opens_the_slots_that_hold_handlers() {
    let source = " JMP start / ORG 8 / JMP tick / ORG 10H / DB 0C5H,1,2,4,8,16,32,64
 ORG 100H\nstart: MOV A,PA / MOV MKL,A / EI\nidle: JR idle\ntick: EI / RETI";
    let found = Found::new("upd7810", source);
    assert_eq!(found.vectors(), ["INTT0/INTT1"]);
    assert_eq!(found.analysis.unused_vectors.len(), 5);
}

#[test]
fn a_handler_can_open_another_vector() {
    let source = " JMP start / ORG 8 / ANI MKH,0FBH / EI / RETI / ORG 28H / EI / RETI
start: ANI MKL,0FDH / EI\nidle: JR idle";
    assert_eq!(Found::new("upd7810", source).vectors(), ["INTT0/INTT1", "INTSR/INTST"]);
}

#[test]
fn nmi_counts_unless_other_code_runs_through_its_slot() {
    let vectors = |source| Found::new("upd7810", source).vectors();
    assert_eq!(vectors("start: JMP start / NOP / RETI"), ["NMI"]);
    assert_eq!(vectors("start: LXI SP,0 / NOP / PUSH B / POP B / JMP start"), [""; 0]);
    assert_eq!(vectors("start: JMP start / DB 0,0,0,0,0 / EI / RETI"), [""; 0]);
}

#[test]
fn sim_opens_the_8085s_vectors() {
    let vectors = |value| {
        let slots = " ORG 2CH / EI / RET / ORG 34H / EI / RET / ORG 3CH / EI / RET";
        let source = format!(" MVI A,{value} / SIM / EI\nidle: JMP idle\n{slots}");
        Found::new(&ROM_8080.replace("8080", "8085"), &source).vectors()
    };
    assert_eq!(vectors("0DH"), ["RST 6.5"]);
    assert_eq!(vectors("0C0H"), [""; 0]);
}

#[test]
fn a_live_opcode_opens_the_restarts_that_it_can_give() {
    let vectors = |opcode: &str| {
        let slots: String = (1..8).map(|n| format!(" ORG {} / NOP / EI / RET\n", 8 * n)).collect();
        let board = format!(
            "cpu = 'i8080'\ncrystal = '18 MHz'\ninterrupt_opcode = '{opcode}'
memory = {{ kind = 'rom', range = '0000-0FFF' }}\ndevice = {{ name = 'i', kind = 'input' }}
logic.irq = 'INTR'\nwires.irq = 'i.D != 0'"
        );
        Found::new(&board, &format!(" JMP start\n{slots}start: EI\nidle: JMP idle")).vectors()
    };
    let restarts = |numbers: &[u8]| Vec::from_iter(numbers.iter().map(|n| format!("RST {n}")));
    assert_eq!(vectors("i.D7 ? 0xD7 : 0xCF"), restarts(&[1, 2]));
    assert_eq!(vectors("0xE7 | {i.D1, i.D0} << 3"), restarts(&[4, 5, 6, 7]));
    assert_eq!(vectors("0xCF + 16 * i.D0-1"), restarts(&[1, 3, 5, 7]));
}

#[test]
fn a_handler_that_changes_the_index_spoils_the_proof() {
    let with_handler = |handler| {
        let source = format!(
            " JMP start / ORG 8 / {handler} / EI / RETI / ORG 100H
start: LXI SP,0 / ANI MKL,0FDH / EI\nmain: MOV A,PA / ANI A,2 / TABLE\nsite: JB / DW c0,c1\nc0: JR main\nc1: JR main"
        );
        Found::new("upd7810", &source)
    };
    with_handler("PUSH V / MVI A,4 / POP V").goes_to("c0 c1", true);
    with_handler("EXA / MVI A,4 / EXA").goes_to("c0 c1", true);
    with_handler("MVI D,4").goes_to("c0 c1", true);
    assert!(with_handler("MVI A,4").goes_to("c0 c1", false).reason().contains("interrupt handler"));
}

#[test]
fn code_follows_a_halt_only_if_it_can_end() {
    Found::new(ROM_8080, " HLT\ntext: DB 'AB' / RET").does_not_prove("text");
    Found::new(ROM_8080, "idle: EI / HLT\nwoken: JMP idle").proves("woken");
    Found::new("upd7810", "idle: DI / HLT\nwoken: JMP idle").proves("woken");
}
