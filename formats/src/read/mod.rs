//! Reads graphs, clusterings and the tables of a `model` from the files that people have.
//!
//! Bytes pass through `container` (compression, archives, workbooks), `text` (encodings and line
//! ends) and one of the `formats` into `values` and `edges`. Each step works on a stream, and
//! `pieces` spreads the lines of large tables over all cores.
//! A `prepared` graph leaves that path after its container.
//! Where a file allows two readings, it is refused, and the message names the flag that decides.

mod aliases;
mod arrays;
mod binary;
mod clustering;
mod container;
mod doubts;
mod edges;
mod error;
mod feed;
mod formats;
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
pub use container::Compression;
use container::Content;
use edges::EdgeSink;
use error::Flaw;
pub use error::ReadError;
pub use formats::is_mutual;
use input::{Input, Stoppable, open, peek};
use lines::Lines;
pub use model::{ModelReader, Source};
pub use options::{InputFormat, ReadOptions, Scale};
use text::Text;

pub use crate::loaded::{LoadedGraph, NodeAttribute, Preparation, SourceFile};
use crate::prepared::SIGNATURE;
pub use crate::report::ReadReport;
use manyworlds_common::graph::Labels;

/// Reads the graph in a file, or on standard input if `path` is `-`.
pub fn read_graph(path: &Path, options: &ReadOptions) -> Result<LoadedGraph, ReadError> {
    let read = |input| parse(Box::new(Stoppable(input, &options.stop)), options);
    open(path).and_then(read).map_err(|flaw| flaw.in_file(path))
}

/// Reads a clustering of the nodes with these labels.
pub fn read_clustering(
    path: &Path,
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, ReadError> {
    let read = |input| clustering::read(input, labels, options);
    open(path).and_then(read).map_err(|flaw| flaw.in_file(path))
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

/// The columns of the two ends, of the values, and of Gephi's `Type`.
pub type Columns = ([usize; 2], Option<usize>, Option<usize>);

/// Finds them in a table whose header and first rows are this CSV.
pub fn find_columns(csv: &str, options: &ReadOptions) -> Result<Columns, ReadError> {
    let options = ReadOptions { delimiter: Some(b','), no_comments: true, ..options.clone() };
    formats::find_columns(csv, &options).map_err(|flaw| flaw.at_place(|_| "the table".to_owned()))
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
    open(path).and_then(|input| aliases::read(input, labels)).map_err(|flaw| flaw.in_file(path))
}

fn parse(input: Input, options: &ReadOptions) -> Result<LoadedGraph, Flaw> {
    container::open(input, options.sheet.as_deref(), &|content| {
        let Content { input, packing, sheet_margin, warnings, .. } = content;
        let (start, input) = peek(input, SIGNATURE.len() as u64)?;
        if start == SIGNATURE {
            return prepared::read(input, options);
        }
        let mut options = options.clone();
        if let Some(margin) = sheet_margin {
            // The user counts columns as the sheet shows them.
            for column in &mut options.columns {
                if let Ok(number) = column.parse::<usize>() {
                    *column = number.saturating_sub(margin).to_string();
                }
            }
            (options.delimiter, options.encoding) = (Some(b'\t'), None);
        }
        let mut lines = Lines::new(Text::new(input, options.encoding.as_deref())?)?;
        let mut sink = EdgeSink::new(&options);
        (sink.report.compression, sink.report.warnings) = (packing.map(str::to_owned), warnings);

        if let Err(flaw) = formats::read(&mut lines, &mut sink) {
            // No flag mends a damaged archive, so that is the news to give first.
            return Err(packing.and_then(|_| lines.into_text().find_damage()).unwrap_or(flaw));
        }
        lines.into_text().describe(&mut sink.report);
        sink.finish()
    })
}
