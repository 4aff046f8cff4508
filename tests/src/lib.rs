//! Support shared by the tests that cross crates.

pub mod chromium;
mod command;
mod firmware;
mod generated;
mod paths;
pub mod random;

pub use command::{Outcome, Sandbox, romlift, romlift_path, use_wasm_toolchain};
pub use firmware::{firmware, machine, project};
pub use generated::assert_generated_is_current;
pub use paths::{corpus, repository, scratch};
