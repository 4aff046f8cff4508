//! Compares two images routine by routine.

mod align;
pub mod behaviour;
pub mod hints;
mod matcher;
mod owners;
pub mod render;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use self::align::Alignment;
use self::matcher::Matcher;
use self::owners::{owners, pieces};
use crate::discover::Analysis;
use crate::input::project::Project;
use crate::output::disasm::relocatable_parts;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Changed,
    Added,
    Removed,
    Moved,
    Same,
}

#[derive(Serialize)]
pub struct Routine {
    pub old: Option<u16>,
    pub new: Option<u16>,
    pub status: Status,
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bank: Option<String>,
    /// Every instruction of a routine that is neither the same nor only moved.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<Line>,
}

/// An instruction, with its address in each image that has it.
#[derive(Serialize)]
pub struct Line {
    pub old: Option<u16>,
    pub new: Option<u16>,
    pub text: String,
}

#[derive(Default, Serialize)]
pub struct Data {
    pub old: u16,
    pub new: u16,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bank: Option<String>,
    pub old_bytes: Vec<u8>,
    pub new_bytes: Vec<u8>,
}

#[derive(Default, Serialize)]
pub struct Comparison {
    pub routines: Vec<Routine>,
    /// Without pointers that only follow their targets, and padding that only gives way.
    pub data: Vec<Data>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub behaviour: Option<behaviour::Difference>,
    /// Where each old address is now, by region.
    #[serde(skip)]
    places: BTreeMap<Option<String>, BTreeMap<u16, u16>>,
}

pub type Image<'a> = (&'a Project, &'a Analysis);

pub fn compare(old: Image, new: Image) -> Comparison {
    let ((old_layers, computed), (new_layers, _)) =
        (relocatable_parts(old.0, old.1), relocatable_parts(new.0, new.1));
    let regions: BTreeSet<_> =
        old_layers.iter().chain(&new_layers).map(|layer| layer.region).collect();
    let mut pairs = Vec::new();
    for region in regions {
        let [before, after] =
            [&old_layers, &new_layers].map(|it| it.iter().find(|layer| layer.region == region));
        let is_computed = |address| computed.contains(&(region, address));
        let owners = [owners(before, old.1), owners(after, new.1)];
        let pieces = [pieces(before, &owners[0]), pieces(after, &owners[1])];
        let alignment = Alignment::new(old.0.board.cpu, [before, after], pieces, &is_computed);
        pairs.push((region, owners, after, alignment));
    }
    let mut comparison = Comparison::default();
    let all: Vec<&Alignment> = pairs.iter().map(|pair| &pair.3).collect();
    for (region, owners, after, alignment) in &pairs {
        let mut matcher = Matcher::new(alignment, &all, owners, *after);
        let region = region.map(str::to_owned);
        comparison
            .routines
            .extend(matcher.run().into_iter().map(|it| Routine { bank: region.clone(), ..it }));
        let mut places = alignment.map.clone();
        places.extend(matcher.entries);
        let data = matcher.data.into_iter();
        comparison.data.extend(data.map(|it| Data { bank: region.clone(), ..it }));
        comparison.places.insert(region, places);
    }
    comparison
}
