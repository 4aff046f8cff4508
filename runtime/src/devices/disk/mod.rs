//! Disk controllers, and the sector images that they share.

pub(super) mod dcdd;
mod drives;

use drives::{Drives, Geometry};
