//! The Rust that the page shows beside each listing: the port, and the exact translation.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::backend::exact::emit::emit;
use crate::backend::port::preview;
use crate::discover::graph::Place;
use crate::discover::{Analysis, Routine};
use crate::input::project::Project;
use crate::output::report::is_sure;

#[derive(Serialize)]
pub struct Rust {
    port: Version,
    exact: Version,
    /// Why the port is not laid out as rustfmt would have it, if it is not.
    unformatted: Option<String>,
}

#[derive(Serialize)]
struct Version {
    functions: Vec<Function>,
    /// For each proven and then each guessed routine, the functions that hold its code.
    of_routines: Vec<Vec<usize>>,
    /// The addresses that constants stand for.
    constants: BTreeMap<String, u16>,
}

#[derive(Serialize)]
struct Function {
    name: String,
    address: u16,
    #[serde(skip_serializing_if = "Option::is_none")]
    bank: Option<String>,
    text: String,
    /// Why the port leaves it in machine style.
    #[serde(skip_serializing_if = "Option::is_none")]
    fallback: Option<String>,
}

pub fn both(project: &Project, analysis: &Analysis) -> Rust {
    let mut routines: Vec<&Routine> = analysis.routines.values().collect();
    routines.sort_by_key(|routine| !is_sure(routine.origin));
    let function = |entry: Place, name, text, fallback| {
        let bank = entry.bank.map(|bank| project.board.regions[usize::from(bank)].name.clone());
        Function { name, address: entry.address, bank, text, fallback }
    };

    let emitted = emit(project, analysis);
    let starts: BTreeMap<Place, usize> =
        emitted.functions.iter().map(|it| it.entry).zip(0..).collect();
    let starting_in = |routine: &&Routine| {
        let others = routine.places.iter().filter(|&&place| place != routine.entry);
        [&routine.entry]
            .into_iter()
            .chain(others)
            .filter_map(|it| starts.get(it).copied())
            .collect()
    };
    let exact = Version {
        of_routines: routines.iter().map(starting_in).collect(),
        constants: emitted.constants.into_iter().map(|(at, name)| (name.to_string(), at)).collect(),
        functions: (emitted.functions.into_iter())
            .map(|it| function(it.entry, it.name, it.text, None))
            .collect(),
    };

    let ported = preview(project, analysis);
    let holding = |routine: &&Routine| {
        let all = || ported.methods.iter().zip(0..);
        let own = all().find(|(method, _)| method.entry == routine.entry);
        let hosts = all().filter(|it| own.is_none() && it.0.places.contains(&routine.entry));
        // The port makes a function of each endless loop.
        let parts = all().filter(|(method, _)| {
            !analysis.routines.contains_key(&method.entry) && routine.places.contains(&method.entry)
        });
        let mut methods: Vec<usize> = own.into_iter().chain(hosts).map(|it| it.1).collect();
        let parts: Vec<usize> = parts.map(|it| it.1).filter(|it| !methods.contains(it)).collect();
        methods.extend(parts);
        methods
    };
    let port = Version {
        of_routines: routines.iter().map(holding).collect(),
        constants: ported.constants,
        functions: (ported.methods.into_iter())
            .map(|it| function(it.entry, it.name, it.text, it.fallback))
            .collect(),
    };
    Rust { port, exact, unformatted: ported.unformatted }
}
