//! Links in a form that packs well.

use manyworlds_common::graph::Node;
use manyworlds_common::wire::CenterList;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::node_list::NodeList;
use crate::links::Link;

/// They travel as their centers, and then their nodes, which packs far better than pairs do.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkList(pub(super) Vec<Link>);

impl Serialize for LinkList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (centers, nodes): (Vec<Node>, _) = self.0.iter().copied().unzip();
        (CenterList(centers), NodeList(nodes)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LinkList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (CenterList(centers), NodeList(nodes)) = Deserialize::deserialize(deserializer)?;
        if centers.len() != nodes.len() {
            return Err(D::Error::custom("each link has two ends"));
        }
        Ok(Self(centers.into_iter().zip(nodes).collect()))
    }
}
