//! Loops that wait. One that only burns time becomes a delay, and one that waits for the hardware
//! or for a handler lets handlers run. If it also counts, each pass takes its time.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Counted, Program, split_edge};
use crate::ir::Operation::{Add, ShiftLeft, ShiftRight};
use crate::ir::Width;
use crate::ir::ssa::{
    Block, BlockId, Dominators, Edge, Function, FunctionId, Kind, Transfer, ValueId,
};

/// How many blocks of a loop are run to find its time.
const MOST_STEPS: usize = 200_000;
/// A main loop whose pass takes fewer states only polls.
const LEAST_PACED: u32 = 400;

fn is_idle(function: &Function, members: &BTreeSet<usize>) -> bool {
    members.iter().map(|&member| &function.blocks[member]).all(|block| {
        block.operations.iter().all(|&it| {
            matches!(function[it].kind, Kind::Delay(_)) && function[it].operands.is_empty()
        }) && !matches!(block.terminator.transfer, Transfer::Call { .. })
    })
}

/// Runs one loop that has no effect and begins with constants, and leaves its time in its place.
pub fn work_out_a_loop(function: &mut Function) -> bool {
    let (tree, predecessors) = (Dominators::of(function), function.predecessors());
    for &head in &tree.order {
        let members = tree.loop_of(head);
        let entries: Vec<_> =
            predecessors[head].iter().filter(|it| !members.contains(&it.0.0)).collect();
        let (false, &[&(from, index)]) = (members.is_empty(), &entries[..]) else { continue };
        let entry = function[from].terminator.edges[index].clone();
        if let Some((mut out, states, known)) =
            is_idle(function, &members).then(|| run(function, &members, entry)).flatten()
        {
            let known: BTreeMap<ValueId, u16> = known.into_iter().collect();
            let constants = known
                .into_iter()
                .map(|(it, number)| (it, function.constant(function[it].width, number)))
                .collect();
            let between = split_edge(function, from, index);
            function.append(between, Kind::Delay(states), Width::Byte, &[]);
            out.states = 0;
            function[between].terminator.edges = vec![out];
            function.replace(&constants);
            return true;
        }
    }
    false
}

/// The edge by which a loop ends, its states, and the last values of its parameters.
fn run(
    function: &Function,
    members: &BTreeSet<usize>,
    entry: Edge,
) -> Option<(Edge, u32, HashMap<ValueId, u16>)> {
    let (mut edge, mut states, mut known) = (&entry, 0u32, HashMap::new());
    for _ in 0..MOST_STEPS {
        let block = &function[edge.to];
        let arguments: Vec<u16> = edge
            .arguments
            .iter()
            .map(|&it| function.evaluate(it, &mut known))
            .collect::<Option<_>>()?;
        known.retain(|&value, _| !function[value].kind.floats());
        known.extend(block.parameters.iter().copied().zip(arguments));
        let taken = match block.terminator.operands.first() {
            Some(&operand) => {
                block.terminator.transfer.edge_for(function.evaluate(operand, &mut known)?)
            }
            None => 0,
        };
        edge = &block.terminator.edges[taken];
        let delays = block
            .operations
            .iter()
            .map(|&it| if let Kind::Delay(states) = function[it].kind { states } else { 0 });
        states = delays.fold(states.saturating_add(edge.states), u32::saturating_add);
        if !members.contains(&edge.to.0) {
            return Some((edge.clone(), states, known));
        }
    }
    None
}

/// The states to let pass in a main loop, which is a long loop in a function that never returns.
fn pace(program: &Program, id: FunctionId, head: u16) -> Option<u32> {
    let routine = &program.effects.routines[id.0];
    let heads = routine.places.iter().filter(|it| it.address == head);
    let heads = heads.filter(|_| routine.signature.ways.is_empty());
    heads.map(|&it| program.paces.of_loop(it)).min()?.filter(|&it| it >= LEAST_PACED)
}

/// A loop, and what is needed to tell whether it waits.
struct Loop<'a> {
    program: &'a Program<'a>,
    function: &'a Function,
    tree: &'a Dominators,
    homes: &'a HashMap<ValueId, usize>,
    sources: &'a [Vec<ValueId>],
    head: usize,
    members: BTreeSet<usize>,
}

impl Loop<'_> {
    fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.members.iter().map(|&member| &self.function.blocks[member])
    }

    fn operations(&self) -> impl Iterator<Item = ValueId> {
        self.blocks().flat_map(|block| &block.operations).copied()
    }

    fn holds(&self, value: &ValueId) -> bool {
        self.homes.get(value).is_some_and(|home| self.members.contains(home))
    }

    /// All that a value depends on within the loop.
    fn inputs(&self, value: ValueId) -> Vec<ValueId> {
        let (mut seen, mut work) = (BTreeSet::new(), vec![value]);
        while let Some(value) = work.pop() {
            if (self.function[value].kind.floats() || self.holds(&value)) && seen.insert(value) {
                work.extend(&self.sources[value.0]);
            }
        }
        seen.into_iter().filter(|it| self.holds(it)).collect()
    }

    fn is_in_every_pass(&self, block: usize) -> bool {
        let mut sources = self.tree.predecessors[self.head].iter();
        sources.all(|&from| !self.members.contains(&from) || self.tree.dominates(block, from))
    }

    fn exits(&self) -> impl Iterator<Item = usize> {
        self.members.iter().copied().filter(|&it| {
            let mut edges = self.function.blocks[it].terminator.edges.iter();
            edges.any(|it| !self.members.contains(&it.to.0))
        })
    }

    /// Whether each pass moves the address of a load on.
    fn steps_on(&self, load: ValueId) -> bool {
        let (pointer, _) = self.function.offset(self.function[load].operands[0]);
        let moves = |&it: &ValueId| {
            let (base, step) = self.function.offset(it);
            !self.holds(&base) || step != 0
        };
        self.homes.get(&pointer) == Some(&self.head) && self.sources[pointer.0].iter().all(moves)
    }

    /// Whether an operation reads or writes a byte of RAM that each pass steps or shifts.
    fn is_count(&self, access: ValueId) -> bool {
        let function = self.function;
        let address = |access: ValueId, kinds: &[Kind]| {
            let it = Some(&function[access]).filter(|it| kinds.contains(&it.kind))?;
            function.number(it.operands[0]).filter(|&it| self.program.is_ram((it, it)))
        };
        let Some(cell) = address(access, &[Kind::Load, Kind::Store]) else { return false };
        let steps = |store: ValueId| match function.computation(function[store].operands[1]) {
            Some((Add | ShiftLeft(_) | ShiftRight(_), [old, ..])) => {
                function.leaves(function[store].operands[1]) == [old]
                    && address(old, &[Kind::Load]) == Some(cell)
                    && self.is_in_every_pass(self.homes[&store])
            }
            _ => false,
        };
        self.operations().filter(|&it| address(it, &[Kind::Store]) == Some(cell)).any(steps)
    }

    /// Whether it ends by a count or at the end of a string, whatever else happens.
    fn is_bounded(&self) -> bool {
        let is_progress = |&it: &ValueId| match self.function[it].kind {
            Kind::Parameter => true,
            Kind::Load => self.steps_on(it) || self.is_count(it),
            _ => false,
        };
        self.exits().filter(|&it| self.is_in_every_pass(it)).any(|exit| {
            let terminator = &self.function.blocks[exit].terminator;
            terminator.transfer == Transfer::Branch && {
                let inputs = self.inputs(terminator.operands[0]);
                !inputs.is_empty() && inputs.iter().all(is_progress)
            }
        })
    }

    /// Whether it reads something that can change while the program does nothing.
    fn observes(&self) -> bool {
        let watches_pointer = |it: ValueId| {
            let address = *self.function[it].operands.first().unwrap_or(&it);
            self.function[it].kind == Kind::Load
                && self.function.number(address).is_none()
                && self.inputs(address).is_empty()
        };
        let calls_observer = |block: &Block| matches!(block.terminator.transfer, Transfer::Call { callee, .. } if self.program.observes[callee.0]);
        self.operations()
            .any(|it| self.program.is_observation(self.function, it) || watches_pointer(it))
            || self.blocks().any(calls_observer)
    }

    /// Whether a bounded loop only counts while it looks for a change: a wait with a timeout.
    fn times_out(&self) -> bool {
        let is_change =
            |&it: &ValueId| self.program.is_observation(self.function, it) && !self.is_count(it);
        let ends_at_change = |exit: usize| {
            let tests = &self.function.blocks[exit].terminator.operands;
            tests.iter().any(|&it| self.inputs(it).iter().any(is_change))
        };
        let is_call = |block: &Block| matches!(block.terminator.transfer, Transfer::Call { .. });
        let only_looks = |it: ValueId| match self.function[it].kind {
            Kind::Load => self.inputs(self.function[it].operands[0]).is_empty(),
            Kind::Input | Kind::ReadSpecial(_) | Kind::Delay(_) => true,
            _ => self.is_count(it),
        };
        self.exits().any(ends_at_change)
            && !self.blocks().any(is_call)
            && self.operations().all(only_looks)
    }

    fn halts(&self) -> bool {
        self.operations().any(|it| {
            self.function[it].kind == Kind::Halt && self.is_in_every_pass(self.homes[&it])
        })
    }

    fn is_used_behind(&self) -> bool {
        let outside = self.tree.order.iter().filter(|it| !self.members.contains(it));
        let edges = self.blocks().flat_map(|it| &it.terminator.edges);
        let out = edges.filter(|it| !self.members.contains(&it.to.0));
        outside
            .flat_map(|&it| self.function.uses(BlockId(it)))
            .chain(out.flat_map(|it| it.arguments.clone()))
            .flat_map(|it| self.function.leaves(it))
            .any(|it| self.holds(&it))
    }

    /// The states of the blocks that every pass runs.
    fn states(&self) -> u32 {
        let own = |&block: &usize| {
            let edges = self.function.blocks[block].terminator.edges.iter();
            edges.filter(|it| self.members.contains(&it.to.0)).map(|it| it.states).min()
        };
        self.members.iter().filter(|&&it| self.is_in_every_pass(it)).filter_map(own).sum()
    }
}

/// Adds a poll or a delay to each loop that needs one, and gives the addresses of those that poll.
pub fn add(
    program: &Program,
    id: FunctionId,
    function: &mut Function,
    counted: &BTreeMap<BlockId, Counted>,
) -> BTreeSet<u16> {
    let (tree, homes, sources) =
        (&Dominators::of(function), &function.homes(), &function.sources());
    let (mut polls, mut waits) = (BTreeSet::new(), Vec::new());
    for &head in &tree.order {
        let members = tree.loop_of(head);
        if members.is_empty() {
            continue;
        }
        let own = Loop { program, function, tree, homes, sources, head, members };
        let (is_counted, address) =
            (counted.contains_key(&BlockId(head)), function.blocks[head].address);
        let is_open = || own.exits().count() == 0 || own.observes() && !own.is_bounded();
        let kinds = if own.halts() {
            continue;
        } else if !is_counted && is_open() {
            polls.insert(address);
            pace(program, id, address).map(Kind::Delay).into_iter().chain([Kind::Poll]).collect()
        } else if own.times_out()
            || !is_counted && is_idle(function, &own.members) && !own.is_used_behind()
        {
            vec![Kind::Delay(own.states())]
        } else {
            continue;
        };
        let mut back = function.predecessors().swap_remove(head);
        back.retain(|(from, _)| own.members.contains(&from.0));
        waits.push((head, back, kinds));
    }
    for (head, back, kinds) in waits {
        // On the way back it leaves the head free to be a `while`.
        let block = if let [(from, index)] = back[..] {
            split_edge(function, from, index)
        } else {
            BlockId(head)
        };
        function.cursor = function.blocks[head].address;
        let waits: Vec<ValueId> =
            kinds.into_iter().map(|it| function.define(it, Width::Byte, &[])).collect();
        let first = function.received(block).len();
        function[block].operations.splice(first..first, waits);
    }
    polls
}
