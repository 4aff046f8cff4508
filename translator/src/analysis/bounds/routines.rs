//! The bounds of each routine, whatever its arguments.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Bound, Loop, Reservations, rank};
use crate::analysis::program::{self, Program, general_assumptions};
use crate::analysis::values::cells::Chooser;
use crate::analysis::values::span::Time;
use crate::analysis::values::{
    Body, Cause, CauseKind, Context, Interrupts, Numbers, Scope, Summary,
};
use crate::discover::graph::{Origin, Place, RootKind};
use crate::discover::{Analysis, Assumption, AssumptionKind, Code, Id, Routine, RoutineKind};
use crate::ir::Width;

/// How many instructions may be run for the sure routines at least, and for the guessed ones.
const LEAST_WORK: usize = 80_000;
const GUESSED_WORK: usize = 20_000;
/// In how many routines in a row a cause must stay, with cells, to count as lasting.
const TRIES: usize = 4;
/// Until this much work is done, routines with a lasting cause are tried too, to count their loops.
const THOROUGH_WORK: usize = 20_000;
/// A loop with more instructions than this is not searched for a counter in RAM.
const LARGEST_LOOP: usize = 400;

/// One routine from its entry until control leaves by a return, with callees and without handlers.
#[derive(Clone, Debug)]
pub struct RoutineBounds {
    /// Whether a way back to a caller was found.
    pub returns: bool,
    /// `None` if it never returns, or may do so by a path that was not followed.
    pub least_states: Option<u64>,
    pub states: Bound,
    /// The bytes below its return address, or below where it loads SP.
    pub stack: Bound,
    /// The values at its entry that the bounds count on: the page of the working registers, and
    /// cells of RAM.
    pub page: Option<u8>,
    pub cells: Vec<(u16, Numbers)>,
}

#[derive(Default)]
pub(super) struct Each {
    pub bounds: BTreeMap<Place, RoutineBounds>,
    /// By head.
    pub loops: BTreeMap<Place, Loop>,
    /// The instructions whose loop hints lie in a loop.
    pub loop_hints: BTreeSet<Id>,
    /// Whether the work was enough for every sure routine.
    pub is_whole: bool,
}

impl Each {
    pub fn new(program: &mut Program, analysis: &Analysis) -> Self {
        let mut each = Self { is_whole: true, ..Self::default() };
        let general = general_assumptions(&analysis.code, &program.analyzer.settings.interference);
        // A program that has taken much work as a whole is a tangle, in which few routines have bounds.
        let left = program::WORK.saturating_sub(program.analyzer.work_done).max(LEAST_WORK);
        for (is_sure, work) in [(true, left), (false, GUESSED_WORK)] {
            program.analyzer.allow(work);
            for routine in analysis
                .routines_by_reach()
                .into_iter()
                .filter(|it| (it.origin <= Origin::Observed) == is_sure)
            {
                let (bounds, summaries) = of_routine(program, &analysis.code, routine, &general);
                each.bounds.insert(routine.entry, bounds);
                each.add_loops(&summaries);
            }
            each.is_whole &= !is_sure || program.analyzer.has_work_left();
        }
        each
    }

    fn add_loops(&mut self, summaries: &[Rc<Summary>]) {
        for log in summaries.iter().map(|summary| &summary.log) {
            self.loop_hints.extend(&log.loop_hints);
            for found in &log.loops {
                let known = self.loops.entry(found.head).or_insert(*found);
                if found.most.unwrap_or(u64::MAX) > known.most.unwrap_or(u64::MAX) {
                    *known = *found;
                }
            }
        }
    }

    fn unbounded<'a>(&self, analysis: &'a Analysis) -> Vec<&'a Routine> {
        let sure =
            analysis.routines_by_reach().into_iter().filter(|it| it.origin <= Origin::Observed);
        sure.filter(|routine| self.bounds[&routine.entry].states.most.is_none()).collect()
    }

    /// The cells that may give more bounds, and the entries at which their values are wanted.
    pub fn wanted(
        &self,
        program: &Program,
        analysis: &Analysis,
    ) -> Option<(Vec<u16>, BTreeSet<Id>)> {
        let (code, routines) = (&analysis.code, self.unbounded(analysis));
        let causes = routines.iter().flat_map(|routine| &self.bounds[&routine.entry].states.causes);
        let causes: BTreeSet<&Cause> = causes.chain(&program.survey.gaps).collect();
        let mut chooser = Chooser::new(program.analyzer.board, code, &program.survey);
        for (kind, id) in
            causes.iter().filter_map(|cause| Some((cause.kind, code.id(cause.place)?)))
        {
            match kind {
                CauseKind::Loop => {
                    chooser.add_for_loop(&Body::loop_through(code, id, LARGEST_LOOP))
                }
                CauseKind::UnknownReturn => chooser.add_for_return(id),
                _ => {}
            }
        }
        let entries = routines.iter().filter_map(|routine| code.id(routine.entry)).collect();
        Some((chooser.cells(), entries)).filter(|(cells, _)| !cells.is_empty() && self.is_whole)
    }

    /// Tries the routines that have no bound again, in a run that follows cells.
    pub fn improve(&mut self, program: &mut Program, analysis: &Analysis) {
        let general = general_assumptions(&analysis.code, &program.analyzer.settings.interference);
        program.analyzer.allow(program::WORK);
        let mut better = Self::default();
        let mut tries: BTreeMap<Cause, usize> = BTreeMap::new();
        for routine in self.unbounded(analysis) {
            // A cause that has stayed in several smaller routines will stay in their callers.
            let is_lasting = |it: &Cause| !is_curable(it.kind) || tries.get(it) >= Some(&TRIES);
            let before = &self.bounds[&routine.entry];
            let is_settled =
                |bound: &Bound| bound.most.is_some() || bound.causes.iter().any(is_lasting);
            let is_sparing = program.analyzer.work_done > THOROUGH_WORK;
            if is_sparing && is_settled(&before.states) && is_settled(&before.stack) {
                continue;
            }
            let (bounds, summaries) = of_routine(program, &analysis.code, routine, &general);
            for cause in &before.states.causes {
                let tries = tries.entry(*cause).or_default();
                *tries = if bounds.states.causes.contains(cause) { *tries + 1 } else { 0 };
            }
            better.add_loops(&summaries);
            if rank(&bounds.states) < rank(&self.bounds[&routine.entry].states) {
                self.bounds.insert(routine.entry, bounds);
            }
        }
        for (head, found) in better.loops.into_iter().filter(|(_, found)| found.most.is_some()) {
            self.loops
                .entry(head)
                .and_modify(|known| *known = if known.most.is_none() { found } else { *known });
        }
    }
}

/// Whether following cells may remove a cause, or leave a bound under an assumption.
fn is_curable(kind: CauseKind) -> bool {
    kind == CauseKind::Loop || kind.remedy().is_some()
}

/// A routine's bounds, and the summaries that they come from.
fn of_routine(
    program: &mut Program,
    code: &Code,
    routine: &Routine,
    general: &BTreeSet<Assumption>,
) -> (RoutineBounds, Vec<Rc<Summary>>) {
    let mut reservations = Reservations { gaps: BTreeSet::new(), assumptions: general.clone() };
    let (mut page, mut cells, mut summaries) = (None, Vec::new(), Vec::<Rc<Summary>>::new());
    let mut contexts = Vec::new();
    if let Some(entry) = code.id(routine.entry) {
        let survey = &program.survey;
        // What the callers leave is known only if all paths to the routine were followed.
        let is_followed = survey
            .gaps
            .iter()
            .all(|it| it.kind.remedy().is_some() || it.kind == CauseKind::Recursion);
        let is_followed = is_followed
            && code[entry]
                .root
                .is_none_or(|_| matches!(routine.kind, RoutineKind::Root(RootKind::Interrupt(_))));
        let reached = survey.reached[entry].as_ref().filter(|_| is_followed);
        page = reached.and_then(|reached| reached.page);
        let snapshot = reached.and_then(|_| survey.snapshots.get(&entry)).into_iter().flatten();
        let known = program.analyzer.settings.cells.iter().copied().zip(snapshot.cloned());
        cells = known.filter(|(_, numbers)| *numbers != Numbers::any(Width::Byte)).collect();
        let is_handler =
            matches!(routine.kind, RoutineKind::Root(RootKind::Interrupt(_) | RootKind::Reset))
                && code[entry].callers.is_empty();
        let alternate = program.analyzer.settings.interference.pages[1]
            .filter(|_| is_handler && routine.kind != RoutineKind::Root(RootKind::Reset));
        let interrupts = Interrupts { are_on: !is_handler, ..Interrupts::default() };
        contexts.push(program.analyzer.context(
            entry,
            Scope::Routine,
            interrupts,
            [page, alternate],
        ));
    }
    let (mut most, mut depth) = (Time::ZERO, 0);
    while let Some(mut context) = contexts.pop() {
        if context.scope == Scope::Routine {
            // Only the cells that steer it are worth their assumptions.
            let steering =
                program.analyzer.summary(code, context.clone()).map_or(0, |it| it.uses.steering);
            let steering: Vec<u16> = program.analyzer.cells_in(steering).collect();
            cells.retain(|(address, _)| steering.contains(address));
            context.arguments.extend(cells.iter().filter_map(|(address, numbers)| {
                Some((program.analyzer.cell(*address)?, numbers.clone()))
            }));
        }
        let summary = match program.analyzer.summary(code, context) {
            Ok(summary) => summary,
            Err(kind) => {
                reservations.gaps.insert(kind.at(routine.entry));
                continue;
            }
        };
        let log = &summary.log;
        reservations.add(code, log);
        let exposed =
            if cells.is_empty() { log.cells_exposed } else { program.survey.cells_exposed };
        reservations.assumptions.extend(program.cell_assumptions(log.cells_read, exposed));
        let own = summary.outcomes.iter().map(|outcome| outcome.state.span.most).chain(log.astray);
        let own = own.fold(Time::ZERO, Time::max);
        most = if summaries.is_empty() { own } else { most.max(own) + own };
        depth =
            depth.max(log.peaks.from_entry.depth().max(log.peaks.from_load.depth()).unwrap_or(0));
        for outcome in &summary.outcomes {
            // Behind a load of SP it goes on for as long as the program does.
            if let Some(entry) = outcome.restarts_on_known_stack() {
                let interrupts = Interrupts { are_on: true, ..Interrupts::default() };
                contexts.push(Context {
                    entry,
                    scope: Scope::Root,
                    interrupts,
                    arguments: Vec::new(),
                });
            }
        }
        summaries.push(summary);
    }
    if (page.is_some() || !cells.is_empty()) && !program.survey.gaps.is_empty() {
        reservations.assumptions.insert(Assumption::general(AssumptionKind::KnownCallers));
    }
    let returns = summaries.iter().take(1).flat_map(|summary| summary.returns());
    let least = returns.map(|outcome| outcome.state.span.least).min();
    let bounds = RoutineBounds {
        returns: least.is_some(),
        least_states: least.filter(|_| reservations.gaps.is_empty()),
        states: reservations.bound(most),
        stack: reservations.bound(Time::of(depth.max(0) as u64)),
        page,
        cells,
    };
    (bounds, summaries)
}
