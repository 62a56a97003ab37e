//! An uncertain graph with the labels of its nodes.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use manyworlds_common::graph::{self, Labels, NO_NODE, Node};
use manyworlds_formats::read::{
    Aliases, LoadedGraph, NodeAttribute, Preparation, ReadReport, SourceFile, read_aliases,
};
use serde_json::json;

use super::threads::Threads;
use super::{Error, Result};
use crate::run::Network;

/// An uncertain graph. It never changes, its clones share it, and any number of runs may use it.
///
/// Nodes are numbered from 0: in the order in which they were given, or for a file in the order of
/// their labels. An answer depends on the labels, and not on that order.
#[derive(Clone)]
pub struct Graph(pub(super) Arc<Parts>);

#[derive(Clone)]
pub(super) struct Parts {
    pub(super) graph: Arc<graph::Graph>,
    /// That graph with its model.
    pub(super) network: Network,
    /// What the nodes are known by, also to a server.
    pub(super) labels: Arc<Labels>,
    /// What they are shown as: the same, unless they were given other names.
    pub(super) names: Arc<Labels>,
    pub(super) source: SourceFile,
    pub(super) report: Arc<ReadReport>,
    /// Those of the report, and then those of the model.
    warnings: Vec<String>,
    pub(super) attributes: Arc<[NodeAttribute]>,
    pub(super) threads: Threads,
    /// The caller's labels, in the caller's order.
    pub(super) given: Option<Arc<Labels>>,
    order: Arc<OnceLock<Vec<Node>>>,
    sorted: Arc<OnceLock<Vec<Node>>>,
}

pub(super) enum Origin {
    File(SourceFile),
    /// With the caller's labels.
    Memory(Labels),
}

/// Edges in memory, between nodes that are numbered from 0.
///
/// ```
/// use manyworlds::{Edges, ReadOptions, Runner};
///
/// let edges = Edges::new(["a", "b", "alone"], vec![0], vec![1], vec![0.5]);
/// let graph = Runner::default().build(edges, &ReadOptions::default())?;
/// assert_eq!((graph.num_nodes(), graph.num_edges(), graph.label(2)), (3, 1, "alone"));
///
/// let twins = Edges::new(["a", "b", "a"], vec![0], vec![1], vec![0.5]);
/// let error = Runner::default().build(twins, &ReadOptions::default()).unwrap_err();
/// assert!(error.to_string().contains("`a` is given twice"));
/// # Ok::<(), manyworlds::Error>(())
/// ```
#[derive(Debug)]
pub struct Edges {
    pub(super) labels: Labels,
    pub(super) ends: [Vec<u32>; 2],
    pub(super) values: Vec<f64>,
    /// What the values are called. A name such as STRING's `combined_score` says how to read them.
    pub value_name: String,
    /// Each edge leads both ways, even in a directed graph.
    pub are_mutual: bool,
    /// They are the cells of a matrix: as in a file, a 0 is no edge and the diagonal is ignored.
    /// Each needs its value.
    pub are_cells: bool,
}

impl Edges {
    /// Edge i leads from `sources[i]` to `targets[i]`, which are places in `labels`. `values` may be
    /// empty if [`ReadOptions::probability`](crate::ReadOptions::probability) is set.
    pub fn new(
        labels: impl IntoIterator<Item = impl AsRef<str>>,
        sources: Vec<u32>,
        targets: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        let mut own = Labels::default();
        for label in labels {
            own.push(label.as_ref());
        }
        let ends = [sources, targets];
        Self {
            labels: own,
            ends,
            values,
            value_name: String::new(),
            are_mutual: false,
            are_cells: false,
        }
    }
}

impl Graph {
    /// The same graph under other labels, from a table whose rows start with a label and its name,
    /// such as STRING's `protein.info`. Answers stay the same, and nodes are numbered anew.
    /// It cannot be cancelled.
    pub fn with_names(&self, path: impl AsRef<Path>) -> Result<Self> {
        let (path, Parts { labels, report, threads, .. }) = (path.as_ref(), &*self.0);
        let Aliases { names, warnings } =
            threads.run(|| read_aliases(path, labels)).map_err(Error::local)?;
        let warnings: Vec<_> =
            warnings.iter().map(|text| format!("{}: {text}", path.display())).collect();
        let mut report = ReadReport::clone(report);
        report.warnings.extend_from_slice(&warnings);
        report.ids =
            names.iter().zip(labels.iter()).map(|(a, b)| (a.to_owned(), b.to_owned())).collect();
        Ok(Self(Arc::new(Parts {
            names: Arc::new(names),
            report: Arc::new(report),
            warnings: [self.warnings(), &warnings].concat(),
            given: None,
            order: Arc::default(),
            sorted: Arc::default(),
            ..Parts::clone(&self.0)
        })))
    }

    /// `warnings` are from reading its model.
    pub(super) fn with_network(&self, network: Network, warnings: Vec<String>) -> Self {
        let warnings = [self.0.report.warnings.clone(), warnings].concat();
        Self(Arc::new(Parts { network, warnings, ..Parts::clone(&self.0) }))
    }

    /// The number of nodes, at least 1.
    pub fn num_nodes(&self) -> usize {
        self.0.graph.num_nodes()
    }

    /// The number of edges, after repeats were merged and loops dropped.
    pub fn num_edges(&self) -> usize {
        self.0.graph.edges().len()
    }

    /// Whether an edge leads only from its source to its target.
    pub fn is_directed(&self) -> bool {
        self.0.graph.is_directed()
    }

    /// The label of a node. It panics unless `node` is below [`Self::num_nodes`].
    pub fn label(&self, node: usize) -> &str {
        self.0.names.get(self.order()[node])
    }

    /// The label of each node in turn.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.order().iter().map(|&node| self.0.names.get(node))
    }

    /// The ends of each edge, and its probability, as they are after reading. Without direction, an
    /// edge is listed once.
    ///
    /// ```
    /// use manyworlds::{Graph, ReadOptions};
    ///
    /// let graph = Graph::from_edges([("a", "b", 0.5), ("b", "a", 0.5)], &ReadOptions::default())?;
    /// assert!(graph.edges().eq([(0, 1, 0.5)]));
    /// # Ok::<(), manyworlds::Error>(())
    /// ```
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> {
        let (numbers, is_directed) = (self.numbers(), self.is_directed());
        self.0.graph.edges().iter().map(move |edge| {
            let [u, v] = [edge.source, edge.target].map(|end| numbers[end as usize]);
            if is_directed || u < v { (u, v, edge.probability) } else { (v, u, edge.probability) }
        })
    }

    /// Decisions in reading that deserve a second look.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// What `manyworlds info --json` prints.
    pub fn info_json(&self) -> String {
        self.info().to_string()
    }

    pub(crate) fn info(&self) -> serde_json::Value {
        let Parts { graph, report, threads, .. } = &*self.0;
        let probabilities = || graph.edges().iter().map(|edge| edge.probability);
        let (min, max) = (probabilities().reduce(f64::min), probabilities().reduce(f64::max));
        let mean = min.map(|_| probabilities().sum::<f64>() / self.num_edges() as f64);
        json!({
            "nodes": self.num_nodes(),
            "edges": self.num_edges(),
            "components": threads.run(|| graph.num_components()),
            "directed": self.is_directed(),
            "probability": {"min": min, "mean": mean, "max": max},
            "node_attributes": self.attribute_names(),
            "read": {
                "format": report.format,
                "compression": report.compression,
                "encoding": report.encoding,
                "columns": report.columns.iter().map(|column| column.trim_matches('`')).collect::<Vec<_>>(),
                "scale": report.scale,
                "complement": report.complement,
                "invalid_rows_dropped": report.invalid,
                "leading_lines": report.leading_lines,
                "repeats_merged": report.build.repeats,
                "conflicting_pairs": report.build.conflicts,
                "self_loops_dropped": report.build.self_loops,
                "zero_edges_dropped": report.build.impossible,
                "weak_edges_dropped": report.build.below_minimum,
                "nodes_dropped": report.build.outside_largest,
            },
            "warnings": report.warnings,
        })
    }

    pub(crate) fn attribute_names(&self) -> Vec<&str> {
        self.0.attributes.iter().map(|attribute| attribute.name.as_str()).collect()
    }

    pub(crate) fn report(&self) -> &ReadReport {
        &self.0.report
    }

    /// The engine's node for each of the caller's.
    pub(super) fn order(&self) -> &[Node] {
        let Parts { names, given: Some(given), threads, order, .. } = &*self.0 else {
            return self.sorted_nodes();
        };
        order.get_or_init(|| {
            let has_all = names.num_nodes() == given.num_nodes();
            let mut nodes = self.sorted_nodes().iter().copied().peekable();
            let mut order = vec![NO_NODE; given.num_nodes()];
            for place in threads.run(|| given.sorted_nodes()) {
                let is_same = |&node: &Node| has_all || names.get(node) == given.get(place);
                order[place as usize] = nodes.next_if(is_same).unwrap_or(NO_NODE);
            }
            order.retain(|&node| node != NO_NODE);
            order
        })
    }

    /// The caller's node for each of the engine's.
    pub(super) fn numbers(&self) -> Vec<usize> {
        let mut numbers = vec![0; self.num_nodes()];
        self.order().iter().zip(0..).for_each(|(&node, number)| numbers[node as usize] = number);
        numbers
    }

    /// The engine's nodes, in the order of their names.
    pub(super) fn sorted_nodes(&self) -> &[Node] {
        let Parts { names, threads, sorted, .. } = &*self.0;
        sorted.get_or_init(|| threads.run(|| names.sorted_nodes()))
    }

    pub(super) fn new(loaded: LoadedGraph, origin: Origin, threads: Threads) -> Self {
        let LoadedGraph { labelled, report, attributes, preparation } = loaded;
        let (source, given) = match origin {
            Origin::File(source) => (source, None),
            Origin::Memory(labels) => {
                (SourceFile { title: "a graph".to_owned(), encoding: None }, Some(Arc::new(labels)))
            }
        };
        let labels = Arc::new(labelled.labels);
        // A prepared graph stands for its source, also in a report's title.
        let (source, names, sorted) = match preparation {
            None => (source, labels.clone(), OnceLock::new()),
            Some(Preparation { source, names: None, sorted }) => {
                (source, labels.clone(), sorted.into())
            }
            Some(Preparation { source, names: Some((names, sorted)), .. }) => {
                (source, Arc::new(names), sorted.into())
            }
        };
        let graph = Arc::new(labelled.graph);
        Self(Arc::new(Parts {
            network: Network::plain(graph.clone()),
            graph,
            labels,
            names,
            source,
            warnings: report.warnings.clone(),
            report: Arc::new(report),
            attributes: attributes.into(),
            threads,
            given,
            order: Arc::default(),
            sorted: Arc::new(sorted),
        }))
    }
}

impl std::fmt::Debug for Graph {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Graph({} nodes, {} edges)", self.num_nodes(), self.num_edges())
    }
}
