//! What a run returns.

use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;

use manyworlds_formats::write::{self, Listing};

use super::graph::Parts;
use super::{Error, ErrorKind, Graph, Result};
use crate::output::{self, Destination, Format, Words};
use crate::run::Answer;

/// Clusters or communities, with their certificate. Its text says that in words.
///
/// ```
/// use manyworlds::{CommunityOptions, Format, Graph, ReadOptions, Runner};
///
/// let edges = [("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", 0.8), ("x", "y", 0.1)];
/// let graph = Graph::from_edges(edges, &ReadOptions::default())?;
/// let found = Runner::default().communities(&graph, &CommunityOptions::default())?;
/// assert_eq!(found.cluster_of(), [Some(0), Some(0), Some(0), None, None]);
///
/// let mut text = Vec::new();
/// found.write_to(&mut text, Format::Mcl)?;
/// assert_eq!(text, b"b\ta\tc\n");
/// # Ok::<(), manyworlds::Error>(())
/// ```
pub struct Clustering {
    graph: Graph,
    answer: Answer,
    clusters: OnceLock<Vec<Cluster>>,
}

/// One cluster or community.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// The center, and then the others in the order of their labels.
    pub members: Vec<Member>,
    /// For a community, the mean chance of an edge between two members.
    pub cohesion: Option<f64>,
}

/// A node in a cluster.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// Its number in the [`Graph`].
    pub node: usize,
    /// The chance that it is connected to the center. In a community, their similarity.
    pub link: f64,
    /// False only where a node is in several communities, and this is not the most similar.
    pub is_main: bool,
}

/// How good the centers are. Both bounds hold together with a probability of 1 − δ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// The average link, or for k-center the least, as it was measured.
    pub estimate: f64,
    /// Its true value is at least this.
    pub lower: f64,
    /// No choice of as many centers exceeds this.
    pub optimum_upper: f64,
    /// The share of the optimum that is certified.
    pub ratio: f64,
}

impl Cluster {
    /// The node at its center.
    pub fn center(&self) -> usize {
        self.members[0].node
    }
}

impl Clustering {
    pub(crate) fn new(graph: &Graph, answer: Answer) -> Self {
        Self { graph: graph.clone(), answer, clusters: OnceLock::new() }
    }

    /// The graph that was clustered.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The largest first.
    pub fn clusters(&self) -> &[Cluster] {
        self.clusters.get_or_init(|| {
            let numbers = self.graph.numbers();
            self.with_listing(|listing| {
                let convert = |(cluster, place): (write::Cluster, u32)| {
                    let member = |(node, link)| Member {
                        node: numbers[node as usize],
                        link,
                        is_main: listing.is_main(node, place),
                    };
                    let members = cluster.members.into_iter().map(member).collect();
                    Cluster { members, cohesion: cluster.cohesion }
                };
                listing.clusters().into_iter().zip(0..).map(convert).collect()
            })
        })
    }

    /// For each node, the place in [`Self::clusters`] of its only or main cluster.
    pub fn cluster_of(&self) -> Vec<Option<usize>> {
        let mut places = vec![None; self.graph.num_nodes()];
        for (place, cluster) in self.clusters().iter().enumerate() {
            for member in cluster.members.iter().filter(|member| member.is_main) {
                places[member.node] = Some(place);
            }
        }
        places
    }

    /// The objective, and its bounds.
    pub fn certificate(&self) -> Certificate {
        let (objective, optimum_upper, ratio) = self.answer.certificate();
        Certificate { estimate: objective.estimate, lower: objective.lower, optimum_upper, ratio }
    }

    /// Such as a budget that was reached.
    pub fn warnings(&self) -> &[String] {
        self.answer.warnings()
    }

    /// What `--summary` writes. Later releases keep its fields.
    pub fn summary_json(&self) -> String {
        serde_json::to_string(&self.answer.summary()).unwrap_or_default()
    }

    /// What `--report` writes: one page of HTML that needs no network. With a model, this process
    /// first samples some worlds, to find the links that are most worth hardening.
    pub fn report_html(&self) -> String {
        let Parts { network, source, .. } = &*self.graph.0;
        self.with_listing(|listing| output::report(&self.answer, listing, network, &source.title))
    }

    /// Replaces a file all at once. Its name gives the format, unless `format` does, and may ask
    /// for compression.
    pub fn write(&self, path: impl AsRef<Path>, format: Option<Format>) -> Result<()> {
        let path = path.as_ref();
        let format = format.map_or_else(|| Format::of(path), Ok).map_err(Error::local)?;
        replace((path, format == Format::Parquet), |out| self.format(out, format))
    }

    /// Replaces a file with [the report](Self::report_html), in the same way.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        replace((path.as_ref(), false), |out| out.write_all(self.report_html().as_bytes()))
    }

    /// Writes to any stream.
    pub fn write_to(&self, mut out: impl Write, format: Format) -> Result<()> {
        self.format(&mut out, format).map_err(|cause| Error::of_kind(cause, ErrorKind::Write))
    }

    pub(crate) fn format(&self, out: &mut dyn Write, format: Format) -> io::Result<()> {
        self.with_listing(|listing| format.write(out, listing, &self.graph.0.graph))
    }

    pub(crate) fn answer(&self) -> &Answer {
        &self.answer
    }

    fn with_listing<R>(&self, work: impl FnOnce(&Listing) -> R) -> R {
        let (names, nodes) = (&self.graph.0.names, self.graph.sorted_nodes());
        self.graph.0.threads.run(|| work(&self.answer.listing(names, nodes)))
    }
}

pub(super) fn replace(
    (path, is_parquet): (&Path, bool),
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let written = Destination::table(Some(path), is_parquet)
        .and_then(|destination| destination.write(content));
    written.map_err(|cause| Error::of_kind(cause, ErrorKind::Write))
}

impl std::fmt::Display for Clustering {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Words { sentences, advice, .. } = Words::of(&self.answer);
        f.write_str(&sentences.into_iter().chain(advice).collect::<Vec<_>>().join("\n"))
    }
}

impl std::fmt::Debug for Clustering {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Clustering({:?}, {:?})", self.graph, self.certificate())
    }
}
