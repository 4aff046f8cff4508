//! Builds a board once, and shows any fault at its place in the file.

use std::path::Path;

use romlift_runtime::{
    Board, BoardError, Bus, Device, DeviceSpec, Part, Setting, cpu_pins, persist_fields,
};

use super::{devices, read};
use crate::error::Error;
use crate::input::document::Value;

/// Takes the place of a device that only the embedding program has.
struct StandIn;
persist_fields!(StandIn:);
impl Device for StandIn {}

/// The bus of a board, unless it has a device that only the embedding program can make.
pub fn trial_bus(board: &Board) -> Option<Bus> {
    Bus::new(board, cpu_pins(board.cpu), Vec::new()).ok()
}

pub(super) fn validate(board: &Board, file: &Value, path: &Path) -> Result<(), Error> {
    let custom = board.devices.iter().filter(|device| device.kind == DeviceSpec::CUSTOM);
    let custom: Vec<&str> = custom.map(|device| device.name.as_str()).collect();
    let trial = without_pins_of(&custom, board);
    let stand_ins = custom.iter().map(|&name| (name.into(), Box::new(StandIn) as _)).collect();
    let Err(mut fault) = Bus::new(&trial, cpu_pins(board.cpu), stand_ins) else {
        return Ok(());
    };
    match &mut fault.part {
        Part::Wire(index) => *index = position(&board.wires, &trial.wires[*index]),
        Part::Input(index) => *index = position(&board.inputs, &trial.inputs[*index]),
        _ => {}
    }
    Err(locate(&fault, board, file, path))
}

fn position<T: PartialEq>(all: &[T], one: &T) -> usize {
    all.iter().rposition(|each| each == one).unwrap_or(0)
}

/// A custom device's pins are not known yet, so what names them is checked when it is attached.
fn without_pins_of(devices: &[&str], board: &Board) -> Board {
    let is_between_names = |c: char| !c.is_ascii_alphanumeric() && !"_-.".contains(c);
    let is_known = |pins: &str| {
        let mut owners = pins.split(is_between_names).filter_map(|pin| pin.split_once('.'));
        owners.all(|(owner, _)| devices.iter().all(|name| !name.eq_ignore_ascii_case(owner)))
    };
    let mut trial = board.clone();
    trial.wires.retain(|wire| is_known(&wire.to) && is_known(&wire.from));
    trial.inputs.retain(|input| is_known(&input.pin));
    for region in &mut trial.regions {
        region.bank.take_if(|bank| !is_known(&bank.signal));
    }
    trial.sound.retain(|pin| is_known(pin));
    trial.keys.take_if(|map| !map.keys.iter().flat_map(|(_, pins)| pins).all(|pin| is_known(pin)));
    let mut expressions: Vec<&mut String> = trial.logic.iter_mut().map(|(_, it)| it).collect();
    expressions.extend(&mut trial.interrupt_expression);
    for device in &mut trial.devices {
        let is_logic = devices::is_logic(device);
        expressions.extend(device.gates.iter_mut().map(|(_, when)| when));
        expressions.extend(device.settings.iter_mut().filter_map(|(_, setting)| match setting {
            Setting::Text(text) if is_logic => Some(text),
            _ => None,
        }));
    }
    expressions.into_iter().filter(|it| !is_known(it)).for_each(|it| *it = "0".into());
    trial
}

fn locate(fault: &BoardError, board: &Board, file: &Value, path: &Path) -> Error {
    let error = match place(&fault.part, board, file) {
        Some(value) => value.error(&fault.message),
        None => Error::in_file(path, &fault.message),
    };
    // The device took the key for one of its settings, and knows no others.
    if let Part::Device { key, .. } = &fault.part
        && devices::common_keys().all(|common| common != key)
        && fault.message.contains("has no setting")
        && crate::error::suggest(key, devices::common_keys()).is_some()
    {
        return error.with_suggestion(key, devices::common_keys());
    }
    fault.help.iter().fold(error, Error::with_help)
}

fn place<'v, 'a>(part: &Part, board: &Board, file: &'v Value<'a>) -> Option<&'v Value<'a>> {
    let connection =
        |section, index| Some(read::connections(file, section).ok()?.get::<usize>(index)?.1);
    match part {
        Part::Region(index) => file.get("memory")?.list().get(*index),
        Part::Bank(index) => file.get("memory")?.list().get(*index)?.get("bank"),
        Part::Wire(index) => connection("wires", *index),
        Part::Input(index) => connection("inputs", *index),
        Part::Logic(index) => connection("logic", *index),
        Part::HostKey(index) => Some(&file.get("keys")?.entries().ok()?.get(*index)?.1),
        Part::Key(key) => file.get(key),
        Part::Device { name, key } => {
            let index = board.devices.iter().rposition(|device| device.name == *name)?;
            let table = file.get("device")?.list().get(index)?;
            let keys = match key.as_str() {
                "select" => &["select", "ports", "memory"][..],
                "when" => &["when", "select"],
                _ => &[&**key],
            };
            Some(keys.iter().find_map(|key| table.get(key)).unwrap_or(table))
        }
        _ => None,
    }
}
