//! A request for the catchments of some worlds.

use serde::{Deserialize, Serialize};

use crate::graph::{Graph, Node, Weights};

/// Without direction and depth, a catchment is a component, and its weight is that of its nodes.
/// Otherwise it is the set of nodes that reach one *target*, in a world of its own, and weighs 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Census {
    /// A catchment with one of these is only credited to it.
    pub sources: Vec<Node>,
    /// Whether that must be the first of them that it has. Nothing is listed then.
    pub ranks: bool,
    /// For searches: how many take the place of 64 worlds;
    pub searches_per_word: u32,
    /// whether the sources search too, which spares listing a giant that they lie in;
    pub meets: bool,
    /// and their targets in turn. Without any, targets are drawn by weight.
    pub targets: Vec<Node>,
    /// For components: the nodes whose membership is listed, in ascending order;
    pub pool: Vec<Node>,
    /// the k of [`crate::summary::Catch::widest`], or 0;
    pub k: u32,
    /// and how to price them, if at all.
    pub pricing: Option<Pricing>,
}

/// A catchment's price is its weight, less a share that grows with the *discounts* of its members.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pricing {
    /// By node.
    pub discounts: Vec<(Node, u32)>,
    /// A quantum is 2 to this power.
    pub quantum_log2: u32,
}

impl Pricing {
    /// The share that is all of a weight.
    pub const WHOLE: u32 = 1 << 10;
    /// Discounts that add up to this make a catchment free. Those up to the difference count for nothing.
    pub const FREE: u32 = 2 * Self::WHOLE;

    /// The share of its weight that a catchment costs, if its discounts add up to `discount`.
    #[inline(always)]
    pub fn share(discount: u32) -> u32 {
        Self::FREE.saturating_sub(discount).min(Self::WHOLE)
    }

    /// Prices are of weights that are shifted up by this, so that rounding takes little off them.
    pub fn shift(weights: &Weights) -> u32 {
        (weights.total().max(1) as u32).leading_zeros()
    }
}

impl Census {
    /// The most searches for 64 worlds.
    pub const MOST_SEARCHES_PER_WORD: u32 = 1 << 22;

    /// Whether the catchments of `graph` are found as components.
    pub fn has_components(graph: &Graph, depth: Option<u32>) -> bool {
        graph.is_transitive(depth) && graph.num_nodes() <= Self::MOST_NODES_FOR_COMPONENTS
    }

    /// A place in the forests has 32 bits.
    pub(super) const MOST_NODES_FOR_COMPONENTS: usize = 1 << 27;

    /// Whether it could be about a graph of `num_nodes`.
    pub(crate) fn suits(&self, num_nodes: usize) -> bool {
        let discounts = self.pricing.iter().flat_map(|pricing| &pricing.discounts);
        let lists = [&self.sources, &self.targets, &self.pool];
        let mut nodes = lists.into_iter().flatten().chain(discounts.map(|(node, _)| node));
        nodes.all(|&node| (node as usize) < num_nodes)
            && self.pool.is_sorted_by(|a, b| a < b)
            && self.searches_per_word <= Self::MOST_SEARCHES_PER_WORD
            && self.pricing.iter().all(|pricing| pricing.quantum_log2 < u32::BITS)
    }
}
