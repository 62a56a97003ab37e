//! Writes the cells of a workbook's sheet as tab-separated text, with a line for each row.

use std::io::Cursor;

use super::Content;
use super::allowance::Allowance;
use crate::read::error::{Flaw, flaw};

/// The size of Excel's grid, which LibreOffice shares.
const MAX_ROWS: u64 = 1 << 20;
const MAX_COLUMNS: u64 = 1 << 14;

pub(super) struct Sheet {
    text: String,
    allowance: Allowance,
    /// Where the text ends, counted from 0.
    row: u64,
    column: u64,
    /// The empty columns left of the table.
    margin: u64,
    first_date: Option<u64>,
}

impl Sheet {
    pub(super) fn new(allowance: &Allowance) -> Self {
        let allowance = allowance.clone();
        Self {
            text: String::new(),
            allowance,
            row: 0,
            column: 0,
            margin: u64::MAX,
            first_date: None,
        }
    }

    /// Cells come row by row.
    pub(super) fn put(&mut self, row: u64, column: u64, cell: &str) -> Result<(), Flaw> {
        if cell.is_empty() {
            return Ok(());
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(flaw(format!(
                "the sheet is over the limit of {MAX_ROWS} rows and {MAX_COLUMNS} columns"
            )));
        }
        if (row, column) <= (self.row, self.column) && !self.text.is_empty() {
            return Err(flaw("the sheet's cells are out of order; save it as CSV").at(row + 1));
        }
        if row > self.row {
            self.text.extend((self.row..row).map(|_| '\n'));
            self.column = 0;
        }
        self.text.extend((self.column..column).map(|_| '\t'));
        // Quotes also keep a title, which has no tab beside it, from being split at its spaces.
        let has_spaces = cell.contains(' ') && !cell.starts_with(['#', '%']);
        if has_spaces || cell.starts_with('"') || cell.contains(['\t', '\n', '\r']) {
            self.text.extend(["\"", &cell.replace('"', "\"\"").replace(['\n', '\r'], " "), "\""]);
        } else {
            self.text.push_str(cell);
        }
        (self.row, self.column, self.margin) = (row, column, self.margin.min(column));
        Ok(self.allowance.check(self.text.len() as u64, "sheet's")?)
    }

    pub(super) fn note_date(&mut self, row: u64) {
        self.first_date.get_or_insert(row + 1);
    }

    pub(super) fn into_content(mut self, packing: Option<&'static str>) -> Content<'static> {
        let mut column = 0;
        self.text.retain(|letter| {
            column = if letter == '\n' { 0 } else { column + 1 };
            letter == '\n' || column > self.margin
        });
        let warning = self.first_date.map(|row| {
            format!(
                "the sheet has dates, from row {row} on; check that no node's name, such as SEPT2, \
                 was turned into one"
            )
        });
        let (input, sheet_margin) = (Box::new(Cursor::new(self.text)), Some(self.margin as usize));
        Content {
            input,
            packing,
            sheet_margin,
            warnings: warning.into_iter().collect(),
            allowance: self.allowance,
        }
    }
}
