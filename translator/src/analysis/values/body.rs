//! The instructions that one analysis covers, in the order in which it runs them.
//!
//! The order is a weak topological one (Bourdoncle, 1993): each loop is a range of positions that
//! begins with its head, and every edge leads forward or to the head of a loop around it. A loop is
//! a strongly connected component; without its head, it splits into further ones.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::discover::graph::Origin;
use crate::discover::{Code, Id};

/// The work grows exponentially with the depth of loops. Only tangled code nests deeper than this.
const DEEPEST_NEST: usize = 6;

#[derive(Clone, Default)]
pub struct Position {
    pub id: Id,
    pub successors: Vec<usize>,
    pub ways_in: usize,
    /// Whether an edge leads back to it.
    pub is_head: bool,
    /// For a loop's head, the position behind the loop.
    end: usize,
    /// The head of the innermost loop around it, other than its own.
    pub outer: Option<usize>,
}

pub struct Body {
    pub positions: Vec<Position>,
    index: FxHashMap<Id, usize>,
    /// Where control comes in.
    pub starts: Vec<usize>,
    /// Whether its loops are ranges. If not, it is only in reverse postorder.
    pub is_nested: bool,
}

impl Body {
    /// The instructions that `starts` lead to by the edges that `successors` gives.
    pub fn new(starts: &[Id], successors: impl Fn(Id) -> Vec<Id>) -> Self {
        let mut edges = FxHashMap::default();
        let mut order = Vec::new();
        let mut open: Vec<(Id, bool)> = starts.iter().map(|&start| (start, false)).collect();
        while let Some((id, is_finished)) = open.pop() {
            if is_finished {
                order.push(id);
            } else if let std::collections::hash_map::Entry::Vacant(entry) = edges.entry(id) {
                open.push((id, true));
                open.extend(entry.insert(successors(id)).iter().map(|&next| (next, false)));
            }
        }
        order.reverse();
        let mut body = Self::in_order(&order, starts, &edges);
        if body.positions.iter().any(|position| position.is_head) {
            let mut nested = Vec::new();
            let all: Vec<usize> = (0..order.len()).collect();
            body.is_nested = body.nest(&all, None, 0, &mut nested).is_some();
            if body.is_nested {
                let order: Vec<Id> = nested.iter().map(|position| position.id).collect();
                body = Self::in_order(&order, starts, &edges);
                for (own, nested) in body.positions.iter_mut().zip(nested) {
                    (own.end, own.outer) = (nested.end, nested.outer);
                }
            }
        }
        body
    }

    fn in_order(order: &[Id], starts: &[Id], edges: &FxHashMap<Id, Vec<Id>>) -> Self {
        let index: FxHashMap<Id, usize> = order.iter().copied().zip(0..).collect();
        let mut positions = vec![Position::default(); order.len()];
        for (from, &id) in order.iter().enumerate() {
            positions[from].id = id;
            for to in edges[&id].iter().map(|next| index[next]) {
                positions[from].successors.push(to);
                positions[to].ways_in += 1;
                positions[to].is_head |= to <= from;
            }
        }
        let starts: Vec<usize> = starts.iter().map(|start| index[start]).collect();
        starts.iter().for_each(|&start| positions[start].ways_in += 1);
        Self { positions, index, starts, is_nested: true }
    }

    /// Appends `members`, which ascend, loop by loop. `None` if the loops nest too deeply.
    fn nest(
        &self,
        members: &[usize],
        outer: Option<usize>,
        depth: usize,
        to: &mut Vec<Position>,
    ) -> Option<()> {
        let mut graph = DiGraph::<usize, ()>::with_capacity(members.len(), 2 * members.len());
        members.iter().for_each(|&member| _ = graph.add_node(member));
        for (from, &member) in members.iter().enumerate() {
            let inside = |next| members.binary_search(next).ok();
            for next in self.positions[member].successors.iter().filter_map(inside) {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(next), ());
            }
        }
        for component in kosaraju_scc(&graph).into_iter().rev() {
            let mut members: Vec<usize> = component.into_iter().map(|node| graph[node]).collect();
            members.sort_unstable();
            let (first, head) = (&self.positions[members[0]], to.len());
            to.push(Position { id: first.id, outer, ..Position::default() });
            if members.len() > 1 || first.successors.contains(&members[0]) {
                (depth < DEEPEST_NEST).then_some(())?;
                self.nest(&members[1..], Some(head), depth + 1, to)?;
                to[head].end = to.len();
            }
        }
        Some(())
    }

    /// Up to `most` of the instructions that `start` leads to and `includes` accepts, nearest first.
    pub fn behind(code: &Code, start: Id, most: usize, includes: impl Fn(Id) -> bool) -> Self {
        let (mut members, mut open) = (FxHashSet::from_iter([start]), VecDeque::from([start]));
        while let Some(id) = open.pop_front() {
            for &next in code[id].successors.iter().filter(|next| includes(**next)) {
                open.extend((members.len() < most && members.insert(next)).then_some(next));
            }
        }
        Self::among(code, &[start], &members)
    }

    /// The instructions up to `depth` before `site`. Control comes in wherever code or a root that
    /// is as sure as `trusted` enters them.
    pub fn before(code: &Code, site: Id, depth: usize, trusted: Origin) -> Self {
        let is_entry = |id: Id| {
            code[id].root.is_some_and(|root| root <= trusted)
                || code[id].callers.iter().any(|from| code[*from].node.origin <= trusted)
        };
        Self::before_entries(code, site, depth, trusted, is_entry)
    }

    /// The same, if calls and roots enter only where `is_entry` says.
    pub fn before_entries(
        code: &Code,
        site: Id,
        depth: usize,
        trusted: Origin,
        is_entry: impl Fn(Id) -> bool,
    ) -> Self {
        let before = |id: Id| {
            code[id].predecessors.iter().filter(move |from| code[**from].node.origin <= trusted)
        };
        let (mut members, mut level) = (FxHashSet::from_iter([site]), vec![site]);
        for _ in 0..depth {
            let earlier = level.iter().filter(|id| !is_entry(**id)).flat_map(|id| before(*id));
            let is_new = |from: &Id| members.len() < 4 * depth && members.insert(*from);
            level = earlier.copied().filter(is_new).collect();
        }
        let is_start = |id: &Id| {
            is_entry(*id)
                || before(*id).next().is_none()
                || before(*id).any(|from| *from == site || !members.contains(from))
        };
        let starts: BTreeSet<Id> = members.iter().copied().filter(is_start).collect();
        let starts: Vec<Id> = starts.into_iter().collect();
        Self::new(&starts, |id| {
            let inside = code[id].successors.iter().filter(|next| members.contains(next));
            inside.copied().filter(|_| id != site).collect()
        })
    }

    /// The instructions of the innermost loop with this head, if they lie within `most` of it.
    pub fn loop_through(code: &Code, head: Id, most: usize) -> BTreeSet<Id> {
        let body = Self::behind(code, head, most, |_| true);
        let mut members = BTreeSet::new();
        let mut open: Vec<Id> = code[head]
            .predecessors
            .iter()
            .copied()
            .filter(|it| code[*it].node.place >= code[head].node.place)
            .collect();
        members.insert(head);
        while let Some(id) = open.pop() {
            if body.find(id).is_some() && members.insert(id) {
                open.extend(&code[id].predecessors);
            }
        }
        members
    }

    fn among(code: &Code, starts: &[Id], members: &FxHashSet<Id>) -> Self {
        Self::new(starts, |id| {
            code[id].successors.iter().copied().filter(|it| members.contains(it)).collect()
        })
    }

    pub fn find(&self, id: Id) -> Option<usize> {
        self.index.get(&id).copied()
    }

    /// The positions of the loop with this head, or of the whole body.
    pub fn range(&self, head: Option<usize>) -> Range<usize> {
        head.map_or(0..self.positions.len(), |head| head..self.positions[head].end)
    }

    /// The head of the outermost loop that holds a position and lies within the loop at `outer`.
    pub fn inner_loop(&self, position: usize, outer: Option<usize>) -> Option<usize> {
        let own = Some(position).filter(|it| self.positions[*it].end > 0);
        let around =
            std::iter::successors(self.positions[position].outer, |it| self.positions[*it].outer);
        own.into_iter().chain(around).take_while(|head| Some(*head) != outer).last()
    }
}
