//! Finds where each part of an old image lies in a new one.
//!
//! Only the old image needs to be understood, so a guess that the analysis makes of one image and
//! not of the other is no difference. Its parts are matched against the new bytes with their
//! addresses masked. Whole pieces of code that fit in one place only are placed first, and the rest
//! in order. Where that fails, the place is tried that references now lead to, then the nearest at
//! which it works again, and then any place at all.

use std::collections::BTreeMap;
use std::ops::Range;

use romlift_runtime::Cpu;
use romlift_runtime::isa::{self, Decoded, Field};

use crate::output::disasm::{Layer, Part};

/// How many telling bytes must match to resume nearby, and to resume anywhere.
const NEARBY: usize = 10;
const ANYWHERE: usize = 20;
/// How many parts may be passed over, and how many bytes inserted, for a place to count as near.
const WINDOW: usize = 48;

#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    Instruction(&'a Decoded),
    Pointer(u16),
    Byte(u8),
    /// A byte that is part of an address, or an instruction with such a byte.
    Computed(Option<&'a Decoded>),
}

/// An instruction, a pointer or a byte of the old image.
pub(super) struct Token<'a> {
    pub address: u16,
    pub length: u16,
    pub kind: Kind<'a>,
    /// Where it lies in the new image.
    pub new: Option<u16>,
}

pub(super) struct Alignment<'a> {
    cpu: Cpu,
    pub tokens: Vec<Token<'a>>,
    /// By address.
    pub old: Vec<Option<u8>>,
    pub new: Vec<Option<u8>>,
    pub is_taken: Vec<bool>,
    /// The new address of each old byte that has one.
    pub map: BTreeMap<u16, u16>,
    /// The length of each piece of code by its address, in the old image and in the new.
    pieces: [BTreeMap<u16, usize>; 2],
    /// For an old piece, the one new piece that it fits, if no other old one fits there.
    partners: BTreeMap<u16, u16>,
    /// Where the references to an old address lead now.
    expected: BTreeMap<u16, u16>,
}

fn is_address(field: Field) -> bool {
    matches!(
        field,
        Field::Word
            | Field::Address
            | Field::Target
            | Field::Near(_)
            | Field::Relative { .. }
            | Field::InPage(_)
    )
}

/// Whether two instructions differ at most in what may be addresses.
fn is_alike(old: &Decoded, new: &Decoded, masks_bytes: bool) -> bool {
    let fields =
        old.form.fields.iter().zip(&new.form.fields).zip(old.values.iter().zip(&new.values));
    let mut agree = fields.map(|((&a, &b), (x, y))| {
        is_address(a) && is_address(b) || a == b && (x == y || masks_bytes && a == Field::Byte)
    });
    (old.form.mnemonic == new.form.mnemonic && old.form.length == new.form.length)
        && old.form.fields.len() == new.form.fields.len()
        && agree.all(|agrees| agrees)
}

fn by_address(layer: Option<&Layer>) -> Vec<Option<u8>> {
    let mut bytes = vec![None; 0x10000];
    for (&address, cell) in layer.iter().flat_map(|layer| &layer.cells) {
        bytes[usize::from(address)] = Some(cell.byte);
    }
    bytes
}

fn distance(old: u16, new: u16) -> i32 {
    i32::from(new) - i32::from(old)
}

pub(super) fn word(bytes: &[Option<u8>], address: u16) -> Option<u16> {
    let byte = |address: u16| bytes[usize::from(address)];
    Some(u16::from_le_bytes([byte(address)?, byte(address.checked_add(1)?)?]))
}

impl<'a> Alignment<'a> {
    /// `is_computed` tells the old bytes that hold part of an address.
    pub(super) fn new(
        cpu: Cpu,
        [old, new]: [Option<&'a Layer>; 2],
        pieces: [BTreeMap<u16, usize>; 2],
        is_computed: &dyn Fn(u16) -> bool,
    ) -> Self {
        let mut tokens: Vec<Token> = Vec::new();
        for (&address, cell) in old.iter().flat_map(|layer| &layer.cells) {
            let kind = match (&cell.part, tokens.last_mut()) {
                (Part::Instruction(decoded), _)
                    if is_computed(address.wrapping_add(u16::from(decoded.form.length) - 1)) =>
                {
                    Kind::Computed(Some(decoded))
                }
                (Part::Instruction(decoded), _) => Kind::Instruction(decoded),
                (Part::Pointer(target), _) => Kind::Pointer(*target),
                (Part::Inside(_), Some(last)) if !matches!(last.kind, Kind::Byte(_)) => {
                    last.length += 1;
                    continue;
                }
                _ if is_computed(address) => Kind::Computed(None),
                _ => Kind::Byte(cell.byte),
            };
            tokens.push(Token { address, length: 1, kind, new: None });
        }
        let (old, new, is_taken) = (by_address(old), by_address(new), vec![false; 0x10000]);
        let [map, partners, expected] = Default::default();
        let mut this = Self { cpu, tokens, old, new, is_taken, map, pieces, partners, expected };
        this.find_partners();
        this.walk();
        this
    }

    pub(super) fn decode_new(&self, address: u16) -> Option<Decoded> {
        let bytes: Vec<u8> =
            self.new[usize::from(address)..].iter().take(4).map_while(|&byte| byte).collect();
        isa::decode(self.cpu, address, &bytes)
    }

    /// Each address in a token that has a place, with what stands there now.
    pub(super) fn references(&self, token: &Token) -> Vec<(u16, u16)> {
        match (token.kind, token.new) {
            (Kind::Pointer(old), Some(at)) => {
                Vec::from_iter(word(&self.new, at).map(|new| (old, new)))
            }
            (Kind::Instruction(old), Some(at)) => {
                let new = self.decode_new(at).map(|it| it.values).unwrap_or_default();
                let fields = old.form.fields.iter().zip(old.values.iter().copied().zip(new));
                fields.filter(|(field, _)| is_address(**field)).map(|(_, pair)| pair).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The tokens of the old piece that holds an address. Data is in no piece.
    fn piece(&self, address: u16) -> Range<usize> {
        let index = |at: usize| self.tokens.partition_point(|it| usize::from(it.address) < at);
        let piece = self.pieces[0].range(..=address).next_back();
        let span = piece.map(|(&start, length)| usize::from(start)..usize::from(start) + length);
        let span = span.filter(|it| it.contains(&address.into()));
        span.map_or(0..0, |it| index(it.start)..index(it.end))
    }

    /// If a whole piece is at `new`, how many of its bytes tell so.
    fn fit_piece(&self, old: u16, new: u16) -> Option<usize> {
        self.piece(old).map(|index| self.fit(index, distance(old, new))).sum()
    }

    /// A short piece may fit by chance, so it waits for a reference to confirm it.
    fn find_partners(&mut self) {
        let mut fits: Vec<(u16, u16, usize)> = Vec::new();
        for (&old, length) in &self.pieces[0] {
            let alike = self.pieces[1].iter().filter(|it| it.1 == length);
            fits.extend(alike.filter_map(|(&new, _)| Some((old, new, self.fit_piece(old, new)?))));
        }
        let mut suitors: BTreeMap<u16, usize> = BTreeMap::new();
        fits.iter().for_each(|it| *suitors.entry(it.1).or_default() += 1);
        let only = fits.chunk_by(|a, b| a.0 == b.0).filter(|it| it.len() == 1).flatten();
        let only: Vec<_> = only.filter(|it| suitors[&it.1] == 1).collect();
        self.partners = only.iter().map(|it| (it.0, it.1)).collect();
        self.place_partners(
            only.iter().filter(|it| it.2 >= NEARBY).map(|it| (it.0, it.1)).collect(),
        );
    }

    /// Places each old piece that these pairs of addresses confirm, and all that it leads to.
    fn place_partners(&mut self, mut pairs: Vec<(u16, u16)>) {
        while let Some((old, new)) = pairs.pop() {
            self.expected.entry(old).or_insert(new);
            if self.partners.get(&old) == Some(&new)
                && self.piece(old).all(|index| self.tokens[index].new.is_none())
                && self.fit_piece(old, new).is_some()
            {
                for index in self.piece(old) {
                    self.take(index, distance(old, new));
                    pairs.extend(self.references(&self.tokens[index]));
                }
            }
        }
    }

    /// How far a token has moved, if it has a place.
    fn shift_of(&self, index: usize) -> Option<i32> {
        self.tokens[index].new.map(|new| distance(self.tokens[index].address, new))
    }

    /// If the token is there when moved by `shift`, how many of its bytes tell so.
    fn fit(&self, index: usize, shift: i32) -> Option<usize> {
        let Token { address, length, kind, .. } = self.tokens[index];
        let at = u16::try_from(i32::from(address) + shift).ok()?;
        let span = usize::from(at)..usize::from(at) + usize::from(length);
        let first = (*self.new.get(span.clone())?.first()?)?;
        if span.clone().any(|at| self.is_taken[at] || self.new[at].is_none()) {
            return None;
        }
        match kind {
            Kind::Instruction(old) | Kind::Computed(Some(old)) => {
                let is_relative = matches!(
                    old.form.fields[..],
                    [Field::Near(_) | Field::Relative { .. } | Field::InPage(_)]
                );
                let masks_bytes = matches!(kind, Kind::Computed(_));
                let may_fit = first == old.form.opcode[0] || is_relative;
                let masked: usize = old
                    .form
                    .fields
                    .iter()
                    .filter(|&&it| is_address(it))
                    .map(|it| it.length())
                    .sum();
                let new = may_fit.then(|| self.decode_new(at))??;
                (is_alike(old, &new, masks_bytes) && !self.calls_another(old, &new))
                    .then_some(usize::from(length) - masked)
            }
            Kind::Pointer(_) | Kind::Computed(None) => Some(0),
            Kind::Byte(byte) if byte == first => {
                Some(usize::from(self.old[usize::from(address.wrapping_sub(1))] != Some(byte)))
            }
            Kind::Byte(_) => {
                // It may be part of a pointer that nobody knew of.
                let has_moved = |back: u16| {
                    let words = word(&self.old, address.wrapping_sub(back))
                        .zip(word(&self.new, at.wrapping_sub(back)));
                    words.is_some_and(|(old, new)| {
                        self.old[usize::from(old)].is_some()
                            && i32::from(new) - i32::from(old) == shift
                    })
                };
                (has_moved(0) || has_moved(1)).then_some(0)
            }
        }
    }

    /// With their targets masked all calls are alike, so one that is put among others would not show.
    fn calls_another(&self, old: &Decoded, new: &Decoded) -> bool {
        let ([old_target], [new_target]) = (&old.values[..], &new.values[..]) else { return false };
        let placed =
            self.partners.get(old_target).filter(|&it| self.map.get(old_target) == Some(it));
        old.form.mnemonic == "CALL"
            && old_target != new_target
            && placed.is_some_and(|it| it != new_target)
    }

    /// Whether the tokens from `index` on fit for `wanted` telling bytes, or up to padding, the end
    /// or what has moved alike. It is also enough if `piece` ends where a new one does.
    fn resumes(&self, index: usize, shift: i32, wanted: usize, piece: &Range<usize>) -> bool {
        let (mut told, mut untold) = (0, 0);
        for index in index..self.tokens.len() {
            if let Some(own) = self.shift_of(index) {
                return own == shift;
            }
            let Some(bytes) = self.fit(index, shift) else { return false };
            (told, untold) = (told + bytes, if bytes == 0 { untold + 1 } else { 0 });
            if index + 1 == piece.end && self.ends_new_piece(index, shift) {
                return true;
            }
            if told >= wanted || untold > 12 {
                return told >= wanted || told > 0 && wanted == NEARBY;
            }
        }
        wanted == NEARBY
    }

    fn ends_new_piece(&self, index: usize, shift: i32) -> bool {
        let Token { address, length, .. } = self.tokens[index];
        let at = (i32::from(address) + shift) as u16;
        let piece = self.pieces[1].range(..=at).next_back();
        piece.is_some_and(|(&start, &own)| usize::from(at - start) + usize::from(length) == own)
    }

    fn place(&mut self, index: usize, shift: i32) {
        self.take(index, shift);
        self.place_partners(self.references(&self.tokens[index]));
    }

    fn take(&mut self, index: usize, shift: i32) {
        let Token { address, length, new, .. } = &mut self.tokens[index];
        let at = (i32::from(*address) + shift) as u16;
        *new = Some(at);
        for offset in 0..*length {
            self.is_taken[usize::from(at + offset)] = true;
            self.map.insert(*address + offset, at + offset);
        }
    }

    fn walk(&mut self) {
        let first_new = self.new.iter().position(Option::is_some).unwrap_or(0) as i32;
        let mut shift = self.tokens.first().map_or(0, |first| first_new - i32::from(first.address));
        let mut index = 0;
        while index < self.tokens.len() {
            if let Some(own) = self.shift_of(index) {
                (index, shift) = (index + 1, own);
                continue;
            }
            let address = self.tokens[index].address;
            let piece = self.piece(address);
            let mut is_after_gap = index > 0 && self.tokens[index - 1].new.is_none();
            let follows_hole = self.old[usize::from(address.wrapping_sub(1))].is_none();
            if follows_hole && self.resumes(index, 0, NEARBY, &piece) {
                shift = 0;
            }
            if let Some(expected) = self.expected_shift(index, &piece)
                && !self.resumes(index, shift, NEARBY, &piece)
            {
                (shift, is_after_gap) = (expected, false);
            }
            if !is_after_gap && self.fit(index, shift).is_some() {
                self.place(index, shift);
                index += 1;
                continue;
            }
            let window = index..self.tokens.len().min(index + WINDOW);
            let placed = window.clone().find_map(|next| Some((next, self.shift_of(next)?)));
            let window = index..placed.map_or(window.end, |it| it.0);
            let found = self.resume_nearby(window.clone(), shift, &piece);
            match found.or_else(|| self.resume_anywhere(window)).or(placed) {
                Some((next, found)) => {
                    self.place(next, found);
                    // What lies between may differ only here and there.
                    let mut misses = 0;
                    for between in (index..next).rev() {
                        match self.fit(between, found) {
                            _ if self.tokens[between].new.is_some() => break,
                            _ if found != shift && self.ends_run(between) => break,
                            Some(_) if found == shift || misses < 2 => self.place(between, found),
                            _ => misses += 1,
                        }
                    }
                    (index, shift) = (next + 1, found);
                }
                None => index += WINDOW,
            }
        }
    }

    /// Where references say that a piece or data has gone, if that is credible.
    fn expected_shift(&self, index: usize, piece: &Range<usize>) -> Option<i32> {
        let old = self.tokens[index].address;
        let new = *self.expected.get(&old).filter(|&&new| !self.is_taken[usize::from(new)])?;
        let is_credible = match piece.is_empty() {
            true => self.resumes(index, distance(old, new), NEARBY, piece),
            false => piece.start == index && self.pieces[1].contains_key(&new),
        };
        is_credible.then(|| distance(old, new))
    }

    /// The next token and shift that pass over the fewest bytes of both images.
    fn resume_nearby(
        &self,
        window: Range<usize>,
        shift: i32,
        piece: &Range<usize>,
    ) -> Option<(usize, i32)> {
        let start = i32::from(self.tokens[window.start].address);
        let mut best: Option<(i32, usize, i32)> = None;
        for next in window {
            let removed = i32::from(self.tokens[next].address) - start;
            for inserted in 0..WINDOW as i32 {
                // Bytes that change in place are the likelier edit.
                let cost = 2 * removed.max(inserted) + (removed - inserted).abs();
                let found = shift + inserted - removed;
                let may_begin = removed == 0 || found == shift || !self.ends_run(next);
                if may_begin
                    && best.is_none_or(|best| cost < best.0)
                    && self.resumes(next, found, NEARBY, piece)
                {
                    best = Some((cost, next, found));
                }
            }
        }
        best.map(|(_, next, found)| (next, found))
    }

    fn resume_anywhere(&self, window: Range<usize>) -> Option<(usize, i32)> {
        let index = window.start;
        let free: Vec<i32> = (0..0x10000)
            .filter(|&at| self.new[at as usize].is_some() && !self.is_taken[at as usize])
            .collect();
        let (mut next, found) = window.step_by(WINDOW / 3).find_map(|next| {
            let mut shifts = free.iter().map(|at| at - i32::from(self.tokens[next].address));
            let is_telling = self.fit_would_tell(next) && !self.ends_run(next);
            shifts
                .find(|&shift| is_telling && self.resumes(next, shift, ANYWHERE, &(0..0)))
                .map(|shift| (next, shift))
        })?;
        while next > index && !self.ends_run(next - 1) && self.fit(next - 1, found).is_some() {
            next -= 1;
        }
        Some((next, found))
    }

    /// Any routine ends so, and a match that begins there says nothing of that routine. Behind
    /// data, such an instruction stands alone.
    fn ends_run(&self, index: usize) -> bool {
        let ends = ["RET", "RETS", "RETI", "JMP", "JR", "JRE", "PCHL"];
        let follows_data = index > 0 && matches!(self.tokens[index - 1].kind, Kind::Byte(_));
        !follows_data
            && matches!(self.tokens[index].kind, Kind::Instruction(it) if ends.contains(&&*it.form.mnemonic))
    }

    /// Padding fits in too many places to be worth a search.
    fn fit_would_tell(&self, index: usize) -> bool {
        let bytes = &self.old[usize::from(self.tokens[index].address)..];
        bytes.iter().take(8).any(|byte| *byte != bytes[0])
    }
}
