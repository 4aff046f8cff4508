//! The top level of a board file, with its wires and inputs.

use romlift_runtime::text::suggest_part;
use romlift_runtime::{Board, Cpu, Image};

use super::{devices, frequency, keys, memory};
use crate::error::Error;
use crate::input::document::{Data, Value};

/// The newest format that this release reads.
const VERSION: u64 = 1;

const KEYS: &[&str] = &[
    "version",
    "name",
    "cpu",
    "crystal",
    "divider",
    "start",
    "unmapped",
    "wait_states",
    "io_wait_states",
    "interrupt_opcode",
    "cpm",
    "memory",
    "device",
    "logic",
    "wires",
    "inputs",
    "keys",
    "typing",
    "sound",
];

/// Checks the version, and then the top-level keys, of which a later version may have more.
pub(super) fn check_format(file: &Value) -> Result<(), Error> {
    if let Some(version) = file.get("version")
        && !(1..=VERSION).contains(&version.version()?)
    {
        return Err(
            version.error(format_args!("this romlift reads board files of version {VERSION}"))
        );
    }
    if let Some((key, _)) = file.entry("processor").filter(|_| file.get("memory").is_none()) {
        return Err(key
            .error("this is a system, and not a board")
            .with_help("name it in place of the image, without --board"));
    }
    file.table(KEYS).map(drop)
}

pub(crate) fn cpu(file: &Value) -> Result<Cpu, Error> {
    let value = file.require("cpu")?;
    let names: Vec<&str> = Cpu::ALL.iter().map(|cpu| cpu.name()).collect();
    let name = value.text()?;
    Cpu::from_name(name).ok_or_else(|| {
        value.error(format_args!("unknown processor `{name}`")).with_help(
            match suggest_part(name, &names) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("the choices here are {}", names.join(", ")),
            },
        )
    })
}

pub(super) fn board(
    file: &Value,
    default_name: &str,
    cpu: Cpu,
    crystal_hz: Option<u64>,
    image: &Image,
) -> Result<Board, Error> {
    let name = file.optional("name", Value::text)?.unwrap_or(default_name);
    let crystal_hz = crystal_hz.unwrap_or(frequency::read(file.require("crystal")?)?);
    let mut board = Board::new(name, cpu, crystal_hz);
    board.divider = file.optional("divider", |value| value.number(Board::MAX_DIVIDER))?;
    board.start = file.optional("start", |value| start(value, image))?;
    board.unmapped = file.optional("unmapped", Value::byte)?.unwrap_or(board.unmapped);
    board.wait_states = file.optional("wait_states", Value::byte)?.unwrap_or(0);
    board.io_wait_states = file.optional("io_wait_states", Value::byte)?.unwrap_or(0);
    match file.get("interrupt_opcode") {
        Some(value @ Value { data: Data::Text(text), .. }) if value.as_number().is_none() => {
            board.interrupt_expression = Some(text.clone());
        }
        opcode => board.interrupt_opcode = opcode.map(Value::byte).transpose()?,
    }
    board.cpm = file.optional("cpm", Value::flag)?.unwrap_or(false);
    board.regions = memory::regions(file.require("memory")?.list(), cpu, image)?;
    for device in file.get("device").map_or(&[][..], Value::list) {
        board = board.device(devices::device(device)?);
    }
    for (name, expression) in connections(file, "logic")? {
        board = board.signal(&name, expression.text()?);
    }
    for (pin, from) in connections(file, "wires")? {
        board = board.wire(&pin, from.text()?);
    }
    for (pin, drive) in connections(file, "inputs")? {
        board = if frequency::has_unit(drive) {
            board.clock(&pin, frequency::read(drive)?)
        } else {
            board.level(&pin, level(drive)?)
        };
    }
    board.keys = keys::key_map(file)?;
    for pin in file.get("sound").map_or(&[][..], Value::list) {
        board = board.sounding(pin.text()?);
    }
    Ok(board)
}

fn start(value: &Value, image: &Image) -> Result<u16, Error> {
    if value.text().is_ok_and(|text| text == "image") {
        return Ok(image.start.or(image.span().map(|(lowest, _)| lowest)).unwrap_or(0));
    }
    value.address()
}

fn level(value: &Value) -> Result<u8, Error> {
    match value.data {
        Data::Flag(high) => Ok(high.into()),
        _ => value.byte().map_err(|error| error.with_help("a clock has a unit, as in \"2 MHz\"")),
    }
}

/// The names in `[logic]`, `[wires]` or `[inputs]`, each with its value.
///
/// TOML reads `acia.CTS = 0` and `RST6.5 = ..` as nested tables, which are joined up again here.
pub(super) fn connections<'v, 'a>(
    file: &'v Value<'a>,
    section: &str,
) -> Result<Vec<(String, &'v Value<'a>)>, Error> {
    let mut found = Vec::new();
    file.optional(section, |table| flatten(table, "", &mut found))?;
    Ok(found)
}

fn flatten<'v, 'a>(
    table: &'v Value<'a>,
    prefix: &str,
    found: &mut Vec<(String, &'v Value<'a>)>,
) -> Result<(), Error> {
    for (key, value) in table.entries()? {
        let name = format!("{prefix}{}", key.text()?);
        match value.data {
            Data::Table(_) => flatten(value, &format!("{name}."), found)?,
            _ => found.push((name, value)),
        }
    }
    Ok(())
}
