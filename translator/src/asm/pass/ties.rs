//! Lines that belong together, such as an instruction and the one that it skips.
//!
//! An indented `/` begins such a group, `|` continues it and `\` ends it. Bytes from any other
//! line must not come between.

use super::Pass;
use crate::asm::fault::Fault;
use crate::asm::syntax::Field;

impl Pass<'_, '_> {
    /// The line without its mark, and whether it is tied to the next.
    pub(super) fn cut_tie<'t>(&mut self, line: Field<'t>) -> (Field<'t>, bool) {
        let text = line.skip_blanks();
        let is_mark = text.len() < line.len() && matches!(text.byte(1), Some(b' ' | b'\t'));
        let (continues, goes_on) = match text.first().filter(|_| is_mark) {
            Some(b'/') => (false, true),
            Some(b'|') => (true, true),
            Some(b'\\') => (true, false),
            _ => return (line, false),
        };
        if continues && !self.is_skipping() {
            self.open_tie = None;
        }
        (text.skip(1), goes_on && !self.is_skipping())
    }

    /// Refuses the bytes of the current line if another must come first.
    pub(super) fn check_tie(&mut self) {
        let Some(tied) = self.open_tie.take() else { return };
        let message = "this comes between two lines that belong together";
        let fault = Fault::at(self.site.line.statement_span(), message)
            .note(tied, "this skips, overlays or reads what follows it")
            .help("insert before the line with `/` or behind the one with `\\`; if you mean it, mark this line with `|`");
        self.report(fault);
    }
}
