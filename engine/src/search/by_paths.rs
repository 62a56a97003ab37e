//! Centers that are chosen without a sample: where none could prove a threshold, or none was drawn in time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;
use manyworlds_common::graph::{NO_NODE, Node};

use crate::instance::{Hazards, Instance, ProbablePaths, sources};

/// For an average, a weaker path than this takes nothing from a site's merit.
const WEAKEST_PATH: f64 = 1.0 / 16.0;

/// Centers whose paths prove a threshold for some nodes.
pub struct PathCover<'a> {
    instance: &'a Instance<'a>,
    threshold: f64,
    from_centers: ProbablePaths<'a>,
    into_node: ProbablePaths<'a>,
    new: Vec<Node>,
}

impl<'a> PathCover<'a> {
    /// It starts with these `centers`.
    pub fn new(instance: &'a Instance, proof: (&'a Hazards, f64), centers: &[Node]) -> Self {
        let from_centers = ProbablePaths::proving(instance, proof, centers);
        let into_node = from_centers.along(instance.backward());
        Self { instance, threshold: proof.1, from_centers, into_node, new: Vec::new() }
    }

    /// Adds centers for `nodes`, which are in ascending order, as far as a site has a path that is
    /// short enough. Gives up, and returns `false`, rather than have more than `most` new ones.
    ///
    /// Nodes are numbered breadth first. So the last goes first, and gets the first site that will do.
    /// On a tree of equal edges, no cover is smaller. With direction, it gets the farthest site that has
    /// no center itself.
    pub fn serve(&mut self, nodes: &[Node], most: usize) -> bool {
        for &node in nodes.iter().rev() {
            if self.from_centers.center_of(node) == NO_NODE {
                self.into_node.add(&[node]);
                let near = [node].into_iter().chain(self.into_node.clear());
                let is_new = |site: Node| self.from_centers.center_of(site) != site;
                let sites = near.filter(|&site| self.instance.roles.is_site(site) && is_new(site));
                let is_open = |&site: &Node| self.from_centers.center_of(site) == NO_NODE;
                if let Some(site) = if self.instance.graph.is_directed() {
                    sites.max_by_key(is_open)
                } else {
                    sites.min()
                } {
                    self.from_centers.add(&[site]);
                    self.new.push(site);
                }
            }
            if self.new.len() > most {
                return false;
            }
        }
        true
    }

    /// Those that [`Self::serve`] has added.
    pub fn new_centers(&self) -> &[Node] {
        &self.new
    }

    /// A center that proves the threshold for `node`, and the chance that it proves.
    pub fn link(&self, node: Node) -> Option<(Node, f64)> {
        let center = self.from_centers.center_of(node);
        (center != NO_NODE).then(|| (center, self.from_centers.chance(node).max(self.threshold)))
    }
}

/// The centers for a minimum, beside these `centers`: each is the site that the others have the least
/// probable path to.
pub fn farthest_sites(instance: &Instance, centers: &[Node]) -> Vec<Node> {
    let first = if centers.is_empty() { first_sources(instance) } else { Vec::new() };
    let present = [centers, &first].concat();
    [first, take_best(instance, &present, ProbablePaths::new(instance, &present), |_, _| 0.0)]
        .concat()
}

/// The least chance that paths prove for a node with demand, after each of the [`farthest_sites`].
pub fn farthest_curve(instance: &Instance) -> Vec<f64> {
    let (roles, hazards) = (&instance.roles, Hazards::new(instance, 0.0));
    let order = farthest_sites(instance, roles.existing());
    let mut paths = ProbablePaths::proving(instance, (&hazards, 0.0), roles.existing());
    let needy = (0..instance.graph.num_nodes() as Node).filter(|&node| roles.demand.has(node));
    let mut farthest = BinaryHeap::from_iter(needy.map(|node| (paths.length(node), node)));
    let least_after = |center| {
        paths.add(&[center]);
        while let Some(mut top) = farthest.peek_mut() {
            match paths.length(top.1) {
                length if length < top.0 => top.0 = length,
                _ => return paths.chance(top.1),
            }
        }
        1.0
    };
    order.into_iter().map(least_after).collect()
}

/// With direction and plain roles, nodes that nothing else reaches, and that a minimum therefore needs.
pub(super) fn first_sources(instance: &Instance) -> Vec<Node> {
    if !instance.graph.is_directed() || !instance.roles.are_plain() {
        return Vec::new();
    }
    sources(instance.graph.num_nodes(), instance.adjacency()).into_iter().take(instance.k).collect()
}

/// The new ones for an average: each is the site with the most expected edges, as far as the others do not reach it.
pub fn strongest_sites(instance: &Instance) -> Vec<Node> {
    let (hazards, edges) = (Hazards::new(instance, 0.0), instance.graph.edges());
    let paths =
        ProbablePaths::proving(instance, (&hazards, WEAKEST_PATH), instance.roles.existing());
    let strength = |node: Node| {
        let steps = instance.adjacency().steps(node).iter();
        steps.fold(1.0, |sum, step| sum + edges[step.1 as usize].probability)
    };
    take_best(instance, instance.roles.existing(), paths, |paths, site| {
        strength(site) * (1.0 - paths.chance(site))
    })
}

/// A `merit` is not negative, and only falls. Ties go to the longest path.
fn take_best(
    instance: &Instance,
    present: &[Node],
    mut paths: ProbablePaths,
    merit: impl Fn(&ProbablePaths, Node) -> f64,
) -> Vec<Node> {
    let rank = |paths: &ProbablePaths, site| {
        (merit(paths, site).to_bits(), paths.length(site), Reverse(site))
    };
    let present = HashSet::from_iter(present.iter().copied());
    let mut heap: BinaryHeap<_> = instance
        .roles
        .sites()
        .into_iter()
        .filter(|site| !present.contains(site))
        .map(|site| rank(&paths, site))
        .collect();
    let mut centers = Vec::new();
    while present.len() + centers.len() < instance.k
        && let Some(known @ (.., Reverse(site))) = heap.pop()
    {
        match rank(&paths, site) {
            fresh if fresh != known => heap.push(fresh),
            _ => {
                paths.add(&[site]);
                centers.push(site);
            }
        }
    }
    centers
}
