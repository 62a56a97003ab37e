//! Sets of worlds that are wider than a word, each as one vector.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

use super::Width;

/// Defines a set with the listed words.
///
/// With a plain array inside, the compiler splits values into mismatched pieces and stalls on them.
/// A vector type keeps them whole. It needs no CPU feature, since no intrinsic touches it.
macro_rules! set {
    ($(#[$attribute:meta])* $name:ident, $vector:ident, $count:literal, [$($word:literal),+]) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
        pub(crate) struct $name(
            #[cfg(target_arch = "x86_64")] std::arch::x86_64::$vector,
            #[cfg(not(target_arch = "x86_64"))] [u64; $count],
        );

        impl $name {
            #[inline(always)]
            pub(crate) const fn from_words(words: [u64; $count]) -> Self {
                Self(bytemuck::must_cast(words))
            }

            #[inline(always)]
            pub(crate) fn words(self) -> [u64; $count] {
                bytemuck::must_cast(self.0)
            }
        }

        impl Width for $name {
            const WORDS: usize = $count;
            const NONE: Self = Self::from_words([0; $count]);
            const ALL: Self = Self::from_words([u64::MAX; $count]);

            /// Spelled out, so that the words are never in an indexed array.
            #[inline(always)]
            fn zip(self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self {
                let (a, b) = (self.words(), other.words());
                Self::from_words([$(f(a[$word], b[$word])),+])
            }

            #[inline(always)]
            fn is_empty(self) -> bool {
                let words = self.words();
                ($(words[$word])|+) == 0
            }

            #[inline(always)]
            fn len(self) -> u32 {
                self.words().iter().map(|&word| u64::from(word.count_ones())).sum::<u64>() as u32
            }

            #[inline(always)]
            fn as_words(&self) -> &[u64] {
                bytemuck::must_cast_ref::<_, [u64; $count]>(&self.0)
            }

            #[inline(always)]
            fn as_words_mut(&mut self) -> &mut [u64] {
                bytemuck::must_cast_mut::<_, [u64; $count]>(&mut self.0)
            }
        }

        impl PartialEq for $name {
            #[inline(always)]
            fn eq(&self, other: &Self) -> bool {
                (*self ^ *other).is_empty()
            }
        }

        impl Not for $name {
            type Output = Self;

            #[inline(always)]
            fn not(self) -> Self {
                self.map(u64::not)
            }
        }

        bitwise!($name, BitAnd, bitand, BitAndAssign, bitand_assign);
        bitwise!($name, BitOr, bitor, BitOrAssign, bitor_assign);
        bitwise!($name, BitXor, bitxor, BitXorAssign, bitxor_assign);
    };
}

macro_rules! bitwise {
    ($name:ident, $op:ident, $method:ident, $assign:ident, $assign_method:ident) => {
        impl $op for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, u64::$method)
            }
        }

        impl $assign for $name {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

set! {
    /// A subset of the worlds of one batch.
    #[repr(C, align(64))]
    WorldSet, __m512i, 8, [0, 1, 2, 3, 4, 5, 6, 7]
}

set! {
    /// A subset of the worlds of a quarter of a batch.
    #[repr(C, align(16))]
    QuarterSet, __m128i, 2, [0, 1]
}
