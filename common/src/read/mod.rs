//! Reads graphs and clusterings from the files that people have.
//!
//! Bytes pass through `container` (compression, archives, workbooks), `text` (encodings and line
//! ends) and one of the `formats` into `values` and `edges`. Each step works on a stream, and
//! `pieces` spreads the lines of large tables over all cores.
//! Where a file allows two readings, it is refused, and the message names the flag that decides.

mod aliases;
mod clustering;
mod container;
mod doubts;
mod edges;
mod error;
mod formats;
mod lines;
mod names;
mod number;
mod options;
mod pieces;
mod report;
#[cfg(test)]
mod tests;
mod text;
mod values;

use std::io::Read;
use std::path::Path;

pub use aliases::Aliases;
pub use clustering::{Cluster, ClusteringOptions, ReadClustering};
pub use container::Compression;
use container::Content;
use edges::EdgeSink;
use error::Flaw;
pub use error::ReadError;
pub use formats::InputFormat;
use lines::Lines;
pub use options::{ReadOptions, Scale};
pub use report::ReadReport;
use text::Text;

use crate::graph::{LabelledGraph, Labels};

/// Reads the graph in a file, or on standard input if `path` is `-`.
pub fn read_graph(
    path: &Path,
    options: &ReadOptions,
) -> Result<(LabelledGraph, ReadReport), ReadError> {
    open(path).and_then(|input| parse(input, options)).map_err(|flaw| flaw.in_file(path))
}

/// Reads the graph in `bytes`.
pub fn parse_graph(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<(LabelledGraph, ReadReport), ReadError> {
    parse(Box::new(bytes), options).map_err(|flaw| flaw.in_file(Path::new("input")))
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

/// Reads the clustering in `bytes`.
pub fn parse_clustering(
    bytes: &[u8],
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, ReadError> {
    clustering::read(Box::new(bytes), labels, options)
        .map_err(|flaw| flaw.in_file(Path::new("input")))
}

/// Reads a table whose rows start with one of these labels, and go on with a name for it.
pub fn read_aliases(path: &Path, labels: &Labels) -> Result<Aliases, ReadError> {
    open(path).and_then(|input| aliases::read(input, labels)).map_err(|flaw| flaw.in_file(path))
}

type Input<'a> = Box<dyn Read + Send + 'a>;

fn open(path: &Path) -> Result<Input<'static>, Flaw> {
    Ok(if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path)?)
    })
}

fn parse(input: Input, options: &ReadOptions) -> Result<(LabelledGraph, ReadReport), Flaw> {
    container::open(input, options.sheet.as_deref(), &|content| {
        let Content { input, packing, sheet_margin, warnings } = content;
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
        (sink.report.compression, sink.report.warnings) = (packing, warnings);

        if let Err(flaw) = formats::read(&mut lines, &mut sink) {
            // No flag mends a damaged archive, so that is the news to give first.
            return Err(packing.and_then(|_| lines.into_text().find_damage()).unwrap_or(flaw));
        }
        lines.into_text().describe(&mut sink.report);
        sink.finish()
    })
}
