//! Tightens a rating by raising a few prices.
//!
//! Prices are fitted to a working set, and are too low in a few places. Each of those has hundreds of
//! candidates that are nearly the same, so the k largest surpluses count its excess many times over.
//! Raising the prices there counts it once, and no other candidate's surplus rises with a price.

use std::cmp::Reverse;

use manyworlds_common::graph::Weights;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

/// The surpluses to aim for, as multiples of the least that is of use.
const LEVELS: [f64; 4] = [1.0, 1.04, 1.1, 1.25];

/// What some raises of the prices lead to.
pub(super) struct Mended {
    /// Their sum.
    pub(super) cost: u64,
    /// For each row.
    pub(super) surpluses: Vec<u64>,
}

/// The surplus of a candidate whose `row` has what its links exceed their prices by.
pub(super) fn weighted_sum(row: &[Entry], weights: &Weights) -> u64 {
    row.iter().map(|entry| weights.of(entry.node) * u64::from(entry.count)).sum()
}

/// Some ways to mend. Each of `rows` has what the links of a candidate exceed their prices by.
/// Lowering a surplus below `least` is of no use.
pub(super) fn ways_to_mend(
    rows: &[Vec<Entry>],
    (num_nodes, weights): (usize, &Weights),
    least: u64,
) -> Vec<Mended> {
    let surplus = |row: &[Entry], raises: &[Count]| -> u64 {
        row.iter()
            .map(|entry| {
                weights.of(entry.node)
                    * u64::from(entry.count.saturating_sub(raises[entry.node as usize]))
            })
            .sum()
    };
    let mut order = Vec::from_iter(rows.iter().map(|row| weighted_sum(row, weights)).zip(0usize..));
    order.sort_unstable_by_key(|&(surplus, row)| (Reverse(surplus), row));
    parallel::map(LEVELS.iter(), |level| {
        let (level, mut raises) = ((level * least as f64) as u64, vec![0; num_nodes]);
        for row in
            order.iter().take_while(|(surplus, _)| *surplus > level).map(|&(_, row)| &rows[row])
        {
            let left = surplus(row, &raises);
            if left <= level {
                continue;
            }
            // Each link gives up the same share, and rounding errors are carried to the next.
            let (share, mut owed) = (1.0 - level as f64 / left as f64, 0.5);
            for entry in row {
                let raise = &mut raises[entry.node as usize];
                owed += share * f64::from(entry.count.saturating_sub(*raise));
                *raise += owed as Count;
                owed -= f64::from(owed as Count);
            }
        }
        Mended {
            cost: weights.sum(raises.iter().copied()),
            surpluses: rows.iter().map(|row| surplus(row, &raises)).collect(),
        }
    })
}
