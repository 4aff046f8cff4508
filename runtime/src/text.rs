//! Text as people really save it: encodings, line ends, padding and the spellings of a number.

use core::fmt;

use crate::heap::*;

/// CP/M ends a text file with this byte; the rest of the record is left over from something else.
const CTRL_Z: char = '\x1A';

/// Why a file's bytes are not text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeError {
    /// A NUL stands in the middle of a line, as in a binary file.
    Binary {
        /// Counted from 1.
        line: usize,
    },
    /// UTF-16 or UTF-32 that is cut off or holds an impossible character.
    BrokenUnicode,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Binary { line } => write!(f, "this is not text: line {line} holds a NUL byte"),
            Self::BrokenUnicode => f.write_str("this UTF-16 or UTF-32 text is cut off or damaged"),
        }
    }
}

impl core::error::Error for DecodeError {}

/// The text in `bytes`, with `\n` line ends, and with no byte-order mark or padding.
///
/// A byte that is not UTF-8 becomes the Latin-1 character of the same number. That is harmless in
/// a comment; where a character's value matters, the caller should accept only ASCII.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=0x7F, 0, 1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..=0x7F, 0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_latin1(bytes),
    };
    let text = text.split_once(CTRL_Z).map_or(text.as_str(), |(before, _)| before);
    normalize_lines(text)
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let (pairs, [] | [0 | 0x1A]) = bytes.as_chunks() else {
        return Err(DecodeError::BrokenUnicode);
    };
    char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
        .map(|decoded| decoded.map_err(|_| DecodeError::BrokenUnicode))
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DecodeError> {
    let (quads, []) = bytes.as_chunks() else { return Err(DecodeError::BrokenUnicode) };
    quads.iter().map(|&quad| char::from_u32(unit(quad)).ok_or(DecodeError::BrokenUnicode)).collect()
}

/// Paper tape has NULs around every line, and joined files have a byte-order mark at each seam.
fn normalize_lines(mut rest: &str) -> Result<String, DecodeError> {
    let mut text = String::with_capacity(rest.len());
    let mut number = 1;
    loop {
        let end = rest.bytes().position(|byte| matches!(byte, b'\r' | b'\n'));
        let (line, tail) = rest.split_at(end.unwrap_or(rest.len()));
        let line = line.trim_matches(['\0', '\u{FEFF}']);
        if line.contains('\0') {
            return Err(DecodeError::Binary { line: number });
        }
        text.push_str(line);
        let Some(line_end) =
            ["\r\r\n", "\r\n", "\r", "\n"].iter().find(|&end| tail.starts_with(end))
        else {
            return Ok(text);
        };
        text.push('\n');
        rest = &tail[line_end.len()..];
        number += 1;
    }
}

/// A hexadecimal number, written `0x1F00`, `1F00H`, `$1F00` or `1F00`, in either letter case.
pub fn parse_hex(word: &str) -> Option<u32> {
    let word = word.trim();
    let digits = ["0x", "0X", "$"]
        .iter()
        .find_map(|prefix| word.strip_prefix(prefix))
        .or_else(|| word.strip_suffix(['h', 'H']))
        .unwrap_or(word);
    // `from_str_radix` alone would accept a sign.
    let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u32::from_str_radix(digits, 16).ok().filter(|_| is_hex)
}

/// A 16-bit address, written as for [`parse_hex`].
pub fn parse_address(word: &str) -> Option<u16> {
    parse_hex(word)?.try_into().ok()
}

/// The candidate that `word` is most likely a misspelling of, if any is close enough.
pub fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = word.len().div_ceil(3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (edit_distance(word.as_bytes(), candidate.as_bytes()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < word.len())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// As [`suggest`], for names of chips. Another part number is another chip, not a misspelling.
pub fn suggest_part<'a>(word: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let number = |name: &str| name.replace(|letter: char| !letter.is_ascii_digit(), "");
    let own = number(word);
    if own.len() < 4 {
        return suggest(word, candidates.iter().copied());
    }
    // A speed grade may follow the number, as in `8255-5`.
    let same = candidates.iter().filter(|it| number(it).len() >= 4 && own.starts_with(&number(it)));
    same.copied().min_by_key(|candidate| edit_distance(word.as_bytes(), candidate.as_bytes()))
}

/// Counts insertions, deletions, changes and swaps of neighbours. Letter case costs nothing.
fn edit_distance(a: &[u8], b: &[u8]) -> usize {
    let same = |i: usize, j: usize| a[i].eq_ignore_ascii_case(&b[j]);
    let mut before_last = vec![0; b.len() + 1];
    let mut last: Vec<usize> = (0..=b.len()).collect();
    let mut row = vec![0; b.len() + 1];
    for i in 0..a.len() {
        row[0] = i + 1;
        for j in 0..b.len() {
            let mut cost = (last[j] + usize::from(!same(i, j))).min(last[j + 1].min(row[j]) + 1);
            if i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j) {
                cost = cost.min(before_last[j - 1] + 1);
            }
            row[j + 1] = cost;
        }
        core::mem::swap(&mut before_last, &mut last);
        core::mem::swap(&mut last, &mut row);
    }
    last[b.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "wait 1s ; 5 µs\n\nsend 90\n";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let wide = |mark: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{CLEAN}").encode_utf16().flat_map(order).collect()
        };
        let files = [
            format!("\u{FEFF}{CLEAN}").into_bytes(),
            CLEAN.replace('\n', "\r\n").into_bytes(),
            CLEAN.replace('\n', "\r").into_bytes(),
            CLEAN.replace('\n', "\r\r\n").into_bytes(),
            format!("\0\0\0{}", CLEAN.replace('\n', "\r\n\0\0")).into_bytes(),
            format!("{CLEAN}\x1Aleft\0over").into_bytes(),
            b"wait 1s ; 5 \xB5s\n\nsend 90\n".to_vec(),
            wide("\u{FEFF}", u16::to_le_bytes),
            wide("\u{FEFF}", u16::to_be_bytes),
            wide("", u16::to_le_bytes),
            wide("", u16::to_be_bytes),
            format!("\u{FEFF}{CLEAN}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ];
        for file in files {
            assert_eq!(decode(&file).as_deref(), Ok(CLEAN), "{file:02X?}");
        }
    }

    #[test]
    fn binary_and_cut_off_files_are_refused() {
        assert_eq!(decode(b"ok\n\xC3\x00\x01"), Err(DecodeError::Binary { line: 2 }));
        assert_eq!(decode(b"\xFF\xFEa\0b"), Err(DecodeError::BrokenUnicode));
    }

    #[test]
    fn addresses_are_hexadecimal_in_every_spelling() {
        for word in ["0x1F00", "0X1f00", "1F00H", "01f00h", "$1F00", "1F00"] {
            assert_eq!(parse_address(word), Some(0x1F00), "{word}");
        }
        for word in ["", "$", "H", "+1F", "0x1F00H", "10000", "1G"] {
            assert_eq!(parse_address(word), None, "{word}");
        }
    }

    #[test]
    fn only_near_misses_get_a_suggestion() {
        let steps = ["wait", "send", "expect"];
        assert_eq!(suggest("wiat", steps), Some("wait"));
        assert_eq!(suggest("EXPCT", steps), Some("expect"));
        assert_eq!(suggest("analog", steps), None);
        assert_eq!(suggest("x", ["y"]), None);
    }
}
