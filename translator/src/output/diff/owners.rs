//! Which routine each instruction belongs to, and which instructions can only move together.

use std::collections::BTreeMap;

use crate::discover::Analysis;
use crate::discover::graph::{Exit, Origin, Place, Root, RootKind};
use crate::output::disasm::{Cell, Layer};

/// The routine that an instruction belongs to.
#[derive(Clone, Copy)]
pub(super) struct Owner<'a> {
    pub entry: u16,
    pub name: &'a str,
    pub is_sure: bool,
    pub falls_through: bool,
}

pub(super) fn owners<'a>(
    layer: Option<&Layer>,
    analysis: &'a Analysis,
) -> BTreeMap<u16, Owner<'a>> {
    let routines = analysis.routines.values();
    let routine_of: BTreeMap<Place, _> =
        routines.flat_map(|it| it.places.iter().map(move |&place| (place, it))).collect();
    let is_handler =
        |it: &Root| matches!(it.kind, RootKind::Interrupt(_)) && it.origin == Origin::Proven;
    let can_wake = analysis.graph.roots.iter().any(is_handler);
    let owner = |(address, cell, _): (u16, &Cell, _)| {
        let node = cell.nodes.iter().min_by_key(|node| (node.origin, !node.runs))?;
        let routine = routine_of.get(&node.place)?;
        let entry = layer?.find(analysis, routine.entry.bank, routine.entry.address)?;
        let mut nodes =
            cell.nodes.iter().filter(|it| can_wake || !matches!(it.exit, Exit::Halt(_)));
        let falls_through = nodes.any(|it| it.successors().iter().any(|to| to.address == it.end()));
        Some((
            address,
            Owner {
                entry,
                name: &routine.name,
                is_sure: routine.origin <= Origin::Likely,
                falls_through,
            },
        ))
    };
    layer.iter().flat_map(|layer| layer.instructions()).filter_map(owner).collect()
}

/// The length of each piece, by its address. A piece ends before data, and where another routine
/// begins that it does not run into.
pub(super) fn pieces(layer: Option<&Layer>, owners: &BTreeMap<u16, Owner>) -> BTreeMap<u16, usize> {
    let mut pieces: Vec<(u16, usize)> = Vec::new();
    let mut last: Option<&Owner> = None;
    for (address, _, decoded) in layer.iter().flat_map(|layer| layer.instructions()) {
        let (owner, length) = (owners.get(&address), usize::from(decoded.form.length));
        let goes_on = last.zip(owner).is_some_and(|(a, b)| a.falls_through || a.entry == b.entry);
        match pieces.last_mut() {
            Some((start, own)) if goes_on && usize::from(*start) + *own == usize::from(address) => {
                *own += length;
            }
            _ => pieces.push((address, length)),
        }
        last = owner;
    }
    pieces.into_iter().collect()
}
