//! A clustering as a table.

use std::io::{self, Write};

use manyworlds_common::graph::{Labels, NO_NODE};

use crate::run::Outcome;

#[derive(Clone, Copy)]
pub struct Clustering<'a> {
    labels: &'a Labels,
    outcome: &'a Outcome,
}

pub struct Row<'a> {
    pub node: &'a str,
    pub center: Option<&'a str>,
    pub probability: f64,
}

impl<'a> Clustering<'a> {
    pub fn new(labels: &'a Labels, outcome: &'a Outcome) -> Self {
        Self { labels, outcome }
    }

    /// In the order of the labels.
    pub fn rows(self) -> impl Iterator<Item = Row<'a>> {
        self.labels.sorted_nodes().into_iter().map(move |node| {
            let center = self.outcome.center_of[node as usize];
            Row {
                node: self.labels.get(node),
                center: (center != NO_NODE).then(|| self.labels.get(center)),
                probability: self.outcome.probabilities[node as usize],
            }
        })
    }

    pub fn write_tsv(self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "node\tcenter\tprobability")?;
        for Row { node, center, probability } in self.rows() {
            writeln!(out, "{node}\t{}\t{probability:.6}", center.unwrap_or_default())?;
        }
        Ok(())
    }
}
