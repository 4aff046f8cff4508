//! What a translated crate offers to other languages: the C interface, and the web page on top of it.

use super::{CrateName, Page};

/// Each `@` in it stands for the crate's name.
const HEADER: &str = include_str!("header.h.in");

#[derive(Debug, Default)]
pub(crate) struct Exports {
    pub has_header: bool,
    pub page: Option<Page>,
}

impl Exports {
    /// Whether the library exports the C interface.
    pub(super) fn any(&self) -> bool {
        self.has_header || self.page.is_some()
    }

    /// The header's path and text, if there is one.
    pub(super) fn header(&self, name: &CrateName) -> Option<(String, String)> {
        let name = name.identifier();
        self.has_header.then(|| (format!("include/{name}.h"), HEADER.replace('@', &name)))
    }

    /// The flags that ask for them.
    pub(super) fn arguments(&self) -> Vec<String> {
        let mut arguments = Vec::from_iter(self.has_header.then(|| "--c-api".to_owned()));
        if let Some(page) = &self.page {
            arguments.push("--web".into());
            for (socket, _) in &page.attachments {
                arguments.extend(["--attach".into(), format!("{socket}=FILE")]);
            }
        }
        arguments
    }

    pub(super) fn readme_sections(&self, name: &CrateName) -> Vec<String> {
        let name = name.identifier();
        let c = format!(
            "## From C and C++

`include/{name}.h` documents each function. `cargo build --release --lib` builds a static and a
shared library in `target/release`. On Linux, link with:

    cc -I include main.c target/release/lib{name}.a -lpthread -ldl -lm"
        );
        let web = "## In a browser

Put the folder `web` on any web server. To try it, run `python3 -m http.server -d web`.

The command above builds `web/firmware.wasm` from this crate, so repeat it after a change. That needs
`rustup target add wasm32-unknown-unknown`.";
        let sections = [self.has_header.then_some(c), self.page.is_some().then(|| web.to_owned())];
        sections.into_iter().flatten().collect()
    }
}

/// The line of `lib.rs` that exports the functions.
pub(super) fn invocation(name: &CrateName) -> String {
    format!("romlift_runtime::export_c_api!({:?}, firmware);\n", name.identifier())
}
