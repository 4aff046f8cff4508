use std::process::Command;

use romlift_tests::{Outcome, Sandbox, repository, scratch};

/// States, EA and FF80-FF85 on arriving at 0116H after 0, 1, 100 and 1,000 passes, from the reference model.
const BENCH: [(u64, u64, [u8; 6]); 4] = [
    (4105, 0xACE1, [0x00, 0x00, 0x00, 0x00, 0x00, 0x00]),
    (27_447, 0x1BBF, [0x96, 0x5D, 0xFE, 0x10, 0x01, 0x00]),
    (2_330_139, 0xA59E, [0x2A, 0xBD, 0xFD, 0x06, 0x64, 0x00]),
    (23_260_186, 0xD79D, [0xAD, 0x82, 0x5C, 0x18, 0xE8, 0x03]),
];

#[test]
fn bench_reaches_the_reference_states_in_both_engines() {
    let sandbox = Sandbox::new();
    sandbox.copy(repository("tests/data/bench.bin"));
    for (engine, share) in [("", "native_states"), ("--interpret", "interpreted_states")] {
        for (states, ea, memory) in BENCH {
            let outputs = "--summary s.json --dump-memory m.bin";
            sandbox
                .run(&format!("run bench.bin --board upd7810 --states {states} {outputs} {engine}"))
                .succeeds();
            let summary = sandbox.read_json("s.json");
            assert_eq!(summary["states"], states);
            assert_eq!(
                (&summary["registers"]["pc"], &summary["registers"]["ea"]),
                (&0x116.into(), &ea.into())
            );
            assert_eq!(sandbox.read("m.bin")[0xFF80..0xFF86], memory);
            assert!(summary[share].as_u64().unwrap() > states * 9 / 10);
        }
    }
}

/// Reads the event counter twice within one block, then never returns from anything.
const RESTLESS: &str = "
        JMP start
        ORG 100H
start:  LXI SP,0
        MVI A,04H
        MOV ETMM,A      ; ECNT counts every four states
        DMOV EA,ECNT
        DMOV B,EA       ; 4 states
        MUL A           ; 32
        MVI D,0         ; 7
        MVI E,0         ; 7
        DMOV EA,ECNT    ; 14
        DSUB EA,B
        MOV A,EAL
        MOV 8000H,A
deeper: ADI A,3
        ONI A,8
        CALL ping
        LXI SP,0
        CALL deeper
ping:   INR B
        JMP pong
        CALL pong
pong:   INR C
        JMP ping
        JMP deeper
";

const HOSTILE_HINTS: &str = r#"
[[routine]]
address = 0x0000
name = "fn"
comment = "*/ ```\npanic!()\r``` \u202E</script>"

[[label]]
address = 0x0100
name = "a \"b\"\nc */"
comment = "one\ntwo \\"

[[variable]]
address = 0x8000
name = "PA"
"#;

/// Translates `NAME.asm`, and gives a way to run it where no call in tail position is a jump.
fn debug_build(sandbox: &Sandbox, name: &str, flags: &str) -> impl Fn(&str) -> Outcome {
    let mut translate =
        sandbox.command(&format!("translate {name}.asm {flags} -o {name} --runtime"));
    Outcome::of(translate.arg(repository("runtime")), b"").succeeds();
    sandbox.write(
        "Cargo.toml",
        format!(
            "[workspace]\nresolver = \"3\"\nmembers = [\"{name}\"]\n[profile.dev]\ndebug = false\n"
        ),
    );
    sandbox.copy(repository("Cargo.lock"));
    |arguments| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["run", "--quiet", "--offline", "--target-dir"])
            .arg(scratch("debug-build"))
            .arg("--");
        Outcome::of(cargo.args(arguments.split(' ')).current_dir(sandbox.root()), b"")
    }
}

#[test]
fn a_debug_build_is_exact_keeps_its_stack_and_verify_finds_an_injected_fault() {
    let sandbox = Sandbox::new();
    sandbox.write("restless.asm", RESTLESS);
    sandbox.write("hints.toml", HOSTILE_HINTS);
    let run = debug_build(&sandbox, "restless", "--board upd7810 --hints hints.toml");

    let outcome = run("--states 20000000 --summary s.json --dump-memory m.bin");
    assert_eq!(outcome.succeeds().stderr, "", "no warning");
    assert!(sandbox.read_json("s.json")["native_states"].as_u64().unwrap() > 19_000_000);
    // The reads are 64 states apart.
    assert_eq!(sandbox.read("m.bin")[0x8000], 64 / 4);
    run("--verify --states 100000").succeeds();

    let path = "restless/src/code/from_0000.rs";
    sandbox.write(path, sandbox.read_text(path).replace("m.add(m.a, 0x03)", "m.add(m.a, 0x13)"));
    run("--verify --states 100000").ends_with(1, &["deeper", "native", "interpreter"]);
}

/// Prints a letter after each way of calling that takes a short cut natively.
const CALLER: &str = "
        ORG 100H
        LXI H,first
        SHLD own+1
        LXI SP,own+3    ; The push overwrites the call's operand.
own:    CALL 0
        JMP 0
first:  LXI SP,0E000H
        MVI E,'a'
        CALL print
        LXI B,20000
        CALL deep
        MVI E,'b'
        CALL print
        CALL pong       ; BC is 0, so each of these goes round 65,536 times.
        CALL ping
        CALL pusher
        LHLD 1
        LXI D,10
        DAD D           ; The operand of the BIOS's jump to CONOUT.
        MOV E,M
        MVI M,hook AND 0FFH
        INX H
        MOV D,M
        MVI M,hook SHR 8
        XCHG
        SHLD hooked+1
        XCHG
        DCX H
        DCX H
        MVI C,'b'
        CALL to_hl
        MVI A,0C9H
        STA 5           ; The BDOS now returns at once.
        CALL print
        JMP 0
hook:   INR C
hooked: JMP 0
to_hl:  PCHL
print:  MVI C,2
        JMP 5
deep:   DCX B
        MOV A,B
        ORA C
        CNZ deep
        RET
ping:   INX D
        JMP pong
pong:   DCX B
        MOV A,B
        ORA C
        JNZ ping
        RET
pusher: DCX B
        MOV A,B
        ORA C
        RZ
        LXI H,pusher
        PUSH H
        LXI H,back
        PCHL
back:   RET
";

#[test]
fn calls_that_recurse_circle_or_are_patched_stay_native_and_exact() {
    let sandbox = Sandbox::new();
    sandbox.write("caller.asm", CALLER);
    let run = debug_build(&sandbox, "caller", "--board cpm");
    assert_eq!(run("--summary s.json").succeeds().stdout, b"abc");
    let summary = sandbox.read_json("s.json");
    let states = |kind: &str| summary[kind].as_u64().unwrap();
    // Once the host's stack has unwound, the 20,000 returns are interpreted.
    assert!(states("interpreted_states") < 250_000 && states("native_states") > 7_000_000);
    run("--verify").succeeds();
}

#[test]
fn looking_for_a_wait_costs_a_short_run_little_and_still_finds_a_long_loop() {
    let sandbox = Sandbox::new();
    let source = format!(" ORG 100H\nagain:\n{} JMP again\n", " XTHL\n".repeat(80));
    sandbox.write("long.asm", source);
    let run = debug_build(&sandbox, "long", "--board cpm");
    run("--states 5000 --summary s.json").succeeds();
    // A whole pass takes 1,450 states.
    assert!(sandbox.read_json("s.json")["interpreted_states"].as_u64().unwrap() < 500);
    run("--states 2000000 --summary s.json").succeeds();
    assert_eq!(sandbox.read_json("s.json")["stop"], "idle");
}

#[test]
fn an_overlay_is_still_pending_at_an_undefined_opcode() {
    // MVI L sets L0, which is bit 2 of PSW, and RETI takes it from the stack.
    let from_stack = "LXI SP,frame|RETI|frame: DW undefined|DB 4|undefined: DB 4CH,0";
    for source in ["MVI L,1|DB 4CH,0", from_stack] {
        let sandbox = Sandbox::new();
        sandbox.write("stop.asm", format!(" {}\n", source.replace('|', "\n ")));
        for engine in ["", "--interpret"] {
            let outcome =
                sandbox.run(&format!("run stop.asm --board upd7810 --summary s.json {engine}"));
            assert!(outcome.stderr.contains("undefined opcode"), "{}", outcome.stderr);
            let summary = sandbox.read_json("s.json");
            assert_eq!(summary["stop"], "illegal", "{source} {engine}");
            assert_eq!(summary["registers"]["psw"], 4, "{source} {engine}");
        }
    }
}
