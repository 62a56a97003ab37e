//! A summary in plain words. Bounds are rounded outwards, so that they still hold as printed.

use crate::run::Summary;
use crate::run::settings::Objective;

pub fn log_summary(summary: &Summary) {
    for sentence in certificate_in_words(summary) {
        tracing::info!("{sentence}");
    }
    for warning in &summary.warnings {
        tracing::warn!("{warning}");
    }
}

pub(super) fn certificate_in_words(summary: &Summary) -> [String; 3] {
    let Summary { objective, worlds, clusters, k, .. } = summary;
    let figure = match summary.problem {
        Objective::KMedian => "average",
        Objective::KCenter => "least",
    };
    let (basis, confidence) = if summary.exact {
        ("computed exactly".to_owned(), "for certain".to_owned())
    } else {
        let basis = format!(
            "chosen on {} worlds, measured on {} fresh ones",
            worlds.selection, worlds.validation
        );
        (basis, format!("with an error chance of at most {}", summary.delta))
    };
    let (estimate, lower) =
        (rounded(objective.estimate, f64::round), rounded(objective.lower, f64::floor));
    let (upper, ratio) = (
        rounded(summary.optimum_upper, f64::ceil),
        (summary.certified_ratio * 1000.0).floor() / 10.0,
    );
    [
        format!(
            "{clusters} clusters; the {figure} chance that a node is connected to its center is {estimate} ({basis})"
        ),
        format!("{confidence}: it is at least {lower}, and no {k} centers reach more than {upper}"),
        format!(
            "so this answer is certified to reach {ratio}% of the best possible with {k} centers"
        ),
    ]
}

/// Four significant digits.
fn rounded(value: f64, direction: fn(f64) -> f64) -> String {
    if value < 1e-300 {
        return "0".to_owned();
    }
    let decimals = (3.0 - value.log10().floor()).max(4.0) as i32;
    let value = direction(value * 10f64.powi(decimals)) / 10f64.powi(decimals);
    if decimals > 9 { format!("{value:.3e}") } else { format!("{value:.*}", decimals as usize) }
}
