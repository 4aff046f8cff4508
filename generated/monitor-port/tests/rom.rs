//! Checks each routine against the ROM, which `rom.txt` holds, on romlift's interpreter.
//!
//! A test's closure takes the arguments from the registers, calls the function, puts the results
//! back, and gives the address at which the program goes on. Change it when you change a
//! function's signature. One that only gives an address goes through `src/machine/`.

#[path = "../host/wiring.rs"]
mod wiring;

use std::sync::LazyLock;

use monitor_port::*;
use romlift_runtime::host::ported::{Oracle, Replay};
use wiring::{Ported, Wired};

static ORACLE: LazyLock<Oracle> = LazyLock::new(|| Oracle::new(include_str!("rom.txt")));

#[track_caller]
fn check(routine: &str, call: fn(&mut Firmware<Wired<Replay>>) -> u16) {
    ORACLE.check(routine, |port: &mut Ported<Replay>| call(&mut port.0));
}

#[test]
fn reset_matches_the_rom() {
    check("reset", |f| {
        f.cpu.sp = 0x0000;
        f.reset()
    });
}

#[test]
fn timer_vector_matches_the_rom() {
    check("timer_vector", |f| {
        let sp = f.cpu.sp;
        f.timer_vector();
        f.enable_interrupts();
        let target = f.load_word(sp);
        f.cpu.set_flags(f.load(sp.wrapping_add_signed(2)));
        f.cpu.sp = sp.wrapping_add_signed(3);
        target
    });
}

#[test]
fn serial_vector_matches_the_rom() {
    check("serial_vector", |f| {
        let sp = f.cpu.sp;
        f.serial_vector();
        f.enable_interrupts();
        let target = f.load_word(sp);
        f.cpu.set_flags(f.load(sp.wrapping_add_signed(2)));
        f.cpu.sp = sp.wrapping_add_signed(3);
        target
    });
}

#[test]
fn next_minute_matches_the_rom() {
    check("next_minute", |f| {
        let sp = f.cpu.sp;
        f.next_minute();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn get_key_matches_the_rom() {
    check("get_key", |f| {
        let sp = f.cpu.sp;
        let a = f.get_key();
        let target = f.load_word(sp);
        f.cpu.a = a;
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn read_line_matches_the_rom() {
    check("read_line", |f| {
        let sp = f.cpu.sp;
        f.read_line();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn edit_line_matches_the_rom() {
    check("edit_line", |f| {
        let sp = f.cpu.sp;
        let b = f.edit_line(f.cpu.a, f.cpu.b, f.cpu.hl());
        let target = f.load_word(sp);
        f.cpu.b = b;
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn run_command_matches_the_rom() {
    check("run_command", |f| {
        let sp = f.cpu.sp;
        f.run_command();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn dump_row_matches_the_rom() {
    check("dump_row", |f| {
        let sp = f.cpu.sp;
        let hl = f.dump_row(f.cpu.hl());
        let target = f.load_word(sp);
        f.cpu.set_hl(hl);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn show_time_matches_the_rom() {
    check("show_time", |f| {
        let sp = f.cpu.sp;
        f.show_time();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn show_analog_matches_the_rom() {
    check("show_analog", |f| {
        let sp = f.cpu.sp;
        f.show_analog();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn show_channel_matches_the_rom() {
    check("show_channel", |f| {
        let sp = f.cpu.sp;
        let e = f.show_channel(f.cpu.a, f.cpu.e);
        let target = f.load_word(sp);
        f.cpu.e = e;
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn draw_mandelbrot_matches_the_rom() {
    check("draw_mandelbrot", |f| {
        let sp = f.cpu.sp;
        f.draw_mandelbrot();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn draw_row_matches_the_rom() {
    check("draw_row", |f| {
        let sp = f.cpu.sp;
        f.draw_row();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn escape_depth_matches_the_rom() {
    check("escape_depth", |f| {
        let sp = f.cpu.sp;
        let a = f.escape_depth();
        let target = f.load_word(sp);
        f.cpu.a = a;
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn iterate_matches_the_rom() {
    check("iterate", |f| {
        let sp = f.cpu.sp;
        let result = f.iterate();
        match result {
            false => {
                let target = f.load_word(sp);
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
            true => {
                let target = f.load_word(sp);
                f.cpu.skip = true;
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
        }
    });
}

#[test]
fn new_line_matches_the_rom() {
    check("new_line", |f| {
        let sp = f.cpu.sp;
        f.new_line();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_space_matches_the_rom() {
    check("put_space", |f| {
        let sp = f.cpu.sp;
        f.put_space();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_colon_matches_the_rom() {
    check("put_colon", |f| {
        let sp = f.cpu.sp;
        f.put_colon();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_point_matches_the_rom() {
    check("put_point", |f| {
        let sp = f.cpu.sp;
        f.put_point();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_backspace_matches_the_rom() {
    check("put_backspace", |f| {
        let sp = f.cpu.sp;
        f.put_backspace();
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_char_matches_the_rom() {
    check("put_char", |f| {
        let sp = f.cpu.sp;
        f.put_char(f.cpu.a);
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_text_matches_the_rom() {
    check("put_text", |f| {
        let sp = f.cpu.sp;
        f.put_text(f.cpu.hl());
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn square_matches_the_rom() {
    check("square", |f| {
        let sp = f.cpu.sp;
        let ea = f.square(f.cpu.bc());
        let target = f.load_word(sp);
        f.cpu.set_ea(ea);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_decimal_matches_the_rom() {
    check("put_decimal", |f| {
        let sp = f.cpu.sp;
        f.put_decimal(f.cpu.a);
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_hex_matches_the_rom() {
    check("put_hex", |f| {
        let sp = f.cpu.sp;
        f.put_hex(f.cpu.a);
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn put_digit_matches_the_rom() {
    check("put_digit", |f| {
        let sp = f.cpu.sp;
        f.put_digit(f.cpu.a);
        let target = f.load_word(sp);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn skip_spaces_matches_the_rom() {
    check("skip_spaces", |f| {
        let sp = f.cpu.sp;
        let (a, hl) = f.skip_spaces(f.cpu.hl());
        let target = f.load_word(sp);
        f.cpu.a = a;
        f.cpu.set_hl(hl);
        f.cpu.sp = sp.wrapping_add_signed(2);
        target
    });
}

#[test]
fn parse_hex_matches_the_rom() {
    check("parse_hex", |f| {
        let sp = f.cpu.sp;
        let result = f.parse_hex(f.cpu.hl());
        match result {
            None => {
                let target = f.load_word(sp);
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
            Some((a, hl, ea)) => {
                let target = f.load_word(sp);
                f.cpu.a = a;
                f.cpu.set_hl(hl);
                f.cpu.set_ea(ea);
                f.cpu.skip = true;
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
        }
    });
}

#[test]
fn hex_digit_matches_the_rom() {
    check("hex_digit", |f| {
        let sp = f.cpu.sp;
        let result = f.hex_digit(f.cpu.hl());
        match result {
            (false, a) => {
                let target = f.load_word(sp);
                f.cpu.a = a;
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
            (true, a) => {
                let target = f.load_word(sp);
                f.cpu.a = a;
                f.cpu.skip = true;
                f.cpu.sp = sp.wrapping_add_signed(2);
                target
            }
        }
    });
}
