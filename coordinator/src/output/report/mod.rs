//! The HTML report: one file that loads nothing else, and stays small for any graph.

mod drawing;

use std::io::{self, Write};

use manyworlds_common::graph::{Adjacency, Graph, Node};
use serde_json::{Value, json};

use super::clustering::Clustering;
use super::words;

const MAX_CLUSTERS: usize = 1000;
const MAX_SEARCHABLE_NODES: usize = 40_000;
const MAX_WEAKEST_NODES: usize = 12;
const MAX_CURVE_POINTS: usize = 300;
const MAX_LABEL_LETTERS: usize = 60;
const PROBABILITY_BINS: usize = 20;

pub fn write_report(
    out: &mut dyn Write,
    clustering: Clustering,
    graph: &Graph,
    name: &str,
) -> io::Result<()> {
    // With `<` escaped, no label can end the script element that holds the data.
    let data = content(clustering, graph, name).to_string().replace('<', "\\u003c");
    write!(
        out,
        include_str!("page.html"),
        style = include_str!("style.css"),
        script = include_str!("script.js"),
        data = data
    )
}

fn content(clustering: Clustering, graph: &Graph, name: &str) -> Value {
    let (summary, probabilities) = (&clustering.outcome.summary, &clustering.outcome.probabilities);
    let clusters = clustering.clusters();
    let listed = &clusters[..clusters.len().min(MAX_CLUSTERS)];
    let label = |node: Node| shortened(clustering.labels.get(node));
    let probability = |node: Node| probabilities[node as usize];

    // Smaller clusters take their names first, and the larger ones share what is left.
    let (adjacency, mut names_left) = (Adjacency::both_ways(graph), MAX_SEARCHABLE_NODES);
    let describe = |(place, members): (usize, &Vec<Node>)| {
        let searchable = members.len().min(names_left / (place + 1));
        names_left -= searchable;
        let drawing = drawing::of(graph, &adjacency, clustering.outcome, members);
        let links = || members.iter().map(|&node| probability(node));
        json!({
            "size": members.len(),
            "average": rounded(links().sum::<f64>() / members.len() as f64),
            "minimum": rounded(links().fold(1.0, f64::min)),
            "names": members[..searchable].iter().map(|&node| label(node)).collect::<Vec<_>>(),
            "nodes": drawing.nodes.iter().map(|&node| (label(node), rounded(probability(node)))).collect::<Vec<_>>(),
            "edges": drawing.edges.iter().map(|&(from, to, probability)| (from, to, rounded(probability))).collect::<Vec<_>>(),
            "edgesLeftOut": drawing.num_edges_left_out,
        })
    };
    let mut described: Vec<Value> = listed.iter().enumerate().rev().map(describe).collect();
    described.reverse();

    let mut weakest = clustering.labels.sorted_nodes();
    weakest.sort_by(|&a, &b| probability(a).total_cmp(&probability(b)));
    let weakest = weakest.into_iter().take(MAX_WEAKEST_NODES).map(|node| clustering.row(node));
    let curve = summary.curve.as_ref().map(|curve| {
        let (last, stride) =
            (curve.objective.len(), curve.objective.len().div_ceil(MAX_CURVE_POINTS));
        let points =
            (1..).zip(&curve.objective).filter(|&(k, _)| (k - 1) % stride == 0 || k == last);
        json!({"order": curve.order, "points": points.collect::<Vec<_>>()})
    });
    json!({
        "name": shortened(name),
        "problem": summary.problem,
        "directed": summary.directed,
        "depth": summary.depth,
        "nodes": summary.nodes,
        "edges": summary.edges,
        "numClusters": clusters.len(),
        "certificate": words::Figures::of(summary),
        "sentences": words::certificate_in_words(summary),
        "warnings": summary.warnings.iter().cloned().chain(words::advice(summary)).collect::<Vec<_>>(),
        "curve": curve,
        "sizes": histogram(clusters.iter().map(|members| members.len().ilog2() as usize), 1),
        "spread": histogram(probabilities.iter().map(|p| ((p * PROBABILITY_BINS as f64) as usize).min(PROBABILITY_BINS - 1)), PROBABILITY_BINS),
        "weakest": weakest.map(|row| (shortened(row.node), row.center.map(shortened), row.probability)).collect::<Vec<_>>(),
        "clusters": described,
    })
}

fn histogram(bins: impl Iterator<Item = usize>, least_length: usize) -> Vec<usize> {
    let mut counts = vec![0; least_length];
    for bin in bins {
        counts.resize(counts.len().max(bin + 1), 0);
        counts[bin] += 1;
    }
    counts
}

fn rounded(probability: f64) -> f64 {
    (probability * 1000.0).round() / 1000.0
}

fn shortened(label: &str) -> String {
    match label.char_indices().nth(MAX_LABEL_LETTERS) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label.to_owned(),
    }
}
