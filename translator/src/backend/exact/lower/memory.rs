//! What can be known about the board's memory when translating.

use romlift_runtime::{Board, Layout};

use crate::discover::graph::{Graph, Node, Patch};

/// What must be checked before code runs as it was translated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// Nothing: it lies in ROM that is always there.
    Fixed,
    /// That this switched ROM shows.
    Bank(u8),
    /// That its bytes are unchanged.
    Watched,
}

pub struct MemoryModel<'a> {
    pub layout: Layout<'a>,
    /// Some load may reach a device, or wait differently.
    pub has_timed_reads: bool,
    /// Some store may reach a device or translated code, or wait differently.
    pub has_loud_writes: bool,
    /// A store through a pointer almost always finds plain RAM, but might hit translated code. So
    /// its block checks the pointer at the start, and need not end behind the store.
    pub guards_pointers: bool,
    /// At each address where a store could change translated code, the byte that was translated.
    writable_code: Vec<Option<u8>>,
    pub has_writable_code: bool,
    /// Any block can be made stale for a breakpoint, and any store notices a watchpoint.
    pub is_debuggable: bool,
}

impl<'a> MemoryModel<'a> {
    pub fn new(board: &'a Board, graph: &Graph) -> Self {
        let layout = Layout(board);
        let mut writable_code = vec![None; 0x10000];
        for node in graph.nodes.values().filter(|node| node.place.bank.is_none()) {
            for (address, &byte) in addresses(node).zip(node.assumed_bytes()) {
                if layout.may_be_ram(address) || layout.may_be_internal_ram(address) {
                    writable_code[usize::from(address)] = Some(byte);
                }
            }
        }
        let has_writable_code = writable_code.iter().any(Option::is_some);
        Self {
            layout,
            has_timed_reads: layout.has_timed_reads(),
            has_loud_writes: layout.has_timed_writes() || has_writable_code,
            guards_pointers: has_writable_code
                && !layout.has_timed_writes()
                && !layout.has_mirrors_or_banks(),
            writable_code,
            has_writable_code,
            is_debuggable: false,
        }
    }

    pub fn guard(&self, node: &Node) -> Guard {
        match node.place.bank {
            Some(bank) => Guard::Bank(bank),
            None if self.is_debuggable => Guard::Watched,
            None if addresses(node).all(|address| self.layout.is_fixed_rom(address)) => {
                Guard::Fixed
            }
            None => Guard::Watched,
        }
    }

    /// The wait states of each of a node's bytes. `None` if no guard can vouch for them all.
    pub fn fetch_wait_states(&self, node: &Node) -> Option<Vec<u8>> {
        let wraps = node.place.address.checked_add(u16::from(node.length) - 1).is_none();
        let is_covered = addresses(node).any(|address| self.layout.may_be_internal_ram(address));
        if wraps || is_covered && node.place.bank.is_some() {
            return None;
        }
        addresses(node)
            .map(|address| self.layout.fetch_wait_states(address, node.place.bank))
            .collect()
    }

    /// The byte of translated code in RAM at an address.
    pub fn writable_code(&self, address: u16) -> Option<u8> {
        self.writable_code[usize::from(address)]
    }

    /// Whether an assignment will do for a store.
    pub fn is_plain(&self, address: u16) -> bool {
        self.layout.is_plain_ram(address) && self.writable_code(address).is_none()
    }

    /// Whether a store must end its block.
    pub fn is_loud(&self, address: u16) -> bool {
        self.layout.is_timed_write(address) || self.has_writable_code && !self.is_plain(address)
    }
}

fn addresses(node: &Node) -> impl Iterator<Item = u16> {
    (0..node.length).map(|offset| node.place.address.wrapping_add(offset.into()))
}

impl Node {
    /// The bytes that its translation depends on. Only the 8080's operands can be patched, and its
    /// opcodes are one byte long.
    pub(crate) fn assumed_bytes(&self) -> &[u8] {
        match self.patch {
            Patch::None => self.bytes(),
            Patch::Operand => &self.bytes[..1],
            Patch::Opcode => &[],
        }
    }
}
