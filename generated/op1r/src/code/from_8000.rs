//! The functions that start from 8000 to 81C9.

use super::*;

/// `8000..=8044`. Calls `answer`, `send`, `show`, `clear`. Registers: changes A, BC, DE, HL, flags.
/// RAM: reads `key`, `ring_in`, `ring_out`, memory through pointers; writes `0000-0002`,
/// `0008-000A`, `last`, `key`, `ring_in`, `ring_out`. Hardware: reads `port 30 (switches1)`, `port 31
/// (switches2)`; writes `port 11 (serial)`, `port 18 (timer)`, `port 1B (timer)`, `port 40
/// (interrupts)`. Never returns; uses at most 6 bytes of stack.
pub fn reset(m: &mut Machine) -> Flow {
    m.block(0x8000, 0x8003, 13, |m| {
        m.sp = RING;                                    // 8000  LXI   SP,ring
    })?;
    m.block(0x8003, 0x801A, 124, |m| {
        m.a = 0xC3;                                     // 8003  MVI   A,0C3H
        m.store(0x0000, m.a);                           // 8005  STA   0000H
        m.mem[0x0008] = m.a;                            // 8008  STA   0008H
        m.set_hl(ON_SERIAL);                            // 800B  LXI   H,on_serial
        m.mem.set_word(0x0001, m.hl());                 // 800E  SHLD  0001H
        m.set_hl(ON_KEY);                               // 8011  LXI   H,on_key
        m.mem.set_word(0x0009, m.hl());                 // 8014  SHLD  0009H
        m.set_hl(0x0000);                               // 8017  LXI   H,0000H
    })?;
    m.block(0x801A, 0x8024, 63, |m| {
        m.mem.set_word(LAST, m.hl());                   // 801A  SHLD  last
        m.mem.set_word(RING_IN, m.hl());                // 801D  SHLD  ring_in
        m.a = 0x36;                                     // 8020  MVI   A,36H
        m.port_out(0x1B, m.a);                          // 8022  OUT   1BH
    })?;
    m.block(0x8024, 0x8026, 12, |m| {
        m.a = m.port_in(0x30);                          // 8024  IN    30H
    })?;
    m.block(0x8026, 0x8033, 73, |m| {
        m.and(0x07);                                    // 8026  ANI   07H
        m.add(m.a);                                     // 8028  ADD   A
        m.e = m.a;                                      // 8029  MOV   E,A
        m.d = 0x00;                                     // 802A  MVI   D,00H
        m.set_hl(DIVISORS);                             // 802C  LXI   H,divisors
        m.dad(m.de());                                  // 802F  DAD   D
        m.a = m.mem[m.hl()];                            // 8030  MOV   A,M
        m.port_out(0x18, m.a);                          // 8031  OUT   18H
    })?;
    m.block(0x8033, 0x8037, 28, |m| {
        m.step_hl(1);                                   // 8033  INX   H
        m.a = m.mem[m.hl()];                            // 8034  MOV   A,M
        m.port_out(0x18, m.a);                          // 8035  OUT   18H
    })?;
    m.block(0x8037, 0x803B, 21, |m| {
        m.a = 0x4E;                                     // 8037  MVI   A,4EH
        m.port_out(0x11, m.a);                          // 8039  OUT   11H
    })?;
    m.block(0x803B, 0x803F, 21, |m| {
        m.a = 0x37;                                     // 803B  MVI   A,37H
        m.port_out(0x11, m.a);                          // 803D  OUT   11H
    })?;
    m.call(clear, 0x803F, 0x8042, 23)?;                 // 803F  CALL  clear
    m.block(0x8042, 0x8045, 13, |m| {
        m.set_hl(TITLE);                                // 8042  LXI   H,title
    })?;
    greet(m)
}

/// `8045..=8058`. Part of `reset`.
pub fn greet(m: &mut Machine) -> Flow {
    loop {
        if !hot!(loop_8045(m)) {
            break;
        }
        m.stack(-2..0).block(0x8045, 0x8048, 31, |m| {
            m.a = m.mem[m.hl()];                        // 8045  MOV   A,M
            m.step_hl(1);                               // 8046  INX   H
            m.push(m.hl());                             // 8047  PUSH  H
        })?;
        m.call(show, 0x8048, 0x804B, 23)?;              // 8048  CALL  show
        if m.branch(0x804B, (0x8051, 36), (0x8045, 40), |m| {
            m.pop_hl();                                 // 804B  POP   H
            m.a = m.mem[m.hl()];                        // 804C  MOV   A,M
            m.or(m.a);                                  // 804D  ORA   A
            m.zero()                                    // 804E  JNZ   greet
        })? {
            break;
        }
    }
    m.block(0x8051, 0x8055, 21, |m| {
        m.a = 0x02;                                     // 8051  MVI   A,02H
        m.port_out(0x40, m.a);                          // 8053  OUT   40H
    })?;
    m.block(0x8055, 0x8056, 5, |m| {
        m.ei();                                         // 8055  EI
    })?;
    m.call(answer, 0x8056, 0x8059, 23)?;                // 8056  CALL  answer
    main(m)
}

/// `8059..=8092`. Part of `reset`.
pub fn main(m: &mut Machine) -> Flow {
    loop {
        m.block(0x8059, 0x805A, 5, |m| {
            m.di();                                                 // 8059  DI
        })?;
        if m.branch(0x805A, (0x807F, 35), (0x8061, 31), |m| {
            m.a = m.mem[KEY];                                       // 805A  LDA   key
            m.or(m.a);                                              // 805D  ORA   A
            !m.zero()                                               // 805E  JNZ   send_key
        })? {
            m.block(0x807F, 0x8085, 31, |m| {
                m.set_hl(0x0045);                                   // 807F  LXI   H,0045H
                m.store(m.hl(), 0x00);                              // 8082  MVI   M,00H
                m.ei();                                             // 8084  EI
            })?;
            m.call(send, 0x8085, 0x8088, 23)?;                      // 8085  CALL  send
            m.block(0x8088, 0x808B, 17, |m| {
                m.b = m.a;                                          // 8088  MOV   B,A
                m.a = m.port_in(0x31);                              // 8089  IN    31H
            })?;
            m.block(0x808B, 0x808D, 10, |m| {
                m.rrc();                                            // 808B  RRC
                m.a = m.b;                                          // 808C  MOV   A,B
            })?;
            m.call_if(|m| m.cy, show, 0x808D, 0x8090, (23, 11))?;   // 808D  CC    show
            m.block(0x8090, 0x8059, 13, |_| {})?;                   // 8090  JMP   main
        } else if m.branch(0x8061, (0x8069, 40), (0x806E, 44), |m| {
            m.set_hl(m.mem.word(RING_IN));                          // 8061  LHLD  ring_in
            m.a = m.l;                                              // 8064  MOV   A,L
            m.compare(m.h);                                         // 8065  CMP   H
            m.zero()                                                // 8066  JNZ   take_byte
        })? {
            m.block(0x8069, 0x806A, 5, |m| {
                m.ei();                                             // 8069  EI
            })?;
            m.block(0x806A, 0x806B, 6, |m| {
                m.halt();                                           // 806A  HLT
            })?;
            m.wake(0x806B)?;
            m.block(0x806B, 0x8059, 13, |_| {})?;                   // 806B  JMP   main
        } else {
            m.block(0x806E, 0x806F, 5, |m| {
                m.ei();                                             // 806E  EI
            })?;
            m.block(0x806F, 0x8079, 55, |m| {
                m.l = m.h;                                          // 806F  MOV   L,H
                m.h = 0x01;                                         // 8070  MVI   H,01H
                m.b = m.mem[m.hl()];                                // 8072  MOV   B,M
                m.a = m.l;                                          // 8073  MOV   A,L
                m.a = m.inr(m.a);                                   // 8074  INR   A
                m.mem[RING_OUT] = m.a;                              // 8075  STA   ring_out
                m.a = m.b;                                          // 8078  MOV   A,B
            })?;
            m.call(show, 0x8079, 0x807C, 23)?;                      // 8079  CALL  show
            m.block(0x807C, 0x8059, 13, |_| {})?;                   // 807C  JMP   main
        }
    }
}

/// `80E7..=80F3`. Reached from `reset`, `show`. Calls `send`. Registers: changes A, HL, flags. RAM:
/// reads memory through pointers. Takes 1,218 states or more (at 80F5 a loop has no known count)
/// and at most 4 bytes of stack.
pub fn answer(m: &mut Machine) -> Flow {
    m.block(0x80E7, 0x80EA, 13, |m| {
        m.set_hl(NAME_TEXT);                            // 80E7  LXI   H,name_text
    })?;
    while m.branch(0x80EA, (0x80ED, 21), (RETURN, 29), |m| {
        m.a = m.mem[m.hl()];                            // 80EA  MOV   A,M
        m.or(m.a);                                      // 80EB  ORA   A
        !m.zero()                                       // 80EC  RZ
    })? {
        m.call(send, 0x80ED, 0x80F0, 23)?;              // 80ED  CALL  send
        m.block(0x80F0, 0x80EA, 20, |m| {
            m.step_hl(1);                               // 80F0  INX   H
                                                        // 80F1  JMP   answer_next
        })?;
    }
    m.ret()
}

/// `80F4..=80FF`. Reached from `reset`, `answer`. Registers: reads A. Hardware: reads `port 11
/// (serial)`; writes `port 10 (serial)`. Takes 83 states or more (at 80F5 a loop has no known
/// count) and at most 2 bytes of stack.
pub fn send(m: &mut Machine) -> Flow {
    m.stack(-2..0).block(0x80F4, 0x80F5, 15, |m| {
        m.push(m.psw());                                // 80F4  PUSH  PSW
    })?;
    loop {
        m.block(0x80F5, 0x80F7, 12, |m| {
            m.a = m.port_in(0x11);                      // 80F5  IN    11H
        })?;
        if m.branch(0x80F7, (0x80FC, 18), (0x80F5, 22), |m| {
            m.and(0x01);                                // 80F7  ANI   01H
            !m.zero()                                   // 80F9  JZ    busy
        })? {
            break;
        }
    }
    m.block(0x80FC, 0x80FF, 25, |m| {
        m.pop_psw();                                    // 80FC  POP   PSW
        m.port_out(0x10, m.a);                          // 80FD  OUT   10H
    })?;
    m.block(0x80FF, RETURN, 13, |_| {})?;
    m.ret()                                             // 80FF  RET
}

/// `8100..=8122`, `8135..=8156`, `8163..=8197`. Reached from `reset`. Calls `cursor`, `rewind`,
/// `blank`; goes on to `answer`, `clear`, `set_home`. Registers: reads A; changes A, BC, DE, HL,
/// flags. RAM: reads `row_at` (2 bytes), `last`, memory through pointers; writes `row_at` (2
/// bytes), `last`, memory through pointers. Hardware: reads `port 22 (display)`, `port 23
/// (display)`; writes `port 22 (display)`, `port 23 (display)`. Takes 98 states or more (at 80F5 a
/// loop has no known count) and at most 4 bytes of stack.
pub fn show(m: &mut Machine) -> Flow {
    if m.branch(0x8100, (0x814A, 62), (0x810C, 58), |m| {
        m.and(0x7F);                                                    // 8100  ANI   7FH
        m.set_hl(0x0044);                                               // 8102  LXI   H,0044H
        m.c = m.mem[m.hl()];                                            // 8105  MOV   C,M
        m.store(m.hl(), m.a);                                           // 8106  MOV   M,A
        m.compare(0x7F);                                                // 8107  CPI   7FH
        m.zero()                                                        // 8109  JZ    erase
    })? {
        m.block(0x814A, 0x814C, 12, |m| {
            m.a = m.port_in(0x22);                                      // 814A  IN    22H
        })?;
        if m.branch(0x814C, (RETURN, 24), (0x814F, 16), |m| {
            m.sub(0x01);                                                // 814C  SUI   01H
            m.cy                                                        // 814E  RC
        })? {
            return m.ret();
        }
        m.block(0x814F, 0x8151, 12, |m| {
            m.port_out(0x22, m.a);                                      // 814F  OUT   22H
        })?;
        m.call(cursor, 0x8151, 0x8154, 23)?;                            // 8151  CALL  cursor
        m.block(0x8154, RETURN, 26, |m| {
            m.store(m.hl(), 0x20);                                      // 8154  MVI   M,20H
        })?;
        return m.ret();                                                 // 8156  RET
    }
    'to_8167: {
        if m.branch(0x810C, (0x8135, 22), (0x8111, 18), |m| {
            m.compare(0x20);                                            // 810C  CPI   20H
            !m.cy                                                       // 810E  JNC   put
        })? {
            m.call(cursor, 0x8135, 0x8138, 23)?;                        // 8135  CALL  cursor
            m.block(0x8138, 0x813A, 14, |m| {
                m.store(m.hl(), m.a);                                   // 8138  MOV   M,A
                m.a = m.e;                                              // 8139  MOV   A,E
            })?;
        } else {
            if m.branch(0x8111, (RETURN, 33), (0x8116, 25), |m| {
                m.sub(0x05);                                            // 8111  SUI   05H
                m.compare(0x09);                                        // 8113  CPI   09H
                !m.cy                                                   // 8115  RNC
            })? {
                return m.ret();
            }
            m.block(0x8116, 0x8122, 79, |m| {
                m.set_hl(CONTROLS);                                     // 8116  LXI   H,controls
                m.e = m.a;                                              // 8119  MOV   E,A
                m.d = 0x00;                                             // 811A  MVI   D,00H
                m.dad(m.de());                                          // 811C  DAD   D
                m.dad(m.de());                                          // 811D  DAD   D
                m.e = m.mem[m.hl()];                                    // 811E  MOV   E,M
                m.step_hl(1);                                           // 811F  INX   H
                m.d = m.mem[m.hl()];                                    // 8120  MOV   D,M
                m.xchg();                                               // 8121  XCHG
            })?;
            match m.computed(0x8122, 7, |m| m.hl())? {                  // 8122  PCHL
                0x80E7 => return answer(m),
                0x8142 => {
                    m.block(0x8142, RETURN, 13, |_| {})?;
                    return m.ret();                                     // 8142  RET
                }
                0x814A => {
                    m.block(0x814A, 0x814C, 12, |m| {
                        m.a = m.port_in(0x22);                          // 814A  IN    22H
                    })?;
                    if m.branch(0x814C, (RETURN, 24), (0x814F, 16), |m| {
                        m.sub(0x01);                                    // 814C  SUI   01H
                        m.cy                                            // 814E  RC
                    })? {
                        return m.ret();
                    }
                    m.block(0x814F, 0x8151, 12, |m| {
                        m.port_out(0x22, m.a);                          // 814F  OUT   22H
                    })?;
                    m.call(cursor, 0x8151, 0x8154, 23)?;                // 8151  CALL  cursor
                    m.block(0x8154, RETURN, 26, |m| {
                        m.store(m.hl(), 0x20);                          // 8154  MVI   M,20H
                    })?;
                    return m.ret();                                     // 8156  RET
                }
                0x8143 => {
                    m.block(0x8143, 0x8145, 12, |m| {
                        m.a = m.port_in(0x22);                          // 8143  IN    22H
                    })?;
                    m.block(0x8145, 0x813A, 22, |m| {
                        m.or(0x07);                                     // 8145  ORI   07H
                                                                        // 8147  JMP   next_column
                    })?;
                }
                0x8163 => {
                    if m.branch(0x8163, (RETURN, 29), (0x8167, 21), |m| {
                        m.a = m.c;                                      // 8163  MOV   A,C
                        m.compare(0x0D);                                // 8164  CPI   0DH
                        m.zero()                                        // 8166  RZ
                    })? {
                        return m.ret();
                    }
                    break 'to_8167;
                }
                0x81AF => return clear(m),
                0x8167 => {
                    break 'to_8167;
                }
                other => return m.jump(other),
            }
        }
        if m.branch(0x813A, (0x8140, 23), (0x8167, 27), |m| {
            m.a = m.inr(m.a);                                           // 813A  INR   A
            m.compare(0x50);                                            // 813B  CPI   50H
            m.cy                                                        // 813D  JNC   new_line
        })? {
            m.block(0x8140, 0x8142, 12, |m| {
                m.port_out(0x22, m.a);                                  // 8140  OUT   22H
            })?;
            m.block(0x8142, RETURN, 13, |_| {})?;
            return m.ret();                                             // 8142  RET
        }
    }
    m.block(0x8167, 0x816A, 17, |m| {
        m.xor(m.a);                                                     // 8167  XRA   A
        m.port_out(0x22, m.a);                                          // 8168  OUT   22H
    })?;
    m.block(0x816A, 0x8176, 78, |m| {
        m.set_de(0x0050);                                               // 816A  LXI   D,0050H
        m.set_hl(m.mem.word(ROW_AT));                                   // 816D  LHLD  row_at
        m.dad(m.de());                                                  // 8170  DAD   D
        m.mem.set_word(ROW_AT, m.hl());                                 // 8171  SHLD  row_at
        m.a = m.port_in(0x23);                                          // 8174  IN    23H
    })?;
    if m.branch(0x8176, (0x817B, 18), (0x817F, 22), |m| {
        m.compare(0x17);                                                // 8176  CPI   17H
        !m.zero()                                                       // 8178  JZ    scroll
    })? {
        m.block(0x817B, 0x817E, 17, |m| {
            m.a = m.inr(m.a);                                           // 817B  INR   A
            m.port_out(0x23, m.a);                                      // 817C  OUT   23H
        })?;
        m.block(0x817E, RETURN, 13, |_| {})?;
        return m.ret();                                                 // 817E  RET
    }
    if m.branch(0x817F, (0x8185, 23), (0x818B, 27), |m| {
        m.a = m.h;                                                      // 817F  MOV   A,H
        m.compare(0x0F);                                                // 8180  CPI   0FH
        m.zero()                                                        // 8182  JNZ   open_row
    })? {
        m.block(0x8185, 0x8188, 14, |m| {
            m.a = m.l;                                                  // 8185  MOV   A,L
            m.compare(0xC0);                                            // 8186  CPI   0C0H
        })?;
        m.call_if(|m| m.zero(), rewind, 0x8188, 0x818B, (23, 11))?;     // 8188  CZ    rewind
    }
    m.block(0x818B, 0x818E, 13, |m| {
        m.set_bc(0x0050);                                               // 818B  LXI   B,0050H
    })?;
    m.call(blank, 0x818E, 0x8191, 23)?;                                 // 818E  CALL  blank
    m.block(0x8191, 0x81C2, 37, |m| {
        m.set_de(0xF880);                                               // 8191  LXI   D,0F880H
        m.dad(m.de());                                                  // 8194  DAD   D
                                                                        // 8195  JMP   set_home
    })?;
    set_home(m)
}

/// `8157..=8162`. Reached from `show`. Registers: reads A; changes B, DE, HL, flags. RAM: reads
/// `row_at` (2 bytes). Hardware: reads `port 22 (display)`. Takes 81 states and no stack.
#[inline(always)]
pub fn cursor(m: &mut Machine) -> Flow {
    m.block(0x8157, 0x815A, 17, |m| {
        m.b = m.a;                                      // 8157  MOV   B,A
        m.a = m.port_in(0x22);                          // 8158  IN    22H
    })?;
    m.block(0x815A, RETURN, 64, |m| {
        m.e = m.a;                                      // 815A  MOV   E,A
        m.d = 0x00;                                     // 815B  MVI   D,00H
        m.set_hl(m.mem.word(ROW_AT));                   // 815D  LHLD  row_at
        m.dad(m.de());                                  // 8160  DAD   D
        m.a = m.b;                                      // 8161  MOV   A,B
    })?;
    m.ret()                                             // 8162  RET
}

/// `8198..=81AE`. Reached from `show`. Registers: changes A, BC, DE, HL, flags. RAM: reads memory
/// through pointers; writes `row_at` (2 bytes), memory through pointers. Takes 114,149 states and
/// no stack.
pub fn rewind(m: &mut Machine) -> Flow {
    m.block(0x8198, 0x81A1, 39, |m| {
        m.set_de(0x0890);                               // 8198  LXI   D,0890H
        m.set_hl(SHEET);                                // 819B  LXI   H,sheet
        m.set_bc(0x0730);                               // 819E  LXI   B,0730H
    })?;
    while m.branch(0x81A1, (0x81A1, 62), (0x81AB, 58), |m| {
        m.a = m.mem[m.de()];                            // 81A1  LDAX  D
        m.store(m.hl(), m.a);                           // 81A2  MOV   M,A
        m.step_de(1);                                   // 81A3  INX   D
        m.step_hl(1);                                   // 81A4  INX   H
        m.step_bc(-1);                                  // 81A5  DCX   B
        m.a = m.b;                                      // 81A6  MOV   A,B
        m.or(m.c);                                      // 81A7  ORA   C
        !m.zero()                                       // 81A8  JNZ   copy
    })? {}
    m.block(0x81AB, RETURN, 34, |m| {
        m.mem.set_word(ROW_AT, m.hl());                 // 81AB  SHLD  row_at
    })?;
    m.ret()                                             // 81AE  RET
}

/// `81AF..=81C1`. Reached from `reset`, `show`. Calls `blank`; goes on to `set_home`. Registers:
/// changes A, BC, HL, flags. RAM: writes `row_at` (2 bytes). Hardware: writes `port 22 (display)`,
/// `port 23 (display)`. Takes 96,163 states and at most 2 bytes of stack.
pub fn clear(m: &mut Machine) -> Flow {
    m.block(0x81AF, 0x81B5, 26, |m| {
        m.set_hl(SHEET);                                // 81AF  LXI   H,sheet
        m.set_bc(SCREEN);                               // 81B2  LXI   B,SCREEN
    })?;
    m.call(blank, 0x81B5, 0x81B8, 23)?;                 // 81B5  CALL  blank
    m.block(0x81B8, 0x81BA, 12, |m| {
        m.port_out(0x22, m.a);                          // 81B8  OUT   22H
    })?;
    m.block(0x81BA, 0x81BC, 12, |m| {
        m.port_out(0x23, m.a);                          // 81BA  OUT   23H
    })?;
    m.block(0x81BC, 0x81C2, 34, |m| {
        m.set_hl(SHEET);                                // 81BC  LXI   H,sheet
        m.mem.set_word(ROW_AT, m.hl());                 // 81BF  SHLD  row_at
    })?;
    set_home(m)
}

/// `81C2..=81C8`. Reached from `show`, `clear`. Registers: reads HL; changes A. Hardware: writes
/// `port 20 (display)`, `port 21 (display)`. Takes 47 states and no stack.
pub fn set_home(m: &mut Machine) -> Flow {
    m.block(0x81C2, 0x81C5, 17, |m| {
        m.a = m.l;                                      // 81C2  MOV   A,L
        m.port_out(0x20, m.a);                          // 81C3  OUT   20H
    })?;
    m.block(0x81C5, 0x81C8, 17, |m| {
        m.a = m.h;                                      // 81C5  MOV   A,H
        m.port_out(0x21, m.a);                          // 81C6  OUT   21H
    })?;
    m.block(0x81C8, RETURN, 13, |_| {})?;
    m.ret()                                             // 81C8  RET
}

/// `81C9..=81D2`. Reached from `show`, `clear`. Registers: reads BC, HL; changes A, BC, HL, flags.
/// RAM: writes memory through pointers. Takes 59 to 3,276,809 states and no stack.
pub fn blank(m: &mut Machine) -> Flow {
    while m.branch(0x81C9, (0x81C9, 50), (RETURN, 59), |m| {
        m.store(m.hl(), 0x20);                          // 81C9  MVI   M,20H
        m.step_hl(1);                                   // 81CB  INX   H
        m.step_bc(-1);                                  // 81CC  DCX   B
        m.a = m.b;                                      // 81CD  MOV   A,B
        m.or(m.c);                                      // 81CE  ORA   C
        !m.zero()                                       // 81CF  JNZ   blank
    })? {}
    m.ret()                                             // 81D2  RET
}
