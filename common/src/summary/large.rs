//! The large components of a batch of worlds, as bit planes.

use crate::graph::Node;
use crate::worlds::{BATCH_WORLDS, WorldSet};

/// For each node and world: whether the node lies in a large component, and that component's
/// number. With one giant per world all numbers are 0, and only the first plane exists.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LargeComponents {
    /// Plane 0 is membership; plane `i` is binary digit `i - 1` of the number. Empty if no world
    /// has a large component.
    pub(crate) planes: Vec<Vec<WorldSet>>,
    /// In a directed graph, the members are those that the world's hub reaches, and these are
    /// those that reach it. Otherwise empty: the members are the senders.
    pub(crate) senders: Vec<WorldSet>,
}

impl LargeComponents {
    /// How many worlds connect `u` to `v` through a large component.
    #[inline(always)]
    pub fn shared(&self, u: Node, v: Node) -> u32 {
        self.shared_worlds(u, v).len()
    }

    #[inline(always)]
    pub(crate) fn shared_worlds(&self, u: Node, v: Node) -> WorldSet {
        let mut shared = self.sending(u) & self.receiving(v);
        for digit in self.planes.iter().skip(1) {
            shared &= !(digit[u as usize] ^ digit[v as usize]);
        }
        shared
    }

    /// How many worlds lead from `node` into a large component, and how many from one to `node`.
    #[inline(always)]
    pub fn ceilings(&self, node: Node) -> (u32, u32) {
        let into = self.receiving(node).len();
        (self.senders.get(node as usize).map_or(into, |worlds| worlds.len()), into)
    }

    #[inline(always)]
    fn sending(&self, node: Node) -> WorldSet {
        if self.senders.is_empty() { self.receiving(node) } else { self.senders[node as usize] }
    }

    #[inline(always)]
    fn receiving(&self, node: Node) -> WorldSet {
        self.planes.first().map_or(WorldSet::NONE, |members| members[node as usize])
    }

    /// Adds to `sums[i]` the total of `shared(nodes[i], v)` over every other `v` in `nodes`, in
    /// time linear in their number.
    pub fn add_shared_among(&self, nodes: &[Node], sums: &mut [u64]) {
        let Some((_, digits)) = self.planes.split_first() else { return };
        let components_of = |node: Node, worlds: WorldSet, components: &mut Vec<usize>| {
            let mut numbers = [0u32; BATCH_WORLDS];
            for (place, digit) in digits.iter().enumerate() {
                digit[node as usize].for_each(|world| numbers[world] |= 1 << place);
            }
            components.clear();
            worlds
                .for_each(|world| components.push(numbers[world] as usize * BATCH_WORLDS + world));
        };
        let mut sizes = vec![0u32; BATCH_WORLDS << digits.len()];
        let mut components = Vec::with_capacity(BATCH_WORLDS);
        for &node in nodes {
            components_of(node, self.receiving(node), &mut components);
            components.iter().for_each(|&component| sizes[component] += 1);
        }
        for (&node, sum) in nodes.iter().zip(sums) {
            components_of(node, self.sending(node), &mut components);
            *sum += components.iter().map(|&component| u64::from(sizes[component])).sum::<u64>();
            *sum -= u64::from(self.shared(node, node));
        }
    }

    /// The memory that the planes take.
    pub fn num_bytes(&self) -> usize {
        self.planes.iter().chain([&self.senders]).map(|plane| size_of_val(plane.as_slice())).sum()
    }
}
