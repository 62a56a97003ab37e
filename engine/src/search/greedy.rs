//! Greedy maximisation of a submodular function. Ties go to the lowest node, so the plain and
//! the lazy form (Minoux 1978) pick the same centers.

use std::cmp::Reverse;

use foldhash::HashMap;
use manyworlds_common::graph::Node;

use super::ranking::Ranking;

/// A function of a set of centers, whose gains only shrink as the set grows.
pub(crate) trait Gains {
    /// Each candidate with its gain, in any order.
    fn gains(&self, candidates: &[Node]) -> Vec<(Node, u64)>;

    /// The gains of `candidate` and of the nodes around it, if they take much less than a lot does.
    fn gains_around(&self, _candidate: Node) -> Option<Vec<(Node, u64)>> {
        None
    }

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
pub(crate) enum Greedy {
    /// The paper's Greedy: evaluates every candidate in every step.
    Plain(Vec<Node>),
    Lazy(Bounds),
}

/// The paper's GetNextNode: keeps an upper bound on each gain, and evaluates a candidate only while
/// its bound is the highest.
pub(crate) struct Bounds {
    ranking: Ranking<Rank>,
    /// Gains that came with another candidate's, and the step in which they did.
    incidental: HashMap<Node, (u64, usize)>,
    step: usize,
}

impl Greedy {
    /// A node is a candidate if it has a `bound`, which must be at least its gain.
    pub(crate) fn lazy(num_nodes: usize, bound: impl Fn(Node) -> Option<u64> + Sync) -> Self {
        let ranking = Ranking::new(num_nodes, |node| Some((bound(node)?, Reverse(node))));
        Self::Lazy(Bounds { ranking, incidental: HashMap::default(), step: 0 })
    }

    /// Adds the best candidate to `gains`, and returns its gain; `None` if no candidate is left.
    pub(crate) fn step(&mut self, gains: &mut impl Gains) -> Option<u64> {
        self.step_for(0, gains)
    }

    /// The same, unless the best gains less than `least`. Then there must be no further step.
    pub(crate) fn step_for(&mut self, least: u64, gains: &mut impl Gains) -> Option<u64> {
        let (gain, Reverse(center)) = match self {
            Self::Plain(candidates) => {
                let num_tried =
                    if gains.is_hurried() { candidates.len().min(1) } else { candidates.len() };
                let best = ranks(gains, &candidates[..num_tried]).into_iter().max()?;
                candidates.retain(|&node| Reverse(node) != best.1);
                best
            }
            Self::Lazy(bounds) => bounds.take_best(least, gains)?,
        };
        (gain >= least).then(|| {
            gains.add(center);
            gain
        })
    }

    /// Takes up to `num_steps` steps, and returns the total gain after each.
    pub(crate) fn run(mut self, gains: &mut impl Gains, num_steps: usize) -> Vec<u64> {
        let mut total = 0;
        let totals = std::iter::from_fn(|| {
            total += self.step(gains)?;
            Some(total)
        });
        totals.take(num_steps).collect()
    }
}

impl Bounds {
    fn take_best(&mut self, least: u64, gains: &impl Gains) -> Option<Rank> {
        self.step += 1;
        let (mut fresh, mut best) = (Vec::new(), None);
        while self.ranking.peek().filter(|rank| rank.0 >= least) > best.as_ref()
            && !(best.is_some() && gains.is_hurried())
        {
            for rank in self.evaluate_next(gains, fresh.len()) {
                best = best.max(Some(rank));
                fresh.push(rank);
            }
        }
        fresh
            .into_iter()
            .filter(|&rank| Some(rank) != best)
            .for_each(|rank| self.ranking.push(rank));
        best
    }

    /// Learns more of the highest bound. The candidates whose gains it returns leave the ranking.
    fn evaluate_next(&mut self, gains: &impl Gains, num_evaluated: usize) -> Vec<Rank> {
        let Some((bound, Reverse(node))) = self.ranking.pop() else { return Vec::new() };
        match self.incidental.get(&node) {
            Some(&(gain, step)) if step == self.step => return vec![(gain, Reverse(node))],
            Some(&(gain, _)) if gain < bound => {
                self.ranking.push((gain, Reverse(node)));
                return Vec::new();
            }
            _ => {}
        }
        if gains.is_hurried() {
            return ranks(gains, &[node]);
        }
        if let Some(around) = gains.gains_around(node) {
            self.incidental
                .extend(around.into_iter().map(|(node, gain)| (node, (gain, self.step))));
            self.ranking.push((bound, Reverse(node)));
            return Vec::new();
        }
        // The more that have gone stale, the more are likely to have.
        let size = gains.lot_size().max(num_evaluated);
        let others = (1..size).map_while(|_| Some(self.ranking.pop()?.1.0));
        ranks(gains, &[node].into_iter().chain(others).collect::<Vec<_>>())
    }
}

fn ranks(gains: &impl Gains, candidates: &[Node]) -> Vec<Rank> {
    gains.gains(candidates).into_iter().map(|(node, gain)| (gain, Reverse(node))).collect()
}
