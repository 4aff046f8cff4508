//! Sets of the reasons why a time is unlimited.
//!
//! Every state carries several times, and is copied at each branch. So a set is stored once, in a
//! table of its thread, and a time holds only its number.

use std::cell::RefCell;
use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use super::cause::Cause;

/// How many reasons a set keeps.
const MOST_WAITS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Waits(NonZeroU32);

#[derive(Default)]
struct Table {
    /// Each in ascending order, and none empty.
    sets: Vec<Vec<Cause>>,
    numbers: FxHashMap<Vec<Cause>, Waits>,
    unions: FxHashMap<[Waits; 2], Waits>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::default();
}

impl Table {
    fn number(&mut self, set: Vec<Cause>) -> Waits {
        *self.numbers.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            Waits(Waits::NONE.0.saturating_add(self.sets.len() as u32))
        })
    }

    fn members(&self, waits: Waits) -> &[Cause] {
        waits.0.get().checked_sub(2).map_or(&[], |index| &self.sets[index as usize])
    }

    fn union(&mut self, both: [Waits; 2]) -> Waits {
        if let Some(&known) = self.unions.get(&both) {
            return known;
        }
        let mut set = both.map(|it| self.members(it)).concat();
        set.sort_unstable();
        set.dedup();
        set.truncate(MOST_WAITS);
        let union = self.number(set);
        self.unions.insert(both, union);
        union
    }
}

impl Waits {
    pub const NONE: Self = Self(NonZeroU32::MIN);

    pub fn of(cause: Cause) -> Self {
        TABLE.with_borrow_mut(|table| table.number(vec![cause]))
    }

    pub fn causes(self) -> Vec<Cause> {
        TABLE.with_borrow(|table| table.members(self).to_vec())
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        if other == Self::NONE || other == self {
            self
        } else if self == Self::NONE {
            other
        } else {
            TABLE.with_borrow_mut(|table| table.union([self, other]))
        }
    }
}
