//! Rows of links with their counts, which add up over the shards.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::Entry;
use manyworlds_common::wire::Packed;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::node_list::steps_of;
use super::row_adder::{Marked, RowAdder};

/// Rows are packed and added in runs of this many.
const ROWS_PER_RUN: usize = 64;

/// What some shards have found for the first rows of a query: a list of runs for each. They travel as
/// their sum, which is hardly larger than one of them, since shards name mostly the same links.
#[derive(Clone, Debug)]
pub(super) struct RowList(Vec<Vec<Run>>);

/// Row after row, each by node.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Run {
    lengths: Vec<u32>,
    /// From the node before it in its row, or from 0.
    steps: Packed,
    /// See [`Marked::marked`].
    marked: Packed,
}

impl RowList {
    /// Of one shard. Each row must be sorted by node.
    pub(super) fn new(rows: &[Vec<Entry>]) -> Self {
        let run = |rows: &[Vec<Entry>]| {
            let mut run = Rows::default();
            rows.iter().for_each(|row| run.push_row(row.iter().copied().map(Marked::whole)));
            Run::new(&run)
        };
        Self(vec![parallel::map(rows.chunks(ROWS_PER_RUN), run)])
    }

    /// Whether it could have the first of `num_rows`.
    pub(super) fn suits(&self, num_rows: usize) -> bool {
        self.0.iter().all(|runs| {
            runs.iter().map(|run| run.lengths.len()).sum::<usize>() <= num_rows
                && runs.iter().rev().skip(1).all(|run| run.lengths.len() == ROWS_PER_RUN)
                && runs.iter().all(Run::is_sound)
        })
    }

    /// The rows that both have, added up.
    pub(super) fn plus(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// `finish` gets each link, and whether all shards have named it. Only a false answer has links
    /// without a count, or beyond `num_nodes`; they are left out.
    pub(super) fn into_rows(
        self,
        num_nodes: usize,
        finish: impl Fn(Entry, bool) -> Option<Entry> + Sync,
    ) -> Vec<Vec<Entry>> {
        let link = |link: &Marked| {
            let is_true = (link.node as usize) < num_nodes && link.entry().count > 0;
            finish(is_true.then(|| link.entry())?, link.is_whole())
        };
        let runs = parallel::map(0..self.num_runs(), |place| {
            let mut rows = Vec::new();
            self.add_up(place, |row| {
                let mut entries = Vec::with_capacity(row.len());
                entries.extend(row.iter().filter_map(link));
                entries.shrink_to_fit();
                rows.push(entries);
            });
            rows
        });
        runs.into_iter().flatten().collect()
    }

    fn num_runs(&self) -> usize {
        self.0.iter().map(Vec::len).min().unwrap_or(0)
    }

    /// Gives `take` the sum of each row in the runs at this `place`.
    fn add_up(&self, place: usize, mut take: impl FnMut(&[Marked])) {
        let runs = || self.0.iter().map(|runs| &runs[place]);
        let mut adder = RowAdder::new(runs().map(|run| [&run.steps, &run.marked]));
        for row in 0..runs().map(|run| run.lengths.len()).min().unwrap_or(0) {
            take(adder.next_row(runs().map(|run| run.lengths[row] as usize)));
        }
    }
}

impl Serialize for RowList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let sum = |place| {
            let mut run = Rows::default();
            self.add_up(place, |row| run.push_row(row.iter().copied()));
            Run::new(&run)
        };
        match &self.0[..] {
            [only] => only.serialize(serializer),
            _ => parallel::map(0..self.num_runs(), sum).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for RowList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(|runs| Self(vec![runs]))
    }
}

impl Run {
    fn new(rows: &Rows<Marked>) -> Self {
        let each = || (0..rows.num_rows() as u32).map(|row| rows.row(row));
        let mut steps: Vec<Node> = Vec::with_capacity(rows.items().len());
        each().for_each(|row| steps.extend(steps_of(row.iter().map(|link| link.node))));
        Self {
            lengths: each().map(|row| row.len() as u32).collect(),
            steps: Packed::new(&steps),
            marked: Packed::new(&Vec::from_iter(rows.items().iter().map(|link| link.marked))),
        }
    }

    fn is_sound(&self) -> bool {
        let num_links: usize = self.lengths.iter().map(|&length| length as usize).sum();
        self.lengths.len() <= ROWS_PER_RUN
            && [self.steps.count(), self.marked.count()] == [num_links; 2]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use manyworlds_common::summary::Count;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn lists_add_up_as_maps_do_in_any_order() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut maps = vec![BTreeMap::<u32, (Count, usize)>::new(); 200];
        let [a, b, c] = [200, 130, 150].map(|num_rows| {
            let mut rows = Vec::new();
            for map in &mut maps[..num_rows] {
                let nodes = [0, 1, 63, 64, 5000, 16_383, 16_384, 16_385, 40_000, 99_998, 99_999];
                let counted = nodes.map(|node| Entry { node, count: rng.random_range(0..3) });
                let row: Vec<_> = counted.into_iter().filter(|entry| entry.count > 0).collect();
                for entry in &row {
                    let (sum, times) = map.entry(entry.node).or_default();
                    (*sum, *times) = (*sum + entry.count, *times + 1);
                }
                rows.push(row);
            }
            RowList::new(&rows)
        });
        let bytes = |list: RowList| postcard::to_stdvec(&list).unwrap();
        let sent = |list: RowList| postcard::from_bytes::<RowList>(&bytes(list)).unwrap();
        let sum = sent(a.clone().plus(b.clone())).plus(c.clone());
        assert_eq!(bytes(sum.clone()), bytes(c.plus(a).plus(b)));
        assert!(sent(sum.clone()).suits(130) && !sent(sum.clone()).suits(129));
        let marked =
            |node, count: Count, is_whole| Entry { node, count: 2 * count + Count::from(is_whole) };
        let expected = maps[..130].iter().map(|map| {
            Vec::from_iter(
                map.iter().map(|(&node, &(count, times))| marked(node, count, times == 3)),
            )
        });
        let rows = sum
            .into_rows(100_000, |entry, is_whole| Some(marked(entry.node, entry.count, is_whole)));
        assert_eq!(rows, Vec::from_iter(expected));
    }
}
