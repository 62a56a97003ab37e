//! Links in a form that packs well.

use manyworlds_common::graph::Node;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::links::Link;

/// They travel as their centers, and then the steps from each node to the next, which pack far
/// better than pairs do.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkList(pub(super) Vec<Link>);

/// The order in which they pack best, and are counted soonest.
pub(super) fn sort_by_node(links: &mut [Link]) {
    links.sort_by_key(|&(center, node)| u64::from(node) << 32 | u64::from(center));
}

impl Serialize for LinkList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut latest: Node = 0;
        let step = |&(center, node): &Link| {
            (center, node.wrapping_sub(std::mem::replace(&mut latest, node)))
        };
        let lists: (Vec<Node>, Vec<u32>) = self.0.iter().map(step).unzip();
        lists.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LinkList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (centers, steps) = <(Vec<Node>, Vec<u32>)>::deserialize(deserializer)?;
        if centers.len() != steps.len() {
            return Err(D::Error::custom("each link has two ends"));
        }
        let nodes = steps.into_iter().scan(0, |node: &mut Node, step| {
            *node = node.wrapping_add(step);
            Some(*node)
        });
        Ok(Self(centers.into_iter().zip(nodes).collect()))
    }
}
