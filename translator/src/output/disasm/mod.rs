//! Writes an analysed image as source that assembles to the same bytes, and that can be edited:
//! addresses are labels, vectors are pinned with `ORG`, and padding gives way to inserted code.

mod data;
mod guesses;
mod header;
mod labels;
mod layer;
mod pointers;
mod relocation;
mod spelling;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::ops::Range;

use romlift_runtime::isa::{Decoded, Field, Pending, hex};

use self::data::Piece;
use self::labels::{Labels, may_be_address};
pub(super) use self::layer::{Cell, Layer, Part};
use self::relocation::Relocation;
use self::spelling::Spelling;
use crate::discover::Analysis;
use crate::discover::graph::{Exit, Origin, Patch, RootKind};
use crate::input::project::Project;
use crate::ir::{Flow, Target};

const COMMENT_COLUMN: usize = 40;
/// A fill this long before code is taken as padding even where the code is not aligned.
const LONG_PADDING: usize = 64;
/// In a relocatable listing, a fill this long is padding before anything.
const ANY_PADDING: usize = 128;

/// The source of `project`'s image.
pub fn disassemble(project: &Project, analysis: &Analysis) -> String {
    listing(project, analysis, false)
}

/// A region's name, and an address in it.
type InRegion<'a> = (Option<&'a str>, u16);

/// The parts of a relocatable listing, and the single bytes in it that depend on addresses.
pub(super) fn relocatable_parts<'a>(
    project: &'a Project,
    analysis: &'a Analysis,
) -> (Vec<Layer<'a>>, BTreeSet<InRegion<'a>>) {
    let (mut layers, mut bytes) = (layer::divide(project, analysis), BTreeSet::new());
    for layer in &mut layers {
        let own = Relocation::new(project, analysis, layer).bytes();
        bytes.extend(own.into_iter().map(|address| (layer.region, address)));
    }
    (layers, bytes)
}

pub fn listing(project: &Project, analysis: &Analysis, is_relocatable: bool) -> String {
    let (cpu, start) = (project.board.cpu, project.image.start);
    let mut layers = layer::divide(project, analysis);
    let relocate = |layer| Relocation::new(project, analysis, layer);
    let relocations: Option<Vec<_>> =
        is_relocatable.then(|| layers.iter_mut().map(relocate).collect());
    let labels = Labels::new(&layers, analysis, &project.board, start);
    let headers = header::headers(analysis, &labels);
    let own = |address| labels.find(None, address).map_or(address, |(_, own)| own);
    let pinned = pinned_addresses(analysis, &layers).into_iter().map(own).collect();
    let spelling = relocations.map(|it| spelling::spell(&it, &layers, &labels));
    let (text, spelling) = (String::new(), spelling.as_ref());
    let mut writer = Writer { text, analysis, labels: &labels, headers, pinned, spelling };

    writer.comment(&format!("Disassembly of {}", project.image_names.join(", ")));
    writer.comment(&format!("SHA-256 {}", project.image_sha256));
    writer.comment(&format!("`romlift asm --cpu {cpu}` turns it back into the same bytes."));
    if spelling.is_some_and(|it| !it.ties.is_empty()) {
        writer
            .comment("Lines in a bracket of / | \\ belong together: insert nothing between them.");
    }
    if let Some(Spelling { doubts, .. }) = spelling.filter(|it| !it.doubts.is_empty()) {
        writer.comment(
            "\nDoubtful constants. If one is taken wrongly, it goes wrong when code moves:",
        );
        doubts.iter().for_each(|doubt| writer.comment(&format!("  {doubt}")));
    }
    if !labels.equates.is_empty() {
        writer.text.push('\n');
    }
    for (&address, name) in &labels.equates {
        writer.comment(analysis.symbols.comment(None, address).unwrap_or_default());
        let _ = writeln!(writer.text, "{:23} EQU     {}", format!("{name}:"), hex(address, 4));
    }
    for (index, layer) in layers.iter().enumerate() {
        writer.layer(index, layer);
    }
    let start =
        start.map(|start| labels.label(0, start).map_or_else(|| hex(start, 4), str::to_owned));
    writer.text.push('\n');
    for (condition, message) in spelling.iter().flat_map(|it| &it.checks) {
        writer.line("IF", condition, "");
        writer.line("ERROR", &format!("'{message}'"), "");
        writer.line("ENDIF", "", "");
    }
    writer.line("END", &start.unwrap_or_default(), "");
    writer.text
}

/// The addresses that the processor fixes: vectors, and the entries of its call table.
fn pinned_addresses(analysis: &Analysis, layers: &[Layer]) -> BTreeSet<u16> {
    let roots = analysis.graph.roots.iter().filter(|root| {
        root.origin == Origin::Proven && matches!(root.kind, RootKind::Interrupt(_))
    });
    let mut pinned: BTreeSet<u16> = roots.map(|root| root.place.address).collect();
    for layer in layers {
        pinned.extend(layer.call_table_entries().min());
        // A call with no address among its operands is a restart or a software interrupt.
        let implicit = layer
            .instructions()
            .filter(|(.., decoded)| !decoded.form.fields.iter().copied().any(may_be_address));
        let lifteds = implicit.filter_map(|(_, cell, _)| analysis.lifted(cell.nodes.first()?));
        pinned.extend(lifteds.filter_map(|lifted| match lifted.flow {
            Flow::Call(Target::Fixed(vector)) | Flow::SoftwareInterrupt(vector) => Some(vector),
            _ => None,
        }));
    }
    pinned
}

struct Writer<'a> {
    text: String,
    analysis: &'a Analysis,
    labels: &'a Labels<'a>,
    headers: BTreeMap<header::Key, Vec<String>>,
    pinned: BTreeSet<u16>,
    /// In a relocatable listing.
    spelling: Option<&'a Spelling>,
}

impl<'a> Writer<'a> {
    fn label(&self, index: usize, address: u16) -> Option<&'a str> {
        let added = self.spelling.and_then(|it| it.labels.get(&(index, address)));
        self.labels.label(index, address).or(added.map(String::as_str))
    }

    /// What the byte or the word at an address stands for.
    fn term(&self, index: usize, address: u16) -> Option<&'a str> {
        self.spelling?.terms.get(&(index, address)).map(String::as_str)
    }

    /// The text may be the user's, so nothing in it may end the line or the file.
    fn comment(&mut self, text: &str) {
        for line in text.lines() {
            let _ = writeln!(self.text, "; {}", line.replace(char::is_control, " ").trim_end());
        }
    }

    /// The part of a bracket that stands before the line with these bytes.
    fn tie(&self, index: usize, bytes: Range<usize>) -> char {
        let is_tied =
            |at: usize| self.spelling.is_some_and(|it| it.ties.contains(&(index, at as u16)));
        match (is_tied(bytes.start), is_tied(bytes.end)) {
            (false, false) => ' ',
            (false, true) => '/',
            (true, true) => '|',
            (true, false) => '\\',
        }
    }

    fn line(&mut self, mnemonic: &str, operands: &str, comment: &str) {
        self.tied_line(' ', mnemonic, operands, comment);
    }

    fn tied_line(&mut self, tie: char, mnemonic: &str, operands: &str, comment: &str) {
        let statement = format!("      {tie} {mnemonic:7} {operands}");
        let line = format!("{statement:0$} ; {comment}", COMMENT_COLUMN - 1);
        let _ = writeln!(
            self.text,
            "{}",
            if comment.is_empty() { statement.trim_end() } else { line.trim_end() }
        );
    }

    fn layer(&mut self, index: usize, layer: &Layer) {
        if let Some(region) = layer.region {
            self.text.push('\n');
            self.line(
                "BANK",
                &format!("'{}'", region.replace('\'', "''").replace(char::is_control, " ")),
                "",
            );
        }
        let mut next = None;
        for (&address, cell) in &layer.cells {
            if next.is_some_and(|next| usize::from(address) < next) {
                continue;
            }
            self.introduce(index, address, cell, next != Some(address.into()));
            let own = layer.bytes_from(address, |at, other| {
                at == address
                    || match (&cell.part, &other.part) {
                        (Part::Data, Part::Data) => !self.needs_own_line(index, at, other),
                        (_, part) => matches!(part, Part::Inside(_)),
                    }
            });
            let name = self.labels.operand(index, address);
            let tie = self.tie(index, address.into()..usize::from(address) + own.len());
            match &cell.part {
                Part::Instruction(decoded) => {
                    let length = decoded.form.fields.last().map_or(0, |field| field.length());
                    let operand = address.wrapping_add((own.len() - length) as u16);
                    let term = self.term(index, operand).filter(|_| length > 0);
                    let is_whole = |it: &&str| length == 1 || !it.starts_with("LOW ");
                    self.instruction(index, cell, decoded, &own, (name, term.filter(is_whole)));
                }
                Part::Data if self.term(index, address).is_some() => {
                    let term = self.term(index, address).unwrap_or_default();
                    self.tied_line(tie, "DB", term, &format!("{address:04X}"));
                }
                Part::Overlapped(decoded) => {
                    self.tied_line(
                        tie,
                        "DB",
                        &data::numbers(&own),
                        &format!("{address:04X}  {decoded}, which overlaps what follows"),
                    );
                }
                Part::Pointer(target) => {
                    self.tied_line(
                        tie,
                        "DW",
                        &name.map_or_else(|| hex(*target, 4), str::to_owned),
                        &format!("{address:04X}"),
                    );
                }
                Part::Data | Part::Inside(_) => self.data(index, layer, address, &own),
            }
            next = Some(usize::from(address) + own.len());
        }
    }

    fn needs_own_line(&self, index: usize, address: u16, cell: &Cell) -> bool {
        self.label(index, address).is_some()
            || [address, address.wrapping_sub(1)].iter().any(|&at| self.term(index, at).is_some())
            || self.pinned.contains(&address)
            || self.analysis.symbols.comment(cell.bank, address).is_some()
    }

    /// All that comes before the part at `address`.
    fn introduce(&mut self, index: usize, address: u16, cell: &Cell, follows_gap: bool) {
        let places = || cell.nodes.iter().map(|node| (node.place.bank, node.place.address));
        // Code that runs both here and in a mirror is two routines, which say much the same.
        let header =
            places().filter_map(|key| self.headers.remove(&key)).reduce(|own, mut more| {
                more.retain(|line| !own.contains(line));
                [own, more].concat()
            });
        let (label, has_origin) =
            (self.label(index, address), follows_gap || self.pinned.contains(&address));
        if has_origin {
            self.text.push('\n');
            self.line("ORG", &hex(address, 4), "");
        }
        if let Some(lines) = header {
            let _ = writeln!(
                self.text,
                "\n; {:-<1$}",
                format!("{} ", label.unwrap_or_default()),
                COMMENT_COLUMN + 20
            );
            lines.iter().for_each(|line| self.comment(line));
        }
        let keys: BTreeSet<_> = places().chain([(cell.bank, address)]).collect();
        for (bank, address) in keys {
            self.comment(self.analysis.symbols.comment(bank, address).unwrap_or_default());
        }
        if let Some(label) = label {
            let _ = writeln!(self.text, "{label}:");
        }
    }

    fn instruction(
        &mut self,
        index: usize,
        cell: &Cell,
        decoded: &Decoded,
        bytes: &[u8],
        (name, term): (Option<&str>, Option<&str>),
    ) {
        let operands = decoded.operands(&|field, value| match field {
            _ if term.is_some() && Some(&field) == decoded.form.fields.last() => {
                term.map(str::to_owned)
            }
            // Written plainly, it would be one byte shorter in some dialects.
            Field::Indexed(_) if value == 0 => Some(">00H".to_owned()),
            _ => name.filter(|_| may_be_address(field)).map(str::to_owned),
        });
        let (address, first) = (cell.address, usize::from(cell.address));
        let [tie, opcode_tie, target_tie] = [0..bytes.len(), 0..1, 1..bytes.len()]
            .map(|it| self.tie(index, first + it.start..first + it.end));
        let code: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        let comment = format!("{address:04X}  {code:8}  {}", remarks(cell).join("; "));
        if !decoded.form.duplicate {
            return self.tied_line(tie, &decoded.form.mnemonic, &operands, &comment);
        }
        let spelling = format!("{} {operands}", decoded.form.mnemonic);
        let comment = format!("{}  another encoding of {spelling}", comment.trim_end());
        if decoded.form.fields == [Field::Target] {
            self.tied_line(opcode_tie, "DB", &data::numbers(&decoded.form.opcode), &comment);
            self.tied_line(target_tie, "DW", &operands, "");
        } else {
            self.tied_line(tie, "DB", &data::numbers(bytes), &comment);
        }
    }

    fn data(&mut self, index: usize, layer: &Layer, first: u16, bytes: &[u8]) {
        let end = usize::from(first) + bytes.len();
        let following = u16::try_from(end).ok().and_then(|end| Some((end, layer.cells.get(&end)?)));
        let is_before_pin = following.is_some_and(|(end, _)| self.pinned.contains(&end));
        let is_named = self.label(index, first).is_some();
        let pieces = match bytes {
            [byte, rest @ ..]
                if is_before_pin && !is_named && rest.iter().all(|other| other == byte) =>
            {
                vec![(bytes.len(), Piece::Fill(*byte))]
            }
            _ => data::pieces(bytes),
        };
        let mut address = usize::from(first);
        for (length, piece) in pieces {
            let comment = format!("{address:04X}");
            let is_last = address + length == end && !(is_named && length == bytes.len());
            let is_long = self.spelling.is_some()
                && length >= ANY_PADDING
                && !(is_named && address == usize::from(first));
            let is_padding = is_long
                || is_last
                    && following.is_none_or(|(_, cell)| {
                        is_before_pin
                            || !cell.nodes.is_empty()
                                && (end.is_multiple_of(16) || length >= LONG_PADDING)
                    });
            // Counts are 16-bit, so a fill of the whole address space takes two lines.
            let half = if length > 0xFFFF { length / 2 } else { 0 };
            let tie = self.tie(index, address..address + length);
            match piece {
                Piece::Items(items) => self.tied_line(tie, "DB", &items, &comment),
                Piece::Fill(byte) => {
                    let fill = |count: &str| format!("{count},{}", hex(byte.into(), 2));
                    if half > 0 {
                        self.line("DS", &fill(&half.to_string()), "");
                    }
                    let count = if is_padding {
                        format!("{}-$", hex((address + length) as u16, 4))
                    } else {
                        (length - half).to_string()
                    };
                    self.tied_line(tie, "DS", &fill(&count), &comment);
                }
            }
            address += length;
        }
    }
}

/// What is unusual about how an instruction is reached.
fn remarks(cell: &Cell) -> Vec<String> {
    let suppressed = |by: &[Pending]| {
        cell.nodes.iter().any(|node| !node.runs && by.contains(&node.place.pending))
    };
    let may_run = cell.nodes.iter().any(|node| node.runs);
    let is_patched = |patch| cell.nodes.iter().any(|node| node.patch == patch);
    let is_open = cell
        .nodes
        .iter()
        .any(|node| matches!(&node.exit, Exit::Computed(targets) if !targets.complete));
    let remarks = [
        (suppressed(&[Pending::Skip]), if may_run { "may be skipped" } else { "skipped" }),
        (
            suppressed(&[Pending::L0, Pending::L1]),
            if may_run { "may be overlaid" } else { "overlaid" },
        ),
        (is_patched(Patch::Operand), "the program rewrites its operand"),
        (is_patched(Patch::Opcode), "the program rewrites it"),
        (is_open, "not all targets are known"),
    ];
    let addresses: BTreeSet<u16> = cell.nodes.iter().map(|node| node.place.address).collect();
    let also = if addresses.contains(&cell.address) { "also " } else { "" };
    let mirrors = addresses.iter().filter(|&&address| address != cell.address);
    let remarks = remarks.into_iter().filter(|it| it.0).map(|it| it.1.to_owned());
    mirrors.map(|address| format!("{also}runs at {address:04X}")).chain(remarks).collect()
}
