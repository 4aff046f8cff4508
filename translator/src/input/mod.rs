//! Reads images, boards, hints and profiles into a [`project::Project`].

pub mod board;
pub mod document;
pub mod hints;
pub mod load;
pub mod project;
pub(crate) mod system;
