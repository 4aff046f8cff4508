//! Does away with labels, deep nesting and great length, by writing a few lines twice or by cutting
//! a part out of the function, in which a jump becomes a `return`.

use std::ops::Range;

use super::jumps::{append, copies_needed, ends_behind, ends_within, is_far, resolve};
use super::live::Live;
use super::{Polisher, Unit};
use crate::backend::port::decompile::shape::{Shape, Tag};
use crate::backend::port::decompile::tree::{
    Body, Callee, Expr, Form, Head, Label, Local, Locals, Statement, all, contains, depths,
    diverges, each_body, height, lines, replace,
};
use crate::ir::Width;

/// How many lines may be added to save a label.
const MOST_COPIED: usize = 6;
/// How many blocks may stand within each other. An arm of a `match` counts as two.
const DEEPEST: usize = 5;
/// How many lines a function may have before its long arms are cut out.
const LONGEST: usize = 90;
/// What is long for the arm of a `match`, and for that of an `if`.
const LONG_ARMS: [usize; 2] = [6, 24];
/// A routine is cut into no more parts than this.
const MOST_PARTS: usize = 60;

/// A list of statements, with what is live between them.
struct Site<'a> {
    body: &'a mut Body,
    sets: Vec<Locals>,
    live: &'a mut Live,
    /// The jumps that do the same as reaching its end.
    ends: &'a [Statement],
    depth: usize,
}

impl Site<'_> {
    fn ends_function(&self) -> bool {
        self.ends.contains(&Statement::Return(None))
    }
}

/// Visits lists of statements, outer ones first, until `visit` has changed one.
fn find(
    body: &mut Body,
    after: &Locals,
    live: &mut Live,
    (ends, depth): (&[Statement], usize),
    visit: &mut impl FnMut(&mut Site) -> bool,
) -> bool {
    let mut site = Site { sets: live.between(body, after), body, live, ends, depth };
    if visit(&mut site) {
        return true;
    }
    let sets = site.sets;
    (0..body.len()).any(|at| {
        let (after, depths) = (live.enter(&body[at], &sets[at + 1]), depths(&body[at]));
        let ends = ends_within(&body[at], ends_behind(body, at, ends));
        let mut bodies = body[at].bodies_mut().into_iter().zip(depths);
        bodies.any(|(inside, more)| find(inside, &after, live, (&ends, depth + more), visit))
    })
}

/// The statements by which control leaves a list, each once.
fn escapes(body: &[Statement]) -> Vec<Statement> {
    let inside = all(body);
    let is_own = |label: &Label| {
        inside.iter().any(
            |it| matches!(it, Statement::Loop(own, ..) | Statement::Block(own, _) if own == label),
        )
    };
    let mut found: Vec<Statement> = Vec::new();
    for &statement in &inside {
        let leaves = match statement {
            Statement::Break(label) | Statement::Continue(label) => !is_own(label),
            other => matches!(other, Statement::Return(_)),
        };
        found.extend((leaves && !found.contains(statement)).then(|| statement.clone()));
    }
    found
}

impl Polisher<'_> {
    /// Tells whether it found one to remove.
    pub(super) fn remove_a_label(&mut self, unit: usize, body: &mut Body) -> bool {
        let start = (self.units[unit].ends(), 0);
        let mut each = |body: &mut Body, step: fn(&mut Self, usize, &mut Site, usize) -> bool| {
            find(body, &Locals::new(), &mut Live::default(), start, &mut |site| {
                (0..site.body.len()).any(|at| step(self, unit, site, at))
            })
        };
        each(body, |_, _, site, at| copy_instead(site, at)) || each(body, Self::cut_instead)
    }

    fn cut_instead(&mut self, unit: usize, site: &mut Site, at: usize) -> bool {
        let (own, end) = (&site.body[at..=at], site.body.len());
        if site.ends.iter().any(|jump| matches!(jump, Statement::Continue(_)) && is_far(own, jump))
        {
            return self.cut(site, at..end, 1) || self.cut(site, at..at + 1, 3);
        }
        match &own[0] {
            Statement::Block(..) => {
                self.cut(site, at..at + 1, 1)
                    || self.cut_follower(unit, site, at)
                    || self.cut(site, at..at + 1, 3)
            }
            Statement::Loop(label, _, inside) if is_far(inside, &Statement::Break(*label)) => {
                self.cut(site, at..at + 1, 3)
            }
            _ => false,
        }
    }

    /// Makes a part of what follows a block and ends the function. Each jump there becomes a call.
    fn cut_follower(&mut self, unit: usize, site: &mut Site, at: usize) -> bool {
        let Statement::Block(label, _) = site.body[at] else { return false };
        if !self.cut_ending(unit, site, at + 1) {
            return false;
        }
        let call = site.body[at + 1..].to_vec();
        site.body[at]
            .bodies_mut()
            .into_iter()
            .for_each(|inside| replace(inside, &Statement::Break(label), &call));
        true
    }

    /// Makes a part of the statements from `first` on, if they only end by ending the function.
    fn cut_ending(&mut self, unit: usize, site: &mut Site, first: usize) -> bool {
        let rest = &site.body[first..];
        let only_returns = escapes(rest).iter().all(|it| matches!(it, Statement::Return(_)));
        let is_typed = site.sets[first].iter().all(|it| self.variables.0[it.0].is_some());
        if !is_typed
            || !only_returns
            || !diverges(rest) && !site.ends_function()
            || self.units.len() > MOST_PARTS
        {
            return false;
        }
        let Unit { shape, is_void, .. } = &self.units[unit];
        let (shape, is_void, parameters) =
            (shape.clone(), *is_void, Vec::from_iter(site.sets[first].iter().copied()));
        if escapes(rest).is_empty() && diverges(rest) {
            return self.cut(site, first..site.body.len(), 0);
        }
        let call = self.call(&parameters, rest);
        let leave = match is_void {
            true => vec![Statement::run(call), Statement::Return(None)],
            false => vec![Statement::Return(Some(call))],
        };
        let body = site.body.splice(first.., leave).collect();
        self.units.push(Unit { parameters, body, shape, is_void });
        true
    }

    /// A call of the part that is about to be added.
    fn call(&self, parameters: &[Local], body: &[Statement]) -> Expr {
        let arguments = parameters.iter().map(|&it| self.variables.read(it)).collect();
        let mut addresses = all(body).into_iter().filter_map(Statement::expr).map(|it| it.address);
        let address = addresses.find(|&it| it != 0).unwrap_or(0);
        Expr {
            address,
            ..Expr::new(Form::Call(Callee::Part(self.units.len())), Width::Word, arguments)
        }
    }

    /// Makes a part of some statements, unless they have more than `most` ways out.
    fn cut(&mut self, site: &mut Site, range: Range<usize>, most: usize) -> bool {
        if site.depth == 0 && lines(site.body) <= lines(&site.body[range.clone()]) + 1 {
            return false;
        }
        let mut body = site.body[range.clone()].to_vec();
        // A jump to the point behind the statements is no way out of its own.
        let (behind, end) = (
            ends_behind(site.body, range.end - 1, site.ends),
            Label(usize::MAX - self.units.len()),
        );
        if !diverges(&body) || behind.iter().any(|jump| contains(&body, jump)) {
            behind.iter().for_each(|jump| replace(&mut body, jump, &[Statement::Break(end)]));
            body = vec![Statement::Block(end, body)];
        }
        // Each way is a jump, or else the end of the statements.
        let mut ways: Vec<Option<Statement>> = Vec::from_iter((!diverges(&body)).then_some(None));
        ways.extend(escapes(&body).into_iter().map(Some));
        let inside = all(&body);
        let set: Locals = inside.iter().flat_map(|it| it.targets()).collect();
        let results = |way: &Option<Statement>| {
            let live = way
                .as_ref()
                .map_or(site.sets[range.end].clone(), |it| site.live.before(it, Locals::new()));
            Vec::from_iter(live.intersection(&set).copied())
        };
        let results: Vec<Vec<Local>> = ways.iter().map(results).collect();
        let is_needed =
            |local: &&Local| set.contains(local) || body.iter().any(|it| it.mentions(**local));
        let parameters: Vec<Local> =
            site.sets[range.start].iter().filter(is_needed).copied().collect();
        let is_typed = parameters
            .iter()
            .chain(results.iter().flatten())
            .all(|it| self.variables.0[it.0].is_some());
        let has_effect = |it: &Statement| {
            it.expr()
                .is_some_and(|it| !crate::backend::port::decompile::fold::is_pure(self.program, it))
        };
        if ways.len() > most
            || !is_typed
            || self.units.len() > MOST_PARTS
            || ways.iter().flatten().any(has_effect) && ways.len() > 2
        {
            return false;
        }
        let shape = Shape::new(&results, |local: Local| self.variables.read(local).width);
        let leave = |way: usize| {
            shape.leave(way, |local| {
                results[way].contains(&local).then(|| self.variables.read(local))
            })
        };
        let call = self.call(&parameters, &body);
        each_body(&mut body, &mut |body| {
            for statement in body {
                if let Some(way) = ways.iter().position(|it| it.as_ref() == Some(statement)) {
                    *statement = leave(way);
                }
            }
        });
        if ways.first() == Some(&None) {
            replace(&mut body, &Statement::Break(end), &[leave(0)]);
            body.push(leave(0));
        }
        let targets = shape.results.iter().map(|it| Some(it.0)).collect();
        let (mut statements, arms) = shape.call(call, targets, ways.len(), self.variables);
        let mut arms = arms
            .into_iter()
            .map(|(way, first)| [first, Vec::from_iter(ways[way].clone())].concat());
        match statements.last_mut().filter(|_| shape.tag != Tag::Absent) {
            Some(choice) => {
                choice.bodies_mut().into_iter().zip(arms).for_each(|(arm, own)| *arm = own)
            }
            None => statements.extend(arms.next().unwrap_or_default()),
        }
        site.body.splice(range, statements);
        self.units.push(Unit { parameters, body, is_void: shape.is_unit(), shape: Some(shape) });
        true
    }

    /// Where most arms of a `match` return, gives the statements behind it to the few that do not.
    pub(super) fn spread_follower(&mut self, unit: usize, body: &mut Body) -> bool {
        let start = (self.units[unit].ends(), 0);
        let has_spread = find(body, &Locals::new(), &mut Live::default(), start, &mut |site| {
            let returns = |arm: &&&Body| arm.last() == Some(&Statement::Return(None));
            let mostly_returns = |it: &Statement| {
                let arms = it.bodies();
                let going_on = arms.iter().filter(|it| !diverges(it)).count();
                arms.iter().filter(returns).count() > going_on.max(3)
            };
            let last = site.body.len().saturating_sub(1);
            let Some(at) = site.body[..last].iter().position(mostly_returns) else { return false };
            let is_short = lines(&site.body[at + 1..]) == 1;
            if !site.ends_function() || !is_short && !self.cut_ending(unit, site, at + 1) {
                return false;
            }
            let follower = site.body.split_off(at + 1);
            let going_on = site.body[at].bodies_mut().into_iter().filter(|it| !diverges(it));
            going_on.for_each(|arm| arm.extend_from_slice(&follower));
            true
        });
        resolve(body, start.0);
        has_spread
    }

    /// Cuts the long arms out of a long function, and tells whether there were any.
    pub(super) fn reduce_length(&mut self, unit: usize, body: &mut Body) -> bool {
        let (start, parts) = ((self.units[unit].ends(), 0), self.units.len());
        let mut cut_arms = |body: &mut Body, of_match: bool| {
            let (whole, known) = (lines(body), self.units.len());
            find(body, &Locals::new(), &mut Live::default(), start, &mut |site| {
                (0..site.body.len()).any(|at| {
                    let is_wanted = match site.body[at] {
                        Statement::Match(..) => of_match && lines(&site.body[at..=at]) > whole / 3,
                        Statement::If(..) => !of_match,
                        _ => false,
                    };
                    let long = LONG_ARMS[usize::from(!of_match)]..whole * 2 / 3;
                    if is_wanted {
                        self.cut_arms(site, at, long);
                    }
                    self.units.len() > known
                })
            })
        };
        while lines(body) > LONGEST && (cut_arms(body, true) || cut_arms(body, false)) {}
        self.units.len() > parts
    }

    /// Makes a part of each arm of a statement that has so many lines, and one way out.
    fn cut_arms(&mut self, site: &mut Site, at: usize, long: Range<usize>) {
        let after = site.live.enter(&site.body[at], &site.sets[at + 1]);
        let ends = ends_within(&site.body[at], ends_behind(site.body, at, site.ends));
        let is_if = matches!(site.body[at], Statement::If(..));
        for (number, body) in site.body[at].bodies_mut().into_iter().enumerate() {
            let is_else_if = is_if && number == 1 && matches!(body[..], [Statement::If(..)]);
            if long.contains(&lines(body)) && !is_else_if {
                let (sets, all) = (site.live.between(body, &after), 0..body.len());
                let depth = site.depth + 1;
                self.cut(&mut Site { body, sets, live: site.live, ends: &ends, depth }, all, 1);
            }
        }
    }

    /// Cuts out one deeply nested list of statements, and tells whether there was one.
    pub(super) fn reduce_depth(&mut self, unit: usize, body: &mut Body) -> bool {
        let start = (self.units[unit].ends(), 0);
        height(body) > DEEPEST
            && [(1, 2), (3, 2), (3, 1)].into_iter().any(|(most, least_depth)| {
                find(body, &Locals::new(), &mut Live::default(), start, &mut |site| {
                    let own = height(site.body);
                    let is_due =
                        site.depth >= least_depth && own >= 2 && site.depth + own > DEEPEST;
                    is_due
                        && (self.cut(site, 0..site.body.len(), most)
                            || self.cut_ending(unit, site, 0))
                })
            })
    }
}

/// Saves the label of the block at `at` by copying what follows it, or what its jumps pass over.
fn copy_instead(site: &mut Site, at: usize) -> bool {
    let (own, rest) = (&site.body[at], &site.body[at + 1..]);
    let (Statement::Block(label, inside) | Statement::Loop(label, Head::Always, inside)) = own
    else {
        return false;
    };
    let (jump, is_block) = (Statement::Break(*label), matches!(own, Statement::Block(..)));
    if !is_block && !is_far(inside, &jump) {
        return false;
    }
    let jumps = all(inside).into_iter().filter(|it| **it == jump).count();
    let mut follower = rest.to_vec();
    follower.extend(
        site.ends
            .iter()
            .find(|it| {
                !diverges(rest)
                    && !matches!(it, Statement::Break(_))
                    && is_block
                    && !is_far(inside, &jump)
            })
            .cloned(),
    );
    follower
        .extend((site.ends_function() && !diverges(&follower)).then_some(Statement::Return(None)));
    // A call of a part would take a line too, and its `return` another.
    let is_short = lines(&follower) <= 2;
    let stays_near =
        is_block || escapes(&follower).iter().all(|it| matches!(it, Statement::Return(_)));
    let by_follower = (stays_near && diverges(&follower))
        .then(|| (lines(&follower) - 1) * jumps)
        .filter(|&it| it <= MOST_COPIED || is_short);
    let mut sunk = inside.clone();
    let by_sinking = sink(&mut sunk, &jump).filter(|&it| is_block && it <= MOST_COPIED);
    let inside = site.body[at].bodies_mut().swap_remove(0);
    match (by_follower, by_sinking) {
        (None, None) => return false,
        (Some(cost), other) if other.is_none_or(|it| cost < it) => {
            replace(inside, &jump, &follower)
        }
        _ => {
            replace(&mut sunk, &jump, &[]);
            *inside = sunk;
        }
    }
    true
}

/// Moves statements into the branches before them, until each `jump` is the last on its path.
/// Gives the lines that this adds, unless they are too many.
fn sink(body: &mut Body, jump: &Statement) -> Option<usize> {
    let Some(at) = body.iter().position(|it| contains(std::slice::from_ref(it), jump)) else {
        return Some(0);
    };
    if let Statement::Loop(..) | Statement::Block(..) = body[at] {
        return None;
    }
    let mut rest = body.split_off(at + 1);
    let mut cost = body[at]
        .bodies_mut()
        .into_iter()
        .map(|inside| sink(inside, jump))
        .sum::<Option<usize>>()?;
    if !rest.is_empty() {
        cost +=
            sink(&mut rest, jump)? + lines(&rest) * copies_needed(body, jump)?.saturating_sub(1);
        if cost > MOST_COPIED {
            return None;
        }
        append(body, jump, &rest);
    }
    Some(cost)
}
