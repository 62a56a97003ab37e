//! A summary in plain words. Bounds are rounded outwards, so that they still hold as printed.

use crate::run::Summary;
use crate::run::settings::Objective;

pub fn log_summary(summary: &Summary) {
    for sentence in certificate_in_words(summary).into_iter().chain(advice(summary)) {
        tracing::info!("{sentence}");
    }
    for warning in &summary.warnings {
        tracing::warn!("{warning}");
    }
}

#[derive(serde::Serialize)]
pub(super) struct Figures {
    estimate: String,
    lower: String,
    upper: String,
    percent: f64,
}

impl Figures {
    pub(super) fn of(summary: &Summary) -> Self {
        Self {
            estimate: rounded(summary.objective.estimate, f64::round),
            lower: rounded(summary.objective.lower, f64::floor),
            upper: rounded(summary.optimum_upper, f64::ceil),
            percent: (summary.certified_ratio * 1000.0).floor() / 10.0,
        }
    }
}

pub(super) fn certificate_in_words(summary: &Summary) -> [String; 3] {
    let Summary { worlds, clusters, k, delta, .. } = summary;
    let Figures { estimate, lower, upper, percent } = Figures::of(summary);
    let figure = match summary.problem {
        Objective::KMedian => "average",
        Objective::KCenter => "least",
    };
    let (basis, risk) = if summary.exact {
        ("computed exactly".to_owned(), String::new())
    } else {
        let bias = match summary.problem {
            Objective::KMedian => "",
            Objective::KCenter => "; as the least of many noisy counts, it tends to run low",
        };
        let basis = format!(
            "chosen on {} worlds, measured on {} fresh ones{bias}",
            worlds.selection, worlds.validation
        );
        (basis, format!("; the chance that either bound is wrong is at most {delta:?}"))
    };
    [
        format!(
            "with {clusters} centers, the {figure} chance that a node is connected to its center is {estimate} ({basis})"
        ),
        format!("it is at least {lower}, and no {k} centers reach more than {upper}{risk}"),
        format!(
            "so this answer is certified to reach {percent}% of the best possible with {k} centers"
        ),
    ]
}

pub(super) fn advice(summary: &Summary) -> Option<String> {
    let Summary { nodes, largest_cluster, clusters, depth, .. } = summary;
    let remedy = if depth.is_some() { "a smaller --depth" } else { "--depth 2 or 3" };
    (*clusters > 1 && 2 * largest_cluster > *nodes && *depth != Some(1)).then(|| {
        format!("one cluster holds {largest_cluster} of the {nodes} nodes; {remedy} counts only short paths, and gives local clusters")
    })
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
