//! One pass over one module. Every pass does everything, macro expansion included; only the values
//! of forward references differ between passes.

mod conditions;
mod controls;
mod data;
mod definitions;
mod dialects;
mod input;
mod instruction;
mod location;
mod macros;
mod operand;
mod preprocessor;
mod scope;
mod ties;
mod usage;

use std::collections::HashMap;
use std::rc::Rc;

use romlift_runtime::{Cpu, Family};

use self::conditions::Condition;
use self::definitions::DoubtfulLabel;
use self::input::Frame;
pub(super) use self::input::WORK_LIMIT;
use self::location::Location;
use self::macros::Macro;
use self::preprocessor::Defines;
use self::scope::Function;
pub(super) use self::scope::SHORT_NAME;
use super::Options;
use super::directive::Directive;
use super::expression::Value;
use super::fault::{Fault, Report, Vocabulary};
use super::link::{Layout, Object};
use super::listing::Row;
use super::source::{Includes, Line, Site};
use super::symbols::SymbolTable;
use super::syntax::statement::{Role, Statement};
use super::syntax::{Dialect, Field, Rules, key, operands};
use super::vocabulary::{Word, Words};

/// Keeps a source that is all faults within memory.
const REPORT_LIMIT: usize = 100_000;

/// What all modules share during a pass.
pub(super) struct Context<'a> {
    pub options: &'a Options,
    /// Where the pass before put everything.
    pub layout: &'a Layout,
    pub includes: &'a mut Includes,
    /// Lines that are read before each module.
    pub prelude: &'a Rc<[Line]>,
}

pub(super) struct Pass<'a, 'c> {
    context: &'a mut Context<'c>,
    module: usize,
    symbols: &'a mut SymbolTable,
    words: &'static Words,
    rules: Rules,
    /// The part that the source says it is for.
    declared_cpu: Option<Cpu>,
    /// What `ASSUME V:` said.
    working_page: Option<u8>,
    frames: Vec<Frame>,
    conditions: Vec<Condition>,
    macros: HashMap<String, Rc<Macro>>,
    defines: Defines,
    functions: HashMap<String, Rc<Function>>,
    /// The arguments of the function that is being evaluated.
    arguments: Vec<(String, Value)>,
    local_count: usize,
    /// The key of the last ordinary label, which owns the `.names` that follow it.
    label_scope: String,
    /// How many `-` labels and how many `+` labels there have been.
    nameless_labels: (usize, usize),
    /// The characters that `CHARSET` has given other codes.
    character_set: HashMap<u8, u8>,
    location: Location,
    /// The current line, and the value of `$` in it.
    site: Site,
    here: Value,
    /// The bytes before the current item of a `DB` or `DW` list.
    item_offset: usize,
    doubtful_labels: Vec<DoubtfulLabel>,
    /// The current statement has used a mnemonic as a number, so registers are numbers too.
    computes_opcode: bool,
    /// How many errors and how many warnings there have been.
    report_counts: [usize; 2],
    /// The line that the next bytes must be tied to.
    open_tie: Option<Site>,
    has_ended: bool,
    object: Object,
}

enum Operation {
    Macro(Rc<Macro>),
    Word(Word),
}

impl<'a, 'c> Pass<'a, 'c> {
    pub fn run(
        context: &'a mut Context<'c>,
        module: usize,
        lines: &Rc<[Line]>,
        symbols: &'a mut SymbolTable,
    ) -> Object {
        let family = context.options.cpu.family();
        let usual = if family == Family::Upd7810 { Dialect::As } else { Dialect::Intel };
        let stated =
            context.options.dialect.or(context.layout.signs(module).is_as.then_some(Dialect::As));
        symbols.start_pass();
        let mut pass = Self {
            module,
            symbols,
            words: Words::of(family),
            rules: Rules { stated, usual, relaxed: false, radix: 10 },
            declared_cpu: None,
            working_page: None,
            frames: vec![Frame::file(Rc::clone(lines), None, 0)],
            conditions: Vec::new(),
            macros: HashMap::new(),
            defines: Defines::default(),
            functions: HashMap::new(),
            arguments: Vec::new(),
            local_count: 0,
            label_scope: String::new(),
            nameless_labels: (0, 0),
            character_set: HashMap::new(),
            location: Location::new(context.layout.bases(module)),
            site: Site { line: lines[0].clone(), call: None },
            here: Value::Unknown,
            item_offset: 0,
            doubtful_labels: Vec::new(),
            computes_opcode: false,
            report_counts: [0; 2],
            open_tie: None,
            has_ended: false,
            object: Object { first_line: Some(lines[0].clone()), ..Object::default() },
            context,
        };
        if !pass.context.options.definitions.is_empty() {
            pass.frames.push(Frame::file(Rc::clone(pass.context.prelude), None, 0));
        }
        while let Some(line) = pass.next_line() {
            let line = pass.apply_defines(line);
            if pass.is_prose_after_comment(&line) {
                continue;
            }
            pass.check_comment(&line);
            let (text, is_tied) = pass.cut_tie(Field::line(line.text()));
            let mut rest = Some(text);
            while let Some(text) = rest.take().filter(|_| !pass.has_ended) {
                if let Err(fault) = pass.statement(text, &mut rest) {
                    pass.report(fault);
                }
            }
            if is_tied {
                pass.open_tie = Some(pass.site.clone());
            }
        }
        pass.close_conditions(0);
        pass.export_publics();
        pass.report_doubtful_labels();
        pass.object.may_be_dri = pass.rules.may_be_dri();
        pass.object.macro_names =
            pass.macros.into_values().map(|found| found.name.clone()).collect();
        pass.object
    }

    /// Assembles the statement at the start of `text`, and sets `next` if another follows it.
    fn statement<'t>(
        &mut self,
        text: Field<'t>,
        next: &mut Option<Field<'t>>,
    ) -> Result<(), Fault> {
        self.here = self.location.value();
        (self.item_offset, self.computes_opcode) = (0, false);
        if self.is_control_line(text) {
            return if self.is_skipping() { Ok(()) } else { self.controls(text) };
        }
        let statement = self.parse(text);
        let operation = self.operation(&statement.operation);
        let (operands, following) = operands::cut_statement(statement.rest, self.rules);
        let directive = match operation {
            Some(Operation::Word(Word::Directive(directive, _))) => Some(directive),
            _ => None,
        };
        let takes_raw_text = matches!(operation, Some(Operation::Macro(_)))
            || matches!(
                directive,
                Some(
                    Directive::Repeat(_)
                        | Directive::Define
                        | Directive::ContinueDefine
                        | Directive::Remark
                        | Directive::Ignored
                        | Directive::Error
                )
            );
        *next = following.filter(|_| !takes_raw_text);
        if self.is_skipping() {
            return directive
                .map_or(Ok(()), |directive| self.conditional(directive, &statement, operands));
        }
        let label =
            statement.label.filter(|_| !directive.is_some_and(Directive::defines_its_label));
        self.object.signs.is_not_asm80 |= next.is_some() || label.is_some() && statement.is_bare;
        if let Some(label) = label.filter(|_| directive != Some(Directive::Org)) {
            self.define_label(label);
            if statement.is_bare && statement.operation.is_empty() && operands.is_empty() {
                self.doubt_lone_word(label);
            }
        }
        if let Some(label) = statement.label.filter(|_| statement.is_public) {
            self.declare_public(label);
        }
        if (takes_raw_text || directive == Some(Directive::Macro)) && !self.check_macro_line(&text)
        {
            return Ok(());
        }
        match operation {
            Some(Operation::Macro(called)) => self.call_macro(&called, &statement),
            Some(Operation::Word(Word::Instruction(forms))) => {
                self.instruction(forms, statement.operation, operands)
            }
            Some(Operation::Word(Word::Directive(directive, _))) => {
                self.directive(directive, &statement, operands)
            }
            None if statement.operation.is_empty() && operands.is_empty() => Ok(()),
            None => Err(self
                .foreign_operation(&statement)
                .unwrap_or_else(|| unknown_operation(&statement, operands))),
        }
    }

    fn directive(
        &mut self,
        directive: Directive,
        statement: &Statement,
        operands: Field,
    ) -> Result<(), Fault> {
        use Directive as D;
        let name = statement.operation;
        match directive {
            D::Equ | D::Set => self.assign(directive, statement, operands),
            D::Function => self.define_function(statement, operands),
            D::Define => self.define_text(statement.rest),
            D::ContinueDefine => self.continue_text(name, statement.rest),
            D::Undefine => self.undefine(operands),
            D::Enum => self.enumerate(operands),
            D::Public => self
                .names(operands)
                .map(|names| names.into_iter().for_each(|name| self.declare_public(name))),
            D::Extern => {
                self.names(operands)?.into_iter().try_for_each(|name| self.declare_external(name))
            }
            D::Data(width) => self.data(width, operands),
            D::MarkedText => self.marked_text(operands),
            D::Reserve | D::Fill => self.reserve(operands, directive == D::Fill),
            D::CharacterSet => self.map_characters(operands),
            D::Align => self.align(operands),
            D::IncludeBinary => self.include_binary(operands),
            D::Org => self.labelled_origin(statement.label, operands),
            D::Phase => self.phase(Some(operands)),
            D::Dephase => no_operands(name, operands).and_then(|()| self.phase(None)),
            D::Bank => self.select_bank(operands),
            D::Segment(segment) => self.select_segment(segment, name, operands),
            D::StackLength => self.word(operands).map(|length| self.object.stack_length = length),
            D::End => self.end(operands),
            D::If(_) | D::Switch | D::Case | D::ElseIf | D::Else | D::EndIf => {
                self.conditional(directive, statement, operands)
            }
            D::Macro => self.define_macro(statement, operands),
            D::Repeat(kind) => self.repeat(kind, statement, operands),
            D::EndMacro => Err(Fault::new(name, format!("this `{}` closes no macro", &*name))),
            D::ExitMacro => no_operands(name, operands).and_then(|()| self.exit_macro(name)),
            D::Local => self.declare_locals(name, operands),
            D::Include => self.include(operands),
            D::Name => self.name_module(operands),
            D::Cpu => self.declare_cpu(operands),
            D::Dialect => self.declare_dialect(operands),
            D::Relaxed => self.relax(operands),
            D::Assume => self.assume(operands),
            D::Radix => self.set_radix(operands),
            D::Error => Err(Fault::new(name, &*operands::unquote(operands))),
            D::Warning => Err(Fault::new(name, &*operands::unquote(operands)).warning()),
            D::BlockComment => self.skip_block_comment(statement.rest),
            D::Remark | D::Ignored => Ok(()),
        }
    }

    fn parse<'t>(&self, text: Field<'t>) -> Statement<'t> {
        Statement::parse(text, self.rules, |word| match self.operation(word)? {
            // Alone on a line, any other unreserved word is a label to ASM and MAC.
            _ if self.rules.is_dri() && matches!(key(word).as_str(), "PAGE" | "BANK") => {
                Some(Role::Operation)
            }
            Operation::Word(Word::Directive(_, role)) => Some(role),
            Operation::Word(Word::Instruction(forms)) if forms[0].fields.is_empty() => {
                Some(Role::Complete)
            }
            _ => Some(Role::Operation),
        })
    }

    /// A macro takes the place of a mnemonic or a directive with the same name.
    fn operation(&self, word: &str) -> Option<Operation> {
        if word.is_empty() {
            return None;
        }
        let word = key(word);
        let called = self.macros.get(&self.shortened(word.clone())).cloned();
        called.map(Operation::Macro).or_else(|| self.words.find(&word).map(Operation::Word))
    }

    fn directive_of(&self, statement: &Statement) -> Option<Directive> {
        match self.operation(&statement.operation)? {
            Operation::Word(Word::Directive(directive, _)) => Some(directive),
            _ => None,
        }
    }

    /// The source has used a directive that only AS has. From the next pass on, that settles the
    /// lines before it too.
    fn note_as_directive(&mut self) {
        self.object.signs.is_as = true;
        self.rules.stated.get_or_insert(Dialect::As);
    }

    fn report(&mut self, fault: Fault) {
        self.report_at(self.site.clone(), fault);
    }

    fn report_at(&mut self, site: Site, fault: Fault) {
        if self.object.is_abandoned {
            return;
        }
        self.object.is_abandoned = fault.is_fatal();
        self.has_ended |= fault.is_fatal();
        let count = &mut self.report_counts[usize::from(fault.is_warning())];
        *count += 1;
        if *count <= REPORT_LIMIT || fault.is_fatal() {
            self.object.reports.push(Report { module: self.module, site, fault });
        }
    }

    /// The current line's row in the listing, if one is being made.
    fn row(&mut self) -> Option<&mut Row> {
        self.object.rows.last_mut()
    }
}

fn no_operands(name: Field, operands: Field) -> Result<(), Fault> {
    if operands.is_empty() {
        return Ok(());
    }
    Err(Fault::new(operands, format!("`{}` takes no operand", &*name)).help("`;` starts a comment"))
}

fn unknown_operation(statement: &Statement, operands: Field) -> Fault {
    // A misspelt mnemonic in the first column was taken for a label.
    let label = statement.label.filter(|label| {
        let is_doubtful = label.starts_with('.') || statement.operation.is_empty();
        operands.starts_with(',') || statement.is_bare && is_doubtful
    });
    let word = label.unwrap_or(statement.operation);
    if word.is_empty() {
        return Fault::new(operands, "expected a label, an instruction or a directive");
    }
    Fault::new(word, format!("unknown instruction `{}`", &*word))
        .misspelt(Vocabulary::Operations, &word)
}
