//! The words of ported code: how it reaches memory and hardware, and what things are called.
//!
//! Each expression that is handed out can take a method call or stand as an operand without
//! parentheses. The names that were asked for are recorded, so that the crate can define them.

mod chips;
mod hardware;
mod memory;
mod variables;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub use self::hardware::Owner;
pub use self::memory::Address;
pub use self::variables::{Shape, Variable};
use super::memory_map::MemoryMap;
use crate::backend::names::{Names, words};
use crate::discover::Analysis;
use crate::discover::graph::{Pending, Place};
use crate::input::project::Project;
use crate::ir::Register;

/// The library's own methods and constants, and the methods that Clippy takes for a trait's.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "word", "set_word", "set_bits", "clear_bits",
    "new", "run", "load", "store", "load_word", "store_word", "copy", "poll", "delay", "halt",
    "enable_interrupts", "disable_interrupts", "interrupt", "serve_interrupts", "call_handler",
    "push", "pop", "push_frame", "pop_frame", "step", "jump", "land", "system",
    "default", "clone", "drop", "next", "len", "neg", "not", "add", "sub", "mul", "div", "rem",
    "H", "O", "TABLES", "LOADED", "CALLER", "STATES_PER_STEP", "JMP", "HLT", "ORACLE",
    "RIM", "SIM", "ECNT", "ECPT", "ETM0", "ETM1",
];

/// A `u8` or `u16` that the crate defines.
#[derive(Clone)]
pub struct Constant {
    pub name: Ident,
    pub value: u16,
    /// What it is, in a few words.
    pub about: String,
}

pub struct Vocabulary<'a> {
    pub project: &'a Project,
    pub analysis: &'a Analysis,
    pub map: MemoryMap,
    names: Names<'a>,
    functions: RefCell<BTreeMap<Place, Ident>>,
    /// The user's variables, and the arrays and tables that code has asked for, by address.
    variables: RefCell<BTreeMap<u16, Variable>>,
    /// By the name that was wanted, and the value.
    ports: RefCell<BTreeMap<(String, u8), Constant>>,
    bits: RefCell<BTreeMap<(String, u8), Constant>>,
    /// The bytes of ROM that code was seen to read.
    rom_read: RefCell<BTreeSet<u16>>,
}

impl<'a> Vocabulary<'a> {
    pub fn new(project: &'a Project, analysis: &'a Analysis) -> Self {
        let reserved = [RESERVED, &chips::special_names()].concat();
        let vocabulary = Self {
            project,
            analysis,
            map: MemoryMap::new(&project.board, &analysis.contents),
            names: Names::new(&analysis.symbols, &reserved),
            functions: RefCell::default(),
            variables: RefCell::default(),
            ports: RefCell::default(),
            bits: RefCell::default(),
            rom_read: RefCell::default(),
        };
        // Names are handed out in order of address, whatever order code asks in.
        analysis.routines.keys().for_each(|&entry| _ = vocabulary.function(entry));
        vocabulary.name_variables();
        vocabulary
    }

    /// The name of the method that begins at a place.
    pub fn function(&self, entry: Place) -> Ident {
        let name = || {
            let Place { bank, address, pending } = entry;
            let routine = self.analysis.routines.get(&entry).map(|routine| routine.name.as_str());
            let label = self.analysis.symbols.name(bank, address);
            let numbered = format!("at_{address:04x}");
            let wanted = routine.or(label).unwrap_or(&numbered);
            let suffix = if pending == Pending::None { "" } else { "_skipped" };
            // Clippy expects `self` by value or by shared reference behind these prefixes.
            let promises = ["to_", "is_", "as_", "into_", "from_"];
            let is_promise = promises.iter().any(|it| words(wanted, "sub").starts_with(it));
            let prefix = if is_promise { "do_" } else { "" };
            self.names.function(&format!("{prefix}{wanted}{suffix}"), address)
        };
        self.functions.borrow_mut().entry(entry).or_insert_with(name).clone()
    }

    /// A name for some further method, which no other has.
    pub fn fresh_method(&self, wanted: &str, address: u16) -> Ident {
        self.names.function(wanted, address)
    }

    /// Names the method that begins at the head of a loop, unless the user has.
    pub fn name_loop(&self, head: Place) {
        if self.analysis.symbols.name(head.bank, head.address).is_none() {
            let name = || self.names.function(&format!("loop_{:04x}", head.address), head.address);
            self.functions.borrow_mut().entry(head).or_insert_with(name);
        }
    }

    /// The user's name for the parameter in a register or pair, such as `A` or `HL`. It is in
    /// snake case, but may be a keyword or in use.
    pub fn parameter_name(&self, entry: Place, register: &str) -> Option<String> {
        let routines = &self.project.hints.routines;
        let (_, hint) = routines.iter().find(|(spot, _)| {
            let region = entry.bank.map(|bank| &self.project.board.regions[usize::from(bank)].name);
            spot.address == entry.address && spot.bank.as_ref().is_none_or(|it| Some(it) == region)
        })?;
        Some(words(hint.parameters.get(register)?, "value"))
    }

    /// A register where machine style keeps it: `self.cpu.a`.
    pub fn register(&self, register: Register) -> TokenStream {
        let field = field(self.analysis.processor.register_file().name(register));
        quote!(self.cpu.#field)
    }
}

/// What `Cpu` calls a register or a pair.
pub fn field(name: &str) -> Ident {
    format_ident!("{}", name.to_lowercase().replace('\'', "2"))
}
