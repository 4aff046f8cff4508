//! Several processors. `examples/embedding/tests/system.rs` compares the engines.

use std::time::Duration;

use fastrand::Rng;
use romlift_runtime::{Archive, Firmware, Link, Machine, Stop, System};
use romlift_tests::{Sandbox, corpus, firmware, repository};

const DUET: &str = "run duet.toml --interpret";

fn sandbox() -> Sandbox {
    let sandbox = crate::sandbox();
    for name in ["", "-panel", "-voice"] {
        sandbox.copy(repository(&format!("examples/firmware/duet{name}.toml")));
    }
    for name in ["panel", "voice"] {
        sandbox.copy(repository(&format!("examples/firmware/duet-{name}.asm")));
    }
    sandbox
}

#[track_caller]
fn printed(sandbox: &Sandbox, flags: &str, input: &str) -> String {
    sandbox.run_with_input(&format!("{DUET} {flags}"), input).succeeds().stdout_text()
}

#[test]
fn the_duet_answers_until_neither_processor_can_change() {
    let sandbox = sandbox();
    assert_eq!(printed(&sandbox, "--summary s.json", "HAL.HAL.HAL"), "IBMibmIBM");
    let summary = sandbox.read_json("s.json");
    assert_eq!(summary["stop"], "idle");
    let seconds =
        |name: &str, rate: f64| summary["processors"][name]["states"].as_f64().unwrap() / rate;
    assert!((seconds("panel", 3.072e6) - seconds("voice", 4e6)).abs() < 1e-5);
}

#[test]
fn a_state_saved_at_any_time_goes_on_as_the_whole_run_does() {
    let sandbox = sandbox();
    let end = |flags: &str, input| {
        let text = printed(&sandbox, &format!("--seconds 0.012 --summary s.json {flags}"), input);
        let voice = &sandbox.read_json("s.json")["processors"]["voice"];
        (text, voice["states"].clone(), voice["registers"].clone())
    };
    let whole = end("", "HAL.HAL");
    assert_eq!(whole.0, "IBMibm");
    // The first byte is on its way between the processors from about state 3,300 to 4,100.
    for states in [3_000, 3_400, 3_700, 4_000, 7_230, 14_000] {
        let first = printed(&sandbox, &format!("--states {states} --save-state s"), "HAL.HAL");
        let rest = end("--load-state s", "");
        assert_eq!((first + &rest.0, rest.1, rest.2), whole, "saved at {states}");
    }
    sandbox.write("duet.toml", sandbox.read_text("duet.toml") + "delay = \"20 us\"");
    sandbox.run(&format!("{DUET} --load-state s")).is_refused(&["links"]);
}

#[test]
fn one_battery_file_serves_all_and_a_dump_shows_the_processor_that_is_named() {
    let sandbox = sandbox();
    sandbox.write("a.script", "pin voice.INT2 1\ntype \"AB\"\nexpect \"BC\" within 10ms");
    printed(&sandbox, "--battery b", "HAL");
    printed(&sandbox, "--battery b --script a.script --processor voice --dump-memory m", "");
    let memory = sandbox.read("m");
    // A µPD7810's JMP, and the voice's count of bytes.
    assert_eq!((memory[0], memory[0x8000]), (0x54, 5));
}

#[test]
fn a_waveform_has_both_boards_in_order_of_time_and_shows_the_delay() {
    let sandbox = sandbox();
    printed(&sandbox, "--vcd w.vcd --vcd-pins voice.PA0,panel.SID", "..");
    let text = sandbox.read_text("w.vcd");
    assert!(text.contains("$scope module voice $end\n$scope module cpu $end"), "{text}");
    let times: Vec<u64> =
        text.lines().filter_map(|it| it.strip_prefix('#')?.parse().ok()).collect();
    let [0, rise, risen, fall, fallen, _] = times[..] else { panic!("{text}") };
    // A state of the panel lasts 326 ns.
    assert!([risen - rise, fallen - fall].iter().all(|delay| (100_000..100_327).contains(delay)));
}

#[test]
fn each_processor_has_its_own_profile() {
    let sandbox = sandbox();
    let system = sandbox.read_text("duet.toml");
    sandbox
        .write("duet.toml", system.replace("\"voice\"\n", "\"voice\"\nprofile = \"v.profile\"\n"));
    printed(&sandbox, "", "A");
    let alone = "analyze duet-voice.asm --board duet-voice.toml --profile v.profile";
    sandbox.run(alone).succeeds();
    assert!(!sandbox.read("v.profile").is_empty());
    sandbox.run("analyze duet.toml").is_refused(&["a system", &alone["analyze ".len()..]]);
}

#[test]
fn an_undefined_opcode_ends_the_run_and_names_its_processor() {
    let sandbox = sandbox();
    sandbox.write("duet-voice.asm", " NOP\n DB 06H\n");
    sandbox.run(DUET).ends_with(1, &["undefined opcode at voice's 0001"]);
}

#[test]
fn faulty_systems_name_the_place_and_the_cause() {
    let sandbox = sandbox();
    let system = sandbox.read_text("duet.toml");
    for (right, wrong, phrases) in [
        ("\"voice\"", "\"panel\"", &["duet.toml:10:", "the name is taken"][..]),
        ("\"voice\"", "\"voice 1\"", &["duet.toml:11:", "letters, digits"]),
        ("voice.command", "vioce.command", &["duet.toml:15:", "did you mean `voice`?"]),
        ("panel.command", "panel.reply", &["no device of the kind `latch-sender`"]),
        ("voice.PA0", "voice.PA", &["`PA` has 8 bits, but `SID` has 1"]),
        ("voice.PA0", "PA0", &["a processor's name, a dot and a pin"]),
        ("panel.SID", "panel.SOD", &["duet.toml:25:", "`SOD` is an output"]),
        ("panel.SID", "panel.RST6.5", &["duet.toml:25:", "`RST6.5` is driven twice"]),
        ("\"pins\"", "\"pins\"\ndelay = 20", &["a time with its unit"]),
        ("\"pins\"", "\"pins\"\ndelay = \"0 us\"", &["from 1 us to 1 s"]),
        ("\"pins\"", "\"pinz\"", &["did you mean `pins`?"]),
        ("version = 1", "version = 2", &["systems of version 1"]),
        ("version = 1", "console.input = \"drum\"", &["no processor `drum`"]),
        ("asm\"\nboard = \"duet-panel.toml", "asm\"\ncpu = \"i8085\"\nboard = \"cpm", &["CP/M"]),
    ] {
        sandbox.write("duet.toml", system.replacen(right, wrong, 1));
        sandbox.run(DUET).is_refused(phrases);
    }
    sandbox.write("duet.toml", system);
    sandbox.write("a.script", "pin INT2 1");
    for (command, cause) in [
        ("run duet.toml --board altair", "cannot take `--board`"),
        ("run duet.toml --interpret --script a.script", "the processors are panel, voice"),
        ("run duet.toml --interpret --processor drum", "no processor `drum`"),
        ("run echo.asm --board altair --interpret --processor drum", "a single board"),
        ("run echo.asm --board duet.toml", "this is a system"),
        ("run duet-panel.toml", "this is a board"),
        ("verify duet.toml --check-analysis", "for `voice` alone"),
        ("debug duet.toml", "for `voice` alone"),
        ("port duet.toml -o port", "for `voice` alone"),
        ("disasm duet.toml", "for `voice` alone"),
    ] {
        sandbox.run(command).is_refused(&[cause]);
    }
}

/// An 8085 whose state lasts a microsecond, with a half of a latch at ports 0 and 1.
fn with_latch(half: &str, source: &str) -> Firmware {
    let board = format!(
        "cpu = 'i8085'\ncrystal = '2 MHz'\nmemory = [{{ kind = 'ram', range = '0000-FFFF' }}]
        device = [{{ name = 'it', ports = '00-01', kind = {half} }}]"
    );
    firmware(&board, source)
}

fn pair(sender: &str, half: &str, receiver: &str) -> Box<dyn Machine> {
    let system = System::new("pair")
        .processor("a", with_latch("'latch-sender'", sender))
        .processor("b", with_latch(half, receiver))
        .link(Link::latch("a.it", "b.it").with_delay(Duration::from_micros(50)));
    system.firmware().interpreter().unwrap()
}

#[test]
fn a_latch_is_full_from_its_write_until_the_news_of_its_read() {
    // OUT ends at 17. The receiver's fourth look ends at 82, and its read at 103.
    let receiver = "look: IN 1\n RAR\n JNC look\n IN 0\n HLT\n";
    let mut machine = pair(" MVI A,5AH\n OUT 0\n HLT\n", "'latch-receiver'", receiver);
    for name in ["a", "b"] {
        machine.processor_mut(name).unwrap().bus_mut().record_pins(true);
    }
    assert_eq!(machine.run_until(1_000), Stop::Limit);
    for (name, expected) in [("a", [17, 153]), ("b", [67, 103])] {
        let bus = machine.processor_mut(name).unwrap().bus_mut();
        let full = bus.signal("it.FULL").unwrap();
        let changes = bus.drain_pin_changes().filter(|change| change.signal == full);
        assert_eq!(changes.map(|change| change.time).collect::<Vec<_>>(), expected);
    }
    assert_eq!(machine.processor("b").unwrap().register("a"), Some(0x5A));
}

#[test]
fn news_of_an_earlier_read_does_not_empty_the_latch_and_unread_bytes_keep_it_full() {
    let receiver = "look: IN 1\n RAR\n JNC look\n OUT 0\n HLT\n";
    // The second write comes while the news is on its way, and 255 more follow.
    let sender = " OUT 0\n MVI B,7\nwait: DCR B\n JNZ wait\nmore: OUT 0\n DCR B\n JNZ more\n HLT\n";
    let mut machine = pair(sender, "'latch-receiver', cleared_by = 'write'", receiver);
    machine.run_until(20);
    let (is_empty, limit) = (|it: &mut dyn Machine| it.pin("a.it.FULL") == Ok(0), 8_000);
    assert_eq!(machine.step_until(limit, is_empty), Err(Stop::Limit));
    assert_eq!((machine.pin("b.it.TAKEN"), machine.pin("b.it.FULL")), (Ok(1), Ok(1)));
}

#[test]
fn one_processor_holds_another_in_reset_and_the_console_finds_the_serial_chip() {
    let master = firmware(
        "cpu = 'i8085'\ncrystal = '2 MHz'\nmemory = [{ kind = 'ram', range = '0000-FFFF' }]",
        "wait: DCR B\n JNZ wait\n MVI A,0C0H\n SIM\n HLT\n",
    );
    let echo = firmware("altair", include_str!("firmware/echo.asm"));
    let system = System::new("pair").processor("master", master).processor("echo", echo);
    let system = system.link(Link::pins("!master.SOD", "echo.RESET"));
    let mut machine = system.firmware().interpreter().unwrap();
    machine.line_mut().send(b"up");
    machine.run_until(3_500);
    assert_eq!(machine.processor("echo").unwrap().counts().interpreted, 0);
    assert_eq!(machine.run_to_output(b"up", 10_000).unwrap(), b"up");
    assert_eq!(machine.run_to_output(b"more", 1 << 40), Err(Stop::Idle));
}

#[test]
fn serial_lines_can_be_joined_as_bytes_or_as_pins() {
    let sandbox = sandbox();
    let both = |link: &str| {
        format!(
            "processor = [{{ name = 'a', image = 'echo.asm', board = 'altair' }},
                {{ name = 'b', image = 'echo.asm', board = 'altair', crystal = '27 MHz' }}]
            console.output = 'b'\nlink = [{{ {link} }}]"
        )
    };
    for link in [
        "kind = 'serial', from = 'a', to = 'b'",
        "kind = 'pins', from = 'a.acia.TXD', to = 'b.acia.RXD'",
    ] {
        sandbox.write("duet.toml", both(link));
        assert_eq!(printed(&sandbox, "", "twice\r"), "twice\r", "{link}");
    }
}

/// Three monitors, which use timers, interrupts and halts, each talking to the next.
fn monitors(rng: &mut Rng) -> Firmware {
    let source = std::fs::read_to_string(repository("examples/firmware/monitor.asm")).unwrap();
    let mut system = System::new("ring").console_output("c");
    for name in ["a", "b", "c"] {
        let crystal = 12_000_000 + rng.u64(..100_000);
        let board = format!(
            "cpu = 'upd7810'\ncrystal = {crystal}\nmemory = [{{ kind = 'rom', range = '0000-0FFF' }}]
            inputs.PC0 = 1"
        );
        system = system.processor(name, firmware(&board, &source));
    }
    let links =
        [Link::serial("a", "b"), Link::pins("b.PC0", "c.PC1"), Link::pins("c.PC0", "a.INT2")];
    let delayed = |link: Link| link.with_delay(Duration::from_nanos(2_000 << rng.u32(..7)));
    links.map(delayed).into_iter().fold(system, System::link).firmware()
}

#[test]
fn neither_slices_nor_recording_nor_a_saved_state_change_what_timed_firmware_does() {
    const END: u64 = 60_000;
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let system = monitors(&mut rng);
        let outcome = |mut machine: Box<dyn Machine>, mut output: Vec<(u64, u8)>| {
            machine.run_until(END);
            output.extend(machine.line_mut().drain_output());
            let each = ["a", "b", "c"].map(|name| machine.processor(name).unwrap());
            (output, each.map(|it| (it.now(), it.registers(), it.memory().to_vec())))
        };
        let whole = outcome(system.interpreter().unwrap(), Vec::new());
        // The second and the third have each got the start of a greeting into their rings.
        assert!(whole.1[1..].iter().all(|it| it.2[0xFF00..0xFF08].iter().all(|&byte| byte != 0)));

        let (mut machine, mut output) = (system.interpreter().unwrap(), Vec::new());
        while machine.now() < END {
            machine.run_until(END.min(machine.now() + rng.u64(1..300)));
            output.extend(machine.line_mut().drain_output());
            let processor = machine.processor_mut(["a", "b", "c"][rng.usize(..3)]).unwrap();
            processor.bus_mut().record_pins(rng.bool());
            if rng.u8(..) < 8 {
                let state = machine.save();
                machine = system.interpreter().unwrap();
                assert!(machine.load(&state, Archive::VERSION));
            }
        }
        assert!(outcome(machine, output) == whole, "seed {seed}");
    }
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn a_key_on_the_cz_101_plays_the_mks_7() {
    let sandbox = Sandbox::new();
    for file in ["cz101.bin", "mks7-main.bin"] {
        sandbox.copy(corpus(file));
    }
    for file in ["cz101.toml", "cz101-mks7.toml"] {
        sandbox.copy(repository(&format!("examples/boards/{file}")));
    }
    let script = "wait 2s\npin cz.keys.R4C0 0\nexpect 90 3C within 100ms\nwait 10ms
        expect screen \"BRASS ENS.1\"\npin cz.keys.R4C0 1\nwait 100ms";
    sandbox.write("key.script", script);
    let outputs = ["run --interpret", "run", "verify", "verify --processor mks"].map(|command| {
        let outcome = sandbox.run(&format!("{command} cz101-mks7.toml --script key.script"));
        outcome.succeeds().stdout.clone()
    });
    assert!(outputs.iter().all(|output| *output == outputs[0]));
    // The CZ-101 is known to send these bytes for that key.
    sandbox.write("alone.script", "wait 2s\nsend 90 3C 40\nwait 20ms\nsend 90 3C 00\nwait 100ms");
    let alone = sandbox.run("run mks7-main.bin --board upd7810 --interpret --script alone.script");
    assert_eq!(outputs[0], alone.succeeds().stdout);
}
