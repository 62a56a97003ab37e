//! Neighbour lists in one flat array.

use super::{Edge, Graph, Node};

/// For each node, its neighbours and the index of the edge that leads to each.
#[derive(Default)]
pub struct Adjacency {
    starts: Vec<u32>,
    steps: Vec<(Node, u32)>,
}

impl Adjacency {
    /// The steps that a path may take in `graph`, in the order of its edges.
    pub fn forward(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.source, edge.target), !graph.is_directed())
    }

    /// The steps by which a path may have come.
    pub fn backward(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.target, edge.source), !graph.is_directed())
    }

    /// Every edge at both of its ends, whatever its direction.
    pub fn both_ways(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.source, edge.target), true)
    }

    fn of(graph: &Graph, ends: impl Fn(&Edge) -> (Node, Node) + Clone, both_ways: bool) -> Self {
        let mut adjacency = Self::default();
        adjacency.rebuild(graph.num_nodes(), graph.edges().iter().map(ends), both_ways);
        adjacency
    }

    /// Replaces the lists, keeping the memory.
    pub(crate) fn rebuild(
        &mut self,
        num_nodes: usize,
        ends: impl Iterator<Item = (Node, Node)> + Clone,
        both_ways: bool,
    ) {
        // Slot `node + 1` serves as the node's cursor, and ends up as the start of the next list.
        self.starts.clear();
        self.starts.resize(num_nodes + 2, 0);
        for (source, target) in ends.clone() {
            self.starts[source as usize + 2] += 1;
            self.starts[target as usize + 2] += u32::from(both_ways);
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.steps.resize(total as usize, (0, 0));
        let mut add = |from: Node, step| {
            let cursor = &mut self.starts[from as usize + 1];
            self.steps[*cursor as usize] = step;
            *cursor += 1;
        };
        for ((source, target), edge) in ends.zip(0..) {
            add(source, (target, edge));
            if both_ways {
                add(target, (source, edge));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch_bounds(&self, node: Node) {
        crate::cpu::prefetch(&self.starts[node as usize]);
    }

    /// The `(neighbour, edge index)` pairs of `node`.
    #[inline(always)]
    pub fn steps(&self, node: Node) -> &[(Node, u32)] {
        &self.steps[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}
