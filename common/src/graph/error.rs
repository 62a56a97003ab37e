//! Why edges cannot become a graph.

use super::{MAX_EDGES, MAX_LABEL_BYTES, MAX_NODES};

/// Why edges cannot become a graph.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum GraphError {
    /// No node was given.
    #[error("the graph is empty")]
    Empty,
    /// An empty label would stand for "no center" in the output.
    #[error("a node's name is missing")]
    EmptyLabel,
    /// Past [`MAX_LABEL_BYTES`].
    #[error("a node's name is longer than {MAX_LABEL_BYTES} bytes")]
    LongLabel,
    /// No output format could carry it safely.
    #[error("a node's name holds a control character")]
    ControlCharacter,
    /// A value is no probability.
    #[error("the probability {0:?} is outside [0, 1]")]
    Probability(f64),
    /// Past [`MAX_NODES`] or [`MAX_EDGES`].
    #[error("the graph is over the limit of {MAX_NODES} nodes and {MAX_EDGES} edges")]
    TooLarge,
}
