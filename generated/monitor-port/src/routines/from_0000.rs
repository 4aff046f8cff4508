//! The routines that begin from 0000 to 085D.

use crate::*;

impl<H: Hardware> Firmware<H> {
    /// ROM `0000..=0002`, `00C0..=010F`.
    pub fn reset(&mut self) -> ! {
        self.hw.write(MM, RAE);
        for i in 0..147 {
            self.ram[RING.at(i)] = 0;
        }
        self.hw.write(MCC, 0x03);
        self.hw.write(SML, 0x4E);
        self.hw.write(SMH, RXE | TXE | SK2);
        self.hw.write(ANM, 0);
        self.hw.write(TM0, 0x64);
        self.hw.write(TM1, 0x64);
        self.hw.write(TMM, 0x63);
        self.hw.write(MKL, 0xFB);
        self.hw.write(MKH, 0xFD);
        self.enable_interrupts();
        self.put_text(GREETING.address);
        self.draw_mandelbrot();
        self.show_analog();
        self.show_time();
        self.put_text(INVITATION.address);
        loop {
            self.put_text(PROMPT.address);
            self.read_line();
            self.run_command();
            self.delay(575);
            self.poll();
        }
    }

    /// INTT0/INTT1. ROM `0008..=000A`, `0110..=0128`. Interrupts are enabled when it has returned.
    pub fn timer_vector(&mut self) {
        self.ram[HUNDREDTHS] = self.ram[HUNDREDTHS].wrapping_add(1);
        if self.ram[HUNDREDTHS] == 100 {
            self.ram[HUNDREDTHS] = 0;
            self.ram[IDLE_SECONDS] = self.ram[IDLE_SECONDS].wrapping_add(1);
            self.ram[SECONDS] = self.ram[SECONDS].wrapping_add(1);
            if self.ram[SECONDS] == 60 {
                self.next_minute();
            }
        }
    }

    /// INTSR/INTST. ROM `0028..=002A`, `0135..=0152`. Interrupts are enabled when it has returned.
    pub fn serial_vector(&mut self) {
        let ring_head = self.ram[RING_HEAD];
        self.ram[RING.at(ring_head)] = self.hw.read(RXB);
        let ring_head = ring_head.wrapping_add(1) & 0x3F;
        self.ram[RING_HEAD] = ring_head;
        if (ring_head + 1) & 0x3F == self.ram[RING_TAIL] {
            self.hw.set_bits(MKH, MKSR);
        }
    }

    /// ROM `0129..=0134`.
    pub fn next_minute(&mut self) {
        self.ram[SECONDS] = 0;
        self.ram[MINUTES] = self.ram[MINUTES].wrapping_add(1);
        if self.ram[MINUTES] == 0 || self.ram[MINUTES] >= 100 {
            self.ram[MINUTES] = 0;
        }
    }

    /// Waits for a key.
    ///
    /// ROM `0153..=017D`. Gives A.
    pub fn get_key(&mut self) -> u8 {
        self.ram[IDLE_SECONDS] = 0;
        let mut ring_tail: u8;
        loop {
            self.disable_interrupts();
            ring_tail = self.ram[RING_TAIL];
            if ring_tail != self.ram[RING_HEAD] {
                break;
            }
            if self.ram[IDLE_SECONDS] >= 120 {
                self.hw.write(TMM, 0xFF);
            }
            self.halt();
            self.enable_interrupts();
        }
        let entry = self.ram[RING.at(ring_tail)];
        self.ram[RING_TAIL] = self.ram[RING_TAIL].wrapping_add(1);
        if self.ram[RING_TAIL] != 0 {
            self.ram[RING_TAIL] &= 0x3F;
        }
        self.hw.clear_bits(MKH, MKSR);
        if self.hw.read(TMM) & TIMERS_STOPPED != 0 {
            self.hw.write(TMM, 0x63);
        }
        self.enable_interrupts();
        entry
    }

    /// Reads a line in upper case, with echo and backspace.
    ///
    /// ROM `017E..=01A1`.
    pub fn read_line(&mut self) {
        let mut length: u8 = 0;
        loop {
            self.poll();
            let last_key = self.ram[LAST_KEY];
            let mut key = self.get_key();
            self.ram[LAST_KEY] = key;
            if key == b'\n' {
                if last_key == b'\r' {
                    continue;
                }
                key = 0x0D;
            }
            if key == b'\r' {
                break;
            }
            length = self.edit_line(key, length, LINE.address);
        }
        self.store(LINE.at(length), 0);
        self.new_line();
    }

    /// ROM `01A2..=01C1`. Takes A, B, HL. Gives B.
    pub fn edit_line(&mut self, mut key: u8, length: u8, line: u16) -> u8 {
        if key == 8 || key == 0x7F {
            if length == 0 {
                return 0;
            }
            self.put_backspace();
            self.put_space();
            self.put_backspace();
            return length - 1;
        }
        if length >= 60 {
            return length;
        }
        if key <= 0x1F {
            return length;
        }
        self.put_char(key);
        if key >= b'a' {
            key &= !0x20;
        }
        self.store(line.at(length), key);
        length + 1
    }

    /// ROM `01C2..=01E2`, `01FB..=0214`, `023A..=0256`, `02C8..=02D8`.
    pub fn run_command(&mut self) {
        let (value, text) = self.skip_spaces(LINE.address);
        if value != 0 {
            for i in 0..8 {
                if COMMAND_LETTERS[i] == self.load(text) {
                    return self.run_command_dispatch(text, i);
                }
            }
            self.run_command_dispatch(text, 8);
        }
    }

    /// A part of `run_command`, from 01DA on.
    fn run_command_dispatch(&mut self, text: u16, kind: u8) {
        let text: u16 = if kind < 8 {
            match kind {
                0 => return self.put_text(HELP.address),
                1 => return self.show_analog(),
                2 => {
                    if self.run_command_dump_memory(text) {
                        return;
                    }
                }
                3 => {
                    if self.run_command_enter_bytes(text) {
                        return;
                    }
                }
                4 => {
                    if let Some((digit, _, word)) = self.parse_hex(text.at(1)) {
                        unknown_call(0x024A, word);
                        self.put_text(RESULT.address);
                        self.put_hex(digit);
                        return self.new_line();
                    }
                }
                5 => return self.draw_mandelbrot(),
                6 => return self.show_time(),
                7 => {
                    self.put_text(FAREWELL.address);
                    self.hw.write(MKH, 0xFF);
                    self.halt();
                    self.halt();
                    self.hw.write(MKL, 0xFF);
                    loop {
                        self.halt();
                    }
                }
                other => unknown_case(0x01E2, other),
            }
            NOT_AN_ADDRESS.address
        } else {
            NOT_A_COMMAND.address
        };
        self.put_text(text);
    }

    /// A part of `run_command`, from 0207 on.
    fn run_command_dump_memory(&mut self, text: u16) -> bool {
        let Some((_, _, mut address)) = self.parse_hex(text.at(1)) else {
            return false;
        };
        self.ram[ROWS_LEFT] = 3;
        loop {
            address = self.dump_row(address);
            self.ram[ROWS_LEFT] = self.ram[ROWS_LEFT].wrapping_sub(1);
            if self.ram[ROWS_LEFT] == 0xFF {
                return true;
            }
        }
    }

    /// A part of `run_command`, from 023A on.
    fn run_command_enter_bytes(&mut self, text: u16) -> bool {
        let Some((_, mut text, mut destination)) = self.parse_hex(text.at(1)) else {
            return false;
        };
        loop {
            let Some(result) = self.parse_hex(text) else {
                return true;
            };
            let word: u16;
            (_, text, word) = result;
            self.store(destination, low_byte(word));
            destination = destination.at(1);
        }
    }

    /// ROM `0215..=0239`. Takes HL. Gives HL.
    pub fn dump_row(&mut self, address: u16) -> u16 {
        self.put_hex(high_byte(address));
        self.put_hex(low_byte(address));
        self.put_colon();
        for i in 0..16 {
            self.put_space();
            self.put_hex(self.load(address.at(i)));
        }
        self.put_space();
        for i in 0..16 {
            let mut character = self.load(address.at(i));
            if !(b' '..=b'~').contains(&character) {
                character = 0x2E;
            }
            self.put_char(character);
        }
        self.new_line();
        address.at(16)
    }

    /// ROM `0257..=027A`.
    pub fn show_time(&mut self) {
        self.put_text(UP_FOR.address);
        self.disable_interrupts();
        let minutes = self.ram[MINUTES];
        let seconds = self.ram[SECONDS];
        let hundredths = self.ram[HUNDREDTHS];
        self.enable_interrupts();
        self.put_decimal(minutes);
        self.put_colon();
        self.put_decimal(seconds);
        self.put_point();
        self.put_decimal(hundredths);
        self.new_line();
    }

    /// ROM `027B..=0291`.
    pub fn show_analog(&mut self) {
        let digit = self.show_channel(self.hw.read(CR0), b'0');
        let digit = self.show_channel(self.hw.read(CR1), digit);
        let digit = self.show_channel(self.hw.read(CR2), digit);
        self.show_channel(self.hw.read(CR3), digit);
    }

    /// Shows a reading as volts and as a bar.
    ///
    /// ROM `0292..=02C7`. Takes A, E. Gives E.
    pub fn show_channel(&mut self, reading: u8, digit: u8) -> u8 {
        self.put_text(CHANNEL.address);
        self.put_char(digit);
        self.put_space();
        let quotient = u16::from(reading) * 250 / 0x80;
        self.put_digit(low_byte(quotient / 100));
        self.put_point();
        self.put_decimal(low_byte(quotient % 100));
        self.put_text(VOLTS.address);
        for i in 0..32_u8 {
            self.put_char(if i << 3 < reading { 0x23 } else { 0x2D });
        }
        self.new_line();
        digit.wrapping_add(1)
    }

    /// ROM `02D9..=0300`.
    pub fn draw_mandelbrot(&mut self) {
        self.set_word(C_IMAGINARY, 0xFEF0);
        self.ram[ROWS_LEFT] = 0x10;
        loop {
            self.draw_row();
            self.set_word(C_IMAGINARY, self.word(C_IMAGINARY).wrapping_add(0x22));
            if self.ram[RING_TAIL] != self.ram[RING_HEAD] {
                break;
            }
            self.ram[ROWS_LEFT] = self.ram[ROWS_LEFT].wrapping_sub(1);
            if self.ram[ROWS_LEFT] == 0xFF {
                break;
            }
        }
        self.new_line();
    }

    /// ROM `0301..=0327`.
    pub fn draw_row(&mut self) {
        self.set_word(C_REAL, 0xFDD0);
        self.ram[COLUMNS_LEFT] = 0x47;
        loop {
            let depth = self.escape_depth();
            self.put_char(SHADES[depth]);
            self.set_word(C_REAL, self.word(C_REAL).wrapping_add(11));
            self.ram[COLUMNS_LEFT] = self.ram[COLUMNS_LEFT].wrapping_sub(1);
            if self.ram[COLUMNS_LEFT] == 0xFF {
                break;
            }
        }
        self.new_line();
    }

    /// ROM `0328..=0347`. Gives A.
    pub fn escape_depth(&mut self) -> u8 {
        self.ram[DEPTH] = 0;
        self.set_word(Z_REAL, self.word(C_REAL));
        self.set_word(Z_IMAGINARY, self.word(C_IMAGINARY));
        while self.iterate() {
            self.ram[DEPTH] = self.ram[DEPTH].wrapping_add(1);
            if self.ram[DEPTH] == 24 {
                return self.ram[DEPTH];
            }
        }
        self.ram[DEPTH]
    }

    /// One step of z = z * z + c.
    ///
    /// ROM `0348..=0395`. `true` means that the ROM returns with a skip.
    pub fn iterate(&mut self) -> bool {
        let real_squared = self.square(self.word(Z_REAL));
        self.set_word(REAL_SQUARED, real_squared);
        let z_squared = self
            .square(self.word(Z_IMAGINARY))
            .wrapping_add(real_squared);
        if z_squared >= 0x0400 {
            return false;
        }
        self.set_word(Z_SQUARED, z_squared);
        let word = self.square(self.word(Z_REAL).wrapping_add(self.word(Z_IMAGINARY)));
        self.set_word(
            Z_IMAGINARY,
            word.wrapping_sub(z_squared)
                .wrapping_add(self.word(C_IMAGINARY)),
        );
        let real_squared = self.word(REAL_SQUARED);
        self.set_word(
            Z_REAL,
            (real_squared << 1)
                .wrapping_sub(z_squared)
                .wrapping_add(self.word(C_REAL)),
        );
        true
    }

    /// ROM `0396..=03A2`.
    pub fn new_line(&mut self) {
        self.put_char(b'\r');
        self.put_char(0x0A);
    }

    /// ROM `039B..=03A2`.
    pub fn put_space(&mut self) {
        self.put_char(b' ');
    }

    /// ROM `039D..=03A2`.
    pub fn put_colon(&mut self) {
        self.put_char(b':');
    }

    /// ROM `039F..=03A2`.
    pub fn put_point(&mut self) {
        self.put_char(b'.');
    }

    /// ROM `03A1..=03A2`.
    pub fn put_backspace(&mut self) {
        self.put_char(8);
    }

    /// ROM `03A3..=03A8`. Takes A.
    pub fn put_char(&mut self, character: u8) {
        while !self.hw.take(FST) {
            self.poll();
        }
        self.hw.write(TXB, character);
    }

    /// Sends a text, up to its zero.
    ///
    /// ROM `03A9..=03AE`. Takes HL.
    pub fn put_text(&mut self, mut text: u16) {
        loop {
            let character = self.load(text);
            if character == 0 {
                break;
            }
            self.put_char(character);
            text = text.at(1);
        }
    }

    /// Both numbers are signed, in 256ths.
    ///
    /// ROM `0800..=081B`. Takes BC. Gives EA.
    pub fn square(&mut self, x: u16) -> u16 {
        let difference = x.wrapping_neg();
        if x & 0x8000 != 0 {
            ((u16::from(high_byte(difference)) * u16::from(low_byte(difference))) << 1)
                .wrapping_add(pair(
                    low_byte(u16::from(high_byte(difference)) * u16::from(high_byte(difference))),
                    high_byte(u16::from(low_byte(difference)) * u16::from(low_byte(difference))),
                ))
        } else {
            ((u16::from(high_byte(x)) * u16::from(low_byte(x))) << 1).wrapping_add(pair(
                low_byte(u16::from(high_byte(x)) * u16::from(high_byte(x))),
                high_byte(u16::from(low_byte(x)) * u16::from(low_byte(x))),
            ))
        }
    }

    /// ROM `081C..=0828`. Takes A.
    pub fn put_decimal(&mut self, number: u8) {
        self.put_digit(number / 10);
        self.put_digit(number % 10);
    }

    /// ROM `0829..=0834`. Takes A.
    pub fn put_hex(&mut self, digit: u8) {
        self.put_digit(digit >> 4);
        self.put_digit(digit);
    }

    /// ROM `0835..=083F`. Takes A.
    pub fn put_digit(&mut self, digit: u8) {
        let nibble = digit & 0x0F;
        let character = if nibble < 10 {
            nibble + 0x30
        } else {
            nibble + 0x37
        };
        self.put_char(character);
    }

    /// ROM `0840..=0845`. Takes HL. Gives A, HL.
    pub fn skip_spaces(&mut self, mut text: u16) -> (u8, u16) {
        loop {
            let byte = self.load(text);
            if byte != b' ' {
                return (byte, text);
            }
            text = text.at(1);
        }
    }

    /// ROM `0846..=085C`. Takes HL. Gives A, HL, EA. `Some` means that the ROM returns with a skip.
    pub fn parse_hex(&mut self, text: u16) -> Option<(u8, u16, u16)> {
        let (_, mut text) = self.skip_spaces(text);
        let (skips, mut value) = self.hex_digit(text);
        if !skips {
            return None;
        }
        let mut sum: u16 = 0;
        loop {
            sum = (sum << 4).wrapping_add(u16::from(value));
            let skips: bool;
            (skips, value) = self.hex_digit(text.at(1));
            if !skips {
                return Some((value, text.wrapping_add(1), sum));
            }
            text = text.at(1);
        }
    }

    /// ROM `085D..=086A`. Takes HL. Gives A. `true` means that the ROM returns with a skip.
    pub fn hex_digit(&mut self, text: u16) -> (bool, u8) {
        let byte = self.load(text);
        let value = byte.wrapping_sub(0x30);
        if value <= 9 {
            return (true, value);
        }
        let value = byte.wrapping_sub(0x41);
        if value >= 6 {
            return (false, value);
        }
        (true, byte.wrapping_sub(0x37))
    }
}
