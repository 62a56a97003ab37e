//! Cytoscape's SIF: a node, the kind of its interactions, and any number of partners.

use foldhash::HashSet;

use super::table::{Row, is_comment};
use super::{Format, Start, refuse_columns};
use crate::read::doubts::PossibleHeader;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::lines::Lines;
use crate::read::names;
use crate::read::number::{Number, is_fraction};

pub(super) const FORMAT: Format = Format { names: &["sif"], recognises, read };

/// The kinds that Cytoscape's manual lists, and its default.
const USUAL_KINDS: [&str; 11] = [
    "pp",
    "pd",
    "pr",
    "rc",
    "cr",
    "gl",
    "pm",
    "mp",
    "interacts",
    "interacts with",
    "interacts-with",
];

/// Whether the user's `--columns` are those of SIF, and if so whether they turn the edges round.
fn is_reversed(columns: &[String]) -> Option<bool> {
    match &columns.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] | ["1", "3"] => Some(false),
        ["3", "1"] => Some(true),
        _ => None,
    }
}

fn has_tabs(start: &Start) -> bool {
    start.lines().take(1000).any(|line| line.contains('\t') && !is_comment(line, start.options))
}

/// Where tabs separate, the name of a node without partners may hold spaces.
fn is_lone(line: &str, has_tabs: bool) -> bool {
    has_tabs && !line.contains('\t') && !line.split(' ').any(|word| USUAL_KINDS.contains(&word))
}

fn recognises(start: &Start) -> bool {
    let (sample, options) = (&start.sample, start.options);
    let last_line = sample.rows.last().map_or(0, |row| row.line as usize);
    let (lines, has_tabs) = (start.lines().take(last_line).collect::<Vec<_>>(), has_tabs(start));
    let is_interaction =
        |row: &&Row| row.width > 1 && !is_lone(lines[row.line as usize - 1], has_tabs);
    let rows: Vec<&Row> = sample.rows.iter().filter(is_interaction).collect();
    let column = |column: usize| rows.iter().map(|row| row.cell(column)).collect::<HashSet<_>>();
    let (sources, kinds, partners) = (column(0), column(1), column(2));
    let is_node = |label: &str| sources.contains(label) || partners.contains(label);
    let further = || rows.iter().flat_map(|row| row.cells.iter().skip(3));

    let is_usual = |row: &&&Row| USUAL_KINDS.contains(&row.cell(1));
    let has_usual_kinds = 2 * rows.iter().filter(is_usual).count() > rows.len();
    let has_kinds = kinds.iter().all(|kind| Number::parse(kind).is_none() && !is_node(kind))
        && (has_usual_kinds || (2 * kinds.len() <= rows.len() && !sources.is_disjoint(&partners)));
    // They could also be notes, in a table with a fourth column.
    let further_are_nodes = further().next().is_none()
        || further().any(|label| is_node(label))
        || (has_usual_kinds
            && (rows.len() == 1 || rows.iter().any(|row| row.width != rows[0].width)));
    let has_header = |row: &Row| {
        names::find_ends(&row.cells).is_some() || !names::find_paired(&row.cells).is_empty()
    };
    is_reversed(&options.columns).is_some()
        && options.header != Some(true)
        && sample.keys.is_none()
        && rows
            .iter()
            .all(|row| row.width > 2 && !row.cells[2..].iter().any(|cell| is_fraction(cell)))
        && rows.first().is_some_and(|row| is_usual(&row) || !has_header(row))
        && has_kinds
        && further_are_nodes
}

fn read(start: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let is_reversed = is_reversed(&sink.options.columns);
    if is_reversed.is_none() {
        refuse_columns("a SIF file", sink)?;
    }
    if sink.options.probability.is_none() {
        return Err(names::no_probabilities());
    }
    sink.describe("SIF", if is_reversed == Some(true) { ["3", "1", ""] } else { ["1", "3", ""] });
    let first = start.sample.rows.first();
    let header_line = first.filter(|_| sink.options.header == Some(true)).map_or(0, |row| row.line);
    sink.possible_header = first
        .filter(|row| sink.options.header.is_none() && !USUAL_KINDS.contains(&row.cell(1)))
        .map(|row| PossibleHeader {
            ends: [0, 2].map(|end| row.cell(end).to_owned()),
            is_dropped: false,
        });

    let mut splitter = start.sample.splitter();
    let has_tabs = has_tabs(start);
    while let Some((line, number)) = lines.next()? {
        if number <= header_line || is_comment(line, sink.options) {
            continue;
        }
        let cells = if is_lone(line, has_tabs) {
            Some(vec![line.trim().to_owned()])
        } else {
            splitter.split(line).map(|fields| fields.to_vec())
        };
        let cells = cells.ok_or_else(Flaw::unclosed_quote);
        cells
            .and_then(|cells| read_row(&cells, is_reversed == Some(true), sink))
            .map_err(|flaw| flaw.at(number))?;
    }
    Ok(())
}

fn read_row(cells: &[String], is_reversed: bool, sink: &mut EdgeSink) -> Result<(), Flaw> {
    match cells {
        [lone] if !lone.is_empty() => sink.node(lone),
        [] | [_] => Ok(()),
        [_, _] => Err(flaw("expected a node, a kind of interaction, and at least one partner")),
        [node, _, partners @ ..] => {
            partners.iter().filter(|partner| !partner.is_empty()).try_for_each(|partner| {
                let ends = if is_reversed { [partner, node] } else { [node, partner] };
                sink.piece()?.edge(ends.map(String::as_str), "", 0)
            })
        }
    }
}
