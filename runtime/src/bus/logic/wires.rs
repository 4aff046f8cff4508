//! Wires whose source is an expression.

use super::Sink;
use super::build::Builder;
use super::compile::{ring_error, within};
use super::nodes::Op;
use super::parse::parse;
use crate::bus::Signal;
use crate::heap::*;
use crate::{BoardError, Part, Wire};

/// A wire's input, and the pins that it follows.
type Link = (Signal, Vec<Signal>);

impl Builder<'_> {
    /// Adds the wires that are not plain.
    pub fn add_wires(&mut self) -> Result<(), BoardError> {
        let wires = &self.board.wires;
        let (mut links, mut indices) = (Vec::new(), Vec::new());
        for (index, wire) in wires.iter().enumerate() {
            links.push(match self.bus.plain_terms(&wire.from) {
                Ok(terms) => (
                    self.bus.signal(&wire.to)?,
                    terms.iter().flatten().map(|it| it.signal).collect(),
                ),
                Err(_) => {
                    indices.push(index);
                    self.add_wire(wire).map_err(within(Part::Wire(index)))?
                }
            });
        }
        for index in indices {
            let mut ring = vec![index];
            if self.closes_ring(&links, &mut ring, &mut vec![false; links.len()]) {
                let names = ring.iter().chain([&index]).map(|&each| wires[each].to.as_str());
                return Err(ring_error(names).at(Part::Wire(index)));
            }
        }
        Ok(())
    }

    fn add_wire(&mut self, wire: &Wire) -> Result<Link, BoardError> {
        let to = self.bus.claim_input(&wire.to)?;
        let term = parse(&mut self.compiler, &wire.from, false)?;
        let nodes = &mut self.compiler.nodes;
        let mut followed = Vec::new();
        nodes.find_pins(term.id, &mut followed);
        if let Some((device, pin)) = self.bus.rate_taker(to) {
            if !nodes[term.id].is_clock {
                let error = BoardError::new(format!("`{}` needs a steady clock", wire.to));
                return Err(
                    error.with_help("divide one, as in `crystal / 16`, or use a timer chip")
                );
            }
            self.output(term.id, Sink::Rate { device, pin, told: None });
        } else if !matches!(nodes[term.id].op, Op::Clock(clock) if self.bus.hand_clock(to, clock)) {
            // One bit drives all the bits of a group, as in a plain wire.
            let value = if term.bits == 1 && to.bits > 1 && nodes.constant(term.id).is_none() {
                let entries = vec![nodes.number(0), nodes.number(to.max().into())];
                nodes.table(term.id, entries)
            } else {
                self.fitted(term, to.bits, &format!("`{}`", wire.to))?
            };
            self.output(value, Sink::Input(to));
        }
        Ok((to, followed))
    }

    /// Extends `ring` until its last wire follows its first, if that can be done. A pin that its
    /// chip can drive ends the search, as a bus with a wire in each direction is no loop.
    fn closes_ring(&self, links: &[Link], ring: &mut Vec<usize>, is_tried: &mut [bool]) -> bool {
        let followed = &links[ring[ring.len() - 1]].1;
        for (index, (to, _)) in links.iter().enumerate() {
            let overlaps = |from: &Signal| from.overlaps(*to);
            if is_tried[index] || self.bus.names.is_output(to.pin) || !followed.iter().any(overlaps)
            {
                continue;
            }
            if index == ring[0] {
                return true;
            }
            is_tried[index] = true;
            ring.push(index);
            if self.closes_ring(links, ring, is_tried) {
                return true;
            }
            ring.pop();
        }
        false
    }
}

/// Whether an expression is a clock whose rate never changes.
#[cfg(feature = "serial-chips")]
pub(crate) fn is_steady_clock(board: &crate::Board, text: &str) -> bool {
    let mut names = crate::bus::names::Names::default();
    names.add("", &[]);
    let mut compiler = super::compile::Compiler::new(board, &names);
    parse(&mut compiler, text, false)
        .is_ok_and(|it| matches!(compiler.nodes[it.id].op, Op::Clock(_)))
}
