//! The part that each node plays: who needs serving, who may become a center, and who is one already.

use std::sync::Arc;

use manyworlds_common::graph::Node;

use super::Demand;

/// Clones share them.
#[derive(Clone, Debug)]
pub struct Roles {
    /// Who needs serving, and how much.
    pub demand: Demand,
    num_nodes: usize,
    /// Whether each node may become a new center. Empty if all may.
    is_site: Arc<[bool]>,
    num_sites: usize,
    existing: Arc<[Node]>,
}

impl Roles {
    /// All of `num_nodes` need the same, and may become centers.
    pub fn plain(num_nodes: usize) -> Self {
        Self::new(num_nodes, Demand::even(num_nodes), None, &[])
    }

    /// Without `sites`, any node is one. An `existing` center is no site, since it cannot become one again.
    pub fn new(
        num_nodes: usize,
        demand: Demand,
        sites: Option<&[Node]>,
        existing: &[Node],
    ) -> Self {
        let mut existing = existing.to_vec();
        existing.sort_unstable();
        existing.dedup();
        let mut is_site = Vec::new();
        if sites.is_some() || !existing.is_empty() {
            is_site = vec![sites.is_none(); num_nodes];
            sites.into_iter().flatten().for_each(|&site| is_site[site as usize] = true);
            existing.iter().for_each(|&center| is_site[center as usize] = false);
        }
        let num_sites = num_nodes - is_site.iter().filter(|&&is_site| !is_site).count();
        let is_site = if num_sites == num_nodes { Arc::default() } else { is_site.into() };
        Self { demand, num_nodes, is_site, num_sites, existing: existing.into() }
    }

    /// The same, once these `centers` exist too, and only the nodes that are `in_need` have demand.
    /// Their amounts are then all the same.
    #[must_use]
    pub fn after(&self, centers: &[Node], in_need: impl Fn(Node) -> bool) -> Self {
        let (n, existing) = (self.num_nodes, [self.existing(), centers].concat());
        Self::new(n, self.demand.only(n, in_need), Some(&self.sites()), &existing)
    }

    /// Whether `node` may become a new center.
    #[inline(always)]
    pub fn is_site(&self, node: Node) -> bool {
        self.is_site.get(node as usize).is_none_or(|&is_site| is_site)
    }

    /// That for each node, or nothing if all may.
    pub fn site_marks(&self) -> &[bool] {
        &self.is_site
    }

    /// Those that may, in ascending order.
    pub fn sites(&self) -> Vec<Node> {
        (0..self.num_nodes as Node).filter(|&node| self.is_site(node)).collect()
    }

    /// Their number.
    pub fn num_sites(&self) -> usize {
        self.num_sites
    }

    /// The centers that every answer has, in ascending order.
    pub fn existing(&self) -> &[Node] {
        &self.existing
    }

    /// Whether `node` is one of them.
    pub fn is_existing(&self, node: Node) -> bool {
        !self.is_site(node) && self.existing.binary_search(&node).is_ok()
    }

    /// Whether `node` is a center in any answer.
    pub fn may_serve(&self, node: Node) -> bool {
        self.is_site(node) || self.is_existing(node)
    }

    /// Those that are, in ascending order.
    pub fn servers(&self) -> Vec<Node> {
        (0..self.num_nodes as Node).filter(|&node| self.may_serve(node)).collect()
    }

    /// Whether every node can be its own center.
    pub fn may_all_serve(&self) -> bool {
        self.num_sites + self.existing.len() == self.num_nodes
    }

    /// Whether any nodes can be the centers.
    pub fn is_choice_free(&self) -> bool {
        self.is_site.is_empty()
    }

    /// Whether all nodes play the same part.
    pub fn are_plain(&self) -> bool {
        self.is_choice_free() && self.demand.weights().are_even()
    }
}
