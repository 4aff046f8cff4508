//! Firmware that leans on time in ways that a port must allow for, although it keeps none.

use crate::crate_under_test::Ported;

const BOARD: &str = r#"
cpu = "i8085"
crystal = "6 MHz"
memory = [{ kind = "rom", range = "0000-0FFF" }, { kind = "ram", range = "8000-83FF" }]
device = [
    { name = "usart", kind = "8251", ports = "08-09", baud = 9600 },
    { name = "pit", kind = "8253", ports = "40-43" },
]
inputs = { "pit.CLK0" = "1 MHz" }
wires = { "RST7.5" = "pit.OUT0" }
"#;

/// Sends Y if the timer's handler runs before a timeout. It then computes until that has gone out,
/// resets the USART, and counts the passes of its main loop at 8002.
const SOURCE: &str = "
        LXI SP,8400H
        JMP start
        ORG 3CH
        PUSH PSW
        MVI A,1
        STA 8000H
        POP PSW
        RET
start:  CALL open
        MVI A,34H
        OUT 43H
        XRA A
        OUT 40H
        MVI A,4         ; about 3,000 states
        OUT 40H
        MVI A,1BH
        SIM
        EI
        CALL wait
        OUT 8
        LXI H,8100H
fill:   MOV M,L
        INR L
        JNZ fill
        MVI A,40H
        OUT 9
        CALL open
        MVI A,'!'
        OUT 8
main:   CALL work
        LHLD 8002H
        INX H
        SHLD 8002H
        JMP main
open:   MVI A,4EH
        OUT 9
        MVI A,37H
        OUT 9
        RET
wait:   MVI B,200
look:   LDA 8000H
        ORA A
        MVI A,'Y'
        RNZ
        DCR B
        JNZ look
        MVI A,'N'
        RET
work:   REPT 400
        SHLD 8004H
        ENDM
        RET
";

#[test]
fn a_timeout_a_reset_behind_a_byte_and_a_count_of_passes_go_as_on_the_rom() {
    let port = Ported::from_source(BOARD, SOURCE, "");
    let flags = "--seconds 1 --dump-memory memory";
    let passes = || {
        let memory = port.sandbox.read("memory");
        u16::from_le_bytes([memory[0x8002], memory[0x8003]])
    };
    let rom = port.sandbox.run(&format!("run firmware.asm --board board.toml --interpret {flags}"));
    assert_eq!(rom.succeeds().stdout, b"Y!");
    let on_rom = passes();
    port.build_library().build_program();
    assert_eq!(port.run(flags, b"").succeeds().stdout, b"Y!");
    assert!(
        (on_rom / 2..=on_rom).contains(&passes()),
        "{} passes, and {on_rom} on the ROM",
        passes()
    );
}
