//! Entry points that nothing proves, for programs whose control flow could not all be followed.
//!
//! A missed entry is interpreted, and a wrong one costs build time. So the less of the flow is
//! unknown, the less is guessed: nothing at all where every computed jump is resolved.

use std::collections::BTreeSet;

use super::code::{Code, Id};
use super::explorer::Explorer;
use super::graph::{Exit, Origin, Place, RootKind};
use super::plausibility::{self, is_head, is_run_into};
use crate::ir::{Flow, Lifted, Op, Register, Target, Width};

/// This many words in a row that point at code are a table. Where an instruction names their
/// address, two are enough.
const TABLE_RUN: usize = 5;
/// The instructions behind a constant's load in which a push or a store of it is looked for.
const USE_DISTANCE: usize = 3;
/// The distances between the jumps of a row.
const JUMP_STRIDES: [u16; 3] = [3, 4, 8];
/// Guessed code leads to further guesses, this many times over.
const MAX_GENERATIONS: usize = 12;
/// No entry is guessed once its tier has this many instructions.
const MAX_GUESSED: usize = 16_000;
/// Nor once the graph has this many for each layer, which is more than 64K of real code has.
const MAX_INSTRUCTIONS: usize = 36_000;

/// How strongly something suggests an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    /// Code pushes or stores the address, so it counts even inside a known instruction.
    HandedOn,
    /// It counts even in the middle of known code.
    Strong,
    Weak,
}

/// Adds the likely code, and then the possible.
pub(super) fn guess(explorer: &mut Explorer) {
    let code = &explorer.tracer.code;
    let switches_stacks =
        code.instructions.iter().filter_map(|it| it.running()).any(Lifted::loads_unknown_stack);
    explorer.tracer.has_lost_track |= switches_stacks;
    Guesser { explorer }.guess();
}

struct Guesser<'a, 'b> {
    explorer: &'a mut Explorer<'b>,
}

impl Guesser<'_, '_> {
    fn code(&self) -> &Code {
        &self.explorer.tracer.code
    }

    fn guess(&mut self) {
        self.explorer.begin_tier(Origin::Likely);
        if self.is_budget_spent() {
            return;
        }
        self.lead_to_other_banks();
        let is_table_cut = self.explorer.sites.all.values().any(|site| site.is_trimmed);
        let has_doubts = self.has_unknown_transfer() || self.may_have_unknown_transfer();
        let searches = is_table_cut || has_doubts;
        if searches {
            self.guess_from_tables();
        }
        if has_doubts {
            self.guess_from_rows_of_jumps();
        }
        self.guess_from_code(searches);
        if self.has_unknown_transfer() {
            self.explorer.begin_tier(Origin::Possible);
            self.guess_from_words();
            self.guess_from_code(true);
        }
    }

    fn has_unknown_transfer(&self) -> bool {
        let vectors = &self.explorer.vectors;
        let mut pins =
            self.code().processor.vectors().iter().filter(|it| it.maskable).filter_map(|it| it.pin);
        let takes_calls_from_bus =
            vectors.opcodes.is_none() && pins.any(|pin| vectors.is_wired(pin));
        // At a direct call, the callee has popped too much, which a run may never let it do.
        let is_meant = |id: Id| {
            !self.explorer.sites.all[&id].is_doubtful
                && self.code()[id].node.direct_callee().is_none()
        };
        self.explorer.tracer.has_lost_track
            || self.open_sites().any(is_meant)
            || takes_calls_from_bus
            || self.code().contents.banks().next().is_some()
            || self.code().processor.translates_ram() && self.may_have_unknown_transfer()
    }

    fn open_sites(&self) -> impl Iterator<Item = Id> {
        let open =
            self.explorer.sites.all.iter().filter(|(_, site)| site.is_open).map(|(id, _)| *id);
        open.filter(|id| self.code()[*id].node.origin <= Origin::Observed)
    }

    /// Code outside the image may jump back into it, though CP/M's does not, and a word that is
    /// popped as data on one path may be returned to on another.
    fn may_have_unknown_transfer(&self) -> bool {
        let mut sure =
            self.code().instructions.iter().filter(|it| it.node.origin <= Origin::Observed);
        !self.explorer.project.board.cpm && sure.any(|it| it.escapes)
            || self.open_sites().next().is_some()
    }

    /// Code that switches its own bank goes on at the same address in another.
    fn lead_to_other_banks(&mut self) {
        let is_output =
            |op: &Op| matches!(op, Op::Output { .. } | Op::WriteSpecial(..) | Op::Store { .. });
        let banked = self.code().instructions.iter().filter(|it| it.node.place.bank.is_some());
        let ends: Vec<u16> =
            banked.filter(|it| it.ops().iter().any(is_output)).map(|it| it.node.end()).collect();
        for address in ends {
            let places = self.code().places_in_all_banks(address);
            let new: Vec<Place> =
                places.into_iter().filter(|it| self.code().id(*it).is_none()).collect();
            self.explorer.tracer.code.leads.extend(new);
        }
    }

    fn is_budget_spent(&self) -> bool {
        let first =
            self.code().instructions.partition_point(|it| it.node.origin < self.code().tier);
        let layers = 1 + self.code().contents.banks().count();
        self.code().len() - first >= MAX_GUESSED || self.code().len() >= MAX_INSTRUCTIONS * layers
    }

    fn try_entry(&mut self, place: Place, evidence: Evidence) {
        if self.is_budget_spent() {
            return;
        }
        let is_worth_it = match self.code().id(place) {
            Some(id) => {
                self.code()[id].callers.is_empty()
                    && (evidence != Evidence::Weak || !is_run_into(self.code(), id))
            }
            None => {
                let is_operand = self.code().usage.at(place.bank, place.address).operand.is_some();
                let word = self.code().loaded_word(place.bank, place.address);
                let is_filler = word.is_some_and(|word| word & 0xFF == 0 || word == 0xFFFF);
                let verdict = match evidence {
                    Evidence::HandedOn => plausibility::of_handed_on,
                    _ => plausibility::of,
                };
                (evidence != Evidence::Weak || !is_operand && !is_filler)
                    && verdict(self.code(), place).is_plausible()
            }
        };
        if is_worth_it {
            self.explorer.tracer.code.add_root(place, RootKind::Guess);
            self.explorer.tracer.settle();
        }
    }

    fn try_address(&mut self, from: Place, address: u16, evidence: Evidence) {
        self.code()
            .places(from, address)
            .into_iter()
            .for_each(|place| self.try_entry(place, evidence));
    }

    /// The addresses in a layer at which a word lies outside all surer code, with that word.
    fn words(&self, layer: Option<u8>) -> Vec<(u16, u16)> {
        let is_free = |at: u16| !self.code().usage.at(layer, at).is_code(Origin::Observed);
        let addresses = self.code().contents.code_addresses(layer).into_iter();
        let free = addresses.filter(|at| is_free(*at) && is_free(at.wrapping_add(1)));
        free.filter_map(|at| Some((at, self.code().loaded_word(layer, at)?))).collect()
    }

    fn guess_from_tables(&mut self) {
        for bank in self.code().contents.layers() {
            let from = |address| Place { bank, ..Place::at(address) };
            let mut verdicts = vec![None; 1 << 16];
            let mut words = self.words(bank);
            words.retain(|&(at, word)| {
                let is_code = |to: Place| plausibility::of(self.code(), to).is_plausible();
                let verdict = || self.code().places(from(at), word).into_iter().any(is_code);
                // Small numbers are far more often counts than addresses.
                word > 0xFF
                    && !self.code().usage.at(bank, at).is_data(Origin::Observed)
                    && *verdicts[usize::from(word)].get_or_insert_with(verdict)
            });
            words.sort_by_key(|(at, _)| (at & 1, *at));
            for run in words.chunk_by(|one, next| one.0.checked_add(2) == Some(next.0)) {
                let is_named = self.code().usage.at(bank, run[0].0).is_named;
                let distinct: BTreeSet<u16> = run.iter().map(|(_, word)| *word).collect();
                let is_long = distinct.len() >= if is_named { 2 } else { TABLE_RUN };
                let end = run[run.len() - 1].0.wrapping_add(2);
                let is_start =
                    |word: &&u16| **word == end || is_head(self.code(), from(end), **word);
                if is_long && 3 * distinct.iter().filter(is_start).count() >= 2 * distinct.len() {
                    run.iter()
                        .for_each(|&(at, word)| self.try_address(from(at), word, Evidence::Strong));
                }
            }
        }
    }

    /// Vectors that are copied to RAM, or that a device calls, are rows of absolute jumps.
    fn guess_from_rows_of_jumps(&mut self) {
        for bank in self.code().contents.layers() {
            let at = |address| Place { bank, ..Place::at(address) };
            let is_jump = |address: &u16| {
                self.code().usage.at(bank, *address).is_unexplained()
                    && matches!(self.code().decode(bank, *address), Some((Some(it), _)) if it.length == 3 && it.ends_run())
                    && plausibility::of(self.code(), at(*address)).is_plausible()
            };
            let jumps: BTreeSet<u16> =
                self.code().contents.code_addresses(bank).into_iter().filter(is_jump).collect();
            for &jump in &jumps {
                let mut beside = JUMP_STRIDES
                    .iter()
                    .flat_map(|it| [jump.wrapping_sub(*it), jump.wrapping_add(*it)]);
                if beside.any(|other| jumps.contains(&other))
                    || self.code().usage.at(bank, jump).is_named
                {
                    self.try_entry(at(jump), Evidence::Strong);
                }
            }
        }
    }

    fn guess_from_words(&mut self) {
        for bank in self.code().contents.layers() {
            let from = |address| Place { bank, ..Place::at(address) };
            let mut words = self.words(bank);
            // Threaded code points at a word that points at the code just behind it.
            for &(at, word) in words.iter().filter(|(at, word)| *word == at.wrapping_add(2)) {
                self.try_address(from(at), word, Evidence::Strong);
            }
            words.retain(|&(at, _)| {
                !self.code().usage.at(bank, at).is_code(Origin::Possible)
                    && !plausibility::is_text(self.code(), from(at))
            });
            words.sort_by_key(|(_, word)| *word);
            for same in words.chunk_by(|one, other| one.1 == other.1) {
                let (at, word) = same[0];
                if (same.len() > 1 || is_head(self.code(), from(at), word))
                    && !self.holds_pointer(from(word))
                {
                    self.try_address(from(at), word, Evidence::Weak);
                }
            }
        }
    }

    /// Whether the word at a place is the address of an entry, and so is data.
    fn holds_pointer(&self, place: Place) -> bool {
        let word = self.code().loaded_word(place.bank, place.address);
        let target = word.and_then(|address| self.code().id(Place { address, ..place }));
        self.code().id(place).is_none() && target.is_some_and(|id| self.code()[id].root.is_some())
    }

    /// Tries the leads and, if it `searches`, what each instruction suggests.
    fn guess_from_code(&mut self, searches: bool) {
        let mut searched = 0;
        for _ in 0..MAX_GENERATIONS {
            let before = self.code().len();
            for place in std::mem::take(&mut self.explorer.tracer.code.leads) {
                self.try_entry(place, Evidence::Strong);
            }
            while searches && searched < self.code().len() {
                self.guess_from_instruction(searched);
                searched += 1;
                if searched == self.code().len() {
                    self.explorer.follow();
                }
            }
            self.explorer.follow();
            if self.code().len() == before && self.code().leads.is_empty() {
                break;
            }
        }
        if self.code().instructions.last().is_some_and(|it| it.node.origin == self.code().tier) {
            self.explorer.explore();
        }
    }

    fn guess_from_instruction(&mut self, id: Id) {
        let instruction = &self.code()[id];
        let (place, end) = (instruction.node.place, instruction.node.end());
        let is_last_resort = self.code().tier == Origin::Possible;
        let has_no_continuation = match &instruction.node.exit {
            Exit::Call(call) => call.continuations.is_empty(),
            Exit::Halt(_) => instruction.successors.is_empty(),
            _ => false,
        };
        let is_end = instruction.running().is_some_and(Lifted::ends_run);
        if let Some((high, word)) = instruction.running().and_then(Lifted::loaded_word) {
            if self.is_handed_on(id, high) {
                self.try_address(place, word, Evidence::HandedOn);
            } else if is_last_resort && word > 0xFF {
                self.try_address(place, word, Evidence::Weak);
            }
        } else if has_no_continuation || is_end && is_last_resort {
            let next = Place { address: end, pending: Default::default(), ..place };
            // Data is named by the code that reads it.
            let usage = self.code().usage.at(place.bank, end);
            if usage.is_unexplained() && !usage.is_named && !self.holds_pointer(next) {
                self.try_address(place, end, Evidence::Weak);
            }
        }
    }

    /// Whether a pair that was just loaded is soon pushed and left behind, or stored.
    fn is_handed_on(&self, mut id: Id, high: Register) -> bool {
        for _ in 0..USE_DISTANCE {
            let Some(&next) = self.code()[id].successors.first() else { break };
            id = next;
            let ops = self.code()[id].ops();
            let passes_on =
                |op: &Op| matches!(op, Op::Push(_) | Op::Store { width: Width::Word, .. });
            if ops.contains(&Op::Get(high)) && ops.iter().any(passes_on) {
                return true;
            } else if ops.iter().any(|op| matches!(op, Op::Set(to, _) if *to == high)) {
                return false;
            }
            if matches!(self.code()[id].flow(), Flow::Call(_) | Flow::Jump(Target::Computed(_))) {
                break;
            }
        }
        false
    }
}
