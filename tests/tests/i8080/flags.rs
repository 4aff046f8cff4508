//! The documented flags, where emulators have gone wrong and where the two processors differ.

use crate::bench::{BOTH, Bench};

const CY: u8 = 0x01;
const P: u8 = 0x04;
const AC: u8 = 0x10;
const Z: u8 = 0x40;
const DOCUMENTED: u8 = 0xD5;

fn result(cpu: &str, source: &str) -> (u16, u8) {
    let mut bench = Bench::new(cpu, &format!("{source} / HLT"));
    (bench.settle().get("a"), bench.flags() & DOCUMENTED)
}

#[test]
fn daa_keeps_the_carry_of_the_addition() {
    for cpu in BOTH {
        assert_eq!(result(cpu, "MVI A,81H / ADI 81H / DAA"), (0x62, CY));
    }
}

#[test]
fn subtracting_a_from_itself_sets_zero_parity_and_the_auxiliary_carry() {
    for cpu in BOTH {
        assert_eq!(result(cpu, "MVI A,35H / SUB A"), (0, Z | P | AC));
    }
}

#[test]
fn and_gives_the_8080_bit_3_of_its_operands_and_always_sets_the_8085s_auxiliary_carry() {
    for (source, on_8080) in
        [("MVI A,1 / ANI 1", 0), ("MVI A,9 / ANI 1", AC), ("MVI A,1 / ANI 9", AC)]
    {
        assert_eq!(result("i8080", source), (1, on_8080), "{source}");
        assert_eq!(result("i8085", source), (1, AC), "{source}");
    }
}

#[test]
fn every_popped_flag_byte_decides_jumps_and_is_pushed_with_its_fixed_bits() {
    let tests = "JNZ $+5 / MVI H,1 / JP $+5 / MVI L,1 / JPO $+5 / MVI D,1";
    let source = format!("PUSH B / POP PSW / PUSH PSW / POP D / MVI D,0 / LXI H,0 / {tests} / HLT");
    for (cpu, kept, set) in [("i8080", 0xD5, 0x02), ("i8085", 0xF7, 0x00)] {
        let mut bench = Bench::new(cpu, &source);
        for popped in 0..=0xFF {
            bench.set("c", popped).pulse("RESET").settle();
            assert_eq!(bench.get("e"), popped & kept | set, "{cpu}, {popped:02X}");
            let taken = ["h", "l", "d"].map(|name| bench.get(name));
            assert_eq!(taken, [6, 7, 2].map(|bit| popped >> bit & 1), "{cpu}, {popped:02X}");
        }
    }
}
