//! How well some sources reach the nodes.

use std::io::{self, Write};
use std::path::Path;

use manyworlds_common::graph::Node;

use super::clustering::replace;
use super::{Error, Graph, Result, Runner, ScoreOptions, Table};
use crate::output::{self, Format, Words};
use crate::run::reach::{Reached, reach};

/// For [`Runner::reach`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReachOptions {
    /// As for a score, but nothing is exact, and a small graph gets more worlds by default.
    pub measuring: ScoreOptions,
    /// Also rate every edge.
    pub links: bool,
}

/// A chance, with bounds on its true value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chance {
    /// As it was measured.
    pub estimate: f64,
    /// It is at least this,
    pub lower: f64,
    /// and at most this.
    pub upper: f64,
}

/// What an edge is worth to the average. These are estimates, without bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The numbers of its ends in the [`Graph`].
    pub source: usize,
    /// The other one.
    pub target: usize,
    /// That it exists, but for its risks and its ends.
    pub probability: f64,
    /// What the average would rise by if that were 1,
    pub gain: f64,
    /// and fall by if it were 0.
    pub loss: f64,
}

/// Each node's chance of being reached from at least one source. All its bounds hold together with a
/// probability of 1 − δ. Its text says that in words.
///
/// ```
/// use manyworlds::{Graph, ReachOptions, ReadOptions, Runner, Table};
///
/// let line = [("plant", "hub", 0.9), ("hub", "town", 0.5)];
/// let graph = Graph::from_edges(line, &ReadOptions::default())?;
/// let mut options = ReachOptions::default();
/// options.links = true;
/// let reach = Runner::default().reach(&graph, &Table::of_nodes(["plant"]), &options)?;
///
/// let town = reach.chances()[2];
/// assert!(town.lower < 0.45 && 0.45 < town.upper);
/// let first = reach.links()[0];
/// assert_eq!(graph.label(first.target), "town");
/// assert!((first.gain - 0.15).abs() < 0.01);
/// # Ok::<(), manyworlds::Error>(())
/// ```
pub struct Reach {
    pub(super) graph: Graph,
    pub(super) reached: Reached,
}

impl Runner {
    /// Measures how often any of `sources`, or of the graph's existing centers, reaches each node. It
    /// uses workers, and never a coordinator.
    pub fn reach(&self, graph: &Graph, sources: &Table, options: &ReachOptions) -> Result<Reach> {
        let (parts, settings) = (&*graph.0, options.measuring.settings(self.budgets));
        let reached = self.compute(graph, |context| {
            let mut reader = parts.model_reader(options.measuring.skip_invalid);
            let (sources, warnings) = (reader.nodes(&sources.0, "the sources")?, reader.warnings);
            let mut reached =
                reach((&parts.network, &parts.names), &sources, options.links, &settings, context)?;
            reached.summary.warnings.splice(..0, warnings);
            Ok(reached)
        })?;
        Ok(Reach { graph: graph.clone(), reached })
    }
}

impl Reach {
    /// The graph that was measured.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// For each node in turn.
    pub fn chances(&self) -> Vec<Chance> {
        let chance = |&node: &Node| {
            let known = self.reached.chances[node as usize];
            Chance { estimate: known.estimate, lower: known.lower, upper: known.upper }
        };
        self.graph.order().iter().map(chance).collect()
    }

    /// Their mean, by demand.
    pub fn average(&self) -> Chance {
        let summary = &self.reached.summary;
        Chance {
            estimate: summary.average,
            lower: summary.average_lower,
            upper: summary.average_upper,
        }
    }

    /// The least of a node with demand.
    pub fn minimum(&self) -> Chance {
        let summary = &self.reached.summary;
        Chance {
            estimate: summary.minimum,
            lower: summary.minimum_lower,
            upper: summary.minimum_upper,
        }
    }

    /// Every edge, by falling gain. Empty unless [`ReachOptions::links`] was set.
    pub fn links(&self) -> Vec<Link> {
        let numbers = self.graph.numbers();
        let link = |rated: output::RatedEdge| {
            let ([source, target], [probability, gain, loss]) = rated;
            Link {
                source: numbers[source as usize],
                target: numbers[target as usize],
                probability,
                gain,
                loss,
            }
        };
        self.rated_edges().into_iter().map(link).collect()
    }

    /// Such as demand that no source has a path to.
    pub fn warnings(&self) -> &[String] {
        &self.reached.summary.warnings
    }

    /// What `--summary` writes. Later releases keep its fields.
    pub fn summary_json(&self) -> String {
        serde_json::to_string(&self.reached.summary).unwrap_or_default()
    }

    /// What `--report` writes: one page of HTML that needs no network.
    pub fn report_html(&self) -> String {
        let parts = &*self.graph.0;
        output::reach_report(&self.reached, &parts.network, &parts.names, &parts.source.title)
    }

    /// Replaces a file with the table of the nodes, all at once: as TSV, CSV, JSON or Parquet. Its name gives
    /// the format, unless `format` does, and may ask for compression.
    pub fn write(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        let layout = Format::layout(Some(path.as_ref()), format).map_err(Error::local)?;
        replace((path.as_ref(), layout == output::Layout::Parquet), |out| self.format(out, layout))
    }

    /// The same for the table of [`Self::links`].
    pub fn write_links(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        let layout = Format::layout(Some(path.as_ref()), format).map_err(Error::local)?;
        replace((path.as_ref(), layout == output::Layout::Parquet), |out| {
            self.format_links(out, layout)
        })
    }

    /// The same for [the report](Self::report_html).
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        replace((path.as_ref(), false), |out| out.write_all(self.report_html().as_bytes()))
    }

    pub(crate) fn format(&self, out: &mut dyn Write, layout: output::Layout) -> io::Result<()> {
        let (parts, nodes) = (&*self.graph.0, self.graph.sorted_nodes());
        parts.threads.run(|| {
            output::write_chances(out, (layout, &parts.names), nodes, &self.reached.chances)
        })
    }

    pub(crate) fn format_links(
        &self,
        out: &mut dyn Write,
        layout: output::Layout,
    ) -> io::Result<()> {
        let parts = &*self.graph.0;
        parts.threads.run(|| output::write_edges(out, (layout, &parts.names), &self.rated_edges()))
    }

    pub(crate) fn summary(&self) -> &impl serde::Serialize {
        &self.reached.summary
    }

    fn rated_edges(&self) -> Vec<output::RatedEdge> {
        output::by_gain(&self.graph.0.graph, self.reached.worths.as_deref().unwrap_or_default())
    }
}

impl std::fmt::Display for Reach {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&Words::of_reach(&self.reached.summary).sentences.join("\n"))
    }
}

impl std::fmt::Debug for Reach {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Reach({:?}, {:?})", self.graph, self.average())
    }
}
