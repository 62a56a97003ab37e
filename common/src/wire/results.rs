//! Surveys, and what sampling yields.
//!
//! | Payload | Layout |
//! |---|---|
//! | Survey | The kind of service; the length of its list, and each node plus 1, or 0, or the length of a census and its bytes; the number of weights, and each; packed |
//! | Summary | The spans, the number of row sums and each of them, and the number of planes. Then for each strip: the `u64` words of its planes, the number of its cells, and for each the pairs skipped before it and its count |
//! | Tally | A sum for each world, a count for each node, and perhaps a worth for each edge; or those sums and a catch; packed |

use std::io;

use super::Malformed;
use super::catch::{most_catch_bytes, put_catch, take_catch};
use super::numbers::{Input, decode, put};
use super::packing::{pack, unpack};
use crate::graph::{Graph, NO_NODE, Node, Weights};
use crate::sampling::{Census, Service, Survey};
use crate::sparse::{Strip, Strips};
use crate::summary::{Cell, Count, MOST_PLANES, Packing, Planes, Spans, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, Unit};

/// Of a number of 32 bits.
const MOST_NUMBER_BYTES: u64 = 5;

/// No survey of `graph` takes more, packed or not.
pub fn most_survey_bytes(graph: &Graph) -> u64 {
    1024 + 5 * MOST_NUMBER_BYTES * graph.num_nodes() as u64
}

/// Encodes a survey.
pub fn encode_survey(Survey { service, weights }: &Survey) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut put_nodes = |kind, nodes: &[Node]| {
        [kind, nodes.len() as u64].into_iter().for_each(|number| put(&mut bytes, number));
        nodes.iter().for_each(|node| put(&mut bytes, node.wrapping_add(1).into()));
    };
    match service {
        Service::OwnCenter(centers) => put_nodes(0, centers),
        Service::AnySource(sources) => put_nodes(1, sources),
        Service::AnySourceByEdge(sources) => put_nodes(2, sources),
        Service::Census(census) => {
            let census = postcard::to_stdvec(census).map_err(io::Error::other)?;
            [3, census.len() as u64].into_iter().for_each(|number| put(&mut bytes, number));
            bytes.extend(census);
        }
    }
    put(&mut bytes, weights.listed().len() as u64);
    weights.listed().iter().for_each(|&weight| put(&mut bytes, weight.into()));
    pack(&bytes)
}

/// Decodes a survey of `graph`.
pub fn decode_survey(bytes: &[u8], graph: &Graph) -> Result<Survey, Malformed> {
    let n = graph.num_nodes();
    let bytes = unpack(bytes, most_survey_bytes(graph)).ok_or(Malformed("survey"))?;
    decode(&bytes, "survey", |input| {
        let service = take_service(input, n)?;
        let weights = match input.length()? {
            0 => Weights::even(n),
            length if length == n => {
                Weights::new(input.list(n, u32::MAX.into(), |weight| weight as u32)?)
            }
            _ => return None,
        };
        (1..=Weights::MOST_TOTAL).contains(&weights.total()).then_some(Survey { service, weights })
    })
}

fn take_service(input: &mut Input, num_nodes: usize) -> Option<Service> {
    let (kind, length) = (input.up_to(3)?, input.length()?);
    if kind == 3 {
        let census: Census =
            postcard::from_bytes(input.arrays::<1>(length)?.as_flattened()).ok()?;
        return census.suits(num_nodes).then_some(Service::Census(census));
    }
    let nodes = input.list(length, num_nodes as u64, |code| (code as Node).wrapping_sub(1))?;
    let are_sources = nodes.is_sorted_by(|a, b| a < b) && !nodes.contains(&NO_NODE);
    match kind {
        0 if length == num_nodes => Some(Service::OwnCenter(nodes)),
        1 if are_sources => Some(Service::AnySource(nodes)),
        2 if are_sources => Some(Service::AnySourceByEdge(nodes)),
        _ => None,
    }
}

/// Encodes a summary, and frees it on the way.
pub fn encode_summary(summary: Summary) -> Vec<u8> {
    let num_words: usize = summary.planes.words.iter().map(Vec::len).sum();
    let mut bytes = Vec::with_capacity(1024 + 8 * num_words + 5 * summary.num_pairs());
    summary.spans.0.into_iter().for_each(|span| put(&mut bytes, span.into()));
    put(&mut bytes, summary.row_sums.len() as u64);
    summary.row_sums.into_iter().for_each(|sum| put(&mut bytes, sum));
    put(&mut bytes, summary.planes.num_planes as u64);
    for (words, cells) in summary.planes.words.into_iter().zip(summary.cells) {
        let words: Vec<u64> = words.into_iter().map(u64::to_le).collect();
        bytes.extend_from_slice(bytemuck::must_cast_slice(&words));
        put(&mut bytes, cells.len() as u64);
        let mut next_pair = 0;
        for cell in cells {
            put(&mut bytes, cell.pair() - next_pair);
            put(&mut bytes, cell.count().into());
            next_pair = cell.pair() + 1;
        }
    }
    bytes
}

/// Decodes the summary of `unit` of `graph`.
pub fn decode_summary(bytes: &[u8], graph: &Graph, unit: Unit) -> Result<Summary, Malformed> {
    let strips = Strips::new(graph.num_nodes());
    decode(bytes, "summary", |input| {
        let (n, mut spans) = (graph.num_nodes(), Spans::default());
        for span in &mut spans.0 {
            *span = input.up_to(n as u64)? as u32;
        }
        let num_sums = input.length().filter(|length| [0, n].contains(length))?;
        let row_sums = input.list(num_sums, (n * unit.num_worlds()) as u64, |sum| sum)?;
        // A large component has two nodes or more, which bounds the digits of its number.
        let most_planes = if graph.is_directed() { 2 } else { graph.num_nodes().ilog2() + 1 };
        let num_planes = input.up_to(most_planes.min(MOST_PLANES).into())? as usize;
        let planes = Planes { num_planes, words: Vec::new() };
        let mut summary = Summary { planes, cells: Vec::new(), row_sums, spans };
        for strip in strips.iter() {
            let words = input.arrays(strip.nodes.len() * num_planes * unit.words().len())?;
            summary.planes.words.push(words.iter().copied().map(u64::from_le_bytes).collect());
            summary.cells.push(cells(input, graph, Packing::new(strips), strip)?);
        }
        Some(summary)
    })
}

fn cells(input: &mut Input, graph: &Graph, packing: Packing, strip: Strip) -> Option<Vec<Cell>> {
    let length = input.length()?;
    let (mut cells, mut next_pair) = (Vec::with_capacity(length), 0);
    let last_pair = packing.pack(strip.nodes.end - 1, graph.num_nodes() as Node - 1, 1).1.pair();
    for _ in 0..length {
        let pair = next_pair + input.up_to(last_pair.checked_sub(next_pair)?)?;
        let cell = Cell::new(pair, input.up_to(BATCH_WORLDS as u64)? as Count);
        let (place, entry) = packing.unpack(cell);
        let (row, column) = (strip.nodes.start + place, entry.node);
        let is_above = graph.is_directed() && column > row && (column as usize) < graph.num_nodes();
        if entry.count == 0 || !(column < row || is_above) {
            return None;
        }
        cells.push(cell);
        next_pair = pair + 1;
    }
    Some(cells)
}

/// Encodes a tally.
pub fn encode_tally(tally: &Tally) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(5 * tally.by_world.len() + 2 * tally.by_node.len());
    tally.by_world.iter().for_each(|&count| put(&mut bytes, count.into()));
    tally.by_node.iter().for_each(|&count| put(&mut bytes, count.into()));
    tally.by_edge.iter().for_each(|&worth| put(&mut bytes, worth));
    if tally.by_node.is_empty() {
        put_catch(&mut bytes, &tally.catch);
    }
    pack(&bytes)
}

/// Decodes the tally of `survey` in `num_worlds` of `graph`.
pub fn decode_tally(
    bytes: &[u8],
    graph: &Graph,
    survey: &Survey,
    num_worlds: usize,
) -> Result<Tally, Malformed> {
    let (n, total) = (graph.num_nodes(), survey.weights.total());
    let m = if survey.is_by_edge() { graph.edges().len() } else { 0 };
    let census = if let Service::Census(census) = &survey.service { Some(census) } else { None };
    let most_bytes = MOST_NUMBER_BYTES * (n + num_worlds + 2 * m) as u64
        + census.map_or(0, |census| most_catch_bytes(graph, census, num_worlds));
    let bytes = unpack(bytes, most_bytes).ok_or(Malformed("tally"))?;
    decode(&bytes, "tally", |input| {
        let by_world = input.list(num_worlds, total, |sum| sum as u32)?;
        if let Some(census) = census {
            let catch = take_catch(input, graph, (census, &survey.weights), num_worlds)?;
            return Some(Tally { by_world, catch, ..Tally::default() });
        }
        let by_node = input.list(n, num_worlds as u64, |count| count as u16)?;
        let by_edge = input.list(m, total.saturating_mul(num_worlds as u64), |worth| worth)?;
        let totals_agree = by_world.iter().map(|&sum| u64::from(sum)).sum::<u64>()
            == survey.weights.sum(by_node.iter().map(|&count| count.into()));
        totals_agree.then_some(Tally { by_node, by_world, by_edge, ..Tally::default() })
    })
}
