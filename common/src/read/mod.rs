//! Reads graphs from the files that people have.
//!
//! Bytes pass through `container` (compression), `text` (encodings and line ends) and one format
//! (`table`, `matrix_market` or `graphml`) into `values` and `edges`. Each step works on a stream,
//! and `pieces` spreads the lines of the first two formats over all cores.
//! Where a file allows two readings, it is refused, and the message names the flag that decides.

mod container;
mod doubts;
mod edges;
mod error;
mod foreign;
mod graphml;
mod lines;
mod matrix_market;
mod names;
mod number;
mod pieces;
mod report;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod values;

use std::io::Read;
use std::path::Path;

use edges::EdgeSink;
use error::Flaw;
pub use error::ReadError;
use lines::Lines;
pub use report::ReadReport;
use text::Text;

use crate::graph::{BuildOptions, LabelledGraph};

/// What the caller knows of a file. Whatever is left open is detected.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// Source, target and perhaps probability: names, or numbers from 1.
    pub columns: Vec<String>,
    /// Values are divided by this.
    pub scale: Option<f64>,
    /// Every edge gets this, whatever the file says.
    pub probability: Option<f64>,
    /// The byte between a table's fields. A space stands for any run of spaces and tabs.
    pub delimiter: Option<u8>,
    /// Whether a table's first row names its columns.
    pub header: Option<bool>,
    /// Read lines that start with `#` or `%` as rows.
    pub no_comments: bool,
    /// The name of the text encoding.
    pub encoding: Option<String>,
    /// How the edges become a graph.
    pub build: BuildOptions,
}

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

/// Reads a whole text file, in any of the containers and encodings that a graph may come in.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    let read = || {
        let (mut text, mut whole) =
            (Text::new(container::unpack(open(path)?)?.0, None)?, String::new());
        while text.read_into(&mut whole)? {}
        Ok(whole)
    };
    read().map_err(|flaw: Flaw| flaw.in_file(path))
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
    let (input, compression) = container::unpack(input)?;
    let mut lines = Lines::new(Text::new(input, options.encoding.as_deref())?)?;
    let mut sink = EdgeSink::new(options);
    sink.report.compression = compression;

    if let Err(flaw) = read_edges(&mut lines, &mut sink) {
        // No flag mends a damaged archive, so that is the news to give first.
        return Err(compression.and_then(|_| lines.into_text().find_damage()).unwrap_or(flaw));
    }
    lines.into_text().describe(&mut sink.report);
    sink.finish()
}

fn read_edges(lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let start = lines.unread().trim_start();
    foreign::refuse_text(start)?;
    if graphml::is_xml(start) {
        graphml::read(lines, sink)
    } else if matrix_market::has_banner(start) {
        matrix_market::read(lines, sink)
    } else {
        table::read(lines, sink)
    }
}
