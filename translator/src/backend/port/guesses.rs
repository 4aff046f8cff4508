//! Leaves out the guessed code that the port could never run. Much of it is data.

use std::collections::{BTreeMap, BTreeSet};

use super::division::{Division, is_open};
use crate::discover::graph::{Graph, Origin, Place};
use crate::discover::{Analysis, Routine};

/// All the code that discovery found.
pub struct Found {
    graph: Graph,
    routines: BTreeMap<Place, Routine>,
}

impl Found {
    pub fn of(analysis: &Analysis) -> Self {
        Self { graph: analysis.graph.clone(), routines: analysis.routines.clone() }
    }

    /// Gives the analysis only the routines that are this sure, and those that they lead to.
    /// Tells how many are left out.
    pub fn keep(&self, least_sure: Origin, analysis: &mut Analysis) -> usize {
        let all = || self.routines.values();
        let owners: BTreeMap<Place, &Routine> =
            all().flat_map(|it| it.places.iter().map(move |&place| (place, it))).collect();
        let mut work: Vec<&Routine> = all().filter(|it| it.origin <= least_sure).collect();
        let mut kept = BTreeSet::new();
        while let Some(routine) = work.pop() {
            if kept.insert(routine.entry) {
                let next = routine.calls.iter().chain(&routine.continues_at);
                work.extend(next.filter_map(|place| owners.get(place)));
            }
        }
        let is_kept = |place: &Place| owners.get(place).is_none_or(|it| kept.contains(&it.entry));
        (analysis.graph, analysis.routines) = (self.graph.clone(), self.routines.clone());
        analysis.graph.nodes.retain(|place, _| is_kept(place));
        analysis.graph.roots.retain(|root| is_kept(&root.place));
        analysis.routines.retain(|entry, _| is_kept(entry));
        self.routines.len() - kept.len()
    }
}

/// The least sure code that a port can go to without a listed jump. A ported function can go to
/// none. Machine style can return to any address that was pushed, or jump anywhere.
pub fn within_reach(division: &Division) -> Origin {
    if division.machine_nodes().any(is_open) {
        Origin::Possible
    } else if division.machine.is_empty() {
        Origin::Observed
    } else {
        Origin::Likely
    }
}
