//! What a listing needs beyond its labels so that code can be inserted: the addresses that hide
//! in data and in single bytes, and the distances that must not change.

use std::collections::{BTreeMap, BTreeSet};

use romlift_runtime::isa::Field;

use super::guesses::{self, is_guess};
use super::layer::{Layer, Part};
use crate::discover::graph::{Exit, Node};
use crate::discover::{Analysis, TableKind};
use crate::input::project::Project;

/// The fewest entries of a table that only its looks suggest.
const SHORTEST_TABLE: usize = 3;
/// How far apart the data is that one such table leads to.
const SPREAD: u16 = 0x400;

/// The fewest calls of a routine from which the meaning of their arguments is guessed.
const FEWEST_CALLS: usize = 5;

/// What an operand or a byte of data stands for.
#[derive(Clone, Copy)]
pub enum Term {
    Word(u16),
    Low(u16),
    High(u16),
    /// The high byte with its top bit set, which the code takes off.
    Marked(u16),
    /// `(target - base) / scale`.
    Distance {
        target: u16,
        base: u16,
        scale: u16,
    },
}

pub enum Rule {
    /// The two addresses stay as far apart as they are.
    Rigid(u16, u16, &'static str),
    SamePage(u16, u16),
    Stays(u16, &'static str),
}

/// Of one layer.
#[derive(Default)]
pub struct Relocation {
    /// By the address of the byte, or of a word's first.
    pub terms: BTreeMap<u16, Term>,
    pub rules: Vec<Rule>,
    /// The addresses before which nothing may be inserted.
    pub ties: BTreeSet<u16>,
    /// What is taken for addresses only by its looks.
    pub guessed: Vec<String>,
    pub is_seen: BTreeSet<u16>,
}

/// The address whose low and high bytes are at these two.
fn joined(layer: &Layer, (low, high): (u16, u16)) -> Option<u16> {
    Some(u16::from_le_bytes([layer.cells.get(&low)?.byte, layer.cells.get(&high)?.byte]))
}

fn word(layer: &Layer, address: u16) -> Option<u16> {
    joined(layer, (address, address.checked_add(1)?))
}

fn is_data(layer: &Layer, address: u16) -> bool {
    layer.cells.get(&address).is_some_and(|cell| matches!(cell.part, Part::Data))
}

impl Relocation {
    /// Also turns the words that it finds to be pointers into such parts of `layer`.
    pub fn new(project: &Project, analysis: &Analysis, layer: &mut Layer) -> Self {
        let mut this = Self::default();
        // A profile's pointers have no bank.
        let is_fixed = |it: &(u16, u16)| layer.cells.get(&it.0).is_some_and(|it| it.bank.is_none());
        let profile = || project.profile.iter();
        let seen: Vec<(u16, u16)> =
            profile().flat_map(|it| it.pointers()).filter(is_fixed).collect();
        let pages: BTreeMap<u16, u16> =
            profile().flat_map(|it| it.pages()).filter(is_fixed).collect();
        let read = seen.iter().filter_map(|&halves| joined(layer, halves));
        guesses::release_false(project, analysis, layer, &Vec::from_iter(read));
        for (spot, table) in &project.hints.pointers {
            let is_here = layer.cells.get(&spot.address).is_some_and(|cell| {
                let bank = cell.bank.map(|it| &project.board.regions[usize::from(it)].name);
                spot.bank.is_none() && bank.is_none()
                    || spot.bank.is_some()
                        && spot.bank.as_deref() == layer.region.or(bank.map(String::as_str))
            });
            for index in (0..table.entries).filter(|_| is_here) {
                this.take_word(project, layer, spot.address + index * table.stride);
            }
        }
        for &(low, high) in &seen {
            let Some(target) = joined(layer, (low, high)) else { continue };
            let unmarked = target & 0x7FFF;
            match high.wrapping_sub(low) {
                1.. if !layer.cells.contains_key(&target)
                    && layer.cells.contains_key(&unmarked) =>
                {
                    this.take_bytes(
                        project,
                        layer,
                        [(low, Term::Low(unmarked)), (high, Term::Marked(unmarked))],
                    );
                }
                0 => this.rules.push(Rule::Stays(target & 0xFF00, "the code knows only its page")),
                1 => this.take_word(project, layer, low),
                _ => this.take_bytes(
                    project,
                    layer,
                    [(low, Term::Low(target)), (high, Term::High(target))],
                ),
            }
        }
        this.rules.extend(
            pages
                .into_iter()
                .filter(|it| it.0 < it.1)
                .map(|(first, last)| Rule::SamePage(first, last)),
        );
        this.find_tables(layer, &seen);
        this.find_offsets(analysis, layer);
        this.find_inline_distances(layer);
        this.find_rigid_code(layer);
        this.find_ties(layer);
        this
    }

    /// The addresses of the single bytes that depend on addresses.
    pub fn bytes(&self) -> BTreeSet<u16> {
        self.terms
            .iter()
            .filter(|(_, term)| !matches!(term, Term::Word(_)))
            .map(|(&at, _)| at)
            .collect()
    }

    fn take_bytes(&mut self, project: &Project, layer: &mut Layer, terms: [(u16, Term); 2]) {
        for (address, term) in terms {
            let start = layer.start_of(address).filter(|&start| is_guess(project, layer, start));
            start.into_iter().for_each(|start| layer.release(start));
            self.terms.insert(address, term);
        }
    }

    fn take_word(&mut self, project: &Project, layer: &mut Layer, address: u16) {
        let (Some(target), Some(start)) = (word(layer, address), layer.start_of(address)) else {
            return;
        };
        self.is_seen.insert(start);
        match &layer.cells[&start].part {
            Part::Pointer(_) if start == address => return,
            Part::Instruction(it)
                if start != address
                    && start + u16::from(it.form.length) - 2 == address
                    && it.form.fields.iter().any(|it| it.length() == 2) =>
            {
                self.terms.extend(
                    it.form.fields.contains(&Field::Word).then_some((address, Term::Word(target))),
                );
                return;
            }
            _ => {}
        }
        // A guess at code gives way.
        let starts: Vec<u16> =
            [address, address + 1].into_iter().filter_map(|at| layer.start_of(at)).collect();
        if starts.iter().all(|&start| is_guess(project, layer, start)) {
            starts.into_iter().for_each(|start| layer.release(start));
            layer.claim(address, 2, Part::Pointer(target));
        }
    }

    /// A table begins where an instruction points, and goes on around any entry that a run used.
    fn find_tables(&mut self, layer: &mut Layer, seen: &[(u16, u16)]) {
        let operands =
            layer.instructions().flat_map(|(.., it)| it.form.fields.iter().zip(&it.values));
        let named: BTreeSet<u16> =
            operands.filter(|(field, _)| field.length() == 2).map(|(_, &value)| value).collect();
        let is_pointer =
            |at: &u16| matches!(layer.cells.get(at).map(|it| &it.part), Some(Part::Pointer(_)));
        let used: Vec<u16> = seen.iter().map(|it| it.0).filter(is_pointer).collect();
        for (start, step) in
            used.iter().flat_map(|&at| [(at, 2), (at, -2)]).chain(named.iter().map(|&at| (at, 0)))
        {
            let Some(model) = word(layer, start) else { continue };
            let is_code = |at: u16| {
                layer.cells.get(&at).is_some_and(|it| matches!(it.part, Part::Instruction(_)))
            };
            let (mut entries, mut last) = (Vec::new(), model);
            let mut at = start.wrapping_add_signed(step);
            while let Some(target) =
                word(layer, at).filter(|_| is_data(layer, at) && is_data(layer, at + 1))
            {
                let is_like = if is_code(model) {
                    is_code(target)
                } else {
                    is_data(layer, target) && target.abs_diff(last) < SPREAD
                };
                let is_new_table =
                    at != start && named.contains(&if step < 0 { at + 2 } else { at });
                let is_reached =
                    entries.iter().any(|&(_, target)| target == at || target == at + 1);
                if !is_like
                    || target < 0x100
                    || is_new_table
                    || is_reached
                    || layer.is_in_fill(target)
                {
                    break;
                }
                entries.push((at, target));
                (at, last) = (at.wrapping_add_signed(if step < 0 { -2 } else { 2 }), target);
            }
            if step == 0 {
                // Numbers rise evenly or lead anywhere; pointers lead to code, or to data nearby.
                let targets: BTreeSet<u16> = entries.iter().map(|it| it.1).collect();
                let is_near = targets.iter().any(|target| target.abs_diff(start) < SPREAD);
                let is_whole = named.contains(&at) || targets.contains(&at) || !is_data(layer, at);
                if targets.len() < SHORTEST_TABLE || !is_whole || !(is_near || is_code(model)) {
                    continue;
                }
                self.guessed
                    .push(format!("{start:04X}  {} words are taken for pointers", entries.len()));
            }
            entries.into_iter().for_each(|(at, target)| layer.claim(at, 2, Part::Pointer(target)));
        }
    }

    /// Tables of bytes that a jump adds to a base.
    fn find_offsets(&mut self, analysis: &Analysis, layer: &Layer) {
        for table in analysis.tables.iter().filter(|it| it.kind == TableKind::Offsets) {
            let first = table.entry_addresses().next();
            if first.is_none_or(|at| layer.find(analysis, table.bank, at) != Some(at)) {
                continue;
            }
            let site = table.site.and_then(|site| analysis.graph.nodes.get(&site));
            let Some(Exit::Computed(targets)) = site.map(|node| &node.exit) else { continue };
            let targets: BTreeSet<u16> = targets.places.iter().map(|place| place.address).collect();
            let entries = table
                .entry_addresses()
                .filter_map(|at| Some((at, u16::from(layer.cells.get(&at)?.byte))));
            let entries: Vec<(u16, u16)> = entries.collect();
            // A run has shown them to be halves of addresses.
            if entries.iter().any(|it| self.terms.contains_key(&it.0)) {
                continue;
            }
            let (Some(&lowest), Some(least)) =
                (targets.first(), entries.iter().map(|it| it.1).min())
            else {
                continue;
            };
            for scale in [1, 2] {
                let base = lowest.wrapping_sub(least * scale);
                let target = |offset: u16| base.wrapping_add(offset * scale);
                if entries.iter().all(|it| targets.contains(&target(it.1))) {
                    // With no base but a page, the byte is the low half of its target.
                    let is_low = scale == 1 && base.is_multiple_of(0x100);
                    let term = |target| {
                        if is_low {
                            Term::Low(target)
                        } else {
                            Term::Distance { target, base, scale }
                        }
                    };
                    self.terms
                        .extend(entries.iter().map(|&(at, offset)| (at, term(target(offset)))));
                    self.rules.extend(
                        targets.last().filter(|_| is_low).map(|&last| Rule::SamePage(lowest, last)),
                    );
                    break;
                }
            }
        }
    }

    /// A byte behind each call of a routine may say how much code to pass over on its return.
    fn find_inline_distances(&mut self, layer: &Layer) {
        let mut calls: BTreeMap<u16, Vec<u16>> = BTreeMap::new();
        for node in layer.instructions().filter_map(|(_, cell, _)| cell.nodes.first()) {
            if let Some(callee) = node.direct_callee().filter(|_| is_data(layer, node.end())) {
                calls.entry(callee.address).or_default().push(node.end());
            }
        }
        for (callee, ends) in calls.into_iter().filter(|(_, ends)| ends.len() >= FEWEST_CALLS) {
            let are_data =
                |&offset: &u16| ends.iter().all(|end| is_data(layer, end.wrapping_add(offset)));
            let length = (0..4).take_while(are_data).count() as u16;
            for offset in 0..length {
                let leap = |end: &u16| {
                    let (at, base) = (end.wrapping_add(offset), end.wrapping_add(length));
                    (at, base, base.wrapping_add(layer.cells[&at].byte.into()))
                };
                let leaps: Vec<(u16, u16, u16)> = ends.iter().map(leap).collect();
                let parts = || leaps.iter().map(|it| layer.cells.get(&it.2).map(|cell| &cell.part));
                let in_code = parts().filter(|it| matches!(it, Some(Part::Instruction(_)))).count();
                if 3 * in_code >= 2 * leaps.len()
                    && parts().all(|it| matches!(it, Some(Part::Instruction(_) | Part::Data)))
                    && leaps
                        .iter()
                        .any(|it| it.2.wrapping_sub(it.1) != leaps[0].2.wrapping_sub(leaps[0].1))
                {
                    self.guessed.push(format!(
                        "{callee:04X}  a byte behind each call is taken for a distance"
                    ));
                    let term =
                        |&(at, base, target)| (at, Term::Distance { target, base, scale: 1 });
                    self.terms.extend(leaps.iter().map(term));
                }
            }
        }
    }

    /// An inserted instruction would be skipped in another's stead, end a chain of overlays, or
    /// be taken for arguments.
    fn find_ties(&mut self, layer: &Layer) {
        for (&address, cell) in &layer.cells {
            let behind = |length: u8| address.wrapping_add(length.into());
            if cell.nodes.iter().any(|node| !node.runs) {
                self.ties.insert(address);
            }
            let takes_arguments = |node: &&Node| {
                let Exit::Call(call) = &node.exit else { return false };
                call.continuations.iter().any(|it| it.address != node.end())
            };
            let calls = cell.nodes.iter().copied().filter(takes_arguments);
            self.ties.extend(calls.map(|it| behind(it.length)));
            match &cell.part {
                Part::Instruction(it) if it.form.mnemonic == "TABLE" => {
                    self.ties.extend([2, 3].map(behind));
                }
                // Its opcode and its target are on two lines.
                Part::Instruction(it) if it.form.duplicate => _ = self.ties.insert(behind(1)),
                Part::Overlapped(it) => self.ties.extend((1..it.form.length).map(behind)),
                _ => {}
            }
        }
        let is_inside =
            |at: &u16| [*at, at.wrapping_sub(1)].iter().all(|it| layer.cells.contains_key(it));
        self.ties.retain(is_inside);
    }

    fn find_rigid_code(&mut self, layer: &Layer) {
        for (&address, cell) in &layer.cells {
            match &cell.part {
                Part::Instruction(it) if it.form.mnemonic == "TABLE" => {
                    self.rules.push(Rule::Rigid(
                        address,
                        address.wrapping_add(3),
                        "TABLE reads from behind the next byte",
                    ));
                }
                Part::Overlapped(it) => {
                    let last = address.wrapping_add(u16::from(it.form.length) - 1);
                    self.rules.push(Rule::Rigid(
                        address,
                        last,
                        "one instruction overlaps the next",
                    ));
                }
                _ => {}
            }
            for node in &cell.nodes {
                let Exit::Computed(targets) = &node.exit else { continue };
                let targets: BTreeSet<u16> =
                    targets.places.iter().map(|place| place.address).collect();
                let targets = Vec::from_iter(targets);
                if let [first, second, .., last] = targets[..]
                    && targets.windows(2).all(|pair| pair[1] - pair[0] == second - first)
                    && !layer.cells.values().any(|it| matches!(it.part, Part::Pointer(to) if to == second))
                    && !self.terms.values().any(|it| matches!(it, Term::Distance { target, .. } | Term::Low(target) if *target == second))
                {
                    self.rules.push(Rule::Rigid(first, last, "a jump computes its way into these"));
                }
            }
        }
    }
}
