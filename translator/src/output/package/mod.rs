//! Makes a Cargo crate, or a module, of the emitted code.

mod exports;
mod manifest;
mod name;
mod port;
mod readme;
mod runtime_source;
mod system;
mod web;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::path::{Path, PathBuf};

use quote::{format_ident, quote};
use romlift_runtime::Board;

pub(crate) use self::exports::Exports;
pub(crate) use self::name::CrateName;
pub(crate) use self::port::write_port;
pub(crate) use self::web::Page;
use crate::discover::Analysis;
use crate::error::Error;
use crate::input::load::Inputs;
use crate::input::project::Project;

/// Text by its path within a crate, with `/` between folders.
pub(crate) type Files = BTreeMap<String, String>;

const LIBRARY: &str = "src/lib.rs";

/// Firmware as Rust source, ready to be written. [`Translator`](crate::Translator) makes it.
#[derive(Debug)]
pub struct Translation {
    code: Files,
    readme_sections: Vec<String>,
    name: CrateName,
    origin: Origin,
    exports: Exports,
    warnings: Vec<Error>,
}

/// What a translation was made from.
#[derive(Clone, Debug)]
struct Origin {
    arguments: Vec<String>,
    files: Vec<PathBuf>,
    image_names: Vec<String>,
    image_sha256: String,
    board: Board,
    is_for_debugger: bool,
    /// The runtime's feature for screenshots or for the window, if the user has asked for one.
    picture_feature: Option<&'static str>,
    /// Those of a system, each with its name. The image and the board above are the first one's.
    processors: Vec<(String, Origin)>,
}

impl Origin {
    /// The runtime's features that its boards need.
    fn features(&self) -> Vec<&'static str> {
        if self.processors.is_empty() {
            return manifest::features(&self.board);
        }
        let each = self.processors.iter().flat_map(|(_, origin)| origin.features());
        BTreeSet::from_iter(each.chain(["system"])).into_iter().collect()
    }
}

/// How a crate stands to the runtime and to other crates.
pub(crate) enum Layout {
    /// A workspace of its own, with a lock file and a copy of the runtime.
    StandAlone,
    /// Part of the user's workspace, with a copy of the runtime.
    Member,
    /// Part of the user's workspace, which has the runtime at this path from the crate.
    RuntimeAt(String),
}

impl Layout {
    /// Adds the copy of the runtime and the lock file, if such a crate has them.
    fn add_runtime(&self, name: &CrateName, features: &[&str], files: &mut Files) {
        if !matches!(self, Self::RuntimeAt(_)) {
            let runtime = runtime_source::files();
            files.extend(runtime.map(|(path, text)| (format!("runtime/{path}"), text)));
        }
        if matches!(self, Self::StandAlone) {
            let lock = runtime_source::lock_file(name.as_str(), manifest::VERSION, features);
            files.insert("Cargo.lock".into(), lock);
        }
    }

    /// The flags that ask for it.
    fn arguments(&self) -> Vec<String> {
        match self {
            Self::StandAlone => Vec::new(),
            Self::Member => vec!["--member".to_owned()],
            Self::RuntimeAt(_) => vec!["--runtime".to_owned(), "RUNTIME".to_owned()],
        }
    }

    fn runtime_path(&self) -> &str {
        match self {
            Self::StandAlone | Self::Member => "runtime",
            Self::RuntimeAt(path) => path,
        }
    }
}

impl Translation {
    /// Translates `project`, which `inputs` gave with `warnings`.
    pub(crate) fn new(
        project: &Project,
        analysis: &Analysis,
        inputs: &Inputs,
        warnings: Vec<Error>,
    ) -> Self {
        let emitted =
            crate::backend::exact::emit::emit_for(project, analysis, inputs.is_for_debugger);
        let first_image = project.image_names.first().map_or("", String::as_str);
        Self {
            code: emitted.files.into_iter().collect(),
            readme_sections: emitted.readme_sections,
            name: CrateName::after(Path::new(first_image)),
            origin: Origin {
                arguments: inputs.to_arguments(),
                files: project.files.clone(),
                image_names: project.image_names.clone(),
                image_sha256: project.image_sha256.clone(),
                board: project.board.clone(),
                is_for_debugger: inputs.is_for_debugger,
                picture_feature: None,
                processors: Vec::new(),
            },
            exports: Exports::default(),
            warnings,
        }
    }

    /// What the user should know about the inputs, such as a hint that contradicts the code.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(Error::to_string)
    }

    /// Writes a stand-alone crate into `folder`, as `romlift translate` does.
    ///
    /// # Errors
    /// If a file cannot be written, or would replace one that romlift did not write.
    pub fn write_crate(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.write_crate_as(folder.as_ref(), &self.name, &Layout::StandAlone, false).map(drop)
    }

    /// For a build script: writes the module `name` into `OUT_DIR`, passes the warnings to cargo,
    /// and has it run the script again when an input changes.
    ///
    /// `include!(concat!(env!("OUT_DIR"), "/NAME.rs"));` then declares `pub mod NAME`, whose
    /// function `firmware` gives the firmware.
    ///
    /// # Errors
    /// If `name` is no identifier, `OUT_DIR` is not set, or a file cannot be written.
    pub fn write_module(&self, name: &str) -> Result<(), Error> {
        let module: syn::Ident = syn::parse_str(name)
            .map_err(|_| Error::new(format!("`{name}` cannot be the name of a module")))?;
        let out_dir = env::var("OUT_DIR")
            .map_err(|_| Error::new("OUT_DIR is not set: `write_module` is for build scripts"))?;
        let folder = format!("{out_dir}/{name}");
        write::write(Path::new(&folder), &self.code, true)?;
        let root = format!("{folder}/src/lib.rs");
        let declaration = print(quote! { #[path = #root] pub mod #module; });
        crate::files::write_atomic(format!("{folder}.rs"), declaration)?;
        for file in &self.origin.files {
            println!("cargo::rerun-if-changed={}", file.display());
        }
        for warning in self.warnings() {
            warning.lines().for_each(|line| println!("cargo::warning={line}"));
        }
        Ok(())
    }

    pub(crate) fn with_picture_feature(mut self, feature: Option<&'static str>) -> Self {
        self.origin.picture_feature = feature;
        self.origin.arguments.extend((feature == Some("window")).then(|| "--window".into()));
        self
    }

    pub(crate) fn with_exports(self, exports: Exports) -> Self {
        Self { exports, ..self }
    }

    pub(crate) fn name(&self) -> &CrateName {
        &self.name
    }

    /// Gives the warnings about the folder. With `discard_edits`, changes to our files are lost.
    pub(crate) fn write_crate_as(
        &self,
        folder: &Path,
        name: &CrateName,
        layout: &Layout,
        discard_edits: bool,
    ) -> Result<Vec<Error>, Error> {
        let mut files = self.buildable(name, layout);
        files.insert("README.md".into(), readme::text(self, name, layout));
        files.extend(self.exports.header(name));
        let Some(page) = &self.exports.page else {
            return write::write(folder, &files, discard_edits);
        };
        // The first write removes an earlier module, so a page never runs an outdated one.
        let write_with = |wasm| {
            let mut all = page.files(name, &self.origin.board, wasm);
            all.extend(files.iter().map(|(path, text)| (path.clone(), text.clone().into_bytes())));
            write::write(folder, &all, discard_edits)
        };
        let mut warnings = write_with(None)?;
        match web::missing_tools(folder) {
            Some(warning) => warnings.push(warning),
            None => warnings = write_with(Some(web::build(folder)?))?,
        }
        Ok(warnings)
    }

    /// The files of the crate that its program depends on.
    pub(crate) fn buildable(&self, name: &CrateName, layout: &Layout) -> Files {
        let mut files = self.code.clone();
        files.insert("Cargo.toml".into(), manifest::text(name, self, layout));
        files.insert(LIBRARY.into(), self.library(name));
        files.insert("src/main.rs".into(), main(name));
        let features = [self.features(), manifest::host_features(&self.origin)].concat();
        layout.add_runtime(name, &features, &mut files);
        files
    }

    /// The module's root, with what only the root of a crate can have.
    fn library(&self, name: &CrateName) -> String {
        let module = &self.code[LIBRARY];
        if self.exports.any() {
            return format!("{module}\n{}", exports::invocation(name));
        }
        // A system runs on stacks that the operating system provides.
        if !self.origin.processors.is_empty() {
            return module.clone();
        }
        // The user's routines and edits may need `std`.
        let condition = if self.has_own_routines() {
            "feature = \"no-std\""
        } else {
            "not(feature = \"host\")"
        };
        module.replacen("\n#![", &format!("\n#![cfg_attr({condition}, no_std)]\n#!["), 1)
    }

    fn has_own_routines(&self) -> bool {
        self.code.contains_key("src/user/mod.rs")
    }

    /// The runtime's features that the crate always has.
    fn features(&self) -> Vec<&'static str> {
        let mut features = self.origin.features();
        features.extend(self.origin.is_for_debugger.then_some("debugger"));
        features.extend(self.exports.any().then_some("c-api"));
        features
    }
}

fn main(name: &CrateName) -> String {
    let library = format_ident!("{}", name.identifier());
    print(quote! {
        #![doc = " Runs the firmware. `--help` lists the flags."]
        fn main() -> std::process::ExitCode {
            romlift_runtime::host::main(#library::firmware())
        }
    })
}

fn print(tokens: proc_macro2::TokenStream) -> String {
    prettyplease::unparse(&syn::parse_quote!(#tokens))
}
