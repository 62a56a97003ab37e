//! Reads a table's rows as edges, and refuses each that does not fit the layout.

use super::fields::{BLANKS, Fields, Splitter, split_interaction};
use super::layout::{Layout, Value};
use super::sample::{Row, Sample};
use super::{attributes, comment_text, is_decoration};
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::lines::MAX_LINE_BYTES;
use crate::read::number::Number;
use crate::read::pieces::LineReader;
use crate::read::values::Piece;

const UNCLOSED_QUOTE: &str = "a quote opens here and never closes";

pub(super) struct RowReader<'a> {
    rules: Rules<'a>,
    splitter: Splitter,
    /// A record whose quote is still open, and its first line.
    unfinished: Option<(String, u64)>,
    num_edges: u64,
    /// Lines such as `#a b 0.5`: edges that were commented out, or edges from a hashtag.
    doubtful: Vec<([String; 3], u64)>,
    has_marked_label: bool,
}

/// What every row must fit.
#[derive(Clone, Copy)]
struct Rules<'a> {
    layout: &'a Layout,
    options: &'a ReadOptions,
    delimiter: u8,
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
        sample: &Sample,
        layout: &'a Layout,
        options: &'a ReadOptions,
        first_line: u64,
    ) -> Self {
        let (delimiter, has_dictionaries) = (sample.delimiter, sample.keys.is_some());
        Self::following(Rules { layout, options, delimiter, has_dictionaries, first_line })
    }

    fn following(rules: Rules<'a>) -> Self {
        Self {
            rules,
            splitter: Splitter::new(rules.delimiter),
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
            return Err(flaw(UNCLOSED_QUOTE));
        }
        record.extend(["\n", line]);
        // Only an odd number of quotes can close the open one, and splitting anew is slow.
        let may_close = line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
        if !(may_close && self.read(&record, first, piece)?) {
            self.unfinished = Some((record, first));
        }
        Ok(())
    }

    /// Returns `false` if the record is incomplete, because a quote is open.
    #[inline(always)]
    fn read(&mut self, record: &str, line: u64, piece: &mut Piece) -> Result<bool, Flaw> {
        let rules = &self.rules;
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
                self.doubtful.push((edge.map(str::to_owned), line));
            }
            return Ok(true);
        }
        let Some(fields) = fields else { return Ok(false) };
        if fields.len() > 0
            && !is_decoration(record)
            && let Some([source, target, value]) = rules.edge(fields, dictionary)?
        {
            piece.edge(source, target, value)?;
            self.has_marked_label |= target.starts_with(['#', '%']);
            self.num_edges += 1;
        }
        Ok(true)
    }

    pub(super) fn finish(
        mut self,
        size_line: Option<&Row>,
        sink: &mut EdgeSink,
    ) -> Result<(), Flaw> {
        if let Some((_, first)) = self.unfinished {
            return Err(flaw(UNCLOSED_QUOTE).at(first));
        }
        if let Some(&(_, first)) = self.doubtful.first().filter(|_| !self.has_marked_label) {
            let count = std::mem::take(&mut self.doubtful).len();
            sink.report.warnings.push(format!(
                "lines that look like edges were skipped as comments ({count}, from line {first} on); --no-comments reads them"
            ));
        }
        // Other rows show that labels in this file can start with a comment mark.
        for ([source, target, value], line) in &self.doubtful {
            sink.piece()?.edge(source, target, value).map_err(|flaw| flaw.at(*line))?;
            self.num_edges += 1;
        }
        size_line.map_or(Ok(()), |row| {
            self.settle_size_line(row, sink).map_err(|flaw| flaw.at(row.line))
        })
    }

    /// A first row of two whole numbers is `n m` if the rest of the file bears it out.
    fn settle_size_line(&self, row: &Row, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let [n, m] = [0, 1].map(|column| row.cell(column).parse::<u64>().unwrap_or(0));
        let (nodes, rows) = (sink.num_nodes()?, self.num_edges);
        let could_be_edge =
            self.rules.layout.width == 2 && matches!(self.rules.layout.value, Value::Unused);
        // Some files list each edge in both directions, and count it once.
        if n >= nodes
            && (rows == m || (rows % 2 == 0 && rows / 2 == m && (!could_be_edge || n == nodes)))
            && rows > 0
        {
            sink.report.leading_lines += 1;
            if could_be_edge {
                sink.report.warnings.push(format!("the first row, `{n} {m}`, was read as the graph's size; --no-header reads it as an edge"));
            } else if n > nodes {
                sink.report.warnings.push(format!("the first row announces {n} nodes, and only the {nodes} that edges name were read"));
            }
            return Ok(());
        }
        if could_be_edge {
            return sink.piece()?.edge(
                row.cell(self.rules.layout.ends[0]),
                row.cell(self.rules.layout.ends[1]),
                "",
            );
        }
        Err(flaw(format!(
            "either the probability is missing here, or `{n} {m}` announces the nodes and edges, and the file has \
             {nodes} and {rows}; is it truncated? If not, put a # before this line"
        )))
    }
}

impl Rules<'_> {
    /// Source, target and value. `None` for the header, repeated where files were joined.
    #[inline(always)]
    fn edge<'r>(
        &self,
        fields: Fields<'r>,
        dictionary: &'r str,
    ) -> Result<Option<[&'r str; 3]>, Flaw> {
        let Layout { header, ends: [source, target], value, width } = self.layout;
        if let Some(header) = header
            && header.cells.iter().enumerate().all(|(column, name)| name == fields.get(column))
        {
            return Ok(None);
        }
        if fields.len() != *width {
            self.check_width(fields)?;
        }
        let (source, target) = if source == target {
            let name = fields.get(*source);
            split_interaction(name)
                .ok_or_else(|| flaw(format!("{} is not of the form `A (pp) B`", quoted(name))))?
        } else {
            (fields.get(*source), fields.get(*target))
        };
        if fields.was_quoted
            && [source, target]
                .iter()
                .any(|label| label.contains('\n') && label.contains(char::from(self.delimiter)))
        {
            return Err(flaw("a quote opens here and takes in the following lines"));
        }
        let value = match value {
            Value::Unused => "",
            Value::Column(column) => fields.get(*column),
            Value::Attribute(key) => attributes::entries(dictionary)
                .find(|(name, _)| name == key)
                .map_or("", |(_, value)| value),
        };
        Ok(Some([source, target, value]))
    }

    /// An extra field, or a missing one between blanks, may have moved the others.
    #[cold]
    fn check_width(&self, fields: Fields) -> Result<(), Flaw> {
        let (found, expected) = (fields.len(), self.layout.width);
        let lacks_value = matches!(self.layout.value, Value::Column(column) if column >= found);
        let is_by_number = self.layout.header.is_none() && !self.options.columns.is_empty();
        if is_by_number || (found < expected && (self.delimiter != BLANKS || lacks_value)) {
            return Ok(());
        }
        Err(flaw(format!(
            "this line has {found} fields, where {expected} were expected; quote any field that holds the \
             delimiter, or choose the fields by number with --columns and --no-header"
        )))
    }
}
