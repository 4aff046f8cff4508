//! Turns an alignment into each routine's status and lines, and into changes of data.

use std::collections::{BTreeMap, BTreeSet};

use romlift_runtime::isa::Decoded;

use super::align::{self, Alignment, Kind, Token};
use super::owners::Owner;
use super::{Data, Line, Routine, Status};
use crate::output::disasm::{Layer, Part};

/// Differences in data that are at most this far apart are one.
const DATA_GAP: u16 = 4;

/// Compares one region.
pub(super) struct Matcher<'a> {
    alignment: &'a Alignment<'a>,
    all: &'a [&'a Alignment<'a>],
    /// Of the old image and of the new.
    owners: &'a [BTreeMap<u16, Owner<'a>>; 2],
    new: Option<&'a Layer<'a>>,
    /// Where references to an old address now lead, if that is to new code in front of it or in
    /// its place.
    pub entries: BTreeMap<u16, u16>,
    /// By old entry.
    found: BTreeMap<u16, Routine>,
    pub data: Vec<Data>,
    /// The new instructions that a changed routine shows.
    listed: BTreeSet<u16>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(
        alignment: &'a Alignment<'a>,
        all: &'a [&'a Alignment<'a>],
        owners: &'a [BTreeMap<u16, Owner<'a>>; 2],
        new: Option<&'a Layer<'a>>,
    ) -> Self {
        let (entries, found, data, listed) = Default::default();
        Self { alignment, all, owners, new, entries, found, data, listed }
    }

    pub(super) fn run(&mut self) -> Vec<Routine> {
        self.follow_references();
        let (alignment, [old_owners, new_owners]) = (self.alignment, self.owners);
        let continued: BTreeSet<u16> = self.entries.values().copied().collect();
        let is_kept = |at: &u16| alignment.is_taken[usize::from(*at)];
        let is_added =
            |it: &Owner| it.is_sure && !is_kept(&it.entry) && !continued.contains(&it.entry);
        let mut added: BTreeSet<u16> =
            new_owners.values().filter(|it| is_added(it)).map(|it| it.entry).collect();
        // A routine that begins anew but goes on with old instructions is a changed one.
        new_owners
            .iter()
            .filter(|(at, _)| is_kept(at))
            .for_each(|(_, it)| _ = added.remove(&it.entry));

        let (mut last_new, mut last_owner, mut follows) = (None, None, None);
        for token in &alignment.tokens {
            let owner = old_owners.get(&token.address).copied();
            if let Some(at) = token.new {
                let start =
                    self.start_of_gap(at).max(last_new.filter(|&end| end <= at).unwrap_or(0));
                let is_entered = self.entries.get(&token.address).is_some_and(|&entry| entry < at);
                let runs_on = last_owner.filter(|it: &Owner| it.falls_through && !is_entered);
                let holder = runs_on.or(owner.filter(|_| is_entered)).or(last_owner).or(owner);
                self.insert(start..at, token.address, holder, &added);
                // Other code may have moved in between, for the last instruction to run into.
                let intruder = follows.filter(|&end| end != at && is_kept(&end));
                if let Some((end, last)) = intruder.zip(last_owner.filter(|it| it.falls_through)) {
                    self.add_line(last, None, Some(end), alignment.decode_new(end).as_ref());
                }
                last_new = at.checked_add(token.length);
            }
            match owner {
                Some(owner) => self.instruction(token, owner),
                None => self.datum(token, last_new.unwrap_or(0)),
            }
            (last_owner, follows) = (owner, token.new.and(last_new));
        }
        // Bytes behind a part that has moved, or behind the last.
        let last = alignment.tokens.last().map_or(0, |token| token.address);
        for at in
            (0..=u16::MAX).filter(|at| alignment.new[usize::from(*at)].is_some() && !is_kept(at))
        {
            if self.listed.insert(at) {
                let start = new_owners
                    .range(..=at)
                    .next_back()
                    .filter(|(start, _)| self.new.and_then(|it| it.start_of(at)) == Some(**start));
                let old_entry = start
                    .and_then(|(_, it)| self.entries.iter().find(|(_, new)| **new == it.entry));
                match (start, old_entry.and_then(|(old, _)| old_owners.get(old))) {
                    (Some((&start, _)), Some(&owner)) if start == at => {
                        self.add_line(owner, None, Some(at), alignment.decode_new(at).as_ref())
                    }
                    (Some((_, it)), owner) if owner.is_some() || added.contains(&it.entry) => {}
                    _ => self.change_data(last, at, None, alignment.new[usize::from(at)]),
                }
            }
        }
        self.finish(&added)
    }

    fn finish(&mut self, added: &BTreeSet<u16>) -> Vec<Routine> {
        let is_padding = |it: &Data| {
            let fill = it.old_bytes.iter().chain(&it.new_bytes).next().copied();
            let follows_fill = |bytes: &[Option<u8>], at: u16| {
                (1..=2).all(|back| bytes[usize::from(at.wrapping_sub(back))] == fill)
            };
            let is_long = it.old_bytes.len() + it.new_bytes.len() >= 16;
            it.old_bytes.iter().chain(&it.new_bytes).all(|&byte| Some(byte) == fill)
                && matches!(fill, Some(0 | 0xFF))
                && (is_long
                    || follows_fill(&self.alignment.old, it.old)
                    || follows_fill(&self.alignment.new, it.new))
        };
        self.data =
            std::mem::take(&mut self.data).into_iter().filter(|it| !is_padding(it)).collect();
        let mut routines: Vec<Routine> = std::mem::take(&mut self.found).into_values().collect();
        for routine in &mut routines {
            let entry =
                routine.old.and_then(|old| self.entries.get(&old).or(self.alignment.map.get(&old)));
            routine.new = entry.copied().or(routine.lines.iter().find_map(|line| line.new));
            match routine.status {
                _ if routine.new.is_none() => routine.status = Status::Removed,
                Status::Changed => {}
                _ => routine.lines.clear(),
            }
        }
        for &entry in added {
            let own = self.owners[1].iter().filter(|(_, it)| it.entry == entry);
            let line = |(&at, _): (&u16, _)| {
                Some(Line {
                    old: None,
                    new: Some(at),
                    text: self.alignment.decode_new(at)?.to_string(),
                })
            };
            let name = own.clone().next().map_or("", |(_, it)| it.name).to_owned();
            let lines = own.filter_map(line).collect();
            routines.push(Routine {
                old: None,
                new: Some(entry),
                status: Status::Added,
                name,
                bank: None,
                lines,
            });
        }
        routines
    }

    /// Where the new bytes begin that lie just before `at` and stand for no old ones.
    fn start_of_gap(&self, at: u16) -> u16 {
        let Alignment { new, is_taken, .. } = self.alignment;
        let is_free = |&at: &u16| new[usize::from(at)].is_some() && !is_taken[usize::from(at)];
        (0..at).rev().take_while(is_free).last().unwrap_or(at)
    }

    fn follow_references(&mut self) {
        let Alignment { tokens, map, is_taken, .. } = self.alignment;
        let first = tokens.first().and_then(|it| Some((it.address, self.start_of_gap(it.new?))));
        let references: Vec<_> =
            tokens.iter().flat_map(|token| self.alignment.references(token)).collect();
        // A vector stays where it is, and nothing refers to it.
        let pinned = self.owners[0]
            .values()
            .map(|it| (it.entry, it.entry))
            .filter(|it| self.owners[1].get(&it.0).is_some_and(|new| new.entry == it.0));
        for (old, new) in references.into_iter().chain(first).chain(pinned) {
            let is_in_its_place = match map.get(&old) {
                Some(&at) => (self.start_of_gap(at)..at).contains(&new),
                None if is_taken[usize::from(new)] || !self.owners[1].contains_key(&new) => false,
                None => self.owners[0].get(&old).is_some_and(|owner| {
                    // What is left of the routine must follow.
                    let own =
                        self.owners[0].range(old..).take_while(|it| it.1.entry == owner.entry);
                    let kept = own.filter_map(|(address, _)| map.get(address)).next();
                    kept.is_none_or(|&at| (self.start_of_gap(at)..at).contains(&new))
                }),
            };
            if is_in_its_place {
                self.entries.entry(old).or_insert(new);
            }
        }
    }

    fn has_followed(&self, (old, new): (u16, u16)) -> bool {
        let is_there = |it: &&Alignment| {
            // A pointer may lead just behind its table.
            let behind = it.map.get(&old.wrapping_sub(1)).map(|at| at.wrapping_add(1));
            it.map.get(&old) == Some(&new) || behind == Some(new)
        };
        old == new || self.entries.get(&old) == Some(&new) || self.all.iter().any(is_there)
    }

    fn add_line(
        &mut self,
        owner: Owner,
        old: Option<u16>,
        new: Option<u16>,
        decoded: Option<&Decoded>,
    ) {
        let routine = self.found.entry(owner.entry).or_insert_with(|| Routine {
            old: Some(owner.entry),
            new: None,
            status: Status::Same,
            name: owner.name.into(),
            bank: None,
            lines: Vec::new(),
        });
        routine.lines.push(Line {
            old,
            new,
            text: decoded.map_or_else(|| "(undefined)".into(), Decoded::to_string),
        });
        routine.status = routine.status.min(match (old, new) {
            (Some(old), Some(new)) if old == new => Status::Same,
            (Some(_), Some(_)) => Status::Moved,
            _ => Status::Changed,
        });
    }

    fn instruction(&mut self, token: &Token, owner: Owner) {
        let (Kind::Instruction(old) | Kind::Computed(Some(old))) = token.kind else { return };
        let new = token.new.and_then(|at| self.alignment.decode_new(at));
        if token.new.is_some()
            && self.alignment.references(token).into_iter().all(|it| self.has_followed(it))
        {
            self.add_line(owner, Some(token.address), token.new, new.as_ref());
            if let Some(routine) = self
                .found
                .get_mut(&owner.entry)
                .filter(|_| new.is_some_and(|it| it.values != old.values))
            {
                routine.status = routine.status.min(Status::Moved);
            }
        } else {
            self.add_line(owner, Some(token.address), None, Some(old));
            token.new.iter().for_each(|&at| self.add_line(owner, None, Some(at), new.as_ref()));
        }
    }

    /// New bytes in front of the old address `before`, which become `holder`'s if they are code.
    fn insert(
        &mut self,
        span: std::ops::Range<u16>,
        before: u16,
        holder: Option<Owner>,
        added: &BTreeSet<u16>,
    ) {
        let (mut at, new) = (span.start, &self.alignment.new);
        while at < span.end {
            let decoded = self
                .alignment
                .decode_new(at)
                .filter(|it| u16::from(it.form.length) <= span.end - at);
            let owner = self.owners[1].get(&at);
            let is_code = owner.is_some()
                || span.len() <= 4
                || !self.new.is_some_and(|it| matches!(it.cells[&at].part, Part::Data));
            let length = decoded.as_ref().filter(|_| is_code).map_or(1, |it| it.form.length.into());
            // A rewritten routine is the one that its callers now reach.
            let rewritten = owner.and_then(|it| {
                self.entries.iter().find(|(_, new)| **new == it.entry && span.contains(new))
            });
            let rewritten = rewritten.and_then(|(old, _)| self.owners[0].get(old)).copied();
            // Behind a routine that has moved, the neighbour in the old image says nothing.
            let continued = owner.and_then(|new| {
                self.owners[0]
                    .values()
                    .find(|it| self.alignment.map.get(&it.entry) == Some(&new.entry))
            });
            match (rewritten.or(continued.copied()).or(holder), decoded) {
                _ if owner.is_some_and(|it| added.contains(&it.entry)) => {}
                (Some(holder), Some(decoded)) if is_code => {
                    self.add_line(holder, None, Some(at), Some(&decoded))
                }
                _ => (at..at + length)
                    .for_each(|at| self.change_data(before, at, None, new[usize::from(at)])),
            }
            self.listed.extend(at..at + length);
            at += length;
        }
    }

    /// `near` is where it would be in the new image.
    fn datum(&mut self, token: &Token, near: u16) {
        let Alignment { old, new, .. } = self.alignment;
        let is_pointer_that_followed = |at: u16| {
            let words = |back| {
                align::word(old, token.address.wrapping_sub(back))
                    .zip(align::word(new, at.wrapping_sub(back)))
            };
            (0..2).filter_map(words).any(|it| it.0 != it.1 && self.has_followed(it))
        };
        let is_same = token.new.is_some_and(|at| match token.kind {
            Kind::Byte(byte) => new[usize::from(at)] == Some(byte) || is_pointer_that_followed(at),
            _ => self.alignment.references(token).into_iter().all(|it| self.has_followed(it)),
        });
        for offset in (0..token.length).filter(|_| !is_same) {
            let (address, at) = (token.address + offset, token.new.map(|at| at + offset));
            self.change_data(
                address,
                at.unwrap_or(near),
                old[usize::from(address)],
                at.and_then(|at| new[usize::from(at)]),
            );
        }
    }

    fn change_data(&mut self, old: u16, new: u16, old_byte: Option<u8>, new_byte: Option<u8>) {
        let ends = |it: &Data| {
            (
                it.old.wrapping_add(it.old_bytes.len() as u16),
                it.new.wrapping_add(it.new_bytes.len() as u16),
            )
        };
        let between = |it: &Data| {
            Some((old.wrapping_sub(ends(it).0), new.wrapping_sub(ends(it).1)))
                .filter(|&(a, b)| a <= DATA_GAP && b <= DATA_GAP)
        };
        let (old_gap, new_gap) = self.data.last().and_then(between).unwrap_or_else(|| {
            self.data.push(Data { old, new, ..Data::default() });
            (0, 0)
        });
        if let Some(data) = self.data.last_mut() {
            let gap = |bytes: &[Option<u8>], end: u16, length: u16| {
                Vec::from_iter(
                    (1..=length)
                        .rev()
                        .filter_map(|back| bytes[usize::from(end.wrapping_sub(back))]),
                )
            };
            data.old_bytes
                .extend(gap(&self.alignment.old, old, old_gap).into_iter().chain(old_byte));
            data.new_bytes
                .extend(gap(&self.alignment.new, new, new_gap).into_iter().chain(new_byte));
        }
    }
}
