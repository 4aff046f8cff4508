//! Reads a command and carries it out.

use super::expression::Expression;
use super::frames::frames;
use super::points::{Halt, Place, Point, Search};
use super::protocol::{Kind, Row};
use super::timeline::Edit;
use super::{Debugger, instruction};
use crate::host::error::did_you_mean;
use crate::host::script;
use crate::host::time::Span;
use crate::{Family, Layout, NEVER, Space, Step, Stop};

/// Each command's name, its short forms, its arguments and what it does.
#[rustfmt::skip]
pub const COMMANDS: &[(&str, &[&str], &str, &str)] = &[
    ("break", &["b"], "ADDRESS [if EXPRESSION]", "Stop before the instruction there"),
    ("watch", &[], "WHAT [if EXPRESSION]", "Stop on a write to ADDRESS, FIRST..LAST, `port N` or a special register, or when `pin NAME` changes"),
    ("delete", &["d"], "[NUMBER]", "Remove one breakpoint or watchpoint, or all"),
    ("continue", &["c", "cont", "run", "r"], "", "Run until something stops the program"),
    ("stepi", &["si", "step", "s"], "[N]", "Run N instructions"),
    ("nexti", &["ni", "next", "n"], "[N]", "The same, but over calls and interrupts"),
    ("finish", &["fin"], "", "Run until this routine returns"),
    ("wait", &[], "TIME", "Run for a time, such as 20ms"),
    ("reverse-continue", &["rc"], "", "Go back to the last breakpoint, or to before the last watched write"),
    ("reverse-stepi", &["rsi", "reverse-step", "rs"], "[N]", "Go back by N instructions"),
    ("goto", &[], "TIME", "Go to a state or a time since reset, past any breakpoint"),
    ("who", &[], "WHAT [if EXPRESSION]", "Show who last wrote this, and stay here"),
    ("print", &["p"], "EXPRESSION", "Show a value"),
    ("x", &[], "ADDRESS[, COUNT]", "Show memory"),
    ("disassemble", &["disas", "list", "l"], "[ADDRESS[, COUNT]]", "Show instructions"),
    ("backtrace", &["bt", "where"], "", "Show the call stack"),
    ("frame", &["f"], "", "Show the time and the next instruction"),
    ("info", &["i"], "TOPIC", "Show registers, breakpoints, variables, special, pins, devices, screen, names or history"),
    ("set", &[], "WHAT = EXPRESSION", "Change a register, [ADDRESS], word[ADDRESS], port[N] or a special register"),
    ("send", &[], "BYTES", "Send serial bytes at line speed, as a script does"),
    ("type", &[], "BYTES", "Send serial bytes as fast as they are read"),
    ("pin", &[], "NAME LEVEL", "Drive a pin"),
    ("port", &[], "NAME HEX", "Drive a port's pins"),
    ("analog", &[], "NAME HEX", "Set an analog input"),
    ("keys", &[], "KEYS", "Type on the board's key map, as a script does"),
    ("press", &[], "KEY", "Hold a key down"),
    ("release", &[], "KEY", "Let it go"),
    ("help", &["h"], "", "Show this list"),
    ("quit", &["q", "exit"], "", "Leave, and write the files that the flags name"),
];

type Reply = Result<(Kind, Vec<Row>), String>;

impl<'a> Debugger<'a> {
    pub(super) fn obey(&mut self, line: &str) -> Reply {
        let line = line.trim();
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        // As in GDB's `x/4x`.
        let (word, has_format) = word.split_once('/').map_or((word, false), |it| (it.0, true));
        let rest = rest.trim();
        let is_named = |it: &&(&str, &[&str], _, _)| it.0 == word || it.1.contains(&word);
        let Some(&(name, _, arguments, _)) = COMMANDS.iter().find(is_named) else {
            let hint = did_you_mean(word, &mut COMMANDS.iter().map(|it| it.0));
            let hint = if hint.is_empty() { "; `help` lists them".into() } else { hint };
            return Err(format!("there is no command `{word}`{hint}"));
        };
        if has_format || rest.is_empty() != arguments.is_empty() && !arguments.starts_with('[') {
            return Err(format!("write `{}`", format!("{name} {arguments}").trim_end()));
        }
        let now = self.timeline.now();
        let halt = match name {
            "continue" => self.resume(),
            "stepi" => self.count(rest, 1).map(|count| self.step(count, false))?,
            "nexti" => self.count(rest, 1).map(|count| self.step(count, true))?,
            "finish" => {
                let frame = frames(&mut self.timeline).first().map(|frame| frame.sp);
                self.leave(frame.ok_or("this code was not called from anywhere")?, true)
            }
            "wait" => {
                let until = now.saturating_add(self.time(rest)?);
                Search { waits: true, ..self.search() }.forward(until, true)
            }
            "goto" => self.time(rest).map(|time| self.go_to(time))?,
            "reverse-continue" => Search { waits: true, ..self.search() }.backward(),
            "reverse-stepi" => match self.count(rest, 1).map(|it| self.timeline.step_back(it))? {
                true => Halt::Returned,
                false => Halt::Start,
            },
            _ => return self.obey_in_place(name, rest, line).map(|rows| (Kind::Done, rows)),
        };
        Ok(self.report(halt))
    }

    fn obey_in_place(&mut self, name: &str, rest: &str, line: &str) -> Result<Vec<Row>, String> {
        let (first, count) = rest.split_once(',').unwrap_or((rest, ""));
        Ok(match name {
            "break" | "watch" => {
                let point = self.point(rest, name == "break")?;
                let row = Row::new(format!("{}  {}", point.number, point.text), "", point.number);
                self.last_number += 1;
                self.points.push(point);
                vec![row]
            }
            "delete" => {
                let before = self.points.len();
                self.points.retain(|point| !rest.is_empty() && point.number.to_string() != rest);
                if !rest.is_empty() && self.points.len() == before {
                    return Err(format!("there is no breakpoint or watchpoint {rest}"));
                }
                Vec::new()
            }
            "who" => self.point(rest, false).map(|point| self.last_writer(point))?,
            "print" => vec![self.number(rest).map(value_row)?],
            "x" => {
                let (first, count) = (self.address(first)?, self.count(count, 64)?);
                self.memory(first, count)
            }
            "disassemble" => {
                let first = self.address(if rest.is_empty() { "pc" } else { first })?;
                let count = self.count(count, 10)?;
                self.listing(first, count)
            }
            "backtrace" => self.backtrace(),
            "frame" => self.position("stopped"),
            "info" => self.info(rest)?,
            "set" => self.set(rest).map(|()| Vec::new())?,
            "help" => COMMANDS.iter().map(help_row).collect(),
            "quit" => Vec::new(),
            _ => {
                let stimulus = script::stimulus(line, &*self.timeline.machine)?;
                self.timeline.edit(Edit::Stimulus(stimulus));
                Vec::new()
            }
        })
    }

    fn number(&mut self, text: &str) -> Result<i64, String> {
        let machine = &mut *self.timeline.machine;
        Expression::parse(text, machine, &self.names)?.evaluate(machine, 0)
    }

    fn count(&mut self, text: &str, usual: u64) -> Result<u64, String> {
        if text.trim().is_empty() {
            return Ok(usual);
        }
        self.number(text)?.try_into().map_err(|_| format!("`{text}` is not a count"))
    }

    fn address(&mut self, text: &str) -> Result<u16, String> {
        // Listings show the distance behind a name in hex.
        let is_listed = |(name, distance): (&str, &str)| {
            self.names.value_of(name).is_some() && distance.bytes().all(|it| it.is_ascii_hexdigit())
        };
        if text.split_once('+').is_some_and(is_listed) {
            return self.names.address(text);
        }
        let machine = &mut *self.timeline.machine;
        Expression::parse_address(text, machine, &self.names)?.address(machine, 0)
    }

    /// A time with a unit, or an expression in states.
    fn time(&mut self, text: &str) -> Result<u64, String> {
        let states = Span::parse(text).map(|span| self.clock.states(span));
        states.or_else(|cause| self.count(text, 0).map_err(|_| cause))
    }

    pub(super) fn point(&mut self, text: &str, is_break: bool) -> Result<Point, String> {
        let (what, condition) = text.split_once(" if ").map_or((text, None), |(a, b)| (a, Some(b)));
        let (what, machine) = (what.trim(), &*self.timeline.machine);
        let (place, name) = if is_break {
            let address = self.address(what)?;
            (Place::Code(address), format!("breakpoint at {}", self.names.place(address)))
        } else if let Some(name) =
            instruction::find_special(machine, what.trim_start_matches("port "))
        {
            (Place::Special(name), format!("watchpoint on {name}"))
        } else if let Some(port) = what.strip_prefix("port ") {
            let port = crate::text::parse_hex(port).and_then(|it| u8::try_from(it).ok());
            let port = port.filter(|_| machine.board().cpu.family() == Family::I8080);
            let port =
                port.ok_or("a port is an 8080's, in hex from 00 to FF, or one such as PA")?;
            (Place::Port(port), format!("watchpoint on port {port:02X}"))
        } else if let Some(pin) = what.strip_prefix("pin ").map(str::trim) {
            let signal = machine.bus().signal(pin).map_err(|error| error.to_string())?;
            (Place::Pin(signal), format!("watchpoint on pin {pin}"))
        } else {
            match Expression::parse_address(what, machine, &self.names) {
                Ok(Expression::Pin(_)) => return self.point(&format!("pin {text}"), false),
                Ok(Expression::Byte(_)) if what.starts_with('[') => {
                    let inner = text.replacen('[', "", 1).replacen(']', "", 1);
                    return self.point(&inner, false);
                }
                _ => {}
            }
            let (first, last) = what.split_once("..").unwrap_or((what, what));
            let range = self.address(first)?..=self.address(last)?;
            let mut name = format!("watchpoint on {}", self.names.variable(*range.start()));
            match range.len() {
                0 => return Err(format!("`{what}` ends before it begins")),
                1 => {}
                _ => name += &format!("..{:04X}", range.end()),
            }
            (Place::Memory(range), name)
        };
        let parse = |text| Expression::parse(text, &*self.timeline.machine, &self.names);
        Ok(Point {
            number: self.last_number + 1,
            place,
            text: name + &condition.map_or(String::new(), |it| format!(" if {}", it.trim())),
            condition: condition.map(parse).transpose()?,
        })
    }

    fn set(&mut self, text: &str) -> Result<(), String> {
        let (what, value) = text.split_once('=').ok_or("write `set WHAT = EXPRESSION`")?;
        let (what, value) = (what.trim().trim_start_matches("var "), self.number(value)?);
        let machine = &mut *self.timeline.machine;
        let fitted = |bits: u8| match (-(1 << (bits - 1))..1 << bits).contains(&value) {
            true => Ok(value as u16 & u16::MAX >> (16 - bits)),
            false => Err(format!("{value} does not fit in {bits} bits")),
        };
        let store = |machine: &dyn crate::Machine, address: u16, byte| match machine.board() {
            board if board.device_writes(address) => Ok(Edit::Device(Space::Memory, address, byte)),
            board if Layout(board).may_be_ram(address) => Ok(Edit::Memory(address, byte)),
            _ => Err(format!("there is no RAM or device at {address:04X}")),
        };
        let edits = match Expression::parse(what, machine, &self.names)? {
            Expression::Register(name) => {
                let bits = machine.registers().iter().find(|it| it.name == name).map(|it| it.bits);
                vec![Edit::Register(name, fitted(bits.unwrap_or(16))?)]
            }
            Expression::Pair(high, low) => {
                vec![
                    Edit::Register(high, fitted(16)? >> 8),
                    Edit::Register(low, fitted(16)? & 0xFF),
                ]
            }
            Expression::Byte(address) => {
                let address = address.address(machine, 0)?;
                vec![store(machine, address, fitted(8)? as u8)?]
            }
            Expression::Word(address) => {
                let (address, [low, high]) =
                    (address.address(machine, 0)?, fitted(16)?.to_le_bytes());
                vec![store(machine, address, low)?, store(machine, address.wrapping_add(1), high)?]
            }
            Expression::Port(port) => match port.address(machine, 0)? {
                port @ ..0x100 => vec![Edit::Device(Space::Io, port, fitted(8)? as u8)],
                port => return Err(format!("there is no port {port:X}")),
            },
            Expression::Special(name)
                if !["RXB", "CR", "ETM0", "ETM1"].iter().any(|it| name.starts_with(it)) =>
            {
                vec![Edit::Special(name.into(), fitted(8)? as u8)]
            }
            Expression::Pin(_) => return Err(format!("a pin is driven with `pin {what} LEVEL`")),
            Expression::Number(_) => return Err(format!("the memory there is written `[{what}]`")),
            _ => return Err(format!("`{what}` cannot be changed")),
        };
        edits.into_iter().for_each(|edit| self.timeline.edit(edit));
        Ok(())
    }

    fn search(&mut self) -> Search<'_, 'a> {
        Search { timeline: &mut self.timeline, points: &self.points, frame: None, waits: false }
    }

    fn resume(&mut self) -> Halt {
        if self.timeline.script_end().is_some_and(|(time, _)| time == self.timeline.now()) {
            return Halt::ScriptEnded;
        }
        let limit = self.limit;
        self.search().forward(limit, true)
    }

    /// Runs until the routine returns whose return address is at `frame`.
    fn leave(&mut self, frame: u16, resumes: bool) -> Halt {
        let limit = if self.timeline.now() < self.limit { self.limit } else { NEVER };
        Search { frame: Some(frame), ..self.search() }.forward(limit, resumes)
    }

    fn step(&mut self, count: u64, passes_calls: bool) -> Halt {
        for _ in 0..count {
            if let Err(stop) = self.timeline.step(NEVER, false) {
                return Halt::Stop(stop);
            }
            let machine = &self.timeline.machine;
            if passes_calls && matches!(machine.last_step(), Step::Call | Step::Interrupt) {
                let frame = machine.sp();
                match self.leave(frame, false) {
                    Halt::Returned => {}
                    halt => return halt,
                }
            }
            if self.timeline.client.is_interrupted() {
                return Halt::Stop(Stop::User);
            }
        }
        Halt::Returned
    }

    fn go_to(&mut self, time: u64) -> Halt {
        if time < self.timeline.start() {
            self.timeline.seek(time);
            return Halt::Start;
        }
        self.timeline.seek(time.min(self.timeline.now()));
        Search { points: &[], waits: true, ..self.search() }.forward(time, true)
    }

    fn last_writer(&mut self, point: Point) -> Vec<Row> {
        let (now, points) = (self.timeline.now(), [point]);
        let search =
            Search { timeline: &mut self.timeline, points: &points, frame: None, waits: true };
        let rows = match { search }.backward() {
            Halt::Hit(hit) => {
                let mut rows = self.position(&self.describe(&hit, &points[0]));
                rows.extend(self.backtrace());
                rows
            }
            Halt::Start => vec![Row::plain("nothing has written this since the start")],
            _ => vec![Row::plain("interrupted")],
        };
        self.timeline.seek(now);
        rows
    }
}

fn value_row(value: i64) -> Row {
    let text = match value {
        0x20..0x7F => format!("= {value} (0x{value:X}, '{}')", value as u8 as char),
        10.. => format!("= {value} (0x{value:X})"),
        _ => format!("= {value}"),
    };
    Row::new(text, "", value)
}

fn help_row(&(name, _, arguments, help): &(&str, &[&str], &str, &str)) -> Row {
    Row::plain(format!("{:31} {help}", format!("{name} {arguments}")))
}
