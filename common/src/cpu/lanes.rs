//! Sixteen numbers in one vector, and the masks that choose among them.
//!
//! Compilers turn a comparison into a bit mask one lane at a time, which took a third of the
//! union-find kernel's time. So these few operations are spelled out for each instruction set.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
use bytemuck::must_cast;

use super::{Cpu, Level};

pub(crate) const LANES: usize = 16;

/// Aligned, so that it is one cache line.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub(crate) [u32; LANES]);

/// Bit `i` stands for lane `i`.
pub(crate) type Mask = u16;

impl Lanes {
    #[inline(always)]
    pub(crate) fn splat(value: u32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub(crate) fn map(mut self, f: impl Fn(u32) -> u32) -> Self {
        for value in &mut self.0 {
            *value = f(*value);
        }
        self
    }
}

/// Within [`Cpu::run_with`], only the arm for that instruction set is compiled.
#[allow(unsafe_code)]
impl Cpu {
    /// The lanes in which `a` and `b` are equal.
    #[inline(always)]
    pub(crate) fn equal(self, a: Lanes, b: Lanes) -> Mask {
        match self.0 {
            Level::Portable => {
                (0..LANES).fold(0, |mask, i| mask | Mask::from(a.0[i] == b.0[i]) << i)
            }
            // SAFETY: this level exists only where the processor has AVX2.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe {
                let ([a0, a1], [b0, b1]): ([__m256i; 2], [__m256i; 2]) =
                    (must_cast(a), must_cast(b));
                let low = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a0, b0)));
                let high = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a1, b1)));
                (high << 8 | low) as Mask
            },
            // SAFETY: this level exists only where the processor has AVX-512.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { _mm512_cmpeq_epi32_mask(must_cast(a), must_cast(b)) },
        }
    }

    /// The lanes in which `values` has any of `bits`.
    #[inline(always)]
    pub(crate) fn have_any(self, values: Lanes, bits: u32) -> Mask {
        match self.0 {
            // SAFETY: this level exists only where the processor has AVX-512.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe {
                _mm512_test_epi32_mask(must_cast(values), must_cast(Lanes::splat(bits)))
            },
            _ => !self.equal(values.map(|value| value & bits), Lanes::splat(0)),
        }
    }

    /// `chosen` in the lanes of `mask`, and `other` in the rest.
    #[inline(always)]
    pub(crate) fn select(self, mask: Mask, chosen: Lanes, mut other: Lanes) -> Lanes {
        match self.0 {
            Level::Portable => {
                for i in 0..LANES {
                    other.0[i] ^=
                        (other.0[i] ^ chosen.0[i]) & u32::from(mask >> i & 1).wrapping_neg();
                }
                other
            }
            // SAFETY: this level exists only where the processor has AVX2.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe {
                let ([c0, c1], [o0, o1]): ([__m256; 2], [__m256; 2]) =
                    (must_cast(chosen), must_cast(other));
                // A blend reads each lane's sign, so the lane's bit of the mask is moved there.
                let shifts = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
                let low = _mm256_sllv_epi32(_mm256_set1_epi32(mask.into()), shifts);
                let high = _mm256_sllv_epi32(_mm256_set1_epi32((mask >> 8).into()), shifts);
                must_cast([
                    _mm256_blendv_ps(o0, c0, must_cast(low)),
                    _mm256_blendv_ps(o1, c1, must_cast(high)),
                ])
            },
            // SAFETY: this level exists only where the processor has AVX-512.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe {
                must_cast(_mm512_mask_blend_epi32(mask, must_cast(other), must_cast(chosen)))
            },
        }
    }
}
