//! Finds an image's code, and what is known about where each computed transfer goes.
//!
//! [`explorer`] grows the graph in [`code`] from the surest roots down. Whatever depends on values
//! it asks an [`Oracle`]: [`calls`] asks where calls come back, [`sites`] where computed transfers
//! go, and [`tables`] judges those answers by how the bytes look. [`guess`] adds what may have been
//! missed, and [`completeness`] says what is proven.

mod analysis;
mod assumptions;
mod branches;
mod calls;
mod code;
mod completeness;
mod contents;
mod explorer;
mod finish;
pub mod graph;
mod guess;
mod interrupts;
mod oracle;
mod patches;
mod plausibility;
mod pushes;
mod routines;
mod sites;
pub mod symbols;
mod tables;
mod usage;
mod user;
mod warnings;

use std::sync::Arc;

pub use analysis::{Analysis, Data, DataKind, Table, TableKind, Warning};
pub use assumptions::{Assumption, AssumptionKind};
pub use code::{Code, Id, Instruction};
pub use contents::{Contents, Storage};
use explorer::Explorer;
pub use oracle::{Case, Cases, Comeback, Oracle, Proof, Sightings};
pub use routines::{Routine, RoutineKind};
use tables::Barriers;
use user::Advice;

use crate::input::project::Project;
use crate::lift::processor;

/// How often the search starts again because it read code as the end of a table.
const MAX_RESTARTS: usize = 2;

/// Finds a project's code. Any bytes give a result, in time that grows with their number.
pub fn discover(project: &Project, oracle: &mut dyn Oracle) -> Analysis {
    let processor = processor(project.board.cpu);
    let contents = Arc::new(Contents::new(&project.board, &project.image, processor));
    let advice = Advice::new(project, &contents);
    let mut barriers = Barriers::new();
    let mut restarts = 0;
    loop {
        oracle.start_afresh();
        let code = Code::new(processor, Arc::clone(&contents));
        let mut explorer = Explorer::new(project, code, &advice, barriers.clone(), oracle);
        explorer.explore_proven();
        let overrun = explorer.sites.overrun_entries(&explorer.tracer.code);
        if overrun.is_subset(&barriers)
            || restarts == MAX_RESTARTS
            || explorer.tracer.oracle.is_spent()
        {
            if let Some(profile) = &project.profile {
                explorer.explore_profile(profile);
            }
            guess::guess(&mut explorer);
            return finish::finish(explorer);
        }
        barriers.extend(overrun);
        restarts += 1;
    }
}
