//! Which wires can carry a serial chip's clock.

use crate::devices::Settings;
use crate::{BoardError, DeviceSpec, Part};

/// Refuses a wire to `TXC` or `RXC` from a pin that never states a rate, as the chip would then
/// silently never run.
pub fn check_clock_wires(settings: &Settings) -> Result<(), BoardError> {
    for (index, wire) in settings.board.wires.iter().enumerate() {
        let is_clock = ["TXC", "RXC"].iter().any(|pin| names(&wire.to, settings.spec, pin));
        // An expression is the logic's to judge.
        let is_pin = !wire.from.contains(['/', '?', '[']);
        if is_clock && is_pin && !has_rate(settings, &wire.from) {
            let error = BoardError::new(format!("`{}` cannot clock `{}`", wire.from, wire.to));
            let help = "use the output of an 8253 or 8155 on a steady clock, or set `baud`";
            return Err(error.at(Part::Wire(index)).with_help(help));
        }
    }
    Ok(())
}

fn has_rate(settings: &Settings, source: &str) -> bool {
    let board = settings.board;
    #[cfg(feature = "logic")]
    let is_steady = |text: &str| crate::bus::is_steady_clock(board, text);
    #[cfg(not(feature = "logic"))]
    let is_steady = |_: &str| false;
    let timers = [
        ("8253", "OUT0", "CLK0"),
        ("8253", "OUT1", "CLK1"),
        ("8253", "OUT2", "CLK2"),
        ("8155", "TOUT", "TIN"),
        ("com8116", "FT", "clock"),
        ("com8116", "FR", "clock"),
    ];
    let is_timer = timers.into_iter().any(|(kind, output, clock)| {
        settings.devices_of(&[kind]).into_iter().any(|(_, timer)| {
            names(source, timer, output)
                && !board.wires.iter().any(|it| names(&it.to, timer, clock) && !is_steady(&it.from))
        })
    });
    // A device that does not exist is the bus's to report, and a custom one may state a rate.
    let owner = source.trim().split_once('.').map(|(owner, _)| owner);
    let is_built_in = |spec: &DeviceSpec| {
        spec.kind != DeviceSpec::CUSTOM
            && owner.is_some_and(|it| spec.name.eq_ignore_ascii_case(it))
    };
    is_timer || !board.devices.iter().any(is_built_in)
}

fn names(signal: &str, device: &DeviceSpec, pin: &str) -> bool {
    signal.trim().eq_ignore_ascii_case(&format!("{}.{pin}", device.name))
}
