//! `romlift debug` on a file of commands.

use romlift_tests::{Outcome, Sandbox, corpus, repository, scratch};

use crate::sandbox;

const CALLS: &str = "calls.asm --board altair";

/// `commands` has a `;` between lines.
fn debug(sandbox: &Sandbox, arguments: &str, commands: &str, input: &str) -> Outcome {
    sandbox.write("commands.txt", commands.replace(';', "\n"));
    sandbox.run_with_input(&format!("debug {arguments} --interpret --commands commands.txt"), input)
}

#[track_caller]
fn printed(outcome: &Outcome) -> Vec<i64> {
    let text = outcome.succeeds().stdout_text();
    let number = |line: &str| line.strip_prefix("= ")?.split(' ').next()?.parse().ok();
    text.lines().filter_map(number).collect()
}

/// The addresses and states are those beside the program's lines.
#[test]
fn each_motion_stops_where_the_manuals_times_say() {
    for (commands, pc, states) in [
        ("stepi 3", 0x0D, 34),
        ("nexti 3", 0x08, 91),
        ("break inner;continue", 0x11, 51),
        ("break calls.asm:12;continue", 0x15, 71),
        ("break inner if b == 1 && [count] == 1;continue", 0x11, 140),
        ("break 0011;continue;finish", 0x10, 81),
        ("break inner;nexti 9", 0x11, 51),
        ("watch count;continue", 0x15, 71),
        ("watch count if value == 2;continue", 0x15, 160),
        ("continue", 0x0D, 202),
        ("continue;reverse-stepi", 0x0C, 195),
        ("continue;watch 0x16;reverse-continue", 0x14, 150),
        ("continue;watch 0x16;reverse-continue;reverse-continue", 0x14, 61),
        ("continue;break outer;reverse-continue;delete;reverse-continue", 0, 0),
        ("continue;who count", 0x0D, 202),
        ("stepi 2;set b = 1;continue", 0x0D, 113),
        ("continue;goto 17;set b = 1;continue;goto 0;continue", 0x0D, 113),
    ] {
        let outcome = debug(&sandbox(), CALLS, &format!("{commands};print pc;print states"), "");
        assert_eq!(printed(&outcome), [pc, states], "{commands}");
    }
}

#[test]
fn expressions_know_numbers_registers_memory_and_names() {
    let commands = "stepi 5;p 0x1F + 1FH + $1F + 31;p hl;p word[sp];p [0003] | 1 << 4;p 'A' * -1;p 7 & 2 == 2;p count;p 1 << 64";
    assert_eq!(printed(&debug(&sandbox(), CALLS, commands, "")), [124, 22, 16, 22, -65, 1, 22, 0]);
}

#[test]
fn a_faulty_command_names_its_line_and_its_cause() {
    for (command, cause) in [
        ("contniue", "did you mean `continue`"),
        ("break iner", "did you mean `inner`"),
        ("break calls.asm:99", "no instruction"),
        ("print (1", "`)` is missing"),
        ("print 1 / 0", "division by zero"),
        ("set a = 256", "does not fit"),
        ("watch 0x20..0x10", "ends before"),
        ("watch", "write `watch WHAT"),
        ("finish", "not called"),
        ("x/4x 0", "write `x ADDRESS"),
        ("pin NOPE 1", "no pin"),
    ] {
        debug(&sandbox(), CALLS, &format!("stepi;{command}"), "")
            .is_refused(&["commands.txt:2", cause]);
    }
    debug(&sandbox(), &format!("{CALLS} --pty"), "", "").is_refused(&["--pty", "forwards"]);
}

#[test]
fn the_call_stack_is_known_after_a_saved_state() {
    let sandbox = sandbox();
    debug(&sandbox, &format!("{CALLS} --save-state s"), "break inner;continue", "").succeeds();
    let outcome = debug(&sandbox, &format!("{CALLS} --load-state s"), "bt;finish;p pc", "");
    let text = outcome.stdout_text();
    assert!(
        text.contains("#1  probably called from 000D")
            && text.contains("#2  probably called from 0005"),
        "{text}"
    );
    assert_eq!(printed(&outcome), [0x10]);
}

#[test]
fn ports_pins_and_special_registers_are_watched_in_both_directions() {
    let commands = "watch port 11 if value == 'b';continue;p [0x80];continue;p [0x80];rc;p a;p pc";
    let outcome = debug(&sandbox(), "echo.asm --board altair", commands, "abc");
    assert_eq!(printed(&outcome), [1, 3, 0x62, 0x1C]);

    let sandbox = Sandbox::new();
    let lines = "MVI A,0|MOV MA,A|again: INR A|NOP|write: MOV PA,A|behind: JR again";
    sandbox.write("a.asm", format!(" {}", lines.replace('|', "\n ")));
    let commands = "watch PA if value == 3;c;p a;p pc == behind;d;watch pin PA2;c;p PA;stepi 9;rc;p pc == write;p PA;set PA = 9;p PA";
    assert_eq!(
        printed(&debug(&sandbox, "a.asm --board upd7810", commands, "")),
        [3, 1, 4, 1, 3, 9]
    );
}

#[test]
fn a_replay_does_not_write_a_file_twice_and_finds_what_a_disk_read_wrote() {
    let sandbox = Sandbox::new();
    // Adds one to the first byte of T.DAT.
    let lines = "ORG 100H|MVI C,15|CALL file|MVI C,33|CALL file|LXI H,80H|add: INR M|MVI C,34|CALL file|MVI C,16|file: LXI D,fcb|JMP 5|fcb: DB 0,'T       DAT'|DS 24";
    sandbox.write("a.asm", format!(" {}", lines.replace("add:", "bump:").replace('|', "\n ")));
    let run = |commands: &str| {
        sandbox.write("disk/T.DAT", [7; 128]);
        let printed = printed(&debug(&sandbox, "a.asm --board cpm --disk disk", commands, ""));
        (printed, sandbox.read("disk/T.DAT")[0])
    };
    assert_eq!(run("c;goto 0;c;p [0x80];goto 0"), (vec![8], 8));
    assert_eq!(run("c;watch 0x81;rc;p c;p [0x81] == 7;stepi;p [0x81]"), (vec![33, 0, 7], 8));
    assert_eq!(run("c;break bump;rc;set [hl] = 40;c"), (vec![], 41));
}

#[test]
fn a_script_goes_back_with_the_program_and_its_failure_is_the_status() {
    let sandbox = sandbox();
    sandbox.write("a.script", "wait 10ms\ntype \"x\"\nexpect \"x\" within 20ms");
    let echo = "echo.asm --board altair --script a.script";
    let once = printed(&debug(&sandbox, echo, "c;p states;goto 5;c;p states;p [0x80]", ""));
    assert_eq!((once[0], once[2]), (once[1], 1));
    let outcome = debug(&sandbox, echo, "c;goto 0;set [0x1B] = 0xAF;c", "");
    assert!(outcome.ends_with(1, &[]).stdout_text().contains("a.script:3: expected"));
}

#[test]
fn native_code_stops_where_the_interpreter_does() {
    let sandbox = sandbox();
    sandbox.copy(repository("examples/firmware/monitor.asm"));
    let session = |flag: &str, commands: &str| {
        sandbox.write("commands.txt", commands.replace(';', "\n"));
        let words = format!(
            "debug monitor.asm --board upd7810 --seconds 3 --commands commands.txt --summary s {flag}"
        );
        let mut command = sandbox.command(&words);
        // Optimising would take most of the test's time.
        command
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
            .env("ROMLIFT_CACHE", scratch("debugger"));
        let text = Outcome::of(&mut command, b"D 0000\rD 0100\r").succeeds().stdout_text();
        (text, sandbox.read_json("s"))
    };
    let commands = "watch 0xFF81 if value == 1;c;bt;d;watch TXB if value == '>';rc;bt;rc;d;break 0008 if states > 5000000;c;finish;who 0xFF80;rsi 50;i r";
    let (native, interpreted) = (session("", commands).0, session("--interpret", commands).0);
    assert_eq!(native, interpreted);
    assert_eq!(native.matches("watchpoint on").count(), 6, "{native}");
    let summary = session("", "watch 0x9000;c").1;
    assert!(
        summary["native_states"].as_u64() > summary["interpreted_states"].as_u64(),
        "{summary}"
    );
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn one_watchpoint_finds_the_code_that_writes_the_cz101s_display() {
    let sandbox = Sandbox::new();
    sandbox.copy(corpus("cz101.bin"));
    sandbox.copy(repository("examples/boards/cz101.toml"));
    let commands = "continue;watch PA if value == 'B';reverse-continue;p a;info screen;delete;finish;info screen";
    let outcome = debug(&sandbox, "cz101.bin --board cz101.toml --seconds 1", commands, "");
    assert_eq!(printed(&outcome), [i64::from(b'B')]);
    let text = outcome.stdout_text();
    assert_eq!(
        (text.matches("*PRESET*").count(), text.matches("   B   ").count()),
        (2, 1),
        "{text}"
    );
}
