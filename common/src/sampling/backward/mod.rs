//! Takes a census by searching backward from targets: reverse-reachable sets (Borgs et al. 2014).
//!
//! Each search has a world of its own, and draws only the edges that it meets. In a giant, nearly all
//! of them would list the same nodes. So once a source lies in it, a search only has to meet that source's
//! own search half way, and the giant is not listed again.

mod fate;
mod search;
mod ways;

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use search::Search;
pub(super) use ways::Ways;

use super::Census;
use super::crew::Crew;
use crate::graph::{Node, Weights};
use crate::stop::Halt;
use crate::summary::{Catch, Tally};
use crate::worlds::Unit;

/// How many searches ahead a target is fetched.
const LOOK_AHEAD: usize = 3;

pub(super) fn census(
    (ways, depth): (&Ways, Option<u32>),
    unit: Unit,
    (census, weights): (&Census, &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let running_sum = |sum: &mut u64, &weight: &u32| {
        *sum += u64::from(weight);
        Some(*sum)
    };
    let ends: Vec<u64> = weights.listed().iter().scan(0, running_sum).collect();
    let draw_target = |rng: &mut Xoshiro256PlusPlus| {
        let point = rng.random_range(0..weights.total());
        (if ends.is_empty() { point as usize } else { ends.partition_point(|&end| end <= point) })
            as Node
    };
    let new_catch = || Catch { by_source: vec![0; census.sources.len()], ..Catch::default() };
    let by_thread = crew.fold(
        unit.words(),
        || (Search::new(ways, depth, census), new_catch()),
        |(search, catch), word| {
            let mut rng = generator(unit, word);
            let target = |turn: usize| {
                let given =
                    turn.checked_rem(census.targets.len()).map(|place| census.targets[place]);
                given.unwrap_or_else(|| draw_target(&mut rng))
            };
            let mut targets: Vec<Node> =
                (0..census.searches_per_word as usize).map(target).collect();
            // Searches wait mostly for memory, and those from close targets read much the same.
            targets.sort_unstable();
            for (turn, &target) in targets.iter().enumerate() {
                crew.stop.check()?;
                targets
                    .get(turn + LOOK_AHEAD)
                    .into_iter()
                    .for_each(|&later| search.prefetch(later));
                match search.run(target, rng.next_u64(), &mut rng) {
                    Some(source) => catch.by_source[source] += 1,
                    None if census.ranks || search.found().is_empty() => {}
                    None => catch.push(1, search.found()),
                }
            }
            Ok(())
        },
    )?;
    let mut catch = Catch::default();
    by_thread.into_iter().for_each(|(_, own)| catch.add(own));
    Ok(Tally { by_world: vec![0; unit.num_worlds()], catch, ..Tally::default() })
}

fn generator(unit: Unit, word: usize) -> Xoshiro256PlusPlus {
    let name = [unit.seed, unit.stream as u64, unit.batch, word as u64].map(u64::to_le_bytes);
    let seed = blake3::keyed_hash(b"manyworlds searches, from target", name.as_flattened());
    Xoshiro256PlusPlus::from_seed(seed.into())
}
