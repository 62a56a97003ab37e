//! What the names of columns and attributes usually mean.

mod ends;
mod probability;
mod units;

pub(super) use ends::{
    are_tail_and_head, could_name_an_end, find_data_sets, find_ends, find_paired, name_a_direction,
};
pub(super) use probability::{
    Meaning, choose_probability, find_probability, include_a_probability, is_flag, meaning,
    no_probabilities,
};
pub(super) use units::{is_in_brackets, is_known_unit, is_unit};

use super::error::{Flaw, flaw, quoted};

/// In lower case, without punctuation.
pub(super) fn squashed(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Also without a namespace such as `stringdb::`, or a unit in brackets.
pub(super) fn plain(name: &str) -> String {
    let mut is_inside = false;
    let is_outside = |&letter: &char| {
        is_inside = "([".contains(letter) || (is_inside && !")]".contains(letter));
        !is_inside
    };
    let name = name.rsplit("::").next().unwrap_or(name);
    squashed(&name.chars().filter(is_outside).collect::<String>())
}

/// The place of `wanted` in `names`: as typed, or else the one that is spelled most like it.
pub(super) fn position(names: &[String], wanted: &str) -> Result<Option<usize>, Flaw> {
    let likenesses: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == wanted,
        &|name| name.to_lowercase() == wanted.to_lowercase(),
        &|name| squashed(name) == squashed(wanted),
        &|name| plain(name) == squashed(wanted) || squashed(name) == plain(wanted),
    ];
    for is_like in likenesses {
        let mut found = (0..names.len()).filter(|&i| !names[i].is_empty() && is_like(&names[i]));
        let Some(first) = found.next() else { continue };
        return found.find(|&other| names[other] != names[first]).map_or(
            Ok(Some(first)),
            |other| {
                Err(flaw(format!(
                    "{} could be {} or {}; spell it as the file does",
                    quoted(wanted),
                    quoted(&names[first]),
                    quoted(&names[other])
                )))
            },
        );
    }
    Ok(None)
}

/// Some names, for a message.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let shown = names.into_iter().filter(|name| !name.is_empty()).take(30);
    shown.map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}
