//! What fresh worlds are to measure.

use super::Census;
use crate::graph::{Node, Weights};

/// What a [`crate::summary::Tally`] counts.
#[derive(Clone, Debug, PartialEq)]
pub struct Survey {
    /// When a node is served.
    pub service: Service,
    /// What each node that is served adds to its world.
    pub weights: Weights,
}

/// Who may serve a node.
#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    /// Only its own center. Each node has one, or [`crate::graph::NO_NODE`].
    OwnCenter(Vec<Node>),
    /// Any of these sources, which are in ascending order.
    AnySource(Vec<Node>),
    /// The same, and the tally has the worth of every edge.
    AnySourceByEdge(Vec<Node>),
    /// Any of some sources, and the tally has the catchments that they leave.
    Census(Census),
}

impl Survey {
    /// Whether its tallies have the worths of the edges.
    pub fn is_by_edge(&self) -> bool {
        matches!(self.service, Service::AnySourceByEdge(_))
    }
}
