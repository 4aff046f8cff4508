//! Ports firmware to Rust that reads as if a person had rewritten it, and that keeps no time.
//!
//! [`decompile`] writes the functions in the words of [`vocabulary`]. What it cannot express stays
//! in [`machine`] style, as [`division`] decides. [`library`] and [`data`] add what stands around
//! them, and [`checks`] the tests against the ROM.

mod checks;
mod data;
mod decompile;
mod division;
mod guesses;
mod library;
mod machine;
mod memory_map;
mod preview;
mod report;
mod seam;
mod source;
mod template;
mod vocabulary;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use self::checks::Checks;
use self::division::Division;
use self::machine::Machine;
use self::memory_map::Source;
pub use self::preview::preview;
pub use self::report::Report;
use self::source::{Files, Folder, doc, users_lines};
use self::vocabulary::Vocabulary;
use super::prose::{comment_lines, extent, wrapped};
use crate::discover::Analysis;
use crate::discover::graph::{Node, Origin, Place};
use crate::error::Error;
use crate::input::project::Project;

/// Clippy's lints about logic that a port must keep, however odd it is.
const ROMS_OWN_LOGIC: &str = "#![allow(clippy::if_same_then_else, clippy::manual_swap, \
    clippy::overly_complex_bool_expr, clippy::while_immutable_condition, reason = \"the logic is the ROM's\")]\n";

#[derive(Default)]
pub struct Settings {
    /// The crate's name as Rust spells it.
    pub crate_name: String,
    /// Stimulus under which the ROM runs, for real states.
    pub scripts: Vec<PathBuf>,
    /// Whether statements carry the ROM's addresses.
    pub addresses: bool,
    /// Whether every routine stays in machine style.
    pub machine_style: bool,
}

pub struct Port {
    /// The crate's sources, its tests, and `port.json`.
    pub files: Files,
    pub report: Report,
    pub warnings: Vec<Error>,
}

/// # Errors
/// If a script cannot be read.
pub fn port(project: &Project, mut analysis: Analysis, settings: &Settings) -> Result<Port, Error> {
    let (found, mut least_sure) = (guesses::Found::of(&analysis), Origin::Observed);
    loop {
        let left_out = found.keep(least_sure, &mut analysis);
        let vocabulary = Vocabulary::new(project, &analysis);
        let decompiled = match settings.machine_style {
            true => seam::Decompiled::nothing(&analysis),
            false => decompile::decompile(&analysis, &vocabulary, settings.addresses),
        };
        let division = Division::new(&analysis, &decompiled);
        let needed = guesses::within_reach(&division);
        if left_out == 0 || needed <= least_sure {
            return write(&vocabulary, &division, left_out, settings);
        }
        least_sure = needed;
    }
}

fn write(
    vocabulary: &Vocabulary,
    division: &Division,
    left_out: usize,
    settings: &Settings,
) -> Result<Port, Error> {
    let machine = Machine::new(vocabulary, division);
    let stack_top = stack_top(vocabulary, division);
    let (mut files, mut warnings) = (Files::new(), Vec::new());
    let mut homes = add_machine_style(vocabulary, division, &machine, stack_top, &mut files).homes;
    homes.extend(add_functions(vocabulary, division, &mut files).homes);

    let mut checks = Checks::new(vocabulary, division, &machine, stack_top);
    let withheld = data::withheld(vocabulary, &BTreeSet::new());
    let code_read = checks.capture(&withheld, &settings.scripts, &mut warnings)?;
    let withheld = data::withheld(vocabulary, &code_read);
    let plan = checks.plan(&withheld);
    checks.measure(&plan);
    files.insert("tests/rom.rs".into(), checks.tests(&settings.crate_name));

    library::add(vocabulary, division, &withheld, &mut files);
    library::add_program(vocabulary, &settings.crate_name, &mut files);
    if let Err(cause) = source::format(&mut files) {
        warnings.push(
            Error::new(cause)
                .with_help("install it with `rustup component add rustfmt`, and port again"),
        );
    }
    let report = Report::new(vocabulary, division, &checks, &homes, &files, left_out);
    files.extend([("tests/rom.txt".into(), plan), ("port.json".into(), report.json())]);
    Ok(Port { files, report, warnings })
}

/// Where the firmware puts its stack, or else the end of RAM.
fn stack_top(vocabulary: &Vocabulary, division: &Division) -> u16 {
    if vocabulary.project.board.cpm {
        return romlift_runtime::cpm::INITIAL_SP;
    }
    let is_ram = |top: &u16| vocabulary.map.source(top.wrapping_sub(1)) == Source::Ram;
    let end_of_ram = || Some(vocabulary.map.windows().last()?.addresses.end().wrapping_add(1));
    division.stack_top().filter(is_ram).or_else(end_of_ram).unwrap_or(0)
}

fn add_functions(vocabulary: &Vocabulary, division: &Division, files: &mut Files) -> Folder {
    let texts = division.ported().map(|(entry, function)| {
        let nodes =
            function.places.iter().filter_map(|place| division.analysis.graph.nodes.get(place));
        (
            entry,
            documentation(vocabulary, division, entry, nodes, &function.remarks)
                + function.text.trim(),
        )
    });
    let folder = Folder::new("src/routines", texts.collect(), files);
    if !folder.modules.is_empty() {
        let modules: String =
            folder.modules.iter().map(|module| format!("mod {module};\n")).collect();
        files.insert(
            "src/routines/mod.rs".into(),
            format!("//! The ported routines, in order of address.\n\n{ROMS_OWN_LOGIC}\n{modules}"),
        );
    }
    folder
}

fn add_machine_style(
    vocabulary: &Vocabulary,
    division: &Division,
    machine: &Machine,
    stack_top: u16,
    files: &mut Files,
) -> Folder {
    let texts = division.machine.iter().filter_map(|&entry| {
        let remark = match report::reason(division, entry) {
            Some(reason) => format!("In machine style, as {reason}."),
            None => "It is ported too, but machine-style code enters it where no function begins."
                .into(),
        };
        let documentation =
            documentation(vocabulary, division, entry, division.nodes(entry), &[remark]);
        Some((entry, documentation + &machine.function(entry)?))
    });
    let mut folder = Folder::new("src/machine", texts.collect(), files);
    let adapters = machine.adapters();
    if !adapters.is_empty() {
        let about =
            "Ported functions as machine style calls them: with registers, and a return address.";
        files.insert("src/machine/adapters.rs".into(), source::methods(about, &adapters));
        folder.modules.push("adapters".into());
    }
    files.insert("src/machine/mod.rs".into(), machine.root(&folder.modules, stack_top));
    folder
}

/// A routine's doc comment.
fn documentation<'a>(
    vocabulary: &Vocabulary,
    division: &Division,
    entry: Place,
    nodes: impl Iterator<Item = &'a Node>,
    remarks: &[String],
) -> String {
    let analysis = vocabulary.analysis;
    let vector = division.vectors().into_iter().find(|vector| vector.0 == entry);
    let bank = entry.bank.map(|bank| format!(" in bank {bank}")).unwrap_or_default();
    let is_guessed =
        analysis.graph.nodes.get(&entry).is_some_and(|it| it.origin > Origin::Observed);
    let mut sentences = Vec::from_iter(vector.map(|(_, name)| format!("{name}.")));
    sentences.push(format!("ROM {}{bank}.", extent(nodes)));
    sentences.extend(is_guessed.then(|| "Only guessed to be code.".to_owned()));
    sentences.extend_from_slice(remarks);
    let comment = analysis.symbols.comment(entry.bank, entry.address);
    let mut lines =
        comment.map(|it| [users_lines(it), vec![String::new()]].concat()).unwrap_or_default();
    lines.extend(wrapped(&comment_lines(&sentences.join(" ")).join(" ")));
    doc(&lines)
}

/// The result of `work` for each index below `count`, from as many threads as there are cores.
fn parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let share = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices
            .take_while(|&index| index < count)
            .map(|index| (index, work(index)))
            .collect::<Vec<_>>()
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<(usize, T)> = thread::scope(|scope| {
        let workers: Vec<_> = (0..cores.min(count)).map(|_| scope.spawn(share)).collect();
        let join = |it: thread::ScopedJoinHandle<_>| {
            it.join().unwrap_or_else(|it| std::panic::resume_unwind(it))
        };
        workers.into_iter().flat_map::<Vec<_>, _>(join).collect()
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
