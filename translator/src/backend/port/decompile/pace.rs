//! The least time that the ROM takes for a pass of a main loop.
//!
//! Firmware counts such passes to time what is slow, such as a lamp or switching itself off. A port
//! whose passes took no time would rush that, and keep its host busy.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use crate::discover::Analysis;
use crate::discover::graph::{Exit, Node, Pending, Place};
use crate::ir::Op;

/// The states of a path, and whether it looks for serial input.
type Path = (u32, bool);

pub struct Paces<'a> {
    analysis: &'a Analysis,
    /// The quickest path through each routine so far. One that is being worked out has none.
    routines: RefCell<BTreeMap<Place, Option<Path>>>,
}

impl<'a> Paces<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        Self { analysis, routines: RefCell::default() }
    }

    /// A loop that looks for input has none, as the ROM may look several times in a pass.
    pub fn of_loop(&self, head: Place) -> Option<u32> {
        let (states, looks) = self.quickest(head, |node| node.successors().contains(&head))?;
        (!looks).then_some(states)
    }

    fn of_routine(&self, entry: Place) -> Option<Path> {
        if let Some(&known) = self.routines.borrow().get(&entry) {
            return known;
        }
        self.routines.borrow_mut().insert(entry, None);
        let path = self.quickest(entry, |node| match &node.exit {
            Exit::Computed(targets) => targets.is_return,
            exit => matches!(exit, Exit::Return { .. }),
        });
        self.routines.borrow_mut().insert(entry, path);
        path
    }

    /// Dijkstra's algorithm, up to and with the first instruction that `ends`.
    fn quickest(&self, from: Place, ends: impl Fn(&Node) -> bool) -> Option<Path> {
        let (mut seen, mut queue) = (BTreeSet::new(), BTreeSet::new());
        let mut next = (vec![from], (0, false));
        loop {
            let (places, before) = next;
            for place in places.into_iter().filter(|&it| seen.insert(it)) {
                let own = self.analysis.graph.nodes.get(&place).and_then(|it| self.step(it));
                queue.extend(own.map(|own| (joined(before, own), place)));
            }
            let (path, place) = queue.pop_first()?;
            let node = &self.analysis.graph.nodes[&place];
            if ends(node) {
                return Some(path);
            }
            next = (node.successors(), path);
        }
    }

    /// An instruction, with the routine that it is sure to call.
    fn step(&self, node: &Node) -> Option<Path> {
        let lifted = self.analysis.lifted(node)?;
        let [long, short] = [lifted.time, lifted.short_time].map(|it| u32::from(it.states));
        if !node.runs {
            return Some((if node.place.pending == Pending::Skip { short } else { long }, false));
        }
        let looks =
            |op: &Op| matches!(op, Op::Input(_) | Op::ReadSpecial(_, "FSR" | "RXB" | "RIM"));
        let is_sure = lifted.condition.is_none() || matches!(node.exit, Exit::Skip { .. });
        let own = (if is_sure { long } else { long.min(short) }, lifted.ops.iter().any(looks));
        if !is_sure || node.callees().is_empty() {
            return Some(own);
        }
        Some(joined(own, node.callees().iter().filter_map(|&it| self.of_routine(it)).min()?))
    }
}

fn joined(first: Path, second: Path) -> Path {
    (first.0.saturating_add(second.0), first.1 || second.1)
}
