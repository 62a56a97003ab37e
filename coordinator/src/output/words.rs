//! A summary in plain words. Bounds are rounded outwards, so that they still hold as printed.

use crate::run::communities::CommunitySummary;
use crate::run::settings::Objective;
use crate::run::{Answer, Summary};

pub struct Words {
    pub(super) figures: Figures,
    pub sentences: Vec<String>,
    pub advice: Option<String>,
}

impl Words {
    pub fn of(answer: &Answer) -> Self {
        let (objective, upper, ratio) = answer.certificate();
        let figures = Figures::new(objective.estimate, objective.lower, upper, ratio);
        let (sentences, advice) = match answer {
            Answer::Clusters(outcome) => {
                (certificate_in_words(&outcome.summary, &figures).into(), advice(&outcome.summary))
            }
            Answer::Communities(found) => (communities_in_words(&found.summary, &figures), None),
        };
        Self { figures, sentences, advice }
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
    fn new(estimate: f64, lower: f64, upper: f64, ratio: f64) -> Self {
        Self {
            estimate: rounded(estimate, f64::round),
            lower: rounded(lower, f64::floor),
            upper: rounded(upper, f64::ceil),
            percent: (ratio * 1000.0).floor() / 10.0,
        }
    }
}

fn communities_in_words(summary: &CommunitySummary, figures: &Figures) -> Vec<String> {
    let CommunitySummary { nodes, k, clusters, unassigned, overlapping, .. } = summary;
    let Figures { estimate, upper, percent, .. } = figures;
    let several = if summary.overlap {
        format!("{overlapping} are in more than one, and ")
    } else {
        String::new()
    };
    let mut sentences = vec![
        format!("{clusters} communities hold {} of the {nodes} nodes; {several}{unassigned} are in none", nodes - unassigned),
        "a link is a similarity, the expected share of neighbours that two nodes have in common, and not a chance of connection".to_owned(),
    ];
    sentences.extend((*k > 0).then(|| format!(
        "the {k} centers that were worth their cost have an average similarity of {estimate} to their nodes, and no {k} reach more than {upper}; that certifies {percent}% for the choice of centers, and nothing about the members"
    )));
    sentences
}

fn certificate_in_words(summary: &Summary, figures: &Figures) -> [String; 3] {
    let Summary { worlds, clusters, k, delta, .. } = summary;
    let Figures { estimate, lower, upper, percent } = figures;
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

fn advice(summary: &Summary) -> Option<String> {
    let Summary { nodes, largest_cluster, clusters, depth, .. } = summary;
    let remedy = match depth {
        None => ", or count only short paths with --depth 2",
        Some(1) => "",
        Some(_) => ", or give a smaller --depth",
    };
    (*clusters > 1 && 2 * largest_cluster > *nodes).then(|| {
        format!("one cluster holds {largest_cluster} of the {nodes} nodes; for groups such as protein complexes, run `manyworlds communities`{remedy}")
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
