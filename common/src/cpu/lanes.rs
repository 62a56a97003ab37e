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
    pub(crate) fn zip(mut self, other: Self, f: impl Fn(u32, u32) -> u32) -> Self {
        for (value, other) in self.0.iter_mut().zip(other.0) {
            *value = f(*value, other);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn map(mut self, f: impl Fn(u32) -> u32) -> Self {
        for value in &mut self.0 {
            *value = f(*value);
        }
        self
    }
}

/// For each byte, the places of its set bits.
#[cfg(target_arch = "x86_64")]
static SET_BITS: [[u32; 8]; 256] = {
    let (mut places, mut byte) = ([[0; 8]; 256], 0usize);
    while byte < places.len() {
        let (mut bits, mut count) = (byte, 0);
        while bits != 0 {
            places[byte][count] = bits.trailing_zeros();
            (bits, count) = (bits & (bits - 1), count + 1);
        }
        byte += 1;
    }
    places
};

/// For each byte, its bits widened to bytes. A mask that the compiler can see through becomes a
/// masked store, which is slow on AMD's processors.
#[cfg(target_arch = "x86_64")]
static SPREAD_BITS: [i64; 256] = {
    let (mut words, mut cell) = ([0; 256], 0);
    while cell < 256 * 8 {
        let (byte, bit) = (cell / 8, cell % 8);
        words[byte] |= ((byte as i64 >> bit & 1) * 0xff) << (8 * bit);
        cell += 1;
    }
    words
};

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

    /// The sum and the carry of three bits, in each of the 512 places. Left to the compiler, a long
    /// chain of these is taken apart into words, and runs three times slower.
    #[inline(always)]
    pub(crate) fn add_bits(self, a: Lanes, b: Lanes, c: Lanes) -> (Lanes, Lanes) {
        match self.0 {
            Level::Portable => {
                let (mut sum, mut carry) = (a, a);
                for i in 0..LANES {
                    let odd = a.0[i] ^ b.0[i];
                    (sum.0[i], carry.0[i]) = (odd ^ c.0[i], a.0[i] & b.0[i] | odd & c.0[i]);
                }
                (sum, carry)
            }
            // SAFETY: this level exists only where the processor has AVX2.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe {
                let [a, b, c]: [[__m256i; 2]; 3] = must_cast([a, b, c]);
                let (mut sum, mut carry) = (a, a);
                for i in 0..2 {
                    let odd = _mm256_xor_si256(a[i], b[i]);
                    sum[i] = _mm256_xor_si256(odd, c[i]);
                    carry[i] =
                        _mm256_or_si256(_mm256_and_si256(a[i], b[i]), _mm256_and_si256(odd, c[i]));
                }
                (must_cast(sum), must_cast(carry))
            },
            // SAFETY: this level exists only where the processor has AVX-512.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe {
                let (a, b, c) = (must_cast(a), must_cast(b), must_cast(c));
                let (odd, majority) = (
                    _mm512_ternarylogic_epi32::<0x96>(a, b, c),
                    _mm512_ternarylogic_epi32::<0xe8>(a, b, c),
                );
                (must_cast(odd), must_cast(majority))
            },
        }
    }

    /// For each of the lowest eight binary digits, the lanes in which `values` has it.
    #[inline(always)]
    pub(crate) fn low_digits(self, values: Lanes) -> [Mask; 8] {
        match self.0 {
            // SAFETY: this level exists only where the processor has AVX-512, with its byte operations.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe {
                let bytes = _mm512_broadcast_i32x4(_mm512_cvtepi32_epi8(must_cast(values)));
                let digits = [[1u8; LANES], [2; LANES], [4; LANES], [8; LANES]];
                let low = _mm512_test_epi8_mask(bytes, must_cast(digits));
                let high = _mm512_test_epi8_mask(bytes, _mm512_slli_epi32::<4>(must_cast(digits)));
                must_cast([low, high])
            },
            // SAFETY: this level exists only where the processor has AVX2.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe {
                let [a, b, c, d]: [__m128i; 4] = must_cast(values.map(|value| value & 0xff));
                let mut bytes = _mm_packus_epi16(_mm_packus_epi32(a, b), _mm_packus_epi32(c, d));
                let mut masks = [0; 8];
                for mask in masks.iter_mut().rev() {
                    (*mask, bytes) = (_mm_movemask_epi8(bytes) as Mask, _mm_add_epi8(bytes, bytes));
                }
                masks
            },
            Level::Portable => {
                let mut masks = [0; 8];
                for (digit, mask) in masks.iter_mut().enumerate() {
                    *mask = self.have_any(values, 1 << digit);
                }
                masks
            }
        }
    }

    /// Writes the lanes of `mask` to the start of `room`, and anything to the rest of its first
    /// sixteen places. Returns their number.
    #[inline(always)]
    pub(crate) fn pack(self, mask: Mask, values: Lanes, room: &mut [u32]) -> usize {
        let room = &mut room[..LANES];
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => {
                // SAFETY: this level exists only where the processor has AVX-512.
                let packed = unsafe { _mm512_maskz_compress_epi32(mask, must_cast(values)) };
                room.copy_from_slice(&must_cast::<_, [u32; LANES]>(packed));
            }
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => {
                let mut length = 0;
                for (half, mask) in
                    must_cast::<_, [__m256i; 2]>(values).into_iter().zip(mask.to_le_bytes())
                {
                    // SAFETY: this level exists only where the processor has AVX2.
                    let packed = unsafe {
                        _mm256_permutevar8x32_epi32(half, must_cast(SET_BITS[usize::from(mask)]))
                    };
                    room[length..][..8].copy_from_slice(&must_cast::<_, [u32; 8]>(packed));
                    length += mask.count_ones() as usize;
                }
            }
            Level::Portable => {
                let mut length = 0;
                for (lane, value) in values.0.into_iter().enumerate() {
                    room[length % LANES] = value;
                    length += usize::from(mask >> lane & 1);
                }
            }
        }
        mask.count_ones() as usize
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
                let ([c0, c1], [o0, o1]): ([__m256i; 2], [__m256i; 2]) =
                    (must_cast(chosen), must_cast(other));
                let [low, high] = mask.to_le_bytes();
                let low = _mm256_cvtepi8_epi32(_mm_cvtsi64_si128(SPREAD_BITS[usize::from(low)]));
                let high = _mm256_cvtepi8_epi32(_mm_cvtsi64_si128(SPREAD_BITS[usize::from(high)]));
                must_cast([
                    _mm256_or_si256(_mm256_and_si256(low, c0), _mm256_andnot_si256(low, o0)),
                    _mm256_or_si256(_mm256_and_si256(high, c1), _mm256_andnot_si256(high, o1)),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_and_packing_are_the_same_on_every_cpu_path() {
        for (cpu, seed) in
            Cpu::available().into_iter().flat_map(|cpu| (0..500u32).map(move |i| (cpu, i)))
        {
            let value = |lane: usize| (seed * 16 + lane as u32).wrapping_mul(0x9e37_79b9) >> 7;
            let (values, mask) = (Lanes(std::array::from_fn(value)), value(3) as Mask);
            for (digit, found) in cpu.low_digits(values).into_iter().enumerate() {
                assert!((0..LANES).all(|i| u32::from(found >> i & 1) == value(i) >> digit & 1));
            }
            let mut room = [0; LANES];
            let length = cpu.pack(mask, values, &mut room);
            let chosen = (0..LANES).filter(|lane| mask >> lane & 1 == 1).map(value);
            assert_eq!(room[..length], chosen.collect::<Vec<_>>());
        }
    }
}
