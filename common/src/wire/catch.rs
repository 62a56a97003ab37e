//! What a census finds.
//!
//! The layout is the credit of each source; the widest reach and what is waived; perhaps a sum for each node; and the
//! number of catchments, and for each its weight, its length and the step to each member.

use super::numbers::{Input, put};
use crate::graph::{Graph, Weights};
use crate::sampling::Census;
use crate::summary::Catch;

pub(super) fn put_catch(bytes: &mut Vec<u8>, catch: &Catch) {
    let sums = catch.by_source.iter().copied().chain([catch.widest, catch.waived]);
    sums.chain(catch.by_node.iter().map(|&sum| sum.into())).for_each(|sum| put(bytes, sum));
    put(bytes, catch.weights.len() as u64);
    for (weight, members) in catch.sets() {
        put(bytes, weight);
        put(bytes, members.len() as u64);
        let mut latest = 0u32;
        for &member in members {
            put(bytes, member.wrapping_sub(std::mem::replace(&mut latest, member)).into());
        }
    }
}

/// The most bytes that the catch of so many worlds can take.
pub(super) fn most_catch_bytes(graph: &Graph, census: &Census, num_worlds: usize) -> u64 {
    let (n, num_worlds) = (graph.num_nodes() as u64, num_worlds as u64);
    let searches = num_worlds / 64 * u64::from(census.searches_per_word);
    let members = (searches * n).saturating_add(num_worlds * census.pool.len() as u64);
    // `Rows` holds no more members.
    16 * (members.min(u32::MAX.into()) + n + census.sources.len() as u64 + 3)
}

pub(super) fn take_catch(
    input: &mut Input,
    graph: &Graph,
    (census, weights): (&Census, &Weights),
    num_worlds: usize,
) -> Option<Catch> {
    let (n, num_worlds) = (graph.num_nodes(), num_worlds as u64);
    let (most, num_members) = match census.searches_per_word {
        0 => (weights.total() * num_worlds, census.pool.len()),
        searches => (num_worlds / 64 * u64::from(searches), n),
    };
    let mut catch = Catch {
        by_source: input.list(census.sources.len(), most, |credit| credit)?,
        widest: input.up_to(2 * weights.total())?,
        waived: input.up_to(num_worlds << 32)?,
        by_node: input
            .list(census.pricing.as_ref().map_or(0, |_| n), u32::MAX.into(), |sum| sum as u32)?,
        ..Catch::default()
    };
    let mut left = most
        .checked_sub(catch.by_source.iter().try_fold(0u64, |sum, &more| sum.checked_add(more))?)?;
    for _ in 0..input.length()? {
        let (weight, length, mut member) = (input.up_to(left)?, input.length()?, 0u32);
        for _ in 0..length {
            member = member.wrapping_add(input.up_to(u32::MAX.into())? as u32);
            catch.members.push(((member as usize) < num_members).then_some(member)?);
        }
        left -= weight;
        catch.weights.push(weight);
        catch.lengths.push((length > 0).then_some(length as u32)?);
    }
    Some(catch)
}
