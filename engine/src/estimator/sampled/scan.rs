//! Finds the links of some centers that are above their bars, and hands them to a sink.

use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry, GROUPS};

use super::{Sampled, blocks, pairs};
use crate::deadline::Deadline;
use crate::estimator::{Bars, Effort, Estimator, Link, Surpluses};

/// Measured, in cycles for each batch: comparing two nodes, and each of their planes;
const PAIR_COST: (usize, usize) = (8, 4);
/// counting a node against a block of centers; and entering a center in the block's table.
const BLOCK_COST: usize = 1200;
const TABLE_COST: usize = 2400;

/// Takes the links of the centers of one task, which it knows by their places.
pub(super) trait Sink: Send {
    /// `count` is above `bar`.
    fn take(&mut self, place: usize, node: Node, count: Count, bar: Count);

    /// The counts of all centers, above `bar` or not.
    fn take_all(&mut self, node: Node, counts: &[Count; GROUPS], bar: Count, raised_bar: Count);
}

pub(super) struct Scan<S> {
    /// In the order in which they were taken.
    pub(super) centers: Vec<Node>,
    /// The centers of each task, and what it found.
    pub(super) parts: Vec<(Range<usize>, S)>,
    pub(super) raised: u64,
    pub(super) is_complete: bool,
}

/// `new_sink` is told the number of centers in a task.
fn scan<S: Sink>(
    sample: &Sampled,
    centers: &[Node],
    bars: &Bars,
    effort: Effort,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Scan<S> {
    let planes = sample.large.first().map_or(0, |large| large.num_planes());
    let (num_centers, num_open) = (centers.len(), bars.open().len());
    let by_pairs = (num_centers * num_open).saturating_mul(PAIR_COST.0 + planes * PAIR_COST.1);
    let by_blocks = num_centers * TABLE_COST + num_centers.div_ceil(GROUPS) * num_open * BLOCK_COST;
    if by_pairs <= by_blocks || effort.deadline.has_passed() {
        pairs::scan(sample, centers, bars, effort.deadline, new_sink)
    } else {
        blocks::scan(sample, centers, bars, effort, new_sink)
    }
}

pub(super) fn surpluses(
    sample: &Sampled,
    centers: &[Node],
    bars: &Bars,
    effort: Effort,
) -> Surpluses {
    let Scan { centers, parts, raised, is_complete } =
        scan(sample, centers, bars, effort, |length| Sums(vec![0; length]));
    let mut by_center: Vec<_> = centers.into_iter().map(|center| (center, 0)).collect();
    for (places, Sums(sums)) in parts {
        by_center[places].iter_mut().zip(sums).for_each(|((_, sum), more)| *sum += more);
    }
    Surpluses { by_center, raised, is_complete }
}

pub(super) fn links_above(
    sample: &Sampled,
    centers: &[Node],
    bars: &Bars,
    per_node: usize,
    effort: Effort,
) -> Vec<Vec<(Link, Count)>> {
    let Scan { centers, parts, .. } =
        scan(sample, centers, bars, effort, |_| Strongest { per_node, links: Vec::new() });
    let name = |(places, Strongest { mut links, .. }): (Range<usize>, Strongest)| {
        for ((center, _), _) in &mut links {
            *center = centers[places.start + *center as usize];
        }
        links.shrink_to_fit();
        links
    };
    parts.into_iter().map(name).collect()
}

pub(super) fn links_into(
    sample: &Sampled,
    nodes: &[(Node, Count)],
    deadline: &Deadline,
) -> Vec<Vec<Entry>> {
    let is_open = |&(node, bar): &(Node, Count)| bar < sample.ceiling_into[node as usize];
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
    let Some(lowest_bar) = rows.clone().map(|(_, &(_, bar))| bar).min() else { return columns };
    let places: foldhash::HashMap<Node, usize> =
        rows.clone().map(|(place, &(node, _))| (node, place)).collect();
    let centers: Vec<Node> = rows.map(|(_, &(node, _))| node).collect();
    let bars = Bars::new(sample, vec![lowest_bar; sample.num_nodes()]);
    let links = links_above(sample, &centers, &bars, usize::MAX, Effort::full(deadline));
    for ((node, center), count) in links.into_iter().flatten() {
        let place = places[&node];
        columns[place].extend((count > nodes[place].1).then_some(Entry { node: center, count }));
    }
    columns
}

/// The surplus of each center.
struct Sums(Vec<u64>);

impl Sink for Sums {
    #[inline(always)]
    fn take(&mut self, place: usize, _: Node, count: Count, bar: Count) {
        self.0[place] += u64::from(count - bar);
    }

    #[inline(always)]
    fn take_all(&mut self, _: Node, counts: &[Count; GROUPS], _: Count, raised_bar: Count) {
        for (sum, count) in self.0.iter_mut().zip(counts) {
            *sum += u64::from(count.saturating_sub(raised_bar));
        }
    }
}

/// The links themselves, with each center's place for its name.
struct Strongest {
    per_node: usize,
    links: Vec<(Link, Count)>,
}

impl Sink for Strongest {
    #[inline(always)]
    fn take(&mut self, place: usize, node: Node, count: Count, _: Count) {
        self.links.push(((place as Node, node), count));
    }

    #[inline(always)]
    fn take_all(&mut self, node: Node, counts: &[Count; GROUPS], bar: Count, _: Count) {
        let num_above =
            |bar: Count| counts.iter().map(|&count| u32::from(count > bar)).sum::<u32>();
        // The highest bar that leaves enough links, of which some may tie for the last place.
        let (mut low, mut ties) = (bar, usize::MAX);
        if num_above(bar) as usize > self.per_node {
            let mut high = counts.iter().copied().max().unwrap_or(0);
            while high - low > 1 {
                let middle = low.midpoint(high);
                if num_above(middle) as usize >= self.per_node {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            ties = self.per_node - num_above(high) as usize;
        }
        for (counts, first) in counts.as_chunks::<16>().0.iter().zip((0..).step_by(16)) {
            let mut above = (0..16).fold(0u32, |above, i| above | u32::from(counts[i] > low) << i);
            while above != 0 {
                let place = above.trailing_zeros();
                above &= above - 1;
                let count = counts[place as usize % 16];
                if count > low + 1 || ties > 0 {
                    ties -= usize::from(count == low + 1);
                    self.links.push(((first + place, node), count));
                }
            }
        }
    }
}
