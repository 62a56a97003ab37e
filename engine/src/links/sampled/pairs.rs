//! Scans link by link, which suits few centers or few open nodes.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::Sampled;
use super::sink::{Scanned, Sink};
use crate::deadline::{Deadline, Timed};
use crate::links::{Ceilings, Link, Prices, Scan};

/// Fewer links would not pay for starting a task, however many worlds there are.
const FEWEST_PER_TASK: usize = 256;

/// Bounds the memory of a task whose rows are long.
const LISTED_PER_TASK: usize = 1 << 17;

/// Links that might be above their prices, with their listed counts.
#[derive(Default)]
pub(super) struct Proposals {
    links: Vec<Link>,
    counts: Vec<Count>,
    places: Vec<u32>,
}

impl Proposals {
    /// Adds the link from the center at `place`, unless the ceilings rule it out.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        sample: &Sampled,
        prices: &Prices,
        place: usize,
        link: Link,
        listed: Count,
    ) {
        if (sample.most_shared(link.0, link.1) + listed).min(prices.cap()) > prices.of(link.1) {
            self.links.push(link);
            self.counts.push(listed);
            self.places.push(place as u32);
        }
    }

    pub(super) fn count(mut self, sample: &Sampled, prices: &Prices, sink: &mut impl Sink) {
        sample.complete(&self.links, &mut self.counts);
        for (((_, node), count), place) in self.links.into_iter().zip(self.counts).zip(self.places)
        {
            if count.min(prices.cap()) > prices.of(node) {
                sink.take(place as usize, node, count.min(prices.cap()), prices.of(node));
            }
        }
    }
}

pub(super) fn scan<S: Sink>(
    sample: &Sampled,
    Scan { centers, prices, .. }: Scan,
    deadline: &Deadline,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Timed<Scanned<S>> {
    let is_hurried = || !prices.open().is_empty() && deadline.has_passed();
    let open = if is_hurried() { &[] } else { prices.open() };
    let links_per_task = (super::TASK_SIZE / sample.large.len()).max(FEWEST_PER_TASK);
    // A center has some listed links even if no node is open.
    let group = (links_per_task / (open.len() + 16)).clamp(1, sample.listed.rows_per_task());
    let most = LISTED_PER_TASK / sample.listed.usual_length(centers, sample.total()).max(1);
    let group = group.max(sample.listed.fewest_rows_at_once()).min(most.max(1));
    let scan_group = |(index, centers): (usize, &[Node])| {
        let rows = sample.listed.rows(centers, deadline);
        parallel::map(0..open.len().div_ceil(links_per_task).max(1), |part| {
            // This part has a share of the open nodes, and all others between them.
            let (first, end) = (part * links_per_task, (part + 1) * links_per_task);
            let nodes = if part == 0 { 0 } else { open[first] }
                ..open.get(end).copied().unwrap_or(Node::MAX);
            let open = if is_hurried() { &[] } else { &open[first..end.min(open.len())] };
            let mut proposals = Proposals::default();
            for (place, (&center, row)) in centers.iter().zip(&rows).enumerate() {
                let start_of = |node| row.partition_point(|entry| entry.node < node);
                let mut offer =
                    |node, listed| proposals.offer(sample, prices, place, (center, node), listed);
                merge(&row[start_of(nodes.start)..start_of(nodes.end)], open, |node, listed| {
                    if node != center {
                        offer(node, listed);
                    }
                });
                if part == 0 {
                    offer(center, sample.total());
                }
            }
            let mut sink = new_sink(centers.len());
            proposals.count(sample, prices, &mut sink);
            (index * group..index * group + centers.len(), sink)
        })
    };
    let parts = parallel::map(centers.chunks(group).enumerate(), scan_group)
        .into_iter()
        .flatten()
        .collect();
    let is_whole = !is_hurried() && sample.listed.has_whole_rows(deadline);
    Timed::new(Scanned { centers: centers.to_vec(), parts, raised: 0 }, is_whole)
}

/// The centers whose count to `node` is above `price`.
pub(super) fn column(sample: &Sampled, (node, price): (Node, Count)) -> Vec<Entry> {
    let mut open = Vec::new();
    if price < sample.ceiling_into[node as usize] {
        open.extend(
            (0..sample.num_nodes() as Node)
                .filter(|&center| sample.most_shared(center, node) > price),
        );
    }
    let (mut links, mut counts) = (vec![(node, node)], vec![0]);
    merge(&sample.listed.column(node), &open, |center, listed| {
        if center != node && sample.most_shared(center, node) + listed > price {
            links.push((center, node));
            counts.push(listed);
        }
    });
    sample.complete(&links, &mut counts);
    let entries =
        links.into_iter().zip(counts).map(|((center, _), count)| Entry { node: center, count });
    entries.filter(|entry| entry.count > price).collect()
}

/// Visits each node of two sorted lists once, with its listed count.
#[inline(always)]
fn merge(listed: &[Entry], mut others: &[Node], mut visit: impl FnMut(Node, Count)) {
    for entry in listed {
        while let [other, rest @ ..] = others
            && *other <= entry.node
        {
            if *other < entry.node {
                visit(*other, 0);
            }
            others = rest;
        }
        visit(entry.node, entry.count);
    }
    others.iter().for_each(|&other| visit(other, 0));
}
