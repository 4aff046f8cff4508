//! Names for variables, from what they are made of and what they are used for.

use std::collections::HashMap;

use super::address::split;
use crate::backend::names::words;
use crate::backend::port::decompile::program::Program;
use crate::backend::port::decompile::shape::Tag;
use crate::backend::port::decompile::tree::{Callee, Expr, Form, Head, Local, Statement, all};
use crate::ir::Operation::*;
use crate::ir::Width;
use crate::ir::ssa::Kind;

const POINTERS: [&str; 3] = ["source", "destination", "pointer"];

#[derive(Clone, Debug, PartialEq)]
pub struct Role {
    pub name: String,
    /// Of several roles, the strongest gives the name.
    pub strength: u8,
    pub is_pointer: bool,
}

impl Role {
    pub fn new(name: &str, strength: u8) -> Self {
        Self { name: name.to_owned(), strength, is_pointer: POINTERS.contains(&name) }
    }
}

/// The roles of a function's parameters and results.
#[derive(Clone, Default)]
pub struct Interface {
    pub parameters: Vec<Option<Role>>,
    pub results: Vec<Option<Role>>,
}

fn is_constant_choice(value: &Expr) -> bool {
    value.number().is_some()
        || value.made_by(Select).is_some_and(|it| it[1..].iter().all(is_constant_choice))
}

fn is_average(word: &Expr) -> bool {
    word.made_by(ShiftRight(1)).is_some_and(|it| it[0].operation() == Some(Add))
}

fn is_scaled(word: &Expr) -> bool {
    matches!(word.operation(), Some(Multiply | Divide | ShiftLeft(_) | ShiftRight(_)))
}

pub struct Roles<'a> {
    program: &'a Program<'a>,
    interface: &'a dyn Fn(Callee) -> Interface,
    pub found: HashMap<Local, Role>,
}

impl<'a> Roles<'a> {
    pub fn new(
        program: &'a Program<'a>,
        interface: &'a dyn Fn(Callee) -> Interface,
        body: &[Statement],
    ) -> Self {
        let mut roles = Self { program, interface, found: HashMap::new() };
        // The second round passes roles on through copies.
        for statement in all(body).repeat(2) {
            roles.statement(statement);
        }
        // One that only ever holds constants stands for a case.
        let settings = || all(body).into_iter().filter_map(Statement::setting);
        for (local, _) in settings().filter(|it| it.1.width == Width::Byte) {
            if settings().all(|it| it.0 != local || is_constant_choice(it.1)) {
                roles.add(local, Role::new("code", 2));
            }
        }
        roles
    }

    /// A role from outside wins over one that is as strong.
    pub fn give(&mut self, parameters: &[Local], roles: &[Option<Role>]) {
        for (&parameter, role) in parameters.iter().zip(roles) {
            let Some(role) = role else { continue };
            let known = self.found.entry(parameter).or_insert_with(|| role.clone());
            if role.strength >= known.strength {
                *known = Role { is_pointer: known.is_pointer || role.is_pointer, ..role.clone() };
            }
        }
    }

    fn add(&mut self, local: Local, role: Role) {
        let known = self.found.entry(local).or_insert_with(|| role.clone());
        let is_pointer = known.is_pointer || role.is_pointer;
        if known.is_pointer
            && role.is_pointer
            && known.name != role.name
            && known.strength == role.strength
        {
            known.name = "pointer".into();
        } else if role.strength > known.strength {
            *known = role;
        }
        known.is_pointer = is_pointer;
    }

    /// Gives a role to the variable that an expression mostly is.
    fn mark(&mut self, mut expr: &Expr, role: Role) {
        loop {
            if let Some(local) = expr.local() {
                return self.add(local, role);
            }
            let has_constant = expr.operands.get(1).is_none_or(|it| it.number().is_some());
            match expr.operation() {
                Some(Add) if role.is_pointer => {
                    expr = &expr.operands
                        [usize::from(expr.operands[0].range.1 < expr.operands[1].range.1)]
                }
                Some(Widen | Add | Multiply | ShiftLeft(_) | And)
                    if has_constant && !role.is_pointer && role.strength >= 6 =>
                {
                    expr = &expr.operands[0]
                }
                Some(Select) => {
                    self.mark(&expr.operands[1], role.clone());
                    expr = &expr.operands[2];
                }
                _ => return,
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Assign(targets, value) => {
                for (target, role) in targets.iter().zip(self.made(value)) {
                    target.zip(role).into_iter().for_each(|(target, role)| self.add(target, role));
                }
                if let Some((target, value)) = statement.setting() {
                    let steps = value.made_with(Add).filter(|it| it.0.local() == Some(target));
                    if steps.is_some_and(|it| it.1 == 1 || it.1 == value.width.mask()) {
                        self.add(target, Role::new("count", 5));
                    }
                    if let Some(role) = self
                        .found
                        .get(&target)
                        .filter(|it| it.is_pointer || value.local().is_some())
                    {
                        self.mark(value, role.clone());
                    }
                }
            }
            Statement::Match(index, _) => self.mark(index, Role::new("kind", 6)),
            Statement::Loop(_, Head::For(index, range), _) => {
                let is_address = range.width == Width::Word
                    && range.operands.first().is_some_and(|it| it.range.0 >= 0x100);
                self.add(*index, Role::new(if is_address { "address" } else { "i" }, 10));
                range.operands.iter().for_each(|end| {
                    self.mark(
                        end,
                        Role::new(if end.local().is_some() { "last" } else { "count" }, 7),
                    )
                });
            }
            _ => {}
        }
        statement.expr().into_iter().flat_map(Expr::all).for_each(|expr| self.used(expr));
    }

    fn used(&mut self, expr: &Expr) {
        match (expr.form, &expr.operands[..]) {
            (Form::Basic(kind @ (Kind::Load | Kind::Store)), [address, rest @ ..]) => {
                match split(address) {
                    Some((_, index)) => self.mark(&index, Role::new("index", 6)),
                    None => {
                        self.mark(address, Role::new(POINTERS[usize::from(kind == Kind::Store)], 8))
                    }
                }
                if let ([value], Some(name)) = (rest, self.variable(address)) {
                    self.mark(value, Role::new(&name, 5));
                }
            }
            (Form::Basic(Kind::Copy), operands) => {
                operands
                    .iter()
                    .zip([("source", 8), ("destination", 8), ("last", 7)])
                    .for_each(|(it, (name, strength))| self.mark(it, Role::new(name, strength)));
            }
            (Form::Basic(Kind::Delay(_)), [times]) => self.mark(times, Role::new("count", 7)),
            (Form::Basic(Kind::Output | Kind::WriteSpecial(_)), [.., value])
                if value.width == Width::Byte =>
            {
                self.mark(value, Role::new("byte", 2))
            }
            (Form::Call(callee), arguments) => {
                for (argument, role) in arguments.iter().zip((self.interface)(callee).parameters) {
                    role.filter(|it| it.name != "i" && it.strength >= 5)
                        .into_iter()
                        .for_each(|role| self.mark(argument, role));
                }
            }
            (Form::Basic(Kind::Compute(Bit(..7))), [x]) if x.width == Width::Byte => {
                self.mark(x, Role::new("flags", 3))
            }
            (Form::Basic(Kind::Compute(And)), [x, y])
                if x.local().is_none() && y.width != Width::Bit =>
            {
                self.mark(y, Role::new("mask", 4))
            }
            (Form::Basic(Kind::Compute(Pair)), [x, y])
                if x.operands.is_empty() && y.operands.is_empty() && y.number() != Some(0) =>
            {
                self.mark(x, Role::new("high", 4));
                self.mark(y, Role::new(if x.number().is_some() { "index" } else { "low" }, 4));
            }
            (Form::Basic(Kind::Compute(Equal)), [x, y]) if x.local().is_some() => {
                self.mark(y, Role::new("expected", 1))
            }
            (Form::Basic(Kind::Compute(Multiply)), [_, y]) => self.mark(y, Role::new("factor", 3)),
            (Form::Basic(Kind::Compute(Divide)), [_, y]) => self.mark(y, Role::new("divisor", 4)),
            (Form::Basic(Kind::Compute(Less)) | Form::Method("min"), [x, y])
                if x.number().is_none() =>
            {
                self.mark(y, Role::new("limit", 2))
            }
            _ => {}
        }
    }

    /// The user's name for the variable at an address.
    fn variable(&self, address: &Expr) -> Option<String> {
        let symbol = self.program.vocabulary.analysis.symbols.get(None, address.number()?)?;
        symbol.is_users.then(|| words(&symbol.name, "value"))
    }

    /// The role of each of an expression's results.
    pub fn made(&self, value: &Expr) -> Vec<Option<Role>> {
        let first = |operand: &Expr| self.made(operand).into_iter().next().flatten();
        let (name, strength) = match value.form {
            Form::Local(local) => {
                return vec![self.found.get(&local).cloned().filter(|it| it.name != "i")];
            }
            Form::Call(callee) => {
                let mut results = (self.interface)(callee).results;
                results.iter_mut().for_each(|role| {
                    _ = role.take_if(|it| it.strength < 5 && !it.name.starts_with("is_"))
                });
                if let Callee::Routine(id) = callee
                    && self.program.shapes[id.0].tag == Tag::Flag
                {
                    results.resize(results.len().max(1), None);
                    results[0] = Some(Role::new("skips", 6));
                }
                return results;
            }
            Form::Tuple => return value.operands.iter().map(first).collect(),
            Form::Optional | Form::Unwrap => {
                return value.operands.first().map_or(Vec::new(), |it| self.made(it));
            }
            Form::Basic(Kind::Load) => {
                match (self.variable(&value.operands[0]), value.operands[0].number()) {
                    (Some(name), _) => return vec![Some(Role::new(&name, 9))],
                    (_, None) if split(&value.operands[0]).is_some() => ("entry", 2),
                    _ if value.width == Width::Word => ("word", 1),
                    _ => ("byte", 1),
                }
            }
            Form::Basic(Kind::Input) | Form::Basic(Kind::ReadSpecial("RXB")) => ("received", 7),
            Form::Basic(Kind::ReadSpecial("CR0" | "CR1" | "CR2" | "CR3")) => ("reading", 7),
            Form::Basic(Kind::ReadSpecial(name)) => {
                return vec![Some(Role::new(&name.to_lowercase(), 4))];
            }
            Form::Difference | Form::Method("saturating_sub") => ("difference", 4),
            Form::Method("abs_diff") => ("distance", 4),
            Form::Method("saturating_add") => ("sum", 4),
            Form::Method(_) => ("limited", 3),
            Form::Basic(Kind::Compute(operation)) => match operation {
                Add if value.operands[1].number().is_none() => ("sum", 4),
                Widen if value.operands[0].width == Width::Bit => return vec![None],
                Add | Widen | Not | Xor => {
                    return vec![
                        first(&value.operands[0]).filter(|it| it.strength > 1 || operation != Add),
                    ];
                }
                Select => return vec![first(&value.operands[1]).or(first(&value.operands[2]))],
                Subtract => ("difference", 4),
                Multiply => ("product", 4),
                Divide => ("quotient", 5),
                Remainder => ("rest", 5),
                Low if value.operands[0].operation() == Some(Remainder) => ("rest", 5),
                Low if is_average(&value.operands[0]) => ("average", 4),
                Low | High if is_scaled(&value.operands[0]) => ("scaled", 2),
                Low => ("low", 2),
                High => ("high", 2),
                Carry => ("carry", 5),
                Borrow => ("borrow", 5),
                Less => ("is_less", 4),
                Equal if value.operands[1].number() == Some(0) => ("is_zero", 4),
                Equal => ("is_equal", 4),
                Bit(_) => ("is_set", 4),
                And if value.width == Width::Byte => match value.operands[1].number() {
                    Some(0x0F) => ("nibble", 3),
                    Some(0x7F) => ("value", 2),
                    _ => ("bits", 3),
                },
                ShiftRight(4) if value.width == Width::Byte => ("nibble", 3),
                ShiftLeft(_) | ShiftRight(_) => ("scaled", 2),
                _ => return vec![None],
            },
            _ => return vec![None],
        };
        vec![Some(Role::new(name, strength))]
    }
}
