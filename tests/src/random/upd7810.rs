//! Random µPD7810 programs: every encoding, among the idioms of real firmware.

use romlift_runtime::Cpu;
use romlift_runtime::isa::{Field, Form};

use super::source::{Setting, Source, Style};

const BARE: Setting = Setting {
    cpu: Cpu::Upd78c10,
    board: "upd78c10",
    stack: 0,
    ram: 0xFF00,
    special: &[0, 0x1000, 0xFEFF, 0xFFFF],
    banks: "",
    switch: "NOP",
};

pub const SETTINGS: [Setting; 4] = [
    BARE,
    Setting {
        board: r#"
            cpu = "upd78c10"
            crystal = "12 MHz"
            memory = [
                { kind = "rom", range = "0000-7FFF" },
                { kind = "ram", range = "8000-87FF" },
                { kind = "mirror", range = "8800-9FFF", of = "8400-87FF" },
                { kind = "rom", name = "one", range = "C000-C0FF", bank = { signal = "page.Q0", value = 0 } },
                { kind = "rom", name = "two", range = "C000-C0FF", bank = { signal = "page.Q0", value = 1 } },
            ]
            device = [
                { name = "page", kind = "latch", memory = "2800-28FF", access = "write" },
                { name = "keys", kind = "input", memory = "B800-B8FF" },
            ]
            wires = { INT1 = "page.Q7" }
        "#,
        stack: 0x8200,
        ram: 0x8000,
        special: &[0x2800, 0x28FF, 0x8400, 0x8800, 0xB800, 0xFF10],
        banks: "BANK 'one'|ORG 0C000H|INR A|NOP|MOV 2800H,A|ADI A,3|RET|BANK 'two'|ORG 0C000H|DCR A|NOP|MOV 2800H,A|XRI A,5|RET",
        switch: "MOV 2800H,A|CALL 0C000H",
        ..BARE
    },
    Setting { cpu: Cpu::Upd78c11, board: "upd78c11", ..BARE },
    Setting { stack: 0xA000, ram: 0xA000, ..BARE },
];

const PLAIN: &str = "ADD ADC SUB XRA ANA ORA ADI XRI LDAW STAW LDAX STAX INX DCX DMOV SLL RLR DADD DSLR MUL NEGA DAA STC EADD";
const TESTS: &str = "EQI NEI GTI LTI ONI OFFI SK SKN BIT INR DCR SLLC SLRC ADDNC DGT INRW DCRW EQAX GTIW SKIT SKNIT";

const IDIOMS: &[&str] = &[
    "ANI A,6|TABLE|JB|DW @a,@b,@c,@a|@a: NOP|~|@b: NOP|~|@c: NOP",
    "LTI A,3|MVI A,0|SLL A|TABLE|JB|DW @a,@b,@c|@a: JR @c|@b: NOP|~|@c: NOP",
    "CALL bounded|TABLE|JB|DW @a,@b|@a: NOP|~|@b: NOP",
    "ANI A,2|TABLE|JR @a|DB #,#,#,#|@a: NOP",
    "ANI A,1|LXI EA,@a|EADD EA,A|JEA|@a: NOP|NOP|~",
    "?|JR @a|?|JR @b|MVI A,#|@a: MVI A,#|@b: MVI A,#|MVI A,#|MVI A,#|MVI A,#",
    "?|JR @a|LXI H,&|@a: MVI L,#|LXI H,&|LDAX H",
    "?|MVI A,#|MVI A,#",
    "?|~",
    "?|?|?|~",
    "?|JR @a|~|@a: NOP",
    "?|JR @a|~|JR @b|@a: NOP|~|~|@b: NOP",
    "?|JRE @a|?|JRE @a|~|JRE @b|@a: NOP|~|CALL plain|@b: NOP",
    "?|CALL plain",
    "?|RET",
    "INR A|NOP|SKIT FT0|NOP",
    "CALL sometimes_skips|~",
    "CALL takes_argument|DB #",
    "CALL @a|JR @b|@a: CALL drops_return|DB #|@b: NOP",
    "CALL @a|JR @b|@a: SLR A|SK CY|RET|XRI A,#|RET|@b: NOP",
    "MVI C,%|CALL recursive",
    "MVI B,%|@a: SLLC A|JR @b|XRI A,#|@b: STAW 8|DCR B|JR @a",
    "MVI C,#|@a: DCR C|JR @a",
    "MVI B,%|?|JR @b|@a: INR A|NOP|@b: ADI A,#|DCR B|JR @a",
    "LXI H,&|LXI D,&|MVI C,24|BLOCK",
    "MVIW 0,0|@a: OFFIW 0,0FFH|JR @b|JR @a|@b: NOP",
    "@a: SKIT FT1|JR @a",
    "DI|HLT|EI",
    "DI|~|MOV A,PA|~|DMOV EA,ECNT|ONI PC,#|~|EI",
    "MOV &,A|MOV A,&",
    "?|MOV PB,A|MVI PA,#",
    "LXI H,ram+48|MVIX H,41H|INX H|MVIX H,0|INX H|MVIX H,0B8H|CALL ram+48",
    "LXI H,ram+56|MVIX H,69H|INX H|MVIX H,5|INX H|MVIX H,69H|?|MVIX H,6AH|INX H|MVIX H,7|INX H|MVIX H,0B8H|CALL ram+56",
    "MVI C,%|@a: PUSH B|~|CALL sometimes_skips|~|POP B|DCR C|JR @a",
    "LXI H,stack-4 AND 0FFFFH|PUSH B|?|INX H|STAX H|~|POP D",
    "PUSH B|MOV stack-3 AND 0FFFFH,A|~|POP D",
    "ANI A,7|MOV B,A|@a: LDAX D+|XRAW 9|STAX H+|?|~|DCR B|JR @a",
    "LXI B,plain|CALB",
    "LXI B,@a|PUSH B|RET|@a: NOP",
    "?|SOFTI|~",
    "^",
];

/// What a profile would have seen of the routines that two idioms put into RAM: each instruction,
/// by its distance from `ram`.
pub const IN_RAM: [(u16, &[u8]); 6] = [
    (48, &[0x41]),
    (49, &[0x00]),
    (50, &[0xB8]),
    (56, &[0x69, 5]),
    (58, &[0x6A, 7]),
    (60, &[0xB8]),
];

const PRELUDE: &str = "
    ORG 0|JMP start
    ORG 4|JMP on_nmi
    ORG 8|JMP on_timer
    ORG 10H|JMP on_pin
    ORG 18H|EI|RETI
    ORG 20H|EI|RETI
    ORG 28H|SKIT FSR|NOP|SKIT FST|NOP|EI|RETI
    ORG 60H|INX EA|RETI
    ORG 80H|REPT 16|DW plain,sometimes_skips|ENDM
    start: MVI A,0FH|MOV MM,A|MVI A,0|MOV MB,A|MVI A,#|ORI A,40H|MOV TM0,A|MVI A,#|MOV TM1,A|MVI TMM,0|MVI MKL,0E5H|MVI V,HIGH ram|EI|JB
    on_nmi: EXA|INR A|NOP|EXA|RETI
    on_timer: PUSH V|MOV A,ram|INR A|NOP|MOV ram,A|EQI A,77|JR @back|LXI SP,stack|EI|JMP p0|@back: POP V|EI|RETI
    on_pin: SKIT F1|NOP|SKIT F2|NOP|EXX|INX H|EXX|XRI PB,1|EI|RETI
    plain: ADI A,#|RET
    sometimes_skips: ONI A,1|RET|RETS
    takes_argument: POP H|LDAX H+|PUSH H|RET
    drops_return: POP H|LDAX H|RET
    recursive: DCR C|CALL recursive|ADD A,C|RET
    bounded: ANI A,2|RET";

const STYLE: Style = Style { idioms: IDIOMS, plain: PLAIN, tests: TESTS, in_context };

pub fn write(source: &mut Source, programs: usize, fragments: usize) {
    source.add(&PRELUDE.trim().replace('\n', "|"));
    for page in 8..16 {
        source.add(&format!("ORG {page}*256+7|JMP plain"));
    }
    source.add("ORG 1000H");
    for program in 0..programs {
        source
            .add(&format!("p{program}: MVI V,HIGH ram|CALL b{program}|JMP p{program}|b{program}:"));
        source.add_body(program, fragments, &STYLE);
        source.add("NOP|RET");
    }
    source.add(source.setting.banks);
}

/// An instruction with whatever keeps the program going behind it. One that ends the flow is
/// passed by most of the time.
fn in_context(source: &mut Source, form: &Form) -> String {
    let own = source.encoded(form, if form.mnemonic == "CALL" { "plain" } else { "@a" });
    let sometimes =
        |lines: &str| format!("NOP|MVI V,HIGH ram|INRW 3FH|NOP|OFFIW 3FH,3|JR @z|{lines}|@z: NOP");
    match (form.mnemonic.as_str(), form.fields.first()) {
        (_, Some(&Field::Near(distance @ 0..))) => {
            format!("{own}{}", "|INX D".repeat(distance as usize))
        }
        (_, Some(Field::Near(-1))) | ("HLT" | "STOP" | "RET", _) => sometimes(&own),
        (_, Some(&Field::Near(distance))) => {
            format!("MVI C,1{}|DCR C|{own}", "|INX D".repeat((-2 - distance) as usize))
        }
        (_, Some(Field::Relative { backward: false })) => "JRE @a|INX D|@a: NOP".into(),
        (_, Some(Field::Relative { backward: true })) => "MVI C,1|@a: DCR C|JRE @a".into(),
        (_, Some(Field::InPage(page))) => format!("CALF {page}*256+7"),
        ("JMP", _) => format!("{own}|INX D|@a: NOP"),
        ("JB", _) => format!("LXI B,@a|{own}|@a: NOP"),
        ("JEA", _) => format!("LXI EA,@a|{own}|@a: NOP"),
        ("CALB", _) => format!("LXI B,plain|{own}"),
        ("RETS", _) => format!("CALL @a|NOP|JR @b|@a: NOP|{own}|@b: NOP"),
        ("RETI", _) => format!("PUSH D|INX SP|LXI D,@a|PUSH D|{own}|@a: MVI A,#|NOP"),
        ("PUSH", _) => format!("NOP|{own}|POP D"),
        ("POP", _) => format!("NOP|PUSH H|{own}"),
        ("LSPD", _) | (_, Some(Field::Name("SP"))) => {
            sometimes(&format!("{own}|PUSH B|LXI SP,stack|JMP AGAIN"))
        }
        (_, Some(Field::Name("MM"))) => format!("ORI A,7|{own}"),
        _ => own,
    }
}
