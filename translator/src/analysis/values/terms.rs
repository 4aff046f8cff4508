//! Terms: expressions that say what a register or a byte of memory holds.
//!
//! A term is a constant, an unknown, or an operation on terms. Equal terms are stored once, so a
//! register that is saved and restored ends with the very term that it began with.
//!
//! Each term has a *root*. If the term is a function of a single unknown with at most 256 possible
//! values, that unknown is its root; any other term is its own root. A test on one term narrows
//! its root, and with that every term that has the same root: a copy of an index, the address made
//! from it, and the table entry at that address.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::numbers::{LISTED, Numbers};
use super::state::{Input, Slots};
use crate::discover::Contents;
use crate::ir::{Operation, Width};

/// The numbers below this stand for themselves.
const CONSTANTS: u32 = 0x1_0000;

/// A term is greater than the terms that it is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const ZERO: Self = Self(0);

    pub fn of(constant: u16) -> Self {
        Self(constant.into())
    }

    #[inline]
    pub fn constant(self) -> Option<u16> {
        u16::try_from(self.0).ok()
    }

    pub(super) fn index(self) -> usize {
        (self.0 - CONSTANTS) as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// One of these numbers. With an input, it is what that held when the routine was entered.
    Unknown(Numbers, Option<Input>),
    /// What memory held at an address, which the instruction may give `by_name`.
    Load {
        address: Term,
        bank: Option<u8>,
        by_name: bool,
    },
    /// The same for memory that never changes.
    Lookup {
        address: Term,
        bank: Option<u8>,
    },
    Apply(Operation, Width, [Term; 3]),
    /// Whether a term is one of these numbers.
    Among(Term, Numbers),
}

impl Shape {
    pub fn operands(&self) -> &[Term] {
        match self {
            Self::Unknown(..) => &[],
            Self::Apply(operation, _, operands) => &operands[..operation.arity()],
            Self::Load { address: term, .. }
            | Self::Lookup { address: term, .. }
            | Self::Among(term, _) => std::slice::from_ref(term),
        }
    }
}

pub struct Node {
    pub shape: Shape,
    pub width: Width,
    pub root: Term,
    pub depth: u8,
    /// The slots from whose values at the routine's entry it is computed. Addresses do not count.
    pub inputs: Slots,
    /// Its value for each possible value of its root, once that has been asked for.
    pub table: Option<Rc<[u16]>>,
}

/// The terms of one routine.
pub struct Terms {
    pub(super) contents: Arc<Contents>,
    pub(super) nodes: Vec<Node>,
    /// About how many numbers have been computed for ranges and tables.
    pub(super) effort: usize,
    applied: FxHashMap<(Operation, Width, [Term; 3]), Term>,
    looked_up: FxHashMap<(Term, Width, Option<u8>), Term>,
}

impl std::ops::Index<Term> for Terms {
    type Output = Node;

    #[inline]
    fn index(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }
}

impl Terms {
    pub fn with_room(contents: Arc<Contents>, room: usize) -> Self {
        Self {
            contents,
            nodes: Vec::with_capacity(room),
            effort: 0,
            applied: FxHashMap::with_capacity_and_hasher(room, FxBuildHasher),
            looked_up: FxHashMap::default(),
        }
    }

    /// A term that is greater than all so far, and no greater than any to come.
    pub fn next(&self) -> Term {
        Term(CONSTANTS + self.nodes.len() as u32)
    }

    #[inline]
    pub fn shape(&self, term: Term) -> Option<&Shape> {
        term.constant().is_none().then(|| &self[term].shape)
    }

    #[inline]
    pub fn inputs(&self, term: Term) -> Slots {
        if term.constant().is_some() { 0 } else { self[term].inputs }
    }

    pub fn depth(&self, term: Term) -> u8 {
        if term.constant().is_some() { 0 } else { self[term].depth }
    }

    /// Whether a root has few enough possible values to go through them all.
    pub fn is_listed(&self, root: Term) -> bool {
        self[root].width != Width::Word || self.lanes_of(root) <= LISTED
    }

    /// How many values a root can have at most.
    pub fn lanes_of(&self, root: Term) -> usize {
        match &self[root].shape {
            Shape::Unknown(numbers, _) => numbers.count(),
            _ => 1 << self[root].width.bits(),
        }
    }

    /// The root of a term that is not constant, if it is listed.
    pub fn listed_root(&self, term: Term) -> Option<Term> {
        term.constant().is_none().then(|| self[term].root).filter(|root| self.is_listed(*root))
    }

    fn add(&mut self, shape: Shape, width: Width, mut inputs: Slots) -> Term {
        let term = self.next();
        let (mut root, mut depth) = (None, 0);
        for &operand in shape.operands().iter().filter(|it| it.constant().is_none()) {
            let own = self.listed_root(operand).filter(|own| root.is_none_or(|root| root == *own));
            root = own.or(Some(term));
            depth = depth.max(self[operand].depth.saturating_add(1));
            if matches!(shape, Shape::Apply(..) | Shape::Among(..)) {
                inputs |= self[operand].inputs;
            }
        }
        let root = root.filter(|_| !matches!(shape, Shape::Load { .. })).unwrap_or(term);
        self.nodes.push(Node { shape, width, root, depth, inputs, table: None });
        term
    }

    /// A new unknown that is one of `numbers` and is computed from `inputs`.
    pub fn unknown(&mut self, width: Width, numbers: Numbers, inputs: Slots) -> Term {
        match numbers {
            Numbers::One(constant) => Term::of(constant),
            _ => self.add(Shape::Unknown(numbers, None), width, inputs),
        }
    }

    pub fn any(&mut self, width: Width) -> Term {
        self.unknown(width, Numbers::any(width), 0)
    }

    pub fn input(&mut self, input: Input, width: Width, numbers: Numbers) -> Term {
        self.add(Shape::Unknown(numbers, Some(input)), width, input.slots())
    }

    pub fn load(&mut self, width: Width, address: Term, bank: Option<u8>, by_name: bool) -> Term {
        self.add(Shape::Load { address, bank, by_name }, width, 0)
    }

    pub fn lookup(&mut self, width: Width, address: Term, bank: Option<u8>) -> Term {
        if let Some(address) = address.constant() {
            return Term::of(self.read(width, address, bank));
        }
        if let Some(&known) = self.looked_up.get(&(address, width, bank)) {
            return known;
        }
        let term = self.add(Shape::Lookup { address, bank }, width, 0);
        self.looked_up.insert((address, width, bank), term);
        term
    }

    /// What the image holds at an address.
    pub fn read(&self, width: Width, address: u16, bank: Option<u8>) -> u16 {
        let byte = |at| self.contents.cell(bank, address.wrapping_add(at)).byte;
        if width == Width::Word { u16::from_le_bytes([byte(0), byte(1)]) } else { byte(0).into() }
    }

    pub fn among(&mut self, term: Term, numbers: Numbers) -> Term {
        match term.constant() {
            Some(constant) => Term::of(numbers.contains(constant).into()),
            None => self.add(Shape::Among(term, numbers), Width::Bit, 0),
        }
    }

    pub fn pair(&mut self, high: Term, low: Term) -> Term {
        self.apply(Operation::Pair, Width::Byte, [high, low, Term::ZERO])
    }

    /// The high and the low byte.
    pub fn halves(&mut self, word: Term) -> [Term; 2] {
        [Operation::High, Operation::Low].map(|half| self.unary(half, Width::Word, word))
    }

    pub fn unary(&mut self, operation: Operation, width: Width, x: Term) -> Term {
        self.apply(operation, width, [x, Term::ZERO, Term::ZERO])
    }

    pub fn plus(&mut self, word: Term, constant: u16) -> Term {
        self.apply(Operation::Add, Width::Word, [word, Term::of(constant), Term::ZERO])
    }

    /// A term as a base and a constant that is added to it.
    pub fn split_offset(&self, term: Term) -> (Term, u16) {
        match (term.constant(), self.operands_of(term, Operation::Add)) {
            (Some(constant), _) => (Term::ZERO, constant),
            (_, Some([base, offset, _])) => offset.constant().map_or((term, 0), |it| (base, it)),
            _ => (term, 0),
        }
    }

    #[inline]
    pub fn operands_of(&self, term: Term, operation: Operation) -> Option<[Term; 3]> {
        match *self.shape(term)? {
            Shape::Apply(own, _, operands) if own == operation => Some(operands),
            _ => None,
        }
    }

    #[inline]
    pub fn apply(&mut self, operation: Operation, width: Width, mut operands: [Term; 3]) -> Term {
        operands[operation.arity()..].fill(Term::ZERO);
        if let [Some(x), Some(y), Some(z)] = operands.map(Term::constant) {
            return Term::of(operation.apply(width, [x, y, z]));
        }
        if let Some(simpler) = self.simplify(operation, width, operands) {
            return simpler;
        }
        let next = self.next();
        let term = *self.applied.entry((operation, width, operands)).or_insert(next);
        if term == next {
            self.add(Shape::Apply(operation, width, operands), operation.result_width(width), 0);
        }
        term
    }

    fn simplify(
        &mut self,
        operation: Operation,
        width: Width,
        operands: [Term; 3],
    ) -> Option<Term> {
        use Operation::*;
        let [x, y, z] = operands;
        Some(match (operation, x.constant(), y.constant()) {
            (Add | And | Or | Xor, Some(_), None) => self.apply(operation, width, [y, x, z]),
            (Add | Or | Xor, _, Some(0)) => x,
            (And, _, Some(0)) => y,
            (And | Or, ..) if x == y => x,
            (Equal, ..) if x == y => Term::of(1),
            (Xor | Subtract | Less, ..) if x == y => Term::ZERO,
            (Subtract, _, Some(constant)) => {
                self.apply(Add, width, [x, Term::of(constant.wrapping_neg() & width.mask()), z])
            }
            (Add, _, Some(constant)) => {
                let (base, offset) = Some(self.split_offset(x)).filter(|(base, _)| *base != x)?;
                self.apply(
                    Add,
                    width,
                    [base, Term::of(offset.wrapping_add(constant) & width.mask()), z],
                )
            }
            (Not, ..) => self.operands_of(x, Not)?[0],
            (High, ..) => self.operands_of(x, Pair)?[0],
            (Low, ..) => self.operands_of(x, Pair)?[1],
            (Pair, ..) => self.whole_word(x, y)?,
            (Select, Some(bit), _) => [z, y][usize::from(bit)],
            (Bit(wanted), ..) => match self[x].shape {
                Shape::Apply(WithBit(bit), _, [_, value, _]) if bit == wanted => value,
                Shape::Apply(WithBit(_), _, [rest, ..]) => self.unary(operation, width, rest),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// The word that two bytes are the halves of, if there is one.
    fn whole_word(&mut self, high: Term, low: Term) -> Option<Term> {
        match (self.shape(high)?, self.shape(low)?) {
            (Shape::Apply(Operation::High, _, one), Shape::Apply(Operation::Low, _, other)) => {
                (one == other).then_some(one[0])
            }
            (&Shape::Lookup { address: next, bank: other }, &Shape::Lookup { address, bank }) => {
                (bank == other && self.plus(address, 1) == next)
                    .then(|| self.lookup(Width::Word, address, bank))
            }
            _ => None,
        }
    }

    /// The terms that `wanted` are made of, in ascending order, without the parts of `leaves`.
    pub fn parts(&self, wanted: &[Term], is_leaf: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut parts, mut open) = (Vec::new(), wanted.to_vec());
        while let Some(term) = open.pop() {
            if let (None, Err(place)) = (term.constant(), parts.binary_search(&term)) {
                parts.insert(place, term);
                open.extend(if is_leaf(term) { &[] } else { self[term].shape.operands() });
            }
        }
        parts
    }
}
