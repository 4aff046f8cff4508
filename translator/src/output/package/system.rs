//! The crate of a system: a module for each processor's translation, and a root that joins them.

use quote::{format_ident, quote};
use romlift_runtime::Link;

use super::{CrateName, Exports, Files, Origin, Translation, print};
use crate::input::system::SystemFile;

impl Translation {
    /// Joins the translations of a system's processors.
    pub(crate) fn of_system(system: &SystemFile, parts: Vec<Self>) -> Self {
        let file_name =
            system.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut whole = Self {
            code: Files::from([("src/lib.rs".into(), root(system))]),
            readme_sections: Vec::new(),
            name: CrateName::after(system.path()),
            origin: Origin {
                arguments: vec![file_name],
                files: vec![system.path().to_owned()],
                ..parts[0].origin.clone()
            },
            exports: Exports::default(),
            warnings: Vec::new(),
        };
        for ((name, _), part) in system.processors.iter().zip(parts) {
            let folder = format!("src/processors/{}/", module(name));
            for (path, text) in part.code {
                let path = path.replace("src/lib.rs", "src/mod.rs").replacen("src/", &folder, 1);
                whole.code.insert(path, text);
            }
            for section in part.readme_sections {
                let section = section.replace("`src/", &format!("`{folder}"));
                whole.readme_sections.push(section.replacen("## ", &format!("## {name}: "), 1));
            }
            whole.warnings.extend(part.warnings);
            whole.origin.files.extend(part.origin.files.iter().cloned());
            whole.origin.processors.push((name.clone(), part.origin));
        }
        whole
    }
}

/// A processor's name, unless Rust keeps that word.
fn module(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    if name == "gen" || syn::parse_str::<syn::Ident>(&name).is_err() { name + "_" } else { name }
}

fn root(system: &SystemFile) -> String {
    let name = &system.name;
    let names: Vec<&String> = system.processors.iter().map(|(name, _)| name).collect();
    let modules: Vec<_> = names.iter().map(|name| format_ident!("{}", module(name))).collect();
    let links = system.links.iter().map(|Link { kind, from, to, delay, .. }| {
        let maker = format_ident!("{}", kind.to_string());
        let nanos = proc_macro2::Literal::u128_unsuffixed(delay.as_nanos());
        let delay = (*delay != Link::USUAL_DELAY)
            .then(|| quote!(.with_delay(core::time::Duration::from_nanos(#nanos))));
        quote!(Link::#maker(#from, #to) #delay)
    });
    let link = (!system.links.is_empty()).then(|| quote!(Link,));
    let [input, output] = system.console.each_ref().map(|name| name.iter());
    let items = [
        quote! {
            #![doc = " A system of processors translated by romlift. `README.md` says from what."]
        },
        quote! {
            #![forbid(unsafe_code)]
            #[doc = " Each processor on its own board."]
            pub mod processors { #(pub mod #modules;)* }
        },
        quote!(
            use romlift_runtime::{Firmware, #link System};
        ),
        quote! {
            #[doc = " The processors and their links. `firmware().machine()` powers them up."]
            pub fn firmware() -> Firmware {
                System::new(#name)
                    #(.processor(#names, processors::#modules::firmware()))*
                    #(.link(#links))*
                    #(.console_input(#input))*
                    #(.console_output(#output))*
                    .firmware()
            }
        },
    ];
    items.map(print).join("\n")
}
