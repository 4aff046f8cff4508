//! Turns one instruction into Rust statements, and says what a block must know about it.
//!
//! Each family supplies a [`Lower`]; the [`Writer`] decides how memory is reached on this board.

mod i8080;
mod memory;
mod upd7810;
mod writer;

use proc_macro2::TokenStream;
use quote::quote;
use romlift_runtime::{Cpu, Family};

pub(crate) use crate::backend::literal::{byte, count, place, word};
pub(crate) use crate::backend::names::Names;
pub(crate) use memory::{Guard, MemoryModel};
pub(crate) use writer::{Address, Writer};

use crate::discover::graph::Node;

/// A family's instructions as Rust.
pub trait Lower {
    /// The `use` items that bring the machine's type and vocabulary into scope.
    fn imports(&self) -> TokenStream;
    /// The upper-case names that those items take.
    fn reserved_names(&self) -> Vec<&'static str>;
    /// Writes what the node's instruction does.
    fn lower(&self, node: &Node, writer: &mut Writer);
}

/// The lowering for `cpu`.
pub fn lowering(cpu: Cpu) -> &'static dyn Lower {
    match cpu.family() {
        Family::Upd7810 if cpu.is_cmos() => &upd7810::Upd7810 { cmos: true },
        Family::Upd7810 => &upd7810::Upd7810 { cmos: false },
        Family::I8080 if cpu == Cpu::I8085 => &i8080::I8080 { i8085: true },
        Family::I8080 => &i8080::I8080 { i8085: false },
    }
}

/// How an instruction takes part in a function.
#[derive(Clone, Debug, Default)]
pub enum Form {
    /// Its statements stand inside a block.
    #[default]
    Inline,
    /// It ends a block, behind which the function waits for an interrupt.
    Halt,
    /// It ends a block, and this expression then pops the return address.
    Return(TokenStream),
    /// A call to the address that this expression gives.
    Call(TokenStream),
    /// A jump to the address that this expression gives.
    Computed(TokenStream),
    /// This statement checks the deadline itself.
    Alone(TokenStream),
    /// It is left to the interpreter.
    Interpreted,
}

impl Form {
    /// The expression with which a return ends its function.
    pub fn returning(&self) -> Option<&TokenStream> {
        if let Self::Return(expression) = self { Some(expression) } else { None }
    }
}

/// A test, in both senses, so that neither needs a `!` around it.
#[derive(Clone, Debug)]
pub struct Condition {
    pub holds: TokenStream,
    pub fails: TokenStream,
    /// For a test that changes flags: a name for its result, and whether `holds` is the plain call.
    pub effect: Option<(&'static str, bool)>,
}

impl Condition {
    /// A flag, or another expression that `!` can stand before.
    pub fn of(flag: TokenStream) -> Self {
        Self { fails: quote!(!#flag), holds: flag, effect: None }
    }

    pub fn equal(left: &TokenStream, right: &TokenStream) -> Self {
        Self { holds: quote!(#left == #right), fails: quote!(#left != #right), effect: None }
    }

    /// A call that changes the machine.
    pub fn with_effect(call: TokenStream, name: &'static str) -> Self {
        Self { effect: Some((name, true)), ..Self::of(call) }
    }

    /// The condition itself if `sense`, and else its opposite.
    pub fn is(self, sense: bool) -> Self {
        if sense {
            return self;
        }
        Self {
            holds: self.fails,
            fails: self.holds,
            effect: self.effect.map(|(name, plain)| (name, !plain)),
        }
    }
}

/// An access to the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StackUse {
    Push,
    /// Of this many bytes.
    Pop(i16),
    /// Replaces the top word.
    Exchange,
}

/// What an instruction does to a register that could count a loop's passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    Sets(u8),
    /// Subtracts one. A test of that, its own or the next instruction's, passes at this value.
    DownTo(u8),
}

/// One instruction as Rust.
#[derive(Clone, Debug, Default)]
pub struct Lowered {
    pub form: Form,
    /// With wait states; for a conditional transfer, when it is taken.
    pub states: u16,
    pub states_not_taken: u16,
    pub statements: Vec<TokenStream>,
    /// When it skips, or when its transfer is taken.
    pub condition: Option<Condition>,
    /// It may move the deadline or change code, or it needs the exact time, so nothing may follow
    /// it in its block.
    pub ends_block: bool,
    /// It changes more than the registers that a select can restore.
    pub has_effect: bool,
    /// It reads a device on the chip, at a time that is counted back from its block's end.
    pub reads_chip: bool,
    pub stack: Option<StackUse>,
    /// The pair that must point to plain RAM for the statements to be right.
    pub needs_ram: Option<&'static str>,
    /// The value that V must have for the statements to be right.
    pub needs_page: Option<u8>,
    pub changes_page: bool,
    /// The byte behind it, if that is in RAM and decides whether an overlay goes on.
    pub needs_next: Option<u8>,
    /// A counter's field, and what happens to it.
    pub counting: Option<(&'static str, Counting)>,
    /// For a conditional jump on Z: whether it is taken at zero.
    pub taken_at_zero: Option<bool>,
}
