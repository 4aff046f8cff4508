//! What was ported, what the tests reach, and what the port assumes: `port.json`, and the README's part.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use serde::Serialize;

use super::checks::Checks;
use super::division::{Division, is_open};
use super::memory_map::Source;
use super::seam::Outcome;
use super::source::{Files, body_lines};
use super::vocabulary::Vocabulary;
use crate::discover::graph::{Origin, Place};

/// The README names this many places of each kind. `port.json` has them all.
const MOST_NAMED: usize = 40;

#[derive(Serialize)]
pub struct Report {
    keeps_timing: bool,
    pub totals: Totals,
    assumptions: Vec<Assumption>,
    routines: Vec<Routine>,
}

/// All but the first three are of the ported routines.
#[derive(Serialize)]
pub struct Totals {
    pub routines: usize,
    pub fallback: usize,
    /// The guessed routines that nothing in the port leads to. They are not among `routines`.
    pub left_out: usize,
    pub instructions: usize,
    pub lines: usize,
    pub blocks: usize,
    pub blocks_reached: usize,
}

#[derive(Serialize)]
struct Assumption {
    kind: &'static str,
    address: Option<u16>,
    text: String,
}

#[derive(Serialize)]
struct Routine {
    address: u16,
    bank: Option<u8>,
    name: String,
    file: String,
    status: &'static str,
    reason: Option<String>,
    /// Whether nothing proven or observed leads to it.
    guessed: bool,
    /// The functions that hold its code, if it has none of its own.
    merged_into: Vec<String>,
    instructions: usize,
    lines: usize,
    /// Whether its own test, or for a merged one those of its functions, can run.
    tested: bool,
    blocks: usize,
    unreached_blocks: Vec<u16>,
}

pub fn reason<'a>(division: &Division<'a>, entry: Place) -> Option<&'a str> {
    match division.decompiled.routines.get(&entry) {
        Some(Outcome::Fallback(reason)) => Some(reason),
        Some(_) => None,
        None => Some("nothing that was ported leads to it"),
    }
}

impl Report {
    /// `homes` has the path of each function's file.
    pub fn new(
        vocabulary: &Vocabulary,
        division: &Division,
        checks: &Checks,
        homes: &BTreeMap<Place, String>,
        files: &Files,
        left_out: usize,
    ) -> Self {
        let analysis = division.analysis;
        let names = homes.keys().map(|&entry| vocabulary.function(entry)).collect();
        let paths: BTreeSet<&String> = homes.values().collect();
        let lines: BTreeMap<String, usize> =
            paths.into_iter().flat_map(|it| body_lines(&files[it], &names)).collect();
        let subjects: BTreeMap<Place, _> =
            checks.subjects.iter().map(|it| (it.entry, it)).collect();
        let leaders: BTreeSet<u16> =
            checks.subjects.iter().flat_map(|it| &it.blocks).copied().collect();
        let entries: BTreeSet<Place> =
            analysis.routines.keys().chain(subjects.keys()).copied().collect();

        let mut counted = BTreeSet::new();
        let routines = entries.into_iter().map(|entry| {
            let name = vocabulary.function(entry).to_string();
            let holders: Vec<Place> = match subjects.contains_key(&entry) {
                true => vec![entry],
                false => division
                    .ported()
                    .filter(|(_, it)| it.places.contains(&entry))
                    .map(|it| it.0)
                    .collect(),
            };
            let own = division.nodes(entry).map(|node| (node.place.bank, node.place.address));
            let own: Vec<u16> = own.filter(|&place| counted.insert(place)).map(|it| it.1).collect();
            let blocks: Vec<u16> = own.iter().copied().filter(|it| leaders.contains(it)).collect();
            let reason = reason(division, entry);
            Routine {
                address: entry.address,
                bank: entry.bank,
                file: holders
                    .iter()
                    .chain([&entry])
                    .find_map(|it| homes.get(it))
                    .cloned()
                    .unwrap_or("src/lib.rs".into()),
                status: if reason.is_some() { "fallback" } else { "ported" },
                reason: reason.map(str::to_owned),
                guessed: analysis
                    .routines
                    .get(&entry)
                    .is_some_and(|it| it.origin > Origin::Observed),
                merged_into: holders
                    .iter()
                    .filter(|&&it| it != entry)
                    .map(|&it| vocabulary.function(it).to_string())
                    .collect(),
                instructions: own.len(),
                lines: lines.get(&name).copied().unwrap_or(0),
                tested: holders.iter().any(|it| subjects[it].has_cases),
                blocks: blocks.len(),
                unreached_blocks: blocks
                    .into_iter()
                    .filter(|it| !checks.reached.contains(it))
                    .collect(),
                name,
            }
        });
        let routines: Vec<Routine> = routines.collect();
        let sum = |of: fn(&Routine) -> usize| {
            routines.iter().filter(|it| it.reason.is_none()).map(of).sum()
        };
        let totals = Totals {
            routines: routines.len(),
            fallback: routines.len() - sum(|_| 1),
            left_out,
            instructions: sum(|it| it.instructions),
            lines: sum(|it| it.lines),
            blocks: sum(|it| it.blocks),
            blocks_reached: sum(|it| it.blocks - it.unreached_blocks.len()),
        };
        Self {
            keeps_timing: false,
            totals,
            assumptions: assumptions(vocabulary, division),
            routines,
        }
    }

    /// With a line for each routine.
    pub fn json(&self) -> String {
        fn line(value: &impl Serialize) -> String {
            serde_json::to_string(value).expect("these are plain values")
        }
        fn lines(values: &[impl Serialize]) -> String {
            values
                .iter()
                .map(|value| format!("    {}", line(value)))
                .collect::<Vec<_>>()
                .join(",\n")
        }
        format!(
            "{{\n  \"keeps_timing\": {},\n  \"totals\": {},\n  \"assumptions\": [\n{}\n  ],\n  \"routines\": [\n{}\n  ]\n}}\n",
            self.keeps_timing,
            line(&self.totals),
            lines(&self.assumptions),
            lines(&self.routines),
        )
    }

    /// Markdown, with its own headings.
    pub fn sections(&self) -> String {
        let Totals { routines, fallback, left_out, instructions, lines, blocks, blocks_reached } =
            self.totals;
        let mut text = format!(
            "## What was ported\n\n{} of {routines} routines are ported: {instructions} instructions in \
             {lines} lines. `port.json` lists every routine.\n",
            routines - fallback
        );
        if left_out != 0 {
            _ = writeln!(
                text,
                "\nLeft out are the routines that are only guessed to be code, and that nothing here \
                 leads to: {left_out}. An `[[entry]]` hint brings one in."
            );
        }
        if fallback != 0 {
            text += "\nThese are in machine style, in `src/machine/`:\n\n| Routine | Address | Reason |\n|---|---|---|\n";
            for Routine { name, address, reason, .. } in
                self.routines.iter().filter(|it| it.reason.is_some())
            {
                _ = writeln!(
                    text,
                    "| `{name}` | {address:04X} | {} |",
                    reason.as_deref().unwrap_or_default().replace('|', "/")
                );
            }
        }
        _ = write!(
            text,
            "\n## What the tests reach\n\nThe port is tested, not proven. The tests reach {blocks_reached} of \
             the {blocks} basic blocks of the ported routines.\n"
        );
        let ported = self.routines.iter().filter(|it| it.reason.is_none());
        let unreached = ported.flat_map(|it| &it.unreached_blocks).map(|it| format!("{it:04X}"));
        text += &sentence("They do not reach the blocks at", unreached.collect());
        let untested = self.routines.iter().filter(|it| !it.tested && it.merged_into.is_empty());
        text += &sentence(
            "No run that can be compared was found for",
            untested.map(|it| format!("`{}`", it.name)).collect(),
        );
        text += "\n## What the port assumes\n\n";
        self.assumptions.iter().for_each(|assumption| _ = writeln!(text, "- {}", assumption.text));
        text
    }
}

fn sentence(start: &str, mut items: Vec<String>) -> String {
    let more = items.len().saturating_sub(MOST_NAMED);
    items.truncate(MOST_NAMED);
    match (items.join(", "), more) {
        (list, _) if list.is_empty() => list,
        (list, 0) => format!("\n{start} {list}.\n"),
        (list, more) => format!("\n{start} {list} and {more} more.\n"),
    }
}

fn assumptions(vocabulary: &Vocabulary, division: &Division) -> Vec<Assumption> {
    let (analysis, map) = (division.analysis, &vocabulary.map);
    let mut all = Vec::new();
    let mut add =
        |kind, address, text: &str| all.push(Assumption { kind, address, text: text.to_owned() });
    add(
        "timing",
        None,
        "Timing is not kept. Nothing depends on how long an instruction takes, but for loops that only burn time, timeouts, and the least time of a main loop's pass.",
    );
    add(
        "yield_points",
        None,
        "A handler can wait for the next yield point: a loop that waits, a delay, a halt, or the disabling of interrupts.",
    );
    add(
        "stack",
        None,
        "No pointer reaches the stack frame of a ported routine, which is not in RAM.",
    );
    let is_in =
        |source| analysis.graph.nodes.keys().any(|place| map.source(place.address) == source);
    if is_in(Source::Rom) {
        add(
            "code_is_not_read",
            None,
            "The ROM's code is not read as data, but for the bytes in `src/rom.rs`. Any other such read stops the port.",
        );
    }
    if is_in(Source::Ram) {
        add(
            "code_is_not_written",
            None,
            "The code in RAM stays as it was ported, but for the operands that are known to be patched. This is not checked. The library holds the whole image, as a pointer may read any of it.",
        );
    }
    if !analysis.processor.register_file().pages.is_empty() {
        add(
            "working_page",
            None,
            "V holds the page that the analysis found wherever a working register is used, and the internal RAM is on.",
        );
    }
    if analysis.contents.banks().next().is_some() {
        add(
            "banks",
            None,
            "Switched memory belongs to the hardware, and code does not switch its own bank away.",
        );
    }
    for &site in &division.decompiled.unwrapped {
        let text = format!(
            "The count at {site:04X} never wraps. If it did, the ROM would skip an instruction and go on with a stale register; the port stops."
        );
        add("no_wrap", Some(site), &text);
    }
    if !analysis.unused_vectors.is_empty() {
        add(
            "vector_unused",
            None,
            "The interrupts that have no handler in `src/hardware.rs` never come. One that does stops the port.",
        );
    }
    let open = analysis.graph.nodes.values().filter(|node| node.runs && is_open(node));
    for address in open.map(|node| node.place.address).collect::<BTreeSet<_>>() {
        add(
            "jump_targets",
            Some(address),
            &format!(
                "The computed jump at {address:04X} goes only to code that was found. Any other target stops the port."
            ),
        );
    }
    all
}
