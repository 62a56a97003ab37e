//! Centers of which any may serve.

use std::io::{self, Write};
use std::path::Path;

use super::clustering::replace;
use super::{Certificate, Error, Graph, Result, Table};
use crate::output::{self, Format, Words};
use crate::run::cover::Covering;

/// A center, in its place among the others. The figures are estimates, from fresh worlds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RankedCenter {
    /// Its number in the [`Graph`].
    pub node: usize,
    /// What it adds to the average of those before it,
    pub gain: f64,
    /// and their average together.
    pub reach: f64,
}

/// Centers that together reach much of the demand, with their certificate. Its text says that in words.
///
/// ```
/// use manyworlds::{CoverGoal, CoverOptions, Graph, ReadOptions, Runner};
///
/// let edges = [("a", "hub", 0.9), ("b", "hub", 0.9), ("c", "hub", 0.9), ("x", "y", 0.8)];
/// let graph = Graph::from_edges(edges, &ReadOptions::default())?;
/// let cover = Runner::default().kcover(&graph, CoverGoal::Centers(2), &CoverOptions::default())?;
///
/// let [first, second] = cover.centers()[..] else { panic!() };
/// assert_eq!(graph.label(first.node), "hub");
/// assert!((second.gain - 1.8 / 6.0).abs() < 0.01 && cover.certificate().ratio > 0.95);
/// # Ok::<(), manyworlds::Error>(())
/// ```
pub struct Cover {
    pub(super) graph: Graph,
    pub(super) covering: Covering,
}

impl Cover {
    /// The graph that was covered.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The existing centers, and then the new ones in greedy order.
    pub fn centers(&self) -> Vec<RankedCenter> {
        let numbers = self.graph.numbers();
        let ranked =
            |(center, gain, reach)| RankedCenter { node: numbers[center as usize], gain, reach };
        self.covering.rows().map(ranked).collect()
    }

    /// The average, or under a threshold the least chance, and its bounds.
    pub fn certificate(&self) -> Certificate {
        let summary = &self.covering.summary;
        Certificate {
            estimate: summary.objective.estimate,
            lower: summary.objective.lower,
            optimum_upper: summary.optimum_upper,
            ratio: summary.certified_ratio,
        }
    }

    /// Under a target or a threshold: no fewer new centers reach it. It holds together with the certificate.
    pub fn centers_needed(&self) -> Option<usize> {
        self.covering.summary.centers_needed
    }

    /// Such as a budget that was reached.
    pub fn warnings(&self) -> &[String] {
        &self.covering.summary.warnings
    }

    /// What `--summary` writes. Later releases keep its fields.
    pub fn summary_json(&self) -> String {
        serde_json::to_string(self.summary()).unwrap_or_default()
    }

    /// What `--report` writes: one page of HTML that needs no network. This process first samples
    /// some worlds, to show single nodes and links.
    pub fn report_html(&self) -> String {
        let parts = &*self.graph.0;
        parts.threads.run(|| {
            output::cover_report(&self.covering, &parts.network, &parts.names, &parts.source.title)
        })
    }

    /// Replaces a file with the table of the centers, all at once: as TSV, CSV, JSON or Parquet. Its name gives
    /// the format, unless `format` does, and may ask for compression.
    pub fn write(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        let layout = Format::layout(Some(path.as_ref()), format).map_err(Error::local)?;
        replace((path.as_ref(), layout == output::Layout::Parquet), |out| self.format(out, layout))
    }

    /// The same for [the report](Self::report_html).
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        replace((path.as_ref(), false), |out| out.write_all(self.report_html().as_bytes()))
    }

    pub(crate) fn format(&self, out: &mut dyn Write, layout: output::Layout) -> io::Result<()> {
        let parts = &*self.graph.0;
        parts.threads.run(|| output::write_centers(out, (layout, &parts.names), &self.covering))
    }

    pub(crate) fn summary(&self) -> &impl serde::Serialize {
        &self.covering.summary
    }
}

/// Its centers, as sources for [`Runner::reach`](crate::Runner::reach).
impl From<&Cover> for Table {
    fn from(cover: &Cover) -> Self {
        Self::of_nodes(cover.covering.centers.iter().map(|&center| cover.graph.0.names.get(center)))
    }
}

impl std::fmt::Display for Cover {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&Words::of_cover(&self.covering.summary).sentences.join("\n"))
    }
}

impl std::fmt::Debug for Cover {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Cover({:?}, {:?})", self.graph, self.certificate())
    }
}
