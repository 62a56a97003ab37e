//! Whole runs on trees of hundreds of nodes, where a link's probability is a product along its path.

use manyworlds_common::graph::Adjacency;
use manyworlds_engine::testing::Rows;

use super::*;
use crate::run::cluster::by_search;

/// A tree in which each node's parent is an earlier one.
struct Tree {
    graph: Arc<Graph>,
    /// `[center][node]`
    probabilities: Vec<Vec<f64>>,
    children: Vec<Vec<usize>>,
}

impl Tree {
    /// With direction, edges lead away from the first node of `rows`.
    fn new(rows: &Rows, directed: bool) -> Self {
        let graph = build_with(rows, directed);
        let (n, forward) = (graph.num_nodes(), Adjacency::forward(&graph));
        let from = |center: usize| {
            let (mut row, mut stack) = (vec![0.0; n], vec![(center, 1.0)]);
            while let Some((node, chance)) = stack.pop() {
                row[node] = chance;
                let steps =
                    forward.steps(node as Node).iter().filter(|step| row[step.0 as usize] == 0.0);
                stack.extend(steps.map(|&(next, edge)| {
                    (next as usize, chance * graph.edges()[edge as usize].probability)
                }));
            }
            row
        };
        // Nodes are numbered breadth first, so an edge's lower end is the parent in some rooting.
        let mut children = vec![Vec::new(); n];
        for edge in graph.edges() {
            children[edge.source.min(edge.target) as usize]
                .push(edge.source.max(edge.target) as usize);
        }
        Self { probabilities: (0..n).map(from).collect(), graph, children }
    }

    /// The fewest centers that give every node `threshold`. The nodes that one center can serve are
    /// a subtree, so dynamic programming over "who serves this node" finds them.
    fn fewest_centers(&self, threshold: f64) -> f64 {
        self.least_cost(
            1.0,
            |probability| if probability >= threshold { 0.0 } else { f64::INFINITY },
        )
    }

    /// The least total of `price` for each center and `loss` for each link.
    fn least_cost(&self, price: f64, loss: impl Fn(f64) -> f64) -> f64 {
        let n = self.children.len();
        // For a subtree and the center of its root, the cost apart from that center's price.
        let mut costs = vec![Vec::new(); n];
        let least = |costs: &[f64]| price + costs.iter().copied().fold(f64::INFINITY, f64::min);
        for node in (0..n).rev() {
            let mut own: Vec<f64> = self.probabilities.iter().map(|row| loss(row[node])).collect();
            for &child in &self.children[node] {
                let apart = least(&costs[child]);
                own.iter_mut()
                    .zip(&costs[child])
                    .for_each(|(own, shared): (_, &f64)| *own += shared.min(apart));
            }
            costs[node] = own;
        }
        least(&costs[0])
    }

    fn best_minimum(&self, k: usize) -> f64 {
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..20 {
            let middle = (low + high) / 2.0;
            if self.fewest_centers(middle) <= k as f64 {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    /// At least the best average, by the relaxation that puts a price on each center.
    fn average_bound(&self, k: usize) -> f64 {
        let n = self.children.len() as f64;
        let bound = |price: f64| {
            (price * k as f64 - self.least_cost(price, |probability| -probability)) / n
        };
        let (mut low, mut high) = (0.0, n);
        for _ in 0..20 {
            let middle = (low + high) / 2.0;
            if bound(middle + 1e-6) < bound(middle) {
                low = middle;
            } else {
                high = middle;
            }
        }
        bound(low).min(bound(high))
    }

    fn links(&self, outcome: &Outcome) -> Vec<f64> {
        let centers =
            || (0..outcome.center_of.len()).filter(|&node| outcome.center_of[node] == node as Node);
        let link = |(node, &center): (usize, &Node)| {
            if center != NO_NODE {
                return self.probabilities[center as usize][node];
            }
            assert!(centers().all(|center| self.probabilities[center][node] == 0.0));
            0.0
        };
        outcome.center_of.iter().enumerate().map(link).collect()
    }
}

fn random_tree(rng: &mut Xoshiro256PlusPlus) -> Rows {
    (1..400)
        .map(|node| (rng.random_range(node / 4..=node / 2), node, rng.random_range(0.75..1.0)))
        .collect()
}

/// A firm star, and paths that hang from its middle.
fn hub_and_tails(rng: &mut Xoshiro256PlusPlus, num_tails: u32) -> Rows {
    let (firm, length) = ([1.0, 0.97][rng.random_range(0..2)], rng.random_range(5..9));
    let mut rows: Rows = (1..330).map(|leaf| (0, leaf, firm)).collect();
    for first in (0..num_tails).map(|tail| 1000 + 10 * tail) {
        let p = rng.random_range(0.78..0.85);
        rows.extend(
            (first..first + length).map(|node| (if node == first { 0 } else { node - 1 }, node, p)),
        );
    }
    rows
}

fn cases() -> Vec<(Tree, Vec<usize>)> {
    let (rng, mut cases) = (&mut Xoshiro256PlusPlus::seed_from_u64(3), Vec::new());
    for directed in [false, true] {
        cases
            .extend((0..2).map(|_| (Tree::new(&random_tree(rng), directed), vec![1, 2, 3, 7, 30])));
        for tails in [1, 2, 5, 20] {
            let ks = [1, 2, tails as usize, tails as usize + 1, 2 * tails as usize + 1];
            cases.push((Tree::new(&hub_and_tails(rng, tails), directed), ks.into()));
        }
    }
    cases
}

fn auto(objective: Objective, k: usize) -> Settings {
    let is_wanted = |settings: &Settings| {
        (settings.objective, settings.algorithm) == (objective, Algorithm::Auto)
    };
    Settings {
        delta: 1e-4,
        ..every_algorithm(k, Sampling::Adaptive).into_iter().find(is_wanted).unwrap()
    }
}

#[test]
fn k_center_comes_within_a_twentieth_of_the_optimum() {
    for (i, (tree, ks)) in cases().iter().enumerate() {
        for &k in ks {
            let outcome =
                by_search(&plain(&tree.graph), &auto(Objective::KCenter, k), &context()).unwrap();
            let (least, best) =
                (tree.links(&outcome).into_iter().fold(1.0, f64::min), tree.best_minimum(k));
            assert!(least >= 0.95 * best, "case {i}, k = {k}: {least} of {best}");
            let Summary { objective, optimum_upper, .. } = outcome.summary;
            assert!(
                objective.lower <= least && (best..1.3 * best).contains(&optimum_upper),
                "case {i}, k = {k}: {optimum_upper} for {best}"
            );
            if !tree.graph.is_directed() {
                let exact = cluster(&plain(&tree.graph), &auto(Objective::KCenter, k), &context());
                let found = tree.links(&exact.unwrap()).into_iter().fold(1.0, f64::min);
                assert!(
                    (best..best + 1e-5).contains(&found),
                    "case {i}, k = {k}: {found} for {best}"
                );
            }
        }
    }
}

#[test]
fn k_median_comes_within_a_hundredth_of_the_optimum() {
    for (i, (tree, ks)) in cases().iter().enumerate() {
        for &k in ks {
            let outcome =
                by_search(&plain(&tree.graph), &auto(Objective::KMedian, k), &context()).unwrap();
            let links = tree.links(&outcome);
            let (average, bound) =
                (links.iter().sum::<f64>() / links.len() as f64, tree.average_bound(k));
            assert!(average >= 0.99 * bound, "case {i}, k = {k}: {average} of {bound}");
            let Summary { objective, optimum_upper, certified_ratio, .. } = outcome.summary;
            assert!(
                objective.lower <= average && optimum_upper >= bound && certified_ratio > 0.9,
                "case {i}, k = {k}"
            );
        }
    }
}

#[test]
fn a_threshold_takes_no_more_centers_than_a_tenth_above_it_needs() {
    for (i, (tree, _)) in cases().iter().enumerate() {
        for threshold in [0.3, 0.6] {
            let settings = Settings { threshold: Some(threshold), ..auto(Objective::KCenter, 0) };
            let outcome = by_search(&plain(&tree.graph), &settings, &context()).unwrap();
            assert!(tree.links(&outcome).iter().all(|&link| link >= threshold));
            assert!(
                outcome.summary.k as f64 <= tree.fewest_centers(1.1 * threshold),
                "case {i} at {threshold}"
            );
        }
    }
}
