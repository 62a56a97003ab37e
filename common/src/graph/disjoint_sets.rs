//! Union-find that all cores can work on at once.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::Node;
use crate::parallel;

/// No node's parent is higher than the node. So joins cannot form a cycle, whatever their order,
/// and each set's root is its lowest node.
pub struct DisjointSets {
    parents: Vec<AtomicU32>,
}

impl DisjointSets {
    /// Each node in a set of its own.
    pub fn new(num_nodes: usize) -> Self {
        Self { parents: parallel::tabulate(num_nodes, AtomicU32::new) }
    }

    /// Merges the sets of `a` and `b`.
    #[inline]
    pub fn join(&self, mut a: Node, mut b: Node) {
        loop {
            (a, b) = (self.find(a), self.find(b));
            let (low, high) = (a.min(b), a.max(b));
            // The exchange fails if another thread has given `high` a parent in the meantime.
            if low == high
                || self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
            {
                return;
            }
        }
    }

    #[inline]
    fn find(&self, mut node: Node) -> Node {
        loop {
            let parent = self.parents[node as usize].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.parents[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    /// The root of every node.
    pub fn into_roots(self) -> Vec<Node> {
        parallel::tabulate(self.parents.len(), |node| self.find(node))
    }
}
