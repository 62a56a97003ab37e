//! What is lost with an edge, if paths have a limited length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::world::{FAR, World};
use crate::graph::Node;

#[derive(Default)]
pub(super) struct Detours {
    distances: Vec<u32>,
    reached: Vec<Node>,
    /// For each node, the last edges of its shortest paths.
    num_ways: Vec<u32>,
    /// The nodes whose shortest paths all have the edge in question, with their distances.
    cut_off: Vec<(Node, u32)>,
}

impl Detours {
    /// Returns the nodes that are reached, and the distance of each node.
    pub(super) fn add_losses(
        &mut self,
        world: &World,
        depth: u32,
        by_edge: &mut [u64],
    ) -> (&[Node], &[u32]) {
        self.search(world, depth);
        for place in world.sources.len()..self.reached.len() {
            let (node, distances) = (self.reached[place], &self.distances);
            let is_last = |from: Node| distances[from as usize] == distances[node as usize] - 1;
            if self.num_ways[node as usize] == 1
                && let Some(step) = world.leading_to(node).find(|step| is_last(step.node))
            {
                by_edge[step.edge as usize] += self.loss(world, depth, node, step.edge);
            }
        }
        (&self.reached, &self.distances)
    }

    fn search(&mut self, world: &World, depth: u32) {
        let Self { distances, reached, num_ways, .. } = self;
        for (values, value) in [(&mut *distances, FAR), (&mut *num_ways, 0)] {
            values.clear();
            values.resize(world.num_nodes(), value);
        }
        world.sources.clone_into(reached);
        reached.iter().for_each(|&source| distances[source as usize] = 0);
        let mut head = 0;
        while let Some(&node) = reached.get(head).filter(|&&node| distances[node as usize] < depth)
        {
            head += 1;
            let further = distances[node as usize] + 1;
            for step in world.out_of(node) {
                let distance = &mut distances[step.node as usize];
                if *distance == FAR {
                    *distance = further;
                    reached.push(step.node);
                }
                num_ways[step.node as usize] += u32::from(*distance == further);
            }
        }
    }

    /// Of the `edge` in which all shortest paths to `start` end.
    fn loss(&mut self, world: &World, depth: u32, start: Node, edge: u32) -> u64 {
        let Self { distances, num_ways, cut_off, .. } = self;
        cut_off.push((start, distances[start as usize]));
        let (mut head, mut weakened) = (0, Vec::new());
        while let Some(&(node, distance)) = cut_off.get(head) {
            head += 1;
            for step in
                world.out_of(node).filter(|step| distances[step.node as usize] == distance + 1)
            {
                weakened.push(step.node);
                num_ways[step.node as usize] -= 1;
                cut_off.extend(
                    (num_ways[step.node as usize] == 0).then_some((step.node, distance + 1)),
                );
            }
        }
        weakened.into_iter().for_each(|node| num_ways[node as usize] += 1);

        // Dijkstra's algorithm, from the nodes around them. No other distance changes.
        cut_off.iter().for_each(|&(node, _)| distances[node as usize] = FAR);
        let mut heap = BinaryHeap::new();
        for &(node, _) in cut_off.iter() {
            let others = world.leading_to(node).filter(|step| step.edge != edge);
            let nearest = others.map(|step| distances[step.node as usize]).min();
            heap.extend(
                nearest
                    .filter(|&nearest| nearest < depth)
                    .map(|nearest| Reverse((nearest + 1, node))),
            );
        }
        while let Some(Reverse((distance, node))) = heap.pop() {
            if distances[node as usize] == FAR {
                distances[node as usize] = distance;
                let onward = world
                    .out_of(node)
                    .filter(|step| distance < depth && distances[step.node as usize] == FAR);
                heap.extend(onward.map(|step| Reverse((distance + 1, step.node))));
            }
        }
        let restore = |(node, distance): (Node, u32)| {
            let is_lost = std::mem::replace(&mut distances[node as usize], distance) == FAR;
            if is_lost { world.weights.of(node) } else { 0 }
        };
        cut_off.drain(..).map(restore).sum()
    }
}
