//! The registers that each routine uses, and the memory and hardware that each instruction does.

use std::collections::BTreeMap;

use romlift_runtime::Board;

use crate::analysis::values::{
    Analyzer, Body, Detail, Ending, Interrupts, Scope, Settings, Slots, Space, Summary, Survey,
    Touch,
};
use crate::discover::graph::{Origin, Place};
use crate::discover::{Analysis, Id, Storage};
use crate::ir::{Op, Return};

/// How many instructions may be run for the sure routines, and for the guessed ones.
const WORK: usize = 100_000;
const GUESSED_WORK: usize = 20_000;
/// A pointer with more values than this is not taken to name each of them.
const MOST_DEVICE_ADDRESSES: usize = 64;

/// What an instruction reads or writes outside the registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    Memory(u16),
    /// Memory at an address that is not fixed.
    Pointer,
    Port(u8),
    Special(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    pub resource: Resource,
    pub writes: bool,
    /// What is written, where that is always the same.
    pub value: Option<u16>,
}

/// What a routine and its callees do with the registers, as bits by their numbers.
#[derive(Clone, Copy, Debug)]
pub struct RegisterUse {
    /// Those whose values at the entry matter.
    pub read: Slots,
    /// Those that may differ at a return; if it has none, all that it writes.
    pub changed: Slots,
    /// Whether all of its paths could be followed.
    pub is_complete: bool,
}

pub struct Usage {
    /// By entry. A routine that was too tangled to follow has none.
    pub registers: BTreeMap<Place, RegisterUse>,
    /// For each node that has any, without those of the stack.
    pub accesses: BTreeMap<Place, Vec<Access>>,
}

impl Usage {
    /// Each routine is run with nothing known. `survey` adds the devices that pointers lead to.
    pub fn of(board: &Board, analysis: &Analysis, survey: &Survey) -> Self {
        let code = &analysis.code;
        let mut analyzer = Analyzer::new(
            board,
            code.processor,
            Settings { detail: Detail::Effects, ..Settings::default() },
        );
        let flags: Slots =
            code.processor.register_file().flags().map(|(flag, _)| 1 << flag.0).sum();
        let mut registers = BTreeMap::new();
        let mut touches: Vec<Option<Vec<Touch>>> = vec![None; code.len()];
        for (is_sure, work) in [(true, WORK), (false, GUESSED_WORK)] {
            analyzer.allow(work);
            let mut run = |entry: Id, scope: Scope| {
                let context = analyzer.context(entry, scope, Interrupts::default(), [None; 2]);
                let summary = analyzer.summary(code, context).ok()?;
                summary
                    .log
                    .visits
                    .iter()
                    .for_each(|visit| _ = touches[visit.id].get_or_insert_default());
                for (id, touch) in &summary.log.touches {
                    let known = touches[*id].get_or_insert_default();
                    known.extend((!known.contains(touch)).then(|| touch.clone()));
                }
                Some(summary)
            };
            for routine in analysis
                .routines_by_reach()
                .into_iter()
                .filter(|it| (it.origin <= Origin::Observed) == is_sure)
            {
                let Some(summary) =
                    code.id(routine.entry).and_then(|entry| run(entry, Scope::Routine))
                else {
                    continue;
                };
                let mut used = register_use(&summary, flags);
                for outcome in &summary.outcomes {
                    let Some(entry) = outcome.restarts_on_known_stack() else { continue };
                    let rest = run(entry, Scope::Root);
                    used.is_complete &= rest.as_ref().is_some_and(|rest| rest.log.gaps.is_empty());
                    used.changed |= rest
                        .filter(|_| summary.returns().next().is_none())
                        .map_or(0, |it| it.log.written);
                }
                registers.insert(routine.entry, used);
            }
        }
        // With no work left, an instruction is run alone and its callees are not.
        analyzer.allow(0);
        let mut accesses = BTreeMap::new();
        for (id, touches) in touches
            .into_iter()
            .enumerate()
            .filter(|(id, _)| code[*id].ops().iter().any(Op::is_access))
        {
            let touches = touches.unwrap_or_else(|| {
                let context =
                    analyzer.context(id, Scope::Fragment(None), Interrupts::default(), [None; 2]);
                let alone = analyzer.fragment(code, &Body::new(&[id], |_| Vec::new()), context);
                alone.log.touches.into_iter().map(|(_, touch)| touch).collect()
            });
            let mut found: Vec<Access> =
                touches.iter().flat_map(|touch| own_accesses(analysis, id, touch)).collect();
            let seen = survey.reached[id].iter().flat_map(|reached| &reached.touches);
            found.extend(seen.flat_map(|touch| device_accesses(board, analysis, id, touch)));
            found.sort_unstable();
            found.dedup();
            accesses.insert(code[id].node.place, found);
        }
        Self { registers, accesses }
    }
}

fn register_use(summary: &Summary, flags: Slots) -> RegisterUse {
    let changes = summary.returns().map(|outcome| match outcome.ending {
        Ending::Return { kind: Return::FromInterrupt, .. } => outcome.changed() & !flags,
        _ => outcome.changed(),
    });
    let changed = changes.reduce(|all, one| all | one).unwrap_or(summary.log.written);
    RegisterUse { read: summary.uses.read, changed, is_complete: summary.log.gaps.is_empty() }
}

fn bytes(touch: &Touch, firsts: impl Iterator<Item = u16>) -> Vec<Access> {
    let byte = |first: u16, at: u16| Access {
        resource: Resource::Memory(first.wrapping_add(at)),
        writes: touch.writes,
        value: touch.value.map(|value| value >> (8 * at) & 0xFF),
    };
    firsts.flat_map(|first| (0..touch.width.bytes()).map(move |at| byte(first, at))).collect()
}

/// What a touch is known to reach from its own routine alone.
fn own_accesses(analysis: &Analysis, id: Id, touch: &Touch) -> Vec<Access> {
    let instruction = &analysis.code[id];
    let access = |resource| Access { resource, writes: touch.writes, value: touch.value };
    // The page that discovery expects is enough for a list of names, though not for a proof.
    let in_page = |page: u8| u16::from_be_bytes([page, touch.addresses.first() as u8]);
    let named = instruction.node.working_page.filter(|_| instruction.names_memory()).map(in_page);
    match (touch.space, touch.addresses.one()) {
        (Space::Special(name), _) => vec![access(Resource::Special(name))],
        (Space::Port, port) => Vec::from_iter(port.map(|port| access(Resource::Port(port as u8)))),
        (Space::Memory, first) => match first.or(named) {
            Some(first) => bytes(touch, [first].into_iter()),
            None => vec![Access { value: None, ..access(Resource::Pointer) }],
        },
    }
}

/// The addresses that a pointer leads to, if they are few and none of them is RAM or ROM.
fn device_accesses(board: &Board, analysis: &Analysis, id: Id, touch: &Touch) -> Vec<Access> {
    let bank = analysis.code[id].node.place.bank;
    let is_device = |address: u16| {
        touch.writes && board.device_writes(address)
            || analysis.contents.cell(bank, address).storage == Storage::None
    };
    let is_few = touch.space == Space::Memory && touch.addresses.count() <= MOST_DEVICE_ADDRESSES;
    let is_named =
        is_few && !analysis.code[id].names_memory() && touch.addresses.iter().all(is_device);
    if is_named {
        bytes(&Touch { value: None, ..touch.clone() }, touch.addresses.iter())
    } else {
        Vec::new()
    }
}
