//! µPD7810 instructions as calls of the runtime's operations.

mod operands;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use romlift_runtime::upd7810::names::{Flag, Special};
use romlift_runtime::upd7810::table::{self, Alu, Instruction, Op, Operand, Pair, Shift};

use self::operands::{field, pair, pair_name, register};
use crate::backend::exact::lower::{
    Address, Condition, Counting, Form, Guard, Lower, StackUse, Writer, byte, count, place, word,
};
use crate::discover::graph::{Exit, Node, Patch, Pending};

pub(super) struct Upd7810 {
    pub(super) cmos: bool,
}

impl Lower for Upd7810 {
    fn imports(&self) -> TokenStream {
        quote!(
            use romlift_runtime::upd7810::prelude::*;
        )
    }

    fn reserved_names(&self) -> Vec<&'static str> {
        let registers = Special::ALL.iter().map(|special| special.name());
        registers
            .chain(Flag::ALL.iter().map(|flag| flag.name()))
            .chain(["SKIP", "L0", "L1", "RETURN"])
            .collect()
    }

    fn lower(&self, node: &Node, writer: &mut Writer) {
        let instruction = Instruction::decode(node.bytes, self.cmos);
        let Some(instruction) =
            instruction.filter(|instruction| is_translatable(node, instruction.op(), writer))
        else {
            writer.lowered.form = Form::Interpreted;
            return;
        };
        let encoding = instruction.encoding;
        let is_skipped = !node.runs && node.place.pending == Pending::Skip;
        let states =
            if is_skipped { encoding.states_skipped } else { encoding.states_on(self.cmos) }.into();
        (writer.lowered.states, writer.lowered.states_not_taken) = (states, states);
        if node.runs {
            Lowering { w: writer, node, instruction }.write();
        }
    }
}

/// A place keeps an overlay only where it suppresses the next instruction, so that instruction
/// must be as certain as the one that sets the overlay.
fn is_translatable(node: &Node, op: Op, writer: &mut Writer) -> bool {
    let layout = writer.memory.layout;
    if op.overlay() != Pending::None && writer.memory.guard(node) == Guard::Watched {
        writer.lowered.needs_next = writer.memory.writable_code(node.end());
    }
    let overlay_is_certain = op.overlay() == Pending::None
        || writer.lowered.needs_next.is_some()
        || layout.is_fixed_rom(node.end())
        || matches!(node.exit, Exit::Next(next) if node.end() as u8 != 0
            && next.bank == node.place.bank
            && (next.bank.is_some() || !layout.may_be_ram(node.end()) && !layout.may_be_internal_ram(node.end())));
    overlay_is_certain
        && node.patch == Patch::None
        && writer.memory.fetch_wait_states(node).is_some()
}

fn shifted(shift: Shift, value: &TokenStream) -> TokenStream {
    let method = format_ident!(
        "{}",
        ["shift_left", "shift_right", "rotate_left", "rotate_right"][shift as usize]
    );
    quote!(m.#method(#value))
}

fn method(alu: Alu) -> &'static str {
    match alu {
        Alu::And => "and",
        Alu::Xor => "xor",
        Alu::Or => "or",
        Alu::Add | Alu::AddNc => "add",
        Alu::Adc => "adc",
        Alu::Sub | Alu::SubNb => "sub",
        Alu::Sbb => "sbb",
        Alu::Gt => "greater",
        Alu::Lt => "less",
        Alu::On | Alu::Off => "any_on",
        Alu::Ne | Alu::Eq => "equal",
    }
}

fn no_carry() -> Condition {
    Condition::of(quote!(m.cy)).is(false)
}

struct Lowering<'a, 'w> {
    w: &'a mut Writer<'w>,
    node: &'a Node,
    instruction: Instruction,
}

impl Lowering<'_, '_> {
    fn write(&mut self) {
        let operand = self.instruction.word;
        match self.instruction.op() {
            Op::Nop | Op::Jmp | Op::Jr(_) | Op::Jre { .. } => {
                if let Some(target) = self.instruction.target(self.node.end())
                    && matches!(self.node.exit, Exit::Computed(_))
                {
                    self.w.lowered.form = Form::Computed(word(target));
                }
            }
            Op::Move(to, from) => {
                let value = self.get(from, matches!(to, Operand::Reg(_)));
                self.set(to, value, false);
                if let (Operand::Reg(reg), Operand::Immediate) = (to, from) {
                    self.w.lowered.counting =
                        Some((field(reg), Counting::Sets(self.instruction.immediate())));
                }
                self.advance(to);
                self.advance(from);
            }
            Op::Alu(alu, Operand::Special(special), from) if !alu.is_test() => {
                let (name, method) =
                    (format_ident!("{}", special.name()), format_ident!("{}", method(alu)));
                let operand = self.get(from, false);
                self.w.loud(quote!(m.change_sr(#name, Machine::#method, #operand)));
                self.w.lowered.condition = alu.skips().then(no_carry);
            }
            Op::Alu(alu, to, from) => {
                let (x, y) = (self.get(to, false), self.get(from, false));
                if let Some(result) = self.compute(alu, &x, &y) {
                    self.set(to, result, true);
                } else if self.moves(from) {
                    self.bind_condition();
                }
                self.advance(from);
            }
            Op::Increment(of) => {
                let value = self.get(of, false);
                self.set(of, quote!(m.inr(#value)), true);
                self.w.lowered.condition = Some(Condition::of(quote!(m.z())));
            }
            Op::Decrement(of) => self.decrement(of),
            op @ (Op::Shift(shift, reg) | Op::ShiftAndSkip(shift, reg)) => {
                self.set(Operand::Reg(reg), shifted(shift, &register(reg)), true);
                self.w.lowered.condition = op.skips().then(|| Condition::of(quote!(m.cy)));
            }
            Op::Bit(bit) => {
                let (value, mask) = (self.get(Operand::Working, false), byte(1 << bit));
                self.w.lowered.condition =
                    Some(Condition::equal(&quote!(#value & #mask), &quote!(0)).is(false));
            }
            Op::SkipIf(flag, set) => {
                let flag = match flag {
                    table::Condition::Cy => quote!(m.cy),
                    table::Condition::Hc => quote!(m.hc()),
                    table::Condition::Z => quote!(m.z()),
                };
                self.w.lowered.condition = Some(Condition::of(flag).is(set));
            }
            Op::SkipIfFlag(flag, set) => {
                let (chip, flag) = (self.chip(), format_ident!("{}", flag.name()));
                self.w.lowered.condition =
                    Some(Condition::with_effect(quote!(#chip.skit(#flag)), "was_set").is(set));
            }
            Op::Lxi(to) => self.set_pair(to, self.w.number(operand)),
            Op::Inx(of) => self.step_pair(of, 1),
            Op::Dcx(of) => self.step_pair(of, -1),
            Op::Dmov(to, from) => self.set_pair(to, pair(from)),
            Op::LoadPair(to) => {
                let value = self.w.load_word(&Address::Constant(operand));
                self.set_pair(to, value);
            }
            Op::StorePair(from) => self.w.store_word(&Address::Constant(operand), pair(from)),
            Op::Ldeax(from) => {
                let value = self.w.load_word(&self.pointer(from));
                self.set_pair(Pair::Ea, value);
                self.advance_by(from, 2);
            }
            Op::Steax(to) => {
                self.w.store_word(&self.pointer(to), pair(Pair::Ea));
                self.advance_by(to, 2);
            }
            Op::Push(from) => {
                let value = pair(from);
                self.w.stack(StackUse::Push, quote!(m.push(#value)));
            }
            Op::Pop(to) => {
                let pop = format_ident!("pop_{}", pair_name(to));
                self.w.stack(
                    StackUse::Pop(2),
                    if to == Pair::Ea { quote!(m.ea = m.pop()) } else { quote!(m.#pop()) },
                );
                self.w.lowered.changes_page = to == Pair::Va;
            }
            Op::WideAlu(alu, with) => {
                if let Some(result) = self.compute(alu, &pair(Pair::Ea), &pair(with)) {
                    self.set_pair(Pair::Ea, result);
                }
            }
            Op::WideShift(shift) => self.set_pair(Pair::Ea, shifted(shift, &pair(Pair::Ea))),
            op @ (Op::Eadd(reg) | Op::Esub(reg)) => {
                let (method, value) = (
                    if matches!(op, Op::Eadd(_)) { quote!(add) } else { quote!(sub) },
                    register(reg),
                );
                self.set_pair(Pair::Ea, quote!(m.#method(m.ea, #value.into())));
            }
            Op::Mul(by) => {
                let by = register(by);
                self.w.pure(quote!(m.mul(#by)));
            }
            Op::Div(by) => {
                let by = register(by);
                self.w.effect(quote!(#by = m.div(#by)));
            }
            op @ (Op::ReadEcnt | Op::ReadEcpt) => {
                let (chip, counter) =
                    (self.chip(), if op == Op::ReadEcnt { quote!(ecnt) } else { quote!(ecpt) });
                self.set_pair(Pair::Ea, quote!(#chip.#counter()));
            }
            Op::WriteEtm(index) => {
                let index = count(index);
                self.w.loud(quote!(m.set_etm(#index, m.ea)));
            }
            Op::Daa => self.w.pure(quote!(m.daa())),
            Op::Nega => self.w.pure(quote!(m.a = m.a.wrapping_neg())),
            Op::SetCarry(carry) => self.w.pure(quote!(m.cy = #carry)),
            op @ (Op::Rld | Op::Rrd) => {
                self.w.effect(if op == Op::Rld { quote!(m.rld()) } else { quote!(m.rrd()) });
                self.w.lowered.ends_block =
                    self.w.memory.has_timed_reads || self.w.memory.has_loud_writes;
            }
            Op::Exa => {
                self.w.effect(quote!(m.exa()));
                self.w.lowered.changes_page = true;
            }
            Op::Exx => self.w.effect(quote!(m.exx())),
            Op::Exh => self.w.effect(quote!(m.exh())),
            Op::Block if self.w.memory.guard(self.node) == Guard::Fixed => {
                let from = place(self.node.place);
                self.w.lowered.form = Form::Alone(quote!(m.block_move(#from)?;));
            }
            Op::Table => self.table(),
            Op::Jb => self.w.lowered.form = Form::Computed(pair(Pair::Bc)),
            Op::Jea => self.w.lowered.form = Form::Computed(pair(Pair::Ea)),
            Op::Call | Op::Calf(_) => {
                self.w.lowered.form =
                    Form::Call(word(self.instruction.target(self.node.end()).unwrap_or(operand)));
            }
            Op::Calb => self.w.lowered.form = Form::Call(pair(Pair::Bc)),
            Op::Calt(entry)
                if [entry, entry + 1]
                    .iter()
                    .all(|&at| self.w.memory.layout.is_fixed_rom(at.into())) =>
            {
                let entry = word(entry.into());
                self.w.lowered.form = Form::Call(quote!(m.mem.word(#entry)));
            }
            Op::Block | Op::Calt(_) | Op::Softi => self.w.lowered.form = Form::Interpreted,
            Op::Ret if matches!(self.node.exit, Exit::Computed(_)) => {
                self.leave(Form::Computed(quote!(m.pop())), 2)
            }
            Op::Ret => self.leave(Form::Return(quote!(m.ret())), 2),
            Op::Rets => self.leave(Form::Return(quote!(m.rets())), 2),
            Op::Reti => self.leave(Form::Return(quote!(m.reti())), 3),
            Op::Ei => self.w.loud(quote!(m.ei())),
            Op::Di => self.w.effect(quote!(m.di())),
            op @ (Op::Hlt | Op::Stop) => {
                self.w.loud(if op == Op::Hlt { quote!(m.halt()) } else { quote!(m.stop()) });
                self.w.lowered.form = Form::Halt;
            }
        }
    }

    fn leave(&mut self, form: Form, popped: i16) {
        (self.w.lowered.form, self.w.lowered.stack) = (form, Some(StackUse::Pop(popped)));
    }

    /// The receiver of a read from the chip, which must carry the instruction's own time.
    fn chip(&mut self) -> TokenStream {
        (self.w.lowered.has_effect, self.w.lowered.reads_chip) = (true, true);
        let states = count(self.w.earlier);
        if self.w.earlier == 0 { quote!(m) } else { quote!(m.earlier(#states)) }
    }

    /// Sets the skip's condition, and gives the result unless the operation only compares.
    fn compute(&mut self, alu: Alu, x: &TokenStream, y: &TokenStream) -> Option<TokenStream> {
        let name = method(alu);
        let method = format_ident!("{name}");
        let call = quote!(m.#method(#x, #y));
        if alu.is_test() {
            self.w.lowered.condition =
                Some(Condition::with_effect(call, name).is(!matches!(alu, Alu::Off | Alu::Ne)));
            return None;
        }
        self.w.lowered.condition = alu.skips().then(no_carry);
        Some(call)
    }

    /// Makes the test a statement, because its pointer moves on before the skip is decided.
    fn bind_condition(&mut self) {
        if let Some(condition) = self.w.lowered.condition.take()
            && let Some((name, plain)) = condition.effect
        {
            let result = self.w.bind(name, condition.is(plain).holds);
            self.w.lowered.condition = Some(Condition::of(result).is(plain));
        }
    }

    fn decrement(&mut self, of: Operand) {
        let value = self.get(of, false);
        let result = match of {
            Operand::Reg(reg) => {
                self.set(of, quote!(m.dcr(#value)), true);
                self.w.lowered.counting = Some((field(reg), Counting::DownTo(0xFF)));
                register(reg)
            }
            _ => {
                let result = self.w.bind("result", quote!(m.dcr(#value)));
                self.set(of, result.clone(), false);
                result
            }
        };
        self.w.lowered.condition = Some(Condition::equal(&result, &byte(0xFF)));
    }

    fn table(&mut self) {
        let base = self.node.end().wrapping_add(1);
        let name = self.w.number(base);
        let entry = quote!(m.table(#name));
        let address = match base.checked_add(0x100) {
            Some(last) => Address::Within(base..=last, entry),
            None => Address::Anywhere(entry),
        };
        let value = self.w.load_word(&address);
        self.set_pair(Pair::Bc, value);
    }
}
