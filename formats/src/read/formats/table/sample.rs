//! The first lines of a table, split in the way that fits them best.

use super::fields::{BLANKS, Splitter, find_quote};
use super::row::{MAX_LEADING_ROWS, Row};
use super::{Konect, attributes, comment_text, is_comment, is_decoration, units};
use crate::read::error::MAX_FIELDS;
use crate::read::number::Number;
use crate::read::{ReadOptions, names};

/// Detection looks at no more than this, so it costs a large file nothing.
pub(in crate::read) const SAMPLE_ROWS: usize = 200;
const SAMPLE_KEYS: usize = 500;

/// A wide table shows fewer rows: so many cells, but at least so many rows.
const SAMPLE_CELLS: usize = 1 << 18;
const FEWEST_ROWS: usize = 8;

/// In the order of preference.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', BLANKS];

#[derive(Default)]
pub(in crate::read::formats) struct Sample {
    pub(super) delimiter: u8,
    pub(super) quote: u8,
    /// Without comments and blank lines.
    pub(in crate::read::formats) rows: Vec<Row>,
    /// The comments above the first row, without their marks. One may be the header.
    pub(super) comments: Vec<Row>,
    /// The row under the header, if it has units. It is not among the others.
    pub(super) units: Option<Row>,
    pub(in crate::read::formats) konect: Option<Konect>,
    num_cells: usize,
    /// The usual number of fields.
    pub(in crate::read::formats) width: usize,
    /// The keys of the rows' attribute dictionaries, if they have them, and which hold numbers.
    pub(in crate::read::formats) keys: Option<Vec<(String, bool)>>,
}

impl Sample {
    pub(in crate::read::formats) fn of(start: &str, options: &ReadOptions) -> Self {
        let declared = start
            .trim_start()
            .strip_prefix("sep=")
            .and_then(|rest| rest.bytes().next())
            .filter(u8::is_ascii_punctuation);
        if let Some(delimiter) = options.delimiter.or(declared) {
            return Self::split(start, delimiter, options);
        }
        let [tabs, semicolons, commas, bars, blanks] =
            DELIMITERS.map(|delimiter| Self::split(start, delimiter, options));
        if tabs.mixes_tabs_and_spaces(&blanks) {
            return blanks;
        }
        let mut samples = vec![tabs, semicolons, commas];
        // Labels such as `TP53|7157` are far more common than bars between fields.
        if bars.promise() >= 2 || samples.iter().chain([&blanks]).all(|sample| sample.width < 2) {
            samples.push(bars);
        }
        samples.retain(|sample| {
            sample.width > 1 && 2 * sample.num_lines_with_delimiter(start) > sample.rows.len()
        });
        // A title or two may not fit. `max_by_key` takes the last of equals, hence the reversal.
        let most_regular =
            samples.iter().chain([&blanks]).map(Self::num_regular_rows).max().unwrap_or(0);
        let merit = |sample: &Self| {
            (sample.promise(), 5 * (sample.num_regular_rows() + 3) >= 4 * most_regular)
        };
        match samples.into_iter().rev().max_by_key(merit) {
            Some(best)
                if merit(&best) >= merit(&blanks)
                    || blanks.has_stray_delimiters(best.delimiter) =>
            {
                best
            }
            _ => blanks,
        }
    }

    /// Of a table whose cells need no splitting. The `names` are its line 0.
    pub(super) fn of_cells(names: &[String], rows: Vec<Vec<String>>) -> Self {
        let row = |(cells, line)| Row { line, cells, width: names.len(), was_quoted: false };
        let mut rows = Vec::from_iter([names.to_vec()].into_iter().chain(rows).zip(0..).map(row));
        let units = units::is_of_units(&rows).then(|| rows.remove(1));
        rows.remove(0);
        Self { delimiter: b'\t', rows, units, width: names.len(), ..Self::default() }
    }

    fn split(start: &str, delimiter: u8, options: &ReadOptions) -> Self {
        let is_row = |line: &&str| !line.trim().is_empty() && !is_comment(line, options);
        let ends = |line| attributes::split_off(line).map_or(line, |(ends, _)| ends);
        let lines: Vec<&str> = start.lines().filter(is_row).take(SAMPLE_ROWS).map(ends).collect();
        let quote = find_quote(&lines, delimiter);
        let mut sample = Self { delimiter, quote, ..Self::default() };
        let mut splitter = sample.splitter();
        for (text, line) in start.lines().zip(1..).filter(|(text, _)| !is_decoration(text)) {
            let comment = comment_text(text, options);
            if comment.is_some() && !sample.rows.is_empty() {
                continue;
            }
            sample.konect = sample.konect.or(comment.and_then(Konect::in_comment));
            let (ends, dictionary) =
                attributes::split_off(text).filter(|_| comment.is_none()).unzip();
            let fields = splitter.split(comment.or(ends).unwrap_or(text));
            if let Some(fields) = fields.filter(|fields| fields.len() > 0) {
                let width = fields.len();
                let cells = (0..width.min(MAX_FIELDS)).map(|i| fields.get(i).to_owned()).collect();
                let was_quoted = text.trim_start().starts_with(char::from(quote));
                let row = Row { line, cells, width, was_quoted };
                if let Some(dictionary) = dictionary.filter(|_| width == 2) {
                    sample.note_keys(dictionary);
                }
                sample.num_cells += if comment.is_some() { 0 } else { width };
                if comment.is_some() { sample.comments.push(row) } else { sample.rows.push(row) }
            }
            sample.comments.drain(..sample.comments.len().saturating_sub(MAX_LEADING_ROWS));
            if sample.is_full() {
                break;
            }
        }
        if sample.keys.is_none() && options.header != Some(false) {
            sample.units = units::find(&sample.rows).map(|place| sample.rows.remove(place));
        }
        // Among equally common widths, that of the later rows is less likely to be a title's.
        let frequency = |row: &&Row| {
            sample.rows.iter().filter(|other| other.cells.len() == row.cells.len()).count()
        };
        sample.width = sample.rows.iter().max_by_key(frequency).map_or(0, |row| row.cells.len());
        sample
    }

    pub(in crate::read::formats) fn splitter(&self) -> Splitter {
        Splitter::new(self.delimiter, self.quote)
    }

    pub(in crate::read::formats) fn is_split_at_blanks(&self) -> bool {
        self.delimiter == BLANKS
    }

    /// Whether more rows could follow.
    pub(in crate::read::formats) fn is_full(&self) -> bool {
        let count = self.rows.len() + usize::from(self.units.is_some());
        count == SAMPLE_ROWS || (count >= FEWEST_ROWS && self.num_cells >= SAMPLE_CELLS)
    }

    fn note_keys(&mut self, dictionary: &str) {
        let keys = self.keys.get_or_insert_default();
        for (key, value) in attributes::entries(dictionary) {
            if keys.len() < SAMPLE_KEYS && keys.iter().all(|(known, _)| known != key) {
                keys.push((key.to_owned(), Number::parse(value).is_some()));
            }
        }
    }

    fn num_lines_with_delimiter(&self, start: &str) -> usize {
        let mut lines = start.lines().zip(1..);
        let mut text_of =
            |row: &Row| lines.find(|&(_, line)| line == row.line).map_or("", |(text, _)| text);
        self.rows.iter().filter(|row| text_of(row).contains(char::from(self.delimiter))).count()
    }

    pub(in crate::read::formats) fn regular_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.cells.len() == self.width)
    }

    fn num_regular_rows(&self) -> usize {
        self.regular_rows().count()
    }

    /// Whether a column holds mostly numbers. A header, or a few bad cells, do not count against it.
    pub(super) fn is_numeric(&self, column: usize) -> bool {
        let filled =
            self.regular_rows().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        let numbers = filled.clone().filter(|cell| Number::parse(cell).is_some()).count();
        numbers > 0 && 2 * (numbers + 1) >= filled.count()
    }

    /// Whether all numbers in a column are whole.
    pub(super) fn is_whole(&self, column: usize) -> bool {
        self.regular_rows()
            .filter_map(|row| Number::parse(row.cell(column)))
            .all(|number| number.value().fract() == 0.0)
    }

    /// How much this way of splitting looks like an edge list.
    fn promise(&self) -> u8 {
        // Any text falls apart at blanks, and decimals at commas, so there true probabilities count most.
        let in_range = |column| {
            self.regular_rows()
                .filter_map(|row| Number::parse(row.cell(column)))
                .all(|number| (0.0..=1.0).contains(&number.value()))
        };
        let worth = |column| match self.delimiter {
            _ if !self.is_numeric(column) => 0,
            BLANKS | b',' | b'|' if !in_range(column) => u8::from(
                self.delimiter == b',' || (0..self.width).all(|column| self.is_numeric(column)),
            ),
            // Labels such as `stop 0` and `stop 1` end in what could pass for a probability.
            BLANKS if self.width > 3 && self.is_whole(column) => 0,
            _ => 2,
        };
        let names_ends = |row: &Row| {
            row.cells.len().abs_diff(self.width) <= 1 && names::find_ends(&row.cells).is_some()
        };
        let has_header =
            self.comments.iter().chain(self.rows.iter().take(MAX_LEADING_ROWS)).any(names_ends);
        let has_interactions = self.delimiter != BLANKS && self.interaction_column().is_some();
        (2..self.width).map(worth).max().unwrap_or(0)
            + 2 * u8::from(has_header || has_interactions || self.keys.is_some())
    }

    /// The first column that holds Cytoscape's `A (pp) B`.
    pub(super) fn interaction_column(&self) -> Option<usize> {
        let count = |column| {
            self.regular_rows()
                .filter(|row| super::fields::split_interaction(row.cell(column)).is_some())
                .count()
        };
        (0..self.width)
            .find(|&column| count(column) > 0 && 2 * count(column) >= self.num_regular_rows())
    }

    /// Whether blanks split every row that tabs split well in the same way, and other edges too.
    fn mixes_tabs_and_spaces(&self, blanks: &Self) -> bool {
        let rows = || self.rows.iter().zip(&blanks.rows);
        let is_edge =
            |row: &Row| row.cells.len() == self.width && Number::parse(row.cell(2)).is_some();
        rows().all(|(row, split)| row.cells.len() != self.width || row.cells == split.cells)
            && rows().any(|(row, split)| !is_edge(row) && is_edge(split))
    }

    /// Whether splitting `a, b, 0.5` at blanks has left the commas in the labels.
    fn has_stray_delimiters(&self, delimiter: u8) -> bool {
        2 * self.rows.iter().filter(|row| row.cell(0).as_bytes().last() == Some(&delimiter)).count()
            > self.rows.len()
    }
}
