//! Expressions as text, with the parentheses and the kind of number that a person would write.

use quote::quote;

use super::Printer;
use super::address::text;
use crate::backend::port::decompile::body::edge;
use crate::backend::port::decompile::fold::is_pure;
use crate::backend::port::decompile::shape::type_name;
use crate::backend::port::decompile::tree::{Expr, Form};
use crate::backend::port::vocabulary::{Address, Owner};
use crate::ir::Operation::{self, *};
use crate::ir::Width;
use crate::ir::ssa::Kind;

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Choice,
    Either,
    Both,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Prefix,
    Atom,
}

pub type Text = (String, Binding);

fn hex(width: Width, number: u16) -> String {
    if width == Width::Word { format!("0x{number:04X}") } else { format!("0x{number:02X}") }
}

/// A number that is counted with or compared: decimal if it is small or round, but not in hex.
fn amount(width: Width, number: u16) -> String {
    let is_round = number.is_multiple_of(16)
        || number % 16 == 15
        || number > 32 && number != 99 && !number.is_multiple_of(10)
        || number >= 0x4000;
    let width = if number > 0xFF { width } else { Width::Byte };
    if number > 16 && is_round { hex(width, number) } else { number.to_string() }
}

fn bound((text, binding): Text, least: Binding) -> String {
    if binding < least { format!("({text})") } else { text }
}

fn atom(text: String) -> Text {
    (text, Binding::Atom)
}

/// For a byte in which constant bits are changed: the verb, the old byte, and those bits.
fn changed_bits(value: &Expr) -> Option<(&'static str, &Expr, u16)> {
    let verbs = [(Or, "set", 0), (And, "clear", 0xFF), (Xor, "toggle", 0)];
    verbs.into_iter().find_map(|(operation, verb, flip)| {
        let (old, bits) = value.made_with(operation)?;
        Some((verb, old, bits ^ flip))
    })
}

/// Whether Rust cannot tell an expression's type from the expression itself.
pub fn is_untyped(expr: &Expr) -> bool {
    match expr.operation() {
        _ if expr.width == Width::Bit => false,
        Some(Select) => expr.operands[1..].iter().all(is_untyped),
        Some(Add | Multiply | And | Or | Xor | Not | ShiftLeft(_) | ShiftRight(_)) => {
            expr.operands.iter().all(is_untyped)
        }
        _ => {
            expr.number().is_some()
                || matches!(expr.form, Form::Range { .. } | Form::Difference)
                    && expr.operands.iter().all(is_untyped)
        }
    }
}

impl Printer<'_> {
    /// The byte whose bits an expression holds, if they may have names.
    fn owner(&self, expr: &Expr) -> Option<Owner> {
        match (expr.form, expr.operands.first().and_then(Expr::number)) {
            _ if expr.width != Width::Byte => None,
            (Form::Basic(Kind::Load), Some(address)) => Some(Owner::Memory(address)),
            (Form::Basic(Kind::Input), Some(port)) => Some(Owner::Input(port as u8)),
            (Form::Basic(Kind::ReadSpecial(name)), _) => Some(Owner::Special(name)),
            (Form::Basic(Kind::Compute(And | Or | Xor)), _) => self.owner(&expr.operands[0]),
            (Form::Local(local), _) => {
                self.origins.get(&local).and_then(|origin| self.owner(origin))
            }
            _ => None,
        }
    }

    fn named_bits(&self, owner: Option<Owner>, bits: u16) -> Option<Text> {
        let names = self.program.vocabulary.mask(owner?, bits as u8)?;
        let binding = if names.len() > 1 { Binding::BitOr } else { Binding::Atom };
        Some((names.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | "), binding))
    }

    fn bits(&self, owner: Option<Owner>, width: Width, bits: u16) -> Text {
        self.named_bits(owner, bits).unwrap_or_else(|| atom(hex(width, bits)))
    }

    /// The operand of `&`. One that clears a bit or two is written as their opposite.
    fn mask(&self, owner: Option<Owner>, width: Width, kept: u16, clears: bool) -> Text {
        let cleared = !kept & width.mask();
        let is_field = (kept + 1).is_power_of_two() || (cleared + 1).is_power_of_two();
        let opposite = |it: Text| (format!("!{}", bound(it, Binding::Atom)), Binding::Prefix);
        let named =
            || self.named_bits(owner.filter(|_| clears || !is_field), cleared).map(opposite);
        match self
            .named_bits(owner, kept)
            .filter(|_| !clears || kept.count_ones() < 3)
            .or_else(named)
        {
            Some(named) => named,
            None if cleared.count_ones() == 1 && clears
                || cleared.count_ones() <= 2 && !is_field =>
            {
                opposite(atom(hex(width, cleared)))
            }
            None => atom(hex(width, kept)),
        }
    }

    /// Something that a method is called on.
    pub(super) fn receiver(&self, expr: &Expr) -> String {
        match (expr.number(), is_untyped(expr)) {
            (Some(number), _) => {
                format!("{}_{}", amount(expr.width, number), type_name(expr.width))
            }
            (None, true) => format!(
                "({} as {})",
                bound(self.expr(expr), Binding::Prefix),
                type_name(expr.width)
            ),
            (None, false) => bound(self.expr(expr), Binding::Atom),
        }
    }

    fn method(&self, name: &str, x: &Expr, y: &Expr) -> Text {
        atom(format!("{}.{name}({})", self.receiver(x), self.amount(y).0))
    }

    fn function(&self, name: &str, operands: &[Expr]) -> Text {
        atom(format!(
            "{name}({})",
            operands.iter().map(|it| self.expr(it).0).collect::<Vec<_>>().join(", ")
        ))
    }

    /// A call of a function that takes two bytes or two words, and a flag.
    fn generic(&self, name: &str, operands: &[Expr]) -> Text {
        let [x, y, flag] = [0, 1, 2].map(|at| self.expr(&operands[at]).0);
        let x = if is_untyped(&operands[1]) { self.typed(&operands[0]) } else { x };
        atom(format!("{name}({x}, {y}, {flag})"))
    }

    pub(super) fn amount(&self, expr: &Expr) -> Text {
        match expr.number().filter(|_| expr.width != Width::Bit) {
            Some(number) => atom(amount(expr.width, number)),
            None => self.expr(expr),
        }
    }

    /// A number that a value is compared with, as a character if the firmware handles text.
    pub(super) fn compared(&self, width: Width, number: u16) -> String {
        match number as u8 {
            byte @ (b' '..=b'~' | b'\r' | b'\n')
                if width == Width::Byte && self.program.handles_text && byte != b'"' =>
            {
                format!("b'{}'", byte.escape_ascii())
            }
            _ if width == Width::Byte && number > 32 && !(99..=100).contains(&number) => {
                hex(width, number)
            }
            _ => amount(width, number),
        }
    }

    pub(super) fn choice(&self, expr: &Expr, arm: &dyn Fn(&Expr) -> String) -> Text {
        let [test, yes, no] = &expr.operands[..] else {
            unreachable!("a choice has three operands")
        };
        let turns = yes.operation() == Some(Select) && no.operation() != Some(Select);
        let (test, yes, no) =
            if turns { (test.clone().negated(), no, yes) } else { (test.clone(), yes, no) };
        let other = if no.operation() == Some(Select) {
            self.choice(no, arm).0
        } else {
            format!("{{ {} }}", arm(no))
        };
        (format!("if {} {{ {} }} else {other}", self.condition(&test), arm(yes)), Binding::Choice)
    }

    pub(super) fn condition(&self, test: &Expr) -> String {
        self.expr(test).0
    }

    pub(super) fn expr(&self, expr: &Expr) -> Text {
        let operands = &expr.operands[..];
        match expr.form {
            Form::Basic(Kind::Constant(number)) if expr.width == Width::Bit => {
                atom((number != 0).to_string())
            }
            Form::Basic(Kind::Constant(number)) if number < 10 || number == 99 => {
                atom(number.to_string())
            }
            Form::Basic(Kind::Constant(number)) => atom(hex(expr.width, number)),
            Form::Basic(Kind::Compute(operation)) => self.computation(expr, operation),
            Form::Basic(kind) => atom(self.effect(expr, kind)),
            Form::Local(local) => atom(self.names[&local].clone()),
            Form::Difference => {
                self.arithmetic("-", Binding::Sum, &operands[0], self.amount(&operands[1]))
            }
            Form::Method(name) => self.method(name, &operands[0], &operands[1]),
            Form::Call(callee) => {
                atom(self.call(callee, operands) + if self.may_restart(callee) { "?" } else { "" })
            }
            Form::Tuple => self.function("", operands),
            Form::Optional if operands.is_empty() => atom("None".into()),
            Form::Optional => self.function("Some", operands),
            Form::IsSome => atom(format!("{}.is_some()", self.receiver(&operands[0]))),
            Form::Unwrap
                if operands[0].locals().all(|it| self.unwrapped.contains(&it))
                    && operands[0].local().is_some() =>
            {
                self.expr(&operands[0])
            }
            Form::Unwrap => atom(format!("{}.unwrap_or_default()", self.receiver(&operands[0]))),
            Form::Range { .. } => (self.range(expr, true), Binding::Choice),
            Form::SetRegister(location) => {
                atom(self.program.set_location(location, &self.expr(&operands[0]).0))
            }
            Form::Restart(routine) => atom(format!(
                "Restart({})",
                hex(Width::Word, self.program.routine(routine).entry.address)
            )),
            Form::Unknown { site } => atom(match operands {
                _ if self.program.effects.unwrapped.contains(&site) => {
                    format!("unexpected_wrap(0x{site:04X})")
                }
                [target] => format!("unknown_target(0x{site:04X}, {})", self.expr(target).0),
                _ if expr.width == Width::Word => format!("unknown_target(0x{site:04X}, other)"),
                _ => format!("unknown_case(0x{site:04X}, other)"),
            }),
        }
    }

    pub(super) fn range(&self, range: &Expr, needs_type: bool) -> String {
        let (Form::Range { is_inclusive, is_reversed }, [first, last]) =
            (range.form, &range.operands[..])
        else {
            return self.expr(range).0;
        };
        let end = |it: &Expr| {
            it.number().map_or_else(
                || bound(self.expr(it), Binding::Sum),
                |it| if it < 1000 { it.to_string() } else { amount(Width::Word, it) },
            )
        };
        let suffix = if needs_type && is_untyped(range) {
            format!("_{}", type_name(first.width))
        } else {
            String::new()
        };
        let (first, last) = match first.number() {
            Some(_) if last.number().is_none() => (end(first) + &suffix, end(last)),
            _ => (end(first), end(last) + &suffix),
        };
        let text = format!("{first}{}{last}", if is_inclusive { "..=" } else { ".." });
        if is_reversed { format!("({text}).rev()") } else { text }
    }

    fn arithmetic(&self, sign: &str, binding: Binding, x: &Expr, y: Text) -> Text {
        let tighter = if binding == Binding::Sum { Binding::Product } else { Binding::Prefix };
        (format!("{} {sign} {}", bound(self.amount(x), binding), bound(y, tighter)), binding)
    }

    /// The operator and the right operand of an operation that has a form such as `|=`.
    pub(super) fn operator(
        &self,
        expr: &Expr,
        is_update: bool,
    ) -> Option<(&'static str, Binding, Text)> {
        let (x, y) = (expr.operands.first()?, expr.operands.get(1));
        let (size, number) = (u32::from(expr.width.mask()) + 1, y.and_then(Expr::number));
        let [low, high] = [x.range.0, x.range.1].map(u32::from);
        let most = y.map_or(0, |y| u32::from(y.range.1));
        let bits = |y: &Expr| {
            number.map_or_else(|| self.expr(y), |it| self.bits(self.owner(x), x.width, it))
        };
        if expr.form == Form::Difference {
            return Some(("-", Binding::Sum, self.amount(y?)));
        }
        Some(match (expr.operation()?, number) {
            _ if expr.width == Width::Bit => return None,
            (Add, _) if high + most < size => ("+", Binding::Sum, self.amount(y?)),
            (Add, Some(number)) if low + most >= size => {
                ("-", Binding::Sum, atom(amount(x.width, number.wrapping_neg() & x.width.mask())))
            }
            (Multiply, _) if high * most < size => ("*", Binding::Product, self.amount(y?)),
            (Divide, _) if y?.range.0 > 0 => ("/", Binding::Product, self.amount(y?)),
            (Remainder, _) if y?.range.0 > 0 => ("%", Binding::Product, self.amount(y?)),
            (And, Some(kept)) => {
                ("&", Binding::BitAnd, self.mask(self.owner(x), x.width, kept, is_update))
            }
            (And, None) => ("&", Binding::BitAnd, self.expr(y?)),
            (Or, _) => ("|", Binding::BitOr, bits(y?)),
            (Xor, _) => ("^", Binding::BitXor, bits(y?)),
            (ShiftLeft(by), _) => ("<<", Binding::Shift, atom(by.to_string())),
            (ShiftRight(by), _) => (">>", Binding::Shift, atom(by.to_string())),
            _ => return None,
        })
    }

    fn computation(&self, expr: &Expr, operation: Operation) -> Text {
        let (operands, x) = (&expr.operands[..], &expr.operands[0]);
        match self.operator(expr, false) {
            Some((sign, binding, y)) if binding >= Binding::Sum => {
                return self.arithmetic(sign, binding, x, y);
            }
            Some((sign, binding, y)) => {
                // Few readers know the order of these operators, so each other one is in parentheses.
                let own = |it: Text| {
                    if it.1 == binding && binding != Binding::Shift {
                        it.0
                    } else {
                        bound(it, Binding::Prefix)
                    }
                };
                let x = if is_untyped(x) && binding == Binding::Shift {
                    atom(self.receiver(x))
                } else {
                    self.expr(x)
                };
                return (format!("{} {sign} {}", own(x), own(y)), binding);
            }
            None => {}
        }
        match (operation, operands) {
            (Add, [_, y]) => match y.number().filter(|&it| {
                it > x.width.mask() - if x.width == Width::Byte { 0x7F } else { 0x400 }
            }) {
                Some(number) => self.method(
                    "wrapping_sub",
                    x,
                    &Expr::constant(x.width, number.wrapping_neg() & x.width.mask()),
                ),
                None if is_untyped(x) => self.method("wrapping_add", y, x),
                None => self.method("wrapping_add", x, y),
            },
            (Subtract, [_, y]) if x.number() == Some(0) => {
                atom(format!("{}.wrapping_neg()", self.receiver(y)))
            }
            (Subtract, [_, y]) => self.method("wrapping_sub", x, y),
            (Multiply, [_, y]) => self.method("wrapping_mul", x, y),
            (Divide, _) => self.function("divide", operands),
            (Remainder, _) => self.function("remainder", operands),
            (And | Or, [_, y]) => self.range_test(operation, x, y).unwrap_or_else(|| {
                let (sign, binding) =
                    if operation == And { ("&&", Binding::Both) } else { ("||", Binding::Either) };
                let own =
                    |it: Text| if it.1 == binding { it.0 } else { bound(it, Binding::Comparison) };
                (format!("{} {sign} {}", own(self.expr(x)), own(self.expr(y))), binding)
            }),
            (Not, _) => self.test(x, false).unwrap_or_else(|| {
                (format!("!{}", bound(self.expr(x), Binding::Atom)), Binding::Prefix)
            }),
            (RotateLeft | RotateRight, _) => {
                let (mut inner, mut by) = (x, 1);
                while let Some([x]) = inner.made_by(operation) {
                    (inner, by) = (x, by + 1);
                }
                atom(format!(
                    "{}.rotate_{}({by})",
                    self.receiver(inner),
                    if operation == RotateLeft { "left" } else { "right" }
                ))
            }
            (Carry, [_, _, carry]) if carry.number() != Some(0) => {
                self.generic("carries", operands)
            }
            (Borrow, _) => self.generic("borrows", operands),
            (HalfCarry, _) => self.function("half_carry", operands),
            (Overflow, _) => self.function("overflows", operands),
            (EvenParity, _) => self.function("even_parity", operands),
            (WithBit(bit), [_, y]) => {
                let x = if is_untyped(x) { self.receiver(x) } else { self.expr(x).0 };
                atom(format!("with_bit({x}, {bit}, {})", self.expr(y).0))
            }
            (Pair, _) => self.function("pair", operands),
            (High, _) => self.function("high_byte", operands),
            (Low, _) => self.function("low_byte", operands),
            (Widen, _) => {
                let x = x.made_by(Widen).map_or(x, |it| &it[0]);
                let inner = if is_untyped(x) { self.receiver(x) } else { self.expr(x).0 };
                atom(format!("{}::from({inner})", type_name(expr.width)))
            }
            (Select, _) => self.choice(expr, &|arm| self.expr(arm).0),
            _ => self.test(expr, true).expect("all that is left are tests"),
        }
    }

    /// A comparison or its opposite.
    fn test(&self, expr: &Expr, holds: bool) -> Option<Text> {
        let is_bits = expr.operands.iter().any(|it| matches!(it.operation(), Some(And | Or | Xor)));
        let is_variable = expr
            .operands
            .iter()
            .any(|it| it.form == Form::Basic(Kind::Load) && it.operands[0].number().is_some());
        let is_ordered = expr.operation() == Some(Less) && self.program.handles_text;
        let side = |it: &Expr| match it.number() {
            Some(number @ 10..) if is_bits && !self.program.handles_text => hex(it.width, number),
            Some(number) if is_variable && self.program.handles_text => amount(it.width, number),
            // A state is written as it is where it is stored.
            Some(..=32) if is_variable && expr.operation() == Some(Equal) => self.expr(it).0,
            Some(number) if is_ordered && !b" /09:@AFGZ[`az{".contains(&(number as u8)) => {
                amount(it.width, number)
            }
            Some(number) => self.compared(it.width, number),
            None => bound(self.expr(it), Binding::BitOr),
        };
        let equals = |holds| if holds { "==" } else { "!=" };
        let text = match (expr.operation(), &expr.operands[..]) {
            _ if expr.form == Form::IsSome && !holds => {
                return Some(atom(format!("{}.is_none()", self.receiver(&expr.operands[0]))));
            }
            (Some(Bit(bit)), [x]) => {
                let mask = bound(self.bits(self.owner(x), x.width, 1 << bit), Binding::Atom);
                format!("{} & {mask} {} 0", bound(self.expr(x), Binding::Prefix), equals(!holds))
            }
            (Some(Equal), [x, y])
                if x.made_with(And).is_some() && y.number().is_some_and(|it| it != 0) =>
            {
                format!(
                    "{} {} {}",
                    side(x),
                    equals(holds),
                    bound(self.bits(self.owner(x), x.width, y.number()?), Binding::Atom)
                )
            }
            (Some(Equal), [x, y]) => format!("{} {} {}", side(x), equals(holds), side(y)),
            (Some(Xor), [x, y]) if x.width == Width::Bit => {
                format!("{} {} {}", side(x), equals(!holds), side(y))
            }
            (Some(Less), [x, y]) if x.number().is_some() => {
                format!("{} {} {}", side(y), if holds { ">" } else { "<=" }, side(x))
            }
            (Some(Less), [x, y]) => {
                format!("{} {} {}", side(x), if holds { "<" } else { ">=" }, side(y))
            }
            (Some(Carry), [x, y, carry]) if carry.number() == Some(0) => {
                return Some(atom(format!(
                    "{}.is_{}()",
                    self.method("checked_add", x, y).0,
                    if holds { "none" } else { "some" }
                )));
            }
            _ => return None,
        };
        Some((text, Binding::Comparison))
    }

    /// Two tests that bound one variable from both sides.
    fn range_test(&self, operation: Operation, x: &Expr, y: &Expr) -> Option<Text> {
        let edge = |test: &Expr| edge(test).map(|it| (it.0, it.1 == (operation == And), it.2));
        let (before, x) = match x.made_by(operation) {
            Some([before, x]) => (Some(before), x),
            _ => (None, x),
        };
        let (one, other) = (edge(x)?, edge(y)?);
        let (low, high) = if one.1 { (one.2, other.2) } else { (other.2, one.2) };
        if one.0 != other.0 || one.1 == other.1 || low >= high {
            return None;
        }
        let [low, high] =
            [low, high - 1].map(|it| self.compared(self.variables.read(one.0).width, it));
        let test = format!(
            "{}({low}..={high}).contains(&{})",
            if operation == And { "" } else { "!" },
            self.names[&one.0]
        );
        let (sign, binding) =
            if operation == And { ("&&", Binding::Both) } else { ("||", Binding::Either) };
        let own = |it: Text| if it.1 == binding { it.0 } else { bound(it, Binding::Comparison) };
        Some(before.map_or((test.clone(), Binding::Prefix), |it| {
            (format!("{} {sign} {test}", own(self.expr(it))), binding)
        }))
    }

    /// A value that is written to a byte whose bits may have names.
    fn written(&self, owner: Option<Owner>, value: &Expr) -> String {
        let named = value
            .number()
            .and_then(|it| self.named_bits(owner.filter(|_| value.width == Width::Byte), it));
        let is_device = !matches!(owner, None | Some(Owner::Memory(_)));
        let bits =
            value.number().filter(|&it| is_device && it != 0).map(|it| atom(hex(value.width, it)));
        named.or(bits).unwrap_or_else(|| self.expr(value)).0
    }

    fn port(&self, port: &Expr, is_write: bool) -> String {
        port.number().map_or_else(
            || self.expr(port).0,
            |it| self.program.vocabulary.port(it as u8, is_write).to_string(),
        )
    }

    fn effect(&self, expr: &Expr, kind: Kind) -> String {
        let vocabulary = self.program.vocabulary;
        match (kind, &expr.operands[..]) {
            (Kind::Load, [address]) => {
                let (address, index) = self.address(address);
                text(vocabulary.load(expr.width, &address), &index, "")
            }
            (Kind::Store, [to, value]) => {
                let (address, index) = self.address(to);
                let is_update = value.operands.first().is_some_and(|it| {
                    it.form == Form::Basic(Kind::Load)
                        && it.width == Width::Byte
                        && it.operands[0].is_like(to)
                });
                let is_pointer =
                    matches!(address, Address::Pointer(_)) && is_pure(self.program, to);
                if let Some((verb, _, bits)) =
                    changed_bits(value).filter(|_| is_update && is_pointer)
                    && verb != "toggle"
                    && bits.count_ones() <= 4
                {
                    return format!("self.{verb}_bits({index}, {})", hex(Width::Byte, bits));
                }
                match (vocabulary.place(&address).filter(|_| is_update), self.operator(value, true))
                {
                    (Some(place), Some((sign, _, y))) => {
                        format!("{} {sign}= {}", text(place, &index, ""), y.0)
                    }
                    _ => {
                        let written = self.written(to.number().map(Owner::Memory), value);
                        text(
                            vocabulary.store(value.width, &address, quote!(_value)),
                            &index,
                            &written,
                        )
                    }
                }
            }
            (Kind::Copy, [from, to, last]) => {
                let length = last.number().map_or_else(
                    || format!("u16::from({}) + 1", self.typed(last)),
                    |it| (it + 1).to_string(),
                );
                format!("self.copy({}, {}, {length})", self.pointer(from).0, self.pointer(to).0)
            }
            (Kind::Input, [port]) => format!("self.hw.input({})", self.port(port, false)),
            (Kind::Output, [port, value]) => {
                let owner = port.number().map(|it| Owner::Output(it as u8));
                format!("self.hw.output({}, {})", self.port(port, true), self.written(owner, value))
            }
            (Kind::ReadSpecial(name), _) => text(vocabulary.read_special(expr.width, name), "", ""),
            (Kind::WriteSpecial(name), [value]) => {
                let owner = Some(Owner::Special(name));
                let changed = changed_bits(value)
                    .filter(|it| it.1.form == Form::Basic(Kind::ReadSpecial(name)))
                    .map(|(verb, _, bits)| {
                        format!(
                            "self.hw.{verb}_bits({name}, {})",
                            self.bits(owner, Width::Byte, bits).0
                        )
                    });
                changed.unwrap_or_else(|| {
                    text(
                        vocabulary.write_special(value.width, name, quote!(_value)),
                        "",
                        &self.written(owner, value),
                    )
                })
            }
            (Kind::EnableInterrupts(enable), _) => {
                format!("self.{}_interrupts()", if enable { "enable" } else { "disable" })
            }
            (Kind::Halt, _) => "self.halt()".into(),
            (Kind::Poll, _) => "self.poll()".into(),
            (Kind::Delay(states), [times]) => {
                format!("self.delay(u32::from({}) * {states})", self.typed(times))
            }
            (Kind::Delay(states), _) => format!("self.delay({states})"),
            (Kind::CallUnknown, [target]) => {
                format!("unknown_call(0x{:04X}, {})", expr.address, self.expr(target).0)
            }
            _ => unreachable!("no statement is made of {kind:?}"),
        }
    }

    /// An argument of a function that takes several types.
    fn typed(&self, expr: &Expr) -> String {
        if is_untyped(expr) { self.receiver(expr) } else { self.expr(expr).0 }
    }
}
