//! What paths prove of centers that have hardly failed in any world. A sample cannot tell five nines from four.

use manyworlds_common::graph::Node;
use manyworlds_engine::certificate::Interval;
use manyworlds_engine::instance::{Hazards, Instance, ProbablePaths};

/// With more worlds' worth of failures than this, a sample shows how many there are.
const FEW_FAILURES: f64 = 10.0;

/// Longer paths are not followed.
const WEAKEST_PATH: f64 = 0.5;

/// The center with the safest path to each node, and the chance that this proves.
pub(super) struct Assurance {
    pub(super) center_of: Vec<Node>,
    pub(super) chances: Vec<f64>,
}

impl Assurance {
    /// `None` unless a figure that was `measured` on `num_worlds` is too close to 1 for them.
    pub(super) fn beyond(
        (measured, num_worlds): (Interval, u64),
        instance: &Instance,
        centers: &[Node],
    ) -> Option<Self> {
        if num_worlds == 0 || (1.0 - measured.estimate) * num_worlds as f64 > FEW_FAILURES {
            return None;
        }
        let hazards = Hazards::new(instance, measured.lower.max(1.0 - 1.0 / num_worlds as f64));
        let paths = ProbablePaths::proving(instance, (&hazards, WEAKEST_PATH), centers);
        let nodes = 0..instance.graph.num_nodes() as Node;
        let (mut center_of, chances): (Vec<_>, _) =
            nodes.map(|node| (paths.center_of(node), paths.chance(node))).unzip();
        centers.iter().for_each(|&center| center_of[center as usize] = center);
        Some(Self { center_of, chances })
    }
}

/// `measured`, now that its figure is known to be at least `least`.
pub(super) fn raised(measured: Interval, least: f64) -> Interval {
    let Interval { estimate, lower, upper } = measured;
    Interval { estimate: estimate.max(least), lower: lower.max(least), upper: upper.max(least) }
}
