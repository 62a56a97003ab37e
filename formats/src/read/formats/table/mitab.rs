//! PSI-MITAB: a table whose first columns name the interactors as `database:id`, and whose
//! fifteenth holds scores as `tag:value|tag:value`.

use super::row::Row;
use super::sample::Sample;
use super::value::Value;
use crate::read::ReadOptions;
use crate::read::error::{Flaw, flaw};
use crate::read::names::{self, Meaning};
use crate::read::number::{MISCORE, Number, tags};

pub(super) const SCORES: usize = 14;

/// From version 2.6 on, `true` here says that the interaction was looked for, and not found.
const NEGATIVE: usize = 35;

/// It stands for the second partner of a molecule that interacts with itself.
pub(super) const NOBODY: &str = "-";

pub(super) fn negative_column(sample: &Sample, names: Option<&[String]>) -> Option<usize> {
    let named = names.and_then(|names| names.iter().position(|name| is_negative(name)));
    named.or((sample.width > NEGATIVE && names.is_none()).then_some(NEGATIVE))
}

pub(super) fn is_negative(name: &str) -> bool {
    names::plain(name) == "negative"
}

pub(super) fn is_interaction(row: &Row) -> bool {
    row.cell(0).contains(':') || row.cell(1).contains(':')
}

pub(super) fn recognises(sample: &Sample) -> bool {
    let num_interactions = sample.rows.iter().filter(|row| is_interaction(row)).count();
    sample.delimiter == b'\t' && sample.width > SCORES && 2 * num_interactions >= sample.rows.len()
}

/// The tags that have numbers in a column.
fn numeric_tags(sample: &Sample, column: usize) -> Vec<String> {
    let mut found = Vec::new();
    for (tag, value) in sample.rows.iter().flat_map(|row| tags(row.cell(column))) {
        if Number::parse(value).is_some()
            && found.len() < 100
            && !found.iter().any(|own| own == tag)
        {
            found.push(tag.to_owned());
        }
    }
    found
}

/// How to take values from a column that may hold tagged scores. `wanted` is the user's tag.
pub(super) fn value_in(
    sample: &Sample,
    column: usize,
    wanted: Option<&str>,
    options: &ReadOptions,
) -> Result<Value, Flaw> {
    let found = numeric_tags(sample, column);
    let is_score = |tag: &&String| {
        ["score", "conf"].iter().any(|word| tag.to_lowercase().contains(word))
            && !matches!(names::meaning(tag), Meaning::Opposite)
    };
    let scores: Vec<&String> = found.iter().filter(is_score).collect();
    let tag = match (wanted, &scores[..]) {
        (Some(wanted), _) => names::position(&found, wanted)?.map_or(wanted, |place| &found[place]),
        _ if found.is_empty() => return Ok(Value::Column(column)),
        _ if found.iter().any(|tag| tag == MISCORE) => MISCORE,
        (_, [only]) => only,
        _ if found.len() == 1 => {
            let unnamed = ReadOptions { columns: Vec::new(), ..options.clone() };
            &found[names::choose_probability(&found, &[0], &unnamed)?]
        }
        _ => {
            return Err(flaw(format!(
                "the interactions have several scores ({}); choose one with --columns 1,2,TAG, or \
                 give every edge the same with --probability P",
                names::listed(&found)
            )));
        }
    };
    Ok(Value::Tagged(column, tag.to_owned()))
}

/// Whether any interaction in the sample has a score.
pub(super) fn has_scores(sample: &Sample) -> bool {
    sample.is_numeric(SCORES) || !numeric_tags(sample, SCORES).is_empty()
}
