//! What the user asked of a run.

use std::ffi::{OsStr, OsString};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use lexopt::Arg;

use super::error::{Error, did_you_mean};
use super::flags::{self, Flag};
use super::time::Span;
use super::{attach, newline, script};

/// Pairs of flags that cannot be given together.
const CONFLICTS: &[(&str, &str)] = &[
    ("realtime", "max-speed"),
    ("pty", "tcp"),
    ("interpret", "verify"),
    // These go one instruction at a time, so no native code would be left to verify.
    ("trace", "verify"),
    ("break", "verify"),
    ("watch", "verify"),
    ("time-table", "verify"),
    ("midi-in", "pty"),
    ("midi-in", "tcp"),
    ("midi-in", "newline"),
    ("tail", "load-state"),
];

/// Flags that mean nothing without a second one.
const REQUIREMENTS: &[(&str, &str)] = &[
    ("trace-time", "trace"),
    ("trace-at", "trace"),
    ("vcd-pins", "vcd"),
    ("wav-pins", "wav"),
    ("midi-delay", "midi-in"),
];

/// The settings of one run. They are the flags that a translated program's `--help` lists.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The run stops at the earliest of these.
    pub(super) limits: Vec<Span>,
    pub(super) script: Option<PathBuf>,
    pub(super) realtime: Option<bool>,
    pub(super) summary: Option<PathBuf>,
    pub(super) dump_memory: Option<PathBuf>,
    pub(super) pty: bool,
    pub(super) tcp: Option<SocketAddr>,
    pub(super) newline: Option<&'static [u8]>,
    pub(super) midi_in: Option<PathBuf>,
    pub(super) midi_delay: Option<Span>,
    pub(super) midi_out: Option<PathBuf>,
    /// Each with the name of its socket.
    pub(super) attachments: Vec<(String, PathBuf)>,
    /// The sockets whose files may be changed.
    pub(super) write_back: Vec<String>,
    pub(super) screen: Option<PathBuf>,
    pub(super) screenshot: Option<PathBuf>,
    pub(super) window: bool,
    pub(super) vcd: Option<PathBuf>,
    pub(super) vcd_pins: Vec<String>,
    pub(super) wav: Option<PathBuf>,
    pub(super) wav_pins: Vec<String>,
    pub(super) trace: Option<PathBuf>,
    pub(super) trace_from: Option<Span>,
    pub(super) trace_to: Option<Span>,
    pub(super) trace_at: Vec<String>,
    pub(super) breakpoints: Vec<String>,
    pub(super) watchpoints: Vec<String>,
    pub(super) time_table: Option<PathBuf>,
    pub(super) load_state: Option<PathBuf>,
    pub(super) save_state: Option<PathBuf>,
    pub(super) battery: Option<PathBuf>,
    /// CP/M's folders, each with its drive's letter.
    pub(super) drives: Vec<(char, PathBuf)>,
    pub(super) tail: Option<String>,
    pub(super) interpret: bool,
    pub(super) verify: bool,
    pub(super) profile: Option<PathBuf>,
    /// The profiles of a system, each with its processor's name.
    pub(super) profiles_of: Vec<(String, PathBuf)>,
    pub(super) processor: Option<String>,
    pub(super) help: bool,
    /// The files that the firmware was made from, which no step of a script may replace.
    pub(super) sources: Vec<PathBuf>,
    /// The names of the flags that were given.
    #[cfg_attr(not(feature = "ported"), allow(dead_code))]
    pub(super) given: Vec<&'static str>,
}

impl Options {
    /// The flag, in no list, by which `romlift` names each image, board or other file that it read.
    #[doc(hidden)]
    pub const SOURCE: &str = "made-from";

    /// Reads command-line arguments, without the program's name.
    pub fn parse(args: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Self, Error> {
        Self::from_parser(lexopt::Parser::from_args(args))
    }

    fn from_parser(mut parser: lexopt::Parser) -> Result<Self, Error> {
        let malformed = |error: lexopt::Error| Error::new(error.to_string());
        let mut options = Self::default();
        let mut given = Vec::new();
        while let Some(arg) = parser.next().map_err(malformed)? {
            let flag = match arg {
                Arg::Long(Self::SOURCE) => {
                    options.sources.push(parser.value().map_err(malformed)?.into());
                    continue;
                }
                Arg::Long(name) => find(name)?,
                Arg::Short('h') => find("help")?,
                other => return Err(malformed(other.unexpected())),
            };
            if given.contains(&flag.name) && !flag.repeats {
                return Err(Error::new(format!("--{} is given twice", flag.name)));
            }
            given.push(flag.name);
            let value = match flag.value {
                Some(_) => parser.value().map_err(malformed)?,
                None => OsString::new(),
            };
            options
                .set(flag.name, value)
                .map_err(|cause| Error::new(format!("--{}: {cause}", flag.name)))?;
        }
        check_combination(&given)?;
        Ok(Self { given, ..options })
    }

    /// Whether the run keeps pace with the crystal.
    #[doc(hidden)]
    pub fn is_in_real_time(&self) -> bool {
        let is_terminal = || std::io::IsTerminal::is_terminal(&std::io::stdout());
        self.realtime
            .unwrap_or_else(|| self.pty || self.tcp.is_some() || self.window || is_terminal())
    }

    /// The runtime's feature that the run needs for pictures, if any.
    #[doc(hidden)]
    pub fn picture_feature(&self) -> Option<&'static str> {
        let is_scripted = || self.script.as_deref().is_some_and(script::may_take_screenshots);
        match self.window {
            true => Some("window"),
            false => (self.screenshot.is_some() || is_scripted()).then_some("screenshots"),
        }
    }

    /// Whether the run goes one instruction at a time, at least for a while.
    pub(super) fn single_steps(&self) -> bool {
        self.follows_calls() || self.trace.is_some()
    }

    pub(super) fn follows_calls(&self) -> bool {
        !self.breakpoints.is_empty() || !self.watchpoints.is_empty() || self.time_table.is_some()
    }

    /// The files that the run only reads, each with its flag.
    pub(super) fn inputs(&self) -> Vec<(&'static str, &Path)> {
        let mut files = given(&[
            ("script", &self.script),
            ("midi-in", &self.midi_in),
            ("load-state", &self.load_state),
        ]);
        files.extend(self.attached(false).map(|path| ("attach", path)));
        files
    }

    /// The attached files that the run may change, or the others.
    pub(super) fn attached(&self, may_change: bool) -> impl Iterator<Item = &Path> {
        let files = self.attachments.iter();
        files.filter(move |it| self.write_back.contains(&it.0) == may_change).map(|it| &*it.1)
    }

    /// The files that the run writes, each with its flag.
    #[doc(hidden)]
    pub fn outputs(&self) -> Vec<(&'static str, &Path)> {
        let mut files = given(&[
            ("summary", &self.summary),
            ("dump-memory", &self.dump_memory),
            ("midi-out", &self.midi_out),
            ("screen", &self.screen),
            ("screenshot", &self.screenshot),
            ("vcd", &self.vcd),
            ("wav", &self.wav),
            ("trace", &self.trace),
            ("time-table", &self.time_table),
            ("save-state", &self.save_state),
            ("battery", &self.battery),
            ("profile", &self.profile),
        ]);
        files.extend(self.profiles_of.iter().map(|(_, path)| ("profile", path.as_path())));
        files.extend(self.attached(true).map(|path| ("write-back", path)));
        files
    }

    fn set(&mut self, name: &str, value: OsString) -> Result<(), String> {
        let text = value.to_string_lossy().into_owned();
        let path = Some(PathBuf::from(&value));
        match name {
            "states" => self.limits.push(Span::parse_states(&text)?),
            "seconds" => self.limits.push(Span::parse_seconds(&text)?),
            "script" => self.script = path,
            "realtime" => self.realtime = Some(true),
            "max-speed" => self.realtime = Some(false),
            "summary" => self.summary = path,
            "dump-memory" => self.dump_memory = path,
            "pty" => self.pty = true,
            "tcp" => self.tcp = Some(socket_address(&text)?),
            "newline" => self.newline = Some(newline::parse(&text)?),
            "midi-in" => self.midi_in = path,
            "midi-delay" => self.midi_delay = Some(Span::parse(&text)?),
            "midi-out" => self.midi_out = path,
            "attach" => self.attachments.push(attach::parse(&value)?),
            "write-back" => self.write_back.push(text),
            "screen" => self.screen = path,
            "screenshot" => self.screenshot = path,
            "window" => self.window = true,
            "vcd" => self.vcd = path,
            "vcd-pins" => self.vcd_pins.extend(text.split(',').map(|pin| pin.trim().to_owned())),
            "wav" => self.wav = path,
            "wav-pins" => self.wav_pins.extend(text.split(',').map(|pin| pin.trim().to_owned())),
            "trace" => self.trace = path,
            "trace-time" => (self.trace_from, self.trace_to) = time_range(&text)?,
            "trace-at" => self.trace_at.push(text),
            "break" => self.breakpoints.push(text),
            "watch" => self.watchpoints.push(text),
            "time-table" => self.time_table = path,
            "load-state" => self.load_state = path,
            "save-state" => self.save_state = path,
            "battery" => self.battery = path,
            "disk" => self.add_drive('A', value.into())?,
            "drive" => match text.as_bytes() {
                [letter @ (b'A'..=b'P' | b'a'..=b'p'), b'=', _, ..] => {
                    let folder = without_start(&value, 2);
                    self.add_drive(letter.to_ascii_uppercase().into(), folder)?;
                }
                _ => {
                    return Err(format!(
                        "`{text}` is not a drive from A to P and a folder, such as B=work"
                    ));
                }
            },
            "tail" => self.tail = Some(text),
            "interpret" => self.interpret = true,
            "verify" => self.verify = true,
            "profile" => self.profile = path,
            "profile-of" => self.profiles_of.push(attach::parse(&value)?),
            "processor" => self.processor = Some(text),
            "help" => self.help = true,
            _ => return Err("this flag is listed but not handled".into()),
        }
        Ok(())
    }

    fn add_drive(&mut self, letter: char, folder: PathBuf) -> Result<(), String> {
        if self.drives.iter().any(|&(taken, _)| taken == letter) {
            return Err(format!("drive {letter}: is given two folders"));
        }
        self.drives.push((letter, folder));
        Ok(())
    }
}

/// The path behind some bytes of ASCII, as in `B=FOLDER`. It need not be Unicode.
pub(super) fn without_start(value: &OsStr, length: usize) -> PathBuf {
    #[cfg(unix)]
    return <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(
        &value.as_encoded_bytes()[length..],
    )
    .into();
    #[cfg(not(unix))]
    value.to_string_lossy()[length..].into()
}

fn given<'a>(files: &[(&'static str, &'a Option<PathBuf>)]) -> Vec<(&'static str, &'a Path)> {
    files.iter().filter_map(|&(flag, path)| Some((flag, path.as_deref()?))).collect()
}

fn find(name: &str) -> Result<&'static Flag, Error> {
    flags::all().find(|flag| flag.name == name).ok_or_else(|| {
        let hint = did_you_mean(name, &mut flags::all().map(|flag| flag.name));
        Error::new(format!("there is no flag --{name}{}", hint.replace(" `", " `--")))
    })
}

fn check_combination(given: &[&str]) -> Result<(), Error> {
    for (one, other) in CONFLICTS {
        if given.contains(one) && given.contains(other) {
            return Err(Error::new(format!("--{one} and --{other} cannot be used together")));
        }
    }
    for (one, other) in REQUIREMENTS {
        if given.contains(one) && !given.contains(other) {
            return Err(Error::new(format!("--{one} needs --{other}")));
        }
    }
    Ok(())
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let port = text.strip_prefix("localhost:").or(text.strip_prefix(':')).unwrap_or(text);
    match port.parse::<u16>() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text.parse().map_err(|_| {
            format!("`{text}` is neither a port nor an address and port, such as 127.0.0.1:2323")
        }),
    }
}

/// Either end may be left out.
fn time_range(text: &str) -> Result<(Option<Span>, Option<Span>), String> {
    let (from, to) = text
        .split_once("..")
        .ok_or_else(|| format!("`{text}` is not a range of times, such as 1s..1.5s or ..20ms"))?;
    let end = |text: &str| (!text.trim().is_empty()).then(|| Span::parse(text)).transpose();
    Ok((end(from)?, end(to)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_flag_is_handled() {
        for flag in flags::all() {
            let value = match flag.value {
                Some("TIME") => "1s",
                Some("FROM..TO") => "1s..",
                Some("X=FOLDER" | "DEVICE=FILE" | "PROCESSOR=FILE") => "B=work",
                Some("cr|lf|crlf") => "cr",
                _ => "1",
            };
            assert_eq!(Options::default().set(flag.name, value.into()), Ok(()), "{}", flag.name);
        }
    }

    #[test]
    fn a_bare_port_is_on_loopback() {
        for text in ["2323", ":2323", "localhost:2323"] {
            let options = Options::parse(["--tcp", text]).unwrap();
            assert_eq!(options.tcp.unwrap().to_string(), "127.0.0.1:2323");
        }
    }

    #[test]
    fn faulty_arguments_name_their_cause() {
        for (args, message) in [
            ("--sumary x", "there is no flag --sumary; did you mean `--summary`?"),
            ("--states many", "--states: `many` is not a number"),
            ("--seconds 1 --seconds 2", "--seconds is given twice"),
            ("--realtime --max-speed", "--realtime and --max-speed cannot be used together"),
            ("--trace-at main", "--trace-at needs --trace"),
        ] {
            assert_eq!(Options::parse(args.split(' ')).unwrap_err().to_string(), message);
        }
    }
}
