//! What the command processor leaves in page zero for a program.

use super::layout::DEFAULT_BUFFER;
use crate::heap::*;

const FIRST_FCB: u16 = 0x005C;
/// A length byte and a closing zero share the buffer with the tail, which starts with a space.
const MAX_LENGTH: usize = 125;
/// What ends a name for CP/M 2.2's command processor. A comma does not.
const DELIMITERS: &[u8] = b" =_.:;<>";

/// The addresses and bytes that give a program these arguments: the tail at 0080, and the first
/// two words as file control blocks at 005C and 006C. Store them before the first instruction.
///
/// The error says why the text cannot be a command tail.
pub fn command_tail(arguments: &str) -> Result<Vec<(u16, u8)>, String> {
    let text = arguments.trim().to_ascii_uppercase();
    if let Some(odd) = text.chars().find(|&c| !c.is_ascii_graphic() && c != ' ') {
        return Err(format!("a CP/M command tail is printable ASCII, but this has {odd:?}"));
    }
    if text.len() > MAX_LENGTH {
        let length = text.len();
        return Err(format!("a CP/M command tail holds {MAX_LENGTH} characters, not {length}"));
    }
    let mut rest = text.as_bytes();
    let mut bytes = [fcb(&mut rest), fcb(&mut rest)].concat();
    bytes.resize(usize::from(DEFAULT_BUFFER - FIRST_FCB), 0);
    if !text.is_empty() {
        bytes.extend([text.len() as u8 + 1, b' '].into_iter().chain(text.bytes()));
    }
    bytes.resize(usize::from(0x100 - FIRST_FCB), 0);
    Ok((FIRST_FCB..).zip(bytes).collect())
}

/// The first half of a file control block for a word such as `B:NAME.*`, which is taken from `rest`.
///
/// Only spaces are passed over, so any other delimiter behind the first name leaves the second blank.
fn fcb(rest: &mut &[u8]) -> [u8; 16] {
    let mut fcb = [0; 16];
    *rest = rest.trim_ascii_start();
    if let [drive, b':', name @ ..] = *rest {
        (fcb[0], *rest) = (drive.wrapping_sub(b'A' - 1), name);
    }
    fill_field(&mut fcb[1..9], rest);
    match rest.strip_prefix(b".") {
        Some(kind) => {
            *rest = kind;
            fill_field(&mut fcb[9..12], rest);
        }
        None => fcb[9..12].fill(b' '),
    }
    fcb
}

fn fill_field(field: &mut [u8], rest: &mut &[u8]) {
    let end = rest.iter().position(|byte| DELIMITERS.contains(byte)).unwrap_or(rest.len());
    let text;
    (text, *rest) = rest.split_at(end);
    let star = text.iter().position(|&byte| byte == b'*');
    field.fill(if star.is_some() { b'?' } else { b' ' });
    field.iter_mut().zip(&text[..star.unwrap_or(end)]).for_each(|(place, &byte)| *place = byte);
}
