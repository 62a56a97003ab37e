//! Seeded edge draws.
//!
//! Each block of edges and word of worlds has generators of its own, and they seed a short-lived
//! one for each edge. So a world's edges depend neither on who draws them, nor on the unit's width,
//! nor on which edges a kernel skips.

use std::marker::PhantomData;

use crate::cpu::Cpu;
use crate::graph::Edge;
use crate::worlds::{Unit, Width, WorldSet};

/// Seeding a block takes about as long as drawing a hundred edges.
pub(super) const BLOCK_EDGES: usize = 1 << 12;

/// Edges that are drawn together, one in each word of a vector.
pub(super) const GROUP_EDGES: usize = 8;

/// Each flip decides half of the worlds that are still open, so these leave few for a draw of their own.
const FLIPS: usize = 7;

/// Decides the edges of one block, a group at a time.
pub(super) struct Draws<W> {
    /// One for each word of `W`.
    seeders: Vec<Seeder>,
    width: PhantomData<W>,
}

impl<W: Width> Draws<W> {
    pub(super) fn new(unit: Unit, block: usize) -> Self {
        let seeders = unit.words().map(|word| Seeder::new(seeds(unit, word, block))).collect();
        Self { seeders, width: PhantomData }
    }

    /// The worlds in which each edge of the next group exists. Words in which the caller has
    /// `settled` every world are not drawn, and come back empty.
    #[inline(always)]
    pub(super) fn group(&mut self, edges: &[Edge], settled: W) -> [W; GROUP_EDGES] {
        let probabilities = match edges.first_chunk::<GROUP_EDGES>() {
            Some(edges) => edges.map(|edge| edge.probability.to_bits()),
            None => {
                std::array::from_fn(|i| edges.get(i).map_or(0, |edge| edge.probability.to_bits()))
            }
        };
        let digits = WorldSet::from_words(probabilities).map(binary_digits);
        let mut present = [W::NONE; GROUP_EDGES];
        for (word, seeder) in self.seeders[..W::WORDS].iter_mut().enumerate() {
            let coins = seeder.next_coins();
            if settled.as_words()[word] == u64::MAX {
                continue;
            }
            let drawn = draw(coins, digits);
            for (worlds, &bits) in present.iter_mut().zip(drawn.as_words()) {
                worlds.as_words_mut()[word] = bits;
            }
        }
        present
    }

    /// The worlds in which each edge of a block exists.
    pub(super) fn block(cpu: Cpu, unit: Unit, block: usize, edges: &[Edge]) -> Vec<W> {
        let mut present = vec![W::NONE; edges.len()];
        cpu.run(
            #[inline(always)]
            || {
                let mut draws = Self::new(unit, block);
                for (edges, present) in
                    edges.chunks(GROUP_EDGES).zip(present.chunks_mut(GROUP_EDGES))
                {
                    present.copy_from_slice(&draws.group(edges, W::NONE)[..edges.len()]);
                }
            },
        );
        present
    }
}

/// Hashing gives each generator an unrelated state, however alike two names are.
fn seeds(unit: Unit, word: usize, block: usize) -> [[u8; 32]; GROUP_EDGES] {
    let mut hasher = blake3::Hasher::new_keyed(b"manyworlds edge draws, by blocks");
    let name = [unit.seed, unit.stream as u64, unit.batch, word as u64, block as u64];
    hasher.update(name.map(u64::to_le_bytes).as_flattened());
    let mut seeds = [[0; 32]; GROUP_EDGES];
    hasher.finalize_xof().fill(seeds.as_flattened_mut());
    seeds
}

/// The first 64 binary digits of a probability, from its bits. Only 1 has all of them set.
#[inline(always)]
fn binary_digits(bits: u64) -> u64 {
    let (exponent, mantissa) = (bits >> 52, bits << 11 | 1 << 63);
    let shift = 1022u64.wrapping_sub(exponent);
    let digits = if shift < 64 { mantissa >> (shift & 63) } else { 0 };
    if exponent == 1023 { u64::MAX } else { digits }
}

/// Each world flips coins until heads. If that takes `i` flips, which has chance `2^-i`, it reads
/// binary digit `i` of the probability. The few worlds that are left after some flips compare a
/// whole random number with the remaining digits. So the draw is exact to 64 digits, and takes about
/// 9 numbers for 64 worlds.
#[inline(always)]
fn draw(mut coins: Coins, mut digits: WorldSet) -> WorldSet {
    let mut present = digits.map(|digits| if digits == u64::MAX { u64::MAX } else { 0 });
    let mut undecided = !present;
    for _ in 0..FLIPS {
        let heads = undecided & coins.flip();
        present |= heads & digits.map(|digits| (digits as i64 >> 63) as u64);
        undecided ^= heads;
        digits = digits.map(|digits| digits << 1);
    }
    loop {
        // Two rounds settle all 512 bits eight times in nine, so the branch predicts well.
        for _ in 0..2 {
            let first = undecided.map(|worlds| worlds & worlds.wrapping_neg());
            present |= first
                & coins
                    .flip()
                    .zip(digits, |number, digits| if number < digits { u64::MAX } else { 0 });
            undecided ^= first;
        }
        if undecided.is_empty() {
            return present;
        }
    }
}

/// Eight xoshiro256++ generators in step. `rand_xoshiro` has no vector form; a test holds this
/// one and the next to its output.
#[repr(align(64))]
struct Seeder([[u64; GROUP_EDGES]; 4]);

impl Seeder {
    fn new(seeds: [[u8; 32]; GROUP_EDGES]) -> Self {
        Self(std::array::from_fn(|i| seeds.map(|seed| u64::from_le_bytes(seed.as_chunks().0[i]))))
    }

    /// Takes two steps. The state lives in memory, where a plain loop vectorises best.
    #[inline(always)]
    fn next_coins(&mut self) -> Coins {
        let mut seeds = [[0; GROUP_EDGES]; 2];
        let [a, b, c, d] = &mut self.0;
        for i in 0..GROUP_EDGES {
            let mut state = [a[i], b[i], c[i], d[i]];
            for seed in &mut seeds {
                let [a, b, c, d] = state;
                seed[i] = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
                let (c, d) = (c ^ a, d ^ b);
                state = [a ^ d, b ^ c, c ^ b << 17, d.rotate_left(45)];
            }
            [a[i], b[i], c[i], d[i]] = state;
        }
        Coins([WorldSet::from_words(seeds[0]), WorldSet::from_words(seeds[1])])
    }
}

/// Eight xoroshiro128++ generators in step.
struct Coins([WorldSet; 2]);

impl Coins {
    #[inline(always)]
    fn flip(&mut self) -> WorldSet {
        let [a, b] = self.0;
        let output = a.zip(b, |a, b| a.wrapping_add(b).rotate_left(17).wrapping_add(a));
        let b = a ^ b;
        self.0 = [a.zip(b, |a, b| a.rotate_left(49) ^ b ^ b << 21), b.map(|b| b.rotate_left(28))];
        output
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::{Xoroshiro128PlusPlus, Xoshiro256PlusPlus};

    use super::*;
    use crate::worlds::{BATCH_WORLDS, Split, Stream, WORDS};

    const BATCH: Unit =
        Unit { seed: 7, stream: Stream::Selection, batch: 3, split: Split::Whole, part: 0 };

    fn assert_binomial(successes: u64, trials: u64, p: f64) {
        let (mean, deviation) = (trials as f64 * p, (trials as f64 * p * (1.0 - p)).sqrt());
        assert!(
            (successes as f64 - mean).abs() <= 4.5 * deviation,
            "{successes} of {trials} at {p}"
        );
    }

    fn sample<W: Width>(unit: Unit, block: usize, probabilities: &[f64]) -> Vec<W> {
        let edges: Vec<_> = probabilities
            .iter()
            .map(|&probability| Edge { probability, ..Edge::default() })
            .collect();
        Draws::block(Cpu::best(), unit, block, &edges)
    }

    #[test]
    fn each_edge_is_drawn_as_by_plain_generators() {
        let probabilities: Vec<f64> =
            (1..=203).map(|i| (f64::from(i) / 203.0).powi(i % 9)).collect();
        let whole = sample::<WorldSet>(BATCH, 5, &probabilities);
        for word in 0..WORDS {
            let part = sample::<u64>(BATCH.word(word), 5, &probabilities);
            let mut seeders = seeds(BATCH, word, 5).map(Xoshiro256PlusPlus::from_seed);
            for (edge, &probability) in probabilities.iter().enumerate() {
                let mut seed = [0; 16];
                seeders[edge % GROUP_EDGES].fill_bytes(&mut seed);
                let mut coins = Xoroshiro128PlusPlus::from_seed(seed);
                let flips: [u64; FLIPS] = std::array::from_fn(|_| coins.next_u64());
                let digits = (probability * 2f64.powi(64)) as u64;
                for world in 0..64 {
                    let exists = match flips.iter().position(|flip| flip.contains(world)) {
                        Some(heads) => digits >> (63 - heads) & 1 == 1,
                        None => probability == 1.0 || coins.next_u64() < digits << FLIPS,
                    };
                    assert_eq!(part[edge].contains(world), exists);
                }
                assert_eq!(whole[edge].as_words()[word], part[edge]);
            }
        }
    }

    #[test]
    fn edges_exist_as_often_as_their_probability() {
        let probabilities =
            [1e-30, 3e-6, 1e-4, 0.001, 0.1, 1.0 / 3.0, 0.5, 0.75, 0.999, 1.0 - 1e-5, 1.0];
        for (block, p) in probabilities.into_iter().enumerate() {
            let present = sample::<WorldSet>(BATCH, block, &vec![p; 100_000]);
            let total = present.iter().map(|worlds| u64::from(worlds.len())).sum();
            assert_binomial(total, 100_000 * BATCH_WORLDS as u64, p);
        }
    }

    #[test]
    fn every_world_is_fair() {
        let present = sample::<WorldSet>(BATCH, 0, &[0.3; 20_000]);
        for world in 0..BATCH_WORLDS {
            let count = present.iter().filter(|worlds| worlds.contains(world)).count();
            assert_binomial(count as u64, 20_000, 0.3);
        }
    }

    #[test]
    fn streams_batches_seeds_blocks_edges_and_worlds_are_uncorrelated() {
        let sample = |unit, block| sample::<WorldSet>(unit, block, &[0.3; 4_008]);
        let base = sample(BATCH, 0);
        let others = [
            sample(Unit { stream: Stream::Validation, ..BATCH }, 0),
            sample(Unit { batch: 4, ..BATCH }, 0),
            sample(Unit { seed: 8, ..BATCH }, 0),
            sample(Unit { seed: 3, batch: 7, ..BATCH }, 0),
            sample(BATCH, 1),
            base[1..].to_vec(),
            base[GROUP_EDGES..].to_vec(),
            base.iter().map(|set| set.map(|word| word.rotate_left(1))).collect(),
            base.iter()
                .map(|set| {
                    WorldSet::from_words(std::array::from_fn(|i| set.words()[(i + 1) % WORDS]))
                })
                .collect(),
        ];
        for other in others {
            let differing = (0..4_000).map(|i| u64::from((base[i] ^ other[i]).len())).sum();
            assert_binomial(differing, 4_000 * BATCH_WORLDS as u64, 2.0 * 0.3 * 0.7);
        }
    }
}
