//! Puts into words what [`Relocation`] found, with labels from any layer.

use std::collections::{BTreeMap, BTreeSet};

use romlift_runtime::isa::{Field, hex};

use super::labels::Labels;
use super::layer::{Layer, Part};
use super::relocation::{Relocation, Rule, Term};

/// A layer's index, and an address in it.
type Spot = (usize, u16);

#[derive(Default)]
pub struct Spelling {
    /// Those that the listing does not have anyway.
    pub labels: BTreeMap<Spot, String>,
    pub terms: BTreeMap<Spot, String>,
    pub ties: BTreeSet<Spot>,
    /// Each condition that must not hold, with its message.
    pub checks: BTreeSet<(String, String)>,
    pub doubts: Vec<String>,
}

struct Speller<'a> {
    layers: &'a [Layer<'a>],
    labels: &'a Labels<'a>,
    spelling: Spelling,
}

/// `relocations` has one for each layer.
pub fn spell<'a>(
    relocations: &[Relocation],
    layers: &'a [Layer<'a>],
    labels: &'a Labels<'a>,
) -> Spelling {
    let mut speller = Speller { layers, labels, spelling: Spelling::default() };
    for (index, relocation) in relocations.iter().enumerate() {
        for (&address, &term) in &relocation.terms {
            let text = speller.term(index, term);
            speller.spelling.terms.insert((index, address), text);
        }
        speller.spelling.ties.extend(relocation.ties.iter().map(|&address| (index, address)));
        relocation.rules.iter().for_each(|rule| speller.check(index, rule));
        speller.pin_shared_addresses(index);
        speller.list_doubts(index, relocation);
    }
    speller.spelling
}

impl Speller<'_> {
    /// An address as code in a layer sees it.
    fn name(&mut self, from: usize, address: u16) -> String {
        let holder = self.labels.holder(from, address);
        let spot = holder.and_then(|index| Some((index, self.layers[index].start_of(address)?)));
        let Some((index, start)) = spot else { return hex(address, 4) };
        let label = self.labels.label(index, start).map(str::to_owned).unwrap_or_else(|| {
            let layer = if index == 0 { String::new() } else { format!("_{index}") };
            let added = self.spelling.labels.entry((index, start));
            added.or_insert(format!("ref_{start:04x}{layer}")).clone()
        });
        if start == address { label } else { format!("({label}+{})", address - start) }
    }

    fn in_bank(&self, index: usize) -> String {
        let is_awkward = |it: char| it.is_control() || it == '\'';
        let region = self.layers[index].region;
        region.map_or(String::new(), |it| format!(" in {}", it.replace(is_awkward, " ")))
    }

    fn term(&mut self, index: usize, term: Term) -> String {
        let mut name = |address| self.name(index, address);
        match term {
            Term::Word(target) => name(target),
            Term::Low(target) => format!("LOW {}", name(target)),
            Term::High(target) => format!("HIGH {}", name(target)),
            Term::Marked(target) => format!("80H+HIGH {}", name(target)),
            Term::Distance { target, base, scale: 1 } => format!("{}-{}", name(target), name(base)),
            Term::Distance { target, base, scale } => {
                format!("({}-{})/{scale}", name(target), name(base))
            }
        }
    }

    fn check(&mut self, index: usize, rule: &Rule) {
        let bank = self.in_bank(index);
        let mut name = |address| self.name(index, address);
        let check = match *rule {
            Rule::Rigid(first, last, why) => (
                format!("{}-{} NE {}", name(last), name(first), last.wrapping_sub(first)),
                format!("nothing may be inserted in {first:04X}-{last:04X}{bank}: {why}"),
            ),
            Rule::SamePage(first, last) => (
                format!("(HIGH {}) NE (HIGH {})", name(first), name(last)),
                format!(
                    "{first:04X}-{last:04X}{bank} must stay in one page, as only the low byte of its address changes"
                ),
            ),
            Rule::Stays(address, why) => (
                format!("{} NE {}", name(address), hex(address, 4)),
                format!("{address:04X}{bank} must stay where it is, as {why}"),
            ),
        };
        self.spelling.checks.insert(check);
    }

    /// An address that several banks have is a number, or one bank's label. So whatever this layer
    /// reaches there in another bank cannot move.
    fn pin_shared_addresses(&mut self, index: usize) {
        let (layers, labels) = (self.layers, self.labels);
        let mut pins: BTreeSet<Spot> = BTreeSet::new();
        for cell in layers[index].cells.values() {
            let places = cell.nodes.iter().flat_map(|it| [it.successors(), it.callees().to_vec()]);
            for place in places.flatten().filter(|it| it.bank.is_some()) {
                let Some(reached) = labels.find(place.bank, place.address) else { continue };
                let holder = labels.holder(index, reached.1);
                if holder != Some(reached.0) {
                    pins.extend(holder.map(|it| (it, reached.1)).into_iter().chain([reached]));
                }
            }
            let named = match &cell.part {
                Part::Pointer(target) => Some(*target),
                Part::Instruction(it) => {
                    let mut operands = it.form.fields.iter().zip(&it.values);
                    let is_address = |it: &Field| matches!(it, Field::Address | Field::Target);
                    operands.find(|it| is_address(it.0)).map(|it| *it.1)
                }
                _ => None,
            };
            if let Some(address) = named.filter(|&it| labels.holder(index, it).is_none()) {
                let holders =
                    (0..layers.len()).filter(|&it| layers[it].cells.contains_key(&address));
                pins.extend(holders.map(|holder| (holder, address)));
            }
        }
        for (holder, address) in pins {
            self.check(holder, &Rule::Stays(address, "several banks share that address"));
        }
    }

    fn list_doubts(&mut self, index: usize, relocation: &Relocation) {
        let mut doubts = relocation.guessed.clone();
        let unseen = self.layers[index].instructions();
        for (address, _, decoded) in unseen.filter(|it| !relocation.is_seen.contains(&it.0)) {
            if let (Some(Field::Word), Some(&value @ 0x100..)) =
                (decoded.form.fields.last(), decoded.values.last())
                && self.layers.iter().any(|layer| layer.cells.contains_key(&value))
                && self.labels.operand(index, address).is_none()
            {
                doubts.push(format!("{address:04X}  {decoded} is taken for a number"));
            }
        }
        doubts.sort();
        let bank = self.in_bank(index);
        self.spelling.doubts.extend(doubts.into_iter().map(|doubt| doubt + &bank));
        if self.layers[index].cells.values().any(|cell| cell.bank.is_some()) {
            let doubt = format!("Any data{bank}: a profile cannot find pointers in a switched ROM");
            self.spelling.doubts.push(doubt);
        }
    }
}
