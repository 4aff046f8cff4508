//! Hot regions: loops and routines of the firmware, translated a second time for speed.
//!
//! They do what the blocks in `code` and `guessed` do, and those run whenever a region cannot.

#![allow(unused, unused_comparisons, clippy::all)]
mod part0;

use romlift_runtime::upd7810::prelude::*;
use romlift_runtime::region::*;

pub use self::part0::*;

/// Lets a region run, and tells whether the program still stands at its head. If not,
/// the program is behind the region's loop, or has left the function.
macro_rules! hot {
    ($region:ident ($m:ident)) => {
        match hot:: $region ($m) ? { romlift_runtime::region::AT_HEAD => true,
        romlift_runtime::region::BEHIND => false, place => return Ok(place), }
    };
}

/// The loops inside functions, to which the interpreter can hand over.
pub static LOOPS: &[Entry<Machine>] = &[
    (0x01CF, None, |m| Ok(or_behind(loop_01cf(m)?, 0x01D8))),
    (0x023F, None, |m| Ok(or_behind(loop_023f(m)?, 0x0241))),
    (0x033B, None, |m| Ok(or_behind(loop_033b(m)?, 0x0345))),
    (0x084E, None, |m| Ok(or_behind(loop_084e(m)?, 0x085B))),
];

/// For each region outside fixed ROM: its number, and the bytes that it stands for with theirs.
pub static WATCHED: &[Watched] = &[];
