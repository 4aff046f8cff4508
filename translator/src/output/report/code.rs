//! The report's instructions, routines and computed jumps.

use std::collections::BTreeSet;

use romlift_runtime::isa::{self, Field, Pending};

use super::model::{Access, ComputedJump, Coverage, Instruction, Routine, States, Table};
use super::{Sources, blocks, is_sure};
use crate::discover;
use crate::discover::graph::{Call, Callee, Exit, Node, Origin, Patch, Place, Targets};

/// Each address once, in the order given.
fn addresses<'a>(places: impl IntoIterator<Item = &'a Place>) -> Vec<u16> {
    let mut seen = BTreeSet::new();
    places.into_iter().map(|place| place.address).filter(|&address| seen.insert(address)).collect()
}

impl Sources<'_> {
    /// The proven instructions and the guessed ones. The nodes at one address are one instruction.
    pub(super) fn instructions(&self) -> [Vec<Instruction>; 2] {
        let nodes: Vec<&Node> = self.analysis.graph.nodes.values().collect();
        let key = |node: &Node| (node.place.bank, node.place.address);
        let entries: BTreeSet<_> =
            self.analysis.routines.keys().map(|entry| (entry.bank, entry.address)).collect();
        let mut lists = [Vec::new(), Vec::new()];
        for same in nodes.chunk_by(|one, other| key(one) == key(other)) {
            let is_guess = !same.iter().any(|node| is_sure(node.origin));
            let same: Vec<&Node> =
                same.iter().copied().filter(|node| is_guess || is_sure(node.origin)).collect();
            lists[usize::from(is_guess)]
                .push(self.instruction(&same, entries.contains(&key(same[0]))));
        }
        lists
    }

    fn instruction(&self, same: &[&Node], is_entry: bool) -> Instruction {
        let node = same[0];
        let Place { bank, address, .. } = node.place;
        let (board, symbols) = (&self.project.board, &self.analysis.symbols);
        let target = match node.exit {
            Exit::Jump(to) | Exit::Branch { taken: to, .. } => Some(to),
            Exit::Call(Call { callee: Callee::Direct(to), .. }) => Some(to),
            _ => None,
        };
        let name = |field: Field, value: u16| {
            let symbol = match field {
                Field::Byte | Field::Indexed(_) => None,
                Field::Working => symbols.get(None, u16::from(node.working_page?) << 8 | value),
                Field::TableEntry(_) => symbols.get(target?.bank, target?.address),
                // A small number is seldom an address.
                Field::Word => {
                    symbols.get(bank, value).filter(|symbol| symbol.is_users && value > 0xFF)
                }
                _ => symbols.get(target.map_or(bank, |to| to.bank), value),
            };
            symbol.map(|symbol| symbol.name.clone())
        };
        let (text, symbolic) = match isa::decode(board.cpu, address, node.bytes()) {
            Some(decoded) => {
                let symbolic = format!("{} {}", decoded.form.mnemonic, decoded.operands(&name));
                (decoded.to_string(), symbolic.trim_end().to_owned())
            }
            None => {
                let bytes: Vec<String> =
                    node.bytes().iter().map(|&byte| isa::hex(byte.into(), 2)).collect();
                (format!("DB {}", bytes.join(",")), format!("DB {}", bytes.join(",")))
            }
        };
        let pending = |kinds: &[Pending]| {
            same.iter().any(|one| !one.runs && kinds.contains(&one.place.pending))
        };
        let profile = self.project.profile.as_ref();
        let executed = profile.map(|profile| profile.covers(address, bank));
        Instruction {
            spot: self.spot(node.place),
            length: node.length,
            text,
            symbolic,
            bytes: node.bytes().iter().map(|byte| format!("{byte:02X}")).collect(),
            label: symbols.name(bank, address).filter(|_| !is_entry).map(str::to_owned),
            comment: symbols.comment(bank, address).filter(|_| !is_entry).map(str::to_owned),
            target: target.map(|to| to.address),
            location: self
                .facts
                .locations_at(node.place)
                .next()
                .map(|one| one.name(board, self.analysis)),
            operand: self.operand(node, target),
            may_be_skipped: pending(&[Pending::Skip]),
            may_be_overlaid: pending(&[Pending::L0, Pending::L1]),
            patched: node.patch != Patch::None,
            executed: executed.filter(|&ran| ran || self.has_whole_profile()),
        }
    }

    /// Native code leaves no trace in a profile, so only an interpreted run shows what did not run.
    fn has_whole_profile(&self) -> bool {
        let start = self.project.board.entry();
        let banks = self.analysis.contents.layers();
        self.project
            .profile
            .iter()
            .any(|profile| banks.iter().any(|&bank| profile.covers(start, bank)))
    }

    pub(super) fn coverage(&self, instructions: &[Instruction]) -> Option<Coverage> {
        self.project.profile.as_ref().map(|_| Coverage {
            executed: instructions.iter().filter(|one| one.executed == Some(true)).count(),
            instructions: instructions.len(),
            complete: self.has_whole_profile(),
        })
    }

    /// The proven routines and the guessed ones.
    pub(super) fn routines(&self) -> [Vec<Routine>; 2] {
        [true, false].map(|sure| {
            let routines =
                self.analysis.routines.values().filter(|routine| is_sure(routine.origin) == sure);
            routines.map(|routine| self.routine(routine)).collect()
        })
    }

    /// Two routines share an address, and so a symbol, if one begins with a suppressed instruction.
    pub(super) fn routine_name(&self, routine: &discover::Routine) -> String {
        let suffix = match routine.entry.pending {
            Pending::Skip => "_skipped",
            Pending::L0 | Pending::L1 => "_overlaid",
            Pending::None => "",
        };
        format!("{}{suffix}", routine.name)
    }

    fn routine(&self, routine: &discover::Routine) -> Routine {
        let entry = routine.entry;
        let (facts, bounds) = (&self.facts.routines[&entry], &self.facts.bounds.routines[&entry]);
        let (reads, changes, registers_complete) = self.facts.registers(entry);
        let accesses = facts.locations.iter().map(|(location, ways)| Access {
            name: location.name(&self.project.board, self.analysis),
            space: location.space,
            address: location.address(),
            read: ways.read,
            written: ways.written,
        });
        // The whole program's causes are listed in full; a routine's first few say enough.
        let brief = |bound| self.bound(bound, 3);
        Routine {
            spot: self.spot(entry),
            name: self.routine_name(routine),
            comment: self.analysis.symbols.comment(entry.bank, entry.address).map(str::to_owned),
            origin: match routine.origin {
                Origin::Proven => "proven",
                Origin::Observed => "observed",
                Origin::Likely => "likely",
                Origin::Possible => "possible",
            },
            calls: addresses(&routine.calls),
            jumps_to: addresses(&facts.jumps_to),
            callers: addresses(&facts.callers),
            in_main: facts.threads.main,
            interrupts: facts.threads.interrupts.iter().copied().collect(),
            reads,
            changes,
            registers_complete,
            accesses: accesses.collect(),
            reads_through_pointers: facts.through_pointers.read,
            writes_through_pointers: facts.through_pointers.written,
            returns: bounds.returns,
            states: States { least: bounds.least_states, bound: brief(&bounds.states) },
            stack: brief(&bounds.stack),
            instructions: addresses(&routine.places),
            in_other_banks: (routine.places.iter())
                .filter(|place| place.bank.is_some() && place.bank != entry.bank)
                .map(|&place| self.spot(place))
                .collect(),
            blocks: blocks::of(&self.analysis.graph, routine),
        }
    }

    pub(super) fn computed_jumps(&self) -> Vec<ComputedJump> {
        let code = &self.analysis.code;
        let reason =
            "It returns to the routine's caller, whose address it has pushed again.".into();
        let moved_return = Targets { is_return: true, reason, ..Targets::default() };
        let jump = |node: &Node| {
            let (targets, is_call) = match &node.exit {
                Exit::Return { .. } if code[code.id(node.place)?].returns_by_push => {
                    (&moved_return, false)
                }
                Exit::Computed(targets) => (targets, false),
                Exit::Call(Call { callee: Callee::Computed(targets), .. }) => (targets, true),
                _ => return None,
            };
            Some(ComputedJump {
                spot: self.spot(node.place),
                targets: addresses(&targets.places),
                complete: targets.complete,
                reason: targets.reason.clone(),
                is_call,
                is_return: targets.is_return,
                assumptions: targets.assumptions.iter().map(Into::into).collect(),
            })
        };
        self.analysis
            .graph
            .nodes
            .values()
            .filter(|node| is_sure(node.origin))
            .filter_map(jump)
            .collect()
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let table = |table: &discover::Table| Table {
            spot: self.spot(Place { bank: table.bank, ..Place::at(table.first) }),
            entries: table.entries,
            width: table.kind.width(),
            stride: table.stride,
            jump: table.site.map(|site| site.address),
        };
        self.analysis.tables.iter().filter(|table| is_sure(table.origin)).map(table).collect()
    }
}
