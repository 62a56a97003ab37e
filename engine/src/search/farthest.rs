//! Farthest-first traversal (Gonzalez 1985): each next center is the node that is served worst.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::coverage::Coverage;
use super::ranking::Ranking;
use super::{Sample, Selection};
use crate::certificate::Evidence;
use crate::instance::{Instance, ProbablePaths, sources};
use crate::links::LinksFrom;

/// Starts at the best-connected node, or with direction at the sources, which nothing else reaches.
pub(crate) fn traverse<E: LinksFrom + ?Sized>(
    instance: &Instance,
    sample: &mut dyn Sample<E>,
) -> Selection {
    let estimator = sample.estimator();
    let mut start = vec![estimator.best_connected()];
    if instance.graph.is_directed() {
        start = sources(estimator.num_nodes(), instance.adjacency());
        start.truncate(instance.k);
    }
    let selection = traverse_from(instance, estimator, &start);
    if instance.is_transitive() && !instance.deadline.was_hit() {
        sample.record(Evidence::Separated(selection.assignment.minimum()));
    }
    selection
}

/// Keeps adding the node that is served worst, until there are k centers.
pub(crate) fn traverse_from(
    instance: &Instance,
    estimator: &(impl LinksFrom + ?Sized),
    start: &[Node],
) -> Selection {
    let mut coverage = Coverage::new(estimator, instance.deadline);
    coverage.add_all(start);
    // Fewer than all sources leave some node without a center.
    let mut curve = vec![0; start.len() - 1];
    if start.len() < instance.k {
        add_farthest(instance, &mut coverage, &mut curve);
    }
    curve.push(coverage.minimum());
    let curve =
        curve.into_iter().map(|count| f64::from(count) / f64::from(estimator.total())).collect();
    Selection { curve, ..coverage.into_assignment().into() }
}

/// Appends to `curve` the least count before each step.
fn add_farthest<E: LinksFrom + ?Sized>(
    instance: &Instance,
    coverage: &mut Coverage<E>,
    curve: &mut Vec<Count>,
) {
    // Counts of 0 tie. Paths break the tie, which also gives each component a center first.
    let mut paths =
        (coverage.minimum() == 0).then(|| ProbablePaths::new(instance, coverage.centers()));
    let remoteness = |coverage: &Coverage<E>, paths: &Option<ProbablePaths>, node: Node| {
        let count = coverage.count(node);
        let length = paths.as_ref().filter(|_| count == 0).map_or(0, |paths| paths.length(node));
        (Reverse(count), length, Reverse(node))
    };
    let mut heap = Ranking::new(instance.graph.num_nodes(), |node| {
        (!coverage.is_center(node)).then(|| remoteness(coverage, &paths, node))
    });
    while coverage.centers().len() < instance.k
        && let Some(known @ (Reverse(count), _, Reverse(node))) = heap.pop()
    {
        let present = remoteness(coverage, &paths, node);
        if present != known {
            heap.push(present);
            continue;
        }
        curve.push(count);
        coverage.add_one(node);
        if let Some(paths) = paths.as_mut().filter(|_| count == 0) {
            paths.add(&[node]);
        }
    }
}
