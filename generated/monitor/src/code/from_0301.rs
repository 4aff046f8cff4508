//! The functions that start from 0301 to 085D.

use super::*;

/// `0301..=0327`. Reached from `draw_mandelbrot`. Calls `escape_depth`, `put_char`; goes on to
/// `new_line`. Registers: reads V; changes A, BC, DE, HL, EA, flags. RAM: reads `columns_left`,
/// `c_real` (2 bytes), memory through pointers; writes `columns_left`, `c_real` (2 bytes). Takes
/// 57,556 states or more (at 03A3 a loop has no known count) and at most 6 bytes of stack.
pub fn draw_row(m: &mut Machine) -> Flow {
    m.page(0xFF).block(0x0301, 0x030B, 43, |m| {
        m.set_bc(LEFT);                                 // 0301  LXI   B,LEFT
        m.mem.set_word(C_REAL, m.bc());                 // 0304  SBCD  c_real
        m.mem[COLUMNS_LEFT] = 0x47;                     // 0308  MVIW  columns_left,47H
    })?;
    loop {
        m.call(escape_depth, 0x030B, 0x030E, 16)?;      // 030B  CALL  escape_depth
        m.block(0x030E, 0x0312, 23, |m| {
            m.set_hl(SHADES);                           // 030E  LXI   H,shades
            m.a = m.mem[m.hl_plus(m.a)];                // 0311  LDAX  H+A
        })?;
        m.call(put_char, 0x0312, 0x0313, 16)?;          // 0312  CALT  0080H
        if m.page(0xFF).branch(0x0313, (0x0325, 88), (0x030B, 91), |m| {
            m.set_bc(m.mem.word(C_REAL));               // 0313  LBCD  c_real
            m.ea = 0x000B;                              // 0317  LXI   EA,000BH
            m.ea = m.add(m.ea, m.bc());                 // 031A  DADD  EA,B
            m.set_bc(m.ea);                             // 031C  DMOV  B,EA
            m.mem.set_word(C_REAL, m.bc());             // 031D  SBCD  c_real
            let result = m.dcr(m.mem[COLUMNS_LEFT]);    // 0321  DCRW  columns_left
            m.mem[COLUMNS_LEFT] = result;
            result == 0xFF                              // 0323  JRE   draw_row.point
        })? {
            break;
        }
    }
    m.block(0x0325, 0x0396, 10, |_| {})?;               // 0325  JMP   new_line
    new_line(m)
}

/// `0328..=0347`. Reached from `draw_row`. Calls `iterate`. Registers: reads V; changes A, BC, DE,
/// HL, EA, flags. RAM: reads `depth`, `c_real` (2 bytes), `c_imaginary` (2 bytes); writes `depth`,
/// `z_real` (2 bytes), `z_imaginary` (2 bytes). Takes 619 to 24,923 states and at most 4 bytes of
/// stack.
pub fn escape_depth(m: &mut Machine) -> Flow {
    m.page(0xFF).block(0x0328, 0x033B, 93, |m| {
        m.mem[DEPTH] = 0x00;                            // 0328  MVIW  depth,00H
        m.set_bc(m.mem.word(C_REAL));                   // 032B  LBCD  c_real
        m.mem.set_word(Z_REAL, m.bc());                 // 032F  SBCD  z_real
        m.set_bc(m.mem.word(C_IMAGINARY));              // 0333  LBCD  c_imaginary
        m.mem.set_word(Z_IMAGINARY, m.bc());            // 0337  SBCD  z_imaginary
    })?;
    loop {
        if !hot!(loop_033b(m)) {
            break;
        }
        if m.call_to(iterate, 0x033B, 0x033E, [SKIP + 0x033E, 0x033E], 16)? == 0x033E { // 033B  CALL  iterate
            m.block(0x033E, 0x0345, 10, |_| {})?;       // 033E  JR    escape_depth.done
            break;
        }
        if m.page(0xFF).branch(SKIP + 0x033E, (0x0344, 30), (0x0341, 20), |m| {
                                                        // 033E  JR    escape_depth.done (skipped)
            m.mem[DEPTH] = m.inr(m.mem[DEPTH]);         // 033F  INRW  depth
            m.z()
        })? {
            m.block(0x0344, 0x033B, 10, |_| {})?;       // 0344  JR    escape_depth.again
        } else if m.page(0xFF).branch(0x0341, (0x0345, 17), (0x033B, 23), |m| {
            m.equal(m.mem[DEPTH], 0x18)                 // 0341  EQIW  depth,18H
                                                        // 0344  JR    escape_depth.again
        })? {
            break;
        }
    }
    m.page(0xFF).block(0x0345, RETURN, 20, |m| {
        m.a = m.mem[DEPTH];                             // 0345  LDAW  depth
    })?;
    m.ret()                                             // 0347  RET
}

/// `0348..=0395`. Reached from `escape_depth`. Calls `square`. Registers: changes A, BC, DE, HL,
/// EA, flags. RAM: reads `c_real` (2 bytes), `c_imaginary` (2 bytes), `z_real` (2 bytes),
/// `z_imaginary` (2 bytes), `real_squared` (2 bytes); writes `z_real` (2 bytes), `z_imaginary` (2
/// bytes), `real_squared` (2 bytes), `z_squared` (2 bytes). Takes 480 to 975 states and at most 2
/// bytes of stack.
pub fn iterate(m: &mut Machine) -> Flow {
    hot!(routine_0348(m));
    m.block(0x0348, 0x034C, 20, |m| {
        m.set_bc(m.mem.word(Z_REAL));                   // 0348  LBCD  z_real
    })?;
    m.call(square, 0x034C, 0x034E, 13)?;                // 034C  CALF  square
    m.block(0x034E, 0x0357, 44, |m| {
        m.set_hl(m.ea);                                 // 034E  DMOV  H,EA
        m.mem.set_word(REAL_SQUARED, m.hl());           // 034F  SHLD  real_squared
        m.set_bc(m.mem.word(Z_IMAGINARY));              // 0353  LBCD  z_imaginary
    })?;
    m.call(square, 0x0357, 0x0359, 13)?;                // 0357  CALF  square
    if m.branch(0x0359, (RETURN, 42), (0x0361, 36), |m| {
        m.ea = m.add(m.ea, m.hl());                     // 0359  DADD  EA,H
        m.set_bc(0x0400);                               // 035B  LXI   B,0400H
        !m.less(m.ea, m.bc())                           // 035E  DLT   EA,B
    })? {
        return m.ret();                                 // 0360  RET
    }
    m.block(0x0361, 0x0372, 83, |m| {
        m.set_hl(m.ea);                                 // 0361  DMOV  H,EA
        m.mem.set_word(Z_SQUARED, m.hl());              // 0362  SHLD  z_squared
        m.set_bc(m.mem.word(Z_REAL));                   // 0366  LBCD  z_real
        m.ea = m.bc();                                  // 036A  DMOV  EA,B
        m.set_bc(m.mem.word(Z_IMAGINARY));              // 036B  LBCD  z_imaginary
        m.ea = m.add(m.ea, m.bc());                     // 036F  DADD  EA,B
        m.set_bc(m.ea);                                 // 0371  DMOV  B,EA
    })?;
    m.call(square, 0x0372, 0x0374, 13)?;                // 0372  CALF  square
    m.block(0x0374, 0x038A, 109, |m| {
        m.ea = m.sub(m.ea, m.hl());                     // 0374  DSUB  EA,H
        m.set_bc(m.mem.word(C_IMAGINARY));              // 0376  LBCD  c_imaginary
        m.ea = m.add(m.ea, m.bc());                     // 037A  DADD  EA,B
        m.set_bc(m.ea);                                 // 037C  DMOV  B,EA
        m.mem.set_word(Z_IMAGINARY, m.bc());            // 037D  SBCD  z_imaginary
        m.set_bc(m.mem.word(REAL_SQUARED));             // 0381  LBCD  real_squared
        m.ea = m.bc();                                  // 0385  DMOV  EA,B
        m.ea = m.shift_left(m.ea);                      // 0386  DSLL  EA
        m.ea = m.sub(m.ea, m.hl());                     // 0388  DSUB  EA,H
    })?;
    m.block(0x038A, RETURN, 65, |m| {
        m.set_bc(m.mem.word(C_REAL));                   // 038A  LBCD  c_real
        m.ea = m.add(m.ea, m.bc());                     // 038E  DADD  EA,B
        m.set_bc(m.ea);                                 // 0390  DMOV  B,EA
        m.mem.set_word(Z_REAL, m.bc());                 // 0391  SBCD  z_real
    })?;
    m.rets()                                            // 0395  RETS
}

/// `0396..=03A2`. Reached from `read_line`, `run_command`, `dump_row`, `show_time`, `show_channel`,
/// `draw_mandelbrot`, `draw_row`. Calls `put_char`; goes on to `039D`. Registers: changes A. Takes 122
/// states or more (at 03A3 a loop has no known count) and at most 2 bytes of stack.
pub fn new_line(m: &mut Machine) -> Flow {
    m.block(0x0396, 0x0398, 7, |m| {
        m.a = 0x0D;                                     // 0396  MVI   A,0DH
    })?;
    m.call(put_char, 0x0398, 0x0399, 16)?;              // 0398  CALT  0080H
    m.block(0x0399, 0x03A3, 35, |m| {
        m.a = 0x0A;                                     // 0399  MVI   A,0AH
                                                        // 039B  MVI   A,20H (overlaid)
                                                        // 039D  MVI   A,3AH (overlaid)
                                                        // 039F  MVI   A,2EH (overlaid)
                                                        // 03A1  MVI   A,08H (overlaid)
    })?;
    put_char(m)
}

/// `039B..=03A2`. Reached from `edit_line`, `dump_row`, `show_channel`. Goes on to `039D`.
/// Registers: changes A. Takes 60 states or more (at 03A3 a loop has no known count) and no stack.
pub fn put_space(m: &mut Machine) -> Flow {
    m.block(0x039B, 0x03A3, 28, |m| {
        m.a = 0x20;                                     // 039B  MVI   A,20H
                                                        // 039D  MVI   A,3AH (overlaid)
                                                        // 039F  MVI   A,2EH (overlaid)
                                                        // 03A1  MVI   A,08H (overlaid)
    })?;
    put_char(m)
}

/// `039D..=03A2`. Reached from `dump_row`, `show_time`. Goes on to `039F`. Registers: changes A.
/// Takes 53 states or more (at 03A3 a loop has no known count) and no stack.
pub fn put_colon(m: &mut Machine) -> Flow {
    m.block(0x039D, 0x03A3, 21, |m| {
        m.a = 0x3A;                                     // 039D  MVI   A,3AH
                                                        // 039F  MVI   A,2EH (overlaid)
                                                        // 03A1  MVI   A,08H (overlaid)
    })?;
    put_char(m)
}

/// `039F..=03A2`. Reached from `show_time`, `show_channel`. Goes on to `03A1`. Registers: changes
/// A. Takes 46 states or more (at 03A3 a loop has no known count) and no stack.
pub fn put_point(m: &mut Machine) -> Flow {
    m.block(0x039F, 0x03A3, 14, |m| {
        m.a = 0x2E;                                     // 039F  MVI   A,2EH
                                                        // 03A1  MVI   A,08H (overlaid)
    })?;
    put_char(m)
}

/// `03A1..=03A2`. Reached from `edit_line`. Goes on to `put_char`. Registers: changes A. Takes 39
/// states or more (at 03A3 a loop has no known count) and no stack.
pub fn put_backspace(m: &mut Machine) -> Flow {
    m.block(0x03A1, 0x03A3, 7, |m| {
        m.a = 0x08;                                     // 03A1  MVI   A,08H
    })?;
    put_char(m)
}

/// `03A3..=03A8`. Reached from `edit_line`, `dump_row`, `show_channel`, `draw_row`, `new_line`,
/// `put_backspace`, `03A1`, `put_text`, `put_digit`. Registers: reads A. Hardware: reads `FST`;
/// writes `TXB`. Takes 32 states or more (at 03A3 a loop has no known count) and no stack.
pub fn put_char(m: &mut Machine) -> Flow {
    while m.branch(0x03A3, (0x03A3, 18), (0x03A6, 12), |m| {
        !m.earlier(10).skit(FST)                        // 03A3  SKIT  FST
                                                        // 03A5  JR    put_char
    })? {}
    m.block(0x03A6, 0x03A8, 10, |m| {
        m.set_sr(TXB, m.a);                             // 03A6  MOV   TXB,A
    })?;
    m.block(0x03A8, RETURN, 10, |_| {})?;
    m.ret()                                             // 03A8  RET
}

/// `03A9..=03AE`. Reached from `reset`, `run_command`, `show_time`, `show_channel`. Calls
/// `put_char`. Registers: reads HL; changes A, HL, flags. RAM: reads memory through pointers. Takes 24
/// states or more (at 03A3 a loop has no known count) and at most 2 bytes of stack.
pub fn put_text(m: &mut Machine) -> Flow {
    while m.branch(0x03A9, (0x03AD, 18), (RETURN, 24), |m| {
        m.a = m.mem[m.hl()];                            // 03A9  LDAX  H+
        m.step_hl(1);
        !m.equal(m.a, 0x00)                             // 03AA  NEI   A,00H
    })? {
        m.call(put_char, 0x03AD, 0x03AE, 16)?;          // 03AD  CALT  0080H
        m.block(0x03AE, 0x03A9, 10, |_| {})?;           // 03AE  JR    put_text
    }
    m.ret()                                             // 03AC  RET
}

/// `0800..=081B`. Reached from `iterate`. Registers: reads BC; changes A, BC, DE, EA, flags. Takes 174
/// to 193 states and no stack.
pub fn square(m: &mut Machine) -> Flow {
    m.block(0x0800, 0x0814, 128, |m| {
        let any_on = m.any_on(m.b, 0x80);               // 0800  ONI   B,80H
                                                        // 0803  JR    square.positive
        m.select(any_on, 19, |m| {
            m.ea = 0x0000;                              // 0804  LXI   EA,0000H
            m.ea = m.sub(m.ea, m.bc());                 // 0807  DSUB  EA,B
            m.set_bc(m.ea);                             // 0809  DMOV  B,EA
        });
        m.a = m.c;                                      // 080A  MOV   A,C
        m.mul(m.c);                                     // 080B  MUL   C
        m.a = m.eah();                                  // 080D  MOV   A,EAH
        m.e = m.a;                                      // 080E  MOV   E,A
        m.a = m.b;                                      // 080F  MOV   A,B
        m.mul(m.b);                                     // 0810  MUL   B
        m.a = m.eal();                                  // 0812  MOV   A,EAL
        m.d = m.a;                                      // 0813  MOV   D,A
    })?;
    m.block(0x0814, RETURN, 65, |m| {
        m.a = m.b;                                      // 0814  MOV   A,B
        m.mul(m.c);                                     // 0815  MUL   C
        m.ea = m.shift_left(m.ea);                      // 0817  DSLL  EA
        m.ea = m.add(m.ea, m.de());                     // 0819  DADD  EA,D
    })?;
    m.ret()                                             // 081B  RET
}

/// `081C..=0828`. Reached from `show_time`, `show_channel`. Calls `put_digit`; goes on to
/// `put_digit`. Registers: reads A; changes A, B, EA, flags. Takes 251 states or more (at 03A3 a
/// loop has no known count) and at most 2 bytes of stack.
pub fn put_decimal(m: &mut Machine) -> Flow {
    m.block(0x081C, 0x0825, 84, |m| {
        m.ea = 0x0000;                                  // 081C  LXI   EA,0000H
        m.set_eal(m.a);                                 // 081F  MOV   EAL,A
        m.b = 0x0A;                                     // 0820  MVI   B,0AH
        m.b = m.div(m.b);                               // 0822  DIV   B
        m.a = m.eal();                                  // 0824  MOV   A,EAL
    })?;
    m.call(put_digit, 0x0825, 0x0827, 13)?;             // 0825  CALF  put_digit
    m.block(0x0827, 0x0835, 14, |m| {
        m.a = m.b;                                      // 0827  MOV   A,B
                                                        // 0828  JR    put_digit
    })?;
    put_digit(m)
}

/// `0829..=0834`. Reached from `run_command`, `dump_row`. Calls `put_digit`; goes on to
/// `put_digit`. Registers: reads A; changes A, flags. Takes 208 states or more (at 03A3 a loop has
/// no known count) and at most 4 bytes of stack.
pub fn put_hex(m: &mut Machine) -> Flow {
    m.stack(-2..0).block(0x0829, 0x0832, 45, |m| {
        m.push(m.va());                                 // 0829  PUSH  V
        m.a = m.shift_right(m.a);                       // 082A  SLR   A
        m.a = m.shift_right(m.a);                       // 082C  SLR   A
        m.a = m.shift_right(m.a);                       // 082E  SLR   A
        m.a = m.shift_right(m.a);                       // 0830  SLR   A
    })?;
    m.call(put_digit, 0x0832, 0x0834, 13)?;             // 0832  CALF  put_digit
    m.block(0x0834, 0x0835, 10, |m| {
        m.pop_va();                                     // 0834  POP   V
    })?;
    put_digit(m)
}

/// `0835..=083F`. Reached from `show_channel`, `put_decimal`, `put_hex`. Goes on to `put_char`.
/// Registers: reads A; changes A, flags. Takes 70 states or more (at 03A3 a loop has no known
/// count) and no stack.
pub fn put_digit(m: &mut Machine) -> Flow {
    m.block(0x0835, 0x03A3, 38, |m| {
        m.a = m.and(m.a, 0x0F);                         // 0835  ANI   A,0FH
        let less = m.less(m.a, 0x0A);                   // 0837  LTI   A,0AH
        m.select(!less, 0, |m| {
            m.a = m.add(m.a, 0x07);                     // 0839  ADI   A,07H
        });
        m.a = m.add(m.a, 0x30);                         // 083B  ADI   A,30H
                                                        // 083D  JMP   put_char
    })?;
    put_char(m)
}

/// `0840..=0845`. Reached from `run_command`, `parse_hex`. Registers: reads HL; changes A, HL,
/// flags. RAM: reads memory through pointers. Takes 24 states or more (at 0840 a loop has no known
/// count) and no stack.
pub fn skip_spaces(m: &mut Machine) -> Flow {
    while m.branch(0x0840, (0x0844, 18), (RETURN, 24), |m| {
        m.a = m.mem[m.hl()];                            // 0840  LDAX  H
        m.equal(m.a, 0x20)                              // 0841  EQI   A,20H
    })? {
        m.block(0x0844, 0x0840, 17, |m| {
            m.step_hl(1);                               // 0844  INX   H
                                                        // 0845  JR    skip_spaces
        })?;
    }
    m.ret()                                             // 0843  RET
}

/// `0846..=085C`. Reached from `run_command`. Calls `skip_spaces`, `hex_digit`. Registers: reads
/// HL; changes A, HL, EA, flags. Takes 109 states or more (at 0840 a loop has no known count) and
/// at most 2 bytes of stack.
pub fn parse_hex(m: &mut Machine) -> Flow {
    m.call(skip_spaces, 0x0846, 0x0848, 13)?;           // 0846  CALF  skip_spaces
    if m.call_to(hex_digit, 0x0848, 0x084A, [SKIP + 0x084A, 0x084A], 13)? == 0x084A { // 0848  CALF  hex_digit
        m.block(0x084A, RETURN, 10, |_| {})?;
        return m.ret();                                 // 084A  RET
    }
    m.block(SKIP + 0x084A, 0x084E, 14, |m| {
                                                        // 084A  RET (skipped)
        m.ea = 0x0000;                                  // 084B  LXI   EA,0000H
    })?;
    loop {
        if !hot!(loop_084e(m)) {
            break;
        }
        m.block(0x084E, 0x0859, 50, |m| {
            m.ea = m.shift_left(m.ea);                  // 084E  DSLL  EA
            m.ea = m.shift_left(m.ea);                  // 0850  DSLL  EA
            m.ea = m.shift_left(m.ea);                  // 0852  DSLL  EA
            m.ea = m.shift_left(m.ea);                  // 0854  DSLL  EA
            m.ea = m.add(m.ea, m.a.into());             // 0856  EADD  EA,A
            m.step_hl(1);                               // 0858  INX   H
        })?;
        if m.call_to(hex_digit, 0x0859, 0x085B, [SKIP + 0x085B, 0x085B], 13)? == 0x085B { // 0859  CALF  hex_digit
            break;
        }
        m.block(SKIP + 0x085B, 0x084E, 14, |_| {
                                                        // 085B  RETS (skipped)
                                                        // 085C  JR    parse_hex.digit
        })?;
    }
    m.block(0x085B, RETURN, 10, |_| {})?;
    m.rets()                                            // 085B  RETS
}

/// `085D..=086A`. Reached from `parse_hex`. Registers: reads HL; changes A, flags. RAM: reads
/// memory through pointers. Takes 31 to 60 states and no stack.
#[inline(always)]
pub fn hex_digit(m: &mut Machine) -> Flow {
    if m.branch(0x085D, (RETURN, 31), (0x0863, 25), |m| {
        m.a = m.mem[m.hl()];                            // 085D  LDAX  H
        m.a = m.sub(m.a, 0x30);                         // 085E  SUI   A,30H
        !m.greater(m.a, 0x09)                           // 0860  GTI   A,09H
    })? {
        return m.rets();                                // 0862  RETS
    }
    if m.branch(0x0863, (RETURN, 24), (0x0868, 18), |m| {
        m.a = m.sub(m.a, 0x11);                         // 0863  SUI   A,11H
        !m.less(m.a, 0x06)                              // 0865  LTI   A,06H
    })? {
        return m.ret();                                 // 0867  RET
    }
    m.block(0x0868, RETURN, 17, |m| {
        m.a = m.add(m.a, 0x0A);                         // 0868  ADI   A,0AH
    })?;
    m.rets()                                            // 086A  RETS
}
