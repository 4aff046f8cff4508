//! Runs a whole program from its roots, and gathers what was seen at each instruction.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::analyzer::Analyzer;
use super::body::Body;
use super::cause::{Cause, CauseKind};
use super::log::{Log, MOST_GAPS, Space, Touch};
use super::numbers::Numbers;
use super::state::{Interrupts, Slots};
use super::summary::{Context, Scope, Summary};
use crate::discover::graph::{Origin, RootKind};
use crate::discover::{Assumption, Cases, Code, Id};

/// How many instructions that no root reaches are run together.
const MOST_IN_FRAGMENT: usize = 200;

/// What holds at an instruction, over all the paths that reach it.
#[derive(Clone, Debug, Default)]
pub struct Reached {
    /// Whether a path from the reset or a vector does. Otherwise it was run with nothing known.
    pub is_live: bool,
    /// Whether the main program runs it.
    pub in_main: bool,
    /// The handlers that run it, and those that may run just before it, as bits by their positions.
    pub in_handlers: u16,
    pub interrupted_by: u16,
    /// The page of the working registers, if it is always the same.
    pub page: Option<u8>,
    pub touches: Vec<Touch>,
}

#[derive(Default)]
pub struct Survey {
    /// By instruction.
    pub reached: Vec<Option<Reached>>,
    /// The summaries of the reset's code and of the handlers, the latter in the order of theirs.
    pub main: Vec<Rc<Summary>>,
    pub handlers: Vec<Option<Rc<Summary>>>,
    pub landings: BTreeMap<Id, Cases>,
    /// The instructions that go back to a caller on some path.
    pub returns: BTreeSet<Id>,
    /// The returns that may pop a word which was meant as data, as their stacks were not followed.
    pub doubtful: BTreeSet<Id>,
    pub resumed: BTreeSet<(Id, u16)>,
    pub mask_writes: BTreeSet<(&'static str, u8, u8)>,
    pub stack_tops: BTreeSet<(Id, u16)>,
    pub snapshots: BTreeMap<Id, Vec<Numbers>>,
    /// Those on the paths from the roots.
    pub gaps: BTreeSet<Cause>,
    pub assumptions: BTreeSet<Assumption>,
    pub cells_read: Slots,
    pub cells_exposed: Slots,
    seen: FxHashSet<(*const Summary, u32)>,
    /// Keeps the summaries alive, so that their addresses stay theirs.
    kept: Vec<Rc<Summary>>,
    /// The instructions from this phase on still take in what is seen.
    phases: Vec<u8>,
    phase: u8,
}

/// What runs a summary.
#[derive(Clone, Copy)]
enum Thread {
    Main,
    Handler(usize),
    Unknown,
}

impl Survey {
    /// Runs all that the reset, the vectors and the other roots up to `others` lead to.
    pub fn of(analyzer: &mut Analyzer, code: &Code, others: Option<Origin>) -> Self {
        let mut survey = Self {
            reached: vec![None; code.len()],
            phases: vec![u8::MAX; code.len()],
            ..Self::default()
        };
        let interference = analyzer.settings.interference.clone();
        survey.cells_exposed = interference.cells_exposed;
        let off = Interrupts::default();
        let masked = Interrupts { masks: [u8::MAX; 2], ..off };
        for root in
            code.roots.iter().filter(|root| root.origin <= others.unwrap_or(Origin::Observed))
        {
            let Some(entry) = code.id(root.place) else { continue };
            let handler = interference.handlers.iter().position(|it| {
                it.entry == entry && root.kind == RootKind::Interrupt(it.vector.name)
            });
            let (thread, context) = match (&root.kind, handler) {
                (RootKind::Reset, _) => {
                    (Thread::Main, analyzer.context(entry, Scope::Root, masked, [None; 2]))
                }
                (_, Some(index)) => (
                    Thread::Handler(index),
                    analyzer.context(entry, Scope::Root, off, interference.pages),
                ),
                (RootKind::Pushed, _) => continue,
                (RootKind::Hint | RootKind::Profile | RootKind::Guess, _) if others.is_none() => {
                    continue;
                }
                _ => (Thread::Unknown, unknown(analyzer, entry, Scope::Root)),
            };
            let summary = survey.run(analyzer, code, context, thread);
            match thread {
                Thread::Main => survey.main.extend(summary),
                Thread::Handler(_) => survey.handlers.push(summary),
                Thread::Unknown => {}
            }
        }
        survey
    }

    /// Also runs the code up to `trusted` that no path has reached, with nothing known.
    pub fn cover_the_rest(&mut self, analyzer: &mut Analyzer, code: &Code, trusted: Origin) {
        self.phase = 1;
        for id in (0..code.len()).filter(|id| code[*id].node.origin <= trusted) {
            if self.reached[id].is_none() {
                let body =
                    Body::behind(code, id, MOST_IN_FRAGMENT, |next| self.reached[next].is_none());
                let summary =
                    analyzer.fragment(code, &body, unknown(analyzer, id, Scope::Fragment(None)));
                self.take_in(analyzer, code, Rc::new(summary), Thread::Unknown);
            }
        }
    }

    fn run(
        &mut self,
        analyzer: &mut Analyzer,
        code: &Code,
        context: Context,
        thread: Thread,
    ) -> Option<Rc<Summary>> {
        let place = code[context.entry].node.place;
        let summary = analyzer
            .summary(code, context)
            .inspect_err(|kind| _ = self.gaps.insert(kind.at(place)))
            .ok()?;
        self.take_in(analyzer, code, Rc::clone(&summary), thread);
        Some(summary)
    }

    fn take_in(
        &mut self,
        analyzer: &mut Analyzer,
        code: &Code,
        summary: Rc<Summary>,
        thread: Thread,
    ) {
        let key = match thread {
            Thread::Main => 0,
            Thread::Unknown => 1,
            Thread::Handler(index) => 2 + index as u32,
        };
        let mut open = vec![summary];
        while let Some(summary) = open.pop() {
            if !self.seen.insert((Rc::as_ptr(&summary), key)) {
                continue;
            }
            self.take_log(code, &summary.log, thread);
            open.extend(summary.log.callees.iter().cloned());
            for context in &summary.log.passed_over {
                open.extend(analyzer.summary(code, context.clone()).ok());
            }
            self.kept.push(summary);
        }
    }

    fn take_log(&mut self, code: &Code, log: &Log, thread: Thread) {
        let phase = self.phase;
        for visit in &log.visits {
            self.phases[visit.id] = self.phases[visit.id].min(phase);
            if self.phases[visit.id] == phase {
                let reached = self.reached[visit.id]
                    .get_or_insert_with(|| Reached { page: visit.page, ..Reached::default() });
                reached.page = reached.page.filter(|page| Some(*page) == visit.page);
                reached.interrupted_by |= visit.handlers;
                reached.is_live |= phase == 0;
                match thread {
                    Thread::Main => reached.in_main = true,
                    Thread::Handler(index) => reached.in_handlers |= 1 << index.min(15),
                    Thread::Unknown => {}
                }
            }
        }
        let is_open = |id: Id| self.phases[id] == phase;
        for own in
            log.touches.chunk_by(|one, other| one.0 == other.0).filter(|own| is_open(own[0].0))
        {
            let touches = &mut self.reached[own[0].0].get_or_insert_default().touches;
            if own.iter().any(|(_, touch)| !touches.contains(touch)) {
                *touches =
                    Touch::condense(touches.drain(..).chain(own.iter().map(|it| it.1.clone())));
            }
        }
        let has_lost_stack = log.gaps.iter().any(|gap| gap.kind == CauseKind::GrowingStack);
        for (id, cases) in log.landings.iter().filter(|(id, _)| is_open(*id)) {
            self.landings.entry(*id).or_default().add(&with_entries(code, *id, cases, log));
            self.doubtful.extend(has_lost_stack.then_some(*id));
        }
        self.returns.extend(log.returns.iter().filter(|id| is_open(**id)));
        self.resumed.extend(&log.resumed);
        self.mask_writes.extend(&log.mask_writes);
        if phase > 0 {
            return;
        }
        // A full list may have lost gaps.
        let overflow = log.gaps.first().filter(|_| log.gaps.len() == MOST_GAPS);
        self.gaps.extend(overflow.map(|gap| CauseKind::TooLarge.at(gap.place)));
        for (id, ranges) in &log.snapshots {
            let known = self.snapshots.entry(*id).or_insert_with(|| ranges.clone());
            known.iter_mut().zip(ranges).for_each(|(known, range)| *known = known.union(range));
        }
        self.stack_tops.extend(&log.stack_tops);
        self.gaps.extend(&log.gaps);
        self.assumptions.extend(&log.assumptions);
        self.cells_read |= log.cells_read;
        self.cells_exposed |= log.cells_exposed;
    }

    /// The page of the working registers, if the sure code is only seen to use one.
    pub fn only_page(&self) -> Option<u8> {
        let pages: BTreeSet<u8> = self
            .reached
            .iter()
            .flatten()
            .filter(|it| it.is_live)
            .filter_map(|it| it.page)
            .collect();
        pages.first().copied().filter(|_| pages.len() == 1)
    }
}

/// A context for code whose callers are not known.
fn unknown(analyzer: &Analyzer, entry: Id, scope: Scope) -> Context {
    let interference = &analyzer.settings.interference;
    let interrupts = Interrupts { are_on: true, ..Interrupts::default() };
    analyzer.context(entry, scope, interrupts, interference.pages)
}

/// Finds the entries of cases that a search through a table gave one by one.
pub fn with_entries(code: &Code, site: Id, cases: &Cases, log: &Log) -> Cases {
    if cases.all().all(|case| case.entry.is_some()) {
        return cases.clone();
    }
    let logs = std::iter::once(log).chain(log.callees.iter().map(|callee| &callee.log));
    let reads = logs.flat_map(|log| &log.touches).filter(|(id, touch)| {
        touch.space == Space::Memory
            && !touch.writes
            && touch.is_limited
            && touch.addresses.is_listed()
            && !code[*id].names_memory()
    });
    let bytes = |touch: &Touch| {
        touch
            .addresses
            .iter()
            .flat_map(|first| (0..touch.width.bytes()).map(move |at| first.wrapping_add(at)))
            .collect::<Vec<_>>()
    };
    let read: BTreeSet<u16> = reads.flat_map(|(_, touch)| bytes(touch)).collect();
    let bank = code[site].node.place.bank;
    let holds = |address: &u16, target| {
        read.contains(&address.wrapping_add(1)) && code.loaded_word(bank, *address) == Some(target)
    };
    let mut cases = cases.clone();
    let lists = std::mem::take(&mut cases.lists).into_iter().map(|mut list| {
        for case in list.iter_mut().filter(|case| case.entry.is_none()).take(64) {
            case.entry = read.iter().copied().find(|address| holds(address, case.target));
        }
        list.sort_unstable();
        list
    });
    Cases { lists: lists.collect(), ..cases }
}
