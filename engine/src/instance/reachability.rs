//! How many centers it takes merely to reach all demand, when all edges exist.

use foldhash::HashSet;
use manyworlds_common::graph::{Adjacency, Graph, Node};
use manyworlds_common::order;

use super::Roles;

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

/// Whether each node has a path from any of `centers`.
fn has_path(graph: &Graph, depth: Option<u32>, centers: &[Node]) -> Vec<bool> {
    let (mut has_path, mut level) = (vec![false; graph.num_nodes()], centers.to_vec());
    let forward = (!centers.is_empty()).then(|| Adjacency::forward(graph));
    for _ in 0..=depth.unwrap_or(u32::MAX) {
        level.retain(|&node| !std::mem::replace(&mut has_path[node as usize], true));
        let Some(forward) = forward.as_ref().filter(|_| !level.is_empty()) else { break };
        level = level.iter().flat_map(|&node| forward.steps(node)).map(|step| step.0).collect();
    }
    has_path
}

/// The nodes with demand that have no path from any of `centers`.
pub fn out_of_reach(
    graph: &Graph,
    depth: Option<u32>,
    roles: &Roles,
    centers: &[Node],
) -> Vec<Node> {
    let has_path = has_path(graph, depth, centers);
    let is_out = |&node: &Node| roles.demand.has(node) && !has_path[node as usize];
    (0..graph.num_nodes() as Node).filter(is_out).collect()
}

/// A lower bound on the new centers: the size of a set of nodes in need, no two of which any one
/// center reaches. Without direction and depth, that is one node of each component.
pub fn centers_needed(graph: &Graph, depth: Option<u32>, roles: &Roles) -> usize {
    let mut num_sources = 0;
    if roles.are_plain() {
        num_sources = match graph.is_directed() {
            true => sources(graph.num_nodes(), &Adjacency::forward(graph)).len(),
            false => graph.num_components(),
        };
        if depth.is_none() {
            return num_sources;
        }
    }
    let (backward, mut nodes) =
        (Adjacency::backward(graph), out_of_reach(graph, depth, roles, roles.existing()));
    order::sort_by_key(&mut nodes, |node| backward.steps(node).len() as u32);
    let (mut is_claimed, depth) = (vec![false; graph.num_nodes()], depth.unwrap_or(u32::MAX));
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
