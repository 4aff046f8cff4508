//! What users get: crates and their cached builds, listings and reports.

pub mod cache;
pub mod diff;
pub mod disasm;
pub mod interpreted;
pub mod package;
pub mod progress;
pub mod report;
pub mod starter_hints;
pub(crate) mod subject;
pub mod translator;
