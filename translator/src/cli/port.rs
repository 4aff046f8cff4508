//! `romlift port`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::InputArgs;
use super::crate_args::CrateArgs;
use crate::backend::port::{Settings, port};
use crate::error::Error;
use crate::output::package::{CrateName, write_port};

const EXAMPLES: &str = "\
Examples:
  romlift port synth.bin --board upd7810 --hints synth.hints.toml --script notes.script -o synth
  cd synth && cargo test && cargo run --release -- --seconds 2";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    target: CrateArgs,
    /// Run the ROM under this stimulus script, so that the tests start from real states
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    script: Vec<PathBuf>,
    /// Give the ROM's addresses beside the statements
    #[arg(long)]
    addresses: bool,
    /// Leave every routine in machine style, instruction by instruction
    #[arg(long)]
    machine_style: bool,
}

pub(super) fn run(args: Args) -> Result<(), Error> {
    let (name, layout) = (args.target.name()?, args.target.layout()?);
    let project = args.input.load()?;
    let analysis = args.input.analyze(&project);
    let mut arguments = args.input.to_inputs().to_arguments();
    for script in &args.script {
        let file = script.file_name().unwrap_or_default().to_string_lossy();
        arguments.extend(["--script".to_owned(), file.into_owned()]);
    }
    arguments.extend(args.addresses.then(|| "--addresses".to_owned()));
    arguments.extend(args.machine_style.then(|| "--machine-style".to_owned()));
    arguments.extend(name.iter().flat_map(|name| ["--name".to_owned(), name.as_str().to_owned()]));
    let first_image = project.image_names.first().map_or("", String::as_str);
    let name = name.unwrap_or_else(|| CrateName::after(Path::new(first_image)));

    let Args { script: scripts, addresses, machine_style, target, .. } = args;
    let settings = Settings { crate_name: name.identifier(), scripts, addresses, machine_style };
    let port = port(&project, analysis, &settings)?;
    port.warnings.iter().for_each(super::warn);
    let warnings =
        write_port(&port, &project, (&name, &layout), &arguments, &target.output, target.force)?;
    warnings.iter().for_each(super::warn);
    let totals = &port.report.totals;
    _ = writeln!(
        io::stderr(),
        "ported {} of {} routines; the tests reach {} of their {} blocks",
        totals.routines - totals.fallback,
        totals.routines,
        totals.blocks_reached,
        totals.blocks
    );
    Ok(())
}
