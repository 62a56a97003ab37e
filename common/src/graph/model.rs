//! What a planner knows of a network, beyond its edges.

use super::{Node, Risk};

/// As it was given. The default is a plain graph: every node counts the same and may be a center,
/// and only edges fail.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// The amount that each node needs.
    pub demand: Option<Vec<f64>>,
    /// The only nodes that can become centers.
    pub sites: Option<Vec<Node>>,
    /// Those that are centers already.
    pub existing: Vec<Node>,
    /// The chance that each node is up, or nothing if all always are.
    pub survival: Vec<f64>,
    /// The events that remove several things at once.
    pub risks: Vec<Risk>,
}
