//! The commands that only look.

use super::frames::frames;
use super::protocol::Row;
use super::{Debugger, instruction};
use crate::host::{display, listing};
use crate::{Layout, Machine, Space};

const MOST_REGISTERS: usize = 8;
/// What `info` shows.
pub const TOPICS: [&str; 9] = [
    "registers",
    "breakpoints",
    "variables",
    "special",
    "pins",
    "devices",
    "screen",
    "names",
    "history",
];

impl Debugger<'_> {
    pub(super) fn info(&mut self, topic: &str) -> Result<Vec<Row>, String> {
        let machine = &mut *self.timeline.machine;
        let is = |name: &str| !topic.is_empty() && name.starts_with(topic);
        let rows = if is("registers") {
            let row = |it: crate::Register| {
                Row::new(format!("{:4} {}", it.name, listing::value(&it)), it.name, it.value)
            };
            let is_enabled = machine.interrupts_enabled();
            let enabled = Row::new(format!("ie   {}", u8::from(is_enabled)), "ie", is_enabled);
            machine.registers().into_iter().map(row).chain([enabled]).collect()
        } else if is("breakpoints") || is("watchpoints") {
            let points = self.points.iter();
            points
                .map(|it| Row::new(format!("{}  {}", it.number, it.text), "", it.number))
                .collect()
        } else if is("special") {
            let specials = instruction::specials(machine);
            let row = |name| {
                let value = instruction::peek_special(machine, name)?;
                Some(Row::new(format!("{name:4} {value:02X}"), name, value))
            };
            specials.into_iter().filter_map(row).collect()
        } else if is("pins") {
            pins(machine, &|_| true)
        } else if is("devices") {
            devices(machine)
        } else if is("screen") {
            display::framed(machine).lines().map(Row::plain).collect()
        } else if is("names") {
            self.names
                .all()
                .map(|(name, at)| Row::new(format!("{at:04X}  {name}"), name, at))
                .collect()
        } else if is("variables") {
            let is_variable = |&(_, at): &(&str, u16)| {
                Layout(machine.board()).may_be_ram(at)
                    && self.firmware.routine_at(at).is_none_or(|(_, entry)| entry != at)
            };
            let row = |(name, at)| {
                Row::new(
                    format!("{at:04X}  {:02X}  {name}", machine.peek(at)),
                    name,
                    machine.peek(at),
                )
            };
            self.names.all().filter(is_variable).map(row).collect()
        } else if is("history") {
            let ((count, bytes), start) = (self.timeline.size(), self.timeline.start());
            let text =
                format!("checkpoints from state {start} on: {count}, of {} KB in all", bytes >> 10);
            vec![Row::new(text, "", bytes as i64)]
        } else {
            return Err(format!("`info` shows one of {}", TOPICS.join(", ")));
        };
        Ok(if rows.is_empty() { vec![Row::plain("none")] } else { rows })
    }

    pub(super) fn memory(&self, first: u16, count: u64) -> Vec<Row> {
        let addresses: Vec<u16> = (first..=u16::MAX).take(count as usize).collect();
        let row = |addresses: &[u16]| {
            let bytes: Vec<u8> =
                addresses.iter().map(|&it| self.timeline.machine.peek(it)).collect();
            let shown = |&byte: &u8| if (0x20..0x7F).contains(&byte) { byte.into() } else { '.' };
            let (hex, text) =
                (listing::hex_bytes(&bytes), String::from_iter(bytes.iter().map(shown)));
            Row::new(format!("{:04X}  {hex:47}  {text}", addresses[0]), &hex, addresses[0])
        };
        addresses.chunks(16).map(row).collect()
    }

    pub(super) fn listing(&self, first: u16, count: u64) -> Vec<Row> {
        let machine = &*self.timeline.machine;
        let next = |&address: &u16| address.checked_add(instruction::length(machine, address));
        let row = |address: u16| {
            let line = listing::instruction(machine, &self.names, address);
            let (mark, note) = match address == machine.pc() {
                true if listing::is_skip_pending(machine) => ("=>", " (to be skipped)"),
                true => ("=>", ""),
                false => ("  ", ""),
            };
            let text = instruction::decode(machine, address).map(|it| it.to_string());
            Row::new(
                format!("{mark} {}{note}", line.trim_end()),
                &text.unwrap_or_default(),
                address,
            )
        };
        std::iter::successors(Some(first), next).take(count as usize).map(row).collect()
    }

    pub(super) fn backtrace(&mut self) -> Vec<Row> {
        let (frames, pc) = (frames(&mut self.timeline), self.timeline.machine.pc());
        let outer = frames.iter().map(|frame| match (frame.is_interrupt, frame.is_inferred) {
            (true, _) => (frame.site, "interrupting"),
            (_, true) => (frame.site, "probably called from"),
            _ => (frame.site, "called from"),
        });
        let row = |(index, (site, how))| {
            let name = self.names.nearest(site).unwrap_or_else(|| format!("{site:04X}"));
            Row::new(format!("#{index:<2} {how} {}", self.names.place(site)), &name, site)
        };
        [(pc, "at")].into_iter().chain(outer).enumerate().map(row).collect()
    }
}

fn pins(machine: &dyn Machine, is_wanted: &dyn Fn(&str) -> bool) -> Vec<Row> {
    let signals = machine.bus().signals().into_iter().filter(|(name, _)| is_wanted(name));
    signals
        .map(|(name, signal)| {
            let (level, digits) = (machine.level(signal), usize::from(signal.bits().div_ceil(4)));
            Row::new(format!("{name}={level:0digits$X}"), &name, level)
        })
        .collect()
}

/// What each device shows from outside: what its registers read, its pins and its screen.
fn devices(machine: &dyn Machine) -> Vec<Row> {
    let (mut rows, screens) = (Vec::new(), machine.bus().screens(machine.memory()));
    for device in &machine.board().devices {
        let mut add = |text: String| rows.push(Row::new(text, &device.name, 0));
        add(format!("{} ({})", device.name, device.kind));
        for select in device.selects.iter().filter(|select| select.reads) {
            let mut seen = Vec::new();
            for address in (select.first..=select.last).filter(|&it| select.contains(it)) {
                let register = select.register(address);
                if seen.len() < MOST_REGISTERS && !seen.contains(&register) {
                    seen.push(register);
                    let value =
                        machine.bus().peek(select.space, address, machine.now()).unwrap_or(0xFF);
                    add(match select.space {
                        Space::Io => format!("  port {address:02X} reads {value:02X}"),
                        _ => format!("  {address:04X} reads {value:02X}"),
                    });
                }
            }
        }
        let own = format!("{}.", device.name);
        for row in pins(machine, &|name| name.starts_with(&own)).chunks(8) {
            add(row.iter().fold(" ".into(), |text, pin| text + " " + &pin.text[own.len()..]));
        }
        for (_, screen) in screens.iter().filter(|(name, _)| *name == device.name) {
            screen.rows.iter().for_each(|row| add(format!("  |{row}|")));
        }
    }
    rows
}
