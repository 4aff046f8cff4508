//! The folder `web/` of a translated crate: a static page, and the firmware built as WebAssembly.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use romlift_runtime::Board;
use serde_json::{Value, json};

use super::CrateName;
use crate::error::Error;
use crate::files;
use crate::output::progress::Progress;

const TARGET: &str = "wasm32-unknown-unknown";

const STATIC_FILES: [(&str, &str); 5] = [
    ("machine.js", include_str!("page/machine.js")),
    ("page.js", include_str!("page/page.js")),
    ("terminal.js", include_str!("page/terminal.js")),
    ("style.css", include_str!("page/style.css")),
    // Node takes the scripts for modules only with this.
    ("package.json", "{ \"type\": \"module\" }\n"),
];

/// What a page has besides the translation.
#[derive(Debug)]
pub(crate) struct Page {
    /// Each socket's name, and its file's contents.
    pub attachments: Vec<(String, Vec<u8>)>,
}

impl Page {
    /// The files by their paths within the crate. Without `wasm`, the page says how to get it.
    pub(super) fn files(
        &self,
        name: &CrateName,
        board: &Board,
        wasm: Option<Vec<u8>>,
    ) -> BTreeMap<String, Vec<u8>> {
        let mut files = Vec::from(STATIC_FILES.map(|(path, text)| (path.to_owned(), text.into())));
        // No character of a crate's name means anything in HTML.
        let index = include_str!("page/index.html").replace("@NAME@", name.as_str());
        files.push(("index.html".into(), index.into()));
        let mut attached = BTreeMap::new();
        for (number, (socket, bytes)) in self.attachments.iter().enumerate() {
            let path = format!("attached-{number}.bin");
            attached.insert(socket, path.clone());
            files.push((path, bytes.clone()));
        }
        let keys = key_names(board);
        let settings = json!({"files": attached, "keys": keys, "isBuilt": wasm.is_some()});
        files.push(("machine.json".into(), format!("{settings:#}\n").into()));
        files.extend(wasm.map(|wasm| ("firmware.wasm".into(), wasm)));
        files.into_iter().map(|(path, bytes)| (format!("web/{path}"), bytes)).collect()
    }
}

/// The keys that get a button.
fn key_names(board: &Board) -> Vec<&str> {
    let rows = board.keys.iter().flat_map(|map| &map.keys).map(|(row, _)| row.as_str());
    let names = rows.flat_map(|row| if row == " " { "Space" } else { row }.split_whitespace());
    names.filter(|&name| name != "--").collect()
}

/// A warning that says what to install, if the crate in `folder` cannot be built as WebAssembly.
pub(super) fn missing_tools(folder: &Path) -> Option<Error> {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--print", "target-libdir", "--target", TARGET]).current_dir(folder);
    let add_target = format!("run `rustup target add {TARGET}`");
    let (cause, remedy) = match rustc.output() {
        Ok(said) if Path::new(String::from_utf8_lossy(&said.stdout).trim()).is_dir() => {
            return None;
        }
        Ok(_) => (format!("this Rust toolchain lacks the target {TARGET}"), add_target),
        Err(_) => (
            "there is no Rust toolchain".into(),
            format!("install one from https://rustup.rs, {add_target}"),
        ),
    };
    let warning = Error::in_file(folder.join("web"), format!("the page cannot run yet: {cause}"));
    Some(warning.with_help(format!("{remedy}, and repeat this command")).into_warning())
}

/// Builds the crate in `folder`, and gives its module.
pub(super) fn build(folder: &Path) -> Result<Vec<u8>, Error> {
    let progress = Progress::start(false);
    progress.announce("building WebAssembly");
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--release", "--lib", "--no-default-features", "--target", TARGET]);
    cargo.args(["--quiet", "--color=never", "--message-format=json-render-diagnostics"]);
    let said = cargo.current_dir(folder).output();
    let said = said.map_err(|error| files::io_error(Path::new("cargo"), "start", &error))?;
    let messages = serde_json::Deserializer::from_slice(&said.stdout).into_iter::<Value>();
    let built = messages.map_while(Result::ok).find_map(|message| {
        let paths = message["filenames"].as_array()?.iter().filter_map(Value::as_str);
        paths.map(PathBuf::from).find(|path| path.extension().is_some_and(|it| it == "wasm"))
    });
    let Some(built) = built.filter(|_| said.status.success()) else {
        let log = String::from_utf8_lossy(&said.stderr);
        return Err(Error::in_file(
            folder,
            format!("the WebAssembly did not build\n{}", log.trim()),
        ));
    };
    std::fs::read(&built).map_err(|error| files::io_error(&built, "read", &error))
}
