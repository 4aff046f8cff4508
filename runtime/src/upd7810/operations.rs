//! What the instructions compute. The interpreter and translated code call the same methods.

use core::mem::swap;

use super::Upd7810;
use crate::engine::{Access, Flow, Processor};

/// A byte or a word: the arithmetic is the same for both.
pub trait Width: Copy {
    const BITS: u32;
    fn widen(self) -> u32;
    fn narrow(wide: u32) -> Self;
    /// A byte that is zero only if the value is.
    fn fold(self) -> u8;
}

impl Width for u8 {
    const BITS: u32 = 8;

    #[inline(always)]
    fn widen(self) -> u32 {
        self as u32
    }

    #[inline(always)]
    fn narrow(wide: u32) -> Self {
        wide as Self
    }

    #[inline(always)]
    fn fold(self) -> u8 {
        self
    }
}

impl Width for u16 {
    const BITS: u32 = 16;

    #[inline(always)]
    fn widen(self) -> u32 {
        self as u32
    }

    #[inline(always)]
    fn narrow(wide: u32) -> Self {
        wide as Self
    }

    #[inline(always)]
    fn fold(self) -> u8 {
        (self != 0) as u8
    }
}

impl Upd7810 {
    /// Sets Z.
    #[inline(always)]
    fn logical<W: Width>(&mut self, result: u32) -> W {
        self.result = W::narrow(result).fold();
        W::narrow(result)
    }

    /// Sets Z and HC.
    #[inline(always)]
    fn counted<W: Width>(&mut self, x: u32, y: u32, result: u32) -> W {
        self.half = (x ^ y ^ result) as u8;
        self.logical(result)
    }

    /// Sets Z, HC and CY.
    #[inline(always)]
    fn arithmetic<W: Width>(&mut self, x: W, y: W, result: u32) -> W {
        self.cy = result >> W::BITS != 0;
        self.counted(x.widen(), y.widen(), result)
    }

    /// `x & y`; sets Z.
    #[inline(always)]
    pub fn and<W: Width>(&mut self, x: W, y: W) -> W {
        self.logical(x.widen() & y.widen())
    }

    /// `x | y`; sets Z.
    #[inline(always)]
    pub fn or<W: Width>(&mut self, x: W, y: W) -> W {
        self.logical(x.widen() | y.widen())
    }

    /// `x ^ y`; sets Z.
    #[inline(always)]
    pub fn xor<W: Width>(&mut self, x: W, y: W) -> W {
        self.logical(x.widen() ^ y.widen())
    }

    /// `x + y`; sets Z, HC and CY.
    #[inline(always)]
    pub fn add<W: Width>(&mut self, x: W, y: W) -> W {
        self.arithmetic(x, y, x.widen() + y.widen())
    }

    /// `x + y + CY`; sets Z, HC and CY.
    #[inline(always)]
    pub fn adc<W: Width>(&mut self, x: W, y: W) -> W {
        self.arithmetic(x, y, x.widen() + y.widen() + self.cy as u32)
    }

    /// `x - y`; sets Z, HC and CY.
    #[inline(always)]
    pub fn sub<W: Width>(&mut self, x: W, y: W) -> W {
        self.arithmetic(x, y, x.widen().wrapping_sub(y.widen()))
    }

    /// `x - y - CY`; sets Z, HC and CY.
    #[inline(always)]
    pub fn sbb<W: Width>(&mut self, x: W, y: W) -> W {
        self.arithmetic(x, y, x.widen().wrapping_sub(y.widen() + self.cy as u32))
    }

    /// `x > y`; sets the flags of `x - y - 1`.
    #[inline(always)]
    pub fn greater<W: Width>(&mut self, x: W, y: W) -> bool {
        self.arithmetic(x, y, x.widen().wrapping_sub(y.widen() + 1));
        !self.cy
    }

    /// `x < y`; sets the flags of `x - y`.
    #[inline(always)]
    pub fn less<W: Width>(&mut self, x: W, y: W) -> bool {
        self.sub(x, y);
        self.cy
    }

    /// `x == y`; sets the flags of `x - y`.
    #[inline(always)]
    pub fn equal<W: Width>(&mut self, x: W, y: W) -> bool {
        self.sub(x, y);
        self.z()
    }

    /// Whether `x` has any of the bits of `y`; sets Z.
    #[inline(always)]
    pub fn any_on<W: Width>(&mut self, x: W, y: W) -> bool {
        self.and(x, y);
        !self.z()
    }

    /// `x + 1`; sets Z and HC.
    #[inline(always)]
    pub fn inr(&mut self, x: u8) -> u8 {
        self.counted(x as u32, 1, x as u32 + 1)
    }

    /// `x - 1`; sets Z and HC.
    #[inline(always)]
    pub fn dcr(&mut self, x: u8) -> u8 {
        self.counted(x as u32, 1, (x as u32).wrapping_sub(1))
    }

    /// Shifts left into CY.
    #[inline(always)]
    pub fn shift_left<W: Width>(&mut self, x: W) -> W {
        self.cy = x.widen() >> (W::BITS - 1) != 0;
        W::narrow(x.widen() << 1)
    }

    /// Shifts right into CY.
    #[inline(always)]
    pub fn shift_right<W: Width>(&mut self, x: W) -> W {
        self.cy = x.widen() & 1 != 0;
        W::narrow(x.widen() >> 1)
    }

    /// Rotates left through CY.
    #[inline(always)]
    pub fn rotate_left<W: Width>(&mut self, x: W) -> W {
        let carry = self.cy as u32;
        W::narrow(self.shift_left(x).widen() | carry)
    }

    /// Rotates right through CY.
    #[inline(always)]
    pub fn rotate_right<W: Width>(&mut self, x: W) -> W {
        let carry = self.cy as u32;
        W::narrow(self.shift_right(x).widen() | carry << (W::BITS - 1))
    }

    /// EA = A × `x`.
    #[inline(always)]
    pub fn mul(&mut self, x: u8) {
        self.ea = self.a as u16 * x as u16;
    }

    /// EA = EA / `x`, and returns the remainder. Dividing by zero gives FFFF and EA's low byte.
    #[inline(always)]
    pub fn div(&mut self, x: u8) -> u8 {
        let remainder = self.ea.checked_rem(x as u16).unwrap_or(self.ea);
        self.ea = self.ea.checked_div(x as u16).unwrap_or(u16::MAX);
        remainder as u8
    }

    /// Corrects A after a decimal addition; sets Z, HC and CY.
    #[inline]
    pub fn daa(&mut self) {
        let carry = self.cy || self.a > 0x99;
        let correction = u8::from(self.hc() || self.a & 15 > 9) * 0x06 + u8::from(carry) * 0x60;
        self.a = self.add(self.a, correction);
        self.cy = carry;
    }

    /// Rotates the digits of the byte at HL left through A's low digit.
    #[inline]
    pub fn rld(&mut self) {
        let digits = self.load(self.hl());
        self.store_observed(self.hl(), digits << 4 | self.a & 15);
        self.a = self.a & 0xF0 | digits >> 4;
    }

    /// Rotates the digits of the byte at HL right through A's low digit.
    #[inline]
    pub fn rrd(&mut self) {
        let digits = self.load(self.hl());
        self.store_observed(self.hl(), self.a << 4 | digits >> 4);
        self.a = self.a & 0xF0 | digits & 15;
    }

    /// The high byte of EA.
    #[inline(always)]
    pub fn eah(&self) -> u8 {
        (self.ea >> 8) as u8
    }

    /// The low byte of EA.
    #[inline(always)]
    pub fn eal(&self) -> u8 {
        self.ea as u8
    }

    /// Sets the high byte of EA.
    #[inline(always)]
    pub fn set_eah(&mut self, value: u8) {
        self.ea = self.ea & 0x00FF | (value as u16) << 8;
    }

    /// Sets the low byte of EA.
    #[inline(always)]
    pub fn set_eal(&mut self, value: u8) {
        self.ea = self.ea & 0xFF00 | value as u16;
    }

    /// Adds to BC.
    #[inline(always)]
    pub fn step_bc(&mut self, by: i16) {
        self.set_bc(self.bc().wrapping_add(by as u16));
    }

    /// Adds to DE.
    #[inline(always)]
    pub fn step_de(&mut self, by: i16) {
        self.set_de(self.de().wrapping_add(by as u16));
    }

    /// Adds to HL.
    #[inline(always)]
    pub fn step_hl(&mut self, by: i16) {
        self.set_hl(self.hl().wrapping_add(by as u16));
    }

    /// The address DE + `offset`.
    #[inline(always)]
    pub fn de_plus(&self, offset: u8) -> u16 {
        self.de().wrapping_add(offset as u16)
    }

    /// The address HL + `offset`.
    #[inline(always)]
    pub fn hl_plus(&self, offset: u8) -> u16 {
        self.hl().wrapping_add(offset as u16)
    }

    /// The address of a working register: `offset` in page V.
    #[inline(always)]
    pub fn working(&self, offset: u8) -> u16 {
        (self.v as u16) << 8 | offset as u16
    }

    /// The address of byte A of the table at `base`.
    #[inline(always)]
    pub fn table(&self, base: u16) -> u16 {
        base.wrapping_add(self.a as u16)
    }

    /// Exchanges V, A and EA with their alternates.
    #[inline(always)]
    pub fn exa(&mut self) {
        swap(&mut self.v, &mut self.alternates[0]);
        swap(&mut self.a, &mut self.alternates[1]);
        swap(&mut self.ea, &mut self.ea2);
    }

    /// Exchanges BC, DE and HL with their alternates.
    #[inline(always)]
    pub fn exx(&mut self) {
        swap(&mut self.b, &mut self.alternates[2]);
        swap(&mut self.c, &mut self.alternates[3]);
        swap(&mut self.d, &mut self.alternates[4]);
        swap(&mut self.e, &mut self.alternates[5]);
        self.exh();
    }

    /// Exchanges HL with its alternate.
    #[inline(always)]
    pub fn exh(&mut self) {
        swap(&mut self.h, &mut self.alternates[6]);
        swap(&mut self.l, &mut self.alternates[7]);
    }

    /// Copies one byte of a `BLOCK` from HL to DE, and tells whether more follow.
    #[inline]
    pub(super) fn move_byte(&mut self) -> bool {
        let byte = self.load(self.hl());
        self.store_observed(self.de(), byte);
        self.count_moved(1)
    }

    #[inline]
    pub(super) fn count_moved(&mut self, bytes: u16) -> bool {
        self.step_hl(bytes as i16);
        self.step_de(bytes as i16);
        self.c = self.c.wrapping_sub(bytes as u8);
        self.c != 0xFF
    }

    /// Pops PC and PSW.
    #[inline]
    pub fn reti(&mut self) -> Flow {
        self.pc = self.pop_anywhere();
        let psw = self.load(self.sp);
        self.sp = self.sp.wrapping_add(1);
        self.set_psw(psw);
        Ok(self.place())
    }
}
