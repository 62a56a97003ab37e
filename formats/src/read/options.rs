//! What the caller knows of a file.

use manyworlds_common::graph::BuildOptions;
use manyworlds_common::stop::Stop;

/// Whatever is left open is detected.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The file's format.
    pub format: Option<InputFormat>,
    /// The sheet of a workbook, or the file in a zip archive.
    pub sheet: Option<String>,
    /// Source, target and perhaps probability: names, or numbers from 1.
    pub columns: Vec<String>,
    /// Without `columns`: the name of the column or attribute that holds the values.
    pub value_name: Option<String>,
    /// The attribute that names the nodes, or `id`.
    pub node_label: Option<String>,
    /// What values are divided by.
    pub scale: Option<Scale>,
    /// The values are chances of failure.
    pub complement: bool,
    /// Every edge gets this, whatever the file says.
    pub probability: Option<f64>,
    /// Drop rows whose value is missing or no number.
    pub skip_invalid: bool,
    /// Drop edges with a negative value, as below the minimum.
    pub drop_negative: bool,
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
    /// Ends the reading with an error.
    pub stop: Stop,
}

impl ReadOptions {
    /// The column or attribute of the values, if the caller has chosen it.
    pub(super) fn value_column(&self) -> Option<&String> {
        self.columns.get(2).or(self.value_name.as_ref())
    }
}

/// A format that can be read. It parses from any of its names, and holds the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputFormat(pub(super) &'static str);

/// What values are divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// A number above 0.
    By(f64),
    /// The largest of them.
    Max,
}
