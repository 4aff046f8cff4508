//! The report as one HTML file: the JSON and the Rust as data, and a script that shows them.

mod hints;
mod rust;

use serde::Serialize;

use super::model::Report;
use super::one_line;
use crate::discover::Analysis;
use crate::input::project::Project;

const STYLE: &str = include_str!("../page/style.css");
const BODY: &str = include_str!("../page/body.html");
/// Each comes after those whose constants it reads as it loads.
const MODULES: &[&str] = &[
    include_str!("../page/data.js"),
    include_str!("../page/words.js"),
    include_str!("../page/elements.js"),
    include_str!("../page/visit.js"),
    include_str!("../page/places.js"),
    include_str!("../page/names.js"),
    include_str!("../page/references.js"),
    include_str!("../page/links.js"),
    include_str!("../page/memory.js"),
    include_str!("../page/usage.js"),
    include_str!("../page/hex.js"),
    include_str!("../page/accesses.js"),
    include_str!("../page/remedies.js"),
    include_str!("../page/bounds.js"),
    include_str!("../page/stretch.js"),
    include_str!("../page/jumps.js"),
    include_str!("../page/audit.js"),
    include_str!("../page/rows.js"),
    include_str!("../page/listing.js"),
    include_str!("../page/rust.js"),
    include_str!("../page/panes.js"),
    include_str!("../page/routine.js"),
    include_str!("../page/layout.js"),
    include_str!("../page/drawing.js"),
    include_str!("../page/flow.js"),
    include_str!("../page/calls.js"),
    include_str!("../page/export.js"),
    include_str!("../page/editor.js"),
    include_str!("../page/search.js"),
    include_str!("../page/sidebar.js"),
    include_str!("../page/keys.js"),
    include_str!("../page/theme.js"),
    include_str!("../page/navigation.js"),
    include_str!("../page/main.js"),
];
/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

#[derive(Serialize)]
struct Data<'a> {
    report: &'a Report,
    rust: rust::Rust,
    hints: Vec<hints::Piece>,
}

/// The modules as one, without their imports. So no two may have a top-level name in common.
fn script() -> String {
    let (mut script, mut is_import) = (String::new(), false);
    for line in MODULES.iter().flat_map(|module| module.lines()) {
        is_import |= line.starts_with("import ");
        if !is_import {
            script.extend([line.strip_prefix("export ").unwrap_or(line), "\n"]);
        }
        is_import &= !line.ends_with(';');
    }
    script
}

pub fn page(report: &Report, project: &Project, analysis: &Analysis) -> String {
    let (rust, hints) = (rust::both(project, analysis), hints::pieces(project, analysis));
    let data = Data { report, rust, hints };
    let data = serde_json::to_string(&data).expect("the model is plain data");
    let script = script();
    // Only `<` can end a script element or open a comment in it, and JSON has it only in strings.
    let data = data.replace('<', "\\u003c");
    let title = one_line(&report.image.files.join(", ")).replace('&', "&amp;").replace('<', "&lt;");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · romlift</title>
<link rel="icon" href="data:,">
<style>
{STYLE}</style>
</head>
<body>
{BODY}<script id="data" type="application/json">{data}</script>
<script type="module">
{script}</script>
</body>
</html>
"#
    )
}
