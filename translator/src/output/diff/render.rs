//! A comparison as text, and as a page that shows the same lines in colour.

use super::{Comparison, Line, Routine, Status};

/// Unchanged instructions that are shown on each side of a change.
const CONTEXT: usize = 3;
const BYTES_PER_LINE: usize = 16;

const STYLE: &str = "body{font:15px system-ui;margin:2em;color-scheme:light dark}pre{margin:0 0 1em}\
ins,del{display:block;text-decoration:none}ins{background:#2a42}del{background:#e332}summary{cursor:pointer}";

struct Section {
    heading: String,
    /// Each begins with `+`, `-` or a space.
    lines: Vec<String>,
}

fn address(address: Option<u16>) -> String {
    address.map_or_else(|| "    ".into(), |it| format!("{it:04X}"))
}

fn in_bank(bank: Option<&str>) -> String {
    bank.map_or(String::new(), |bank| format!(" in {bank}").replace(char::is_control, " "))
}

fn heading(routine: &Routine) -> String {
    let places: Vec<String> =
        [routine.old, routine.new].into_iter().flatten().map(|it| address(Some(it))).collect();
    let bank = in_bank(routine.bank.as_deref());
    let heading =
        format!("{:?}: {} at {}{bank}", routine.status, routine.name, places.join(" -> "));
    heading.replace(char::is_control, " ")
}

fn routine_section(routine: &Routine) -> Section {
    let is_change = |line: &Line| line.old.is_none() || line.new.is_none();
    let mut lines: Vec<String> = Vec::new();
    for (index, line) in routine.lines.iter().enumerate() {
        let mut around =
            routine.lines.iter().take(index + CONTEXT + 1).skip(index.saturating_sub(CONTEXT));
        let mark = match (line.old, line.new) {
            (None, _) => '+',
            (_, None) => '-',
            _ => ' ',
        };
        if around.any(is_change) {
            lines.push(format!(
                "{mark} {}  {}  {}",
                address(line.old),
                address(line.new),
                line.text
            ));
        } else if lines.last().is_some_and(|last| last != "  ...") {
            lines.push("  ...".into());
        }
    }
    Section { heading: heading(routine), lines }
}

fn sections(comparison: &Comparison) -> Vec<Section> {
    let differing = comparison.routines.iter().filter(|it| it.status < Status::Moved);
    let mut sections: Vec<Section> = differing.map(routine_section).collect();
    for data in &comparison.data {
        let rows = |mark: char, bytes: &[u8]| {
            let row = |bytes: &[u8]| {
                let hex: String = bytes.iter().map(|byte| format!("{byte:02X} ")).collect();
                let shown =
                    |&byte: &u8| if (0x20..0x7F).contains(&byte) { byte.into() } else { '.' };
                format!("{mark} {hex:48} {}", String::from_iter(bytes.iter().map(shown)))
            };
            Vec::from_iter(bytes.chunks(BYTES_PER_LINE).map(row))
        };
        let lines = [rows('-', &data.old_bytes), rows('+', &data.new_bytes)].concat();
        let bank = in_bank(data.bank.as_deref());
        sections.push(Section {
            heading: format!("Data at {:04X} -> {:04X}{bank}", data.old, data.new),
            lines,
        });
    }
    sections.extend(comparison.behaviour.iter().map(|it| Section {
        heading: "Behaviour".into(),
        lines: it.text.lines().map(|line| format!("  {line}")).collect(),
    }));
    sections
}

fn summary(comparison: &Comparison) -> String {
    let count = |status| comparison.routines.iter().filter(|it| it.status == status).count();
    let [changed, added, removed, moved, same] =
        [Status::Changed, Status::Added, Status::Removed, Status::Moved, Status::Same].map(count);
    let data = comparison.data.len();
    format!(
        "Routines: {changed} changed, {added} added, {removed} removed, {moved} moved, {same} the same. Changes of data: {data}."
    )
}

pub fn text(comparison: &Comparison) -> String {
    let section = |it: Section| format!("\n{}\n{}\n", it.heading, it.lines.join("\n"));
    summary(comparison) + "\n" + &String::from_iter(sections(comparison).into_iter().map(section))
}

pub fn html(comparison: &Comparison, title: &str) -> String {
    let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let line = |line: &String| match line.as_bytes()[0] {
        b'+' => format!("<ins>{}</ins>", escape(line)),
        b'-' => format!("<del>{}</del>", escape(line)),
        _ => escape(line) + "\n",
    };
    let section = |it: &Section, state: &str| {
        let lines: String = it.lines.iter().map(line).collect();
        format!(
            "<details{state}><summary>{}</summary><pre>{lines}</pre></details>\n",
            escape(&it.heading)
        )
    };
    let moved = comparison.routines.iter().filter(|it| it.status == Status::Moved);
    let moved =
        Section { heading: "Routines that only moved".into(), lines: moved.map(heading).collect() };
    let body: String = sections(comparison).iter().map(|it| section(it, " open")).collect();
    let (title, summary, moved) = (escape(title), summary(comparison), section(&moved, ""));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{title}</title><style>{STYLE}</style>\n<h1>{title}</h1><p>{summary}</p>\n{body}{moved}</html>\n"
    )
}
