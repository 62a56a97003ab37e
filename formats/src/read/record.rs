//! The rows of a table that names nodes.

use super::nodes::Nodes;

/// A line that is not blank.
pub(super) struct Record {
    pub(super) line: u64,
    pub(super) fields: Vec<String>,
}

impl Record {
    pub(super) fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    /// A hashtag can be a node.
    pub(super) fn is_comment(&self, nodes: &Nodes) -> bool {
        self.field(0).starts_with(['#', '%'])
            && !nodes.has(self.field(0).split(' ').next().unwrap_or_default())
            && !nodes.has(self.field(0))
    }
}

/// The rows of `text`, if `delimiter` separates its fields.
pub(super) fn split_at(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    // The text is valid UTF-8 and rows may have any length, so reading cannot fail.
    reader.into_records().flatten().filter_map(move |record| {
        let fields = record.iter().filter(|field| delimiter != b' ' || !field.is_empty());
        let fields: Vec<String> = fields.map(str::to_owned).collect();
        let line = record.position().map_or(0, csv::Position::line);
        let is_filled = fields.iter().any(|field| !field.trim().is_empty());
        // Excel's hint, or the fence around text that was copied from a page.
        let is_decoration =
            is_filled && ["sep=", "```"].iter().any(|mark| fields[0].starts_with(mark));
        (is_filled && !is_decoration).then_some(Record { line, fields })
    })
}
