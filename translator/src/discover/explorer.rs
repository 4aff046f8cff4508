//! Runs the passes in turn until none of them finds anything new.
//!
//! Steps that assume less come first, so that each riskier one sees all the code that is known.

use romlift_runtime::Profile;

use super::branches::DeadEnds;
use super::calls::Tracer;
use super::code::{Code, Id};
use super::graph::{Origin, Place, RootKind};
use super::interrupts::Vectors;
use super::patches::Patches;
use super::sites::Sites;
use super::tables::Barriers;
use super::user::Advice;
use super::{Oracle, Sightings};
use crate::input::project::Project;
use crate::ir::Flow;

/// How often, in one tier, the whole program is surveyed.
const MAX_ROUNDS: usize = 24;
/// How often it is once the oracle has no work left.
const MAX_ROUNDS_SPENT: usize = 3;

pub(super) struct Explorer<'a> {
    pub project: &'a Project,
    pub tracer: Tracer<'a>,
    pub sites: Sites,
    pub vectors: Vectors<'a>,
    pub patches: Patches,
    pub dead_ends: DeadEnds,
    /// The last survey's.
    pub sightings: Sightings,
    /// The instructions from this one on have not been searched for sites and halts.
    searched: Id,
}

impl<'a> Explorer<'a> {
    pub fn new(
        project: &'a Project,
        code: Code,
        advice: &'a Advice,
        barriers: Barriers,
        oracle: &'a mut dyn Oracle,
    ) -> Self {
        Self {
            project,
            tracer: Tracer::new(code, oracle, advice),
            sites: Sites::new(barriers),
            vectors: Vectors::new(&project.board),
            patches: Patches::default(),
            dead_ends: DeadEnds::default(),
            sightings: Sightings::default(),
            searched: 0,
        }
    }

    /// Finds all that the reset, the vectors and the hints lead to.
    pub fn explore_proven(&mut self) {
        let Tracer { code, advice, .. } = &mut self.tracer;
        advice.claim_data(code);
        let mut starts = code.places_in_all_banks(self.project.board.entry());
        // A latch that picks the bank starts at zero.
        let regions = &self.project.board.regions;
        let switch = |place: &Place| Some(regions[usize::from(place.bank?)].bank.as_ref()?.value);
        starts.sort_by_key(|place| switch(place).map_or(u16::MAX, u16::from));
        code.add_root(starts[0], RootKind::Reset);
        code.leads.extend(starts);
        advice.entries.iter().for_each(|place| _ = code.add_root(*place, RootKind::Hint));
        self.explore();
        while self.add_unreached_hints() {
            self.explore();
        }
    }

    /// Makes roots of the hinted routines and targets that nothing enters. The others stay as
    /// they are, so that naming a routine takes away nothing that is known about its callers.
    fn add_unreached_hints(&mut self) -> bool {
        let tracer = &mut self.tracer;
        let roots = tracer.code.roots.len();
        for place in tracer.advice.places(&tracer.code) {
            if tracer.code.id(place).is_none() {
                tracer.code.add_root(place, RootKind::Hint);
                tracer.settle();
            }
        }
        tracer.code.roots.len() > roots
    }

    /// Adds the code that earlier runs had to interpret.
    pub fn explore_profile(&mut self, profile: &Profile) {
        self.begin_tier(Origin::Observed);
        self.patches.assume_profiled_bytes(&mut self.tracer.code, profile);
        // An interpreter alone has no native entry anywhere, so it records every return.
        let reset = self.tracer.code.roots.first().map(|root| root.place);
        let is_interpreted = reset.is_some_and(|it| profile.covers(it.address, it.bank));
        let entries = profile.entries().map(|(bank, address)| (bank, address, true));
        let others = profile.instructions().map(|(bank, address, _)| (bank, address, false));
        for (bank, address, is_entry) in entries.chain(others) {
            let code = &mut self.tracer.code;
            let place = Place { bank: code.contents.layer_at(bank, address), ..Place::at(address) };
            let is_foreseen = match code.id(place).filter(|_| is_entry) {
                Some(id) => {
                    !code[id].callers.is_empty()
                        || is_interpreted && !code[id].predecessors.is_empty()
                }
                None => code.usage.at(place.bank, address).opcode.is_some(),
            };
            if !is_foreseen {
                code.add_root(place, RootKind::Profile);
                self.follow();
            }
        }
        self.explore();
    }

    pub fn begin_tier(&mut self, tier: Origin) {
        self.tracer.code.tier = tier;
        self.tracer.oracle.renew_work();
    }

    /// Finds all that the roots so far lead to.
    pub fn explore(&mut self) {
        let rounds = match self.tracer.code.tier {
            Origin::Possible => 1,
            Origin::Likely => 2,
            _ => MAX_ROUNDS,
        };
        let mut rounds_spent = 0;
        for _ in 0..rounds {
            self.follow();
            let (tracer, seen) = (&mut self.tracer, &mut self.sightings);
            let has_revisited = tracer.revisit_calls();
            if tracer.code.tier < Origin::Possible {
                *seen = tracer.oracle.survey(&tracer.code);
            }
            let found = [
                has_revisited,
                self.patches.apply(&mut tracer.code, seen, &mut self.sites),
                self.sites.take_sightings(tracer, seen),
                self.vectors.open(tracer, seen),
                self.vectors.end_halts(&mut tracer.code),
                self.dead_ends.revive(tracer),
            ];
            rounds_spent += usize::from(tracer.oracle.is_spent());
            if rounds_spent == MAX_ROUNDS_SPENT
                || !found.contains(&true) && !tracer.continue_doubtful_calls()
            {
                break;
            }
        }
        self.follow();
    }

    /// Runs the passes whose work is in proportion to what is new.
    pub fn follow(&mut self) {
        loop {
            let tracer = &mut self.tracer;
            tracer.settle();
            for id in std::mem::replace(&mut self.searched, tracer.code.len())..tracer.code.len() {
                self.sites.notice(&tracer.code, id);
                self.vectors.halts.extend((tracer.code[id].flow() == Flow::Halt).then_some(id));
            }
            // Sure code waits for a survey to tell more before it takes a return on trust.
            let is_hasty = !tracer.is_sure() || tracer.oracle.is_spent();
            let is_busy = self.sites.resolve_new(tracer)
                || self.dead_ends.decide(tracer)
                || is_hasty && tracer.continue_doubtful_calls()
                || self.sites.extend_unbounded_table(tracer);
            if !is_busy {
                break;
            }
        }
    }
}
