//! What is decided for the whole program before any function is written: how each is called,
//! which jumps are restarts, and what handlers share with the rest.

use std::collections::BTreeSet;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::pace::Paces;
use super::shape::Shape;
use crate::analysis::effects::{Effects, Surroundings};
use crate::backend::port::memory_map::{Sink, Source};
use crate::backend::port::vocabulary::Vocabulary;
use crate::discover::RoutineKind;
use crate::discover::graph::{Origin, RootKind};
use crate::ir::ssa::{Function, FunctionId, Kind, Location, Transfer, WayOut};
use crate::ir::{Operation, RegisterFile, Return};

pub struct Program<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub effects: &'a Effects,
    pub file: &'static RegisterFile,
    pub surroundings: Surroundings,
    pub shapes: Vec<Shape<Location>>,
    /// The calls and jumps that abandon all frames, as they would otherwise nest for ever.
    pub restarts: BTreeSet<(FunctionId, FunctionId)>,
    /// For each function, where it or its callees may restart.
    pub restarts_at: Vec<BTreeSet<FunctionId>>,
    /// Whether a function's last `EI` before each `RETI` is left to its caller.
    pub leaves_enabling: Vec<bool>,
    /// The RAM that handlers write at fixed addresses.
    pub volatile: BTreeSet<u16>,
    /// Whether a function or a callee reads a device or volatile RAM.
    pub observes: Vec<bool>,
    pub paces: Paces<'a>,
    /// Whether some RAM answers at two addresses.
    pub has_mirrors: bool,
    /// Whether the firmware compares bytes with a carriage return, and so most likely with letters.
    pub handles_text: bool,
    /// The names of all routines' functions.
    pub names: BTreeSet<String>,
    /// For each address, how many below it are not plain memory, and how many are not ROM.
    counts: Vec<[u32; 2]>,
}

fn handles_text(effects: &Effects) -> bool {
    let functions = effects.routines.iter().filter_map(|routine| routine.function.as_ref().ok());
    let compared = |function: &Function| {
        let tests = function.blocks.iter().flat_map(|block| &block.terminator.operands);
        tests
            .filter_map(|&it| Some(function.made_with(Operation::Equal, it)?.1))
            .collect::<Vec<_>>()
    };
    let numbers: Vec<u16> = functions.flat_map(compared).collect();
    let returns = numbers.iter().filter(|&&it| it == u16::from(b'\r')).count();
    // Among other numbers, 13 is not one in thirty.
    returns * 30 > numbers.len()
}

impl<'a> Program<'a> {
    pub fn new(
        vocabulary: &'a Vocabulary<'a>,
        effects: &'a Effects,
        surroundings: Surroundings,
    ) -> Self {
        let (file, count) = (vocabulary.analysis.processor.register_file(), effects.routines.len());
        let shape = |routine: &crate::analysis::effects::Routine| {
            let ways: Vec<_> = routine.signature.ways.iter().map(|way| way.1.clone()).collect();
            Shape::new(&ways, |location: Location| location.width(file))
        };
        let can_change = surroundings.has_mapped_devices
            || vocabulary.project.board.regions.iter().any(|it| it.bank.is_some());
        let mut counts = vec![[0, 0]];
        for address in 0..=u16::MAX {
            let ([odd, changing], source) =
                (counts[usize::from(address)], vocabulary.map.source(address));
            counts.push([
                odd + u32::from(can_change && source == Source::Hardware),
                changing + u32::from(source != Source::Rom),
            ]);
        }
        let mut program = Self {
            vocabulary,
            effects,
            file,
            surroundings,
            shapes: effects.routines.iter().map(shape).collect(),
            restarts: BTreeSet::new(),
            restarts_at: vec![BTreeSet::new(); count],
            leaves_enabling: vec![false; count],
            volatile: BTreeSet::new(),
            observes: vec![false; count],
            paces: Paces::new(vocabulary.analysis),
            has_mirrors: vocabulary
                .map
                .windows()
                .iter()
                .map(|it| it.addresses.len())
                .sum::<usize>()
                > vocabulary.map.ram_size(),
            handles_text: handles_text(effects),
            names: effects
                .routines
                .iter()
                .map(|it| vocabulary.function(it.entry).to_string())
                .collect(),
            counts,
        };
        program.choose_restarts();
        program.find_volatile();
        program.follow_calls();
        program
    }

    /// A routine's function, unless it needs the machine.
    pub fn function(&self, id: FunctionId) -> Option<&'a Function> {
        let routine = &self.effects.routines[id.0];
        routine.function.as_ref().ok().filter(|_| !routine.needs_machine)
    }

    pub fn routine(&self, id: FunctionId) -> &'a crate::discover::Routine {
        &self.effects.division[&self.effects.routines[id.0].entry]
    }

    pub fn is_sure(&self, id: FunctionId) -> bool {
        self.routine(id).origin <= Origin::Observed
    }

    pub fn way_number(&self, id: FunctionId, way: WayOut) -> usize {
        let ways = &self.effects.routines[id.0].signature.ways;
        ways.iter().position(|it| it.0 == way).expect("a signature has every way")
    }

    fn count(&self, (first, last): (u16, u16), which: usize) -> u32 {
        self.counts[usize::from(last) + 1][which] - self.counts[usize::from(first)][which]
    }

    /// Whether reading these addresses has no effect, and depends on no device.
    pub fn is_plain(&self, addresses: (u16, u16)) -> bool {
        self.count(addresses, 0) == 0
    }

    pub fn is_rom(&self, addresses: (u16, u16)) -> bool {
        self.count(addresses, 1) == 0
    }

    /// Whether these addresses keep what is written, and tell no device.
    pub fn is_ram(&self, (first, last): (u16, u16)) -> bool {
        (first..=last).all(|address| self.vocabulary.map.sink(address) == Sink::Ram)
    }

    /// The circles of calls and jumps among functions that restarts have not cut.
    pub fn circles(&self, with: impl Fn(FunctionId, FunctionId) -> bool) -> Vec<Vec<FunctionId>> {
        let mut graph = DiGraphMap::<FunctionId, ()>::new();
        for &id in &self.effects.order {
            let callees = self.function(id).into_iter().flat_map(Function::callees);
            for callee in callees.filter(|&it| !self.restarts.contains(&(id, it)) && with(id, it)) {
                graph.add_edge(id, callee, ());
            }
        }
        let is_circle = |it: &Vec<FunctionId>| it.len() > 1 || graph.contains_edge(it[0], it[0]);
        tarjan_scc(&graph).into_iter().filter(is_circle).collect()
    }

    fn choose_restarts(&mut self) {
        loop {
            let known = self.restarts.len();
            for circle in self.circles(|_, _| true) {
                let can_restart = |id: &&FunctionId| {
                    let signature = &self.effects.routines[id.0].signature;
                    let is_register =
                        |it: &Location| matches!(it, Location::Register(_) | Location::Pair(..));
                    signature.ways.is_empty() && signature.inputs.iter().all(is_register)
                };
                let callers = |id: FunctionId| {
                    let calls = |it: &FunctionId| {
                        self.function(*it).is_some_and(|it| it.callees().any(|it| it == id))
                    };
                    circle.iter().copied().filter(calls).map(move |it| (it, id)).collect::<Vec<_>>()
                };
                let is_entrance = |id: FunctionId| {
                    let outside = self.effects.order.iter().filter(|it| !circle.contains(it));
                    outside
                        .filter_map(|&it| self.function(it))
                        .any(|it| it.callees().any(|it| it == id))
                };
                let best = circle.iter().filter(can_restart).max_by_key(|&&id| {
                    (self.new_stack(id).is_some(), is_entrance(id), callers(id).len())
                });
                let cut = best.map_or(Vec::new(), |&id| callers(id));
                self.restarts.extend(cut);
            }
            if self.restarts.len() == known {
                return;
            }
        }
    }

    /// Where a function puts the stack, if it does.
    pub fn new_stack(&self, id: FunctionId) -> Option<u16> {
        let function = self.function(id)?;
        function.blocks.iter().flat_map(|block| &block.operations).find_map(|&it| {
            match function[it].kind {
                Kind::NewStack(address) => Some(address),
                _ => None,
            }
        })
    }

    /// The routines that those of some kinds call or jump to, however indirectly, with themselves.
    pub fn reached_from(&self, is_start: impl Fn(FunctionId) -> bool) -> BTreeSet<FunctionId> {
        let mut work: Vec<FunctionId> =
            self.effects.order.iter().copied().filter(|&id| is_start(id)).collect();
        let mut reached = BTreeSet::new();
        while let Some(id) = work.pop() {
            if !reached.insert(id) {
                continue;
            }
            match self.function(id) {
                Some(function) => work.extend(function.callees()),
                None => {
                    let next = self.routine(id).calls.iter().chain(&self.routine(id).continues_at);
                    work.extend(next.filter_map(|&entry| self.effects.id(entry)));
                }
            }
        }
        reached
    }

    pub fn is_handler(&self, id: FunctionId) -> bool {
        matches!(self.routine(id).kind, RoutineKind::Root(RootKind::Interrupt(_)))
    }

    fn find_volatile(&mut self) {
        for id in self.reached_from(|id| self.is_handler(id)) {
            let Ok(function) = &self.effects.routines[id.0].function else {
                self.volatile.extend(
                    (0..=u16::MAX).filter(|&it| self.vocabulary.map.source(it) == Source::Ram),
                );
                return;
            };
            let operations = function.blocks.iter().flat_map(|block| &block.operations);
            for store in operations.map(|&it| &function[it]).filter(|it| it.kind == Kind::Store) {
                let bytes = 0..function[store.operands[1]].width.bytes();
                let first = function.number(store.operands[0]);
                self.volatile.extend(bytes.filter_map(|at| Some(first?.wrapping_add(at))));
            }
        }
    }

    /// Whether an operation reads something that can change while the program does nothing.
    pub fn is_observation(&self, function: &Function, value: crate::ir::ssa::ValueId) -> bool {
        match function[value].kind {
            Kind::Input | Kind::ReadSpecial(_) => true,
            Kind::Load => function.number(function[value].operands[0]).is_some_and(|address| {
                let mut bytes =
                    (0..function[value].width.bytes()).map(|at| address.wrapping_add(at));
                bytes.any(|it| self.volatile.contains(&it) || !self.is_plain((it, it)))
            }),
            _ => false,
        }
    }

    fn follow_calls(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &id in &self.effects.order {
                let Some(function) = self.function(id) else { continue };
                let mut operations = function.blocks.iter().flat_map(|block| &block.operations);
                let observes = operations.any(|&it| self.is_observation(function, it))
                    || function.callees().any(|callee| self.observes[callee.0]);
                let mut restarts = BTreeSet::new();
                for callee in function.callees() {
                    match self.restarts.contains(&(id, callee)) {
                        true => _ = restarts.insert(callee),
                        false => restarts.extend(&self.restarts_at[callee.0]),
                    }
                }
                has_changed |=
                    observes != self.observes[id.0] || restarts != self.restarts_at[id.0];
                (self.observes[id.0], self.restarts_at[id.0]) = (observes, restarts);
            }
        }
        for &id in &self.effects.order {
            self.leaves_enabling[id.0] =
                self.function(id).is_some_and(|it| self.always_enables(it));
        }
    }

    /// Whether it returns from an interrupt, and `EI` is the last thing that it does each time.
    fn always_enables(&self, function: &Function) -> bool {
        let predecessors = function.predecessors();
        let mut returns = function.block_ids().filter(|&it| {
            matches!(function[it].terminator.transfer, Transfer::Return { way, .. } if way.kind == Return::FromInterrupt)
        }).peekable();
        returns.peek().is_some() && returns.all(|block| {
            match function[block].operations[function.received(block).len()..].last() {
                Some(&last) => function[last].kind == Kind::EnableInterrupts(true),
                None => !predecessors[block.0].is_empty() && predecessors[block.0].iter().all(|&(from, edge)| {
                    matches!(&function[from].terminator.transfer, Transfer::Call { callee, ways, .. }
                        if self.leaves_enabling[callee.0] && ways[edge].kind == Return::FromInterrupt)
                }),
            }
        })
    }
}
