//! Entry points that nothing proves.

use romlift::internal::Origin;

use crate::found::{Found, ROM_8080};

#[test]
fn nothing_is_guessed_when_all_flow_is_known() {
    let found =
        Found::new(ROM_8080, "main: LXI H,dead / JMP main / ORG 200H\ndead: INR A / RET / DW dead");
    assert_eq!(found.origin("dead"), None);
}

#[test]
fn an_unknown_jump_makes_tables_likely_and_numbers_possible() {
    let source = " LXI D,tab / LXI B,named / LHLD 8000H / PCHL / ORG 200H
tab: DW one,two
one: INR A / RET
two: DCR A / RET / DB 0CBH
named: ADD A / RET
text: DB 'Plain words, which are not code.',0 / DW text";
    let found = Found::new(ROM_8080, source);
    let origins = ["one", "two", "named", "text"].map(|label| found.origin(label));
    assert_eq!(origins, [Some(Origin::Likely), Some(Origin::Likely), Some(Origin::Possible), None]);
}

#[test]
fn the_primitives_of_threaded_code_are_entries() {
    let source = " ORG 100H / LXI B,thread
next: LDAX B / INX B / MOV L,A / LDAX B / INX B / MOV H,A / MOV E,M / INX H / MOV D,M / XCHG / PCHL
 DB 83H,'DUP'\ndup: DW dupcode\ndupcode: POP H / PUSH H / PUSH H / JMP next
 DB 84H,'DROP'\ndrop: DW dropcode\ndropcode: POP H / JMP next
nest: INX D / MOV C,E / MOV B,D / JMP next
 DB 84H,'NOOP'\nnoop: DW nest,dup,drop\nthread: DW dup,noop";
    let found = Found::new("cpm", source);
    for label in ["dropcode", "nest"] {
        assert!(found.is_entry(label), "{label}");
    }
    assert!(found.origin("dupcode").is_some());
}

#[test]
fn a_pushed_address_is_an_entry_even_inside_an_instruction() {
    let source = " ORG 100H / LXI D,hidden / PUSH D / LHLD 8000H / DB 3EH
hidden: XRA A / INR A / PCHL";
    assert!(Found::new("cpm", source).is_entry("hidden"));
}
