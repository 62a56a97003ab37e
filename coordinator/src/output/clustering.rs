//! A clustering as a table.

use std::io::{self, Write};

use manyworlds_common::graph::{Labels, NO_NODE};

use crate::run::Outcome;

pub struct Clustering<'a> {
    labels: &'a Labels,
    outcome: &'a Outcome,
}

impl<'a> Clustering<'a> {
    pub fn new(labels: &'a Labels, outcome: &'a Outcome) -> Self {
        Self { labels, outcome }
    }

    pub fn write_tsv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "node\tcenter\tprobability")?;
        for node in self.labels.sorted_nodes() {
            let center = self.outcome.center_of[node as usize];
            let center = if center == NO_NODE { "" } else { self.labels.get(center) };
            writeln!(
                out,
                "{}\t{center}\t{:.6}",
                self.labels.get(node),
                self.outcome.probabilities[node as usize]
            )?;
        }
        Ok(())
    }
}
