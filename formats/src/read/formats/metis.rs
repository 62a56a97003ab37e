//! METIS: a line `NODES EDGES [WEIGHTS]`, then a line for each node that lists its neighbours.

use foldhash::HashSet;

use super::{Format, Start, miscounted, numbered_node, refuse_columns};
use crate::read::direction::Way;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw};
use crate::read::lines::Lines;
use crate::read::names;

pub(super) const FORMAT: Format = Format { names: &["metis"], recognises, read };

/// The lines by which the format is known.
const SAMPLE_NODES: usize = 2000;

#[derive(Clone, Copy)]
struct Heading {
    num_nodes: u64,
    num_edges: u64,
    /// The numbers that describe the node itself, at the start of its line.
    num_node_values: usize,
    has_weights: bool,
}

impl Heading {
    fn parse(line: &str) -> Option<Self> {
        let numbers: Vec<u64> =
            line.split_ascii_whitespace().map(str::parse).collect::<Result<_, _>>().ok()?;
        let (&[num_nodes, num_edges], rest) = numbers.split_first_chunk()?;
        // Three digits say whether there are node sizes, node weights and edge weights.
        let (digits, num_weights) = match *rest {
            [] => (0, 0),
            [digits] => (digits, 1),
            [digits, num_weights] => (digits, num_weights.min(u32::MAX.into())),
            _ => return None,
        };
        let [sizes, node_weights, edge_weights] = [digits / 100, digits / 10 % 10, digits % 10];
        (sizes.max(node_weights).max(edge_weights) <= 1).then(|| Self {
            num_nodes,
            num_edges,
            num_node_values: (sizes + node_weights * num_weights) as usize,
            has_weights: edge_weights == 1,
        })
    }

    /// The neighbours on a node's line, each with its weight.
    fn neighbours(self, line: &str) -> Result<Vec<(&str, &str)>, Flaw> {
        let mut words = line.split_ascii_whitespace().skip(self.num_node_values);
        let mut neighbours = Vec::new();
        while let Some(word) = words.next() {
            let weight = if self.has_weights { words.next() } else { Some("") };
            let weight = weight.ok_or_else(|| flaw("the last neighbour has no weight"))?;
            neighbours.push((numbered_node(word, self.num_nodes)?, weight));
        }
        Ok(neighbours)
    }
}

/// An edge list can start with the same line. But only here does each node's line name the nodes
/// whose lines name it.
fn recognises(start: &Start) -> bool {
    let mut lines = start.lines().filter(|line| !line.starts_with('%'));
    let Some(heading) = lines.find(|line| !line.trim().is_empty()).and_then(Heading::parse) else {
        return false;
    };
    let (mut pairs, mut degrees, mut num_lines) = (HashSet::default(), HashSet::default(), 0);
    for line in lines.take(SAMPLE_NODES) {
        num_lines += 1;
        let Ok(neighbours) = heading.neighbours(line) else { return false };
        degrees.extend((!neighbours.is_empty()).then_some(neighbours.len()));
        for (neighbour, _) in neighbours {
            let neighbour: u64 = neighbour.parse().unwrap_or_default();
            if neighbour == num_lines || num_lines > heading.num_nodes {
                return false;
            }
            pairs.insert((num_lines, neighbour));
        }
    }
    let in_view: Vec<_> = pairs.iter().filter(|&&(_, neighbour)| neighbour <= num_lines).collect();
    let is_borne_out = if start.is_whole && num_lines < SAMPLE_NODES as u64 {
        !in_view.is_empty()
            && (degrees.len() > 1 || pairs.len() as u64 == heading.num_edges.saturating_mul(2))
    } else {
        !in_view.is_empty() || degrees.len() > 2
    };
    is_borne_out && in_view.iter().all(|&&(node, neighbour)| pairs.contains(&(neighbour, node)))
}

fn read(_: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    refuse_columns("a METIS file", sink)?;
    sink.describe("METIS", ["line", "neighbour", "weight"]);
    sink.report.leading_lines = 1;
    let heading = read_heading(lines)?;
    if !heading.has_weights && sink.options.probability.is_none() {
        return Err(names::no_probabilities());
    }
    let (mut node, mut counts) = (0, [0; 2]);
    while let Some((line, number)) = lines.next()? {
        if !line.starts_with('%') && (node < heading.num_nodes || !line.trim().is_empty()) {
            node += 1;
            read_node(heading, node, (line, number), &mut counts, sink)
                .map_err(|flaw| flaw.at(number))?;
        }
    }
    if let Some(&count) = counts.iter().find(|&&count| count != heading.num_edges) {
        return Err(miscounted("edges, each listed at both ends", heading.num_edges, count));
    }
    sink.numbered_nodes(heading.num_nodes, heading.num_edges)
}

fn read_heading(lines: &mut Lines) -> Result<Heading, Flaw> {
    let expected = || flaw("expected METIS's line `NODES EDGES`");
    while let Some((line, number)) = lines.next()? {
        if !line.starts_with('%') && !line.trim().is_empty() {
            return Heading::parse(line).ok_or_else(|| expected().at(number));
        }
    }
    Err(expected())
}

/// `counts` are the edges that were listed at their lower end, and at their higher.
fn read_node(
    heading: Heading,
    node: u64,
    (line, number): (&str, u64),
    counts: &mut [u64; 2],
    sink: &mut EdgeSink,
) -> Result<(), Flaw> {
    let label = node.to_string();
    numbered_node(&label, heading.num_nodes)?;
    for (neighbour, weight) in heading.neighbours(line)? {
        let is_lower_end = neighbour.parse().is_ok_and(|neighbour: u64| node < neighbour);
        counts[usize::from(!is_lower_end)] += 1;
        if is_lower_end {
            sink.piece()?.add([&label, neighbour], weight, number, Way::Both)?;
        }
    }
    Ok(())
}
