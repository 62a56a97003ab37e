//! What an absent edge would add.

use super::world::{FAR, World};
use crate::graph::Node;

pub(super) struct Gains {
    /// For each node, the latest search that has met it, counted from 1 in each world.
    met_by: Vec<u32>,
    /// What each search has gained.
    gained: Vec<u64>,
    /// Nodes, and their distances along the new edge.
    queue: Vec<(Node, u32)>,
}

impl Gains {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self { met_by: vec![0; num_nodes], gained: Vec::new(), queue: Vec::new() }
    }

    /// Without a depth, the distance of each node that is `reached` is 0.
    pub(super) fn add(
        &mut self,
        world: &World,
        reached: &[Node],
        distances: &[u32],
        by_edge: &mut [u64],
    ) {
        self.met_by.fill(0);
        self.gained.clear();
        // Such an edge then leads to a node that is not reached, and those may be the fewer.
        if world.depth.is_none() && 2 * reached.len() > distances.len() {
            for node in (0..distances.len() as Node).filter(|&node| distances[node as usize] == FAR)
            {
                for step in world.all_into(node) {
                    if distances[step.node as usize] == 0 && world.could_have(step) {
                        by_edge[step.edge as usize] += self.beyond(world, node, 0, distances);
                    }
                }
            }
            return;
        }
        let (length, most) = world.depth.map_or((0, 0), |depth| (1, depth));
        for &node in reached {
            let distance = distances[node as usize] + length;
            for step in world.all_from(node) {
                if distance < distances[step.node as usize]
                    && distance <= most
                    && world.could_have(step)
                {
                    by_edge[step.edge as usize] +=
                        self.beyond(world, step.node, distance, distances);
                }
            }
        }
    }

    /// The weight that is newly reached if `start` is at `distance`.
    fn beyond(&mut self, world: &World, start: Node, distance: u32, distances: &[u32]) -> u64 {
        let Self { met_by, gained, queue } = self;
        // A component gains the same from wherever it is entered.
        if let (None, None, search @ 1..) = (world.depth, world.backward, met_by[start as usize]) {
            return gained[search as usize - 1];
        }
        let (length, most) = world.depth.map_or((0, 0), |depth| (1, depth));
        let (search, mut gain, mut head) = (gained.len() as u32 + 1, 0, 0);
        queue.clear();
        queue.push((start, distance));
        met_by[start as usize] = search;
        while let Some(&(node, distance)) = queue.get(head) {
            head += 1;
            gain += if distances[node as usize] == FAR { world.weights.of(node) } else { 0 };
            let further = distance + length;
            for step in world.out_of(node).filter(|_| further <= most) {
                if further < distances[step.node as usize] && met_by[step.node as usize] != search {
                    met_by[step.node as usize] = search;
                    queue.push((step.node, further));
                }
            }
        }
        gained.push(gain);
        gain
    }
}
