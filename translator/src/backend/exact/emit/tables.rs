//! The generated crate's data: its board, image, names, entries and watched bytes.

use std::collections::BTreeSet;

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use romlift_runtime::Image;

use super::Context;
use crate::backend::exact::lower::{Form, Guard, count, place, word};
use crate::backend::exact::structure::{Block, Function};
use crate::discover::Analysis;
use crate::discover::graph::Node;
use crate::discover::graph::Place;

/// The routines' names and the user's other symbols, each with its address.
pub fn names(analysis: &Analysis) -> [Vec<(&str, u16)>; 2] {
    let routines: Vec<(&str, u16)> = analysis
        .routines
        .values()
        .map(|routine| (routine.name.as_str(), routine.entry.address))
        .collect();
    let taken: BTreeSet<&str> = routines.iter().map(|&(name, _)| name).collect();
    let others = analysis
        .symbols
        .iter()
        .filter(|(_, _, symbol)| symbol.is_users && !taken.contains(symbol.name.as_str()));
    let others = others.map(|(_, address, symbol)| (symbol.name.as_str(), address));
    [routines, others.chain(analysis.symbols.aliases()).collect()]
}

pub fn symbols(context: &Context) -> Vec<TokenStream> {
    let constants = context.names.constants().into_iter().map(|(value, name)| {
        let value = word(value);
        quote!(pub const #name: u16 = #value;)
    });
    let [routines, symbols] = names(context.analysis).map(|names| {
        let rows = names.into_iter().map(|(name, address)| {
            let address = word(address);
            quote!((#name, #address))
        });
        quote!(&[#(#rows),*])
    });
    vec![
        constants.collect(),
        quote!(#[doc = " The routines by name, for traces and breakpoints."] pub const ROUTINES: &[(&str, u16)] = #routines;),
        quote!(#[doc = " The other names that were given."] pub const SYMBOLS: &[(&str, u16)] = #symbols;),
    ]
}

/// Bytes as a literal in hex.
fn bytes(bytes: &[u8]) -> TokenStream {
    let each = bytes.iter().copied().map(crate::backend::exact::lower::byte);
    quote!([#(#each),*])
}

pub fn image(image: &Image) -> Vec<TokenStream> {
    let mut statics = Vec::new();
    let mut segments = TokenStream::new();
    for (index, segment) in image.segments.iter().enumerate() {
        let (name, address) = (quote::format_ident!("SEGMENT_{index}"), word(segment.address));
        let (length, contents) =
            (Literal::usize_unsuffixed(segment.bytes.len()), bytes(&segment.bytes));
        statics.push(quote!(static #name: [u8; #length] = #contents;));
        segments.extend(match &segment.region {
            Some(region) => quote!(.segment_in(#region, #address, &#name[..])),
            None => quote!(.segment(#address, &#name[..])),
        });
    }
    // A chain of thousands of calls would be too deep for the compiler.
    let body =
        if statics.len() > 32 { many_segments(image) } else { quote!(Image::new() #segments) };
    [
        quote!(
            use romlift_runtime::Image;
        ),
        quote!(pub fn image() -> Image { #body }),
    ]
    .into_iter()
    .chain(statics)
    .collect()
}

fn many_segments(image: &Image) -> TokenStream {
    let rows = image.segments.iter().enumerate().map(|(index, segment)| {
        let (name, address) = (quote::format_ident!("SEGMENT_{index}"), word(segment.address));
        let region = segment.region.as_ref().map_or(quote!(None), |region| quote!(Some(#region)));
        quote!((#region, #address, &#name))
    });
    quote! {
        let segments: &[(Option<&str>, u16, &[u8])] = &[#(#rows),*];
        segments.iter().fold(Image::new(), |image, &(region, address, bytes)| match region {
            Some(region) => image.segment_in(region, address, bytes),
            None => image.segment(address, bytes),
        })
    }
}

pub fn entries(context: &Context, functions: &[Function]) -> Vec<TokenStream> {
    let entries = functions.iter().map(|function| {
        let (at, name) = (place(function.entry), &context.functions[&function.entry]);
        let bank = bank(function.entry);
        quote!((#at, #bank, #name))
    });
    let blocks = functions.iter().flat_map(|function| function.blocks.values());
    let spans: BTreeSet<(u16, Run)> = blocks
        .filter(|block| block.needs.guard == Guard::Watched)
        .flat_map(|block| spans(context, block))
        .collect();
    let spans = spans.iter().map(|(block, run)| watched_row(&word(*block), run));
    vec![
        quote!(
            use super::*;
        ),
        quote! {
            #[doc = " Each function's place and bank."]
            pub static ENTRIES: &[Entry<Machine>] = &[#(#entries),*];
        },
        quote! {
            #[doc = " For each block outside fixed ROM: its address, and the bytes that it stands for with theirs."]
            pub static WATCHED: &[Watched] = &[#(#spans),*];
        },
    ]
}

/// An address, and the bytes from there on.
pub type Run = (u16, Vec<u8>);

pub fn watched_row(owner: &TokenStream, (first, contents): &Run) -> TokenStream {
    let (first, contents) = (word(*first), bytes(contents));
    quote!((#owner, #first, &#contents))
}

/// The runs of bytes that a block's translation depends on, each with the block's address.
fn spans(context: &Context, block: &Block) -> Vec<(u16, Run)> {
    let steps =
        block.steps().into_iter().filter(|step| !matches!(step.code.form, Form::Interpreted));
    let runs = runs(context, steps.flat_map(|step| step.nodes()));
    runs.into_iter().map(|run| (block.from.address, run)).collect()
}

/// The runs of bytes that the translation of some instructions depends on.
pub fn runs<'a>(context: &Context, nodes: impl Iterator<Item = &'a Node>) -> Vec<Run> {
    let addressed = |node: &'a Node| {
        let next = context.steps[&node.place].code.needs_next.map(|byte| (node.end(), byte));
        (node.place.address..=u16::MAX).zip(node.assumed_bytes().iter().copied()).chain(next)
    };
    let mut runs: Vec<Run> = Vec::new();
    for (address, byte) in nodes.flat_map(addressed).collect::<BTreeSet<(u16, u8)>>() {
        match runs.last_mut() {
            Some((first, run)) if usize::from(*first) + run.len() == usize::from(address) => {
                run.push(byte)
            }
            _ => runs.push((address, vec![byte])),
        }
    }
    runs
}

/// The switched ROM that must show at an entry.
pub(super) fn bank(entry: Place) -> TokenStream {
    entry.bank.map(count).map_or(quote!(None), |bank| quote!(Some(#bank)))
}
