//! The generated Rust: its shape, and what it does when built.

mod built;
mod checked_in;
mod corpus;
mod machines;
mod shape;
