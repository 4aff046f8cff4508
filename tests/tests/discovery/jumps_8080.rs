//! The 8080's computed jumps, and code that patches itself.

use romlift::internal::{Exit, Patch};

use crate::found::{Found, ROM_8080};

const CASES: &str = "
c0: INR B / RET
c1: INR C / RET
c2: DCR B / RET
c3: DCR C / RET
";
const LOOK_UP: &str = "ADD A / MOV E,A / MVI D,0 / LXI H,tab / DAD D / MOV E,M / INX H / MOV D,M";

fn on(board: &str, body: &str) -> Found {
    let main = " LXI SP,0F000H / JMP main / ORG 100H\nmain: IN 0 / CALL body / JMP main";
    Found::new(board, &format!("{main}\nbody: {body}{CASES}"))
}

fn routine(body: &str) -> Found {
    on(ROM_8080, body)
}

#[test]
fn pchl_goes_through_a_table() {
    let table = format!("{LOOK_UP} / XCHG\nsite: PCHL\ntab: DW c0,c1,c2,c3");
    routine(&format!("CPI 3 / RNC / {table}")).goes_to("c0 c1 c2", true).does_not_prove("c3");
    routine(&format!("SUI '1' / RM / CPI 2 / RP / ANI 7FH / {table}")).goes_to("c0 c1", true);
    routine(&format!("RLC / RLC / ANI 3 / {table}")).goes_to("c0 c1 c2 c3", true);
    routine(&table).goes_to("c0 c1 c2 c3", false);
}

#[test]
fn a_carry_into_the_high_byte_is_followed() {
    let body = "ANI 6 / LXI H,tab / ADD L / MOV L,A / JNC same / INR H
same: MOV A,M / INX H / MOV H,M / MOV L,A
site: PCHL / ORG 1FCH
tab: DW c0,c1,c2,c3";
    routine(body).goes_to("c0 c1 c2 c3", true);
}

#[test]
fn cases_beyond_the_next_routine_are_found() {
    let body = format!(
        "CALL next / CPI 2 / RNC / {LOOK_UP} / XCHG\nsite: PCHL\ntab: DW near,c3\nnear: RET\nnext: IN 1 / RET"
    );
    let found = routine(&body);
    found.goes_to("near c3", true);
    let owner = &found.analysis.routines[&found.node("body").place];
    assert!(owner.places.contains(&found.node("c3").place));
}

#[test]
fn push_and_ret_is_a_jump() {
    let found = routine(&format!("ANI 1 / {LOOK_UP} / PUSH D\nsite: RET\ntab: DW c2,c0,c1"));
    found.goes_to("c0 c2", true).does_not_prove("c1");
    assert!(!found.is_entry("c0"));
}

#[test]
fn a_pushed_return_address_is_code() {
    let found = routine("LXI H,back / PUSH H / JMP c0\nback: CALL c0 / RET");
    assert!(found.proves("back").is_entry("back"));
    routine("PUSH H / LXI H,back / XTHL\nsite: RET\nback: RET").goes_to("back", true);
}

#[test]
fn a_pushed_number_is_not_code() {
    routine("LXI H,c1 / PUSH H / CALL c0 / POP H / RET").does_not_prove("c1");
    let digits =
        "LXI H,c1 / PUSH H\nmore: PUSH B / DCR A / JNZ more\nshow: POP B / DCR C / JNZ show / RET";
    routine(digits).does_not_prove("c1");
}

#[test]
fn a_search_through_keys_finds_every_command() {
    let body = "LXI H,keys / MOV B,A
try: MOV A,M / ORA A / RZ / INX H / MOV E,M / INX H / MOV D,M / INX H / CMP B / JNZ try / XCHG
site: PCHL
keys: DB 'A' / DW c2 / DB 'B' / DW c0 / DB 'Q' / DW c3 / DB 0 / DW c1";
    let found = routine(body);
    let table = &found.goes_to("c0 c2 c3", true).analysis.tables[0];
    assert_eq!((table.first, table.entries, table.stride), (found.address("keys") + 1, 3, 3));
}

#[test]
fn a_search_in_a_helper_is_followed() {
    let body = "LXI H,keys / CALL find / RC
site: PCHL
find: MOV B,A
try: MOV A,M / CPI 1 / RC / INX H / MOV E,M / INX H / MOV D,M / INX H / CMP B / JNZ try / XCHG / RET
keys: DB 'A' / DW c2 / DB 'B' / DW c0 / DB 0";
    routine(body).goes_to("c0 c2", true);
}

#[test]
fn a_branch_that_only_hides_instructions_is_not_followed() {
    let found =
        routine("ORA A / JZ hidden / STC / DB 0D2H\nhidden: POP B / POP H\nbehind: JMP main");
    assert_eq!(found.proves("hidden behind").analysis.warnings, []);
}

#[test]
fn a_call_through_pchl_returns() {
    let body = "LXI H,c1 / CALL site / LXI H,c2 / CALL site\nback: RET\nsite: PCHL";
    routine(body).goes_to("c1 c2", true).proves("back");
    routine("LHLD 8000H / CALL site\nback: RET\nsite: PCHL").goes_to("", false).proves("back");
}

#[test]
fn both_readings_of_overlapping_instructions_are_code() {
    let found = routine("ORA A / JZ inner\nouter: DB 3EH\ninner: XRA A\nbehind: RET");
    assert_eq!(found.node("outer").bytes(), [0x3E, 0xAF]);
    assert_eq!(found.node("inner").bytes(), [0xAF]);
    let behind = Exit::Next(found.node("behind").place);
    assert_eq!([&found.node("outer").exit, &found.node("inner").exit], [&behind; 2]);
}

#[test]
fn a_table_in_ram_is_complete_only_if_nothing_is_seen_to_write_it() {
    let table = format!("ANI 1 / {LOOK_UP} / XCHG\nsite: PCHL\ntab: DW c0,c1");
    on("altair", &format!("STA 8000H / {table}")).goes_to("c0 c1", true);
    let found = on("altair", &format!("STAX B / {table}"));
    let targets = crate::found::targets_of(found.node("site")).unwrap();
    assert!(
        targets.complete && targets.assumptions.iter().any(|it| it.kind.name() == "table_intact")
    );
    let found = on("altair", &format!("LXI H,c3 / SHLD tab+2 / {table}"));
    assert!(!crate::found::targets_of(found.node("site")).unwrap().complete);
    assert!(found.origin("c3").is_some());
}

#[test]
fn stores_into_code_are_patches() {
    let found =
        on("altair", "STA port+1 / LXI H,opcode / MOV M,A\nport: OUT 0\nopcode: INR A\nplain: RET");
    let patches = ["port", "opcode", "plain"].map(|label| found.node(label).patch);
    assert_eq!(patches, [Patch::Operand, Patch::Opcode, Patch::None]);
    assert_eq!(routine("STA port+1\nport: OUT 0 / RET").node("port").patch, Patch::None);
}

#[test]
fn a_patched_jump_goes_where_the_store_says() {
    let body = format!("ANI 1 / {LOOK_UP} / XCHG / SHLD site+1\nsite: JMP c3\ntab: DW c0,c1");
    on("altair", &body).goes_to("c0 c1 c3", true);
    on("altair", "SHLD load+1\nload: LXI H,c0\nsite: PCHL").goes_to("c0", false);
}

#[test]
fn a_table_is_found_behind_an_index_that_is_a_whole_word() {
    let body = "LHLD 8000H / LXI B,tab / DAD B / MOV C,M / INX H / MOV H,M / MOV L,C
site: PCHL
tab: DW c0,c1,c2,c3";
    routine(body).goes_to("c0 c1 c2 c3", false);
}

#[test]
fn a_constant_index_survives_beside_an_unknown_half_of_its_pair() {
    let body = format!(
        "MOV B,A / MVI C,0 / ORA A / JZ both / CMA / MOV B,A / MVI C,2
both: MOV A,C / {LOOK_UP} / XCHG
site: PCHL
tab: DW c0,c1,c2,c3"
    );
    routine(&body).goes_to("c0 c2", true);
}

#[test]
fn a_jump_on_a_fixed_flag_is_not_followed_even_to_what_looks_like_code() {
    let found = routine(
        "ORA A / JZ hidden / XRA A / MOV B,A / DB 0C2H\nhidden: MVI A,1 / RET / ORG 13EH\nbait: INR A / RET",
    );
    found.proves("hidden").does_not_prove("bait");
}
