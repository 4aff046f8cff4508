//! What runs have learned about a program, for its next translation.
//!
//! A profile only grows, and what it holds is never revised: a run that meets nothing new leaves
//! its text as it was, so the translation stays the same and nothing is rebuilt.
//!
//! ```text
//! romlift profile 1
//! image 9561c6fb…        the SHA-256 of the image
//! entry 0345             control arrived here, and no native code could take it
//! code 2:8000 3E 05      an interpreted instruction, here in the bank that is region 2
//! jump 0120 0345 17      a computed transfer, and how often the first run that met it made it
//! patched 0346           a byte of code that was rewritten
//! hot 3A60 172           the 16 bytes from here took so many thousandths of a run's states
//! pointer 5587 5588      the low and the high byte of an address within the image
//! page 0410 0418         from this pointer, that address was reached with no carry into the high byte
//! ```

use alloc::collections::{BTreeMap, BTreeSet};
use core::fmt::{self, Write};

use crate::heap::*;

const MAGIC: &str = "romlift profile";
const VERSION: u32 = 1;

/// The most records kept of each kind: twice what a 64K program without banks can need.
const MAX_RECORDS: usize = 1 << 17;

/// The share of a run, in thousandths, that its new hot spots must have to be worth another build.
const LEAST_NEW_HEAT: u16 = 100;

/// A switched region's index in the board, if any, and an address.
type Site = (Option<u8>, u16);

/// The bytes of one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Code {
    bytes: [u8; 4],
    length: u8,
}

impl Code {
    fn new(bytes: &[u8]) -> Self {
        let mut code = Self { bytes: [0; 4], length: bytes.len().min(4) as u8 };
        code.bytes.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
        code
    }

    fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.length)]
    }
}

/// The code, computed targets and patched bytes that runs met outside native code.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    entries: BTreeSet<Site>,
    code: BTreeMap<Site, Code>,
    jumps: BTreeMap<(u16, u16), u32>,
    patches: BTreeSet<u16>,
    pointers: BTreeSet<(u16, u16)>,
    pages: BTreeSet<(u16, u16)>,
    /// Each hot spot, with its share of the first run that found it.
    hot: BTreeSet<(u16, u16)>,
    /// By address, what was last recorded there, which spares the map nearly every look-up.
    latest: Vec<Option<(Option<u8>, Code)>>,
}

/// Why a text is not a profile of this image.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProfileError {
    /// The faulty line, counted from 1.
    pub line: usize,
    /// What is wrong with it.
    pub message: String,
}

impl fmt::Display for ProfileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl core::error::Error for ProfileError {}

impl Profile {
    /// The bytes in a hot spot, which starts at a multiple of this.
    #[doc(hidden)]
    pub const SPOT: u16 = 16;

    /// A profile that has learned nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records that a computed jump or a return led to an address that has no native entry.
    #[doc(hidden)]
    pub fn entered(&mut self, address: u16, bank: Option<u8>) {
        if self.entries.len() < MAX_RECORDS {
            self.entries.insert((bank, address));
        }
    }

    /// Records an instruction that no native block stands for.
    #[doc(hidden)]
    pub fn interpreted(&mut self, address: u16, bank: Option<u8>, bytes: &[u8]) {
        let code = Code::new(bytes);
        self.latest.resize(1 << 16, None);
        if self.latest[usize::from(address)].replace((bank, code)) != Some((bank, code)) {
            self.add_code((bank, address), code);
        }
    }

    /// Records a computed transfer that the interpreter made.
    #[doc(hidden)]
    pub fn jumped(&mut self, from: u16, to: u16) {
        if let Some(count) = self.jumps.get_mut(&(from, to)) {
            *count = count.saturating_add(1);
        } else {
            self.add_jump((from, to), 1);
        }
    }

    /// Records that a store changed a byte of translated code.
    #[doc(hidden)]
    pub fn patched(&mut self, address: u16) {
        self.patches.insert(address);
    }

    /// Records that the spot with an address took this share of a run, in thousandths.
    #[doc(hidden)]
    pub fn ran_hot(&mut self, address: u16, share: u16) {
        if self.heat(address) == 0 && share != 0 {
            self.hot.insert((address - address % Self::SPOT, share.min(1000)));
        }
    }

    /// The share of a run that the spot with an address took, in thousandths, if it is hot.
    #[doc(hidden)]
    pub fn heat(&self, address: u16) -> u16 {
        let spot = address - address % Self::SPOT;
        self.hot.range((spot, 0)..=(spot, u16::MAX)).next().map_or(0, |&(_, share)| share)
    }

    /// Records where an address's two bytes came from. Equal places mean that only the page did.
    #[doc(hidden)]
    pub fn pointed(&mut self, low: u16, high: u16) {
        if self.pointers.len() < MAX_RECORDS {
            self.pointers.insert((low, high));
        }
    }

    /// Records that only the low byte of a pointer to `first` was changed to reach `reached`.
    #[doc(hidden)]
    pub fn stayed_in_page(&mut self, first: u16, reached: u16) {
        if self.pages.len() < MAX_RECORDS {
            self.pages.insert((first, reached));
        }
    }

    /// What [`pointed`](Self::pointed) has recorded, in order.
    #[doc(hidden)]
    pub fn pointers(&self) -> impl Iterator<Item = (u16, u16)> {
        self.pointers.iter().copied()
    }

    /// What [`stayed_in_page`](Self::stayed_in_page) has recorded, in order.
    #[doc(hidden)]
    pub fn pages(&self) -> impl Iterator<Item = (u16, u16)> {
        self.pages.iter().copied()
    }

    /// Keeps the first bytes seen at a site. Other bytes there later mean that it was patched.
    fn add_code(&mut self, site: Site, code: Code) {
        if let Some(first) = self.code.get(&site) {
            let pairs = (0..).zip(first.bytes().iter().zip(code.bytes()));
            let changed = pairs.filter(|(_, (first, now))| first != now);
            self.patches.extend(changed.map(|(offset, _)| site.1.wrapping_add(offset)));
        } else if self.code.len() < MAX_RECORDS {
            self.code.insert(site, code);
        }
    }

    fn add_jump(&mut self, jump: (u16, u16), count: u32) {
        if self.jumps.len() < MAX_RECORDS {
            self.jumps.entry(jump).or_insert(count);
        }
    }

    /// Adds what a later run learned, and tells whether any of it was new.
    pub fn merge(&mut self, later: &Self) -> bool {
        let before = self.records();
        later.entries().for_each(|(bank, address)| self.entered(address, bank));
        later.code.iter().for_each(|(site, code)| self.add_code(*site, *code));
        later.jumps.iter().for_each(|(jump, count)| self.add_jump(*jump, *count));
        self.patches.extend(&later.patches);
        later.pointers().for_each(|(low, high)| self.pointed(low, high));
        later.pages().for_each(|(first, reached)| self.stayed_in_page(first, reached));
        let new_spots = later.hot.iter().filter(|&&(spot, _)| self.heat(spot) == 0);
        if new_spots.fold(0, |sum, &(_, share)| share.saturating_add(sum)) >= LEAST_NEW_HEAT {
            later.hot.iter().for_each(|&(spot, share)| self.ran_hot(spot, share));
        }
        self.records() > before
    }

    fn records(&self) -> usize {
        let pairs = self.pointers.len() + self.pages.len() + self.hot.len();
        self.entries.len() + self.code.len() + self.jumps.len() + self.patches.len() + pairs
    }

    /// Whether nothing has been recorded.
    pub fn is_empty(&self) -> bool {
        self.records() == 0
    }

    /// Whether the interpreter ran an instruction that starts here.
    pub fn covers(&self, address: u16, bank: Option<u8>) -> bool {
        self.code.contains_key(&(bank, address))
    }

    /// The bank and address of each recorded entry.
    #[doc(hidden)]
    pub fn entries(&self) -> impl Iterator<Item = (Option<u8>, u16)> {
        self.entries.iter().copied()
    }

    /// The bank, address and first bytes of each interpreted instruction.
    #[doc(hidden)]
    pub fn instructions(&self) -> impl Iterator<Item = (Option<u8>, u16, &[u8])> {
        self.code.iter().map(|(&(bank, address), code)| (bank, address, code.bytes()))
    }

    /// Where the instruction at `from` went, most frequent first.
    #[doc(hidden)]
    pub fn targets(&self, from: u16) -> Vec<u16> {
        let mut jumps: Vec<_> = self.jumps.range((from, 0)..=(from, u16::MAX)).collect();
        crate::sort::by_key(&mut jumps, |(_, count)| u64::from(u32::MAX - **count));
        jumps.into_iter().map(|((_, to), _)| *to).collect()
    }

    /// The bytes of code that were rewritten.
    #[doc(hidden)]
    pub fn patches(&self) -> impl Iterator<Item = u16> {
        self.patches.iter().copied()
    }

    /// The stored form, bound to the image whose SHA-256 is given in hex.
    pub fn to_text(&self, image_sha256: &str) -> String {
        let mut text = format!("{MAGIC} {VERSION}\nimage {image_sha256}\n");
        self.write_records(&mut text).expect("a String takes any text");
        text
    }

    fn write_records(&self, text: &mut String) -> fmt::Result {
        let show = |(bank, address): Site| match bank {
            Some(bank) => format!("{bank}:{address:04X}"),
            None => format!("{address:04X}"),
        };
        for site in self.entries() {
            writeln!(text, "entry {}", show(site))?;
        }
        for (site, code) in &self.code {
            write!(text, "code {}", show(*site))?;
            code.bytes().iter().try_for_each(|byte| write!(text, " {byte:02X}"))?;
            writeln!(text)?;
        }
        for ((from, to), count) in &self.jumps {
            writeln!(text, "jump {from:04X} {to:04X} {count}")?;
        }
        for (word, pairs) in [("pointer", &self.pointers), ("page", &self.pages)] {
            pairs
                .iter()
                .try_for_each(|(one, other)| writeln!(text, "{word} {one:04X} {other:04X}"))?;
        }
        self.hot.iter().try_for_each(|(spot, share)| writeln!(text, "hot {spot:04X} {share}"))?;
        self.patches().try_for_each(|address| writeln!(text, "patched {address:04X}"))
    }

    /// Reads the stored form. A blank text is an empty profile.
    ///
    /// # Errors
    /// If the text is damaged, comes from a later release, or belongs to another image.
    pub fn parse(text: &str, image_sha256: &str) -> Result<Self, ProfileError> {
        let mut profile = Self::new();
        let lines = (1..).zip(text.lines().map(str::trim));
        let records = lines.filter(|(_, text)| !text.is_empty() && !text.starts_with('#'));
        for (index, (line, text)) in records.enumerate() {
            let words: Vec<&str> = text.split_whitespace().take(8).collect();
            let result = match index {
                0 => check_version(&words),
                1 => check_image(&words, image_sha256),
                _ => profile.read_record(&words).ok_or_else(|| {
                    "expected an `entry`, `code`, `jump`, `pointer`, `page`, `hot` or `patched` \
                     record; the profile is damaged, so delete it and run again"
                        .to_owned()
                }),
            };
            result.map_err(|message| ProfileError { line, message })?;
        }
        Ok(profile)
    }

    fn read_record(&mut self, words: &[&str]) -> Option<()> {
        let address = |word: &str| u16::from_str_radix(word, 16).ok().filter(|_| word.len() == 4);
        let byte = |word: &&str| u8::from_str_radix(word, 16).ok().filter(|_| word.len() == 2);
        let site = |word: &str| match word.split_once(':') {
            Some((bank, word)) => Some((Some(bank.parse().ok()?), address(word)?)),
            None => Some((None, address(word)?)),
        };
        match words {
            ["entry", at] => site(at).map(|(bank, address)| self.entered(address, bank))?,
            ["code", at, bytes @ ..] if (1..=4).contains(&bytes.len()) => {
                let bytes: Vec<u8> = bytes.iter().map(byte).collect::<Option<_>>()?;
                self.add_code(site(at)?, Code::new(&bytes));
            }
            ["jump", from, to, count] => {
                self.add_jump((address(from)?, address(to)?), count.parse().ok()?);
            }
            ["patched", at] => self.patched(address(at)?),
            ["hot", at, share] => self.ran_hot(address(at)?, share.parse().ok()?),
            ["pointer", low, high] => self.pointed(address(low)?, address(high)?),
            ["page", first, reached] => self.stayed_in_page(address(first)?, address(reached)?),
            _ => return None,
        }
        Some(())
    }
}

fn check_version(words: &[&str]) -> Result<(), String> {
    match words {
        ["romlift", "profile", version] if version.parse() == Ok(VERSION) => Ok(()),
        ["romlift", "profile", version] => {
            Err(format!("this profile has version {version}, and this release reads {VERSION}"))
        }
        _ => Err(format!("this is not a profile: it does not begin with `{MAGIC} {VERSION}`")),
    }
}

fn check_image(words: &[&str], image_sha256: &str) -> Result<(), String> {
    match words {
        ["image", hash] if hash.eq_ignore_ascii_case(image_sha256) => Ok(()),
        ["image", hash] => Err(format!(
            "this profile was recorded for another image (SHA-256 {hash}, not {image_sha256}); \
             delete it or name another file"
        )),
        _ => Err("expected `image` and the image's SHA-256".to_owned()),
    }
}
