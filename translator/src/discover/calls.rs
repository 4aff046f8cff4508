//! Follows the code, and decides where each call comes back.
//!
//! Callees are decided before their callers, so that most routines are summarised only once.

use std::collections::BTreeSet;

use romlift_runtime::isa::Pending;

use super::code::{Code, Id};
use super::graph::{Exit, Origin, Place};
use super::user::Advice;
use super::{Oracle, plausibility};
use crate::input::hints::{Inline, RoutineHint};
use crate::ir::Return;

/// The most bytes of arguments behind one call.
const MAX_ARGUMENTS: u16 = 4096;
/// Calls that lie deeper than this wait for their turn, which keeps the host's stack small.
const DEEPEST_CALL: usize = 40;

/// The graph, with all that it takes to grow it by ordinary control flow.
pub(super) struct Tracer<'a> {
    pub code: Code,
    pub oracle: &'a mut dyn Oracle,
    pub advice: &'a Advice,
    /// Whether control was seen to go somewhere that nothing can tell.
    pub has_lost_track: bool,
    undecided: BTreeSet<Id>,
    /// Calls that come back, and whose callees have changed since that was decided.
    outdated: BTreeSet<Id>,
    /// Calls whose callee may return in a way that could not be followed.
    doubtful: BTreeSet<Id>,
    /// For each instruction so far, whether the calls behind it have been looked for.
    is_walked: Vec<bool>,
}

impl<'a> Tracer<'a> {
    pub fn new(code: Code, oracle: &'a mut dyn Oracle, advice: &'a Advice) -> Self {
        let [undecided, outdated, doubtful] = Default::default();
        Self {
            code,
            oracle,
            advice,
            has_lost_track: false,
            undecided,
            outdated,
            doubtful,
            is_walked: Vec::new(),
        }
    }

    /// Whether the code found so far is no guess.
    pub fn is_sure(&self) -> bool {
        self.code.tier <= Origin::Observed
    }

    /// Follows direct transfers and the returns from calls until no new instruction turns up.
    pub fn settle(&mut self) {
        loop {
            self.follow();
            if self.undecided.is_empty() {
                self.note_changes(false);
            }
            let Some(&call) = self.undecided.first() else { break };
            self.decide(call, 0);
        }
    }

    fn follow(&mut self) {
        self.code.follow();
        for id in self.is_walked.len()..self.code.len() {
            self.is_walked.push(false);
            self.advice.mark(&mut self.code, id);
            self.undecided.extend(self.code[id].call().map(|_| id));
        }
    }

    fn note_changes(&mut self, thorough: bool) {
        let changed = std::mem::take(&mut self.code.changed);
        let retargeted = std::mem::take(&mut self.code.retargeted_calls);
        let callers = self
            .oracle
            .forget(&changed, thorough)
            .into_iter()
            .flat_map(|entry| &self.code[entry].callers);
        for call in callers.copied().chain(retargeted) {
            let comes_back =
                self.code[call].call().is_some_and(|call| !call.continuations.is_empty());
            if comes_back { &mut self.outdated } else { &mut self.undecided }.insert(call);
        }
    }

    /// Decides again the calls whose callees have changed, and tells whether that found anything.
    pub fn revisit_calls(&mut self) -> bool {
        let before = self.code.edges;
        self.note_changes(true);
        self.undecided.append(&mut self.outdated);
        self.settle();
        self.code.edges > before
    }

    fn decide(&mut self, call: Id, depth: usize) {
        self.undecided.remove(&call);
        let mut open =
            if depth < DEEPEST_CALL { self.code[call].callees.clone() } else { Vec::new() };
        while let Some(id) = open.pop() {
            if !std::mem::replace(&mut self.is_walked[id], true) {
                if self.undecided.contains(&id) {
                    self.decide(id, depth + 1);
                }
                open.extend(&self.code[id].successors);
            }
        }
        let comeback = self.oracle.comeback(&self.code, call);
        if let Some(hint) = self.advice.calling_convention(&self.code[call].node) {
            self.continue_as_hinted(
                call,
                hint,
                comeback.continuations.iter().map(|it| it.1).collect(),
            );
        } else {
            for (address, kind) in comeback.continuations {
                let is_near = address.wrapping_sub(self.code[call].node.end()) <= MAX_ARGUMENTS;
                let place = self.continuation(call, address, kind);
                if is_near || plausibility::of(&self.code, place).is_plausible() {
                    self.continue_at(call, place);
                }
            }
            _ = if comeback.is_uncertain {
                self.doubtful.insert(call)
            } else {
                self.doubtful.remove(&call)
            };
        }
        let (length, node) = (self.code.arguments_behind(call), &self.code[call].node);
        let (layer, first) = (node.place.bank, node.end());
        self.code.usage.claim_data(layer, first, length, self.code.tier);
        self.follow();
    }

    fn continue_as_hinted(&mut self, call: Id, hint: &RoutineHint, mut kinds: Vec<Return>) {
        let length = hint.inline.map_or(Some(0), |inline| self.argument_length(call, inline));
        let Some(length) = length.filter(|_| hint.returns != Some(false)) else { return };
        kinds.extend(kinds.is_empty().then_some(Return::Plain));
        for kind in kinds {
            let place =
                self.continuation(call, self.code[call].node.end().wrapping_add(length), kind);
            self.continue_at(call, place);
        }
    }

    fn argument_length(&self, call: Id, inline: Inline) -> Option<u16> {
        let node = &self.code[call].node;
        let byte =
            |offset| self.code.contents.loaded(node.place.bank, node.end().wrapping_add(offset));
        let mut bytes = (0..MAX_ARGUMENTS).map_while(byte);
        let last = match inline {
            Inline::Bytes(length) => return Some(length),
            Inline::Counted => bytes.next()?.into(),
            Inline::Until(terminator) => bytes.position(|byte| byte == terminator)?,
            Inline::UntilHighBit => bytes.position(|byte| byte >= 0x80)?,
        };
        Some(last as u16 + 1)
    }

    /// The place that a return to `address` reaches, for the given call.
    fn continuation(&mut self, call: Id, address: u16, kind: Return) -> Place {
        let from = self.code[call].node.place;
        let pending = match kind {
            Return::Plain => Pending::None,
            Return::Skipping => Pending::Skip,
            Return::FromInterrupt => from.pending,
        };
        Place { pending, ..self.code.single_place(from, address) }
    }

    fn continue_at(&mut self, call: Id, to: Place) {
        if let Exit::Call(exit) = &mut self.code.instructions[call].node.exit
            && !exit.continuations.contains(&to)
        {
            exit.continuations.push(to);
            self.code.changed.push(call);
            self.code.link(call, to);
        }
    }

    /// Takes callees whose returns could not be followed to return as they do elsewhere, if code is there.
    pub fn continue_doubtful_calls(&mut self) -> bool {
        let before = self.code.edges;
        for call in std::mem::take(&mut self.doubtful) {
            self.has_lost_track |= self.is_sure();
            if self.code[call].call().is_some_and(|call| call.continuations.is_empty()) {
                let end = self.code[call].node.end().wrapping_add(self.code.usual_arguments(call));
                let next = self.continuation(call, end, Return::Plain);
                if plausibility::of(&self.code, next).is_plausible() {
                    self.continue_at(call, next);
                }
            }
        }
        self.code.edges > before
    }
}

impl Code {
    /// How many bytes lie behind the other calls of a call's callee, if they agree.
    fn usual_arguments(&self, call: Id) -> u16 {
        let others = self[call].callees.iter().flat_map(|callee| &self[*callee].callers);
        let comes_back =
            |id: &&Id| self[**id].call().is_some_and(|it| !it.continuations.is_empty());
        let lengths: BTreeSet<u16> =
            others.filter(comes_back).map(|id| self.arguments_behind(*id)).collect();
        lengths.first().copied().filter(|_| lengths.len() == 1).unwrap_or(0)
    }

    /// How many bytes behind a call every return passes over.
    pub(super) fn arguments_behind(&self, call: Id) -> u16 {
        let Some(exit) = self[call].call() else { return 0 };
        let onward = exit.continuations.iter().chain(&exit.not_taken);
        let least = onward.map(|place| place.address.wrapping_sub(self[call].node.end())).min();
        least.filter(|length| *length <= MAX_ARGUMENTS).unwrap_or(0)
    }
}
