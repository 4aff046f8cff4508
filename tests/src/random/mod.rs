//! Random programs, native against interpreted: many programs to an image, and many images to
//! one compilation.

pub mod duel;
mod i8080;
mod source;
pub mod structured;
mod upd7810;

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use romlift::internal::{Regions, SourceText, analyze, emit_with, parse_hints};
use romlift_runtime::{Family, Profile};

use crate::{project, repository};
use source::Source;

/// One image of programs.
pub struct Case {
    pub seed: u64,
    pub board: &'static str,
    pub source: String,
    /// The translation's files, by their paths.
    pub files: Vec<(String, String)>,
}

/// What each image of a batch holds, and how it is translated.
#[derive(Clone, Copy)]
pub struct Recipe {
    pub programs: usize,
    /// In each program.
    pub fragments: usize,
    pub regions: Regions,
    /// The only fragment, if the programs are to be of one kind.
    pub only: Option<&'static str>,
}

/// An image on each of these kinds of board: four for the µPD7810, and then four for the 8080.
pub fn cases(seed: u64, boards: Range<usize>, recipe: Recipe) -> Vec<Case> {
    let mut decks: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    let settings: Vec<_> = upd7810::SETTINGS.iter().chain(&i8080::SETTINGS).collect();
    let case = |(seed, setting): (u64, &&source::Setting)| {
        let is_7810 = setting.cpu.family() == Family::Upd7810;
        let mut rng = Rng::with_seed(seed);
        let mut source = Source::new(
            &mut rng,
            setting,
            decks.entry(if is_7810 { "" } else { setting.cpu.name() }).or_default(),
        );
        source.only = recipe.only;
        let write = if is_7810 { upd7810::write } else { i8080::write };
        write(&mut source, recipe.programs, recipe.fragments);
        translate(seed, setting.board, source.finish(), recipe)
    };
    (seed..).zip(&settings[boards]).map(case).collect()
}

fn translate(seed: u64, board: &'static str, source: String, recipe: Recipe) -> Case {
    let Recipe { programs, regions, .. } = recipe;
    let mut project = project(board, &source);
    let address = |name: &str| {
        project.source_symbols.iter().find(|symbol| symbol.name == name).unwrap().value
    };
    let programs: Vec<u16> = (0..programs).map(|index| address(&format!("p{index}"))).collect();
    let facts = format!("(&{programs:?}, {})", address("stack"));
    // With code in RAM every store through a pointer ends its block, so only some images have any.
    if project.board.cpu.family() == Family::Upd7810 && seed % 4 < 2 {
        let (ram, mut profile) = (address("ram"), Profile::new());
        upd7810::IN_RAM.iter().for_each(|(at, bytes)| profile.interpreted(ram + at, None, bytes));
        project.profile = Some(profile);
    }
    let entries = programs.iter().map(|address| format!("[[entry]]\naddress = 0x{address:04X}\n"));
    let hints = format!("image = \"{}\"\n{}", project.image_sha256, entries.collect::<String>());
    project.hints =
        parse_hints(&SourceText::new("hints.toml", hints), &project.image_sha256).unwrap();
    let mut files = emit_with(&project, &analyze(&project), regions).files;
    files.push(("src/facts.rs".into(), facts));
    Case { seed, board, source, files }
}

const MANIFEST: &str = r#"
[package]
name = "duels"
edition = "2024"

[workspace]

[dependencies]
fastrand = "2"
romlift-runtime = { path = 'RUNTIME' }

[profile.dev]
debug = false
incremental = false

[profile.dev.package."*"]
opt-level = 1
"#;

/// Builds the cases in `folder` with every warning denied, runs them, and gives each one's lines.
/// Each case's source and board stay there, for whoever looks into a failure.
pub fn fight(folder: &Path, cases: &[Case], release: bool) -> Vec<Vec<String>> {
    _ = fs::remove_dir_all(folder.join("src"));
    let write = |path: &str, text: &str| {
        let path = folder.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    };
    let (mut modules, mut duels) = (String::new(), String::new());
    for (index, case) in cases.iter().enumerate() {
        case.files.iter().for_each(|(path, text)| write(&format!("src/case{index}/{path}"), text));
        write(&format!("src/case{index}/program.asm"), &case.source);
        write(&format!("src/case{index}/board.toml"), case.board);
        modules += &format!("#[path = \"case{index}/src/lib.rs\"] mod case{index};\n");
        duels += &format!(
            "(case{index}::firmware, {}, include!(\"case{index}/src/facts.rs\")),\n",
            case.seed
        );
    }
    let main = format!(
        "#![deny(warnings)]\nmod duel;\n{modules}fn main() {{ duel::report(&[{duels}]); }}"
    );
    write("src/main.rs", &main);
    write("src/duel.rs", include_str!("duel.rs"));
    write("Cargo.toml", &MANIFEST.replace("RUNTIME", &repository("runtime").to_string_lossy()));
    write("Cargo.lock", &fs::read_to_string(repository("Cargo.lock")).unwrap());
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["run", "--quiet", "--offline", "--target-dir", "target"])
        .args(release.then_some("--release"));
    let output = cargo.current_dir(folder).output().unwrap();
    assert!(
        output.status.success(),
        "in {}:\n{}",
        folder.display(),
        String::from_utf8_lossy(&output.stderr)
    );
    let reports = String::from_utf8(output.stdout).unwrap();
    reports
        .split_terminator("\n\n")
        .map(|report| report.lines().map(str::to_owned).collect())
        .collect()
}

/// The differences in the reports, each with the case that shows it.
pub fn differences(folder: &Path, reports: &[Vec<String>]) -> Vec<String> {
    let lines = reports
        .iter()
        .enumerate()
        .flat_map(|(index, report)| report.iter().map(move |line| (index, line)));
    let found = lines.filter(|(_, line)| line.starts_with("difference"));
    found
        .map(|(index, line)| format!("{}/src/case{index}/program.asm: {line}", folder.display()))
        .collect()
}

/// The sum of the `native` or the `interpreted` states in the reports.
pub fn states(reports: &[Vec<String>], engine: &str) -> u64 {
    reports
        .iter()
        .flatten()
        .filter_map(|line| line.strip_prefix(engine)?.trim().parse::<u64>().ok())
        .sum()
}
