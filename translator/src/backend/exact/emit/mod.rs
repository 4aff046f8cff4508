//! Writes structured functions, and the data around them, as the source files of a crate.

mod block;
mod depth;
mod function;
mod hot;
mod item;
mod layout;
mod listing;
mod readme;
mod tables;

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub use tables::names;

use crate::analysis::facts;
use crate::backend::exact::lower::{MemoryModel, Names};
use crate::backend::exact::region::{Regions, Site, Source};
use crate::backend::exact::structure::{self, Function, Steps};
use crate::discover::Analysis;
use crate::discover::graph::{Origin, Pending, Place};
use crate::input::board;
use crate::input::project::Project;

/// A module is closed when it has this many lines. Modules are also compiled in parallel.
const MODULE_LINES: usize = 700;

/// A translation's source.
pub struct Emitted {
    /// Each file's path within the crate, and its text.
    pub files: Vec<(String, String)>,
    pub functions: Vec<EmittedFunction>,
    /// The named addresses that the functions use.
    pub constants: Vec<(u16, proc_macro2::Ident)>,
    /// Markdown, each with its own heading.
    pub readme_sections: Vec<String>,
}

pub struct EmittedFunction {
    pub name: String,
    pub entry: Place,
    pub origin: Origin,
    pub has_labelled_block: bool,
    pub text: String,
}

/// What every part of the emitter reads.
pub(crate) struct Context<'a> {
    analysis: &'a Analysis,
    memory: &'a MemoryModel<'a>,
    steps: &'a Steps<'a>,
    names: &'a Names<'a>,
    /// Each function's name, by its entry.
    functions: BTreeMap<Place, Ident>,
    /// How many instructions call each place.
    callers: BTreeMap<Place, usize>,
    /// The entry of the routine that each place belongs to.
    routine_of: BTreeMap<Place, Place>,
    /// The calls and jumps between functions that need not check the host's stack.
    unchecked: BTreeSet<(Place, Place)>,
    /// Each hot region's name.
    regions: BTreeMap<Site, Ident>,
}

pub fn emit(project: &Project, analysis: &Analysis) -> Emitted {
    emit_for(project, analysis, false)
}

/// A debuggable translation stops at breakpoints and notices every watched store.
pub(crate) fn emit_for(project: &Project, analysis: &Analysis, is_debuggable: bool) -> Emitted {
    emit_as(project, analysis, is_debuggable, Regions::Promising)
}

pub fn emit_with(project: &Project, analysis: &Analysis, which: Regions) -> Emitted {
    emit_as(project, analysis, false, which)
}

fn emit_as(project: &Project, analysis: &Analysis, is_debuggable: bool, which: Regions) -> Emitted {
    let mut memory = MemoryModel::new(&project.board, &analysis.graph);
    memory.is_debuggable = is_debuggable;
    let steps = structure::steps(analysis, &memory);
    let functions = structure::functions(analysis, &steps, &memory);
    let names = Names::new(
        &analysis.symbols,
        &crate::backend::exact::lower::lowering(analysis.cpu).reserved_names(),
    );
    let mut callers: BTreeMap<Place, usize> = BTreeMap::new();
    for callee in analysis.graph.nodes.values().flat_map(|node| node.callees()) {
        *callers.entry(*callee).or_default() += 1;
    }
    let places = analysis
        .routines
        .values()
        .flat_map(|routine| routine.places.iter().map(|&place| (place, routine.entry)));
    let source = Source::new(analysis, &memory, &steps, &functions);
    let regions = source.choose(&functions, which, project.profile.as_ref());
    let context = Context {
        analysis,
        memory: &memory,
        steps: &steps,
        names: &names,
        functions: functions
            .iter()
            .map(|function| (function.entry, name(analysis, &names, function.entry)))
            .collect(),
        callers,
        routine_of: places.collect(),
        unchecked: depth::unchecked(analysis, &functions),
        regions: regions.iter().map(|region| (region.site, region.name.clone())).collect(),
    };
    let facts = facts::compute(project, analysis);
    let emitted = functions.iter().map(|function| EmittedFunction {
        name: context.functions[&function.entry].to_string(),
        entry: function.entry,
        origin: function.origin,
        has_labelled_block: function.has_labelled_block(),
        text: item::text(&context, &facts, function),
    });
    let emitted: Vec<EmittedFunction> = emitted.collect();
    let mut files = files(project, &context, &functions, &emitted);
    files.extend(hot::files(&context, &source, &regions));
    let readme_sections = readme::sections(&context, &functions);
    Emitted { files, functions: emitted, constants: names.constants(), readme_sections }
}

fn name(analysis: &Analysis, names: &Names, entry: Place) -> Ident {
    let known = analysis.routines.get(&entry).map(|routine| routine.name.as_str());
    let known = known.or_else(|| {
        analysis.symbols.name(entry.bank, entry.address).filter(|_| entry.pending == Pending::None)
    });
    let suffix = match entry.pending {
        Pending::None => "",
        Pending::Skip => "_skipped",
        Pending::L0 | Pending::L1 => "_overlaid",
    };
    names.function(known.unwrap_or(&format!("at_{:04x}{suffix}", entry.address)), entry.address)
}

/// A file: what it holds, and its paragraphs.
fn file(path: &str, about: &str, paragraphs: impl IntoIterator<Item = String>) -> (String, String) {
    let about = about.lines().map(|line| format!(" {line}").trim_end().to_owned());
    let heading = layout::print(quote!(#(#![doc = #about])*));
    let all: Vec<String> =
        [heading].into_iter().chain(paragraphs).filter(|paragraph| !paragraph.is_empty()).collect();
    (format!("src/{path}.rs"), all.join("\n"))
}

fn printed(paragraphs: Vec<TokenStream>) -> impl Iterator<Item = String> {
    paragraphs.into_iter().map(layout::print)
}

fn files(
    project: &Project,
    context: &Context,
    functions: &[Function],
    emitted: &[EmittedFunction],
) -> Vec<(String, String)> {
    let (proven, guessed): (Vec<&EmittedFunction>, Vec<&EmittedFunction>) =
        emitted.iter().partition(|function| function.origin == Origin::Proven);
    let mut files =
        folder("code", "Code that is reached from reset, an interrupt vector or a hint.", &proven);
    files.extend(folder(
        "guessed",
        "Code that is not proven to run. It is entered only if the program gets there.",
        &guessed,
    ));
    files.extend(user_files(context));
    let has = |name: &str| {
        files
            .iter()
            .any(|(path, _)| *path == format!("src/{name}/mod.rs"))
            .then(|| format_ident!("{name}"))
    };
    let (folders, user): (Vec<Ident>, Option<Ident>) =
        (["code", "guessed"].into_iter().filter_map(has).collect(), has("user"));
    let (imports, board, hash, user) = (
        crate::backend::exact::lower::lowering(context.analysis.cpu).imports(),
        board::to_tokens(&project.board),
        &project.image_sha256,
        user.iter(),
    );
    let has_regions = !context.regions.is_empty();
    let hot = has_regions.then(|| quote! { #[rustfmt::skip] #[macro_use] mod hot; });
    let regions = has_regions.then(|| quote!(.with_regions(hot::WATCHED).with_loops(hot::LOOPS)));
    let root = vec![
        quote!(#![forbid(unsafe_code)]),
        quote! {
            #hot
            #[rustfmt::skip] mod board;
            #(#[rustfmt::skip] mod #folders;)*
            #[rustfmt::skip] mod entries;
            #[rustfmt::skip] mod image;
            // A test that decides nothing is left out, and may have been the only use of a name.
            #[rustfmt::skip] #[allow(dead_code)] mod symbols;
            #(mod #user;)*
        },
        quote!(use romlift_runtime::Firmware; #imports),
        quote!(#(use self::#folders::*;)* use self::symbols::*;),
        quote!(const IMAGE_SHA256: &str = #hash;),
        quote! {
            /// The board, the image and its translation. `firmware().machine()` powers it up.
            pub fn firmware() -> Firmware {
                let program = Program::new(entries::ENTRIES, entries::WATCHED);
                Firmware::new(board::board(), image::image())
                    .with_image_sha256(IMAGE_SHA256)
                    .with_routines(ROUTINES)
                    .with_symbols(SYMBOLS)
                    .with_native(program #regions)
            }
        },
    ];
    files.extend([
        file(
            "lib",
            "Firmware translated by romlift. `README.md` says from what, and how to read it.",
            printed(root),
        ),
        file(
            "board",
            "The board.",
            printed(vec![quote!(pub fn board() -> romlift_runtime::Board #board)]),
        ),
        file(
            "entries",
            "Where the interpreter can hand over to translated code.",
            printed(tables::entries(context, functions)),
        ),
        file("image", "The firmware's bytes.", printed(tables::image(&project.image))),
        file("symbols", "The names of addresses.", printed(tables::symbols(context))),
    ]);
    files
}

/// Functions in modules of a sensible size, each named after its first address.
fn folder(folder: &str, about: &str, functions: &[&EmittedFunction]) -> Vec<(String, String)> {
    let mut modules: Vec<(usize, Vec<&EmittedFunction>)> = Vec::new();
    for &function in functions {
        let (Place { bank, address, .. }, length) = (function.entry, function.text.lines().count());
        let goes_on = |lines: usize, last: Place| {
            last.bank == bank && (lines < MODULE_LINES || last.address == address)
        };
        match modules.last_mut() {
            Some((lines, own)) if goes_on(*lines, own[own.len() - 1].entry) => {
                *lines += length;
                own.push(function);
            }
            _ => modules.push((length, vec![function])),
        }
    }
    let (mut files, mut names): (Vec<(String, String)>, Vec<Ident>) = (Vec::new(), Vec::new());
    for (_, own) in modules {
        let (first, last) = (own[0].entry, own[own.len() - 1].entry);
        let name = format!(
            "{}from_{:04x}",
            first.bank.map(|bank| format!("bank{bank}_")).unwrap_or_default(),
            first.address
        );
        let about =
            format!("The functions that start from {:04X} to {:04X}.", first.address, last.address);
        let texts = own.iter().map(|function| function.text.clone());
        files.push(file(
            &format!("{folder}/{name}"),
            &about,
            [layout::print(quote!(
                use super::*;
            ))]
            .into_iter()
            .chain(texts),
        ));
        names.push(format_ident!("{name}"));
    }
    let index = vec![
        quote!(#(mod #names;)*),
        quote!(
            use super::*;
        ),
        quote!(#(pub use self::#names::*;)*),
    ];
    files
        .extend((!names.is_empty()).then(|| file(&format!("{folder}/mod"), about, printed(index))));
    files
}

/// Copies of the user's Rust, which hints name.
fn user_files(context: &Context) -> Vec<(String, String)> {
    let own =
        context.analysis.user_code.iter().filter_map(|(entry, code)| {
            Some((item::user_module(context.functions.get(entry)?), code))
        });
    let (modules, mut files): (Vec<Ident>, Vec<(String, String)>) = own
        .map(|(module, code)| {
            (module.clone(), (format!("src/user/{module}.rs"), code.text.clone()))
        })
        .unzip();
    let index = vec![
        quote!(#(pub mod #modules;)*),
        quote!(
            use super::*;
        ),
    ];
    let about = "Copies of the files that the hints name. Edit the originals, and translate again.";
    files.extend((!modules.is_empty()).then(|| file("user/mod", about, printed(index))));
    files
}
