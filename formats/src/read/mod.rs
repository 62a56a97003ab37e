//! Reads graphs, clusterings and the tables of a `model` from the files that people have.
//!
//! Bytes pass through `container` (compression, archives, workbooks), `text` (encodings and line
//! ends) and one of the `formats` into `values` and `edges`. Each step works on a stream, and
//! `pieces` spreads the lines of large tables over all cores.
//! A `prepared` graph leaves that path after its container. So does Parquet, whose `columns` go by
//! the rules of a table. A `folder` of parts is one table.
//! Where a file allows two readings, it is refused, and the message names the flag that decides.

mod aliases;
mod arrays;
mod binary;
mod clustering;
mod columns;
mod container;
mod direction;
mod doubts;
mod edges;
mod error;
mod feed;
mod folder;
mod formats;
mod graph;
mod input;
mod lines;
mod model;
mod names;
mod node_attributes;
mod nodes;
mod number;
mod options;
mod pieces;
mod prepared;
mod record;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod whole;
mod xml;

use std::path::Path;

pub use aliases::Aliases;
pub use arrays::{Arrays, graph_of_arrays};
pub use clustering::{Cluster, ClusteringOptions, ReadClustering};
pub use columns::{ArrowTable, NamedColumns, find_columns, graph_of_table};
pub use container::Compression;
pub use error::ReadError;
pub use model::{ModelReader, Source};
pub use options::{InputFormat, ReadOptions, Scale};

pub use crate::loaded::{LoadedGraph, NodeAttribute, Preparation, SourceFile};
pub use crate::report::ReadReport;
use manyworlds_common::graph::Labels;

/// Reads the graph in a file or a folder of parts, or on standard input if `path` is `-`.
pub fn read_graph(path: &Path, options: &ReadOptions) -> Result<LoadedGraph, ReadError> {
    graph::read(path, options).map_err(|flaw| flaw.in_file(path))
}

/// Opens a prepared graph that is in memory.
pub fn read_prepared(bytes: &[u8]) -> Result<LoadedGraph, ReadError> {
    let read = prepared::read(Box::new(bytes), &ReadOptions::default());
    read.map_err(|flaw| flaw.at_place(|_| "the stored graph".to_owned()))
}

/// Reads a clustering of the nodes with these labels.
pub fn read_clustering(
    path: &Path,
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, ReadError> {
    let read = |whole: whole::Whole| clustering::read(&whole.bytes, labels, options);
    whole::read_at(path).and_then(read).map_err(|flaw| flaw.in_file(path))
}

/// The same from a table in memory.
pub fn clustering_of_table(
    table: &ArrowTable,
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, ReadError> {
    let read = |whole: whole::Whole| clustering::read(&whole.bytes, labels, options);
    whole::of_columns(table, u64::MAX)
        .and_then(read)
        .map_err(|flaw| flaw.at_place(|_| "the clusters".to_owned()))
}

/// Finds the nodes that `lists` name. A node in several counts in the first.
pub fn clustering_of_lists(
    lists: &[Vec<String>],
    start_with_centers: bool,
    labels: &Labels,
    skip_invalid: bool,
) -> Result<ReadClustering, ReadError> {
    clustering::of_lists(lists, start_with_centers, labels, skip_invalid)
        .map_err(|flaw| flaw.at_place(|_| "the clusters".to_owned()))
}

/// The number that a cell with this text holds, if it can mean only one.
pub fn number_in(text: &str) -> Option<f64> {
    number::Number::parse(text.trim())
        .filter(|number| !matches!(number, number::Number::Grouped(_)))
        .map(number::Number::value)
}

/// The values among attributes with these names, of which those at the places `numeric` hold numbers.
pub fn find_values(
    names: &[String],
    numeric: &[usize],
    options: &ReadOptions,
) -> Result<Option<usize>, ReadError> {
    let found =
        options.probability.is_none().then(|| names::choose_probability(names, numeric, options));
    found.transpose().map_err(|flaw| flaw.at_place(|_| "the graph".to_owned()))
}

/// Reads a table whose rows start with one of these labels, and go on with a name for it.
pub fn read_aliases(path: &Path, labels: &Labels) -> Result<Aliases, ReadError> {
    let read = |whole: whole::Whole| aliases::read(&whole.bytes, labels);
    whole::read_at(path).and_then(read).map_err(|flaw| flaw.in_file(path))
}
