//! What can fail beside single edges: nodes, and groups that share a risk.

use super::{Graph, Node};

/// An event that removes some nodes and edges together, independently of all else.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Risk {
    /// The chance that it strikes.
    pub probability: f64,
    /// Those that it takes down.
    pub nodes: Vec<Node>,
    /// Those that it removes, by their places in [`Graph::edges`].
    pub edges: Vec<u32>,
}

/// An edge exists only if it is drawn, both its ends are up, and none of its risks strikes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Failures {
    survival: Vec<f64>,
    risks: Vec<Risk>,
    /// Each edge with each of its risks, in ascending order.
    exposed: Vec<(u32, u32)>,
}

impl Failures {
    /// `survival` is empty, or has the chance that each node is up. `None` if anything is no
    /// chance, or no part of `graph`.
    ///
    /// The order of the risks, and of their members, changes no world.
    pub fn new(graph: &Graph, mut survival: Vec<f64>, mut risks: Vec<Risk>) -> Option<Self> {
        let (n, m) = (graph.num_nodes(), graph.edges().len());
        let is_chance = |value: &f64| (0.0..=1.0).contains(value);
        let fits = |risk: &Risk| {
            is_chance(&risk.probability)
                && risk.nodes.iter().all(|&node| (node as usize) < n)
                && risk.edges.iter().all(|&edge| (edge as usize) < m)
        };
        if !([0, n].contains(&survival.len())
            && survival.iter().all(is_chance)
            && risks.iter().all(fits))
        {
            return None;
        }
        if survival.iter().all(|&chance| chance == 1.0) {
            survival = Vec::new();
        }
        // Draws read the bits of a chance, and -0 has one set.
        survival.iter_mut().for_each(|chance| *chance = chance.abs());
        risks.retain(|risk| risk.probability > 0.0 && risk.nodes.len() + risk.edges.len() > 0);
        for members in risks.iter_mut().flat_map(|risk| [&mut risk.nodes, &mut risk.edges]) {
            members.sort_unstable();
            members.dedup();
        }
        risks.sort_by(|a, b| {
            let by_members = (&a.edges, &a.nodes).cmp(&(&b.edges, &b.nodes));
            by_members.then(a.probability.total_cmp(&b.probability))
        });
        let mut exposed = Vec::new();
        for (risk, number) in risks.iter().zip(0..) {
            exposed.extend(risk.edges.iter().map(|&edge| (edge, number)));
        }
        exposed.sort_unstable();
        Some(Self { survival, risks, exposed })
    }

    /// Whether only single edges fail, independently of each other.
    pub fn is_empty(&self) -> bool {
        self.survival.is_empty() && self.risks.is_empty()
    }

    /// Whether any node can be down.
    pub fn has_failing_nodes(&self) -> bool {
        !self.survival.is_empty() || self.risks.iter().any(|risk| !risk.nodes.is_empty())
    }

    /// Each node's chance of being up but for its risks, or nothing if all are 1.
    pub fn survival(&self) -> &[f64] {
        &self.survival
    }

    /// Those that can strike.
    pub fn risks(&self) -> &[Risk] {
        &self.risks
    }

    /// The chance that each of `num_nodes` is up.
    pub fn chances_of_being_up(&self, num_nodes: usize) -> Vec<f64> {
        let mut chances = self.survival.clone();
        chances.resize(num_nodes, 1.0);
        for risk in &self.risks {
            risk.nodes.iter().for_each(|&node| chances[node as usize] *= 1.0 - risk.probability);
        }
        chances
    }

    /// About the memory that they take.
    pub fn num_bytes(&self) -> u64 {
        let of_risk =
            |risk: &Risk| size_of::<Risk>() + 4 * risk.nodes.len() + 12 * risk.edges.len();
        (8 * self.survival.len() + self.risks.iter().map(of_risk).sum::<usize>()) as u64
    }

    /// The edges at these places that have a risk, each with the place of that.
    pub(crate) fn exposed(&self, edges: std::ops::Range<usize>) -> &[(u32, u32)] {
        let place = |edge| self.exposed.partition_point(|exposed| (exposed.0 as usize) < edge);
        &self.exposed[place(edges.start)..place(edges.end)]
    }
}
