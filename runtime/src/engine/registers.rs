//! Accessors that every family needs for its own registers.

use super::Processor;
use crate::{Archive, Persist};

/// Defines the getter and the setter of register pairs whose halves are fields.
macro_rules! register_pairs {
    ($($get:ident, $set:ident, $pop:ident: $high:ident $low:ident;)*) => {$(
        #[doc = concat!("The pair ", stringify!($get), ".")]
        #[inline(always)]
        pub fn $get(&self) -> u16 {
            (self.$high as u16) << 8 | self.$low as u16
        }

        #[doc = concat!("Sets the pair ", stringify!($get), ".")]
        #[inline(always)]
        pub fn $set(&mut self, value: u16) {
            (self.$high, self.$low) = ((value >> 8) as u8, value as u8);
        }

        #[doc = concat!("Pops the pair ", stringify!($get), "; see `Native::pop`.")]
        #[inline(always)]
        pub fn $pop(&mut self) {
            let value = self.mem.word(self.sp);
            self.sp = self.sp.wrapping_add(2);
            self.$set(value);
        }
    )*};
}
pub(crate) use register_pairs;

/// Implements the parts of `Processor` that only reach fields; `scratch` lists those that
/// instructions without side effects can change.
macro_rules! processor_fields {
    (scratch: $($field:ident: $type:ty),*) => {
        type Scratch = ($($type,)*);

        #[inline(always)]
        fn scratch(&self) -> Self::Scratch {
            ($(self.$field,)*)
        }

        #[inline(always)]
        fn keep_or_restore(&mut self, keep: bool, ($($field,)*): Self::Scratch) {
            $(self.$field = core::hint::select_unpredictable(keep, self.$field, $field);)*
        }

        #[inline(always)]
        fn parts(&self) -> (&Core, &Memory, &Entries<Self>) {
            (&self.core, &self.mem, &self.entries)
        }

        #[inline(always)]
        fn parts_mut(&mut self) -> (&mut Core, &mut Memory) {
            (&mut self.core, &mut self.mem)
        }

        #[inline(always)]
        fn stack_pointer(&self) -> u16 {
            self.sp
        }

        #[inline(always)]
        fn set_stack_pointer(&mut self, value: u16) {
            self.sp = value;
        }
    };
}
pub(crate) use processor_fields;

/// Saves or loads every register, as a word each.
pub(crate) fn persist_registers<P: Processor>(m: &mut P, archive: &mut Archive) {
    for index in 0..P::REGISTERS.len() {
        let mut value = m.register_at(index);
        value.persist(archive);
        m.set_register_at(index, value);
    }
}
