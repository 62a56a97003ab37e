//! The centers that can beat the anchor through large components.
//!
//! Where a center shares a large component with a node, either the anchor is in it too, or the
//! center is in a large component without the anchor. So a center for which that is rare gains
//! next to nothing on the anchor, except by its listed links.

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use crate::estimator::Estimator;

/// "Rare" is at most one world in this many, which is far inside the sampling error.
const RARE: Count = 1024;

#[derive(Default)]
pub(super) struct Rivals {
    centers: Vec<Node>,
    /// The most that any other center's unlisted link exceeds the anchor's by.
    pub(super) others_gain: Count,
    is_rival: Vec<bool>,
}

impl Rivals {
    /// `floor` has the anchor's counts. Without an anchor, every node is a rival.
    pub(super) fn new(estimator: &dyn Estimator, anchor: Option<Node>, floor: &[Count]) -> Self {
        let mut apart: Vec<Count> = estimator.ceiling_from().to_vec();
        for entry in anchor.into_iter().flat_map(|anchor| estimator.listed_from(anchor)) {
            apart[entry.node as usize] += entry.count;
        }
        let mut rivals = Self::default();
        for ((apart, floor), node) in apart.into_iter().zip(floor).zip(0..) {
            let apart = apart.saturating_sub(*floor);
            let is_rival = anchor.is_none() || apart > estimator.total() / RARE;
            if is_rival {
                rivals.centers.push(node);
            } else {
                rivals.others_gain = rivals.others_gain.max(apart);
            }
            rivals.is_rival.push(is_rival);
        }
        rivals
    }

    /// The rivals, and the other centers that have a listed link to `node`.
    pub(super) fn centers_for(
        &self,
        estimator: &dyn Estimator,
        node: Node,
    ) -> impl Iterator<Item = Node> {
        let listed = estimator.listed_into(node).iter().map(|entry| entry.node);
        self.centers.iter().copied().chain(listed.filter(|&center| !self.is_rival[center as usize]))
    }
}
