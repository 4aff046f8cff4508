//! Recognises in expressions what Rust has a word for, and drops what their ranges make needless.

use crate::backend::port::decompile::fold::is_pure;
use crate::backend::port::decompile::program::Program;
use crate::backend::port::decompile::tree::{Body, Expr, Form, Local, Statement, each_body};
use crate::ir::Operation::{self, *};
use crate::ir::Width;
use crate::ir::ssa::Kind;

pub fn rewrite(program: &Program, body: &mut Body) {
    each_body(body, &mut |body| {
        for expr in body.iter_mut().filter_map(Statement::expr_mut) {
            expr.rewrite(&mut |expr| {
                while let Some(better) = idiom(program, expr) {
                    let range =
                        (better.range.0.max(expr.range.0), better.range.1.min(expr.range.1));
                    *expr = Expr {
                        range: (range.0.min(range.1), range.1),
                        address: expr.address,
                        ..better
                    };
                }
            });
        }
        body.iter_mut().for_each(keep_unsaid);
        (1..body.len()).rev().for_each(|at| join_read_and_write(body, at));
    });
}

/// An instruction that sets or clears all of a special register's bits still reads the register.
fn join_read_and_write(body: &mut Body, at: usize) {
    let [Statement::Assign(targets, read), Statement::Assign(_, write)] = &mut body[at - 1..=at]
    else {
        return;
    };
    let Form::Basic(Kind::WriteSpecial(name)) = write.form else { return };
    let (value, is_own) = (&write.operands[0], read.form == Form::Basic(Kind::ReadSpecial(name)));
    if is_own && targets.is_empty() && value.width == Width::Byte && value.number() == Some(0xFF) {
        write.operands[0] = Expr::compute(Or, Width::Byte, vec![read.clone(), value.clone()]);
        body.remove(at - 1);
    }
}

/// Makes an `if` of a choice between a new value and the one that the variable has.
fn keep_unsaid(statement: &mut Statement) {
    let Some((local, value)) = statement.setting() else { return };
    let Some([test, yes, no]) = value.made_by(Select) else { return };
    let (test, new) = match [yes, no].map(|it| it.local() == Some(local)) {
        [_, true] => (test.clone(), yes),
        [true, _] => (test.clone().negated(), no),
        _ => return,
    };
    let mut inner = Statement::set(local, new.clone());
    keep_unsaid(&mut inner);
    *statement = Statement::If(Expr { address: value.address, ..test }, vec![inner], Vec::new());
}

fn method(name: &'static str, operands: [&Expr; 2]) -> Expr {
    Expr::new(Form::Method(name), operands[0].width, operands.map(Expr::clone).into())
}

fn compare(operation: Operation, x: &Expr, number: u16) -> Expr {
    Expr::logic(operation, x.clone(), Expr::constant(x.width, number))
}

/// A store that combines something with what was there, with that first.
fn update(program: &Program, store: &Expr) -> Option<Expr> {
    let [address, value] = &store.operands[..] else { return None };
    let is_old = |it: &Expr| it.form == Form::Basic(Kind::Load) && it.operands[0].is_like(address);
    let commutes = matches!(value.operation()?, Add | And | Or | Xor);
    (commutes
        && is_old(&value.operands[1])
        && !is_old(&value.operands[0])
        && is_pure(program, value))
    .then(|| {
        let mut turned = store.clone();
        turned.operands[1].operands.swap(0, 1);
        turned
    })
}

/// A comparison of a variable with a constant: the variable, whether it bounds it from below, and
/// the first number above the edge.
pub fn edge(test: &Expr) -> Option<(Local, bool, u16)> {
    let (holds, test) = test.made_by(Not).map_or((true, test), |it| (false, &it[0]));
    let [x, y] = test.made_by(Less)? else { return None };
    match (x.number(), y.number()) {
        (None, Some(number)) => Some((x.local()?, !holds, number)),
        (Some(number), None) => Some((y.local()?, holds, number.checked_add(1)?)),
        _ => None,
    }
}

fn idiom(program: &Program, expr: &Expr) -> Option<Expr> {
    if expr.form == Form::Basic(Kind::Store) {
        return update(program, expr);
    }
    let (operation, [x, rest @ ..]) = (expr.operation()?, &expr.operands[..]) else { return None };
    let (mask, constant) = (x.width.mask(), rest.first().and_then(Expr::number));
    let numbers: Option<Vec<u16>> = expr.operands.iter().map(Expr::number).collect();
    if let Some(numbers) = numbers.filter(|_| operation != Select) {
        let operands = std::array::from_fn(|at| *numbers.get(at).unwrap_or(&numbers[0]));
        let width = if operation == Widen { expr.width } else { x.width };
        return Some(Expr::constant(expr.width, operation.apply(width, operands)));
    }
    Some(match (operation, rest, constant) {
        (Not, ..)
            if x.width == Width::Bit
                && (x.number().is_some() || matches!(x.operation(), Some(Not | And | Or))) =>
        {
            x.clone().negated()
        }
        (Select, [yes, no], _) => return choice(program, x, yes, no),
        (And, _, Some(kept))
            if x.width != Width::Bit
                && kept.wrapping_add(1).is_power_of_two()
                && x.range.1 <= kept =>
        {
            x.clone()
        }
        (And | Or, [y], _) if x.width == Width::Bit => return logic(program, operation, x, y),
        (Or | Xor | Add, _, Some(0)) => x.clone(),
        (Or | Xor | Add, [y], _) if x.number() == Some(0) => y.clone(),
        (Xor | Equal, [y], _) if x.width == Width::Bit => {
            let (number, other) = constant.map(|it| (it, x)).or(x.number().zip(Some(y)))?;
            if (number == 1) == (operation == Equal) {
                other.clone()
            } else {
                other.clone().negated()
            }
        }
        (Carry, [_, carry], Some(number)) if carry.number() == Some(0) => {
            Expr::logic(Less, Expr::constant(x.width, mask - number), x.clone())
        }
        (Less, _, Some(1)) => compare(Equal, x, 0),
        (Less, _, Some(number)) if number == mask => compare(Equal, x, mask).negated(),
        (Less, [y], _) if x.number() == Some(0) => compare(Equal, y, 0).negated(),
        (Less, [y], _) if x.number() == Some(mask - 1) => compare(Equal, y, mask),
        (Less, [y], _) if x.number() == Some(mask) && is_pure(program, y) => {
            Expr::constant(Width::Bit, 0)
        }
        (WithBit(bit), [y], _)
            if x.range.1 >> bit == 0 || bit == 0 && matches!(x.operation(), Some(ShiftLeft(_))) =>
        {
            let at = |operation, of: Expr| Expr::compute(operation, x.width, vec![of]);
            let top = x.width.bits() as u8 - 1;
            let moved = match (y.operation(), y.operands.first().filter(|it| it.width == x.width)) {
                (Some(Bit(from)), Some(source)) if (from, bit) == (top, 0) => {
                    at(ShiftRight(top), source.clone())
                }
                (Some(Bit(0)), Some(source)) if bit == top => at(ShiftLeft(top), source.clone()),
                _ if bit == 0 => at(Widen, y.clone()),
                _ => at(ShiftLeft(bit), at(Widen, y.clone())),
            };
            if x.number() == Some(0) {
                moved
            } else {
                Expr::compute(Or, x.width, vec![x.clone(), moved])
            }
        }
        (Low, ..) => return narrowed(x),
        (High, ..) => {
            let ShiftLeft(by @ 1..8) = x.operation()? else { return None };
            let byte = x.operands[0].made_by(Widen).filter(|it| it[0].width == Width::Byte)?;
            Expr::compute(ShiftRight(8 - by), Width::Byte, byte.to_vec())
        }
        _ => return None,
    })
}

/// A word that never exceeds a byte, computed in bytes.
pub fn narrowed(word: &Expr) -> Option<Expr> {
    if word.range.1 > 0xFF {
        return None;
    }
    if let Some(number) = word.number() {
        return Some(Expr::constant(Width::Byte, number));
    }
    match word.operation()? {
        Widen if word.operands[0].width == Width::Byte => Some(word.operands[0].clone()),
        ShiftLeft(8..) | ShiftRight(8..) => None,
        Add | Multiply | ShiftLeft(_) | ShiftRight(_) | And | Or | Xor | Divide | Remainder => {
            let operands: Vec<Expr> = word.operands.iter().map(narrowed).collect::<Option<_>>()?;
            Some(Expr { width: Width::Byte, operands, ..word.clone() })
        }
        _ => None,
    }
}

fn logic(program: &Program, operation: Operation, x: &Expr, y: &Expr) -> Option<Expr> {
    let neutral = Some(u16::from(operation == And));
    if x.number() == neutral || y.number() == neutral {
        return Some(if x.number() == neutral { y } else { x }.clone());
    }
    if x.number().is_some() || y.number().is_some() && is_pure(program, x) {
        return Some(Expr::constant(Width::Bit, (operation == Or).into()));
    }
    // Of two bounds on one side, one decides.
    if let Some((one, other)) =
        edge(x).zip(edge(y)).filter(|(one, other)| (one.0, one.1) == (other.0, other.1))
    {
        let is_stricter = (one.2 > other.2) == one.1;
        return Some(if is_stricter == (operation == And) { x } else { y }.clone());
    }
    // A value that has a bit set, is above another or equals a number is not zero.
    let [zero, more] = [x, y].map(|it| it.clone().negated());
    let (zero, more) = if operation == And { (&zero, y) } else { (x, &more) };
    let nonzero = match more.operation() {
        Some(Bit(_) | Less) => more.operands.last(),
        _ => more.made_with(Equal).filter(|it| it.1 != 0).map(|it| it.0),
    };
    if let Some(((value, 0), nonzero)) = zero.made_with(Equal).zip(nonzero)
        && nonzero.is_like(value)
        && is_pure(program, more)
    {
        return Some(y.clone());
    }
    // `a && (b && c)` needs no parentheses the other way round.
    if let Some([second, third]) = y.made_by(operation) {
        let first = Expr::logic(operation, x.clone(), second.clone());
        return Some(Expr::logic(
            operation,
            logic(program, operation, x, second).unwrap_or(first),
            third.clone(),
        ));
    }
    (x.is_like(y) && is_pure(program, x)).then(|| x.clone())
}

fn choice(program: &Program, test: &Expr, yes: &Expr, no: &Expr) -> Option<Expr> {
    if let Some(holds) = test.number() {
        return Some(if holds != 0 { yes } else { no }.clone());
    }
    if yes.width == Width::Bit {
        let (test, other) = (test.clone(), if yes.number().is_some() { no } else { yes }.clone());
        return Some(match (yes.number(), no.number()) {
            (Some(1), _) => Expr::logic(Or, test, other),
            (Some(_), _) => Expr::logic(And, test.negated(), other),
            (_, Some(0)) => Expr::logic(And, test, other),
            (_, Some(_)) => Expr::logic(Or, test.negated(), other),
            _ => return None,
        });
    }
    if yes.is_like(no) && yes.operands.is_empty() && is_pure(program, test) {
        return Some(Expr { range: (0, yes.width.mask()), ..yes.clone() });
    }
    if let Some([opposite]) = test.made_by(Not).filter(|it| it[0].operation() == Some(Less)) {
        return choice(program, opposite, no, yes);
    }
    if (yes.number(), no.number()) == (Some(1), Some(0))
        || (yes.number(), no.number()) == (Some(0), Some(1))
    {
        let bit = if no.number() == Some(0) { test.clone() } else { test.clone().negated() };
        return Some(Expr::compute(Widen, yes.width, vec![bit]));
    }
    if !is_pure(program, test) {
        return None;
    }
    let is_difference = |it: &Expr, x: &Expr, y: &Expr| {
        let subtracts = it.form == Form::Difference || it.operation() == Some(Subtract);
        let opposite = y.number().map(|number| number.wrapping_neg() & y.width.mask());
        subtracts && it.operands[0].is_like(x) && it.operands[1].is_like(y)
            || it.made_with(Add).is_some_and(|it| it.0.is_like(x) && Some(it.1) == opposite)
    };
    let is_negated = |it: &Expr, x: &Expr, y: &Expr| {
        it.made_by(Subtract)
            .is_some_and(|it| it[0].number() == Some(0) && is_difference(&it[1], x, y))
    };
    match (test.operation()?, &test.operands[..]) {
        (Less, [x, y]) if yes.is_like(x) && no.is_like(y) => {
            return Some(method("min", if x.number().is_some() { [y, x] } else { [x, y] }));
        }
        (Less, [x, y]) if yes.is_like(y) && no.is_like(x) => {
            return Some(method("max", if x.number().is_some() { [y, x] } else { [x, y] }));
        }
        (Less, [x, y]) if is_difference(no, x, y) && yes.number() == Some(0) => {
            return Some(method("saturating_sub", [x, y]));
        }
        (Less, [x, y])
            if is_difference(no, x, y) && (is_difference(yes, y, x) || is_negated(yes, x, y)) =>
        {
            return Some(method("abs_diff", if x.number().is_some() { [y, x] } else { [x, y] }));
        }
        (Carry, [x, y, carry])
            if carry.number() == Some(0) && yes.number() == Some(x.width.mask()) =>
        {
            let is_sum = no.made_by(Add).is_some_and(|it| it[0].is_like(x) && it[1].is_like(y));
            return is_sum.then(|| method("saturating_add", [x, y]));
        }
        _ => {}
    }
    limit(test, yes, no)
}

/// A choice by a comparison with a constant that is a limit: the forms differ by one, so it tries
/// each at the values where they could differ.
fn limit(test: &Expr, yes: &Expr, no: &Expr) -> Option<Expr> {
    let compared = test.made_by(Not).map_or(test, |it| &it[0]);
    let [x, y] = compared.made_by(Less).or(compared.made_by(Equal))? else { return None };
    let (value, edge) = if let Some(edge) = x.number() { (y, edge) } else { (x, y.number()?) };
    let (constant, other) =
        if let Some(constant) = yes.number() { (constant, no) } else { (no.number()?, yes) };
    let (mask, step) = (
        value.width.mask(),
        other.made_with(Add).filter(|it| it.0.is_like(value)).map_or(0, |it| it.1),
    );
    if step == 0 && !other.is_like(value) {
        return None;
    }
    let chosen = |number: u16| {
        let operands = [x.number().unwrap_or(number), y.number().unwrap_or(number), 0];
        let holds = compared.operation().is_some_and(|it| it.apply(value.width, operands) != 0)
            == std::ptr::eq(compared, test);
        if holds == yes.number().is_some() { constant } else { number.wrapping_add(step) & mask }
    };
    let down = step.wrapping_neg() & mask;
    type Form<'a> = (&'static str, u16, &'a dyn Fn(u16) -> u16);
    let forms: [Form; 4] = [
        ("min", constant, &|it| it.min(constant)),
        ("max", constant, &|it| it.max(constant)),
        ("saturating_sub", down, &|it| it.saturating_sub(down)),
        ("saturating_add", step, &|it| it.saturating_add(step).min(mask)),
    ];
    let near = |at: u16| {
        [at.wrapping_sub(2), at.wrapping_sub(1), at, at.wrapping_add(1), at.wrapping_add(2)]
            .map(|it| it & mask)
    };
    let (name, operand, _) = forms.into_iter().find(|form| {
        [0, edge, constant, down].into_iter().flat_map(near).all(|it| form.2(it) == chosen(it))
    })?;
    (operand != 0 && operand != mask)
        .then(|| method(name, [value, &Expr::constant(value.width, operand)]))
}
