//! Reads a table's rows as edges, and refuses each that does not fit the layout.

use super::fields::{BLANKS, Fields, Splitter, split_interaction};
use super::layout::{Layout, Value};
use super::sample::{Row, Sample};
use super::{attributes, comment_text, is_decoration};
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::Number;

pub(super) struct RowReader<'a> {
    layout: &'a Layout,
    options: &'a ReadOptions,
    delimiter: u8,
    has_dictionaries: bool,
    num_edges: u64,
    /// Lines such as `#a b 0.5`: edges that were commented out, or edges from a hashtag.
    doubtful: Vec<([String; 3], u64)>,
    has_marked_label: bool,
}

impl<'a> RowReader<'a> {
    pub(super) fn new(sample: &Sample, layout: &'a Layout, options: &'a ReadOptions) -> Self {
        Self {
            layout,
            options,
            delimiter: sample.delimiter,
            has_dictionaries: sample.keys.is_some(),
            num_edges: 0,
            doubtful: Vec::new(),
            has_marked_label: false,
        }
    }

    /// Returns `false` if the record is incomplete, because a quote is open.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        record: &str,
        line: u64,
        splitter: &mut Splitter,
        sink: &mut EdgeSink,
    ) -> Result<bool, Flaw> {
        let (ends, dictionary) = self
            .has_dictionaries
            .then(|| attributes::split_off(record))
            .flatten()
            .unwrap_or((record, ""));
        let fields = splitter.split(ends);
        if comment_text(record, self.options).is_some() {
            let edge = fields.and_then(|fields| self.edge(fields, dictionary).ok().flatten());
            let is_edge = |[source, _, value]: &[&str; 3]| {
                source.starts_with(['#', '%'])
                    && source[1..].starts_with(char::is_alphanumeric)
                    && (matches!(self.layout.value, Value::Unused)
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
            && let Some([source, target, value]) = self.edge(fields, dictionary)?
        {
            sink.edge(source, target, value)?;
            self.has_marked_label |= target.starts_with(['#', '%']);
            self.num_edges += 1;
        }
        Ok(true)
    }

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

    pub(super) fn finish(
        mut self,
        size_line: Option<&Row>,
        sink: &mut EdgeSink,
    ) -> Result<(), Flaw> {
        if let Some(&(_, first)) = self.doubtful.first().filter(|_| !self.has_marked_label) {
            let count = std::mem::take(&mut self.doubtful).len();
            sink.report.warnings.push(format!(
                "lines that look like edges were skipped as comments ({count}, from line {first} on); --no-comments reads them"
            ));
        }
        // Other rows show that labels in this file can start with a comment mark.
        for ([source, target, value], line) in &self.doubtful {
            sink.edge(source, target, value).map_err(|flaw| flaw.at(*line))?;
            self.num_edges += 1;
        }
        size_line.map_or(Ok(()), |row| {
            self.settle_size_line(row, sink).map_err(|flaw| flaw.at(row.line))
        })
    }

    /// A first row of two whole numbers is `n m` if the rest of the file bears it out.
    fn settle_size_line(&self, row: &Row, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let [n, m] = [0, 1].map(|column| row.cell(column).parse::<u64>().unwrap_or(0));
        let (nodes, rows) = (sink.builder.num_nodes() as u64, self.num_edges);
        let could_be_edge = self.layout.width == 2 && matches!(self.layout.value, Value::Unused);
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
            return sink.edge(row.cell(self.layout.ends[0]), row.cell(self.layout.ends[1]), "");
        }
        Err(flaw(format!(
            "either the probability is missing here, or `{n} {m}` announces the nodes and edges, and the file has \
             {nodes} and {rows}; is it truncated? If not, put a # before this line"
        )))
    }
}
