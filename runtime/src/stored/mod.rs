//! The form in which a saved state or battery RAM leaves a machine, for a file or for C.

mod envelope;
mod fingerprint;

pub(crate) use envelope::STATE;
#[cfg(feature = "host")]
pub(crate) use envelope::{BATTERY, Kind};
pub(crate) use fingerprint::Origin;
#[cfg(feature = "host")]
pub(crate) use fingerprint::hash;
