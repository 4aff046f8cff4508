//! Bounds against figures added up from the manuals' tables of states.

use romlift::internal::{SourceText, parse_hints};
use romlift_tests::project;
use serde_json::{Value, json};

use crate::{items, named, report, report_of};

const I8080_ROM: &str = "version = 1\ncpu = 'i8080'\ncrystal = '18 MHz'\ninterrupt_opcode = 0xFF
    [[memory]]\nkind = 'rom'\nrange = '0000-7FFF'\n[[memory]]\nkind = 'ram'\nrange = '8000-FFFF'\n";

/// Source with `;` between its instructions.
fn lines(source: &str) -> String {
    format!(" {}\n", source.replace(';', "\n "))
}

/// A program whose main loop calls `subject`.
fn calling(subject: &str) -> String {
    lines(&format!("LXI SP,0;main: CALL subject;JMP main;ORG 100H;subject: {subject}"))
}

fn states_of(report: &Value) -> Value {
    let states = &named(&report["routines"], "subject")["states"];
    json!([states["least"], states["most"]])
}

#[track_caller]
fn assert_states(board: &str, subject: &str, least: u64, most: u64) {
    assert_eq!(states_of(&report(board, &calling(subject))), json!([least, most]), "{subject}");
}

#[track_caller]
fn assert_cause(bound: &Value, kind: &str, address: u16) {
    assert_eq!(bound["most"], Value::Null, "{bound}");
    assert_eq!(
        json!([bound["causes"][0]["kind"], bound["causes"][0]["address"]]),
        json!([kind, address])
    );
}

#[test]
fn counted_loops_take_their_exact_time() {
    // MVI 7, DCR 5, JNZ 10, RET 10; LXI 10, DCX 5, MOV 5, ORA 4; PUSH 11, POP 10.
    let byte = 7 + 10 * (5 + 10) + 10;
    assert_states(I8080_ROM, "MVI B,10;again: DCR B;JNZ again;RET", byte, byte);
    let word = 10 + 1000 * (5 + 5 + 4 + 10) + 10;
    assert_states(I8080_ROM, "LXI B,1000;again: DCX B;MOV A,B;ORA C;JNZ again;RET", word, word);
    let nested = 7 + 3 * (11 + 7 + 4 * 15 + 10 + 15) + 10;
    let source = "MVI B,3;outer: PUSH B;MVI B,4;inner: DCR B;JNZ inner;POP B;DCR B;JNZ outer;RET";
    assert_states(I8080_ROM, source, nested, nested);
    // DCR skips on a borrow, so it runs once more than its count. JR takes 10, or 4 if skipped.
    let skipped = 7 + 6 * 4 + 5 * 10 + 4 + 10;
    assert_states("upd7810", "MVI B,5;again: DCR B;JR again;RET", skipped, skipped);
}

#[test]
fn a_counter_from_the_caller_may_hold_any_value() {
    assert_states(I8080_ROM, "DCR B;JNZ subject;RET", 15 + 10, 256 * 15 + 10);
    assert_states(I8080_ROM, "DCX B;MOV A,B;ORA C;JNZ subject;RET", 24 + 10, 65536 * 24 + 10);
    let masked = 10 + 7 + 5;
    assert_states(
        I8080_ROM,
        "IN 1;ANI 7;MOV B,A;again: DCR B;JP again;RET",
        masked + 15 + 10,
        masked + 8 * 15 + 10,
    );
    assert_states("upd7810", "BLOCK;RET", 13 + 10, 256 * 13 + 10);
}

#[test]
fn a_constant_argument_bounds_the_callees_loop() {
    let states = 7 + 17 + 3 * 15 + 10 + 10;
    assert_states(I8080_ROM, "MVI B,3;CALL delay;RET;delay: DCR B;JNZ delay;RET", states, states);
}

#[test]
fn a_callee_may_drop_its_return_address() {
    // CALL 16, ONI 7, POP 10 or 4 if skipped, RET 10, DIV 59.
    let subject = "CALL check;DIV A;RET;check: ONI A,1;POP H;RET";
    assert_states("upd7810", subject, 16 + 7 + 10 + 10, 16 + 7 + 4 + 10 + 59 + 10);
}

#[test]
fn wait_states_count_for_each_memory_cycle() {
    let board = I8080_ROM.replace("crystal", "wait_states = 2\nio_wait_states = 5\ncrystal");
    // LDA has four memory cycles, OUT two and one of I/O, and RET three.
    let states = (13 + 4 * 2) + (10 + 2 * 2 + 5) + (10 + 3 * 2);
    assert_states(&board, "LDA 8000H;OUT 1;RET", states, states);
}

#[test]
fn a_dma_controller_leaves_no_bound_on_time() {
    let board = format!("{I8080_ROM}[[device]]\nname = 'dma'\nkind = '8257'\nports = '00-0F'");
    let report = report(&board, &calling("RET"));
    assert_cause(&named(&report["routines"], "subject")["states"], "bus_master", 0x100);
    assert_eq!(report["bounds"]["stack"]["most"], 2);
}

#[test]
fn what_has_no_bound_is_named() {
    let cases = [
        ("NOP;poll: IN 1;RAR;JC poll;RET", "states", "loop", 0x101),
        ("MVI B,5;again: DCR B;DCR B;JNZ again;RET", "states", "loop", 0x102),
        ("IN 1;MOV B,A;again: DCR B;DCR B;JNZ again;RET", "states", "loop", 0x103),
        ("DCX B;DCX B;MOV A,B;ORA C;JNZ subject;RET", "states", "loop", 0x100),
        ("NOP;HLT;RET", "states", "halt", 0x101),
        ("IN 1;RAR;CC subject;RET", "stack", "recursion", 0x103),
        ("IN 1;PUSH B;RAR;JC subject;HLT;JMP $", "stack", "growing_stack", 0x100),
        ("LHLD 8000H;SPHL;JMP $", "stack", "unknown_stack_pointer", 0x103),
        ("LHLD 8000H;PCHL", "stack", "unknown_targets", 0x103),
        ("NOP;JMP 9000H", "stack", "unknown_code", 0x101),
    ];
    for (subject, figure, kind, address) in cases {
        let report = report(I8080_ROM, &calling(subject));
        let bound = &named(&report["routines"], "subject")[figure];
        assert_cause(bound, kind, address);
        assert_eq!(report["bounds"]["stack"]["most"].is_null(), figure == "stack", "{subject}");
    }
}

fn with_loop_hint(subject: &str, address: u16, most: u32) -> Value {
    let mut project = project(I8080_ROM, &calling(subject));
    let sha256 = &project.image_sha256;
    let text = format!(
        "version = 1\nimage = '{sha256}'\n[[loop]]\naddress = {address:#06x}\nmax = {most}"
    );
    project.hints = parse_hints(&SourceText::new("hints.toml", text), sha256).unwrap();
    report_of(&project)
}

#[test]
fn a_hint_bounds_a_loop() {
    let report = with_loop_hint("IN 1;RAR;JC subject;RET", 0x102, 50);
    assert_eq!(states_of(&report), json!([24 + 10, 50 * 24 + 10]));
    assert_eq!(report["bounds"]["loops"][1]["basis"], "hint");
}

#[test]
fn a_loop_hint_that_the_code_contradicts_is_reported_and_not_believed() {
    let subject = "MVI B,10;again: DCR B;JNZ again;RET";
    for address in [0x100, 0x102] {
        let report = with_loop_hint(subject, address, 3);
        assert_eq!(states_of(&report), json!([167, 167]));
        assert_eq!(report["attention"][0]["kind"], "hints");
        assert_eq!(report["attention"][0]["sites"][0]["address"], address);
    }
}

/// A µPD7810 program with handlers for timer 0 and INT1.
fn with_handlers(subject: &str, timer: &str, pin: &str) -> Value {
    let source = format!(
        "JMP start;ORG 8;JMP timer;ORG 10H;JMP pin;ORG 100H;subject: {subject};timer: {timer};pin: {pin};\
         start: LXI SP,0;MVI MKL,0F5H;EI;main: CALL subject;JR main"
    );
    report("upd7810", &lines(&source))
}

#[test]
fn a_handler_that_changes_the_counter_leaves_a_loop_without_a_bound() {
    let subject = "MVI B,5;again: DCR B;JR again;RET";
    let saved = with_handlers(subject, "EXX;MVI B,9;EXX;EI;RETI", "PUSH B;MVI B,9;POP B;EI;RETI");
    assert_eq!(states_of(&saved), json!([95, 95]));
    let lost = with_handlers(subject, "MVI B,9;EI;RETI", "EI;RETI");
    assert_cause(&named(&lost["routines"], "subject")["states"], "loop", 0x102);
}

#[test]
fn the_deepest_handler_goes_on_top_of_the_deepest_open_point() {
    let subject = "PUSH B;DI;PUSH B;PUSH B;POP B;POP B;EI;POP B;RET";
    let report =
        with_handlers(subject, "PUSH V;PUSH B;POP B;POP V;EI;RETI", "PUSH V;POP V;EI;RETI");
    let stack = &report["bounds"]["stack"];
    assert_eq!(stack["most"], (2 + 2) + (3 + 4));
    let path: Vec<_> = items(&stack["path"])
        .iter()
        .map(|step| json!([step["interrupt"], step["depth"]]))
        .collect();
    assert_eq!(json!(path), json!([[null, 2], [null, 4], ["INTT0/INTT1", 11]]));
}

#[test]
fn handlers_nest_as_far_as_their_masks_allow() {
    let timer = "PUSH V;ORI MKL,06H;EI;NOP;NOP;DI;ANI MKL,0FDH;POP V;EI;RETI";
    let nested = with_handlers("RET", timer, "PUSH V;PUSH B;POP B;POP V;EI;RETI");
    assert_eq!(nested["bounds"]["stack"]["most"], 2 + (3 + 2) + (3 + 4));
    let unmasked_again = with_handlers("RET", timer, "ANI MKL,0FDH;EI;RETI");
    assert_cause(&unmasked_again["bounds"]["stack"], "nesting", 8);
    let never_masked = with_handlers("RET", "EI;NOP;RETI", "EI;RETI");
    assert_cause(&never_masked["bounds"]["stack"], "nesting", 8);
}

#[test]
fn a_stretch_runs_through_calls_and_ends_behind_the_instruction_after_ei() {
    // DI 4, RET 10, CALL 16, DIV 59, EI 4; and EI followed by DI lets nothing in.
    let subject = "CALL close;DIV A;EI;DI;CALL open;RET;close: DI;RET;open: DIV A;EI;RET";
    let bounds = &with_handlers(subject, "EI;RETI", "EI;RETI")["bounds"];
    let stretch = 4 + 10 + 59 + 4 + 4 + 16 + 59 + 4 + 10;
    let off = &bounds["interrupts_off"];
    assert_eq!(json!([off["most"], off["causes"], off["from"]]), json!([stretch, [], 0x10B]));
    // INT1's noise filter takes 12, and the entry 16.
    assert_eq!(bounds["latency"]["most"], 12 + stretch + 16);
    // JMP 10, LXI 10, MVI to a special register 14, EI 4, CALL 16.
    assert_eq!(bounds["start_up"]["most"], 10 + 10 + 14 + 4 + 16);
}

#[test]
fn a_handler_is_a_stretch_from_its_entry() {
    let bounds = &with_handlers("RET", "DIV A;EI;RETI", "EI;RETI")["bounds"];
    assert_eq!(bounds["interrupts_off"]["most"], 16 + 10 + 59 + 4 + 13);
    let forgetful = with_handlers("RET", "RETI", "EI;RETI");
    assert_cause(&forgetful["bounds"]["latency"], "returns_disabled", 8);
}

#[test]
fn a_call_of_cpm_takes_its_published_time_unless_it_may_wait() {
    let program = |function| {
        lines(&format!("ORG 100H;CALL subject;JMP 0;subject: MVI C,{function};CALL 5;RET"))
    };
    let printing = report("cpm", &program(2));
    assert_eq!(states_of(&printing), json!([7 + 17 + 20 + 10, 54]));
    assert_eq!(printing["bounds"]["stack"]["most"], 4);
    assert_cause(
        &named(&report("cpm", &program(1))["routines"], "subject")["states"],
        "console",
        5,
    );
}

#[test]
fn a_counter_in_ram_that_a_handler_only_clears_is_still_a_counter() {
    let subject =
        "MVI A,80H;MOV 0FF10H,A;again: MOV A,0FF10H;SLR A;MOV 0FF10H,A;EQI A,0;JR again;RET";
    let handler =
        |value| format!("PUSH V;BIT 0,20H;JR over;MVI A,{value};MOV 0FF10H,A;over: POP V;EI;RETI");
    let cleared = with_handlers(subject, &handler(0), "EI;RETI");
    // Seven passes that jump back, and one that skips the jump.
    let most = 7 + 17 + 7 * (17 + 8 + 17 + 7 + 10) + (17 + 8 + 17 + 7 + 4) + 10;
    assert_eq!(states_of(&cleared)[1], most);
    let refilled = with_handlers(subject, &handler(2), "EI;RETI");
    assert_cause(&named(&refilled["routines"], "subject")["states"], "loop", 0x106);
}

#[test]
fn a_restart_with_interrupts_on_leaves_handlers_their_page() {
    let source = "JMP start;ORG 8;JMP timer;ORG 100H;\
        subject: MVI A,5;MOV 0FF10H,A;again: MOV A,0FF10H;DCR A;JR on;RET;on: MOV 0FF10H,A;JR again;\
        timer: MVIW 10H,9;EI;RETI;\
        start: LXI SP,0;MVI V,0FFH;MVI MKL,0FDH;EI;main: CALL subject;ONI PA,1;JR main;JR start";
    let report = report("upd7810", &lines(source));
    assert_cause(&named(&report["routines"], "subject")["states"], "loop", 0x106);
}

#[test]
fn a_trap_that_cannot_be_followed_is_assumed_to_keep_registers() {
    let board = I8080_ROM.replace("i8080", "i8085").replace("interrupt_opcode = 0xFF", "");
    let source = "JMP start;ORG 24H;JMP trap;ORG 100H;subject: MVI B,2;again: DCR B;JNZ again;RET;\
        trap: SHLD 8000H;LHLD 8002H;SPHL;RET;start: LXI SP,0;main: CALL subject;JMP main";
    let report = report(&board, &lines(source));
    assert_eq!(states_of(&report), json!([42, 42]));
    let assumptions = items(&named(&report["routines"], "subject")["states"]["assumptions"]);
    assert!(assumptions.iter().any(|it| it["kind"] == "handlers_keep_registers"));
}

#[test]
fn a_return_address_that_is_pushed_again_is_listed_as_a_return() {
    let report = report(I8080_ROM, &calling("POP D;INR B;PUSH D;RET"));
    let jump = &report["computed_jumps"][0];
    assert_eq!(json!([jump["address"], jump["is_return"]]), json!([0x103, true]));
}
