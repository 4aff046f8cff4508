//! The bytes of code in RAM that the program rewrites.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use romlift_runtime::Profile;

use super::code::{Code, Id};
use super::graph::{Callee, Exit, Origin, Patch, Place, Targets};
use super::sites::Sites;
use super::{Sightings, Storage};

#[derive(Default)]
pub(super) struct Patches {
    /// The surest instruction that stores to each address, among those that are at least likely.
    stores: BTreeMap<u16, Origin>,
    /// The addresses that a profile saw rewritten.
    rewritten: BTreeSet<u16>,
    /// The bytes of RAM whose value only a profile gives.
    installed: BTreeSet<u16>,
}

impl Patches {
    pub fn assume_profiled_bytes(&mut self, code: &mut Code, profile: &Profile) {
        self.rewritten.extend(profile.patches());
        for (_, first, bytes) in profile.instructions().filter(|(bank, ..)| bank.is_none()) {
            for (offset, byte) in (0..).zip(bytes) {
                let address = first.wrapping_add(offset);
                let cell = code.contents.cell(None, address);
                if cell.storage != Storage::Ram || code.contents.code(None, address) == Some(*byte)
                {
                    continue;
                }
                if code.usage.at(None, address).is_code(Origin::Proven) {
                    self.rewritten.insert(address);
                    continue;
                }
                // The store that put this opcode here is no patch of it.
                if offset == 0 && cell.loaded {
                    self.rewritten.remove(&address);
                }
                code.assume(address, *byte);
                self.installed.insert(address);
            }
        }
    }

    /// Marks the instructions that are stored into, and tells whether any is new.
    pub fn apply(&mut self, code: &mut Code, seen: &Sightings, sites: &mut Sites) -> bool {
        let named = code
            .instructions
            .iter()
            .zip(0..)
            .filter_map(|(it, id)| Some((id, it.running()?.named_store()?)));
        let named = named.flat_map(|(id, (first, width))| {
            (0..width.bytes()).map(move |at| (id, first.wrapping_add(at)))
        });
        for (id, address) in named.chain(seen.stores.iter().copied()) {
            let origin = code[id].node.origin;
            if origin <= Origin::Likely {
                self.stores
                    .entry(address)
                    .and_modify(|known| *known = origin.min(*known))
                    .or_insert(origin);
            }
        }
        let mut has_found = false;
        for id in 0..code.len() {
            let (patch, old) = (self.patch_of(code, id), code[id].node.patch);
            if patch != Patch::None && patch != old && old != Patch::Opcode {
                mark(code, id, patch);
                sites.notice(code, id);
                has_found = true;
            }
        }
        has_found
    }

    /// Keeps proofs from trusting any byte that even a likely guess stores to.
    pub fn distrust_stored_bytes(&self, code: &mut Code) {
        for &address in self.stores.keys().chain(&self.rewritten) {
            code.usage.at_mut(None, address).is_stored = true;
        }
    }

    fn patch_of(&self, code: &Code, id: Id) -> Patch {
        let node = &code[id].node;
        let is_written = |offset: u8, by: Origin| {
            let address = node.place.address.wrapping_add(offset.into());
            // The store that installs an opcode does not patch it.
            let is_stored = self.stores.get(&address).is_some_and(|it| *it <= by)
                && !(offset == 0 && self.installed.contains(&address));
            is_stored || self.rewritten.contains(&address)
        };
        // A patched opcode costs its native code, so a guess is not evidence enough.
        if !code.is_in_ram(node.place) {
            Patch::None
        } else if !code.processor.translates_ram() {
            // Only a profile knows this code, so the stores that were found are those that put it there.
            let mut addresses =
                (0..node.length).map(|at| node.place.address.wrapping_add(at.into()));
            if addresses.any(|it| self.rewritten.contains(&it)) {
                Patch::Opcode
            } else {
                Patch::None
            }
        } else if is_written(0, node.origin.max(Origin::Observed)) {
            Patch::Opcode
        } else if (1..node.length).any(|offset| is_written(offset, Origin::Likely)) {
            Patch::Operand
        } else {
            Patch::None
        }
    }
}

fn mark(code: &mut Code, id: Id, patch: Patch) {
    let instruction = &mut code.instructions[id];
    let node = &mut instruction.node;
    node.patch = patch;
    instruction.lifted = code.processor.lift(node.place.address, node.bytes, true).map(Arc::new);
    let one = |place: Place| Targets { places: vec![place], ..Targets::default() };
    match &mut node.exit {
        Exit::Jump(to) => node.exit = Exit::Computed(one(*to)),
        // A restart has no operand.
        Exit::Call(call) if node.length > 1 => {
            if let Callee::Direct(to) = call.callee {
                call.callee = Callee::Computed(one(to));
            }
        }
        _ => {}
    }
    if patch == Patch::Opcode && instruction.lifted.as_ref().is_some_and(|it| it.ends_run()) {
        code.leads.insert(Place { address: node.end(), ..node.place });
    }
    code.changed.push(id);
}
