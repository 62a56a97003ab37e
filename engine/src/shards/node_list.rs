//! Nodes in a form that packs well.

use manyworlds_common::graph::Node;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// They travel as the step from each to the next, so they should ascend.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeList(pub(super) Vec<Node>);

impl NodeList {
    /// The inverse of [`Self::steps`].
    pub(super) fn from_steps(mut steps: Vec<Node>) -> Self {
        let mut latest = 0;
        for node in &mut steps {
            latest = node.wrapping_add(latest);
            *node = latest;
        }
        Self(steps)
    }

    /// To each node from the one before it, or from 0.
    pub(super) fn steps(&self) -> impl Iterator<Item = Node> {
        let mut latest: Node = 0;
        self.0.iter().map(move |&node| node.wrapping_sub(std::mem::replace(&mut latest, node)))
    }

    /// Whether they are distinct nodes of a graph of `num_nodes`, in ascending order.
    pub(super) fn ascends_within(&self, num_nodes: usize) -> bool {
        self.0.is_sorted_by(|a, b| a < b)
            && self.0.last().is_none_or(|&last| (last as usize) < num_nodes)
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
