//! A summary in plain words. Bounds are rounded outwards, so that they still hold as printed.

use crate::figure::in_words;
use crate::run::communities::CommunitySummary;
use crate::run::reach::ReachSummary;
use crate::run::settings::Objective;
use crate::run::{Answer, ModelSummary, Summary};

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
                (certificate_in_words(&outcome.summary, &figures), advice(&outcome.summary))
            }
            Answer::Communities(found) => (communities_in_words(&found.summary, &figures), None),
        };
        Self { figures, sentences, advice }
    }

    pub fn of_cover(summary: &Summary) -> Self {
        let Summary { objective, optimum_upper, certified_ratio, .. } = *summary;
        let figures =
            Figures::new(objective.estimate, objective.lower, optimum_upper, certified_ratio);
        Self { sentences: certificate_in_words(summary, &figures), figures, advice: None }
    }

    pub fn of_reach(summary: &ReachSummary) -> Self {
        let ReachSummary { sources, worlds, delta, model, .. } = summary;
        let figures = Figures::new(
            summary.average,
            summary.average_lower,
            summary.average_upper,
            summary.average,
        );
        let Figures { estimate, lower, upper, .. } = &figures;
        let least =
            Figures::new(summary.minimum, summary.minimum_lower, summary.minimum_upper, 0.0);
        let (by_demand, node) = wording(model.as_ref());
        let mut sentences = vec![
            format!(
                "the average chance{by_demand} that a node is reached from {} is {estimate}, and lies from {lower} to {upper}",
                if *sources == 1 {
                    "the source".to_owned()
                } else {
                    format!("any of the {sources} sources")
                }
            ),
            format!(
                "the least chance of {node} is {}, and lies from {} to {}",
                least.estimate, least.lower, least.upper
            ),
            format!(
                "that was measured on {worlds} worlds; the chance that any bound is wrong is at most {delta:?}"
            ),
        ];
        sentences.splice(1..1, served(model.as_ref(), summary.average));
        Self { figures, sentences, advice: None }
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
            estimate: in_words(estimate, f64::round),
            lower: in_words(lower, f64::floor),
            upper: in_words(upper, f64::ceil),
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

fn certificate_in_words(summary: &Summary, figures: &Figures) -> Vec<String> {
    let Summary { worlds, clusters, k, delta, model, .. } = summary;
    let ((by_demand, node), existing) =
        (wording(model.as_ref()), model.as_ref().map_or(0, |model| model.existing));
    let Figures { estimate, lower, upper, percent } = figures;
    let is_minimum = summary.problem == Objective::KCenter || summary.threshold.is_some();
    let figure = match is_minimum {
        true => format!("least chance that {node}"),
        false => format!("average chance{by_demand} that a node"),
    };
    let event = match summary.problem {
        Objective::KMedian | Objective::KCenter => "is connected to its center",
        Objective::KCover => "is reached from any of them",
    };
    let (basis, risk) = if summary.exact {
        ("computed exactly".to_owned(), String::new())
    } else {
        let bias = if is_minimum {
            "; as the least of many noisy counts, it tends to run low"
        } else {
            ""
        };
        let chosen = match worlds.selection {
            0 => "chosen by their paths".to_owned(),
            count => format!("chosen on {count} worlds"),
        };
        let basis = match (summary.by_paths, worlds.validation) {
            (_, 0) => format!("{chosen}, and proved by them"),
            (0, count) => format!("{chosen}, measured on {count} fresh ones{bias}"),
            (links, count) => format!(
                "{chosen}, measured on {count} fresh ones; {links} chances are those that paths prove"
            ),
        };
        (basis, format!("; the chance that either bound is wrong is at most {delta:?}"))
    };
    let (centers, new) = match existing {
        0 => (clusters.to_string(), ""),
        _ => (format!("{existing} existing and {} new", clusters - existing), " new"),
    };
    let at_sites = model
        .as_ref()
        .filter(|model| model.sites + existing < summary.nodes)
        .map_or("", |_| " at these sites");
    let mut sentences = vec![
        format!("with {centers} centers, the {figure} {event} is {estimate} ({basis})"),
        match summary.centers_needed.zip(summary.target.or(summary.threshold)) {
            Some((needed, asked)) => format!(
                "it is at least {lower}, and it takes at least {needed}{new} centers{at_sites} to reach {asked}{risk}"
            ),
            None => format!(
                "it is at least {lower}, and no {k}{new} centers{at_sites} reach more than {upper}{risk}"
            ),
        },
    ];
    sentences.extend(summary.centers_needed.is_none().then(|| format!(
        "so this answer is certified to reach {percent}% of the best possible with {k}{new} centers"
    )));
    let model = model.as_ref().filter(|_| !is_minimum);
    sentences.extend(served(model, summary.objective.estimate));
    sentences
}

/// How an average is taken, and which nodes a minimum is of.
fn wording(model: Option<&ModelSummary>) -> (&'static str, &'static str) {
    model
        .filter(|model| model.has_demand)
        .map_or(("", "a node"), |_| (", by demand,", "a node with demand"))
}

fn served(model: Option<&ModelSummary>, average: f64) -> Option<String> {
    let total = model.filter(|model| model.has_demand)?.demand;
    Some(format!(
        "that serves {} of a demand of {} on average",
        amount(average * total),
        amount(total)
    ))
}

/// Four significant digits, or all before the point.
fn amount(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        1e-4..1e15 => format!("{value:.*}", (3.0 - value.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// Whoever states demand, sites or failures wants centers, and not groups of a like size.
fn advice(summary: &Summary) -> Option<String> {
    let Summary { nodes, largest_cluster, clusters, depth, .. } = summary;
    let remedy = match depth {
        None => ", or count only short paths with --depth 2",
        Some(1) => "",
        Some(_) => ", or give a smaller --depth",
    };
    (summary.model.is_none() && *clusters > 1 && 2 * largest_cluster > *nodes).then(|| {
        format!("one cluster holds {largest_cluster} of the {nodes} nodes, since they are well connected to each other; if you want small, tight groups instead, run `manyworlds communities`{remedy}")
    })
}
