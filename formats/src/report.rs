//! How a file was read.

use std::fmt;

use manyworlds_common::graph::BuildReport;

/// Every decision that the reader made, for the user to check.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadReport {
    /// Such as `comma-separated table` or `GraphML`.
    pub format: String,
    /// Such as `gzip`, `zip` or `xlsx`.
    pub compression: Option<String>,
    /// Such as `UTF-8`.
    pub encoding: String,
    /// Where the source, the target and, if it was read, the probability came from.
    pub columns: Vec<String>,
    /// What the values were divided by.
    pub scale: f64,
    /// The probability that every edge was given instead.
    pub probability: Option<f64>,
    /// Whether 1 minus each value was taken.
    pub complement: bool,
    /// Rows that were dropped because their value is missing or no number.
    pub invalid: u64,
    /// Where the nodes got their names from an attribute: the file's id and the name of each.
    pub ids: Vec<(String, String)>,
    /// Lines above the first edge that are neither comments nor blank: titles, header, sizes.
    pub leading_lines: u64,
    /// What was merged or dropped.
    pub build: BuildReport,
    /// Decisions that deserve a second look, each with the flag that changes it.
    pub warnings: Vec<String>,
}

/// One line, without the warnings.
impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}, {}", self.format, self.encoding)?;
        self.compression.as_ref().map_or(Ok(()), |compression| write!(f, ", {compression}"))?;
        write!(f, "; columns {}", self.columns.join(", "))?;
        match self.probability {
            Some(probability) => write!(f, "; probability {probability} for every edge")?,
            None => write!(f, "; scale {}", self.scale)?,
        }
        if self.complement {
            write!(f, "; 1 minus each value")?;
        }
        let BuildReport { repeats, self_loops, impossible, below_minimum, outside_largest, .. } =
            self.build;
        let changes = [
            (self.invalid, "rows without a number dropped"),
            (repeats, "repeated pairs merged"),
            (self_loops, "self-loops dropped"),
            (impossible, "edges of probability 0 dropped"),
            (below_minimum, "edges below the minimum dropped"),
            (outside_largest, "nodes outside the largest component dropped"),
        ];
        if changes.iter().all(|&(count, _)| count == 0) {
            return write!(f, "; nothing merged or dropped");
        }
        changes
            .iter()
            .filter(|&&(count, _)| count > 0)
            .try_for_each(|(count, what)| write!(f, "; {what}: {count}"))
    }
}
