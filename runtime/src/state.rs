//! The binary form of a machine's state.
//!
//! One method both saves and loads, so the two directions cannot drift apart. Values are
//! little-endian and carry no tags: a change to what a part persists needs a new
//! [`Archive::VERSION`], and the part then asks [`Archive::version`] which form it is reading.

use alloc::collections::VecDeque;

use crate::heap::*;

/// Something whose state can be saved and loaded.
pub trait Persist {
    /// Passes every field that a run can change to the archive, always in the same order.
    fn persist(&mut self, archive: &mut Archive);
}

/// A state that is being saved or loaded.
#[derive(Debug)]
pub struct Archive {
    bytes: Vec<u8>,
    /// How far loading has come; `None` when saving.
    position: Option<usize>,
    version: u16,
    damaged: bool,
}

impl Archive {
    /// The version of the states that this release saves.
    pub const VERSION: u16 = 2;

    /// The state of `part`, as bytes.
    pub fn save(part: &mut (impl Persist + ?Sized)) -> Vec<u8> {
        let mut archive =
            Self { bytes: Vec::new(), position: None, version: Self::VERSION, damaged: false };
        part.persist(&mut archive);
        archive.bytes
    }

    /// Loads `bytes` into `part`, and returns whether they were exactly one valid state.
    #[must_use]
    pub fn load(part: &mut (impl Persist + ?Sized), bytes: &[u8], version: u16) -> bool {
        let mut archive =
            Self { bytes: bytes.to_vec(), position: Some(0), version, damaged: false };
        part.persist(&mut archive);
        !archive.damaged && archive.position == Some(bytes.len())
    }

    /// Whether fields are being overwritten, so that derived values need computing again.
    pub fn is_loading(&self) -> bool {
        self.position.is_some()
    }

    /// The version of this state.
    pub fn version(&self) -> u16 {
        self.version
    }

    /// Refuses the state unless `valid` holds.
    pub fn require(&mut self, valid: bool) {
        self.damaged |= !valid;
    }

    /// Saves or loads a run of bytes whose length is fixed.
    #[inline(never)] // A copy for every field would slow down each first build.
    pub fn bytes(&mut self, field: &mut [u8]) {
        let Some(position) = &mut self.position else {
            return self.bytes.extend_from_slice(field);
        };
        match self.bytes.get(*position..*position + field.len()) {
            Some(stored) => {
                field.copy_from_slice(stored);
                *position += field.len();
            }
            None => self.damaged = true,
        }
    }

    /// Saves or loads a collection's length, which cannot exceed the bytes that are left.
    fn length(&mut self, mut length: usize) -> usize {
        length.persist(self);
        match self.position {
            Some(position) if length > self.bytes.len() - position => {
                self.damaged = true;
                0
            }
            _ => length,
        }
    }
}

macro_rules! persist_integers {
    ($($integer:ty),*) => {$(
        impl Persist for $integer {
            #[inline(never)]
            fn persist(&mut self, archive: &mut Archive) {
                let mut bytes = self.to_le_bytes();
                archive.bytes(&mut bytes);
                *self = Self::from_le_bytes(bytes);
            }
        }
    )*};
}
persist_integers!(u8, u16, u32, u64, i8, i16, i32, i64);

impl Persist for usize {
    fn persist(&mut self, archive: &mut Archive) {
        let mut wide = *self as u64;
        wide.persist(archive);
        *self = wide as Self;
    }
}

impl Persist for bool {
    #[inline(never)]
    fn persist(&mut self, archive: &mut Archive) {
        let mut byte = u8::from(*self);
        byte.persist(archive);
        archive.require(byte <= 1);
        *self = byte == 1;
    }
}

impl<T: Persist, const N: usize> Persist for [T; N] {
    fn persist(&mut self, archive: &mut Archive) {
        self.iter_mut().for_each(|item| item.persist(archive));
    }
}

impl<A: Persist, B: Persist> Persist for (A, B) {
    fn persist(&mut self, archive: &mut Archive) {
        self.0.persist(archive);
        self.1.persist(archive);
    }
}

impl<A: Persist, B: Persist, C: Persist> Persist for (A, B, C) {
    fn persist(&mut self, archive: &mut Archive) {
        self.0.persist(archive);
        self.1.persist(archive);
        self.2.persist(archive);
    }
}

impl<T: Persist + Default> Persist for Option<T> {
    fn persist(&mut self, archive: &mut Archive) {
        let mut present = self.is_some();
        present.persist(archive);
        if present {
            self.get_or_insert_default().persist(archive);
        } else {
            *self = None;
        }
    }
}

impl<T: Persist + Default> Persist for Vec<T> {
    fn persist(&mut self, archive: &mut Archive) {
        self.resize_with(archive.length(self.len()), T::default);
        self.iter_mut().for_each(|item| item.persist(archive));
    }
}

impl<T: Persist + Default> Persist for VecDeque<T> {
    fn persist(&mut self, archive: &mut Archive) {
        self.resize_with(archive.length(self.len()), T::default);
        self.iter_mut().for_each(|item| item.persist(archive));
    }
}

impl Persist for String {
    fn persist(&mut self, archive: &mut Archive) {
        let mut bytes = core::mem::take(self).into_bytes();
        bytes.persist(archive);
        match Self::from_utf8(bytes) {
            Ok(text) => *self = text,
            Err(_) => archive.require(false),
        }
    }
}

/// Implements [`Persist`] for a struct by listing its fields: `persist_fields!(Timer: count, period);`.
#[macro_export]
macro_rules! persist_fields {
    ($type:ty: $($field:ident),* $(,)?) => {
        impl $crate::Persist for $type {
            fn persist(&mut self, _archive: &mut $crate::Archive) {
                $($crate::Persist::persist(&mut self.$field, _archive);)*
            }
        }
    };
}

/// Implements [`Persist`] for an enum without fields: `persist_enum!(Mode: Idle, Sending);`.
///
/// A variant is stored as its position in the list, so new ones go at the end.
#[macro_export]
macro_rules! persist_enum {
    ($type:ty: $($variant:ident),+ $(,)?) => {
        impl $crate::Persist for $type {
            fn persist(&mut self, archive: &mut $crate::Archive) {
                let matches = [$(matches!(self, Self::$variant)),+];
                let mut index = matches.iter().take_while(|&&found| !found).count() as u8;
                $crate::Persist::persist(&mut index, archive);
                match [$(Self::$variant),+].into_iter().nth(usize::from(index)) {
                    Some(variant) => *self = variant,
                    None => archive.require(false),
                }
            }
        }
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Default, PartialEq)]
    struct Sample {
        word: u16,
        queue: VecDeque<u8>,
        pending: Option<bool>,
    }
    persist_fields!(Sample: word, queue, pending);

    const STORED: [u8; 13] = [0x34, 0x12, 1, 0, 0, 0, 0, 0, 0, 0, 7, 1, 0];

    #[test]
    fn fields_are_stored_little_endian_in_order() {
        let mut sample = Sample { word: 0x1234, queue: [7].into(), pending: Some(false) };
        assert_eq!(Archive::save(&mut sample), STORED);
        let mut loaded = Sample::default();
        assert!(Archive::load(&mut loaded, &STORED, 1));
        assert_eq!(loaded, sample);
    }

    #[test]
    fn short_long_and_impossible_states_are_refused() {
        let mut huge = STORED;
        huge[9] = 0x7F;
        for bytes in [&STORED[..12], &[&STORED[..], &[0]].concat(), &huge] {
            assert!(!Archive::load(&mut Sample::default(), bytes, 1));
        }
    }
}
