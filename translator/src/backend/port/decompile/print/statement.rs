//! Statements as text.

use std::collections::BTreeSet;

use super::Printer;
use super::expr::is_untyped;
use crate::backend::port::decompile::body::is_set_again;
use crate::backend::port::decompile::fold::is_pure;
use crate::backend::port::decompile::shape::{grouped, type_name};
use crate::backend::port::decompile::tree::{
    Body, Expr, Form, Head, Label, Local, Statement, all, contains, diverges, exprs,
};
use crate::ir::Operation::{self, Not};
use crate::ir::Width;
use crate::ir::ssa::Kind;

const FEW_CASES: usize = 8;

/// What becomes of the end of a list of statements.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Nothing,
    /// It is the function's value.
    Returned,
    /// It is the value of a variable that is being declared.
    Bound(Local),
}

/// Whether every path through a branch ends by setting a variable, and none sets it earlier.
fn only_yields(statement: &Statement, local: Local) -> bool {
    let yields = |arm: &Body| match arm.split_last() {
        _ if diverges(arm) => !arm.iter().any(|it| it.mentions(local)),
        Some((last, rest)) if !rest.iter().any(|it| it.mentions(local)) => {
            last.setting().is_some_and(|it| it.0 == local) || only_yields(last, local)
        }
        _ => false,
    };
    matches!(statement, Statement::If(..) | Statement::Match(..))
        && statement.bodies().into_iter().all(yields)
}

/// The targets of a statement that takes the value out of this option.
fn unwrapped(statement: Option<&Statement>, option: Local) -> Option<&[Option<Local>]> {
    match statement? {
        Statement::Assign(targets, value)
            if value.form == Form::Unwrap && value.operands[0].local() == Some(option) =>
        {
            Some(targets)
        }
        _ => None,
    }
}

fn declarations(body: &[Statement]) -> Vec<Local> {
    body.iter()
        .map_while(|it| if let Statement::Declare(local) = it { Some(*local) } else { None })
        .collect()
}

impl Printer<'_> {
    /// Names a variable. It may take the name of one that `later` does not mention.
    pub(super) fn declare(
        &mut self,
        local: Local,
        later: &[Statement],
        beside: &[Local],
    ) -> String {
        let wanted = self.wanted_name(local);
        let is_free = |name: &String| {
            let holder = self.scope.iter().rev().find(|it| self.names[it] == *name);
            holder.is_none_or(|&it| {
                !beside.contains(&it) && !later.iter().any(|statement| statement.mentions(it))
            })
        };
        let holder = self.scope.iter().rev().find(|it| self.names[it] == wanted);
        let is_derived = holder.is_some_and(|&it| self.derivations.contains(&(local, it)));
        let others = match wanted.as_str() {
            "i" => vec!["j".into(), "k".into()],
            "index" | "pointer" | "source" | "destination" if is_derived => {
                vec![format!("next_{wanted}")]
            }
            _ if wanted.starts_with("is_") => vec![],
            _ if is_derived => vec![format!("new_{wanted}")],
            "byte" => vec!["value".into(), "other_byte".into()],
            _ => vec![format!("other_{wanted}")],
        };
        let numbered = (2..).map(|number| format!("{wanted}{number}"));
        let mut all = [wanted.clone()].into_iter().chain(others).chain(numbered);
        let name = all.find(is_free).expect("numbers do not run out");
        self.names.insert(local, name.clone());
        self.scope.push(local);
        name
    }

    /// A new variable in a pattern, with `mut` if it needs it.
    fn binding(
        &mut self,
        local: Local,
        later: &[Statement],
        beside: &[Local],
        has_value: bool,
    ) -> String {
        let name = self.declare(local, later, beside);
        if is_set_again(later, local, has_value) { format!("mut {name}") } else { name }
    }

    fn pattern(&mut self, targets: &[Option<Local>], later: &[Statement]) -> String {
        let beside: Vec<Local> = targets.iter().flatten().copied().collect();
        let each = |target: &Option<Local>| {
            target.map_or("_".into(), |it| self.binding(it, later, &beside, true))
        };
        grouped(&targets.iter().map(each).collect::<Vec<_>>())
    }

    fn annotation(&self, local: Local, is_needed: bool) -> String {
        self.variables.0[local.0]
            .filter(|_| is_needed)
            .map_or(String::new(), |it| format!(": {}", type_name(it)))
    }

    /// The value that a variable is set to.
    fn value(&self, local: Local, value: &Expr) -> String {
        if self.roles.get(&local).is_some_and(|it| it.is_pointer) {
            self.pointer(value).0
        } else {
            self.expr(value).0
        }
    }

    pub(super) fn body(&mut self, mut body: &[Statement], ending: Ending) -> String {
        let (outer, mut text) = (self.scope.len(), String::new());
        while !body.is_empty() {
            let first = body
                .iter()
                .find(|it| !matches!(it, Statement::Declare(_)))
                .and_then(Statement::expr);
            if let Some(first) = first {
                text += &self.remarks(first);
            }
            if let Some(call) = self.tail_call(body) {
                text += &if ending == Ending::Returned {
                    call + "\n"
                } else {
                    format!("return {call};\n")
                };
                break;
            }
            let (own, taken) =
                self.option(body, ending).unwrap_or_else(|| self.declared(body, ending));
            text += &(own + "\n");
            body = &body[taken..];
        }
        self.scope.truncate(outer);
        text
    }

    /// The comments above the statement with this expression: the user's, and its addresses.
    fn remarks(&mut self, expr: &Expr) -> String {
        let own: BTreeSet<u16> =
            expr.all().iter().map(|it| it.address).filter(|&it| it != 0).collect();
        let mut lines: Vec<String> =
            own.iter().filter_map(|it| self.comments.remove(it)).flatten().collect();
        if self.with_addresses && !own.is_empty() {
            lines.push(own.iter().map(|it| format!("{it:04X}")).collect::<Vec<_>>().join(" "));
        }
        lines.iter().map(|line| format!("// {line}\n")).collect()
    }

    /// A call that gives nothing, where it is the last thing before a `return` that gives nothing.
    fn tail_call(&self, body: &[Statement]) -> Option<String> {
        let [
            Statement::Assign(_, call @ Expr { form: Form::Call(callee), .. }),
            Statement::Return(None),
        ] = body
        else {
            return None;
        };
        (!self.has_value(call) && self.may_restart(*callee) == self.restarts)
            .then(|| self.call(*callee, &call.operands))
    }

    /// `if let` or `let .. else` for statements that call, test and unwrap, and how many they are.
    fn option(&mut self, body: &[Statement], ending: Ending) -> Option<(String, usize)> {
        let declared = declarations(body).len();
        let (option, call) =
            body.get(declared)?.setting().filter(|it| declarations(body) == [it.0])?;
        let outer = declarations(&body[declared + 1..]);
        let at = declared + 1 + outer.len();
        let Statement::If(test, yes, no) = body.get(at)? else { return None };
        let (some, none, test) = test.made_by(Not).map_or((yes, no, test), |it| (no, yes, &it[0]));
        if test.form != Form::IsSome || test.operands[0].local() != Some(option) {
            return None;
        }
        let is_guard = some.is_empty();
        let inside = if is_guard { &body[at + 1..] } else { &some[..] };
        let new = declarations(inside);
        let targets = unwrapped(inside.get(new.len()), option)?;
        let (call, later) = (self.expr(call).0, &inside[new.len() + 1..]);
        let is_new = targets.iter().flatten().all(|it| new.contains(it))
            && new.len() == targets.iter().flatten().count();
        if is_guard && is_new && outer.is_empty() && diverges(none) {
            let passes_on = matches!(&none[..], [Statement::Return(Some(it))] if it.form == Form::Optional && it.operands.is_empty())
                && !self.restarts;
            let (otherwise, pattern) =
                (self.body(none, Ending::Nothing), self.pattern(targets, later));
            let text = match passes_on {
                true => format!("let {pattern} = {call}?;"),
                false => format!("let Some({pattern}) = {call} else {{\n{otherwise}}};"),
            };
            return Some((text, at + new.len() + 2));
        }
        if is_guard && outer.is_empty() && diverges(none) {
            let (otherwise, name) =
                (self.body(none, Ending::Nothing), self.declare(option, &body[at..], &[]));
            self.unwrapped.insert(option);
            return Some((format!("let Some({name}) = {call} else {{\n{otherwise}}};"), at + 1));
        }
        if is_guard {
            return None;
        }
        if let ([Some(target)], [], [other]) = (targets, later, &none[..])
            && let Some((_, default)) =
                other.setting().filter(|it| it.0 == *target && is_pure(self.program, it.1))
        {
            let value = match default.number() {
                Some(0) => format!("{call}.unwrap_or_default()"),
                _ => format!("{call}.unwrap_or({})", self.expr(default).0),
            };
            if ending == Ending::Bound(*target) {
                return Some((value, at + 1));
            } else if outer.is_empty() {
                return Some((format!("{} = {value};", self.names[target]), at + 1));
            } else if outer == [*target] {
                return Some((
                    format!("let {} = {value};", self.pattern(targets, &body[at + 1..])),
                    at + 1,
                ));
            }
        }
        let bound = outer.iter().copied().rfind(|&it| only_yields(&body[at], it));
        let mut text = self.late_declarations(&outer, bound, &body[at..]);
        let ending = bound
            .map_or(if at + 1 == body.len() { ending } else { Ending::Nothing }, Ending::Bound);
        let scope = self.scope.len();
        let (pattern, first) = if is_new {
            (self.pattern(targets, later), self.body(later, ending))
        } else {
            let name = self.declare(option, inside, &[]);
            self.unwrapped.insert(option);
            (name, self.body(inside, ending))
        };
        self.scope.truncate(scope);
        let choice = format!(
            "if let Some({pattern}) = {call} {{\n{first}}}{}",
            self.otherwise(none, ending)
        );
        text += &match bound {
            Some(local) => format!(
                "let {} = {choice};",
                self.binding(local, &body[at + 1..], &outer, true) + &self.annotation(local, true)
            ),
            None => choice,
        };
        Some((text, at + 1))
    }

    /// `let` without a value for each of some variables, but for the one that is `bound`.
    fn late_declarations(
        &mut self,
        new: &[Local],
        bound: Option<Local>,
        later: &[Statement],
    ) -> String {
        let each = |&local: &Local| {
            format!(
                "let {}{};\n",
                self.binding(local, later, new, false),
                self.annotation(local, true)
            )
        };
        new.iter().filter(|&&it| Some(it) != bound).map(each).collect()
    }

    /// `while let` for a loop that begins with a `let .. else { break }`.
    fn while_let(&mut self, label: Label, head: &Head, body: &[Statement]) -> Option<String> {
        let [Statement::Declare(_), _, Statement::If(_, leave, _), ..] = body else { return None };
        if *head != Head::Always || *leave != [Statement::Break(label)] {
            return None;
        }
        let outer = self.scope.len();
        let (text, taken) = self.option(body, Ending::Nothing)?;
        let head = format!("while {}", text.split_once(" else {")?.0);
        let text = self.labelled(label, true, &head, &body[taken..]);
        self.scope.truncate(outer);
        Some(text)
    }

    /// The next statement with the declarations before it, and how many those are together.
    fn declared(&mut self, body: &[Statement], ending: Ending) -> (String, usize) {
        let new = declarations(body);
        let (statement, later) = (&body[new.len()], &body[new.len() + 1..]);
        let ending = if later.is_empty() { ending } else { Ending::Nothing };
        if let Statement::Assign(targets, value) = statement
            && !new.is_empty()
            && targets.iter().flatten().count() == new.len()
        {
            let text =
                if let [_] = targets[..] { self.value(new[0], value) } else { self.expr(value).0 };
            let is_fixed =
                matches!(value.form, Form::Basic(Kind::Load | Kind::Input | Kind::ReadSpecial(_)));
            if is_fixed
                && !is_set_again(later, new[0], true)
                && value.operands.iter().all(|it| it.number().is_some())
            {
                self.origins.insert(new[0], value.clone());
            }
            let annotation = self.annotation(new[0], targets.len() == 1 && is_untyped(value));
            let pattern = match value.local().filter(|_| targets.len() == 1) {
                Some(source) => self.binding(new[0], later, &[source], true),
                None => self.pattern(targets, later),
            };
            return (format!("let {pattern}{annotation} = {text};"), new.len() + 1);
        }
        let bound = new.iter().copied().rfind(|&it| only_yields(statement, it));
        let mut text = self.late_declarations(&new, bound, &body[new.len()..]);
        text += &match bound {
            Some(local) => {
                let mut values =
                    all(std::slice::from_ref(statement)).into_iter().filter_map(Statement::setting);
                let annotation =
                    self.annotation(local, values.all(|it| it.0 != local || is_untyped(it.1)));
                let value = self.statement(statement, Ending::Bound(local));
                format!("let {}{annotation} = {value};", self.binding(local, later, &new, true))
            }
            None => self.statement(statement, ending),
        };
        (text, new.len() + 1)
    }

    fn otherwise(&mut self, no: &[Statement], ending: Ending) -> String {
        let text = self.body(no, ending);
        // The comments on an `else if` stand within it.
        let remarks: String =
            text.split_inclusive('\n').take_while(|it| it.starts_with("//")).collect();
        let code = &text[remarks.len()..];
        let is_if = code.starts_with("if ") && (matches!(no, [_]) || self.is_one_option(no));
        match no {
            [] => String::new(),
            _ if is_if => {
                format!(" else {}", code.trim_end().replacen("{\n", &format!("{{\n{remarks}"), 1))
            }
            _ => format!(" else {{\n{text}}}"),
        }
    }

    fn is_one_option(&self, body: &[Statement]) -> bool {
        matches!(body, [Statement::Declare(option), _, Statement::If(..)] if self.variables.0[option.0].is_none())
    }

    fn label(&self, label: Label, word: &str) -> String {
        match self.targets.last() {
            Some(&(innermost, true)) if innermost == label => word.to_owned(),
            _ => format!("{word} {}", self.label_name(label)),
        }
    }

    fn label_name(&self, label: Label) -> String {
        let at = self.targets.iter().rposition(|it| it.0 == label).unwrap_or(0);
        let word = if self.targets.get(at).is_some_and(|it| it.1) { "outer" } else { "done" };
        if at == 0 { format!("'{word}") } else { format!("'{word}{}", at + 1) }
    }

    fn labelled(&mut self, label: Label, is_loop: bool, head: &str, body: &[Statement]) -> String {
        self.targets.push((label, is_loop));
        let (text, name) = (self.body(body, Ending::Nothing), self.label_name(label));
        self.targets.pop();
        let prefix = if text.contains(&format!("{name};")) || text.contains(&format!("{name},")) {
            name + ": "
        } else {
            String::new()
        };
        format!("{prefix}{head} {{\n{text}}}")
    }

    fn statement(&mut self, statement: &Statement, ending: Ending) -> String {
        let leave = |value: String| {
            if ending == Ending::Returned { value } else { format!("return {value};") }
        };
        match statement {
            Statement::Assign(targets, value) => self.assignment(targets, value, ending),
            Statement::If(test, yes, no) => {
                let ending = if no.is_empty() { Ending::Nothing } else { ending };
                format!(
                    "if {} {{\n{}}}{}",
                    self.condition(test),
                    self.body(yes, ending),
                    self.otherwise(no, ending)
                )
            }
            Statement::Match(index, arms) => {
                let head = self.expr(index).0;
                let cases = || arms.iter().flat_map(|arm| &arm.0);
                let ends_empty = arms.last().is_some_and(|arm| arm.1.is_empty());
                let is_index = cases().all(|&it| it <= 32) && cases().any(|&it| it < 8);
                let number = |printer: &Self, case: u16| match case {
                    _ if is_index => case.to_string(),
                    10..=0xFF if !printer.program.handles_text && index.width == Width::Byte => {
                        format!("0x{case:02X}")
                    }
                    _ => printer.compared(index.width, case),
                };
                // A long list of cases is in effect a default, so it comes late.
                let mut arms = Vec::from_iter(arms);
                arms.sort_by_key(|arm| (arm.0.is_empty(), arm.0.len() > FEW_CASES));
                let arms: String = arms
                    .into_iter()
                    .map(|(cases, body)| self.arm(&number, cases, body, (ending, ends_empty)))
                    .collect();
                format!("match {head} {{\n{arms}}}")
            }
            Statement::Loop(label, head, body) => {
                let outer = self.scope.len();
                if let Some(text) = self.while_let(*label, head, body) {
                    return text;
                }
                let head = match head {
                    Head::Always => "loop".to_owned(),
                    Head::While(test) => format!("while {}", self.condition(test)),
                    Head::For(index, range) if body.iter().any(|it| it.mentions(*index)) => {
                        let range = self.range(range, needs_type(*index, body));
                        format!("for {} in {range}", self.declare(*index, body, &[]))
                    }
                    Head::For(_, range) => format!("for _ in {}", self.range(range, false)),
                };
                let text = self.labelled(*label, true, &head, body);
                self.scope.truncate(outer);
                text
            }
            Statement::Block(label, body) if contains(body, &Statement::Break(*label)) => {
                self.labelled(*label, false, "", body)
            }
            Statement::Block(_, body) => self.body(body, Ending::Nothing),
            Statement::Break(label) => self.label(*label, "break") + ";",
            Statement::Continue(label) => self.label(*label, "continue") + ";",
            Statement::Return(None) if self.restarts => leave("Ok(())".into()),
            Statement::Return(None) => "return;".into(),
            Statement::Return(Some(value)) => {
                let text =
                    if self.returns_pointer { self.pointer(value).0 } else { self.expr(value).0 };
                match (self.restarts, value.form, text.strip_suffix('?')) {
                    (false, ..) => leave(text),
                    (true, Form::Call(_), Some(call)) => leave(call.to_owned()),
                    _ => leave(format!("Ok({text})")),
                }
            }
            Statement::Stop(stop) => {
                let text = self.expr(stop).0;
                match text.strip_suffix('?') {
                    _ if matches!(stop.form, Form::Restart(_)) => leave(format!("Err({text})")),
                    Some(call) if self.never_returns => leave(call.to_owned()),
                    Some(_) => format!("match {text} {{}}"),
                    None if ending == Ending::Returned => text,
                    None => text + ";",
                }
            }
            Statement::Declare(_) => {
                unreachable!("declarations are printed with what follows them")
            }
        }
    }

    fn assignment(&self, targets: &[Option<Local>], value: &Expr, ending: Ending) -> String {
        let [Some(local)] = *targets else {
            let names: Vec<String> = targets
                .iter()
                .map(|it| it.map_or("_".into(), |it| self.names[&it].clone()))
                .collect();
            let has_result = matches!(value.form, Form::Basic(kind) if kind.floats() || kind == Kind::Load)
                || value.form == Form::Difference;
            let left = if !names.is_empty() {
                grouped(&names) + " = "
            } else if has_result {
                "_ = ".into()
            } else {
                String::new()
            };
            return format!("{left}{};", self.expr(value).0);
        };
        if ending == Ending::Bound(local) {
            return self.value(local, value);
        }
        let name = &self.names[&local];
        let mut value = value.clone();
        let commutes = matches!(
            value.operation(),
            Some(
                Operation::Add
                    | Operation::Multiply
                    | Operation::And
                    | Operation::Or
                    | Operation::Xor
            )
        );
        if commutes && !value.is_lazy() && value.operands[1].local() == Some(local) {
            value.operands.swap(0, 1);
        }
        match self.operator(&value, true).filter(|_| value.operands[0].local() == Some(local)) {
            Some((sign, _, operand)) => format!("{name} {sign}= {};", operand.0),
            None => format!("{name} = {};", self.value(local, &value)),
        }
    }

    fn arm(
        &mut self,
        number: &dyn Fn(&Self, u16) -> String,
        cases: &[u16],
        mut body: &[Statement],
        (ending, ends_empty): (Ending, bool),
    ) -> String {
        let number = |case| number(self, case);
        let run = |run: &[u16]| match run {
            [first, _, .., last] => format!("{}..={}", number(*first), number(*last)),
            _ => run.iter().map(|&it| number(it)).collect::<Vec<_>>().join(" | "),
        };
        let mut cases = cases.to_vec();
        cases.sort();
        let binds = exprs(body)
            .any(|it| matches!(it.form, Form::Unknown { .. }) && it.operands.is_empty())
            && body.len() == 1
            && body[0].bodies().is_empty();
        let mut pattern = match cases.chunk_by(|x, y| x + 1 == *y).map(run).collect::<Vec<_>>() {
            runs if !runs.is_empty() => runs.join(" | "),
            _ if binds => "other".into(),
            _ => "_".into(),
        };
        if let [Statement::If(test, yes, no)] = body
            && ends_empty
            && no.is_empty()
            && !test.all().iter().any(|it| matches!(it.form, Form::Call(_)))
        {
            pattern += &format!(" if {}", self.condition(test));
            body = yes;
        }
        let text = self.body(body, ending);
        let is_simple = match body {
            [Statement::Assign(targets, value)] => !targets.is_empty() || !self.has_value(value),
            [only] => only.bodies().is_empty(),
            _ => self.tail_call(body).is_some(),
        };
        match is_simple && text.lines().count() == 1 {
            true => format!("{pattern} => {},\n", text.trim_end().trim_end_matches(';')),
            false => format!("{pattern} => {{\n{text}}}\n"),
        }
    }
}

/// Whether a loop's index is used where Rust must already know its type.
fn needs_type(index: Local, body: &[Statement]) -> bool {
    // Its first use decides, and an argument or an index has a type.
    let Some(statement) = all(body).into_iter().find(|it| it.reads().any(|it| it == index)) else {
        return false;
    };
    let users = statement
        .expr()
        .into_iter()
        .flat_map(Expr::all)
        .filter(|it| it.operands.iter().any(|it| it.local() == Some(index)));
    let indexes = |user: &Expr| {
        let mut accesses = statement
            .expr()
            .into_iter()
            .flat_map(Expr::all)
            .filter(|it| matches!(it.form, Form::Basic(Kind::Load | Kind::Store)));
        accesses.any(|it| {
            it.operands[0]
                .made_by(Operation::Add)
                .is_some_and(|it| it.iter().any(|it| std::ptr::eq(it, user)))
        })
    };
    let mut users = users.peekable();
    users.peek().is_none()
        || !users.all(|user| {
            matches!(user.form, Form::Call(_))
                || user.operation() == Some(Operation::Widen) && indexes(user)
        })
}
