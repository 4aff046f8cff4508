//! Takes back the guesses at code that lie over data.
//!
//! Such a guess costs a translation nothing. In a listing its operands would follow their labels
//! when code moves, and so change the data.

use std::collections::BTreeSet;

use super::layer::{Cell, Layer, Part};
use super::{ANY_PADDING, data};
use crate::discover::Analysis;
use crate::discover::graph::{Exit, Node, Origin, Place};
use crate::input::project::Project;

/// Code often has fewer printable bytes in a row.
const SHORTEST_TEXT: usize = 6;

fn has_run(project: &Project, cell: &Cell) -> bool {
    project.profile.as_ref().is_some_and(|it| it.covers(cell.address, cell.bank))
}

/// Whether the part at an address is data, or code that neither a proof nor a run has reached.
pub fn is_guess(project: &Project, layer: &Layer, start: u16) -> bool {
    let cell = &layer.cells[&start];
    !has_run(project, cell) && cell.nodes.iter().all(|node| node.origin >= Origin::Likely)
}

/// Turns into data the guesses that lie in text or padding, or begin where a run read. With them
/// go those that must lead there, and those that only they lead to.
pub fn release_false(project: &Project, analysis: &Analysis, layer: &mut Layer, read: &[u16]) {
    let find = |layer: &Layer, place: &Place| layer.find(analysis, place.bank, place.address);
    let roots: BTreeSet<u16> =
        analysis.graph.roots.iter().filter_map(|root| find(layer, &root.place)).collect();
    let is_guessed_root = |at: &u16| roots.contains(at) && is_guess(project, layer, *at);
    let mut data: BTreeSet<u16> = read.iter().copied().filter(is_guessed_root).collect();
    data.extend(padding(project, layer).into_iter().chain(texts(project, layer)));

    let is_code = |at: &u16| !layer.cells[at].nodes.is_empty();
    let starts: Vec<u16> =
        data.iter().filter_map(|&at| layer.start_of(at)).filter(is_code).collect();
    let guesses = layer.cells.keys().copied().filter(is_code);
    let guesses: BTreeSet<u16> = guesses.filter(|&at| is_guess(project, layer, at)).collect();
    data.extend(starts);
    loop {
        let known = data.len();
        for &at in guesses.iter().rev() {
            let mut places = layer.cells[&at].nodes.iter().flat_map(|node| certain_places(node));
            if places.any(|place| find(layer, &place).is_some_and(|to| data.contains(&to))) {
                data.insert(at);
            }
        }
        if data.len() == known {
            break;
        }
    }

    let mut work: Vec<Place> = analysis.graph.roots.iter().map(|root| root.place).collect();
    let sure = layer.cells.values().filter(|cell| !guesses.contains(&cell.address));
    work.extend(sure.flat_map(|cell| &cell.nodes).map(|node| node.place));
    let (mut seen, mut reached) = (BTreeSet::new(), BTreeSet::new());
    while let Some(place) = work.pop() {
        let at = find(layer, &place);
        let is_live = !at.is_some_and(|at| data.contains(&at)) && seen.insert(place);
        if let Some(node) = analysis.graph.nodes.get(&place).filter(|_| is_live) {
            reached.extend(at);
            work.extend(node.successors().iter().chain(node.callees()));
        }
    }
    let has_code = |at: &&u16| layer.cells.get(at).is_some_and(|cell| !cell.nodes.is_empty());
    let lost = guesses.difference(&reached).chain(data.iter().filter(has_code));
    for at in Vec::from_iter(lost.copied()) {
        layer.release(at);
    }
}

/// Where an instruction leads if it is code. A skip or a call may only seem to come back.
fn certain_places(node: &Node) -> Vec<Place> {
    match node.exit {
        _ if !node.runs => Vec::new(),
        Exit::Next(to) | Exit::Jump(to) | Exit::Skip { not_skipping: to, .. } => vec![to],
        Exit::Branch { taken, not_taken } => vec![taken, not_taken],
        _ => Vec::from_iter(node.direct_callee()),
    }
}

/// Even proven code may run on into padding, by a skip that never happens.
fn padding(project: &Project, layer: &Layer) -> Vec<u16> {
    let cells: Vec<&Cell> = layer.cells.values().collect();
    let fills =
        cells.chunk_by(|a, b| a.byte == b.byte && !has_run(project, a) && !has_run(project, b));
    let cells = fills.filter(|run| run.len() >= ANY_PADDING).flatten();
    let is_own = |cell: &&&Cell| matches!(cell.part, Part::Data | Part::Instruction(_));
    cells.filter(is_own).map(|cell| cell.address).collect()
}

fn texts(project: &Project, layer: &Layer) -> Vec<u16> {
    let is_open = |cell: &Cell| {
        let start = layer.start_of(cell.address).unwrap_or(cell.address);
        data::is_plain(cell.byte)
            && !matches!(layer.cells[&start].part, Part::Pointer(_))
            && is_guess(project, layer, start)
    };
    let cells: Vec<&Cell> = layer.cells.values().filter(|cell| is_open(cell)).collect();
    let is_text = |run: &&[&Cell]| {
        data::text_length(&Vec::from_iter(run.iter().map(|cell| cell.byte))) >= SHORTEST_TEXT
    };
    let runs = cells.chunk_by(|a, b| b.address - a.address == 1).filter(is_text);
    runs.flatten().map(|cell| cell.address).collect()
}
