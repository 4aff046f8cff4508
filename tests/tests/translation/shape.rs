use romlift::internal::{Emitted, Project, analyze, board, emit};
use romlift_runtime::Image;
use romlift_tests::{Sandbox, project};

fn translate(project: &Project) -> Emitted {
    emit(project, &analyze(project))
}

/// The function `f` of a µPD7810 program, without comments and with single spaces.
fn function(body: &str) -> String {
    let source = format!(" CALL f\n HLT\n JR $\n ORG 100H\nf:\n {}\n", body.replace('|', "\n "));
    let functions = translate(&project("upd7810", &source)).functions;
    let text = &functions.iter().find(|function| function.name == "f").unwrap().text;
    let code = text.lines().map(|line| line.split("//").next().unwrap().trim());
    code.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_test_before_two_loads_is_an_if_and_an_else() {
    // SK takes 8 states, each MVI 7 whether run, skipped or overlaid, MOV 4 and RET 10.
    assert!(function("SK CY|MVI A,1|MVI A,2|MOV B,A|RET").contains(
        "m.block(0x0100, RETURN, 36, |m| { if m.cy { m.a = 0x02; } else { m.a = 0x01; } m.b = m.a; })?; m.ret()"
    ));
}

#[test]
fn a_polling_loop_is_a_while_whose_read_has_its_own_time() {
    // SKIT takes 8 states, and JR 10, or 4 when skipped.
    assert!(function("wait: SKIT FT0|JR wait|RET").contains(
        "while m.branch(0x0100, (0x0100, 18), (RETURN, 22), |m| { !m.earlier(14).skit(FT0) })? {} m.ret()"
    ));
}

#[test]
fn a_skip_that_changes_nothing_still_sets_its_flags() {
    // Both ways behind GTA lead to the NOP, and GTA is alone in its block.
    assert!(function("EQA E,A|GTA A,A|JR $+1|NOP|RET").contains("m.greater(m.a, m.a)"));
    assert!(function("SK CY|EQAX H+|NOP|MOV B,A|RET").contains("m.equal(m.a, m.mem[m.hl()]);"));
}

#[test]
fn a_short_jump_is_a_select_and_an_early_return_is_not() {
    let text = |test: &str| {
        let source = format!(" CALL f\n HLT\nf: ADD B\n {test}\n INR A\nback: RET\n");
        let functions = translate(&project("altair", &source)).functions;
        functions.into_iter().find(|function| function.name == "f").unwrap().text
    };
    // INR takes 5 states. RNC takes 11, or 5 before the INR and a RET of 10.
    assert!(text("JNC back").contains("m.select(m.cy, 5, "));
    assert!(text("RNC").contains("m.when(m.cy, 9, "));
}

#[test]
fn a_table_is_a_match() {
    let text = function("ANI A,2|TABLE|JB|DW one,two|one: MVI B,1|RET|two: MVI B,2|RET");
    assert!(text.contains("match m.computed(0x0104, 4, |m| m.bc())? { 0x0109 => {"), "{text}");
    assert!(text.contains("0x010C => {") && text.contains("other => m.jump(other),"), "{text}");
}

#[test]
fn two_tests_with_one_failure_need_no_label() {
    let text = function(
        "SK CY|JR other|SK Z|JR other|CALL g|JR done|other: CALL g|CALL g|done: CALL g|RET|g: RET",
    );
    assert!(!text.contains('\'') && (text.contains("&&") || text.contains("||")), "{text}");
}

fn raw(board_name: &str, bytes: Vec<u8>) -> Project {
    let image = Image::new().segment(0, bytes);
    let board =
        board::open(board_name, board::Overrides::default()).unwrap().for_image(&image).unwrap();
    Project::new(board, image)
}

#[test]
fn noise_translates_to_the_same_valid_rust_every_time() {
    for (seed, board) in (0..12).zip(["upd7810", "upd78c14", "altair"].iter().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let project = raw(board, (0..0x2000).map(|_| rng.u8(..)).collect());
        // The emitter parses all that it writes.
        let first = translate(&project);
        assert!(!first.functions.is_empty());
        assert_eq!(first.files, translate(&project).files);
    }
}

#[test]
fn no_function_or_module_grows_with_the_program() {
    // INR A and JNZ to the next instruction but one, for 32K.
    let bytes = (0..0x8000u16).step_by(8).flat_map(|at| {
        let [low, high] = (at + 8).to_le_bytes();
        [0x3C, 0xC2, low, high, 0xD3, 0x01, 0xD3, 0x02]
    });
    let emitted = translate(&raw("altair", bytes.collect()));
    assert!(emitted.functions.len() > 30);
    assert!(emitted.functions.iter().all(|function| function.text.lines().count() < 2000));
    let mut modules = emitted.files.iter().filter(|(path, _)| path.starts_with("src/code/"));
    assert!(modules.all(|(_, text)| text.lines().count() < 3000));
}

#[test]
fn the_loop_that_a_run_found_hot_gets_a_region_before_smaller_ones() {
    let a_loop = |name: &str, length| {
        format!("{name}: PUSH B\n{} POP B\n INR C\n JNZ {name}\n", " ADD B\n".repeat(length))
    };
    let cold: String = (0..80).map(|index| a_loop(&format!("cold{index}"), 40)).collect();
    let busy = a_loop("busy", 60);
    let source =
        format!(" LXI SP,0\n{cold} JMP again\n ORG 2000H\nagain: INX H\n{busy} JMP again\n");
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", source);
    let has_region = |flags: &str| {
        sandbox.run(&format!("translate a.asm --board altair --force -o crate {flags}")).succeeds();
        let parts = std::fs::read_dir(sandbox.path("crate/src/hot")).unwrap();
        parts
            .map(|it| std::fs::read_to_string(it.unwrap().path()).unwrap())
            .any(|text| text.contains("fn loop_2001("))
    };
    assert!(!has_region(""));
    sandbox.run("run a.asm --board altair --interpret --states 30000000 --profile p").succeeds();
    assert!(has_region("--profile p"));
}
