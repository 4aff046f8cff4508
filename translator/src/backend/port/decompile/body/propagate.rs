//! Folds a value into the one place that reads it, and removes assignments that nothing reads.

use super::live::Live;
use crate::backend::port::decompile::fold;
use crate::backend::port::decompile::program::Program;
use crate::backend::port::decompile::tree::{Body, Expr, Form, Local, Locals, Statement, all};
use crate::ir::Width;

pub fn propagate(program: &Program, body: &mut Body) {
    within(program, body, &Locals::new(), &mut Live::default());
}

fn within(program: &Program, body: &mut Body, after: &Locals, live: &mut Live) {
    let mut sets = live.between(body, after);
    for at in (0..body.len()).rev() {
        if step(program, body, at, &sets, live) {
            sets.truncate(at);
            sets.extend(live.between(&body[at..], after));
        }
    }
    let sets = live.between(body, after);
    for (statement, after) in body.iter_mut().zip(&sets[1..]) {
        let after = live.enter(statement, after);
        statement.bodies_mut().into_iter().for_each(|inside| within(program, inside, &after, live));
    }
}

/// Puts a variable's constant into the conditions that depend on nothing else, as far as it holds.
/// Tells whether there was one.
fn decide_tests(body: &mut [Statement], local: Local, constant: &Expr) -> bool {
    let mut has_changed = false;
    let is_known =
        |it: &&Expr| it.number().is_some() || it.operation().is_some() || it.local() == Some(local);
    for statement in body {
        if let Statement::If(test, yes, no) = statement {
            test.rewrite(&mut |part| {
                if part.width == Width::Bit && part.all().iter().all(is_known) {
                    part.rewrite(&mut |it| {
                        if it.local().is_some() {
                            (*it, has_changed) = (constant.clone(), true);
                        }
                    });
                }
            });
            has_changed |= decide_tests(yes, local, constant) | decide_tests(no, local, constant);
        }
        if all(std::slice::from_ref(statement)).iter().any(|it| it.targets().contains(&local)) {
            break;
        }
    }
    has_changed
}

/// Does what it can with the statement at `at`, and tells whether that was anything.
fn step(program: &Program, body: &mut Body, at: usize, sets: &[Locals], live: &mut Live) -> bool {
    let Statement::Assign(targets, value) = &mut body[at] else { return false };
    let count = targets.iter().flatten().count();
    targets.iter_mut().for_each(|target| _ = target.take_if(|it| !sets[at + 1].contains(it)));
    if targets.iter().all(Option::is_none) {
        targets.clear();
        let is_dead = fold::is_pure(program, value);
        return is_dead.then(|| body.remove(at)).is_some() || count > 0;
    }
    let (targets, value) = (targets.clone(), value.clone());
    if let Some(Statement::Return(Some(Expr { form: Form::Tuple, operands, .. }))) =
        body.get(at + 1)
        && operands.iter().map(Expr::local).eq(targets.iter().copied())
        && targets.iter().all(Option::is_some)
    {
        body.splice(at..at + 2, [Statement::Return(Some(value))]);
        return true;
    }
    let [Some(local)] = targets[..] else { return false };
    if value.local() == Some(local) {
        body.remove(at);
        return true;
    }
    if value.number().is_some() && decide_tests(&mut body[at + 1..], local, &value) {
        return true;
    }
    let Some(user) = (at + 1..body.len()).find(|&it| body[it].mentions(local)) else {
        // A constant that only what follows the list reads is its last statement, and so its value.
        let rest = &body[at + 1..];
        let mut without = sets[body.len()].clone();
        let can_move = value.number().is_some()
            && without.remove(&local)
            && rest.last().is_some_and(|it| it.setting().is_none())
            && !live.at_start(rest, &without).contains(&local)
            && rest.iter().any(|it| !it.bodies().is_empty());
        if can_move {
            body[at..].rotate_left(1);
        }
        return can_move;
    };
    // A jump on the way may lead to another reader.
    let mut without = sets[user].clone();
    without.remove(&local);
    if live.at_start(&body[at + 1..user], &without).contains(&local) {
        return false;
    }
    if body[user].reads().any(|it| it == local) {
        let is_last = !live.behind_expr(&body[user], sets[user + 1].clone()).contains(&local);
        return is_last && fold::into_use(program, body, at);
    }
    // It can move into the one arm that reads it.
    let (Statement::If(test, ..) | Statement::Match(test, _)) = &body[user] else { return false };
    let arms = body[user].bodies().into_iter().enumerate();
    let readers: Vec<usize> = arms
        .filter(|it| live.at_start(it.1, &sets[user + 1]).contains(&local))
        .map(|it| it.0)
        .collect();
    let [reader] = readers[..] else { return false };
    let arms = body[user].bodies();
    let is_read_there =
        arms[reader].iter().any(|it| it.mentions(local)) && !sets[user + 1].contains(&local);
    // A default that the other arm only replaces is one value of a choice.
    let only_chooses = |statement: &Statement| {
        statement.targets().iter().all(|it| *it == local || !sets[user + 1].contains(it))
    };
    let is_default = value.number().is_some()
        && matches!(&body[user], Statement::If(_, yes, no)
            if no.is_empty() && reader == 1 && all(yes).into_iter().all(only_chooses));
    let can_move = fold::is_pure(program, &value)
        && value.form != Form::Unwrap
        && (is_read_there || is_default)
        && fold::passes_expr(program, &value, test)
        && body[at + 1..user].iter().all(|between| fold::passes(program, &value, between));
    if can_move {
        let moved = body.remove(at);
        body[user - 1].bodies_mut().swap_remove(reader).insert(0, moved);
    }
    can_move
}
