//! The `[[device]]` tables of a board file.

use romlift_runtime::{DeviceSpec, Select, Setting};

use super::frequency;
use crate::error::Error;
use crate::input::document::{Data, Value};

/// The keys of one select. A device with only one may have them in its own table.
const SELECT_KEYS: &[&str] =
    &["ports", "memory", "mask", "match", "access", "register_bits", "first_register", "when"];

/// The settings of a screen that are addresses.
const ADDRESSES: &[&str] = &["address", "font_address", "colour_address"];

/// Every key of a device's table that is not one of its kind's settings.
pub(super) fn common_keys() -> impl Iterator<Item = &'static str> {
    ["name", "kind", "select"].iter().chain(SELECT_KEYS).copied()
}

pub(super) fn device(table: &Value) -> Result<DeviceSpec, Error> {
    let mut device =
        DeviceSpec::new(required(table, "name")?.text()?, required(table, "kind")?.text()?);
    if SELECT_KEYS.iter().any(|key| table.get(key).is_some()) {
        device = with_select(device, table)?;
    }
    for each in table.get("select").map_or(&[][..], Value::list) {
        device = with_select(device, each.table(SELECT_KEYS)?)?;
    }
    for (key, value) in table.entries()? {
        let key = key.text()?;
        if common_keys().all(|common| common != key) {
            let is_expression = is_logic(&device) && value.as_number().is_none();
            let is_address = device.feature() == Some("screens") && ADDRESSES.contains(&key);
            let setting = match &value.data {
                _ if is_address => Setting::Number(value.address()?.into()),
                Data::Text(text) if is_expression => text.as_str().into(),
                _ => setting(value)?,
            };
            device = device.set(key, setting);
        }
    }
    Ok(device)
}

/// Whether a device is of a kind whose settings are expressions.
pub(super) fn is_logic(device: &DeviceSpec) -> bool {
    device.feature() == Some("logic")
}

fn with_select(device: DeviceSpec, table: &Value) -> Result<DeviceSpec, Error> {
    Ok(match table.optional("when", Value::text)? {
        Some(when) => device.select_when(select(table)?, when),
        None => device.select(select(table)?),
    })
}

/// Any other key passes for a setting here, so a missing one may be among them, misspelt.
fn required<'v, 'a>(table: &'v Value<'a>, key: &str) -> Result<&'v Value<'a>, Error> {
    table.require(key).map_err(|missing| misspelling(table, &[key]).unwrap_or(missing))
}

fn misspelling(table: &Value, wanted: &[&str]) -> Option<Error> {
    table.entries().ok()?.iter().find_map(|(key, _)| {
        let word = key.text().ok().filter(|word| common_keys().all(|common| common != *word))?;
        crate::error::suggest(word, wanted).map(|_| key.unknown("key", word, wanted))
    })
}

fn select(table: &Value) -> Result<Select, Error> {
    let mut select = match (table.get("ports"), table.get("memory")) {
        (Some(ports), None) => {
            let (first, last) = ports.range()?.into_inner();
            let last = u8::try_from(last).map_err(|_| ports.error("the last port is FFH"))?;
            Select::ports(first as u8..=last)
        }
        (None, Some(memory)) => Select::memory(memory.range()?),
        (Some(_), Some(memory)) => {
            return Err(memory
                .error("one select cannot have both `ports` and `memory`")
                .with_help("give two: select = [{ ports = .. }, { memory = .. }]"));
        }
        (None, None) => {
            let missing = || table.error("a select needs `ports` or `memory`");
            return Err(misspelling(table, &["ports", "memory"]).unwrap_or_else(missing));
        }
    };
    let word = |value: &Value| Ok(value.number(0xFFFF)? as u16);
    if table.get("mask").or(table.get("match")).is_some() {
        select = select.matching(word(required(table, "mask")?)?, word(required(table, "match")?)?);
    }
    select.register_bits = table.optional("register_bits", word)?;
    select.first_register = table.optional("first_register", word)?.unwrap_or(0);
    let Some(access) = table.get("access") else {
        return Ok(select);
    };
    match access.text()? {
        "read" => Ok(select.read_only()),
        "write" => Ok(select.write_only()),
        "both" => Ok(select),
        other => Err(access.unknown("access", other, &["read", "write", "both"])),
    }
}

fn setting(value: &Value) -> Result<Setting, Error> {
    // A word such as "each" reads as hex too, but is not meant so.
    let is_word = |text: &str| {
        value.written().starts_with(['"', '\'']) && text.starts_with(char::is_alphabetic)
    };
    match &value.data {
        Data::Flag(flag) => Ok(Setting::Flag(*flag)),
        Data::Integer(number) => Ok(Setting::Number(*number)),
        Data::Text(text) if is_word(text) => Ok(Setting::Text(text.clone())),
        Data::Text(_) if frequency::has_unit(value) => frequency::read(value).map(Setting::Number),
        Data::Text(text) => {
            Ok(value.as_number().map_or_else(|| text.as_str().into(), Setting::Number))
        }
        Data::List(items) => items.iter().map(setting).collect::<Result<_, _>>().map(Setting::List),
        Data::Table(_) | Data::Other => {
            Err(value.error("a setting is a whole number, text, `true`, `false` or a list"))
        }
    }
}
