//! What is known at one point of a routine, in terms of how the routine was entered.

use std::rc::Rc;

use super::numbers::ByteSet;
use super::ranges::Facts;
use super::span::Span;
use super::terms::{Term, Terms};
use crate::ir::{Register, RegisterFile, Width};

/// A *slot* holds a byte or a flag whose value is followed: a register, one of the chosen cells of
/// RAM, or a byte that lay on the stack at the entry. This is a set of them.
pub type Slots = u128;

/// How many of the caller's stacked bytes are followed.
pub const CALLERS_BYTES: usize = 16;
/// The slot of the byte on top of the stack at the entry. The deeper ones follow it.
pub const STACK_SLOT: usize = Slots::BITS as usize - CALLERS_BYTES;
pub const STACK_SLOTS: Slots = Slots::MAX << STACK_SLOT;
pub const MOST_CELLS: usize = 80;

pub fn each_slot(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize);
        slots &= slots.wrapping_sub(1);
        slot
    })
}

/// A slot, or two that hold a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Byte(u8),
    /// The high and the low half.
    Word([u8; 2]),
}

impl Input {
    pub fn slots(self) -> Slots {
        match self {
            Self::Byte(slot) => 1 << slot,
            Self::Word([high, low]) => 1 << high | 1 << low,
        }
    }
}

/// Which slot is what.
pub struct Layout {
    pub file: &'static RegisterFile,
    /// The addresses of the cells, in ascending order. Their slots follow the registers'.
    pub cells: Vec<u16>,
    /// The slots that may hold a word together, high half first.
    pub pairs: Vec<[usize; 2]>,
}

impl Layout {
    pub fn new(file: &'static RegisterFile, cells: Vec<u16>) -> Self {
        let mut pairs: Vec<_> = file.pairs.iter().map(|it| [it.1.index(), it.2.index()]).collect();
        for (slot, cells) in (file.registers.len()..).zip(cells.windows(2)) {
            if cells[0] + 1 == cells[1] && pairs.last().is_none_or(|last| last[0] != slot) {
                pairs.push([slot + 1, slot]);
            }
        }
        Self { file, cells, pairs }
    }

    /// How many registers and cells there are.
    pub fn len(&self) -> usize {
        self.file.registers.len() + self.cells.len()
    }

    pub fn registers(&self) -> Slots {
        (1 << self.file.registers.len()) - 1
    }

    pub fn all_cells(&self) -> Slots {
        ((1 << self.len()) - 1) & !self.registers()
    }

    pub fn flags(&self) -> Slots {
        self.file.flags().map(|(flag, _)| 1 << flag.0).sum()
    }

    pub fn pages(&self) -> Slots {
        self.file.pages.iter().map(|page| 1 << page.0).sum()
    }

    pub fn cell(&self, address: u16) -> Option<usize> {
        Some(self.file.registers.len() + self.cells.binary_search(&address).ok()?)
    }

    pub fn is_cell(&self, slot: usize) -> bool {
        (self.file.registers.len()..self.len()).contains(&slot)
    }

    /// Each cell's slot and address.
    pub fn each_cell(&self) -> impl Iterator<Item = (usize, u16)> {
        (self.file.registers.len()..).zip(self.cells.iter().copied())
    }

    pub fn width(&self, slot: usize) -> Width {
        match slot < self.file.registers.len() {
            true => self.file.width(Register(slot as u8)),
            false => Width::Byte,
        }
    }
}

/// For each of the processor's mask registers, the bits that are surely set.
pub type Masks = [u8; 2];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interrupts {
    /// Whether a maskable interrupt may be taken here.
    pub are_on: bool,
    /// Whether the instruction before may have been `EI`.
    pub are_coming_on: bool,
    pub masks: Masks,
}

impl Interrupts {
    pub fn or(self, other: Self) -> Self {
        Self {
            are_on: self.are_on || other.are_on,
            are_coming_on: self.are_coming_on || other.are_coming_on,
            masks: [0, 1].map(|index| self.masks[index] & other.masks[index]),
        }
    }
}

/// What the stack's depth is counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Entry,
    /// The program loaded SP with this.
    Loaded(u16),
    /// It loaded SP with a value that is not known.
    Lost,
}

/// A set of addresses, by page. Copies share their memory until one is changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Addresses(Option<Rc<Vec<(u8, ByteSet)>>>);

impl Addresses {
    fn pages(&self) -> &[(u8, ByteSet)] {
        self.0.as_ref().map_or(&[], |pages| pages)
    }

    fn page(&self, page: u8) -> ByteSet {
        let found = self.pages().binary_search_by_key(&page, |it| it.0);
        found.map_or_else(|_| ByteSet::default(), |index| self.pages()[index].1)
    }

    fn set_page(&mut self, page: u8, members: ByteSet) {
        if self.page(page) != members {
            let pages = Rc::make_mut(self.0.get_or_insert_default());
            match pages.binary_search_by_key(&page, |it| it.0) {
                Ok(index) => pages[index].1 = members,
                Err(index) => pages.insert(index, (page, members)),
            }
        }
    }

    pub fn contains(&self, address: u16) -> bool {
        self.page((address >> 8) as u8).contains(address as u8)
    }

    pub fn insert(&mut self, address: u16) {
        let mut members = self.page((address >> 8) as u8);
        members.insert(address as u8);
        self.set_page((address >> 8) as u8, members);
    }

    pub fn add_all(&mut self, other: &Self) {
        for &(page, members) in other.pages() {
            self.set_page(page, members.union(self.page(page)));
        }
    }

    pub fn keep_shared(&mut self, other: &Self) {
        for index in 0..self.pages().len() {
            let (page, members) = self.pages()[index];
            self.set_page(page, members.intersection(other.page(page)));
        }
    }
}

#[derive(Clone, Debug)]
pub struct State {
    /// The registers and the cells; then the bytes on the stack, the top one last.
    pub values: Vec<Term>,
    pub facts: Facts,
    /// The slots that an interrupt handler may have changed since their terms were set.
    pub disturbed: Slots,
    pub base: Base,
    /// The bytes pushed since then.
    pub depth: i32,
    /// Whether SP has been copied, so that a store through a pointer may be meant for the stack.
    pub is_stack_exposed: bool,
    pub interrupts: Interrupts,
    /// The RAM that every path has written since the entry.
    pub written: Addresses,
    /// The time since the entry or, inside a loop, since its head.
    pub span: Span,
}

impl State {
    pub fn stack_level(&self) -> (Base, i32) {
        (self.base, self.depth)
    }

    /// States are merged only at one stack level, so the depth of each is exact. Nor is a reset,
    /// which knows no page of working registers, merged with a restart that has interrupts on.
    pub fn merges_with(&self, other: &Self, layout: &Layout) -> bool {
        let page = layout.file.pages.first();
        let knows_page = |it: &Self| page.map(|page| it.values[page.index()].constant().is_some());
        self.stack_level() == other.stack_level()
            && (self.interrupts.are_on == other.interrupts.are_on
                || knows_page(self) == knows_page(other))
    }

    pub fn push(&mut self, byte: Term) {
        self.values.push(byte);
        self.depth += 1;
    }

    pub fn push_word(&mut self, word: Term, terms: &mut Terms) {
        terms.halves(word).into_iter().for_each(|half| self.push(half));
    }

    pub fn pop(&mut self, layout: &Layout, terms: &mut Terms) -> Term {
        self.depth -= 1;
        let known = if self.values.len() > layout.len() { self.values.pop() } else { None };
        known.unwrap_or_else(|| terms.any(Width::Byte))
    }

    pub fn pop_word(&mut self, layout: &Layout, terms: &mut Terms) -> Term {
        let (low, high) = (self.pop(layout, terms), self.pop(layout, terms));
        terms.pair(high, low)
    }

    /// The position in `values` of the byte that lies `offset` above SP.
    pub fn stacked(&self, layout: &Layout, offset: usize) -> Option<usize> {
        self.values.len().checked_sub(offset + 1).filter(|position| *position >= layout.len())
    }

    pub fn forget_stack(&mut self, layout: &Layout, terms: &mut Terms) {
        self.values[layout.len()..].fill_with(|| terms.any(Width::Byte));
    }

    /// Makes it know as many bytes of the stack as `other` does.
    pub fn align_stack(&mut self, other: &Self, layout: &Layout, terms: &mut Terms) {
        let surplus = self.values.len().saturating_sub(other.values.len());
        let missing = other.values.len().saturating_sub(self.values.len());
        if surplus + missing > 0 {
            let unknown = (0..missing).map(|_| terms.any(Width::Byte));
            self.values.splice(layout.len()..layout.len() + surplus, unknown);
        }
    }
}
