//! Seeded edge draws, for all worlds of a batch at once.

use crate::worlds::{WORDS, WorldSet};

/// Separate sequences of worlds from one seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Worlds on which centers are chosen.
    Selection = 0,
    /// Worlds on which a finished clustering is measured.
    Validation = 1,
}

/// Names a batch. With the graph, it fixes every edge of every world in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BatchId {
    /// The run's seed.
    pub seed: u64,
    /// The sequence that the batch belongs to.
    pub stream: Stream,
    /// Its place in that sequence.
    pub index: u64,
}

impl BatchId {
    /// Hashing gives each generator an unrelated state, however alike two ids are.
    fn generator_seeds(self) -> [[u8; 32]; WORDS] {
        let mut hasher = blake3::Hasher::new_derive_key("manyworlds edge draws");
        for number in [self.seed, self.stream as u64, self.index] {
            hasher.update(&number.to_le_bytes());
        }
        let mut seeds = [[0; 32]; WORDS];
        hasher.finalize_xof().fill(seeds.as_flattened_mut());
        seeds
    }
}

/// Decides the edges of a graph, one after another.
pub(super) trait EdgeDraws {
    /// The worlds in which the next edge exists.
    fn edge(&mut self, probability: f64) -> WorldSet;

    /// Passes over an edge that can change nothing in any world, given the edges before it.
    #[inline(always)]
    fn skip(&mut self, _probability: f64) {}
}

/// Eight xoshiro256++ generators in step, one for each word of a [`WorldSet`]. `rand_xoshiro` has
/// no vector form; a test holds this one to its output.
pub(super) struct Draws {
    state: [WorldSet; 4],
}

impl Draws {
    pub(super) fn new(batch: BatchId) -> Self {
        let seeds = batch.generator_seeds();
        let word = |i: usize| {
            WorldSet::from_words(seeds.map(|seed| u64::from_le_bytes(seed.as_chunks().0[i])))
        };
        Self { state: std::array::from_fn(word) }
    }

    #[inline(always)]
    fn coin_flips(&mut self) -> WorldSet {
        let [a, b, c, d] = self.state;
        let flips = a.zip(d, |a, d| a.wrapping_add(d).rotate_left(23).wrapping_add(a));
        let (c, d) = (c ^ a, d ^ b);
        self.state = [a ^ d, b ^ c, c ^ b.map(|b| b << 17), d.map(|d| d.rotate_left(45))];
        flips
    }
}

impl EdgeDraws for Draws {
    /// Each world flips coins until heads. If that takes `i` flips, which has chance `2^-i`, it
    /// reads binary digit `i` of the probability. So the draw is exact to 64 digits, and takes
    /// about 13 flips where comparing whole numbers would take 64.
    #[inline(always)]
    fn edge(&mut self, probability: f64) -> WorldSet {
        // Twelve flips settle all 512 worlds seven times in eight, so the branch predicts well.
        const FIRST_FLIPS: u32 = 12;
        const TWO_TO_THE_64: f64 = (1u128 << 64) as f64;
        if probability == 1.0 {
            return WorldSet::ALL;
        }
        let mut digits = (probability * TWO_TO_THE_64) as u64;
        let (mut present, mut undecided) = (WorldSet::NONE, WorldSet::ALL);
        let mut flips = FIRST_FLIPS;
        loop {
            for _ in 0..flips {
                let heads = self.coin_flips();
                let digit = (digits as i64 >> 63) as u64;
                present |= (undecided & heads).map(|word| word & digit);
                undecided &= !heads;
                digits <<= 1;
            }
            if undecided.is_empty() || digits == 0 {
                return present;
            }
            flips = 4;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::worlds::BATCH_WORLDS;

    const BATCH: BatchId = BatchId { seed: 7, stream: Stream::Selection, index: 3 };

    fn assert_binomial(successes: u64, trials: u64, p: f64) {
        let (mean, deviation) = (trials as f64 * p, (trials as f64 * p * (1.0 - p)).sqrt());
        assert!(
            (successes as f64 - mean).abs() <= 4.5 * deviation,
            "{successes} of {trials} at {p}"
        );
    }

    #[test]
    fn each_word_is_a_xoshiro_stream() {
        let mut draws = Draws::new(BATCH);
        let mut generators = BATCH.generator_seeds().map(Xoshiro256PlusPlus::from_seed);
        for _ in 0..100 {
            assert_eq!(draws.coin_flips().words(), generators.each_mut().map(Rng::next_u64));
        }
    }

    #[test]
    fn edges_exist_as_often_as_their_probability() {
        let mut draws = Draws::new(BATCH);
        for p in [1e-30, 3e-6, 1e-4, 0.001, 0.1, 1.0 / 3.0, 0.5, 0.75, 0.999, 1.0 - 1e-5, 1.0] {
            let present = (0..100_000).map(|_| u64::from(draws.edge(p).len())).sum();
            assert_binomial(present, 100_000 * BATCH_WORLDS as u64, p);
        }
    }

    #[test]
    fn every_world_is_fair() {
        let mut draws = Draws::new(BATCH);
        let mut present = [0; BATCH_WORLDS];
        (0..20_000).for_each(|_| draws.edge(0.3).for_each(|world| present[world] += 1));
        present.into_iter().for_each(|count| assert_binomial(count, 20_000, 0.3));
    }

    #[test]
    fn streams_batches_seeds_edges_and_worlds_are_uncorrelated() {
        let sample = |batch| {
            let mut draws = Draws::new(batch);
            (0..4_001).map(|_| draws.edge(0.3)).collect::<Vec<_>>()
        };
        let base = sample(BATCH);
        let others = [
            sample(BatchId { stream: Stream::Validation, ..BATCH }),
            sample(BatchId { index: 4, ..BATCH }),
            sample(BatchId { seed: 8, ..BATCH }),
            sample(BatchId { seed: 3, index: 7, ..BATCH }),
            base[1..].to_vec(),
            base.iter().map(|set| set.map(|word| word.rotate_left(1))).collect(),
            base.iter()
                .map(|set| WorldSet::from_words(std::array::from_fn(|i| set.word((i + 1) % WORDS))))
                .collect(),
        ];
        for other in others {
            let differing = (0..4_000).map(|i| u64::from((base[i] ^ other[i]).len())).sum();
            assert_binomial(differing, 4_000 * BATCH_WORLDS as u64, 2.0 * 0.3 * 0.7);
        }
    }
}
