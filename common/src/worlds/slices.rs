//! The pieces in which worlds are ordered and kept.

use super::{Split, Stream, Unit};

/// The worlds that are kept and counted together. Slices of one kind are numbered through their stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slice {
    /// The quickest to count.
    Batch,
    /// For a graph whose batch is too much for one machine to keep and count.
    Quarter,
}

impl Slice {
    /// The coarsest in which it can be drawn.
    pub fn split(self) -> Split {
        match self {
            Self::Batch => Split::Whole,
            Self::Quarter => Split::Quarters,
        }
    }

    /// The slices of one batch.
    pub fn per_batch(self) -> u64 {
        self.split() as u64
    }

    /// The worlds of one slice.
    pub fn num_worlds(self) -> usize {
        self.split().num_worlds()
    }

    /// The number of the slice that `unit` is a part of.
    pub fn of(self, unit: Unit) -> u64 {
        unit.batch * self.per_batch() + u64::from(unit.part) * self.per_batch() / unit.split as u64
    }
}

/// Some slices of one kind.
#[derive(Clone, Debug)]
pub struct Slices {
    /// That kind.
    pub slice: Slice,
    /// Their places in the stream.
    pub numbers: Vec<u64>,
}

impl Slices {
    /// Whole batches.
    pub fn batches(numbers: impl IntoIterator<Item = u64>) -> Self {
        Self { slice: Slice::Batch, numbers: numbers.into_iter().collect() }
    }

    /// The units that make them up, in order. `split` must not be coarser than a slice.
    pub fn units(&self, seed: u64, stream: Stream, split: Split) -> Vec<Unit> {
        let (per_batch, per_slice) =
            (self.slice.per_batch(), split as u64 / self.slice.per_batch());
        let units_of = |&number: &u64| {
            let (batch, first) = (number / per_batch, number % per_batch * per_slice);
            (first..first + per_slice).map(move |part| Unit {
                seed,
                stream,
                batch,
                split,
                part: part as u8,
            })
        };
        self.numbers.iter().flat_map(units_of).collect()
    }
}
