//! Sums over the links of every node, in time linear in the number of nodes.

use std::sync::atomic::AtomicU64;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry, LargeComponents, Weighted};

use super::Sampled;
use crate::deadline::Deadline;
use crate::links::{Ceilings, Prices};

/// Up to this many nodes, comparing each two is quicker than weighing every component.
const FEW_NODES: usize = 48;

/// After the deadline, it leaves out the rows that would take a search.
pub(super) fn row_sums(sample: &Sampled, nodes: &[Node], deadline: &Deadline) -> Vec<u64> {
    let shared = |u, v| {
        sample.cpu.run(
            #[inline(always)]
            || u64::from(LargeComponents::shared(&sample.large, u, v)),
        )
    };
    let mut sums = if nodes.len() <= FEW_NODES {
        nodes.iter().map(|&u| nodes.iter().map(|&v| shared(u, v)).sum()).collect()
    } else {
        let whole = |place| Weighted { node: nodes[place as usize], in_first: 1, in_other: 1 };
        weights(sample, &parallel::tabulate(nodes.len(), whole), nodes)
    };

    let mut sorted = if nodes.len() < sample.num_nodes() { nodes.to_vec() } else { Vec::new() };
    sorted.sort_unstable();
    let is_among = |entry: &&Entry| sorted.is_empty() || sorted.binary_search(&entry.node).is_ok();
    let sum_among =
        |row: &[Entry]| row.iter().filter(is_among).map(|entry| u64::from(entry.count)).sum();
    let listed_sums = |nodes: &[Node]| -> Vec<u64> {
        if sorted.is_empty() {
            nodes
                .iter()
                .map(|&node| sample.listed.stored_row(node).map_or_else(|sum| sum, sum_among))
                .collect()
        } else {
            sample.listed.rows(nodes, deadline).iter().map(|row| sum_among(row)).collect()
        }
    };
    let length = sample.listed.rows_per_task();
    parallel::for_each(nodes.chunks(length).zip(sums.chunks_mut(length)), |(nodes, sums)| {
        for ((&node, sum), listed) in nodes.iter().zip(sums).zip(listed_sums(nodes)) {
            let with_itself = match sample.ceiling_from {
                Some(_) => shared(node, node),
                None => sample.ceiling_into[node as usize].into(),
            };
            *sum = (*sum + u64::from(sample.own_count(node)) + listed).saturating_sub(with_itself);
        }
    });
    sums
}

/// A node's price pays for the worlds in which it lies in the first large component, and then for
/// those in which it lies in another. What is left unpaid is its weight there, and no center gains
/// more through large components than their weight. `docs/certificates.md` has the proof.
pub(super) fn surplus_bounds(sample: &Sampled, prices: &Prices) -> Vec<u64> {
    let (n, open) = (sample.num_nodes(), prices.open());
    let (listed, total) = (prices.weights().listed(), prices.weights().total());
    let (scale, most_weight) =
        (u64::from(u32::MAX) / total.max(1), listed.iter().max().map_or(1, |&most| most.into()));
    let weighted = parallel::tabulate(open.len(), |place| {
        let node = open[place as usize];
        let (price, ceiling) = (prices.of(node), sample.ceiling_into[node as usize]);
        let first: Count = sample.cpu.run(
            #[inline(always)]
            || sample.large.iter().map(|large| large.num_in_first(node)).sum(),
        );
        let share = |part: Count, whole: Count| {
            (scale * prices.weights().of(node) * u64::from(part)).div_ceil(whole.max(1).into())
                as u32
        };
        let in_first = share(first.saturating_sub(price), first);
        Weighted { node, in_first, in_other: share(ceiling - price.max(first), ceiling - first) }
    });
    let mut bounds =
        if open.is_empty() { vec![0; n] } else { weights(sample, &weighted, &sample.nodes()) };
    let room = |node: Node| prices.own_excess(sample, node);
    let room: u64 =
        parallel::map(parallel::ranges(n), |nodes| nodes.map(room).sum::<u64>()).iter().sum();
    parallel::update(&mut bounds, |centers, bounds| {
        for (center, bound) in centers.zip(bounds) {
            *bound = bound
                .div_ceil(scale)
                .saturating_add(listed_bound(sample, prices, center, most_weight))
                .min(room);
        }
    });
    bounds
}

/// The most that listed counts, and the link to itself, add to the surplus of `center`.
#[inline(always)]
fn listed_bound(sample: &Sampled, prices: &Prices, center: Node, most_weight: u64) -> u64 {
    // With direction, the hub need not lead back to a node that it reaches.
    let counted =
        if sample.ceiling_from.is_some() { 0 } else { sample.ceiling_into[center as usize] };
    let own =
        prices.cap().min(sample.own_count(center)).saturating_sub(prices.of(center).max(counted));
    let added = |entry: &Entry| {
        let missing = prices.of(entry.node).saturating_sub(sample.most_shared(center, entry.node));
        prices.weights().of(entry.node) * u64::from(entry.count.saturating_sub(missing))
    };
    let row = sample.listed.stored_row(center);
    let others =
        row.map_or_else(|sum| sum.saturating_mul(most_weight), |row| row.iter().map(added).sum());
    others.saturating_add(prices.weights().of(center) * u64::from(own))
}

/// For each of `centers`, the weight of the large component that it leads into, over all worlds.
fn weights(sample: &Sampled, nodes: &[Weighted], centers: &[Node]) -> Vec<u64> {
    let sums: Vec<AtomicU64> = bytemuck::zeroed_vec(centers.len());
    let threads = parallel::num_threads().div_ceil(sample.large.len());
    parallel::for_each(sample.large.iter(), |large| {
        large.add_weights(nodes, centers, &sums, threads, sample.cpu);
    });
    sums.into_iter().map(AtomicU64::into_inner).collect()
}
