//! A sound run of the whole program, with its handlers acting on the code that they interrupt.

use std::collections::BTreeSet;

use romlift_runtime::Board;

use super::values::interference::Interference;
use super::values::{Analyzer, Settings, Slots, Survey};
use crate::discover::graph::{Origin, RootKind};
use crate::discover::{Assumption, AssumptionKind, Code, Id};
use crate::ir::Lifted;

/// How many instructions one analysis of the whole program may run.
pub const WORK: usize = 300_000;
/// A program whose run takes more than this is not run again as a whole to follow cells.
pub const SMALL_WORK: usize = 60_000;
/// How many instructions count as soon after another.
const NEAR: usize = 8;

pub struct Program<'a> {
    pub analyzer: Analyzer<'a>,
    pub survey: Survey,
}

impl<'a> Program<'a> {
    /// Runs from the reset, the vectors and the other roots up to `others`.
    pub fn run(board: &'a Board, code: &Code, settings: &Settings, others: Option<Origin>) -> Self {
        // Handlers are first taken to find the one page that the program loads, and that is checked.
        let page = only_page(code);
        let mut pages = [page, page.filter(|_| loads_alternate_page(code))];
        loop {
            let mut analyzer = analyzer(board, code, settings, pages);
            let survey = Survey::of(&mut analyzer, code, others);
            let roots = survey.main.iter().chain(survey.handlers.iter().flatten());
            let mut found = pages;
            for while_on in roots.filter_map(|summary| summary.log.while_on.as_ref()) {
                found = [0, 1]
                    .map(|it| found[it].filter(|page| while_on.pages[it] == Some((*page).into())));
            }
            if found == pages {
                return Self { analyzer, survey };
            }
            pages = found;
        }
    }

    /// What relying on these cells takes on trust, given those that stores may reach unseen.
    pub fn cell_assumptions(
        &self,
        read: Slots,
        exposed: Slots,
    ) -> impl Iterator<Item = Assumption> {
        let exposed = exposed | self.analyzer.settings.interference.cells_exposed;
        self.analyzer.cells_in(read & exposed).map(|cell| AssumptionKind::VariableWriters.at(cell))
    }
}

/// An analyzer whose handlers are entered with these pages.
pub fn analyzer<'a>(
    board: &'a Board,
    code: &Code,
    settings: &Settings,
    pages: [Option<u8>; 2],
) -> Analyzer<'a> {
    let interference = Interference::of(board, code, settings, pages);
    Analyzer::new(board, code.processor, Settings { interference, ..settings.clone() })
}

/// The page of the working registers, if the sure code loads only one constant into its register.
fn only_page(code: &Code) -> Option<u8> {
    let register = *code.processor.register_file().pages.first()?;
    let sure = code.instructions.iter().filter(|it| it.node.origin <= Origin::Observed);
    let pages: BTreeSet<u16> = sure.filter_map(|it| it.running()?.constant_set(register)).collect();
    pages.first().map(|page| *page as u8).filter(|_| pages.len() == 1)
}

/// An instruction and those soon after it.
fn ahead(code: &Code, id: Id) -> impl Iterator<Item = &Lifted> {
    let ids = std::iter::successors(Some(id), |id| code[*id].successors.first().copied());
    ids.take(NEAR).filter_map(|id| code[id].running())
}

/// Whether the register sets are exchanged soon after a page is loaded, as when both get one.
fn loads_alternate_page(code: &Code) -> bool {
    let &[main, alternate] = code.processor.register_file().pages else { return false };
    let loads = |id: &Id| code[*id].running().is_some_and(|it| it.constant_set(main).is_some());
    let mut next = (0..code.len()).filter(loads).flat_map(|id| ahead(code, id));
    next.any(|it| it.written().any(|it| it == alternate))
}

/// What every result about this program takes on trust.
pub fn general_assumptions(code: &Code, interference: &Interference) -> BTreeSet<Assumption> {
    let sure = || code.instructions.iter().filter(|it| it.node.origin <= Origin::Observed);
    let is_root = |name| {
        code.roots
            .iter()
            .any(|it| it.kind == RootKind::Interrupt(name) && it.origin <= Origin::Observed)
    };
    // Without an `EI`, no maskable vector needs to be ruled out.
    let is_enabled =
        sure().any(|it| it.running().and_then(|it| it.enables_interrupts()) == Some(true));
    let mut vectors = code.processor.vectors().iter();
    let general = [
        (true, AssumptionKind::StackIntact),
        (sure().any(|it| code.is_in_ram(it.node.place)), AssumptionKind::CodeIntact),
        (
            vectors.any(|it| !is_root(it.name) && (is_enabled || !it.maskable)),
            AssumptionKind::VectorUnused,
        ),
        (interference.has_unmaskable(), AssumptionKind::UnmaskableSpacing),
        (interference.trusts_registers, AssumptionKind::HandlersKeepRegisters),
        (code.contents.banks().next().is_some(), AssumptionKind::BankStays),
    ];
    general.into_iter().filter(|it| it.0).map(|it| Assumption::general(it.1)).collect()
}
