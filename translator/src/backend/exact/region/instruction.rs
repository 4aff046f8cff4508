//! One point's operations as Rust.
//!
//! Guards come first, then stores, then one assignment of all the registers. So a guard that fails
//! leaves the machine as it was before the instruction.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Source;
use super::explore::Point;
use super::known::{Known, Value};
use super::locals::Locals;
use crate::backend::exact::lower::{byte, count, place};
use crate::ir::{Op, Operation, Register, Temp, Width};

/// What the points of a region share, and what they need checked at its start.
pub struct Shared<'a> {
    pub source: &'a Source<'a>,
    pub locals: Locals,
    /// The depth at which the frame starts.
    pub floor: i16,
    /// The depths of the slots that are locals.
    pub slots: BTreeSet<i16>,
    /// Constant addresses that must be plain RAM.
    pub plain: BTreeSet<u16>,
    /// Constant addresses that must lie outside the frame.
    pub apart: BTreeSet<u16>,
}

impl Shared<'_> {
    fn slot(&self, depth: i16) -> (Ident, TokenStream) {
        (format_ident!("slot{}", depth.abs_diff(self.floor)), count(depth - self.floor))
    }

    pub fn slot_names(&self) -> Vec<Ident> {
        self.slots.iter().map(|&depth| self.slot(depth).0).collect()
    }

    pub fn push(&mut self, depth: i16, value: &TokenStream) -> TokenStream {
        self.slots.insert(depth);
        let (local, offset) = self.slot(depth);
        quote!(#local = #value; m.set_slot(frame, #offset, #local);)
    }

    /// The word on top of the stack.
    pub fn top(&self, known: &Known) -> TokenStream {
        let (local, offset) = self.slot(known.depth);
        if known.slots.contains_key(&known.depth) {
            quote!(#local)
        } else {
            quote!(m.slot(frame, #offset))
        }
    }
}

pub fn literal(width: Width, number: u16) -> TokenStream {
    let text = match width {
        Width::Bit => return (number != 0).into_token_stream(),
        Width::Byte => format!("0x{number:02X}_u8"),
        Width::Word => format!("0x{number:04X}_u16"),
    };
    syn::LitInt::new(&text, Span::call_site()).into_token_stream()
}

/// Leaves the region for the interpreter, before the point's instruction.
pub fn give_up(point: &Point) -> TokenStream {
    let (at, depth) = (place(point.place), count(point.known.depth));
    quote!(rarely(); break 'pass (INTERPRET + #at, #depth);)
}

/// The point's statements, and its condition if that is open.
pub fn write(shared: &mut Shared, point: &Point) -> (TokenStream, Option<TokenStream>) {
    let values = point.known.clone().run(&point.lifted);
    let mut writer = Writer {
        shared,
        point,
        written: vec![None; values.len()],
        values,
        statements: TokenStream::new(),
    };
    let condition = point.lifted.condition.filter(|_| point.edges.len() == 2);
    let stores = writer.accesses();
    let condition = condition.map(|bit| {
        let bit = writer.value(bit);
        writer.statements.extend(quote!(let holds = #bit;));
        quote!(holds)
    });
    let (locals, values): (Vec<Ident>, Vec<TokenStream>) = writer.assignments().into_iter().unzip();
    let assignment = match locals.len() {
        0 => quote!(),
        1 => quote!(#(#locals)* = #(#values)*;),
        _ => quote!((#(#locals),*) = (#(#values),*);),
    };
    let statements = writer.statements;
    (quote!(#statements #stores #assignment), condition)
}

struct Writer<'a, 's> {
    shared: &'a mut Shared<'s>,
    point: &'a Point,
    values: Vec<Value>,
    /// The expression for each result that has been worked out.
    written: Vec<Option<TokenStream>>,
    statements: TokenStream,
}

impl Writer<'_, '_> {
    /// The operation behind a result, seen through registers that the instruction has just set.
    fn op(&self, temp: Temp) -> Op {
        self.point.lifted.op(self.origin(temp))
    }

    fn origin(&self, temp: Temp) -> Temp {
        let lifted = &self.point.lifted;
        let Op::Get(register) = lifted.op(temp) else { return temp };
        let set = lifted.ops[..temp.index()].iter().rev().find_map(|op| match *op {
            Op::Set(own, to) if own == register => Some(to),
            _ => None,
        });
        set.map_or(temp, |to| self.origin(to))
    }

    fn bind(&mut self, temp: Temp, value: &TokenStream) -> TokenStream {
        let name = format_ident!("t{}", temp.0);
        self.statements.extend(quote!(let #name = #value;));
        self.written[temp.index()].insert(quote!(#name)).clone()
    }

    fn value(&mut self, temp: Temp) -> TokenStream {
        let temp = self.origin(temp);
        let width = match self.op(temp) {
            Op::Constant(width, _) | Op::Load(width, _) => width,
            Op::Get(register) => self.shared.locals.file.width(register),
            Op::Compute(operation, width, _) => operation.result_width(width),
            _ => Width::Word,
        };
        if let Some(number) = self.values[temp.index()].number() {
            return literal(width, number);
        }
        match (&self.written[temp.index()], self.op(temp)) {
            (Some(written), _) => written.clone(),
            (_, Op::Get(register)) => self.shared.locals.get(register),
            (_, Op::Compute(operation, width, operands)) => {
                let value = self.compute(operation, width, operands);
                self.bind(temp, &value)
            }
            _ => unreachable!("accesses are written first"),
        }
    }

    fn compute(&mut self, operation: Operation, width: Width, operands: [Temp; 3]) -> TokenStream {
        match (operation, self.op(operands[0]), self.op(operands[1])) {
            (Operation::Pair, Op::Get(high), Op::Get(low)) => {
                let word =
                    self.shared.locals.word_of(high).filter(|it| (it.1, it.2) == (high, low));
                if let Some((name, ..)) = word {
                    return self.shared.locals.read(name).into_token_stream();
                }
            }
            // One look-up gives all three, where the flag byte is put together.
            (Operation::WithBit(bit), _, Op::Get(flag)) => {
                let file = self.shared.locals.file;
                let is_lazy =
                    file.named("P").is_some() && ["Z", "S", "P"].contains(&file.name(flag));
                if is_lazy && file.flags().any(|own| own == (flag, bit)) {
                    let (x, mask) = (self.value(operands[0]), byte(1 << bit));
                    let result = self.shared.locals.read("result");
                    return quote!(#x & !#mask | flags::of_result(#result) & #mask);
                }
            }
            _ => {}
        }
        let has_no_carry = self.values[operands[2].index()].number() == Some(0);
        let [x, y, z] = operands.map(|operand| self.value(operand));
        let own = if width == Width::Word { quote!(u16) } else { quote!(u8) };
        let number = |number: u8| count(number);
        let top = number(width.bits() as u8 - 1);
        match operation {
            Operation::Add => quote!(#x.wrapping_add(#y)),
            Operation::Subtract => quote!(#x.wrapping_sub(#y)),
            Operation::Multiply => quote!(#x.wrapping_mul(#y)),
            Operation::Divide => quote!(#x.checked_div(#y).unwrap_or(#own::MAX)),
            Operation::Remainder => quote!(#x.checked_rem(#y).unwrap_or(#x)),
            Operation::And => quote!(#x & #y),
            Operation::Or => quote!(#x | #y),
            Operation::Xor => quote!(#x ^ #y),
            Operation::Not => quote!(!#x),
            Operation::ShiftLeft(by) => [quote!(#x <<), number(by)].into_iter().collect(),
            Operation::ShiftRight(by) => [quote!(#x >>), number(by)].into_iter().collect(),
            Operation::RotateLeft => quote!(#x.rotate_left(1)),
            Operation::RotateRight => quote!(#x.rotate_right(1)),
            Operation::Equal => quote!(#x == #y),
            Operation::Less => quote!(#x < #y),
            Operation::Carry if has_no_carry => quote!(#x.overflowing_add(#y).1),
            Operation::Carry => quote!((#x as u32 + #y as u32 + #z as u32) >> #own::BITS != 0),
            Operation::Borrow => quote!((#x as u32) < #y as u32 + #z as u32),
            Operation::HalfCarry => quote!((#x ^ #y ^ #z) & 0x10 != 0),
            Operation::Overflow => quote!(((#x ^ #z) & (#y ^ #z)) >> #top != 0),
            Operation::EvenParity => quote!(#x.count_ones() & 1 == 0),
            Operation::Bit(bit) => {
                let mask = literal(width, 1 << bit);
                quote!(#x & #mask != 0)
            }
            Operation::WithBit(bit) => {
                let (mask, bit) = (literal(width, 1 << bit), number(bit));
                quote!(#x & !#mask | (#y as #own) << #bit)
            }
            Operation::Pair => quote!((#x as u16) << 8 | #y as u16),
            Operation::High => quote!((#x >> 8) as u8),
            Operation::Low => quote!(#x as u8),
            Operation::Widen => quote!(#x as #own),
            Operation::Select => quote!(if #x { #y } else { #z }),
        }
    }

    fn give_up_if(&mut self, fails: &TokenStream) {
        let leave = give_up(self.point);
        self.statements.extend(quote!(if #fails { #leave }));
    }

    /// Writes the guards, loads and pops, and gives the stores and pushes.
    fn accesses(&mut self) -> TokenStream {
        let (mut stores, mut stack) = (TokenStream::new(), self.point.known.clone());
        for (temp, &op) in (0..).map(Temp).zip(&self.point.lifted.ops) {
            match op {
                Op::Load(width, address) => {
                    let is_constant = self.values[address.index()].number().is_some();
                    let (at, length) = (self.value(address), count(width.bytes()));
                    if self.shared.source.memory.has_timed_reads && !is_constant {
                        self.give_up_if(&quote!(!m.loads_plainly(#at, #length)));
                    }
                    let is_word = width == Width::Word;
                    self.bind(
                        temp,
                        &if is_word { quote!(m.mem.word(#at)) } else { quote!(m.mem[#at]) },
                    );
                }
                Op::Store { width, address, value } => {
                    self.guard_store(address, width.bytes(), value);
                    let (at, value) = (self.value(address), self.value(value));
                    stores.extend(match width {
                        Width::Word => quote!(m.mem.set_word(#at, #value);),
                        _ => quote!(m.mem[#at] = #value;),
                    });
                }
                Op::Push(word) => {
                    let word = self.value(word);
                    stack.push(Value::default());
                    stores.extend(self.shared.push(stack.depth, &word));
                }
                Op::Pop => {
                    self.bind(temp, &self.shared.top(&stack));
                    stack.pop();
                }
                Op::GetStackPointer => {
                    let depth = count(stack.depth);
                    self.bind(temp, &quote!(m.sp.wrapping_add_signed(#depth)));
                }
                _ => {}
            }
        }
        stores
    }

    /// A store must find plain RAM, and must miss the slots, as their locals would not follow it.
    fn guard_store(&mut self, address: Temp, length: u16, value: Temp) {
        let slots = &self.point.known.slots;
        let span = slots.keys().next().zip(slots.keys().next_back());
        if let Some(first) = self.values[address.index()].number() {
            let (memory, bytes) = (self.shared.source.memory, first..=first + (length - 1));
            let is_checked = |address: &u16| memory.is_debuggable || !memory.is_plain(*address);
            self.shared.plain.extend(bytes.clone().filter(is_checked));
            self.shared.apart.extend(bytes.filter(|_| span.is_some()));
            return;
        }
        let at = self.value(address);
        let may_restore = length == 1 && self.shared.source.memory.has_writable_code;
        let value = may_restore.then(|| self.value(value));
        let changes = value.map(|value| quote!(&& !m.restores_code(#at, #value)));
        let length = count(length);
        let hits_slot = span.map(|(low, high)| {
            let (offset, bytes) = (count(low - self.shared.floor), count(high - low + 2));
            quote!(|| frame.overlaps(#offset, #bytes, #at, #length))
        });
        self.give_up_if(&quote!(!m.stores_plainly(#at, #length) #changes #hits_slot));
    }

    fn assignments(&mut self) -> Vec<(Ident, TokenStream)> {
        let sets = self.point.lifted.ops.iter().filter_map(|op| match *op {
            Op::Set(register, to) => Some((register, to)),
            _ => None,
        });
        let sets: BTreeMap<Register, Temp> = sets.collect();
        let file = self.shared.locals.file;
        let set = |name: &str| sets.get(&file.named(name)?).copied();
        let mut assignments: Vec<(&str, TokenStream)> = Vec::new();
        for (&register, &to) in &sets {
            match (self.shared.locals.word_of(register), file.name(register)) {
                (Some((_, high, low)), _) if register == low && sets.contains_key(&high) => {}
                (Some((name, high, low)), _) => {
                    assignments.push((name, self.word(&sets, high, low)))
                }
                (_, "P") => {
                    let (result, half) = self.intel_flags(to, set("AC").expect("it is set with P"));
                    assignments.extend([("result", result), ("half", half)]);
                }
                (_, "Z" | "S" | "AC") if set("P").is_some() => {}
                (_, "Z") => assignments.push(("result", self.zero_when(to))),
                (_, "HC") => assignments.push(("half", self.in_bit_4(to))),
                (_, name) => assignments.push((name, self.value(to))),
            }
        }
        assignments
            .into_iter()
            .map(|(name, value)| (self.shared.locals.write(name), value))
            .collect()
    }

    /// A pair's value behind the instruction.
    fn word(
        &mut self,
        sets: &BTreeMap<Register, Temp>,
        high: Register,
        low: Register,
    ) -> TokenStream {
        if let [
            Some(Op::Compute(Operation::High, _, whole)),
            Some(Op::Compute(Operation::Low, _, same)),
        ] = [high, low].map(|half| sets.get(&half).map(|&to| self.op(to)))
            && whole[0] == same[0]
        {
            return self.value(whole[0]);
        }
        let [high, low] = [high, low].map(|half| match sets.get(&half) {
            Some(&to) => self.value(to),
            None => self.shared.locals.get(half),
        });
        quote!((#high as u16) << 8 | #low as u16)
    }

    /// The 8080's `result` and `half`. It sets Z, S, P and AC together: by a result, or from a byte.
    fn intel_flags(&mut self, parity: Temp, half_carry: Temp) -> (TokenStream, TokenStream) {
        match self.op(parity) {
            Op::Compute(Operation::EvenParity, _, [result, ..]) => {
                let (result, half) = (self.value(result), self.in_bit_4(half_carry));
                (quote!(#result as u16), quote!(#half ^ #result))
            }
            Op::Compute(Operation::Bit(_), _, [byte, ..]) => {
                let byte = self.value(byte);
                (quote!(flags::result_for(#byte)), byte)
            }
            _ => unreachable!("P comes from a result or from the flag byte"),
        }
    }

    /// A byte that is zero when a bit is set.
    fn zero_when(&mut self, bit: Temp) -> TokenStream {
        if let Op::Compute(Operation::Equal, Width::Byte, [x, y, _]) = self.op(bit) {
            let (x, y) = (self.value(x), self.value(y));
            return quote!(#x.wrapping_sub(#y));
        }
        let bit = self.value(bit);
        quote!(!#bit as u8)
    }

    /// A byte whose bit 4 is a bit.
    fn in_bit_4(&mut self, bit: Temp) -> TokenStream {
        if let Op::Compute(Operation::HalfCarry, _, operands) = self.op(bit) {
            let [x, y, z] = operands.map(|operand| self.value(operand));
            return quote!(((#x ^ #y ^ #z) as u8));
        }
        let bit = self.value(bit);
        quote!(((#bit as u8) << 4))
    }
}
