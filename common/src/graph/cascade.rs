//! The weighted cascade: the probabilities that are usual in influence maximisation.

use super::renumber::renumber;
use super::{Edge, GraphError, MAX_EDGES, Node};

/// Gives each of the distinct `edges` one over the number that enter its target. Unless they are
/// `directed`, each is first taken in both directions. They come back sorted, as from [`renumber`].
pub(super) fn weighted_cascade(
    mut edges: Vec<Vec<Edge>>,
    num_nodes: usize,
    directed: bool,
) -> Result<Vec<Vec<Edge>>, GraphError> {
    if !directed {
        let back = |edge: &Edge| Edge { source: edge.target, target: edge.source, ..*edge };
        let backward: Vec<Vec<Edge>> =
            edges.iter().map(|edges| edges.iter().map(back).collect()).collect();
        edges.extend(backward);
    }
    if edges.iter().map(Vec::len).sum::<usize>() > MAX_EDGES {
        return Err(GraphError::TooLarge);
    }
    let mut entering = vec![0u32; num_nodes];
    edges.iter().flatten().for_each(|edge| entering[edge.target as usize] += 1);
    for edge in edges.iter_mut().flatten() {
        edge.probability = 1.0 / f64::from(entering[edge.target as usize]);
    }
    Ok(renumber(edges, num_nodes, &Vec::from_iter(0..num_nodes as Node), true))
}
