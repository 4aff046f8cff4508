//! What the instructions compute. The interpreter and translated code call the same methods.

use core::mem::swap;

use super::processor::Intel;

/// Defines the methods that add 1 or -1 to a pair. On the 8085, K tells whether it wrapped.
macro_rules! pair_steps {
    ($($step:ident: $get:ident $set:ident;)*) => {$(
        #[doc = concat!("Adds 1 or -1 to ", stringify!($get), "; sets K.")]
        #[inline(always)]
        pub fn $step(&mut self, by: i16) {
            let stepped = self.stepped(self.$get(), by);
            self.$set(stepped);
        }
    )*};
}

impl<const IS_8085: bool> Intel<IS_8085> {
    /// Sets S, Z, P, AC, V and K for `x + y + carry`, and returns the sum with its carry.
    #[inline(always)]
    fn sum(&mut self, x: u8, y: u8, carry: bool) -> (u8, bool) {
        let (partial, first_carry) = x.overflowing_add(y);
        let (sum, second_carry) = partial.overflowing_add(carry as u8);
        self.set_result(sum, x ^ y, (x ^ sum) & (y ^ sum) & 0x80 != 0);
        (sum, first_carry | second_carry)
    }

    /// The same for `x - y - borrow`, which the chips do by adding the complement.
    #[inline(always)]
    fn difference(&mut self, x: u8, y: u8, borrow: bool) -> (u8, bool) {
        let (partial, first_borrow) = x.overflowing_sub(y);
        let (difference, second_borrow) = partial.overflowing_sub(borrow as u8);
        self.set_result(difference, x ^ !y, (x ^ y) & (x ^ difference) & 0x80 != 0);
        (difference, first_borrow | second_borrow)
    }

    #[inline(always)]
    fn set_result(&mut self, result: u8, half: u8, overflow: bool) {
        (self.result, self.half) = (result as u16, half);
        if IS_8085 {
            (self.v, self.k) = (overflow, overflow ^ (result & 0x80 != 0));
        }
    }

    #[inline(always)]
    fn logical(&mut self, result: u8, half: u8) {
        self.set_result(result, half ^ result, false);
        (self.a, self.cy) = (result, false);
    }

    #[inline(always)]
    fn set_carry_and_overflow(&mut self, carry: bool, overflow: bool) {
        self.cy = carry;
        if IS_8085 {
            self.v = overflow;
        }
    }

    /// A += `x`; sets every flag.
    #[inline(always)]
    pub fn add(&mut self, x: u8) {
        (self.a, self.cy) = self.sum(self.a, x, false);
    }

    /// A += `x` + CY; sets every flag.
    #[inline(always)]
    pub fn adc(&mut self, x: u8) {
        (self.a, self.cy) = self.sum(self.a, x, self.cy);
    }

    /// A -= `x`; sets every flag.
    #[inline(always)]
    pub fn sub(&mut self, x: u8) {
        (self.a, self.cy) = self.difference(self.a, x, false);
    }

    /// A -= `x` + CY; sets every flag.
    #[inline(always)]
    pub fn sbb(&mut self, x: u8) {
        (self.a, self.cy) = self.difference(self.a, x, self.cy);
    }

    /// Sets the flags of A - `x`.
    #[inline(always)]
    pub fn compare(&mut self, x: u8) {
        (_, self.cy) = self.difference(self.a, x, false);
    }

    /// A &= `x`; clears CY. The 8085 sets AC, and the 8080 gives it bit 3 of A | `x`.
    #[inline(always)]
    pub fn and(&mut self, x: u8) {
        self.logical(self.a & x, if IS_8085 { 0x10 } else { (self.a | x) << 1 });
    }

    /// A ^= `x`; clears CY and AC.
    #[inline(always)]
    pub fn xor(&mut self, x: u8) {
        self.logical(self.a ^ x, 0);
    }

    /// A |= `x`; clears CY and AC.
    #[inline(always)]
    pub fn or(&mut self, x: u8) {
        self.logical(self.a | x, 0);
    }

    /// `x + 1`; sets every flag but CY.
    #[inline(always)]
    pub fn inr(&mut self, x: u8) -> u8 {
        self.sum(x, 0, true).0
    }

    /// `x - 1`; sets every flag but CY.
    #[inline(always)]
    pub fn dcr(&mut self, x: u8) -> u8 {
        self.difference(x, 1, false).0
    }

    /// Corrects A after a decimal addition; sets every flag.
    #[inline]
    pub fn daa(&mut self) {
        let carry = self.cy || self.a > 0x99;
        self.add(
            u8::from(self.half_carry() != 0 || self.a & 15 > 9) * 0x06 + u8::from(carry) * 0x60,
        );
        self.cy = carry;
    }

    /// Shifts A left with `bit` coming in. V is that of adding A to itself.
    #[inline(always)]
    fn shift_left(&mut self, bit: bool) {
        let before = self.a;
        self.a = before << 1 | bit as u8;
        self.set_carry_and_overflow(before & 0x80 != 0, (before ^ self.a) & 0x80 != 0);
    }

    #[inline(always)]
    fn shift_right(&mut self, bit: bool) {
        self.set_carry_and_overflow(self.a & 1 != 0, false);
        self.a = self.a >> 1 | (bit as u8) << 7;
    }

    /// Rotates A left; sets CY and V.
    #[inline(always)]
    pub fn rlc(&mut self) {
        self.shift_left(self.a & 0x80 != 0);
    }

    /// Rotates A right; sets CY and clears V.
    #[inline(always)]
    pub fn rrc(&mut self) {
        self.shift_right(self.a & 1 != 0);
    }

    /// Rotates A left through CY; sets V.
    #[inline(always)]
    pub fn ral(&mut self) {
        self.shift_left(self.cy);
    }

    /// Rotates A right through CY; clears V.
    #[inline(always)]
    pub fn rar(&mut self) {
        self.shift_right(self.cy);
    }

    /// HL += `x`; sets CY and V.
    #[inline(always)]
    pub fn dad(&mut self, x: u16) {
        let (sum, carry) = self.hl().overflowing_add(x);
        self.set_carry_and_overflow(carry, (self.hl() ^ sum) & (x ^ sum) & 0x8000 != 0);
        self.set_hl(sum);
    }

    #[inline(always)]
    fn stepped(&mut self, value: u16, by: i16) -> u16 {
        if IS_8085 {
            self.k = value == if by > 0 { u16::MAX } else { 0 };
        }
        value.wrapping_add(by as u16)
    }

    pair_steps! {
        step_bc: bc set_bc;
        step_de: de set_de;
        step_hl: hl set_hl;
    }

    /// Adds 1 or -1 to SP; sets K.
    #[inline(always)]
    pub fn step_sp(&mut self, by: i16) {
        self.sp = self.stepped(self.sp, by);
    }

    /// Exchanges DE and HL.
    #[inline(always)]
    pub fn xchg(&mut self) {
        swap(&mut self.d, &mut self.h);
        swap(&mut self.e, &mut self.l);
    }

    /// Exchanges HL and the top of the stack, which the block's `stack` guard must cover.
    #[inline(always)]
    pub fn xthl(&mut self) {
        let top = self.mem.word(self.sp);
        self.mem.set_word(self.sp, self.hl());
        self.set_hl(top);
    }

    /// HL -= BC. Z is that of the word, and the other flags those of its high byte.
    #[inline]
    pub fn dsub(&mut self) {
        let (low, borrow) = self.l.overflowing_sub(self.c);
        self.l = low;
        (self.h, self.cy) = self.difference(self.h, self.b, borrow);
        if low != 0 {
            self.set_flags(self.flags() & !super::psw::Z);
        }
    }

    /// Shifts HL right into CY, keeping its sign.
    #[inline(always)]
    pub fn arhl(&mut self) {
        self.cy = self.l & 1 != 0;
        self.set_hl((self.hl() as i16 >> 1) as u16);
    }

    /// Rotates DE left through CY; sets V.
    #[inline(always)]
    pub fn rdel(&mut self) {
        let before = self.de();
        self.set_de(before << 1 | self.cy as u16);
        self.set_carry_and_overflow(before & 0x8000 != 0, (before ^ self.de()) & 0x8000 != 0);
    }
}
