//! Follows one pass from a region's head, into calls and through counted loops.
//!
//! A *point* is an instruction together with the calls and loop passes that led to it. Constants
//! are propagated as the points are found (Wegman and Zadeck's conditional constants), so a return
//! is a jump to the address that its call pushed, and a loop that constants decide unrolls. Any
//! other way back is left to the interpreter, so the points form no circle. The number of points
//! is limited, and each is visited again only when it loses a constant.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::known::{Known, Value};
use super::{Site, Source};
use crate::backend::exact::lower::Form;
use crate::discover::graph::{Exit, Pending, Place};
use crate::ir::{Flow, Lifted, Op, Return, Target};

/// Beyond this many, the interpreter goes on.
const MOST_POINTS: usize = 700;
/// The most points on a way out of a loop.
const MOST_BEHIND_EXIT: usize = 48;
const MOST_CALLS: usize = 4;
const MOST_PASSES: u8 = 8;
/// How far SP may move either way.
const MOST_DEPTH: i16 = 32;

/// Where an edge leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum To {
    Point(usize),
    /// To the next pass.
    Again,
    /// To the head, where the region's guards no longer hold.
    Head,
    /// To the place behind the loop.
    Behind,
    /// To another function.
    Jump(Place),
    /// To the address that the point pops.
    Caller,
    Interpreter(Place),
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub to: To,
    pub states: u16,
    /// SP behind it.
    pub depth: i16,
    /// Whether the instruction's jump, call, return or skip happens.
    pub is_taken: bool,
}

pub struct Point {
    pub place: Place,
    /// Without operations if the instruction is skipped or overlaid.
    pub lifted: Rc<Lifted>,
    pub known: Known,
    /// With an open condition, first the edge on which it holds. None if the region cannot run it.
    pub edges: Vec<Edge>,
    path: Path,
}

impl Point {
    pub fn is_in_callee(&self) -> bool {
        !self.path.calls.is_empty()
    }
}

/// How a point was reached.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    /// Each open call, with SP before it.
    calls: Vec<(Place, i16)>,
    loops: Vec<Unrolled>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Unrolled {
    open_calls: usize,
    first: u16,
    last: u16,
    passes: u8,
}

struct Explorer<'a> {
    source: &'a Source<'a>,
    site: Site,
    points: Vec<Point>,
    indices: BTreeMap<(Place, i16, Path), usize>,
    work: BTreeSet<usize>,
}

/// The points of a pass, each before those that it leads to.
pub fn explore(source: &Source, site: Site) -> Option<Vec<Point>> {
    let file = source.analysis.processor.register_file();
    let mut registers = vec![Value::default(); file.registers.len()];
    if let Some((register, page)) = source.page(site.head) {
        registers[register.index()] = Value::of(page.into());
    }
    let known = Known { registers, depth: 0, slots: BTreeMap::new(), is_decided: false };
    let mut explorer = Explorer {
        source,
        site,
        points: Vec::new(),
        indices: BTreeMap::new(),
        work: BTreeSet::new(),
    };
    explorer.point(site.head, known, Path::default());
    while let Some(index) = explorer.work.pop_first() {
        explorer.points[index].edges = explorer.edges(index).unwrap_or_default();
    }
    (!explorer.points.is_empty()).then(|| in_order(explorer.points))
}

impl Explorer<'_> {
    fn point(&mut self, place: Place, known: Known, path: Path) -> To {
        let is_here = place.bank.is_none() || place.bank == self.site.head.bank;
        let is_users =
            !self.points.is_empty() && self.source.analysis.user_code.contains_key(&place);
        let lifted = self.source.lifted(place).filter(|_| is_here && !is_users);
        let Some(lifted) = lifted.filter(|_| known.depth.abs() <= MOST_DEPTH) else {
            return To::Interpreter(place);
        };
        let fresh = self.points.len();
        let index = match self.indices.entry((place, known.depth, path.clone())) {
            Entry::Vacant(_) if fresh == MOST_POINTS => return To::Interpreter(place),
            entry => *entry.or_insert(fresh),
        };
        if index == fresh {
            self.points.push(Point { place, lifted, known, edges: Vec::new(), path });
        } else if !self.points[index].known.meet(&known) {
            return To::Point(index);
        }
        self.work.insert(index);
        To::Point(index)
    }

    fn arrive(&mut self, place: Place, known: Known, mut path: Path) -> To {
        let open_calls = path.calls.len();
        path.loops.retain(|it| {
            it.open_calls < open_calls
                || it.open_calls == open_calls && (it.first..=it.last).contains(&place.address)
        });
        if open_calls == 0 {
            if place == self.site.head {
                let keeps_page = self.source.page(place).is_none_or(|(register, page)| {
                    known.registers[register.index()] == Value::of(page.into())
                });
                return if known.depth == 0 && keeps_page { To::Again } else { To::Head };
            } else if Some(place) == self.site.behind {
                return To::Behind;
            } else if !self.site.follows_jumps && self.source.entries.contains(&place) {
                return To::Jump(place);
            }
        }
        self.point(place, known, path)
    }

    /// The place at an address, in the region's bank if that has code there.
    fn place_at(&self, address: u16, pending: Pending) -> Place {
        let banked = Place { bank: self.site.head.bank, address, pending };
        if self.source.steps.contains_key(&banked) {
            banked
        } else {
            Place { bank: None, ..banked }
        }
    }

    fn edges(&mut self, index: usize) -> Option<Vec<Edge>> {
        let Point { place, lifted, known, path, .. } = &self.points[index];
        let (lifted, mut known, path) = (Rc::clone(lifted), known.clone(), path.clone());
        let step = &self.source.steps[place];
        let values = known.run(&lifted);
        if !lifted.ops.iter().all(|&op| self.may_access(op, &values)) {
            return None;
        }
        let holds = lifted.condition.map_or(Some(1), |bit| values[bit.index()].number());
        if lifted.condition.is_some() {
            known.is_decided = holds.is_some();
        }
        let mut edges = Vec::new();
        if holds != Some(0) {
            let (mut known, mut path) = (known.clone(), path.clone());
            let next = self.transfer(step.node.place, &lifted, &values, &mut known, &mut path)?;
            let depth = known.depth;
            let to = next.map_or(To::Caller, |next| self.arrive(next, known, path));
            edges.push(Edge { to, states: step.code.states, depth, is_taken: true });
        }
        if holds != Some(1) {
            let next = match step.node.exit {
                Exit::Skip { not_skipping, .. } => not_skipping,
                _ => self.place_at(step.node.end(), Pending::None),
            };
            let (depth, to) = (known.depth, self.arrive(next, known, path));
            edges.push(Edge { to, states: step.code.states_not_taken, depth, is_taken: false });
        }
        Some(edges)
    }

    /// Whether an access may find plain memory. One with a constant address may be known not to.
    fn may_access(&self, op: Op, values: &[Value]) -> bool {
        let layout = self.source.memory.layout;
        let (Op::Load(width, address) | Op::Store { width, address, .. }) = op else { return true };
        let Some(first) = values[address.index()].number() else { return true };
        (0..width.bytes()).map(|offset| first.wrapping_add(offset)).all(|address| match op {
            Op::Load(..) => !layout.is_timed_read(address),
            _ if layout.may_be_internal_ram(address) => true,
            _ => address != 0 && layout.may_be_ram(address) && !layout.is_timed_write(address),
        })
    }

    /// Where the instruction's flow leads: to a place, or without one to the region's caller.
    /// `None` if the region cannot follow it.
    fn transfer(
        &self,
        from: Place,
        lifted: &Lifted,
        values: &[Value],
        known: &mut Known,
        path: &mut Path,
    ) -> Option<Option<Place>> {
        let node = self.source.steps[&from].node;
        let target = |target: Target| match target {
            Target::Fixed(address) => Some(self.place_at(address, Pending::None)),
            Target::Table(_) => node.direct_callee(),
            Target::Computed(word) => {
                Some(self.place_at(values[word.index()].number()?, Pending::None))
            }
        };
        Some(Some(match (lifted.flow, &node.exit) {
            (Flow::Next, Exit::Next(next)) | (Flow::Skip, Exit::Skip { skipping: next, .. }) => {
                *next
            }
            (Flow::Jump(to), _) => {
                let to = target(to)?;
                if to.address <= from.address && known.is_decided {
                    path.unroll(to.address, from.address);
                }
                to
            }
            (Flow::Call(callee), _) if path.calls.len() < MOST_CALLS => {
                path.calls.push((from, known.depth));
                known.push(Value::of(node.end()));
                target(callee)?
            }
            (Flow::Return(kind @ (Return::Plain | Return::Skipping)), exit) => {
                let address = known.pop().number();
                path.calls.retain(|&(_, frame)| known.depth < frame);
                let pending = if kind == Return::Plain { Pending::None } else { Pending::Skip };
                match address {
                    Some(address) => self.place_at(address, pending),
                    None => {
                        let leaves = path.calls.is_empty() && matches!(exit, Exit::Return { .. });
                        return leaves.then_some(None);
                    }
                }
            }
            _ => return None,
        }))
    }
}

impl Path {
    /// Counts a pass of the loop between two addresses. Beyond the limit, passes share their points.
    fn unroll(&mut self, first: u16, last: u16) {
        let open_calls = self.calls.len();
        match self.loops.last_mut() {
            Some(it) if (it.open_calls, it.first, it.last) == (open_calls, first, last) => {
                it.passes = (it.passes + 1).min(MOST_PASSES);
            }
            _ => self.loops.push(Unrolled { open_calls, first, last, passes: 1 }),
        }
    }
}

/// A loop without those ways out of it that are long or may need the interpreter, which then
/// takes over at their starts.
pub fn without_long_exits(mut points: Vec<Point>) -> Vec<Point> {
    let (mut repeats, mut lengths) = (vec![false; points.len()], vec![0; points.len()]);
    for (index, point) in points.iter().enumerate().rev() {
        let each = point.edges.iter().map(|edge| match edge.to {
            To::Point(next) => (repeats[next], lengths[next]),
            To::Interpreter(_) => (false, usize::MAX),
            to => (to == To::Again, 0),
        });
        let both = each.reduce(|one, other| (one.0 || other.0, one.1.saturating_add(other.1)));
        (repeats[index], lengths[index]) = both
            .map_or((false, usize::MAX), |(repeats, length)| (repeats, length.saturating_add(1)));
    }
    let places: Vec<Place> = points.iter().map(|point| point.place).collect();
    for edge in points.iter_mut().flat_map(|point| &mut point.edges) {
        if let To::Point(next) = edge.to
            && !repeats[next]
            && lengths[next] > MOST_BEHIND_EXIT
        {
            edge.to = To::Interpreter(places[next]);
        }
    }
    in_order(points)
}

/// The points that the head reaches, in reverse post-order. An edge that would close a circle
/// goes to the interpreter.
fn in_order(mut points: Vec<Point>) -> Vec<Point> {
    let (mut is_seen, mut is_open) = (vec![false; points.len()], vec![false; points.len()]);
    let (mut stack, mut finished) = (vec![(0, 0)], Vec::new());
    (is_seen[0], is_open[0]) = (true, true);
    while let Some((index, edge)) = stack.pop() {
        let Some(to) = points[index].edges.get(edge).map(|edge| edge.to) else {
            is_open[index] = false;
            finished.push(index);
            continue;
        };
        stack.push((index, edge + 1));
        let To::Point(next) = to else { continue };
        if is_open[next] {
            points[index].edges[edge].to = To::Interpreter(points[next].place);
        } else if !is_seen[next] {
            (is_seen[next], is_open[next]) = (true, true);
            stack.push((next, 0));
        }
    }
    let mut positions = vec![0; points.len()];
    finished.iter().rev().enumerate().for_each(|(position, &index)| positions[index] = position);
    let mut kept: Vec<(usize, Point)> =
        points.into_iter().enumerate().filter(|&(index, _)| is_seen[index]).collect();
    kept.sort_by_key(|&(index, _)| positions[index]);
    for edge in kept.iter_mut().flat_map(|(_, point)| &mut point.edges) {
        if let To::Point(next) = &mut edge.to {
            *next = positions[*next];
        }
    }
    kept.into_iter().map(|(_, point)| point).collect()
}

impl Source<'_> {
    /// The instruction at a place, if a region can hold it: it touches only registers and memory.
    fn lifted(&self, place: Place) -> Option<Rc<Lifted>> {
        let lift = || {
            let step = self.steps.get(&place)?;
            if matches!(step.code.form, Form::Interpreted | Form::Alone(_) | Form::Halt) {
                return None;
            }
            let mut lifted = self.analysis.lifted(step.node)?;
            if !step.node.runs {
                lifted = Lifted { ops: Vec::new(), flow: Flow::Next, condition: None, ..lifted };
            }
            let file = self.analysis.processor.register_file();
            super::locals::can_hold(file, &lifted).then(|| Rc::new(lifted))
        };
        self.lifted.borrow_mut().entry(place).or_insert_with(lift).clone()
    }
}
