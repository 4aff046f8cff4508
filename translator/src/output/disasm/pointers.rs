//! Tells whether a 16-bit constant is an address, by what the code behind it does with it.
//!
//! An address must become a label, or it goes stale when code is inserted; a count must not, or it
//! changes. Only a short stretch is run, so the answer can be wrong, but only about that.

use romlift_runtime::Board;

use crate::analysis::values::{Analyzer, Body, Detail, Interrupts, Scope, Settings, Slots};
use crate::discover::Code;
use crate::discover::graph::Node;

/// How many instructions are followed from each constant, and how many are run in all.
const REACH: usize = 48;
const WORK: usize = 400_000;

/// In order of strength as evidence for an address.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Unknown,
    /// It is counted down or compared, and is never an address.
    Count,
    /// It is added to something, and the sum is an address. Either of the two may be the offset.
    Summand,
    Pushed,
    /// The code jumps to it.
    Jump,
    /// The code reads or writes there.
    Address,
}

pub struct Pointers<'a> {
    code: &'a Code,
    analyzer: Analyzer<'a>,
}

impl<'a> Pointers<'a> {
    pub fn new(board: &'a Board, code: &'a Code) -> Self {
        let settings = Settings { work: WORK, detail: Detail::Effects, ..Settings::default() };
        Self { code, analyzer: Analyzer::new(board, code.processor, settings) }
    }

    /// What becomes of the constant that `node` loads.
    pub fn use_of_constant(&mut self, node: &Node) -> Use {
        let Some(instruction) = self.code.id(node.place).map(|id| &self.code[id]) else {
            return Use::Unknown;
        };
        let (Some(lifted), &[next]) = (instruction.running(), &instruction.successors[..]) else {
            return Use::Unknown;
        };
        let pair: Slots = lifted.written().map(|register| 1 << register.0).sum();
        let context =
            self.analyzer.context(next, Scope::Fragment(None), Interrupts::default(), [None; 2]);
        let uses = self
            .analyzer
            .fragment(self.code, &Body::behind(self.code, next, REACH, |_| true), context)
            .uses;
        let whole = [
            (uses.addressed, Use::Address),
            (uses.jumped_to, Use::Jump),
            (uses.pushed, Use::Pushed),
        ];
        let whole = whole.into_iter().find(|(slots, _)| pair != 0 && slots & pair == pair);
        let parts = [(uses.indexed | uses.addressed, Use::Summand), (uses.tested, Use::Count)];
        whole
            .or(parts.into_iter().find(|(slots, _)| slots & pair != 0))
            .map_or(Use::Unknown, |it| it.1)
    }
}
