//! What two machines at the same time must agree on.

use std::time::Duration;

use crate::host::activity::Activity;
use crate::host::listing;
use crate::host::time::Clock;
use crate::{Host, Machine, PinChange, Poll, RegionKind, Stop};

const MOST_BYTES_SHOWN: usize = 8;
/// Longer than the engine lets devices run before it takes a halt as final.
const HALT_GRACE: Duration = Duration::from_secs(2);

/// Lets a program run until it ends by itself, or else to a limit.
struct ToTheEnd {
    limit: u64,
}

impl Host for ToTheEnd {
    fn poll(&mut self, machine: &mut dyn Machine) -> Poll {
        if machine.now() < self.limit { Poll::Until(self.limit) } else { Poll::Stop(Stop::Limit) }
    }

    fn keeps_waiting(&mut self, _: &mut dyn Machine, stop: Stop) -> bool {
        stop != Stop::Halted
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Item {
    Register(&'static str),
    Memory(u16),
    Other(String),
}

impl Item {
    /// Its value, if a machine holds one.
    pub(super) fn value(&self, machine: &dyn Machine) -> Option<u16> {
        match *self {
            Self::Register(name) => machine.register(name),
            Self::Memory(address) => Some(machine.memory()[usize::from(address)].into()),
            Self::Other(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Difference {
    /// The processor that it is about.
    pub(super) member: usize,
    pub(super) item: Item,
    /// Native, then interpreted.
    pub(super) values: [String; 2],
}

/// Runs `interpreter` to the time of `native`, and lists what differs.
pub(super) fn catch_up(
    native: &mut dyn Machine,
    native_activity: &Activity,
    native_stop: Option<Stop>,
    interpreter: &mut dyn Machine,
    activity: &mut Activity,
) -> Vec<Difference> {
    let end =
        native_stop.filter(|stop| matches!(stop, Stop::Exit | Stop::Illegal { .. } | Stop::Halted));
    let stop = match end {
        // These take no time, so they are met only by trying to go past them.
        Some(_) => {
            let grace = Clock::of(native.board()).states_in(HALT_GRACE);
            interpreter.run_with(Box::new(ToTheEnd { limit: native.now().saturating_add(grace) })).0
        }
        None => match interpreter.system_mut().filter(|_| native_stop.is_none()) {
            Some(system) => system.follow(native.now()),
            None => interpreter.run_until(native.now()),
        },
    };
    activity.take_from(interpreter, true);
    let (mut found, focus) = (Vec::new(), native.focus());
    let mut differ = |item, values| found.push(Difference { member: focus, item, values });
    if let Some(end) = end.filter(|&end| end != stop) {
        differ(other("the end of the run"), [end, stop].map(describe_stop));
    }
    if let Some(pair) = first_difference(&native_activity.output, &activity.output) {
        let describe = |(time, byte): (u64, u8)| format!("{byte:02X} at state {time}");
        differ(other("serial output"), pair.map(|sent| sent.map_or("nothing".into(), describe)));
    }
    let mut on_boards = Vec::new();
    for member in 0..native.member_count() {
        compare_board(
            native.member_mut(member),
            interpreter.member_mut(member),
            [native_activity, activity].map(|activity| activity.pins[member].as_slice()),
            &mut |item, values| on_boards.push(Difference { member, item, values }),
        );
    }
    [on_boards, found].concat()
}

fn other(name: &str) -> Item {
    Item::Other(name.to_owned())
}

/// Compares one processor, with its memory, its disks and the changes of its pins.
fn compare_board(
    native: &mut dyn Machine,
    interpreter: &mut dyn Machine,
    [native_pins, pins]: [&[PinChange]; 2],
    differ: &mut dyn FnMut(Item, [String; 2]),
) {
    if native.now() != interpreter.now() {
        differ(other("states"), [native.now(), interpreter.now()].map(|now| now.to_string()));
    }
    for (one, twin) in native.registers().iter().zip(&interpreter.registers()) {
        if one != twin {
            differ(Item::Register(one.name), [one, twin].map(listing::value));
        }
    }
    for (offset, values) in differing_bytes(native.memory(), interpreter.memory()) {
        differ(Item::Memory(offset as u16), values);
    }
    for index in 0..native.board().regions.len() {
        let region = &native.board().regions[index];
        if region.kind == RegionKind::Ram && may_be_hidden(native, index) {
            let (name, first) = (region.name.clone(), usize::from(region.first));
            for (offset, values) in
                differing_bytes(&native.region(index), &interpreter.region(index))
            {
                differ(other(&format!("{:04X} in the region `{name}`", first + offset)), values);
            }
        }
    }
    for socket in native.bus().sockets() {
        let [one, twin] = [native.bus(), interpreter.bus()].map(|bus| bus.attached(&socket));
        for (offset, values) in differing_bytes(one.unwrap_or(&[]), twin.unwrap_or(&[])) {
            differ(other(&format!("byte {offset} of {socket}")), values);
        }
    }
    if let Some(pair) = first_difference(native_pins, pins) {
        let signals = native.bus().signals();
        let describe = |change: PinChange| {
            let pin = signals.iter().find(|(_, signal)| *signal == change.signal);
            format!(
                "{}={:02X} at state {}",
                pin.map_or("?", |(name, _)| name),
                change.value,
                change.time
            )
        };
        differ(
            other("pin history"),
            pair.map(|change| change.map_or("no change".into(), describe)),
        );
    }
}

/// Whether a region can be written and then be missing from the 64K that are mapped.
fn may_be_hidden(machine: &dyn Machine, index: usize) -> bool {
    let regions = &machine.board().regions;
    let region = &regions[index];
    region.bank.is_some()
        || regions[index + 1..].iter().any(|above| {
            (above.bank.is_some() || above.write_through)
                && above.first <= region.last
                && region.first <= above.last
        })
}

fn describe_stop(stop: Stop) -> String {
    match stop {
        Stop::Exit => "an exit".into(),
        Stop::Halted => "a halt".into(),
        Stop::Illegal { address, .. } => format!("an undefined opcode at {address:04X}"),
        _ => "goes on".into(),
    }
}

fn differing_bytes(native: &[u8], interpreted: &[u8]) -> Vec<(usize, [String; 2])> {
    if native == interpreted {
        return Vec::new();
    }
    let pairs = native.iter().zip(interpreted).enumerate().filter(|(_, (one, twin))| one != twin);
    let shown = pairs.take(MOST_BYTES_SHOWN);
    shown
        .map(|(offset, (one, twin))| (offset, [one, twin].map(|byte| format!("{byte:02X}"))))
        .collect()
}

fn first_difference<T: Copy + PartialEq>(
    native: &[T],
    interpreted: &[T],
) -> Option<[Option<T>; 2]> {
    let same = native.iter().zip(interpreted).take_while(|(one, twin)| one == twin).count();
    let pair = [native.get(same).copied(), interpreted.get(same).copied()];
    pair.iter().any(Option::is_some).then_some(pair)
}
