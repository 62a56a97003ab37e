//! Nodes in a form that packs well.

use manyworlds_common::graph::Node;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// They travel as the step from each to the next, so they should ascend.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeList(pub(super) Vec<Node>);

impl NodeList {
    /// The inverse of [`Self::steps`].
    pub(super) fn from_steps(mut steps: Vec<Node>) -> Self {
        add_up_steps(&mut steps);
        Self(steps)
    }

    /// See [`steps_of`].
    pub(super) fn steps(&self) -> impl Iterator<Item = Node> {
        steps_of(self.0.iter().copied())
    }

    /// Whether they are distinct nodes of a graph of `num_nodes`, in ascending order.
    pub(super) fn ascends_within(&self, num_nodes: usize) -> bool {
        self.0.is_sorted_by(|a, b| a < b)
            && self.0.last().is_none_or(|&last| (last as usize) < num_nodes)
    }
}

/// To each of `nodes` from the one before it, or from 0.
pub(super) fn steps_of(nodes: impl Iterator<Item = Node>) -> impl Iterator<Item = Node> {
    let mut latest: Node = 0;
    nodes.map(move |node| node.wrapping_sub(std::mem::replace(&mut latest, node)))
}

/// The inverse, in place.
pub(super) fn add_up_steps(steps: &mut [Node]) {
    let mut latest = 0;
    for node in steps {
        latest = node.wrapping_add(latest);
        *node = latest;
    }
}

impl Serialize for NodeList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.steps())
    }
}

impl<'de> Deserialize<'de> for NodeList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self::from_steps)
    }
}
