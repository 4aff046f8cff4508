//! Conditional transfers that only ever go one way.
//!
//! `STC` and `JNC` make a three-byte no-op whose operand hides other instructions. `DCR` may skip,
//! but where it counts down from above zero, data can follow the jump behind it. So a way that
//! leads to something unlike code, or that tests a fixed flag, is followed only if a path can take it.

use romlift_runtime::isa::Pending;

use super::calls::Tracer;
use super::code::{Code, Id};
use super::graph::Place;
use super::plausibility::{self, Verdict};
use crate::ir::{Flow, Lifted, Op, Operation, Temp};

/// How many instructions before a jump may fix its flag.
const FLAG_REACH: usize = 2;

/// One of the two ways out of a conditional instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub from: Id,
    /// Whether it is the jump, call or skip, rather than the way past it.
    pub is_taken: bool,
    pub to: Place,
}

impl Code {
    /// How the code looks that only this way leads to.
    pub(super) fn verdict_on(&self, way: Way) -> Verdict {
        if way.to.pending != Pending::Skip {
            let is_outside = self.contents.code(way.to.bank, way.to.address).is_none();
            return if is_outside { Verdict::Odd } else { plausibility::of(self, way.to) };
        }
        match self.decode(way.to.bank, way.to.address) {
            Some((Some(victim), _)) if victim.ends_run() => {
                let address = way.to.address.wrapping_add(victim.length.into());
                plausibility::of(self, Place { bank: way.to.bank, ..Place::at(address) })
            }
            _ => Verdict::Plausible,
        }
    }

    /// Whether an instruction just before a jump always leaves its flag the same, as `XRA A` does.
    pub(super) fn has_fixed_flag(&self, jump: Id) -> bool {
        let fixes = |lifted: &Lifted, flag| {
            lifted
                .ops
                .iter()
                .any(|op| matches!(*op, Op::Set(own, to) if own == flag && is_fixed(lifted, to)))
        };
        let before =
            std::iter::successors(Some(jump), |id| self[*id].predecessors.first().copied());
        let before = before.skip(1).take(FLAG_REACH).filter_map(|id| self[id].running());
        let mut tested = self[jump].ops().iter();
        matches!(self[jump].flow(), Flow::Jump(_))
            && tested
                .any(|op| matches!(*op, Op::Get(flag) if before.clone().any(|it| fixes(it, flag))))
    }

    pub(super) fn link_way(&mut self, way: Way) {
        if way.is_taken {
            self.link_target(way.from, way.to);
        } else {
            self.link(way.from, way.to);
        }
    }
}

/// Whether a result is the same whatever the registers hold.
fn is_fixed(lifted: &Lifted, temp: Temp) -> bool {
    match lifted.op(temp) {
        Op::Constant(..) => true,
        Op::Compute(Operation::Xor | Operation::Subtract | Operation::Equal, _, [x, y, _])
            if x == y || matches!(lifted.op(x), get @ Op::Get(_) if get == lifted.op(y)) =>
        {
            true
        }
        Op::Compute(operation, _, operands) => {
            operands[..operation.arity()].iter().all(|it| is_fixed(lifted, *it))
        }
        _ => false,
    }
}

/// The ways out of conditional instructions that no path takes.
#[derive(Default)]
pub(super) struct DeadEnds(pub Vec<Way>);

impl DeadEnds {
    /// Follows the odd ways that a run can take, and keeps the others.
    pub fn decide(&mut self, tracer: &mut Tracer) -> bool {
        let mut has_followed = false;
        for way in std::mem::take(&mut tracer.code.odd_ways) {
            let is_sure = tracer.code[way.from].node.origin == tracer.code.tier && tracer.is_sure();
            let is_taken = match is_sure {
                true => tracer.oracle.may_come_out(&tracer.code, way.from, way.is_taken),
                false => tracer.code.verdict_on(way).is_possible(),
            };
            if is_taken {
                tracer.code.link_way(way);
                has_followed = true;
            } else if is_sure {
                self.0.push(way);
            }
        }
        has_followed
    }

    /// Looks at them again, now that more code may lead to them.
    pub fn revive(&mut self, tracer: &mut Tracer) -> bool {
        if !tracer.is_sure() {
            return false;
        }
        tracer.settle();
        tracer.code.odd_ways.append(&mut self.0);
        self.decide(tracer)
    }
}
