//! What is asked, and what follows from the graph's paths alone.

mod demand;
mod frontier;
mod hazards;
mod paths;
mod reachability;
mod roles;

use std::sync::{Arc, Mutex, OnceLock};

pub use demand::Demand;
pub use hazards::Hazards;
use manyworlds_common::graph::{Adjacency, Graph, Node, Weights};
use manyworlds_common::parallel::lock;
pub use paths::ProbablePaths;
pub(crate) use reachability::sources;
pub use reachability::{centers_needed, out_of_reach};
pub use roles::Roles;

use crate::deadline::Deadline;

/// More links make a search slower, and hardly better.
pub const MOST_LINKS: usize = 1 << 21;

/// What is to be clustered.
pub struct Instance<'a> {
    /// For its paths alone; probabilities come from an estimator.
    pub graph: &'a Graph,
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    /// Who needs serving, and who may serve.
    pub roles: Roles,
    /// The number of centers, with the existing ones.
    pub k: usize,
    /// About the links that a search may hold, if the nodes do not need more.
    pub most_links: usize,
    /// When to settle for the best so far.
    pub deadline: &'a Deadline,
    /// Along the edges, and against them. Instances of one graph share them.
    adjacency: Arc<[OnceLock<Adjacency>; 2]>,
    /// The latest that was asked for.
    nearest: Mutex<Option<Nearest>>,
}

/// Some centers in ascending order, and for each node the one with the most probable path to it.
type Nearest = (Vec<Node>, Arc<Vec<Node>>);

impl<'a> Instance<'a> {
    /// With plain roles, and paths of any length.
    pub fn new(graph: &'a Graph, k: usize, deadline: &'a Deadline) -> Self {
        let roles = Roles::plain(graph.num_nodes());
        Self {
            graph,
            depth: None,
            roles,
            k,
            most_links: MOST_LINKS,
            deadline,
            adjacency: Arc::default(),
            nearest: Mutex::default(),
        }
    }

    /// With paths of at most `depth` edges.
    pub fn with_depth(self, depth: Option<u32>) -> Self {
        Self { depth, nearest: Mutex::default(), ..self }
    }

    /// With room for so many links.
    pub fn with_most_links(self, most_links: usize) -> Self {
        Self { most_links, ..self }
    }

    /// With these `roles`, and as many new centers.
    pub fn with_roles(&self, roles: &Roles) -> Self {
        Self { roles: roles.clone(), ..self.with_k(self.num_new() + roles.existing().len()) }
    }

    /// The same instance for another number of centers.
    pub fn with_k(&self, k: usize) -> Self {
        let (roles, adjacency) = (self.roles.clone(), self.adjacency.clone());
        Self { roles, k, adjacency, nearest: Mutex::default(), ..*self }
    }

    /// The same instance with more time, or less.
    pub fn with_deadline(&self, deadline: &'a Deadline) -> Self {
        Self { deadline, ..self.with_k(self.k) }
    }

    /// The centers that are to be chosen.
    pub fn num_new(&self) -> usize {
        self.k - self.roles.existing().len()
    }

    /// Those of the demand.
    pub fn weights(&self) -> &Weights {
        self.roles.demand.weights()
    }

    /// Whether two nodes that a center reaches are thereby connected to each other.
    pub(crate) fn is_transitive(&self) -> bool {
        self.graph.is_transitive(self.depth)
    }

    /// For each node, the one of `centers` with the most probable path to it, or `NO_NODE`.
    pub(crate) fn nearest(&self, centers: &[Node]) -> Arc<Vec<Node>> {
        let (mut centers, mut latest) = (centers.to_vec(), lock(&self.nearest));
        centers.sort_unstable();
        let known = latest.take().filter(|known| known.0 == centers);
        let found = known.unwrap_or_else(|| {
            let paths = ProbablePaths::new(self, &centers);
            let nodes = 0..self.graph.num_nodes() as Node;
            (centers, Arc::new(nodes.map(|node| paths.center_of(node)).collect()))
        });
        latest.insert(found).1.clone()
    }

    /// Built on demand, because a graph with one giant rarely needs it.
    pub(crate) fn adjacency(&self) -> &Adjacency {
        self.adjacency[0].get_or_init(|| Adjacency::forward(self.graph))
    }

    pub(crate) fn backward(&self) -> &Adjacency {
        self.adjacency[usize::from(self.graph.is_directed())]
            .get_or_init(|| Adjacency::backward(self.graph))
    }
}
