//! The numbers that a term can be on a path, and how a test narrows them.
//!
//! A listed root's possible values are numbered; these numbers are its *lanes*. A term with that
//! root has a table with its value in each lane, and a path knows which lanes are still possible.

use std::rc::Rc;

use super::numbers::{ByteSet, LISTED, Numbers};
use super::terms::{Shape, Term, Terms};
use crate::ir::{Operation, Width};

/// How many operations on several unknowns are looked through.
const DEEPEST: u8 = 5;
/// Forgetting the oldest facts loses only precision.
const MOST_FACTS: usize = 20;

/// What the tests on a path have shown: the lanes that are left of some roots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts(pub Vec<(Term, ByteSet)>);

impl Facts {
    pub fn get(&self, root: Term) -> Option<ByteSet> {
        self.0.iter().find(|(own, _)| *own == root).map(|(_, lanes)| *lanes)
    }

    fn set(&mut self, root: Term, lanes: ByteSet) {
        self.0.retain(|(own, _)| *own != root);
        if self.0.len() == MOST_FACTS {
            self.0.remove(0);
        }
        self.0.push((root, lanes));
    }
}

thread_local! {
    /// The table of a byte of which nothing is known.
    static EVERY_BYTE: Rc<[u16]> = (0..=0xFF).collect();
}

impl Terms {
    /// The value in each lane, for a term with a listed root.
    pub fn table(&mut self, term: Term) -> Rc<[u16]> {
        if let Some(table) = &self[term].table {
            return Rc::clone(table);
        }
        let (width, root) = (self[term].width, self[term].root);
        let table: Rc<[u16]> = match self[term].shape.clone() {
            Shape::Unknown(Numbers::Words(words), _) => words,
            Shape::Unknown(numbers, _) if numbers != Numbers::any(Width::Byte) => {
                numbers.iter().collect()
            }
            _ if root == term && width == Width::Bit => Rc::new([0, 1]),
            Shape::Apply(operation, width, operands) if root != term => {
                self.apply_in_lanes(operation, width, operands, root)
            }
            Shape::Lookup { address, bank } if root != term => {
                self.table(address).iter().map(|&at| self.read(width, at, bank)).collect()
            }
            Shape::Among(member, numbers) if root != term => {
                self.table(member).iter().map(|&it| numbers.contains(it).into()).collect()
            }
            _ => EVERY_BYTE.with(Rc::clone),
        };
        self.nodes[term.index()].table = Some(Rc::clone(&table));
        table
    }

    fn apply_in_lanes(
        &mut self,
        operation: Operation,
        width: Width,
        operands: [Term; 3],
        root: Term,
    ) -> Rc<[u16]> {
        let lanes = self.table(root).len();
        self.effort += lanes;
        let [x, y, z] = operands.map(|operand| match operand.constant() {
            Some(constant) => [constant; 0x100],
            None => {
                let mut values = [0; 0x100];
                values[..lanes].copy_from_slice(&self.table(operand));
                values
            }
        });
        let mut results = [0; 0x100];
        // A loop for each common operation keeps the choice among them out of the lanes.
        macro_rules! lanes {
            ($($common:pat),*) => {
                match operation {
                    $($common => for lane in 0..lanes.min(0x100) {
                        results[lane] = operation.apply(width, [x[lane], y[lane], z[lane]]);
                    })*
                }
            };
        }
        use Operation::*;
        lanes!(Add, And, Or, Not, Equal, Less, Bit(_), Pair, High, Low, Widen, Select, _);
        results[..lanes].into()
    }

    /// The lanes of a listed root that are possible.
    pub fn lanes(&mut self, root: Term, facts: &Facts) -> ByteSet {
        self.lanes_within(root, facts, DEEPEST)
    }

    fn lanes_within(&mut self, root: Term, facts: &Facts, depth: u8) -> ByteSet {
        let all = match &self[root].shape {
            Shape::Unknown(numbers, _) => ByteSet::below(numbers.count()),
            _ => match self.estimate(root, facts, depth) {
                Numbers::Bytes(lanes) => lanes,
                only => {
                    let mut lanes = ByteSet::default();
                    lanes.insert(only.first() as u8);
                    lanes
                }
            },
        };
        facts.get(root).map_or(all, |lanes| lanes.intersection(all))
    }

    /// The numbers that a term can be.
    #[inline]
    pub fn range(&mut self, term: Term, facts: &Facts) -> Numbers {
        term.constant().map_or_else(|| self.range_within(term, facts, DEEPEST), Numbers::One)
    }

    fn range_within(&mut self, term: Term, facts: &Facts, depth: u8) -> Numbers {
        if let Some(constant) = term.constant() {
            return Numbers::One(constant);
        }
        // An operation on one unknown operand loses nothing by knowing only that operand's range.
        if let Shape::Apply(
            operation @ (Operation::Add | Operation::Pair | Operation::Widen),
            width,
            operands,
        ) = self[term].shape
            && self[term].table.is_none()
            && self[term].root != term
            && operands[..2].iter().any(|it| it.constant().is_some())
        {
            let ranges = operands.map(|operand| self.range_within(operand, facts, depth));
            return Numbers::apply(operation, width, &ranges);
        }
        match self.listed_root(term) {
            Some(root) if root != term || facts.get(root).is_some() => {
                let lanes = self.lanes_within(root, facts, depth);
                self.values_in(term, lanes)
            }
            _ => self.estimate(term, facts, depth),
        }
    }

    /// A root's range from its operands' ranges, without the facts about the root itself.
    fn estimate(&mut self, root: Term, facts: &Facts, depth: u8) -> Numbers {
        let width = self[root].width;
        match self[root].shape {
            Shape::Unknown(ref numbers, _) => numbers.clone(),
            Shape::Apply(operation, width, operands) if depth > 0 => {
                let ranges = operands.map(|operand| self.range_within(operand, facts, depth - 1));
                self.effort += LISTED / 4;
                Numbers::apply(operation, width, &ranges)
            }
            Shape::Lookup { address, bank } if depth > 0 => {
                match self.range_within(address, facts, depth - 1) {
                    addresses if !addresses.is_listed() => Numbers::any(width),
                    addresses => addresses.iter().map(|at| self.read(width, at, bank)).collect(),
                }
            }
            _ => Numbers::any(width),
        }
    }

    /// Keeps the cases in which `accept` holds of a term. False if there are none.
    pub fn narrow(&mut self, term: Term, facts: &mut Facts, accept: &dyn Fn(u16) -> bool) -> bool {
        let Some(root) = self.listed_root(term) else {
            let range = self.range(term, facts);
            return !range.is_listed() || range.iter().any(accept);
        };
        let (before, table) = (self.lanes(root, facts), self.table(term));
        let mut lanes = ByteSet::default();
        before
            .iter()
            .filter(|lane| accept(table[usize::from(*lane)]))
            .for_each(|it| lanes.insert(it));
        if lanes != before {
            facts.set(root, lanes);
        }
        !lanes.is_empty()
    }

    /// The facts for when a bit is clear and for when it is set, each if that is possible.
    pub fn branch(&mut self, bit: Term, facts: &Facts) -> [Option<Facts>; 2] {
        let Some(root) = self.listed_root(bit) else {
            return [0, 1].map(|way| (bit == Term::of(way)).then(|| facts.clone()));
        };
        let (mut ways, table) = ([ByteSet::default(); 2], self.table(bit));
        for lane in self.lanes(root, facts).iter() {
            ways[usize::from(table[usize::from(lane)] & 1)].insert(lane);
        }
        [0, 1].map(|way| {
            let mut facts = (!ways[way].is_empty()).then(|| facts.clone())?;
            if ways[1 - way].is_empty() {
                return Some(facts);
            }
            facts.set(root, ways[way]);
            self.compare(root, ways[way].contains(1), &mut facts).then_some(facts)
        })
    }

    /// Narrows both sides of a comparison between two unknowns. False if it cannot come out so.
    fn compare(&mut self, root: Term, holds: bool, facts: &mut Facts) -> bool {
        let Shape::Apply(operation @ (Operation::Less | Operation::Equal), _, [x, y, _]) =
            self[root].shape
        else {
            return true;
        };
        let [of_x, of_y] = [x, y].map(|side| self.range(side, facts));
        let [x_least, x_most, y_least, y_most] =
            [of_x.first(), of_x.last(), of_y.first(), of_y.last()];
        let mut narrow = |side, accept: &dyn Fn(u16) -> bool| self.narrow(side, facts, accept);
        match (operation, holds) {
            (Operation::Less, true) => narrow(x, &|x| x < y_most) && narrow(y, &|y| x_least < y),
            (Operation::Less, false) => narrow(x, &|x| x >= y_least) && narrow(y, &|y| x_most >= y),
            (_, true) => narrow(x, &|x| of_y.contains(x)) && narrow(y, &|y| of_x.contains(y)),
            (_, false) => {
                narrow(x, &|x| of_y.one() != Some(x)) && narrow(y, &|y| of_x.one() != Some(y))
            }
        }
    }

    /// The values of a term in some of its root's lanes.
    pub fn values_in(&mut self, term: Term, lanes: ByteSet) -> Numbers {
        let table = self.table(term);
        if EVERY_BYTE.with(|every| Rc::ptr_eq(every, &table)) {
            return Numbers::of_bytes(lanes);
        }
        let (mut values, count) = ([0; LISTED], lanes.count());
        self.effort += count;
        if count == table.len() {
            values[..count].copy_from_slice(&table);
        } else {
            values
                .iter_mut()
                .zip(lanes.iter())
                .for_each(|(to, lane)| *to = table[usize::from(lane)]);
        }
        Numbers::of(&mut values[..count])
    }
}
