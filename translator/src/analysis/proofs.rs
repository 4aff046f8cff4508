//! Proves that computed transfers go only to their listed targets, on as little trust as will do.
//!
//! The code just before a transfer is tried first, and then the whole program, with the cells of RAM
//! that feed the transfer.

use std::collections::BTreeSet;

use romlift_runtime::Board;

use super::oracle::{cases_at, run_to};
use super::program::{self, Program, general_assumptions};
use super::values::cells::Chooser;
use super::values::{Analyzer, Body, Cause, CauseKind, Detail, Settings, Survey};
use crate::discover::graph::Origin;
use crate::discover::{Assumption, AssumptionKind, Code, Id, Proof};

/// How many instructions before a transfer are run, in each attempt.
const DEPTHS: [usize; 7] = [4, 6, 8, 12, 20, 40, 120];
const LOCAL_WORK: usize = 50_000;
/// Through how many stores and loads a value is traced back to choose cells.
const GENERATIONS: usize = 2;

/// `seen` is a run of the program that shows which cells to follow. No proof rests on it.
pub(super) fn prove(board: &Board, code: &Code, sites: &[Id], seen: &Survey) -> Vec<Proof> {
    if sites.is_empty() {
        return Vec::new();
    }
    let mut settings = Settings { work: LOCAL_WORK, detail: Detail::Flow, ..Settings::default() };
    let mut analyzer = program::analyzer(board, code, &settings, [None; 2]);
    let mut proofs: Vec<Proof> =
        sites.iter().map(|site| locally(&mut analyzer, code, *site)).collect();
    let general = general_assumptions(code, &analyzer.settings.interference);

    let mut unproven: Vec<_> = sites
        .iter()
        .zip(&mut proofs)
        .filter(|(site, it)| !code.covers(**site, &it.cases))
        .collect();
    if !unproven.is_empty() && remedies(&seen.gaps).is_some() {
        let mut chooser = Chooser::new(board, code, seen);
        unproven.iter().for_each(|(site, _)| chooser.add_for_jump(**site, GENERATIONS));
        (settings.work, settings.cells) = (program::WORK, chooser.cells());
        let program = Program::run(board, code, &settings, Some(Origin::Observed));
        for (site, proof) in &mut unproven {
            in_whole(&program, code, **site).into_iter().for_each(|found| **proof = found);
        }
    }
    proofs.iter_mut().for_each(|proof| proof.assumptions.extend(&general));
    discharge(code, sites, &mut proofs);
    proofs
}

fn in_whole(program: &Program, code: &Code, site: Id) -> Option<Proof> {
    let (survey, interference) = (&program.survey, &program.analyzer.settings.interference);
    let cases = survey.landings.get(&site).filter(|cases| code.covers(site, cases))?;
    let mut assumptions = remedies(&survey.gaps).filter(|_| !survey.returns.contains(&site))?;
    assumptions.extend(general_assumptions(code, interference));
    assumptions.extend(&survey.assumptions);
    assumptions.extend(program.cell_assumptions(survey.cells_read, survey.cells_exposed));
    Some(Proof { cases: cases.clone(), assumptions, is_disturbed: false })
}

fn locally(analyzer: &mut Analyzer, code: &Code, site: Id) -> Proof {
    let is_disturbed = analyzer.settings.interference.handlers.iter().any(|it| it.changes != 0);
    let mut proof = Proof { is_disturbed, ..Proof::default() };
    for depth in DEPTHS {
        let summary =
            run_to(analyzer, code, &Body::before(code, site, depth, Origin::Likely), site);
        let (cases, log, place) =
            (cases_at(code, site, &summary), &summary.log, code[site].node.place);
        // What a computed call's callees do comes after the choice among them.
        let after = log.callees.iter().filter(|it| code[site].callees.contains(&it.context.entry));
        let after: BTreeSet<Cause> = after.flat_map(|it| it.log.gaps.iter().copied()).collect();
        let is_alone = log.callees.iter().all(|it| code[site].callees.contains(&it.context.entry));
        let gaps =
            log.gaps.iter().filter(|gap| gap.place != place && !(is_alone && after.contains(gap)));
        match remedies(gaps) {
            Some(mut assumptions) => {
                assumptions.extend(&log.assumptions);
                (proof.cases, proof.assumptions) = (cases, assumptions);
            }
            None if proof.cases.lists.is_empty() => proof.cases.is_open = true,
            None => {}
        }
        if code.covers(site, &proof.cases) {
            break;
        }
    }
    proof
}

/// The assumptions that close these gaps for values, if there are such.
fn remedies<'a>(gaps: impl IntoIterator<Item = &'a Cause>) -> Option<BTreeSet<Assumption>> {
    // Behind these, paths are followed on, with nothing known of the registers or of the stack.
    let is_followed = |kind| matches!(kind, CauseKind::Recursion | CauseKind::UnknownStackPointer);
    let gaps = gaps.into_iter().filter(|gap| !is_followed(gap.kind));
    gaps.map(|gap| Some(gap.kind.remedy()?.at(gap.place.address))).collect()
}

/// Replaces each assumption that a jump is complete by what its proof rests on, if it has one.
fn discharge(code: &Code, sites: &[Id], proofs: &mut [Proof]) {
    let proven =
        sites.iter().zip(&*proofs).filter(|(site, proof)| code.covers(**site, &proof.cases));
    let proven: Vec<(Assumption, BTreeSet<Assumption>)> = proven
        .map(|(site, proof)| {
            (
                AssumptionKind::JumpTargets.at(code[*site].node.place.address),
                proof.assumptions.clone(),
            )
        })
        .collect();
    for proof in proofs {
        let mut discharged = BTreeSet::new();
        while let Some((jump, its)) = proven
            .iter()
            .find(|it| proof.assumptions.contains(&it.0) && !discharged.contains(&it.0))
        {
            discharged.insert(*jump);
            proof.assumptions.extend(its);
        }
        proof.assumptions.retain(|assumption| !discharged.contains(assumption));
    }
}
