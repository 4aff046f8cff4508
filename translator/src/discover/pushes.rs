//! Returns that are jumps, as they pop a word which the code before them has pushed.

use std::collections::BTreeSet;

use super::code::{Code, Id};
use super::graph::{Exit, Origin};
use crate::ir::{Flow, Return};

/// How far back from a return the push of its address is looked for.
const MAX_PUSH_DISTANCE: usize = 300;

impl Code {
    /// Whether this is a plain return, and every path to it pushes the word that it pops.
    pub fn pops_own_push(&self, id: Id) -> bool {
        if self[id].node.exit != (Exit::Return { not_taken: None })
            || self[id].flow() != Flow::Return(Return::Plain)
        {
            return false;
        }
        // Each instruction, with how far above the stack pointer the word lies before it.
        let (mut seen, mut open) = (BTreeSet::new(), vec![(id, 0)]);
        while let Some((id, offset)) = open.pop() {
            let here = &self[id];
            let is_entry = here.root.is_some_and(|it| it <= Origin::Likely.max(here.node.origin));
            if is_entry || !here.callers.is_empty() || seen.len() > MAX_PUSH_DISTANCE {
                return false;
            }
            for &from in &here.predecessors {
                let lifted = self[from].running();
                if offset == 0 && lifted.is_some_and(|it| it.pushes()) {
                    continue;
                }
                match lifted.map_or(Some(0), |it| it.stack_change()).map(|change| offset + change) {
                    Some(offset @ 0..) => {
                        open.extend(seen.insert((from, offset)).then_some((from, offset)))
                    }
                    _ => return false,
                }
            }
        }
        true
    }
}
