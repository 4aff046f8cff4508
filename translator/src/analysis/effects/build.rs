//! Makes a routine's function from the graph.
//!
//! Each instruction gets a block for each depth of the stack at which it is met, so a byte on the
//! stack is a value like a register. Every join takes all of them as parameters, and the passes
//! remove those that are not needed. A jump to another routine is a call that pushes nothing.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;

use super::Program;
use super::summary::{self, Origin, Summary};
use crate::discover::graph::{Call, Callee, Exit, Node, Patch, Pending, Place};
use crate::discover::{self, RoutineKind};
use crate::ir::ssa::{BlockId, Edge, Function, FunctionId, Kind, Location, Terminator, Transfer};
use crate::ir::ssa::{ValueId, WayOut};
use crate::ir::{Flow, Lifted, Op, Operation, RegisterFile, Return, Target, Width};

/// How many bytes of its callers' stack a routine may reach.
const REACH: i16 = 16;
/// At how many depths of the stack one instruction may be met.
const MOST_DEPTHS: usize = 3;

/// A shared tail with no more instructions than this is part of each function that reaches it.
const SHORT_TAIL: usize = 3;

/// Why a routine has no function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub address: u16,
    /// What happens there, as the end of a sentence.
    pub cause: &'static str,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "at {:04X} {}", self.address, self.cause)
    }
}

pub(super) struct Built {
    pub result: Result<(Function, Summary), Obstacle>,
    pub places: BTreeSet<Place>,
    pub callees: BTreeSet<FunctionId>,
}

/// `before` is the summary that callers have been built on. The new one includes it.
pub(super) fn build(program: &Program, entry: Place, before: &Summary) -> Built {
    let mut resumes = BTreeMap::new();
    loop {
        let mut builder = Builder {
            program,
            file: program.analysis.processor.register_file(),
            entry,
            resumes: &resumes,
            function: Function::default(),
            blocks: BTreeMap::new(),
            work: Vec::new(),
            callees: BTreeSet::new(),
        };
        let result = builder.walk();
        let Builder { mut function, blocks, callees, .. } = builder;
        let places = blocks.into_keys().collect();
        if let Err(obstacle) = result {
            return Built { result: Err(obstacle), places, callees };
        }
        program.simplify(&mut function);
        // A return to an address that the routine pushed itself is a jump.
        let known = resumes.len();
        for terminator in function.blocks.iter().map(|block| &block.terminator) {
            if let Transfer::Return { way, .. } = terminator.transfer
                && let Some(target) = summary::target(terminator).and_then(|it| function.number(it))
            {
                resumes.entry((terminator.address, way.popped)).or_insert(target);
            }
        }
        if resumes.len() == known {
            let page = program.analysis.graph.nodes[&entry].working_page;
            let summary = summary::summarize(program, &mut function, page, before);
            return Built { result: summary.map(|it| (function, it)), places, callees };
        }
    }
}

/// How the stack stands: its depth is the stack pointer less the one at entry.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Level {
    depth: i16,
    /// Whether the routine has loaded the stack pointer, from where `depth` then counts.
    is_new: bool,
}

/// What the processor holds at the end of a block that is being filled.
#[derive(Clone)]
struct State {
    block: BlockId,
    registers: Vec<ValueId>,
    /// The top of the stack comes last.
    stack: Vec<ValueId>,
    is_new: bool,
    states: u32,
}

impl State {
    fn level(&self) -> Level {
        let base = if self.is_new { 0 } else { REACH };
        Level { depth: base - self.stack.len() as i16, is_new: self.is_new }
    }

    fn values(&self) -> Vec<ValueId> {
        [&self.registers[..], &self.stack].concat()
    }

    /// The byte this far above the stack pointer.
    fn slot(&self, at: i16) -> Option<ValueId> {
        self.stack.iter().rev().nth(usize::try_from(at).ok()?).copied()
    }
}

/// The result of one of an instruction's operations.
#[derive(Clone, Copy)]
enum Temporary {
    Value(ValueId),
    /// The stack pointer plus a constant.
    Stack(i16),
}

struct Builder<'a> {
    program: &'a Program<'a>,
    file: &'static RegisterFile,
    entry: Place,
    /// For returns that are known to be jumps, by address and depth: the likely target.
    resumes: &'a BTreeMap<(u16, i16), u16>,
    function: Function,
    blocks: BTreeMap<Place, Vec<(Level, BlockId)>>,
    work: Vec<(&'a Node, State)>,
    callees: BTreeSet<FunctionId>,
}

type Step<T = ()> = Result<T, Obstacle>;

impl<'a> Builder<'a> {
    fn obstacle(&self, cause: &'static str) -> Obstacle {
        Obstacle { address: self.function.cursor, cause }
    }

    fn too_deep(&self) -> Obstacle {
        self.obstacle("it reaches too far up the stack")
    }

    fn walk(&mut self) -> Step {
        self.function.cursor = self.entry.address;
        let block = self.function.add_block();
        let registers =
            self.file.all().map(|it| self.receive(block, Location::Register(it))).collect();
        let slots = (0..REACH).rev().map(|at| Location::Stack(at, Width::Byte));
        let stack = slots.map(|slot| self.receive(block, slot)).collect();
        self.go(State { block, registers, stack, is_new: false, states: 0 }, self.entry)?;
        while let Some((node, state)) = self.work.pop() {
            self.function.cursor = node.place.address;
            self.instruction(node, state)?;
        }
        Ok(())
    }

    fn receive(&mut self, block: BlockId, location: Location) -> ValueId {
        self.function.append(block, Kind::Receive(location), location.width(self.file), &[])
    }

    fn end(&mut self, state: &State, transfer: Transfer, operands: Vec<ValueId>, edges: Vec<Edge>) {
        let address = self.function.cursor;
        self.function[state.block].terminator = Terminator { transfer, operands, edges, address };
    }

    /// Ends a block with edges to new ones, and gives the state in each.
    fn fork(
        &mut self,
        state: &State,
        transfer: Transfer,
        of: Vec<ValueId>,
        ways: usize,
    ) -> Vec<State> {
        let blocks: Vec<BlockId> = (0..ways).map(|_| self.function.add_block()).collect();
        let edges =
            blocks.iter().map(|&to| Edge { states: state.states, ..Edge::to(to) }).collect();
        self.end(state, transfer, of, edges);
        blocks.into_iter().map(|block| State { block, states: 0, ..state.clone() }).collect()
    }

    fn unknown(&mut self, state: &State, target: ValueId) -> Step {
        self.end(state, Transfer::Unknown, vec![target], Vec::new());
        Ok(())
    }

    fn check_system_call(&self) -> Step {
        match self.program.surroundings.has_system_calls {
            true => Err(self.obstacle("it may call the operating system")),
            false => Ok(()),
        }
    }

    /// Ends a block by going on at a place.
    fn go(&mut self, mut state: State, place: Place) -> Step {
        let Some(node) = self.program.analysis.graph.nodes.get(&place) else {
            self.check_system_call()?;
            let target = self.function.constant(Width::Word, place.address);
            return self.unknown(&state, target);
        };
        let circle = |place| self.program.circles.get(&place);
        let is_own =
            place == self.entry || circle(place).is_some_and(|it| Some(it) == circle(self.entry));
        // A tail of a few instructions reads better where it is reached than as a call.
        let is_short = |it: &discover::Routine| {
            let running = it.places.iter().filter(|it| self.program.analysis.graph.nodes[it].runs);
            it.kind == RoutineKind::SharedTail
                && running.count() <= SHORT_TAIL
                && it.calls.is_empty()
        };
        if self.program.division.get(&place).is_some_and(|it| !is_own && !is_short(it)) {
            return self.call(state, place, None);
        }
        if self.abandons_stack(node) {
            (state.stack, state.is_new) = (Vec::new(), true);
        }
        let known = self.blocks.entry(place).or_default();
        let to = match known.iter().find(|it| it.0 == state.level()) {
            Some(&(_, block)) => block,
            None if known.len() == MOST_DEPTHS => {
                return Err(Obstacle {
                    address: place.address,
                    cause: "the depth of the stack varies",
                });
            }
            None => {
                let (block, function) = (self.function.add_block(), &mut self.function);
                known.push((state.level(), block));
                function[block].address = place.address;
                let mut inside = State { block, states: 0, ..state.clone() };
                for value in inside.registers.iter_mut().chain(&mut inside.stack) {
                    *value = function.append(block, Kind::Parameter, function[*value].width, &[]);
                }
                self.work.push((node, inside));
                block
            }
        };
        let edge = Edge { to, arguments: state.values(), states: state.states };
        self.end(&state, Transfer::Jump, Vec::new(), vec![edge]);
        Ok(())
    }

    /// Whether a straight run from this instruction loads the stack pointer before it uses it.
    fn abandons_stack(&self, mut node: &'a Node) -> bool {
        const LONGEST_RUN: usize = 16;
        let analysis = self.program.analysis;
        for _ in 0..LONGEST_RUN {
            let (Exit::Next(next) | Exit::Jump(next)) = &node.exit else { break };
            for op in analysis.lifted(node).filter(|_| node.runs).iter().flat_map(|it| &it.ops) {
                match op {
                    Op::SetStackPointer(_) => return true,
                    Op::GetStackPointer | Op::Push(_) | Op::Pop => return false,
                    _ => {}
                }
            }
            let Some(next) = analysis.graph.nodes.get(next) else { break };
            node = next;
        }
        false
    }

    fn instruction(&mut self, node: &Node, mut state: State) -> Step {
        if node.patch == Patch::Opcode {
            return Err(self.obstacle("the program rewrites the instruction"));
        }
        let Some(lifted) = self.program.analysis.lifted(node) else {
            let own = self.function.constant(Width::Word, node.place.address);
            return self.unknown(&state, own);
        };
        let [time, short_time] = [lifted.time, lifted.short_time].map(|it| u32::from(it.states));
        if !node.runs {
            state.states += if node.place.pending == Pending::Skip { short_time } else { time };
            return self.go(state, node.successors()[0]);
        }
        let mut temporaries = Vec::new();
        for index in 0..lifted.ops.len() {
            let result = self.operation(node, &lifted, index, &temporaries, &mut state)?;
            temporaries.push(result);
        }
        let otherwise = match &node.exit {
            Exit::Branch { not_taken, .. } | Exit::Skip { not_skipping: not_taken, .. } => {
                Some(*not_taken)
            }
            Exit::Call(Call { not_taken, .. }) | Exit::Return { not_taken } => *not_taken,
            _ => Some(Place { address: node.end(), pending: Pending::None, ..node.place }),
        };
        if let (Some(condition), Some(otherwise)) = (lifted.condition, otherwise) {
            let condition = self.value(temporaries[condition.index()])?;
            let mut arms = self.fork(&state, Transfer::Branch, vec![condition], 2);
            let states = if lifted.flow == Flow::Skip { time } else { short_time };
            self.go(State { states, ..arms.remove(1) }, otherwise)?;
            state = arms.remove(0);
        }
        state.states += time;
        let target = match lifted.flow {
            Flow::Jump(Target::Fixed(address))
            | Flow::Call(Target::Fixed(address))
            | Flow::SoftwareInterrupt(address) => self.function.constant(Width::Word, address),
            Flow::Jump(Target::Computed(it)) | Flow::Call(Target::Computed(it)) => {
                self.value(temporaries[it.index()])?
            }
            Flow::Jump(Target::Table(entry)) | Flow::Call(Target::Table(entry)) => {
                let entry = self.function.constant(Width::Word, entry);
                self.function.append(state.block, Kind::Load, Width::Word, &[entry])
            }
            Flow::Return(_) => self.pop(&mut state)?,
            Flow::Next | Flow::Skip | Flow::Halt => self.function.constant(Width::Word, node.end()),
        };
        self.exit(node, lifted.flow, target, state)
    }

    fn exit(&mut self, node: &Node, flow: Flow, target: ValueId, mut state: State) -> Step {
        let kind = if let Flow::Return(kind) = flow { kind } else { Return::Plain };
        if kind == Return::FromInterrupt {
            self.pop_flags(&mut state)?;
        }
        match &node.exit {
            Exit::Next(next) | Exit::Jump(next) => self.go(state, *next),
            Exit::Branch { taken: next, .. } | Exit::Skip { skipping: next, .. } => {
                self.go(state, *next)
            }
            Exit::Halt(next) => {
                self.function.append(state.block, Kind::Halt, Width::Byte, &[]);
                self.go(state, *next)
            }
            Exit::Illegal => self.unknown(&state, target),
            Exit::Return { .. } => self.leave(state, target, kind),
            Exit::Computed(targets) if targets.places.is_empty() => self.leave(state, target, kind),
            Exit::Computed(targets) => {
                if !targets.complete {
                    self.check_system_call()?;
                }
                self.switch(state, target, &targets.places, Self::go)
            }
            Exit::Call(call) => {
                if matches!(flow, Flow::SoftwareInterrupt(_)) {
                    let mut byte = self.function.constant(Width::Byte, 0);
                    for (flag, bit) in self.file.flags() {
                        let operands = [byte, state.registers[flag.index()]];
                        byte = self.function.compute(Operation::WithBit(bit), &operands);
                    }
                    state.stack.push(byte);
                }
                let back = self.function.constant(Width::Word, node.end());
                self.push(&mut state, back);
                match &call.callee {
                    Callee::Direct(callee) => self.call(state, *callee, Some((node, call))),
                    Callee::Computed(targets) if targets.places.is_empty() => {
                        self.call_unknown(state, target, call)
                    }
                    Callee::Computed(targets) => {
                        let each = |it: &mut Self, state, callee| {
                            it.call(state, callee, Some((node, call)))
                        };
                        self.switch(state, target, &targets.places, each)
                    }
                }
            }
        }
    }

    fn switch(
        &mut self,
        state: State,
        target: ValueId,
        places: &[Place],
        mut each: impl FnMut(&mut Self, State, Place) -> Step,
    ) -> Step {
        let cases: Vec<u16> = places.iter().map(|place| place.address).collect();
        if cases.iter().collect::<BTreeSet<_>>().len() < cases.len() {
            return Err(self.obstacle("the bank decides where it goes"));
        }
        let mut arms = self.fork(&state, Transfer::Switch(cases), vec![target], places.len() + 1);
        self.unknown(&arms.remove(places.len()), target)?;
        arms.into_iter().zip(places).try_for_each(|(state, &place)| each(self, state, place))
    }

    /// Ends the function by going to an address that has been popped or computed.
    fn leave(&mut self, state: State, target: ValueId, kind: Return) -> Step {
        let Level { depth, is_new } = state.level();
        if let Some(&address) = self.resumes.get(&(self.function.cursor, depth)) {
            let pending = if kind == Return::Skipping { Pending::Skip } else { Pending::None };
            let bank = self.program.analysis.contents.layer_at(self.entry.bank, address);
            return self.switch(state, target, &[Place { bank, address, pending }], Self::go);
        }
        let registers =
            self.file.all().map(Location::Register).zip(state.registers.iter().copied());
        let slots = (depth..).map(|at| Location::Stack(at, Width::Byte));
        let slots = slots.zip(state.stack.iter().rev().copied());
        let passed = [(Location::Target, target)].into_iter().chain(registers).chain(slots);
        let (mut outputs, mut operands): (Vec<_>, Vec<_>) = passed.unzip();
        if is_new {
            // Only a constant target can mend this, and a summary refuses all others.
            (outputs, operands) = (vec![Location::Target], vec![target]);
        }
        let way = WayOut { popped: depth, through: None, plus: 0, kind };
        self.end(&state, Transfer::Return { way, outputs }, operands, Vec::new());
        Ok(())
    }

    fn call_unknown(&mut self, mut state: State, target: ValueId, call: &Call) -> Step {
        self.check_system_call()?;
        self.pop(&mut state)?;
        let Some(&next) = call.continuations.first() else { return self.unknown(&state, target) };
        self.function.append(state.block, Kind::CallUnknown, Width::Byte, &[target]);
        self.go(state, next)
    }

    /// Calls a routine whose return address has been pushed, or without a `site` jumps to it.
    fn call(&mut self, state: State, entry: Place, site: Option<(&Node, &Call)>) -> Step {
        let Some(&callee) = self.program.ids.get(&entry) else {
            if self.program.analysis.graph.nodes.contains_key(&entry) {
                return Err(self.obstacle("it calls into the middle of a routine"));
            }
            let target = self.function.constant(Width::Word, entry.address);
            return self.call_unknown(state, target, site.expect("a jump looks first").1);
        };
        self.callees.insert(callee);
        let opaque;
        let summary = match &self.program.summaries[callee.0] {
            Some(summary) => summary,
            None => {
                opaque = Summary::opaque(self.file, site);
                &opaque
            }
        };
        let inputs: Vec<Location> = summary.inputs.iter().copied().collect();
        let operands = inputs.iter().map(|&it| self.argument(&state, it)).collect::<Step<_>>()?;
        let ways: Vec<WayOut> = summary.ways.iter().copied().collect();
        let transfer = Transfer::Call { callee, inputs, ways: ways.clone() };
        for (mut after, way) in
            self.fork(&state, transfer, operands, ways.len()).into_iter().zip(ways)
        {
            self.take_results(&state, &mut after, summary, way)?;
            let target = match way.through {
                Some(at) => {
                    let word = self.word(&state, at)?;
                    self.function.with(Operation::Add, word, way.plus as u16)
                }
                None => self.receive(after.block, Location::Target),
            };
            let Some((node, call)) = site.filter(|_| way.through.is_none_or(|at| at == 0)) else {
                self.leave(after, target, way.kind)?;
                continue;
            };
            let fits = |place: &Place| match way.kind {
                Return::FromInterrupt => true,
                kind => (kind == Return::Skipping) == (place.pending == Pending::Skip),
            };
            let mut places: Vec<Place> = call.continuations.iter().copied().filter(fits).collect();
            if way.through.is_some() {
                places.retain(|place| place.address == node.end().wrapping_add_signed(way.plus));
            }
            match places[..] {
                [] => {
                    return Err(self.obstacle("the callee goes on at an address that is not known"));
                }
                [place] if way.through.is_some() => self.go(after, place)?,
                _ => self.switch(after, target, &places, Self::go)?,
            }
        }
        Ok(())
    }

    fn argument(&mut self, state: &State, location: Location) -> Step<ValueId> {
        match location {
            Location::Register(register) => Ok(state.registers[register.index()]),
            Location::Stack(at, _) => state.slot(at).ok_or(self.too_deep()),
            Location::Inline(offset, width) => {
                let back = self.word(state, 0)?;
                let address = self.function.with(Operation::Add, back, offset);
                Ok(self.function.append(state.block, Kind::Load, width, &[address]))
            }
            Location::Pair(..) | Location::Target => unreachable!("a summary has no such input"),
        }
    }

    fn take_results(
        &mut self,
        before: &State,
        after: &mut State,
        of: &Summary,
        way: WayOut,
    ) -> Step {
        let length = usize::try_from(before.stack.len() as i16 - way.popped);
        let length = length.map_err(|_| self.too_deep())?;
        after.stack.resize(length, self.function.constant(Width::Byte, 0));
        for (&location, &origin) in &of.outputs {
            if matches!(location, Location::Stack(at, _) if at < way.popped) {
                continue;
            }
            let value = match origin {
                Origin::Input(input) if input == location => continue,
                Origin::Input(input) => self.argument(before, input)?,
                Origin::Bit(input, bit) => {
                    let byte = self.argument(before, input)?;
                    self.function.compute(Operation::Bit(bit), &[byte])
                }
                Origin::Constant(number) => {
                    self.function.constant(location.width(self.file), number)
                }
                Origin::Computed => self.receive(after.block, location),
            };
            let cell = match location {
                Location::Register(register) => after.registers.get_mut(register.index()),
                Location::Stack(at, _) => {
                    after.stack.iter_mut().rev().nth((at - way.popped) as usize)
                }
                _ => continue,
            };
            *cell.ok_or(self.too_deep())? = value;
        }
        Ok(())
    }

    fn word(&mut self, state: &State, at: i16) -> Step<ValueId> {
        let (high, low) = state.slot(at + 1).zip(state.slot(at)).ok_or(self.too_deep())?;
        Ok(self.function.compute(Operation::Pair, &[high, low]))
    }

    fn push(&mut self, state: &mut State, word: ValueId) {
        state
            .stack
            .extend([Operation::High, Operation::Low].map(|it| self.function.compute(it, &[word])));
    }

    fn pop(&mut self, state: &mut State) -> Step<ValueId> {
        let word = self.word(state, 0)?;
        state.stack.truncate(state.stack.len() - 2);
        Ok(word)
    }

    /// The byte that an interrupt pushed holds the flags as they were at the handler's entry.
    fn pop_flags(&mut self, state: &mut State) -> Step {
        state.stack.pop().ok_or(self.too_deep())?;
        let entry: HashMap<_, _> = self.function.received(Function::ENTRY).into_iter().collect();
        for (flag, _) in self.file.flags() {
            state.registers[flag.index()] = entry[&Location::Register(flag)];
        }
        Ok(())
    }

    fn value(&self, temporary: Temporary) -> Step<ValueId> {
        match temporary {
            Temporary::Value(value) => Ok(value),
            Temporary::Stack(_) => Err(self.obstacle("it reads the stack pointer")),
        }
    }

    fn operation(
        &mut self,
        node: &Node,
        lifted: &Lifted,
        index: usize,
        temporaries: &[Temporary],
        state: &mut State,
    ) -> Step<Temporary> {
        let of = |temp: crate::ir::Temp| self.value(temporaries[temp.index()]);
        let nothing = Temporary::Stack(0);
        let (kind, width, operands) = match lifted.ops[index] {
            Op::Constant(width, number) => {
                return Ok(Temporary::Value(self.function.constant(width, number)));
            }
            Op::Get(register) => return Ok(Temporary::Value(state.registers[register.index()])),
            Op::Set(register, value) => {
                // Only the 8085's undocumented K flag depends on the stack pointer, as it wraps.
                let is_flag =
                    self.file.width(register) == Width::Bit && lifted.written().count() == 1;
                state.registers[register.index()] = match of(value) {
                    Err(_) if is_flag => self.function.constant(Width::Bit, 0),
                    value => value?,
                };
                return Ok(nothing);
            }
            Op::GetStackPointer => return Ok(Temporary::Stack(0)),
            Op::Compute(operation, width, [x, y, z]) => {
                return Ok(match (temporaries[x.index()], operation, lifted.constant(y)) {
                    (Temporary::Stack(at), Operation::Add, Some(by)) => {
                        Temporary::Stack(at + by as i16)
                    }
                    (Temporary::Stack(at), Operation::Subtract, Some(by)) => {
                        Temporary::Stack(at - by as i16)
                    }
                    (Temporary::Stack(_), Operation::Equal, _) => nothing,
                    _ => {
                        let mut operands = [of(x)?, of(y)?, of(z)?];
                        let is_working = operation == Operation::Pair
                            && matches!(lifted.op(x), Op::Get(it) if self.file.pages.first() == Some(&it))
                            && lifted.constant(y).is_some();
                        if let Some(page) = node.working_page.filter(|_| is_working) {
                            operands[0] = self.function.constant(Width::Byte, page.into());
                        }
                        Temporary::Value(match operation {
                            Operation::Widen => self.function.widen(operands[0], width),
                            _ => self.function.compute(operation, &operands[..operation.arity()]),
                        })
                    }
                });
            }
            Op::SetStackPointer(to) => match (temporaries[to.index()], lifted.constant(to)) {
                (Temporary::Stack(..0), _) => {
                    return Err(self.obstacle("it takes back what lies below the stack"));
                }
                (Temporary::Stack(by), _) => {
                    let length = usize::try_from(state.stack.len() as i16 - by)
                        .map_err(|_| self.too_deep())?;
                    state.stack.truncate(length);
                    return Ok(nothing);
                }
                (_, Some(address)) => {
                    (state.stack, state.is_new) = (Vec::new(), true);
                    (Kind::NewStack(address), Width::Byte, vec![])
                }
                _ => return Err(self.obstacle("it switches stacks")),
            },
            Op::Push(word) => {
                self.push(state, of(word)?);
                return Ok(nothing);
            }
            Op::Pop => return self.pop(state).map(Temporary::Value),
            Op::Load(width, address) => (Kind::Load, width, vec![of(address)?]),
            Op::Store { address, value, .. } => {
                (Kind::Store, Width::Byte, vec![of(address)?, of(value)?])
            }
            Op::Copy { from, to, last } => {
                (Kind::Copy, Width::Byte, vec![of(from)?, of(to)?, of(last)?])
            }
            Op::Input(port) => (Kind::Input, Width::Byte, vec![of(port)?]),
            Op::Output { port, value } => (Kind::Output, Width::Byte, vec![of(port)?, of(value)?]),
            Op::ReadSpecial(width, name) => (Kind::ReadSpecial(name), width, vec![]),
            Op::WriteSpecial(name, value) => {
                (Kind::WriteSpecial(name), Width::Byte, vec![of(value)?])
            }
            Op::EnableInterrupts(enable) => (Kind::EnableInterrupts(enable), Width::Byte, vec![]),
        };
        Ok(Temporary::Value(self.function.append(state.block, kind, width, &operands)))
    }
}
