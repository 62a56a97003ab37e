//! Names that pair up as the ends of an edge.

use super::{Meaning, meaning, plain};

const END_PAIRS: [(&str, &str); 14] = [
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("origin", "destination"),
    ("start", "end"),
    ("head", "tail"),
    ("bait", "prey"),
    ("u", "v"),
    ("v1", "v2"),
    ("level0", "level1"),
];

/// These pair up before or behind any word, as in `from_bus` and `to_bus`.
const DIRECTIONS: [(&str, &str); 9] = [
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("bait", "prey"),
];

/// So do these, as in `bus0` and `bus1`. But labels have them too, as in `BRCA1` and `BRCA2`.
const COUNTERS: [(&str, &str); 7] =
    [("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("0", "1"), ("left", "right"), ("f", "t")];
/// These come first, and are enough to show the ends after a stem such as `protein`.
const NUM_USUAL_COUNTERS: usize = 4;

/// Names such as `protein1` and `stringId_B` hold one of these.
const END_STEMS: [&str; 11] = [
    "node",
    "protein",
    "gene",
    "id",
    "name",
    "vertex",
    "interactor",
    "symbol",
    "item",
    "entity",
    "user",
];

/// A pair of these describes the ends, and does not name them.
const PROPERTIES: [&str; 10] =
    ["lat", "latitude", "lon", "long", "lng", "longitude", "y", "degree", "organism", "species"];

/// The first two columns whose names are well known as an edge's ends.
pub(in crate::read) fn find_ends(names: &[String]) -> Option<[usize; 2]> {
    let partners = |name: &str| {
        let mut partners = Vec::new();
        for (first, second) in END_PAIRS {
            let rest = name
                .strip_prefix(first)
                .filter(|rest| rest.is_empty() || has_stem(rest) || *rest == "label");
            partners.extend(rest.map(|rest| format!("{second}{rest}")));
        }
        for (first, second) in END_PAIRS.iter().chain(&COUNTERS[..NUM_USUAL_COUNTERS]) {
            let stem = name.strip_suffix(first).filter(|stem| has_stem(stem));
            partners.extend(stem.map(|stem| format!("{stem}{second}")));
        }
        partners
    };
    pairs(names, partners).first().copied()
}

/// All pairs of columns whose names differ as ends do, whatever the rest of the name.
pub(in crate::read) fn find_paired(names: &[String]) -> Vec<[usize; 2]> {
    paired_by(names, &[&DIRECTIONS[..], &COUNTERS].concat())
}

/// Whether two of the names pair up in a way that labels do not.
pub(in crate::read) fn name_a_direction(names: &[String]) -> Option<[usize; 2]> {
    paired_by(names, &DIRECTIONS).first().copied()
}

/// In graph theory an edge leads from its tail to its head, and in knowledge graphs the other way.
pub(in crate::read) fn are_tail_and_head(names: [&str; 2]) -> bool {
    let [a, b] = names.map(plain);
    a != b && (a.replace("head", "tail") == b || a.replace("tail", "head") == b)
}

fn paired_by(names: &[String], marks: &[(&str, &str)]) -> Vec<[usize; 2]> {
    let could_name_nodes = |stem: &&str| {
        stem.len() > 1
            && !stem.contains("tax")
            && !PROPERTIES.contains(stem)
            && (meaning(stem) == Meaning::Unknown || has_stem(stem))
    };
    pairs(names, |name| {
        let mut partners = Vec::new();
        for (first, second) in marks {
            let behind = name.strip_prefix(first).filter(could_name_nodes);
            let before = name.strip_suffix(first).filter(could_name_nodes);
            partners.extend(behind.map(|stem| format!("{second}{stem}")));
            partners.extend(before.map(|stem| format!("{stem}{second}")));
        }
        partners
    })
}

fn pairs(names: &[String], partners: impl Fn(&str) -> Vec<String>) -> Vec<[usize; 2]> {
    let names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let pair = |(source, name): (usize, &String)| {
        let partners = Some(partners(name)).filter(|partners| !partners.is_empty())?;
        Some([source, names.iter().position(|name| partners.contains(name))?])
    };
    names.iter().enumerate().filter_map(pair).collect()
}

fn has_stem(name: &str) -> bool {
    // A pair of species is no edge.
    !name.contains("tax")
        && END_STEMS.iter().any(|stem| name.starts_with(stem) || name.ends_with(stem))
}
