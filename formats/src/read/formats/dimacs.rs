//! DIMACS: a line `p KIND NODES EDGES`, then arcs `a U V W` or edges `e U V`, numbered from 1.

use super::{Format, Start, miscounted, numbered_node, refuse_columns};
use crate::read::direction::Way;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::lines::Lines;
use crate::read::names;

pub(super) const FORMAT: Format = Format { names: &["dimacs"], recognises, read };

const KINDS: [&str; 11] =
    ["sp", "edge", "edges", "col", "max", "min", "asn", "mat", "tw", "td", "ds"];

struct Problem {
    has_lengths: bool,
    /// Files of the colouring challenge differ in whether both directions count.
    may_count_twice: bool,
    num_nodes: u64,
    num_edges: u64,
}

fn recognises(start: &Start) -> bool {
    let mut lines = start.lines().filter(|line| !is_comment(line));
    lines.next().and_then(problem).is_some()
}

fn is_comment(line: &str) -> bool {
    line.split_ascii_whitespace().next().is_none_or(|word| word == "c")
}

fn problem(line: &str) -> Option<Problem> {
    match line.split_ascii_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["p", kind, nodes, edges] if KINDS.contains(&kind) => Some(Problem {
            has_lengths: kind == "sp",
            may_count_twice: matches!(kind, "edge" | "edges" | "col"),
            num_nodes: nodes.parse().ok()?,
            num_edges: edges.parse().ok()?,
        }),
        _ => None,
    }
}

fn read(start: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    refuse_columns("a DIMACS file", sink)?;
    sink.describe("DIMACS", ["tail", "head", "value"]);
    let mut heading = start.lines().zip(1..).filter(|(line, _)| !is_comment(line));
    let (Problem { has_lengths, may_count_twice, num_nodes, num_edges }, heading_line) = heading
        .next()
        .and_then(|(line, number)| Some((problem(line)?, number)))
        .ok_or_else(|| flaw("expected DIMACS's line `p KIND NODES EDGES`"))?;
    sink.report.leading_lines = 1;
    let options = sink.options;
    if has_lengths
        && options.probability.is_none()
        && options.scale.is_none()
        && !options.complement
    {
        return Err(flaw(
            "the values of a DIMACS file of shortest paths are lengths, and no probabilities; give \
             every edge the same with --probability P",
        ));
    }

    let mut count = 0;
    while let Some((line, number)) = lines.next()? {
        if number > heading_line && !is_comment(line) {
            let is_edge = read_line(line, number, num_nodes, count == 0, sink);
            count += u64::from(is_edge.map_err(|flaw| flaw.at(number))?);
        }
    }
    let is_doubled = 2 * count == num_edges || count == num_edges.saturating_mul(2);
    if count != num_edges && !(may_count_twice && is_doubled) {
        return Err(miscounted("edges", num_edges, count));
    }
    sink.numbered_nodes(num_nodes, count)
}

/// Returns whether the line is an edge.
fn read_line(
    line: &str,
    number: u64,
    num_nodes: u64,
    is_first: bool,
    sink: &mut EdgeSink,
) -> Result<bool, Flaw> {
    let (kind, source, target, values) = match &line.split_ascii_whitespace().collect::<Vec<_>>()[..]
    {
        ["n" | "v" | "d" | "x", ..] => return Ok(false),
        [kind @ ("a" | "e"), source, target, values @ ..] => {
            (*kind, *source, *target, values.to_vec())
        }
        [source, target] => ("e", *source, *target, Vec::new()),
        _ => return Err(flaw("expected an arc `a U V W`, or an edge `e U V`")),
    };
    // Several values are the bounds and the cost of a flow.
    let value = if let [only] = values[..] { only } else { "" };
    if is_first && value.is_empty() && sink.options.probability.is_none() {
        return Err(names::no_probabilities());
    }
    let ends = [numbered_node(source, num_nodes)?, numbered_node(target, num_nodes)?];
    sink.piece()?.add(ends, value, number, Way::directed_if(kind == "a")).map(|()| true)
}
