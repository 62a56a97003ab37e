//! Reads a table's rows as edges, and refuses each that does not fit the layout.

use super::edge::DICTIONARY;
use super::fields::{BLANKS, Fields, Splitter};
use super::layout::Layout;
use super::row::Row;
use super::sample::Sample;
use super::value::Value;
use super::{Given, attributes, comment_text, is_decoration};
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, MAX_FIELDS, MAX_LINE_BYTES, flaw};
use crate::read::number::{Number, is_fraction};
use crate::read::pieces::LineReader;
use crate::read::values::Piece;

pub(super) struct RowReader<'a> {
    rules: Rules<'a>,
    splitter: Splitter,
    /// A record whose quote is still open, and its first line.
    unfinished: Option<(String, u64)>,
    num_edges: u64,
    /// Lines such as `#a b 0.5`: edges that were commented out, or edges from a hashtag.
    /// Each comes with its line, and all its cells.
    doubtful: Vec<([String; 3], u64, Vec<String>)>,
    has_marked_label: bool,
}

/// What every row must fit.
#[derive(Clone, Copy)]
struct Rules<'a> {
    layout: &'a Layout,
    units: Option<&'a Row>,
    options: &'a ReadOptions,
    delimiter: u8,
    quote: u8,
    has_dictionaries: bool,
    first_line: u64,
}

impl LineReader for RowReader<'_> {
    #[inline(always)]
    fn read_line(&mut self, line: &str, number: u64, piece: &mut Piece) -> Result<(), Flaw> {
        if let Some((record, first)) = self.unfinished.take() {
            return self.continue_record(record, first, line, piece).map_err(|flaw| flaw.at(first));
        }
        if number >= self.rules.first_line && !self.read(line, number, piece)? {
            self.unfinished = Some((line.to_owned(), number));
        }
        Ok(())
    }

    fn is_in_mid_record(&self) -> bool {
        self.unfinished.is_some()
    }

    fn fork(&self) -> Self {
        Self::following(self.rules)
    }

    fn absorb(&mut self, mut fork: Self) {
        self.unfinished = fork.unfinished;
        self.num_edges += fork.num_edges;
        self.doubtful.append(&mut fork.doubtful);
        self.has_marked_label |= fork.has_marked_label;
    }
}

impl<'a> RowReader<'a> {
    /// Lines before `first_line` are passed over.
    pub(super) fn new(
        sample: &'a Sample,
        layout: &'a Layout,
        options: &'a ReadOptions,
        first_line: u64,
    ) -> Self {
        let (&Sample { delimiter, quote, .. }, has_dictionaries) = (sample, sample.keys.is_some());
        let units = sample.units.as_ref();
        Self::following(Rules {
            layout,
            units,
            options,
            delimiter,
            quote,
            has_dictionaries,
            first_line,
        })
    }

    fn following(rules: Rules<'a>) -> Self {
        Self {
            rules,
            splitter: Splitter::new(rules.delimiter, rules.quote),
            unfinished: None,
            num_edges: 0,
            doubtful: Vec::new(),
            has_marked_label: false,
        }
    }

    #[cold]
    fn continue_record(
        &mut self,
        mut record: String,
        first: u64,
        line: &str,
        piece: &mut Piece,
    ) -> Result<(), Flaw> {
        if record.len() > MAX_LINE_BYTES {
            return Err(Flaw::unclosed_quote());
        }
        record.extend(["\n", line]);
        // Only an odd number of quotes can close the open one, and splitting anew is slow.
        let may_close = line.bytes().filter(|&byte| byte == self.rules.quote).count() % 2 == 1;
        if !(may_close && self.read(&record, first, piece)?) {
            self.unfinished = Some((record, first));
        }
        Ok(())
    }

    /// Returns `false` if the record is incomplete, because a quote is open.
    #[inline(always)]
    fn read(&mut self, record: &str, line: u64, piece: &mut Piece) -> Result<bool, Flaw> {
        let rules = &self.rules;
        if record.len() > MAX_FIELDS {
            rules.check_length(record)?;
        }
        let (ends, dictionary) = rules
            .has_dictionaries
            .then(|| attributes::split_off(record))
            .flatten()
            .unwrap_or((record, ""));
        let fields = self.splitter.split(ends);
        if comment_text(record, rules.options).is_some() {
            let edge = fields.and_then(|fields| rules.edge(fields, dictionary).ok().flatten());
            let is_edge = |[source, _, value]: &[&str; 3]| {
                source.starts_with(['#', '%'])
                    && source[1..].starts_with(char::is_alphanumeric)
                    && (matches!(rules.layout.value, Value::Unused)
                        || Number::parse(value).is_some())
            };
            if let Some(edge) = edge.filter(is_edge) {
                self.has_marked_label |= edge[1].starts_with(['#', '%']);
                let cells = fields.map(Fields::to_vec).unwrap_or_default();
                self.doubtful.push((edge.map(str::to_owned), line, cells));
            }
            return Ok(true);
        }
        let Some(fields) = fields else { return Ok(false) };
        if fields.len() > 0
            && !is_decoration(record)
            && let Some([source, target, value]) = rules.edge(fields, dictionary)?
        {
            let edge = ([source, target], Given::Text(value));
            let cell = |column| if column == DICTIONARY { dictionary } else { fields.get(column) };
            rules.layout.add(edge, cell, line, piece)?;
            self.has_marked_label |= target.starts_with(['#', '%']);
            self.num_edges += 1;
        }
        Ok(true)
    }

    /// Returns the number of rows that were edges.
    pub(super) fn finish(mut self, sink: &mut EdgeSink) -> Result<u64, Flaw> {
        if let Some((_, first)) = self.unfinished {
            return Err(Flaw::unclosed_quote().at(first));
        }
        if let Some(&(_, first, _)) = self.doubtful.first().filter(|_| !self.has_marked_label) {
            let count = std::mem::take(&mut self.doubtful).len();
            sink.report.warnings.push(format!(
                "lines that look like edges were skipped as comments ({count}, from line {first} on); --no-comments reads them"
            ));
        }
        // Other rows show that labels in this file can start with a comment mark.
        for ([source, target, value], line, cells) in &self.doubtful {
            let cell = |column: usize| cells.get(column).map_or("", String::as_str);
            let edge = ([&**source, target], Given::Text(value));
            let added = self.rules.layout.add(edge, cell, *line, sink.piece()?);
            added.map_err(|flaw| flaw.at(*line))?;
            self.num_edges += 1;
        }
        Ok(self.num_edges)
    }
}

impl Rules<'_> {
    /// Source, target and value. `None` for the header or its units, repeated where files were joined.
    #[inline(always)]
    fn edge<'r>(
        &self,
        fields: Fields<'r>,
        dictionary: &'r str,
    ) -> Result<Option<[&'r str; 3]>, Flaw> {
        let Layout { header, value, width, .. } = self.layout;
        let cell = |column| fields.get(column);
        let repeats =
            |cells: &[String]| cells.iter().enumerate().all(|(column, own)| own == cell(column));
        if header.as_ref().is_some_and(|header| repeats(&header.cells))
            || self.units.is_some_and(|units| repeats(&units.cells))
        {
            return Ok(None);
        }
        if fields.len() != *width {
            self.check_width(fields)?;
        }
        let [source, target] = self.layout.ends_in(cell)?;
        if fields.was_quoted
            && [source, target]
                .iter()
                .any(|label| label.contains('\n') && label.contains(char::from(self.delimiter)))
        {
            return Err(flaw("a quote opens here and takes in the following lines"));
        }
        let value = match value {
            Value::Attribute(key) => attributes::entries(dictionary)
                .find(|(name, _)| name == key)
                .map_or("", |(_, value)| value),
            _ => self.layout.value_in(cell),
        };
        Ok(Some([source, target, value]))
    }

    /// Before the record is split, since each field takes many times the memory of its delimiter.
    #[cold]
    fn check_length(&self, record: &str) -> Result<(), Flaw> {
        let is_too_wide = match self.delimiter {
            BLANKS | b'\t' if record.split_ascii_whitespace().nth(MAX_FIELDS).is_some() => true,
            BLANKS => false,
            delimiter => record.split(char::from(delimiter)).nth(MAX_FIELDS).is_some(),
        };
        if is_too_wide { Err(Flaw::too_wide("fields")) } else { Ok(()) }
    }

    /// An extra field, or a missing one between blanks, may have moved the others.
    #[cold]
    fn check_width(&self, fields: Fields) -> Result<(), Flaw> {
        let (found, expected) = (fields.len(), self.layout.width);
        let lacks_value = matches!(self.layout.value, Value::Column(column) if column >= found);
        let ReadOptions { columns, header, .. } = self.options;
        let is_by_number = !columns.is_empty()
            && (self.layout.header.is_none()
                || (*header == Some(true)
                    && columns.iter().all(|column| column.parse::<usize>().is_ok())));
        let may_lack_value = self.layout.has_optional_value
            && matches!((&self.layout.value, found), (Value::Unused, 2 | 3))
            && !is_fraction(fields.get(1))
            && (found == 2 || Number::parse(fields.get(2)).is_some());
        if is_by_number
            || may_lack_value
            || (found < expected && (self.delimiter != BLANKS || lacks_value))
        {
            return Ok(());
        }
        Err(flaw(format!(
            "this line has {found} fields, where {expected} were expected; quote any field that holds the \
             delimiter, or choose the fields by number with --columns{}",
            if self.layout.header.is_some() { " and --header" } else { "" }
        )))
    }
}
