//! Names that pair up as the ends of an edge.

use foldhash::{HashMap, HashSet};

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

const DATA_SETS: [&str; 4] = ["sourcedataset", "dataset", "sourcetable", "src"];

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
    pairs(names, partners).first().copied().or_else(|| find_linked(names))
}

/// Whether a column of this name, seen alone, may hold one end.
pub(in crate::read) fn could_name_an_end(name: &str) -> bool {
    let name = plain(name);
    has_stem(&name) || END_PAIRS.iter().any(|&(first, second)| name == first || name == second)
}

/// A table of linked records has each of their fields twice, and the ids are the nodes.
fn find_linked(names: &[String]) -> Option<[usize; 2]> {
    // Splink has a `gamma_` column for each field that it has compared, and none for the id.
    let compared = HashSet::from_iter(
        names.iter().filter_map(|name| Some(plain(name.strip_prefix("gamma_")?))),
    );
    let mut pairs = sided(names);
    pairs.retain(|(stem, _)| !compared.contains(stem) && !DATA_SETS.contains(&stem.as_str()));
    let ids = pairs.iter().filter(|(stem, _)| stem.ends_with("id"));
    let only = pairs
        .first()
        .filter(|(stem, _)| pairs.len() == 1 && (has_stem(stem) || !compared.is_empty()));
    ids.min_by_key(|(stem, _)| (stem != "uniqueid", stem != "id")).or(only).map(|pair| pair.1)
}

/// The columns that say which data set each of the `ends` is from. Only there is an id unique.
pub(in crate::read) fn find_data_sets(names: &[String], ends: [usize; 2]) -> Option<[usize; 2]> {
    let pairs = sided(names);
    let &(_, sets) = pairs.iter().find(|(stem, _)| DATA_SETS.contains(&stem.as_str()))?;
    (find_linked(names) == Some(ends)).then_some(sets)
}

/// The pairs such as `id_l` and `id_r`, each with its stem.
fn sided(names: &[String]) -> Vec<(String, [usize; 2])> {
    let on_side = |marks: [&'static str; 2]| {
        let is_mark = move |word: &str| marks.iter().any(|mark| word.eq_ignore_ascii_case(mark));
        names.iter().enumerate().filter_map(move |(place, name)| {
            let behind = name.rsplit_once(['_', '.', ' ']).filter(|(_, word)| is_mark(word));
            let before = name.split_once(['_', '.', ' ']).filter(|(word, _)| is_mark(word));
            Some((plain(behind.map(|parts| parts.0).or(before.map(|parts| parts.1))?), place))
        })
    };
    let right: HashMap<String, usize> = on_side(["r", "right"]).collect();
    let pair = |(stem, left)| right.get(&stem).map(|&right| (stem, [left, right]));
    on_side(["l", "left"]).filter_map(pair).collect()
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
    // The first of equal names counts.
    let places: HashMap<&String, usize> =
        names.iter().enumerate().rev().map(|(place, name)| (name, place)).collect();
    let pair = |(source, name): (usize, &String)| {
        Some([source, *partners(name).iter().filter_map(|partner| places.get(partner)).min()?])
    };
    names.iter().enumerate().filter_map(pair).collect()
}

fn has_stem(name: &str) -> bool {
    // A pair of species is no edge.
    !name.contains("tax")
        && END_STEMS.iter().any(|stem| name.starts_with(stem) || name.ends_with(stem))
}
