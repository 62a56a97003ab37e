//! How many centers it takes merely to reach every node, when all edges exist.

use foldhash::HashSet;
use manyworlds_common::graph::{Adjacency, Graph, Node};
use manyworlds_common::order;

/// One node of each strong component that no edge enters. Every node has a path from one of them.
pub(crate) fn sources(num_nodes: usize, forward: &Adjacency) -> Vec<Node> {
    let keep_unreached = |mut nodes: Vec<Node>| {
        let (mut is_reached, mut stack) = (vec![false; num_nodes], Vec::new());
        nodes.retain(|&start| {
            let is_new = !is_reached[start as usize];
            stack.push(start);
            while let Some(node) = stack.pop() {
                if !std::mem::replace(&mut is_reached[node as usize], true) {
                    stack.extend(forward.steps(node).iter().map(|step| step.0));
                }
            }
            is_new
        });
        nodes
    };
    // Of the nodes that the first pass keeps, only later ones can reach earlier ones.
    let mut nodes = keep_unreached((0..num_nodes as Node).collect());
    nodes.reverse();
    keep_unreached(nodes)
}

/// A lower bound: the size of a set of nodes no two of which any one center reaches.
pub fn centers_needed(graph: &Graph, depth: Option<u32>) -> usize {
    let num_sources = sources(graph.num_nodes(), &Adjacency::forward(graph)).len();
    let Some(depth) = depth else { return num_sources };
    let backward = Adjacency::backward(graph);
    let mut nodes: Vec<Node> = (0..graph.num_nodes() as Node).collect();
    order::sort_by_key(&mut nodes, |node| backward.steps(node).len() as u32);
    let mut is_claimed = vec![false; nodes.len()];
    let mut needed = 0;
    for node in nodes {
        if let Some(centers) = unclaimed_centers(&backward, node, depth, &is_claimed) {
            centers.into_iter().for_each(|center| is_claimed[center as usize] = true);
            needed += 1;
        }
    }
    needed.max(num_sources)
}

/// Every center that reaches `node`, unless one of them is claimed.
fn unclaimed_centers(
    backward: &Adjacency,
    node: Node,
    depth: u32,
    is_claimed: &[bool],
) -> Option<HashSet<Node>> {
    let (mut centers, mut level) = (HashSet::default(), vec![node]);
    for distance in 0.. {
        let mut next = Vec::new();
        for center in level.into_iter().filter(|&center| centers.insert(center)) {
            if is_claimed[center as usize] {
                return None;
            }
            if distance < depth {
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
