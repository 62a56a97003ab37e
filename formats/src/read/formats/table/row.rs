//! One of a table's first rows.

/// A header is looked for in this many rows.
pub(super) const MAX_LEADING_ROWS: usize = 30;

pub(in crate::read::formats) struct Row {
    pub(in crate::read::formats) line: u64,
    pub(in crate::read::formats) cells: Vec<String>,
    /// The number of fields. `cells` lacks those beyond the limit.
    pub(in crate::read::formats) width: usize,
    pub(super) was_quoted: bool,
}

impl Row {
    /// Whether it is two whole numbers, as `n m` is.
    pub(super) fn could_be_size(&self) -> bool {
        self.cells.len() == 2 && self.cells.iter().all(|cell| cell.parse::<u64>().is_ok())
    }

    pub(in crate::read::formats) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
