//! Synthetic graphs, for first runs and for tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Edge, Node};

/// The kind of graph to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Tight groups of 4 to 15 nodes with a few weak edges between them, like protein complexes.
    Communities,
    /// About three edges for each node, to random earlier nodes.
    Random,
    /// A square lattice, filled row by row.
    Grid,
    /// A single line.
    Path,
    /// One hub, joined to every other node.
    Star,
}

/// Passes each edge of a connected graph on the nodes `0..num_nodes` to `emit`. Probabilities
/// have three decimals.
pub fn generate<E>(
    shape: Shape,
    num_nodes: Node,
    seed: u64,
    mut emit: impl FnMut(Edge) -> Result<(), E>,
) -> Result<(), E> {
    const STRONG: (u32, u32) = (350, 950);
    const WEAK: (u32, u32) = (50, 350);
    const ANY: (u32, u32) = (100, 900);

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let side = num_nodes.isqrt();
    let mut group = 0..10;
    for target in 1..num_nodes {
        let mut sources = Vec::new();
        match shape {
            Shape::Communities => {
                if target == group.end {
                    group = target..target + rng.random_range(4..16);
                } else {
                    sources.extend((0..2).map(|_| (rng.random_range(group.start..target), STRONG)));
                }
                if group.start > 0 && (target == group.start || rng.random_bool(0.15)) {
                    sources.push((rng.random_range(0..group.start), WEAK));
                }
            }
            Shape::Random => sources.extend((0..3).map(|_| (rng.random_range(0..target), ANY))),
            Shape::Grid => {
                sources.extend((target % side > 0).then_some((target - 1, ANY)));
                sources.extend(target.checked_sub(side).map(|above| (above, ANY)));
            }
            Shape::Path => sources.push((target - 1, ANY)),
            Shape::Star => sources.push((0, ANY)),
        }
        sources.sort_unstable();
        sources.dedup();
        for (source, (least, most)) in sources {
            let probability = f64::from(rng.random_range(least..=most)) / 1000.0;
            emit(Edge { source, target, probability })?;
        }
    }
    Ok(())
}
