//! The one definition of a giant.

/// The size from which a component is a *giant*: an eighth of the nodes. A world then has few of
/// them, and one flood that meets one in all worlds at once takes a good part of the edges.
pub(super) fn least_giant(num_nodes: usize) -> usize {
    num_nodes / 8
}
