//! `romlift port`: the crate that it writes, what that does, and what its tests notice.

mod boards;
mod command;
mod corpus;
mod crate_under_test;
mod example;
mod mutations;
mod pacing;
mod random;
mod wording;
