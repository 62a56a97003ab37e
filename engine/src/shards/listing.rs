//! Lists the links that one shard finds, in an order that does not depend on how it found them.

use std::cmp::Reverse;

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, Strips};
use manyworlds_common::summary::{Count, Entry};

use super::row_list::RowList;
use crate::deadline::Deadline;
use crate::links::{Ceilings, FoundLinks, Link, LinksFrom, Prices, Sampled, Scan};

/// Measured: about what a leading candidate has where links are faint, which is more than elsewhere.
const LINKS_PER_WORLD: usize = 24;
const FEWEST_IN_LOT: usize = 64;

/// The links of as many of the first `centers` as make about `most`, each with its `value`.
/// `None` gets an empty row.
pub(super) fn rows(
    sample: &Sampled,
    centers: impl Iterator<Item = Option<Node>> + Clone,
    prices: &Prices,
    most: usize,
    value: impl Fn(Entry) -> Count + Sync,
    deadline: &Deadline,
) -> RowList {
    let wanted = Vec::from_iter(centers.clone().flatten());
    let (mut rows, mut num_links) = (Vec::new(), 0);
    // In lots, so that too many links show before they fill the memory.
    let mut length = most / (LINKS_PER_WORLD * sample.total() as usize);
    while rows.len() < wanted.len() && num_links <= most {
        let rest = &wanted[rows.len()..];
        let lot = &rest[..length.max(FEWEST_IN_LOT).min(rest.len())];
        let found = sample.links_from(Scan::full(lot, prices), usize::MAX, deadline).so_far();
        if deadline.was_hit() {
            break;
        }
        num_links += found.iter().map(Vec::len).sum::<usize>();
        rows.extend(by_center(found, lot, &value));
        length = most.saturating_sub(num_links).saturating_mul(rows.len()) / (num_links + 1);
    }
    let mut found = rows.into_iter();
    let row = |center: Option<Node>| center.map_or(Some(Vec::new()), |_| found.next());
    RowList::new(&Vec::from_iter(centers.map_while(row)))
}

/// The row of each of `centers`, by node, in which each link has its `value`.
fn by_center(
    found: FoundLinks,
    centers: &[Node],
    value: impl Fn(Entry) -> Count + Sync,
) -> Vec<Vec<Entry>> {
    let places: HashMap<Node, u32> = centers.iter().copied().zip(0..).collect();
    let cell = |&((center, node), count): &(Link, Count)| {
        (places[&center], Entry { node, count: value(Entry { node, count }) })
    };
    let cells = parallel::map(found.into_iter(), |links| Vec::from_iter(links.iter().map(cell)));
    let rows = Rows::from_cells(centers.len(), cells.iter().flatten().copied());
    drop(cells);
    parallel::map(0..centers.len() as u32, |place| {
        let mut row = rows.row(place).to_vec();
        row.sort_unstable_by_key(|entry| entry.node);
        row
    })
}

/// At most `per_node` links into each node.
pub(super) fn strongest(found: FoundLinks, num_nodes: usize, per_node: usize) -> Vec<Link> {
    let strips = Strips::new(num_nodes);
    let buckets = parallel::map(found.into_iter(), |links| {
        strips.bucket(links.iter().copied(), |&((_, node), _)| node)
    });
    parallel::concatenate(parallel::map(0..strips.count() as u32, |strip| {
        let mut links: Vec<_> =
            buckets.iter().flat_map(|bucket| bucket.row(strip)).copied().collect();
        links.sort_unstable_by_key(|&((center, node), count)| (node, Reverse(count), center));
        let mut kept = Vec::new();
        for row in links.chunk_by(|a, b| a.0.1 == b.0.1) {
            let first = kept.len();
            kept.extend(row.iter().take(per_node).map(|&(link, _)| link));
            // Neighbours then list nearly the same centers in the same order, which packs well.
            kept[first..].sort_unstable();
        }
        kept
    }))
}
