//! Decides, on the finished graph, whether each computed transfer's targets are all known.

use std::collections::BTreeSet;

use super::code::{Code, Id};
use super::explorer::Explorer;
use super::graph::{Call, Callee, Exit, Origin, Patch, Place, RootKind, Targets};
use super::sites::{MAX_BOUNDED, Site};
use super::{Proof, Sightings};

pub(super) fn judge(explorer: &mut Explorer) {
    make_jumps_of_returns(explorer);
    let (code, seen) = (&mut explorer.tracer.code, &explorer.sightings);
    explorer.patches.distrust_stored_bytes(code);
    let is_unjudged = |id: &Id| code[*id].node.targets().is_some_and(|it| it.reason.is_empty());
    let (returns, jumps): (Vec<Id>, Vec<Id>) =
        (0..code.len()).filter(is_unjudged).partition(|id| is_return(seen, *id));
    let (sure, guessed): (Vec<Id>, Vec<Id>) =
        jumps.into_iter().partition(|id| code[*id].node.origin <= Origin::Observed);
    let proofs = explorer.tracer.oracle.prove(code, &sure);

    let (no_site, profile) = (Site::default(), explorer.project.profile.as_ref());
    for (id, proof) in sure.iter().copied().zip(proofs) {
        let judgement =
            judgement(code, id, explorer.sites.all.get(&id).unwrap_or(&no_site), &proof);
        let Some(targets) = targets_mut(code, id) else { continue };
        targets.complete = judgement.is_ok();
        targets.assumptions.extend(proof.assumptions.into_iter().filter(|_| judgement.is_ok()));
        targets.reason = judgement.unwrap_or_else(|reason| reason);
    }
    for (ids, is_return, reason) in [
        (&returns, true, "It returns to the routine's caller."),
        (&guessed, false, "Nothing is proven about guessed code."),
    ] {
        for &id in ids {
            targets_mut(code, id)
                .into_iter()
                .for_each(|it| (it.is_return, it.reason) = (is_return, reason.into()));
        }
    }
    for id in sure.into_iter().chain(guessed) {
        let from = code[id].node.place;
        let seen = profile.map(|profile| profile.targets(from.address)).unwrap_or_default();
        let seen: Vec<Place> = seen.into_iter().flat_map(|to| code.places(from, to)).collect();
        targets_mut(code, id).into_iter().for_each(|targets| add_observed(targets, &seen));
    }
}

fn is_return(seen: &Sightings, id: Id) -> bool {
    seen.returns.contains(&id) && !seen.landings.contains_key(&id)
}

fn targets_mut(code: &mut Code, id: Id) -> Option<&mut Targets> {
    match &mut code.instructions[id].node.exit {
        Exit::Computed(targets) | Exit::Call(Call { callee: Callee::Computed(targets), .. }) => {
            Some(targets)
        }
        _ => None,
    }
}

fn add_observed(targets: &mut Targets, seen: &[Place]) {
    let known: BTreeSet<Place> = targets.places.iter().copied().collect();
    for place in seen.iter().filter(|place| !known.contains(place)) {
        targets.places.push(*place);
        if std::mem::take(&mut targets.complete) {
            targets.assumptions.clear();
            targets.reason = format!(
                "A run went to {:04X}, which the code before it does not explain.",
                place.address
            );
        }
    }
}

/// A return that only ever pops a word which the code just before it has pushed is a jump.
fn make_jumps_of_returns(explorer: &mut Explorer) {
    let (code, seen) = (&mut explorer.tracer.code, &explorer.sightings);
    let (mut linked, mut rooted) = (BTreeSet::new(), BTreeSet::new());
    for (&id, site) in &explorer.sites.all {
        if !site.is_doubtful && !seen.returns.contains(&id) && code.pops_own_push(id) {
            code.instructions[id].node.exit =
                Exit::Computed(Targets { places: site.targets.clone(), ..Targets::default() });
            site.targets.iter().for_each(|to| code.link_target(id, *to));
            linked.extend(&site.targets);
        } else if code[id].node.targets().is_none() {
            rooted.extend(&site.targets);
        }
    }
    for &id in seen.returns.iter().filter(|id| is_return(seen, **id)) {
        code.instructions[id].returns_by_push = code.pops_own_push(id);
    }
    // Targets that a return now has edges to need no roots.
    for place in linked.difference(&rooted) {
        let before = code.roots.len();
        code.roots.retain(|root| root.kind != RootKind::Pushed || root.place != *place);
        if let Some(id) = code.id(*place).filter(|_| code.roots.len() < before) {
            code.instructions[id].root = None;
        }
    }
}

/// Why a list of targets is complete, or why it is not.
fn judgement(code: &Code, id: Id, site: &Site, proof: &Proof) -> Result<String, String> {
    let (node, cases) = (&code[id].node, &proof.cases);
    let known = node.targets().map_or(&[][..], |targets| &targets.places);
    let allowed = cases.all().collect::<BTreeSet<_>>().len();
    let found = site.entries.len().max(known.len());
    Err(if code.covers(id, cases) && node.patch != Patch::Opcode {
        return Ok(match (site.entries.keys().next(), found) {
            (_, 1) => "The address is the same on every path.".to_owned(),
            (Some(first), _) => {
                format!("Every path limits the index to {found} entries, from {first:04X} on.")
            }
            (None, _) => format!("Every path limits the address to these {found} values."),
        });
    } else if code[id].has_hinted_targets {
        "A hint gives the targets, and nothing proves that it has them all.".to_owned()
    } else if node.patch != Patch::None {
        "The program rewrites this instruction.".to_owned()
    } else if proof.is_disturbed {
        "An interrupt handler may change the registers that lead to the address.".to_owned()
    } else if let Some(variable) = cases.variables.first() {
        format!("The address is read from the variable at {variable:04X}.")
    } else if cases.is_open {
        "The address comes from a value that nothing limits.".to_owned()
    } else if allowed == 0 {
        "No path that leads here can be taken.".to_owned()
    } else if allowed > MAX_BOUNDED {
        format!(
            "Nothing nearby limits the index. The {found} cases end where the bytes stop looking like more."
        )
    } else if cases.is_partial {
        "Some entries of its table lie outside the image, or the program changes them.".to_owned()
    } else if site.is_trimmed {
        format!("The code allows {allowed} cases, but only {found} of them look real.")
    } else {
        "Other code, such as a guess, leads here with other addresses.".to_owned()
    })
}

impl Code {
    /// Whether the graph lists every one of these cases as a target of a computed transfer.
    pub fn covers(&self, id: Id, cases: &super::Cases) -> bool {
        let node = &self[id].node;
        let known = node.targets().map_or(&[][..], |targets| &targets.places);
        let is_known = |target| self.places(node.place, target).iter().all(|it| known.contains(it));
        cases.is_closed()
            && cases.all().next().is_some()
            && cases.all().all(|case| is_known(case.target))
    }
}
