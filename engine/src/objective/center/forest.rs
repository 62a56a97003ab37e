//! k-center on an undirected forest, where it is easy. Two nodes have one path at most, so the chance
//! of a link is a product, and its *length*, the negative logarithm, is a sum.
//!
//! One pass from the leaves up finds the fewest centers within a radius (Kariv and Hakimi 1979), and
//! bisection the least radius that k centers have.

use manyworlds_common::graph::{Graph, NO_NODE, Node};

use crate::deadline::Deadline;
use crate::instance::Roles;

/// A radius allows for this much rounding in a sum of lengths, as a share of it.
const ROUNDING: f64 = 1e-13;

/// A path from a center.
#[derive(Clone, Copy)]
struct Way {
    /// With both of its ends.
    length: f64,
    center: Node,
}

#[derive(Clone, Copy)]
struct Vertex {
    /// An earlier node. A root is its own, by an edge of infinite length.
    parent: Node,
    to_parent: f64,
    /// That of the chance that it is up.
    own: f64,
}

/// A graph without cycles and risks, and what is asked of it.
pub struct Forest<'a> {
    roles: &'a Roles,
    vertices: Vec<Vertex>,
    from_sites: Vec<Way>,
    from_existing: Vec<Way>,
}

/// The answer for some k.
pub struct Placement {
    /// They may be fewer than k.
    pub new_centers: Vec<Node>,
    /// Only if the deadline has passed: a minimum that no k centers exceed.
    pub upper: Option<f64>,
}

impl<'a> Forest<'a> {
    /// About what it and its searches take.
    pub const BYTES_PER_NODE: u64 = 104;

    /// Nodes are numbered breadth first, so in a forest none has two earlier neighbours.
    pub fn is_one(graph: &Graph) -> bool {
        if graph.is_directed() || !graph.failures().risks().is_empty() {
            return false;
        }
        let mut has_parent = vec![false; graph.num_nodes()];
        let mut children = graph.edges().iter().map(|edge| edge.source.max(edge.target));
        children.all(|child| !std::mem::replace(&mut has_parent[child as usize], true))
    }

    /// Of a `graph` that [is one](Self::is_one).
    pub fn new(graph: &Graph, roles: &'a Roles) -> Self {
        let root = |(up, parent)| Vertex { parent, to_parent: f64::INFINITY, own: length_of(up) };
        let chances = graph.failures().chances_of_being_up(graph.num_nodes());
        let mut vertices = Vec::from_iter(chances.into_iter().zip(0..).map(root));
        for edge in graph.edges() {
            let child = &mut vertices[edge.source.max(edge.target) as usize];
            child.parent = edge.source.min(edge.target);
            child.to_parent = length_of(edge.probability);
        }
        let from_sites = shortest_ways(&vertices, &roles.sites());
        let from_existing = shortest_ways(&vertices, roles.existing());
        Self { roles, vertices, from_sites, from_existing }
    }

    /// The best of the fewest new centers that give every node with demand this `chance`, if any do.
    pub fn place_for(&self, chance: f64, deadline: &Deadline) -> Option<Placement> {
        let radius = length_of(chance) * (1.0 + ROUNDING);
        self.place_within(radius, self.cover(radius)?.len(), deadline)
    }

    /// `None` if any `k` new centers leave a minimum of 0.
    pub fn place(&self, k: usize, deadline: &Deadline) -> Option<Placement> {
        self.place_within(f64::MAX, k, deadline)
    }

    fn place_within(&self, radius: f64, k: usize, deadline: &Deadline) -> Option<Placement> {
        let attempt = |radius| self.cover(f64::from_bits(radius)).filter(|new| new.len() <= k);
        // Floats that are not negative have the order of their bits.
        let (mut least, mut enough) = (0, radius.to_bits());
        let mut new_centers = attempt(enough)?;
        while least < enough && !deadline.has_passed() {
            let radius = least.midpoint(enough);
            match attempt(radius) {
                Some(centers) => (enough, new_centers) = (radius, centers),
                None => least = radius + 1,
            }
        }
        let upper = (least < enough).then(|| libm::exp(-f64::from_bits(least)));
        Some(Placement { new_centers, upper })
    }

    /// Each node's best of these `centers`, or `NO_NODE`, and the chance of that link.
    pub fn links(&self, centers: &[Node]) -> (Vec<Node>, Vec<f64>) {
        let ways = shortest_ways(&self.vertices, centers).into_iter();
        ways.map(|way| (way.center, libm::exp(-way.length))).unzip()
    }

    /// The fewest new centers within `radius` of all demand. A node waits for its center as long as
    /// one from further up would do. It then takes the site nearest to where it has got to, which
    /// serves the others that wait there, and no other choice does more for the rest.
    fn cover(&self, radius: f64) -> Option<Vec<Node>> {
        // Within each subtree: the longest path of a waiting node, without the subtree's root,
        let mut waiting = vec![f64::NEG_INFINITY; self.vertices.len()];
        // and the shortest from a new center, with it.
        let mut served = vec![f64::INFINITY; self.vertices.len()];
        let mut centers = Vec::new();
        for (node, &Vertex { parent, to_parent, own }) in self.vertices.iter().enumerate().rev() {
            let (site, parent) = (self.from_sites[node], parent as usize);
            if self.roles.demand.has(node as Node) && self.from_existing[node].length > radius {
                waiting[node] = waiting[node].max(0.0);
            }
            if waiting[node] >= 0.0 && waiting[node] + served[node] > radius {
                let further = waiting[node] + own + to_parent;
                if further + self.from_sites[parent].length <= radius {
                    waiting[parent] = waiting[parent].max(further);
                } else if waiting[node] + site.length <= radius {
                    centers.push(site.center);
                    served[node] = site.length;
                } else {
                    return None;
                }
            }
            let onward = served[node] + to_parent + self.vertices[parent].own;
            served[parent] = served[parent].min(onward);
        }
        // Rounding can make two subtrees take the same site.
        centers.sort_unstable();
        centers.dedup();
        Some(centers)
    }
}

/// `libm` gives the same bits on every system.
fn length_of(chance: f64) -> f64 {
    libm::log(chance).abs()
}

/// To each node, from any of `centers`. A center keeps itself.
fn shortest_ways(vertices: &[Vertex], centers: &[Node]) -> Vec<Way> {
    let mut ways = vec![Way { length: f64::INFINITY, center: NO_NODE }; vertices.len()];
    for &center in centers {
        ways[center as usize] = Way { length: vertices[center as usize].own, center };
    }
    let steps = || vertices.iter().enumerate().map(|(node, own)| (node, own.parent as usize, own));
    let up = steps().rev().map(|(node, parent, own)| (node, parent, own.to_parent));
    let down = steps().map(|(node, parent, own)| (parent, node, own.to_parent));
    for (from, to, edge) in up.chain(down) {
        let length = ways[from].length + edge + vertices[to].own;
        if length < ways[to].length {
            ways[to] = Way { length, ..ways[from] };
        }
    }
    ways
}
