//! Removes the results that no caller reads, and the arguments that only those need.
//!
//! Each value gets the set of its function's purposes that it serves: the effects, and each result.
//! So a call passes an argument only if this caller reads a result that depends on it, and a
//! register that a callee sometimes leaves alone does not become an argument of all its callers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Liveness, Program, Registers, Routine};
use crate::discover::RoutineKind;
use crate::discover::graph::{Origin, RootKind};
use crate::ir::ssa::{Function, FunctionId, Location, Transfer, ValueId, WayOut};

/// A set of purposes: the lowest bit is the effects, and each other is one of `Needs::results`.
type Purposes = u128;
const EFFECTS: Purposes = 1;

#[derive(Clone, Default)]
struct Needs {
    results: Vec<(WayOut, Location)>,
    inputs: BTreeMap<Location, Purposes>,
    values: Vec<Purposes>,
    /// The purposes that somebody has.
    wanted: Purposes,
}

impl Needs {
    /// Results beyond the last bit count as effects.
    fn purpose(&self, way: WayOut, location: Location) -> Purposes {
        let index = self.results.iter().position(|it| *it == (way, location));
        index.and_then(|index| EFFECTS.checked_shl(index as u32 + 1)).unwrap_or(EFFECTS)
    }
}

/// The results that a call receives, each with the callee's purpose that gives it.
fn results(function: &Function, at: usize, callee: &Needs) -> Vec<(ValueId, Purposes)> {
    let terminator = &function.blocks[at].terminator;
    let Transfer::Call { ways, .. } = &terminator.transfer else { return Vec::new() };
    let of_way = |(&way, edge): (&WayOut, &crate::ir::ssa::Edge)| {
        function
            .received(edge.to)
            .into_iter()
            .map(move |(at, value)| (value, callee.purpose(way, at)))
    };
    ways.iter().zip(&terminator.edges).flat_map(of_way).collect()
}

fn purposes(program: &Program, function: &Function, own: &Needs, all: &[Needs]) -> Vec<Purposes> {
    let is_harmless = |address| program.surroundings.is_harmless(program.analysis, address);
    let (mut sources, mut work) = (function.sources(), Vec::new());
    for (at, block) in function.blocks.iter().enumerate() {
        let effects = block.operations.iter().filter(|&&it| function.has_effect(it, &is_harmless));
        work.extend(effects.map(|&value| (value, EFFECTS)));
        let passed = block.terminator.passed().into_iter();
        match block.terminator.transfer {
            Transfer::Return { way, .. } => {
                work.extend(passed.map(|it| (it.1, own.purpose(way, it.0))))
            }
            Transfer::Call { callee, .. } => {
                let results = results(function, at, &all[callee.0]);
                for (location, argument) in passed {
                    let served = all[callee.0].inputs.get(&location).copied().unwrap_or(0);
                    work.push((argument, served & EFFECTS));
                    let dependent = results.iter().filter(|it| it.1 & served != 0);
                    dependent.for_each(|it| sources[it.0.0].push(argument));
                }
            }
            _ => work.extend(block.terminator.operands.iter().map(|&value| (value, EFFECTS))),
        }
    }
    let mut values = vec![0; function.values.len()];
    while let Some((value, purposes)) = work.pop() {
        if purposes & !values[value.0] != 0 {
            values[value.0] |= purposes;
            work.extend(sources[value.0].iter().map(|&source| (source, purposes)));
        }
    }
    values
}

/// What each function's values serve, callees first.
fn needs(program: &Program, routines: &[Routine], order: &[FunctionId]) -> Vec<Needs> {
    let start = |routine: &Routine| {
        let ways = routine.signature.ways.iter();
        let results =
            ways.flat_map(|(way, outputs)| outputs.iter().map(|&it| (*way, it))).collect();
        let inputs = routine.signature.inputs.iter().filter(|_| routine.function.is_err());
        let inputs = inputs.map(|&it| (it, EFFECTS)).collect();
        Needs { results, inputs, values: Vec::new(), wanted: EFFECTS }
    };
    let mut all: Vec<Needs> = routines.iter().map(start).collect();
    let mut callers = vec![BTreeSet::new(); routines.len()];
    let mut work: BTreeSet<usize> = (0..order.len()).collect();
    while let Some(position) = work.pop_first() {
        let id = order[position].0;
        let Ok(function) = &routines[id].function else { continue };
        function.callees().for_each(|callee| _ = callers[callee.0].insert(position));
        let values = purposes(program, function, &all[id], &all);
        let inputs = function.received(Function::ENTRY).into_iter();
        let inputs = inputs.map(|(location, value)| (location, values[value.0])).collect();
        if inputs != all[id].inputs {
            work.extend(&callers[id]);
        }
        (all[id].inputs, all[id].values) = (inputs, values);
    }
    all
}

/// Only machine code can jump to guessed code that no table names.
fn runs_guesses(program: &Program, routines: &[Routine]) -> bool {
    let mut all = program.division.values().zip(routines);
    all.any(|(own, it)| own.origin <= Origin::Observed && it.needs_machine)
}

/// Whether each routine can run: it is sure, or a routine that can run leads to it.
fn can_run(program: &Program, routines: &[Routine]) -> Vec<bool> {
    let mut found = vec![runs_guesses(program, routines); routines.len()];
    let sure = program.division.values().filter(|it| it.origin <= Origin::Observed);
    let mut work: Vec<FunctionId> = sure.map(|it| program.ids[&it.entry]).collect();
    while let Some(id) = work.pop() {
        if !std::mem::replace(&mut found[id.0], true) {
            work.extend(routines[id.0].function.iter().flat_map(Function::callees));
        }
    }
    found
}

/// Whether machine code may call each routine, or jump to it.
fn has_unknown_caller(program: &Program, routines: &[Routine]) -> Vec<bool> {
    let all = || program.division.values().zip(routines);
    let mut found: Vec<bool> = all().map(|(own, _)| super::is_entered(own)).collect();
    let runs_guesses = runs_guesses(program, routines);
    for (own, routine) in all() {
        let is_guess = own.origin > Origin::Observed;
        if (routine.needs_machine || is_guess) && runs_guesses {
            found[program.ids[&own.entry].0] = true;
            let callees = own.calls.iter().chain(&own.continues_at);
            callees.filter_map(|it| program.ids.get(it)).for_each(|id| found[id.0] = true);
        }
    }
    found
}

/// Works out which results somebody reads, callers first.
fn want(
    program: &Program,
    routines: &[Routine],
    order: &[FunctionId],
    liveness: &Liveness,
    all: &mut [Needs],
) {
    let can_run = can_run(program, routines);
    let is_handler = |it: &&crate::discover::Routine| {
        matches!(it.kind, RoutineKind::Root(RootKind::Interrupt(_)))
    };
    let handlers = program.division.values().filter(is_handler);
    let handlers: Vec<usize> = handlers.map(|it| program.ids[&it.entry].0).collect();
    let unknown = has_unknown_caller(program, routines);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        // A handler's results are for the handlers that run later.
        let inputs = handlers.iter().flat_map(|&id| all[id].inputs.iter().map(move |it| (id, it)));
        let kept: Vec<Location> =
            inputs.filter(|(id, it)| it.1 & all[*id].wanted != 0).map(|it| *it.1.0).collect();
        for id in order.iter().rev().map(|id| id.0) {
            let Ok(function) = &routines[id].function else { continue };
            let live =
                if unknown[id] { liveness.after(routines[id].entry) } else { Registers::default() };
            let mut wanted: Vec<(usize, Purposes)> = Vec::new();
            for &(way, location) in &all[id].results {
                let is_wanted = match location {
                    Location::Register(register) => {
                        live.contains(register)
                            || handlers.contains(&id) && kept.contains(&location)
                    }
                    _ => unknown[id],
                };
                wanted.extend(is_wanted.then(|| (id, all[id].purpose(way, location))));
            }
            for (at, block) in function.blocks.iter().enumerate() {
                if let Transfer::Call { callee, .. } = block.terminator.transfer {
                    let results = results(function, at, &all[callee.0]).into_iter();
                    // A guess that cannot run adds no result to a routine that can.
                    let is_heard = can_run[id] || !can_run[callee.0];
                    let read = results
                        .filter(|it| is_heard && all[id].values[it.0.0] & all[id].wanted != 0);
                    wanted.extend(read.map(|it| (callee.0, it.1)));
                }
            }
            for (id, purposes) in wanted {
                has_changed |= purposes & !all[id].wanted != 0;
                all[id].wanted |= purposes;
            }
        }
    }
}

pub(super) fn prune(
    program: &Program,
    routines: &mut [Routine],
    order: &[FunctionId],
    liveness: &Liveness,
) {
    // A branch that only chose between dead values goes in one round, and its condition in the next.
    const ROUNDS: usize = 3;
    for _ in 0..ROUNDS {
        let mut all = needs(program, routines, order);
        want(program, routines, order, liveness, &mut all);
        for (routine, own) in routines.iter_mut().zip(&all) {
            let Ok(function) = &mut routine.function else { continue };
            for at in 0..function.blocks.len() {
                let mut passed = function.blocks[at].terminator.passed();
                match function.blocks[at].terminator.transfer {
                    Transfer::Return { way, .. } => {
                        passed.retain(|it| own.purpose(way, it.0) & own.wanted != 0)
                    }
                    Transfer::Call { callee, .. } => {
                        let results = results(function, at, &all[callee.0]).into_iter();
                        let read = results.filter(|it| own.values[it.0.0] & own.wanted != 0);
                        let read = read.fold(EFFECTS, |all, it| all | it.1);
                        passed.retain(|it| {
                            all[callee.0].inputs.get(&it.0).is_some_and(|it| it & read != 0)
                        });
                    }
                    _ => continue,
                }
                function.blocks[at].terminator.pass(passed);
            }
            program.simplify(function);
        }
    }
}
