//! The request and test flags, their masks, and the choice of a vector.
//!
//! A flag is kept as the time at which it is set, which may lie ahead. A timer that nobody asks
//! about therefore costs nothing, and a test is one comparison.

use crate::NEVER;
use crate::upd7810::names::Flag;

/// The maskable flags, as bits by their numbers. MKH and MKL hold their masks in the same bits.
const MASKABLE: u16 = 0x07FE;

const NMI_VECTOR: u16 = 0x0004;
const FLAGS: usize = Flag::SB as usize + 1;

#[derive(Clone, Debug)]
pub(super) struct Interrupts {
    set_at: [u64; FLAGS],
    /// MKH and MKL.
    masks: u16,
    /// The earliest `set_at` of the unmasked flags.
    first_request: u64,
}
crate::persist_fields!(Interrupts: set_at, masks, first_request);

impl Interrupts {
    pub fn at_power_up() -> Self {
        let mut interrupts = Self { set_at: [NEVER; FLAGS], masks: 0xFFFF, first_request: NEVER };
        interrupts.set(Flag::SB, 0);
        interrupts
    }

    pub fn reset(&mut self) {
        let standby = self.set_at(Flag::SB);
        *self = Self::at_power_up();
        self.set_at[Flag::SB as usize] = standby;
    }

    #[inline]
    pub fn set_at(&self, flag: Flag) -> u64 {
        self.set_at[flag as usize]
    }

    /// When the first unmasked request, other than NMI, is made.
    #[inline]
    pub fn first_request(&self) -> u64 {
        self.first_request
    }

    #[inline]
    pub fn masks(&self) -> u16 {
        self.masks
    }

    #[inline]
    pub fn is_unmasked(&self, flag: Flag) -> bool {
        self.unmasked() & 1 << flag as u32 != 0
    }

    #[inline]
    pub fn set_masks(&mut self, masks: u16) {
        self.masks = masks;
        self.find_first_request();
    }

    #[inline]
    pub fn set(&mut self, flag: Flag, now: u64) {
        self.clear_until(flag, now.min(self.set_at(flag)));
    }

    /// Clears `flag`, which will next be set at `time`.
    #[inline]
    pub fn clear_until(&mut self, flag: Flag, time: u64) {
        self.set_at[flag as usize] = time;
        if self.is_unmasked(flag) {
            self.find_first_request();
        }
    }

    /// The vector of the most urgent request, and the flag that entering it clears.
    #[inline]
    pub fn choose(&self, enabled: bool, now: u64) -> Option<(u16, Option<Flag>)> {
        if self.set_at(Flag::NMI) <= now {
            return Some((NMI_VECTOR, Some(Flag::NMI)));
        }
        if !enabled || self.first_request > now {
            return None;
        }
        let number = bits(self.unmasked()).find(|&number| self.set_at[number] <= now)?;
        // Flags 1 and 2 share the first vector, 3 and 4 the second, and so on.
        let pair = number.div_ceil(2);
        let shared = self.unmasked() >> (2 * pair - 1) & 3 == 3;
        Some((8 * pair as u16, Flag::from_number(number as u8).filter(|_| !shared)))
    }

    #[inline]
    fn unmasked(&self) -> u32 {
        u32::from(!self.masks & MASKABLE)
    }

    #[inline]
    fn find_first_request(&mut self) {
        self.first_request =
            bits(self.unmasked()).fold(NEVER, |first, n| first.min(self.set_at[n]));
    }
}

/// The numbers of the bits that are set, lowest first.
#[inline]
fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
