//! How many centers it takes merely to reach every node, when all edges exist.

use foldhash::HashSet;
use manyworlds_common::graph::{Adjacency, Graph, Node};

/// A lower bound: the size of a set of nodes no two of which any one center reaches.
pub fn centers_needed(graph: &Graph, depth: Option<u32>) -> usize {
    let backward = Adjacency::backward(graph);
    let mut nodes: Vec<Node> = (0..graph.num_nodes() as Node).collect();
    nodes.sort_by_key(|&node| backward.steps(node).len());
    let mut is_claimed = vec![false; nodes.len()];
    let mut needed = 0;
    for node in nodes {
        match unclaimed_centers(&backward, node, depth, &is_claimed) {
            Some(centers) => {
                centers.into_iter().for_each(|center| is_claimed[center as usize] = true);
                needed += 1;
            }
            // Without a limit, whoever this node reaches shares its claimed center.
            None => is_claimed[node as usize] |= depth.is_none(),
        }
    }
    needed
}

/// Every center that reaches `node`, unless one of them is claimed.
fn unclaimed_centers(
    backward: &Adjacency,
    node: Node,
    depth: Option<u32>,
    is_claimed: &[bool],
) -> Option<HashSet<Node>> {
    let (mut centers, mut level) = (HashSet::default(), vec![node]);
    for distance in 0.. {
        let mut next = Vec::new();
        for center in level.into_iter().filter(|&center| centers.insert(center)) {
            if is_claimed[center as usize] {
                return None;
            }
            if depth.is_none_or(|depth| distance < depth) {
                next.extend(backward.steps(center).iter().map(|step| step.0));
            }
        }
        if next.is_empty() {
            break;
        }
        level = next;
    }
    Some(centers)
}
