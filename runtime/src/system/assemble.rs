//! Checks a system, puts the ends of its links on the boards, and powers them up.

use core::time::Duration;

use super::ends::{Driver, StandIn, Tap};
use super::member::{Channel, Member, Rate};
use super::running::Running;
use super::{Link, LinkKind, System};
use crate::heap::*;
use crate::{Board, BoardError, CustomDevices, Device, DeviceSpec, Drive, Family, Machine, Part};

const MOST_PROCESSORS: usize = 16;
const DELAYS: [Duration; 2] = [Duration::from_micros(1), Duration::from_secs(1)];
/// The longest time between exchanges. The console's output waits for one.
const LONGEST_PERIOD_NANOS: u64 = 1_000_000;

/// A processor's board while links are added to it.
struct Draft {
    board: Board,
    devices: CustomDevices,
    /// The board alone at power-up, which knows its pins and their first levels.
    alone: Box<dyn Machine>,
    /// The link that each added wire belongs to, by the wire's index.
    added_wires: Vec<(usize, usize)>,
}

impl Draft {
    fn add_device(&mut self, name: &str, device: impl Device) {
        self.board.devices.push(DeviceSpec::new(name, DeviceSpec::CUSTOM));
        self.devices.push((name.into(), Box::new(device)));
    }

    fn add_wire(&mut self, to: &str, from: &str, link: usize) {
        self.added_wires.push((self.board.wires.len(), link));
        self.board = self.board.clone().wire(to, from);
    }

    /// The longest that an instruction lasts, unless DMA holds it up.
    fn longest_instruction_nanos(&self) -> u64 {
        let Board { cpu, wait_states, io_wait_states, regions, .. } = &self.board;
        let waits = regions.iter().filter_map(|it| it.wait_states).chain([*wait_states]).max();
        Rate::of(&self.board).nanos(match cpu.family() {
            Family::I8080 => 18 + 5 * u64::from(waits.unwrap_or(0)) + u64::from(*io_wait_states),
            Family::Upd7810 => 59,
        })
    }
}

struct Assembly<'a> {
    system: &'a System,
    drafts: Vec<Draft>,
    channels: Vec<Channel>,
}

pub(super) fn assemble(
    system: &System,
    focus: usize,
    devices: CustomDevices,
    is_native: bool,
    stack_limit: usize,
) -> Result<Running, BoardError> {
    let mut assembly = Assembly { system, drafts: drafts(system, devices)?, channels: Vec::new() };
    for (index, link) in system.links.iter().enumerate() {
        assembly.add_link(index, link).map_err(|error| error.at(Part::Link(index)))?;
    }
    let console = assembly.console().map_err(|error| error.at(Part::Console))?;
    // A receiver runs on to the end of an instruction, and must have all that arrives until then.
    let period = |&Channel { to, delay_nanos, .. }: &Channel| {
        delay_nanos - assembly.drafts[to].longest_instruction_nanos().min(delay_nanos / 2)
    };
    let period = assembly.channels.iter().map(period).fold(LONGEST_PERIOD_NANOS, u64::min);

    let mut members = Vec::new();
    for (draft, (name, firmware)) in assembly.drafts.into_iter().zip(&system.processors) {
        let mut machine =
            firmware.machine_on(draft.board, draft.devices, is_native).map_err(|error| {
                let added =
                    draft.added_wires.iter().find(|&&(wire, _)| error.part == Part::Wire(wire));
                let part = added.map_or(error.part.clone(), |&(_, link)| Part::Link(link));
                on_processor(name, BoardError { help: None, ..error }).at(part)
            })?;
        *machine.stack_limit() = stack_limit;
        members.push(Member::new(machine));
    }
    let names = system.processors.iter().map(|(name, _)| name.clone()).collect();
    Ok(Running::new(names, members, assembly.channels, focus, console, period))
}

/// Whether anything on a board may send or receive the console's bytes.
fn has_serial_line(board: &Board) -> bool {
    board.cpu.family() == Family::Upd7810
        || board.keys.as_ref().is_some_and(|keys| keys.console.is_some())
        || board.devices.iter().any(crate::devices::may_use_line)
}

fn on_processor(name: &str, error: BoardError) -> BoardError {
    BoardError { message: format!("processor `{name}`: {}", error.message), ..error }
}

fn drafts(system: &System, mut devices: CustomDevices) -> Result<Vec<Draft>, BoardError> {
    let mut drafts = Vec::new();
    for (index, (name, firmware)) in system.processors.iter().enumerate() {
        let refuse = |cause: &str| {
            Err(on_processor(name, BoardError::new(cause)).at(Part::Processor(index)))
        };
        if index == MOST_PROCESSORS {
            return refuse(&format!("a system has at most {MOST_PROCESSORS} processors"));
        } else if system.index_of(name)? != index {
            return refuse("the name is taken");
        } else if name.is_empty() || name.contains('.') {
            return refuse("a name is one word, without a dot");
        } else if firmware.board().cpm {
            return refuse("a board that serves CP/M's calls cannot be part of a system");
        } else if firmware.is_system() {
            return refuse("a system cannot be part of another");
        }
        let prefix = format!("{name}.");
        let own = devices.extract_if(.., |(device, _)| device.starts_with(&prefix));
        let own: CustomDevices = own.map(|(name, it)| (name[prefix.len()..].into(), it)).collect();
        let stand_ins =
            own.iter().map(|(name, it)| (name.clone(), Box::new(StandIn(it.pins())) as _));
        let alone =
            firmware.interpreter_with(stand_ins.collect()).map_err(|it| on_processor(name, it))?;
        let board = firmware.board().clone();
        drafts.push(Draft { board, devices: own, alone, added_wires: Vec::new() });
    }
    match devices.first() {
        Some((name, _)) => Err(BoardError::new(format!(
            "the device `{name}` needs its processor's name and a dot in front"
        ))),
        None => Ok(drafts),
    }
}

impl Assembly<'_> {
    /// The processor that `PROCESSOR.NAME` starts with, and the rest.
    fn end<'n>(&self, name: &'n str, what: &str) -> Result<(usize, &'n str), BoardError> {
        let (processor, rest) = name.split_once('.').ok_or_else(|| {
            BoardError::new(format!("`{name}` must be a processor's name, a dot and {what}"))
        })?;
        Ok((self.system.index_of(processor)?, rest))
    }

    fn add_link(&mut self, index: usize, link: &Link) -> Result<(), BoardError> {
        if !(DELAYS[0]..=DELAYS[1]).contains(&link.delay) {
            return Err(BoardError::new("a link's delay is from 1 us to 1 s"));
        }
        let name = format!("link{}", index + 1);
        match link.kind {
            LinkKind::Serial => {
                let (from, to) =
                    (self.system.index_of(&link.from)?, self.system.index_of(&link.to)?);
                for (end, name) in [(from, &link.from), (to, &link.to)] {
                    if !has_serial_line(self.system.processors[end].1.board()) {
                        return Err(BoardError::new(format!("`{name}` has no serial chip")));
                    }
                }
                if self.serial_channels().any(|earlier| earlier.to == to) {
                    let message = format!("a serial link leads to `{}` already", link.to);
                    return Err(BoardError::new(message));
                }
                self.add_channel(index, [from, to], None, &name, None);
                Ok(())
            }
            LinkKind::Pins => {
                let source = link.from.trim_start_matches(['!', ' ']);
                let is_inverted = link.from.matches('!').count() % 2 == 1;
                let ends = [self.end(source, "a pin")?, self.end(&link.to, "a pin")?];
                self.add_pins(index, ends, is_inverted, &name)
            }
            LinkKind::Latch => {
                let sender = self.latch(&link.from, "latch-sender")?;
                let receiver = self.latch(&link.to, "latch-receiver")?;
                // In this order, so that the byte is there before the news of it.
                for ((from, source), (to, target), [output, input]) in [
                    (sender, receiver, ["Q", "D"]),
                    (sender, receiver, ["SENT", "SENT"]),
                    (receiver, sender, ["TAKEN", "TAKEN"]),
                ] {
                    let pins = [format!("{source}.{output}"), format!("{target}.{input}")];
                    let ends = [(from, &*pins[0]), (to, &*pins[1])];
                    self.add_pins(index, ends, false, &format!("{name}_{input}"))?;
                }
                Ok(())
            }
        }
    }

    fn latch<'n>(&self, name: &'n str, kind: &str) -> Result<(usize, &'n str), BoardError> {
        let (processor, device) = self.end(name, &format!("a {kind}"))?;
        let devices = self.drafts[processor].board.devices.iter();
        let fitting: Vec<&str> =
            devices.filter(|it| it.kind.eq_ignore_ascii_case(kind)).map(|it| &*it.name).collect();
        if fitting.iter().any(|own| own.eq_ignore_ascii_case(device)) {
            return Ok((processor, device));
        }
        let message = format!("`{name}` is no device of the kind `{kind}` on that board");
        Err(BoardError::new(message).suggesting(device, &fitting))
    }

    fn add_pins(
        &mut self,
        link: usize,
        [(from, source), (to, target)]: [(usize, &str); 2],
        is_inverted: bool,
        name: &str,
    ) -> Result<(), BoardError> {
        let on = |index: usize, error| on_processor(&self.system.processors[index].0, error);
        let (sender, receiver) = (&self.drafts[from].alone, &self.drafts[to].alone);
        let output = sender.bus().signal(source).map_err(|error| on(from, error))?;
        let input = receiver.bus().input_signal(target).map_err(|error| on(to, error))?;
        if output.bits() != input.bits() && output.bits() != 1 {
            let (wide, narrow) = (output.bits(), input.bits());
            let message = format!("`{source}` has {wide} bits, but `{target}` has {narrow}");
            return Err(BoardError::new(message)
                .with_help("name single bits as in `PB0`, and several as in `PB0-3`"));
        }
        let level = sender.level(output) ^ if is_inverted { output.max() } else { 0 };
        let (tap, bits) = (format!("{name}_out"), format!("0-{}", output.bits() - 1));
        let source = if is_inverted { format!("!{source}") } else { source.into() };
        self.drafts[from].add_device(&tap, Tap { changes: Vec::with_capacity(super::LINK_ROOM) });
        self.drafts[from].add_wire(&format!("{tap}.D{bits}"), &source, link);

        // The board's level for just these pins serves it when it runs alone.
        let Draft { board, alone, .. } = &mut self.drafts[to];
        board.inputs.retain(|it| {
            !matches!(it.drive, Drive::Level(_)) || alone.bus().signal(&it.pin) != Ok(input)
        });
        let driver = self.add_channel(link, [from, to], Some(tap), name, Some(level));
        self.drafts[to].add_wire(target, &format!("{driver}.Q{bits}"), link);
        Ok(())
    }

    /// Gives the name of its driver.
    fn add_channel(
        &mut self,
        link: usize,
        [from, to]: [usize; 2],
        tap: Option<String>,
        name: &str,
        level: Option<u8>,
    ) -> String {
        let (driver, delay) = (format!("{name}_in"), self.system.links[link].delay);
        self.drafts[to].add_device(&driver, Driver::new(level));
        let delay_nanos = delay.as_nanos() as u64;
        self.channels.push(Channel { from, to, tap, driver: driver.clone(), delay_nanos });
        driver
    }

    fn serial_channels(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().filter(|channel| channel.tap.is_none())
    }

    /// The processors that have the console's input and its output.
    fn console(&self) -> Result<[Option<usize>; 2], BoardError> {
        let choose = |name: &Option<String>, end: fn(&Channel) -> usize| match name {
            Some(name) => self.system.index_of(name).map(Some),
            None => Ok((0..self.drafts.len())
                .filter(|&index| has_serial_line(self.system.processors[index].1.board()))
                .find(|&index| self.serial_channels().all(|channel| end(channel) != index))),
        };
        let input = choose(&self.system.input, |channel| channel.to)?;
        if self.serial_channels().any(|channel| Some(channel.to) == input) {
            let message = "the console's input cannot go where a serial link leads";
            return Err(BoardError::new(message));
        }
        Ok([input, choose(&self.system.output, |channel| channel.from)?])
    }
}
