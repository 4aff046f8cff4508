//! What discovery hands to the emitter, the disassembler and the reports.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Code, Contents, Routine};
use crate::discover::graph::{Graph, Node, Origin, Patch, Place};
use crate::discover::symbols::Symbols;
use crate::input::hints::UserCode;
use crate::ir::Lifted;
use crate::lift::{Processor, Vector};

/// All that is known about an image's code.
pub struct Analysis {
    pub cpu: romlift_runtime::Cpu,
    pub processor: &'static dyn Processor,
    /// The byte assumed at each address: the image's or, for code in RAM, a profile's.
    pub contents: Arc<Contents>,
    pub graph: Graph,
    /// The same by number, with edges in both directions, as the value analysis reads it.
    pub code: Code,
    /// By entry. Each node of the graph belongs to exactly one.
    pub routines: BTreeMap<Place, Routine>,
    pub symbols: Symbols,
    /// In order of address.
    pub tables: Vec<Table>,
    /// Bytes that are known not to be code, in order of address.
    pub data: Vec<Data>,
    /// The interrupt vectors that are no proven roots, each with the reason.
    pub unused_vectors: Vec<(Vector, &'static str)>,
    /// The hinted most passes through a loop's head for each entry, by an instruction in the loop.
    pub loop_bounds: BTreeMap<Place, u32>,
    /// The user's Rust for routines, by their entries.
    pub user_code: BTreeMap<Place, UserCode>,
    /// In order of address.
    pub warnings: Vec<Warning>,
}

impl Analysis {
    /// The routines, those that lead to the least code first, so that limited work covers the most.
    pub fn routines_by_reach(&self) -> Vec<&Routine> {
        /// Routines that lead to more than this many others count as alike.
        const FARTHEST: usize = 48;
        let reach = |routine: &&Routine| {
            let mut reached = vec![*routine];
            let mut next = 0;
            while let Some(&one) = reached.get(next).filter(|_| reached.len() < FARTHEST) {
                for other in one.calls.iter().chain(&one.continues_at) {
                    let is_new = reached.iter().all(|it| it.entry != *other);
                    reached.extend(self.routines.get(other).filter(|_| is_new));
                }
                next += 1;
            }
            reached.iter().map(|it| it.places.len()).sum::<usize>()
        };
        let mut routines: Vec<&Routine> = self.routines.values().collect();
        routines.sort_by_cached_key(reach);
        routines
    }

    /// What a node's instruction does when it runs. `None` is an undefined opcode.
    ///
    /// With a patched opcode, the instruction may do anything else.
    pub fn lifted(&self, node: &Node) -> Option<Lifted> {
        self.processor.lift(node.place.address, node.bytes, node.patch != Patch::None)
    }
}

/// A table that control flow goes through.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Table {
    pub bank: Option<u8>,
    /// The address of the first entry.
    pub first: u16,
    pub entries: u16,
    /// The bytes from one entry to the next. Those between entries are other data.
    pub stride: u16,
    pub kind: TableKind,
    /// The jump or call that uses it, if one is known to.
    pub site: Option<Place>,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TableKind {
    /// Each entry is a word: the address of code.
    Addresses,
    /// Each entry is a byte, from which the address is computed.
    Offsets,
}

impl TableKind {
    /// The bytes in an entry.
    pub fn width(self) -> u16 {
        if self == Self::Addresses { 2 } else { 1 }
    }
}

impl Table {
    /// The address of each entry.
    pub fn entry_addresses(&self) -> impl Iterator<Item = u16> {
        (0..self.entries).map(|index| self.first.wrapping_add(index.wrapping_mul(self.stride)))
    }

    /// From the first byte of the first entry to the last byte of the last.
    pub fn range(&self) -> RangeInclusive<u16> {
        let last_entry = self.entry_addresses().last().unwrap_or(self.first);
        self.first..=last_entry.saturating_add(self.kind.width() - 1)
    }
}

/// A run of bytes that is not code.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Data {
    pub bank: Option<u8>,
    pub first: u16,
    pub last: u16,
    pub kind: DataKind,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DataKind {
    /// Arguments behind a call.
    InlineArguments,
    /// A range that a hint names.
    Hinted,
}

/// Something that needs the user's attention.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    pub address: u16,
    /// Whether it is about a hint. Every command prints those; the others are for the reports.
    pub is_about_hint: bool,
    /// A sentence that names the address, without a full stop.
    pub message: String,
}
