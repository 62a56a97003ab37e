//! Scans a block of 512 nearby centers at a time, and only against the nodes that it might serve.

use std::ops::Range;

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::order;
use manyworlds_common::parallel;
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::{Count, GROUPS};

use super::Sampled;
use super::counter::Counter;
use super::pairs::Proposals;
use super::regions::{AtPrice, Prospects};
use super::sink::{Scanned, Sink};
use crate::deadline::{Deadline, Timed};
use crate::links::{Ceilings, Scan};

/// With no more blocks than this, finding their nodes takes about as long as it saves.
const FEW_BLOCKS: usize = 2;

/// The nodes that are counted against one filling of a block's table.
const NODES_PER_TASK: (usize, usize) = (1 << 10, 1 << 13);

pub(super) fn scan<S: Sink>(
    sample: &Sampled,
    scan: Scan,
    deadline: &Deadline,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Timed<Scanned<S>> {
    let (mut centers, counter) =
        (scan.centers.to_vec(), Counter::new(sample, scan.prices, deadline));
    let regions = if centers.len() <= FEW_BLOCKS * GROUPS {
        Prospects::all(&counter, centers.len())
    } else {
        let places = &sample.nearby().places;
        order::sort_by_key(&mut centers, |center| places[center as usize]);
        Prospects::find(&counter, &centers, scan.thrift)
    };
    let threads_per_block = parallel::num_threads().div_ceil(centers.len().div_ceil(GROUPS));
    let scanner = Scanner { counter, threads_per_block };
    let parts = parallel::map(centers.chunks(GROUPS).enumerate(), |(index, block)| {
        let (first, targets) = (index * GROUPS, regions.of(index * GROUPS / regions.length));
        let sinks = scanner.scan_block(block, &targets, &|| new_sink(block.len()));
        let places: Range<usize> = first..first + block.len();
        sinks.into_iter().map(|sink| (places.clone(), sink)).collect::<Vec<_>>()
    });
    let parts = parts.into_iter().flatten().collect();
    deadline.judge(Scanned { centers, parts, raised: regions.raised })
}

struct Scanner<'a> {
    counter: Counter<'a>,
    threads_per_block: usize,
}

impl Scanner<'_> {
    fn scan_block<S: Sink>(
        &self,
        block: &[Node],
        targets: &[AtPrice],
        new_sink: &(dyn Fn() -> S + Sync),
    ) -> Vec<S> {
        let Counter { sample, prices, .. } = self.counter;
        let rows = parallel::map(block.chunks(sample.listed.rows_per_task()), |centers| {
            sample.listed.rows(centers, self.counter.deadline)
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
        targets: &[AtPrice],
        listed: impl Fn(usize) -> &'a [(u32, Count)],
        sink: &mut impl Sink,
    ) {
        let Counter { sample, prices, .. } = self.counter;
        self.counter.count(
            (block, 1),
            &targets.iter().map(|target| target.0).collect::<Vec<_>>(),
            #[inline(always)]
            |place, counts| {
                let (node, raised_price) = targets[place];
                listed(place).iter().for_each(|&(center, count)| counts[center as usize] += count);
                let cap = prices.cap().min(sample.own_count(node));
                counts.iter_mut().for_each(|count| *count = cap.min(*count));
                sink.take_all(node, counts, prices.of(node), raised_price);
            },
        );
    }
}
