//! The flags of a run. The runtime defines and reads them; we list them and pass them on.

use std::ffi::OsString;
use std::fs;

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches, ValueHint, value_parser};
use romlift_runtime::host::FLAGS;

#[derive(Default)]
pub(super) struct RunFlags {
    /// For the program.
    pub(super) arguments: Vec<OsString>,
    /// Whether a flag names a pipe or a device, which can be read only once.
    pub(super) names_a_stream: bool,
    /// Whether a flag takes or prints the names of routines.
    pub(super) needs_names: bool,
}

impl clap::Args for RunFlags {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.iter().map(|flag| {
            let arg =
                Arg::new(flag.name).long(flag.name).help(flag.help).help_heading(flag.heading);
            let Some(value) = flag.value else { return arg.action(ArgAction::SetTrue) };
            arg.value_name(value)
                .value_parser(value_parser!(OsString))
                .allow_negative_numbers(true)
                .allow_hyphen_values(value == "TEXT")
                .action(if flag.repeats { ArgAction::Append } else { ArgAction::Set })
                .value_hint(match value {
                    "FILE" => ValueHint::FilePath,
                    "FOLDER" => ValueHint::DirPath,
                    _ => ValueHint::Other,
                })
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for RunFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for flag in FLAGS {
            let name = OsString::from(format!("--{}", flag.name));
            if flag.value.is_none() {
                self.arguments.extend(matches.get_flag(flag.name).then_some(name));
                continue;
            }
            for value in matches.get_many::<OsString>(flag.name).into_iter().flatten() {
                self.arguments.extend([name.clone(), value.clone()]);
                let file = match flag.value {
                    Some("FILE") => Some(value.as_os_str()),
                    Some("DEVICE=FILE") => {
                        value.to_str().and_then(|it| Some(it.split_once('=')?.1.as_ref()))
                    }
                    _ => None,
                };
                self.names_a_stream |=
                    file.is_some_and(|file| fs::metadata(file).is_ok_and(|it| !it.is_file()));
                self.needs_names |= flag.heading == "Watching";
            }
        }
        Ok(())
    }
}
