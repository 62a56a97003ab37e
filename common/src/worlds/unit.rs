//! Names a piece of sampling work.

use std::ops::Range;

use super::BATCH_WORLDS;

/// Separate sequences of worlds from one seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stream {
    /// Worlds on which centers are chosen.
    Selection = 0,
    /// Worlds on which a finished clustering is measured.
    Validation = 1,
}

/// How a batch is divided. Smaller parts take less memory each, and more work in all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Split {
    /// 512 worlds.
    Whole = 1,
    /// 128 worlds each.
    Quarters = 4,
    /// 64 worlds each.
    Eighths = 8,
}

impl Split {
    /// From the coarsest to the finest.
    pub const ALL: [Self; 3] = [Self::Whole, Self::Quarters, Self::Eighths];

    /// The units that make up one batch.
    pub fn num_parts(self) -> usize {
        self as usize
    }

    /// The worlds of each part.
    pub fn num_worlds(self) -> usize {
        BATCH_WORLDS / self.num_parts()
    }
}

/// A batch, or one part of it. The results of all its parts add up to those of the whole batch.
///
/// A part has some of the worlds. In a summary under a depth, it has the paths from some of the
/// nodes instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unit {
    /// The run's seed.
    pub seed: u64,
    /// The sequence that the batch belongs to.
    pub stream: Stream,
    /// Its place in that sequence.
    pub batch: u64,
    /// How it is divided.
    pub split: Split,
    /// Below the number of parts.
    pub part: u8,
}

impl Unit {
    /// The unit after it, in the same split.
    pub fn next(self) -> Self {
        let part = (self.part + 1) % self.split as u8;
        Self { batch: self.batch.wrapping_add(u64::from(part == 0)), part, ..self }
    }

    /// Its words of the batch.
    pub fn words(self) -> Range<usize> {
        let (width, part) = (self.num_worlds() / 64, usize::from(self.part));
        part * width..(part + 1) * width
    }

    /// One word of its batch, as a unit of its own.
    pub(crate) fn word(self, word: usize) -> Self {
        Self { split: Split::Eighths, part: word as u8, ..self }
    }

    /// Its share of the batch's worlds.
    pub fn num_worlds(self) -> usize {
        self.split.num_worlds()
    }
}
