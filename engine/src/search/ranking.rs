//! A priority queue over all nodes that is built on all cores.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;

use crate::instance::Instance;

/// A heap of heaps, none of them empty. No two items may be equal, so that the order in which they
/// leave does not depend on where they are kept.
pub(super) struct Ranking<T>(BinaryHeap<Run<T>>);

/// Compares as its greatest item does.
struct Run<T>(BinaryHeap<T>);

impl<T: Ord + Send> Ranking<T> {
    /// Ranks the nodes that have an item.
    pub(super) fn new(num_nodes: usize, item: impl Fn(Node) -> Option<T> + Sync) -> Self {
        let runs = parallel::map(parallel::ranges(num_nodes), |nodes| {
            let mut items = Vec::with_capacity(nodes.len());
            items.extend(nodes.filter_map(&item));
            items.shrink_to_fit();
            Run(items.into())
        });
        Self(runs.into_iter().filter(|run| !run.0.is_empty()).collect())
    }

    pub(super) fn peek(&self) -> Option<&T> {
        self.0.peek()?.0.peek()
    }

    pub(super) fn pop(&mut self) -> Option<T> {
        let mut run = self.0.peek_mut()?;
        let greatest = run.0.pop();
        if run.0.is_empty() {
            PeekMut::pop(run);
        }
        greatest
    }

    pub(super) fn push(&mut self, item: T) {
        if self.0.is_empty() {
            self.0.push(Run([item].into()));
        } else if let Some(mut run) = self.0.peek_mut() {
            run.0.push(item);
        }
    }
}

impl<T: Ord> Ord for Run<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.peek().cmp(&other.0.peek())
    }
}

impl<T: Ord> PartialOrd for Run<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> PartialEq for Run<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Ord> Eq for Run<T> {}

/// The best single sites, one for each new center, and the total of their sums, which no new centers
/// exceed together.
pub(crate) fn top_row_sums(sums: &[u64], instance: &Instance) -> (Vec<Node>, f64) {
    let mut ranking = Ranking::new(sums.len(), |node| {
        instance.roles.is_site(node).then_some((sums[node as usize], Reverse(node)))
    });
    let best = std::iter::from_fn(|| ranking.pop()).take(instance.num_new());
    let nodes: Vec<Node> = best.map(|(_, Reverse(node))| node).collect();
    let bound = nodes.iter().map(|&node| sums[node as usize] as f64).sum();
    (nodes, bound)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_leave_as_from_one_heap() {
        let item =
            |node: Node| (node % 3 != 1).then(|| (node.wrapping_mul(0x9e37_79b9) >> 20, node));
        let mut ranking = Ranking::new(30_000, item);
        let mut heap: BinaryHeap<_> = (0..30_000).filter_map(item).collect();
        while let Some((key, node)) = heap.pop() {
            assert_eq!(ranking.pop(), Some((key, node)));
            if key % 2 == 1 {
                heap.push((key / 2, node));
                ranking.push((key / 2, node));
            }
            assert_eq!(ranking.peek(), heap.peek());
        }
    }
}
