//! Decides what all values of a file mean, or refuses them.

use super::seen::{Seen, TINY};
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::names::{self, Meaning};
use crate::read::number::divide;
use crate::read::{ReadOptions, ReadReport, Scale};

/// STRING writes its `combined_score` from 0 to 1000 in downloads, and from 0 to 1 elsewhere.
const STRING_SCALE: f64 = 1000.0;

/// Whole numbers above 1 are taken for mistakes among chances, if they are at most this rare.
const STRAYS_ARE_ONE_IN: u64 = 5;

/// The name of the column or attribute that holds the values. Empty if it has none.
#[derive(Default)]
pub(in crate::read) struct ValueName(pub(in crate::read) String);

impl ValueName {
    /// What the values are divided by as they are read.
    pub(in crate::read) fn divisor(&self, options: &ReadOptions) -> f64 {
        match options.scale {
            Some(Scale::By(scale)) => scale,
            None if self.0.contains('%') => 100.0,
            _ => 1.0,
        }
    }
}

/// What is left to do to the values once all are read.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) struct Conversion {
    divisor: f64,
    complement: bool,
}

impl Conversion {
    pub(in crate::read) const NONE: Self = Self { divisor: 1.0, complement: false };

    /// After this, [`Self::apply`] takes each value that was seen into [0, 1].
    pub(in crate::read) fn settle(
        seen: &Seen,
        name: &ValueName,
        options: &ReadOptions,
        report: &mut ReadReport,
    ) -> Result<Self, Flaw> {
        report.scale = 1.0;
        if options.probability.is_some() {
            return Ok(Self::NONE);
        }
        let divisor = match options.scale {
            Some(Scale::Max) if seen.largest.value > 0.0 => seen.largest.value,
            None if names::plain(&name.0) == "combinedscore" => string_scale(seen)?,
            _ => 1.0,
        };
        report.scale = divisor * name.divisor(options);
        check_thousands(seen, report.scale, options)?;
        if seen.largest.value > divisor {
            return Err(too_large(seen, report.scale, options));
        }
        if seen.num_invalid > 0 && seen.count + seen.num_negative == 0 {
            return Err(names::no_probabilities());
        }
        question_meaning(seen, &name.0, options, report)?;
        Ok(Self { divisor, complement: options.complement })
    }

    #[inline]
    pub(in crate::read) fn apply(self, value: f64) -> f64 {
        let share = divide(value, self.divisor).min(1.0);
        // Rounding makes 1 - 0.9 the very number that 0.1 is, and so gives the same worlds.
        if self.complement { ((1.0 - share) * 1e15).round() / 1e15 } else { share }
    }
}

fn string_scale(seen: &Seen) -> Result<f64, Flaw> {
    if seen.largest.value <= 1.0 {
        return Ok(1.0);
    }
    let Some(line) = seen.first_broken.or(seen.first_share) else { return Ok(STRING_SCALE) };
    let cause =
        "combined_score is not in one of STRING's ranges; say what to divide it by with --scale";
    Err(flaw(cause).at(line))
}

/// A spreadsheet may have saved a thousand as `1,000` or `1.000`.
fn check_thousands(seen: &Seen, scale: f64, options: &ReadOptions) -> Result<(), Flaw> {
    let could_be_largest = options.scale == Some(Scale::Max) && seen.has_bare_number;
    let comma = seen.least_with_comma.as_ref().filter(|_| scale >= 1000.0 || could_be_largest);
    let point = seen.least_with_point.as_ref();
    let point = point.filter(|point| seen.has_bare_number && 1000.0 * point.value <= scale);
    comma.or(point).map_or(Ok(()), |witness| {
        Err(flaw(format!(
            "the mark in {} could separate decimals or thousands; save the numbers without it",
            quoted(&witness.text)
        ))
        .at(witness.line))
    })
}

fn too_large(seen: &Seen, scale: f64, options: &ReadOptions) -> Flaw {
    let divided = if scale == 1.0 { String::new() } else { format!(", divided by {scale},") };
    // Dividing by a stray value would spoil all the others.
    let are_strays = seen.first_share.is_some()
        && seen.first_broken.is_none()
        && STRAYS_ARE_ONE_IN * seen.num_above_one <= seen.count;
    let advice = if looks_like_e_values(seen) && !options.complement {
        "the values look like E-values, which are low for strong links: turn them into \
         probabilities first, or"
            .to_owned()
    } else if are_strays {
        format!(
            "only {} of {} values are, so mend or remove those rows, or",
            seen.num_above_one, seen.count
        )
    } else {
        "divide the values by it with --scale max, or by another number with --scale X, or"
            .to_owned()
    };
    let text = match &seen.largest.text[..] {
        "" => &format!("{:?}", seen.largest.value * scale),
        text => text,
    };
    flaw(format!(
        "the largest value, {}{divided} is outside [0, 1], so it is no probability; {advice} give \
         every edge the same with --probability P",
        quoted(text) + if scale == 1.0 { "," } else { "" }
    ))
    .at(seen.largest.line)
}

fn looks_like_e_values(seen: &Seen) -> bool {
    seen.num_tiny > 0 && 10 * seen.num_tiny >= seen.count - seen.num_zeros
}

/// Values can lie in [0, 1], and still not be the chance that an edge exists.
fn question_meaning(
    seen: &Seen,
    name: &str,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<(), Flaw> {
    let (shown, is_named_by_user) = (quoted(name), options.value_column().is_some());
    match names::meaning(name) {
        Meaning::Opposite if !options.complement => report.warnings.push(format!(
            "{shown} was read as the chance that an edge exists; if it is the chance that the edge \
             fails, add --complement"
        )),
        Meaning::Unknown if !is_named_by_user => {
            let has_only_bits = seen.first_share.is_none() && seen.largest.value <= 1.0;
            if has_only_bits && (seen.num_zeros > 0 || names::is_flag(name)) {
                return Err(flaw(format!(
                    "{shown} holds only 0 and 1, like a flag; give every edge the same probability \
                     with --probability P, or, if the edges with 0 are absent and the others \
                     certain, name it with --columns SOURCE,TARGET,PROBABILITY"
                )));
            }
            if !options.complement {
                report.warnings.push(format!(
                    "{shown} was taken as the probability only because it is the only number; \
                     --columns confirms that, and --complement reads it as a chance of failure"
                ));
            }
        }
        // Gephi and NetworkX write it for a graph without weights.
        _ if names::plain(name) == "weight" && seen.are_all_ones() && !is_named_by_user => {
            report.warnings.push(format!(
                "every {shown} is 1, so all edges are certain; --columns chooses other values, and \
                 --probability P gives every edge the same"
            ));
        }
        _ => {}
    }
    // A spreadsheet's percentages become shares when a program exports them.
    let could_be_shares = seen.first_share.is_some() && seen.largest.value <= 0.01;
    if name.contains('%')
        && options.scale.is_none()
        && could_be_shares
        && !seen.largest.text.ends_with('%')
    {
        report.warnings.push(format!(
            "{shown} was divided by 100 for its name, though no value is above 1; if they are shares \
             already, add --scale 1"
        ));
    }
    if looks_like_e_values(seen) && !options.complement {
        report.warnings.push(format!(
            "{} values are below {TINY:e}, like E-values or p-values, which are low for strong \
             links; if they are, turn them into probabilities first, or use --probability P",
            seen.num_tiny
        ));
    }
    Ok(())
}
