//! Gives a name to each address that the listing mentions.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use romlift_runtime::isa::{Decoded, Field, hex};
use romlift_runtime::{Board, Cpu};

use super::layer::{Cell, Layer, Part};
use super::pointers::{Pointers, Use};
use crate::asm::is_free_name;
use crate::discover::graph::Origin;
use crate::discover::{Analysis, Storage};
use crate::ir::Op;

/// Below this, a constant is far more often a number than an address.
const SMALL: u16 = 0x100;

pub struct Labels<'a> {
    layers: &'a [Layer<'a>],
    analysis: &'a Analysis,
    cpu: Cpu,
    pointers: RefCell<Pointers<'a>>,
    /// By layer and address.
    labels: BTreeMap<(usize, u16), String>,
    /// The names of addresses that the image has no byte for.
    pub equates: BTreeMap<u16, String>,
    /// The text of each operand that names an address, by the layer and address of its line.
    operands: BTreeMap<(usize, u16), String>,
    /// In upper case, as the assembler compares them.
    taken: HashSet<String>,
}

impl<'a> Labels<'a> {
    pub fn new(
        layers: &'a [Layer<'a>],
        analysis: &'a Analysis,
        board: &'a Board,
        start: Option<u16>,
    ) -> Self {
        let (labels, equates, operands, taken) = Default::default();
        let pointers = RefCell::new(Pointers::new(board, &analysis.code));
        let mut this =
            Self { layers, analysis, cpu: board.cpu, pointers, labels, equates, operands, taken };
        // The user's names come first, so that they are the ones that keep their spelling.
        let mut symbols: Vec<_> = analysis.symbols.iter().collect();
        symbols.sort_by_key(|(.., symbol)| !symbol.is_users);
        let hidden: BTreeSet<_> =
            analysis.routines.keys().map(|entry| (entry.bank, entry.address)).collect();
        for (bank, address, symbol) in symbols {
            let Some(line) = this.find(bank, address) else { continue };
            let cell = &layers[line.0].cells[&line.1];
            let is_shown = match cell.part {
                Part::Inside(_) => false,
                // A guessed routine that is shown as data has no use for its name.
                Part::Data => symbol.is_users || !hidden.contains(&(bank, address)),
                // Behind a mirror, code is named for where it is known to run.
                _ => {
                    symbol.is_users
                        || cell.nodes.is_empty()
                        || cell.runs_at_distance(address.wrapping_sub(line.1))
                }
            };
            if is_shown && !this.labels.contains_key(&line) {
                let name = this.unique(&symbol.name);
                this.labels.insert(line, name);
            }
        }
        for (index, layer) in layers.iter().enumerate() {
            for (&address, cell) in &layer.cells {
                if let Some(text) = this.reference(index, cell) {
                    this.operands.insert((index, address), text);
                }
            }
        }
        if let Some(start) = start.filter(|_| !layers.is_empty()) {
            this.name(0, None, start);
        }
        this
    }

    pub fn label(&self, layer: usize, address: u16) -> Option<&str> {
        self.labels.get(&(layer, address)).map(String::as_str)
    }

    /// The name in the line at this address, which has at most one operand that is an address.
    pub fn operand(&self, layer: usize, address: u16) -> Option<&str> {
        self.operands.get(&(layer, address)).map(String::as_str)
    }

    /// The label of a place in the analysis.
    pub fn at(&self, bank: Option<u8>, address: u16) -> Option<&str> {
        let (layer, address) = self.find(bank, address)?;
        self.label(layer, address)
    }

    /// The layer and the address of the byte at a place in the analysis.
    pub fn find(&self, bank: Option<u8>, address: u16) -> Option<(usize, u16)> {
        let mut layers = self.layers.iter().enumerate();
        layers.find_map(|(index, layer)| Some((index, layer.find(self.analysis, bank, address)?)))
    }

    fn reference(&mut self, layer: usize, cell: &Cell) -> Option<String> {
        let bank = cell.nodes.first().map_or(cell.bank, |node| node.place.bank);
        let decoded = match &cell.part {
            Part::Pointer(target) => return self.name(layer, bank, *target),
            Part::Instruction(decoded) => decoded,
            _ => return None,
        };
        let (field, value) = address_operand(decoded)?;
        match field {
            Field::Working => {
                let page = cell.nodes.iter().find_map(|node| node.working_page)?;
                self.equate(cell.bank, u16::from(page) << 8 | value)
            }
            Field::Address if self.writes_to_rom(cell, value) => self.equate(cell.bank, value),
            Field::Word
                if self
                    .seen_at(layer, bank, value)
                    .is_some_and(|(holder, own)| !self.is_address(holder, cell, own, value)) =>
            {
                None
            }
            _ => self.name(layer, bank, value),
        }
    }

    /// Such a write reaches a device, which stays where it is when the code moves.
    fn writes_to_rom(&self, cell: &Cell, address: u16) -> bool {
        let mut ops =
            cell.nodes.iter().filter_map(|node| self.analysis.lifted(node)).flat_map(|it| it.ops);
        self.analysis.contents.cell(cell.bank, address).storage == Storage::Rom
            && ops.any(|op| matches!(op, Op::Store { .. }))
    }

    /// Whether the `constant` in `cell` means the byte that `holder` has at `value`.
    fn is_address(&self, holder: usize, cell: &Cell, value: u16, constant: u16) -> bool {
        let (layer, is_named) = (&self.layers[holder], self.label(holder, value).is_some());
        let is_code =
            |address| layer.cells.get(&address).is_some_and(|cell: &Cell| !cell.nodes.is_empty());
        let is_in_code = layer.start_of(value).is_some_and(is_code);
        // The constant itself may be all that made the analysis guess at code there.
        let is_guess = layer
            .cells
            .get(&value)
            .is_some_and(|cell| cell.nodes.iter().all(|node| node.origin >= Origin::Likely));
        let running = cell.nodes.iter().filter(|node| node.runs);
        match running
            .map(|node| self.pointers.borrow_mut().use_of_constant(node))
            .max()
            .unwrap_or(Use::Unknown)
        {
            Use::Address | Use::Jump => constant > 0,
            _ if constant < SMALL => false,
            // Mirrors can fill the address space, so a number in one needs code that runs there too.
            _ if constant != value && !cell.runs_at_distance(constant.wrapping_sub(value)) => false,
            Use::Pushed if is_code(value) => !(is_guess && is_round(value)),
            Use::Summand => is_code(value) || !is_in_code,
            Use::Count => false,
            Use::Pushed | Use::Unknown if layer.start_of(value) != Some(value) => false,
            Use::Pushed | Use::Unknown if is_in_code => is_named && !(is_guess && is_round(value)),
            Use::Pushed | Use::Unknown => {
                is_named || layer.starts_text(value) || !is_round(value) && !layer.is_in_fill(value)
            }
        }
    }

    /// The layer whose byte code in `layer` sees at an address.
    pub fn holder(&self, layer: usize, address: u16) -> Option<usize> {
        let holds = |&index: &usize| self.layers[index].cells.contains_key(&address);
        let common = self.layers.iter().position(|layer| layer.region.is_none());
        std::iter::once(layer).chain(common).find(holds).or_else(|| {
            let mut others = (0..self.layers.len()).filter(holds);
            others.next().filter(|_| others.next().is_none())
        })
    }

    /// The same with the byte's own address, which differs if it is seen in a mirror.
    fn seen_at(&self, layer: usize, bank: Option<u8>, address: u16) -> Option<(usize, u16)> {
        let mirrored = self.find(bank, address).filter(|&(_, own)| own != address);
        mirrored.or_else(|| Some((self.holder(layer, address)?, address)))
    }

    fn name(&mut self, layer: usize, bank: Option<u8>, seen: u16) -> Option<String> {
        let Some((holder, address)) = self.seen_at(layer, bank, seen) else {
            return self.equate(bank, seen);
        };
        let layer = &self.layers[holder];
        let start = layer.start_of(address)?;
        if self.label(holder, start).is_none() {
            let numbered = |prefix| format!("{prefix}_{start:04x}");
            let wanted = match layer.cells.get(&start)?.part {
                Part::Pointer(target) => self
                    .label(holder, target)
                    .map_or_else(|| numbered("entry"), |name| format!("to_{name}")),
                Part::Data if layer.is_text(start) => numbered("text"),
                Part::Data => numbered("data"),
                _ => numbered("at"),
            };
            let name = self.unique(&wanted);
            self.labels.insert((holder, start), name);
        }
        let label = self.label(holder, start)?;
        let inside = if start == address { String::new() } else { format!("+{}", address - start) };
        let mirror = match seen.cmp(&address) {
            Ordering::Equal => String::new(),
            Ordering::Greater => format!("+{}", hex(seen - address, 4)),
            Ordering::Less => format!("-{}", hex(address - seen, 4)),
        };
        Some(format!("{label}{inside}{mirror}"))
    }

    fn equate(&mut self, bank: Option<u8>, address: u16) -> Option<String> {
        if !self.equates.contains_key(&address) {
            let name = self.unique(self.analysis.symbols.name(bank, address)?);
            self.equates.insert(address, name);
        }
        self.equates.get(&address).cloned()
    }

    /// A user's name may be any text, so it is reduced to one that the assembler takes.
    fn unique(&mut self, wanted: &str) -> String {
        let mut name: String =
            wanted.chars().map(|one| if one.is_ascii_alphanumeric() { one } else { '_' }).collect();
        if !is_free_name(&name, self.cpu) {
            name.insert(0, '_');
        }
        let mut candidates = (2..).map(|number| format!("{name}_{number}"));
        let mut unique = name.clone();
        while !self.taken.insert(unique.to_ascii_uppercase()) {
            unique = candidates.next().unwrap_or_default();
        }
        unique
    }
}

/// Counts, limits and masks tend to be round in one base or the other; addresses do not.
fn is_round(value: u16) -> bool {
    matches!(value as u8, 0 | 0xFF) || value.is_multiple_of(50)
}

/// Whether a field can hold an address.
pub fn may_be_address(field: Field) -> bool {
    !matches!(field, Field::Name(_) | Field::Number(_) | Field::Byte | Field::Indexed(_))
}

fn address_operand(decoded: &Decoded) -> Option<(Field, u16)> {
    let operands = decoded.form.fields.iter().copied().zip(decoded.values.iter().copied());
    operands.into_iter().find(|&(field, _)| may_be_address(field))
}
