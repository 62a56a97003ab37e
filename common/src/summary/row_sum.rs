//! Adds up counts for a few of many nodes.

use super::{Count, Entry};
use crate::graph::Node;

/// One row of counts. Emptying it takes time only for the nodes that it has.
pub struct RowSum {
    counts: Vec<Count>,
    /// Starts with the `length` nodes that have a count.
    nodes: Vec<Node>,
    length: usize,
}

impl RowSum {
    /// An empty one.
    pub fn new(num_nodes: usize) -> Self {
        Self { counts: vec![0; num_nodes], nodes: vec![0; num_nodes + 1], length: 0 }
    }

    /// `count` is not 0.
    #[inline(always)]
    pub fn add(&mut self, node: Node, count: Count) {
        let sum = &mut self.counts[node as usize];
        self.nodes[self.length] = node;
        self.length += usize::from(*sum == 0);
        // Only false answers could overflow.
        *sum = sum.saturating_add(count);
    }

    /// Its entries, in the order in which they came. Once all are taken, it is empty.
    #[inline(always)]
    pub fn take(&mut self) -> impl Iterator<Item = Entry> {
        let entry =
            |&node: &Node| Entry { node, count: std::mem::take(&mut self.counts[node as usize]) };
        self.nodes[..std::mem::take(&mut self.length)].iter().map(entry)
    }
}
