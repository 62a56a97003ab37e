//! Which nodes the centers of each small region might serve, for a caller that asks about a few
//! centers again and again. It stays true while prices only rise.

use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::GROUPS;

/// A bit for each region.
pub(super) type RegionSet = [u64; GROUPS / 64];

/// It narrows [`super::Prices`] to the nodes that some centers could serve.
pub struct Vicinity {
    /// Each node's place in the nearby order, which is cut into regions of one length.
    pub(super) places: Vec<u32>,
    pub(super) region_length: usize,
    /// For each node, the regions from which large components might take it above its price.
    pub(super) regions_into: Vec<RegionSet>,
}

impl Vicinity {
    /// The places of the nodes that are counted in one block with `node`.
    pub fn block_of(&self, node: Node) -> Range<usize> {
        let first = self.places[node as usize] as usize / GROUPS * GROUPS;
        first..self.places.len().min(first + GROUPS)
    }

    /// Those of `nodes` that any of `centers` might serve through large components.
    pub fn among(&self, nodes: &[Node], centers: &[Node]) -> Vec<Node> {
        let mut regions = RegionSet::default();
        for &center in centers {
            let region = self.places[center as usize] as usize / self.region_length;
            regions[region / 64] |= 1 << (region % 64);
        }
        let is_near = |&node: &Node| {
            let common = self.regions_into[node as usize].iter().zip(regions).map(|(a, b)| a & b);
            common.fold(0, |any, word| any | word) != 0
        };
        let near = |nodes: &[Node]| nodes.iter().copied().filter(is_near).collect::<Vec<_>>();
        parallel::map(nodes.chunks(4 * parallel::ITEMS_PER_TASK), near).concat()
    }
}
