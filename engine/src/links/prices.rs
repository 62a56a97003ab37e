//! The count that a link into each node must exceed to be of interest.

use std::sync::Arc;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::{Ceilings, Vicinity};

/// One price for each node.
#[derive(Clone)]
pub struct Prices {
    counts: Arc<Vec<Count>>,
    /// Links count only up to this.
    cap: Count,
    /// The nodes whose price is below their ceiling and the cap, in ascending order. One center in a
    /// giant empties this list, and from then on a center costs only its few other links.
    open: Vec<Node>,
    pegs: Option<Arc<Vec<[Entry; 2]>>>,
    weights: Weights,
}

impl Prices {
    /// Links count in full.
    pub fn new(estimator: &(impl Ceilings + ?Sized), counts: Vec<Count>) -> Self {
        Self::capped(estimator, counts, estimator.total())
    }

    /// Links count only up to `cap`.
    pub fn capped(estimator: &(impl Ceilings + ?Sized), counts: Vec<Count>, cap: Count) -> Self {
        let ceilings = estimator.ceiling_into();
        let is_open = |&node: &Node| counts[node as usize] < ceilings[node as usize].min(cap);
        let open = parallel::gather(counts.len(), |nodes| nodes.filter(is_open).collect());
        let weights = Weights::even(counts.len());
        Self { counts: Arc::new(counts), cap, open, pegs: None, weights }
    }

    /// What a link exceeds a price by then counts that many times in a surplus.
    pub fn weighted(self, weights: &Weights) -> Self {
        Self { weights: weights.clone(), ..self }
    }

    /// Those of the nodes.
    #[inline(always)]
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// What a link of this `count` into `node` adds to a surplus.
    #[inline(always)]
    pub fn excess(&self, Entry { node, count }: Entry) -> u64 {
        self.weights.of(node) * u64::from(count.min(self.cap).saturating_sub(self.of(node)))
    }

    /// What the link from `node` to itself does.
    #[inline(always)]
    pub fn own_excess(&self, estimator: &(impl Ceilings + ?Sized), node: Node) -> u64 {
        self.excess(Entry { node, count: estimator.own_count(node) })
    }

    /// Names two links into each node, the stronger first. Their counts in a part of the worlds show
    /// what share of the node's price that part should have.
    pub fn pegged_to(self, pegs: &Arc<Vec<[Entry; 2]>>) -> Self {
        Self { pegs: Some(pegs.clone()), ..self }
    }

    /// Those links, by node.
    pub fn pegs(&self) -> Option<&[[Entry; 2]]> {
        self.pegs.as_ref().map(|pegs| &pegs[..])
    }

    /// The same prices, for questions about `centers` alone.
    pub fn near(&self, centers: &[Node], vicinity: &Vicinity) -> Self {
        let (counts, pegs) = (self.counts.clone(), self.pegs.clone());
        let (open, weights) = (vicinity.among(&self.open, centers), self.weights.clone());
        Self { counts, cap: self.cap, open, pegs, weights }
    }

    /// The price of `node`.
    #[inline(always)]
    pub fn of(&self, node: Node) -> Count {
        self.counts[node as usize]
    }

    /// The most that a link counts for.
    pub fn cap(&self) -> Count {
        self.cap
    }

    /// The nodes whose price a link through large components could exceed.
    pub fn open(&self) -> &[Node] {
        &self.open
    }

    /// All prices, by node.
    pub fn counts(&self) -> &[Count] {
        &self.counts
    }

    /// The same, without a copy if they are not shared.
    pub fn into_counts(self) -> Vec<Count> {
        Arc::unwrap_or_clone(self.counts)
    }

    /// Lets `raise` raise any prices.
    pub fn raise(
        &mut self,
        estimator: &(impl Ceilings + ?Sized),
        raise: impl FnOnce(&mut [Count]),
    ) {
        raise(&mut Arc::make_mut(&mut self.counts)[..]);
        let (counts, ceilings) = (&self.counts, estimator.ceiling_into());
        self.open.retain(|&node| counts[node as usize] < ceilings[node as usize].min(self.cap));
    }
}
