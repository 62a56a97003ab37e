//! Gives up the centers that later ones have made all but needless.

use foldhash::{HashMap, HashSet};
use manyworlds_common::graph::Node;
use manyworlds_common::summary::Entry;

use super::served::{Served, sum_by};
use super::two_best::staying;

/// Drops centers whose nodes would lose less than `cost` in all with their second-best, the cheapest
/// first. A center that takes over nodes stays.
pub(super) fn drop_cheap_centers(served: &mut Served, cost: u64) {
    let Served { centers, best, .. } = &*served;
    let numbers: HashMap<Node, u32> = centers.iter().copied().zip(0..).collect();
    let losses = sum_by(served, centers.len(), &numbers, |node| {
        let [first, second] = best[node as usize];
        Some(Entry { node: first.node, count: first.count - second.count })
    });
    let mut cheap: Vec<(u64, Node)> = losses.into_iter().zip(centers.iter().copied()).collect();
    cheap.retain(|&(loss, _)| loss < cost);
    cheap.sort_unstable();

    let mut heirs: HashMap<Node, Vec<Node>> =
        cheap.iter().map(|&(_, center)| (center, Vec::new())).collect();
    for [first, second] in best.iter() {
        if let Some(heirs) = heirs.get_mut(&first.node) {
            heirs.push(second.node);
        }
    }
    let (mut dropped, mut needed) = (HashSet::default(), HashSet::default());
    for (_, center) in cheap {
        if !needed.contains(&center) && heirs[&center].iter().all(|heir| !dropped.contains(heir)) {
            dropped.insert(center);
            needed.extend(heirs[&center].iter().copied());
        }
    }

    served.centers.retain(|center| !dropped.contains(center));
    for best in served.best_mut() {
        *best = staying(*best, |center| !dropped.contains(&center));
    }
}
