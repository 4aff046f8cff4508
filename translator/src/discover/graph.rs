//! The control-flow graph that discovery builds and every later stage reads.
//!
//! A node is one instruction met at one [`Place`]: the same address is a different node when a
//! skip or an overlay is pending there, or when it lies in another bank.

use std::collections::BTreeMap;

use petgraph::graphmap::DiGraphMap;
pub use romlift_runtime::isa::Pending;

use super::Assumption;

/// An address, with everything else that decides what runs there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The board's index of the switched ROM region that holds the code, if one does.
    pub bank: Option<u8>,
    pub address: u16,
    /// An overlay is kept only where it suppresses the instruction at `address`, or that is undefined.
    pub pending: Pending,
}

impl Place {
    /// An unbanked address with nothing pending.
    pub const fn at(address: u16) -> Self {
        Self { bank: None, address, pending: Pending::None }
    }
}

/// How sure we are that a node is code. A node has the surest origin that reaches it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// Reached from a vector, the start address or a hint.
    Proven,
    /// Reached from an entry that a profile recorded.
    Observed,
    /// Reached from an address table or a pushed return address.
    Likely,
    /// Reached from any other number that might be an address.
    Possible,
}

/// Which of an instruction's bytes the program is known to rewrite.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Patch {
    #[default]
    None,
    Operand,
    Opcode,
}

/// Where control goes after an instruction.
///
/// A place named here need not be a node: control then leaves the known code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// On to the next instruction; also the exit of every skipped or overlaid instruction.
    Next(Place),
    Jump(Place),
    /// A conditional jump.
    Branch {
        taken: Place,
        not_taken: Place,
    },
    /// A conditional skip. Both places are at the next instruction.
    Skip {
        skipping: Place,
        not_skipping: Place,
    },
    Call(Call),
    /// A return; a conditional one has somewhere to fall through to.
    Return {
        not_taken: Option<Place>,
    },
    /// A jump through a register, a patched jump, or a return used as a jump.
    Computed(Targets),
    /// Waits, then goes on at the next instruction.
    Halt(Place),
    /// An undefined opcode.
    Illegal,
}

/// A call, a restart or a software interrupt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub callee: Callee,
    /// Where the callee may come back: behind its inline arguments, with a skip pending after
    /// RETS, or nowhere if it never returns.
    pub continuations: Vec<Place>,
    /// Where a conditional call goes when its condition fails.
    pub not_taken: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Callee {
    /// Fixed by the instruction, or by a table entry in ROM.
    Direct(Place),
    /// Read from a register or from RAM, patched, or in whichever bank is present.
    Computed(Targets),
}

/// What is known of a computed transfer's destinations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Targets {
    /// Without repeats: in table order, or most frequent first when a profile has counted them.
    pub places: Vec<Place>,
    /// Whether no run can go anywhere else.
    pub complete: bool,
    /// Why the list is or is not complete, as a sentence for the reports.
    pub reason: String,
    /// What being complete rests on.
    pub assumptions: Vec<Assumption>,
    /// Whether it only ever goes back to the routine's caller, as a return does.
    pub is_return: bool,
}

/// One instruction at one place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub place: Place,
    /// The instruction's bytes, padded with zeros.
    pub bytes: [u8; 4],
    pub length: u8,
    /// False when the pending skip or overlay suppresses the instruction.
    pub runs: bool,
    pub exit: Exit,
    pub origin: Origin,
    pub patch: Patch,
    /// The page that the working-register pointer is expected to hold here, on a processor that
    /// has one. Generated code checks it, so a wrong value costs only speed.
    pub working_page: Option<u8>,
}

impl Node {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }

    /// The address of the byte after the instruction.
    pub fn end(&self) -> u16 {
        self.place.address.wrapping_add(u16::from(self.length))
    }

    /// The places that follow within the same activation: a call leads to its continuations.
    pub fn successors(&self) -> Vec<Place> {
        match &self.exit {
            Exit::Next(next) | Exit::Jump(next) | Exit::Halt(next) => vec![*next],
            Exit::Branch { taken, not_taken } => vec![*taken, *not_taken],
            Exit::Skip { skipping, not_skipping } => vec![*skipping, *not_skipping],
            Exit::Call(call) => call.continuations.iter().copied().chain(call.not_taken).collect(),
            Exit::Return { not_taken } => not_taken.iter().copied().collect(),
            Exit::Computed(targets) => targets.places.clone(),
            Exit::Illegal => Vec::new(),
        }
    }

    /// The places that this instruction may call.
    pub fn callees(&self) -> &[Place] {
        match &self.exit {
            Exit::Call(Call { callee: Callee::Direct(place), .. }) => std::slice::from_ref(place),
            Exit::Call(Call { callee: Callee::Computed(targets), .. }) => &targets.places,
            _ => &[],
        }
    }

    /// The destinations of a computed jump or call.
    pub fn targets(&self) -> Option<&Targets> {
        match &self.exit {
            Exit::Computed(targets)
            | Exit::Call(Call { callee: Callee::Computed(targets), .. }) => Some(targets),
            _ => None,
        }
    }

    /// The routine that a call names.
    pub fn direct_callee(&self) -> Option<Place> {
        match self.exit {
            Exit::Call(Call { callee: Callee::Direct(place), .. }) => Some(place),
            _ => None,
        }
    }
}

/// Why control can arrive at a place from outside the graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RootKind {
    Reset,
    /// An interrupt vector, by the manual's name for it.
    Interrupt(&'static str),
    Hint,
    /// An address that the program pushes, and that a return shared with ordinary calls pops.
    Pushed,
    Profile,
    Guess,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Root {
    pub place: Place,
    pub kind: RootKind,
    pub origin: Origin,
}

/// All the code that discovery found.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: BTreeMap<Place, Node>,
    pub roots: Vec<Root>,
}

impl Graph {
    /// The edges of [`Node::successors`] among the nodes that `keep` accepts.
    pub fn flow(&self, keep: impl Fn(&Node) -> bool) -> DiGraphMap<Place, ()> {
        let mut flow = DiGraphMap::new();
        for node in self.nodes.values().filter(|node| keep(node)) {
            flow.add_node(node.place);
            for next in node.successors() {
                if self.nodes.get(&next).is_some_and(&keep) {
                    flow.add_edge(node.place, next, ());
                }
            }
        }
        flow
    }
}
