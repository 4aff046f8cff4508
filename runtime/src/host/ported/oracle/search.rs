//! Looks for cases that reach every block of a routine, as a coverage-guided fuzzer does.
//!
//! A case that takes a new edge is kept, and [`Variation`] makes others from it. Most are aimed at
//! a block that is still missing: they come from a case that got to the choice before it, and
//! change what was read last. Only the ROM is asked, so the cases are the same whatever becomes of
//! the port.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::bench::{Bench, Mark, Run};
use super::case::Case;
use super::plan::{Plan, Routine};
use super::variation::{Parent, Variation};
use super::world::World;

/// The instructions that a routine's cases may take: some, and more for each of its own.
const BUDGET: [u64; 2] = [40_000, 2_000];
/// While blocks are missing, the budget is this many times larger.
const PERSISTENCE: u64 = 6;
/// A search that still finds blocks goes on for this many times what it had spent at the last one,
/// up to so many budgets. What lies behind a long delay takes that.
const PATIENCE: u64 = 4;
const MOST_BUDGETS: u64 = 40;
/// What setting up a case costs, in instructions.
const OVERHEAD: u64 = 60;
/// A case is cut short so many instructions behind the place that it is aimed at.
const LIMIT: u32 = 2_000;
/// One that was cut short goes on if it found something, and so do a few others, up to this.
const LONG_LIMIT: u32 = 400_000;
const LONG_RUNS: u32 = 2;
/// How many cases are kept for a choice that has only gone one way.
const CASES_PER_CHOICE: usize = 4;

/// Tells whether the search should go on.
pub(super) type Check<'a> = &'a mut dyn FnMut(&Case, &Run, &World) -> bool;

/// A case, and the place in its run that is of interest.
type Aim = (Rc<Parent>, Mark);

pub(super) struct Search<'a> {
    routine: &'a Routine,
    variation: Variation<'a>,
    /// For each edge, the first case that took it.
    kept: Vec<Aim>,
    has_edge: Vec<bool>,
    /// The choices before a missing block, by address.
    frontier: BTreeMap<u16, Vec<Aim>>,
    /// The blocks of any routine that cases which count have entered.
    pub reached: Vec<bool>,
    missing: usize,
    /// How many cases counted.
    pub cases: usize,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Plan, routine: &'a Routine) -> Self {
        Self {
            routine,
            variation: Variation::new(plan, routine),
            kept: Vec::new(),
            has_edge: vec![false; 1 << 16],
            frontier: BTreeMap::new(),
            reached: vec![false; 1 << 16],
            missing: routine.blocks.len(),
            cases: 0,
        }
    }

    /// Gives `check` each case that counts. Without one, it ends as soon as every block is reached.
    pub fn run(&mut self, bench: &mut dyn Bench, mut check: Option<Check>) {
        let budget = BUDGET[0] + BUDGET[1] * self.routine.code.len() as u64;
        let mut captured = self.routine.captured.iter();
        let (mut spent, mut long_runs, mut again) = (0, 0, None);
        let mut allowed = PERSISTENCE * budget;
        loop {
            let (case, limit) = match (again.take(), captured.len()) {
                (Some(longer), _) => longer,
                (None, 1..) => (captured.next().cloned().unwrap_or_default(), LIMIT),
                _ if self.is_complete() && (spent >= budget || check.is_none()) => return,
                _ if spent >= allowed => return,
                _ => self.next_case(),
            };
            let (run, world) = bench.run(&case, limit);
            spent += OVERHEAD + u64::from(run.steps.min(LONG_LIMIT / 16));
            let mut has_found = false;
            if run.counts {
                self.cases += 1;
                if check.as_mut().is_some_and(|check| !check(&case, run, world)) {
                    return;
                }
                let missing = self.missing;
                has_found = self.learn(&case, run, world);
                if self.missing < missing {
                    allowed = (PATIENCE * spent).clamp(allowed, MOST_BUDGETS * budget);
                }
            }
            if run.steps == limit && limit < LONG_LIMIT && !self.is_complete() {
                if has_found {
                    again = Some((case, LONG_LIMIT.min(4 * limit)));
                } else if long_runs < LONG_RUNS {
                    (again, long_runs) = (Some((case, LONG_LIMIT)), long_runs + 1);
                }
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.missing == 0 && self.cases != 0
    }

    fn next_case(&mut self) -> (Case, u32) {
        let random = &mut self.variation.random;
        if self.kept.is_empty() || random.one_in(8) {
            return (self.variation.fresh(), LIMIT);
        }
        let is_aimed = !self.frontier.is_empty() && !random.one_in(3);
        let mut pick = || {
            let choice = self.frontier.values().nth(random.below(self.frontier.len()));
            let aims = choice.filter(|_| is_aimed).unwrap_or(&self.kept);
            &aims[random.below(aims.len())]
        };
        // A much quicker one can be tried more often.
        let (one, other) = (pick(), pick());
        let (parent, mark) = if one.1.steps > 4 * other.1.steps + LIMIT { other } else { one };
        (self.variation.varied(parent, mark), mark.steps + mark.steps / 4 + LIMIT)
    }

    /// Tells whether the case took a new edge.
    fn learn(&mut self, case: &Case, run: &Run, world: &World) -> bool {
        let missing = self.missing;
        for block in &run.blocks {
            let is_new = !std::mem::replace(&mut self.reached[usize::from(block.id)], true);
            self.missing -= usize::from(is_new && self.routine.blocks.contains(&block.id));
        }
        let is_open = |pc: &u16| {
            let mut ways = self.routine.choices.get(pc).into_iter().flatten();
            ways.any(|&block| !self.reached[usize::from(block)])
        };
        if self.missing != missing {
            self.frontier.retain(|pc, _| is_open(pc));
        }
        let (mut parent, edges) = (None, self.kept.len());
        let renews = self.missing != 0 && self.variation.random.one_in(8);
        for &edge in &run.edges {
            let mut aim = || {
                let new = || Rc::new(self.variation.parent(case, world));
                (Rc::clone(parent.get_or_insert_with(new)), edge)
            };
            let is_new = !std::mem::replace(&mut self.has_edge[usize::from(edge.id)], true);
            if is_new {
                self.kept.push(aim());
            }
            if (is_new || renews) && is_open(&edge.pc) {
                let aims = self.frontier.entry(edge.pc).or_default();
                aims.push(aim());
                aims.drain(..aims.len().saturating_sub(CASES_PER_CHOICE));
            }
        }
        self.kept.len() != edges
    }
}
