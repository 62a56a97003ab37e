//! Decides who is in the working set: at first by a guess, and then by their surpluses.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::served::Served;
use crate::instance::Instance;
use crate::links::{Prices, Regions, SurplusBounds, Wanted, keep_largest, spread_out};

/// Candidates for each center: those that stay from one pass to the next, and those that join them.
const KEPT_PER_CENTER: usize = 3;
const NEW_PER_CENTER: usize = 2;
pub(super) const CANDIDATES_PER_CENTER: usize = KEPT_PER_CENTER + NEW_PER_CENTER;

/// Fewer centers get as many candidates as these would.
const FEWEST_CENTERS: usize = 100;

fn quota(instance: &Instance, per_center: usize) -> usize {
    per_center * instance.k.max(FEWEST_CENTERS)
}

/// At least as many sites as there are to be new centers. `merits` rate each node as a center.
pub(super) fn first(
    instance: &Instance,
    estimator: &(impl SurplusBounds + Regions + ?Sized),
    served: &Served,
    least_prices: Vec<Count>,
    merits: impl FnOnce() -> Vec<u64>,
) -> Vec<Node> {
    let (n, ceilings) = (least_prices.len(), estimator.ceiling_into());
    let (roles, num_sites) = (&instance.roles, instance.roles.num_sites());
    if num_sites <= quota(instance, CANDIDATES_PER_CENTER) {
        return roles.sites();
    }
    let merits = merits();
    // Beside one center that is no anchor, a node that large components leave out gains about its merit.
    let has_only_begun = served.centers.len() == 1 && least_prices.iter().all(|&price| price == 0);
    let own_gains = (!has_only_begun).then(|| gains_outside_large(estimator, served));
    let gains = own_gains.as_ref().unwrap_or(&merits);
    let least_prices = Prices::new(estimator, least_prices);
    let is_open = |node: Node| least_prices.of(node) < ceilings[node as usize];
    let closed =
        |node: Node| (!is_open(node) && roles.is_site(node)).then_some(gains[node as usize]);
    let open =
        least_prices.open().iter().copied().filter(|&node| roles.is_site(node)).collect::<Vec<_>>();
    let share =
        (quota(instance, CANDIDATES_PER_CENTER) * (num_sites - open.len())).div_ceil(num_sites);
    let strongest = largest(n, share, closed);
    drop(least_prices);

    let spread = spread_out(estimator, open, quota(instance, CANDIDATES_PER_CENTER), |node| {
        merits[node as usize]
    });
    strongest.into_iter().map(|(_, node)| node).chain(spread).collect()
}

/// What each node gains outside large components, which takes little time to bound.
fn gains_outside_large(estimator: &(impl SurplusBounds + ?Sized), served: &Served) -> Vec<u64> {
    let ceilings = estimator.ceiling_into();
    let prices = parallel::tabulate(ceilings.len(), |node| {
        served.best[node as usize][0].count.max(ceilings[node as usize])
    });
    estimator.surplus_bounds(&Prices::new(estimator, prices).weighted(&served.weights))
}

/// The best of a working set, by their `surpluses`, in ascending order.
pub(super) fn kept(instance: &Instance, mut surpluses: Vec<(u64, Node)>) -> Vec<Node> {
    keep_largest(&mut surpluses, quota(instance, KEPT_PER_CENTER));
    let mut kept: Vec<Node> = surpluses.into_iter().map(|(_, node)| node).collect();
    kept.sort_unstable();
    kept
}

/// How many candidates a rating is to propose.
pub(super) fn wanted(instance: &Instance) -> Wanted {
    Wanted {
        spread: quota(instance, NEW_PER_CENTER),
        strongest: quota(instance, CANDIDATES_PER_CENTER),
    }
}

/// The `count` nodes with the largest values, among those that have one.
fn largest(
    num_nodes: usize,
    count: usize,
    value: impl Fn(Node) -> Option<u64> + Sync,
) -> Vec<(u64, Node)> {
    let length = (4 * count).max(parallel::ITEMS_PER_TASK);
    let parts = parallel::map((0..num_nodes as Node).step_by(length), |first| {
        let nodes = (first..num_nodes as Node).take(length);
        let mut values = nodes.filter_map(|node| Some((value(node)?, node))).collect();
        keep_largest(&mut values, count);
        values
    });
    let mut values = parts.concat();
    keep_largest(&mut values, count);
    values
}
