//! Hot regions: loops and routines that are translated a second time, from the IR, for speed.
//!
//! A region is one pass from its head, with its calls inlined and its short counted loops
//! unrolled. The blocks try it at that head, and run themselves whenever it cannot.

mod explore;
mod instruction;
mod known;
mod locals;
mod write;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::format_ident;
use romlift_runtime::Profile;

use super::lower::MemoryModel;
use super::structure::{Function, Statement, Steps, first_block, is_delay};
use crate::discover::Analysis;
use crate::discover::graph::{Origin, Place};
use crate::ir::{Flow, Lifted, Op, Register};
use explore::{Point, To, explore, without_long_exits};

/// The points of all regions together, which bounds the time that they add to a build.
const POINT_BUDGET: usize = 3000;
/// The runtime has a mark for this many regions.
const MOST_REGIONS: usize = 0x400;
/// The checks of blocks that a loop's pass, and a routine, must save to repay a region's start.
const LEAST_SAVED: [usize; 2] = [2, 6];
/// The tries that a region declines for each state that it has left to the interpreter.
const REST: u8 = 4;

/// Which regions are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regions {
    /// Those that promise the most for their size.
    Promising,
    /// Every one that can be, however little it gains. This is for tests.
    Everywhere,
}

/// What regions are made from.
pub(crate) struct Source<'a> {
    analysis: &'a Analysis,
    memory: &'a MemoryModel<'a>,
    steps: &'a Steps<'a>,
    /// Where functions start.
    entries: BTreeSet<Place>,
    lifted: RefCell<BTreeMap<Place, Option<Rc<Lifted>>>>,
}

/// Where the blocks can hand over to a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site {
    head: Place,
    /// Where the code behind the loop starts.
    behind: Option<Place>,
    /// It is a function's start and no loop's, so the region goes on where the function jumps to.
    follows_jumps: bool,
}

impl Site {
    pub fn of_function(entry: Place) -> Self {
        Self { head: entry, behind: None, follows_jumps: true }
    }

    /// That of the loop with which some statements begin.
    pub fn of_loop(statements: &[Statement]) -> Option<Self> {
        let behind = first_block(&statements[1..]);
        Some(Self { head: first_block(statements)?, behind, follows_jumps: false })
    }

    pub fn has_code_behind(self) -> bool {
        self.behind.is_some()
    }
}

pub(crate) struct Region {
    pub site: Site,
    pub name: Ident,
    points: Vec<Point>,
    rest: u8,
}

impl<'a> Source<'a> {
    pub fn new(
        analysis: &'a Analysis,
        memory: &'a MemoryModel,
        steps: &'a Steps,
        functions: &[Function],
    ) -> Self {
        let entries = functions.iter().map(|function| function.entry).collect();
        Self { analysis, memory, steps, entries, lifted: RefCell::default() }
    }

    /// The register with the working page, and the page that a region from here assumes.
    fn page(&self, head: Place) -> Option<(Register, u8)> {
        let register = self.analysis.processor.register_file().pages.first()?;
        Some((*register, self.steps.get(&head)?.node.working_page?))
    }

    /// The regions to write, in order of address.
    pub fn choose(
        &self,
        functions: &[Function],
        which: Regions,
        profile: Option<&Profile>,
    ) -> Vec<Region> {
        let heat = |place: Place| profile.map_or(0, |profile| profile.heat(place.address));
        let mut sites = BTreeSet::new();
        let is_hot = |function: &Function| function.blocks.keys().any(|&place| heat(place) != 0);
        for function in functions.iter().filter(|it| it.origin <= Origin::Likely || is_hot(it)) {
            if !matches!(function.body.first(), Some(Statement::Loop(..))) {
                sites.insert(Site::of_function(function.entry));
            }
            add_loops(function, &function.body, &mut sites);
        }
        let region = |site: Site| {
            let (mut points, name) = (explore(self, site)?, format_ident!("region"));
            if which == Regions::Everywhere {
                return Some(Region { site, name, points, rest: 0 });
            }
            if edges(&points).any(|to| to == To::Again) && !is_whole(&points) {
                points = without_long_exits(points);
            }
            is_promising(&points).then_some(Region { site, name, points, rest: REST })
        };
        let mut regions: Vec<Region> = sites.into_iter().filter_map(region).collect();
        if which == Regions::Promising {
            regions.sort_by_cached_key(|region| {
                let (cost, heat) = (cost(&region.points), own_heat(&region.points, heat));
                ((1000 * cost).checked_div(heat).unwrap_or(usize::MAX), cost)
            });
            let mut budget = POINT_BUDGET;
            regions.retain(|it| {
                budget.checked_sub(it.points.len()).map(|left| budget = left).is_some()
            });
        }
        regions.truncate(MOST_REGIONS);
        regions.sort_by_key(|region| region.site);
        let mut names: BTreeMap<String, usize> = BTreeMap::new();
        for region in &mut regions {
            let kind = if region.site.follows_jumps { "routine" } else { "loop" };
            let name = format!("{kind}_{:04x}", region.site.head.address);
            region.name =
                match *names.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
                    1 => format_ident!("{name}"),
                    uses => format_ident!("{name}_{uses}"),
                };
        }
        regions
    }

    /// The function for the region with this number.
    pub fn write(&self, region: &Region, number: u16) -> TokenStream {
        write::function(self, region, number)
    }
}

fn add_loops(function: &Function, statements: &[Statement], sites: &mut BTreeSet<Site>) {
    for (index, statement) in statements.iter().enumerate() {
        match statement {
            Statement::Loop(.., body) => {
                // The blocks pass over a delay loop at once.
                let site = Site::of_loop(&statements[index..]);
                sites.extend(site.filter(|site| {
                    let block = &function.blocks[&site.head];
                    super::structure::counter(block).is_none() || !is_delay(block)
                }));
                add_loops(function, body, sites);
            }
            Statement::Labelled(_, body) => add_loops(function, body, sites),
            Statement::If(_, yes, no) => {
                [yes, no].into_iter().for_each(|it| add_loops(function, it, sites))
            }
            Statement::Match(_, arms) => {
                arms.iter().for_each(|arm| add_loops(function, arm, sites))
            }
            _ => {}
        }
    }
}

impl Region {
    /// The place of each instruction that it stands for, some of them more than once.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.points.iter().map(|point| point.place)
    }

    /// For a loop inside a function: its head, and where the code behind it starts.
    pub fn inner_loop(&self, source: &Source) -> Option<[Place; 2]> {
        let Site { head, behind, .. } = self.site;
        (!source.entries.contains(&head)).then_some([head, behind.unwrap_or(head)])
    }

    /// The states of its longest pass.
    fn states(&self) -> u32 {
        let mut longest = vec![0; self.points.len()];
        for (index, point) in self.points.iter().enumerate().rev() {
            let each = point.edges.iter().map(|edge| {
                u32::from(edge.states)
                    + if let To::Point(next) = edge.to { longest[next] } else { 0 }
            });
            longest[index] = each.max().unwrap_or(0);
        }
        // Even a region that gives up at once must wait while the deadline is due.
        longest[0].max(1)
    }
}

fn edges(points: &[Point]) -> impl Iterator<Item = To> {
    points.iter().flat_map(|point| &point.edges).map(|edge| edge.to)
}

/// Whether the interpreter is needed only when a guard fails.
fn is_whole(points: &[Point]) -> bool {
    points.iter().all(|point| !point.edges.is_empty())
        && edges(points).all(|to| !matches!(to, To::Interpreter(_)))
}

/// Whether a region would save more than its start costs. A loop may have ways out that need the
/// interpreter, if it has another.
fn is_promising(points: &[Point]) -> bool {
    let is_loop = edges(points).any(|to| to == To::Again);
    let can_end = edges(points).any(|to| matches!(to, To::Behind | To::Jump(_) | To::Caller));
    let checks = points.iter().map(|point| match point.lifted.flow {
        Flow::Call(_) => 3,
        _ if point.lifted.ops.iter().any(|op| matches!(op, Op::Push(_))) => 1,
        _ => usize::from(point.lifted.condition.is_some()),
    });
    (is_whole(points) || is_loop && can_end)
        && checks.sum::<usize>() >= LEAST_SAVED[usize::from(!is_loop)]
}

/// A region's size, weighed by how unlikely its shape makes it that it runs often.
fn cost(points: &[Point]) -> usize {
    let is_loop = edges(points).any(|to| to == To::Again);
    points.len()
        * if is_loop && is_whole(points) {
            1
        } else if is_loop {
            6
        } else {
            3
        }
}

/// The share of a run that a region took without its callees, which may be hot for other callers.
fn own_heat(points: &[Point], heat: impl Fn(Place) -> u16) -> usize {
    let own = points.iter().filter(|point| !point.is_in_callee());
    let spots: BTreeMap<u16, u16> =
        own.map(|point| (point.place.address / Profile::SPOT, heat(point.place))).collect();
    spots.into_values().map(usize::from).sum()
}
