//! The location counters, and the bytes that are placed at them.

use std::rc::Rc;

use super::Pass;
use super::input::BYTES_PER_LINE;
use crate::asm::expression::{Value, to_word};
use crate::asm::fault::Fault;
use crate::asm::link::{ADDRESS_SPACE, Alignment, Run, Segment};
use crate::asm::syntax::{Field, operands};

pub struct Location {
    segment: Segment,
    /// Where this module's part of each segment starts, and how far into it the counter is.
    bases: [u32; 3],
    offsets: [u32; 3],
    /// How far from its place in the image the code will run.
    phase: i64,
    pub bank: Option<Rc<str>>,
    /// Nothing has moved the counter since the last bytes.
    continues_run: bool,
    /// `DS` has taken the counter past the end, which is an error only if bytes follow.
    is_reserved_past_end: bool,
}

impl Location {
    pub fn new(bases: [u32; 3]) -> Self {
        Self {
            segment: Segment::Absolute,
            bases,
            offsets: [0; 3],
            phase: 0,
            bank: None,
            continues_run: false,
            is_reserved_past_end: false,
        }
    }

    fn address(&self) -> u32 {
        self.bases[self.segment as usize].saturating_add(self.offsets[self.segment as usize])
    }

    /// The address that the next byte has when it runs.
    pub fn running_address(&self) -> u16 {
        (i64::from(self.address()) + self.phase) as u16
    }

    pub fn value(&self) -> Value {
        let address = self.running_address().into();
        if self.segment == Segment::Absolute {
            Value::Number(address)
        } else {
            Value::Relocatable(address)
        }
    }
}

impl Pass<'_, '_> {
    pub(super) fn emit(&mut self, bytes: &[u8]) {
        self.spend(bytes.len() / BYTES_PER_LINE);
        let room = ADDRESS_SPACE.saturating_sub(self.location.address()) as usize;
        if bytes.len() <= room {
            return self.store(bytes);
        }
        let fault = self.past_the_end();
        if self.wraps() && bytes.len() <= ADDRESS_SPACE as usize {
            self.store(&bytes[..room]);
            (self.location.offsets[0], self.location.continues_run) = (0, false);
            self.store(&bytes[room..]);
            return self.report(fault.help("ASM and MAC go on at 0000H").warning());
        }
        let is_first = self.location.address() <= ADDRESS_SPACE;
        if std::mem::take(&mut self.location.is_reserved_past_end) || is_first {
            self.report(fault);
        }
        self.advance(bytes.len());
    }

    fn store(&mut self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.check_tie();
        let address = self.location.address();
        self.advance(bytes.len());
        let statement = (self.site.clone(), bytes.len());
        match self.object.runs.last_mut() {
            Some(run) if self.location.continues_run => {
                run.bytes.extend(bytes);
                run.statements.push(statement);
            }
            _ => self.object.runs.push(Run {
                segment: self.location.segment,
                bank: self.location.bank.clone(),
                address,
                bytes: bytes.to_vec(),
                site: self.site.clone(),
                statements: vec![statement],
            }),
        }
        self.location.continues_run = true;
        if let Some(row) = self.row() {
            row.bytes.extend(bytes);
        }
    }

    /// Leaves room without storing anything.
    pub(super) fn skip(&mut self, length: usize) {
        let start = self.location.address();
        if length == 0 {
            return;
        }
        self.advance(length);
        self.location.continues_run = false;
        let end = self.location.address();
        if end <= ADDRESS_SPACE {
            self.object.reserved.push((self.location.bank.clone(), start..end));
        } else if self.wraps() {
            self.location.offsets[0] %= ADDRESS_SPACE;
        } else if start <= ADDRESS_SPACE {
            let is_tolerated =
                self.rules.may_be_dri() && self.location.segment == Segment::Absolute;
            self.location.is_reserved_past_end = is_tolerated;
            let fault = self.past_the_end();
            let help = "`DS` stores nothing there, and `--dialect dri` goes on at 0000H";
            self.report(if is_tolerated { fault.help(help).warning() } else { fault });
        }
    }

    /// The counter of ASM and MAC has 16 bits.
    fn wraps(&self) -> bool {
        self.rules.is_dri() && self.location.segment == Segment::Absolute
    }

    fn past_the_end(&self) -> Fault {
        Fault::at(self.site.line.statement_span(), "the program passes address 0FFFFH here")
    }

    fn advance(&mut self, length: usize) {
        let running = self.location.running_address();
        if let Some(row) = self.row() {
            row.address.get_or_insert(running);
        }
        let index = self.location.segment as usize;
        let offset = &mut self.location.offsets[index];
        *offset = offset.saturating_add(u32::try_from(length).unwrap_or(u32::MAX));
        self.object.sizes[index] = self.object.sizes[index].max(*offset);
    }

    pub(super) fn origin(&mut self, operands: Field) -> Result<(), Fault> {
        let value = self.value(operands)?;
        let Some(number) = value.number(operands)? else { return Ok(()) };
        let (location, address) = (&mut self.location, u32::from(to_word(number, operands)?));
        let index = location.segment as usize;
        // In a relocatable segment, a plain number counts from the segment's start.
        let base = if matches!(value, Value::Relocatable(_)) { location.bases[index] } else { 0 };
        let address = u32::from((i64::from(address) - location.phase) as u16);
        let outside = || Fault::new(operands, "this address lies before the current segment");
        location.offsets[index] = address.checked_sub(base).ok_or_else(outside)?;
        location.continues_run = false;
        let running = location.running_address();
        if let Some(row) = self.row() {
            row.address = Some(running);
        }
        Ok(())
    }

    pub(super) fn align(&mut self, operands: Field) -> Result<(), Fault> {
        let (boundary, fill) = self.count_and_fill(operands)?;
        let address = usize::from(self.location.running_address());
        let length = address.next_multiple_of(boundary.max(1)) - address;
        self.fill_or_skip(length, fill);
        Ok(())
    }

    /// `PHASE address` assembles code that is copied to that address before it runs.
    pub(super) fn phase(&mut self, address: Option<Field>) -> Result<(), Fault> {
        let running = address.map(|text| self.word(text)).transpose()?;
        self.location.phase =
            running.map_or(0, |running| i64::from(running) - i64::from(self.location.address()));
        Ok(())
    }

    /// `BANK 'name'` puts what follows into that region of the board; `BANK` alone ends this.
    pub(super) fn select_bank(&mut self, operands: Field) -> Result<(), Fault> {
        self.location.bank = match self.value_if_string(operands)? {
            Some(name) => Some(String::from_utf8_lossy(&name).into()),
            None => Some(operands.text().into()).filter(|_| !operands.is_empty()),
        };
        self.location.continues_run = false;
        Ok(())
    }

    fn value_if_string(&mut self, text: Field) -> Result<Option<Rc<[u8]>>, Fault> {
        if operands::unquote(text).len() == text.len() {
            return Ok(None);
        }
        match self.string_or_value(text)? {
            Value::Text(bytes) => Ok(Some(bytes)),
            _ => Err(Fault::new(text, "expected the name of a region")),
        }
    }

    pub(super) fn select_segment(
        &mut self,
        segment: Segment,
        name: Field,
        operands: Field,
    ) -> Result<(), Fault> {
        self.location.segment = segment;
        self.location.continues_run = false;
        let alignment = match operands.to_ascii_uppercase().as_str() {
            _ if segment == Segment::Absolute => return super::no_operands(name, operands),
            "" => return Ok(()),
            "PAGE" => Alignment::Page,
            "INPAGE" => Alignment::InPage,
            _ => return Err(Fault::new(operands, "expected `PAGE`, `INPAGE` or nothing")),
        };
        let (earlier, site) =
            self.object.alignments[segment as usize].get_or_insert((alignment, self.site.clone()));
        if *earlier != alignment {
            let fault =
                Fault::new(operands, format!("each `{}` must have the same operand", &*name));
            return Err(fault.note(site.clone(), "this one has another"));
        }
        Ok(())
    }

    pub(super) fn end(&mut self, operands: Field) -> Result<(), Fault> {
        let start = (!operands.is_empty()).then(|| self.word(operands)).transpose();
        self.has_ended = true;
        self.object.start = start?.map(|address| (address, self.site.clone()));
        Ok(())
    }
}
