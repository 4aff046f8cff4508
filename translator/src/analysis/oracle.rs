//! Answers discovery's questions with the value analysis.

use romlift_runtime::Board;

use super::proofs;
use super::values::{
    Analyzer, Body, CauseKind, Detail, Interrupts, Scope, Settings, Space, Summary, Survey,
    with_entries,
};
use crate::discover::graph::Origin;
use crate::discover::{AssumptionKind, Cases, Code, Comeback, Id, Oracle, Proof, Sightings};
use crate::lift::processor;

/// How many instructions may be run for the proven code, and for each later stage.
const WORK: usize = 300_000;
const LATER_WORK: usize = 40_000;
/// How many instructions before a site are run: in sure code, and in guesses or when work is short.
const DEPTH: usize = 32;
const GLANCE_DEPTH: usize = 12;

pub(super) struct ValueOracle<'a> {
    analyzer: Analyzer<'a>,
}

impl<'a> ValueOracle<'a> {
    pub fn new(board: &'a Board) -> Self {
        let settings = Settings {
            work: WORK,
            detail: Detail::Flow,
            trusts_image: true,
            ..Settings::default()
        };
        Self { analyzer: Analyzer::new(board, processor(board.cpu), settings) }
    }

    fn before(&mut self, code: &Code, site: Id) -> Summary {
        let is_glance = self.is_spent() || code[site].node.origin > Origin::Observed;
        let body =
            Body::before(code, site, if is_glance { GLANCE_DEPTH } else { DEPTH }, code.tier);
        run_to(&mut self.analyzer, code, &body, site)
    }
}

/// Runs a piece of code with nothing known, to ask about one of its instructions.
pub(super) fn run_to(analyzer: &mut Analyzer, code: &Code, body: &Body, site: Id) -> Summary {
    let interrupts = Interrupts { are_on: true, ..Interrupts::default() };
    let context = analyzer.context(site, Scope::Fragment(Some(site)), interrupts, [None; 2]);
    analyzer.fragment(code, body, context)
}

/// Where the instruction that was asked about goes.
pub(super) fn cases_at(code: &Code, site: Id, summary: &Summary) -> Cases {
    let mut cases = Cases::default();
    for (_, own) in summary.log.landings.iter().filter(|(id, _)| *id == site) {
        cases.add(&with_entries(code, site, own, &summary.log));
    }
    cases.is_open |= summary.log.gaps.contains(&CauseKind::TooLarge.at(code[site].node.place));
    cases
}

impl Oracle for ValueOracle<'_> {
    fn start_afresh(&mut self) {
        *self = Self::new(self.analyzer.board);
    }

    fn renew_work(&mut self) {
        self.analyzer.allow(LATER_WORK);
    }

    fn is_spent(&self) -> bool {
        !self.analyzer.has_work_left()
    }

    fn forget(&mut self, changed: &[Id], thorough: bool) -> Vec<Id> {
        self.analyzer.forget(changed, thorough)
    }

    fn comeback(&mut self, code: &Code, call: Id) -> Comeback {
        let log = run_to(&mut self.analyzer, code, &Body::new(&[call], |_| Vec::new()), call).log;
        let loses_return =
            |kind| matches!(kind, CauseKind::UnknownReturn | CauseKind::GrowingStack);
        let is_lost =
            log.continuations.is_empty() && log.gaps.iter().any(|gap| loses_return(gap.kind));
        Comeback { is_uncertain: log.may_return || is_lost, continuations: log.continuations }
    }

    fn bytes_passed_over(&mut self, code: &Code, entry: Id) -> Option<Vec<Option<u16>>> {
        let context =
            self.analyzer.context(entry, Scope::Routine, Interrupts::default(), [None; 2]);
        let summary = self.analyzer.summary(code, context).ok()?;
        (!summary.log.may_return).then(|| summary.bytes_passed_over())
    }

    fn cases(&mut self, code: &Code, site: Id) -> Cases {
        let cases = cases_at(code, site, &self.before(code, site));
        if cases.lists.is_empty() && cases.variables.is_empty() {
            // The calls before it may be too large to follow, and callers may hide a table's address
            // that the code which runs into their callee gives.
            let body = Body::before_entries(code, site, GLANCE_DEPTH, code.tier, |_| false);
            let near = cases_at(code, site, &run_to(&mut self.analyzer, code, &body, site));
            return Cases { lists: near.lists, ..cases };
        }
        cases
    }

    fn may_come_out(&mut self, code: &Code, id: Id, holds: bool) -> bool {
        // The two instructions before may settle it, whatever doubts lie further back.
        let near = run_to(&mut self.analyzer, code, &Body::before(code, id, 2, code.tier), id);
        if !near.log.ways[usize::from(holds)]
            && near.log.callees.is_empty()
            && near.log.gaps.is_empty()
        {
            return false;
        }
        let log = self.before(code, id).log;
        let trusts_ram = log.assumptions.iter().any(|it| it.kind == AssumptionKind::CodeIntact);
        log.ways[usize::from(holds)]
            || trusts_ram
            || log.gaps.iter().any(|it| it.kind == CauseKind::TooLarge)
    }

    fn survey(&mut self, code: &Code) -> Sightings {
        let mut survey = Survey::of(&mut self.analyzer, code, None);
        survey.cover_the_rest(&mut self.analyzer, code, Origin::Likely);
        let (only_page, mut stores) = (survey.only_page(), Vec::new());
        for (id, reached) in survey.reached.iter().enumerate() {
            let touches = reached.iter().flat_map(|reached| &reached.touches);
            let mut writes = touches.filter(|touch| touch.writes && touch.space == Space::Memory);
            let Some((first, width)) =
                writes.next().and_then(|it| Some((it.addresses.one()?, it.width)))
            else {
                continue;
            };
            if writes.all(|other| other.addresses.one() == Some(first)) {
                stores.extend((0..width.bytes()).map(|at| (id, first.wrapping_add(at))));
            }
        }
        let pages = survey
            .reached
            .iter()
            .map(|it| it.as_ref().and_then(|it| it.page).or(only_page))
            .collect();
        let Survey { landings, returns, doubtful, resumed, mask_writes, .. } = survey;
        Sightings { landings, returns, doubtful, resumed, mask_writes, stores, pages }
    }

    fn prove(&mut self, code: &Code, sites: &[Id]) -> Vec<Proof> {
        self.renew_work();
        let seen = Survey::of(&mut self.analyzer, code, None);
        let mut proofs = proofs::prove(self.analyzer.board, code, sites, &seen);
        for (&site, proof) in sites.iter().zip(&mut proofs) {
            proof.is_disturbed &=
                !code.covers(site, &proof.cases) && code.covers(site, &self.cases(code, site));
        }
        proofs
    }
}
