//! A graph with its model: what every run is about.

use std::sync::Arc;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{Failures, Graph, Model, Node};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::{Demand, Instance, Roles, out_of_reach};
use serde::{Deserialize, Serialize};

use crate::failure::usage;

/// Clones share it.
#[derive(Clone)]
pub struct Network {
    /// With its failures.
    pub graph: Arc<Graph>,
    pub roles: Roles,
    /// As it was given, unless it is the plain one.
    pub model: Option<Arc<Model>>,
}

/// What a summary says of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelSummary {
    pub has_demand: bool,
    /// The sum of the amounts, or without any the number of nodes.
    pub demand: f64,
    pub nodes_with_demand: usize,
    /// The part of `demand` that has no path from any site or existing center. For `reach`, from any source.
    pub unreachable_demand: f64,
    /// Those that could become new centers.
    pub sites: usize,
    pub existing: usize,
    pub failing_nodes: usize,
    pub risks: usize,
}

impl Network {
    pub fn plain(graph: Arc<Graph>) -> Self {
        Self { roles: Roles::plain(graph.num_nodes()), graph, model: None }
    }

    pub fn new(graph: &Arc<Graph>, model: Model) -> Result<Self> {
        let n = graph.num_nodes();
        let failures = Failures::new(graph, model.survival.clone(), model.risks.clone());
        let failures = failures.ok_or_else(|| usage("there must be a survival for each node or none, and all chances must be from 0 to 1"))?;
        let demand = match &model.demand {
            None => Demand::even(n),
            Some(amounts) => Demand::new(amounts).filter(|_| amounts.len() == n && amounts.iter().sum::<f64>().is_finite()).ok_or_else(|| {
                usage("the demand must have an amount of 0 or more for each node, and a finite sum above 0")
            })?,
        };
        let mut named = model.sites.iter().flatten().chain(&model.existing);
        ensure!(named.all(|&node| (node as usize) < n), usage("a site is no node of the graph"));
        Ok(Self {
            graph: Arc::new(graph.with_failures(failures)),
            roles: Roles::new(n, demand, model.sites.as_deref(), &model.existing),
            model: (model != Model::default()).then(|| Arc::new(model)),
        })
    }

    /// For `k` new centers.
    pub(super) fn instance<'a>(
        &'a self,
        k: usize,
        depth: Option<u32>,
        deadline: &'a Deadline,
    ) -> Instance<'a> {
        Instance::new(&self.graph, k, deadline).with_depth(depth).with_roles(&self.roles)
    }

    /// The amount that `node` needs.
    pub fn amount(&self, node: Node) -> f64 {
        let amounts = self.model.as_ref().and_then(|model| model.demand.as_ref());
        amounts.map_or(1.0, |amounts| amounts[node as usize])
    }

    /// The nodes with demand that have no path from any site or existing center.
    pub fn beyond_sites(&self, depth: Option<u32>) -> Vec<Node> {
        if self.roles.may_all_serve() {
            return Vec::new();
        }
        out_of_reach(&self.graph, depth, &self.roles, &self.roles.servers())
    }

    /// `None` for a plain graph.
    pub(super) fn summary(&self, unreachable: &[Node]) -> Option<ModelSummary> {
        let (n, failures) = (self.graph.num_nodes(), self.graph.failures());
        self.model.as_ref().map(|model| ModelSummary {
            has_demand: model.demand.is_some(),
            demand: (0..n as Node).map(|node| self.amount(node)).sum(),
            nodes_with_demand: self.roles.demand.num_needy(),
            unreachable_demand: unreachable.iter().fold(0.0, |sum, &node| sum + self.amount(node)),
            sites: self.roles.num_sites(),
            existing: self.roles.existing().len(),
            failing_nodes: failures
                .chances_of_being_up(n)
                .into_iter()
                .filter(|&up| up < 1.0)
                .count(),
            risks: failures.risks().len(),
        })
    }

    /// The memory that the model takes.
    pub fn model_bytes(&self) -> u64 {
        // The amounts, their shares and weights, and the sites.
        let of_nodes = self.model.as_ref().map_or(0, |_| 25 * self.graph.num_nodes() as u64);
        of_nodes + 2 * self.graph.failures().num_bytes()
    }
}
