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
}

impl LargeComponents {
    /// The worlds in which `u` and `v` lie in the same large component.
    #[inline(always)]
    pub fn shared(&self, u: Node, v: Node) -> u32 {
        let (u, v) = (u as usize, v as usize);
        let Some((members, digits)) = self.planes.split_first() else { return 0 };
        let mut shared = members[u] & members[v];
        for digit in digits {
            shared &= !(digit[u] ^ digit[v]);
        }
        shared.len()
    }

    /// The worlds in which `node` lies in a large component.
    #[inline(always)]
    pub fn memberships(&self, node: Node) -> u32 {
        self.planes.first().map_or(0, |members| members[node as usize].len())
    }

    /// Adds to `sums[i]` the total of `shared(nodes[i], v)` over every other `v` in `nodes`, in
    /// time linear in their number.
    pub fn add_shared_among(&self, nodes: &[Node], sums: &mut [u64]) {
        let Some((members, digits)) = self.planes.split_first() else { return };
        let components_of = |node: Node, components: &mut Vec<usize>| {
            let mut numbers = [0u32; BATCH_WORLDS];
            for (place, digit) in digits.iter().enumerate() {
                digit[node as usize].for_each(|world| numbers[world] |= 1 << place);
            }
            components.clear();
            members[node as usize]
                .for_each(|world| components.push(numbers[world] as usize * BATCH_WORLDS + world));
        };
        let mut sizes = vec![0u32; BATCH_WORLDS << digits.len()];
        let mut components = Vec::with_capacity(BATCH_WORLDS);
        for &node in nodes {
            components_of(node, &mut components);
            components.iter().for_each(|&component| sizes[component] += 1);
        }
        for (&node, sum) in nodes.iter().zip(sums) {
            components_of(node, &mut components);
            *sum +=
                components.iter().map(|&component| u64::from(sizes[component] - 1)).sum::<u64>();
        }
    }

    /// The memory that the planes take.
    pub fn num_bytes(&self) -> usize {
        self.planes.iter().map(|plane| size_of_val(plane.as_slice())).sum()
    }
}
