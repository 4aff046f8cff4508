//! The functions that start from 0000 to 01D7.

use super::*;

/// `0000..=0005`, `0047..=0057`, `007C..=007E`. Calls `print`, `obey`, `add_sensor`, `clear`.
/// Registers: changes A, BC, DE, HL, flags. RAM: reads `key`, `has_key`; writes `has_key`.
/// Hardware: reads `port 16 (ppi2)`; writes `port 0D (uart)`, `port 17 (ppi2)`, `port 1B (ppi1)`.
/// Never returns; uses at most 10 bytes of stack.
pub fn reset(m: &mut Machine) -> Flow {
    m.block(0x0000, 0x0003, 10, |m| {
        m.sp = RAM_END;                                     // 0000  LXI   SP,ram_end
    })?;
    m.block(0x0003, 0x004B, 27, |m| {
                                                            // 0003  JMP   start
        m.a = 0x4E;                                         // 0047  MVI   A,4EH
        m.port_out(0x0D, m.a);                              // 0049  OUT   0DH
    })?;
    m.block(0x004B, 0x004F, 17, |m| {
        m.a = 0x37;                                         // 004B  MVI   A,37H
        m.port_out(0x0D, m.a);                              // 004D  OUT   0DH
    })?;
    m.block(0x004F, 0x0053, 17, |m| {
        m.a = 0x90;                                         // 004F  MVI   A,90H
        m.port_out(0x1B, m.a);                              // 0051  OUT   1BH
    })?;
    m.block(0x0053, 0x0057, 17, |m| {
        m.a = 0xB0;                                         // 0053  MVI   A,0B0H
        m.port_out(0x17, m.a);                              // 0055  OUT   17H
    })?;
    m.call_to(print, 0x0057, 0x0058, [0x007C; 2], 11)?;     // 0057  RST   1
    m.call(clear, 0x007C, 0x007F, 17)?;                     // 007C  CALL  clear
    listen(m)
}

/// `0008..=000D`. Reached from `reset`, `obey`, `put_total`. Calls `put_text`. Registers: changes
/// A, flags. Takes 90 states or more (at 01CC a loop has no known count) and at most 6 bytes of
/// stack.
pub fn print(m: &mut Machine) -> Flow {
    m.stack(0..2).block(0x0008, 0x0009, 18, |m| {
        m.xthl();                                       // 0008  XTHL
    })?;
    m.call(put_text, 0x0009, 0x000C, 17)?;              // 0009  CALL  put_text
    m.stack(0..2).block(0x000C, RETURN, 28, |m| {
        m.xthl();                                       // 000C  XTHL
    })?;
    m.ret()                                             // 000D  RET
}

/// `0038..=0046`. Runs in the RST 7 handler. RAM: writes `key`, `has_key`. Hardware: reads `port 0C
/// (uart)`. Takes 81 states and at most 2 bytes of stack.
pub fn receive(m: &mut Machine) -> Flow {
    m.stack(-2..0).block(0x0038, 0x003B, 21, |m| {
        m.push(m.psw());                                // 0038  PUSH  PSW
        m.a = m.port_in(0x0C);                          // 0039  IN    0CH
    })?;
    m.block(0x003B, RETURN, 60, |m| {
        m.and(0x7F);                                    // 003B  ANI   7FH
        m.mem[KEY] = m.a;                               // 003D  STA   key
        m.a = 0x01;                                     // 0040  MVI   A,01H
        m.mem[HAS_KEY] = m.a;                           // 0042  STA   has_key
        m.pop_psw();                                    // 0045  POP   PSW
    })?;
    m.ret()                                             // 0046  RET
}

/// `007F..=009A`. Part of `reset`.
pub fn listen(m: &mut Machine) -> Flow {
    loop {
        m.block(0x007F, 0x0084, 21, |m| {
            m.xor(m.a);                                 // 007F  XRA   A
            m.mem[HAS_KEY] = m.a;                       // 0080  STA   has_key
            m.ei();                                     // 0083  EI
        })?;
        loop {
            m.block(0x0084, 0x0086, 10, |m| {
                m.a = m.port_in(0x16);                  // 0084  IN    16H
            })?;
            m.block(0x0086, 0x0088, 7, |m| {
                m.and(0x20);                            // 0086  ANI   20H
            })?;
            m.call_if(|m| !m.zero(), add_sensor, 0x0088, 0x008B, (17, 11))?; // 0088  CNZ   add_sensor
            if m.branch(0x008B, (0x0092, 27), (0x0084, 27), |m| {
                m.a = m.mem[HAS_KEY];                   // 008B  LDA   has_key
                m.or(m.a);                              // 008E  ORA   A
                !m.zero()                               // 008F  JZ    main
            })? {
                break;
            }
        }
        m.block(0x0092, 0x0095, 13, |m| {
            m.a = m.mem[KEY];                           // 0092  LDA   key
        })?;
        m.call(obey, 0x0095, 0x0098, 17)?;              // 0095  CALL  obey
        m.block(0x0098, 0x007F, 10, |_| {})?;           // 0098  JMP   listen
    }
}

/// `009B..=00CC`, `00DD..=00DD`, `011F..=013D`, `0143..=0144`. Reached from `reset`. Calls `print`,
/// `put_char`; goes on to `add_binary`, `add_amount`, `clear`. Registers: reads A; changes A, BC,
/// DE, HL, flags. RAM: reads `amount` (3 bytes), memory through pointers; writes `amount` (3
/// bytes). Hardware: reads `port 18 (ppi1)`. Takes 74 states or more (at 01CC a loop has no known
/// count) and at most 8 bytes of stack.
pub fn obey(m: &mut Machine) -> Flow {
    if m.branch(0x009B, (0x00A0, 17), (0x00AC, 17), |m| {
        m.compare(0x30);                                            // 009B  CPI   30H
        !m.cy                                                       // 009D  JC    look_up
    })? {
        if m.branch(0x00A0, (0x0120, 17), (0x00A5, 17), |m| {
            m.compare(0x3A);                                        // 00A0  CPI   3AH
            m.cy                                                    // 00A2  JC    add_digit
        })? {
            m.call(put_char, 0x0120, 0x0123, 17)?;                  // 0120  CALL  put_char
            m.block(0x0123, RETURN, 217, |m| {
                m.and(0x0F);                                        // 0123  ANI   0FH
                m.c = m.a;                                          // 0125  MOV   C,A
                m.set_hl(m.mem.word(AMOUNT));                       // 0126  LHLD  amount
                m.a = m.mem[0x2005];                                // 0129  LDA   2005H
                m.b = 0x04;                                         // 012C  MVI   B,04H
                for _ in 0..4 {
                    m.dad(m.hl());                                  // 012E  DAD   H
                    m.ral();                                        // 012F  RAL
                    m.b = m.dcr(m.b);                               // 0130  DCR   B
                                                                    // 0131  JNZ   shift
                }
                m.mem[0x2005] = m.a;                                // 0134  STA   2005H
                m.a = m.l;                                          // 0137  MOV   A,L
                m.or(m.c);                                          // 0138  ORA   C
                m.l = m.a;                                          // 0139  MOV   L,A
                m.mem.set_word(AMOUNT, m.hl());                     // 013A  SHLD  amount
            })?;
            return m.ret();                                         // 013D  RET
        }
        m.block(0x00A5, 0x00AC, 24, |m| {
            m.compare(0x61);                                        // 00A5  CPI   61H
            m.select(!m.cy, 7, |m| {                                // 00A7  JC    look_up
                m.sub(0x20);                                        // 00AA  SUI   20H
            });
        })?;
    }
    m.block(0x00AC, 0x00B1, 17, |m| {
        m.set_hl(0x00CD);                                           // 00AC  LXI   H,00CDH
        m.e = 0x00;                                                 // 00AF  MVI   E,00H
    })?;
    while hot!(loop_00b1(m)) && m.branch(0x00B1, (0x00B5, 17), (0x00BC, 17), |m| {
        m.compare(m.mem[m.hl()]);                                   // 00B1  CMP   M
        !m.zero()                                                   // 00B2  JZ    dispatch
    })? {
        if m.branch(0x00B5, (0x00BC, 32), (0x00B1, 32), |m| {
            m.step_hl(1);                                           // 00B5  INX   H
            m.e = m.inr(m.e);                                       // 00B6  INR   E
            m.b = m.mem[m.hl()];                                    // 00B7  MOV   B,M
            m.b = m.inr(m.b);                                       // 00B8  INR   B
            m.zero()                                                // 00B9  JNZ   try_key
        })? {
            break;
        }
    }
    if m.branch(0x00BC, (RETURN, 23), (0x00C0, 17), |m| {
        m.a = m.e;                                                  // 00BC  MOV   A,E
        m.compare(0x05);                                            // 00BD  CPI   05H
        !m.cy                                                       // 00BF  RNC
    })? {
        return m.ret();
    }
    m.block(0x00C0, 0x00CC, 65, |m| {
        m.e = m.a;                                                  // 00C0  MOV   E,A
        m.d = 0x00;                                                 // 00C1  MVI   D,00H
        m.set_hl(0x00D3);                                           // 00C3  LXI   H,00D3H
        m.dad(m.de());                                              // 00C6  DAD   D
        m.dad(m.de());                                              // 00C7  DAD   D
        m.e = m.mem[m.hl()];                                        // 00C8  MOV   E,M
        m.step_hl(1);                                               // 00C9  INX   H
        m.d = m.mem[m.hl()];                                        // 00CA  MOV   D,M
        m.xchg();                                                   // 00CB  XCHG
    })?;
    match m.computed(0x00CC, 5, |m| m.hl())? {                      // 00CC  PCHL
        0x0167 => add_amount(m),
        0x0143 => {
            m.block(0x0143, 0x0145, 10, |m| {
                m.a = m.port_in(0x18);                              // 0143  IN    18H
            })?;
            add_binary(m)
        }
        0x0192 => clear(m),
        0x00DD => {
            m.call_to(print, 0x00DD, 0x00DE, [0x011F; 2], 11)?;     // 00DD  RST   1
            m.block(0x011F, RETURN, 10, |_| {})?;
            m.ret()                                                 // 011F  RET
        }
        other => m.jump(other),
    }
}

/// `013E..=0142`. Reached from `reset`. Goes on to `add_binary`. Registers: changes A, BC, DE, HL,
/// flags. Hardware: reads `port 14 (ppi2)`. Takes 3,278 states or more (at 01CC a loop has no known
/// count) and at most 8 bytes of stack.
pub fn add_sensor(m: &mut Machine) -> Flow {
    m.block(0x013E, 0x0140, 10, |m| {
        m.a = m.port_in(0x14);                          // 013E  IN    14H
    })?;
    m.block(0x0140, 0x0145, 10, |_| {})?;               // 0140  JMP   add_binary
    add_binary(m)
}

/// `0145..=0166`. Reached from `obey`, `add_sensor`. Calls `put_number`; goes on to `add_amount`.
/// Registers: reads A; changes A, BC, DE, HL, flags. RAM: writes `amount` (3 bytes). Takes 3,258
/// states or more (at 01CC a loop has no known count) and at most 8 bytes of stack.
pub fn add_binary(m: &mut Machine) -> Flow {
    m.block(0x0145, 0x014B, 22, |m| {
        m.c = m.a;                                      // 0145  MOV   C,A
        m.set_hl(0x0000);                               // 0146  LXI   H,0000H
        m.b = 0x08;                                     // 0149  MVI   B,08H
    })?;
    while m.branch(0x014B, (0x014B, 65), (0x015A, 65), |m| {
        m.a = m.c;                                      // 014B  MOV   A,C
        m.add(m.a);                                     // 014C  ADD   A
        m.c = m.a;                                      // 014D  MOV   C,A
        m.a = m.l;                                      // 014E  MOV   A,L
        m.adc(m.a);                                     // 014F  ADC   A
        m.daa();                                        // 0150  DAA
        m.l = m.a;                                      // 0151  MOV   L,A
        m.a = m.h;                                      // 0152  MOV   A,H
        m.adc(m.a);                                     // 0153  ADC   A
        m.daa();                                        // 0154  DAA
        m.h = m.a;                                      // 0155  MOV   H,A
        m.b = m.dcr(m.b);                               // 0156  DCR   B
        !m.zero()                                       // 0157  JNZ   double
    })? {}
    m.block(0x015A, 0x0164, 43, |m| {
        m.mem.set_word(AMOUNT, m.hl());                 // 015A  SHLD  amount
        m.xor(m.a);                                     // 015D  XRA   A
        m.mem[0x2005] = m.a;                            // 015E  STA   2005H
        m.set_hl(0x2005);                               // 0161  LXI   H,2005H
    })?;
    m.call(put_number, 0x0164, 0x0167, 17)?;            // 0164  CALL  put_number
    add_amount(m)
}

/// `0167..=0191`. Reached from `obey`, `add_binary`. Goes on to `put_total`. Registers: changes A,
/// B, DE, HL, flags. RAM: reads `total` (3 bytes), `amount` (3 bytes); writes `total` (3 bytes),
/// `amount` (3 bytes). Hardware: reads `port 19 (ppi1)`; writes `port 19 (ppi1)`, `port 3C
/// (latch1)`, `port 5C (latch2)`, `port 9C (latch3)`. Takes 1,895 states or more (at 01CC a loop
/// has no known count) and at most 8 bytes of stack.
pub fn add_amount(m: &mut Machine) -> Flow {
    m.block(0x0167, 0x017E, 221, |m| {
        m.set_de(TOTAL);                                // 0167  LXI   D,total
        m.set_hl(AMOUNT);                               // 016A  LXI   H,amount
        m.b = 0x03;                                     // 016D  MVI   B,03H
        m.or(m.a);                                      // 016F  ORA   A
        for _ in 0..3 {
            m.a = m.mem[m.de()];                        // 0170  LDAX  D
            m.adc(m.mem[m.hl()]);                       // 0171  ADC   M
            m.daa();                                    // 0172  DAA
            m.store(m.de(), m.a);                       // 0173  STAX  D
            m.store(m.hl(), 0x00);                      // 0174  MVI   M,00H
            m.step_de(1);                               // 0176  INX   D
            m.step_hl(1);                               // 0177  INX   H
            m.b = m.dcr(m.b);                           // 0178  DCR   B
                                                        // 0179  JNZ   add_pair
        }
        m.a = m.port_in(0x19);                          // 017C  IN    19H
    })?;
    m.block(0x017E, 0x0181, 15, |m| {
        m.a = m.inr(m.a);                               // 017E  INR   A
        m.port_out(0x19, m.a);                          // 017F  OUT   19H
    })?;
    m.block(0x0181, 0x0187, 31, |m| {
        m.set_hl(m.mem.word(TOTAL));                    // 0181  LHLD  total
        m.a = m.l;                                      // 0184  MOV   A,L
        m.port_out(0x3C, m.a);                          // 0185  OUT   3CH
    })?;
    m.block(0x0187, 0x018A, 15, |m| {
        m.a = m.h;                                      // 0187  MOV   A,H
        m.port_out(0x5C, m.a);                          // 0188  OUT   5CH
    })?;
    m.block(0x018A, 0x018F, 23, |m| {
        m.a = m.mem[0x2002];                            // 018A  LDA   2002H
        m.port_out(0x9C, m.a);                          // 018D  OUT   9CH
    })?;
    m.block(0x018F, 0x01A3, 10, |_| {})?;               // 018F  JMP   put_total
    put_total(m)
}

/// `0192..=01A2`. Reached from `reset`, `obey`. Goes on to `put_total`. Registers: changes A, B,
/// HL, flags. RAM: writes `total` (3 bytes), `amount` (3 bytes). Hardware: writes `port 19 (ppi1)`,
/// `port FC (latch1, latch2, latch3)`. Takes 1,662 states or more (at 01CC a loop has no known
/// count) and at most 8 bytes of stack.
pub fn clear(m: &mut Machine) -> Flow {
    m.block(0x0192, 0x0195, 14, |m| {
        m.xor(m.a);                                     // 0192  XRA   A
        m.port_out(0xFC, m.a);                          // 0193  OUT   0FCH
    })?;
    m.block(0x0195, 0x0197, 10, |m| {
        m.port_out(0x19, m.a);                          // 0195  OUT   19H
    })?;
    m.block(0x0197, 0x01A3, 58, |m| {
        m.set_hl(0x0000);                               // 0197  LXI   H,0000H
        m.mem.set_word(TOTAL, m.hl());                  // 019A  SHLD  total
        m.mem.set_word(0x2002, m.hl());                 // 019D  SHLD  2002H
        m.mem.set_word(0x2004, m.hl());                 // 01A0  SHLD  2004H
    })?;
    put_total(m)
}

/// `01A3..=01A3`, `01A8..=01AE`, `01B2..=01B2`. Reached from `add_amount`, `clear`. Calls `print`,
/// `put_number`. Registers: changes A, B, HL, flags. Takes 1,580 states or more (at 01CC a loop has
/// no known count) and at most 8 bytes of stack.
pub fn put_total(m: &mut Machine) -> Flow {
    m.call_to(print, 0x01A3, 0x01A4, [0x01A8; 2], 11)?;     // 01A3  RST   1
    m.block(0x01A8, 0x01AB, 10, |m| {
        m.set_hl(0x2002);                                   // 01A8  LXI   H,2002H
    })?;
    m.call(put_number, 0x01AB, 0x01AE, 17)?;                // 01AB  CALL  put_number
    m.call_to(print, 0x01AE, 0x01AF, [0x01B2; 2], 11)?;     // 01AE  RST   1
    m.block(0x01B2, RETURN, 10, |_| {})?;
    m.ret()                                                 // 01B2  RET
}

/// `01B3..=01C6`. Reached from `add_binary`, `put_total`. Calls `put_digit`. Registers: reads HL;
/// changes A, B, HL, flags. RAM: reads memory through pointers. Takes 761 states or more (at 01CC a
/// loop has no known count) and at most 4 bytes of stack.
pub fn put_number(m: &mut Machine) -> Flow {
    m.block(0x01B3, 0x01B5, 7, |m| {
        m.b = 0x03;                                     // 01B3  MVI   B,03H
    })?;
    loop {
        m.block(0x01B5, 0x01BA, 23, |m| {
            m.a = m.mem[m.hl()];                        // 01B5  MOV   A,M
            m.rrc();                                    // 01B6  RRC
            m.rrc();                                    // 01B7  RRC
            m.rrc();                                    // 01B8  RRC
            m.rrc();                                    // 01B9  RRC
        })?;
        m.call(put_digit, 0x01BA, 0x01BD, 17)?;         // 01BA  CALL  put_digit
        m.block(0x01BD, 0x01BE, 7, |m| {
            m.a = m.mem[m.hl()];                        // 01BD  MOV   A,M
        })?;
        m.call(put_digit, 0x01BE, 0x01C1, 17)?;         // 01BE  CALL  put_digit
        if m.branch(0x01C1, (RETURN, 30), (0x01B5, 20), |m| {
            m.step_hl(-1);                              // 01C1  DCX   H
            m.b = m.dcr(m.b);                           // 01C2  DCR   B
            m.zero()                                    // 01C3  JNZ   put_pair
        })? {
            return m.ret();                             // 01C6  RET
        }
    }
}

/// `01C7..=01CA`. Reached from `put_number`. Goes on to `put_char`. Registers: reads A; changes A,
/// flags. Takes 82 states or more (at 01CC a loop has no known count) and at most 2 bytes of stack.
pub fn put_digit(m: &mut Machine) -> Flow {
    m.block(0x01C7, 0x01CB, 14, |m| {
        m.and(0x0F);                                    // 01C7  ANI   0FH
        m.or(0x30);                                     // 01C9  ORI   30H
    })?;
    put_char(m)
}

/// `01CB..=01D6`. Reached from `obey`, `put_digit`, `put_text`. Registers: reads A. Hardware: reads
/// `port 0D (uart)`; writes `port 0C (uart)`. Takes 68 states or more (at 01CC a loop has no known
/// count) and at most 2 bytes of stack.
pub fn put_char(m: &mut Machine) -> Flow {
    m.stack(-2..0).block(0x01CB, 0x01CC, 11, |m| {
        m.push(m.psw());                                // 01CB  PUSH  PSW
    })?;
    loop {
        m.block(0x01CC, 0x01CE, 10, |m| {
            m.a = m.port_in(0x0D);                      // 01CC  IN    0DH
        })?;
        if m.branch(0x01CE, (0x01D3, 17), (0x01CC, 17), |m| {
            m.and(0x01);                                // 01CE  ANI   01H
            !m.zero()                                   // 01D0  JZ    busy
        })? {
            break;
        }
    }
    m.block(0x01D3, 0x01D6, 20, |m| {
        m.pop_psw();                                    // 01D3  POP   PSW
        m.port_out(0x0C, m.a);                          // 01D4  OUT   0CH
    })?;
    m.block(0x01D6, RETURN, 10, |_| {})?;
    m.ret()                                             // 01D6  RET
}

/// `01D7..=01E0`. Reached from `print`. Calls `put_char`. Registers: reads HL; changes A, HL,
/// flags. RAM: reads memory through pointers. Takes 27 states or more (at 01CC a loop has no known
/// count) and at most 4 bytes of stack.
pub fn put_text(m: &mut Machine) -> Flow {
    while m.branch(0x01D7, (0x01DB, 21), (RETURN, 27), |m| {
        m.a = m.mem[m.hl()];                            // 01D7  MOV   A,M
        m.step_hl(1);                                   // 01D8  INX   H
        m.or(m.a);                                      // 01D9  ORA   A
        !m.zero()                                       // 01DA  RZ
    })? {
        m.call(put_char, 0x01DB, 0x01DE, 17)?;          // 01DB  CALL  put_char
        m.block(0x01DE, 0x01D7, 10, |_| {})?;           // 01DE  JMP   put_text
    }
    m.ret()
}
