//! A clustering, by node and by cluster, under the input's labels.

use std::cmp::Reverse;

use manyworlds_common::graph::{Labels, NO_NODE, Node};

use crate::run::Outcome;

#[derive(Clone, Copy)]
pub struct Clustering<'a> {
    pub labels: &'a Labels,
    pub outcome: &'a Outcome,
}

#[derive(serde::Serialize)]
pub struct Row<'a> {
    pub node: &'a str,
    pub center: Option<&'a str>,
    pub probability: f64,
}

impl<'a> Clustering<'a> {
    pub fn row(self, node: Node) -> Row<'a> {
        let center = self.outcome.center_of[node as usize];
        Row {
            node: self.labels.get(node),
            center: (center != NO_NODE).then(|| self.labels.get(center)),
            probability: self.outcome.probabilities[node as usize],
        }
    }

    /// Fetches all rows before any is used, so that their cache misses overlap.
    pub fn rows_of(self, nodes: &[Node]) -> Vec<Row<'a>> {
        nodes.iter().map(|&node| self.row(node)).collect()
    }

    /// In the order of the labels.
    pub fn rows(self) -> impl Iterator<Item = Row<'a>> {
        self.labels.sorted_nodes().into_iter().map(move |node| self.row(node))
    }

    /// The largest first. Each starts with its center, and goes on in the order of the labels.
    pub fn clusters(self) -> Vec<Vec<Node>> {
        let (center_of, nodes) = (&self.outcome.center_of, self.labels.sorted_nodes());
        let mut places = vec![usize::MAX; nodes.len()];
        let mut clusters = Vec::new();
        for &center in nodes.iter().filter(|&&node| center_of[node as usize] == node) {
            places[center as usize] = clusters.len();
            clusters.push(vec![center]);
        }
        for node in nodes.into_iter().filter(|&node| center_of[node as usize] != node) {
            if let Some(cluster) = places
                .get(center_of[node as usize] as usize)
                .and_then(|&place| clusters.get_mut(place))
            {
                cluster.push(node);
            }
        }
        clusters.sort_by_key(|cluster| Reverse(cluster.len()));
        clusters
    }
}
