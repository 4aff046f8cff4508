//! Turns SSA form into statements. Each variable is still set once, but for blocks' parameters.
//!
//! A computation that is used more than once gets a variable, in the last block through which all
//! its uses are reached. Any other is written where it is used.

use std::collections::{BTreeSet, HashMap};

use super::{Chart, Vertex};
use crate::backend::port::decompile::prepare::Prepared;
use crate::backend::port::decompile::program::Program;
use crate::backend::port::decompile::ranges::{Facts, Ranges};
use crate::backend::port::decompile::tree::{
    Callee, Expr, Form, Head, Label, Local, SHORT_CHOICE, Statement, Variables,
};
use crate::ir::Operation::*;
use crate::ir::Width;
use crate::ir::ssa::{
    BlockId, Dominators, Function, FunctionId, Kind, Location, Transfer, ValueId,
};

/// An expression with more operations than this is cut.
const LARGEST: usize = 9;

/// Gives the chart, and the function's parameters.
pub fn lower(
    program: &Program,
    id: FunctionId,
    prepared: &Prepared,
    variables: &mut Variables,
) -> (Chart, Vec<Local>) {
    let (function, tree) = (&prepared.function, Dominators::of(&prepared.function));
    let mut lowering = Lowering {
        program,
        id,
        prepared,
        function,
        ranges: Ranges::new(function, &prepared.counted, &tree),
        homes: homes(function, &tree),
        variables,
        locals: HashMap::new(),
        written: BTreeSet::new(),
        vertices: vec![Vertex::default(); function.blocks.len()],
        block: Function::ENTRY,
    };
    let received = function.received(Function::ENTRY);
    let parameter = |location: &Location| match received.iter().find(|it| it.0 == *location) {
        Some(&(_, value)) => lowering.local(value),
        None => lowering.variables.add(Some(location.width(program.file))),
    };
    let parameters =
        program.effects.routines[id.0].signature.inputs.iter().map(parameter).collect();
    for &block in &tree.order {
        lowering.block = BlockId(block);
        lowering.statements();
    }
    (Chart(lowering.vertices), parameters)
}

/// The block of each computation that gets a variable.
fn homes(function: &Function, tree: &Dominators) -> HashMap<ValueId, usize> {
    let mut sites: Vec<Vec<usize>> = vec![Vec::new(); function.values.len()];
    for &block in &tree.order {
        function.uses(BlockId(block)).for_each(|value| sites[value.0].push(block));
    }
    let mut users: Vec<usize> = sites.iter().map(Vec::len).collect();
    let used = function.used();
    let computations = || {
        (0..used.len()).map(ValueId).filter(|&it| used[it.0] && function.computation(it).is_some())
    };
    computations().flat_map(|it| &function[it].operands).for_each(|operand| users[operand.0] += 1);
    // Whether a value can be written again at no cost: it is a constant, or has a name anyway.
    let is_named = |value: ValueId| match function[value].kind {
        Kind::Constant(_) | Kind::Parameter | Kind::Receive(_) => true,
        _ => users[value.0] > 1,
    };
    let mut sizes = vec![0; used.len()];
    for value in computations() {
        let inner = function[value]
            .operands
            .iter()
            .filter(|it| users[it.0] == 1)
            .map(|it| sizes[it.0] % LARGEST);
        sizes[value.0] = (1 + inner.sum::<usize>()).min(LARGEST);
    }
    let mut is_arm = vec![false; used.len()];
    let choices = computations().filter_map(|it| function.made_by(Select, it));
    choices.flat_map(|[_, yes, no]| [yes, no]).for_each(|arm| is_arm[arm.0] = true);
    let loops: Vec<_> = tree
        .order
        .iter()
        .map(|&head| (head, tree.loop_of(head)))
        .filter(|it| !it.1.is_empty())
        .collect();
    let operations = function.blocks.iter().flat_map(|block| &block.operations);
    let stores = operations.map(|&it| &function[it]).filter(|it| it.kind == Kind::Store);
    let stored: BTreeSet<ValueId> = stores.map(|it| it.operands[1]).collect();
    let (defined, mut homes) = (function.homes(), HashMap::new());
    for value in computations().rev() {
        let (definition, mut own) = (&function[value], std::mem::take(&mut sites[value.0]));
        let are_named = definition.operands.iter().all(|&it| is_named(it));
        let has_constant = definition.operands.iter().any(|&it| function.number(it).is_some());
        let common = own.iter().copied().reduce(|one, other| tree.common(one, other));
        let is_scattered = own
            .iter()
            .enumerate()
            .all(|(at, &site)| Some(site) != common && !own[..at].contains(&site));
        let is_cheap = match function.computation(value).map(|it| it.0) {
            Some(Widen | Not) => true,
            _ if is_scattered && are_named && sizes[value.0] == 1 => true,
            Some(Add) if definition.width == Width::Word && has_constant => {
                !stored.contains(&value) && (are_named || own.len() <= 2)
            }
            Some(And | Or) => are_named && has_constant && own.len() <= 2,
            Some(High | Low | Bit(_) | Equal | Less) => are_named,
            Some(Multiply | ShiftLeft(_)) => {
                function.leaves(value).len() == 1
                    && sizes[value.0] <= 2
                    && definition.width == Width::Word
                    && function
                        .made_by(Widen, definition.operands[0])
                        .is_some_and(|it| function[it[0]].kind == Kind::Parameter)
            }
            _ => false,
        };
        let is_choice = definition.kind == Kind::Compute(Select)
            && definition.width != Width::Bit
            && !is_arm[value.0];
        if own.len() > 1 && !is_cheap || sizes[value.0] == LARGEST || is_choice {
            let mut home = common;
            // What does not change in a loop is computed before it.
            while let Some(&(head, members)) = home
                .and_then(|home| loops.iter().rfind(|it| it.1.contains(&home)))
                .map(|it| (it.0, &it.1))
                .as_ref()
                && function.leaves(value).iter().all(|leaf| !members.contains(&defined[leaf]))
            {
                home = Some(tree.parent[head]);
            }
            own = Vec::from_iter(home);
            homes.extend(own.first().map(|&home| (value, home)));
        }
        definition.operands.iter().for_each(|operand| sites[operand.0].extend(&own));
    }
    homes
}

struct Lowering<'a> {
    program: &'a Program<'a>,
    id: FunctionId,
    prepared: &'a Prepared,
    function: &'a Function,
    ranges: Ranges<'a>,
    homes: HashMap<ValueId, usize>,
    variables: &'a mut Variables,
    locals: HashMap<ValueId, Local>,
    /// The computations whose variables have been set.
    written: BTreeSet<ValueId>,
    vertices: Vec<Vertex>,
    block: BlockId,
}

impl Lowering<'_> {
    fn local(&mut self, value: ValueId) -> Local {
        *self
            .locals
            .entry(value)
            .or_insert_with(|| self.variables.add(Some(self.function[value].width)))
    }

    fn add(&mut self, statement: Statement) {
        self.vertices[self.block.0].statements.push(statement);
    }

    fn value(&mut self, value: ValueId) -> Expr {
        self.operand(value, &self.ranges.facts[self.block.0].clone())
    }

    fn operand(&mut self, value: ValueId, facts: &Facts) -> Expr {
        if self.function[value].kind.floats() && !self.homes.contains_key(&value) {
            return self.expr(value, facts);
        }
        self.write(value);
        let local = self.local(value);
        Expr { range: self.ranges.of(value, facts), ..self.variables.read(local) }
    }

    /// Sets a computation's variable, unless that has been done.
    fn write(&mut self, value: ValueId) {
        if self.homes.contains_key(&value) && self.written.insert(value) {
            let expr = self.expr(value, &self.ranges.facts[self.block.0].clone());
            let local = self.local(value);
            self.set(local, expr);
        }
    }

    /// A long choice between a variable and something else changes a copy, which may be the variable.
    fn set(&mut self, local: Local, mut value: Expr) {
        let kept = value
            .made_by(Select)
            .and_then(|it| it[1..].iter().find(|it| it.local().is_some()))
            .cloned();
        if let Some(kept) =
            kept.filter(|_| value.length() + 4 > SHORT_CHOICE && value.width != Width::Bit)
        {
            value.rewrite(&mut |it| {
                it.form = if it.form == kept.form { Form::Local(local) } else { it.form }
            });
            self.add(Statement::set(local, self.variables.read(kept.local().unwrap_or(local))));
        }
        self.add(Statement::set(local, value));
    }

    fn expr(&mut self, value: ValueId, facts: &Facts) -> Expr {
        let definition = &self.function[value];
        if let Some([condition, yes, no]) = self.function.made_by(Select, value)
            && let Some(holds) = self.ranges.decide(condition, facts)
        {
            return self.operand(if holds { yes } else { no }, facts);
        }
        if let Some(holds) = self
            .ranges
            .decide(value, facts)
            .filter(|_| definition.width == Width::Bit && definition.kind.floats())
        {
            return Expr::constant(Width::Bit, holds.into());
        }
        let mut operands = Vec::new();
        for (at, &operand) in definition.operands.iter().enumerate() {
            let mut facts = facts.clone();
            if definition.kind == Kind::Compute(Select) && at > 0 {
                self.ranges.learn(&mut facts, definition.operands[0], at == 1);
            }
            let is_arm = definition.kind == Kind::Compute(Select) && at > 0;
            operands.push(if is_arm {
                self.operand(operand, &facts).settled()
            } else {
                self.operand(operand, &facts)
            });
        }
        let is_exact = self
            .function
            .made_by(Subtract, value)
            .is_some_and(|it| self.ranges.is_at_least(it[0], it[1], facts));
        let form = if is_exact { Form::Difference } else { Form::Basic(definition.kind) };
        let address = if self.function.number(value).is_some() { 0 } else { definition.address };
        Expr {
            form,
            width: definition.width,
            operands,
            range: self.ranges.of(value, facts),
            address,
        }
    }

    fn statements(&mut self) {
        let (function, id) = (self.function, self.block);
        for &value in &function[id].operations[function.received(id).len()..] {
            let expr = self.expr(value, &self.ranges.facts[id.0].clone());
            let target = function[value].kind.has_result().then(|| Some(self.local(value)));
            self.add(Statement::Assign(Vec::from_iter(target), expr));
        }
        let mut own: Vec<ValueId> =
            self.homes.iter().filter(|it| *it.1 == id.0).map(|it| *it.0).collect();
        own.sort();
        own.into_iter().for_each(|value| self.write(value));
        let terminator = &function[id].terminator;
        self.vertices[id.0].targets = terminator.edges.iter().map(|edge| edge.to.0).collect();
        let at = |expr: Expr| Expr { address: terminator.address, ..expr };
        let last = match &terminator.transfer {
            Transfer::Jump => return self.arguments(),
            Transfer::Branch if self.prepared.counted.contains_key(&id) => {
                let [index, range] = [0, 1].map(|at| self.local(function[id].parameters[at]));
                self.vertices[id.0].targets.reverse();
                Statement::Loop(
                    Label(0),
                    Head::For(index, at(self.variables.read(range))),
                    Vec::new(),
                )
            }
            Transfer::Branch => {
                Statement::If(at(self.value(terminator.operands[0])), Vec::new(), Vec::new())
            }
            Transfer::Switch(cases) => self.switch(cases),
            Transfer::Call { callee, ways, .. } => {
                return self.call(
                    *callee,
                    ways.iter().map(|&it| self.program.way_number(*callee, it)).collect(),
                );
            }
            Transfer::Return { way, .. } => {
                let passed: Vec<_> = terminator
                    .passed()
                    .into_iter()
                    .map(|it| (it.0, self.value(it.1).settled()))
                    .collect();
                let result =
                    |location| passed.iter().find(|it| it.0 == location).map(|it| it.1.clone());
                self.program.shapes[self.id.0].leave(self.program.way_number(self.id, *way), result)
            }
            Transfer::Unknown => {
                let target = self.value(terminator.operands[0]);
                Statement::Stop(at(Expr::new(
                    Form::Unknown { site: terminator.address },
                    Width::Word,
                    vec![target],
                )))
            }
        };
        self.add(last);
    }

    /// Sets the parameters of the next block, all at once.
    fn arguments(&mut self) {
        let edge = &self.function[self.block].terminator.edges[0];
        let mut pairs: Vec<(ValueId, ValueId)> = self.function[edge.to]
            .parameters
            .iter()
            .copied()
            .zip(edge.arguments.iter().copied())
            .collect();
        let mut moves: Vec<(Local, Expr)> = Vec::new();
        if let Some(counted) = self.prepared.counted.get(&edge.to) {
            let own: Vec<_> = pairs.drain(..2).collect();
            if counted.before == self.block {
                let (form, range) = (
                    Form::Range {
                        is_inclusive: counted.is_inclusive,
                        is_reversed: counted.is_reversed,
                    },
                    self.local(own[1].0),
                );
                let ends = vec![self.value(own[0].1), self.value(own[1].1)];
                self.variables.0[range.0] = None;
                moves.push((range, Expr::new(form, ends[0].width, ends)));
            }
        }
        for (at, (parameter, argument)) in pairs.into_iter().filter(|it| it.0 != it.1).enumerate() {
            moves.insert(at, (self.local(parameter), self.value(argument)));
        }
        while !moves.is_empty() {
            let is_read = |at: usize| {
                moves
                    .iter()
                    .enumerate()
                    .any(|(other, it)| other != at && it.1.locals().any(|it| it == moves[at].0))
            };
            let statement = match (0..moves.len()).find(|&at| !is_read(at)) {
                Some(at) => {
                    let (target, value) = moves.remove(at);
                    Statement::set(target, value)
                }
                None => {
                    // The first target is still read, so its value waits in a variable until the end.
                    let (target, value) = moves.remove(0);
                    let spare = self.variables.add(Some(value.width));
                    moves.push((target, self.variables.read(spare)));
                    Statement::set(spare, value)
                }
            };
            self.add(statement);
        }
    }

    fn switch(&mut self, cases: &[u16]) -> Statement {
        let (function, id) = (self.function, self.block);
        let terminator = &function[id].terminator;
        let index = Expr { address: terminator.address, ..self.value(terminator.operands[0]) };
        // An edge's own block only leads to the one that several cases share.
        let goal = |at: usize| {
            let block = &function[terminator.edges[at].to];
            let is_passage =
                block.operations.is_empty() && block.terminator.transfer == Transfer::Jump;
            let edge = if is_passage { &block.terminator.edges[0] } else { &terminator.edges[at] };
            (edge.to, &edge.arguments)
        };
        let mut arms: Vec<(Vec<u16>, usize)> = Vec::new();
        for (at, &case) in cases.iter().enumerate().filter(|it| goal(it.0) != goal(cases.len())) {
            match arms.iter_mut().find(|arm| goal(arm.1) == goal(at)) {
                Some(arm) => arm.0.push(case),
                None => arms.push((vec![case], at)),
            }
        }
        self.vertices[id.0].targets = arms.iter().map(|arm| terminator.edges[arm.1].to.0).collect();
        let other = terminator.edges[cases.len()].to;
        let mut last = Vec::new();
        if function[other].terminator.transfer == Transfer::Unknown
            && function[other].terminator.address == terminator.address
        {
            last.push(Statement::Stop(Expr::new(
                Form::Unknown { site: terminator.address },
                index.width,
                Vec::new(),
            )));
        } else {
            self.vertices[id.0].targets.push(other.0);
        }
        Statement::Match(
            index,
            arms.into_iter().map(|arm| (arm.0, Vec::new())).chain([(Vec::new(), last)]).collect(),
        )
    }

    /// `ways` gives the number of each edge's way out.
    fn call(&mut self, callee: FunctionId, ways: Vec<usize>) {
        let (function, id, program) = (self.function, self.block, self.program);
        let (terminator, signature) =
            (&function[id].terminator, &program.effects.routines[callee.0].signature);
        let (passed, address) = (terminator.passed(), terminator.address);
        let mut argument = |location: Location| match passed.iter().find(|it| it.0 == location) {
            Some(it) => self.value(it.1),
            None => Expr::constant(location.width(program.file), 0),
        };
        let arguments: Vec<Expr> = signature.inputs.iter().map(|&it| argument(it)).collect();
        let at = |form, operands| Expr { address, ..Expr::new(form, Width::Word, operands) };
        if program.restarts.contains(&(self.id, callee)) {
            for (&location, argument) in signature.inputs.iter().zip(arguments) {
                self.add(Statement::run(at(Form::SetRegister(location), vec![argument])));
            }
            return self.add(Statement::Stop(at(Form::Restart(callee), Vec::new())));
        }
        // All ways share one variable for each result.
        let (shape, mut targets) = (&program.shapes[callee.0], Vec::new());
        let received: Vec<_> =
            terminator.edges.iter().flat_map(|edge| function.received(edge.to)).collect();
        for &(location, width) in &shape.results {
            let mut target = None;
            for (_, value) in received.iter().filter(|it| it.0 == location) {
                self.locals
                    .insert(*value, *target.get_or_insert_with(|| self.variables.add(Some(width))));
            }
            targets.push(target);
        }
        // Code that is only guessed at may read a result that its callee does not give.
        for (_, value) in
            received.iter().filter(|it| shape.results.iter().all(|result| result.0 != it.0))
        {
            let local = self.local(*value);
            self.add(Statement::set(local, Expr::constant(function[*value].width, 0)));
        }
        let call = at(Form::Call(Callee::Routine(callee)), arguments);
        let (statements, arms) = shape.call(call, targets, signature.ways.len(), self.variables);
        statements.into_iter().for_each(|statement| self.add(statement));
        let mut targets = Vec::new();
        for (way, first) in arms {
            let edge =
                ways.iter().position(|&it| it == way).expect("a call has an edge for each way");
            let to = terminator.edges[edge].to.0;
            self.vertices[to].statements.extend(first);
            targets.push(to);
        }
        self.vertices[id.0].targets = targets;
    }
}
