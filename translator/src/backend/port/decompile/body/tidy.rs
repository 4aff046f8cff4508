//! Merges branches that do the same, and arranges the rest as guards, `else if`, `match` and `while`.

use super::jumps::{ends_behind, ends_within, test_first};
use crate::backend::port::decompile::fold::{is_pure, passes_expr};
use crate::backend::port::decompile::program::Program;
use crate::backend::port::decompile::shape::is_negative;
use crate::backend::port::decompile::tree::Statement::{self, If};
use crate::backend::port::decompile::tree::{
    Body, Expr, Form, Head, all, diverges, each_body, exprs, height, lines, replace,
};
use crate::ir::Operation::{And, Equal, Less, Not, Or};
use crate::ir::Width;
use crate::ir::ssa::Kind;

/// An arm with more lines than this is better not indented.
const LONG_ARM: usize = 8;

pub fn merge(program: &Program, body: &mut Body) {
    each_body(body, &mut |body| {
        for at in (0..body.len()).rev() {
            while at < body.len() && merge_at(program, body, at) {}
        }
    });
}

fn merge_at(program: &Program, body: &mut Body, at: usize) -> bool {
    if let Statement::Match(..) = body[at] {
        return merge_arms(program, body, at);
    }
    let (If(test, yes, no), rest) = (&body[at], &body[at + 1..]) else { return false };
    let (test, opposite) = (|| test.clone(), || test.clone().negated());
    let (both, either) =
        (|x, y: &Expr| Expr::logic(And, x, y.clone()), |x, y: &Expr| Expr::logic(Or, x, y.clone()));
    let (taken, new) = match (&yes[..], &no[..], rest) {
        _ if test().number().is_some() => {
            (1, if test().number() == Some(0) { no } else { yes }.clone())
        }
        ([], [], _) => (1, effects_of(program, test())),
        ([], _, _) => (1, vec![If(opposite(), no.clone(), Vec::new())]),
        ([yes @ .., one], [no @ .., other], _) if one.united(other).is_some() => {
            let branch = If(test(), yes.to_vec(), no.to_vec());
            (1, [branch].into_iter().chain(one.united(other)).collect())
        }
        ([one, yes @ ..], [other, no @ ..], _)
            if one.united(other).is_some() && can_precede(program, one, &test()) =>
        {
            let branch = If(test(), yes.to_vec(), no.to_vec());
            (1, one.united(other).into_iter().chain([branch]).collect())
        }
        ([If(inner, x, y)], _, _) if y == no => {
            (1, vec![If(both(test(), inner), x.clone(), no.clone())])
        }
        ([If(inner, x, y)], _, _) if x == no => {
            (1, vec![If(both(test(), &inner.clone().negated()), y.clone(), no.clone())])
        }
        (_, [If(inner, x, y)], _) if x == yes => {
            (1, vec![If(either(test(), inner), yes.clone(), y.clone())])
        }
        (_, [If(inner, x, y)], _) if y == yes => {
            (1, vec![If(either(test(), &inner.clone().negated()), yes.clone(), x.clone())])
        }
        (_, [], [If(next, x, y), ..]) if diverges(yes) && x == yes => {
            (2, vec![If(either(test(), next), yes.clone(), y.clone())])
        }
        ([one], [other], _) => match choose(program, &test(), one, other) {
            Some(chosen) => (1, vec![chosen]),
            None => return false,
        },
        ([one @ Statement::Return(_)], [], [other @ Statement::Return(_), ..]) => {
            match choose(program, &test(), one, other) {
                Some(chosen) => (2, vec![chosen]),
                None => return false,
            }
        }
        _ => return false,
    };
    body.splice(at..at + taken, new);
    true
}

/// Whether a statement only sets a variable, which it can as well do before a test.
fn can_precede(program: &Program, statement: &Statement, test: &Expr) -> bool {
    statement.setting().is_some_and(|(local, value)| {
        value.form != Form::Unwrap
            && is_pure(program, value)
            && passes_expr(program, value, test)
            && test.locals().all(|it| it != local)
    })
}

/// Statements with the effects of a condition whose value does not matter.
fn effects_of(program: &Program, mut test: Expr) -> Body {
    if is_pure(program, &test) {
        Vec::new()
    } else if matches!(test.operation(), Some(And | Or)) && test.is_lazy() {
        let (second, first) = (test.operands.remove(1), test.operands.remove(0));
        let goes_on = if test.operation() == Some(And) { first } else { first.negated() };
        vec![If(goes_on, effects_of(program, second), Vec::new())]
    } else if (test.operation().is_some() || test.form == Form::IsSome) && !test.is_lazy() {
        test.operands.into_iter().flat_map(|it| effects_of(program, it)).collect()
    } else {
        vec![Statement::run(test)]
    }
}

fn merge_arms(program: &Program, body: &mut Body, at: usize) -> bool {
    let Statement::Match(index, arms) = &mut body[at] else { return false };
    let twins = (1..arms.len())
        .find_map(|it| Some((arms[..it].iter().position(|arm| arm.1 == arms[it].1)?, it)));
    if let Some((first, second)) = twins {
        // The last arm takes all other cases without naming them.
        match arms[second].0.is_empty() {
            true => _ = arms.remove(first),
            false => {
                let cases = arms.remove(second).0;
                arms[first].0.extend(cases);
                arms[first].0.sort();
            }
        }
        return true;
    }
    let binds = all(&arms[arms.len() - 1].1).iter().any(|it| {
        it.expr()
            .is_some_and(|it| matches!(it.form, Form::Unknown { .. }) && it.operands.is_empty())
    });
    let new = match &arms[..] {
        [(_, only)] if !binds => [effects_of(program, index.clone()), only.clone()].concat(),
        [(cases, yes), (_, no)] if cases.len() == 1 && !binds => {
            vec![If(
                Expr::logic(Equal, index.clone(), Expr::constant(index.width, cases[0])),
                yes.clone(),
                no.clone(),
            )]
        }
        _ => {
            let going_on: Vec<&Body> =
                arms.iter().map(|arm| &arm.1).filter(|it| !diverges(it)).collect();
            let last = going_on.first().and_then(|it| it.last()).cloned();
            let Some(last) = last.filter(|last| {
                going_on.len() > 1 && going_on.iter().all(|it| it.last() == Some(last))
            }) else {
                return false;
            };
            arms.iter_mut().filter(|arm| !diverges(&arm.1)).for_each(|arm| _ = arm.1.pop());
            body.insert(at + 1, last);
            return true;
        }
    };
    body.splice(at..=at, new);
    true
}

/// One statement for two that differ in one value.
fn choose(program: &Program, test: &Expr, one: &Statement, other: &Statement) -> Option<Statement> {
    let (x, y) = (one.expr()?, other.expr()?);
    let is_plain =
        |it: &Expr| !matches!(it.form, Form::Tuple | Form::Optional | Form::Unwrap | Form::Call(_));
    let select = |x: &Expr, y: &Expr| {
        let chosen = Expr::select(test.clone(), x.clone(), y.clone());
        let is_logic = x.width == Width::Bit && x.number().or(y.number()).is_some();
        (x.width == y.width && (is_logic || !chosen.is_spread() && is_plain(x) && is_plain(y)))
            .then_some(chosen)
    };
    let is_whole = match (one, other) {
        (Statement::Return(_), Statement::Return(_)) => true,
        (Statement::Assign(some, _), Statement::Assign(others, _)) if some == others => {
            some.len() == 1
        }
        _ => return None,
    };
    let mut chosen = one.clone();
    *chosen.expr_mut()? = if is_whole && (is_plain(x) || is_plain(y) || x.width == Width::Bit) {
        select(x, y)?
    } else {
        let takes_value = matches!(
            x.form,
            Form::Call(_) | Form::Basic(Kind::Store | Kind::Output | Kind::WriteSpecial(_))
        );
        if !takes_value || x.form != y.form || !is_pure(program, test) {
            return None;
        }
        let differing: Vec<usize> =
            (0..x.operands.len()).filter(|&at| x.operands[at] != y.operands[at]).collect();
        let [at] = differing[..] else { return None };
        let is_value = matches!(x.form, Form::Call(_)) || at + 1 == x.operands.len();
        let mut merged = x.clone();
        merged.operands[at] = select(&x.operands[at], &y.operands[at])
            .filter(|it| is_value && is_pure(program, it))?;
        merged
    };
    Some(chosen).filter(|it| !it.expr().is_some_and(Expr::is_spread))
}

fn is_chain(body: &[Statement]) -> bool {
    matches!(body, [If(..)])
}

fn is_nested(body: &[Statement]) -> bool {
    body.iter().any(|it| !it.bodies().is_empty())
}

/// Makes what follows a guard its `else`, so that all branches have one form to be merged in.
pub fn nest_guards(body: &mut Body) {
    each_body(body, &mut |body| {
        for at in (0..body.len()).rev() {
            if matches!(&body[at], If(_, yes, no) if no.is_empty() && diverges(yes)) {
                let rest = body.split_off(at + 1);
                *body[at].bodies_mut().swap_remove(1) = rest;
            }
        }
    });
}

/// `ends` are the jumps that do the same as reaching the end of `body`.
pub fn arrange(program: &Program, body: &mut Body, ends: &[Statement], is_else: bool) {
    let mut at = 0;
    while at < body.len() {
        let behind = ends_behind(body, at, ends);
        if let Statement::Loop(label, head, inside) = &mut body[at] {
            test_first(*label, head, inside);
        }
        if let [Statement::Loop(label, Head::Always, inside), leave @ Statement::Return(Some(_))] =
            &mut body[at..]
            && all(inside).into_iter().filter(|it| **it == Statement::Break(*label)).count() == 1
        {
            replace(inside, &Statement::Break(*label), std::slice::from_ref(leave));
            body.pop();
        }
        if let Some(found) = as_match(program, &body[at]) {
            body[at] = found;
        }
        let is_last = at + 1 == body.len();
        if let ([If(test, yes, no)], true) = (&mut body[..], is_else) {
            arrange_else_if(test, yes, no);
        } else if let If(test, yes, no) = &mut body[at] {
            let guard = behind.iter().find(|it| is_last && !matches!(it, Statement::Break(_)));
            let unindented = arrange_if(test, yes, no, guard);
            body.splice(at + 1..at + 1, unindented);
        }
        let within = ends_within(&body[at], ends_behind(body, at, ends));
        let is_if = matches!(body[at], If(..));
        for (arm, inside) in body[at].bodies_mut().into_iter().enumerate() {
            arrange(program, inside, &within, is_if && arm == 1);
        }
        at += 1;
    }
}

/// Whether an `if` with two arms reads better the other way round.
fn is_backwards(test: &Expr, yes: &Body, no: &Body) -> bool {
    let is_denial = is_negative(test) && test.operands[0].operation().is_none_or(|it| it == Equal);
    match (is_chain(yes), is_chain(no)) {
        _ if no.is_empty() => false,
        // The chain goes on with the arm that tests the same value.
        (true, true) => {
            let goes_on = |arm: &Body| {
                let subjects = subject(test).zip(arm[0].expr().and_then(subject));
                subjects.is_some_and(|(one, other)| one.is_like(other))
            };
            goes_on(yes) && !goes_on(no)
        }
        (yes, no) => yes || !no && is_denial,
    }
}

/// The value that a condition compares with a constant.
fn subject(test: &Expr) -> Option<&Expr> {
    let test = test.made_by(Not).map_or(test, |it| &it[0]);
    let [x, y] = test.made_by(Equal).or(test.made_by(Less))? else { return None };
    if x.number().is_some() { Some(y) } else { y.number().map(|_| x) }
}

/// An `if` that is all of an `else` stays a link of its chain: a guard there would nest deeper.
fn arrange_else_if(test: &mut Expr, yes: &mut Body, no: &mut Body) {
    // A short way out comes first, as it would in a guard.
    let leaves = |arm: &Body, other: &Body| diverges(arm) && lines(arm) == 1 && lines(other) > 1;
    // So does the one case that a long arm is the opposite of.
    let is_case = test.made_by(Not).is_some_and(|it| it[0].operation() == Some(Equal))
        && (1..lines(yes) / 2).contains(&lines(no));
    if !leaves(yes, no) && (leaves(no, yes) || is_case || is_backwards(test, yes, no)) {
        *test = test.clone().negated();
        std::mem::swap(yes, no);
    }
}

/// Gives the statements that are to follow the `if`. `guard` is a jump that leads behind it.
fn arrange_if(test: &mut Expr, yes: &mut Body, no: &mut Body, guard: Option<&Statement>) -> Body {
    let (short, long) = (lines(yes).min(lines(no)), lines(yes).max(lines(no)));
    let longer = if lines(yes) > lines(no) { &*yes } else { &*no };
    let is_else_if =
        short > 0 && is_chain(longer) && lines(longer[0].bodies()[0]).max(short) * 4 >= long;
    let is_guard = guard.is_some()
        && !is_else_if
        && long > LONG_ARM + short
        && is_nested(longer)
        && (short > 0 || height(longer) > 1);
    let turns = match (diverges(yes), diverges(no)) {
        (true, true) => {
            // The guard is the lesser case: `None` before `Some`, a constant before a sum.
            let weight = |arm: &Body| (lines(arm), exprs(arm).count());
            weight(no) < weight(yes) || weight(no) == weight(yes) && is_negative(test)
        }
        (false, false) if is_guard => lines(no) < lines(yes),
        (false, false) => is_backwards(test, yes, no),
        (_, second) => second,
    };
    if turns {
        *test = test.clone().negated();
        std::mem::swap(yes, no);
    }
    if is_guard && !diverges(yes) {
        yes.extend(guard.cloned());
    }
    if diverges(yes) { std::mem::take(no) } else { Vec::new() }
}

/// The numbers with which a condition compares one value, and that value.
fn cases(test: &Expr) -> Option<(&Expr, Vec<u16>)> {
    if let Some([x, y]) = test.made_by(Or) {
        let ((value, some), (other, more)) = (cases(x)?, cases(y)?);
        return value.is_like(other).then(|| (value, [some, more].concat()));
    }
    test.made_with(Equal).map(|(value, number)| (value, vec![number]))
}

/// A `match` for a chain of three or more tests of one variable or byte of memory.
fn as_match(program: &Program, statement: &Statement) -> Option<Statement> {
    let (mut arms, mut subject): (Vec<(Vec<u16>, Body)>, Option<Expr>) = (Vec::new(), None);
    let mut rest = std::slice::from_ref(statement);
    while let [If(test, yes, no)] = rest {
        let opposite = test.clone().negated();
        let found =
            cases(test).map(|it| (it, yes, no)).or_else(|| Some((cases(&opposite)?, no, yes)));
        let Some(((value, numbers), own, others)) = found else { break };
        let is_new = numbers.iter().all(|number| arms.iter().all(|arm| !arm.0.contains(number)));
        let is_steady = value.local().is_some()
            || value.form == Form::Basic(Kind::Load) && is_pure(program, value);
        if !is_steady || !is_new || !subject.get_or_insert_with(|| value.clone()).is_like(value) {
            break;
        }
        arms.push((numbers, own.clone()));
        rest = others;
    }
    let is_new = |arm: &(Vec<u16>, Body)| {
        arm.0.iter().all(|number| arms.iter().all(|it| !it.0.contains(number)))
    };
    match rest {
        [Statement::Match(value, more)]
            if subject.as_ref().is_some_and(|it| it.is_like(value)) && more.iter().all(is_new) =>
        {
            arms.extend_from_slice(more)
        }
        _ => arms.push((Vec::new(), rest.to_vec())),
    }
    arms.sort_by_key(|arm| (arm.0.is_empty(), arm.0.iter().min().copied()));
    let found = Statement::Match(subject.filter(|_| arms.len() > 3)?, arms);
    (lines(std::slice::from_ref(&found)) <= lines(std::slice::from_ref(statement)) + 4)
        .then_some(found)
}
