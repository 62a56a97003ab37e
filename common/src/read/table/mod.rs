//! Edge lists and tables. The layout is detected once, from the first lines, and every later row
//! must fit it.

mod attributes;
mod fields;
mod header;
mod layout;
mod rows;
mod sample;

use fields::BLANKS;
use layout::{Layout, Value};
use rows::RowReader;
use sample::Sample;

use super::edges::EdgeSink;
use super::error::{Flaw, flaw, quoted};
use super::lines::Lines;
use super::{ReadOptions, pieces};

/// The most text that is read ahead to find the first rows below a long run of comments.
const MAX_PREAMBLE_BYTES: usize = 16 << 20;

pub(super) fn read(lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let sample = take_sample(lines, sink.options)?;
    if sample
        .comments
        .first()
        .is_some_and(|comment| comment.cell(0).split(' ').next() == Some("bip"))
    {
        return Err(flaw(
            "KONECT numbers both sides of this bipartite graph from 1; give one side's labels a prefix, and remove the `% bip` line",
        ));
    }
    let layout = Layout::detect(&sample, sink.options)?;
    describe(&sample, &layout, sink);
    let (first_edge_line, size_line) = find_first_edge(&sample, &layout, sink);

    note_doubts(&sample, &layout, first_edge_line, sink);

    let mut rows = RowReader::new(&sample, &layout, sink.options, first_edge_line);
    pieces::read(lines, &mut rows, sink)?;
    rows.finish(size_line, sink)
}

fn take_sample(lines: &mut Lines, options: &ReadOptions) -> Result<Sample, Flaw> {
    let mut has_more = true;
    loop {
        has_more &= lines.unread().len() >= MAX_PREAMBLE_BYTES || lines.refill()?;
        let start = lines.unread();
        let whole_lines = if has_more { &start[..start.rfind('\n').unwrap_or(0)] } else { start };
        let sample = Sample::of(whole_lines, options);
        if !sample.rows.is_empty() {
            return Ok(sample);
        } else if !has_more || start.len() >= MAX_PREAMBLE_BYTES {
            let hint = if sample.comments.is_empty() {
                ""
            } else {
                ": all its lines are comments (see --no-comments)"
            };
            // An endless first line has a message of its own.
            lines.next()?;
            return Err(flaw(format!("the graph is empty{hint}")));
        }
    }
}

fn describe(sample: &Sample, layout: &Layout, sink: &mut EdgeSink) {
    sink.report.format = match sample.delimiter {
        _ if sample.keys.is_some() => "NetworkX edge list",
        BLANKS => "space-separated table",
        b'\t' => "tab-separated table",
        b',' => "comma-separated table",
        b';' => "semicolon-separated table",
        _ => "delimited table",
    };
    let title =
        |column: usize| layout.name(column).map_or_else(|| (column + 1).to_string(), quoted);
    sink.report.columns = layout.ends.map(title).into();
    let (title, name) = match &layout.value {
        Value::Unused => return,
        &Value::Column(column) => (title(column), layout.name(column).unwrap_or_default()),
        Value::Attribute(key) => (quoted(key), key.as_str()),
    };
    sink.report.columns.push(title);
    sink.latest.name_values(name);
}

/// Without a column of probabilities, little tells a header from an edge.
fn note_doubts(sample: &Sample, layout: &Layout, first_edge_line: u64, sink: &mut EdgeSink) {
    if sink.options.header.is_some() || !matches!(layout.value, Value::Unused) {
        return;
    }
    match (&layout.header, sample.rows.iter().find(|row| row.line >= first_edge_line)) {
        (Some(header), _) if !header.is_plain() => {
            sink.report.warnings.push(format!(
                "line {} was read as a header; --no-header reads it as an edge",
                header.line
            ));
        }
        (None, Some(first)) if !sample.is_numeric(layout.ends[0]) => {
            sink.possible_header = Some(layout.ends.map(|column| first.cell(column).to_owned()))
        }
        _ => {}
    }
}

/// The line from which rows are edges, and the `n m` row above it, if there may be one.
fn find_first_edge<'a>(
    sample: &'a Sample,
    layout: &Layout,
    sink: &mut EdgeSink,
) -> (u64, Option<&'a sample::Row>) {
    let header_line = layout.header.as_ref().map_or(0, |header| header.line);
    let is_title = |row: &sample::Row| {
        row.line <= header_line
            || (layout.header.is_none() && row.cells.len() == 1 && layout.width > 1)
    };
    let num_titles = sample.rows.iter().take_while(|row| is_title(row)).count();
    sink.report.leading_lines = num_titles as u64;
    let Some(first) = sample.rows.get(num_titles) else {
        return (sample.rows.last().map_or(0, |row| row.line) + 1, None);
    };
    let is_size = sample.keys.is_none()
        && first.cells.len() == 2
        && first.cells.iter().all(|cell| cell.parse::<u64>().is_ok());
    if is_size
        && layout.header.as_ref().is_none_or(|_| layout.width > 2)
        && sink.options.header != Some(false)
    {
        return (first.line + 1, Some(first));
    }
    let last_title = sample.rows[..num_titles].last().map_or(0, |row| row.line);
    (last_title.max(header_line) + 1, None)
}

/// A code fence around text that was copied from a page, or Excel's `sep=;`.
fn is_decoration(line: &str) -> bool {
    line.starts_with("```") || (line.starts_with("sep=") && line.trim_end().len() <= 5)
}

/// What follows the mark, if `line` is a comment.
#[inline]
fn comment_text<'a>(line: &'a str, options: &ReadOptions) -> Option<&'a str> {
    let line = line.trim_ascii_start();
    let is_comment =
        !options.no_comments && (line.starts_with(['#', '%']) || line.starts_with("// "));
    is_comment.then(|| line.trim_start_matches(['#', '%', '/']).trim_start_matches(' '))
}
