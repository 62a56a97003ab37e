//! Cuts a directed graph into chains, along which one search can go on from another.

use crate::graph::{Adjacency, Graph, Node};

/// A node, and the node before it in the list with the edge that leads there, if they are in one chain.
pub(super) type Chained = (Node, Option<(Node, u32)>);

/// All nodes. A chain starts in a late stage, and goes against the most probable edges.
pub(super) fn chains(graph: &Graph, backward: &Adjacency, stages: &[u32]) -> Vec<Chained> {
    let mut starts: Vec<Node> = (0..stages.len() as Node).collect();
    crate::order::sort_by_key(&mut starts, |node| !stages[node as usize]);
    let (mut is_listed, mut list) = (vec![false; stages.len()], Vec::with_capacity(stages.len()));
    for start in starts {
        let mut next = Some((start, None));
        while let Some(chained @ (node, _)) = next.filter(|next| !is_listed[next.0 as usize]) {
            is_listed[node as usize] = true;
            list.push(chained);
            let open = backward.steps(node).iter().filter(|step| !is_listed[step.0 as usize]);
            let best = open.max_by_key(|step| graph.edges()[step.1 as usize].probability.to_bits());
            next = best.map(|&(source, edge)| (source, Some((node, edge))));
        }
    }
    list
}
