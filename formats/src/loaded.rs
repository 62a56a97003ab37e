//! A graph with all else that its input told.

use manyworlds_common::graph::{LabelledGraph, Labels, Node};

use crate::report::ReadReport;

/// What reading a graph gives.
#[derive(Debug)]
pub struct LoadedGraph {
    /// Nodes, edges and labels.
    pub labelled: LabelledGraph,
    /// How the source was read.
    pub report: ReadReport,
    /// In the order in which the source first showed them.
    pub attributes: Vec<NodeAttribute>,
    /// Only a prepared graph has it.
    pub preparation: Option<Preparation>,
}

impl LoadedGraph {
    /// One that is no more than its nodes and edges.
    pub fn bare(labelled: LabelledGraph) -> Self {
        Self { labelled, report: ReadReport::default(), attributes: Vec::new(), preparation: None }
    }
}

/// A number that the nodes carry, such as a population.
#[derive(Clone, Debug)]
pub struct NodeAttribute {
    /// As the file spells it.
    pub name: String,
    /// One for each node: finite, or NaN where the node has none.
    pub values: Vec<f64>,
}

/// What a prepared graph adds to its source.
#[derive(Debug, PartialEq)]
pub struct Preparation {
    /// All nodes, in the order of their labels.
    pub sorted: Vec<Node>,
    /// Other names to show for the nodes, and the nodes in the order of those.
    pub names: Option<(Labels, Vec<Node>)>,
    /// The source's file.
    pub source: SourceFile,
}

/// What later steps need to know of the file that a graph came from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceFile {
    /// What a report calls the graph.
    pub title: String,
    /// The text encoding that the user named, which a clustering of the graph has too.
    pub encoding: Option<String>,
}
