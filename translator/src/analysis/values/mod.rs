//! The value analysis: what registers, the stack and chosen cells of RAM can hold at each
//! instruction. Discovery, bounds, facts, hazards and the listing all ask it.
//!
//! It is an abstract interpreter over the lifted IR. It runs a routine on [`terms`] in place of
//! numbers, takes both ways at a branch unless the terms decide it, and [`join`]s paths where they
//! meet. A callee is run once for each set of arguments that matter to it, and its [`summary`] is
//! applied at each call. A loop is run pass by pass if it is short, and otherwise to a fixpoint,
//! from which [`counting`] works out its passes. Each path carries its time and its stack depth.
//!
//! Where a run could leave the paths that were followed, the summary has a *gap*, and no figure
//! in it is a bound. The work is limited, and running out of it is a gap too.

mod analyzer;
mod arguments;
mod body;
mod calls;
mod cases;
mod cause;
pub mod cells;
mod costs;
mod counting;
mod execute;
mod formula;
pub mod interference;
mod join;
mod log;
mod loops;
mod maybe;
mod memory;
mod numbers;
mod ranges;
pub mod span;
mod state;
mod summary;
mod survey;
mod terms;
mod transfer;
mod waits;
mod walk;

pub use analyzer::{Analyzer, Detail, Settings};
pub use body::Body;
pub use cause::{Cause, CauseKind};
pub use costs::has_device;
pub use log::{Basis, Frame, Log, Loop, MOST_GAPS, Peak, Space, Touch};
pub use numbers::Numbers;
pub use state::{Interrupts, Masks, Slots};
pub use summary::{Context, Ending, Scope, Summary};
pub use survey::{Survey, with_entries};
