//! Summarises routines on demand, each once for a context, within a fixed amount of work.

use std::collections::BTreeSet;
use std::rc::Rc;

use romlift_runtime::Board;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::cause::CauseKind;
use super::costs::Costs;
use super::interference::Interference;
use super::numbers::Numbers;
use super::state::{Input, Interrupts, Layout, STACK_SLOTS, Slots};
use super::summary::{Context, Scope, Summary};
use super::walk::Walk;
use crate::discover::{Code, Id};
use crate::lift::Processor;

/// How deep summaries may nest, which keeps the host's stack small.
const DEEPEST_CALL: usize = 32;
/// How often a routine may be entered again, with other return addresses, while it is summarised.
const DEEPEST_REENTRY: usize = 2;
/// How often a walk starts again because it found edges that its body lacks.
const MOST_RESTARTS: usize = 6;

/// A routine that has taken this much work since the last thorough renewal waits for the next.
/// One that is known to return does so much sooner.
const WORK_BETWEEN_ROUNDS: usize = 4_000;

/// How much an analysis tries to learn. Less detail takes less work, and is as sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// What routines change, and where they return. A callee is told its arguments only if it
    /// moves its return address, sets masks from them, or uses a followed cell.
    Effects,
    /// Where computed transfers go, too. Callees that lead to one are told their arguments.
    Flow,
    /// Times and addresses too.
    #[default]
    All,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub detail: Detail,
    /// How many instructions it may run. In noise every routine runs into every other, so without
    /// a limit the work would be quadratic.
    pub work: usize,
    /// The RAM whose values are followed, in ascending order.
    pub cells: Vec<u16>,
    pub interference: Interference,
    /// Whether to take tables in RAM to hold what the image puts there. That proves nothing.
    pub trusts_image: bool,
    /// Whether a request is taken to be pending, which ends any halt at once.
    pub is_request_pending: bool,
    /// Whether to note reads of RAM that nothing has written.
    pub finds_early_reads: bool,
    /// The instructions at which to note what the cells hold.
    pub snapshots: BTreeSet<Id>,
}

/// What has been learned about a routine, in any context.
#[derive(Default)]
pub(super) struct Known {
    body: Option<Rc<Body>>,
    /// The edges that depend on values, such as from a return to an address that was pushed.
    edges: Vec<(Id, Id)>,
    pub(super) is_tangled: bool,
    summaries: FxHashMap<Context, Rc<Summary>>,
    pub(super) steering: Slots,
    /// Its jumps to a return address that it has moved.
    pub(super) stepped_returns: Vec<Id>,
    pub(super) work: usize,
    pub(super) recent_work: usize,
    pub(super) has_computed_jump: bool,
    /// Whether its arguments matter even at less than full detail.
    pub(super) needs_arguments: bool,
}

impl Known {
    pub(super) fn has(&self, context: &Context) -> bool {
        self.summaries.contains_key(context)
    }

    pub(super) fn average_work(&self) -> usize {
        self.work / self.summaries.len().max(1)
    }

    pub(super) fn is_new(&self) -> bool {
        self.summaries.is_empty()
    }
}

pub struct Analyzer<'a> {
    pub board: &'a Board,
    pub costs: Costs<'a>,
    pub settings: Settings,
    pub(super) layout: Rc<Layout>,
    pub(super) routines: FxHashMap<(Id, Scope), Known>,
    /// By instruction, the routines whose summaries depend on it.
    users: Vec<Vec<(Id, Scope)>>,
    /// The routines whose summaries are out of date.
    stale: Vec<(Id, Scope)>,
    /// Where routines go on that have left their callers for good.
    restarts: FxHashSet<Id>,
    /// The routines whose summaries are being made.
    pub(super) active: Vec<Context>,
    pub work_done: usize,
}

impl<'a> Analyzer<'a> {
    pub fn new(board: &'a Board, processor: &dyn Processor, settings: Settings) -> Self {
        Self {
            board,
            costs: Costs::new(board),
            layout: Rc::new(Layout::new(processor.register_file(), settings.cells.clone())),
            settings,
            routines: FxHashMap::default(),
            users: Vec::new(),
            stale: Vec::new(),
            restarts: FxHashSet::default(),
            active: Vec::new(),
            work_done: 0,
        }
    }

    pub fn has_work_left(&self) -> bool {
        self.work_done < self.settings.work
    }

    /// Whether so much work is gone that the rest goes to covering the code, not to precision.
    pub(super) fn is_sparing(&self) -> bool {
        self.work_done > self.settings.work / 3 * 2
    }

    /// Allows this much more work from now on.
    pub fn allow(&mut self, work: usize) {
        (self.work_done, self.settings.work) = (0, work);
    }

    /// The address of the cell in each of these slots.
    pub fn cells_in(&self, slots: Slots) -> impl Iterator<Item = u16> {
        self.layout.each_cell().filter(move |(slot, _)| slots >> slot & 1 == 1).map(|it| it.1)
    }

    /// The input that stands for a followed cell.
    pub fn cell(&self, address: u16) -> Option<Input> {
        self.layout.cell(address).map(|slot| Input::Byte(slot as u8))
    }

    /// A context in which only the page registers may be known.
    pub fn context(
        &self,
        entry: Id,
        scope: Scope,
        interrupts: Interrupts,
        pages: [Option<u8>; 2],
    ) -> Context {
        let known = self.layout.file.pages.iter().zip(pages);
        let known = known.filter_map(|(register, page)| {
            Some((Input::Byte(register.0), Numbers::One(page?.into())))
        });
        Context { entry, scope, interrupts: self.normal(interrupts), arguments: known.collect() }
    }

    /// Leaves out of the state of interrupts what no handler depends on, so that contexts are shared.
    pub(super) fn normal(&self, interrupts: Interrupts) -> Interrupts {
        match self.settings.interference.has_maskable() {
            true => Interrupts {
                masks: self.settings.interference.used_of(interrupts.masks),
                ..interrupts
            },
            false => Interrupts { masks: [u8::MAX; 2], ..Interrupts::default() },
        }
    }

    pub fn summary(&mut self, code: &Code, context: Context) -> Result<Rc<Summary>, CauseKind> {
        let key = (context.entry, context.scope);
        if let Some(known) = self.routines.get(&key).and_then(|it| it.summaries.get(&context)) {
            return Ok(Rc::clone(known));
        } else if self.is_recursive(&context) {
            return Err(CauseKind::Recursion);
        } else if self.active.len() == DEEPEST_CALL || !self.has_work_left() {
            return Err(CauseKind::TooLarge);
        }
        self.active.push(context.clone());
        let summary = Rc::new(self.summarize(code, &context));
        self.active.pop();

        let known = self.routines.entry(key).or_default();
        known.steering |= summary.uses.steering;
        known.has_computed_jump |= summary.log.has_computed_jump;
        let cells = (summary.log.cells_read | summary.log.written) & self.layout.all_cells();
        known.needs_arguments |= summary.uses.directing | cells != 0;
        known.summaries.insert(context, Rc::clone(&summary));
        self.users.resize(code.len(), Vec::new());
        let callees = summary.log.callees.iter().map(|callee| callee.context.entry);
        for id in summary.log.visits.iter().map(|visit| visit.id).chain(callees) {
            if self.users[id].iter().rev().take(4).all(|user| *user != key) {
                self.users[id].push(key);
            }
        }
        Ok(summary)
    }

    /// A dispatcher that jumps through the table behind each call may be called again by a case.
    /// That is no recursion as long as it is told another return address.
    fn is_recursive(&self, context: &Context) -> bool {
        let stacked = |it: &Context| {
            let arguments = it.arguments.iter().filter(|it| it.0.slots() & STACK_SLOTS != 0);
            arguments.cloned().collect::<Vec<_>>()
        };
        let same =
            self.active.iter().filter(|it| (it.entry, it.scope) == (context.entry, context.scope));
        same.enumerate().any(|(depth, active)| {
            depth == DEEPEST_REENTRY
                || stacked(context).is_empty()
                || stacked(active) == stacked(context)
        })
    }

    fn summarize(&mut self, code: &Code, context: &Context) -> Summary {
        let key = (context.entry, context.scope);
        for _ in 0..MOST_RESTARTS {
            let body = self.body(code, key);
            if !body.is_nested || self.routines[&key].is_tangled || self.is_sparing() {
                break;
            }
            let mut walk = Walk::new(self, code, &body, context.clone());
            walk.run_nested();
            let (is_exhausted, missing) = (walk.is_exhausted(), std::mem::take(&mut walk.missing));
            if !is_exhausted && missing.is_empty() {
                return walk.into_summary();
            }
            let known = self.routines.entry(key).or_default();
            known.is_tangled = is_exhausted;
            known.edges.extend(missing);
            known.body = None;
        }
        let body = self.body(code, key);
        let mut walk = Walk::new(self, code, &body, context.clone());
        walk.run_tangled();
        walk.into_summary()
    }

    fn body(&mut self, code: &Code, key @ (entry, scope): (Id, Scope)) -> Rc<Body> {
        let known = self.routines.entry(key).or_default();
        let successors = |id: Id| {
            let mut all = code[id].successors.clone();
            if scope == Scope::Routine {
                all.retain(|to| !code[id].loads_stack_top() && !self.restarts.contains(to));
            }
            for &(_, to) in known.edges.iter().filter(|(from, _)| *from == id) {
                all.extend((!all.contains(&to)).then_some(to));
            }
            all
        };
        let body = known.body.take().unwrap_or_else(|| {
            let body = Body::new(&[entry], successors);
            self.work_done += body.positions.len() / 2;
            Rc::new(body)
        });
        Rc::clone(known.body.insert(body))
    }

    /// Keeps the code behind a restart, which may be the whole program, out of routines' bodies.
    pub(super) fn note_restart(&mut self, at: Id) {
        if self.restarts.insert(at) {
            self.routines.values_mut().for_each(|known| known.body = None);
        }
    }

    /// Runs a piece of code, with `context` at each of its starts. The result is not kept.
    pub fn fragment(&mut self, code: &Code, body: &Body, context: Context) -> Summary {
        if body.is_nested && !self.is_sparing() {
            let mut walk = Walk::new(self, code, body, context.clone());
            walk.run_nested();
            if !walk.is_exhausted() {
                return walk.into_summary();
            }
        }
        let mut walk = Walk::new(self, code, body, context);
        walk.run_tangled();
        walk.into_summary()
    }

    /// Drops the summaries that depend on instructions which have changed, and gives their entries.
    ///
    /// Unless it is `thorough`, it keeps for now those of routines that have taken much work.
    /// An interpreter's routines would otherwise be run again for each entry of its tables.
    pub fn forget(&mut self, changed: &[Id], thorough: bool) -> Vec<Id> {
        let mut users = |id: Id| self.users.get_mut(id).map(std::mem::take).unwrap_or_default();
        let mut open: Vec<_> = changed.iter().flat_map(|id| users(*id)).collect();
        if thorough {
            open.append(&mut self.stale);
            self.routines.values_mut().for_each(|known| known.recent_work = 0);
        }
        let mut dropped = Vec::new();
        while let Some(key) = open.pop() {
            let Some(known) = self.routines.get_mut(&key).filter(|it| !it.is_new()) else {
                continue;
            };
            let returns = known.summaries.values().any(|it| it.returns().next().is_some());
            let allowed = if returns { WORK_BETWEEN_ROUNDS / 16 } else { WORK_BETWEEN_ROUNDS };
            if !thorough && known.recent_work > allowed {
                self.stale.push(key);
            } else {
                known.summaries.clear();
                (known.body, known.work) = (None, 0);
                open.extend(users(key.0));
                dropped.push(key.0);
            }
        }
        dropped
    }
}
