//! `romlift translate`.

use super::InputArgs;
use super::crate_args::CrateArgs;
use super::input::analyze;
use crate::error::Error;

const EXAMPLES: &str = "\
Examples:
  romlift translate synth.bin --board upd7810 --hints synth.hints.toml -o synth
  cd synth && cargo run --release -- --seconds 2";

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
}

pub(super) fn run(args: Args) -> Result<(), Error> {
    let (name, layout) = (args.target.name()?, args.target.layout()?);
    let subject = args.input.load_subject()?;
    let translation = subject
        .translation(&analyze(&subject), Vec::new())
        .with_picture_feature(args.window.then_some("window"));
    let name = name.as_ref().unwrap_or(translation.name());
    let warnings =
        translation.write_crate_as(&args.target.output, name, &layout, args.target.force)?;
    warnings.iter().for_each(super::warn);
    Ok(())
}
