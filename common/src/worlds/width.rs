//! What kernels need of a set of worlds, so that each is written once for all widths.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

/// A `u64` for an eighth of a batch, a [`super::QuarterSet`], or a [`super::WorldSet`] for all of
/// it. World `w` is bit `w % 64` of word `w / 64`.
pub(crate) trait Width:
    bytemuck::Pod
    + Send
    + Sync
    + PartialEq
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + BitAndAssign
    + BitOrAssign
    + BitXorAssign
{
    const WORDS: usize;
    const WORLDS: usize = 64 * Self::WORDS;
    const NONE: Self;
    const ALL: Self;

    /// Combines the words of both, place by place.
    fn zip(self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self;

    #[inline(always)]
    fn map(self, f: impl Fn(u64) -> u64) -> Self {
        self.zip(self, |word, _| f(word))
    }

    fn is_empty(self) -> bool;

    fn len(self) -> u32;

    fn as_words(&self) -> &[u64];

    fn as_words_mut(&mut self) -> &mut [u64];

    #[inline(always)]
    fn contains(&self, world: usize) -> bool {
        self.as_words()[world / 64] >> (world % 64) & 1 == 1
    }
}

impl Width for u64 {
    const WORDS: usize = 1;
    const NONE: Self = 0;
    const ALL: Self = Self::MAX;

    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self {
        f(self, other)
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self == 0
    }

    #[inline(always)]
    fn len(self) -> u32 {
        self.count_ones()
    }

    #[inline(always)]
    fn as_words(&self) -> &[u64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn as_words_mut(&mut self) -> &mut [u64] {
        std::slice::from_mut(self)
    }
}

#[inline(always)]
pub(crate) fn for_each_bit(mut word: u64, mut visit: impl FnMut(usize)) {
    while word != 0 {
        visit(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}
