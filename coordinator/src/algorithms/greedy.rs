//! Greedy maximisation of a submodular function. Ties go to the lowest node, so the plain and
//! the lazy form pick the same centers.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;

use super::ranking::Ranking;

/// A function of a set of centers, whose gains only shrink as the set grows.
pub(super) trait Gains {
    /// Each candidate with its gain, in any order.
    fn gains(&self, candidates: &[Node]) -> Vec<(Node, u64)>;

    fn add(&mut self, center: Node);

    /// The fewest candidates that are worth evaluating together.
    fn lot_size(&self) -> usize {
        1
    }

    /// Whether to take whichever candidate is next, without looking for the best.
    fn is_hurried(&self) -> bool {
        false
    }
}

type Rank = (u64, Reverse<Node>);

/// The candidates that are not yet centers.
pub(super) enum Greedy {
    /// The paper's Greedy: evaluates every candidate in every step.
    Plain(Vec<Node>),
    /// The paper's GetNextNode: keeps an upper bound on each gain, and evaluates a candidate only
    /// while its bound is the highest.
    Lazy(Ranking<Rank>),
}

impl Greedy {
    /// A node is a candidate if it has a `bound`, which must be at least its gain.
    pub(super) fn lazy(num_nodes: usize, bound: impl Fn(Node) -> Option<u64> + Sync) -> Self {
        Self::Lazy(Ranking::new(num_nodes, |node| Some((bound(node)?, Reverse(node)))))
    }

    /// Adds the best candidate to `gains`, and returns its gain; `None` if no candidate is left.
    pub(super) fn step(&mut self, gains: &mut impl Gains) -> Option<u64> {
        let ranks = |candidates: &[Node]| {
            gains.gains(candidates).into_iter().map(|(node, gain)| (gain, Reverse(node)))
        };
        let (gain, Reverse(center)) = match self {
            Self::Plain(candidates) => {
                let num_tried =
                    if gains.is_hurried() { candidates.len().min(1) } else { candidates.len() };
                let best = ranks(&candidates[..num_tried]).max()?;
                candidates.retain(|&node| Reverse(node) != best.1);
                best
            }
            Self::Lazy(heap) => {
                let (mut fresh, mut best) = (Vec::new(), None);
                while heap.peek() > best.as_ref() && !(best.is_some() && gains.is_hurried()) {
                    // The more that have gone stale, the more are likely to have.
                    let size =
                        if gains.is_hurried() { 1 } else { gains.lot_size().max(fresh.len() / 2) };
                    let lot: Vec<Node> = (0..size).map_while(|_| Some(heap.pop()?.1.0)).collect();
                    for rank in ranks(&lot) {
                        best = best.max(Some(rank));
                        fresh.push(rank);
                    }
                }
                fresh
                    .into_iter()
                    .filter(|&rank| Some(rank) != best)
                    .for_each(|rank| heap.push(rank));
                best?
            }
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
