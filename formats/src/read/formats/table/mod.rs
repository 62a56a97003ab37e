//! Edge lists and tables. The layout is detected once, from the first lines, and every later row
//! must fit it.

mod attributes;
mod edge;
mod fields;
mod header;
mod konect;
mod layout;
mod mitab;
mod named;
mod row;
mod rows;
mod sample;
mod size_line;
mod units;
mod value;

pub(in crate::read) use edge::Given;
use fields::BLANKS;
pub(in crate::read) use fields::trim;
use header::Header;
pub(super) use konect::Konect;
use layout::{Direction, Layout, Prefixes};
pub(in crate::read) use named::Named;
pub(super) use row::Row;
use rows::RowReader;
pub(in crate::read) use sample::SAMPLE_ROWS;
pub(super) use sample::Sample;
use value::Value;

use super::Format;
use crate::read::direction::Marks;
use crate::read::doubts::PossibleHeader;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::lines::Lines;
use crate::read::number::{MISCORE, Number};
use crate::read::{ReadOptions, names, pieces};

pub(super) const FORMAT: Format = Format {
    names: &["table", "csv", "tsv", "edge-list", "xlsx", "ods", "parquet"],
    recognises: |_| true,
    read: |start, lines, sink| read(&start.sample, mitab::recognises(&start.sample), lines, sink),
};

pub(super) const MITAB: Format = Format {
    names: &["mitab"],
    recognises: |start| mitab::recognises(&start.sample),
    read: |start, lines, sink| read(&start.sample, true, lines, sink),
};

fn read(
    sample: &Sample,
    is_mitab: bool,
    lines: &mut Lines,
    sink: &mut EdgeSink,
) -> Result<(), Flaw> {
    if sample.rows.is_empty() {
        // An endless first line has a message of its own.
        lines.next()?;
        let hint = ": all its lines are comments (see --no-comments)";
        return Err(flaw(format!(
            "the graph is empty{}",
            if sample.comments.is_empty() { "" } else { hint }
        )));
    }
    let mut layout = Layout::detect(sample, is_mitab, sink.options)?;
    // Units show that the row above them is a header.
    if let (None, Some(units)) = (&layout.header, &sample.units) {
        let header = sample.rows.iter().rfind(|row| row.line < units.line).map(Header::of);
        layout = Layout::under(header, sample, is_mitab, sink.options)?;
    }
    describe(sample, &layout, sink);
    let (first_edge_line, size_line) = find_first_edge(sample, &layout, sink);
    note_doubts(sample, &layout, first_edge_line, sink);

    let mut rows = RowReader::new(sample, &layout, sink.options, first_edge_line);
    pieces::read(lines, &mut rows, sink)?;
    let num_rows = rows.finish(sink)?;
    size_line.map_or(Ok(()), |row| {
        size_line::settle(row, num_rows, &layout, sink).map_err(|flaw| flaw.at(row.line))
    })
}

fn describe(sample: &Sample, layout: &Layout, sink: &mut EdgeSink) {
    let format = match sample.delimiter {
        _ if sample.keys.is_some() => "NetworkX edge list",
        _ if layout.prefixes == Prefixes::Sides => {
            "KONECT bipartite graph, with L and R before the numbers of its sides"
        }
        BLANKS => "space-separated table",
        b'\t' => "tab-separated table",
        b',' => "comma-separated table",
        b';' => "semicolon-separated table",
        _ => "delimited table",
    };
    sink.report.format = format.to_owned();
    describe_columns(sample, layout, sink);
}

fn describe_columns(sample: &Sample, layout: &Layout, sink: &mut EdgeSink) {
    if let Some(units) = &sample.units {
        let (word, line) = (sink.place_word, units.line);
        sink.report
            .warnings
            .push(format!("{word} {line} was read as the units of the columns, and skipped"));
        sink.report.leading_lines += 1;
    }
    let mut names = layout.header.iter().flat_map(|header| &header.names);
    if sink.options.build.directed
        && matches!(layout.direction, Direction::Always(_))
        && let Some(name) =
            names.find(|name| Marks::named(name).is_some_and(|marks| marks != Marks::Kinds))
    {
        sink.report.warnings.push(format!(
            "{} was ignored, since it has no known marks of direction, such as `directed` and `undirected`",
            quoted(name)
        ));
    }
    let title =
        |column: usize| layout.name(column).map_or_else(|| (column + 1).to_string(), quoted);
    sink.report.columns = layout.ends.map(title).into();
    let column = match &layout.value {
        Value::Unused => return,
        Value::Tagged(column, tag) if tag == MISCORE => *column,
        Value::Attribute(name) | Value::Tagged(_, name) => return sink.name_values(name),
        Value::Column(column) => *column,
    };
    let is_in_percent = sample.units.as_ref().is_some_and(|units| {
        units.cell(column).contains('%') || names::squashed(units.cell(column)) == "percent"
    });
    match layout.name(column) {
        Some(name) if is_in_percent => sink.name_values(&format!("{name} (%)")),
        Some(name) => sink.name_values(name),
        None => sink.report.columns.push(title(column)),
    }
}

/// Without a probability, little tells a header from an edge. pandas calls a column of values `0`.
fn note_doubts(sample: &Sample, layout: &Layout, first_edge_line: u64, sink: &mut EdgeSink) {
    if sink.options.header.is_some() {
        return;
    }
    let has_values = !matches!(layout.value, Value::Unused);
    match (&layout.header, sample.rows.iter().find(|row| row.line >= first_edge_line)) {
        (Some(header), _) if !has_values && !header.is_plain() => {
            sink.report.warnings.push(format!(
                "line {} was read as a header; --no-header reads it as an edge",
                header.line
            ));
        }
        (None, Some(first)) if Number::parse(first.cell(layout.ends[0])).is_none() => {
            let is_dropped =
                matches!(layout.value, Value::Column(column) if first.cell(column) == "0");
            let ends = layout.ends.map(|column| first.cell(column).to_owned());
            sink.possible_header =
                (is_dropped || !has_values).then_some(PossibleHeader { ends, is_dropped });
        }
        _ => {}
    }
}

/// The line from which rows are edges, and the `n m` row above it, if there may be one.
fn find_first_edge<'a>(
    sample: &'a Sample,
    layout: &Layout,
    sink: &mut EdgeSink,
) -> (u64, Option<&'a Row>) {
    let header_line = layout.header.as_ref().map_or(0, |header| header.line);
    let is_title = |row: &Row| {
        row.line <= header_line
            || (layout.header.is_none() && row.cells.len() == 1 && layout.width > 1)
    };
    let num_titles = sample.rows.iter().take_while(|row| is_title(row)).count();
    sink.report.leading_lines += num_titles as u64;
    let Some(first) = sample.rows.get(num_titles) else {
        return (sample.rows.last().map_or(0, |row| row.line) + 1, None);
    };
    if sample.keys.is_none()
        && first.could_be_size()
        && layout.prefixes != Prefixes::Sides
        && layout.header.as_ref().is_none_or(|_| layout.width > 2)
        && sink.options.header != Some(false)
    {
        return (first.line + 1, Some(first));
    }
    let last_title = sample.rows[..num_titles].last().map_or(0, |row| row.line);
    let units_line = sample.units.as_ref().map_or(0, |units| units.line);
    (last_title.max(header_line).max(units_line) + 1, None)
}

/// A code fence around text that was copied from a page, or Excel's `sep=;`.
fn is_decoration(line: &str) -> bool {
    line.starts_with("```") || (line.starts_with("sep=") && line.trim_end().len() <= 5)
}

pub(super) fn is_comment(line: &str, options: &ReadOptions) -> bool {
    is_decoration(line) || comment_text(line, options).is_some()
}

/// What follows the mark, if `line` is a comment.
#[inline]
fn comment_text<'a>(line: &'a str, options: &ReadOptions) -> Option<&'a str> {
    let line = line.trim_ascii_start();
    let is_comment =
        !options.no_comments && (line.starts_with(['#', '%']) || line.starts_with("// "));
    is_comment.then(|| line.trim_start_matches(['#', '%', '/']).trim_start_matches(' '))
}
