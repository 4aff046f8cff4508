//! Support chips with a processor in the loop.

use romlift_tests::corpus;

use crate::bench::{BOTH, Bench, board};

const PIC: &str = "[[device]]\nname = 'pic'\nkind = '8259'\nports = '00-01'";
const PIT: &str = "[[device]]\nname = 'pit'\nkind = '8253'\nports = '10-13'";
const DMA: &str = "[[device]]\nname = 'dma'\nkind = '8257'\nports = '00-08'";

#[test]
fn a_request_that_is_masked_before_ei_does_not_interrupt() {
    for (mask, pc) in [(0x04, 15), (0x00, 0x1609)] {
        let board = board("i8080", &format!("{PIC}\n[wires]\nINT = 'pic.INT'"));
        let source = format!(
            "MVI A,16H / OUT 0 / OUT 1 / MVI A,{mask} / OUT 1 / NOP / NOP / EI / NOP / HLT / ORG 1608H / HLT"
        );
        let mut bench = Bench::on(&board, &source);
        assert_eq!(bench.steps(3).drive("pic.IR2", 1).level("INT"), 1);
        assert_eq!(bench.settle().0.pc(), pc);
    }
}

#[test]
fn a_timer_interrupts_through_an_8259_once_a_period() {
    let wires = "[wires]\nINTR = 'pic.INT'\npic.IR0 = 'pit.OUT0'";
    let source = "MVI A,16H / OUT 0 / OUT 1 / MVI A,24H / OUT 13H / MVI A,4 / OUT 10H / EI
        idle: HLT / JMP idle / ORG 1600H / INX B / MVI A,20H / OUT 0 / EI / RET";
    for cpu in BOTH {
        let mut bench = Bench::on(&board(cpu, &format!("{PIC}\n{PIT}\n{wires}")), source);
        // The count of 1,024 is written at 61, and loaded one state later.
        let entry = 62 + 100 * 1024;
        assert_eq!(bench.until(entry - 1).get("bc"), 99);
        assert_eq!(bench.until(entry + 1).0.pc(), 0x1600);
    }
}

#[test]
fn dma_holds_the_processor_for_four_states_a_byte() {
    // 100 bytes to 0200H.
    let source = "XRA A / OUT 0 / MVI A,2 / OUT 0 / MVI A,99 / OUT 1 / MVI A,40H / OUT 1
        MVI A,41H / OUT 8 / LDA 263H / MOV B,A / HLT";
    let board = board("i8080", &format!("{DMA}\n[inputs]\ndma.DRQ0 = 1\ndma.D = 0x5A"));
    let mut bench = Bench::on(&board, source);
    let enabled = 4 + 4 * 7 + 5 * 10;
    assert_eq!(
        (bench.until(enabled + 400 + 1).0.now(), bench.get("a")),
        (enabled + 400 + 13, 0x5A)
    );
    assert_eq!([0x1FF, 0x200, 0x263, 0x264].map(|at| bench.0.peek(at)), [0, 0x5A, 0x5A, 0]);
}

#[test]
fn dma_that_never_ends_still_lets_a_run_stop_on_time() {
    let board = board("i8080", &format!("{DMA}\n[inputs]\ndma.DRQ0 = 1"));
    let mut bench = Bench::on(&board, "MVI A,1 / OUT 8 / INR B / HLT");
    assert!((100_000..100_010).contains(&bench.until(100_000).0.now()));
    assert_eq!(bench.get("b"), 0);
    assert_eq!(bench.drive("dma.DRQ0", 0).settle().get("b"), 1);
}

#[test]
fn dma_goes_on_during_a_halt_and_its_terminal_count_ends_it() {
    let board = board("i8085", &format!("{DMA}\n[wires]\n'RST7.5' = 'dma.TC'"));
    let source = "MVI A,9 / OUT 1 / XRA A / OUT 1 / MVI A,41H / OUT 8 / MVI A,8 / SIM / EI / HLT
        ORG 3CH / HLT";
    let mut bench = Bench::on(&board, source);
    bench.until(1000).drive("dma.DRQ0", 1).until(1041);
    assert_eq!((bench.0.pc(), bench.0.now()), (0x3C, 1000 + 10 * 4 + 12));
}

#[test]
fn a_bit_banged_echo_talks_to_the_terminal() {
    // At 9 MHz, 9,600 baud is 937.5 states a bit. One turn of the loop copies SID to SOD.
    let terminal = "[[device]]\nname = 'tty'\nkind = 'terminal'\nbaud = 9600
        [wires]\nSID = 'tty.TXD'\ntty.RXD = 'SOD'";
    let source = "echo: RIM / ANI 80H / ORI 40H / SIM / JMP echo";
    assert_eq!(Bench::on(&board("i8085", terminal), source).talk("Hello", 300_000), "Hello");
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_sdk85_monitor_shows_memory_on_its_teletype() {
    let sandbox = romlift_tests::Sandbox::new();
    sandbox.copy(corpus("sdk85.hex"));
    sandbox.copy(romlift_tests::repository("examples/boards/sdk85.toml"));
    let run = "run sdk85.hex --board sdk85.toml --interpret --seconds 30";
    let text = sandbox.run_with_input(run, "D0,3\r").succeeds().stdout_text();
    assert!(text.contains("SDK-85") && text.contains("0000 3E 00 32 00"), "{text}");
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn the_sdk85_monitor_runs_a_program_from_its_keypad_in_both_engines() {
    let sandbox = romlift_tests::Sandbox::new();
    sandbox.copy(corpus("sdk85.hex"));
    for file in ["toml", "script"] {
        sandbox.copy(romlift_tests::repository(&format!("examples/boards/sdk85-keypad.{file}")));
    }
    sandbox
        .run("verify sdk85.hex --board sdk85-keypad.toml --script sdk85-keypad.script")
        .succeeds();
}
