//! Greedy maximisation of a submodular function. Ties go to the lowest node, so the plain and
//! the lazy form pick the same centers.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;

use super::ranking::Ranking;

/// Gains that are worth a task of their own.
const CANDIDATES_PER_TASK: usize = 64;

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
    Lazy(Ranking<(u64, Reverse<Node>)>),
}

impl Greedy {
    /// A node is a candidate if it has a `bound`, which must be at least its gain.
    pub(super) fn lazy(num_nodes: usize, bound: impl Fn(Node) -> Option<u64> + Sync) -> Self {
        Self::Lazy(Ranking::new(num_nodes, |node| Some((bound(node)?, Reverse(node)))))
    }

    /// Adds the best candidate to `gains`, and returns its gain; `None` if no candidate is left.
    pub(super) fn step(&mut self, gains: &mut impl Gains) -> Option<u64> {
        let (gain, center) = match self {
            Self::Plain(candidates) => {
                let evaluate = |&node: &Node| {
                    (if gains.is_hurried() { 0 } else { gains.gain(node) }, Reverse(node))
                };
                let best_of = |candidates: &[Node]| candidates.iter().map(evaluate).max();
                let bests = parallel::map(candidates.chunks(CANDIDATES_PER_TASK), best_of);
                let (gain, Reverse(best)) = bests.into_iter().flatten().max()?;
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
