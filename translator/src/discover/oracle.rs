//! What discovery asks the value analysis, and the answers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Assumption, Code, Id};
use crate::ir::Return;

/// One address that a computed transfer may go to, and the table entry that it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub entry: Option<u16>,
    pub target: u16,
}

/// The addresses that a computed transfer may go to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cases {
    /// The cases of each path, in order.
    pub lists: BTreeSet<Vec<Case>>,
    /// The words of RAM that the address is loaded from.
    pub variables: BTreeSet<u16>,
    /// Whether the address can be anything on some path.
    pub is_open: bool,
    /// Whether cases were left out because their entries are not in the image, or are stored to.
    pub is_partial: bool,
    /// Whether a table in RAM was taken to hold what the image puts there.
    pub reads_ram: bool,
}

impl Cases {
    pub fn all(&self) -> impl Iterator<Item = &Case> {
        self.lists.iter().flatten()
    }

    /// Whether there are no other cases.
    pub fn is_closed(&self) -> bool {
        !self.is_open && !self.is_partial
    }

    pub fn add(&mut self, other: &Self) {
        self.lists.extend(other.lists.iter().cloned());
        self.variables.extend(&other.variables);
        self.is_open |= other.is_open;
        self.is_partial |= other.is_partial;
        self.reads_ram |= other.reads_ram;
    }
}

/// How a call comes back.
#[derive(Default)]
pub struct Comeback {
    pub continuations: Vec<(u16, Return)>,
    /// Whether it may also do so in a way that could not be followed.
    pub is_uncertain: bool,
}

/// What a run through the whole program has seen.
#[derive(Default)]
pub struct Sightings {
    /// Where computed transfers go. That includes returns to addresses that the program pushed.
    pub landings: BTreeMap<Id, Cases>,
    /// The instructions that go back to a caller on some path.
    pub returns: BTreeSet<Id>,
    /// The returns that may pop a word which was meant as data.
    pub doubtful: BTreeSet<Id>,
    /// Pushed addresses that unknown code would return to, each with the jump to that code.
    pub resumed: BTreeSet<(Id, u16)>,
    /// Writes to mask registers: the register, the bits that are always set, and those that may be.
    pub mask_writes: BTreeSet<(&'static str, u8, u8)>,
    /// The bytes that an instruction stores to each time that it runs.
    pub stores: Vec<(Id, u16)>,
    /// By instruction, the page of the working registers that it is expected to use.
    pub pages: Vec<Option<u8>>,
}

/// The best that can be shown about a computed transfer.
#[derive(Default)]
pub struct Proof {
    pub cases: Cases,
    pub assumptions: BTreeSet<Assumption>,
    /// Whether the cases would all be known if there were no interrupts.
    pub is_disturbed: bool,
}

/// Answers questions about values. Only [`Oracle::prove`] has to be right: a wrong answer to any
/// other makes discovery miss code or find too much, which costs speed and nothing else.
pub trait Oracle {
    /// Forgets everything, as the graph is built again.
    fn start_afresh(&mut self);

    /// Gives the next stage of discovery work of its own, whatever the earlier ones took.
    fn renew_work(&mut self);

    fn is_spent(&self) -> bool;

    /// Forgets what depends on instructions that have changed, and gives the routines that did.
    /// Unless it is `thorough`, it may put that off for large routines.
    fn forget(&mut self, changed: &[Id], thorough: bool) -> Vec<Id>;

    fn comeback(&mut self, code: &Code, call: Id) -> Comeback;

    /// For each of a routine's returns to its caller, how many bytes it passes over, if that is
    /// fixed. `None` if it may return in a way that could not be followed.
    fn bytes_passed_over(&mut self, code: &Code, entry: Id) -> Option<Vec<Option<u16>>>;

    /// Where a computed transfer goes, or what a store stores, by the code just before it.
    fn cases(&mut self, code: &Code, site: Id) -> Cases;

    /// Whether an instruction's condition may come out as `holds`, by the code just before it.
    fn may_come_out(&mut self, code: &Code, id: Id, holds: bool) -> bool;

    fn survey(&mut self, code: &Code) -> Sightings;

    /// Tries to show that each of these transfers goes only to the targets that the graph lists.
    fn prove(&mut self, code: &Code, sites: &[Id]) -> Vec<Proof>;
}
