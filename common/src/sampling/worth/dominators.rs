//! The directed edges on which all paths from the sources to some node rely.
//!
//! Such an edge is one of the depth-first tree, and what it leads to is lost with all that this
//! dominates. The semi-NCA algorithm finds both (Georgiadis, Tarjan and Werneck 2006).

use super::world::{FAR, World};
use crate::graph::Node;

/// Here a node goes by its place in the order of the search. Place 0 is a root above all sources.
#[derive(Default)]
pub(super) struct Dominators {
    /// Each node's place, or 0.
    places: Vec<u32>,
    distances: Vec<u32>,
    nodes: Vec<Node>,
    visits: Vec<Visit>,
    /// Places, each with the number of its steps that have been tried.
    path: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    /// In the tree, and in the end its immediate dominator.
    parent: u32,
    /// The edge from the tree's parent.
    edge: u32,
    /// The lowest place from which another path leads here.
    low: u32,
    /// Of all that it dominates.
    weight: u32,
}

impl Dominators {
    /// Returns the nodes that are reached, and for each node 0 if it is among them.
    pub(super) fn add_losses(&mut self, world: &World, by_edge: &mut [u64]) -> (&[Node], &[u32]) {
        self.search(world);
        world
            .sources
            .iter()
            .for_each(|&source| self.visits[self.places[source as usize] as usize].low = 0);
        self.find_dominators(world);
        for place in (1..self.visits.len()).rev() {
            let Visit { parent, edge, low, weight } = self.visits[place];
            self.visits[parent as usize].weight += weight;
            if low as usize >= place {
                by_edge[edge as usize] += u64::from(weight);
            }
        }
        self.distances.clear();
        self.distances.extend(self.places.iter().map(|&place| if place == 0 { FAR } else { 0 }));
        (&self.nodes[1..], &self.distances)
    }

    fn search(&mut self, world: &World) {
        let Self { places, nodes, visits, path, .. } = self;
        places.clear();
        places.resize(world.num_nodes(), 0);
        nodes.clear();
        nodes.push(0);
        visits.clear();
        visits.push(Visit::default());
        for &source in world.sources {
            let mut next = (places[source as usize] == 0).then_some((source, 0, u32::MAX));
            loop {
                if let Some((node, parent, edge)) = next.take() {
                    let (place, weight) = (nodes.len() as u32, world.weights.of(node) as u32);
                    places[node as usize] = place;
                    nodes.push(node);
                    visits.push(Visit { parent, edge, low: place, weight });
                    path.push((place, 0));
                }
                let Some((place, tried)) = path.last_mut() else { break };
                for step in &world.all_from(nodes[*place as usize])[*tried as usize..] {
                    *tried += 1;
                    if world.has(step) && places[step.node as usize] == 0 {
                        next = Some((step.node, *place, step.edge));
                        break;
                    }
                }
                if next.is_none() {
                    path.pop();
                }
            }
        }
    }

    fn find_dominators(&mut self, world: &World) {
        let Self { places, nodes, visits, .. } = self;
        // For a place that is done: an ancestor, and the least semidominator on the way there.
        let mut forest: Vec<(u32, u32)> = visits.iter().map(|visit| (visit.parent, 0)).collect();
        let mut way = Vec::new();
        for place in (1..visits.len() as u32).rev() {
            let visit = &mut visits[place as usize];
            for step in
                world.leading_to(nodes[place as usize]).filter(|step| step.edge != visit.edge)
            {
                match places[step.node as usize] {
                    0 => {}
                    earlier if earlier < place => visit.low = visit.low.min(earlier),
                    later => {
                        visit.low = visit.low.min(least_above(&mut forest, later, place, &mut way))
                    }
                }
            }
            forest[place as usize].1 = visit.low.min(visit.parent);
        }
        for place in 1..visits.len() {
            let semidominator = visits[place].low.min(visits[place].parent);
            while visits[place].parent > semidominator {
                visits[place].parent = visits[visits[place].parent as usize].parent;
            }
        }
    }
}

/// The least semidominator of `start` and its ancestors beyond the place `present`. It shortens the
/// `way` there for the next time.
fn least_above(forest: &mut [(u32, u32)], start: u32, present: u32, way: &mut Vec<u32>) -> u32 {
    let mut top = start;
    while forest[top as usize].0 > present {
        way.push(top);
        top = forest[top as usize].0;
    }
    let (ancestor, mut least) = forest[top as usize];
    for place in way.drain(..).rev() {
        least = least.min(forest[place as usize].1);
        forest[place as usize] = (ancestor, least);
    }
    least
}
