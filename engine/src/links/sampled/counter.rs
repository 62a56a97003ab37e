//! Counts nodes against 512 groups of centers at once.

use std::sync::Mutex;

use manyworlds_common::graph::Node;
use manyworlds_common::order;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Count, GROUPS, GroupCounts, GroupTable};

use super::Sampled;
use crate::deadline::Deadline;
use crate::links::{Ceilings, Prices};

/// The nodes that are counted against all groups: their counters stay in cache from batch to batch.
const NODES_PER_TASK: usize = 1 << 9;

/// Some centers, of which each so many in turn are one group.
pub(super) type Groups<'a> = (&'a [Node], usize);

pub(super) struct Counter<'a> {
    pub(super) sample: &'a Sampled,
    pub(super) prices: &'a Prices,
    pub(super) deadline: &'a Deadline,
    /// Memory that an earlier task has used.
    idle_tables: Mutex<Vec<GroupTable>>,
    idle_counts: Mutex<Vec<GroupCounts>>,
}

impl<'a> Counter<'a> {
    pub(super) fn new(sample: &'a Sampled, prices: &'a Prices, deadline: &'a Deadline) -> Self {
        Self {
            sample,
            prices,
            deadline,
            idle_tables: Mutex::default(),
            idle_counts: Mutex::default(),
        }
    }

    /// Nearby nodes are counted sooner, so they are put in that order unless finding it costs more.
    pub(super) fn open_nodes(&self) -> Vec<Node> {
        let (sample, mut open) = (self.sample, self.prices.open().to_vec());
        if sample.nearby.is_known()
            || open.len() * sample.large.len() >= sample.nearby.graph().edges().len()
        {
            let places = &sample.nearby().places;
            order::sort_by_key(&mut open, |node| places[node as usize]);
        }
        open
    }

    /// On this thread, gives `visit` the place of each of `nodes`, and its counts through large
    /// components. After the deadline it gives nothing.
    #[inline(always)]
    pub(super) fn count(
        &self,
        (centers, group_size): Groups,
        nodes: &[Node],
        visit: impl FnMut(usize, &mut [Count; GROUPS]),
    ) {
        let sample = self.sample;
        let mut table = lock(&self.idle_tables).pop().unwrap_or_default();
        let mut counts = lock(&self.idle_counts).pop().unwrap_or_default();
        counts.reset(nodes.len(), sample.total());
        for large in &sample.large {
            if self.deadline.has_passed() {
                return;
            }
            table.fill(large, centers, group_size, sample.cpu);
            counts.add(large, &table, nodes, sample.cpu);
        }
        counts.visit(sample.cpu, visit);
        lock(&self.idle_tables).push(table);
        lock(&self.idle_counts).push(counts);
    }

    /// No member of a group has a higher count through large components.
    pub(super) fn ceilings(&self, (centers, group_size): Groups) -> [Count; GROUPS] {
        let mut ceilings = [0; GROUPS];
        for (ceiling, group) in ceilings.iter_mut().zip(centers.chunks(group_size)) {
            let of_members =
                group.iter().map(|&center| self.sample.ceiling_from()[center as usize]);
            *ceiling = of_members.max().unwrap_or(0).min(self.prices.cap());
        }
        ceilings
    }

    /// Counts all open nodes on all threads, up to those ceilings. Each task has a state of its own,
    /// and `take` adds a node's counts to it.
    pub(super) fn count_open<T: Send + Default>(
        &self,
        groups @ (centers, group_size): Groups,
        take: impl Fn(&mut T, Node, &[Count; GROUPS]) + Sync,
    ) -> Vec<T> {
        let (sample, ceilings) = (self.sample, self.ceilings(groups));
        let mut tables = parallel::map(sample.large.iter(), |large| {
            let mut table = GroupTable::default();
            table.fill(large, centers, group_size, sample.cpu);
            table
        });
        let states = parallel::map(self.open_nodes().chunks(NODES_PER_TASK), |nodes| {
            let nodes = if self.deadline.has_passed() { &[] } else { nodes };
            let (mut counts, mut state) = (GroupCounts::default(), T::default());
            counts.reset(nodes.len(), sample.total());
            for (large, table) in sample.large.iter().zip(&tables) {
                counts.add(large, table, nodes, sample.cpu);
            }
            counts.visit(
                sample.cpu,
                #[inline(always)]
                |place, counts| {
                    counts
                        .iter_mut()
                        .zip(ceilings)
                        .for_each(|(count, most)| *count = most.min(*count));
                    take(&mut state, nodes[place], counts);
                },
            );
            state
        });
        tables.truncate(parallel::num_threads());
        lock(&self.idle_tables).extend(tables);
        states
    }
}
