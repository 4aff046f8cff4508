//! Statements and expressions: a small part of Rust.

use std::collections::BTreeSet;

use crate::ir::ssa::{FunctionId, Kind, Location};
use crate::ir::{Operation, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub usize);

/// The columns within which rustfmt keeps `if .. { .. } else { .. }` on one line.
pub const SHORT_CHOICE: usize = 51;

pub type Locals = BTreeSet<Local>;

/// The type of each local variable of a routine and its parts. One without is an `Option` or a range.
#[derive(Default)]
pub struct Variables(pub Vec<Option<Width>>);

impl Variables {
    pub fn add(&mut self, width: Option<Width>) -> Local {
        self.0.push(width);
        Local(self.0.len() - 1)
    }

    pub fn read(&self, local: Local) -> Expr {
        Expr::new(Form::Local(local), self.0[local.0].unwrap_or(Width::Word), vec![])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Routine(FunctionId),
    /// A function that was cut out of this routine, by its position.
    Part(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A constant, a computation, a read or an effect, as in SSA form.
    Basic(Kind),
    Local(Local),
    /// A subtraction that cannot wrap.
    Difference,
    /// A method of Rust's integers, such as `min`.
    Method(&'static str),
    Call(Callee),
    Tuple,
    /// `Some` of its operand, or without one `None`.
    Optional,
    IsSome,
    Unwrap,
    /// From its first operand up to its second, or the same backwards.
    Range {
        is_inclusive: bool,
        is_reversed: bool,
    },
    /// Leaves its operand where the machine keeps registers.
    SetRegister(Location),
    /// Abandons all calls, and goes on at a routine.
    Restart(FunctionId),
    /// Stops the program: at its operand, or without one in the last arm of a `match`.
    Unknown {
        site: u16,
    },
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub form: Form,
    pub width: Width,
    pub operands: Vec<Expr>,
    /// The least and the greatest value that it can have where it stands.
    pub range: (u16, u16),
    /// Of the instruction that it comes from, or zero.
    pub address: u16,
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        (self.form, self.width, self.range) == (other.form, other.width, other.range)
            && self.operands == other.operands
    }
}

impl Expr {
    pub fn new(form: Form, width: Width, operands: Vec<Expr>) -> Self {
        let address = operands.iter().map(|it| it.address).find(|&it| it != 0).unwrap_or(0);
        Self { form, width, operands, range: (0, width.mask()), address }
    }

    pub fn constant(width: Width, number: u16) -> Self {
        Self {
            range: (number, number),
            ..Self::new(Form::Basic(Kind::Constant(number)), width, vec![])
        }
    }

    pub fn compute(operation: Operation, width: Width, operands: Vec<Expr>) -> Self {
        Self::new(Form::Basic(Kind::Compute(operation)), width, operands)
    }

    pub fn logic(operation: Operation, x: Expr, y: Expr) -> Self {
        Self::compute(operation, Width::Bit, vec![x, y])
    }

    pub fn select(condition: Expr, x: Expr, y: Expr) -> Self {
        let range = (x.range.0.min(y.range.0), x.range.1.max(y.range.1));
        Self { range, ..Self::compute(Operation::Select, x.width, vec![condition, x, y]) }
    }

    /// The constant that a variable is known to hold, or else itself.
    pub fn settled(self) -> Self {
        if self.local().is_some() && self.range.0 == self.range.1 {
            Self::constant(self.width, self.range.0)
        } else {
            self
        }
    }

    pub fn number(&self) -> Option<u16> {
        if let Form::Basic(Kind::Constant(number)) = self.form { Some(number) } else { None }
    }

    pub fn local(&self) -> Option<Local> {
        if let Form::Local(local) = self.form { Some(local) } else { None }
    }

    pub fn operation(&self) -> Option<Operation> {
        if let Form::Basic(Kind::Compute(it)) = self.form { Some(it) } else { None }
    }

    /// Its operands, if it is this operation.
    pub fn made_by(&self, operation: Operation) -> Option<&[Expr]> {
        (self.operation() == Some(operation)).then_some(&self.operands)
    }

    /// The same, where the second operand is a constant.
    pub fn made_with(&self, operation: Operation) -> Option<(&Expr, u16)> {
        let operands = self.made_by(operation)?;
        Some((&operands[0], operands[1].number()?))
    }

    /// Whether both are written alike, whatever is known of their values.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.form, self.width, self.operands.len())
            == (other.form, other.width, other.operands.len())
            && self.operands.iter().zip(&other.operands).all(|(x, y)| x.is_like(y))
    }

    /// Of two that are written alike, one that has the values of both.
    pub fn united(&self, other: &Self) -> Self {
        let operands = self.operands.iter().zip(&other.operands).map(|(x, y)| x.united(y));
        let range = (self.range.0.min(other.range.0), self.range.1.max(other.range.1));
        Self { operands: operands.collect(), range, ..*self }
    }

    /// Whether only its first operand is always evaluated.
    pub fn is_lazy(&self) -> bool {
        match self.operation() {
            Some(Operation::And | Operation::Or) => self.width == Width::Bit,
            other => other == Some(Operation::Select),
        }
    }

    /// The opposite condition.
    pub fn negated(mut self) -> Self {
        match (self.operation(), self.number()) {
            (_, Some(number)) => Self::constant(Width::Bit, number ^ 1),
            (Some(Operation::Not), _) => self.operands.remove(0),
            (Some(operation @ (Operation::And | Operation::Or)), _) => {
                let dual = if operation == Operation::And { Operation::Or } else { Operation::And };
                Self::compute(
                    dual,
                    Width::Bit,
                    self.operands.into_iter().map(Self::negated).collect(),
                )
            }
            _ => Self::compute(Operation::Not, Width::Bit, vec![self]),
        }
    }

    /// It and all that it holds, outermost first.
    pub fn all(&self) -> Vec<&Expr> {
        let (mut all, mut work) = (Vec::new(), vec![self]);
        while let Some(next) = work.pop() {
            all.push(next);
            work.extend(next.operands.iter().rev());
        }
        all
    }

    /// Changes all that it holds, and then itself.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        self.operands.iter_mut().for_each(|operand| operand.rewrite(change));
        change(self);
    }

    pub fn locals(&self) -> impl Iterator<Item = Local> {
        self.all().into_iter().filter_map(Self::local)
    }

    /// About how many columns it takes.
    pub fn length(&self) -> usize {
        let wraps = || self.range == (0, self.width.mask());
        let own = match self.form {
            Form::Basic(Kind::Constant(0..10)) => 1,
            Form::Basic(Kind::Constant(_)) => 2 + 2 * usize::from(self.width.bytes()),
            Form::Basic(Kind::Compute(operation)) => match operation {
                Operation::Not => 0,
                Operation::Select => 18,
                Operation::Add if self.width == Width::Word => {
                    let is_indexed = |it: &Expr| it.operation() == Some(Operation::Widen);
                    if self.operands.iter().any(is_indexed) { 0 } else { 8 }
                }
                Operation::Add | Operation::Subtract | Operation::Multiply if wraps() => 15,
                Operation::Bit(_) | Operation::High | Operation::Low => 11,
                Operation::Widen | Operation::Pair => 8,
                _ => 4,
            },
            Form::Local(_) => 6,
            Form::Difference | Form::Tuple | Form::Optional => 4,
            Form::Basic(Kind::Load) => 10,
            _ => 15,
        };
        own + self.operands.iter().map(Self::length).sum::<usize>()
    }

    /// Whether rustfmt would spread it over several lines, wherever it stands.
    pub fn is_spread(&self) -> bool {
        /// The columns that a list of arguments may take.
        const ARGUMENTS: usize = 60;
        let list = || self.operands.iter().map(|it| it.length() + 2).sum::<usize>();
        let is_place = self.form == Form::Basic(Kind::Store) && self.operands[0].number().is_some();
        let is_own = match self.form {
            Form::Basic(Kind::Compute(Operation::Select)) => {
                let arms = || self.operands[1..].iter();
                let is_logic = self.width == Width::Bit && arms().any(|it| it.number().is_some());
                !is_logic && (self.length() > SHORT_CHOICE || arms().any(|it| it.form == self.form))
            }
            Form::Basic(Kind::Output | Kind::WriteSpecial(_)) => list() > ARGUMENTS - 20,
            Form::Basic(Kind::Store) => !is_place && list() > ARGUMENTS + 2,
            Form::Call(_) | Form::Tuple => list() > ARGUMENTS + 2,
            _ => false,
        };
        is_own || self.operands.iter().any(Self::is_spread)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub usize);

pub type Body = Vec<Statement>;

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    Always,
    While(Expr),
    For(Local, Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// Several targets take a tuple apart, and with none it only evaluates.
    Assign(Vec<Option<Local>>, Expr),
    If(Expr, Body, Body),
    /// An arm without cases takes all others, and comes last.
    Match(Expr, Vec<(Vec<u16>, Body)>),
    Loop(Label, Head, Body),
    Block(Label, Body),
    Break(Label),
    Continue(Label),
    Return(Option<Expr>),
    /// Evaluates something that does not come back.
    Stop(Expr),
    Declare(Local),
}

impl Statement {
    pub fn set(local: Local, value: Expr) -> Self {
        Self::Assign(vec![Some(local)], value)
    }

    pub fn run(effect: Expr) -> Self {
        Self::Assign(Vec::new(), effect)
    }

    /// Its target and value, if it sets one variable.
    pub fn setting(&self) -> Option<(Local, &Expr)> {
        match self {
            Self::Assign(targets, value) if targets.len() == 1 => Some((targets[0]?, value)),
            _ => None,
        }
    }

    /// One statement that can stand for both, if they differ only in what is known of their values.
    pub fn united(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Assign(some, x), Self::Assign(others, y)) if some == others && x.is_like(y) => {
                Some(Self::Assign(some.clone(), x.united(y)))
            }
            _ => (self == other).then(|| self.clone()),
        }
    }

    /// The expression that it evaluates itself.
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Self::Assign(_, it) | Self::If(it, ..) | Self::Match(it, _) | Self::Stop(it) => {
                Some(it)
            }
            Self::Loop(_, Head::While(it) | Head::For(_, it), _) => Some(it),
            Self::Return(it) => it.as_ref(),
            _ => None,
        }
    }

    pub fn expr_mut(&mut self) -> Option<&mut Expr> {
        match self {
            Self::Assign(_, it) | Self::If(it, ..) | Self::Match(it, _) | Self::Stop(it) => {
                Some(it)
            }
            Self::Loop(_, Head::While(it) | Head::For(_, it), _) => Some(it),
            Self::Return(it) => it.as_mut(),
            _ => None,
        }
    }

    pub fn bodies(&self) -> Vec<&Body> {
        match self {
            Self::If(_, yes, no) => vec![yes, no],
            Self::Match(_, arms) => arms.iter().map(|arm| &arm.1).collect(),
            Self::Loop(_, _, body) | Self::Block(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub fn bodies_mut(&mut self) -> Vec<&mut Body> {
        match self {
            Self::If(_, yes, no) => vec![yes, no],
            Self::Match(_, arms) => arms.iter_mut().map(|arm| &mut arm.1).collect(),
            Self::Loop(_, _, body) | Self::Block(_, body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// The variables that it sets itself.
    pub fn targets(&self) -> Vec<Local> {
        match self {
            Self::Assign(targets, _) => targets.iter().flatten().copied().collect(),
            Self::Loop(_, Head::For(index, _), _) => vec![*index],
            _ => Vec::new(),
        }
    }

    /// The variables that it reads itself.
    pub fn reads(&self) -> impl Iterator<Item = Local> {
        self.expr().into_iter().flat_map(Expr::locals)
    }

    /// Whether it or anything in it reads or sets a variable.
    pub fn mentions(&self, local: Local) -> bool {
        self.reads().chain(self.targets()).any(|it| it == local)
            || self.bodies().into_iter().flatten().any(|it| it.mentions(local))
    }

    pub fn rename(&mut self, new: &impl Fn(Local) -> Local) {
        match self {
            Self::Assign(targets, _) => targets.iter_mut().flatten().for_each(|it| *it = new(*it)),
            Self::Loop(_, Head::For(local, _), _) | Self::Declare(local) => *local = new(*local),
            _ => {}
        }
        if let Some(expr) = self.expr_mut() {
            expr.rewrite(&mut |it| it.form = it.local().map_or(it.form, |it| Form::Local(new(it))));
        }
        self.bodies_mut().into_iter().flatten().for_each(|it| it.rename(new));
    }

    /// Whether it goes somewhere else and does nothing more.
    pub fn is_jump(&self) -> bool {
        matches!(self, Self::Break(_) | Self::Continue(_) | Self::Return(None))
    }

    /// Whether control never reaches the statement behind it.
    pub fn diverges(&self) -> bool {
        match self {
            Self::Assign(..)
            | Self::Declare(_)
            | Self::Loop(_, Head::While(_) | Head::For(..), _) => false,
            Self::If(..) | Self::Match(..) => self.bodies().into_iter().all(|body| diverges(body)),
            Self::Loop(label, _, body) => !contains(body, &Self::Break(*label)),
            Self::Block(label, body) => diverges(body) && !contains(body, &Self::Break(*label)),
            Self::Break(_) | Self::Continue(_) | Self::Return(_) | Self::Stop(_) => true,
        }
    }
}

pub fn diverges(body: &[Statement]) -> bool {
    body.last().is_some_and(Statement::diverges)
}

/// The statements and all that they hold, in the order of the text.
pub fn all(body: &[Statement]) -> Vec<&Statement> {
    let (mut all, mut work) = (Vec::new(), Vec::from_iter(body.iter().rev()));
    while let Some(next) = work.pop() {
        all.push(next);
        work.extend(next.bodies().into_iter().flatten().rev());
    }
    all
}

/// Every expression in the statements, however deep.
pub fn exprs(body: &[Statement]) -> impl Iterator<Item = &Expr> {
    all(body).into_iter().filter_map(Statement::expr).flat_map(Expr::all)
}

pub fn contains(body: &[Statement], wanted: &Statement) -> bool {
    body.iter().any(|it| it == wanted || it.bodies().into_iter().any(|it| contains(it, wanted)))
}

/// Changes every list of statements, inner ones first.
pub fn each_body(body: &mut Body, change: &mut impl FnMut(&mut Body)) {
    body.iter_mut().flat_map(Statement::bodies_mut).for_each(|inner| each_body(inner, change));
    change(body);
}

/// Puts statements in the place of each one that equals `old`.
pub fn replace(body: &mut Body, old: &Statement, new: &[Statement]) {
    each_body(body, &mut |body| {
        for at in (0..body.len()).rev() {
            if body[at] == *old {
                body.splice(at..=at, new.iter().cloned());
            }
        }
    });
}

/// About how many lines the statements take.
pub fn lines(body: &[Statement]) -> usize {
    let own = |statement: &Statement| match statement {
        Statement::If(_, yes, no) if matches!(no[..], [Statement::If(..)]) => {
            1 + lines(yes) + lines(no)
        }
        Statement::If(_, yes, no) => 2 + lines(yes) + lines(no) + usize::from(!no.is_empty()),
        Statement::Match(_, arms) => {
            2 + arms
                .iter()
                .map(|arm| lines(&arm.1))
                .map(|it| if it > 1 { it + 2 } else { 1 })
                .sum::<usize>()
        }
        Statement::Loop(_, _, body) | Statement::Block(_, body) => 2 + lines(body),
        _ => 1,
    };
    body.iter().map(own).sum()
}

/// How much deeper than a statement each of its bodies stands.
pub fn depths(statement: &Statement) -> Vec<usize> {
    match statement {
        Statement::If(_, _, no) => vec![1, (!matches!(no[..], [Statement::If(..)])).into()],
        Statement::Match(_, arms) => {
            arms.iter().map(|arm| 1 + usize::from(lines(&arm.1) > 1)).collect()
        }
        _ => vec![1],
    }
}

/// How many blocks stand within each other.
pub fn height(body: &[Statement]) -> usize {
    let own = |it: &Statement| {
        it.bodies().into_iter().zip(depths(it)).map(|(inside, more)| more + height(inside)).max()
    };
    body.iter().filter_map(own).max().unwrap_or(0)
}
