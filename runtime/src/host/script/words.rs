//! Splits one line of a script into words and quoted texts.

use std::ops::Range;

/// What is wrong with a line, and at which of its bytes.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) span: Range<usize>,
    pub(super) message: String,
}

#[derive(Debug)]
pub(super) struct Word<'a> {
    pub(super) span: Range<usize>,
    /// As it is written.
    pub(super) text: &'a str,
    /// The bytes that it stands for, if it is in quotes. Other characters than ASCII are in UTF-8.
    pub(super) quoted: Option<Vec<u8>>,
}

impl Word<'_> {
    pub(super) fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { span: self.span.clone(), message: message.into() }
    }

    /// Refuses a character that stands for no one byte.
    pub(super) fn check_ascii(&self) -> Result<(), Fault> {
        let mut characters = self.text.char_indices().filter(|_| self.quoted.is_some());
        characters.find(|(_, c)| !c.is_ascii()).map_or(Ok(()), |(place, c)| {
            let start = self.span.start + place;
            let message = format!("`{c}` is not ASCII, so its byte is ambiguous; write \\xNN");
            Err(Fault { span: start..start + c.len_utf8(), message })
        })
    }

    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

fn starts_comment(c: char) -> bool {
    matches!(c, '#' | ';')
}

pub(super) fn split(line: &str) -> Result<Vec<Word<'_>>, Fault> {
    let mut words = Vec::new();
    let mut start = 0;
    loop {
        let rest = line[start..].trim_start_matches(is_separator);
        start = line.len() - rest.len();
        let (length, quoted) = match rest.chars().next() {
            None => return Ok(words),
            Some(c) if starts_comment(c) => return Ok(words),
            Some(quote @ ('"' | '\'')) => {
                let (end, bytes) = quoted_text(line, start, quote)?;
                (end - start, Some(bytes))
            }
            Some(c @ ('“' | '”' | '„' | '‘' | '’' | '\u{91}'..='\u{94}')) => {
                let message = "this is a typographic quote; write a plain \"".into();
                return Err(Fault { span: start..start + c.len_utf8(), message });
            }
            Some(_) => {
                let end = rest.find(|c| is_separator(c) || starts_comment(c) || c == '"');
                (end.unwrap_or(rest.len()), None)
            }
        };
        words.push(Word { span: start..start + length, text: &rest[..length], quoted });
        start += length;
    }
}

/// The end of the text whose opening quote is at `start`, and its bytes.
fn quoted_text(line: &str, start: usize, quote: char) -> Result<(usize, Vec<u8>), Fault> {
    let mut bytes = Vec::new();
    let mut at = start + 1;
    while let Some(&c) = line.as_bytes().get(at) {
        let (length, byte) = match char::from(c) {
            c if c == quote => return Ok((at + 1, bytes)),
            '\\' => escape(&line.as_bytes()[at + 1..]).ok_or_else(|| Fault {
                span: at..at + 1,
                message: r#"the escapes are \r \n \t \b \e \0 \\ \" \' and \x with two hex digits"#
                    .into(),
            })?,
            _ => (1, c),
        };
        bytes.push(byte);
        at += length;
    }
    Err(Fault { span: start..line.len(), message: "this text has no closing quote".into() })
}

/// The length, with its backslash, and the byte of the escape that `rest` goes on with.
fn escape(rest: &[u8]) -> Option<(usize, u8)> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    Some(match *rest {
        [b'r', ..] => (2, b'\r'),
        [b'n', ..] => (2, b'\n'),
        [b't', ..] => (2, b'\t'),
        [b'b', ..] => (2, 0x08),
        [b'e', ..] => (2, 0x1B),
        [b'0', ..] => (2, 0),
        [byte @ (b'\\' | b'"' | b'\''), ..] => (2, byte),
        [b'x', high, low, ..] => (4, (digit(high)? * 16 + digit(low)?) as u8),
        _ => return None,
    })
}
