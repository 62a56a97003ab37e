//! Surveys, and what sampling yields.
//!
//! | Payload | Layout |
//! |---|---|
//! | Survey | The kind of service; its [`CenterList`], sources or census, by postcard; the number of weights, and each; packed |
//! | Summary | The spans, the number of row sums and each of them, and the number of planes. Then for each strip: the `u64` words of its planes, the number of its cells, and for each the pairs skipped before it and its count |
//! | Tally | A sum for each world, a count for each node as [`Packed`], and perhaps a worth for each edge; or those sums and a catch; packed |

use std::io;

use super::catch::{most_catch_bytes, put_catch, take_catch};
use super::numbers::{Input, decode, put, put_part};
use super::packing::{pack, unpack};
use super::{CenterList, Malformed, Packed};
use crate::graph::{Graph, NO_NODE, Node, Weights};
use crate::sampling::{Census, Service, Survey};
use crate::sparse::{Strip, Strips};
use crate::summary::{Cell, Count, MOST_PLANES, Packing, Planes, Spans, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, Unit};

/// Of a number of 32 bits.
const MOST_NUMBER_BYTES: u64 = 5;

/// For the kinds and lengths in a payload.
const MOST_HEADING_BYTES: u64 = 1024;

/// No survey of `graph` takes more, packed or not.
pub fn most_survey_bytes(graph: &Graph) -> u64 {
    MOST_HEADING_BYTES + 5 * MOST_NUMBER_BYTES * graph.num_nodes() as u64
}

/// Encodes a survey.
pub fn encode_survey(Survey { service, weights }: &Survey) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match service {
        Service::OwnCenter(centers) => put_part(&mut bytes, &(0u8, CenterList(centers.clone()))),
        Service::AnySource(sources) => put_part(&mut bytes, &(1u8, sources)),
        Service::AnySourceByEdge(sources) => put_part(&mut bytes, &(2u8, sources)),
        Service::Census(census) => put_part(&mut bytes, &(3u8, census)),
    }?;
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
    let is_node = |&node: &Node| (node as usize) < num_nodes;
    let are_sources =
        |nodes: &Vec<Node>| nodes.is_sorted_by(|a, b| a < b) && nodes.iter().all(is_node);
    match input.up_to(3)? {
        0 => {
            let CenterList(centers) = input.part()?;
            let are_centers = centers.iter().all(|center| *center == NO_NODE || is_node(center));
            (centers.len() == num_nodes && are_centers).then_some(Service::OwnCenter(centers))
        }
        1 => input.part().filter(are_sources).map(Service::AnySource),
        2 => input.part().filter(are_sources).map(Service::AnySourceByEdge),
        _ => input.part().filter(|census: &Census| census.suits(num_nodes)).map(Service::Census),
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
    if tally.by_node.is_empty() {
        put_catch(&mut bytes, &tally.catch);
    } else {
        put_part(&mut bytes, &Packed::new(&tally.by_node))?;
        tally.by_edge.iter().for_each(|&worth| put(&mut bytes, worth));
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
    let most_bytes = MOST_HEADING_BYTES
        + MOST_NUMBER_BYTES * (n + num_worlds + 2 * m) as u64
        + census.map_or(0, |census| most_catch_bytes(graph, census, num_worlds));
    let bytes = unpack(bytes, most_bytes).ok_or(Malformed("tally"))?;
    decode(&bytes, "tally", |input| {
        let by_world = input.list(num_worlds, total, |sum| sum as u32)?;
        if let Some(census) = census {
            let catch = take_catch(input, graph, (census, &survey.weights), num_worlds)?;
            return Some(Tally { by_world, catch, ..Tally::default() });
        }
        let counts = input.part().filter(|counts: &Packed| counts.count() == n)?.unpacked();
        counts.iter().copied().max().filter(|&most| most as usize <= num_worlds)?;
        let by_node = Vec::from_iter(counts.into_iter().map(|count| count as u16));
        let by_edge = input.list(m, total.saturating_mul(num_worlds as u64), |worth| worth)?;
        let totals_agree = by_world.iter().map(|&sum| u64::from(sum)).sum::<u64>()
            == survey.weights.sum(by_node.iter().map(|&count| count.into()));
        totals_agree.then_some(Tally { by_node, by_world, by_edge, ..Tally::default() })
    })
}
