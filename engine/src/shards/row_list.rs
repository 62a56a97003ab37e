//! Rows of links with their counts, as one shard finds them, and their sums over the shards.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry, RowSum};
use serde::{Deserialize, Serialize};

use super::node_list::NodeList;

/// Each task has a row of sums as long as the graph, so there are few.
const MOST_TASKS: usize = 16;

/// Row after row, each by node.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct RowList {
    lengths: Vec<u32>,
    nodes: NodeList,
    counts: Vec<Count>,
}

impl RowList {
    /// Each row must be sorted by node.
    pub(super) fn push(&mut self, row: &[Entry]) {
        self.lengths.push(row.len() as u32);
        self.nodes.0.extend(row.iter().map(|entry| entry.node));
        self.counts.extend(row.iter().map(|entry| entry.count));
    }

    pub(super) fn num_links(&self) -> usize {
        self.counts.len()
    }

    /// Whether it could have the first of `num_rows` of a graph of `num_nodes`.
    pub(super) fn suits(&self, num_rows: usize, num_nodes: usize) -> bool {
        self.lengths.len() <= num_rows
            && self.lengths.iter().map(|&length| length as usize).sum::<usize>() == self.num_links()
            && self.nodes.0.len() == self.num_links()
            && self.nodes.0.iter().all(|&node| (node as usize) < num_nodes)
            && !self.counts.contains(&0)
    }
}

/// The rows that the lists of all shards have, added up. `finish` gets each sum, and the number of
/// shards that have named its link. A row's links are in no order, but always in the same.
pub(super) fn summed<T: Send>(
    lists: &[(usize, RowList)],
    num_nodes: usize,
    finish: impl Fn(Entry, usize) -> Option<T> + Sync,
) -> Vec<Vec<T>> {
    let lists: Vec<&RowList> = lists.iter().map(|(_, list)| list).collect();
    let num_rows = lists.iter().map(|list| list.lengths.len()).min().unwrap_or(0);
    let length = num_rows.div_ceil(MOST_TASKS).max(1);
    let tasks = parallel::map((0..num_rows).step_by(length), |first| {
        let start =
            |list: &&RowList| list.lengths[..first].iter().map(|&length| length as usize).sum();
        let mut places: Vec<usize> = lists.iter().map(start).collect();
        let (mut sum, mut times) = (RowSum::new(num_nodes), vec![0u8; num_nodes]);
        let row = |row: usize| {
            for (list, place) in lists.iter().zip(&mut places) {
                let links = *place..*place + list.lengths[row] as usize;
                *place = links.end;
                for (&node, &count) in list.nodes.0[links.clone()].iter().zip(&list.counts[links]) {
                    sum.add(node, count);
                    times[node as usize] = times[node as usize].saturating_add(1);
                }
            }
            let mut times = |node: Node| std::mem::take(&mut times[node as usize]).into();
            sum.take().filter_map(|entry| finish(entry, times(entry.node))).collect()
        };
        (first..num_rows.min(first + length)).map(row).collect::<Vec<_>>()
    });
    tasks.into_iter().flatten().collect()
}
