//! Scans by walking the members of each center's components, which suits small components.

use std::sync::Mutex;

use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Rosters, RowSum};

use super::Sampled;
use super::pairs::Proposals;
use super::sink::{Scanned, Sink};
use crate::deadline::{Deadline, Timed};
use crate::links::{Ceilings, Scan};

/// A center takes some microseconds.
const CENTERS_PER_TASK: usize = 128;

pub(super) fn scan<S: Sink>(
    sample: &Sampled,
    Scan { centers, prices, .. }: Scan,
    deadline: &Deadline,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Timed<Scanned<S>> {
    let (n, cpu, idle) = (sample.num_nodes(), sample.cpu, Mutex::new(Vec::new()));
    let rosters: Vec<_> =
        sample.large.iter().map(|slice| Rosters::new(slice, centers, prices.open(), cpu)).collect();
    let mut is_open = vec![false; n];
    prices.open().iter().for_each(|&node| is_open[node as usize] = true);

    let parts = parallel::map(centers.chunks(CENTERS_PER_TASK).enumerate(), |(task, centers)| {
        let (mut sink, mut others) = (new_sink(centers.len()), Proposals::default());
        let mut row = lock(&idle).pop().unwrap_or_else(|| RowSum::new(n));
        let rosters = if deadline.has_passed() { &[] } else { &rosters[..] };
        for (place, (&center, listed)) in
            centers.iter().zip(sample.listed.rows(centers, deadline)).enumerate()
        {
            rosters.iter().for_each(|rosters| rosters.walk(center, cpu, |node| row.add(node, 1)));
            for entry in listed.iter() {
                match is_open[entry.node as usize] {
                    true => row.add(entry.node, entry.count),
                    false => others.offer(sample, prices, place, (center, entry.node), entry.count),
                }
            }
            row.add(center, sample.total());
            for entry in row.take() {
                let cap = prices.cap().min(sample.own_count(entry.node));
                let (count, price) = (entry.count.min(cap), prices.of(entry.node));
                if count > price {
                    sink.take(place, entry.node, count, price);
                }
            }
        }
        lock(&idle).push(row);
        others.count(sample, prices, &mut sink);
        (task * CENTERS_PER_TASK..task * CENTERS_PER_TASK + centers.len(), sink)
    });
    deadline.judge(Scanned { centers: centers.to_vec(), parts, raised: 0 })
}
