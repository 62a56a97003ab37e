//! Orders the strong components of a directed graph, by Kosaraju's two searches.

use crate::graph::{Adjacency, Node};

const UNKNOWN: u32 = u32::MAX;

/// A number for each node's strong component, such that no edge leads to a lower one.
pub(super) fn stages(num_nodes: usize, forward: &Adjacency, backward: &Adjacency) -> Vec<u32> {
    let (mut stages, mut stack) = (vec![UNKNOWN; num_nodes], Vec::new());
    for (root, stage) in by_finishing_time(num_nodes, forward).into_iter().rev().zip(0..) {
        stack.push(root);
        while let Some(node) = stack.pop() {
            if stages[node as usize] == UNKNOWN {
                stages[node as usize] = stage;
                stack.extend(backward.steps(node).iter().map(|step| step.0));
            }
        }
    }
    stages
}

/// The nodes in the order in which a depth-first search leaves them.
fn by_finishing_time(num_nodes: usize, forward: &Adjacency) -> Vec<Node> {
    let (mut is_seen, mut order, mut path) = (vec![false; num_nodes], Vec::new(), Vec::new());
    for root in 0..num_nodes as Node {
        if !std::mem::replace(&mut is_seen[root as usize], true) {
            path.push((root, forward.steps(root).iter()));
        }
        while let Some((node, steps)) = path.last_mut() {
            if let Some(&(next, _)) = steps.find(|step| !is_seen[step.0 as usize]) {
                is_seen[next as usize] = true;
                path.push((next, forward.steps(next).iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order
}
