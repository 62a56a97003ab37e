//! The HTML report: one file that loads nothing else, and stays small for any graph.

mod drawing;
mod label;
mod planning;

use label::shortened;
use manyworlds_common::graph::{Adjacency, Graph, Labels, Node};
use manyworlds_formats::write::{Cluster, Listing};
use serde_json::{Value, json};

use super::words::Words;
use crate::run::cover::Covering;
use crate::run::reach::Reached;
use crate::run::{Answer, Network, Outcome, Summary};

/// Keeps the page small enough for a browser. The result file has all.
const MAX_CLUSTERS: usize = 1000;
/// Communities are small, and a proteome has a few thousand.
const MAX_COMMUNITIES: usize = 5000;
const MAX_OUTSIDERS: usize = 20_000;
const MAX_SEARCHABLE_NODES: usize = 40_000;
const MAX_CURVE_POINTS: usize = 300;
const BINS: usize = 20;

pub fn report(answer: &Answer, listing: &Listing, network: &Network, name: &str) -> String {
    page(&content(answer, listing, network, name))
}

pub fn reach_report(reached: &Reached, network: &Network, labels: &Labels, name: &str) -> String {
    let summary = &reached.summary;
    let mut own = of_nodes(Some(reached), network, labels);
    (own["problem"], own["sources"], own["depth"]) =
        (json!("reach"), json!(summary.sources), json!(summary.depth));
    page(&without_clusters(
        &network.graph,
        name,
        (Words::of_reach(summary), &summary.warnings),
        own,
    ))
}

pub fn cover_report(covering: &Covering, network: &Network, labels: &Labels, name: &str) -> String {
    let (summary, existing) = (&covering.summary, network.roles.existing().len());
    let mut own = of_nodes(planning::reach_of(network, labels, covering).as_ref(), network, labels);
    let row = |(center, gain, reach)| json!([shortened(labels.get(center)), gain, reach]);
    (own["problem"], own["sources"], own["depth"]) =
        (json!("kcover"), json!(summary.clusters), json!(summary.depth));
    (own["curve"], own["existing"]) = (json!(curve(summary)), json!(existing));
    own["isForThreshold"] = json!(summary.threshold.is_some());
    own["centers"] = covering.rows().skip(existing).take(MAX_CLUSTERS).map(row).collect();
    page(&without_clusters(
        &network.graph,
        name,
        (Words::of_cover(summary), &summary.warnings),
        own,
    ))
}

fn without_clusters(
    graph: &Graph,
    name: &str,
    (words, warnings): (Words, &[String]),
    own: Value,
) -> Value {
    json!({
        "name": shortened(name),
        "directed": graph.is_directed(),
        "nodes": graph.num_nodes(),
        "edges": graph.edges().len(),
        "certificate": words.figures,
        "sentences": words.sentences,
        "warnings": warnings,
        "own": own,
    })
}

/// What any source gives the nodes, if that was measured.
fn of_nodes(reached: Option<&Reached>, network: &Network, labels: &Labels) -> Value {
    let Some(Reached { chances, worths, .. }) = reached else { return json!({"hasLinks": true}) };
    let chances = Vec::from_iter(chances.iter().map(|chance| chance.estimate));
    json!({
        "spread": spread(network.roles.demand.among(&chances)),
        "weakest": planning::weakest(network, labels, &[], &chances),
        "demand": planning::demand(network, labels, &chances),
        "hasLinks": true,
        "links": worths.as_ref().map(|worths| planning::links(network, labels, worths)),
    })
}

fn page(content: &Value) -> String {
    // With `<` escaped, no label can end the script element that holds the data.
    let data = content.to_string().replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        style = include_str!("style.css"),
        script = include_str!("script.js"),
        data = data
    )
}

fn content(answer: &Answer, listing: &Listing, network: &Network, name: &str) -> Value {
    let (graph, clusters, words) = (&network.graph, listing.clusters(), Words::of(answer));
    let (own, most) = match answer {
        Answer::Clusters(outcome) => (of_partition(network, listing.labels, outcome), MAX_CLUSTERS),
        Answer::Communities(_) => (of_communities(listing, &clusters), MAX_COMMUNITIES),
    };
    json!({
        "name": shortened(name),
        "directed": graph.is_directed(),
        "nodes": graph.num_nodes(),
        "edges": graph.edges().len(),
        "numClusters": clusters.len(),
        "numMembers": clusters.iter().map(|cluster| cluster.members.len()).sum::<usize>(),
        "certificate": words.figures,
        "sentences": words.sentences,
        "warnings": answer.warnings().iter().chain(&words.advice).collect::<Vec<_>>(),
        "sizes": histogram(clusters.iter().map(|cluster| cluster.members.len().ilog2() as usize), 1),
        "clusters": described(listing, graph, &clusters[..clusters.len().min(most)]),
        "own": own,
    })
}

fn described(listing: &Listing, graph: &Graph, clusters: &[Cluster]) -> Vec<Value> {
    let label = |node: Node| shortened(listing.labels.get(node));
    // Smaller clusters take their names first, and the larger ones share what is left.
    let (adjacency, mut names_left) = (Adjacency::both_ways(graph), MAX_SEARCHABLE_NODES);
    let describe = |(place, Cluster { members, cohesion }): (usize, &Cluster)| {
        let searchable = members.len().min(names_left / (place + 1));
        names_left -= searchable;
        let drawing = drawing::of(graph, &adjacency, members);
        let links = || members.iter().map(|&(_, link)| link);
        json!({
            "size": members.len(),
            "average": rounded(links().sum::<f64>() / members.len() as f64),
            "minimum": rounded(links().fold(1.0, f64::min)),
            "cohesion": cohesion.map(rounded),
            "names": members[..searchable].iter().map(|&(node, _)| label(node)).collect::<Vec<_>>(),
            "nodes": drawing.nodes.iter().map(|&(node, link)| (label(node), rounded(link))).collect::<Vec<_>>(),
            "edges": drawing.edges.iter().map(|&(from, to, probability)| (from, to, rounded(probability))).collect::<Vec<_>>(),
            "edgesLeftOut": drawing.num_edges_left_out,
        })
    };
    let mut described: Vec<Value> = clusters.iter().enumerate().rev().map(describe).collect();
    described.reverse();
    described
}

fn of_partition(network: &Network, labels: &Labels, outcome: &Outcome) -> Value {
    let Outcome { summary, center_of, probabilities } = outcome;
    json!({
        "problem": summary.problem,
        "depth": summary.depth,
        "curve": curve(summary),
        "spread": spread(network.roles.demand.among(probabilities)),
        "weakest": planning::weakest(network, labels, center_of, probabilities),
        "demand": planning::demand(network, labels, probabilities),
        "hasLinks": network.model.is_some(),
        "links": planning::worths_to_centers(network, outcome).map(|worths| planning::links(network, labels, &worths)),
    })
}

fn curve(summary: &Summary) -> Option<Value> {
    let curve = summary.curve.as_ref()?;
    let (last, stride) = (curve.objective.len(), curve.objective.len().div_ceil(MAX_CURVE_POINTS));
    let points = (1..).zip(&curve.objective).filter(|&(k, _)| (k - 1) % stride == 0 || k == last);
    Some(json!({"order": curve.order, "points": points.collect::<Vec<_>>()}))
}

fn of_communities(listing: &Listing, communities: &[Cluster]) -> Value {
    let mut is_member = vec![false; listing.nodes.len()];
    let members =
        |skipped| communities.iter().flat_map(move |community| &community.members[skipped..]);
    members(0).for_each(|&(node, _)| is_member[node as usize] = true);
    let outsiders = listing.nodes.iter().filter(|&&node| !is_member[node as usize]);
    let names =
        outsiders.clone().take(MAX_OUTSIDERS).map(|&node| shortened(listing.labels.get(node)));
    json!({
        "problem": "communities",
        "cohesions": spread(communities.iter().filter_map(|community| community.cohesion)),
        "spread": spread(members(1).map(|&(_, similarity)| similarity)),
        "numOutsiders": outsiders.count(),
        "outsiders": names.collect::<Vec<_>>(),
    })
}

/// Of values from 0 to 1.
fn spread(values: impl Iterator<Item = f64>) -> Vec<usize> {
    histogram(values.map(|value| ((value * BINS as f64) as usize).min(BINS - 1)), BINS)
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
    crate::figure::rounded(probability, 3)
}
