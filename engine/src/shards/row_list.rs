//! Rows of links with their counts, which add up over the shards.

use std::ops::Range;

use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};
use serde::{Deserialize, Serialize};

use super::node_list::NodeList;

/// Rows are added in runs of this many. Threads take a run at a time, and free it when they are done.
const ROWS_PER_RUN: usize = 64;

/// What some shards have found for the first rows of a query. Shards name mostly the same links, so
/// their sum is hardly larger than the list of one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct RowList(Vec<Run>);

/// Row after row, each by node.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Run {
    lengths: Vec<u32>,
    nodes: NodeList,
    counts: Vec<Count>,
    /// Whether each link was named by all of the shards.
    are_whole: Vec<bool>,
}

impl RowList {
    /// Each row must be sorted by node.
    pub(super) fn push(&mut self, row: &[Entry]) {
        if self.0.last().is_none_or(|run| run.lengths.len() == ROWS_PER_RUN) {
            self.0.push(Run::default());
        }
        if let Some(run) = self.0.last_mut() {
            run.lengths.push(row.len() as u32);
            run.nodes.0.extend(row.iter().map(|entry| entry.node));
            run.counts.extend(row.iter().map(|entry| entry.count));
            run.are_whole.resize(run.counts.len(), true);
        }
    }

    /// Whether it could have the first of `num_rows` of a graph of `num_nodes`.
    pub(super) fn suits(&self, num_rows: usize, num_nodes: usize) -> bool {
        self.0.iter().map(|run| run.lengths.len()).sum::<usize>() <= num_rows
            && self.0.iter().rev().skip(1).all(|run| run.lengths.len() == ROWS_PER_RUN)
            && self.0.iter().all(|run| run.suits(num_nodes))
    }

    /// The rows that both have, added up.
    pub(super) fn plus(self, other: Self) -> Self {
        let pairs: Vec<_> = self.0.into_iter().zip(other.0).collect();
        Self(parallel::map(pairs.into_iter(), |(own, theirs)| own.plus(&theirs)))
    }

    /// `finish` gets each link, and whether all shards have named it.
    pub(super) fn into_rows(
        self,
        finish: impl Fn(Entry, bool) -> Option<Entry> + Sync,
    ) -> Vec<Vec<Entry>> {
        let runs = parallel::map(self.0.into_iter(), |run| {
            let link = |place: usize| {
                let entry = Entry { node: run.nodes.0[place], count: run.counts[place] };
                finish(entry, run.are_whole[place])
            };
            run.rows().map(|places| places.filter_map(link).collect()).collect::<Vec<_>>()
        });
        runs.into_iter().flatten().collect()
    }
}

impl Run {
    /// The places of each row's links.
    fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.lengths.iter().scan(0, |end, &length| {
            *end += length as usize;
            Some(*end - length as usize..*end)
        })
    }

    fn suits(&self, num_nodes: usize) -> bool {
        let num_links = self.lengths.iter().map(|&length| length as usize).sum();
        self.lengths.len() <= ROWS_PER_RUN
            && [self.nodes.0.len(), self.counts.len(), self.are_whole.len()] == [num_links; 3]
            && self.nodes.0.iter().all(|&node| (node as usize) < num_nodes)
            && !self.counts.contains(&0)
    }

    fn plus(&self, other: &Self) -> Self {
        let most = self.counts.len() + other.counts.len();
        let (mut nodes, mut counts, mut are_whole) =
            (vec![0; most], vec![0; most], vec![false; most]);
        let (mut lengths, mut end) = (Vec::new(), 0);
        for (mut own, mut theirs) in self.rows().zip(other.rows()) {
            let start = end;
            // Which list is behind cannot be predicted, so nothing branches on it.
            while !own.is_empty() && !theirs.is_empty() {
                let (a, b) = (self.nodes.0[own.start], other.nodes.0[theirs.start]);
                let (x, y) = (self.counts[own.start], other.counts[theirs.start]);
                nodes[end] = a.min(b);
                // Only false answers could overflow.
                counts[end] = (x * Count::from(a <= b)).saturating_add(y * Count::from(b <= a));
                are_whole[end] =
                    (a == b) & self.are_whole[own.start] & other.are_whole[theirs.start];
                own.start += usize::from(a <= b);
                theirs.start += usize::from(b <= a);
                end += 1;
            }
            for (run, rest) in [(self, own), (other, theirs)] {
                nodes[end..][..rest.len()].copy_from_slice(&run.nodes.0[rest.clone()]);
                counts[end..][..rest.len()].copy_from_slice(&run.counts[rest.clone()]);
                end += rest.len();
            }
            lengths.push((end - start) as u32);
        }
        Self {
            lengths,
            nodes: NodeList(nodes[..end].to_vec()),
            counts: counts[..end].to_vec(),
            are_whole: are_whole[..end].to_vec(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn lists_add_up_as_maps_do_in_any_order() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut maps = vec![BTreeMap::<u32, (Count, usize)>::new(); 200];
        let [a, b, c] = [200, 130, 150].map(|num_rows| {
            let mut list = RowList::default();
            for map in &mut maps[..num_rows] {
                let counted = (0..12).map(|node| Entry { node, count: rng.random_range(0..3) });
                let row: Vec<_> = counted.filter(|entry| entry.count > 0).collect();
                for entry in &row {
                    let (sum, times) = map.entry(entry.node).or_default();
                    (*sum, *times) = (*sum + entry.count, *times + 1);
                }
                list.push(&row);
            }
            list
        });
        let sum = a.clone().plus(b.clone()).plus(c.clone());
        assert_eq!(sum, c.plus(a).plus(b));
        assert!(sum.suits(130, 12) && !sum.suits(129, 12) && !sum.suits(130, 11));
        let marked =
            |node, count: Count, is_whole| Entry { node, count: 2 * count + Count::from(is_whole) };
        let expected = maps[..130].iter().map(|map| {
            Vec::from_iter(
                map.iter().map(|(&node, &(count, times))| marked(node, count, times == 3)),
            )
        });
        let rows = sum.into_rows(|entry, is_whole| Some(marked(entry.node, entry.count, is_whole)));
        assert_eq!(rows, Vec::from_iter(expected));
    }
}
