//! Finds the links of some centers that are above their prices, and hands them to a sink.

use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry, GROUPS};

use super::sink::{Kept, Scanned, Sink, Sums};
use super::size::MOST_FOR_ROSTERS;
use super::{Sampled, blocks, members, pairs};
use crate::deadline::{Deadline, Timed};
use crate::links::strongest::Strongest;
use crate::links::{Ceilings, FoundLinks, Priced, Prices, Scan};

/// Measured, in cycles for each batch: comparing two nodes, and each of their planes;
const PAIR_COST: (usize, usize) = (8, 4);
/// counting a node against a block of centers; entering a center in the block's table; and listing a
/// node as a member of its components.
const BLOCK_COST: usize = 1200;
const TABLE_COST: usize = 2400;
const MEMBER_COST: usize = 600;

/// Longer rows are taken in waves of about so many links, between which the weak ones are weeded out.
const LONG_ROW: usize = 1 << 10;
const LINKS_PER_WAVE: usize = 1 << 19;
const FEWEST_IN_WAVE: usize = 8;

/// `new_sink` is told the number of centers in a task.
fn run<S: Sink>(
    sample: &Sampled,
    scan: Scan,
    deadline: &Deadline,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Timed<Scanned<S>> {
    let planes = sample.large.first().map_or(0, |large| large.num_planes());
    let (num_centers, num_open) = (scan.centers.len(), scan.prices.open().len());
    let by_pairs = (num_centers * num_open).saturating_mul(PAIR_COST.0 + planes * PAIR_COST.1);
    let by_blocks = num_centers * TABLE_COST + num_centers.div_ceil(GROUPS) * num_open * BLOCK_COST;
    let by_members = (num_centers + num_open) * MEMBER_COST;
    let suits_members = sample.spans.are_faint(sample.num_nodes())
        && num_open as u64 * u64::from(sample.total()) <= MOST_FOR_ROSTERS;
    // The other two hold the rows of hundreds of centers at once.
    let are_long = sample.listed.usual_length(scan.centers, sample.total()) > LONG_ROW;
    if by_pairs <= if suits_members { by_members } else { by_blocks }
        || are_long
        || deadline.has_passed()
    {
        pairs::scan(sample, scan, deadline, new_sink)
    } else if suits_members {
        members::scan(sample, scan, deadline, new_sink)
    } else {
        blocks::scan(sample, scan, deadline, new_sink)
    }
}

pub(super) fn surpluses(sample: &Sampled, scan: Scan, deadline: &Deadline) -> Timed<Priced> {
    let scanned =
        run(sample, scan, deadline, |length| Sums(vec![0; length], scan.prices.weights()));
    scanned.map(|Scanned { centers, parts, raised }| {
        let mut by_center: Vec<_> = centers.into_iter().map(|center| (center, 0)).collect();
        for (places, Sums(sums, _)) in parts {
            by_center[places].iter_mut().zip(sums).for_each(|((_, sum), more)| *sum += more);
        }
        Priced { by_center, raised }
    })
}

pub(super) fn links_from(
    sample: &Sampled,
    scan: Scan,
    per_node: usize,
    deadline: &Deadline,
) -> Timed<FoundLinks> {
    let Scan { centers, prices, .. } = scan;
    if (0..sample.num_nodes() as Node).all(|node| prices.of(node) >= sample.own_count(node)) {
        return Timed::Whole(Vec::new());
    }
    let length = sample.listed.usual_length(centers, sample.total());
    if length <= LONG_ROW || per_node == usize::MAX {
        return all_at_once(sample, scan, per_node, deadline);
    }
    let mut found = Strongest::new(prices.counts(), per_node);
    for centers in centers.chunks((LINKS_PER_WAVE / length).max(FEWEST_IN_WAVE)) {
        let mut lists = all_at_once(sample, Scan { centers, ..scan }, per_node, deadline).so_far();
        let prices = found.prices();
        parallel::for_each(lists.iter_mut(), |links| {
            links.retain(|&((_, node), count)| count > prices[node as usize]);
            links.shrink_to_fit();
        });
        found.add(lists);
    }
    deadline.judge(found.into_lists())
}

fn all_at_once(
    sample: &Sampled,
    scan: Scan,
    per_node: usize,
    deadline: &Deadline,
) -> Timed<FoundLinks> {
    let scanned = run(sample, scan, deadline, |_| Kept { per_node, links: Vec::new() });
    scanned.map(|Scanned { centers, parts, .. }| {
        let name = |(places, Kept { mut links, .. }): (Range<usize>, Kept)| {
            for ((center, _), _) in &mut links {
                *center = centers[places.start + *center as usize];
            }
            links.shrink_to_fit();
            links
        };
        parts.into_iter().map(name).collect()
    })
}

pub(super) fn links_into(
    sample: &Sampled,
    nodes: &[(Node, Count)],
    deadline: &Deadline,
) -> Timed<Vec<Vec<Entry>>> {
    let is_open = |&(node, price): &(Node, Count)| price < sample.ceiling_into[node as usize];
    // Without direction a column is a row, and rows are found many at once.
    let is_row = |wanted: &(Node, Count)| is_open(wanted) && sample.ceiling_from.is_none();
    let length =
        (super::TASK_SIZE / 16 / sample.large.len()).clamp(1, sample.listed.rows_per_task());
    let columns = parallel::map(nodes.chunks(length), |nodes| {
        let column = |wanted| {
            if is_row(wanted) || deadline.has_passed() {
                Vec::new()
            } else {
                pairs::column(sample, *wanted)
            }
        };
        nodes.iter().map(column).collect::<Vec<_>>()
    });
    let mut columns: Vec<_> = columns.into_iter().flatten().collect();

    let rows = nodes.iter().enumerate().filter(|(_, wanted)| is_row(wanted));
    let Some(lowest_price) = rows.clone().map(|(_, &(_, price))| price).min() else {
        return deadline.judge(columns);
    };
    let places: foldhash::HashMap<Node, usize> =
        rows.clone().map(|(place, &(node, _))| (node, place)).collect();
    let centers: Vec<Node> = rows.map(|(_, &(node, _))| node).collect();
    let prices = Prices::new(sample, vec![lowest_price; sample.num_nodes()]);
    let links = links_from(sample, Scan::full(&centers, &prices), usize::MAX, deadline).so_far();
    for ((node, center), count) in links.into_iter().flatten() {
        let place = places[&node];
        columns[place].extend((count > nodes[place].1).then_some(Entry { node: center, count }));
    }
    deadline.judge(columns)
}
