//! Bounds on stack depth and time that no run exceeds, each with the assumptions that it rests on.
//!
//! The value analysis gives each routine's deepest stack and longest path. [`interrupts`] puts the
//! handlers on top of the main program, and [`routines`] bounds each routine on its own. A figure
//! with a gap is no bound; if an assumption about each gap's site closes it, it is a conditional one.

mod interrupts;
mod routines;

use std::collections::{BTreeMap, BTreeSet};

use interrupts::Roots;
pub use routines::RoutineBounds;

use super::program::{self, Program, general_assumptions};
use super::values::span::Time;
pub use super::values::{Basis, Cause, Frame, Loop};
use super::values::{CauseKind, Log, MOST_GAPS, Settings};
use crate::discover::graph::{Origin, Place};
use crate::discover::{Analysis, Assumption, AssumptionKind, Code};
use crate::input::project::Project;

/// A number that no run exceeds, or the reasons why there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    pub most: Option<u64>,
    /// Those that a hint is likeliest to remove come first.
    pub causes: Vec<Cause>,
    /// Without `most`: the bound if the sites among `assumptions` are harmless.
    pub conditional: Option<u64>,
    /// What either figure rests on.
    pub assumptions: BTreeSet<Assumption>,
}

/// What stands between a figure and a bound.
#[derive(Clone, Default)]
struct Reservations {
    gaps: BTreeSet<Cause>,
    assumptions: BTreeSet<Assumption>,
}

impl Reservations {
    fn add(&mut self, code: &Code, log: &Log) {
        self.gaps.extend(&log.gaps);
        // A full list may have lost gaps, which no assumption would then name.
        let overflow = log.gaps.first().filter(|_| log.gaps.len() == MOST_GAPS);
        self.gaps.extend(overflow.map(|gap| CauseKind::TooLarge.at(gap.place)));
        self.assumptions.extend(&log.assumptions);
        let proven =
            log.proven_jumps.iter().filter_map(|place| code[code.id(*place)?].node.targets());
        self.assumptions.extend(proven.flat_map(|targets| &targets.assumptions));
    }

    fn bound(&self, limit: Time) -> Bound {
        let mut causes: Vec<Cause> = self.gaps.iter().copied().collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.kind));
        let mut waits = limit.waits();
        waits.sort_by_key(|cause| cause.kind == CauseKind::EndlessLoop);
        causes.extend(waits);
        let remedies =
            causes.iter().map(|cause| Some(cause.kind.remedy()?.at(cause.place.address)));
        let Some(mut assumptions) = remedies.collect::<Option<BTreeSet<Assumption>>>() else {
            return Bound { most: None, causes, conditional: None, assumptions: BTreeSet::new() };
        };
        assumptions.extend(&self.assumptions);
        // A jump that is complete only if some site is harmless leaves the same doubt.
        let inherited = self
            .assumptions
            .iter()
            .filter_map(|it| Some(CauseKind::closed_by(it.kind)?.at(Place::at(it.address?))));
        let inherited: Vec<Cause> = inherited
            .filter(|it| causes.iter().all(|own| own.place.address != it.place.address))
            .collect();
        causes.extend(inherited);
        let is_conditional = assumptions.iter().any(|it| it.kind.is_about_site());
        let figure = |wanted: bool| wanted.then_some(limit.states);
        Bound {
            most: figure(!is_conditional),
            conditional: figure(is_conditional),
            causes,
            assumptions,
        }
    }
}

#[derive(Clone, Debug)]
pub struct StackBound {
    /// Below the value that SP was last loaded with.
    pub bytes: Bound,
    pub path: Vec<Frame>,
}

/// The times that concern maskable interrupts, in states.
#[derive(Clone, Debug)]
pub struct Interrupts {
    /// The longest stretch in which none can be taken, once they have been on.
    pub off: Bound,
    pub off_from: Place,
    /// From an unmasked request to the first instruction of a handler.
    pub latency: Bound,
    /// From reset until they are first on.
    pub start_up: Bound,
}

pub struct Bounds {
    /// By entry.
    pub routines: BTreeMap<Place, RoutineBounds>,
    pub stack: StackBound,
    /// `None` if no maskable interrupt is ever taken.
    pub interrupts: Option<Interrupts>,
    pub loops: Vec<Loop>,
    /// The loop hints that lie in no loop.
    pub idle_hints: Vec<Place>,
    /// Every assumption that a bound or a complete jump rests on.
    pub assumptions: BTreeSet<Assumption>,
    /// Those that all bounds rest on.
    pub general: BTreeSet<Assumption>,
}

/// The bounds of a program and of each of its routines, and the run that they come from.
pub fn compute<'a>(project: &'a Project, analysis: &Analysis) -> (Bounds, Program<'a>) {
    let (board, code) = (&project.board, &analysis.code);
    let mut settings =
        Settings { work: program::WORK, finds_early_reads: true, ..Settings::default() };
    let mut program = Program::run(board, code, &settings, None);
    let is_small = program.analyzer.work_done < program::SMALL_WORK;
    let mut each = routines::Each::new(&mut program, analysis);

    // Following cells may settle what is left, at the price of more assumptions.
    if let Some((cells, snapshots)) = each.wanted(&program, analysis) {
        settings = Settings { cells, snapshots, ..settings };
        if !is_small {
            // Each routine then starts with nothing known about the cells.
            let pages = program.analyzer.settings.interference.pages;
            let with_cells = program::analyzer(board, code, &settings, pages);
            let plain = std::mem::replace(&mut program.analyzer, with_cells);
            each.improve(&mut program, analysis);
            program.analyzer = plain;
            let (stack, interrupts) = whole(&mut program, code);
            return finish(analysis, each, stack, interrupts, program);
        }
        let mut with_cells = Program::run(board, code, &settings, None);
        each.improve(&mut with_cells, analysis);
        if with_cells.survey.gaps.len() <= program.survey.gaps.len() {
            let wholes = [&mut program, &mut with_cells].map(|it| whole(it, code));
            let [(stack, interrupts), (better_stack, better_interrupts)] = wholes;
            let pick = |one: &Bound, other: &Bound| rank(other) < rank(one);
            let stack = if pick(&stack.bytes, &better_stack.bytes) { better_stack } else { stack };
            let is_better = interrupts
                .iter()
                .zip(&better_interrupts)
                .any(|(one, other)| pick(&one.latency, &other.latency));
            let interrupts = if is_better { better_interrupts } else { interrupts };
            return finish(analysis, each, stack, interrupts, with_cells);
        }
    }
    let (stack, interrupts) = whole(&mut program, code);
    finish(analysis, each, stack, interrupts, program)
}

/// The better of two bounds has the lower rank. A smaller figure does not make up for assumptions.
fn rank(bound: &Bound) -> (bool, bool, usize) {
    (bound.most.is_none(), bound.conditional.is_none(), bound.causes.len())
}

fn whole(program: &mut Program, code: &Code) -> (StackBound, Option<Interrupts>) {
    let roots = Roots::new(program, code);
    let mut interrupts = roots.interrupts(program, code);
    let settings = &program.analyzer.settings;
    if let Some(times) = &mut interrupts
        && code.processor.wakes_while_disabled()
        && times.off.causes.iter().any(|cause| cause.kind == CauseKind::Halt)
    {
        let settings = Settings { is_request_pending: true, ..settings.clone() };
        let woken = Program::run(program.analyzer.board, code, &settings, None);
        let woken = Roots::new(&woken, code).interrupts(&woken, code);
        times.latency = woken.map_or(times.latency.clone(), |woken| woken.latency);
    }
    (roots.stack(program, code), interrupts)
}

fn finish<'a>(
    analysis: &Analysis,
    each: routines::Each,
    stack: StackBound,
    interrupts: Option<Interrupts>,
    mut program: Program<'a>,
) -> (Bounds, Program<'a>) {
    let code = &analysis.code;
    let general = general_assumptions(code, &program.analyzer.settings.interference);
    let times = interrupts.iter().flat_map(|it| [&it.off, &it.latency, &it.start_up]);
    let is_sure = |entry: &Place| analysis.routines[entry].origin <= Origin::Observed;
    let routines = each
        .bounds
        .iter()
        .filter(|(entry, _)| is_sure(entry))
        .flat_map(|(_, it)| [&it.states, &it.stack]);
    let bounds = times.chain([&stack.bytes]).chain(routines).flat_map(|bound| &bound.assumptions);
    let jumps =
        code.instructions.iter().filter_map(|it| it.node.targets()).flat_map(|it| &it.assumptions);
    let mut assumptions: BTreeSet<Assumption> =
        bounds.chain(jumps).chain(&general).copied().collect();
    assumptions.extend(
        analysis
            .code
            .instructions
            .iter()
            .filter(|it| it.has_hinted_targets)
            .map(|it| AssumptionKind::Hint.at(it.node.place.address)),
    );
    let is_idle = |spot: &Place| {
        each.is_whole && !code.id(*spot).is_some_and(|id| each.loop_hints.contains(&id))
    };
    let idle_hints = analysis.loop_bounds.keys().copied().filter(is_idle).collect();
    program.analyzer.allow(program::WORK / 6);
    program.survey.cover_the_rest(&mut program.analyzer, code, Origin::Observed);
    let loops = each.loops.into_values().collect();
    (
        Bounds {
            routines: each.bounds,
            stack,
            interrupts,
            loops,
            idle_hints,
            assumptions,
            general,
        },
        program,
    )
}
