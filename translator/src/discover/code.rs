//! The graph while it grows: instructions by number, with edges in both directions.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use romlift_runtime::isa::Pending;
use rustc_hash::FxHashMap;

use super::branches::Way;
use super::graph::{Call, Callee, Exit, Node, Origin, Patch, Place, Root, RootKind, Targets};
use super::plausibility::{self, is_padding};
use super::usage::Usage;
use super::{Contents, Storage};
use crate::ir::{Flow, Lifted, Op, Operation, Target, Temp, Width};
use crate::lift::Processor;

/// An instruction's number, in order of discovery.
pub type Id = usize;

pub struct Instruction {
    pub node: Node,
    /// `None` for an undefined opcode.
    pub lifted: Option<Arc<Lifted>>,
    /// Within the activation, so a call's are its continuations.
    pub successors: Vec<Id>,
    pub predecessors: Vec<Id>,
    pub callees: Vec<Id>,
    pub callers: Vec<Id>,
    /// The surest root that lies here.
    pub root: Option<Origin>,
    /// Whether it may jump to, or call, code that is not in the graph.
    pub escapes: bool,
    /// For a return: whether it finds a return address on some paths, and data on others.
    pub is_unbalanced: bool,
    /// Whether it is a return that pops a word pushed before it, which is the routine's return address.
    pub returns_by_push: bool,
    /// For a return: the code whose pushed address it may pop.
    resumes: Vec<Id>,
    /// Whether a hint lists its targets, or says where its callee comes back.
    pub has_hinted_targets: bool,
    pub has_hinted_return: bool,
    /// What a hint says about the loop around it.
    pub hinted_passes: Option<u32>,
}

impl Instruction {
    /// Whether it loads SP with a constant.
    pub fn loads_stack_top(&self) -> bool {
        matches!(self.ops(), [Op::Constant(..), Op::SetStackPointer(_)])
    }

    /// What it does here: nothing, if it is skipped or overlaid.
    pub fn ops(&self) -> &[Op] {
        self.running().map_or(&[], |lifted| &lifted.ops)
    }

    pub fn flow(&self) -> Flow {
        self.running().map_or(Flow::Next, |lifted| lifted.flow)
    }

    pub fn running(&self) -> Option<&Lifted> {
        self.lifted.as_deref().filter(|_| self.node.runs)
    }

    /// Whether an address is the instruction's own operand, and comes from no pointer.
    pub fn names(&self, address: Temp) -> bool {
        match self.ops()[address.index()] {
            Op::Compute(Operation::Pair, _, [_, low, _]) => self.names(low),
            op => matches!(op, Op::Constant(..)),
        }
    }

    pub fn names_memory(&self) -> bool {
        let names = |op: &Op| matches!(*op, Op::Load(_, address) | Op::Store { address, .. } if self.names(address));
        self.ops().iter().any(names)
    }

    pub fn call(&self) -> Option<&Call> {
        if let Exit::Call(call) = &self.node.exit { Some(call) } else { None }
    }
}

pub struct Code {
    pub processor: &'static dyn Processor,
    pub contents: Arc<Contents>,
    pub instructions: Vec<Instruction>,
    pub roots: Vec<Root>,
    /// The origin of whatever is found now.
    pub tier: Origin,
    pub(super) usage: Usage,
    /// The instructions that store a word at each address by name.
    pub(super) word_stores: BTreeMap<u16, Vec<Id>>,
    /// Places that may well be code, kept for the guessing stage.
    pub(super) leads: BTreeSet<Place>,
    /// Instructions whose edges or operations changed since the oracle was last told.
    pub(super) changed: Vec<Id>,
    /// Calls that have gained a callee since their returns were decided.
    pub(super) retargeted_calls: Vec<Id>,
    /// Ways out of conditional instructions that lead to something unlike code, and wait for that.
    pub(super) odd_ways: Vec<Way>,
    /// How many there are within activations, as a measure of progress.
    pub(super) edges: usize,
    ids: FxHashMap<Place, Id>,
    /// By address, the instruction in the common memory, once it has been read.
    decoded: Vec<OnceLock<Option<Decoded>>>,
    /// The instructions from this one on have no edges yet.
    linked: Id,
}

/// An instruction, unless its opcode is undefined, and its bytes.
type Decoded = (Option<Arc<Lifted>>, [u8; 4]);

/// How many instructions behind a new stack are searched for a load of an old one.
const STACK_SWITCH_REACH: usize = 400;
/// The same for a return or a computed transfer.
const NEAR_REACH: usize = 20;

impl std::ops::Index<Id> for Code {
    type Output = Instruction;

    fn index(&self, id: Id) -> &Instruction {
        &self.instructions[id]
    }
}

impl Code {
    pub(super) fn new(processor: &'static dyn Processor, contents: Arc<Contents>) -> Self {
        Self {
            processor,
            usage: Usage::default(),
            contents,
            instructions: Vec::new(),
            roots: Vec::new(),
            tier: Origin::Proven,
            word_stores: BTreeMap::new(),
            retargeted_calls: Vec::new(),
            edges: 0,
            decoded: vec![OnceLock::new(); 0x1_0000],
            leads: BTreeSet::new(),
            changed: Vec::new(),
            odd_ways: Vec::new(),
            ids: FxHashMap::default(),
            linked: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.instructions.len()
    }

    pub fn id(&self, place: Place) -> Option<Id> {
        self.ids.get(&place).copied()
    }

    /// The places that a transfer from `from` to `address` may reach, one for each bank.
    pub fn places(&self, from: Place, address: u16) -> Vec<Place> {
        let mut layers = self.contents.layers_reached(from.bank, address);
        // A bank that would hide the code at `from` is absent while that runs.
        layers.retain(|&it| it == from.bank || self.contents.layer_at(it, from.address).is_none());
        layers.extend(layers.is_empty().then_some(None));
        layers.into_iter().map(|bank| Place { bank, ..Place::at(address) }).collect()
    }

    pub(super) fn places_in_all_banks(&self, address: u16) -> Vec<Place> {
        let layers = self.contents.layers_reached(None, address);
        layers.into_iter().map(|bank| Place { bank, ..Place::at(address) }).collect()
    }

    /// Whether the image gives a byte, and no instruction is known to store there.
    pub fn is_untouched(&self, bank: Option<u8>, address: u16) -> bool {
        self.contents.loaded(bank, address).is_some() && !self.usage.at(None, address).is_stored
    }

    /// Whether discovery has taken `to` for a target of `from`, which has no list of targets.
    pub fn is_entered_from(&self, from: Id, to: Id) -> bool {
        self[from].resumes.contains(&to) || self[from].successors.contains(&to)
    }

    /// Whether SP is soon loaded with something other than a constant, such as its old value.
    pub fn may_restore_stack(&self, start: Id) -> bool {
        let loads = |it: &Instruction| it.running().is_some_and(Lifted::loads_unknown_stack);
        self.is_ahead(start, STACK_SWITCH_REACH, loads)
    }

    /// Whether a return may come soon, as far as the code has been found.
    pub fn may_return_soon(&self, start: Id) -> bool {
        let may_return =
            |it: &Instruction| it.successors.is_empty() || matches!(it.flow(), Flow::Return(_));
        self.is_ahead(start, NEAR_REACH, may_return)
    }

    /// Whether a computed jump or call, or a push and a return, may come soon.
    pub fn may_dispatch_soon(&self, start: Id) -> bool {
        let returns = |id: &Id| matches!(self[*id].flow(), Flow::Return(_));
        let dispatches = |it: &Instruction| {
            matches!(it.flow(), Flow::Jump(Target::Computed(_)) | Flow::Call(Target::Computed(_)))
                || it.successors.iter().any(returns) && it.running().is_some_and(Lifted::pushes)
        };
        self.is_ahead(start, NEAR_REACH, dispatches)
    }

    fn is_ahead(&self, start: Id, reach: usize, is_wanted: impl Fn(&Instruction) -> bool) -> bool {
        let (mut seen, mut open) = (BTreeSet::from([start]), vec![start]);
        while let Some(id) = open.pop().filter(|_| seen.len() < reach) {
            if is_wanted(&self[id]) {
                return true;
            }
            open.extend(self[id].successors.iter().filter(|next| seen.insert(**next)));
        }
        false
    }

    /// Takes a byte of RAM to be what a profile saw there.
    pub(super) fn assume(&mut self, address: u16, byte: u8) {
        Arc::make_mut(&mut self.contents).assume(address, byte);
        (0..4).for_each(|back| _ = self.decoded[usize::from(address.wrapping_sub(back))].take());
    }

    /// The instruction at an address, and its bytes, unless they are not all there to translate.
    pub(super) fn decode(&self, bank: Option<u8>, address: u16) -> Option<Decoded> {
        match bank {
            None => {
                self.decoded[usize::from(address)].get_or_init(|| self.read(None, address)).clone()
            }
            Some(_) => self.read(bank, address),
        }
    }

    fn read(&self, bank: Option<u8>, address: u16) -> Option<Decoded> {
        let given = [0, 1, 2, 3].map(|at| self.contents.code(bank, address.wrapping_add(at)));
        let mut bytes = given.map(Option::unwrap_or_default);
        let lifted = self.processor.lift(address, bytes, false).map(Arc::new);
        let length = lifted.as_ref().map_or(1, |lifted| usize::from(lifted.length));
        bytes[length..].fill(0);
        let last = address.wrapping_add(length as u16 - 1);
        // The bytes of an instruction that straddles a bank's edge are not fixed by one bank.
        let is_in_one_layer = self.contents.layer_at(bank, last) == bank;
        (given[..length].iter().all(Option::is_some) && is_in_one_layer).then_some((lifted, bytes))
    }

    pub fn is_in_ram(&self, place: Place) -> bool {
        self.contents.cell(place.bank, place.address).storage == Storage::Ram
    }

    /// The instruction at a place, which is added if it is new and can be code.
    pub(super) fn reach(&mut self, place: Place) -> Option<Id> {
        if let Some(id) = self.id(place) {
            return Some(id);
        }
        let usage = self.usage.at(place.bank, place.address);
        // A wrong guess would run on through padding and tables for a long way.
        let is_astray = || usage.is_data(Origin::Observed) || is_padding(self, place);
        if usage.is_hinted_data || self.tier > Origin::Observed && is_astray() {
            return None;
        }
        let (lifted, bytes) = self.decode(place.bank, place.address)?;
        let length = lifted.as_ref().map_or(1, |lifted| lifted.length);
        let runs = place.pending == Pending::None
            || lifted.as_ref().is_some_and(|it| matches!(it.flow, Flow::SoftwareInterrupt(_)));
        let (exit, origin, patch) = (Exit::Illegal, self.tier, Patch::None);
        let node = Node { place, bytes, length, runs, exit, origin, patch, working_page: None };
        let id = self.len();
        self.usage.claim_instruction(&node);
        self.ids.insert(place, id);
        self.instructions.push(Instruction {
            node,
            lifted,
            successors: Vec::new(),
            predecessors: Vec::new(),
            callees: Vec::new(),
            callers: Vec::new(),
            root: None,
            escapes: false,
            is_unbalanced: false,
            returns_by_push: false,
            resumes: Vec::new(),
            has_hinted_targets: false,
            has_hinted_return: false,
            hinted_passes: None,
        });
        self.note_addresses(id);
        Some(id)
    }

    /// Notes the addresses that an instruction names: they end tables, and mark variables.
    fn note_addresses(&mut self, id: Id) {
        let instruction = &self.instructions[id];
        let Some(lifted) = instruction.running() else { return };
        let (bank, is_sure) = (instruction.node.place.bank, self.tier <= Origin::Observed);
        for address in lifted.named_addresses() {
            self.usage.at_mut(self.contents.layer_at(bank, address), address).is_named |= is_sure;
        }
        let Some((address, width)) = lifted.named_store() else { return };
        if width == Width::Word {
            self.word_stores.entry(address).or_default().push(id);
        }
        for at in 0..width.bytes() {
            self.usage.at_mut(None, address.wrapping_add(at)).is_stored |= is_sure;
        }
    }

    /// Makes a root of an address that the return at `from` pops.
    pub(super) fn add_resumption(&mut self, from: Id, to: Place) {
        if let Some(to) = self.add_root(to, RootKind::Pushed) {
            self.instructions[from].resumes.push(to);
            self.changed.push(from);
        }
    }

    /// Adds a root, unless the place has one or cannot be code.
    pub(super) fn add_root(&mut self, place: Place, kind: RootKind) -> Option<Id> {
        let id = self.reach(place)?;
        let is_first = self[id].root.is_none();
        if is_first || matches!(kind, RootKind::Interrupt(_)) {
            self.instructions[id].root.get_or_insert(self.tier);
            self.roots.push(Root { place, kind, origin: self.tier });
        }
        Some(id)
    }

    /// Adds an edge within the activation, and tells where it leads.
    pub(super) fn link(&mut self, from: Id, to: Place) -> Option<Id> {
        let to = self.reach(to)?;
        if !self[from].successors.contains(&to) {
            self.instructions[from].successors.push(to);
            self.instructions[to].predecessors.push(from);
            self.edges += 1;
            self.changed.push(from);
        }
        Some(to)
    }

    /// Adds the edge to a jump's or a call's target.
    pub(super) fn link_target(&mut self, from: Id, to: Place) {
        if self[from].call().is_none() {
            if self.link(from, to).is_none() {
                self.escape(from);
            }
        } else if let Some(to) = self.reach(to) {
            if !self[from].callees.contains(&to) {
                self.instructions[from].callees.push(to);
                self.instructions[to].callers.push(from);
                self.retargeted_calls
                    .extend(self[from].node.direct_callee().is_none().then_some(from));
                self.changed.push(from);
            }
        } else {
            self.escape(from);
        }
    }

    pub(super) fn escape(&mut self, id: Id) {
        if !std::mem::replace(&mut self.instructions[id].escapes, true) {
            self.retargeted_calls.extend(self[id].call().map(|_| id));
            self.changed.push(id);
        }
    }

    /// Follows direct transfers until no new instruction turns up. Calls get no continuations yet.
    pub(super) fn follow(&mut self) {
        while self.linked < self.len() {
            let id = self.linked;
            self.linked += 1;
            self.instructions[id].node.exit = self.exit(id);
            let node = &self[id].node;
            let (targets, onward) = match &node.exit {
                Exit::Call(call) => (node.callees().to_vec(), call.not_taken),
                Exit::Branch { taken, not_taken } => (vec![*taken], Some(*not_taken)),
                Exit::Skip { skipping, not_skipping } => (vec![*skipping], Some(*not_skipping)),
                Exit::Return { not_taken } => (Vec::new(), *not_taken),
                // Whether a halt can end is decided when the interrupts are known.
                Exit::Halt(_) => continue,
                _ => (node.successors(), None),
            };
            let ways = targets.into_iter().map(|to| (true, to)).chain(onward.map(|to| (false, to)));
            for way in ways.map(|(is_taken, to)| Way { from: id, is_taken, to }) {
                if onward.is_some()
                    && self.id(way.to).is_none()
                    && (!self.verdict_on(way).is_plausible()
                        || way.is_taken && self.has_fixed_flag(id))
                {
                    self.odd_ways.push(way);
                } else {
                    self.link_way(way);
                }
            }
        }
    }

    /// The place at an address that the exit has room to name once. Other banks become leads.
    pub(super) fn single_place(&mut self, from: Place, address: u16) -> Place {
        let places = self.places(from, address);
        self.leads.extend(&places[1..]);
        places[0]
    }

    fn exit(&mut self, id: Id) -> Exit {
        let instruction = &self[id];
        let Some(lifted) = &instruction.lifted else { return Exit::Illegal };
        let (place, end) = (instruction.node.place, instruction.node.end());
        let (flow, overlay) = (instruction.flow(), lifted.overlay);
        let is_conditional = lifted.condition.is_some();
        let next = self.single_place(place, end);
        let not_taken = is_conditional.then_some(next);
        let call = |callee| Exit::Call(Call { callee, continuations: Vec::new(), not_taken });
        match flow {
            Flow::Next if place.pending == Pending::Skip => Exit::Next(next),
            Flow::Next => Exit::Next(self.with_overlay(next, overlay)),
            Flow::Halt => Exit::Halt(next),
            Flow::Skip => Exit::Skip {
                skipping: Place { pending: Pending::Skip, ..next },
                not_skipping: next,
            },
            Flow::Return(_) => Exit::Return { not_taken },
            Flow::Jump(Target::Fixed(to)) if is_conditional => {
                Exit::Branch { taken: self.single_place(place, to), not_taken: next }
            }
            Flow::Jump(target) => match self.destination(place, target) {
                Callee::Direct(to) => Exit::Jump(to),
                Callee::Computed(targets) => Exit::Computed(targets),
            },
            Flow::Call(target) => call(self.destination(place, target)),
            Flow::SoftwareInterrupt(to) => call(self.destination(place, Target::Fixed(to))),
        }
    }

    fn with_overlay(&self, next: Place, overlay: Pending) -> Place {
        // At an undefined opcode the run stops, with the overlay still pending.
        let suppresses = overlay != Pending::None
            && matches!(self.decode(next.bank, next.address), Some((it, _)) if it.as_ref().is_none_or(|it| it.overlay == overlay));
        Place { pending: if suppresses { overlay } else { Pending::None }, ..next }
    }

    /// The word at an address, if it is in ROM.
    pub(super) fn constant_word(&self, bank: Option<u8>, address: u16) -> Option<u16> {
        let byte = |at| self.contents.constant(bank, address.wrapping_add(at));
        Some(u16::from_le_bytes([byte(0)?, byte(1)?]))
    }

    /// The word that the image puts at an address.
    pub fn loaded_word(&self, bank: Option<u8>, address: u16) -> Option<u16> {
        let byte = |at| self.contents.loaded(bank, address.wrapping_add(at));
        Some(u16::from_le_bytes([byte(0)?, byte(1)?]))
    }

    fn destination(&self, from: Place, target: Target) -> Callee {
        let address = match target {
            Target::Fixed(address) => Some(address),
            Target::Table(entry) => self.constant_word(from.bank, entry),
            Target::Computed(_) => None,
        };
        let Some(address) = address else { return Callee::Computed(Targets::default()) };
        let mut places = self.places(from, address);
        if let [only] = places[..] {
            return Callee::Direct(only);
        }
        let banks = places.len();
        places.retain(|place| plausibility::of(self, *place).is_possible());
        let complete = places.len() == banks && !self.is_in_ram(Place::at(address));
        let reason = format!("It goes to {address:04X} in whichever bank is present.");
        Callee::Computed(Targets { places, complete, reason, ..Targets::default() })
    }
}
