//! Reads a script's steps, and checks its pins against the board.

use std::fmt::Write;
use std::path::Path;

use super::words::{self, Fault, Word};
use super::{Action, Goal, Step};
use crate::host::error::{Error, did_you_mean};
use crate::host::stimulus::Stimulus;
use crate::host::time::{Clock, Span};
use crate::{Machine, NEVER, text};

const KEYWORDS: [&str; 12] = [
    "wait",
    "send",
    "type",
    "expect",
    "pin",
    "port",
    "analog",
    "keys",
    "press",
    "release",
    "screenshot",
    "version",
];
const VERSION: &str = "1";
const MOST_ERRORS: usize = 10;
/// How many characters of a faulty line are shown on each side of the fault's start.
const EXCERPT: usize = 60;

pub(super) fn parse(
    path: &Path,
    text: &str,
    machine: &dyn Machine,
    clock: Clock,
) -> Result<Vec<Step>, Error> {
    let mut steps = Vec::new();
    let mut errors = Vec::new();
    for (line, source) in (1..).zip(text.lines()) {
        match words::split(source).and_then(|words| action(source, &words, machine, clock)) {
            Ok(action) => steps.extend(action.map(|action| Step { line, action })),
            Err(fault) => errors.push(show(path, line, source, &fault)),
        }
        if errors.len() == MOST_ERRORS {
            break;
        }
    }
    if !errors.is_empty() {
        return Err(Error::new(errors.join("\nerror: ")));
    }
    if steps.is_empty() {
        return Err(Error::in_file(path, &"the script has no steps"));
    }
    Ok(steps)
}

pub(super) fn action(
    line: &str,
    words: &[Word],
    machine: &dyn Machine,
    clock: Clock,
) -> Result<Option<Action>, Fault> {
    let [keyword, operands @ ..] = words else { return Ok(None) };
    let time = |keyword: &Word, words: &[Word]| {
        let (Some(first), Some(last)) = (words.first(), words.last()) else {
            return Err(keyword.fault("a time must follow, such as 20ms"));
        };
        let span = first.span.start..last.span.end;
        let time = Span::parse(&line[span.clone()]).map_err(|message| Fault { span, message })?;
        Ok(clock.states(time))
    };
    Ok(Some(match keyword.text.to_ascii_lowercase().as_str() {
        "wait" => Action::Wait(time(keyword, operands)?),
        "send" => Action::Apply(Stimulus::Stream(serial_bytes(keyword, operands)?)),
        "type" => Action::Apply(Stimulus::Type(serial_bytes(keyword, operands)?)),
        "expect" => {
            let end = operands.iter().position(|word| word.is("within"));
            let goal = goal(keyword, &operands[..end.unwrap_or(operands.len())], machine)?;
            let within = end.map(|end| time(&operands[end], &operands[end + 1..])).transpose()?;
            Action::Expect { goal, within: within.unwrap_or(NEVER) }
        }
        "pin" | "port" | "analog" => Action::Apply(drive(keyword, operands, machine)?),
        "screenshot" => screenshot(keyword, operands, machine)?,
        "keys" => Action::Apply(Stimulus::Keys(keys(keyword, operands, machine)?)),
        step @ ("press" | "release") => match &keys(keyword, operands, machine)?[..] {
            [name] => Action::Apply(Stimulus::Press(name.clone(), step == "press")),
            _ => return Err(keyword.fault("just one key may follow")),
        },
        "version" => {
            return match operands {
                [number] if number.text == VERSION => Ok(None),
                _ => Err(keyword.fault(format!("this release reads scripts of version {VERSION}"))),
            };
        }
        _ => {
            let mut hint = did_you_mean(keyword.text, &mut KEYWORDS.into_iter());
            if hint.is_empty() {
                hint = format!("; a line starts with one of {}", KEYWORDS.join(", "));
            }
            return Err(keyword.fault(format!("this is not a step{hint}")));
        }
    }))
}

fn goal(keyword: &Word, operands: &[Word], machine: &dyn Machine) -> Result<Goal, Fault> {
    match operands {
        [screen, rest @ ..] if screen.is("screen") => {
            if machine.screens().is_empty() {
                return Err(screen.fault("this board has no display that shows text"));
            }
            Ok(Goal::Screen(String::from_utf8_lossy(&bytes(screen, rest)?).into_owned()))
        }
        _ => Ok(Goal::Serial(serial_bytes(keyword, operands)?)),
    }
}

fn screenshot(keyword: &Word, operands: &[Word], machine: &dyn Machine) -> Result<Action, Fault> {
    let (file, name) = match operands {
        [file] => (file, None),
        [file, name] => (file, Some(name)),
        _ => return Err(keyword.fault("a file must follow, and then at most a screen's name")),
    };
    let screen = crate::host::screenshot::find(machine, name.map(|name| name.text))
        .map_err(|cause| name.unwrap_or(keyword).fault(cause))?;
    let path = file.quoted.as_deref().map_or(file.text.into(), String::from_utf8_lossy);
    Ok(Action::Screenshot(path.as_ref().into(), screen))
}

/// Each word is a key's name, and so is each character of a text.
fn keys(keyword: &Word, operands: &[Word], machine: &dyn Machine) -> Result<Vec<String>, Fault> {
    if machine.members().all(|(_, member)| member.board().keys.is_none()) {
        let cause = "this board has no `[keys]`; use `type` or `send` for its console";
        return Err(keyword.fault(cause));
    }
    let mut names = Vec::new();
    for word in operands {
        let characters =
            |text: &Vec<u8>| String::from_utf8_lossy(text).chars().map(String::from).collect();
        for name in word.quoted.as_ref().map_or_else(|| vec![word.text.to_owned()], characters) {
            if !machine.members().any(|(_, member)| member.bus().has_key(&name)) {
                let hint = if word.quoted.is_some() { "" } else { "; text needs quotes" };
                return Err(word.fault(format!("the board's `[keys]` have no {name:?}{hint}")));
            }
            names.push(name);
        }
    }
    if names.is_empty() {
        return Err(keyword.fault("a key's name or a text in quotes must follow"));
    }
    Ok(names)
}

fn serial_bytes(keyword: &Word, operands: &[Word]) -> Result<Vec<u8>, Fault> {
    operands.iter().try_for_each(Word::check_ascii)?;
    bytes(keyword, operands)
}

fn bytes(keyword: &Word, operands: &[Word]) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    for word in operands {
        match (&word.quoted, text::parse_hex(word.text).map(u8::try_from)) {
            (Some(text), _) => bytes.extend(text),
            (None, Some(Ok(byte))) => bytes.push(byte),
            (None, Some(Err(_))) => {
                return Err(word.fault("this is above FF; write bytes in hex, with spaces between"));
            }
            (None, None) => return Err(word.fault("this is not a byte in hex; text needs quotes")),
        }
    }
    if bytes.is_empty() {
        return Err(keyword.fault("bytes in hex or a text in quotes must follow"));
    }
    Ok(bytes)
}

fn drive(keyword: &Word, operands: &[Word], machine: &dyn Machine) -> Result<Stimulus, Fault> {
    let (name, value) = match operands {
        [name, value] => (name, value),
        [_, _, extra, ..] => return Err(extra.fault("nothing may follow the value")),
        _ => return Err(keyword.fault("a name and a value must follow")),
    };
    let signal = machine.input_signal(name.text).map_err(|error| name.fault(error.to_string()))?;
    match (keyword.is("pin"), signal.bits()) {
        // A µPD7810's analog inputs double as digital ones.
        (true, 8)
            if name.text.to_ascii_uppercase().starts_with("AN")
                && matches!(value.text, "0" | "1") =>
        {
            return Ok(Stimulus::Drive(signal, if value.text == "1" { 0xFF } else { 0 }));
        }
        (true, bits @ 2..) => {
            return Err(name.fault(format!("this has {bits} bits; use `port` or `analog`")));
        }
        (false, 1) if keyword.is("analog") => {
            return Err(name.fault("this is a digital pin; use `pin`"));
        }
        _ => {}
    }
    match text::parse_hex(value.text).and_then(|level| u8::try_from(level).ok()) {
        Some(level) if level <= signal.max() => Ok(Stimulus::Drive(signal, level)),
        _ if signal.bits() == 1 => Err(value.fault("a pin's level is 0 or 1")),
        _ => Err(value.fault(format!("this is not a value in hex from 0 to {:X}", signal.max()))),
    }
}

/// The place and the cause, then the line with the fault underlined.
fn show(path: &Path, number: usize, line: &str, fault: &Fault) -> String {
    let column = line[..fault.span.start].chars().count();
    let skipped = column.saturating_sub(EXCERPT);
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let excerpt: String = line.chars().skip(skipped).take(2 * EXCERPT).map(printable).collect();
    let width = line[fault.span.clone()].chars().count().clamp(1, EXCERPT);
    let cause: String = fault.message.chars().take(4 * EXCERPT).map(printable).collect();
    let mut text = format!("{}:{number}:{}: {cause}", path.display(), column + 1);
    let (margin, indent) = (number.to_string().len(), column - skipped);
    _ = write!(text, "\n {number} | {excerpt}\n {:margin$} | {:indent$}{:^<width$}", "", "", "");
    text
}
