//! The functions that start from 0000 to 02D9.

use super::*;

/// `0000..=0002`, `00C0..=0104`. Calls `read_line`, `run_command`, `show_time`, `show_analog`,
/// `draw_mandelbrot`, `put_text`. Registers, on the known paths: changes V, A, BC, DE, HL, EA, V',
/// A', BC', DE', HL', EA', flags. RAM: writes memory through pointers. Hardware: writes `ANM`,
/// `MCC`, `MKH`, `MKL`, `MM`, `SMH`, `SML`, `TM0`, `TM1`, `TMM`. No bound on time or stack: at 024A
/// a computed jump may have more targets.
pub fn reset(m: &mut Machine) -> Flow {
    m.block(0x0000, 0x00C4, 27, |m| {
                                                        // 0000  JMP   start
        m.a = 0x08;                                     // 00C0  MVI   A,08H
        m.set_sr(MM, m.a);                              // 00C2  MOV   MM,A
    })?;
    m.block(0x00C4, 0x00C7, 10, |m| {
        m.sp = 0x0000;                                  // 00C4  LXI   SP,0000H
    })?;
    m.block(0x00C7, 0x00D3, 42, |m| {
        m.v = 0xFF;                                     // 00C7  MVI   V,0FFH
        m.exa();                                        // 00C9  EXA
        m.v = 0xFF;                                     // 00CA  MVI   V,0FFH
        m.set_hl(RING);                                 // 00CC  LXI   H,ring
        m.c = 0x92;                                     // 00CF  MVI   C,92H
        m.a = 0x00;                                     // 00D1  MVI   A,00H
    })?;
    while m.branch(0x00D3, (0x00D3, 21), (0x00D6, 15), |m| {
        m.store(m.hl(), m.a);                           // 00D3  STAX  H+
        m.step_hl(1);
        m.c = m.dcr(m.c);                               // 00D4  DCR   C
        m.c != 0xFF                                     // 00D5  JR    start.clear
    })? {}
    m.block(0x00D6, 0x00DA, 17, |m| {
        m.a = 0x03;                                     // 00D6  MVI   A,03H
        m.set_sr(MCC, m.a);                             // 00D8  MOV   MCC,A
    })?;
    m.block(0x00DA, 0x00DE, 17, |m| {
        m.a = 0x4E;                                     // 00DA  MVI   A,4EH
        m.set_sr(SML, m.a);                             // 00DC  MOV   SML,A
    })?;
    m.block(0x00DE, 0x00E1, 14, |m| {
        m.set_sr(SMH, 0x0E);                            // 00DE  MVI   SMH,0EH
    })?;
    m.block(0x00E1, 0x00E4, 14, |m| {
        m.set_sr(ANM, 0x00);                            // 00E1  MVI   ANM,00H
    })?;
    m.block(0x00E4, 0x00E8, 17, |m| {
        m.a = 0x64;                                     // 00E4  MVI   A,64H
        m.set_sr(TM0, m.a);                             // 00E6  MOV   TM0,A
    })?;
    m.block(0x00E8, 0x00EA, 10, |m| {
        m.set_sr(TM1, m.a);                             // 00E8  MOV   TM1,A
    })?;
    m.block(0x00EA, 0x00ED, 14, |m| {
        m.set_sr(TMM, 0x63);                            // 00EA  MVI   TMM,63H
    })?;
    m.block(0x00ED, 0x00F0, 14, |m| {
        m.set_sr(MKL, 0xFB);                            // 00ED  MVI   MKL,0FBH
    })?;
    m.block(0x00F0, 0x00F3, 14, |m| {
        m.set_sr(MKH, 0xFD);                            // 00F0  MVI   MKH,0FDH
    })?;
    m.block(0x00F3, 0x00F4, 4, |m| {
        m.ei();                                         // 00F3  EI
    })?;
    m.block(0x00F4, 0x00F7, 10, |m| {
        m.set_hl(GREETING);                             // 00F4  LXI   H,greeting
    })?;
    m.call(put_text, 0x00F7, 0x00F8, 16)?;              // 00F7  CALT  0082H
    m.call(draw_mandelbrot, 0x00F8, 0x00FB, 16)?;       // 00F8  CALL  draw_mandelbrot
    m.call(show_analog, 0x00FB, 0x00FE, 16)?;           // 00FB  CALL  show_analog
    m.call(show_time, 0x00FE, 0x0101, 16)?;             // 00FE  CALL  show_time
    m.block(0x0101, 0x0104, 10, |m| {
        m.set_hl(INVITATION);                           // 0101  LXI   H,invitation
    })?;
    m.call(put_text, 0x0104, 0x0105, 16)?;              // 0104  CALT  0082H
    main_loop(m)
}

/// `0008..=000A`, `0110..=0128`. Runs in the INTT0/INTT1 handler. Calls `next_minute`. Registers:
/// reads V'. RAM: reads `hundredths`, `seconds`, `idle_seconds`; writes `hundredths`, `seconds`,
/// `idle_seconds`. Takes 71 to 215 states and at most 2 bytes of stack.
pub fn timer_vector(m: &mut Machine) -> Flow {
    m.block(0x0008, 0x0111, 14, |m| {
                                                                // 0008  JMP   tick
        m.exa();                                                // 0110  EXA
    })?;
    if m.page(0xFF).branch(0x0111, (0x0116, 26), (0x0113, 16), |m| {
        m.mem[HUNDREDTHS] = m.inr(m.mem[HUNDREDTHS]);           // 0111  INRW  hundredths
        m.z()
    })? {
        m.block(0x0116, 0x0126, 10, |_| {})?;                   // 0116  JR    tick.done
    } else if m.page(0xFF).branch(0x0113, (0x0117, 17), (0x0126, 23), |m| {
        m.equal(m.mem[HUNDREDTHS], 0x64)                        // 0113  EQIW  hundredths,64H
                                                                // 0116  JR    tick.done
    })? {
        if m.page(0xFF).branch(0x0117, (0x0122, 59), (0x011F, 49), |m| {
            m.mem[HUNDREDTHS] = 0x00;                           // 0117  MVIW  hundredths,00H
            m.mem[IDLE_SECONDS] = m.inr(m.mem[IDLE_SECONDS]);   // 011A  INRW  idle_seconds
                                                                // 011C  NOP
            m.mem[SECONDS] = m.inr(m.mem[SECONDS]);             // 011D  INRW  seconds
            m.z()
        })? {
            m.block(0x0122, 0x0126, 10, |_| {})?;               // 0122  JR    tick.done
        } else if m.page(0xFF).branch(0x011F, (0x0123, 17), (0x0126, 23), |m| {
            m.equal(m.mem[SECONDS], 0x3C)                       // 011F  EQIW  seconds,3CH
                                                                // 0122  JR    tick.done
        })? {
            m.call(next_minute, 0x0123, 0x0126, 16)?;           // 0123  CALL  next_minute
        }
    }
    m.block(0x0126, 0x0128, 8, |m| {
        m.exa();                                                // 0126  EXA
        m.ei();                                                 // 0127  EI
    })?;
    m.block(0x0128, RETURN, 13, |_| {})?;
    m.reti()                                                    // 0128  RETI
}

/// `0028..=002A`, `0135..=0152`. Runs in the INTSR/INTST handler. Registers: reads V'; changes A',
/// B', HL'. RAM: reads `ring_head`, `ring_tail`; writes `ring_head`, memory through pointers.
/// Hardware: reads `MKH`, `RXB`; writes `MKH`. Takes 151 to 160 states and no stack.
pub fn serial_vector(m: &mut Machine) -> Flow {
    m.block(0x0028, 0x0137, 18, |m| {
                                                        // 0028  JMP   receive
        m.exa();                                        // 0135  EXA
        m.exx();                                        // 0136  EXX
    })?;
    m.page(0xFF).block(0x0137, 0x013C, 24, |m| {
        m.a = m.mem[RING_HEAD];                         // 0137  LDAW  ring_head
        m.b = m.a;                                      // 0139  MOV   B,A
        m.a = m.sr(RXB);                                // 013A  MOV   A,RXB
    })?;
    m.page(0xFF).block(0x013C, 0x014F, 93, |m| {
        m.set_hl(RING);                                 // 013C  LXI   H,ring
        m.store(m.hl_plus(m.b), m.a);                   // 013F  STAX  H+B
        m.a = m.b;                                      // 0140  MOV   A,B
        m.a = m.inr(m.a);                               // 0141  INR   A
        m.select(!m.z(), 0, |m| {
            m.a = m.and(m.a, 0x3F);                     // 0142  ANI   A,3FH
        });
        m.mem[RING_HEAD] = m.a;                         // 0144  STAW  ring_head
        m.a = m.inr(m.a);                               // 0146  INR   A
        m.select(!m.z(), 0, |m| {
            m.a = m.and(m.a, 0x3F);                     // 0147  ANI   A,3FH
        });
        let equal = m.equal(m.a, m.mem[RING_TAIL]);     // 0149  NEAW  ring_tail
        m.when(equal, 9, |m| {
            m.change_sr(MKH, Machine::or, 0x02);        // 014C  ORI   MKH,02H
        });
    })?;
    m.block(0x014F, 0x0152, 12, |m| {
        m.exx();                                        // 014F  EXX
        m.exa();                                        // 0150  EXA
        m.ei();                                         // 0151  EI
    })?;
    m.block(0x0152, RETURN, 13, |_| {})?;
    m.reti()                                            // 0152  RETI
}

/// `0105..=010F`. Part of `reset`.
pub fn main_loop(m: &mut Machine) -> Flow {
    loop {
        m.block(0x0105, 0x0108, 10, |m| {
            m.set_hl(PROMPT);                           // 0105  LXI   H,prompt
        })?;
        m.call(put_text, 0x0108, 0x0109, 16)?;          // 0108  CALT  0082H
        m.call(read_line, 0x0109, 0x010C, 16)?;         // 0109  CALL  read_line
        m.call(run_command, 0x010C, 0x010F, 16)?;       // 010C  CALL  run_command
        m.block(0x010F, 0x0105, 10, |_| {})?;           // 010F  JR    main_loop
    }
}

/// `0129..=0134`. Reached from `timer_vector`; runs in the INTT0/INTT1 handler. Registers: reads V;
/// changes flags. RAM: reads `minutes`; writes `seconds`, `minutes`. Takes 62 to 65 states and no
/// stack.
#[inline(always)]
pub fn next_minute(m: &mut Machine) -> Flow {
    if m.page(0xFF).branch(0x0129, (0x012E, 29), (0x0131, 39), |m| {
        m.mem[SECONDS] = 0x00;                          // 0129  MVIW  seconds,00H
        m.mem[MINUTES] = m.inr(m.mem[MINUTES]);         // 012C  INRW  minutes
        !m.z()
    })? && m.page(0xFF).branch(0x012E, (RETURN, 33), (0x0131, 13), |m| {
        m.less(m.mem[MINUTES], 0x64)                    // 012E  LTIW  minutes,64H
    })? {
        return m.ret();                                 // 0134  RET
    }
    m.page(0xFF).block(0x0131, RETURN, 23, |m| {
        m.mem[MINUTES] = 0x00;                          // 0131  MVIW  minutes,00H
    })?;
    m.ret()                                             // 0134  RET
}

/// `0153..=017D`. Reached from `read_line`. Registers: reads V; changes A, flags. RAM: reads
/// `ring_head`, `ring_tail`, `idle_seconds`, memory through pointers; writes `ring_tail`,
/// `idle_seconds`. Hardware: reads `MKH`, `TMM`; writes `MKH`, `TMM`. Takes 182 states or more (at 0163
/// a halt waits for as long as nothing wakes it) and at most 2 bytes of stack.
pub fn get_key(m: &mut Machine) -> Flow {
    m.page(0xFF).block(0x0153, 0x0156, 13, |m| {
        m.mem[IDLE_SECONDS] = 0x00;                             // 0153  MVIW  idle_seconds,00H
    })?;
    while m.page(0xFF).branch(0x0156, (0x015D, 32), (0x0168, 38), |m| {
        m.di();                                                 // 0156  DI
        m.a = m.mem[RING_TAIL];                                 // 0157  LDAW  ring_tail
        m.equal(m.a, m.mem[RING_HEAD])                          // 0159  EQAW  ring_head
                                                                // 015C  JR    get_key.take
    })? {
        m.page(0xFF).block(0x015D, 0x0163, 27, |m| {
            let less = m.less(m.mem[IDLE_SECONDS], 0x78);       // 015D  LTIW  idle_seconds,78H
            m.when(!less, 3, |m| {
                m.set_sr(TMM, 0xFF);                            // 0160  MVI   TMM,0FFH
            });
        })?;
        m.block(0x0163, 0x0165, 11, |m| {
            m.halt();                                           // 0163  HLT
        })?;
        m.wake(0x0165)?;
        m.block(0x0165, 0x0166, 4, |m| {
            m.ei();                                             // 0165  EI
        })?;
        m.block(0x0166, 0x0156, 14, |_| {
                                                                // 0166  NOP
                                                                // 0167  JR    get_key.wait
        })?;
    }
    m.page(0xFF).stack(-2..0).block(0x0168, 0x0176, 101, |m| {
        m.push(m.hl());                                         // 0168  PUSH  H
        m.set_hl(RING);                                         // 0169  LXI   H,ring
        m.a = m.mem[m.hl_plus(m.a)];                            // 016C  LDAX  H+A
        m.pop_hl();                                             // 016D  POP   H
        m.mem[RING_TAIL] = m.inr(m.mem[RING_TAIL]);             // 016E  INRW  ring_tail
        m.when(!m.z(), 9, |m| {
            m.mem[RING_TAIL] = m.and(m.mem[RING_TAIL], 0x3F);   // 0170  ANIW  ring_tail,3FH
        });
        m.change_sr(MKH, Machine::and, 0xFD);                   // 0173  ANI   MKH,0FDH
    })?;
    m.block(0x0176, 0x017C, 28, |m| {
        let tmm = m.earlier(14).sr(TMM);                        // 0176  OFFI  TMM,80H
        let any_on = m.any_on(tmm, 0x80);
        m.when(any_on, 3, |m| {
            m.set_sr(TMM, 0x63);                                // 0179  MVI   TMM,63H
        });
    })?;
    m.block(0x017C, 0x017D, 4, |m| {
        m.ei();                                                 // 017C  EI
    })?;
    m.block(0x017D, RETURN, 10, |_| {})?;
    m.ret()                                                     // 017D  RET
}

/// `017E..=01A1`. Reached from `reset`. Calls `get_key`, `edit_line`; goes on to `new_line`.
/// Registers: reads V; changes A, BC, HL, flags. RAM: reads `last_key`; writes `last_key`, memory
/// through pointers. Takes 419 states or more (at 0163 a halt waits for as long as nothing wakes
/// it) and at most 4 bytes of stack.
pub fn read_line(m: &mut Machine) -> Flow {
    m.block(0x017E, 0x0183, 17, |m| {
        m.set_hl(LINE);                                 // 017E  LXI   H,line
        m.b = 0x00;                                     // 0181  MVI   B,00H
    })?;
    loop {
        m.page(0xFF).block(0x0183, 0x0186, 14, |m| {
            m.a = m.mem[LAST_KEY];                      // 0183  LDAW  last_key
            m.c = m.a;                                  // 0185  MOV   C,A
        })?;
        m.call(get_key, 0x0186, 0x0189, 16)?;           // 0186  CALL  get_key
        if m.page(0xFF).branch(0x0189, (0x018E, 21), (0x0194, 27), |m| {
            m.mem[LAST_KEY] = m.a;                      // 0189  STAW  last_key
            m.equal(m.a, 0x0A)                          // 018B  EQI   A,0AH
                                                        // 018D  JR    read_line.not_line_feed
        })? {
            if m.branch(0x018E, (0x0183, 21), (0x0192, 15), |m| {
                m.equal(m.c, 0x0D)                      // 018E  NEI   C,0DH
                                                        // 0191  JR    read_line.next
            })? {
                continue;
            }
            m.block(0x0192, 0x0194, 7, |m| {
                m.a = 0x0D;                             // 0192  MVI   A,0DH
            })?;
        }
        if m.branch(0x0194, (0x0197, 11), (0x019D, 17), |m| {
            m.equal(m.a, 0x0D)                          // 0194  EQI   A,0DH
                                                        // 0196  JR    read_line.edit
        })? {
            break;
        }
        m.call(edit_line, 0x019D, 0x01A0, 16)?;         // 019D  CALL  edit_line
        m.block(0x01A0, 0x0183, 10, |_| {})?;           // 01A0  JRE   read_line.next
    }
    m.block(0x0197, 0x0396, 30, |m| {
        m.a = 0x00;                                     // 0197  MVI   A,00H
        m.store(m.hl_plus(m.b), m.a);                   // 0199  STAX  H+B
                                                        // 019A  JMP   new_line
    })?;
    new_line(m)
}

/// `01A2..=01C1`. Reached from `read_line`. Calls `put_space`, `put_backspace`, `put_char`; goes on
/// to `put_backspace`. Registers: reads A, B, HL; changes A, B, flags. RAM: writes memory through
/// pointers. Takes 39 states or more (at 03A3 a loop has no known count) and at most 2 bytes of
/// stack.
pub fn edit_line(m: &mut Machine) -> Flow {
    if m.branch(0x01A2, (0x01A6, 14), (0x01A4, 7), |m| {
        m.equal(m.a, 0x08)                              // 01A2  EQI   A,08H
    })? {
        m.block(0x01A6, 0x01B6, 10, |_| {})?;           // 01A6  JR    edit_line.erase
    } else if m.branch(0x01A4, (0x01A7, 11), (0x01B6, 17), |m| {
        !m.equal(m.a, 0x7F)                             // 01A4  NEI   A,7FH
                                                        // 01A6  JR    edit_line.erase
    })? {
        if m.branch(0x01A7, (RETURN, 21), (0x01AB, 15), |m| {
            !m.less(m.b, 0x3C)                          // 01A7  LTI   B,3CH
        })? {
            return m.ret();                             // 01AA  RET
        }
        if m.branch(0x01AB, (RETURN, 17), (0x01AE, 11), |m| {
            !m.greater(m.a, 0x1F)                       // 01AB  GTI   A,1FH
        })? {
            return m.ret();                             // 01AD  RET
        }
        m.call(put_char, 0x01AE, 0x01AF, 16)?;          // 01AE  CALT  0080H
        if m.branch(0x01AF, (RETURN, 41), (0x01B6, 35), |m| {
            let less = m.less(m.a, 0x61);               // 01AF  LTI   A,61H
            m.select(!less, 0, |m| {
                m.a = m.and(m.a, 0xDF);                 // 01B1  ANI   A,0DFH
            });
            m.store(m.hl_plus(m.b), m.a);               // 01B3  STAX  H+B
            m.b = m.inr(m.b);                           // 01B4  INR   B
            !m.z()
        })? {
            return m.ret();                             // 01B5  RET
        }
    }
    if m.branch(0x01B6, (RETURN, 21), (0x01BA, 15), |m| {
        m.equal(m.b, 0x00)                              // 01B6  NEI   B,00H
    })? {
        return m.ret();                                 // 01B9  RET
    }
    if m.branch(0x01BA, (0x01BB, 4), (0x01BE, 14), |m| {
        m.b = m.dcr(m.b);                               // 01BA  DCR   B
        m.b != 0xFF
    })? {
        m.call(put_backspace, 0x01BB, 0x01BE, 16)?;     // 01BB  CALL  put_backspace
    }
    m.call(put_space, 0x01BE, 0x01BF, 16)?;             // 01BE  CALT  0084H
    m.block(0x01BF, 0x03A1, 10, |_| {})?;               // 01BF  JMP   put_backspace
    put_backspace(m)
}

/// `01C2..=01E2`, `01FB..=0214`, `023A..=0256`, `02C8..=02D5`. Reached from `reset`. Calls
/// `dump_row`, `put_text`, `put_hex`, `skip_spaces`, `parse_hex`; goes on to `show_time`,
/// `show_analog`, `draw_mandelbrot`, `new_line`, `put_text`. Registers, on the known paths: reads
/// V; changes A, BC, DE, HL, EA, A', BC', DE', HL', EA', flags. RAM: reads `rows_left`, memory
/// through pointers; writes `rows_left`, memory through pointers. Hardware: writes `MKH`, `MKL`. No
/// bound on time or stack: at 024A a computed jump may have more targets.
pub fn run_command(m: &mut Machine) -> Flow {
    m.block(0x01C2, 0x01C5, 10, |m| {
        m.set_hl(LINE);                                                     // 01C2  LXI   H,line
    })?;
    m.call(skip_spaces, 0x01C5, 0x01C7, 13)?;                               // 01C5  CALF  skip_spaces
    if m.branch(0x01C7, (RETURN, 17), (0x01CA, 11), |m| {
        m.equal(m.a, 0x00)                                                  // 01C7  NEI   A,00H
    })? {
        return m.ret();                                                     // 01C9  RET
    }
    m.block(0x01CA, 0x01CF, 17, |m| {
        m.set_de(COMMAND_LETTERS);                                          // 01CA  LXI   D,command_letters
        m.b = 0x00;                                                         // 01CD  MVI   B,00H
    })?;
    while hot!(loop_01cf(m)) && m.branch(0x01CF, (0x01D3, 22), (0x01D8, 28), |m| {
        m.a = m.mem[m.de()];                                                // 01CF  LDAX  D+
        m.step_de(1);
        !m.equal(m.a, m.mem[m.hl()])                                        // 01D0  NEAX  H
                                                                            // 01D2  JR    run_command.dispatch
    })? {
        if m.branch(0x01D3, (0x01D7, 15), (0x01D4, 4), |m| {
            m.b = m.inr(m.b);                                               // 01D3  INR   B
            m.z()
        })? {
            m.block(0x01D7, 0x01CF, 10, |_| {})?;                           // 01D7  JR    run_command.search
        } else if m.branch(0x01D4, (0x01D8, 15), (0x01CF, 21), |m| {
            m.equal(m.b, 0x08)                                              // 01D4  EQI   B,08H
                                                                            // 01D7  JR    run_command.search
        })? {
            break;
        }
    }
    if m.branch(0x01D8, (0x01FE, 28), (0x01DE, 25), |m| {
        m.step_hl(1);                                                       // 01D8  INX   H
        m.a = m.b;                                                          // 01D9  MOV   A,B
        !m.less(m.a, 0x08)                                                  // 01DA  LTI   A,08H
                                                                            // 01DC  JRE   unknown_command
    })? {
        m.block(0x01FE, 0x0204, 20, |m| {
            m.set_hl(NOT_A_COMMAND);                                        // 01FE  LXI   H,not_a_command
                                                                            // 0201  LXI   H,not_an_address (overlaid)
        })?;
        m.block(0x0204, 0x03A9, 10, |_| {})?;                               // 0204  JMP   put_text
        return put_text(m);
    }
    m.block(0x01DE, 0x01E2, 25, |m| {
        m.a = m.shift_left(m.a);                                            // 01DE  SLL   A
        m.set_bc(m.mem.word(m.table(COMMANDS)));                            // 01E0  TABLE
    })?;
    match m.computed(0x01E2, 4, |m| m.bc())? {                              // 01E2  JB
        0x01FB => {
            m.block(0x01FB, 0x0204, 30, |m| {
                m.set_hl(HELP);                                             // 01FB  LXI   H,help
                                                                            // 01FE  LXI   H,not_a_command (overlaid)
                                                                            // 0201  LXI   H,not_an_address (overlaid)
            })?;
            m.block(0x0204, 0x03A9, 10, |_| {})?;                           // 0204  JMP   put_text
            return put_text(m);
        }
        0x027B => return show_analog(m),
        0x0207 => {
            if m.call_to(parse_hex, 0x0207, 0x0209, [SKIP + 0x0209, 0x0209], 13)? == SKIP + 0x0209 { // 0207  CALF  parse_hex
                m.page(0xFF).block(SKIP + 0x0209, 0x020E, 21, |m| {
                                                                            // 0209  JR    missing_address (skipped)
                    m.set_hl(m.ea);                                         // 020A  DMOV  H,EA
                    m.mem[ROWS_LEFT] = 0x03;                                // 020B  MVIW  rows_left,03H
                })?;
                loop {
                    m.call(dump_row, 0x020E, 0x0211, 16)?;                  // 020E  CALL  dump_row
                    if m.page(0xFF).branch(0x0211, (RETURN, 30), (0x020E, 26), |m| {
                        let result = m.dcr(m.mem[ROWS_LEFT]);               // 0211  DCRW  rows_left
                        m.mem[ROWS_LEFT] = result;
                        result == 0xFF                                      // 0213  JR    dump_memory.row
                    })? {
                        return m.ret();                                     // 0214  RET
                    }
                }
            }
            m.block(0x0209, 0x0201, 10, |_| {})?;                           // 0209  JR    missing_address
        }
        0x023A => {
            if m.call_to(parse_hex, 0x023A, 0x023C, [SKIP + 0x023C, 0x023C], 13)? == SKIP + 0x023C { // 023A  CALF  parse_hex
                m.block(SKIP + 0x023C, 0x023F, 11, |m| {
                                                                            // 023C  JRE   missing_address (skipped)
                    m.set_de(m.ea);                                         // 023E  DMOV  D,EA
                })?;
                while hot!(loop_023f(m)) && m.call_to(parse_hex, 0x023F, 0x0241, [SKIP + 0x0241, 0x0241], 13)? == SKIP + 0x0241 { // 023F  CALF  parse_hex
                    m.block(SKIP + 0x0241, 0x023F, 25, |m| {
                                                                            // 0241  RET (skipped)
                        m.a = m.eal();                                      // 0242  MOV   A,EAL
                        m.store(m.de(), m.a);                               // 0243  STAX  D+
                        m.step_de(1);
                                                                            // 0244  JR    enter_bytes.next
                    })?;
                }
                m.block(0x0241, RETURN, 10, |_| {})?;
                return m.ret();                                             // 0241  RET
            }
            m.block(0x023C, 0x0201, 10, |_| {})?;                           // 023C  JRE   missing_address
        }
        0x0245 => {
            if m.call_to(parse_hex, 0x0245, 0x0247, [SKIP + 0x0247, 0x0247], 13)? == SKIP + 0x0247 { // 0245  CALF  parse_hex
                m.block(SKIP + 0x0247, 0x024A, 11, |m| {
                                                                            // 0247  JRE   missing_address (skipped)
                    m.set_bc(m.ea);                                         // 0249  DMOV  B,EA
                })?;
                m.call(|m| m.jump(m.bc().into()), 0x024A, 0x024C, 17)?;     // 024A  CALB
                m.block(0x024C, 0x0250, 14, |m| {
                    m.b = m.a;                                              // 024C  MOV   B,A
                    m.set_hl(RESULT);                                       // 024D  LXI   H,result
                })?;
                m.call(put_text, 0x0250, 0x0251, 16)?;                      // 0250  CALT  0082H
                m.block(0x0251, 0x0252, 4, |m| {
                    m.a = m.b;                                              // 0251  MOV   A,B
                })?;
                m.call(put_hex, 0x0252, 0x0254, 13)?;                       // 0252  CALF  put_hex
                m.block(0x0254, 0x0396, 10, |_| {})?;                       // 0254  JMP   new_line
                return new_line(m);
            }
            m.block(0x0247, 0x0201, 10, |_| {})?;                           // 0247  JRE   missing_address
        }
        0x02D9 => return draw_mandelbrot(m),
        0x0257 => return show_time(m),
        0x02C8 => {
            m.block(0x02C8, 0x02CB, 10, |m| {
                m.set_hl(FAREWELL);                                         // 02C8  LXI   H,farewell
            })?;
            m.call(put_text, 0x02CB, 0x02CC, 16)?;                          // 02CB  CALT  0082H
            m.block(0x02CC, 0x02CF, 14, |m| {
                m.set_sr(MKH, 0xFF);                                        // 02CC  MVI   MKH,0FFH
            })?;
            m.block(0x02CF, 0x02D1, 11, |m| {
                m.halt();                                                   // 02CF  HLT
            })?;
            m.wake(0x02D1)?;
            m.block(0x02D1, 0x02D3, 11, |m| {
                m.halt();                                                   // 02D1  HLT
            })?;
            m.wake(0x02D3)?;
            m.block(0x02D3, 0x02D6, 14, |m| {
                m.set_sr(MKL, 0xFF);                                        // 02D3  MVI   MKL,0FFH
            })?;
            return quit_halt(m);
        }
        other => return m.jump(other),
    }
    m.block(0x0201, 0x0204, 10, |m| {
        m.set_hl(NOT_AN_ADDRESS);                                           // 0201  LXI   H,not_an_address
    })?;
    m.block(0x0204, 0x03A9, 10, |_| {})?;                                   // 0204  JMP   put_text
    put_text(m)
}

/// `0215..=0239`. Reached from `run_command`. Calls `put_space`, `put_colon`, `put_char`,
/// `put_hex`; goes on to `new_line`. Registers: reads HL; changes A, C, HL, flags. RAM: reads
/// memory through pointers. Takes 7,392 states or more (at 03A3 a loop has no known count) and at
/// most 8 bytes of stack.
pub fn dump_row(m: &mut Machine) -> Flow {
    m.block(0x0215, 0x0216, 4, |m| {
        m.a = m.h;                                      // 0215  MOV   A,H
    })?;
    m.call(put_hex, 0x0216, 0x0218, 13)?;               // 0216  CALF  put_hex
    m.block(0x0218, 0x0219, 4, |m| {
        m.a = m.l;                                      // 0218  MOV   A,L
    })?;
    m.call(put_hex, 0x0219, 0x021B, 13)?;               // 0219  CALF  put_hex
    m.call(put_colon, 0x021B, 0x021E, 16)?;             // 021B  CALL  put_colon
    m.stack(-2..0).block(0x021E, 0x0221, 20, |m| {
        m.push(m.hl());                                 // 021E  PUSH  H
        m.c = 0x0F;                                     // 021F  MVI   C,0FH
    })?;
    loop {
        m.call(put_space, 0x0221, 0x0222, 16)?;         // 0221  CALT  0084H
        m.block(0x0222, 0x0223, 7, |m| {
            m.a = m.mem[m.hl()];                        // 0222  LDAX  H+
            m.step_hl(1);
        })?;
        m.call(put_hex, 0x0223, 0x0225, 13)?;           // 0223  CALF  put_hex
        if m.branch(0x0225, (0x0227, 8), (0x0221, 14), |m| {
            m.c = m.dcr(m.c);                           // 0225  DCR   C
            m.c == 0xFF                                 // 0226  JR    dump_row.hex
        })? {
            break;
        }
    }
    m.call(put_space, 0x0227, 0x0228, 16)?;             // 0227  CALT  0084H
    m.block(0x0228, 0x022B, 17, |m| {
        m.pop_hl();                                     // 0228  POP   H
        m.c = 0x0F;                                     // 0229  MVI   C,0FH
    })?;
    loop {
        m.block(0x022B, 0x0234, 35, |m| {
            m.a = m.mem[m.hl()];                        // 022B  LDAX  H+
            m.step_hl(1);
            let greater = m.greater(m.a, 0x1F);         // 022C  GTI   A,1FH
            m.select(!greater, 0, |m| {
                m.a = 0x2E;                             // 022E  MVI   A,2EH
            });
            let less = m.less(m.a, 0x7F);               // 0230  LTI   A,7FH
            m.select(!less, 0, |m| {
                m.a = 0x2E;                             // 0232  MVI   A,2EH
            });
        })?;
        m.call(put_char, 0x0234, 0x0235, 16)?;          // 0234  CALT  0080H
        if m.branch(0x0235, (0x0237, 8), (0x022B, 14), |m| {
            m.c = m.dcr(m.c);                           // 0235  DCR   C
            m.c == 0xFF                                 // 0236  JR    dump_row.text
        })? {
            break;
        }
    }
    m.block(0x0237, 0x0396, 10, |_| {})?;               // 0237  JMP   new_line
    new_line(m)
}

/// `0257..=027A`. Reached from `reset`, `run_command`. Calls `put_colon`, `put_point`, `put_text`,
/// `put_decimal`; goes on to `new_line`. Registers: changes A, B, DE, HL, EA, flags. RAM: reads
/// `hundredths`, `seconds`, `minutes`. Takes 1,708 states or more (at 03A3 a loop has no known
/// count) and at most 4 bytes of stack.
pub fn show_time(m: &mut Machine) -> Flow {
    m.block(0x0257, 0x025A, 10, |m| {
        m.set_hl(UP_FOR);                               // 0257  LXI   H,up_for
    })?;
    m.call(put_text, 0x025A, 0x025B, 16)?;              // 025A  CALT  0082H
    m.block(0x025B, 0x0269, 59, |m| {
        m.di();                                         // 025B  DI
        m.h = m.mem[MINUTES];                           // 025C  MOV   H,minutes
        m.d = m.mem[SECONDS];                           // 0260  MOV   D,seconds
        m.e = m.mem[HUNDREDTHS];                        // 0264  MOV   E,hundredths
        m.ei();                                         // 0268  EI
    })?;
    m.block(0x0269, 0x026A, 4, |m| {
        m.a = m.h;                                      // 0269  MOV   A,H
    })?;
    m.call(put_decimal, 0x026A, 0x026C, 13)?;           // 026A  CALF  put_decimal
    m.call(put_colon, 0x026C, 0x026F, 16)?;             // 026C  CALL  put_colon
    m.block(0x026F, 0x0270, 4, |m| {
        m.a = m.d;                                      // 026F  MOV   A,D
    })?;
    m.call(put_decimal, 0x0270, 0x0272, 13)?;           // 0270  CALF  put_decimal
    m.call(put_point, 0x0272, 0x0275, 16)?;             // 0272  CALL  put_point
    m.block(0x0275, 0x0276, 4, |m| {
        m.a = m.e;                                      // 0275  MOV   A,E
    })?;
    m.call(put_decimal, 0x0276, 0x0278, 13)?;           // 0276  CALF  put_decimal
    m.block(0x0278, 0x0396, 10, |_| {})?;               // 0278  JMP   new_line
    new_line(m)
}

/// `027B..=0291`. Reached from `reset`, `run_command`. Calls `show_channel`. Registers: changes A,
/// BC, DE, HL, EA, flags. Hardware: reads `CR0`, `CR1`, `CR2`, `CR3`. Takes 18,897 states or more
/// (at 03A3 a loop has no known count) and at most 6 bytes of stack.
pub fn show_analog(m: &mut Machine) -> Flow {
    m.block(0x027B, 0x027F, 17, |m| {
        m.e = 0x30;                                     // 027B  MVI   E,30H
        m.a = m.sr(CR0);                                // 027D  MOV   A,CR0
    })?;
    m.call(show_channel, 0x027F, 0x0282, 16)?;          // 027F  CALL  show_channel
    m.block(0x0282, 0x0284, 10, |m| {
        m.a = m.sr(CR1);                                // 0282  MOV   A,CR1
    })?;
    m.call(show_channel, 0x0284, 0x0287, 16)?;          // 0284  CALL  show_channel
    m.block(0x0287, 0x0289, 10, |m| {
        m.a = m.sr(CR2);                                // 0287  MOV   A,CR2
    })?;
    m.call(show_channel, 0x0289, 0x028C, 16)?;          // 0289  CALL  show_channel
    m.block(0x028C, 0x028E, 10, |m| {
        m.a = m.sr(CR3);                                // 028C  MOV   A,CR3
    })?;
    m.call(show_channel, 0x028E, 0x0291, 16)?;          // 028E  CALL  show_channel
    m.block(0x0291, RETURN, 10, |_| {})?;
    m.ret()                                             // 0291  RET
}

/// `0292..=02C7`. Reached from `show_analog`. Calls `put_space`, `put_point`, `put_char`,
/// `put_text`, `put_decimal`, `put_digit`; goes on to `new_line`. Registers: reads A, E; changes A,
/// BC, DE, HL, EA, flags. Takes 4,694 states or more (at 03A3 a loop has no known count) and at
/// most 4 bytes of stack.
pub fn show_channel(m: &mut Machine) -> Flow {
    m.block(0x0292, 0x0296, 14, |m| {
        m.d = m.a;                                      // 0292  MOV   D,A
        m.set_hl(CHANNEL);                              // 0293  LXI   H,channel
    })?;
    m.call(put_text, 0x0296, 0x0297, 16)?;              // 0296  CALT  0082H
    m.block(0x0297, 0x0298, 4, |m| {
        m.a = m.e;                                      // 0297  MOV   A,E
    })?;
    m.call(put_char, 0x0298, 0x0299, 16)?;              // 0298  CALT  0080H
    m.block(0x0299, 0x029C, 11, |m| {
        m.e = m.add(m.e, 0x01);                         // 0299  ADI   E,01H
    })?;
    m.call(put_space, 0x029C, 0x029D, 16)?;             // 029C  CALT  0084H
    m.block(0x029D, 0x02A8, 116, |m| {
        m.a = m.d;                                      // 029D  MOV   A,D
        m.b = 0xFA;                                     // 029E  MVI   B,0FAH
        m.mul(m.b);                                     // 02A0  MUL   B
        m.b = 0x80;                                     // 02A2  MVI   B,80H
        m.b = m.div(m.b);                               // 02A4  DIV   B
        m.b = 0x64;                                     // 02A6  MVI   B,64H
    })?;
    m.block(0x02A8, 0x02AB, 63, |m| {
        m.b = m.div(m.b);                               // 02A8  DIV   B
        m.a = m.eal();                                  // 02AA  MOV   A,EAL
    })?;
    m.call(put_digit, 0x02AB, 0x02AD, 13)?;             // 02AB  CALF  put_digit
    m.call(put_point, 0x02AD, 0x02B0, 16)?;             // 02AD  CALL  put_point
    m.block(0x02B0, 0x02B1, 4, |m| {
        m.a = m.b;                                      // 02B0  MOV   A,B
    })?;
    m.call(put_decimal, 0x02B1, 0x02B3, 13)?;           // 02B1  CALF  put_decimal
    m.block(0x02B3, 0x02B6, 10, |m| {
        m.set_hl(VOLTS);                                // 02B3  LXI   H,volts
    })?;
    m.call(put_text, 0x02B6, 0x02B7, 16)?;              // 02B6  CALT  0082H
    m.block(0x02B7, 0x02B9, 7, |m| {
        m.a = 0x00;                                     // 02B7  MVI   A,00H
    })?;
    loop {
        m.block(0x02B9, 0x02C0, 26, |m| {
            m.c = m.a;                                  // 02B9  MOV   C,A
            if m.less(m.a, m.d) {                       // 02BA  LTA   A,D
                m.a = 0x23;                             // 02BE  MVI   A,23H
            } else {
                m.a = 0x2D;                             // 02BC  MVI   A,2DH
                                                        // 02BE  MVI   A,23H (overlaid)
            }
        })?;
        m.call(put_char, 0x02C0, 0x02C1, 16)?;          // 02C0  CALT  0080H
        if m.branch(0x02C1, (0x0396, 21), (0x02C7, 21), |m| {
            m.a = m.c;                                  // 02C1  MOV   A,C
            m.a = m.add(m.a, 0x08);                     // 02C2  ADINC A,08H
            m.cy                                        // 02C4  JMP   new_line
        })? {
            return new_line(m);
        }
        m.block(0x02C7, 0x02B9, 10, |_| {})?;           // 02C7  JR    show_channel.bar
    }
}

/// `02D6..=02D8`. Part of `run_command`.
pub fn quit_halt(m: &mut Machine) -> Flow {
    loop {
        m.block(0x02D6, 0x02D8, 11, |m| {
            m.halt();                                   // 02D6  HLT
        })?;
        m.wake(0x02D8)?;
        m.block(0x02D8, 0x02D6, 10, |_| {})?;           // 02D8  JR    quit.halt
    }
}

/// `02D9..=0300`. Reached from `reset`, `run_command`. Calls `draw_row`; goes on to `new_line`.
/// Registers: reads V; changes A, BC, DE, HL, EA, flags. RAM: reads `ring_head`, `ring_tail`,
/// `rows_left`, `c_imaginary` (2 bytes); writes `rows_left`, `c_imaginary` (2 bytes). Takes 57,846
/// states or more (at 03A3 a loop has no known count) and at most 8 bytes of stack.
pub fn draw_mandelbrot(m: &mut Machine) -> Flow {
    m.page(0xFF).block(0x02D9, 0x02E3, 43, |m| {
        m.set_bc(TOP);                                  // 02D9  LXI   B,TOP
        m.mem.set_word(C_IMAGINARY, m.bc());            // 02DC  SBCD  c_imaginary
        m.mem[ROWS_LEFT] = 0x10;                        // 02E0  MVIW  rows_left,10H
    })?;
    loop {
        m.call(draw_row, 0x02E3, 0x02E6, 16)?;          // 02E3  CALL  draw_row
        if m.page(0xFF).branch(0x02E6, (0x02FE, 99), (0x02FA, 93), |m| {
            m.set_bc(m.mem.word(C_IMAGINARY));          // 02E6  LBCD  c_imaginary
            m.ea = 0x0022;                              // 02EA  LXI   EA,0022H
            m.ea = m.add(m.ea, m.bc());                 // 02ED  DADD  EA,B
            m.set_bc(m.ea);                             // 02EF  DMOV  B,EA
            m.mem.set_word(C_IMAGINARY, m.bc());        // 02F0  SBCD  c_imaginary
            m.a = m.mem[RING_TAIL];                     // 02F4  LDAW  ring_tail
            !m.equal(m.a, m.mem[RING_HEAD])             // 02F6  EQAW  ring_head
                                                        // 02F9  JR    draw_mandelbrot.done
        })? || m.page(0xFF).branch(0x02FA, (0x02FE, 23), (0x02E3, 26), |m| {
            let result = m.dcr(m.mem[ROWS_LEFT]);       // 02FA  DCRW  rows_left
            m.mem[ROWS_LEFT] = result;
            result == 0xFF                              // 02FC  JRE   draw_mandelbrot.row
        })? {
            break;
        }
    }
    m.block(0x02FE, 0x0396, 10, |_| {})?;               // 02FE  JMP   new_line
    new_line(m)
}
