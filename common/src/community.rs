//! What the search for communities finds, and the writers list.

use crate::graph::Node;

/// A center, and the nodes that are like it.
#[derive(Clone, Debug, PartialEq)]
pub struct Community {
    /// With the similarity of each to the center, which is the first.
    pub members: Vec<(Node, f64)>,
    /// The mean chance of an edge between two members; 1 if there are no two.
    pub cohesion: f64,
}

impl Community {
    /// Its first member.
    pub fn center(&self) -> Node {
        self.members[0].0
    }
}
