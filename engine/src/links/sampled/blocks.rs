//! Scans a block of 512 nearby centers at a time, and only against the nodes that it might serve.
//!
//! One pass finds those nodes for all blocks. It counts each node against groups of nearby
//! centers, and a group's count bounds that of each of its members.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Mutex;

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::order;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::{Count, GROUPS, GroupCounts, GroupTable};

use super::Sampled;
use super::nearby::Nearby;
use super::pairs::Proposals;
use super::sink::{Scanned, Sink};
use crate::deadline::{Deadline, Timed};
use crate::links::vicinity::RegionSet;
use crate::links::{Ceilings, Prices, Scan, Vicinity};

/// With no more blocks than this, finding their nodes takes about as long as it saves.
const FEW_BLOCKS: usize = 2;

/// The nodes that are counted against one filling of a block's table.
const NODES_PER_TASK: (usize, usize) = (1 << 10, 1 << 13);

/// Those that are counted against all groups: their counters stay in cache from batch to batch.
const NODES_PER_SORTING_TASK: usize = 1 << 9;

/// With fewer open nodes, a [`Vicinity`] saves less than filling a table takes.
const FEWEST_OPEN_FOR_VICINITY: usize = 8 * GROUPS;

/// A node, and its price, which may have been raised.
type Target = (Node, Count);

/// The nodes that each region of centers might serve.
struct Targets {
    /// The centers in a region: one block, or more if there are too many for that.
    length: usize,
    /// For some nodes each, a row for each region.
    targets: Vec<Rows<Target>>,
    raised: u64,
}

pub(super) fn scan<S: Sink>(
    sample: &Sampled,
    scan: Scan,
    deadline: &Deadline,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Timed<Scanned<S>> {
    let (mut centers, prices) = (scan.centers.to_vec(), scan.prices);
    let regions = if centers.len() <= FEW_BLOCKS * GROUPS {
        let mut targets = Rows::default();
        targets
            .push_row(open_nodes(sample, prices).into_iter().map(|node| (node, prices.of(node))));
        Targets { length: centers.len(), targets: vec![targets], raised: 0 }
    } else {
        let places = &sample.nearby().places;
        order::sort_by_key(&mut centers, |center| places[center as usize]);
        Targets::find(sample, Scan { centers: &centers, ..scan }, deadline)
    };
    let scanner = Scanner {
        sample,
        prices,
        deadline,
        threads_per_block: parallel::num_threads().div_ceil(centers.len().div_ceil(GROUPS)),
        idle: Mutex::default(),
    };
    let parts = parallel::map(centers.chunks(GROUPS).enumerate(), |(index, block)| {
        let (first, region) = (index * GROUPS, (index * GROUPS / regions.length) as u32);
        let targets: Vec<_> =
            regions.targets.iter().flat_map(|rows| rows.row(region)).copied().collect();
        let sinks = scanner.scan_block(block, &targets, &|| new_sink(block.len()));
        let places: Range<usize> = first..first + block.len();
        sinks.into_iter().map(|sink| (places.clone(), sink)).collect::<Vec<_>>()
    });
    let parts = parts.into_iter().flatten().collect();
    deadline.judge(Scanned { centers, parts, raised: regions.raised })
}

/// Nearby nodes are counted sooner, so they are put in that order unless finding it costs more.
fn open_nodes(sample: &Sampled, prices: &Prices) -> Vec<Node> {
    let mut open = prices.open().to_vec();
    if sample.nearby.get().is_some()
        || open.len() * sample.large.len() >= sample.graph.edges().len()
    {
        let places = &sample.nearby().places;
        order::sort_by_key(&mut open, |node| places[node as usize]);
    }
    open
}

/// Counts the open nodes against `centers`, in groups of `group_size`. Each task has a state of its
/// own, and `take` adds a node's counts to it.
fn count_groups<T: Send + Default>(
    sample: &Sampled,
    (centers, group_size): (&[Node], usize),
    prices: &Prices,
    deadline: &Deadline,
    take: impl Fn(&mut T, Node, &[Count; GROUPS]) + Sync,
) -> Vec<T> {
    let tables = parallel::map(sample.large.iter(), |large| {
        let mut table = GroupTable::default();
        table.fill(large, centers, group_size, sample.cpu);
        table
    });
    let mut ceilings = [0; GROUPS];
    for (ceiling, group) in ceilings.iter_mut().zip(centers.chunks(group_size)) {
        let of_members = group.iter().map(|&center| sample.ceiling_from()[center as usize]);
        *ceiling = of_members.max().unwrap_or(0).min(prices.cap());
    }
    parallel::map(open_nodes(sample, prices).chunks(NODES_PER_SORTING_TASK), |nodes| {
        let nodes = if deadline.has_passed() { &[] } else { nodes };
        let (mut counts, mut state) = (GroupCounts::default(), T::default());
        counts.reset(nodes.len(), sample.total());
        for (large, table) in sample.large.iter().zip(&tables) {
            counts.add(large, table, nodes, sample.cpu);
        }
        counts.visit(
            sample.cpu,
            #[inline(always)]
            |place, counts| {
                counts.iter_mut().zip(ceilings).for_each(|(count, most)| *count = most.min(*count));
                take(&mut state, nodes[place], counts);
            },
        );
        state
    })
}

pub(super) fn vicinity(sample: &Sampled, prices: &Prices, deadline: &Deadline) -> Option<Vicinity> {
    if prices.open().len() < FEWEST_OPEN_FOR_VICINITY {
        return None;
    }
    let Nearby { order, places } = sample.nearby();
    let group_size = order.len().div_ceil(GROUPS);
    let take = |found: &mut Vec<(Node, RegionSet)>, node, counts: &[Count; GROUPS]| {
        let (mut regions, price) = (RegionSet::default(), prices.of(node));
        for (word, counts) in regions.iter_mut().zip(counts.as_chunks::<64>().0) {
            *word = (0..64).fold(0, |word, bit| word | u64::from(counts[bit] > price) << bit);
        }
        found.push((node, regions));
    };
    let mut regions_into = vec![RegionSet::default(); order.len()];
    for (node, regions) in
        count_groups(sample, (order, group_size), prices, deadline, take).into_iter().flatten()
    {
        regions_into[node as usize] = regions;
    }
    deadline
        .judge(Vicinity { places: places.clone(), region_length: group_size, regions_into })
        .whole()
}

/// The nodes of one task, each with the regions that might serve it.
#[derive(Default)]
struct Sorted {
    cells: Vec<(u32, Target)>,
    raised: u64,
    /// Scratch space.
    above: Vec<(Reverse<Count>, u32)>,
}

impl Targets {
    fn find(sample: &Sampled, scan: Scan, deadline: &Deadline) -> Self {
        let Scan { centers, prices, regions_per_node } = scan;
        let group_size = centers.len().div_ceil(GROUPS).next_power_of_two();
        let length = group_size.max(GROUPS);
        let num_regions = centers.len().div_ceil(length);
        let sorted = count_groups(
            sample,
            (centers, group_size),
            prices,
            deadline,
            #[inline(always)]
            |Sorted { cells, raised, above }: &mut Sorted, node, counts| {
                let mut price = prices.of(node);
                above.clear();
                for (groups, region) in
                    counts.chunks(length / group_size).zip(0..num_regions as u32)
                {
                    let most = groups.iter().fold(0, |most, &count| count.max(most));
                    above.extend((most > price).then_some((Reverse(most), region)));
                }
                if above.len() > regions_per_node {
                    let (_, &mut (Reverse(most), _), _) =
                        above.select_nth_unstable(regions_per_node);
                    above.truncate(regions_per_node);
                    *raised += u64::from(most - price);
                    price = most;
                }
                cells.extend(above.iter().map(|&(_, region)| (region, (node, price))));
            },
        );
        let raised = sorted.iter().map(|sorted| sorted.raised).sum();
        let into_rows = |sorted: Sorted| Rows::from_cells(num_regions, sorted.cells.into_iter());
        Self { length, targets: parallel::map(sorted.into_iter(), into_rows), raised }
    }
}

struct Scanner<'a> {
    sample: &'a Sampled,
    prices: &'a Prices,
    deadline: &'a Deadline,
    threads_per_block: usize,
    /// Memory that an earlier task has used.
    idle: Mutex<Vec<(GroupTable, GroupCounts)>>,
}

impl Scanner<'_> {
    fn scan_block<S: Sink>(
        &self,
        block: &[Node],
        targets: &[Target],
        new_sink: &(dyn Fn() -> S + Sync),
    ) -> Vec<S> {
        let Self { sample, prices, .. } = *self;
        let rows = parallel::map(block.chunks(sample.listed.rows_per_task()), |centers| {
            sample.listed.rows(centers)
        });
        let numbers: HashMap<Node, u32> = targets.iter().map(|target| target.0).zip(0..).collect();
        let (mut cells, mut others) = (Vec::new(), Proposals::default());
        for (place, (&center, row)) in block.iter().zip(rows.into_iter().flatten()).enumerate() {
            let entries = row.iter().map(|entry| (entry.node, entry.count));
            for (node, count) in entries.chain([(center, sample.total())]) {
                match numbers.get(&node) {
                    Some(&number) => cells.push((number, (place as u32, count))),
                    None => others.offer(sample, prices, place, (center, node), count),
                }
            }
        }
        let listed = Rows::from_cells(targets.len(), cells.into_iter());

        let [most, fewest] =
            [NODES_PER_TASK.0, NODES_PER_TASK.1].map(|nodes| targets.len().div_ceil(nodes).max(1));
        // Tasks come in whole turns, so that no thread waits for the last.
        let num_tasks = fewest.next_multiple_of(self.threads_per_block).min(most);
        let length = targets.len().div_ceil(num_tasks).max(1);
        let mut sinks = parallel::map(targets.chunks(length).enumerate(), |(task, targets)| {
            let mut sink = new_sink();
            let listed = |place: usize| listed.row((task * length + place) as u32);
            self.count(block, targets, listed, &mut sink);
            sink
        });
        let mut sink = new_sink();
        others.count(sample, prices, &mut sink);
        sinks.push(sink);
        sinks
    }

    /// `listed` gives the listed counts into a target, with the place of the center of each.
    fn count<'a>(
        &self,
        block: &[Node],
        targets: &[Target],
        listed: impl Fn(usize) -> &'a [(u32, Count)],
        sink: &mut impl Sink,
    ) {
        let (sample, cap) = (self.sample, self.prices.cap());
        let nodes: Vec<Node> = targets.iter().map(|target| target.0).collect();
        let idle = lock(&self.idle).pop();
        let (mut table, mut counts) = idle.unwrap_or_default();
        counts.reset(nodes.len(), sample.total());
        for large in &sample.large {
            if self.deadline.has_passed() {
                return;
            }
            table.fill(large, block, 1, sample.cpu);
            counts.add(large, &table, &nodes, sample.cpu);
        }
        counts.visit(
            sample.cpu,
            #[inline(always)]
            |place, counts| {
                let (node, raised_price) = targets[place];
                listed(place).iter().for_each(|&(center, count)| counts[center as usize] += count);
                counts.iter_mut().for_each(|count| *count = cap.min(*count));
                sink.take_all(node, counts, self.prices.of(node), raised_price);
            },
        );
        lock(&self.idle).push((table, counts));
    }
}
