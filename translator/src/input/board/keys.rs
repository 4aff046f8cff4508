//! The `[keys]` and `[typing]` tables of a board file.

use std::time::Duration;

use romlift_runtime::KeyMap;

use crate::error::Error;
use crate::input::document::Value;

const LONGEST: Duration = Duration::from_secs(60);

/// Most firmware has started by then.
const USUAL_DELAY: Duration = Duration::from_secs(1);

pub(super) fn key_map(file: &Value) -> Result<Option<KeyMap>, Error> {
    let Some(keys) = file.get("keys") else {
        return file.optional("typing", |it| Err(it.error("`[typing]` needs a table `[keys]`")));
    };
    let mut map = KeyMap::default();
    for (name, presses) in keys.entries()? {
        let presses: Vec<&str> =
            presses.list().iter().map(Value::text).collect::<Result<_, _>>()?;
        map = map.key(name.text()?, &presses);
    }
    if let Some(typing) = file.get("typing") {
        typing.table(&["hold", "gap", "console", "delay"])?;
        map.hold = typing.optional("hold", time)?.unwrap_or(map.hold);
        map.gap = typing.optional("gap", time)?.unwrap_or(map.gap);
        let delay = typing.optional("delay", time)?.unwrap_or(USUAL_DELAY);
        map.console = typing.optional("console", Value::flag)?.unwrap_or(false).then_some(delay);
    }
    Ok(Some(map))
}

fn time(value: &Value) -> Result<Duration, Error> {
    let text = value.text().unwrap_or_default();
    let micros = [("ms", 1e3), ("us", 1.0), ("s", 1e6)].into_iter().find_map(|(unit, scale)| {
        Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * scale)
    });
    let micros = micros.filter(|micros| (0.0..=LONGEST.as_micros() as f64).contains(micros));
    let error = || value.error("expected a time of up to 60 s, such as \"40 ms\"");
    Ok(Duration::from_micros(micros.ok_or_else(error)?.round() as u64))
}
