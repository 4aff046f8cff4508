//! Finds the targets of computed jumps and calls, and of returns to addresses that were pushed.

use std::collections::{BTreeMap, BTreeSet};

use super::calls::Tracer;
use super::code::{Code, Id};
use super::graph::{Call, Callee, Exit, Place, RootKind};
use super::tables::{Barriers, Reader};
use super::{Case, Cases, Sightings, TableKind, plausibility};
use crate::ir::{Flow, Target};

/// More cases than this mean that nothing but the size of a byte limits the index.
pub(super) const MAX_BOUNDED: usize = 64;

/// An instruction that sends control to a computed address.
#[derive(Default)]
pub(super) struct Site {
    /// In the order found.
    pub targets: Vec<Place>,
    /// The table entries that they come from.
    pub entries: BTreeMap<u16, TableKind>,
    /// Whether it may go to an address of which nothing is known.
    pub is_open: bool,
    /// Whether cases were left out because they cannot be real.
    pub is_trimmed: bool,
    /// Whether it is a return that goes back to a caller too, or whose stack was not followed. The
    /// path on which it pops another word may then be one that no run takes.
    pub is_doubtful: bool,
    /// The lists of cases that wait for the search for their end.
    unbounded: Vec<Vec<Case>>,
    /// The lists of cases that have been taken up.
    known: BTreeSet<Vec<Case>>,
}

pub(super) struct Sites {
    pub all: BTreeMap<Id, Site>,
    barriers: Barriers,
    /// The computed transfers that have not been looked at yet.
    new: Vec<Id>,
    /// Those that the code just before them does not settle, with what it does tell.
    waiting: BTreeMap<Id, Cases>,
    /// The sites that have a table whose end is yet to be found.
    unbounded: BTreeSet<Id>,
}

/// Whether an instruction takes its target from a register or from RAM.
pub(super) fn is_computed(code: &Code, id: Id) -> bool {
    match code[id].flow() {
        Flow::Call(Target::Table(_)) => code[id].node.direct_callee().is_none(),
        flow => matches!(flow, Flow::Jump(Target::Computed(_)) | Flow::Call(Target::Computed(_))),
    }
}

impl Sites {
    pub fn new(barriers: Barriers) -> Self {
        Self {
            all: BTreeMap::new(),
            barriers,
            new: Vec::new(),
            waiting: BTreeMap::new(),
            unbounded: BTreeSet::new(),
        }
    }

    /// Looks at an instruction that is new, or that turned out to be patched.
    pub fn notice(&mut self, code: &Code, id: Id) {
        self.new.extend(is_computed(code, id).then_some(id));
    }

    fn reader<'a, 'b>(&'a mut self, tracer: &'a mut Tracer<'b>, id: Id) -> Reader<'a, 'b> {
        Reader { tracer, id, site: self.all.entry(id).or_default(), barriers: &self.barriers }
    }

    pub fn resolve_new(&mut self, tracer: &mut Tracer) -> bool {
        let new = std::mem::take(&mut self.new);
        for &id in &new {
            if let Some(hinted) = tracer.advice.targets(&tracer.code, id) {
                let mut reader = self.reader(tracer, id);
                hinted.into_iter().for_each(|target| reader.take(Case { entry: None, target }));
                continue;
            }
            let cases = tracer.oracle.cases(&tracer.code, id);
            if tracer.is_sure() && !(cases.is_closed() && cases.all().count() <= MAX_BOUNDED) {
                self.waiting.insert(id, cases);
            } else {
                self.resolve(tracer, id, cases);
            }
        }
        !new.is_empty()
    }

    /// Takes up what a survey has seen, and tells whether that found anything.
    pub fn take_sightings(&mut self, tracer: &mut Tracer, seen: &Sightings) -> bool {
        let mut waiting = std::mem::take(&mut self.waiting);
        let is_unseen = |id: &Id| seen.landings.get(id).is_none_or(|it| it.lists.is_empty());
        waiting.retain(|id, _| is_unseen(id) && !seen.returns.contains(id));
        let mut has_found = false;
        for (&id, cases) in seen.landings.iter().chain(&waiting) {
            let code = &tracer.code;
            let is_fixed = matches!(code[id].flow(), Flow::Jump(Target::Fixed(_)))
                && code[id].node.targets().is_some();
            if !is_fixed && tracer.advice.targets(code, id).is_none() {
                let is_lost = seen.doubtful.contains(&id)
                    || cases.is_open && (seen.returns.contains(&id) || code[id].call().is_some());
                let site = self.all.entry(id).or_default();
                site.is_doubtful =
                    is_lost && !is_computed(code, id) || site.is_doubtful && site.is_open;
                let is_return = matches!(code[id].flow(), Flow::Return(_));
                tracer.code.instructions[id].is_unbalanced = is_lost && is_return;
                has_found |= self.resolve(tracer, id, cases.clone());
            }
        }
        // A survey of a tangled program may miss a table, or a return to an address just pushed.
        for id in (0..tracer.code.len()).filter(|id| !seen.returns.contains(id)) {
            let (code, site) = (&tracer.code, self.all.get(&id));
            let is_open = site.is_some_and(|site| site.is_open) && is_computed(code, id);
            let has_none = site.is_none_or(|site| site.targets.is_empty());
            if tracer.is_sure() && (is_open || has_none && code.pops_own_push(id)) {
                let cases = tracer.oracle.cases(code, id);
                has_found |= (is_open || cases.is_closed()) && self.resolve(tracer, id, cases);
            }
        }
        for &(id, address) in &seen.resumed {
            let code = &mut tracer.code;
            let to = code.places(code[id].node.place, address)[0];
            if code.id(to).is_none() && plausibility::of_handed_on(code, to).is_plausible() {
                has_found |= code.add_root(to, RootKind::Pushed).is_some();
                code.changed.push(id);
            }
        }
        has_found
    }

    fn resolve(&mut self, tracer: &mut Tracer, id: Id, mut cases: Cases) -> bool {
        add_stored_values(tracer, id, &mut cases);
        // A short table that cannot all be read has entries that the program sets.
        let is_open = cases.is_open || cases.is_partial && cases.all().count() <= MAX_BOUNDED;
        let mut reader = self.reader(tracer, id);
        let is_newly_open = is_open && !reader.site.is_open;
        if is_newly_open {
            reader.open();
        }
        let (singles, mut lists): (Vec<_>, Vec<_>) =
            cases.lists.into_iter().partition(|list| list.len() == 1);
        let entries: Vec<Case> =
            singles.iter().flatten().copied().filter(|it| it.entry.is_some()).collect();
        let is_table = entries.len() > MAX_BOUNDED;
        lists.extend(is_table.then_some(entries));
        lists.extend(singles.into_iter().filter(|list| !is_table || list[0].entry.is_none()));
        lists.retain(|cases| reader.site.known.insert(cases.clone()));
        let before = reader.site.targets.len();
        for cases in lists {
            if cases.len() > MAX_BOUNDED {
                reader.site.unbounded.push(cases);
            } else {
                reader.take_bounded(&cases);
            }
        }
        let (has_grown, is_unbounded) =
            (reader.site.targets.len() > before, !reader.site.unbounded.is_empty());
        self.unbounded.extend(is_unbounded.then_some(id));
        is_newly_open || has_grown || is_unbounded
    }

    /// Takes the cases of one table that has no bound, as far as they look real.
    pub fn extend_unbounded_table(&mut self, tracer: &mut Tracer) -> bool {
        let Some(id) = self.unbounded.pop_first() else { return false };
        let mut reader = self.reader(tracer, id);
        for cases in std::mem::take(&mut reader.site.unbounded) {
            reader.take_unbounded(&cases);
        }
        true
    }
}

/// Adds what the site's variables hold at first, and what the program stores in them by name.
fn add_stored_values(tracer: &mut Tracer, id: Id, cases: &mut Cases) {
    let (code, place) = (&tracer.code, tracer.code[id].node.place);
    let mut lists = Vec::new();
    for variable in &cases.variables {
        let first = code.loaded_word(place.bank, *variable).filter(|word| *word != 0);
        lists.extend(first.map(|target| vec![Case { entry: None, target }]));
        for &store in code.word_stores.get(variable).into_iter().flatten() {
            lists.extend(tracer.oracle.cases(code, store).lists);
        }
    }
    // A variable may serve other ends too, so its values have to look like code.
    let is_code = |case: &Case| {
        code.places(place, case.target)
            .into_iter()
            .any(|to| plausibility::of(code, to).is_plausible())
    };
    cases.lists.extend(lists.into_iter().filter(|list| list.len() > 1 || list.iter().all(is_code)));
}

impl Reader<'_, '_> {
    /// Notes that the site may go anywhere.
    pub(super) fn open(&mut self) {
        self.site.is_open = true;
        if !self.site.is_doubtful {
            self.tracer.code.escape(self.id);
        }
    }

    /// Makes a case's address a target of the site, in each bank that has code there.
    pub(super) fn take(&mut self, case: Case) {
        let is_sure = self.tracer.is_sure();
        let code = &mut self.tracer.code;
        let (from, origin) = (code[self.id].node.place, code[self.id].node.origin);
        let mut places = code.places(from, case.target);
        if places.len() > 1 {
            places.retain(|place| plausibility::of(code, *place).is_possible());
        }
        // A word that comes from a table, and points at code, was pushed to be jumped to.
        let is_code = |place: &Place| plausibility::of(code, *place).is_plausible();
        if self.site.is_doubtful && !(case.entry.is_some() && places.iter().all(is_code)) {
            return code.leads.extend(places);
        }
        if let Some(entry) = case.entry {
            let is_address = code.loaded_word(from.bank, entry) == Some(case.target);
            let kind = if is_address { TableKind::Addresses } else { TableKind::Offsets };
            let layer = code.contents.layer_at(from.bank, entry);
            code.usage.claim_data(layer, entry, kind.width(), code.tier);
            if origin == code.tier {
                self.site.entries.insert(entry, kind);
            }
        }
        for to in places {
            if self.site.targets.contains(&to) {
            } else if origin < code.tier {
                // Only guessed code leads here with this value.
                code.add_root(to, if is_sure { RootKind::Profile } else { RootKind::Guess });
            } else {
                self.site.targets.push(to);
                link(code, self.id, to);
            }
        }
    }
}

fn link(code: &mut Code, id: Id, to: Place) {
    match &mut code.instructions[id].node.exit {
        Exit::Computed(targets) | Exit::Call(Call { callee: Callee::Computed(targets), .. }) => {
            if !targets.places.contains(&to) {
                targets.places.push(to);
            }
            code.link_target(id, to);
        }
        // A patched branch has room for one target only.
        Exit::Branch { .. } => _ = code.leads.insert(to),
        _ => code.add_resumption(id, to),
    }
}
