//! The ported routines, in order of address.

#![allow(
    clippy::if_same_then_else,
    clippy::manual_swap,
    clippy::overly_complex_bool_expr,
    clippy::while_immutable_condition,
    reason = "the logic is the ROM's"
)]

mod from_0000;
