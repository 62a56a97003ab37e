//! What the names of columns and attributes usually mean.

use super::error::{Flaw, flaw, quoted};

const END_PAIRS: [(&str, &str); 13] = [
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
];

/// Names such as `protein1` and `stringId_B` hold one of these, and end in 1 or 2, or A or B.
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

/// Best first.
const PROBABILITY_NAMES: [&[&str]; 5] = [
    &["combinedscore"],
    &["probability", "prob", "proba", "edgeprobability"],
    &["confidence", "confidencescore", "confidencevalue", "conf", "reliability", "p"],
    &["score"],
    &["weight", "edgeweight"],
];

const BESIDE_A_P_VALUE: [&str; 7] = ["r", "rho", "cor", "corr", "correlation", "weight", "score"];

/// A low value of these means a strong link, or nothing at all. They count anywhere in a name,
const UNFIT_PARTS: [&str; 17] = [
    "cost",
    "dist",
    "length",
    "time",
    "duration",
    "delay",
    "latency",
    "price",
    "pval",
    "qval",
    "padj",
    "error",
    "fail",
    "rank",
    "adjp",
    "signific",
    "dissimilar",
];
/// and these only as a whole word.
const UNFIT_WORDS: [&str; 15] = [
    "id", "index", "key", "year", "date", "km", "len", "fdr", "loss", "type", "sign", "count",
    "suid", "unnamed", "x",
];

/// In lower case, without punctuation, a namespace such as `stringdb::`, or a unit.
pub(super) fn plain(name: &str) -> String {
    let mut is_in_brackets = false;
    let keep = |&letter: &char| {
        is_in_brackets = "([".contains(letter) || (is_in_brackets && !")]".contains(letter));
        !is_in_brackets && letter.is_alphanumeric()
    };
    name.rsplit("::")
        .next()
        .unwrap_or(name)
        .chars()
        .filter(keep)
        .flat_map(char::to_lowercase)
        .collect()
}

/// The first two columns whose names pair up as an edge's ends.
pub(super) fn find_ends(names: &[String]) -> Option<[usize; 2]> {
    let names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let partners = |name: &str| {
        let mut partners = Vec::new();
        for (first, second) in END_PAIRS {
            let rest = name
                .strip_prefix(first)
                .filter(|rest| rest.is_empty() || has_stem(rest) || *rest == "label");
            partners.extend(rest.map(|rest| format!("{second}{rest}")));
            partners.extend(
                name.strip_suffix(first)
                    .filter(|rest| has_stem(rest))
                    .map(|rest| format!("{rest}{second}")),
            );
        }
        for (first, second) in [('1', '2'), ('a', 'b'), ('u', 'v'), ('i', 'j')] {
            partners.extend(
                name.strip_suffix(first)
                    .filter(|stem| has_stem(stem))
                    .map(|stem| format!("{stem}{second}")),
            );
        }
        partners
    };
    let pair = |(source, name): (usize, &String)| {
        let partners = partners(name);
        Some([source, names.iter().position(|name| partners.contains(name))?])
    };
    names.iter().enumerate().find_map(pair)
}

fn has_stem(name: &str) -> bool {
    // A pair of species is no edge.
    !name.contains("tax")
        && END_STEMS.iter().any(|stem| name.starts_with(stem) || name.ends_with(stem))
}

/// The column that its name marks as the probability.
pub(super) fn find_probability(names: &[String]) -> Result<Option<usize>, Flaw> {
    for usual in PROBABILITY_NAMES {
        let is_usual =
            |&i: &usize| usual.contains(&plain(&names[i]).as_str()) && !is_unfit(&names[i]);
        match (0..names.len()).filter(is_usual).collect::<Vec<_>>()[..] {
            [] => {}
            [only]
                if plain(&names[only]) == "p"
                    && names
                        .iter()
                        .any(|name| BESIDE_A_P_VALUE.contains(&plain(name).as_str())) =>
            {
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

/// The probability among columns of numbers: by its name, or because it is the only one.
pub(super) fn choose_probability(names: &[String], numeric: &[usize]) -> Result<usize, Flaw> {
    let listed =
        || numeric.iter().take(8).map(|&i| quoted(&names[i])).collect::<Vec<_>>().join(", ");
    match (find_probability(names)?, numeric) {
        (Some(column), _) => Ok(column),
        (None, []) => Err(no_probabilities()),
        (None, &[only]) if !is_unfit(&names[only]) => Ok(only),
        (None, _) => Err(flaw(format!(
            "none of the numeric columns ({}) is named like a probability; choose one with \
             --columns SOURCE,TARGET,PROBABILITY, or give every edge the same with --probability P",
            listed()
        ))),
    }
}

pub(super) fn no_probabilities() -> Flaw {
    flaw("the edges have no probabilities; give them all the same with --probability P")
}

pub(super) fn is_unfit(name: &str) -> bool {
    let name = name.to_lowercase();
    let letters: String = name.chars().filter(|letter| letter.is_alphanumeric()).collect();
    letters == "evalue"
        || UNFIT_PARTS.iter().any(|part| letters.contains(part))
        || name
            .split(|letter: char| !letter.is_alphanumeric())
            .any(|word| UNFIT_WORDS.contains(&word))
}

/// The place of `wanted` in `names`: as typed, or else whatever its letter case and punctuation.
pub(super) fn position(names: &[String], wanted: &str) -> Option<usize> {
    let loosely = || names.iter().position(|name| !name.is_empty() && plain(name) == plain(wanted));
    names.iter().position(|name| name == wanted).or_else(loosely)
}
