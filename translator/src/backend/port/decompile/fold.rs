//! Moves a value to the place where it is read, if nothing on the way can tell the difference.

use super::program::Program;
use super::tree::{self, Expr, Form, Head, Statement};
use crate::ir::ssa::Kind;
use crate::ir::{Operation, Width};

/// Folding stops where a statement would need more columns than this.
const LONGEST: usize = 88;

/// What evaluating something touches, besides variables.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read((u16, u16)),
    Write((u16, u16)),
    /// Its order among such accesses matters.
    Device,
    Anything,
}

impl Access {
    fn clashes(self, other: Self) -> bool {
        use Access::*;
        match (self, other) {
            (Anything, _) | (_, Anything) | (Device, Device) => true,
            // The tests compare an endless routine's RAM at a device access.
            (Device, Write(_)) | (Write(_), Device) => true,
            (Read(one) | Write(one), Write(other)) | (Write(one), Read(other)) => {
                one.0 <= other.1 && other.0 <= one.1
            }
            _ => false,
        }
    }
}

/// The bytes that an access of this width reaches.
pub fn reach(address: &Expr, width: Width) -> (u16, u16) {
    address
        .range
        .1
        .checked_add(width.bytes() - 1)
        .map_or((0, u16::MAX), |last| (address.range.0, last))
}

/// What an expression touches itself, without its operands.
fn own_accesses(program: &Program, expr: &Expr) -> Vec<Access> {
    match expr.form {
        Form::Basic(Kind::Load) => match reach(&expr.operands[0], expr.width) {
            bytes if program.is_rom(bytes) => vec![],
            bytes if program.is_plain(bytes) => vec![Access::Read(bytes)],
            bytes => vec![Access::Read(bytes), Access::Device],
        },
        Form::Basic(Kind::Store) => match reach(&expr.operands[0], expr.operands[1].width) {
            // Two addresses may be one byte, where RAM has a mirror.
            bytes if program.is_ram(bytes) && !program.has_mirrors => vec![Access::Write(bytes)],
            _ => vec![Access::Write((0, u16::MAX)), Access::Device],
        },
        Form::Basic(Kind::Input | Kind::Output | Kind::ReadSpecial(_) | Kind::WriteSpecial(_)) => {
            vec![Access::Device]
        }
        Form::Basic(Kind::Constant(_) | Kind::Compute(_)) => vec![],
        Form::Basic(_) | Form::Call(_) | Form::Restart(_) | Form::Unknown { .. } => {
            vec![Access::Anything]
        }
        Form::SetRegister(_) => vec![Access::Device],
        _ => vec![],
    }
}

fn accesses<'a>(program: &Program, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Access> {
    exprs.into_iter().flat_map(|expr| own_accesses(program, expr)).collect()
}

fn clash(some: &[Access], others: &[Access]) -> bool {
    some.iter().any(|one| others.iter().any(|other| one.clashes(*other)))
}

/// Whether it can be left out when its value is not needed.
pub fn is_pure(program: &Program, expr: &Expr) -> bool {
    accesses(program, expr.all()).iter().all(|access| matches!(access, Access::Read(_)))
}

/// Whether an assignment can move behind an expression.
pub fn passes_expr(program: &Program, value: &Expr, expr: &Expr) -> bool {
    !clash(&accesses(program, value.all()), &accesses(program, expr.all()))
}

/// Whether the evaluation of `value` can move behind a statement that does not read its target.
pub fn passes(program: &Program, value: &Expr, statement: &Statement) -> bool {
    let inside = tree::all(std::slice::from_ref(statement));
    let can_leave = inside
        .iter()
        .any(|it| it.is_jump() || matches!(it, Statement::Return(_) | Statement::Stop(_)));
    (!can_leave || is_pure(program, value))
        && !inside
            .iter()
            .flat_map(|it| it.targets())
            .any(|target| value.locals().any(|it| it == target))
        && inside.iter().filter_map(|it| it.expr()).all(|expr| passes_expr(program, value, expr))
}

/// Folds the assignment at `at` into the next statement that mentions its target, if that reads it
/// once in its own expression. The caller knows that nothing else reads it.
pub fn into_use(program: &Program, body: &mut Vec<Statement>, at: usize) -> bool {
    let Some((local, value)) = body[at].setting() else { return false };
    let Some(user) = (at + 1..body.len()).find(|&it| body[it].mentions(local)) else {
        return false;
    };
    let (Some(expr), false) =
        (body[user].expr(), matches!(body[user], Statement::Loop(_, Head::While(_), _)))
    else {
        return false;
    };
    // A value that takes several lines can only be all of a statement's value.
    let is_stored = expr.form == Form::Basic(Kind::Store)
        && expr.operands[0].number().is_some()
        && expr.operands[1].local().is_some();
    let is_whole = matches!(body[user], Statement::Assign(..) | Statement::Return(_))
        && (expr.local().is_some() || is_stored);
    let is_small = is_whole
        || value.operands.is_empty() && !matches!(value.form, Form::Call(_))
        || expr.is_spread() && value.length() <= 16;
    if value.form == Form::Unwrap
        || expr.locals().filter(|&it| it == local).count() != 1
        || !is_small && expr.length() + value.length() > LONGEST
        || !body[at + 1..user].iter().all(|between| passes(program, value, between))
    {
        return false;
    }
    let (own, is_pure) = (accesses(program, value.all()), is_pure(program, value));
    let calls = own.contains(&Access::Anything);
    let mut outer = expr;
    while let Some(next) =
        outer.operands.iter().position(|operand| operand.locals().any(|it| it == local))
    {
        // The other operands may be evaluated first, and a call cannot stand inside a borrow of `self`.
        let others = outer
            .operands
            .iter()
            .enumerate()
            .filter(|it| it.0 != next && !(outer.is_lazy() && next == 0));
        let is_assignment = outer.form == Form::Basic(Kind::Store)
            && outer.operands[1].width == Width::Byte
            && outer.operands[0].number().is_some_and(|it| program.is_ram((it, it)));
        let borrows = match outer.form {
            Form::Basic(kind) => !kind.floats() && !is_assignment,
            form => matches!(form, Form::Call(_) | Form::SetRegister(_)),
        };
        // An `if` within arithmetic is hard to read.
        let buries_choice = value.operation() == Some(Operation::Select)
            && outer.operation() != Some(Operation::Select)
            && (outer.operation().is_some()
                || matches!(outer.form, Form::Range { .. } | Form::Difference | Form::Method(_)));
        if buries_choice
            || clash(&own, &accesses(program, others.flat_map(|it| it.1.all())))
            || outer.is_lazy() && next > 0 && !is_pure
            || calls && borrows
        {
            return false;
        }
        outer = &outer.operands[next];
    }
    let mut folded = expr.clone();
    folded.rewrite(&mut |expr| {
        if expr.local() == Some(local) {
            let range = (expr.range.0.max(value.range.0), expr.range.1.min(value.range.1));
            let address = if expr.address == 0 { value.address } else { expr.address };
            *expr = Expr { range: (range.0.min(range.1), range.1), address, ..value.clone() };
        }
    });
    if folded.is_spread() && !is_small {
        return false;
    }
    *body[user].expr_mut().expect("it was read above") = folded;
    body.remove(at);
    true
}
