//! The `hot` folder of a crate: its regions, and the bytes that they stand for.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use romlift_runtime::Family;

use super::{Context, file, layout, printed, tables};
use crate::backend::exact::lower::{Guard, count, place};
use crate::backend::exact::region::{Region, Source};

/// A module is closed when it has this many lines. Modules are compiled in parallel.
const MODULE_LINES: usize = 4000;

const ABOUT: &str = "\
Hot regions: loops and routines of the firmware, translated a second time for speed.

They do what the blocks in `code` and `guessed` do, and those run whenever a region cannot.";

/// Nothing if there are no regions.
pub fn files(context: &Context, source: &Source, regions: &[Region]) -> Vec<(String, String)> {
    let mut modules: Vec<String> = Vec::new();
    let mut lines = MODULE_LINES;
    for (number, region) in (0..).zip(regions) {
        let text = layout::print(source.write(region, number));
        if lines >= MODULE_LINES {
            modules.push("use super::*;\n".into());
            lines = 0;
        }
        lines += text.lines().count();
        modules.last_mut().into_iter().for_each(|module| module.extend(["\n", &text]));
    }
    let names: Vec<_> = (0..modules.len()).map(|index| format_ident!("part{index}")).collect();
    let flags = (context.analysis.cpu.family() == Family::I8080).then(|| {
        quote!(
            use romlift_runtime::i8080::flags;
        )
    });
    let imports = crate::backend::exact::lower::lowering(context.analysis.cpu).imports();
    let index = vec![
        quote!(#![allow(unused, unused_comparisons, clippy::all)]),
        quote!(#(mod #names;)*),
        quote!(#imports #flags use romlift_runtime::region::*;),
        quote!(#(pub use self::#names::*;)*),
        quote! {
            #[doc = " Lets a region run, and tells whether the program still stands at its head. If not,"]
            #[doc = " the program is behind the region's loop, or has left the function."]
            macro_rules! hot {
                ($region:ident($m:ident)) => {
                    match hot::$region($m)? {
                        romlift_runtime::region::AT_HEAD => true,
                        romlift_runtime::region::BEHIND => false,
                        place => return Ok(place),
                    }
                };
            }
        },
        loops(source, regions),
        watched(context, regions),
    ];
    let parts = names.iter().zip(modules);
    let parts = parts.map(|(name, text)| file(&format!("hot/{name}"), "Hot regions.", [text]));
    parts.chain((!regions.is_empty()).then(|| file("hot/mod", ABOUT, printed(index)))).collect()
}

fn loops(source: &Source, regions: &[Region]) -> TokenStream {
    let rows = regions.iter().filter_map(|region| {
        let ([head, behind], name) = (region.inner_loop(source)?, &region.name);
        let bank = tables::bank(head);
        let (head, behind) = (place(head), place(behind));
        Some(quote!((#head, #bank, |m| Ok(or_behind(#name(m)?, #behind)))))
    });
    quote! {
        #[doc = " The loops inside functions, to which the interpreter can hand over."]
        pub static LOOPS: &[Entry<Machine>] = &[#(#rows),*];
    }
}

fn watched(context: &Context, regions: &[Region]) -> TokenStream {
    let rows = (0..).zip(regions).flat_map(|(number, region): (u16, _)| {
        let steps = region.places().map(|place| &context.steps[&place]);
        let nodes = steps.filter(|step| step.guard == Guard::Watched).map(|step| step.node);
        tables::runs(context, nodes)
            .into_iter()
            .map(move |run| tables::watched_row(&count(number), &run))
    });
    quote! {
        #[doc = " For each region outside fixed ROM: its number, and the bytes that it stands for with theirs."]
        pub static WATCHED: &[Watched] = &[#(#rows),*];
    }
}
