//! Addresses as a table or an array with an index, and the vocabulary's tokens as text.

use proc_macro2::TokenStream;
use quote::quote;

use super::Printer;
use super::expr::{Binding, Text};
use crate::backend::port::decompile::body::narrowed;
use crate::backend::port::decompile::tree::Expr;
use crate::backend::port::vocabulary::Address;
use crate::ir::Operation::{Add, Pair, Widen};
use crate::ir::Width;

/// A constant below this that is added to a word is an offset from a pointer, and no table.
const LEAST_BASE: u16 = 0x100;

/// An address as a constant base and an index.
pub fn split(address: &Expr) -> Option<(u16, Expr)> {
    if let Some([page, index]) = address.made_by(Pair) {
        return Some((page.number()? << 8, index.clone()));
    }
    let (index, base) = address.made_with(Add)?;
    let is_small = index.range.1 < 0x4000 && (base >= LEAST_BASE || index.range.0 < LEAST_BASE);
    let is_table = is_small
        || (LEAST_BASE..=LEAST_BASE.wrapping_neg()).contains(&base) && index.local().is_none();
    let byte = index.made_by(Widen).map(|it| it[0].clone()).or_else(|| narrowed(index));
    is_table.then(|| (base, byte.unwrap_or_else(|| index.clone())))
}

/// Tokens as text without needless spaces, with texts in the place of `_index` and `_value`.
pub fn text(tokens: TokenStream, index: &str, value: &str) -> String {
    let tight = tokens.to_string().replace(' ', "").replace(',', ", ").replace('=', " = ");
    let fill = |part: &str| part.replace("_self_index", "_index").replace("_index", index);
    tight.split("_value").map(fill).collect::<Vec<_>>().join(value)
}

impl Printer<'_> {
    /// The address with a stand-in for its computed part, and the text of that.
    pub(super) fn address(&self, address: &Expr) -> (Address, String) {
        if let Some(number) = address.number() {
            return (Address::Constant(number), String::new());
        }
        let Some((base, index)) = split(address) else {
            let text = self.pointer(address).0;
            let is_ram = !text.contains("self")
                && address.range.1 - address.range.0 < 0x4000
                && self.program.is_ram(address.range);
            return (
                if is_ram {
                    Address::InRam(quote!(_index), address.range)
                } else {
                    Address::Pointer(quote!(_index))
                },
                text,
            );
        };
        let text = self.expr(&index).0;
        let stand_in = if text.contains("self") { quote!(_self_index) } else { quote!(_index) };
        (Address::Indexed { base, index: stand_in, width: index.width, most: index.range.1 }, text)
    }

    /// A word that is known to be an address.
    pub(super) fn pointer(&self, address: &Expr) -> Text {
        let vocabulary = self.program.vocabulary;
        if let Some(number) = address.number() {
            return (text(vocabulary.pointer(number), "", ""), Binding::Atom);
        }
        if split(address).is_some() {
            let (address, index) = self.address(address);
            return (text(vocabulary.pointer_into(&address), &index, ""), Binding::Atom);
        }
        if address.operation() == Some(crate::ir::Operation::Select) {
            return self.choice(address, &|arm| self.pointer(arm).0);
        }
        if let Some([x, y]) = address.made_by(Add) {
            let (base, offset) =
                if x.range.1 < y.range.1 && y.number().is_none() { (y, x) } else { (x, y) };
            if let Some(offset) = narrowed(offset).filter(|it| it.width == Width::Byte) {
                return (self.at(base, offset), Binding::Atom);
            }
        }
        self.expr(address)
    }

    /// A pointer with a byte's offset. Two offsets are one if their sum is a byte.
    fn at(&self, base: &Expr, offset: Expr) -> String {
        if let Some([inner, first]) = base.made_by(Add)
            && let Some(first) = narrowed(first).filter(|it| it.range.1 + offset.range.1 <= 0xFF)
            && first.number().is_none()
        {
            let range = (first.range.0 + offset.range.0, first.range.1 + offset.range.1);
            let sum = Expr { range, ..Expr::compute(Add, Width::Byte, vec![first, offset]) };
            return self.at(inner, sum);
        }
        let offset = offset.number().map_or_else(|| self.expr(&offset).0, |it| it.to_string());
        format!("{}.at({offset})", self.receiver(base))
    }
}
