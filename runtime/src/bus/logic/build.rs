//! Building the logic from a board's devices, named signals and gates.

use super::compile::{Compiler, Term, within};
use super::nodes::{Id, Op, Operator, all_ones, bits_of, register_input};
use super::parse::parse;
use super::register::Register;
use super::view::{Cell, State};
use super::{Logic, Output, Sink, register_number};
use crate::bus::names::{Label, Names};
use crate::bus::{Bus, Pin, Signal, Slot};
use crate::devices::register::{self as kinds, Role};
use crate::heap::*;
use crate::{Board, BoardError, DeviceSpec, Family, NEVER, Part, Setting};

/// The names that mean something of their own in an expression.
const RESERVED: [&str; 4] = ["crystal", "data", "offset", "INTA"];

pub(super) struct Builder<'a> {
    pub board: &'a Board,
    pub bus: &'a mut Bus,
    pub compiler: Compiler<'a>,
    pub outputs: Vec<Output>,
    /// The logic's place among the bus's slots.
    slot: usize,
}

/// The board's devices that are part of the logic, each with its place in the list.
fn devices(board: &Board) -> Vec<(usize, Role)> {
    let specs = board.devices.iter().enumerate();
    specs.filter_map(|(index, spec)| Some((index, kinds::role(spec)?))).collect()
}

/// Checks the logic's names, and makes those known that stand for a chip's pin.
pub(in crate::bus) fn add_aliases(bus: &mut Bus, board: &Board) -> Result<(), BoardError> {
    check_names(board, &bus.names)?;
    for (name, text) in &board.logic {
        if let Ok(signal) = bus.names.find(text.trim()) {
            bus.names.labels.push(Label {
                name: name.clone(),
                signal,
                is_alias: true,
                width: signal.bits.into(),
            });
        }
    }
    Ok(())
}

/// Adds the logic, if the board has any, to a bus that has its devices and its plain wires.
pub(in crate::bus) fn add(bus: &mut Bus, board: &Board) -> Result<(), BoardError> {
    let (devices, slot) = (devices(board), bus.slots.len());
    let are_plain = board.wires.iter().all(|wire| bus.plain_terms(&wire.from).is_ok());
    if devices.is_empty() && are_plain && !board.has_expressions() {
        return Ok(());
    }
    let acknowledge = (board.cpu.family() == Family::I8080).then(|| add_pin(bus, "INTA", 1, 1).pin);
    let names = bus.names.clone();
    let compiler = Compiler::new(board, &names);
    let mut builder = Builder { board, bus, compiler, outputs: Vec::new(), slot };
    for &(device, role) in &devices {
        builder.declare_register(device, role);
    }
    for (index, (name, _)) in board.logic.iter().enumerate() {
        if names.find(name).is_err() {
            builder.add_signal(index, name)?;
        }
    }
    let mut registers = Vec::new();
    for (index, &(device, role)) in devices.iter().enumerate() {
        registers.push(builder.register(index, device, role)?);
    }
    builder.add_gates()?;
    builder.add_wires()?;
    let opcode = board.interrupt_expression.as_deref().map(|text| builder.opcode(text));
    let opcode = opcode.transpose().map_err(within(Part::Key("interrupt_opcode")))?;
    let logic = builder.finish(registers, opcode, acknowledge);
    for decoder in bus.readers.iter_mut().chain(&mut bus.writers) {
        for target in decoder.all_targets() {
            if let Some(index) = devices.iter().position(|it| it.0 == usize::from(target.device)) {
                target.device = slot as u16;
                target.register = register_number(index, target.register);
            }
        }
    }
    bus.slots.push(Slot::new("", Box::new(logic), 0));
    bus.logic_slot = Some(slot);
    Ok(())
}

fn check_names(board: &Board, names: &Names) -> Result<(), BoardError> {
    let fault = |name: &str, is_taken: bool| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        let is_reserved = RESERVED.iter().any(|it| it.eq_ignore_ascii_case(name));
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
            Some("a name in logic is a letter, and then letters, digits, `_` and `-`".to_owned())
        } else {
            let is_taken = is_taken || is_reserved || names.find(name).is_ok();
            is_taken.then(|| format!("the name `{name}` is taken"))
        }
    };
    for spec in board.devices.iter().filter(|spec| kinds::role(spec).is_some()) {
        fault(&spec.name, false).map_or(Ok(()), |cause| Err(spec.error("name", cause)))?;
    }
    for (index, (name, _)) in board.logic.iter().enumerate() {
        let earlier = board.logic[..index].iter().map(|(name, _)| name);
        let mut others = earlier.chain(board.devices.iter().map(|spec| &spec.name));
        if let Some(cause) = fault(name, others.any(|other| other.eq_ignore_ascii_case(name))) {
            return Err(BoardError::new(cause).at(Part::Logic(index)));
        }
    }
    Ok(())
}

/// Gives the logic an output under a name of its own.
fn add_pin(bus: &mut Bus, name: &str, bits: u8, width: u32) -> Signal {
    let signal = Signal { pin: bus.nets.count(), shift: 0, bits };
    bus.nets.add(None, &[Pin::output("", bits)]);
    bus.nets.hand_over(signal.pin, bus.slots.len());
    bus.names.labels.push(Label { name: name.into(), signal, is_alias: false, width });
    signal
}

impl Builder<'_> {
    pub fn output(&mut self, value: Id, sink: Sink) {
        self.outputs.push(Output { value, sink, due: NEVER, has_effect: true });
    }

    /// Makes a register's value and pins known, so that any expression can use them.
    fn declare_register(&mut self, device: usize, role: Role) {
        let (spec, first_pin) = (&self.board.devices[device], self.bus.slots[device].first_pin);
        let bits = kinds::bits(spec);
        let value = self.compiler.add_register(&spec.name, bits, role == Role::Counter);
        let pins = self.bus.slots[device].device.as_ref().map_or(0, |it| it.pins().len());
        (first_pin..first_pin + pins).for_each(|pin| self.bus.nets.hand_over(pin, self.slot));
        for (low, pin) in [0, 8].into_iter().zip(first_pin + kinds::Q..first_pin + pins) {
            let mut part = value;
            part.bits = (bits - low).min(8);
            part.id = self.compiler.nodes.field(value.id, low, part.bits);
            self.compiler.register_pins.push((pin, part));
            self.output(part.id, Sink::Own { pin, heard: 0 });
        }
        if role == Role::Buffer {
            self.compiler.registers.last_mut().into_iter().for_each(|(name, _)| *name = "");
        } else {
            let signal = Signal { pin: first_pin + kinds::Q, shift: 0, bits: bits.min(8) as u8 };
            self.bus.names.labels.push(Label {
                name: spec.name.clone(),
                signal,
                is_alias: true,
                width: bits,
            });
        }
    }

    fn add_signal(&mut self, index: usize, name: &str) -> Result<(), BoardError> {
        let term = self.compiler.signal(index)?;
        // A recording of every pin would have an event for each edge of a clock.
        if !self.compiler.nodes[term.id].is_clock {
            let width = bits_of(self.compiler.nodes[term.id].ones);
            let pin = add_pin(self.bus, name, term.bits.min(8) as u8, width).pin;
            let value = self.compiler.nodes.field(term.id, 0, term.bits.min(8));
            self.output(value, Sink::Own { pin, heard: 0 });
        }
        Ok(())
    }

    /// Compiles a setting of a device, if it is given.
    fn setting(&mut self, spec: &DeviceSpec, key: &str) -> Result<Option<Term>, BoardError> {
        let Some(setting) = spec.setting(key) else {
            return Ok(None);
        };
        let compiler = &mut self.compiler;
        let term = match *setting {
            Setting::Text(ref text) => {
                parse(compiler, text, ["read", "write", "after_read"].contains(&key))
            }
            Setting::Flag(flag) if key != "clock" => Ok(compiler.number(flag.into(), 1)),
            Setting::Number(value @ ..=0xFFFF_FFFF) if key != "clock" => {
                Ok(compiler.number(value as u32, bits_of(value as u32)))
            }
            _ => Err(BoardError::new(format!("`{key}` must be an expression, in quotes"))),
        };
        let term = term.and_then(|term| match key {
            "clock" | "enable" | "clear" | "set" => {
                compiler.condition(term, &format!("`{key}`")).map(|_| term)
            }
            _ => Ok(term),
        });
        term.map(Some).map_err(within(spec.error(key, "").part))
    }

    fn setting_or(&mut self, spec: &DeviceSpec, key: &str, default: u32) -> Result<Id, BoardError> {
        let term = self.setting(spec, key)?;
        Ok(term.map_or_else(|| self.compiler.nodes.number(default), |term| term.id))
    }

    fn register(
        &mut self,
        index: usize,
        device: usize,
        role: Role,
    ) -> Result<Register, BoardError> {
        let spec = &self.board.devices[device];
        let own = self.compiler.registers[index].1;
        let max = all_ones(own.bits);
        let data = self.compiler.nodes.add(Op::Data, 0xFF);
        let (clear, set) = (self.setting_or(spec, "clear", 0)?, self.setting_or(spec, "set", 0)?);
        let set_to = self.setting_or(spec, "set_to", max)?;
        let nodes = &mut self.compiler.nodes;
        let zero = nodes.number(0);
        let forced =
            (nodes.binary(Operator::Or, clear, set), nodes.table(clear, vec![set_to, zero]));
        let next = self.setting_or(spec, "next", 0)?;
        let mut register = Register {
            index,
            max,
            initial: kinds::initial(spec),
            survives_reset: spec.setting("survives_reset") == Some(&Setting::Flag(true)),
            read: self.setting(spec, "read")?.unwrap_or(own).id,
            write: self.setting(spec, "write")?.map_or(data, |term| term.id),
            after_read: self.setting(spec, "after_read")?.map(|term| term.id),
            clock: self.setting_or(spec, "clock", 0)?,
            enable: self.setting_or(spec, "enable", 1)?,
            next: (role != Role::Counter).then_some(next),
            modulo: self.setting_or(spec, "modulo", 0)?,
            forced,
            strobes: [kinds::RD, kinds::WR].map(|it| Some(self.bus.slots[device].first_pin + it)),
            inputs: 0,
            due: NEVER,
            is_fleeting: false,
        };
        let nodes = &self.compiler.nodes;
        if nodes.constant(register.modulo).is_some_and(|modulo| modulo.saturating_sub(1) > max) {
            let message = format!("a counter of {} bits cannot count so far", own.bits);
            return Err(spec.error("modulo", message).with_help("give it more `bits`"));
        }
        if role == Role::Register
            && matches!(nodes[register.clock].op, Op::Clock(it) if it.period() < 1.0)
        {
            let message = "a register's clock may have at most one period in a state";
            return Err(spec.error("clock", message).with_help("a `counter` may be faster"));
        }
        if !nodes[register.clock].is_clock && nodes.skips_edges(register.clock) {
            let message = "this clock is too fast for its edges to be followed through an operator";
            return Err(spec
                .error("clock", message)
                .with_help("name it alone, and gate it with `enable`"));
        }
        let watched = [register.clock, register.enable, register.modulo, forced.0, forced.1];
        let sampled = nodes[register.clock].is_clock.then_some(next);
        register.inputs = (watched.into_iter().chain(sampled))
            .fold(sampled.map_or(0, |_| register_input(index)), |all, it| all | nodes[it].inputs);
        Ok(register)
    }

    fn add_gates(&mut self) -> Result<(), BoardError> {
        for spec in &self.board.devices {
            for (_, text) in &spec.gates {
                let gate = parse(&mut self.compiler, text, false)
                    .and_then(|term| self.compiler.condition(term, "`when`"))
                    .map_err(within(spec.error("when", "").part))?;
                self.output(gate, Sink::Gate(self.bus.gates.len()));
                self.bus.gates.push(false);
            }
        }
        Ok(())
    }

    fn opcode(&mut self, text: &str) -> Result<Id, BoardError> {
        let term = parse(&mut self.compiler, text, false)?;
        self.fitted(term, 8, "an opcode")
    }

    /// Refuses a term whose value may not fit into so many bits.
    pub fn fitted(&self, term: Term, bits: u8, what: &str) -> Result<Id, BoardError> {
        let nodes = &self.compiler.nodes;
        let needed = bits_of(nodes[term.id].ones);
        let all_fit = |values: Vec<u32>| values.into_iter().all(|it| bits_of(it) <= bits.into());
        if needed <= bits.into() || nodes.values(term.id).is_some_and(all_fit) {
            return Ok(term.id);
        }
        let part = if bits == 1 { "0".into() } else { format!("{}:0", bits - 1) };
        Err(BoardError::new(format!("this has {needed} bits, but {what} has {bits}"))
            .with_help(format!("pick some, as in `(x)[{part}]`, or compare, as in `x != 0`")))
    }

    fn finish(
        self,
        mut registers: Vec<Register>,
        opcode: Option<Id>,
        acknowledge: Option<usize>,
    ) -> Logic {
        let (nets, nodes) = (&mut self.bus.nets, self.compiler.nodes);
        let (mut sensed, mut own_sensed) = (Vec::new(), Vec::new());
        for node in &nodes.0 {
            match node.op {
                Op::Pin(signal) if nets.owner(signal).is_some_and(|it| it.0 == self.slot) => {
                    own_sensed.push(signal.pin);
                }
                Op::Pin(signal) => {
                    nets.sense(signal, self.slot);
                    sensed.push(signal.pin);
                }
                _ => {}
            }
        }
        let is_followed = |pin: &usize| own_sensed.contains(pin) || nets.is_wired(*pin);
        for register in &mut registers {
            register.strobes = register.strobes.map(|pin| pin.filter(is_followed));
        }
        let cell = Cell { value: 0, since: 0, rate: None, modulo: 1 };
        let state =
            State { time: 0, pins: vec![0; nets.count()], cells: vec![cell; registers.len()] };
        Logic {
            slot: self.slot,
            nodes,
            outputs: self.outputs,
            sensed,
            opcode,
            acknowledge: acknowledge.filter(is_followed),
            before: state.clone(),
            state,
            is_in_reset: true,
            reads_expire: NEVER,
            stores: Vec::with_capacity(registers.len()),
            accesses: Vec::with_capacity(registers.len()),
            registers,
        }
    }
}
