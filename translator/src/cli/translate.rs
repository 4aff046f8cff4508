//! `romlift translate`.

use std::ffi::OsString;

use romlift_runtime::host::{self, Options};

use super::InputArgs;
use super::crate_args::CrateArgs;
use super::input::analyze;
use crate::error::Error;
use crate::input::project::Project;
use crate::output::interpreted;
use crate::output::package::{Exports, Page};

const EXAMPLES: &str = "\
Examples:
  romlift translate synth.bin --board upd7810 --hints synth.hints.toml -o synth
  cd synth && cargo run --release -- --seconds 2
  romlift translate synth.bin --board upd7810 --c-api -o synth
  romlift translate basic.hex --board altair --web -o basic";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    target: CrateArgs,
    /// Give the program `--window`, and `--screenshot` for any display
    #[arg(long)]
    window: bool,
    /// Add a static and a shared library for C and C++, with the header include/NAME.h
    #[arg(long)]
    c_api: bool,
    /// Add the folder web/, a static page that runs the machine as WebAssembly, and build that
    #[arg(long)]
    web: bool,
    /// Put a disk image or a character ROM into the page
    #[arg(long, value_name = "DEVICE=FILE", requires = "web")]
    attach: Vec<OsString>,
}

pub(super) fn run(args: Args) -> Result<(), Error> {
    let (name, layout) = (args.target.name()?, args.target.layout()?);
    let subject = args.input.load_subject()?;
    let page = args.web.then(|| page(subject.only_project()?, &args.attach)).transpose()?;
    let translation = subject
        .translation(&analyze(&subject), Vec::new())
        .with_picture_feature(args.window.then_some("window"))
        .with_exports(Exports { has_header: args.c_api, page });
    let name = name.as_ref().unwrap_or(translation.name());
    let warnings =
        translation.write_crate_as(&args.target.output, name, &layout, args.target.force)?;
    warnings.iter().for_each(super::warn);
    Ok(())
}

/// Refuses now what the page would refuse when it loads.
fn page(project: &Project, attach: &[OsString]) -> Result<Page, Error> {
    let flags = attach.iter().flat_map(|value| ["--attach".into(), value.clone()]);
    let options = Options::parse(flags.collect::<Vec<_>>()).map_err(Error::new)?;
    let attachments = host::checked_attachments(&interpreted::firmware(project), &options);
    Ok(Page { attachments: attachments.map_err(Error::new)? })
}
