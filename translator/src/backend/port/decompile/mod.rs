//! Turns routines into functions with parameters, results and structured bodies.
//!
//! A routine begins as its function in SSA form, from [`Effects`]. [`prepare`] finds its tables,
//! counted loops and waits. [`chart`] makes statements of it, and nests them. [`body`] tidies
//! those, and [`print`] names the variables and writes the text.

mod adapter;
mod body;
mod chart;
mod fold;
mod pace;
mod prepare;
mod print;
mod program;
mod ranges;
mod shape;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use body::Unit;
use print::Interface;
use program::Program;
use shape::Tag;
use tree::Variables;

use super::seam::{Decompiled, Function, Outcome};
use super::vocabulary::Vocabulary;
use crate::analysis::effects::{Choices, Effects, Registers, Surroundings};
use crate::discover::graph::{Exit, Pending, Place, RootKind};
use crate::discover::{Analysis, RoutineKind};
use crate::ir::Return;
use crate::ir::ssa::{Dominators, FunctionId, Location, WayOut};

/// Why routines stay in machine style, though they have a function in SSA form.
type Refusals = BTreeMap<Place, String>;

/// `with_addresses` adds the ROM's addresses to the statements.
pub fn decompile(analysis: &Analysis, vocabulary: &Vocabulary, with_addresses: bool) -> Decompiled {
    let (surroundings, mut refusals) =
        (Surroundings::of(&vocabulary.project.board), Refusals::new());
    let mut choices =
        Choices { entries: main_loops(analysis), trusts_counts: true, ..Choices::default() };
    choices.entries.iter().for_each(|&head| vocabulary.name_loop(head));
    // Machine style needs more of its callees' results, so each refusal means starting again.
    loop {
        let effects = Effects::with_choices(analysis, surroundings, &choices);
        let program = Program::new(vocabulary, &effects, surroundings);
        let mut new = refuse(&program);
        if new.is_empty() {
            let mut routines = routines(&program, &refusals, with_addresses, &mut new);
            // Machine style knows only discovery's routines.
            routines.retain(|entry, it| {
                !choices.entries.contains(entry) || matches!(it, Outcome::Ported(_))
            });
            if new.is_empty() {
                return Decompiled {
                    routines,
                    globals: Vec::new(),
                    unwrapped: effects.unwrapped.clone(),
                };
            }
        }
        refusals.extend(new);
        choices.machine_code = refusals.keys().copied().collect();
    }
}

/// The heads of the long loops in routines that never return. Each gets a function of its own.
fn main_loops(analysis: &Analysis) -> BTreeSet<Place> {
    const LEAST_INSTRUCTIONS: usize = 60;
    let (nodes, mut heads) = (&analysis.graph.nodes, BTreeSet::new());
    for routine in analysis.routines.values().filter(|it| it.places.len() > LEAST_INSTRUCTIONS) {
        let leaves = |it: &Place| matches!(nodes[it].exit, Exit::Return { .. });
        if routine.places.iter().any(leaves)
            || routine.kind != RoutineKind::Root(RootKind::Reset)
                && !routine.continues_at.is_empty()
        {
            continue;
        }
        // Node 0 stands before the entry.
        let node = |place: &Place| routine.places.binary_search(place).ok().map(|at| at + 1);
        let successors = routine
            .places
            .iter()
            .map(|it| nodes[it].successors().iter().filter_map(node).collect());
        let tree = Dominators::new(
            &[Vec::from_iter(node(&routine.entry))]
                .into_iter()
                .chain(successors)
                .collect::<Vec<_>>(),
        );
        let long =
            tree.order.iter().filter(|&&head| tree.loop_of(head).len() >= LEAST_INSTRUCTIONS);
        heads.extend(
            long.map(|&head| routine.places[head - 1])
                .filter(|&it| it != routine.entry && it.pending == Pending::None),
        );
    }
    heads
}

/// The routines that only machine style can get right, for reasons that lie outside them.
fn refuse(program: &Program) -> Refusals {
    let (analysis, effects) = (program.vocabulary.analysis, program.effects);
    let mut refusals = Refusals::new();
    let jumps = |from, to| program.routine(from).continues_at.contains(&program.routine(to).entry);
    for id in program.circles(jumps).concat() {
        refusals.insert(
            program.routine(id).entry,
            "it is in a long circle of jumps among routines".into(),
        );
    }
    // What a handler keeps in the alternate registers lives in `self.cpu` from one run to the next.
    let handlers = effects
        .order
        .iter()
        .filter(|&&id| program.is_handler(id) && program.function(id).is_some());
    let kept =
        handlers.flat_map(|id| Registers::among(&effects.routines[id.0].signature.inputs).iter());
    let kept: Registers = kept
        .filter(|&it| program.file.name(it).ends_with('\'') && !program.file.pages.contains(&it))
        .collect();
    let is_start = |id| {
        matches!(program.routine(id).kind, RoutineKind::Root(_))
            && !program.is_handler(id)
            && program.is_sure(id)
    };
    for id in program
        .reached_from(is_start)
        .into_iter()
        .filter(|&id| !kept.is_empty() && program.function(id).is_some())
    {
        let lifted = effects.routines[id.0]
            .places
            .iter()
            .filter_map(|it| analysis.lifted(&analysis.graph.nodes[it]));
        if lifted.into_iter().any(|it| it.written().any(|register| kept.contains(register))) {
            refusals.insert(
                program.routine(id).entry,
                "it sets a register that a handler reads".into(),
            );
        }
    }
    refusals
}

fn routines(
    program: &Program,
    refusals: &Refusals,
    with_addresses: bool,
    new: &mut Refusals,
) -> BTreeMap<Place, Outcome> {
    let effects = program.effects;
    let needed = program.reached_from(|id| {
        program.routine(id).kind != RoutineKind::SharedTail || program.function(id).is_none()
    });
    let (mut interfaces, mut outcomes) =
        (vec![Interface::default(); effects.routines.len()], BTreeMap::new());
    for &id in &effects.order {
        let entry = program.routine(id).entry;
        let outcome = if program.function(id).is_none() {
            Outcome::Fallback(reason(program, refusals, id))
        } else if !needed.contains(&id)
            && needed.iter().any(|it| effects.routines[it.0].places.contains(&entry))
        {
            Outcome::Merged
        } else if let Some((text, interface, polls)) =
            text(program, id, &interfaces, with_addresses)
        {
            interfaces[id.0] = interface;
            Outcome::Ported(function(program, id, text, &polls))
        } else {
            new.insert(entry, "it has a large loop with several entries".into());
            continue;
        };
        outcomes.insert(entry, outcome);
    }
    outcomes
}

fn reason(program: &Program, refusals: &Refusals, id: FunctionId) -> String {
    let routine = &program.effects.routines[id.0];
    match (&routine.function, refusals.get(&routine.entry)) {
        (Err(obstacle), _) => obstacle.to_string(),
        (_, Some(reason)) => reason.clone(),
        (Ok(function), None) => {
            let callee =
                function.callees().find(|&it| program.function(it).is_none()).unwrap_or(id);
            format!(
                "it leads to the routine at {:04X}, which is in machine style",
                program.routine(callee).entry.address
            )
        }
    }
}

/// The text, the roles of its parameters and results, and the addresses of the loops that poll.
fn text(
    program: &Program,
    id: FunctionId,
    interfaces: &[Interface],
    with_addresses: bool,
) -> Option<(String, Interface, BTreeSet<u16>)> {
    let prepared = prepare::prepare(program, id, program.function(id)?.clone());
    let mut variables = Variables::default();
    let (mut chart, mut parameters) = chart::lower(program, id, &prepared, &mut variables);
    chart.simplify(program, &mut parameters, &variables)?;
    let own = Unit {
        parameters,
        body: chart.nest()?,
        shape: None,
        is_void: program.shapes[id.0].is_unit(),
    };
    let units = body::polish(program, &mut variables, own);
    let (text, interface) = print::print(
        program,
        &print::Routine { id, units: &units, variables: &variables },
        interfaces,
        with_addresses,
    );
    Some((text, interface, prepared.polls))
}

fn function(program: &Program, id: FunctionId, text: String, polls: &BTreeSet<u16>) -> Function {
    let (places, nodes) =
        (&program.effects.routines[id.0].places, &program.vocabulary.analysis.graph.nodes);
    let is_head = |place: &Place| polls.contains(&place.address) && nodes[place].runs;
    Function {
        text,
        remarks: remarks(program, id),
        adapter: adapter::adapter(program, id),
        ways: adapter::ways(program, id),
        yields: places.iter().copied().filter(is_head).collect(),
        places: places.clone(),
        restarts: program.restarts_at[id.0].iter().map(|&it| program.routine(it).entry).collect(),
    }
}

/// What the signature stands for in the ROM.
fn remarks(program: &Program, id: FunctionId) -> Vec<String> {
    let (signature, shape) = (&program.effects.routines[id.0].signature, &program.shapes[id.0]);
    let name = |location: Location| match location {
        Location::Stack(0, _) => "the top of the stack".to_owned(),
        Location::Stack(at, _) => format!("SP{at:+}"),
        Location::Inline(..) => "data behind the call".to_owned(),
        Location::Target => "the address to go on at".to_owned(),
        _ => program.location_name(location).to_owned(),
    };
    let listed = |verb: &str, locations: Vec<Location>| {
        (!locations.is_empty()).then(|| {
            format!("{verb} {}.", locations.into_iter().map(name).collect::<Vec<_>>().join(", "))
        })
    };
    let meaning = |number: usize| match signature.ways[number].0 {
        WayOut { through: None, .. } => "the ROM goes on at a computed address".to_owned(),
        way if way.through > signature.ways[0].0.through => "its caller must return too".to_owned(),
        WayOut { kind: Return::Skipping, .. } => "the ROM returns with a skip".to_owned(),
        way if signature
            .ways
            .iter()
            .any(|it| it.0.plus != way.plus && it.0.through == way.through) =>
        {
            format!("the ROM returns {} bytes on", way.plus)
        }
        _ => "the ROM returns as usual".to_owned(),
    };
    let tag = match shape.tag {
        Tag::Never | Tag::Absent => None,
        Tag::Flag => Some(format!("`true` means that {}.", meaning(1))),
        Tag::Optional(with) => Some(format!(
            "`{}` means that {}.",
            if with == 1 { "Some" } else { "None" },
            meaning(1)
        )),
        Tag::Number => Some(
            (0..signature.ways.len())
                .map(|it| format!("{it} means that {}.", meaning(it)))
                .collect::<Vec<_>>()
                .join(" "),
        ),
    };
    let enables = (program.leaves_enabling[id.0] && program.is_handler(id))
        .then(|| "Interrupts are enabled when it has returned.".to_owned());
    let results = shape.results.iter().map(|it| it.0).collect();
    [listed("Takes", signature.inputs.clone()), listed("Gives", results), tag, enables]
        .into_iter()
        .flatten()
        .collect()
}
