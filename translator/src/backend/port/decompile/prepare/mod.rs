//! Reshapes a function in SSA form, so that it will read well once it is statements.

mod cases;
mod counted;
mod decide;
mod waits;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use counted::Counted;

use super::program::Program;
use crate::ir::ssa::passes::{form_selects, join_pairs, remove_dead, simplify};
use crate::ir::ssa::{BlockId, Edge, Function, FunctionId, Kind, Location, Terminator, Transfer};
use crate::ir::{Operation, Return, Width};

pub struct Prepared {
    pub function: Function,
    /// The loops that are `for`, by their heads.
    pub counted: BTreeMap<BlockId, Counted>,
    /// The addresses of the loops that poll.
    pub polls: BTreeSet<u16>,
}

pub fn prepare(program: &Program, id: FunctionId, mut function: Function) -> Prepared {
    let is_harmless =
        |address| program.surroundings.is_harmless(program.vocabulary.analysis, address);
    drop_ceremony(program, id, &mut function);
    read_inline_arguments(program, &mut function);
    cases::match_on_indices(program, &mut function);
    simplify(&mut function, &is_harmless);
    while decide::decide_branches(&mut function)
        || form_selects(&mut function)
        || join_pairs(&mut function)
    {
        simplify(&mut function, &is_harmless);
    }
    while waits::work_out_a_loop(&mut function) {
        simplify(&mut function, &is_harmless);
    }
    test_what_was_stored(program, &mut function);
    let counted = counted::find(program, &mut function);
    let polls = waits::add(program, id, &mut function, &counted);
    remove_dead(&mut function, &is_harmless);
    split_edges(&mut function);
    Prepared { function, counted, polls }
}

/// Whether a function does nothing but return.
pub fn is_empty(program: &Program, id: FunctionId) -> bool {
    program.function(id).is_some_and(|function| {
        let [block] = &function.blocks[..] else { return false };
        matches!(block.terminator.transfer, Transfer::Return { .. })
            && block.terminator.operands.is_empty()
            && block.operations.len() == usize::from(program.leaves_enabling[id.0])
    })
}

/// Removes what only the processor needs: loading SP, `EI` before `RETI`, calls that do nothing.
fn drop_ceremony(program: &Program, id: FunctionId, function: &mut Function) {
    let leaves = |function: &Function, block: BlockId| {
        let is_reti = matches!(function[block].terminator.transfer, Transfer::Return { way, .. } if way.kind == Return::FromInterrupt);
        is_reti && program.leaves_enabling[id.0]
    };
    for block in function.block_ids() {
        let Transfer::Call { callee, ways, .. } = function[block].terminator.transfer.clone()
        else {
            continue;
        };
        for (index, way) in ways.iter().enumerate() {
            if way.kind == Return::FromInterrupt && program.leaves_enabling[callee.0] {
                let after = split_edge(function, block, index);
                let next = function[after].terminator.edges[0].to;
                if !leaves(function, next) || !function[next].operations.is_empty() {
                    function.append(after, Kind::EnableInterrupts(true), Width::Byte, &[]);
                }
            }
        }
        // A guess that cannot run may read a result that the callee does not give.
        let reads = |edge: &Edge| !function.received(edge.to).is_empty();
        if is_empty(program, callee) && !function[block].terminator.edges.iter().any(reads) {
            let terminator = &mut function[block].terminator;
            (terminator.transfer, terminator.operands) = (Transfer::Jump, Vec::new());
        }
    }
    for block in function.block_ids() {
        let mut operations = std::mem::take(&mut function[block].operations);
        operations.pop_if(|it| {
            leaves(function, block) && function[*it].kind == Kind::EnableInterrupts(true)
        });
        operations.retain(|&it| !matches!(function[it].kind, Kind::NewStack(_)));
        function[block].operations = operations;
    }
}

/// The number that a load from this address gives, if it lies in ROM.
fn from_rom(program: &Program, address: u16, width: Width) -> Option<u16> {
    let byte = |at: u16| {
        let address = address.wrapping_add(at);
        let byte = program.vocabulary.analysis.contents.constant(None, address)?;
        program.is_rom((address, address)).then_some(u16::from(byte) << (8 * at))
    };
    (0..width.bytes()).map(byte).sum()
}

fn read_inline_arguments(program: &Program, function: &mut Function) {
    let mut replacements = HashMap::new();
    for (location, value) in
        function.blocks.iter().flat_map(|it| it.terminator.passed()).collect::<Vec<_>>()
    {
        if let (Location::Inline(_, width), Kind::Load) = (location, function[value].kind)
            && let Some(number) = function
                .number(function[value].operands[0])
                .and_then(|it| from_rom(program, it, width))
        {
            replacements.insert(value, function.constant(width, number));
        }
    }
    function.replace(&replacements);
}

/// Where a byte of RAM is stepped and its old value tested, tests the new one, which needs no variable.
fn test_what_was_stored(program: &Program, function: &mut Function) {
    for block in function.block_ids() {
        let (terminator, operations) = (&function[block].terminator, &function[block].operations);
        let (Transfer::Branch, &[.., load, store]) = (&terminator.transfer, &operations[..]) else {
            continue;
        };
        let (Kind::Load, Kind::Store) = (function[load].kind, function[store].kind) else {
            continue;
        };
        let (address, stored) = (function[store].operands[0], function[store].operands[1]);
        let (width, (base, step)) = (function[stored].width, function.offset(stored));
        let is_ram = function
            .number(address)
            .is_some_and(|it| program.is_ram((it, it.saturating_add(width.bytes() - 1))));
        let Some((tested, number)) = function.made_with(Operation::Equal, terminator.operands[0])
        else {
            continue;
        };
        let uses = function
            .block_ids()
            .flat_map(|it| function.uses(it))
            .filter(|&it| function.leaves(it).contains(&load));
        if is_ram && (base, tested) == (load, load) && step != 0 && uses.count() == 2 {
            function.cursor = function[store].address;
            let again = function.append(block, Kind::Load, width, &[address]);
            function[block].terminator.operands[0] =
                function.with(Operation::Equal, again, number.wrapping_add(step));
        }
    }
}

/// Puts a new block on an edge. It takes over the results that the edge's target receives.
fn split_edge(function: &mut Function, from: BlockId, index: usize) -> BlockId {
    function.cursor = function[from].terminator.address;
    let between = function.add_block();
    let edge = std::mem::replace(&mut function[from].terminator.edges[index], Edge::to(between));
    let received = function.received(edge.to).len();
    function[between].operations = function[edge.to].operations.drain(..received).collect();
    function[between].terminator.edges = vec![edge];
    between
}

/// Gives each edge that has arguments a block of its own, where they can be assigned.
fn split_edges(function: &mut Function) {
    for block in function.block_ids() {
        let Terminator { transfer, edges, .. } = function[block].terminator.clone();
        for (index, edge) in edges.iter().enumerate() {
            if transfer != Transfer::Jump && !edge.arguments.is_empty() {
                split_edge(function, block, index);
            }
        }
    }
}
