//! Greedy maximisation of a submodular function. Ties go to the lowest node, so the plain and
//! the lazy form pick the same centers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyworlds_common::graph::Node;
use rayon::prelude::*;

/// A function of a set of centers, whose gains only shrink as the set grows.
pub(super) trait Gains: Sync {
    fn gain(&self, candidate: Node) -> u64;

    fn add(&mut self, center: Node);

    /// Whether to take whichever candidate is next, without looking for the best.
    fn is_hurried(&self) -> bool {
        false
    }
}

/// The candidates that are not yet centers.
pub(super) enum Greedy {
    /// The paper's Greedy: evaluates every candidate in every step.
    Plain(Vec<Node>),
    /// The paper's GetNextNode: keeps an upper bound on each gain, and evaluates a candidate only
    /// while its bound is the highest.
    Lazy(BinaryHeap<(u64, Reverse<Node>)>),
}

impl Greedy {
    /// `bounds[node]` must be at least the node's gain.
    pub(super) fn lazy(bounds: impl IntoIterator<Item = (Node, u64)>) -> Self {
        Self::Lazy(bounds.into_iter().map(|(node, bound)| (bound, Reverse(node))).collect())
    }

    /// Adds the best candidate to `gains`, and returns its gain; `None` if no candidate is left.
    pub(super) fn step(&mut self, gains: &mut impl Gains) -> Option<u64> {
        let (gain, center) = match self {
            Self::Plain(candidates) => {
                let evaluate =
                    |&node| (if gains.is_hurried() { 0 } else { gains.gain(node) }, Reverse(node));
                let (gain, Reverse(best)) = candidates.par_iter().map(evaluate).max()?;
                candidates.retain(|&node| node != best);
                (gain, best)
            }
            Self::Lazy(heap) => loop {
                let (_, Reverse(node)) = heap.pop()?;
                let fresh = (gains.gain(node), Reverse(node));
                if heap.peek().is_none_or(|next| fresh > *next) || gains.is_hurried() {
                    break (fresh.0, node);
                }
                heap.push(fresh);
            },
        };
        gains.add(center);
        Some(gain)
    }

    /// Takes up to `num_steps` steps, and returns the total gain after each.
    pub(super) fn run(mut self, gains: &mut impl Gains, num_steps: usize) -> Vec<u64> {
        let mut total = 0;
        let totals = std::iter::from_fn(|| {
            total += self.step(gains)?;
            Some(total)
        });
        totals.take(num_steps).collect()
    }
}
