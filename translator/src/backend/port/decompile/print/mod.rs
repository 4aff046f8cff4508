//! Writes a routine's function and its parts as Rust. rustfmt lays the text out.

mod address;
mod expr;
mod roles;
mod statement;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use roles::Interface;
use roles::{Role, Roles};
use statement::Ending;

use super::body::{Unit, is_set_again};
use super::program::Program;
use super::shape::{Tag, type_name};
use super::tree::{Callee, Expr, Form, Label, Local, Statement, Variables, all, diverges, exprs};
use crate::backend::names::words;
use crate::backend::prose::comment_lines;
use crate::discover::graph::{Exit, Place};
use crate::ir::Width;
use crate::ir::ssa::{FunctionId, Kind, Location};

/// The functions of the library, which no variable may hide.
#[rustfmt::skip]
const FUNCTIONS: [&str; 15] = [
    "pair", "high_byte", "low_byte", "with_bit", "half_carry", "even_parity", "divide", "remainder",
    "carries", "borrows", "overflows", "unknown_target", "unknown_case", "unknown_call", "unexpected_wrap",
];
/// Clippy's limit, without `self`.
const MOST_PARAMETERS: usize = 6;

/// What the printer knows of a routine's function or of one of its parts.
#[derive(Clone, Default)]
struct Header {
    name: String,
    interface: Interface,
    restarts: bool,
    is_void: bool,
}

struct Printer<'a> {
    program: &'a Program<'a>,
    variables: &'a Variables,
    interfaces: &'a [Interface],
    headers: &'a [Header],
    with_addresses: bool,
    /// The lines of the user's comments, by an address in the statement that they stand above.
    comments: &'a mut BTreeMap<u16, Vec<String>>,
    roles: HashMap<Local, Role>,
    names: HashMap<Local, String>,
    /// For a variable that is a copy of a byte whose bits may have names: the read of that.
    origins: HashMap<Local, Expr>,
    /// Each variable with one that it is computed from.
    derivations: BTreeSet<(Local, Local)>,
    /// The options whose names stand for what they hold.
    unwrapped: BTreeSet<Local>,
    /// The variables that have been declared and are in scope, in order.
    scope: Vec<Local>,
    /// The loops and blocks around, and whether each is a loop.
    targets: Vec<(Label, bool)>,
    restarts: bool,
    never_returns: bool,
    returns_pointer: bool,
}

/// A routine to be printed.
pub struct Routine<'a> {
    pub id: FunctionId,
    pub units: &'a [Unit],
    pub variables: &'a Variables,
}

/// `interfaces` has one for each routine, which is empty if that has not been printed.
pub fn print(
    program: &Program,
    routine: &Routine,
    interfaces: &[Interface],
    with_addresses: bool,
) -> (String, Interface) {
    let Routine { id, units, variables } = *routine;
    let mut headers = headers(program, routine);
    let mut comments = comments(program, routine);
    let given = given_roles(program, routine, interfaces);
    let mut texts = vec![String::new(); units.len()];
    for (index, unit) in units.iter().enumerate().rev() {
        let interface = |callee| match callee {
            Callee::Routine(id) => interfaces[id.0].clone(),
            Callee::Part(part) => headers[part].interface.clone(),
        };
        let mut roles = Roles::new(program, &interface, &unit.body);
        roles.give(&unit.parameters, &given[index]);
        let mut results: Vec<Option<Role>> = Vec::new();
        for statement in all(&unit.body) {
            let Statement::Return(Some(value)) = statement else { continue };
            for (at, role) in roles.made(value).into_iter().enumerate() {
                results.resize(results.len().max(at + 1), None);
                results[at] =
                    results[at].take().into_iter().chain(role).max_by_key(|it| it.strength);
            }
        }
        let roles = roles.found;
        let parameters = unit.parameters.iter().map(|it| roles.get(it).cloned()).collect();
        let (tag, type_name) = match &unit.shape {
            Some(shape) => (shape.tag, shape.type_name()),
            None => (program.shapes[id.0].tag, program.shapes[id.0].type_name()),
        };
        let mut printer = Printer {
            program,
            variables,
            interfaces,
            headers: &headers,
            with_addresses,
            comments: &mut comments,
            roles,
            names: HashMap::new(),
            origins: HashMap::new(),
            derivations: derivations(&unit.body),
            unwrapped: BTreeSet::new(),
            scope: Vec::new(),
            targets: Vec::new(),
            restarts: headers[index].restarts,
            never_returns: tag == Tag::Never,
            returns_pointer: type_name == "u16" && results.iter().flatten().any(|it| it.is_pointer),
        };
        if index == 0 {
            printer.tell_apart(&unit.parameters, &program.effects.routines[id.0].signature.inputs);
        }
        texts[index] = printer.unit(index, unit, &type_name);
        headers[index].interface = Interface { parameters, results };
    }
    (texts.join("\n\n"), headers.swap_remove(0).interface)
}

/// The roles that each unit's parameters get from outside it: the user's names for the routine's
/// own, and for a part's those of its arguments.
fn given_roles(
    program: &Program,
    routine: &Routine,
    interfaces: &[Interface],
) -> Vec<Vec<Option<Role>>> {
    let (own, units) = (&program.effects.routines[routine.id.0], routine.units);
    let users = |&location: &Location| {
        let name = program.vocabulary.parameter_name(own.entry, program.location_name(location))?;
        Some(Role { name, strength: 9, is_pointer: false })
    };
    let mut given = vec![Vec::new(); units.len()];
    given[0] = own.signature.inputs.iter().map(users).collect();
    let interface = |callee| match callee {
        Callee::Routine(id) => interfaces[id.0].clone(),
        Callee::Part(_) => Interface::default(),
    };
    for (index, unit) in units.iter().enumerate() {
        let mut roles = Roles::new(program, &interface, &unit.body);
        roles.give(&unit.parameters, &given[index]);
        for call in exprs(&unit.body) {
            let Form::Call(Callee::Part(part)) = call.form else { continue };
            let role = |argument: &Expr| {
                roles.made(argument).into_iter().next()?.filter(|it| it.strength >= 6)
            };
            let found: Vec<Option<Role>> = call.operands.iter().map(role).collect();
            given[part] = match &given[part][..] {
                [] => found,
                known => known
                    .iter()
                    .zip(found)
                    .map(|(x, y)| y.filter(|y| Some(y) == x.as_ref()))
                    .collect(),
            };
        }
    }
    given
}

fn derivations(body: &[Statement]) -> BTreeSet<(Local, Local)> {
    let settings = all(body).into_iter().filter_map(Statement::setting);
    let computed =
        settings.filter(|it| it.1.all().iter().all(|it| it.form != Form::Basic(Kind::Load)));
    computed.flat_map(|(local, value)| value.locals().map(move |it| (local, it))).collect()
}

/// Each of the user's comments goes to the nearest statement from its instruction on.
fn comments(program: &Program, routine: &Routine) -> BTreeMap<u16, Vec<String>> {
    let own = &program.effects.routines[routine.id.0];
    let kept: BTreeSet<u16> =
        routine.units.iter().flat_map(|unit| exprs(&unit.body)).map(|it| it.address).collect();
    let commented: BTreeSet<_> = own
        .places
        .iter()
        .map(|it| (it.address, it.bank))
        .filter(|it| it.0 != own.entry.address)
        .collect();
    let mut comments: BTreeMap<u16, Vec<String>> = BTreeMap::new();
    for (address, bank) in commented {
        let nearest = kept.range(address..).next().or(kept.last());
        if let Some((comment, &nearest)) =
            program.vocabulary.analysis.symbols.comment(bank, address).zip(nearest)
        {
            comments.entry(nearest).or_default().extend(comment_lines(comment));
        }
    }
    comments
}

/// The user's name for an instruction, or for one of the few that run straight into it.
fn label<'a>(program: &Program<'a>, place: Place) -> Option<&'a str> {
    const MOST_BEFORE: usize = 3;
    let analysis = program.vocabulary.analysis;
    let before = |place: &Place| {
        let mut nearest = analysis.graph.nodes.range(..place).rev().take(4);
        nearest.find(|it| it.1.runs && it.1.exit == Exit::Next(*place)).map(|it| *it.0)
    };
    let places = std::iter::successors(Some(place), before).take(1 + MOST_BEFORE);
    let mut symbols = places.filter_map(|it| analysis.symbols.get(it.bank, it.address));
    symbols.find(|it| it.is_users).map(|it| it.name.as_str())
}

fn headers(program: &Program, routine: &Routine) -> Vec<Header> {
    let entry = program.effects.routines[routine.id.0].entry;
    let own = program.vocabulary.function(entry).to_string();
    let mut headers: Vec<Header> = Vec::new();
    for unit in routine.units {
        let first = addresses(unit).next().unwrap_or(entry.address);
        let label = label(program, Place { address: first, ..entry });
        let suffix = label.map_or(format!("at_{first:04x}"), |it| words(it, "at"));
        // A local label has its routine's name already.
        let wanted =
            format!("{own}_{}", suffix.strip_prefix(&format!("{own}_")).unwrap_or(&suffix));
        let mut names = [own.clone(), wanted.clone()]
            .into_iter()
            .chain((2..).map(|it| format!("{wanted}_{it}")));
        let is_free = |name: &String| {
            headers.is_empty()
                || headers.iter().all(|it| it.name != *name) && !program.names.contains(name)
        };
        let name = names.find(is_free).expect("numbers do not run out");
        headers.push(Header { name, is_void: unit.is_void, ..Header::default() });
    }
    // A part comes after those that call it, but for a few that were cut out before their callers.
    for (index, unit) in
        routine.units.iter().enumerate().rev().cycle().take(routine.units.len().pow(2))
    {
        headers[index].restarts = exprs(&unit.body).any(|expr| match expr.form {
            Form::Call(Callee::Part(part)) => headers[part].restarts,
            Form::Call(Callee::Routine(id)) => !program.restarts_at[id.0].is_empty(),
            form => matches!(form, Form::Restart(_)),
        });
        if program.restarts_at[routine.id.0].is_empty() {
            break;
        }
    }
    headers[0].restarts = !program.restarts_at[routine.id.0].is_empty();
    headers
}

/// The addresses of the statements, in the order of the text.
fn addresses(unit: &Unit) -> impl Iterator<Item = u16> {
    // A computation has the address of the first instruction that made it, which may be far away.
    let is_own = |it: &&Statement| {
        it.setting().is_none_or(|it| it.1.operation().is_none())
            && !matches!(it, Statement::Return(_))
    };
    all(&unit.body)
        .into_iter()
        .filter(is_own)
        .filter_map(Statement::expr)
        .map(|it| it.address)
        .filter(|&it| it != 0)
}

impl Printer<'_> {
    fn unit(&mut self, index: usize, unit: &Unit, result: &str) -> String {
        let mut parameters = vec!["&mut self".to_owned()];
        for &local in &unit.parameters {
            let name = self.declare(local, &[], &unit.parameters);
            let prefix = match unit.body.iter().any(|it| it.mentions(local)) {
                true if is_set_again(&unit.body, local, true) => "mut ",
                true => "",
                false => "_",
            };
            parameters
                .push(format!("{prefix}{name}: {}", type_name(self.variables.read(local).width)));
        }
        let result = match (self.never_returns, self.restarts) {
            (true, true) => " -> Result<core::convert::Infallible, Restart>".to_owned(),
            (true, false) => " -> !".to_owned(),
            (false, true) => format!(" -> Result<{result}, Restart>"),
            (false, false) if unit.is_void => String::new(),
            (false, false) => format!(" -> {result}"),
        };
        let mut body = unit.body.clone();
        body.extend((self.restarts && !diverges(&body)).then_some(Statement::Return(None)));
        let text =
            self.body(&body, if result.is_empty() { Ending::Nothing } else { Ending::Returned });
        let mut head = match (addresses(unit).next(), index) {
            (_, 0) => String::new(),
            (Some(first), _) => {
                format!("/// A part of `{}`, from {first:04X} on.\n", self.headers[0].name)
            }
            (None, _) => format!("/// A part of `{}`.\n", self.headers[0].name),
        };
        if result.matches(',').count() > 8 {
            head += "#[allow(clippy::type_complexity)]\n";
        }
        if unit.parameters.len() > MOST_PARAMETERS {
            head += "#[allow(clippy::too_many_arguments)]\n";
        }
        let visibility = if index == 0 { "pub " } else { "" };
        format!(
            "{head}{visibility}fn {}({}){result} {{\n{text}}}",
            self.headers[index].name,
            parameters.join(", ")
        )
    }

    /// Parameters that have one role are told apart by their registers, which the listing shows.
    fn tell_apart(&mut self, parameters: &[Local], locations: &[Location]) {
        let wanted: Vec<String> = parameters.iter().map(|&it| self.wanted_name(it)).collect();
        for ((&local, &location), name) in parameters.iter().zip(locations).zip(&wanted) {
            let is_shared = wanted.iter().filter(|it| *it == name).count() > 1;
            if is_shared && !self.program.location_name(location).is_empty() {
                let role = self.roles.entry(local).or_insert_with(|| Role::new(name, 0));
                role.name = format!("{name}_{}", self.program.field(location));
            }
        }
    }

    fn wanted_name(&self, local: Local) -> String {
        let is_usable = |name: &&String| {
            syn::parse_str::<syn::Ident>(name).is_ok() && !FUNCTIONS.contains(&name.as_str())
        };
        let plain = match self.variables.0[local.0] {
            Some(Width::Bit) => "flag",
            Some(Width::Byte) => "value",
            Some(Width::Word) => "word",
            None => "result",
        };
        let width = self.variables.0[local.0];
        let role = self.roles.get(&local).filter(|it| {
            width.is_some_and(|width| width == Width::Bit || !it.name.starts_with("is_"))
        });
        role.map(|it| &it.name).filter(is_usable).map_or(plain, String::as_str).to_owned()
    }

    fn may_restart(&self, callee: Callee) -> bool {
        match callee {
            Callee::Routine(id) => !self.program.restarts_at[id.0].is_empty(),
            Callee::Part(part) => self.headers[part].restarts,
        }
    }

    /// Whether an expression has a value other than `()`.
    fn has_value(&self, expr: &Expr) -> bool {
        match expr.form {
            Form::Call(Callee::Routine(id)) => !self.program.shapes[id.0].is_unit(),
            Form::Call(Callee::Part(part)) => !self.headers[part].is_void,
            form => matches!(form, Form::Basic(Kind::Input | Kind::ReadSpecial(_))),
        }
    }

    fn call(&self, callee: Callee, arguments: &[Expr]) -> String {
        let (name, interface) = match callee {
            Callee::Routine(id) => (
                self.program.vocabulary.function(self.program.routine(id).entry).to_string(),
                &self.interfaces[id.0],
            ),
            Callee::Part(part) => (self.headers[part].name.clone(), &self.headers[part].interface),
        };
        let argument = |(at, argument): (usize, &Expr)| match interface.parameters.get(at) {
            Some(Some(role))
                if role.is_pointer
                    && argument.width == Width::Word
                    && argument.number() != Some(0) =>
            {
                self.pointer(argument).0
            }
            Some(Some(role))
                if ["count", "last", "index", "kind"].contains(&role.name.as_str()) =>
            {
                self.amount(argument).0
            }
            _ if self.program.handles_text
                && argument.width == Width::Byte
                && argument.number().is_some_and(|it| it == 13 || it >= 32) =>
            {
                self.compared(Width::Byte, argument.range.0)
            }
            _ => self.expr(argument).0,
        };
        format!(
            "self.{name}({})",
            arguments.iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
        )
    }
}
