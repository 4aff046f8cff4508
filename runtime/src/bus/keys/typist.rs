//! Closes and opens the keys' contacts, one after another and each in its time.

use alloc::collections::VecDeque;
use core::time::Duration;

use super::layout::{Layout, is_same};
use crate::bus::{Bus, Device, Io, Signal, Slot};
use crate::heap::*;
use crate::{Archive, Board, BoardError, KeyMap, NEVER, Persist, persist_fields};

/// No device of a board can have this name.
pub(super) const NAME: &str = "[keys]";

/// What a terminal sends for these keys.
const SEQUENCES: [(&[u8], &str); 8] = [
    (b"[A", "ArrowUp"),
    (b"[B", "ArrowDown"),
    (b"[C", "ArrowRight"),
    (b"[D", "ArrowLeft"),
    (b"OP", "F1"),
    (b"OQ", "F2"),
    (b"OR", "F3"),
    (b"OS", "F4"),
];

struct Contact {
    pin: Signal,
    /// Its level while it is open.
    rest: u8,
    /// How many keys hold it.
    holders: u32,
    /// It does not change again before this time.
    free_at: u64,
}

/// A contact in a saved state. It is known by its pin, since the map may be edited before a load.
#[derive(Default)]
struct SavedContact {
    pin: usize,
    bit: u8,
    holders: u32,
    free_at: u64,
}
persist_fields!(SavedContact: pin, bit, holders, free_at);

#[derive(Clone, Copy, Default)]
struct Move {
    contact: usize,
    is_down: bool,
    /// Whether a gap follows, if the contact changes.
    pauses: bool,
}
persist_fields!(Move: contact, is_down, pauses);

pub(super) struct Typist {
    layout: Layout,
    contacts: Vec<Contact>,
    hold: u64,
    gap: u64,
    /// When the console may start to type.
    console_from: u64,
    moves: VecDeque<Move>,
    /// The keys that the host holds, so that its repeats count once.
    held: Vec<String>,
    /// The end of the last gap.
    ready_at: u64,
    due: u64,
}

pub(super) fn add(bus: &mut Bus, map: &KeyMap, board: &Board) -> Result<(), BoardError> {
    let layout = Layout::new(map, board, bus)?;
    let mut contacts: Vec<Contact> = Vec::new();
    for pin in layout.all_pins() {
        if contacts.iter().all(|contact| contact.pin != pin) {
            let rest = pin.extract(bus.nets.input(pin.pin));
            contacts.push(Contact { pin, rest, holders: 0, free_at: 0 });
        }
    }
    let states = |time: Duration| board.states_in(time.as_secs_f64());
    let typist = Typist {
        layout,
        contacts,
        hold: states(map.hold),
        gap: states(map.gap),
        console_from: map.console.map_or(NEVER, states),
        moves: VecDeque::new(),
        held: Vec::new(),
        ready_at: 0,
        due: NEVER,
    };
    bus.line.for_keys = map.console.map(|_| VecDeque::new());
    bus.slots.push(Slot::new(NAME, Box::new(typist), 0));
    Ok(())
}

impl Typist {
    pub fn has_key(&self, name: &str) -> bool {
        self.layout.find(name).is_some()
    }

    /// A chord goes down from its first pin, so that a scan finds `Shift` before the letter.
    fn queue(&mut self, name: &str, is_down: bool, ends_with_gap: bool) -> bool {
        let Some(mut chord) = self.layout.find(name) else {
            return false;
        };
        if !is_down {
            chord.reverse();
        }
        for (place, &pin) in (1..).zip(&chord) {
            let contact = self.contacts.iter().take_while(|contact| contact.pin != pin).count();
            let pauses = if place == chord.len() { ends_with_gap } else { is_down };
            self.moves.push_back(Move { contact, is_down, pauses });
        }
        true
    }

    pub fn press(&mut self, name: &str, is_down: bool) -> bool {
        let is_held = self.held.iter().any(|held| is_same(held, name));
        if is_held == is_down || !self.queue(name, is_down, false) {
            return self.has_key(name);
        }
        self.held.retain(|held| !is_same(held, name));
        self.held.extend(is_down.then(|| name.to_owned()));
        true
    }

    pub fn strike(&mut self, name: &str) -> bool {
        self.queue(name, true, false) && self.queue(name, false, true)
    }

    /// Types the console's next character, if there is a key for it, and tells whether one came.
    fn read_console(&mut self, io: &mut Io) -> bool {
        let Some(byte) = io.line().next_key() else {
            return false;
        };
        let is_next = |&&(rest, name): &&(&[u8], &str)| {
            byte == 0x1B && self.has_key(name) && io.line().take_keys(rest)
        };
        match SEQUENCES.iter().find(is_next) {
            Some((_, name)) => self.strike(name),
            None => byte.is_ascii() && self.strike(char::from(byte).encode_utf8(&mut [0; 4])),
        };
        true
    }
}

impl Device for Typist {
    fn reset(&mut self, io: &mut Io) {
        self.event(io);
    }

    fn next_event(&self) -> u64 {
        self.due
    }

    fn event(&mut self, io: &mut Io) {
        let now = io.now();
        self.due = loop {
            let Some(&Move { contact, is_down, pauses }) = self.moves.front() else {
                if now < self.console_from {
                    break self.console_from;
                }
                if self.read_console(io) { continue } else { break NEVER }
            };
            let contact = &mut self.contacts[contact];
            let changes = contact.holders == u32::from(!is_down);
            let due = self.ready_at.max(if changes { contact.free_at } else { 0 });
            if due > now {
                break due;
            }
            self.moves.pop_front();
            contact.holders = contact.holders.saturating_add_signed(if is_down { 1 } else { -1 });
            if changes {
                io.bus.nets.put(contact.pin, contact.rest ^ u8::from(is_down), now);
                contact.free_at = now.saturating_add(if is_down { self.hold } else { self.gap });
                self.ready_at = now.saturating_add(if pauses { self.gap } else { 0 });
            }
        };
    }
}

impl Persist for Typist {
    fn persist(&mut self, archive: &mut Archive) {
        let take = |contact: &mut Contact| SavedContact {
            pin: contact.pin.pin,
            bit: contact.pin.shift,
            holders: core::mem::take(&mut contact.holders),
            free_at: core::mem::take(&mut contact.free_at),
        };
        let mut saved: Vec<SavedContact> = self.contacts.iter_mut().map(take).collect();
        saved.persist(archive);
        self.moves.persist(archive);
        let mut places = Vec::new();
        for old in saved {
            let is_it = |it: &Contact| (it.pin.pin, it.pin.shift) == (old.pin, old.bit);
            let place = self.contacts.iter().position(is_it);
            if let Some(contact) = place.map(|place| &mut self.contacts[place]) {
                (contact.holders, contact.free_at) = (old.holders, old.free_at);
            }
            places.push(place);
        }
        self.moves.retain_mut(|step| {
            let place = places.get(step.contact).copied().flatten();
            step.contact = place.unwrap_or(0);
            place.is_some()
        });
        self.held.persist(archive);
        self.ready_at.persist(archive);
        self.due.persist(archive);
    }
}
