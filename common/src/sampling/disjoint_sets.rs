//! Union-find in which the lowest node of each set is its root.

use crate::graph::Node;

/// No node's parent is higher than the node, so one ascending pass finds all roots. That is what
/// a general union-find crate cannot offer, and it is half the cost of a world.
pub struct DisjointSets {
    parents: Vec<Node>,
}

impl DisjointSets {
    /// Each node in a set of its own.
    pub fn new(num_nodes: usize) -> Self {
        Self { parents: (0..num_nodes as Node).collect() }
    }

    #[inline(always)]
    pub(crate) fn reset(&mut self) {
        self.parents.iter_mut().zip(0..).for_each(|(parent, node)| *parent = node);
    }

    /// Merges the sets of `a` and `b`.
    #[inline(always)]
    pub fn join(&mut self, a: Node, b: Node) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    #[inline(always)]
    fn find(&mut self, mut node: Node) -> Node {
        loop {
            let parent = self.parents[node as usize];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return parent;
            }
            self.parents[node as usize] = grandparent;
            node = grandparent;
        }
    }

    /// The root of every node.
    #[inline(always)]
    pub fn roots(&mut self) -> &[Node] {
        for node in 0..self.parents.len() {
            self.parents[node] = self.parents[self.parents[node] as usize];
        }
        &self.parents
    }
}
