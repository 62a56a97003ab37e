//! How edges become a graph, and what that changed.

/// What to do with a pair of nodes that is listed more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplicates {
    /// Keep the largest probability.
    Max,
    /// Take the mean of the probabilities.
    Mean,
    /// Take each listing as a separate chance for the edge to exist.
    Independent,
}

/// How edges become a graph.
#[derive(Clone, Copy, Debug, Default)]
pub struct BuildOptions {
    /// Keep each edge's direction.
    pub directed: bool,
    /// How to merge repeated pairs. Without a rule, the largest probability is kept.
    pub duplicates: Option<Duplicates>,
    /// Drop edges whose merged probability is below this.
    pub min_probability: f64,
    /// Then give each edge one over the in-degree of its target. That makes the graph directed.
    pub weighted_cascade: bool,
    /// Keep only the component with the most nodes.
    pub largest_component: bool,
}

/// What was merged or dropped on the way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BuildReport {
    /// Listings of a pair beyond its first.
    pub repeats: u64,
    /// Pairs whose listings disagree on the probability.
    pub conflicts: u64,
    /// Pairs that are listed again in the same direction.
    pub parallel: u64,
    /// Other pairs that are listed again: once in each direction.
    pub mirrored: u64,
    /// Edges from a node to itself.
    pub self_loops: u64,
    /// Edges with probability 0.
    pub impossible: u64,
    /// Edges below the minimum probability.
    pub below_minimum: u64,
    /// Nodes dropped with the smaller components.
    pub outside_largest: u64,
}
