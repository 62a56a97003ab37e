//! Edges that a caller has in memory. Their values go by the same rules as those of a file.

use super::edges::EdgeSink;
use super::error::{Flaw, ReadError, flaw, quoted};
use super::formats::matrix;
use super::values::Piece;
use super::{LoadedGraph, ReadOptions, names};
use manyworlds_common::graph::{Edge, Labels, Node};
use manyworlds_common::parallel;

/// As many as the builder keeps in one list.
const EDGES_PER_PIECE: usize = 1 << 15;

/// Edges between numbered nodes.
pub struct Arrays<'a> {
    /// Every one is a node, with edges or without.
    pub labels: &'a Labels,
    /// The sources and the targets, as places in `labels`.
    pub ends: [Vec<u32>; 2],
    /// Empty if there are none.
    pub values: Vec<f64>,
    /// What the values are called, or nothing.
    pub value_name: String,
    /// Each edge leads both ways.
    pub are_mutual: bool,
    /// They are the cells of a matrix, and only some of those are edges.
    pub are_cells: bool,
}

/// Builds the graph that a file with these edges would give.
pub fn graph_of_arrays(arrays: Arrays, options: &ReadOptions) -> Result<LoadedGraph, ReadError> {
    let mut sink = EdgeSink::new(options);
    let built = arrays.add_to(&mut sink).and_then(|()| sink.finish());
    // An edge's place, from 1, has stood in for its line.
    built.map_err(|flaw| flaw.at_place(|line| arrays.describe(line)))
}

impl Arrays<'_> {
    fn add_to(&self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let ([sources, targets], options) = (&self.ends, sink.options);
        let has_values = options.probability.is_none();
        if has_values && self.values.is_empty() && !sources.is_empty() {
            return Err(names::no_probabilities());
        }
        let needs_values = has_values || self.are_cells;
        if targets.len() != sources.len() || (needs_values && self.values.len() != sources.len()) {
            return Err(flaw("the sources, the targets and the values differ in length"));
        }
        if let Some(node) = self.ends.iter().flatten().max()
            && *node as usize >= self.labels.num_nodes()
        {
            return Err(flaw(format!("an edge names node {node}, which has no label")));
        }
        sink.describe("edges in memory", ["source", "target", "value"]);
        (sink.report.encoding, sink.place_word) = ("UTF-8".to_owned(), "edge");
        if has_values && !self.value_name.is_empty() {
            sink.name_values(&self.value_name);
        }
        if self.are_cells {
            matrix::warn_of_zeros(sink);
        }
        let handles = sink.distinct_nodes(self.labels)?;
        let pieces = parallel::map((0..sources.len()).step_by(EDGES_PER_PIECE), |first| {
            let mut piece = sink.new_piece();
            let places = first..sources.len().min(first + EDGES_PER_PIECE);
            self.edges(places, &handles, &mut piece, options).map(|edges| (edges, piece))
        });
        for piece in pieces {
            let (edges, piece) = piece?;
            sink.extend_numbered(edges, piece)?;
        }
        Ok(())
    }

    fn edges(
        &self,
        places: std::ops::Range<usize>,
        handles: &[Node],
        piece: &mut Piece,
        options: &ReadOptions,
    ) -> Result<Vec<Edge>, Flaw> {
        let mut edges = Vec::with_capacity(places.len());
        for place in places {
            let (value, line) = (self.values.get(place).copied().unwrap_or(0.0), place as u64 + 1);
            let [source, target] = [0, 1].map(|end| handles[self.ends[end][place] as usize]);
            if self.are_cells && (source == target || !matrix::is_edge_value(value, options)) {
                continue;
            }
            let kept = piece.number(value, line).map_err(|flaw| flaw.at(line))?;
            let Some(probability) = kept else { continue };
            edges.push(Edge { source, target, probability });
            if self.are_mutual && options.build.directed && source != target {
                edges.push(Edge { source: target, target: source, probability });
            }
        }
        Ok(edges)
    }

    fn describe(&self, line: Option<u64>) -> String {
        let label = |end: usize| {
            let place = line?.checked_sub(1)?;
            Some(quoted(self.labels.get(*self.ends[end].get(place as usize)?)))
        };
        match (label(0), label(1)) {
            (Some(source), Some(target)) => format!("the edge from {source} to {target}"),
            _ => "the input".to_owned(),
        }
    }
}
