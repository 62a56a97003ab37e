//! Names of probabilities, and of numbers that must not be taken for one.

use super::{listed, plain, position, squashed};
use crate::read::ReadOptions;
use crate::read::error::{Flaw, flaw, quoted};

/// Best first.
const PROBABILITY_NAMES: [&[&str]; 6] = [
    &["combinedscore"],
    &["probability", "prob", "proba", "edgeprobability"],
    &["confidence", "confidencescore", "confidencevalue", "conf", "reliability", "p"],
    &["score"],
    &["weight", "edgeweight"],
    &["pint", "pinteraction", "availability", "matchprobability"],
];

const BESIDE_A_P_VALUE: [&str; 7] = ["r", "rho", "cor", "corr", "correlation", "weight", "score"];

/// What programs call a column that has no name, less its number.
const BLANK_NAMES: [&str; 7] = ["", "v", "x", "w", "col", "column", "field"];

/// The chance that an edge is absent. These count anywhere in a name,
const OPPOSITE_PARTS: [&str; 17] = [
    "fail",
    "outage",
    "loss",
    "risk",
    "fdr",
    "error",
    "wrong",
    "falsedisc",
    "falsepos",
    "unavail",
    "unreliab",
    "uncertain",
    "downtime",
    "nointeraction",
    "dissimilar",
    "disrupt",
    "blocking",
];
/// and these only as a whole word.
const OPPOSITE_WORDS: [&str; 8] = ["fault", "drop", "down", "break", "lost", "pep", "pni", "ber"];

/// A low value of these means a strong link, or nothing at all.
const UNFIT_PARTS: [&str; 14] = [
    "cost", "dist", "length", "time", "duration", "delay", "latency", "price", "pval", "qval",
    "padj", "rank", "adjp", "signific",
];
const UNFIT_WORDS: [&str; 14] = [
    "id", "index", "key", "year", "date", "km", "len", "type", "sign", "count", "suid", "unnamed",
    "x", "evalue",
];

const FLAG_WORDS: [&str; 6] = ["is", "has", "flag", "directed", "selected", "active"];

/// What a name says of the numbers below it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) enum Meaning {
    Probability,
    /// A chance of failure.
    Opposite,
    /// No chance at all.
    Unfit,
    /// As good as no name.
    Blank,
    Unknown,
}

pub(in crate::read) fn meaning(name: &str) -> Meaning {
    let letters = squashed(name);
    let is_among = |parts: &[&str], words: &[&str]| {
        parts.iter().any(|part| letters.contains(part)) || has_word(name, words)
    };
    if is_among(&OPPOSITE_PARTS, &OPPOSITE_WORDS) {
        Meaning::Opposite
    } else if letters == "evalue" || is_among(&UNFIT_PARTS, &UNFIT_WORDS) {
        Meaning::Unfit
    } else if PROBABILITY_NAMES.concat().contains(&plain(name).as_str()) {
        Meaning::Probability
    } else if BLANK_NAMES.contains(&letters.trim_end_matches(char::is_numeric)) {
        Meaning::Blank
    } else {
        Meaning::Unknown
    }
}

pub(in crate::read) fn is_flag(name: &str) -> bool {
    has_word(name, &FLAG_WORDS)
}

fn has_word(name: &str, words: &[&str]) -> bool {
    name.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .any(|word| words.contains(&word))
}

/// The column that its name marks as the probability.
pub(in crate::read) fn find_probability(names: &[String]) -> Result<Option<usize>, Flaw> {
    let plain_names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let has_statistics = plain_names.iter().any(|name| BESIDE_A_P_VALUE.contains(&name.as_str()));
    for usual in PROBABILITY_NAMES {
        let is_usual = |&i: &usize| {
            usual.contains(&plain_names[i].as_str()) && meaning(&names[i]) == Meaning::Probability
        };
        match (0..names.len()).filter(is_usual).collect::<Vec<_>>()[..] {
            [] => {}
            [only] if plain_names[only] == "p" && has_statistics => {
                return Err(flaw(
                    "the column `p` could be a p-value; name the probability with --columns SOURCE,TARGET,PROBABILITY",
                ));
            }
            [only] => return Ok(Some(only)),
            [first, second, ..] => {
                let (first, second) = (quoted(&names[first]), quoted(&names[second]));
                return Err(flaw(format!(
                    "both {first} and {second} could be the probability; choose with --columns SOURCE,TARGET,PROBABILITY"
                )));
            }
        }
    }
    Ok(None)
}

/// Whether any column's name marks it as the probability, rightly or not.
pub(in crate::read) fn include_a_probability(names: &[String]) -> bool {
    !matches!(find_probability(names), Ok(None))
}

/// The values among columns or attributes: those that the user names, those that their name marks,
/// or the only numbers.
pub(in crate::read) fn choose_probability(
    names: &[String],
    numeric: &[usize],
    options: &ReadOptions,
) -> Result<usize, Flaw> {
    if let Some(wanted) = options.value_column() {
        return position(names, wanted)?.ok_or_else(|| {
            let (wanted, known) = (quoted(wanted), listed(names));
            let known = if known.is_empty() { "none".to_owned() } else { known };
            let flag = if options.columns.is_empty() { "" } else { "--columns: " };
            flaw(format!("{flag}edges have no attribute {wanted}; they have {known}"))
        });
    }
    let opposite: Vec<usize> =
        numeric.iter().copied().filter(|&i| meaning(&names[i]) == Meaning::Opposite).collect();
    let named = match opposite[..] {
        [only] if options.complement => Some(only),
        [_, _, ..] if options.complement => None,
        _ => find_probability(names)?,
    };
    let is_taken = |name: &str| {
        options.complement || !matches!(meaning(name), Meaning::Opposite | Meaning::Unfit)
    };
    match (named, numeric, &opposite[..]) {
        (Some(column), _, _) => Ok(column),
        (None, [], _) => Err(no_probabilities()),
        (None, &[only], _) if is_taken(&names[only]) => Ok(only),
        (None, _, &[only]) => Err(flaw(format!(
            "{} sounds like the chance that an edge is absent; --complement takes 1 minus each \
             value. If that is wrong, name the probability with --columns SOURCE,TARGET,PROBABILITY",
            quoted(&names[only])
        ))),
        (None, _, _) => Err(flaw(format!(
            "none of the numeric columns ({}) is named like a probability; choose one with \
             --columns SOURCE,TARGET,PROBABILITY{}, or give every edge the same with --probability P",
            listed(numeric.iter().map(|&i| &names[i])),
            if opposite.is_empty() { "" } else { " (and --complement for a chance of failure)" }
        ))),
    }
}

pub(in crate::read) fn no_probabilities() -> Flaw {
    flaw("the edges have no probabilities; give them all the same with --probability P")
}
