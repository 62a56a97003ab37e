//! Rows of links with their counts, which add up over the shards.

use std::hint::select_unpredictable;
use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Entry;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::packed::Packed;

/// Rows are packed and added in runs of this many, which stay in cache meanwhile.
const ROWS_PER_RUN: usize = 64;

/// What some shards have found for the first rows of a query: a list of runs for each. They travel as
/// their sum, which is hardly larger than one of them, since shards name mostly the same links.
#[derive(Clone, Debug)]
pub(super) struct RowList(Vec<Vec<PackedRun>>);

/// Row after row, each by node.
struct Run {
    lengths: Vec<u32>,
    nodes: Vec<Node>,
    /// Twice the count of each link, and one more if all of the shards have named it.
    marked: Vec<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct PackedRun {
    lengths: Vec<u32>,
    /// From the node before it in its row, or from 0.
    steps: Packed,
    marked: Packed,
}

impl RowList {
    /// Of one shard. Each row must be sorted by node.
    pub(super) fn new(rows: &[Vec<Entry>]) -> Self {
        let run = |rows: &[Vec<Entry>]| Run {
            lengths: rows.iter().map(|row| row.len() as u32).collect(),
            nodes: rows.iter().flatten().map(|entry| entry.node).collect(),
            marked: rows.iter().flatten().map(|entry| 2 * entry.count + 1).collect(),
        };
        Self(vec![parallel::map(rows.chunks(ROWS_PER_RUN), |rows| run(rows).packed())])
    }

    /// Whether it could have the first of `num_rows`.
    pub(super) fn suits(&self, num_rows: usize) -> bool {
        self.0.iter().all(|runs| {
            runs.iter().map(|run| run.lengths.len()).sum::<usize>() <= num_rows
                && runs.iter().rev().skip(1).all(|run| run.lengths.len() == ROWS_PER_RUN)
                && runs.iter().all(PackedRun::is_sound)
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
        let runs = self.summed(|run| {
            let link = |place: usize| {
                let (node, marked) = (run.nodes[place], run.marked[place]);
                let is_true = (node as usize) < num_nodes && marked > 1;
                finish(is_true.then_some(Entry { node, count: marked / 2 })?, marked % 2 == 1)
            };
            places(&run.lengths).map(|places| places.filter_map(link).collect()).collect::<Vec<_>>()
        });
        runs.into_iter().flatten().collect()
    }

    /// What `finish` makes of the sum of each run.
    fn summed<T: Send>(&self, finish: impl Fn(Run) -> T + Sync) -> Vec<T> {
        let num_runs = self.0.iter().map(Vec::len).min().unwrap_or(0);
        parallel::map(0..num_runs, |place| finish(sum_of(&self.0, place)))
    }
}

/// By halves, so that a link is copied only a few times. There is at least one list.
fn sum_of(lists: &[Vec<PackedRun>], place: usize) -> Run {
    match lists.split_at(lists.len() / 2) {
        ([], only) => only[0][place].unpacked(),
        (first, second) => sum_of(first, place).plus(&sum_of(second, place)),
    }
}

impl Serialize for RowList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0[..] {
            [only] => only.serialize(serializer),
            _ => self.summed(Run::packed).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for RowList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(|runs| Self(vec![runs]))
    }
}

impl PackedRun {
    fn is_sound(&self) -> bool {
        let num_links = self.lengths.iter().map(|&length| length as usize).sum();
        self.lengths.len() <= ROWS_PER_RUN
            && self.steps.suits(num_links)
            && self.marked.suits(num_links)
    }

    fn unpacked(&self) -> Run {
        let mut nodes = self.steps.unpacked();
        for row in places(&self.lengths) {
            let mut latest: Node = 0;
            for node in &mut nodes[row] {
                latest = latest.wrapping_add(*node);
                *node = latest;
            }
        }
        Run { lengths: self.lengths.clone(), nodes, marked: self.marked.unpacked() }
    }
}

/// Those of each row's links.
fn places(lengths: &[u32]) -> impl Iterator<Item = Range<usize>> {
    lengths.iter().scan(0, |end, &length| {
        *end += length as usize;
        Some(*end - length as usize..*end)
    })
}

impl Run {
    fn packed(mut self) -> PackedRun {
        for row in places(&self.lengths) {
            let mut latest: Node = 0;
            for node in &mut self.nodes[row] {
                *node = node.wrapping_sub(std::mem::replace(&mut latest, *node));
            }
        }
        let (steps, marked) = (Packed::new(&self.nodes), Packed::new(&self.marked));
        PackedRun { lengths: self.lengths, steps, marked }
    }

    fn plus(&self, other: &Self) -> Self {
        let most = self.nodes.len() + other.nodes.len();
        let (mut nodes, mut marked) = (vec![0; most], vec![0; most]);
        let (mut lengths, mut end) = (Vec::new(), 0);
        for (mut own, mut theirs) in places(&self.lengths).zip(places(&other.lengths)) {
            let start = end;
            // Which list is behind cannot be predicted, so nothing branches on it.
            while !own.is_empty() && !theirs.is_empty() {
                let (a, b) = (self.nodes[own.start], other.nodes[theirs.start]);
                let x = select_unpredictable(a <= b, self.marked[own.start], 0);
                let y = select_unpredictable(b <= a, other.marked[theirs.start], 0);
                nodes[end] = a.min(b);
                // Only false answers could overflow.
                marked[end] = (x & !1).wrapping_add(y & !1) | x & y & 1;
                own.start += usize::from(a <= b);
                theirs.start += usize::from(b <= a);
                end += 1;
            }
            for (run, rest) in [(self, own), (other, theirs)] {
                for place in rest {
                    (nodes[end], marked[end]) = (run.nodes[place], run.marked[place] & !1);
                    end += 1;
                }
            }
            lengths.push((end - start) as u32);
        }
        nodes.truncate(end);
        marked.truncate(end);
        Self { lengths, nodes, marked }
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
                let counted = (0..12).map(|node| Entry { node, count: rng.random_range(0..3) });
                let row: Vec<_> = counted.filter(|entry| entry.count > 0).collect();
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
        let rows =
            sum.into_rows(12, |entry, is_whole| Some(marked(entry.node, entry.count, is_whole)));
        assert_eq!(rows, Vec::from_iter(expected));
    }
}
