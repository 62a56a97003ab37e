use manyworlds_common::graph::Node;

use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::descent::{Temper, descend};
use crate::deadline::Deadline;
use crate::links::{Ceilings, Enumerated, LinksInto};
use crate::testing::{build, tiny_rows};

#[test]
fn covers_lie_between_their_bound_and_greedy() {
    for graph in (0..60).map(|seed| build(&tiny_rows(seed))) {
        let exact = Enumerated::new(&graph, None).unwrap();
        for tenths in 1..=10 {
            let wanted: Vec<_> =
                exact.nodes().into_iter().map(|node| (node, exact.total() / 10 * tenths)).collect();
            let columns = exact.links_into(&wanted, usize::MAX, &Deadline::never()).so_far();
            let cover = Cover::new(
                wanted.len(),
                (0..).zip(columns.iter().map(|column| column.iter().map(|entry| entry.node))),
            );
            let covers = |sets: &[usize]| {
                (0..cover.num_elements())
                    .all(|element| cover.sets_of(element).any(|set| sets.contains(&set)))
            };
            let subset = |bits: Node| {
                (0..cover.centers.len()).filter(|set| bits >> set & 1 == 1).collect::<Vec<_>>()
            };
            let fewest = (0..1 << cover.centers.len())
                .map(subset)
                .filter(|sets| covers(sets))
                .map(|sets| sets.len())
                .min()
                .unwrap();

            assert!(covers(&cover.greedy()));
            let descent =
                descend(&cover, cover.greedy(), fewest, (1, Temper::Insistent), &Deadline::never());
            assert!(descent.is_some_and(|sets| covers(&sets) && sets.len() == fewest));
            assert!((1..=fewest).contains(&cover.sets_needed(usize::MAX, 1, &Deadline::never())));
            assert!(
                CoverSearch::run(&cover, &[], fewest, 1, &Deadline::never())
                    .is_some_and(|sets| covers(&sets) && sets.len() == fewest)
            );
        }
    }
}
